"""packplan diff."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from planner import phrases
from planner.cli.options import json_option
from planner.cli.output import say
from planner.cli.work import show_work

if TYPE_CHECKING:
    from planner.replanning.old_plan import OldPlan


@click.command("diff", epilog="Example: packplan diff bundle bundle-2")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@json_option
def command(old: Path, new: Path, as_json: bool) -> None:
    """Show what changes between two bundles."""
    from planner.bundle.read import read_bundle
    from planner.replanning.diff import compare
    from planner.replanning.jobs import by_job

    before = read_bundle(old)
    after = read_bundle(new)
    found = compare(before, after)
    if as_json:
        click.echo(json.dumps(found, default=vars, indent=1))
        return
    if before.upkeep or after.upkeep:
        say(f"Old: {_upkeep_in_words(before)}")
        say(f"New: {_upkeep_in_words(after)}\n")
    else:
        old_life = phrases.duration(found.old_lifetime_hours)
        new_life = phrases.duration(found.new_lifetime_hours)
        say(f"Lifetime: {old_life} -> {new_life}\n")
    show_work(by_job(found.work, after.packs.values()))


def _upkeep_in_words(plan: "OldPlan") -> str:
    upkeep = plan.upkeep
    if upkeep is None:
        return f"a lifetime of {phrases.duration(plan.lifetime_hours)}, with no upkeep"
    life = phrases.duration(upkeep.service_life_hours)
    rounds = phrases.count(len(upkeep.rounds), "round")
    cost = phrases.money(upkeep.total_cost, plan.currency)
    # A replan leaves out what was spent before it, so two totals may cover different times.
    since = f"from {plan.as_of} on" if plan.as_of else "in all"
    return f"a service life of {life}, with {rounds} and a cost of {cost} {since}"
