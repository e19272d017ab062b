"""packplan read."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

import deploy
from planner import phrases
from planner.cli.options import append_option, json_option
from planner.cli.output import say, show_problems, show_table, tell
from planner.cli.serial_options import serial_options
from planner.errors import DeviceError, Problem

if TYPE_CHECKING:
    from deploy.line.session import Board

_JUST_STARTED_S = 60
_LEAST_SPAN_S = 3600
"""Over less, start-up and the time at the bench outweigh the node's ordinary cycle."""
_LEAST_CHARGE_UAH = 100
"""The count is in whole µAh, so this keeps its rounding within 1%."""
_MA_S_PER_UAH = 3.6
"""One µAh is 3.6 mA for a second."""
_KEEP_USAGE = (
    "Opening the port resets some boards, such as an Uno. To keep the totals through a reset, use "
    "packplan_usage.h in the firmware (see docs/porting.md)."
)


@click.command("read", epilog="Example: packplan read --port COM3")
@serial_options
@json_option
@append_option
def command(
    port: str,
    baud: int | None,
    dtr: bool | None,
    rts: bool | None,
    timeout_s: float,
    as_json: bool,
    table: Path | None,
) -> None:
    """Show the record and usage stored on a connected board."""
    board = deploy.read_node(
        port, settings=deploy.LineSettings(baud, dtr, rts), timeout_s=timeout_s
    )
    if as_json:
        _print_json(board)
    else:
        _show(board)
    if table:
        _record(board, table)
    elif board.running_s is not None and board.running_s < _JUST_STARTED_S:
        cause = f"this node seems just to have been reset: it has counted only {board.running_s} s"
        show_problems("warning", [Problem(cause, _KEEP_USAGE)])


def _print_json(board: "Board") -> None:
    from deploy.config import NodeConfig

    # A blank board has the same keys, each with the value null.
    held = vars(board.config) if board.config else dict.fromkeys(NodeConfig.__dataclass_fields__)
    about_the_board = {
        "source": board.source,
        "board": board.tag,
        "running_s": board.running_s,
        "charge_used_uah": board.charge_used_uah,
    }
    click.echo(json.dumps(held | about_the_board, indent=1))


def _show(board: "Board") -> None:
    config = board.config
    if config is None:
        say("This node holds no record yet.")
        return
    rows = [
        ("Node", config.node_id),
        ("From", "storage" if board.source == "stored" else "the compiled-in header"),
        ("Pack", config.pack or "none (mains power)"),
    ]
    if config.pack:
        rows += [
            ("Capacity", f"{config.capacity_mah:,} mAh at {config.voltage_mv / 1000:g} V"),
            ("Expected life", phrases.duration(config.expected_lifetime_hours)),
            ("Planned power", phrases.power(config.planned_power_uw / 1000)),
        ]
    if config.has_route:
        rows += [
            ("Address", str(config.address)),
            ("Parent address", str(config.parent_address)),
            ("Transmit power", f"{config.tx_power_dbm} dBm"),
        ]
    if board.running_s is not None:
        rows.append(("Running for", phrases.span(board.running_s)))
    if board.charge_used_uah is not None:
        rows.append(("Charge used", f"{phrases.figure(board.charge_used_uah / 1000)} mAh"))
    show_table(rows, "<<", headed=False)


def _usable_totals(board: "Board") -> tuple[int, int]:
    """Return the running time in s and the charge used in µAh, if they give a fair mean."""
    running_s = board.running_s
    charge_uah = board.charge_used_uah
    if running_s is None:
        raise DeviceError(
            "nothing was added: this node reports no running time",
            f"Have its firmware call packplan_report_usage. {_KEEP_USAGE}",
        )
    if running_s < _LEAST_SPAN_S:
        reset = ", and seems just to have been reset" if running_s < _JUST_STARTED_S else ""
        raise DeviceError(
            f"nothing was added: this node has counted only {running_s:,} s{reset}",
            f"Let it run for at least an hour, and for many of its reports. {_KEEP_USAGE}",
        )
    if charge_uah is None:
        raise DeviceError(
            "nothing was added: this node reports no charge used",
            "Have its firmware count the charge, and pass it to packplan_usage_add or "
            "packplan_report_usage.",
        )
    if charge_uah < _LEAST_CHARGE_UAH:
        how_long = ". Check that its firmware counts the charge."
        if charge_uah:
            needed_s = running_s * _LEAST_CHARGE_UAH / charge_uah
            how_long = f". That takes about {phrases.span(needed_s)} in all."
        raise DeviceError(
            f"nothing was added: a count of {charge_uah} µAh is too coarse to give a mean current",
            f"Let it run until it has used {_LEAST_CHARGE_UAH} µAh{how_long}",
        )
    return running_s, charge_uah


def _record(board: "Board", table: Path) -> None:
    """Add the node's mean current since it started counting to a table of measurements."""
    from planner.site.append_measurement import append_measurement

    config = board.config
    if not (config and config.pack):
        raise DeviceError(
            "nothing was added: this node has no record, or is on mains power",
            "Flash it as a node that has a battery.",
        )
    running_s, charge_uah = _usable_totals(board)
    current_ma = charge_uah * _MA_S_PER_UAH / running_s
    voltage_v = config.voltage_mv / 1000
    figures = {
        "current": current_ma,
        "voltage": voltage_v,
        "power": current_ma * voltage_v,
        "duration": running_s,
    }
    # This charge left the pack, so the regulator's loss is already in it.
    append_measurement(
        table, config.node_id, datetime.now(), figures, source="node", efficiency="100 %"
    )
    tell(f"Added node {config.node_id} to {table}: {phrases.current(current_ma)}.")
