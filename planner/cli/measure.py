"""packplan measure."""

import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from planner import phrases
from planner.cli.log_flags import given, log_options
from planner.cli.options import MOMENT, SECONDS, append_option, json_option
from planner.cli.output import show_problems, show_table, tell
from planner.cli.progress import working
from planner.errors import InputError, Location

if TYPE_CHECKING:
    from planner.measurements.logs.history import Device
    from planner.measurements.logs.trace import Measurement
    from planner.site.append_measurement import NewRow


@click.command(
    "measure", epilog="Example: packplan measure ppk2.csv --voltage 3V --node gate --append m.csv"
)
@click.argument("trace", metavar="FILE", type=click.Path(path_type=Path))
@json_option
@click.option(
    "--node", metavar="ID", help="The node that was measured, or the node to pick from a log."
)
@append_option
@click.option(
    "--date",
    "when",
    type=MOMENT,
    help="The date of the appended row.  [default: from the file, or now]",
)
@click.option("--report-interval", type=SECONDS, help="Warn if the recording is shorter than this.")
@log_options
def command(
    trace: Path,
    as_json: bool,
    node: str | None,
    table: Path | None,
    when: datetime | None,
    report_interval: float | None,
    **flags: str | None,
) -> None:
    """Find the mean current and power in a meter export or a network's log."""
    with working(f"Reading {trace}"):
        from planner.cli.measure_log import log_json, pick, show_log, trace_json
        from planner.measurements.logs.trace import too_short
        from planner.site.measure_log import measure_file

        reading = measure_file(trace, given(flags))
    traced = reading.trace
    log = reading.log
    devices = list(log.devices) if log else []
    if traced:
        found = trace_json(traced, log)
        warnings = [*traced.warnings, *too_short(traced.duration_s, report_interval, None)]
    elif log:
        devices = devices if node is None else [pick(log, node, trace)]
        found = log_json(log, devices)
        warnings = list(log.warnings)
        if durations_s := [device.duration_s for device in devices if device.duration_s]:
            warnings += too_short(min(durations_s), report_interval, None)
    if table and node is None and not any(device.id for device in devices):
        raise click.UsageError("This file does not name its node: give --node with --append.")
    if as_json:
        causes = {"warnings": [warning.cause for warning in warnings]}
        click.echo(json.dumps(found | causes, default=datetime.isoformat, indent=1))
    elif traced:
        _show(traced, devices)
    elif log:
        show_log(log, devices)
    show_problems("warning", warnings)
    if table:
        _append(table, _rows(traced, devices, node, when), trace)


def _rows(
    trace: "Measurement | None",
    devices: Sequence["Device"],
    node: str | None,
    when: datetime | None,
) -> list["NewRow"]:
    from planner.site.append_measurement import NewRow

    def row(
        found: "Measurement | Device", name: str, on: datetime | None, share: float | None
    ) -> NewRow:
        power_mw = found.mean_power_mw
        current_ma = found.mean_current_ma
        figures = {"power": power_mw, "current": current_ma, "duration": found.duration_s}
        figures["voltage"] = power_mw / current_ma if power_mw and current_ma else None
        # No variation at all says that the log was too short to show any.
        return NewRow(
            name,
            when or on or datetime.now(),
            figures | {"tolerance": round(share or 0, 3) or None},
        )

    if trace:
        return [row(trace, devices[0].id if node is None else node, trace.started, None)]
    return [
        row(device, device.id if node is None else node, device.last_heard, device.tolerance)
        for device in devices
        if device.mean_current_ma or device.mean_power_mw
    ]


def _append(table: Path, rows: Sequence["NewRow"], file: Path) -> None:
    from planner.site.append_measurement import append_measurements

    if not rows:
        cause = f"nothing was added to {table}, because no node has a mean current or power"
        raise InputError(
            cause, "Log a current or a charge, or see the warnings.", Location(str(file))
        )
    show_problems("warning", append_measurements(table, rows, source=file.name))
    added = f"node {rows[0].node_id}" if len(rows) == 1 else f"{len(rows)} nodes"
    tell(f"Added {added} to {table}. To use it, put 'measurements: {table.name}' in the site file.")


def _show(found: "Measurement", devices: Sequence["Device"]) -> None:
    from planner.cli.measure_log import show_columns

    show_columns(found.meter, found.columns, found.passed_over)
    current = power = "unknown: add --voltage"
    if found.mean_current_ma is not None:
        peak = phrases.current(found.peak_current_ma or 0)
        current = f"{phrases.current(found.mean_current_ma)} mean, {peak} peak"
    if found.mean_power_mw is not None:
        peak = phrases.power(found.peak_power_mw or 0, 4)
        power = f"{phrases.power(found.mean_power_mw, 4)} mean, {peak} peak"
    duration = f"{phrases.span(found.duration_s)}, {phrases.count(found.samples, 'sample')}"
    rows = [("Current", current), ("Power", power), ("Duration", duration)]
    last_voltage_v = devices[0].last_voltage_v if devices else found.last_voltage_v
    if last_voltage_v is not None:
        rows.append(("Last voltage", f"{last_voltage_v:.2f} V"))
    if devices and devices[0].last_battery_percent is not None:
        rows.append(("Last battery", f"{devices[0].last_battery_percent:.0f}%"))
    show_table(rows, "<<", headed=False)
