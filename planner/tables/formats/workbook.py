"""An xlsx workbook to its sheets as text, each cell with the meaning that Excel shows."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

from planner.errors import InputError, Location
from planner.tables.delimited import MAX_CELLS, MAX_ROWS, over_the_limit, too_many_cells
from planner.tables.text import Source
from planner.values.numbers import suggestion

_HIDDEN_ROW = re.compile(rb'[<:]row [^<>]{0,300}hidden="(1|true)"')
_HIDDEN_SHEET = re.compile(rb'[<:]sheet [^<>]{0,300}state="(hidden|veryHidden)"')


def read_sheets(name: str, members: Mapping[str, bytes], wanted: str | None) -> list[Source]:
    """The sheet called `wanted`, or else every visible one."""
    at = Location(name)
    if not any(member.startswith("xl/workbook.xml") for member in members):
        cause = "this archive is not an .xlsx workbook, and holds no KML, .shp or GeoPackage"
        raise InputError(cause, "Unpack it, or save it as .xlsx or CSV.", at)
    tags = sum(xml.count(b"<") for xml in members.values())
    if tags > 4 * MAX_CELLS:
        raise over_the_limit(tags, 4 * MAX_CELLS, "XML tags", at)
    if any(b"<!ENTITY" in xml for xml in members.values()):
        raise InputError("this workbook defines XML entities", "Save it again from Excel.", at)
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(_sheets(members, wanted, at))
    except InputError:
        raise
    except Exception:  # openpyxl has no one error for a damaged file.
        raise InputError("this workbook is damaged", "Save it again, or as CSV.", at) from None


def _sheets(members: Mapping[str, bytes], wanted: str | None, at: Location) -> Iterator[Source]:
    import openpyxl

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for member, xml in members.items():
            archive.writestr(member, _number_formats(xml) if member == "xl/styles.xml" else xml)

    def load(*, results: bool) -> Any:
        return openpyxl.load_workbook(packed, read_only=True, data_only=results, keep_links=False)

    book = load(results=True)
    formulas = load(results=False) if any(b"f>" in xml for xml in members.values()) else None
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        sheets = [s for s in book.worksheets if s.title.casefold() == wanted.casefold()]
        if not sheets:
            remedy = suggestion(wanted, book.sheetnames)
            raise InputError(f"there is no sheet '{wanted}'", remedy, at)
    cells = 0
    for sheet in sheets:
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        sources = _rows(formulas[sheet.title]) if formulas else None
        for number, row in enumerate(_rows(sheet)):
            if (cells := cells + len(row)) > MAX_CELLS or number > MAX_ROWS:
                raise too_many_cells(at, rows=number, cells=cells)
            writer.writerow(map(_text, row, next(sources) if sources else row))
        name = at.file if len(book.worksheets) == 1 else f"{at.file}[{sheet.title}]"
        yield Source(name, text.getvalue(), is_sheet=True)


def _number_formats(styles: bytes) -> bytes:
    """Only these bear on a value, and openpyxl refuses fills and fonts that Excel accepts."""
    from xml.etree.ElementTree import Element, SubElement, tostring

    from defusedxml.ElementTree import fromstring

    old = fromstring(styles)
    new = Element("styleSheet")
    formats = SubElement(new, "numFmts")
    cells = SubElement(new, "cellXfs")
    for one in old.iterfind("{*}numFmts/{*}numFmt"):
        code = one.get("formatCode", "General")
        SubElement(formats, "numFmt", numFmtId=one.get("numFmtId", "0"), formatCode=code)
    for one in old.iterfind("{*}cellXfs/{*}xf"):
        SubElement(cells, "xf", numFmtId=one.get("numFmtId", "0"))
    return bytes(tostring(new))


def hidden_parts(members: Mapping[str, bytes]) -> list[str]:
    """Notes on what Excel does not show, since a user may expect either to go the other way."""
    notes = []
    if any(_HIDDEN_ROW.search(xml) for xml in members.values()):
        notes.append("hidden and filtered rows are read like any other")
    if _HIDDEN_SHEET.search(members.get("xl/workbook.xml", b"")):
        notes.append("a hidden sheet is read only if 'sheet' names it")
    return notes


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs record the wrong extent, which would hide rows.
    sheet.reset_dimensions()
    yield from sheet.iter_rows()


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        is_lacking = source.data_type == "f" and cell.data_type == "n"
        return "=(not calculated: open and save the workbook in Excel)" if is_lacking else ""
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return re.sub(r"[\t\r\n\0]+", " ", str(value))
    digits = f"{value:.15g}"
    shown_as = cell.number_format
    if re.fullmatch("0+", shown_as) and digits.isdigit():
        return digits.zfill(len(shown_as))
    if "%" in re.sub(r'"[^"]*"|\\.', "", shown_as):
        return f"{(Decimal(digits) * 100).normalize():f} %"
    return digits
