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
    help="The file that stores the board's record. A new file gives a blank board.",
)
@click.option("--tcp", is_flag=True, help="Use a local socket as the port. Windows always does.")
@click.option(
    "--running-s", type=_COUNTER, metavar="N", help="The running time to report, in seconds."
)
@click.option(
    "--charge-used-uah", type=_COUNTER, metavar="N", help="The charge used to report, in uAh."
)
def command(state: Path, tcp: bool, running_s: int | None, charge_used_uah: int | None) -> None:
    """Run a simulated board, to practise flashing."""
    from deploy.flashing.virtual_node import node_in_file, serve

    def announce(port: str) -> None:
        say(port)
        tell(f"In another terminal, try: packplan read --port {port}\nCtrl-C stops this node.")

    node = node_in_file(state)
    node.report_usage(running_s, charge_used_uah)
    serve(node, announce, tcp=tcp)
