"""A row of the speed table: the ratio of two timings that are taken in turn."""

import statistics
import sys
from collections.abc import Callable

from benchmarks.timing import run, seconds

IMPORTS = "import numpy, scipy.sparse.csgraph, scipy.spatial, yaml, jinja2"

Row = tuple[str, str, str, str]
Work = Callable[[], object]


def compare(
    name: str, work: Work, yardstick: Work, unit: str, most: float, repeats: int = 7
) -> Row:
    pairs = [(seconds(work, 1), seconds(yardstick, 1)) for _ in range(repeats)]
    work_s, yardstick_s = map(statistics.median, zip(*pairs, strict=True))
    ratio = work_s / yardstick_s
    return name, f"{work_s:.3f} s", f"{ratio:.2f}x {unit}", verdict(ratio, most, "x")


def verdict(value: float, most: float, unit: str) -> str:
    return f"{most:,g}{unit}" + ("" if value <= most else ": **missed**")


def imports() -> None:
    run(sys.executable, "-c", IMPORTS)
