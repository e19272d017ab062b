"""packplan health."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

import planner
from planner.cli.log_flags import given, log_options
from planner.cli.options import MOMENT, Parsed, json_option
from planner.cli.output import say, show_problems, show_wrapped_table, tell
from planner.cli.progress import working
from planner.errors import InputError

if TYPE_CHECKING:
    from planner.replanning.health.report import HealthReport

_MOST_QUIET_ROWS = 20


def _last_moment(text: str) -> datetime:
    """Read a date or a time. A date with no time means the end of that day."""
    moment: datetime = MOMENT.convert(text, None, None)
    is_bare = ":" not in text and moment.time() == datetime.min.time()
    return moment + timedelta(days=1, microseconds=-1) if is_bare else moment


@click.command("health", epilog="Example: packplan health bundle uplinks.jsonl -o health.html")
@click.argument("bundle", type=click.Path(path_type=Path))
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--as-of",
    type=Parsed("date", _last_moment),
    help="Ignore readings after this date.  [default: the logs' last row]",
)
@click.option("--installed", type=MOMENT, help="When the packs went in.  [default: the plan's]")
@click.option("--node", metavar="ID", help="Which node the log is from, if it names no device.")
@click.option(
    "-o",
    "--output",
    metavar="PAGE.html",
    type=click.Path(path_type=Path),
    help="Also write a web page, with charts.",
)
@json_option
@log_options
def command(
    bundle: Path,
    logs: tuple[Path, ...],
    as_of: datetime | None,
    installed: datetime | None,
    node: str | None,
    output: Path | None,
    as_json: bool,
    **flags: str | None,
) -> None:
    """Find which nodes need a visit, and by when, from the network's logs."""
    with working("Reading the logs"):
        from planner.bundle.exports.health_json import health_json
        from planner.bundle.pages.health import health_page

        health = planner.health(
            bundle, logs, given(flags), as_of=as_of, installed=installed, node=node
        )
        if output:
            _check_page(output, bundle)
            output.parent.mkdir(parents=True, exist_ok=True)
            output.write_bytes(health_page(health).encode(errors="replace"))
    show_problems("warning", health.warnings)
    if as_json:
        click.echo(health_json(health))
        if output:
            tell(f"\nOpen {output}")
    else:
        _show(health)
        if output:
            say(f"\nOpen {output}")
        _show_next_steps(health)


def _check_page(page: Path, bundle: Path) -> None:
    """Refuse a name that is not a web page's, or that would overwrite one of the bundle's."""
    from deploy.bundle.manifest import read_manifest

    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the page's name, {page}, must end in .html", "Try -o health.html.")
    manifest = read_manifest(bundle)
    own = [bundle / name for name in manifest.files if name.endswith(".html")] if manifest else []
    if page.resolve() in map(Path.resolve, own):
        raise InputError(f"{page} is one of the bundle's own pages", "Try -o health.html.")


def _show(health: "HealthReport") -> None:
    from planner.replanning.health.report import state_in_words, tally_of_states

    for log in health.logs:
        say(str(log))
    states = tally_of_states(health.nodes)
    say(f"\n{health.site} on {health.as_of}: {states}.")
    what = "service life" if health.trips else "plan"
    tense = "ended" if health.trips and health.plan_end_date < health.as_of else "ends"
    say(f"{health.verdict} The {what} {tense} on {health.plan_end_date}.\n")
    quiet = [node for node in health.nodes if not node.visit_by]
    rows = [
        (n.id, state_in_words(n.state), n.visit_by or "-", n.end_date or "-", n.reason)
        for n in (*health.visits, *quiet[:_MOST_QUIET_ROWS])
    ]
    show_wrapped_table([("Node", "State", "Visit by", "Ends", "Why"), *rows])
    if rest := quiet[_MOST_QUIET_ROWS:]:
        states = tally_of_states(rest)
        say(f"  and {states}. To list every node, add --json or -o PAGE.html.")


def _show_next_steps(health: "HealthReport") -> None:
    from planner.bundle.next_steps import next_steps
    from planner.bundle.trip_steps import trip_steps

    for step in (*trip_steps(health), *next_steps(health)):
        say(f"\n{step.advice}")
        for line in step.commands:
            say(f"  {line}")
