"""A sweep as a table and a picture of its own."""

from pathlib import Path

from markupsafe import Markup

from planner.bundle.exports.spreadsheets import csv_bytes
from planner.bundle.pages.charts import HEIGHT, WIDTH
from planner.bundle.pages.sweep_charts import sweep_charts
from planner.planning.sweeps import Sweep, SweepPoint


def write_sweep(found: Sweep, stem: Path, currency: str = "") -> list[Path]:
    """Write STEM.csv and STEM.svg, and return their paths."""
    files = {Path(f"{stem}.csv"): _table(found), Path(f"{stem}.svg"): _picture(found, currency)}
    stem.parent.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    return list(files)


def _table(found: Sweep) -> bytes:
    headings = ["varied", *SweepPoint.__dataclass_fields__]
    rows = [_row("budget", point) for point in found.by_budget]
    rows += [_row("pack_levels", point) for point in found.by_levels]
    return csv_bytes([headings, *rows])


def _row(varied: str, point: SweepPoint) -> list[object]:
    return [
        varied,
        point.budget,
        point.pack_levels,
        point.lifetime_hours,
        point.uniform_lifetime_hours,
        point.cost,
        str(point.optimal).lower(),
    ]


def _picture(found: Sweep, currency: str) -> bytes:
    """Put the two charts side by side."""
    frame = Markup(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}">{left}'
        '<g transform="translate({middle})">{right}</g></svg>'
    )
    left, right = sweep_charts(found, currency=currency)
    picture = frame.format(width=2 * WIDTH, height=HEIGHT, middle=WIDTH, left=left, right=right)
    return picture.encode()
