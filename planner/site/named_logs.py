"""The network logs that a site names under measurements, and what they say of its nodes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from deploy.bundle.manifest import file_checksum
from planner import phrases
from planner.errors import InputError, Location
from planner.measurements.logs import signals
from planner.measurements.logs.by_device import ENERGEST
from planner.measurements.logs.energest import has_energest
from planner.measurements.logs.history import Device, NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import read_log
from planner.measurements.logs.records import is_records
from planner.measurements.logs.table import open_table
from planner.measurements.logs.text import LogText
from planner.site.columns.named_files import beside, portable_name
from planner.site.columns.table_file import TableFile
from planner.site.log_devices import match_logged
from planner.site.measure_log import named_currents, radio_currents
from planner.site.model.node import Node
from planner.site.model.radio import Radio
from planner.site.model.reported import Reported
from planner.tables.entry import Entry
from planner.tables.remedies import in_site_keys
from planner.tables.sections import Report, keys_of, validate
from planner.values import fields as f
from planner.values.fields import key
from planner.values.numbers import suggestion
from planner.values.unix_time import DAY_S

_OF_A_TABLE = re.compile(r"(duration|tolerance|efficiency|source|measured)\b.*", re.IGNORECASE)
_FEWEST_SAMPLES = 3
_WITH_KEYS = "measurements: {log: ..., time_unit: ms}"


class LogFile(LogOptions):
    """A network's log, whose means are the nodes' measurements."""

    log: f.Text = key("log", "Its path, relative to the site file.")
    node: f.Id | None = key(
        "node", "The node that the log is from, if the log names no device.", None
    )


@dataclass(frozen=True)
class Logged:
    node: str
    device: Device
    reported: Reported | None
    file: str


def logged_means(
    entry: Entry, path: Path, radio: Radio, nodes: Sequence[Node], report: Report
) -> list[Logged] | None:
    """None if this entry is a table of measurements, in which the newest row wins."""
    if not may_name_a_log(entry, path):
        return None
    errors = len(report.errors)
    spec = log_spec(entry, report)
    if spec is None or len(report.errors) > errors:
        return []
    try:
        whole = log = read_named(spec, beside(path, spec.log), radio, entry.at())
        if spec.start is not None:
            # 'from' leaves a past out of the mean, but its charge is spent all the same.
            every = spec.model_copy(update={"start": None})
            whole = read_named(every, beside(path, spec.log), radio, entry.at())
    except InputError as error:
        report.errors.extend(error.problems)
        return []
    if not is_stated_as_a_log(entry) and is_a_table(log):
        return None
    report.checksums[portable_name(spec.log)] = file_checksum(beside(path, spec.log))
    report.warnings += [in_site_keys(warning, _WITH_KEYS) for warning in log.warnings]
    return list(_matched(log, whole, spec, nodes, entry.at(), report))


def is_stated_as_a_log(entry: Entry) -> bool:
    """Whether an entry's keys say that its file is a log."""
    own_keys = entry.keys() - {"file"}
    has_name = bool(entry.get("log", entry.get("file")))
    return has_name and bool(own_keys) and own_keys <= set(keys_of(LogFile))


def may_name_a_log(entry: Entry, path: Path) -> bool:
    if "log" in entry:
        return True
    own_keys = entry.keys() - {"file"}
    if is_stated_as_a_log(entry):
        return not own_keys & set(keys_of(TableFile))
    name = entry.get("file")
    return not own_keys and isinstance(name, str) and _may_be_a_log(beside(path, name))


def log_spec(entry: Entry, report: Report) -> LogFile | None:
    values = {k: v for k, v in entry.items() if k != "file"}
    return validate(LogFile, entry, report, values | {"log": entry.get("log", entry.get("file"))})


def _may_be_a_log(file: Path) -> bool:
    """A table that people keep has a date and no time, or columns that no network writes."""
    text = LogText(file)
    try:
        if is_records(text.head.text) or has_energest(text.head.text):
            return True
        table = open_table(text, LogOptions.model_validate({}))
    except InputError:
        return False
    if table.format.headings:
        return True

    def holds(*names: str) -> bool:
        return any(signals.rank(name, heading) for name in names for heading in table.headings)

    has_nodes = any(map(signals.node_rank, table.headings))
    if not holds("current", "power"):
        has_battery = any(signals.words_of(h) & signals.BATTERY for h in table.headings)
        return has_nodes or has_battery or holds(*signals.COUNTERS)
    if not has_nodes:
        return False
    headings = [heading.casefold() for heading in table.headings]
    is_dated = "date" in headings and not any("time" in heading for heading in headings)
    return not (is_dated or any(map(_OF_A_TABLE.fullmatch, headings)))


def is_a_table(log: NetworkLog) -> bool:
    """Whether its rows are so few or so far apart that each is a measurement of its own."""

    def is_sampled(device: Device) -> bool:
        first = device.first_heard
        last = device.last_heard
        span_s = (last - first).total_seconds() if first and last else 0
        return device.rows >= _FEWEST_SAMPLES and span_s < DAY_S * (device.rows - 1)

    is_plain = any(re.search("current|power", heading, re.I) for heading in log.columns.values())
    is_counted = log.kind == ENERGEST or bool(log.columns.keys() & {"charge", "energy"})
    has_paths = any("." in heading for heading in log.columns.values())
    return is_plain and not (is_counted or has_paths or any(map(is_sampled, log.devices)))


def read_named(spec: LogFile, file: Path, radio: Radio, at: Location) -> NetworkLog:
    try:
        currents = radio_currents(radio) if radio.is_chip else None
        return read_log(file, spec, at, named_currents(spec.radio) if spec.radio else currents)
    except InputError as error:
        problem = in_site_keys(error.problems[0], _WITH_KEYS)
        raise InputError(problem.cause, problem.remedy, problem.location or at) from None


def _matched(
    log: NetworkLog,
    whole: NetworkLog,
    spec: LogFile,
    nodes: Sequence[Node],
    at: Location,
    report: Report,
) -> Iterator[Logged]:
    by_id = {node.id: node for node in nodes}
    file = portable_name(spec.log)
    matches = match_logged(log.devices, nodes)
    node_of = matches.node_of
    left_over = matches.left_over
    if spec.node is not None:
        if spec.node not in by_id:
            cause = f"node: the site has no node '{spec.node}'"
            report.error(cause, suggestion(spec.node, list(by_id)[:2000]), at)
            return
        if len(log.devices) > 1:
            cause = f"node: this key is for a log of one device, but {file} has {len(log.devices)}"
            report.error(cause, "Remove the key. Devices are then matched by their names.", at)
            return
        node_of = {log.devices[0].id: spec.node}
        left_over = []
    if left_over == [""]:
        report.error(f"{file} names no device", f"Name its node: {{log: {file}, node: ID}}", at)
    elif left_over:
        cause = f"{file} has devices that match no node of the site: {phrases.listing(left_over)}"
        report.warn(
            cause, "If a device is one of your nodes, add its name to that node's aliases.", at
        )
    used = [d for d in log.devices if d.id in node_of and (d.mean_power_mw or d.mean_current_ma)]
    has_levels = bool(log.columns.keys() & {"voltage", "percent"}) and log.kind != ENERGEST
    if node_of and not used and has_levels:
        report.notes.append(
            f"{file} has battery levels but no current or power. A replan uses the levels, "
            "and a first plan does not"
        )
    elif node_of and not used:
        remedy = "For an Energest log, name the radio. Otherwise, check the log's columns."
        report.warn(f"{file} gives no current or power for any node", remedy, at)
    report.notes.append(f"{file}: a log of {log.kind}, for {phrases.count(len(used), 'node')}")
    pasts = {device.id: device for device in whole.devices}
    for device in used:
        node = by_id[node_of[device.id]]
        yield Logged(node.id, device, reported_by(pasts[device.id], node.voltage_v), file)


def reported_by(device: Device, node_v: float | None) -> Reported | None:
    """Return a dated device's load over time. `node_v` is the voltage that its node states."""
    series = device.series
    mean_mw = device.mean_power_mw
    mean_ma = device.mean_current_ma
    if not (device.first_heard and device.last_heard):
        return None
    power_mw = series.power_mw
    if mean_ma:
        power_mw = series.current_ma * (mean_mw / mean_ma if mean_mw else node_v or np.nan)
    start = nearest_day(device.first_heard)
    end = nearest_day(device.last_heard)
    return Reported(
        start=start,
        end=end,
        voltage_v=device.voltage_v,
        time_s=series.time_s,
        covered_s=series.covered_s,
        power_mw=power_mw,
        current_ma=series.current_ma,
    )


def nearest_day(moment: datetime) -> date:
    return (moment + timedelta(hours=12)).date()
