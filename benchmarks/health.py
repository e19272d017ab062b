"""Health's warnings and forecasts on real logs of batteries, asked at the end of every day.

Each check sees only the periods before it. Logged charge is left out, so only voltage is judged.
"""

import csv
import gzip
import json
import statistics
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path

from benchmarks.markdown import publish, table
from planner import load_site, make_plan, measure_log, write_bundle
from planner.bundle.read import read_bundle
from planner.measurements.logs.history import NetworkLog, Series
from planner.replanning.health.check import check_health
from planner.replanning.health.findings import FAILING, SHORT, NodeHealth
from planner.values.unix_time import EPOCH, unix_s

LOGS = Path(__file__).parents[2] / "shared" / "data" / "logs"
BUOY_FLAT_V = 10.0
BUOY_SWAP_V = 0.7
NEAR_END = timedelta(days=14)
"""An alarm this close to a recorded end is not false."""

Findings = dict[str, dict[date, NodeHealth]]
"""By node, its health at the end of each day on which it was heard."""


@dataclass(frozen=True)
class End:
    """A pack that is known to have run flat or failed."""

    node: str
    day: date
    fitted: date | None = None


@dataclass(frozen=True)
class Network:
    title: str
    file: str
    cell: Mapping[str, str]
    cutoff_v: float
    notice_days: int
    """How long before each end the warning is asked for."""
    options: Mapping[str, str] = field(default_factory=dict)
    ends: tuple[End, ...] = ()


THREE_VOLTS = {"voltage": "3 V", "capacity": "3 Ah"}
BUOYS = Network(
    title="Chicago buoys",
    file="chicago_buoys.csv.gz",
    cell={"voltage": "12 V", "capacity": "18 Ah"},
    cutoff_v=BUOY_FLAT_V,
    notice_days=5,
    options={"node_column": "Beach Name", "voltage_column": "Battery Life", "voltage_unit": "V"},
)
REDWOODS = Network(
    title="Redwoods, as a flat cell",
    file="redwoods_voltage.csv.gz",
    cell={"catalogue": "panasonic-cr123a"},
    cutoff_v=2.4,
    notice_days=1,
)
UNTOLD_REDWOODS = replace(REDWOODS, title="Redwoods, with no chemistry given", cell=THREE_VOLTS)
SAGGING_MOTES = ("3", "49", "59", "78", "82", "122", "123", "138")
SURVIVED_TO = date(2004, 6, 2)
ORCHARD = Network(
    title="Orchard",
    file="peach_junin_health.csv.gz",
    cell=THREE_VOLTS,
    cutoff_v=2.1,
    notice_days=1,
    ends=(End("60-06-ec", date(2016, 5, 17)), End("3f-f8-20", date(2016, 12, 18))),
)
EVALAB = Network(
    title="EvaLab",
    file="fra_evalab_health.csv.gz",
    cell=THREE_VOLTS,
    cutoff_v=2.1,
    notice_days=1,
    ends=(End("60-08-ba", date(2016, 10, 21)), End("38-03-dd", date(2017, 1, 25))),
)
LITHIUM_ION = Network(
    title="Lithium-ion node",
    file="thingspeak_liion.csv.gz",
    cell={"voltage": "3.7 V", "capacity": "2 Ah", "chemistry": "Li-ion"},
    cutoff_v=3.0,
    notice_days=1,
    options={"time_column": "created_at", "voltage_column": "field2"},
    ends=(End("node", date(2023, 4, 10)), End("node", date(2023, 4, 19))),
)
ELSYS = Network("Elsys node", "elsys_voltage.csv", {"catalogue": "saft-ls14500"}, 3.0, 1)


def node_id(device_id: str) -> str:
    """Shorten an address to its end, and make a name fit to be an id."""
    return device_id[-8:] if device_id.count("-") == 7 else device_id.split(" ")[0] or "node"


def read(network: Network) -> NetworkLog:
    """Read a log, with its devices named as nodes and their draws left out."""
    log = measure_log(LOGS / network.file, network.options)
    devices = [
        replace(device, id=node_id(device.id), aliases=(), mean_current_ma=None, mean_power_mw=None)
        for device in log.devices
    ]
    return replace(log, devices=tuple(devices))


def until(log: NetworkLog, moment: datetime) -> NetworkLog:
    """Cut a log at a midnight. No period spans one."""
    devices = []
    for device in log.devices:
        earlier = device.series.time_s < unix_s(moment)
        if earlier.any():
            series = Series(*(values[earlier] for values in vars(device.series).values()))
            last_heard = EPOCH + timedelta(seconds=series.time_s[-1])
            devices.append(replace(device, series=series, last_heard=last_heard))
    return replace(log, devices=tuple(devices))


def replay(network: Network) -> Findings:
    """Plan the network for two years, and check it at the end of each day of its log."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = read(network)
        # A cell with no known curve is taken to give all its charge by the cut-off.
        is_known = network.cell.keys() & {"chemistry", "catalogue"}
        end = {} if is_known else {"end_voltage": f"{network.cutoff_v} V"}
        site = {
            "site": network.title,
            "target_lifetime": "2 years",
            "cells": [{"id": "pack", "price": 1, **network.cell, **end}],
            "pack": {"series": 1},
            "supply": {"min_voltage": f"{network.cutoff_v} V", "max_voltage": "15 V"},
            "nodes": [{"id": device.id, "power": "0.1 mW"} for device in log.devices],
        }
        (folder / "site.yaml").write_text(json.dumps(site), "utf-8")
        write_bundle(make_plan(load_site(folder / "site.yaml")), folder / "bundle")
        plan = read_bundle(folder / "bundle")
    times_s = [time_s for device in log.devices for time_s in device.series.time_s]
    days = sorted({(EPOCH + timedelta(seconds=time_s)).date() for time_s in times_s})
    found: Findings = {device.id: {} for device in log.devices}
    for day in days:
        moment = datetime.combine(day, time.max)
        for node in check_health(plan, [until(log, moment)], as_of=moment).nodes:
            if node.last_heard and node.last_heard.date() == day:
                found[node.id][day] = node
    return found


def buoy_packs() -> tuple[list[End], list[tuple[str, date]]]:
    """Label the buoys' raw rows. Return the packs that ran flat, and when each pack was fitted.

    Each reading is first replaced by the median of the 13 around it, as single ones stray. A pack
    is new where that rises by 0.7 V, and flat when it first reaches 10 V.
    """
    readings: dict[str, list[tuple[datetime, float]]] = {}
    with gzip.open(LOGS / BUOYS.file, "rt", newline="") as text:
        for row in csv.DictReader(text):
            if row["Battery Life"]:
                at = datetime.strptime(row["Measurement Timestamp"], "%m/%d/%Y %I:%M:%S %p")
                node = node_id(row["Beach Name"])
                readings.setdefault(node, []).append((at, float(row["Battery Life"])))
    ends = []
    swaps = []
    for node, rows in readings.items():
        rows.sort()
        raw_v = [volts for _, volts in rows]
        rows = [
            (at, statistics.median(raw_v[max(0, index - 6) : index + 7]))
            for index, (at, _) in enumerate(rows)
        ]
        fitted: date | None = rows[0][0].date()
        for (_, before_v), (at, volts) in pairwise(rows):
            if volts - before_v > BUOY_SWAP_V and volts > BUOY_FLAT_V + BUOY_SWAP_V:
                fitted = at.date()
                swaps.append((node, fitted))
            elif fitted and volts <= BUOY_FLAT_V:
                ends.append(End(node, at.date(), fitted))
                fitted = None
    return ends, swaps


def asked(found: Findings, node: str, day: date) -> NodeHealth | None:
    """Return the last finding for a node up to a day."""
    days = [heard for heard in found[node] if heard <= day]
    return found[node][max(days)] if days else None


def is_warned(found: Findings, end: End, notice_days: int) -> bool:
    """Return whether a visit was due by the end, when asked this many days before it."""
    node = asked(found, end.node, end.day - timedelta(days=notice_days))
    return bool(node and node.visit_by and node.visit_by <= end.day)


def is_alarm(node: NodeHealth) -> bool:
    return node.state == FAILING or node.failure is not None


def errors_days(found: Findings, ends: list[End], days_before: list[int]) -> str:
    """Describe the errors of the end dates that were given this long before each end."""
    errors = []
    for end, before in zip(ends, days_before, strict=True):
        node = asked(found, end.node, end.day - timedelta(days=before))
        if node and node.end_date:
            errors.append((node.end_date - end.day).days)
    if not errors:
        return "No date"
    median = statistics.median(map(abs, errors))
    return f"{median:g} ({min(errors):+} to {max(errors):+}; {len(errors)} dated)"


def row(
    network: Network, found: Findings, ends: list[End], healthy: list[NodeHealth]
) -> list[object]:
    warned = sum(is_warned(found, end, network.notice_days) for end in ends)
    whole = [end for end in ends if end.fitted]
    half_lives = [(end.day - end.fitted).days // 2 for end in whole if end.fitted]
    return [
        network.title,
        f"{warned} of {len(ends)}, {network.notice_days} d ahead" if ends else "None failed",
        sum(is_warned(found, end, 0) for end in ends) if ends else "",
        len(healthy),
        sum(map(is_alarm, healthy)),
        "" if network in (BUOYS, LITHIUM_ION) else sum(n.state == SHORT for n in healthy),
        errors_days(found, ends, [network.notice_days] * len(ends)) if ends else "",
        errors_days(found, whole, half_lives) if whole else "",
    ]


def buoy_results() -> tuple[Findings, list[End], list[NodeHealth]]:
    """The healthy days are each pack's first seven, unless it ran flat within a week of them."""
    found = replay(BUOYS)
    ends, swaps = buoy_packs()
    brief = {(e.node, e.fitted) for e in ends if e.fitted and e.day - e.fitted <= NEAR_END}
    young = [
        health
        for node, fitted in swaps
        for day, health in found[node].items()
        if 0 < (day - fitted).days <= 7 and (node, fitted) not in brief
    ]
    return found, ends, young


def redwood_results(network: Network = REDWOODS) -> tuple[Findings, list[End], list[NodeHealth]]:
    """A sagging mote ends on its last day heard. The healthy days are the survivors'."""
    found = replay(network)
    ends = [End(mote, max(found[mote])) for mote in SAGGING_MOTES]
    survivors = [days for days in found.values() if SURVIVED_TO in days]
    healthy = [node for days in survivors for day, node in days.items() if day <= SURVIVED_TO]
    return found, ends, healthy


def listed_results(network: Network) -> tuple[Findings, list[End], list[NodeHealth]]:
    """The healthy days are all but those near a recorded end."""
    found = replay(network)
    near = timedelta(days=1) if network is LITHIUM_ION else NEAR_END
    healthy = [
        health
        for node, days in found.items()
        for day, health in days.items()
        if not any(end.node == node and abs(end.day - day) <= near for end in network.ends)
    ]
    return found, list(network.ends), healthy


def main() -> None:
    if not LOGS.exists():
        print(f"health: skipped, as {LOGS} is absent")
        return
    rows = [row(BUOYS, *buoy_results())]
    rows += [row(one, *redwood_results(one)) for one in (REDWOODS, UNTOLD_REDWOODS)]
    rows += [row(one, *listed_results(one)) for one in (LITHIUM_ION, ORCHARD, EVALAB, ELSYS)]
    headings = [
        "Log",
        "Failures warned of in time",
        "Warned of by their last day",
        "Healthy node-days",
        "Wrongly called failing",
        "Wrongly said to end early",
        "Date error at that notice, days",
        "Date error at half life, days",
    ]
    publish("health", table(headings, rows))
