"""packplan sweep."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click

import planner
from planner import phrases
from planner.cli.options import MONEY
from planner.cli.output import say, show_table
from planner.cli.progress import working

if TYPE_CHECKING:
    from planner.planning.sweeps import SweepPoint

_BAR_WIDTH = 24


@click.command("sweep", epilog="Example: packplan sweep site.yaml --budget 300 --budget 350")
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "--budget",
    "budgets",
    type=MONEY,
    multiple=True,
    help="A budget to try; repeat for more.  [default: half to twice the site's]",
)
@click.option(
    "--max-levels", type=click.IntRange(1, 200), metavar="N", help="Try 1 to N pack types."
)
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Where SITE-sweep.csv and SITE-sweep.svg go.  [default: beside the site]",
)
def command(
    site: Path, budgets: tuple[Decimal, ...], max_levels: int | None, output: Path | None
) -> None:
    """Show what more money or more pack types would buy."""
    with working(f"Reading {site}") as stage:
        from planner.bundle.exports.sweep_files import write_sweep

        levels = range(1, max_levels + 1) if max_levels else None
        found = planner.sweep(
            planner.load_site(site), budgets=budgets, levels=levels, progress=stage
        )
    own = next(point for point in found.by_budget if point.budget == found.budget)
    say(f"With up to {phrases.count(found.pack_levels, 'pack type')}:\n")
    _show("Budget", [phrases.money(p.budget) for p in found.by_budget], found.by_budget, own)
    say(f"\nFor {phrases.money(found.budget)}:\n")
    _show("Types", [str(p.pack_levels) for p in found.by_levels], found.by_levels, own)
    if found.basis:
        say(f"\n{found.basis}")
    paths = write_sweep(found, (output or site.parent) / f"{site.stem}-sweep")
    say(f"\nWrote {phrases.listing(map(str, paths))}")


def _show(title: str, labels: list[str], points: Sequence["SweepPoint"], own: "SweepPoint") -> None:
    longest = max(point.lifetime_hours or 0 for point in points)
    any_proven = any(point.optimal and point.lifetime_hours for point in points)
    rows = [(title, "Lifetime", "Change", "Cost", "")]
    for label, point in zip(labels, points, strict=True):
        if not point.lifetime_hours:
            rows.append((label, "no plan" if point.optimal else "none found", "", "", ""))
            continue
        change = (
            f"{point.lifetime_hours / own.lifetime_hours - 1:+.1%}" if own.lifetime_hours else ""
        )
        bar = "#" * round(_BAR_WIDTH * point.lifetime_hours / longest)
        rows.append(
            (
                label,
                phrases.duration(point.lifetime_hours),
                "this plan" if point == own else change,
                phrases.money(point.cost or 0),
                bar + (" (not proven)" if any_proven and not point.optimal else ""),
            )
        )
    show_table(rows, ">>>><")
    if not any_proven:
        say("  None of these is proven the best.")
