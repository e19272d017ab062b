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
    """Show which nodes are flashed, stale or still to do.

    A stale node holds an older record than the bundle's, and needs flashing again.

    If you saved a file of attempts from flash.html, put it in DIR. This command then adds those
    attempts to the flash log.
    """
    from deploy.bundle.flash_log import FlashLog

    bundle = deploy.open_bundle(folder)
    log = FlashLog(folder)
    log.merge_saved()
    states = deploy.node_states(bundle, log)
    if as_json:
        click.echo(json.dumps({"nodes": [vars(state) for state in states]}, indent=1))
    else:
        headings = ["Node", "Pack", "State", "Flashed (UTC)"]
        headings.append("Last attempt" if log.troubles else "")
        show_table([headings, *map(_row, states)], "<<<<<")
        say(f"\n{totals(states)}")
    show_problems("warning", [*bundle.warnings, *log.warnings])


def _row(node: "NodeStatus") -> list[str]:
    """Return a node's cells, each cut to its first line."""
    from deploy.bundle.flash_log import to_the_minute

    time = to_the_minute(node.time or "")
    cells = (node.node_id, node.pack or "-", node.state, time, node.trouble or "")
    return [cell.split("\n")[0] for cell in cells]


def totals(states: "list[NodeStatus]") -> str:
    """Count the nodes in each state, such as "3 flashed, 0 stale, 9 to do"."""
    counts = Counter(state.state for state in states)
    return ", ".join(f"{counts[name]:,} {name}" for name in ("flashed", "stale", "to do"))
