"""Adding a row to a table of measurements, in the columns and the form that it already has."""

import csv
import io
import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from planner.errors import InputError, Location
from planner.site.columns.table_file import TableFile
from planner.site.measured_power import MEASUREMENTS
from planner.tables.formats.archive import is_archive
from planner.tables.sections import Report
from planner.tables.text import as_text, encoding_of, read_bytes
from planner.values.fields import parse_id
from planner.values.numbers import BadValueError, has_decimal_commas

_NEW_TABLE = (
    "node,date,power (mW),current (mA),voltage (V),duration (s),efficiency,source\r\n"
).encode("utf-8-sig")


def append_measurement(
    path: Path, node_id: str, when: datetime, figures: Mapping[str, float | None], **texts: str
) -> None:
    """`figures` are power, current, voltage and duration, in mW, mA, V and s."""
    start = b"" if path.exists() and path.stat().st_size else _NEW_TABLE
    content = start or read_bytes(path)
    if is_archive(content) or path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        remedy = "Name a CSV file. A site can list both under 'measurements'."
        raise InputError(
            "rows cannot be added to a workbook or a gzipped table", remedy, Location(str(path))
        )
    spec = TableFile.model_construct(file=str(path))
    table = MEASUREMENTS.open(str(path), content, spec, Report())
    taken = MEASUREMENTS.take(table.headings, spec) if table.separator else {}
    known = {column.key: column.dimension for column in MEASUREMENTS.columns}
    figures = {key: value for key, value in figures.items() if value is not None}
    at = table.source.at(table.header_line)
    if "date" not in taken or not taken.keys() & figures.keys() & {"power", "current"}:
        needed = " or ".join(key for key in ("power", "current") if key in figures)
        cause = f"this table needs a column for the date, and one for {needed}"
        raise InputError(cause, "Add them, or name a new file.", at)

    commas = has_decimal_commas((c for _, row in table.rows for c in row), table.separator)
    try:
        values = {key: as_text(text) for key, text in (texts | {"id": parse_id(node_id)}).items()}
        values["date"] = when.isoformat(timespec="seconds")
        for key in figures.keys() & taken.keys():
            if dimension := known[key]:
                value, unit = figures[key] or 0, taken[key][1]
                dimension.checked(f"{value:g} {dimension.unit}", value)
                factor = dimension.factor(unit)
                text = f"{value / float(factor):.7g}" if factor else f"{value:.7g} {dimension.unit}"
                values[key] = text.replace(".", ",") if commas else text
    except BadValueError as error:
        raise InputError(
            f"nothing was added: {error.cause}", "Check it.", Location(str(path))
        ) from None

    cells = ["NA" if table.separator == " " else ""] * len(table.headings)
    for key in values.keys() & taken.keys():
        cells[taken[key][0]] = values[key]
    newline = "\r\n" if b"\r" in content else "\n"
    line = io.StringIO()
    line.write("" if table.source.text.endswith("\n") else newline)
    csv.writer(line, delimiter=table.separator, lineterminator=newline).writerow(cells)
    _append(path, start + _encoded(line.getvalue(), content, path))


def _encoded(text: str, content: bytes, path: Path) -> bytes:
    encoding = encoding_of(content).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if content.startswith(b"\xff\xfe") else "-be"
    try:
        return text.encode(encoding)
    except UnicodeEncodeError:
        cause = "this table's encoding cannot hold the new row"
        raise InputError(cause, "Save it as UTF-8.", Location(str(path))) from None


def _append(path: Path, content: bytes) -> None:
    try:
        with path.open("ab", buffering=0) as file:
            size = file.tell()
            if file.write(content) != len(content):
                # Half a row could pass for a smaller number.
                file.truncate(size)
                raise OSError(28, os.strerror(28))
            os.fsync(file.fileno())
    except OSError as error:
        remedy = "Close it if it is open in Excel, and check the free space and permissions."
        raise InputError(f"cannot add to {path}: {error.strerror}", remedy) from None
