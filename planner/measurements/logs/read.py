"""A log or a meter export, in any of its forms, to what it tells of each device."""

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from planner import phrases
from planner.errors import InputError, Location
from planner.measurements.logs.by_device import ENERGEST, TIMES_ONLY, LogSource, by_device
from planner.measurements.logs.energest import RadioCurrents, energest_blocks, has_energest
from planner.measurements.logs.history import NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.records import is_records, record_blocks
from planner.measurements.logs.rows import Blocks, Notes
from planner.measurements.logs.table import open_table
from planner.measurements.logs.table_layout import Layout, find_layout
from planner.measurements.logs.table_rows import table_blocks
from planner.measurements.logs.text import LogText
from planner.measurements.logs.trace import Measurement, TraceReducer
from planner.tables.remedies import FlagRemedy, Setting
from planner.tables.sections import validate_options

_IF_SEVERAL_NODES = (
    "Read it with planner.measure_log or 'packplan measure', which give a mean for each."
)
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

    def read(source: LogSource) -> NetworkLog:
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


def _as_log(source: LogSource, options: LogOptions) -> NetworkLog:
    return by_device(source, source.blocks, options)


def _as_trace(source: LogSource, options: LogOptions, if_several: str) -> Measurement:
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


def _as_reading(source: LogSource, options: LogOptions) -> Reading:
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
    log = by_device(source, blocks, options)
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


def _in_any_language(
    read: Callable[[LogSource], _Result],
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
) -> LogSource:
    notes = Notes()
    if needs_samples:
        return _table_source(
            find_layout(text, options, needs_samples=True, translate=translate), notes
        )
    if is_records(text.head.text):
        if options.shunt_ohm:
            remedy = FlagRemedy("Leave out {}.", Setting("shunt"))
            raise InputError("a shunt's voltage can be read only from a table", remedy, text.at())
        return LogSource(record_blocks(text, options, notes), notes, text.at())
    if layout := _layout_unless_energest(text, options, translate):
        return _table_source(layout, notes)
    blocks = energest_blocks(text, options, currents, notes)
    fallback_v = currents.voltage_v if currents else None
    return LogSource(blocks, notes, text.at(), kind=ENERGEST, fallback_v=fallback_v)


def _table_source(layout: Layout, notes: Notes) -> LogSource:
    layout.describe(notes)
    text = layout.table.text
    return LogSource(table_blocks(layout, notes), notes, text.at(), has_samples=layout.has_samples)


def _also_reduced(blocks: Blocks, reducer: TraceReducer, names: dict[str, None]) -> Blocks:
    """Pass the blocks on, note their devices, and feed the reducer while there is only one."""
    for ids, values in blocks:
        if len(names) < 2 and any(ids):
            names.update(dict.fromkeys(filter(None, ids)))
        if len(names) < 2:
            reducer.add(values)
        yield ids, values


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
