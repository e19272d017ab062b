"""The layers of a GeoPackage (OGC 12-128r19), which is an SQLite database."""

import contextlib
import itertools
import sqlite3
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

from planner.errors import InputError, Location
from planner.tables.formats.features import Feature
from planner.tables.formats.gis.geometry_blob import read_geometry
from planner.tables.formats.gis.layer import Layer
from planner.tables.text import MAX_FILE_BYTES, too_big

_MAX_MILLION_STEPS = 200
_WITH_POINTS = ("POINT", "MULTIPOINT", "GEOMETRY", "GEOMETRYCOLLECTION")
_GEOMETRIES = """
    SELECT table_name, column_name, upper(geometry_type_name), srs_id FROM gpkg_geometry_columns
    ORDER BY upper(geometry_type_name) NOT LIKE '%POINT', rowid"""


def geopackage_layers(name: str, content: bytes) -> list[Layer]:
    with _opened(name, content) as database:
        tables = {row[0] for row in database.execute("SELECT name FROM sqlite_master")}
        if "gpkg_contents" not in tables:
            raise InputError(
                "this is an SQLite database but not a GeoPackage, and is not read",
                "Export the table as CSV, or the layer as a GeoPackage.",
                Location(name),
            )
        spatial = database.execute(_GEOMETRIES) if "gpkg_geometry_columns" in tables else ()
        layers = [
            Layer(
                str(table), kind in _WITH_POINTS, partial(_read, name, content, table, shape, srs)
            )
            for table, shape, kind, srs in spatial
        ]
        plain = "SELECT table_name FROM gpkg_contents WHERE data_type = 'attributes'"
        return layers + [
            Layer(str(table), not layers, partial(_read, name, content, table, "", 0), False)
            for (table,) in database.execute(plain)
            if table != "layer_styles"  # QGIS's own
        ]


@contextlib.contextmanager
def _opened(name: str, content: bytes) -> Iterator[sqlite3.Connection]:
    """In memory, so that what is read is what was checksummed and nothing is left beside it."""
    steps = itertools.count()
    try:
        with contextlib.closing(sqlite3.connect(":memory:")) as database:
            # These two bytes may ask for a write-ahead log, which memory cannot have.
            database.deserialize(content[:18] + b"\1\1" + content[20:])
            database.text_factory = lambda text: text.decode(errors="replace")
            # A layer may be a view, which can compute without end.
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES)
            database.set_progress_handler(lambda: next(steps) > _MAX_MILLION_STEPS, 10**6)
            yield database
    except (sqlite3.Error, struct.error, ValueError, LookupError, TypeError, RecursionError):
        if next(steps) > _MAX_MILLION_STEPS:
            raise too_big("this layer takes too long to work out", Location(name)) from None
        cause = "this GeoPackage is damaged or cut short, or its layer needs a GIS to work it out"
        raise InputError(cause, "Export the layer again.", Location(name)) from None


def _read(
    name: str, content: bytes, table: str, shape: str, srs_id: int
) -> tuple[str, Iterator[Feature]]:
    features = _features(name, content, table, shape)
    if srs_id in (0, -1):  # The standard's two undefined systems.
        return "", features
    with _opened(name, content) as database:
        query = "SELECT organization, organization_coordsys_id, definition"
        query += " FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
        ((authority, code, wkt),) = database.execute(query, (srs_id,))
    is_coded = str(authority).upper() == "EPSG" or wkt == "undefined"
    return f"{authority}:{code}".upper() if is_coded else str(wkt), features


def _features(name: str, content: bytes, table: str, shape: str) -> Iterator[Feature]:
    with _opened(name, content) as database:
        quoted = str(table).replace('"', '""')
        rows = database.execute(f'SELECT * FROM "{quoted}"')
        # As in GeoJSON, the feature's own number is the id of last resort.
        headings = ["feature id" if c[0] == "fid" else c[0] for c in rows.description]
        index = [h.casefold() for h in headings].index(str(shape).casefold()) if shape else None
        for number, row in enumerate(rows, 1):
            fields = {h: _text(row[i]) for i, h in enumerate(headings) if i != index}
            yield Feature(number, fields, *read_geometry(None if index is None else row[index]))


def _text(value: Any) -> str:
    if value is None or isinstance(value, bytes):
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
