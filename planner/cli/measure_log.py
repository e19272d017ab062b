"""What packplan measure makes of a network's log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from planner import phrases
from planner.cli.output import say, show_table
from planner.errors import InputError, Location
from planner.measurements.logs.history import Device, NetworkLog
from planner.measurements.logs.shapes import NODE_HEADING
from planner.measurements.logs.trace import Measurement
from planner.site.log_devices import match_logged
from planner.values.numbers import suggestion
from planner.values.unix_time import DAY_S


@dataclass(frozen=True)
class _Asked:
    id: str
    aliases: None = None
    address: None = None


def pick(log: NetworkLog, node: str, path: Path) -> Device:
    by_id = {device.id: device for device in log.devices}
    if found := by_id.get(node) or by_id.get(""):
        return found
    if len(matched := list(match_logged(log.devices, [_Asked(node)]).node_of)) == 1:
        return by_id[matched[0]]
    cause = f"this log has no node '{node}'"
    if matched:
        cause = f"'{node}' matches {len(matched)} nodes of this log"
    raise InputError(cause, suggestion(node, by_id), Location(str(path)))


def node_json(device: Device) -> dict[str, object]:
    return {name: value for name, value in vars(device).items() if name != "series"}


def trace_json(trace: Measurement, log: NetworkLog | None) -> dict[str, object]:
    if log is None:
        return dict(vars(trace))
    return log_json(log, log.devices) | vars(trace)


def log_json(log: NetworkLog, devices: Sequence[Device]) -> dict[str, object]:
    found = {
        "kind": log.kind,
        "columns": log.columns,
        "passed_over": log.passed_over,
        "nodes": list(map(node_json, devices)),
    }
    if len(devices) != 1:
        return dict(found)
    one = devices[0]
    # A script written for a trace finds all its keys.
    untold = dict.fromkeys(("peak_current_ma", "peak_power_mw", "gaps", "gap_s"))
    means = {key: vars(one)[key] for key in ("mean_current_ma", "mean_power_mw", "duration_s")}
    told = {"tolerance": one.tolerance, "samples": one.rows, "started": one.first_heard}
    return {**means, **untold, **told, "meter": log.kind, **found}


def show_columns(title: str, used: Mapping[str, str], passed_over: Sequence[str]) -> None:
    sources = ", ".join(f"{signal} from {_source(heading)}" for signal, heading in used.items())
    say(f"{title}: {sources}" if sources else title)
    if passed_over:
        say(f"Not used: {phrases.listing([repr(name) for name in passed_over])}")
    say("")


def _source(heading: str) -> str:
    return f"the {heading}" if heading == NODE_HEADING else f"'{heading}'"


def show_log(log: NetworkLog, devices: Sequence[Device]) -> None:
    show_columns(log.kind[0].upper() + log.kind[1:], log.columns, log.passed_over)
    rows = [_cells(device) for device in devices]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    align = "".join("<" if heading == "Node" else ">" for heading in headings)
    if headings:
        show_table([headings, *([row[h] or "-" for h in headings] for row in rows)], align)
    if "Current" in headings and "Power" not in headings:
        say("\nAdd --voltage for the power.")
    if "Tolerance" in headings:
        say("\nTolerance: how far the next three months' mean may differ (one standard deviation).")
        if max(device.duration_s or 0 for device in devices) < DAY_S:
            say(
                "This log is shorter than a day, so it cannot show the effect of weather or routes."
            )


def _cells(device: Device) -> dict[str, str]:
    current = device.mean_current_ma
    power = device.mean_power_mw
    percent = device.last_battery_percent
    share = device.radio_on_share
    return {
        "Node": device.id,
        "Current": phrases.current(current) if current else "",
        "Power": phrases.power(power) if power else "",
        "Tolerance": "" if device.tolerance is None else f"{device.tolerance:.0%}",
        "Radio on": "" if share is None else f"{share:.2%}",
        "Last voltage": f"{device.last_voltage_v:.2f} V" if device.last_voltage_v else "",
        "Last battery": "" if percent is None else f"{percent:.0f}%",
        "Duration": phrases.span(device.duration_s) if device.duration_s else "",
        "Last heard": f"{device.last_heard:%Y-%m-%d %H:%M}" if device.last_heard else "",
    }
