"""packplan measure."""

import json
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import planner
from planner import phrases
from planner.cli.options import MOMENT, SECONDS, append_option, json_option
from planner.cli.output import say, show_problems, show_table, tell
from planner.cli.progress import working

if TYPE_CHECKING:
    from planner.measurements.traces.measure import Measurement

_SIGNALS = ("time", "current", "power", "voltage")
_TRACE_FLAGS = [
    ("voltage", "VOLTS", "The supply voltage, where the file has none."),
    ("from", "TIME", "Start this long after the first row."),
    ("to", "TIME", "End this long after the first row."),
    ("gap", "TIME", "A longer step is a gap.  [default: from the usual step]"),
    ("interval", "TIME", "The time between rows, where the file has no times."),
    *(
        (f"{s}-column", "NAME", f"The {s} column's heading, or its number from 1.")
        for s in _SIGNALS
    ),
    *((f"{s}-unit", "UNIT", f"The {s} column's unit.") for s in _SIGNALS),
]
_BARE_UNITS = {"voltage": " V", "from": " s", "to": " s", "gap": " s", "interval": " s"}


def _trace_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, metavar, text in reversed(_TRACE_FLAGS):
        command = click.option(f"--{name}", metavar=metavar, help=text)(command)
    return command


@click.command(
    "measure", epilog="Example: packplan measure ppk2.csv --voltage 3V --node gate --append m.csv"
)
@click.argument("trace", type=click.Path(path_type=Path))
@json_option
@click.option("--node", metavar="ID", help="The node that was measured.")
@append_option
@click.option("--date", "when", type=MOMENT, help="For the table.  [default: the trace's, or now]")
@click.option("--report-interval", type=SECONDS, help="Warn if the trace is shorter.")
@_trace_flags
def command(
    trace: Path,
    as_json: bool,
    node: str | None,
    table: Path | None,
    when: datetime | None,
    report_interval: float | None,
    **flags: str | None,
) -> None:
    """Give the mean, peak and duration of a meter export."""
    if (table is None) != (node is None):
        raise click.UsageError("Give --node and --append together.")
    options = {
        key: text + (_BARE_UNITS.get(key, "") if text[-1:].isdigit() else "")
        for key, text in flags.items()
        if text is not None
    }
    with working(f"Reading {trace}"):
        from planner.measurements.traces.measure import too_short

        found = planner.measure_trace(trace, options)
    warnings = [*found.warnings, *too_short(found.duration_s, report_interval, None)]
    if as_json:
        causes = {"warnings": [warning.cause for warning in warnings]}
        click.echo(json.dumps(vars(found) | causes, default=datetime.isoformat, indent=1))
    else:
        _show(found)
    show_problems("warning", warnings)
    if table and node is not None:
        from planner.site.append_measurement import append_measurement

        power_mw, current_ma = found.mean_power_mw, found.mean_current_ma
        figures = {"power": power_mw, "current": current_ma, "duration": found.duration_s}
        figures["voltage"] = power_mw / current_ma if power_mw and current_ma else None
        when = when or found.started or datetime.now()
        append_measurement(table, node, when, figures, source=trace.name)
        tell(f"Added node {node} to {table}. A site reads it with 'measurements: {table.name}'.")


def _show(found: "Measurement") -> None:
    columns = [f"{s} from '{found.columns[s]}'" for s in _SIGNALS if s in found.columns]
    say(f"{found.meter}: {', '.join(columns)}\n")
    current = power = "unknown: add --voltage"
    if found.mean_current_ma is not None:
        peak = phrases.current(found.peak_current_ma or 0)
        current = f"{phrases.current(found.mean_current_ma)} mean, {peak} peak"
    if found.mean_power_mw is not None:
        peak = phrases.power(found.peak_power_mw or 0, 4)
        power = f"{phrases.power(found.mean_power_mw, 4)} mean, {peak} peak"
    duration = f"{phrases.span(found.duration_s)}, {phrases.count(found.samples, 'sample')}"
    show_table([("Current", current), ("Power", power), ("Duration", duration)], "<<", headed=False)
