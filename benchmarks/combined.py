"""The speed of sites that combine features. They are in tests/cases/slow."""

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path

from benchmarks.ratios import Row, Work, compare, imports
from benchmarks.timing import PACKPLAN, run

SITES = Path(__file__).parent.parent / "tests/cases/slow"


def command(*words: object) -> Work:
    return lambda: run(PACKPLAN, *words)


def proof(*words: object) -> str:
    printed = subprocess.run(
        [PACKPLAN, *map(str, words), "--json"], capture_output=True, check=True
    )
    plan = json.loads(printed.stdout)
    return "proven" if plan["optimal"] else "**not proven**"


def combined_rows(folder: Path) -> Iterator[Row]:
    for count, most in ((100, 5), (1000, 15)):
        words = "plan", SITES / f"slow-confidence-breaks-{count}.yaml", "--dry-run"
        name = f"Confidence, price breaks and spares, {count:,} nodes: {proof(*words)}"
        yield compare(name, command(*words), imports, "imports", most, 3)
    sweep = command("sweep", SITES / "slow-sweep-50.yaml", "-o", folder / "sweep")
    yield compare("`sweep` of such a site, 50 nodes", sweep, imports, "imports", 15, 3)

    old, new = (SITES / f"slow-replan-500-{age}.yaml" for age in ("old", "new"))
    run(PACKPLAN, "plan", old, "-o", folder / "old")
    dated = "--from", folder / "old", "--as-of", "2026-01-01", "--dry-run"
    words = "replan", new, *dated, "--extra-budget", 200
    name = f"Dated `--extra-budget` replan, 500 nodes: {proof(*words)}"
    yield compare(name, command(*words), imports, "imports", 10, 3)
    name = "A dated replan in which nothing changed, 500 nodes"
    yield compare(name, command("replan", old, *dated), imports, "imports", 3, 3)
    site = SITES / "slow-confidence-breaks-100.yaml"
    run(PACKPLAN, "plan", site, "-o", folder / "confident")
    dated = "--from", folder / "confident", *dated[2:]
    name = "the same with confidence, price breaks and spares, 100 nodes"
    yield compare(name, command("replan", site, *dated), imports, "imports", 3, 3)
