"""packplan status."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

import click

import deploy
from planner.cli.options import json_option
from planner.cli.output import say, show_problems, show_table

if TYPE_CHECKING:
    from deploy.bundle.status import NodeStatus


@click.command("status", epilog="Example: packplan status bundle")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Show which nodes are flashed, stale or still to do."""
    from deploy.bundle.flash_log import FlashLog

    bundle = deploy.open_bundle(folder)
    log = FlashLog(folder)
    states = deploy.node_states(bundle, log)
    if as_json:
        click.echo(json.dumps({"nodes": [vars(state) for state in states]}, indent=1))
    else:
        rows = [
            (
                s.node_id,
                s.pack or "-",
                s.state,
                (s.time or "")[:16].replace("T", " "),
                s.trouble or "",
            )
            for s in states
        ]
        headings = (
            "Node",
            "Pack",
            "State",
            "Flashed (UTC)",
            "Last attempt" if log.troubles else "",
        )
        show_table([headings, *([cell.split("\n")[0] for cell in row] for row in rows)], "<<<<<")
        say(f"\n{totals(states)}")
    show_problems("warning", [*bundle.warnings, *log.warnings])


def totals(states: "list[NodeStatus]") -> str:
    counts = Counter(state.state for state in states)
    return ", ".join(f"{counts[name]:,} {name}" for name in ("flashed", "stale", "to do"))
