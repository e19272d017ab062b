"""packplan virtual-node."""

from pathlib import Path

import click

from planner.cli.output import say, tell

_COUNTER = click.IntRange(0, 2**32 - 2)


@click.command("virtual-node", epilog="Example: packplan virtual-node --state board1.bin")
@click.option(
    "--state",
    required=True,
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="The board's storage. A new file is a blank board.",
)
@click.option("--tcp", is_flag=True, help="Listen on a local socket, as it always does on Windows.")
@click.option("--running-s", type=_COUNTER, metavar="N", help="Running time for it to report.")
@click.option("--charge-used-uah", type=_COUNTER, metavar="N", help="Charge for it to report.")
def command(state: Path, tcp: bool, running_s: int | None, charge_used_uah: int | None) -> None:
    """Run the node library on this computer, for practice."""
    from deploy.flashing.virtual_node import node_in_file, serve

    def announce(port: str) -> None:
        say(port)
        tell(f"In another terminal, try: packplan read --port {port}\nCtrl-C stops this node.")

    node = node_in_file(state)
    node.report_usage(running_s, charge_used_uah)
    serve(node, announce, tcp=tcp)
