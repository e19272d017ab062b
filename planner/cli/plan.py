"""packplan plan."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

import planner
from planner import phrases
from planner.cli.options import SECONDS, dry_run_option, json_option, templates_option
from planner.cli.output import say, show_problems, tell
from planner.cli.progress import working
from planner.cli.summary import show_plan
from planner.cli.work import tally
from planner.errors import InputError, Problem

if TYPE_CHECKING:
    from planner.replanning.old_plan import OldPlan


@click.command("plan", epilog="Example: packplan plan site.yaml -o bundle")
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder to write, called the bundle.  [default: SITE-bundle, beside the site]",
)
@dry_run_option
@json_option
@templates_option
@click.option(
    "--method",
    type=click.Choice(["exact", "clps", "milp"]),
    default="exact",
    help="How to choose the packs. Keep the default, exact, unless you want to compare it with "
    "clps (the heuristic of the original paper) or milp (a general solver).",
)
@click.option(
    "--time-limit",
    type=SECONDS,
    help="Stop a long search after this time, and keep its best plan.  [default: 60 s]",
)
def command(
    site: Path,
    output: Path | None,
    dry_run: bool,
    as_json: bool,
    templates: Path | None,
    method: str,
    time_limit: float | None,
) -> None:
    """Choose the packs, and write the report, shopping list and labels."""
    folder = output or site.parent / f"{site.stem}-bundle"
    with working(f"Reading {site}") as stage:
        loaded = planner.load_site(site)
        stage(f"Choosing packs for {phrases.count(len(loaded.nodes), 'node')}")
        plan = planner.make_plan(loaded, method=method, time_limit_s=time_limit, progress=stage)
        stage("Writing the plan")
        before = None if dry_run else _readable(folder)
        warnings = []
        if not dry_run:
            warnings = planner.write_bundle(plan, folder, templates=templates, progress=stage)
        document = planner.plan_json(plan) if as_json else ""
    if as_json:
        click.echo(document, nl=False, color=True)  # Spares click a search for colour codes.
    else:
        show_plan(plan)
    if before:
        warnings += _report_changes(before, tell if as_json else say)
    if not as_json:
        say("\nDry run: nothing was written." if dry_run else f"\nOpen {folder / 'index.html'}")
        if plan.upkeep and not dry_run:
            say(f"The rounds are in {folder / 'upkeep.html'}")
    show_problems("warning", [*plan.warnings, *warnings])


def _readable(folder: Path) -> "OldPlan | None":
    """Return the plan that is about to be replaced, if there is one and it can be read.

    A damaged bundle is no error here, because planning again is the remedy for it.
    """
    if not (folder / "plan.json").is_file():
        return None
    from planner.bundle.read import read_plan

    try:
        return read_plan(folder)
    except InputError:
        return None


def _report_changes(before: "OldPlan", show: Callable[[str], None]) -> list[Problem]:
    """Show what has changed since the old plan. Returns a warning if it affects flashed nodes."""
    from deploy.bundle.flash_log import FlashLog
    from planner.bundle.read import read_plan
    from planner.replanning.diff import compare
    from planner.replanning.jobs import by_job

    after = read_plan(before.folder)
    work = compare(before, after).work
    changes = tally(by_job(work, after.packs.values()))
    show(f"\nChanges since the last plan in this folder: {changes}")
    flashed = FlashLog(before.folder).holders
    affected = [item.id for item in work if item.action != "nothing" and item.id in flashed]
    if not affected:
        return []
    return [
        Problem(
            f"this plan changes {phrases.nodes(affected)}, which you have already flashed",
            "Run 'packplan flash --all' to update the nodes. If you have already built the packs, "
            "undo your edit and run 'packplan plan' again. Then repeat the edit and run "
            "'packplan replan', which keeps as many packs as it can.",
        )
    ]
