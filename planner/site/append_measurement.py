"""Adding rows to a table of measurements, in the columns and the form that it already has."""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from planner.errors import InputError, Location, Problem
from planner.site.columns.table_file import TableFile
from planner.site.measured_power import MEASUREMENTS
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
    node_id: str
    when: datetime
    figures: Mapping[str, float | None]
    """Power, current, voltage, duration and tolerance, in mW, mA, V, s and as a share."""


def append_measurement(
    path: Path, node_id: str, when: datetime, figures: Mapping[str, float | None], **texts: str
) -> None:
    append_measurements(path, [NewRow(node_id, when, figures)], **texts)


def append_measurements(path: Path, rows: Sequence[NewRow], **texts: str) -> list[Problem]:
    """All the rows or none. Returns warnings."""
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
    at = table.source.at(table.header_line)
    commas = has_decimal_commas((c for _, row in table.rows for c in row), table.separator)
    newline = "\r\n" if b"\r" in content else "\n"
    lines = io.StringIO()
    lines.write("" if table.source.text.endswith("\n") else newline)
    for row in rows:
        figures = {key: value for key, value in row.figures.items() if value is not None}
        if "date" not in taken or not taken.keys() & figures.keys() & {"power", "current"}:
            needed = " or ".join(key for key in ("power", "current") if key in figures)
            cause = f"this table needs a column for the date, and one for {needed}"
            raise InputError(cause, "Add them, or name a new file.", at)
        try:
            values = {
                k: as_text(text) for k, text in (texts | {"id": parse_id(row.node_id)}).items()
            }
            for key in figures.keys() & taken.keys():
                text = _figure(key, figures[key], taken[key][1])
                values[key] = text.replace(".", ",") if commas else text
        except BadValueError as error:
            cause = f"nothing was added: {error.cause}"
            raise InputError(cause, f"Check node {row.node_id}.", Location(str(path))) from None
        values["date"] = row.when.isoformat(timespec="seconds")
        cells = ["NA" if table.separator == " " else ""] * len(table.headings)
        for key in values.keys() & taken.keys():
            cells[taken[key][0]] = values[key]
        csv.writer(lines, delimiter=table.separator, lineterminator=newline).writerow(cells)
    _append(path, start + _encoded(lines.getvalue(), content, path))
    if "tolerance" in taken or not any(row.figures.get("tolerance") for row in rows):
        return []
    cause = "this table has no column for the tolerances, so they were left out"
    return [Problem(cause, "Add a column 'tolerance (%)'.", at)]


def _figure(key: str, value: float, unit: str) -> str:
    dimension = next(column.dimension for column in MEASUREMENTS.columns if column.key == key)
    if key == "tolerance" or dimension is None:
        return f"{value * 100:.1f}{'' if unit else ' %'}"
    dimension.checked(f"{value:g} {dimension.unit}", value)
    factor = dimension.factor(unit)
    return f"{value / float(factor):.7g}" if factor else f"{value:.7g} {dimension.unit}"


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
