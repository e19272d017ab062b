"""Predicted life of one cell against the life on its maker's datasheet."""

import statistics
import tempfile
import textwrap
from pathlib import Path

from benchmarks.markdown import publish
from planner import load_site, make_plan

LS14500_LOADS_MA = (0.05, 0.1, 1, 2, 10)
LS14500_AH = {
    70: (1.61, 1.67, 1.91, 2.01, 2.31),
    20: (2.34, 2.40, 2.59, 2.61, 2.35),
    -20: (2.02, 2.05, 2.10, 2.10, 1.69),
    -40: (1.42, 1.44, 1.45, 1.43, 1.19),
}

# Cell, temperature in °C, cut-off in V, load, and the maker's life in hours.
POINTS = [
    *(
        ("saft-ls14500", degrees, 2.0, f"{ma} mA", ah * 1000 / ma)
        for degrees, row in LS14500_AH.items()
        for ma, ah in zip(LS14500_LOADS_MA, row, strict=True)
    ),
    ("saft-ls14500", 20, 3.4, "1 mA", 0.98 * 2590),
    ("saft-ls14500", 20, 3.3, "8.6 mA", 0.91 * 2390 / 8.6),
    *(("energizer-l91", 21, v, "1 mA", mah) for v, mah in ((0.8, 3476), (1.4, 3400), (1.6, 2013))),
    *(("energizer-l91", 21, v, "10 mA", mah / 10) for v, mah in ((0.8, 3491), (1.4, 2842))),
    ("energizer-l91", 21, 0.8, "1 mW", 5400),
    ("energizer-l91", 21, 0.8, "10 mW", 520),
    ("panasonic-cr2032", 20, 2.0, "0.19 mA", 1150),
    ("panasonic-cr2032", -10, 2.0, "0.283 mA", 190 / 0.283),
    ("eemb-er14505", 20, 2.0, "2 mA", 1200),
]


def predicted_hours(folder: Path, cell: str, degrees: int, cutoff_v: float, load: str) -> float:
    draw = f"power: {load}" if load.endswith("W") else f"current: {load}, load: current"
    (site := folder / "site.yaml").write_text(
        f"budget: 1\ncells: [{{id: {cell}, price: 1}}]\ntemperature: {degrees} C\n"
        f"supply: {{min_voltage: {cutoff_v} V, max_voltage: 5 V}}\npack: {{series: 1}}\n"
        f"nodes: [{{id: a, voltage: 3 V, {draw}}}]\n"
    )
    return make_plan(load_site(site)).lifetime_hours


def main() -> None:
    errors = []
    descriptions = []
    with tempfile.TemporaryDirectory() as scratch:
        for cell, degrees, cutoff_v, load, makers_hours in POINTS:
            hours = predicted_hours(Path(scratch), cell, degrees, cutoff_v, load)
            error = hours / makers_hours - 1
            errors.append(error)
            descriptions.append(
                f"{error:+.1%}, for `{cell}` at {load} and {degrees} °C down to {cutoff_v} V: "
                f"{hours:,.0f} h against the maker's {makers_hours:,.0f} h"
            )
    cell_count = len({point[0] for point in POINTS})
    median = statistics.median(map(abs, errors))
    highest = descriptions[errors.index(max(errors))]
    text = (
        f"Over {len(POINTS)} datasheet points of {cell_count} cells, the median error in life is "
        f"{median:.1%}. The most cautious prediction is {min(errors):+.1%}. "
        f"The most hopeful is {highest}."
    )
    publish("cells", textwrap.fill(text, 100, break_on_hyphens=False), "cells.md")
