"""The rows of a table as signals in their usual units, a block at a time."""

from collections.abc import Mapping

import numpy as np

from planner.arrays import Floats
from planner.errors import Problem
from planner.measurements.logs import signals, times
from planner.measurements.logs.cells import CellReader
from planner.measurements.logs.clock_changes import ClockChanges
from planner.measurements.logs.merged_devices import RepeatedTimes
from planner.measurements.logs.rows import Blocks, Notes, Signals
from planner.measurements.logs.table_layout import Layout, no_times
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.unix_time import DAY_S

_READINGS = (*signals.DRAWS, *signals.BATTERY_READINGS)


def table_blocks(layout: Layout, notes: Notes) -> Blocks:
    if not layout.columns:
        raise no_times(layout.table.at, layout.advice)
    reader = CellReader(layout)
    stamps = layout.stamps
    is_time_of_day = stamps is not None and stamps.is_time_of_day
    is_local = stamps is not None and not is_time_of_day and not times.has_zone(stamps.first)
    # An hour more or less matters to a mean draw, and not to a battery's level.
    minds_the_clocks = is_local and bool(layout.columns.keys() & set(signals.DRAWS))
    may_be_merged = _may_be_merged(layout)
    days = _DayCounter()
    clock_changes = ClockChanges()
    repeats = RepeatedTimes(is_sampled=layout.has_samples)
    empty = {name: layout.columns[name].index for name in _READINGS if name in layout.columns}
    has_rows = False
    for ids, numbers in reader.blocks():
        if not ids:
            continue
        has_rows = True
        empty = {name: index for name, index in empty.items() if np.isnan(numbers[index]).all()}
        values = _scaled(layout, numbers)
        if is_time_of_day:
            values["time"] = days.unwrapped(values["time"])
        if minds_the_clocks:
            clock_changes.add(ids, values["time"])
        if may_be_merged:
            # Rows of field and value repeat each time, once for each field.
            reading = next(values[name] for name in (*_READINGS, "time") if name in values)
            is_missing = np.isnan(reading)
            repeats.add(values["time"][~is_missing] if is_missing.any() else values["time"])
        yield ids, values
    at = layout.table.text.at()
    notes.warnings += reader.verdict()
    if has_rows:
        notes.warnings += [_empty_column(layout, name, index) for name, index in empty.items()]
    notes.warnings += clock_changes.warnings(at)
    notes.warnings += repeats.warnings(at)


def _may_be_merged(layout: Layout) -> bool:
    names_no_node = layout.node is None or not layout.table.first_cells[layout.node]
    return names_no_node and "time" in layout.columns and not layout.table.format.is_meter


def _empty_column(layout: Layout, signal: str, index: int) -> Problem:
    setting = Setting(f"{'voltage' if signal == 'level' else signal}_column")
    return Problem(
        f"the column '{layout.table.headings[index]}' has no readings",
        FlagRemedy("Export the file again, or choose another column with {}.", setting),
        layout.table.at,
    )


def _scaled(layout: Layout, numbers: Mapping[int, Floats]) -> Signals:
    values = {}
    for signal, column in layout.columns.items():
        values[signal] = (numbers[column.index] - column.zero) * column.worth
        if column.row_units:
            values[signal] *= numbers[column.row_units.index]
        elif signal == "voltage" and not column.unit:
            values[signal] = signals.guessed_volts(values[signal], "voltage")
    for part in times.PARTS[1:]:
        if part in values:
            values["time"] += values.pop(part)
    return values


class _DayCounter:
    """For times of day, which start again at midnight."""

    def __init__(self) -> None:
        self._last_s = np.empty(0)

    def unwrapped(self, time_s: Floats) -> Floats:
        known = ~np.isnan(time_s)
        joined_s = np.append(self._last_s, time_s[known])
        days = np.round(-np.diff(joined_s, prepend=joined_s[:1]) / DAY_S).cumsum()
        joined_s += days * DAY_S
        time_s[known] = joined_s[len(self._last_s) :]
        self._last_s = joined_s[-1:]
        return time_s
