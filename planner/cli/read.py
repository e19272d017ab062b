"""packplan read."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

import deploy
from planner import phrases
from planner.cli.options import append_option, json_option
from planner.cli.output import say, show_table, tell
from planner.cli.serial_options import serial_options
from planner.errors import DeviceError

if TYPE_CHECKING:
    from deploy.line.session import Board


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
    """Show what a node holds."""
    from deploy.config import NodeConfig

    board = deploy.read_node(
        port, settings=deploy.LineSettings(baud, dtr, rts), timeout_s=timeout_s
    )
    config = board.config
    if as_json:
        held = vars(config) if config else dict.fromkeys(NodeConfig.__dataclass_fields__)
        usage = {"running_s": board.running_s, "charge_used_uah": board.charge_used_uah}
        click.echo(
            json.dumps(held | {"source": board.source, "board": board.tag} | usage, indent=1)
        )
    elif config is None:
        say("This node holds no record yet.")
    else:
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
            rows.append(("Running for", phrases.duration(board.running_s / 3600)))
        if board.charge_used_uah is not None:
            rows.append(("Charge used", f"{phrases.figure(board.charge_used_uah / 1000)} mAh"))
        show_table(rows, "<<", headed=False)
    if table:
        _record(board, table)


def _record(board: "Board", table: Path) -> None:
    from planner.site.append_measurement import append_measurement

    config = board.config
    if not (config and config.pack and board.running_s and board.charge_used_uah):
        raise DeviceError(
            "nothing was added: this node reports no pack, running time or charge used",
            "Flash it, and have its firmware call packplan_report_usage.",
        )
    current_ma, voltage_v = board.charge_used_uah * 3.6 / board.running_s, config.voltage_mv / 1000
    figures = {"current": current_ma, "voltage": voltage_v, "power": current_ma * voltage_v}
    figures["duration"] = board.running_s
    # This charge left the pack, so the regulator's loss is already in it.
    append_measurement(
        table, config.node_id, datetime.now(), figures, source="node", efficiency="100 %"
    )
    tell(f"Added node {config.node_id} to {table}: {phrases.current(current_ma)}.")
