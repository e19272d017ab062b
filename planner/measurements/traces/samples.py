"""The rows of a meter export as numbers, a block at a time.

NumPy reads a regular block. Any other goes row by row, which is slow but can name the line.
"""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from typing import TextIO

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Location
from planner.measurements.traces.layout import Layout
from planner.tables.delimited import split_line
from planner.tables.headings import MISSING
from planner.values.dates import clock_seconds, parse_moment
from planner.values.numbers import BadValueError, parse_number

EPOCH = datetime(1970, 1, 1)

_BLOCK_CHARS = 1_000_000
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
            scaled = zip(layout.columns.items(), columns, strict=True)
            yield {signal: values * worth for (signal, (_, worth)), values in scaled}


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
    stamps = [layout.stamped and signal == "time" for signal in layout.columns]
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
                    usecols=[index for index, _ in layout.columns.values()],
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
    rows = []
    for line, row in enumerate(text.split("\n"), first_line):
        joined = _SPLIT_DECIMAL.sub(r"\1.\2", row) if layout.split_decimals else row
        cells = [] if row.startswith("#") else split_line(joined.rstrip("\x1a"), layout.separator)
        if not any(cells) or cells == layout.headings:
            continue
        try:
            if any(cells[len(layout.headings) :]):
                cause = f"this row has {len(cells)} cells under {len(layout.headings)} headings"
                raise BadValueError(cause, "Export with a decimal point, or with semicolons.")
            cells += [""] * len(layout.headings)
            rows.append([_value(cells[i], s, layout) for s, (i, _) in layout.columns.items()])
        except BadValueError as error:
            raise InputError(error.cause, error.remedy, Location(name, line, row)) from None
    return list(np.array(rows, dtype=float).reshape(-1, len(layout.columns)).T)


def _value(cell: str, signal: str, layout: Layout) -> float:
    if cell.casefold() in MISSING or cell.casefold() in ("nan", "-nan"):
        return np.nan
    if signal == "time" and layout.stamped:
        if (seconds := clock_seconds(cell)) is not None:
            return seconds
        return (parse_moment(cell, order_matters=False) - EPOCH).total_seconds()
    number = parse_number(
        cell.replace(",", ".") if layout.decimal_commas and "." not in cell else cell
    )
    if abs(number) > 10**30:
        raise BadValueError(
            f"'{cell}' is no reading; meters write it for an overload", "Remove the row."
        )
    return float(number)
