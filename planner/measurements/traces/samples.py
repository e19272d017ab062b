"""The rows of a meter export as numbers, a block at a time.

NumPy reads a regular block. Any other goes row by row, which is slow but can name the line.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import TextIO

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Location
from planner.measurements.traces.layout import Layout
from planner.measurements.traces.times import day_seconds, stamp_seconds
from planner.tables.delimited import split_line
from planner.tables.headings import MISSING
from planner.values.numbers import BadValueError, parse_number
from planner.values.unix_time import EPOCH

_BLOCK_CHARS = 1_000_000
_ISO_STAMP = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_SPLIT_DECIMAL = re.compile(r"([0-9]+),([0-9]+)")


def blocks(file: TextIO, name: str, layout: Layout) -> Iterator[dict[str, Floats]]:
    """By signal, in s, mA, mW and V, with NaN where a row has no value."""
    line = layout.top_lines + 1
    for _ in range(layout.top_lines):
        file.readline()
    while text := file.read(_BLOCK_CHARS):
        text += (rest := file.readline(_BLOCK_CHARS))
        if len(rest) == _BLOCK_CHARS:
            at = Location(name, line + text.count("\n"))
            raise InputError("this line is too long to be a row", "Export the trace as CSV.", at)
        columns = _at_once(text, layout) or _row_by_row(text, layout, name, line)
        line += text.count("\n")
        if len(columns[0]):
            scaled = zip(layout.columns.items(), columns, strict=False)
            block = {signal: values * worth for (signal, (_, worth)), values in scaled}
            for signal, worths in zip(layout.row_units, columns[len(block) :], strict=True):
                block[signal] *= worths
            yield block


def _text_readers(layout: Layout) -> dict[int, Callable[[str], float]]:
    """By column, for those that hold no plain numbers."""
    readers: dict[int, Callable[[str], float]] = {
        column.index: column.worth for column in layout.row_units.values()
    }
    if "date" in layout.columns:
        readers[layout.columns["date"][0]] = partial(
            day_seconds, order=layout.date_order, first=layout.first_date
        )
    if layout.stamped:
        readers[layout.columns["time"][0]] = partial(stamp_seconds, order=layout.date_order)
    # Units, dates and whole seconds repeat from row to row.
    return {index: lru_cache(64)(read) for index, read in readers.items()}


def _indices(layout: Layout) -> list[int]:
    """The columns to read: the signals, then their units."""
    return [i for i, _ in layout.columns.values()] + [c.index for c in layout.row_units.values()]


def _at_once(text: str, layout: Layout) -> list[Floats] | None:
    separator = layout.separator
    text = text.rstrip("\n") + "\n"
    width = len(layout.headings) * (1 + layout.split_decimals)
    if separator != " " and text.count(separator) != text.count("\n") * (width - 1):
        return None
    if layout.split_decimals:
        text = _SPLIT_DECIMAL.sub(r"\1.\2", text)
    elif layout.decimal_commas and separator != ",":
        text = text.replace(",", ".")
    indices, readers = _indices(layout), _text_readers(layout)
    # NumPy reads ISO stamps by itself, and much faster.
    is_iso = (
        layout.stamped and "date" not in layout.columns and bool(_ISO_STAMP.search(text, 0, 500))
    )
    stamps = [is_iso and index == layout.columns["time"][0] for index in indices]
    if is_iso:
        del readers[layout.columns["time"][0]]
    for fill in (False, True):
        if fill:
            # Twice, because neighbouring empty cells share a separator.
            empty, filled = separator * 2, f"{separator}nan{separator}"
            text = text.replace('""', "nan").replace(f"{separator}\n", f"{separator}nan\n")
            text = text if separator == " " else text.replace(empty, filled).replace(empty, filled)
        try:
            with warnings.catch_warnings(action="error"):
                table = np.loadtxt(
                    text.split("\n"),
                    dtype=[("", "M8[us]" if stamp else float) for stamp in stamps],
                    delimiter=None if separator == " " else separator,
                    usecols=indices,
                    converters=dict(readers.items()),
                    quotechar='"',
                    ndmin=1,
                )
        except (ValueError, Warning):
            continue
        columns = [table[f"f{i}"] for i in range(len(stamps))]
        seconds = [
            (c - np.datetime64(EPOCH)) / np.timedelta64(1, "s") if stamp else c
            for c, stamp in zip(columns, stamps, strict=True)
        ]
        return None if any((np.abs(c) > 1e30).any() for c in seconds) else seconds
    return None


def _row_by_row(text: str, layout: Layout, name: str, first_line: int) -> list[Floats]:
    rows, indices, readers = [], _indices(layout), _text_readers(layout)
    needs = [("unit", column.index, signal) for signal, column in layout.row_units.items()]
    if "date" in layout.columns:
        needs.append(("date", layout.columns["date"][0], "time"))
    for line, row in enumerate(text.split("\n"), first_line):
        joined = _SPLIT_DECIMAL.sub(r"\1.\2", row) if layout.split_decimals else row
        cells = [] if row.startswith("#") else split_line(joined.rstrip("\x1a"), layout.separator)
        if not any(cells) or cells == layout.headings:
            continue
        try:
            if any(cells[len(layout.headings) :]):
                cause = f"this row has {len(cells)} cells under {len(layout.headings)} headings"
                if layout.separator == "," and "." not in row:
                    raise BadValueError(cause, "Export with a decimal point, or with semicolons.")
                raise BadValueError(cause, "Mend the row, or add the headings that are missing.")
            cells += [""] * len(layout.headings)
            values = {i: _value(cells[i], readers.get(i), layout) for i in indices}
            for part, index, owner in needs:
                if np.isnan(values[index]) and not np.isnan(values[layout.columns[owner][0]]):
                    raise BadValueError(f"this row has no {part}", "Fill it in on every row.")
            rows.append([values[i] for i in indices])
        except BadValueError as error:
            raise InputError(error.cause, error.remedy, Location(name, line, row)) from None
    return list(np.array(rows, dtype=float).reshape(-1, len(indices)).T)


def _value(cell: str, read: Callable[[str], float] | None, layout: Layout) -> float:
    if cell.casefold() in MISSING or cell.casefold() in ("nan", "-nan"):
        return np.nan
    if read:
        return read(cell)
    number = parse_number(
        cell.replace(",", ".") if layout.decimal_commas and "." not in cell else cell
    )
    if abs(number) > 10**30:
        raise BadValueError(
            f"'{cell}' is no reading; meters write it for an overload", "Remove the row."
        )
    return float(number)
