"""A log or a meter export, in any of its forms, to what it tells of each device."""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import TypeVar

import numpy as np

from planner import phrases
from planner.errors import InputError, Location, Problem
from planner.measurements.logs import signals
from planner.measurements.logs.counters import NOT_RISING
from planner.measurements.logs.date_order import unsure_day
from planner.measurements.logs.device import NOT_POSITIVE, Rules, summarise
from planner.measurements.logs.doubts import NO_MEAN, doubts
from planner.measurements.logs.energest import RadioCurrents, energest_blocks, has_energest
from planner.measurements.logs.history import Device, NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.records import is_records, record_blocks
from planner.measurements.logs.rows import Blocks, Notes
from planner.measurements.logs.spool import Spool
from planner.measurements.logs.table import open_table
from planner.measurements.logs.table_layout import Layout, find_layout, no_times
from planner.measurements.logs.table_rows import table_blocks
from planner.measurements.logs.text import LogText
from planner.measurements.logs.trace import Measurement, TraceReducer, no_dates
from planner.tables.remedies import FlagRemedy, Setting
from planner.tables.sections import validate_options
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
_IF_SEVERAL_NODES = (
    "Read it with planner.measure_log or 'packplan measure', which give a mean for each."
)
_MOST_PERIODS = 1500
_IN_MEMORY_BYTES = 20_000_000
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Reading:
    """At least one of the two is there."""

    trace: Measurement | None
    """If the file holds samples of one device's current or power."""
    log: NetworkLog | None
    """Unless it holds only such samples, and names no device."""


def read_log(
    path: Path,
    options: LogOptions,
    named_at: Location | None = None,
    currents: RadioCurrents | None = None,
) -> NetworkLog:
    """`currents` are for Energest. This does not look up `options.radio`.

    A log with no reading that is understood is of the kind TIMES_ONLY.
    """
    read = partial(_as_log, options=options)
    return _in_any_language(read, LogText(path, named_at), options, currents)


def read_readings(
    path: Path, options: LogOptions, currents: RadioCurrents | None = None
) -> NetworkLog:
    """As `read_log`, but a log with no reading that is understood is refused."""

    def read(source: _Source) -> NetworkLog:
        return _with_readings(_as_log(source, options))

    return _in_any_language(read, LogText(path), options, currents)


def read_trace(
    path: Path,
    options: LogOptions,
    named_at: Location | None = None,
    if_several: str = _IF_SEVERAL_NODES,
) -> Measurement:
    """The mean of one device's samples. `if_several` is the remedy for a file of more devices."""
    read = partial(_as_trace, options=options, if_several=if_several)
    return _in_any_language(read, LogText(path, named_at), options, None, needs_samples=True)


def _as_log(source: "_Source", options: LogOptions) -> NetworkLog:
    return _by_device(source, source.blocks, options)


def _as_trace(source: "_Source", options: LogOptions, if_several: str) -> Measurement:
    reducer = TraceReducer(options, source.at)
    names: dict[str, None] = {}
    for _ in _also_reduced(source.blocks, reducer, names):
        if len(names) > 1:
            first, second, *_rest = names
            cause = f"this file holds several nodes, such as {first} and {second}, not just one"
            raise InputError(cause, if_several, source.at)
    return reducer.result(source.notes)


def read_any(path: Path, options: LogOptions, currents: RadioCurrents | None = None) -> Reading:
    """All that a file tells, in one pass over it. A file with no reading is refused."""
    read = partial(_as_reading, options=options)
    return _in_any_language(read, LogText(path), options, currents)


def _as_reading(source: "_Source", options: LogOptions) -> Reading:
    if not source.has_samples:
        return Reading(None, _with_readings(_as_log(source, options)))
    reducer = TraceReducer(options, source.at)
    names: dict[str, None] = {}
    blocks = _also_reduced(source.blocks, reducer, names)
    has_dated_window = isinstance(options.start, datetime) or isinstance(options.end, datetime)
    if not (source.notes.columns.keys() & {"node", "percent", "level"} or has_dated_window):
        # Sorting millions of samples by device would be slow, and would add nothing.
        deque(blocks, maxlen=0)
        return Reading(reducer.result(source.notes), None)
    log = _by_device(source, blocks, options)
    # Dated rows that are out of order need sorting, which only the log has had.
    is_unsorted = reducer.is_dated and not reducer.is_in_order
    if len(names) > 1 or is_unsorted or not log.devices[0].duration_s:
        return Reading(None, log)
    trace = reducer.result(source.notes)
    device = replace(
        log.devices[0],
        mean_current_ma=trace.mean_current_ma,
        mean_power_mw=trace.mean_power_mw,
        duration_s=trace.duration_s,
    )
    return Reading(trace, replace(log, devices=(device,)))


def measure_trace(path: str | Path, options: Mapping[str, str] | None = None) -> Measurement:
    """`options` are the keys of a node's trace, as text: {"voltage": "3.3 V", "from": "2 s"}."""
    return read_trace(Path(path), validate_options(LogOptions, Path(path), options or {}))


@dataclass(frozen=True)
class _Source:
    blocks: Blocks
    notes: Notes
    at: Location
    kind: str = ""
    """Empty if the columns tell."""
    fallback_v: float | None = None
    has_samples: bool = False
    """Whether it is a table of timed samples of current or power."""


def _in_any_language(
    read: Callable[[_Source], _Result],
    text: LogText,
    options: LogOptions,
    currents: RadioCurrents | None,
    *,
    needs_samples: bool = False,
) -> _Result:
    """Headings in other languages are tried only if the file is refused without them."""
    try:
        return read(_open(text, options, currents, needs_samples=needs_samples, translate=False))
    except InputError:
        if not _translation_may_help(text, options):
            raise
    return read(_open(text, options, currents, needs_samples=needs_samples, translate=True))


def _translation_may_help(text: LogText, options: LogOptions) -> bool:
    try:
        if is_records(text.head.text) or has_energest(text.head.text):
            return False
        translated = open_table(text, options, translate=True)
    except InputError:
        return False
    with suppress(InputError):
        plain = open_table(text, options)
        return (translated.meanings, translated.separator) != (plain.meanings, plain.separator)
    return True


def _with_readings(log: NetworkLog) -> NetworkLog:
    if log.kind != TIMES_ONLY:
        return log
    cause = "no column of current, power, charge, energy, voltage or battery percent was found"
    if log.passed_over:
        cause += f". Not used: {phrases.listing([repr(name) for name in log.passed_over])}"
    remedy = FlagRemedy(
        "Name the column with {}, {}, {} or {}. If each node has a column of its own, write * for "
        "the node's name, as in {}.",
        Setting("voltage_column"),
        Setting("percent_column"),
        Setting("current_column"),
        Setting("charge_column"),
        Setting("voltage_column", "*"),
    )
    raise InputError(cause, log.advice or remedy, Location(log.file))


def _open(
    text: LogText,
    options: LogOptions,
    currents: RadioCurrents | None,
    *,
    needs_samples: bool,
    translate: bool,
) -> _Source:
    notes = Notes()
    if needs_samples:
        return _table_source(
            find_layout(text, options, needs_samples=True, translate=translate), notes
        )
    if is_records(text.head.text):
        if options.shunt_ohm:
            remedy = FlagRemedy("Leave out {}.", Setting("shunt"))
            raise InputError("a shunt's voltage can be read only from a table", remedy, text.at())
        return _Source(record_blocks(text, options, notes), notes, text.at())
    if layout := _layout_unless_energest(text, options, translate):
        return _table_source(layout, notes)
    blocks = energest_blocks(text, options, currents, notes)
    fallback_v = currents.voltage_v if currents else None
    return _Source(blocks, notes, text.at(), kind=ENERGEST, fallback_v=fallback_v)


def _table_source(layout: Layout, notes: Notes) -> _Source:
    layout.describe(notes)
    text = layout.table.text
    return _Source(table_blocks(layout, notes), notes, text.at(), has_samples=layout.has_samples)


def _also_reduced(blocks: Blocks, reducer: TraceReducer, names: dict[str, None]) -> Blocks:
    """Pass the blocks on, note their devices, and feed the reducer while there is only one."""
    for ids, values in blocks:
        if len(names) < 2 and any(ids):
            names.update(dict.fromkeys(filter(None, ids)))
        if len(names) < 2:
            reducer.add(values)
        yield ids, values


def _by_device(source: _Source, blocks: Blocks, options: LogOptions) -> NetworkLog:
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


def _layout_unless_energest(text: LogText, options: LogOptions, translate: bool) -> Layout | None:
    """A large network may print a great deal before its first Energest report."""
    if has_energest(text.head.text):
        return None
    try:
        layout = find_layout(text, options, translate=translate)
    except InputError:
        if _any_energest(text):
            return None
        raise
    if (options.radio or not layout.has_readings) and _any_energest(text):
        return None
    return layout


def _any_energest(text: LogText) -> bool:
    return any(has_energest("\n".join(lines)) for _, lines in text.blocks())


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
