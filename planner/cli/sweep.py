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
    help="A budget to try. Repeat it to try several.  [default: half to twice the site's budget]",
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
        loaded = planner.load_site(site)
        found = planner.sweep(loaded, budgets=budgets, levels=levels, progress=stage)
    own = next(point for point in found.by_budget if point.budget == found.budget)
    currency = loaded.currency
    say(f"Other budgets, with up to {phrases.count(found.pack_levels, 'pack type')}:\n")
    amounts = [phrases.money(point.budget, currency) for point in found.by_budget]
    _show("Budget", amounts, found.by_budget, own, currency)
    say(f"\nOther numbers of pack types, for {phrases.money(found.budget, currency)}:\n")
    counts = [str(point.pack_levels) for point in found.by_levels]
    _show("Types", counts, found.by_levels, own, currency)
    if any(node.battery for node in loaded.nodes):
        say("\nThe fixed batteries limit these lifetimes, whatever the budget.")
    if found.basis:
        say(f"\n{found.basis}")
    paths = write_sweep(found, (output or site.parent) / f"{site.stem}-sweep", currency)
    say(f"\nWrote {phrases.listing(map(str, paths))}")


def _show(
    title: str, labels: list[str], points: Sequence["SweepPoint"], own: "SweepPoint", currency: str
) -> None:
    """Print a table with a bar for each point. `own` is the site's plan as it stands."""
    longest = max(point.lifetime_hours or 0 for point in points)
    any_proven = any(point.optimal and point.lifetime_hours for point in points)
    rows = [(title, "Lifetime", "Change", "Cost", "")]
    for label, point in zip(labels, points, strict=True):
        hours = point.lifetime_hours
        if not hours:
            rows.append((label, "no plan" if point.optimal else "none found", "", "", ""))
            continue
        bar = "#" * round(_BAR_WIDTH * hours / longest)
        if any_proven and not point.optimal:
            bar += " (not proven optimal)"
        cost = phrases.money(point.cost or 0, currency)
        rows.append((label, phrases.duration(hours), _change(point, own), cost, bar))
    show_table(rows, ">>>><")
    if not any_proven:
        say("  None of these plans is proven optimal.")


def _change(point: "SweepPoint", own: "SweepPoint") -> str:
    """Compare a point's lifetime with that of the site's own plan."""
    if point == own:
        return "this plan"
    if not (point.lifetime_hours and own.lifetime_hours):
        return ""
    return f"{point.lifetime_hours / own.lifetime_hours - 1:+.1%}"
