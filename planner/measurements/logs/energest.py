"""Energest's periodic reports, among whatever else a serial or testbed log holds.

Contiki-NG's form follows os/services/simple-energest/simple-energest.c. The one-line form is
"Energest: count cpu lpm tx rx". Both give the ticks of one period, not running totals.
"""

import itertools
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from planner import phrases
from planner.errors import InputError, Problem
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.rows import Blocks, Notes
from planner.measurements.logs.signals import epoch_worth
from planner.measurements.logs.text import LogText
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.dates import parse_moment
from planner.values.numbers import BadValueError
from planner.values.unix_time import unix_s

REPORT = re.compile(
    r"Energest:(?P<ticks>(?: +[0-9]{1,20}){5})(?![ 0-9]*[0-9])"
    r"|--- Period summary #(?P<count>[0-9]{1,10}) \((?P<seconds>[0-9]{1,10}) seconds\)"
    r"|(?P<state>CPU|Radio Tx|Radio Rx) *: *(?P<part>[0-9]{1,20})/ *(?P<whole>[0-9]{1,20}) \("
)
_NODES = (
    re.compile(r"\bID:(\w+)"),  # Cooja
    re.compile(r"\b([0-9]+)\.[a-z]\w* <"),  # Trento
    re.compile(r"^[0-9.]+;([^;]+);"),  # IoT-LAB
    re.compile(r"^[0-9.]+,[0-9]+,([0-9]+),[rw],"),  # FlockLab
    re.compile(r"^[0-9]+[ \t:]([0-9]+)[ \t:](?:\[INFO|$)"),  # A Cooja script's "time id message"
)
_STAMP = re.compile(
    r"\[?(?:([0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9:]{8}(?:[.,][0-9]+)?(?:Z|[-+][0-9:]{4,5})?)"
    r"|([0-9]{10}\.[0-9]+))"
)
_USUAL_TICKS_PER_S = (32_768, 1_000_000, 62_500, 65_536, 31_250, 16_384, 8192, 4096, 1000, 128)
_START_UP_PERIODS = 2
_BLOCK_ROWS = 20_000


@dataclass(frozen=True)
class RadioCurrents:
    """None where the radio has no such figure."""

    tx_ma: float
    rx_ma: float
    cpu_ma: float | None
    sleep_ma: float | None
    voltage_v: float | None


@dataclass
class _Period:
    node: str
    count: int
    time_s: float | None
    seconds: int | None
    """None in the one-line form."""
    ticks: dict[str, int] = field(default_factory=dict)


def has_energest(head: str) -> bool:
    return any(found["ticks"] or found["count"] for found in REPORT.finditer(head))


def energest_blocks(
    text: LogText, options: LogOptions, currents: RadioCurrents | None, notes: Notes
) -> Blocks:
    first = list(itertools.islice(_periods(text, []), 5000))
    ticks_per_s = options.ticks_per_second or _ticks_per_second(first, text, notes)
    is_stamped = sum(period.time_s is not None for period in first) > len(first) / 2
    # The one-line form's own analysis leaves these out: the network is still forming.
    skips = any(p.seconds is None and p.count >= _START_UP_PERIODS for p in first)
    notes.warnings.append(_caveat(currents, text))
    broken: list[int] = []
    last: dict[str, tuple[_Period, float]] = {}
    periods = _periods(text, broken)
    while batch := list(itertools.islice(periods, _BLOCK_ROWS)):
        ids, rows = [], []
        for period in batch:
            before, clock_s = last.get(period.node, (None, 0.0))
            if before and (before.count, before.ticks) == (period.count, period.ticks):
                continue
            total = period.ticks["total"]
            clock_s += total / ticks_per_s * max(period.count - before.count if before else 1, 1)
            last[period.node] = period, clock_s
            shares = [period.ticks[state] / total for state in ("CPU", "Radio Tx", "Radio Rx")]
            if skips and period.seconds is None and period.count < _START_UP_PERIODS:
                shares = [np.nan] * 3
            ids.append(period.node)
            time_s = (period.time_s or np.nan) if is_stamped else clock_s
            rows.append((time_s, total / ticks_per_s, *shares))
        times_s, spans_s, cpu, tx, rx = np.array(rows).reshape(-1, 5).T
        signals = {"time": times_s, "span": spans_s, "radio": tx + rx}
        if currents:
            processor_ma = cpu * (currents.cpu_ma or 0) + (1 - cpu) * (currents.sleep_ma or 0)
            signals["current"] = tx * currents.tx_ma + rx * currents.rx_ma + processor_ma
        yield ids, signals
    if broken:
        cause = f"left out: {phrases.count(len(broken), 'damaged Energest report')}"
        notes.warnings.append(Problem(cause, "Check the serial link.", text.at(broken[0])))


def _node_of(prefix: str) -> str:
    return next((named[1] for form in _NODES if (named := form.search(prefix))), "")


def _periods(text: LogText, broken: list[int]) -> Iterator[_Period]:
    """Nodes' lines may be interleaved. `broken` gains the line of each report that is not whole."""
    unfinished: dict[str, tuple[int, _Period]] = {}
    nameless: _Period | None = None
    for number, line in text.lines():
        if not (found := REPORT.search(line)):
            continue
        prefix = line[: found.start()]
        node = _node_of(prefix)
        if found["ticks"] or found["count"]:
            count, *ticks = map(int, (found["ticks"] or found["count"]).split())
            seconds = int(found["seconds"]) if found["count"] else None
            period = _Period(node, count, _stamp(prefix), seconds)
            if not node and nameless and 0 < count <= nameless.count:
                raise InputError(
                    "these reports seem to come from several nodes, but the lines do not say which",
                    "Start each line with its node, as in 'ID:7', or keep a file for each node.",
                    text.at(number, line),
                )
            nameless = nameless if node else period
            if node in unfinished:
                broken.append(unfinished[node][0])
            unfinished[node] = number, period
            if ticks:
                cpu, lpm, tx, rx = ticks
                period.ticks = {"total": cpu + lpm, "CPU": cpu, "Radio Tx": tx, "Radio Rx": rx}
        elif node in unfinished and found["state"]:
            period = unfinished[node][1]
            # Each line repeats the total, so one that has strayed from another period shows.
            if period.ticks.setdefault("total", int(found["whole"])) == int(found["whole"]):
                period.ticks.setdefault(found["state"], int(found["part"]))
        else:
            continue
        if len(period.ticks) == 4:
            start, total = unfinished.pop(node)[0], period.ticks["total"]
            if total and max(period.ticks.values()) <= total * 1.01:
                yield period
            else:
                broken.append(start)


def _stamp(prefix: str) -> float | None:
    """Only real dates. Cooja's clock has no fixed unit, and the periods tell the time as well."""
    if not (found := _STAMP.match(prefix)):
        return None
    if found[2]:
        return float(found[2]) if epoch_worth(float(found[2])) else None
    try:
        return unix_s(parse_moment(found[1]))
    except BadValueError:
        return None


def _ticks_per_second(periods: list[_Period], text: LogText, notes: Notes) -> float:
    rates = [period.ticks["total"] / period.seconds for period in periods if period.seconds]
    by_node = sorted(periods, key=lambda period: period.node)
    rates = rates or [
        b.ticks["total"] / (b.time_s - a.time_s)
        for a, b in itertools.pairwise(by_node)
        if (a.node, a.count + 1) == (b.node, b.count) and a.time_s and b.time_s
        if b.time_s > a.time_s
    ]
    if not rates:
        cause = (
            "the log does not show the rate of Energest's clock, so 32,768 Hz is assumed. "
            "This affects the durations, but not the means"
        )
        notes.warnings.append(
            Problem(
                cause,
                FlagRemedy("Give another rate with {}.", Setting("ticks_per_second")),
                text.at(),
            )
        )
        return _USUAL_TICKS_PER_S[0]
    rate = statistics.median(rates)
    usual = min(_USUAL_TICKS_PER_S, key=lambda known: abs(rate / known - 1))
    return usual if abs(rate / usual - 1) < 0.02 else rate


def _caveat(currents: RadioCurrents | None, text: LogText) -> Problem:
    if currents is None:
        cause = "Energest records only times, so the radio must be known to work out a current"
        remedy = FlagRemedy(
            "Name the radio, as in {}. 'packplan radios' lists them.", Setting("radio", "cc2538")
        )
        return Problem(cause, remedy, text.at())
    lacking = {"a busy MCU": currents.cpu_ma, "sleep": currents.sleep_ma}
    cause = (
        "these currents come from Energest's times and the radio's datasheet. They leave out the "
        "rest of the board (sensors, regulator, LEDs)"
    )
    if missing := " or ".join(state for state, figure in lacking.items() if figure is None):
        cause += f". This radio has no figure for {missing}, so zero is used"
    return Problem(cause, "Check one node with a meter.", text.at())
