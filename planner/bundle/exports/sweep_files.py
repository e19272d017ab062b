"""A sweep as a table and a picture of its own."""

from pathlib import Path

from markupsafe import Markup

from planner.bundle.exports.spreadsheets import csv_bytes
from planner.bundle.pages.charts import HEIGHT, WIDTH
from planner.bundle.pages.sweep_charts import sweep_charts
from planner.planning.sweeps import Sweep, SweepPoint


def write_sweep(found: Sweep, stem: Path) -> list[Path]:
    rows = [
        (
            axis,
            p.budget,
            p.pack_levels,
            p.lifetime_hours,
            p.uniform_lifetime_hours,
            p.cost,
            str(p.optimal).lower(),
        )
        for axis, points in (("budget", found.by_budget), ("pack_levels", found.by_levels))
        for p in points
    ]
    headings = ["varied", *SweepPoint.__dataclass_fields__]
    picture = Markup(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}">{}'
        '<g transform="translate({})">{}</g></svg>'
    )
    by_budget, by_levels = sweep_charts(found)
    files = {
        Path(f"{stem}.csv"): csv_bytes([headings, *rows]),
        Path(f"{stem}.svg"): picture.format(
            2 * WIDTH, HEIGHT, by_budget, WIDTH, by_levels
        ).encode(),
    }
    stem.parent.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    return list(files)
