"""Sort the rows of an opened log by device, and sum up each device."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from tempfile import SpooledTemporaryFile

import numpy as np

from planner import phrases
from planner.errors import InputError, Location, Problem
from planner.measurements.logs import signals
from planner.measurements.logs.counters import NOT_RISING
from planner.measurements.logs.date_order import unsure_day
from planner.measurements.logs.device import NOT_POSITIVE, Rules, summarise
from planner.measurements.logs.doubts import NO_MEAN, doubts
from planner.measurements.logs.history import Device, NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.rows import Blocks, Notes
from planner.measurements.logs.spool import Spool
from planner.measurements.logs.table_layout import no_times
from planner.measurements.logs.trace import no_dates
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.unix_time import YEARS_2000_TO_2100_S, unix_s

ENERGEST, ONE_MEAN_EACH = "Energest times", "one mean for each node"
TIMES_ONLY = "times alone"
"""The kind of a log in which no draw and no battery reading was understood."""

_KINDS = {
    "charge": "charge counters",
    "energy": "energy counters",
    "current": "samples of current",
    "power": "samples of power",
    "voltage": "voltages",
    "percent": "battery percentages",
    "level": "battery levels",
}
_PERIODS_S = (0.001, 0.01, 0.1, 1.0, 10.0, 60.0, 600.0, 3600.0, 86_400.0)
_MOST_PERIODS = 1500
_IN_MEMORY_BYTES = 20_000_000


@dataclass(frozen=True)
class LogSource:
    """An opened file's rows, and what is known of them before they are read."""

    blocks: Blocks
    notes: Notes
    at: Location
    kind: str = ""
    """Empty if the columns tell."""
    fallback_v: float | None = None
    has_samples: bool = False
    """Whether it is a table of timed samples of current or power."""


def by_device(source: LogSource, blocks: Blocks, options: LogOptions) -> NetworkLog:
    try:
        with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
            spool = Spool(file, options.interval_s)
            for block in blocks:
                spool.add(block)
            spool.flush()
            return _summarised(
                spool, source.kind, options, source.fallback_v, source.notes, source.at
            )
    except OSError as error:
        remedy = "Free some space, or set TMPDIR to a folder that has some."
        raise InputError(f"cannot sort this log: {error.strerror}", remedy, source.at) from None


def _with_its_names(device: Device, notes: Notes) -> Device:
    """Rows are grouped by a device's EUI or address, but people know it by its newest name."""
    shown = notes.shown_as.get(device.id, device.id)
    others = [name for name in (device.id, *notes.aliases.get(device.id, ())) if name != shown]
    return replace(device, id=shown, aliases=tuple(others))


def _summarised(
    spool: Spool,
    kind: str,
    options: LogOptions,
    fallback_v: float | None,
    notes: Notes,
    at: Location,
) -> NetworkLog:
    counts = {name: int(spool.counts[number]) for name, number in spool.devices.items()}
    if not any(counts.values()):
        raise InputError(
            "this file holds no rows of readings", "Check that it is the right file.", at
        )
    unnamed = counts.pop("", 0) if any(counts) else 0
    kind = _kind(kind, counts, notes)
    if kind != ONE_MEAN_EACH and not spool.is_timed and not options.interval_s:
        raise no_times(at, notes.advice)
    _check_century(spool, at)
    is_dated = spool.last_s > YEARS_2000_TO_2100_S[0]
    first_s = spool.first_dated_s if is_dated else spool.first_s
    from_s = max(_bound_s(options.start, first_s, is_dated, at, -np.inf), first_s)
    to_s = min(_bound_s(options.end, first_s, is_dated, at, np.inf), spool.last_s)
    period_s = next((p for p in _PERIODS_S if to_s - from_s <= p * _MOST_PERIODS), _PERIODS_S[-1])
    rules = Rules(
        period_s,
        0.0 if is_dated else first_s,
        is_dated,
        kind == ONE_MEAN_EACH,
        options.gap_s,
        options.voltage_v,
        fallback_v,
        notes.count_worth,
    )

    def as_shown(name: str) -> str:
        return _natural(notes.shown_as.get(name, name))

    events = {name: Counter[str]() for name in sorted(counts, key=as_shown)}
    found = (summarise(n, spool.rows_of(n, from_s, to_s), rules, events[n]) for n in events)
    if not (devices := tuple(filter(None, found))):
        raise _no_rows_in_window(first_s, spool.last_s, is_dated, at)
    if kind == ENERGEST or notes.columns.keys() & set(signals.DRAWS):
        _count_missing_means(devices, events)
    shown_events = {notes.shown_as.get(name, name): found for name, found in events.items()}
    odd_rows = _of_the_rows(spool, unnamed, is_dated, at)
    warnings = (*notes.warnings, *doubts(shown_events, at), *odd_rows)
    if not notes.is_day_known:
        warnings += (unsure_day(at),)
    if kind == TIMES_ONLY and notes.advice:
        warnings += (Problem("no heading is recognised as a battery's reading", notes.advice, at),)
    return NetworkLog(
        kind=kind,
        devices=tuple(_with_its_names(device, notes) for device in devices),
        is_dated=is_dated,
        period_s=period_s,
        columns=notes.columns,
        warnings=warnings,
        passed_over=tuple(notes.passed_over),
        is_on_change=notes.is_on_change,
        file=at.file,
        advice=notes.advice,
    )


def _count_missing_means(devices: Iterable[Device], events: Mapping[str, Counter[str]]) -> None:
    for device in devices:
        is_explained = events[device.id][NOT_POSITIVE] or events[device.id][NOT_RISING]
        has_mean = device.duration_s or device.mean_current_ma or device.mean_power_mw
        events[device.id][NO_MEAN] += not (has_mean or is_explained)


def _kind(known: str, counts: Mapping[str, int], notes: Notes) -> str:
    kind = known or next((_KINDS[s] for s in _KINDS if s in notes.columns), TIMES_ONLY)
    if kind.startswith("samples") and any(counts) and max(counts.values()) == 1:
        return ONE_MEAN_EACH
    return kind


def _check_century(spool: Spool, at: Location) -> None:
    limit_s = YEARS_2000_TO_2100_S[1]
    if spool.last_s > limit_s:
        cause = f"a time in this log lies past the year 2100: it is {spool.last_s:.4g} s after 1970"
    elif spool.first_s < -limit_s:
        cause = f"a time in this log lies before 1840: it is {-spool.first_s:.4g} s before 1970"
    else:
        return
    remedy = FlagRemedy("Check {}, and remove any row whose clock was wrong.", Setting("time_unit"))
    raise InputError(cause, remedy, at)


def _no_rows_in_window(first_s: float, last_s: float, is_dated: bool, at: Location) -> InputError:
    span = f"lasts {phrases.span(last_s - first_s)}"
    if is_dated:
        first, last = (datetime.fromtimestamp(s, UTC).date() for s in (first_s, last_s))
        span = f"runs from {first} to {last}"
    return InputError("no rows lie in the period that you chose", f"The log {span}.", at)


def _bound_s(
    bound: datetime | float | None, first_s: float, is_dated: bool, at: Location, default_s: float
) -> float:
    if not isinstance(bound, datetime):
        return default_s if bound is None else first_s + bound
    if not is_dated:
        raise no_dates(at)
    return unix_s(bound)


def _natural(name: str) -> str:
    """So that node 2 comes before node 10, while addresses keep their order."""
    return re.sub(r"^([^0-9]*)([0-9]+)$", lambda found: found[1] + found[2].zfill(20), name)


def _of_the_rows(spool: Spool, unnamed: int, is_dated: bool, at: Location) -> list[Problem]:
    found = []
    if lacking := unnamed + spool.untimed_rows:
        cause = f"left out: {phrases.count(lacking, 'row')} with no node or no time"
        found.append(
            Problem(
                cause,
                FlagRemedy("Check {} and {}.", Setting("node_column"), Setting("time_column")),
                at,
            )
        )
    if is_dated and spool.first_s < spool.first_dated_s:
        found.append(Problem("left out: rows dated before 2000", "Set the nodes' clocks.", at))
    if not is_dated and spool.steps_back and spool.steps_on:
        cause = f"the time runs backwards {phrases.count(spool.steps_back, 'time')}"
        remedy = "The rows were sorted. If a clock started again, split the log there."
        found.append(Problem(cause, remedy, at))
    return found
