"""What a file is, by its first bytes, so that one which is not read is named for what it is."""

import re

from planner.errors import InputError, Location

SQLITE = b"SQLite format 3\0"

_SHAPES = b"\0\0\x27\x0a"
_FIRST_OFFSET = (50).to_bytes(4)
_OLE = b"\xd0\xcf\x11\xe0"

_FROM_GIS = "Open it in QGIS, and export the points as a GeoPackage or CSV."
_FROM_CAD = "Export the points from the CAD program as CSV, or from QGIS as a GeoPackage."
_FROM_SHEET = "Save it as .xlsx or CSV."
_FROM_PAGE = "Copy its table into a spreadsheet, and save that as .xlsx or CSV."
_NAME_THE_SHP = "Name the .shp file, and keep this one beside it."

_STARTS = (
    (rb"%PDF-", "a PDF", _FROM_PAGE),
    (rb"\{\\rtf", "a Word (RTF) document", _FROM_PAGE),
    (rb"AC10[0-9]{2}\0", "a DWG drawing", _FROM_CAD),
    (
        rb"AutoCAD Binary DXF|\s*(999\r?\n[^\n]*\n\s*)*0\r?\nSECTION\s",
        "a DXF drawing",
        _FROM_CAD,
    ),
    (rb"PAR1\x15", "a Parquet file", "Export it as CSV, or from QGIS as a GeoPackage."),
    (rb"fgb.fgb", "a FlatGeobuf layer", _FROM_GIS),
    (rb"LASF.{0,20}[\0\x01]", "a LAS or LAZ point cloud", "Export the nodes' points alone as CSV."),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "an HDF5 or NetCDF file", "Export the table as CSV."),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", "Export the table as .xlsx or CSV."),
    (rb"MsRc.\0", "a Garmin database (.gdb)", "Export the waypoints as GPX."),
    (rb"[\x0c\x0e].{7}\.FIT", "a Garmin FIT file", "Export the waypoints as GPX."),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II[*+]\0|MM\0[*+]|RIFF.{4}WEBP|BM.{4}\0{4}"
        rb"|\0.{3}ftyp(hei|mif|avif)",
        "an image",
        "Export the points or the table that it shows as CSV.",
    ),
    (rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh[1-9]1AY", "a 7z, RAR, xz or bzip2 archive", "Unpack it."),
    (re.escape(_SHAPES), "a shapefile's index (.shx)", _NAME_THE_SHP),
    (
        rb"[\x03\x04\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f].{3}\0.{4}\0\0",
        "a dBASE table (.dbf)",
        "If it is part of a shapefile, name the .shp file. If not, save it as .xlsx or CSV.",
    ),
    (
        rb"\s*((GEOG|PROJ)CR?S|COMPD_CS|LOCAL_CS)\[",
        "a shapefile's coordinate system (.prj)",
        _NAME_THE_SHP,
    ),
)
_IN_ZIP = (
    (b"opendocument.spreadsheet", "an OpenDocument spreadsheet (.ods)", _FROM_SHEET),
    (b"opendocument.text", "an OpenDocument text (.odt)", _FROM_PAGE),
    (b"xl/workbook.bin", "a binary workbook (.xlsb)", _FROM_SHEET),
    (b"Index/Document.iwa", "a Numbers or Pages document", "Export it as .xlsx or CSV."),
    (b"word/document.xml", "a Word document", _FROM_PAGE),
    (b".gdbtable", "a File Geodatabase", _FROM_GIS),
    (b".qgs", "a QGIS project", "Name the layer's own file, or export it as a GeoPackage."),
)


def is_layer(content: bytes) -> bool:
    """A shapefile's index starts as its shapes do, but goes on with an offset."""
    is_shapes = content.startswith(_SHAPES) and content[100:104] != _FIRST_OFFSET
    return is_shapes or content.startswith(SQLITE)


def refuse_unread_file(name: str, content: bytes) -> None:
    if content.startswith(_OLE) and "WordDocument".encode("utf-16-le") in content:
        raise _unread(name, "a Word document", _FROM_PAGE)
    for start, what, remedy in _STARTS:
        if re.match(start, content[:1000], re.DOTALL):
            raise _unread(name, what, remedy)
    if name.lower().endswith((".gdbtable", ".gdbtablx")):
        raise unread_geodatabase(name)


def refuse_unread_zip(name: str, content: bytes) -> None:
    """A zip file holds its members' names, and OpenDocument its type, unpacked."""
    for mark, what, remedy in _IN_ZIP:
        if mark in content:
            raise _unread(name, what, remedy)


def unread_geodatabase(name: str) -> InputError:
    return _unread(name, "a File Geodatabase", _FROM_GIS)


def _unread(name: str, what: str, remedy: str) -> InputError:
    return InputError(f"this is {what}, which is not read", remedy, Location(name))
