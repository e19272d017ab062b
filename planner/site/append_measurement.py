"""Add rows to a table of measurements, in the columns and the form that it already has."""

import csv
import errno
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from planner.errors import InputError, Location, Problem
from planner.measurements.plausible import implausibility
from planner.site.columns.matching import Taken
from planner.site.columns.measurement_columns import MEASUREMENTS
from planner.site.columns.table_file import TableFile
from planner.tables.formats.archive import is_archive
from planner.tables.sections import Report
from planner.tables.text import as_text, encoding_of, read_bytes
from planner.values.fields import parse_id
from planner.values.numbers import BadValueError, has_decimal_commas

_NEW_TABLE = (
    "node,date,power (mW),current (mA),voltage (V),duration (s),efficiency,source,tolerance (%)\r\n"
).encode("utf-8-sig")


@dataclass(frozen=True)
class NewRow:
    """One measurement of one node."""

    node_id: str
    """The node that was measured."""
    when: datetime
    """When it was measured."""
    figures: Mapping[str, float | None]
    """Any of `power` (mW), `current` (mA), `voltage` (V), `duration` (s), `tolerance` (a share)."""


@dataclass(frozen=True)
class _Layout:
    """How the existing table is written, so that new rows can be written in the same way."""

    columns: Taken
    """The index and the unit of each key's column."""
    column_count: int
    separator: str
    newline: str
    has_decimal_commas: bool
    ends_with_newline: bool
    header: Location


def append_measurement(
    path: Path, node_id: str, when: datetime, figures: Mapping[str, float | None], **texts: str
) -> None:
    """Add one row to the table at `path`. See `append_measurements`."""
    append_measurements(path, [NewRow(node_id, when, figures)], **texts)


def append_measurements(path: Path, rows: Sequence[NewRow], **texts: str) -> list[Problem]:
    """Add all the rows to the table at `path`, or none of them. Returns warnings.

    The table is made if it is missing or empty. `texts` are further cells by key, such as
    `source`, and are the same in every row. A value that has no column is left out.
    """
    is_new = not (path.exists() and path.stat().st_size)
    content = _NEW_TABLE if is_new else read_bytes(path)
    layout = _read_layout(path, content)

    lines = io.StringIO()
    if not layout.ends_with_newline:
        lines.write(layout.newline)
    for row in rows:
        figures = {key: value for key, value in row.figures.items() if value is not None}
        _check_columns(layout, figures)
        try:
            cells = _cells(row, figures, texts, layout)
        except BadValueError as error:
            cause = f"nothing was added: {error.cause}"
            raise InputError(cause, f"Check node {row.node_id}.", Location(str(path))) from None
        csv.writer(lines, delimiter=layout.separator, lineterminator=layout.newline).writerow(cells)

    addition = _encoded(lines.getvalue(), content, path)
    _append(path, _NEW_TABLE + addition if is_new else addition)
    return _tolerance_warnings(layout, rows)


def _read_layout(path: Path, content: bytes) -> _Layout:
    if is_archive(content) or path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        remedy = "Name a CSV file. A site can list both under 'measurements'."
        raise InputError(
            "rows cannot be added to a workbook or a gzipped table", remedy, Location(str(path))
        )
    spec = TableFile.model_construct(file=str(path))
    table = MEASUREMENTS.open(str(path), content, spec, Report())
    # Only delimited text has a separator. No other format has columns that we can write to.
    columns = MEASUREMENTS.take(table.headings, spec) if table.separator else {}
    every_cell = (cell for _, row in table.rows for cell in row)
    return _Layout(
        columns=columns,
        column_count=len(table.headings),
        separator=table.separator,
        newline="\r\n" if b"\r" in content else "\n",
        has_decimal_commas=has_decimal_commas(every_cell, table.separator),
        ends_with_newline=table.source.text.endswith("\n"),
        header=table.source.at(table.header_line),
    )


def _check_columns(layout: _Layout, figures: Mapping[str, float]) -> None:
    """A row is of no use without its date, and either its power or its current."""
    measured = [key for key in ("power", "current") if key in figures]
    if "date" not in layout.columns or not any(key in layout.columns for key in measured):
        cause = f"this table needs a column for the date, and one for {' or '.join(measured)}"
        raise InputError(cause, "Add the columns, or name a new file.", layout.header)


def _cells(
    row: NewRow, figures: Mapping[str, float], texts: Mapping[str, str], layout: _Layout
) -> list[str]:
    """Return the text of one row, with a cell for each of the table's columns."""
    node_id = parse_id(row.node_id)
    values = {key: as_text(text) for key, text in texts.items()}
    values["id"] = as_text(node_id)
    values["date"] = row.when.isoformat(timespec="seconds")
    for key, value in figures.items():
        if key in layout.columns:
            _, unit = layout.columns[key]
            text = _figure(key, value, unit)
            values[key] = text.replace(".", ",") if layout.has_decimal_commas else text

    # Between spaces, an empty cell would vanish and shift the rest.
    blank = "NA" if layout.separator == " " else ""
    cells = [blank] * layout.column_count
    for key, (index, _) in layout.columns.items():
        if key in values:
            cells[index] = values[key]
    return cells


def _tolerance_warnings(layout: _Layout, rows: Sequence[NewRow]) -> list[Problem]:
    if "tolerance" in layout.columns or not any(row.figures.get("tolerance") for row in rows):
        return []
    cause = "this table has no column for the tolerances, so they were left out"
    return [Problem(cause, "Add a column 'tolerance (%)'.", layout.header)]


def _figure(key: str, value: float, unit: str) -> str:
    """Write a figure in its column's `unit`. If the heading has none, the cell gets one."""
    dimension = next(column.dimension for column in MEASUREMENTS.columns if column.key == key)
    if key == "tolerance" or dimension is None:
        percent = f"{value * 100:.1f}"
        return percent if unit else f"{percent} %"
    # A site would refuse to read such a figure back.
    if fault := implausibility(value, dimension):
        raise BadValueError(f"the {key} {fault}", "")
    factor = dimension.factor(unit)
    return f"{value / float(factor):.7g}" if factor else f"{value:.7g} {dimension.unit}"


def _encoded(text: str, content: bytes, path: Path) -> bytes:
    """Encode new text as the table's `content` is encoded, with no second byte-order mark."""
    encoding = encoding_of(content).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if content.startswith(b"\xff\xfe") else "-be"
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        cause = "this table's encoding cannot hold the new row"
        raise InputError(cause, "Save it as UTF-8.", Location(str(path))) from None


def _append(path: Path, content: bytes) -> None:
    """Add all of `content` to the file and flush it to the disk, or leave the file as it was."""
    try:
        with path.open("ab", buffering=0) as file:
            size = file.tell()
            if file.write(content) != len(content):
                # Half a row could pass for a smaller number.
                file.truncate(size)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.fsync(file.fileno())
    except OSError as error:
        remedy = "Close it if it is open in Excel, and check the free space and permissions."
        raise InputError(f"cannot add to {path}: {error.strerror}", remedy) from None
