"""A table to where its devices and signals are, and in which units."""

from collections.abc import Mapping
from dataclasses import dataclass

from planner.errors import InputError, Location, Problem
from planner.measurements.logs import signals, times
from planner.measurements.logs.columns import ColumnChooser, no_samples
from planner.measurements.logs.date_order import settle_order
from planner.measurements.logs.formats import OML
from planner.measurements.logs.merged_devices import unheaded_node
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.rows import Notes
from planner.measurements.logs.shapes import reshaped
from planner.measurements.logs.signals import BATTERY_READINGS, DIMENSIONS, DRAWS
from planner.measurements.logs.stated_units import (
    UnitColumn,
    heading_unit,
    unit_columns,
    unit_in_cells,
)
from planner.measurements.logs.table import Table, open_table
from planner.measurements.logs.text import LogText
from planner.measurements.logs.thousands import uses_decimal_commas
from planner.tables.delimited import NUMBER
from planner.tables.headings import bracketed
from planner.tables.remedies import FlagRemedy, Setting, together
from planner.values import units
from planner.values.dates import clock_seconds
from planner.values.numbers import BadValueError

_SAMPLES = {"current", "power"}
_READINGS = {*DRAWS, *BATTERY_READINGS}
_LIKELY_UNITS = {"time": "ms", "temperature": "C", "charge": "mAh", "energy": "mWh"}


@dataclass(frozen=True)
class Column:
    """A cell's number n stands for (n - zero) × worth, in s, mA, mW, V, mC, mJ, °C or percent."""

    index: int
    worth: float = 1.0
    zero: float = 0.0
    unit: str = ""
    """Empty if none was stated."""
    dimension: units.Dimension | None = None
    """Of any unit that a cell states for itself."""
    row_units: UnitColumn | None = None


@dataclass(frozen=True)
class Stamps:
    """How to read times that are written as dates or as times of day."""

    first: str
    first_date: str
    """From a column of its own. Empty if there is none."""
    order: str | None
    is_day_known: bool

    @property
    def is_time_of_day(self) -> bool:
        return not self.first_date and clock_seconds(self.first) is not None


@dataclass(frozen=True)
class Layout:
    table: Table
    node: int | None
    columns: Mapping[str, Column]
    """By signal. The parts of a time stand beside it: date, fraction and microseconds."""
    stamps: Stamps | None
    decimal_commas: bool
    has_samples: bool
    """Whether it holds current or power against time."""
    warnings: list[Problem]
    advice: str
    """Flags for the columns that seem to have been missed. It may be empty."""

    @property
    def has_readings(self) -> bool:
        return bool(self.columns.keys() & _READINGS)

    def describe(self, notes: Notes) -> None:
        table = self.table
        used = {} if self.node is None else {"node": self.node}
        used |= {signal: column.index for signal, column in self.columns.items()}
        notes.columns |= {signal: table.headings[index] for signal, index in used.items()}
        notes.count_worth |= {signal: column.worth for signal, column in self.columns.items()}
        notes.warnings += self.warnings
        notes.advice = self.advice
        notes.aliases |= table.aliases
        notes.product = table.format.name
        notes.is_on_change = table.format.is_on_change
        notes.is_day_known = self.stamps is None or self.stamps.is_day_known
        taken = {*used.values(), *(c.row_units.index for c in self.columns.values() if c.row_units)}
        unused = [i for i, heading in enumerate(table.headings) if heading and i not in taken]
        unused.sort(key=self._likeness_to_a_battery, reverse=True)
        notes.passed_over += [table.headings[index] for index in unused]

    def _likeness_to_a_battery(self, index: int) -> tuple[bool, bool, bool]:
        words = signals.words_of(self.table.meanings[index])
        cells = self.table.first_cells[index][:20]
        is_numeric = bool(cells) and all(map(NUMBER.fullmatch, cells))
        is_like_volts = is_numeric and all(cell[:2] in ("1.", "2.", "3.", "4.") for cell in cells)
        return bool(words & {*signals.BATTERY, "voltage"}), is_like_volts, is_numeric


def find_layout(
    text: LogText, options: LogOptions, *, needs_samples: bool = False, translate: bool = False
) -> Layout:
    """With `needs_samples`, a table that holds no current or power is refused."""
    table = reshaped(open_table(text, options, translate=translate))
    warnings: list[Problem] = []
    row_units = unit_columns(table.headings, table.first_cells)
    labels = [_label(table, index, row_units) for index in range(len(table.headings))]
    found = ColumnChooser(table, labels, options, warnings).choose()
    parts = _time_parts(table, found, options)
    node = found.pop("node", None)
    if node is None and "time" in found and not (table.format.is_meter or parts.keys() - {"date"}):
        node = unheaded_node(table, found, warnings)
    advice = table.advice(found if node is None else found | {"node": node})
    stamps = _stamps(table, found, parts, options)
    needs_samples = needs_samples or table.format.is_meter
    scales = _Scales(table, labels, row_units, options, warnings)
    columns = scales.columns(found, is_stamped=stamps is not None, needs_samples=needs_samples)
    is_timed = "time" in columns or bool(options.interval_s)
    is_sampled = bool(columns.keys() & _SAMPLES)
    if not is_timed and (needs_samples or (is_sampled and node is None)):
        raise no_times(table.at, "" if needs_samples else advice)
    if not is_sampled and (needs_samples or (node is None and _is_a_scope(table, columns, stamps))):
        raise no_samples(table, labels)
    columns |= parts
    figures = [
        [cell.partition(" ")[0] for cell in table.first_cells[column.index]]
        for column in columns.values()
    ]
    return Layout(
        table=table,
        node=node,
        columns=columns,
        stamps=stamps,
        decimal_commas=uses_decimal_commas(figures, table.separator),
        has_samples=is_sampled and is_timed,
        warnings=warnings,
        advice=advice,
    )


def no_times(at: Location, advice: str = "") -> InputError:
    remedy = FlagRemedy(
        "Name the column with {}, or give the time between rows with {}.",
        Setting("time_column"),
        Setting("interval"),
    )
    return InputError("no column of times was found", advice or remedy, at)


def _label(table: Table, index: int, row_units: Mapping[int, UnitColumn]) -> str:
    """A heading, with the unit that its rows state."""
    heading = table.meanings[index]
    if index in row_units:
        return f"{heading} ({row_units[index].first})"
    unit = unit_in_cells(table.first_cells[index])
    return f"{heading} ({unit})" if unit and not bracketed(heading) else heading


def _is_a_scope(table: Table, columns: Mapping[str, Column], stamps: Stamps | None) -> bool:
    """Undated volts that nobody calls a battery's are most likely those across a shunt."""
    if columns.keys() != {"time", "voltage"} or stamps or "voltage" in table.named:
        return False
    is_dated = times.epoch_unit(table.first_cells[columns["time"].index])
    words = signals.words_of(table.meanings[columns["voltage"].index])
    return not (is_dated or words & signals.BATTERY)


def _time_parts(table: Table, found: dict[str, int], options: LogOptions) -> dict[str, Column]:
    """The columns that add to the time. The time's own column is put right in `found`."""
    if "time" not in found:
        return {}
    headings = table.meanings
    is_named = bool(options.time_column)
    if table.format is OML and "timestamp_us" in headings and not is_named:
        return {"microseconds": Column(headings.index("timestamp_us"), 1e-6)}
    readings = {index for signal, index in found.items() if signal != "time"}
    cells = [[] if i in readings else column for i, column in enumerate(table.first_cells)]
    found["time"], parts = times.time_parts(found["time"], headings, cells, is_named)
    return {name: Column(index, worth) for name, (index, worth) in parts.items()}


def _stamps(
    table: Table, found: Mapping[str, int], parts: Mapping[str, Column], options: LogOptions
) -> Stamps | None:
    cells = table.first_cells[found["time"]][:20] if "time" in found else []
    stamps = list(filter(times.is_stamp, cells))
    if not stamps or len(stamps) < sum(1 for cell in cells if NUMBER.fullmatch(cell)) - len(stamps):
        return None
    date_index = parts["date"].index if "date" in parts else found["time"]
    dates = table.first_cells[date_index]
    order = options.date_order
    is_day_known = True
    if not order and any(map(times.YEAR_LAST.match, dates)):
        order, is_day_known = settle_order(table, date_index, found["time"])
    first_date = dates[0] if "date" in parts else ""
    return Stamps(first=stamps[0], first_date=first_date, order=order, is_day_known=is_day_known)


@dataclass(frozen=True)
class _Scales:
    """Finds each column's unit. A flag wins over the file, and the file over its format."""

    table: Table
    labels: list[str]
    row_units: Mapping[int, UnitColumn]
    options: LogOptions
    warnings: list[Problem]

    def columns(
        self, found: Mapping[str, int], *, is_stamped: bool, needs_samples: bool
    ) -> dict[str, Column]:
        """A guessed column with no usable unit is left out, if there is something else to read."""
        columns = {}
        faults: dict[str, BadValueError] = {}
        for signal in (name for name in (*DIMENSIONS, "percent", "level") if name in found):
            try:
                is_plain = signal == "level" or (signal == "time" and is_stamped)
                columns[signal] = Column(found[signal]) if is_plain else self._column(signal, found)
            except BadValueError as error:
                faults[signal] = error
        enough = _SAMPLES if needs_samples else _READINGS
        asked = {"time", *self.table.named, *(s for s in faults if self._flag(s))}
        if faults.keys() & asked or (faults and not columns.keys() & enough):
            raise self._refusal(faults, found)
        for fault in faults.values():
            cause = f"{fault.cause}, so that column is not used"
            self.warnings.append(Problem(cause, fault.remedy, self.table.at))
        return columns

    def _refusal(self, faults: Mapping[str, BadValueError], found: Mapping[str, int]) -> InputError:
        for error in faults.values():
            if not isinstance(error, _NoUnitError):
                return InputError(error.cause, error.remedy, self.table.at)
        headings = ", ".join(repr(self.table.headings[found[signal]]) for signal in faults)
        flags = together(**{f"{signal}_unit": "UNIT" for signal in faults})
        remedy = FlagRemedy("Add {}, or put units in the headings.", flags)
        return InputError(f"no unit is given for {headings}", remedy, self.table.at)

    def _flag(self, signal: str) -> str | None:
        return getattr(self.options, f"{signal}_unit", None)

    def _column(self, signal: str, found: Mapping[str, int]) -> Column:
        index = found[signal]
        if signal == "percent":
            return Column(index, worth=100 / int(self.options.percent_full or 100), unit="%")
        if signal == "current" and self.options.shunt_ohm:
            flag = self._flag(signal) or (None if "voltage" in found else self._flag("voltage"))
            return self._scaled(signal, index, "voltage", flag, 1000 / self.options.shunt_ohm)
        if signal == "temperature":
            unit = self._flag(signal) or signals.unit_of(signal, self.labels[index]) or "C"
            zero, worth = signals.scale(signal, unit)
            return Column(index, worth=worth, zero=zero, unit=unit)
        flag = self._flag(signal) or (self._time_unit(found) if signal == "time" else None)
        return self._scaled(signal, index, signal, flag, 1.0)

    def _scaled(
        self, signal: str, index: int, written_as: str, flag: str | None, gain: float
    ) -> Column:
        dimension = DIMENSIONS[written_as]
        heading = self.table.headings[index]
        if unit_in_cells(self.table.first_cells[index]) == "%":
            raise self._holds_percentages(signal, index)
        stated = self.row_units.get(index) if signal != "time" else None
        if stated:
            written = stated.first
            unit = flag or dimension.unit
        else:
            written = signals.unit_of(written_as, self.labels[index])
            unit = flag or written or self.table.format.units.get(signal, "")
        if not unit and signal == "voltage":
            return Column(index, dimension=dimension)
        if not unit:
            raise _NoUnitError(f"no unit is given for '{heading}'", self._remedy(signal, unit))
        if not (factor := dimension.factor(unit)):
            cause = f"'{unit}' is not a unit that can be read for {dimension.name}"
            if unit == "%":
                raise self._holds_percentages(signal, index)
            if not flag and unit not in heading:
                # We have respelled the unit, or taken it from the cells.
                cause = f"the column '{heading}' is not in a unit of {dimension.name}"
            raise BadValueError(cause, self._remedy(signal, unit))
        if flag and signal != "time":
            self.warnings.extend(_overruled(heading, written, flag, dimension, self.table.at))
        return Column(
            index,
            worth=float(factor) * gain,
            unit=unit,
            dimension=dimension,
            row_units=stated.read_as(dimension, flag) if stated else None,
        )

    def _holds_percentages(self, signal: str, index: int) -> BadValueError:
        heading = self.table.headings[index]
        subject = f"the columns '{heading}' hold" if "*" in heading else f"'{heading}' holds"
        remedy = FlagRemedy(
            "If they are a battery's, give {} in place of {}.",
            Setting("percent_column", heading),
            Setting(f"{signal}_column"),
        )
        return BadValueError(f"{subject} percentages, not readings of {signal}", remedy)

    def _remedy(self, signal: str, unit: str) -> str:
        is_shunted = signal == "current" and self.options.shunt_ohm
        likely = "mV" if is_shunted else _LIKELY_UNITS.get(signal, DIMENSIONS[signal].unit)
        remedy = FlagRemedy("Give its unit, as in {}.", Setting(f"{signal}_unit", likely))
        if is_shunted:
            return FlagRemedy(
                "With {}, the column must hold a voltage. {}", Setting("shunt"), remedy
            )
        if signal == "current" and units.VOLTAGE.factor(unit):
            return FlagRemedy(
                "If it is the voltage across a shunt, add {}, as in {}.",
                Setting("shunt"),
                Setting("shunt", "1ohm"),
            )
        return remedy

    def _time_unit(self, found: Mapping[str, int]) -> str:
        heading = self.table.headings[found["time"]]
        cells = self.table.first_cells[found["time"]]
        known = self.table.format
        if known.true_time_unit:
            self._confirm_time_unit(
                f"'{heading}' was read in {known.true_time_unit}, because that is the unit that "
                f"{known.name} really writes"
            )
            return known.true_time_unit
        stated = heading_unit(self.labels[found["time"]], units.INTERVAL)
        if units.INTERVAL.factor(stated):
            return stated
        unit = times.epoch_unit(cells) if cells else "s"
        # A meter's count of microseconds is as large after 16 minutes, but takes larger steps.
        steps_are_long = len({cell[:8] for cell in cells[:100]}) == len(cells[:100]) > 1
        if unit == "s" and found.keys() & _SAMPLES and steps_are_long:
            self._confirm_time_unit("the times have no unit, and were read as Unix seconds")
        return unit

    def _confirm_time_unit(self, cause: str) -> None:
        remedy = FlagRemedy("Confirm or change the unit with {}.", Setting("time_unit"))
        self.warnings.append(Problem(cause, remedy, self.table.at))


class _NoUnitError(BadValueError):
    """Neither the file nor a flag gives a column's unit."""


def _overruled(
    heading: str, written: str, flag: str, dimension: units.Dimension, at: Location
) -> list[Problem]:
    cause = f"'{heading}' is in {written}, and was read in {flag} as asked"
    if dimension is units.CURRENT and units.VOLTAGE.factor(written):
        remedy = FlagRemedy(
            "For a shunt's voltage, give {} in place of the unit.", Setting("shunt")
        )
        return [Problem(cause, remedy, at)]
    if dimension.factor(written) not in (None, dimension.factor(flag)):
        return [Problem(cause, "If the file's unit is right, do not give another.", at)]
    return []
