"""An Esri shapefile: shapes in .shp, fields in .dbf, and perhaps .shx, .prj and .cpg."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

from planner.errors import InputError, Location
from planner.tables.delimited import MAX_CELLS, MAX_ROWS, too_many_cells
from planner.tables.formats.features import Feature
from planner.tables.formats.gis.layer import Beside, Layer, coordinates
from planner.tables.sections import Report
from planner.tables.text import decode

_POINTS = (1, 11, 21, 8, 18, 28)
_LINES = (3, 13, 23)
_WESTERN_DRIVERS = (b"\x03", b"\x57")


def shapefile_layer(name: str, layer: str, shp: bytes, beside: Beside, report: Report) -> Layer:
    kind = int.from_bytes(shp[32:36], "little")
    return Layer(layer, kind in _POINTS, partial(_read, name, shp, beside, report))


def _read(name: str, shp: bytes, beside: Beside, report: Report) -> tuple[str, list[Feature]]:
    at = Location(name)
    if (dbf := beside(".dbf")) is None:
        cause = "this shapefile's .dbf file, which holds its names and other fields, is missing"
        raise InputError(cause, "Keep its .shp, .shx, .dbf and .prj files together.", at)
    shx = beside(".shx")
    prj = beside(".prj")
    cpg = beside(".cpg")
    try:
        with warnings.catch_warnings(action="ignore"):
            features = list(_features(shp, shx, dbf, at))
    except InputError:
        raise
    except Exception:  # pyshp has no one error for a damaged file.
        cause = "this shapefile is damaged or cut short, or its files do not belong together"
        raise InputError(cause, "Copy all its files again, or export it again.", at) from None
    encoding = _encoding(cpg, dbf, features, at, report)

    def decoded(text: str) -> str:
        return text.encode("latin-1").decode(encoding, "replace")

    return decode(name, prj or b"").text.strip(), [
        f._replace(fields={decoded(k): decoded(v) for k, v in f.fields.items()}) for f in features
    ]


def _features(shp: bytes, shx: bytes | None, dbf: bytes, at: Location) -> Iterator[Feature]:
    """With their text in Latin-1, which keeps every byte."""
    import shapefile

    as_text, figures = _with_figures_as_text(dbf)
    index = io.BytesIO(shx) if shx else None
    reader: Any = shapefile.Reader(
        shp=io.BytesIO(shp), shx=index, dbf=io.BytesIO(as_text), encoding="latin-1"
    )
    headings = [field[0] for field in reader.fields[1:]]
    count = reader.numRecords
    if count * int.from_bytes(dbf[10:12], "little") > len(dbf):
        raise ValueError
    if count > MAX_ROWS or count * len(headings) > MAX_CELLS:
        raise too_many_cells(at, rows=count, cells=count * len(headings))
    # An edited shape may have moved to the end of the file, and only the index says so.
    shapes = map(reader.shape, range((len(shx) - 100) // 8)) if shx else reader.iterShapes()
    records = reader.iterRecords(deleted_as_None=True)
    for number, (shape, record) in enumerate(zip(shapes, records, strict=True), 1):
        if record is None:
            yield Feature(number, {"id": f"number {number}"}, [], "deleted record")
            continue
        fields = {
            heading: _figure(value) if i in figures else "" if value is None else str(value)
            for i, (heading, value) in enumerate(zip(headings, record, strict=True))
        }
        if shape.shapeType in _POINTS:
            heights = getattr(shape, "z", None) or [None] * len(shape.points)
            places = zip(shape.points, heights, strict=True)
            yield Feature(
                number, fields, [c for p, z in places for c in coordinates(p[0], p[1], z)]
            )
        else:
            kind = "line" if shape.shapeType in _LINES else "polygon"
            yield Feature(number, fields, [], kind if shape.points else "")


def _with_figures_as_text(dbf: bytes) -> tuple[bytes, set[int]]:
    """pyshp would read 0,82 as blank, and 0.82 as 0 in a field that declares no decimals."""
    patched = bytearray(dbf)
    figures = set()
    for index, start in enumerate(range(32, int.from_bytes(dbf[8:10], "little") - 32, 32)):
        if dbf[start] == 0x0D:
            break
        if dbf[start + 11] in b"NF":
            patched[start + 11] = ord("C")
            patched[start + 17] = 0
            figures.add(index)
    return bytes(patched), figures


def _figure(text: str) -> str:
    """Stars mean no value, and an id of 7 may be padded to 7.000."""
    text = text.strip("* \0")
    return text.rstrip("0").rstrip(".") or "0" if re.fullmatch(r"-?\d*\.\d+", text) else text


def _encoding(
    cpg: bytes | None, dbf: bytes, features: list[Feature], at: Location, report: Report
) -> str:
    if page := decode(at.file, cpg or b"").text.strip()[:40]:
        page = re.sub(r"(?i)^(ansi|oem) *", "", re.sub(r"^8859-?", "iso8859-", page))
        try:
            encoding = codecs.lookup(f"cp{page}" if page.isdecimal() else page).name
            if b"id".decode(encoding, "replace") == "id":
                return encoding
        except (LookupError, ValueError):
            pass  # Such as "System". The text itself is the next best guide.
    texts = " ".join(text for f in features for pair in f.fields.items() for text in pair)
    try:
        texts.encode("latin-1").decode()
    except UnicodeDecodeError:
        if dbf[29:30] not in _WESTERN_DRIVERS:
            report.warn(
                "this shapefile names no known encoding, so it was read as Windows-1252",
                "If its names look wrong, export it again as UTF-8.",
                at,
            )
        return "cp1252"
    return "utf-8"
