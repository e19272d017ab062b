"""packplan flash."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

import click

import deploy
from planner import phrases
from planner.cli.keyboard import StandardInput, is_terminal
from planner.cli.output import say, show_problems, tell
from planner.cli.serial_options import serial_options
from planner.errors import InputError

if TYPE_CHECKING:
    from deploy.bundle.contents import Bundle
    from deploy.flashing.flasher import Flashed, Flasher

_DONE = {
    "written": "written and read back",
    "uploaded": "uploaded and read back",
    "up to date": "already up to date",
}


@click.command("flash", epilog="Example: packplan flash bundle --all --port COM3")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--node", metavar="ID", help="Flash the connected board as this node.")
@click.option("--all", "every", is_flag=True, help="Flash every node, one board after another.")
@serial_options
@click.option(
    "--force",
    is_flag=True,
    help="Overwrite a board that holds another node, or flash a node onto a replacement board.",
)
@click.option("--upload", is_flag=True, help="Run the site's build and upload commands.")
@click.option("--yes", is_flag=True, help="Approve those commands without being asked.")
@click.option("--blank", is_flag=True, help="With --upload: treat a silent board as a new one.")
@click.option(
    "--auto", is_flag=True, help="With --all: give each blank board the next id, without asking."
)
@click.option(
    "--wait",
    "wait_s",
    type=click.FloatRange(0.1, 86400),
    metavar="SECONDS",
    help="With --all: how long to wait for a board.  [default: 600 at a terminal, else 30]",
)
def command(
    folder: Path,
    node: str | None,
    every: bool,
    port: str,
    baud: int | None,
    dtr: bool | None,
    rts: bool | None,
    timeout_s: float,
    force: bool,
    upload: bool,
    yes: bool,
    blank: bool,
    auto: bool,
    wait_s: float | None,
) -> None:
    """Store a node's id and pack details on its board.

    DIR is a bundle. The board's firmware must run the node library. packplan writes the node record
    over a serial port, and reads it back to check it.
    """
    from deploy.flashing.flasher import Flasher
    from deploy.line.ports import SerialLine

    if every == (node is not None):
        raise click.UsageError("Give either --node ID or --all.")
    bundle = deploy.open_bundle(folder)
    line = SerialLine(port, deploy.LineSettings(baud, dtr, rts).over(bundle.flashing.line))
    flasher = Flasher(
        bundle, line, force=force, upload=upload, blank=blank, timeout_s=timeout_s, progress=tell
    )
    show_problems("warning", [*bundle.warnings, *flasher.log.warnings])
    if upload:
        _approve(bundle, yes)
    with contextlib.closing(line):
        if node is None:
            _walk(flasher, auto, wait_s)
        else:
            # The reader starts only when there is a question, so other input is left unread.
            if is_terminal():
                flasher.confirm = lambda question: StandardInput().confirm(question)
            _show(node, flasher.flash(node))


def _approve(bundle: "Bundle", yes: bool) -> None:
    """Have the user approve the site's build and upload commands, unless that was done before."""
    from deploy.bundle import memory
    from deploy.flashing import vendor_tools

    commands = vendor_tools.describe_commands(bundle)
    if memory.is_approved(commands):
        return
    tell(f"This site runs these commands on your computer:\n{commands}")
    if not yes and not (is_terminal() and click.confirm("Run them?", err=True)):
        raise InputError("the commands were not approved", "Read them, then add --yes.")
    memory.remember_approval(commands)


def _walk(flasher: "Flasher", auto: bool, wait_s: float | None) -> None:
    """Flash one board after another, until the site is done or the user stops."""
    from deploy.flashing.walk import QUIT, SKIP, Walk
    from planner.cli.status import totals

    keyboard = StandardInput()
    if keyboard.is_terminal:
        flasher.confirm = keyboard.confirm
        start = " Press Enter once each board is connected." if flasher.upload else ""
        tell(f"Type or scan an id to choose a node, or type {SKIP} or {QUIT}.{start}")
    if wait_s is None:
        wait_s = 600 if keyboard.is_terminal else 30
    walk = Walk(
        flasher,
        keyboard,
        wait_s,
        confirm_blanks=keyboard.is_terminal and not auto,
        tell=tell,
        complain=lambda error: show_problems("error", error.problems),
    )
    try:
        for node_id, flashed in walk.run():
            _show(node_id, flashed)
    finally:
        say(totals(deploy.node_states(flasher.bundle, flasher.log)))


def _show(node_id: str, flashed: "Flashed") -> None:
    config = flashed.board.config
    figures = "mains power"
    if config and config.pack:
        life = phrases.duration(config.expected_lifetime_hours)
        figures = f"pack {config.pack}, {config.capacity_mah:,} mAh, {life}"
    if config and config.has_route:
        figures += f"; address {config.address}, parent {config.parent_address}"
        figures += f", {config.tx_power_dbm} dBm"
    say(f"Node {node_id}: {_DONE[flashed.outcome]} ({figures})")
