"""packplan mark."""

from datetime import datetime
from pathlib import Path

import click

import planner
from planner import phrases
from planner.cli.options import MOMENT
from planner.cli.output import say, show_problems

_MOST_SHOWN = 20


@click.command("mark", epilog="Example: packplan mark bundle n7 replaced --date 2026-03-31")
@click.argument("bundle", type=click.Path(path_type=Path))
@click.argument("node", required=False)
@click.argument("event", required=False)
@click.option("--date", "day", type=MOMENT, help="When it happened.  [default: today]")
@click.option(
    "--pack", metavar="LABEL", help="The fresh pack's type, if it is not the planned type."
)
@click.option("--note", metavar="TEXT", default="", help="Anything worth remembering.")
@click.option(
    "--from",
    "table",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="A table of many events, with the columns date, node, event, pack and note.",
)
def command(
    bundle: Path,
    node: str | None,
    event: str | None,
    day: datetime | None,
    pack: str | None,
    note: str,
    table: Path | None,
) -> None:
    """Record what happened at a node, for health and replans.

    \b
    EVENT is one of:
      installed  The node started.
      replaced   It got a fresh pack.
      dead       Its pack ran flat or failed.
      removed    It was taken down.
    """
    if table and (node or day or pack or note):
        raise click.UsageError("With --from, the file gives every node, date, pack and note.")
    if not table and event is None:
        raise click.UsageError("Give a NODE and an EVENT, or --from FILE.")
    marked = planner.mark(bundle, node, event, date=day, pack=pack, note=note, from_file=table)
    for one in marked.added[:_MOST_SHOWN]:
        with_pack = f", with pack {one.pack}" if one.pack else ""
        say(f"{one.node}: {one.event} on {one.date}{with_pack}")
    summary = f"Added {phrases.count(len(marked.added), 'event')} to {bundle / 'events.csv'}."
    if marked.repeated:
        summary += f" Skipped {phrases.count(len(marked.repeated), 'event')} that it already had."
    say(summary)
    show_problems("warning", marked.warnings)
