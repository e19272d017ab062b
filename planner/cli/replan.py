"""packplan replan."""

from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click

import planner
from planner import phrases
from planner.cli.options import MOMENT, MONEY, SHARE, dry_run_option, json_option, templates_option
from planner.cli.output import say, show_problems, show_table
from planner.cli.progress import working
from planner.cli.summary import show_plan
from planner.cli.work import show_work

if TYPE_CHECKING:
    from planner.planning.plan import Option, Plan, Replan
    from planner.replanning.old_plan import OldPlan


@click.command("replan", epilog="Example: packplan replan site.yaml --from bundle -o bundle-2")
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "--from",
    "old",
    metavar="OLD",
    required=True,
    type=click.Path(path_type=Path),
    help="The bundle whose packs are in the field. It is never changed.",
)
@click.option(
    "-o", "--output", metavar="NEW", type=click.Path(path_type=Path), help="The new bundle."
)
@click.option(
    "--extra-budget",
    type=MONEY,
    help="Find the longest lifetime for this much more money. With 0, packs are only moved.",
)
@click.option(
    "--max-changes",
    type=click.IntRange(0),
    metavar="N",
    help="Change the packs of at most N nodes.",
)
@click.option("--installed", type=MOMENT, help="When the packs went in.  [default: the site's]")
@click.option("--as-of", type=MOMENT, help="Count the charge used up to this date, or 'today'.")
@click.option(
    "--drift",
    type=SHARE,
    default="2%",
    help="Reflash a node if its power or expected life changes by more than this.  [default: 2%]",
)
@click.option(
    "--moved",
    is_flag=True,
    help="Confirm that nodes really changed places, and were not just renumbered.",
)
@dry_run_option
@json_option
@templates_option
def command(
    site: Path,
    old: Path,
    output: Path | None,
    extra_budget: Decimal | None,
    max_changes: int | None,
    installed: datetime | None,
    as_of: datetime | None,
    drift: float,
    moved: bool,
    dry_run: bool,
    as_json: bool,
    templates: Path | None,
) -> None:
    """Update a plan whose packs are built, with the least field work."""
    if output is None and not dry_run:
        raise click.UsageError("Name the new bundle with -o NEW, or add --dry-run.")
    with working(f"Reading {site}") as stage:
        loaded = planner.load_site(site)
        stage("Finding the least work")
        plan = planner.replan(
            loaded,
            old,
            extra_budget=extra_budget,
            max_changes=max_changes,
            installed=installed.date() if installed else None,
            as_of=as_of.date() if as_of else None,
            drift=drift,
            moved=moved,
            progress=stage,
        )
        stage("Writing the plan")
        folder = None if dry_run else output
        warnings = planner.write_bundle(plan, folder, templates=templates) if folder else []
    if as_json:
        click.echo(planner.plan_json(plan), nl=False)
    elif plan.replan:
        _show(plan, plan.replan, old)
        say(f"\nOpen {folder / 'work-order.html'}" if folder else "\nDry run: nothing was written.")
        if plan.upkeep and folder:
            say(f"The later rounds are in {folder / 'upkeep.html'}")
    show_problems("warning", [*plan.warnings, *warnings])


def _confident_life(option: "Option") -> str:
    hours = option.confident_lifetime_hours
    return "-" if hours is None else phrases.duration(hours)


def _show(plan: "Plan", replan: "Replan", old: Path) -> None:
    from planner.bundle.read import read_plan
    from planner.replanning.jobs import by_job

    show_plan(plan)
    if not plan.upkeep:
        say(f"\n{_old_lifetime(read_plan(old))}\n")
        _show_options(plan, replan)
    say()
    show_work(by_job(replan.work, plan.packs), 20)
    if _is_blind(plan, replan):
        say(
            "This replan read no log and no marked event, so it uses only the site's figures. "
            "To use a log, name it under 'measurements:' in the site file."
        )
    if replan.route_changes:
        rerouted = phrases.count(replan.route_changes, "node")
        say(f"The plan gives {rerouted} a new parent. Flash them all.")
    if plan.site.builds_packs or any(work.reflash for work in replan.work):
        drift = phrases.percent(replan.drift)
        say(f"A change of up to {drift} in a node's power or expected life needs no reflash.")


def _is_blind(plan: "Plan", replan: "Replan") -> bool:
    """Whether time has passed, and the replan had no log or event to tell it what happened."""
    from planner.site.site_logs import site_logs

    if replan.as_of in (None, plan.site.installed) or replan.history.events:
        return False
    if replan.pack_changes and plan.site.provenance.root.get("measurements"):
        return False  # The site has measurements and the replan found work, so spare a long read.
    return not site_logs(plan.site, None)


def _old_lifetime(old: "OldPlan") -> str:
    """Give the old plan's lifetimes, in the order of the table that follows."""
    nominal = phrases.duration(old.lifetime_hours)
    if old.uncertainty is None:
        return f"The old plan was to last {nominal}."
    confidence = phrases.percent(old.uncertainty.confidence)
    sure = phrases.duration(old.uncertainty.confident_lifetime_hours)
    return f"The old plan's {confidence} lifetime was {sure}, and its nominal lifetime {nominal}."


def _show_options(plan: "Plan", replan: "Replan") -> None:
    sure = plan.uncertainty
    rows = [
        (
            option.name.capitalize(),
            *([_confident_life(option)] if sure else []),
            phrases.duration(option.lifetime_hours) if option.lifetime_hours else "cannot run",
            "-" if option.pack_changes is None else f"{option.pack_changes:,}",
            "-"
            if option.new_spending is None
            else phrases.money(option.new_spending, plan.site.currency),
        )
        for option in replan.options
    ]
    changes = "Pack changes" if plan.site.builds_packs else "New batteries"
    lives = (
        [f"{phrases.percent(sure.confidence)} lifetime", "Nominal lifetime"]
        if sure
        else ["Lifetime"]
    )
    headings = ("Choice", *lives, changes, "New spending")
    show_table([headings, *rows], "<".ljust(len(headings), ">"))
    if replan.as_of and replan.as_of != plan.site.installed:
        say("  Every lifetime counts from the first installation, even if you start over.")
