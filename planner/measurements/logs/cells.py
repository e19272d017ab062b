"""A table's cells as numbers, a block at a time, before they are scaled.

NumPy reads a regular block. Any other goes cell by cell, which is slower but can name the line.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.measurements.logs import times
from planner.measurements.logs.stated_units import LOOSE_FIGURE, figure_and_unit
from planner.measurements.logs.table import SPLIT_DECIMAL, Row
from planner.measurements.logs.table_layout import Column, Layout
from planner.measurements.logs.thousands import GROUPED, has_grouped_cell
from planner.tables.headings import NO_FIGURE
from planner.values.numbers import BadValueError, parse_number
from planner.values.unix_time import EPOCH

_ISO_STAMP = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_NO_READING = ("unavailable", "unknown")
_OVERLOAD = 1e30
_ROWS_FOR_EACH_LONG_ONE = 100

Numbers = tuple[Sequence[str], dict[int, Floats]]
"""The device of each row, and the numbers by column."""


@dataclass
class _Tally:
    """The rows that were left out. Too many of them show that the table was misunderstood."""

    kept: int = 0
    left_out: int = 0
    unreadable: int = 0
    too_long: int = 0
    first: Problem | None = None
    first_unreadable: Problem | None = None
    first_too_long: Problem | None = None


class CellReader:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._table = layout.table
        self._tally = _Tally()
        self._text_readers = _text_readers(layout)
        self._readers = {
            column.index: partial(_number, column=column, decimal_commas=layout.decimal_commas)
            for column in layout.columns.values()
        } | self._text_readers

    def blocks(self) -> Iterator[Numbers]:
        table = self._table
        if table.reshaped:
            yield from map(self._cell_by_cell, table.row_blocks())
            return
        for first_line, chunk in table.text.chunks(table.top_lines):
            yield self._at_once(chunk) or self._cell_by_cell(table.rows_in(first_line, chunk))

    def verdict(self) -> list[Problem]:
        """After the last block: warn of the rows left out, or refuse if they are too many."""
        tally = self._tally
        rows = tally.kept + tally.left_out
        if tally.first_too_long and tally.too_long * _ROWS_FOR_EACH_LONG_ONE > tally.kept:
            why = f"{tally.too_long:,} of {rows:,}. The limit is 1 in {_ROWS_FOR_EACH_LONG_ONE}"
            raise _refusal(tally.first_too_long, f"Rows with too many cells: {why}")
        if tally.first_unreadable and tally.unreadable >= tally.kept:
            why = f"{tally.unreadable:,} of {rows:,}. Most rows must be readable"
            raise _refusal(tally.first_unreadable, f"Rows that cannot be read: {why}")
        if not (first := tally.first):
            return []
        cause = (
            f"left out: {phrases.count(tally.left_out, 'row')} that could not be read. "
            f"In the first, {first.cause}"
        )
        return [Problem(cause, "The other rows were used.", first.location)]

    def _at_once(self, chunk: str) -> Numbers | None:
        separator = self._table.separator
        text = chunk.rstrip("\n") + "\n"
        width = len(self._table.headings) * (1 + self._table.split_decimals)
        if separator != " " and text.count(separator) != text.count("\n") * (width - 1):
            return None
        if "#" in text:
            return None
        if self._table.split_decimals:
            text = SPLIT_DECIMAL.sub(r"\1.\2", text)
        elif self._layout.decimal_commas and separator != ",":
            if self._layout.node is not None or has_grouped_cell(text, separator):
                return None
            text = text.replace(",", ".")
        with suppress(ValueError, Warning):
            return self._load(text)
        # An empty name must stay empty.
        if self._layout.node is None:
            with suppress(ValueError, Warning):
                return self._load(_with_nan_for_nothing(text, separator))
        return None

    def _load(self, text: str) -> Numbers | None:
        layout = self._layout
        converters = dict(self._text_readers)
        types: dict[int, str] = dict.fromkeys(self._readers, "f8")
        stamps = layout.stamps
        # NumPy reads ISO stamps by itself, and much faster.
        if stamps and _ISO_STAMP.match(stamps.first) and not times.has_zone(stamps.first):
            types[layout.columns["time"].index] = "M8[us]"
            del converters[layout.columns["time"].index]
        if layout.node is not None:
            types[layout.node] = "O"
        separator = self._table.separator
        with warnings.catch_warnings(action="error"):
            loaded = np.loadtxt(
                text.split("\n"),
                dtype=[(str(index), kind) for index, kind in types.items()],
                delimiter=None if separator == " " else separator,
                usecols=list(types),
                converters=dict(converters.items()),
                quotechar='"',
                comments=None,
                ndmin=1,
            )
        numbers = {index: loaded[str(index)] for index in self._readers}
        for index, values in numbers.items():
            if types[index] != "f8":
                numbers[index] = (values - np.datetime64(EPOCH)) / np.timedelta64(1, "s")
            elif (np.abs(values) > _OVERLOAD).any():
                return None
        self._tally.kept += len(loaded)
        if layout.node is None:
            return [""] * len(loaded), numbers
        return [name.strip().strip('"') for name in loaded[str(layout.node)]], numbers

    def _cell_by_cell(self, rows: list[Row]) -> Numbers:
        _blank_a_cut_cell(rows, len(self._table.headings))
        node = self._layout.node
        ids = []
        kept = []
        for line, cells in rows:
            if (values := self._values(line, cells)) is not None:
                kept.append(values)
                ids.append(cells[node] if node is not None and node < len(cells) else "")
        self._tally.kept += len(kept)
        columns = np.array(kept, dtype=float).reshape(len(kept), len(self._readers)).T
        return ids, dict(zip(self._readers, columns, strict=True))

    def _values(self, line: int, cells: list[str]) -> list[float] | None:
        """None for a row that is left out."""
        width = len(self._table.headings)
        if any(cells[width:]):
            self._leave_out_long_row(line, cells)
            return None
        padded = cells + [""] * (width - len(cells))
        if self._table.reshaped and self._is_of_another_field(padded):
            return None
        try:
            values = {index: self._value(index, padded[index]) for index in self._readers}
            self._check_parts(values)
        except _WrongReadingError as error:
            raise InputError.of([self._problem(error, line)]) from None
        except BadValueError as error:
            # Neither a restart message nor a sensor that is off says that a column is misread.
            is_expected = len(cells) < width or any(c.casefold() in _NO_READING for c in cells)
            problem = self._leave_out(error, line)
            if not is_expected:
                self._tally.unreadable += 1
                self._tally.first_unreadable = self._tally.first_unreadable or problem
            return None
        time = self._layout.columns.get("time")
        if len(cells) < width and time and np.isnan(values[time.index]):
            self._leave_out(BadValueError("there is no time", ""), line)
            return None
        return list(values.values())

    def _is_of_another_field(self, cells: list[str]) -> bool:
        columns = self._layout.columns
        indices = [column.index for name, column in columns.items() if name not in times.PARTS]
        return self._layout.has_readings and not any(cells[index] for index in indices)

    def _value(self, index: int, cell: str) -> float:
        if cell.casefold() in NO_FIGURE:
            return np.nan
        try:
            return self._readers[index](cell)
        except BadValueError as error:
            columns = self._layout.columns
            # A thermometer that has failed must not cost the battery's readings.
            if "temperature" in columns and index == columns["temperature"].index:
                return np.nan
            if any(c.row_units and c.row_units.index == index for c in columns.values()):
                raise _WrongReadingError(error.cause, error.remedy) from None
            raise

    def _check_parts(self, values: dict[int, float]) -> None:
        columns = self._layout.columns
        needs = [("unit", c.row_units.index, c.index) for c in columns.values() if c.row_units]
        if "date" in columns:
            needs.append(("date", columns["date"].index, columns["time"].index))
        for part, index, owner in needs:
            if np.isnan(values[index]) and not np.isnan(values[owner]):
                raise BadValueError(f"this row has no {part}", "Fill it in on every row.")

    def _leave_out_long_row(self, line: int, cells: list[str]) -> None:
        cause = f"this row has {len(cells)} cells under {len(self._table.headings)} headings"
        remedy = "Correct the row, or add the headings that are missing."
        if self._table.separator == "," and "." not in "".join(cells):
            remedy = "Export with a decimal point, or with semicolons."
        problem = self._leave_out(BadValueError(cause, remedy), line)
        self._tally.too_long += 1
        self._tally.first_too_long = self._tally.first_too_long or problem

    def _leave_out(self, error: BadValueError, line: int) -> Problem:
        problem = self._problem(error, line)
        self._tally.left_out += 1
        self._tally.first = self._tally.first or problem
        return problem

    def _problem(self, error: BadValueError, line: int) -> Problem:
        """It shows the line as the file has it, and not the cells, which have been tidied."""
        first_lines = self._table.text.head.lines
        written = first_lines[line - 1] if line <= len(first_lines) else ""
        return Problem(error.cause, error.remedy, self._table.text.at(line, written))


class _WrongReadingError(BadValueError):
    """An overload, a doubtful large number, or a reading of something else.

    To leave out its row would bias the mean.
    """


def _refusal(first: Problem, count: str) -> InputError:
    return InputError.of([replace(first, cause=f"{first.cause}. {count}")])


def _text_readers(layout: Layout) -> dict[int, Callable[[str], float]]:
    """By column, for those that hold no plain numbers."""
    columns = layout.columns
    readers: dict[int, Callable[[str], float]] = {
        column.row_units.index: column.row_units.worth
        for column in columns.values()
        if column.row_units
    }
    if stamps := layout.stamps:
        readers[columns["time"].index] = partial(times.stamp_seconds, order=stamps.order)
        if "date" in columns:
            readers[columns["date"].index] = partial(
                times.day_seconds, order=stamps.order, first=stamps.first_date
            )
    # Units, dates and whole seconds repeat from row to row.
    return {index: lru_cache(64)(read) for index, read in readers.items()}


def _number(cell: str, column: Column, decimal_commas: bool) -> float:
    """In the column's unit, whatever unit the cell states."""
    if decimal_commas and "." in cell:
        _refuse_if_grouped(figure_and_unit(cell)[0])
    figure = cell
    try:
        number = float(cell)
    except ValueError:
        figure, unit = figure_and_unit(cell)
        written_unit = cell.removeprefix(figure).strip()
        number = _figure(figure, decimal_commas) * _cell_worth(unit, written_unit, column)
    if abs(number) > _OVERLOAD:
        cause = f"'{figure}' is not a real reading: meters write this value for an overload"
        raise _WrongReadingError(cause, "Remove the row.")
    return number


def _figure(text: str, decimal_commas: bool) -> float:
    if not decimal_commas and "," in text:
        _refuse_if_grouped(text)
    if decimal_commas and "." not in text:
        with suppress(BadValueError):
            return float(parse_number(text.replace(",", ".")))
    try:
        return float(parse_number(text))
    except BadValueError:
        # The unit may have come from a column of its own, so the two are never quoted together.
        found = LOOSE_FIGURE.match(text)
        if found and found[0].endswith(" "):
            cause = f"'{found[0].strip()}' in the unit '{text[found.end() :]}' could not be read"
            raise BadValueError(cause, "Correct the row.") from None
        raise


def _refuse_if_grouped(figure: str) -> None:
    if GROUPED.fullmatch(figure):
        whole = re.sub("[.,]", "", figure)
        cause = f"'{figure}' could mean {whole} or {int(whole) / 1000:g}"
        raise _WrongReadingError(cause, "Export the file without thousands separators.")


def _cell_worth(unit: str, written_unit: str, column: Column) -> float:
    if not unit or unit.lstrip("°") == column.unit.lstrip("°"):
        return 1.0
    dimension = column.dimension
    if dimension and (factor := dimension.factor(unit)):
        return float(factor / (dimension.factor(column.unit) or 1))
    raise _unknown_unit(written_unit)


def _unknown_unit(unit: str) -> BadValueError:
    return BadValueError(f"'{unit}' is not a unit that fits this column", "Correct the row.")


def _with_nan_for_nothing(text: str, separator: str) -> str:
    text = text.replace('""', "nan").replace(f"{separator}\n", f"{separator}nan\n")
    if separator == " ":
        return text
    # Twice, because neighbouring empty cells share a separator.
    empty = separator * 2
    filled = f"{separator}nan{separator}"
    return text.replace(empty, filled).replace(empty, filled)


def _blank_a_cut_cell(rows: list[Row], width: int) -> None:
    """A logger was still writing the last row, and half a number would pass for a whole one."""
    if len(rows) < 2:
        return
    before = rows[-2][1]
    last = rows[-1][1]
    if len(last) < width == len(before) and before[-1]:
        last[-1] = ""
