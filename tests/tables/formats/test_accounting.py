"""Whatever a file holds, each feature becomes one row or is passed over by name."""

import contextlib
import io
import json
import random
import sqlite3
import struct

import pytest
import shapefile
import xlsxwriter

from planner.tables.formats.detect import open_table
from planner.tables.sections import Report
from tests.support.machine import REPOSITORY
from tests.support.surveys import zipped


def kml(features):
    shapes = {
        "point": "<MultiGeometry><LineString/><Point><coordinates>1,2</coordinates></Point>"
        "</MultiGeometry>",
        "none": "<address>here</address>",
        "empty": "<Point><coordinates> </coordinates></Point>",
        "other": "<Polygon><LinearRing/></Polygon>",
    }
    marks = (f"<Placemark>{shapes[kind]}<name>{name}</name></Placemark>" for name, kind in features)
    return f"<kml><Folder>{''.join(marks)}</Folder></kml>".encode()


def gpx(features):
    forms = {
        "point": '<wpt lat="2" lon="1"><name>{}</name></wpt>',
        "none": "<wpt><name>{}</name></wpt>",
        "empty": '<wpt lat="" lon=""><name>{}</name></wpt>',
        "other": "<rte><name>{}</name><rtept><name>turn</name></rtept></rte>",
    }
    return f"<gpx>{''.join(forms[kind].format(name) for name, kind in features)}</gpx>".encode()


def geojson(features):
    shapes = {
        "point": {"type": "Point", "coordinates": [1, 2]},
        "none": None,
        "empty": {"type": "MultiPoint", "coordinates": []},
        "other": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]},
    }
    items = [{"type": "Feature", "id": name, "geometry": shapes[kind]} for name, kind in features]
    return json.dumps({"type": "FeatureCollection", "features": items}).encode()


def records(features):
    others = {"none": None, "empty": {}}
    return json.dumps([others.get(kind, {"name": name}) for name, kind in features]).encode()


def geopackage(features):
    head = b"GP\0\0" + struct.pack(">i", 4326)
    shapes = {
        "point": head + struct.pack(">BI3d", 0, 2001, 1, 2, 9),
        "none": None,
        "empty": head + struct.pack("<BI2d", 1, 1, float("nan"), float("nan")),
        "other": head + struct.pack("<BII4d", 1, 2, 2, 0, 0, 1, 1),
    }
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.deserialize((REPOSITORY / "tests/cases/surveys/r5-points.gpkg").read_bytes())
        database.executescript(
            "CREATE TABLE t (name, g);"
            "UPDATE gpkg_geometry_columns SET table_name = 't', column_name = 'g'"
        )
        database.executemany("INSERT INTO t VALUES (?, ?)", [(n, shapes[k]) for n, k in features])
        database.commit()
        return database.serialize()


def shapes(features):
    """Shapes of two types cannot share a file, so here the others are deleted records."""
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(shapeType=shapefile.POINT, **files) as writer:
        writer.field("name", "C", 9)
        for name, kind in features:
            writer.point(1, 2) if kind in ("point", "other") else writer.null()
            writer.record("deleted" if kind == "other" else name)
    return zipped(
        **{f"a.{s}": f.getvalue().replace(b" deleted", b"*deleted") for s, f in files.items()}
    )


def workbook(features):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "x", "y"])
        for row, (name, kind) in enumerate(features, 1):
            sheet.write_row(row, 0, [name, 1, 2])
            sheet.set_row(row, options={"hidden": kind != "point"})
    return content.getvalue()


@pytest.mark.parametrize("write", [kml, gpx, geojson, records, geopackage, shapes, workbook])
def test_every_feature_is_a_row_or_is_passed_over(write):
    chance = random.Random(17)
    kinds = ["point", "none", "empty", "other"]
    taken = {workbook: kinds, records: ["point", "other"]}.get(write, ["point"])
    for _ in range(20):
        drawn = [*chance.choices(kinds, k=chance.randrange(9)), "point"]
        chance.shuffle(drawn)
        features = [(f"n{number}", kind) for number, kind in enumerate(drawn, 1)]
        table = open_table("f", write(features), Report(), lambda row: "name" in row, "")
        index = table.headings.index("feature id" if write is geojson else "name")
        assert [cells[index] for _, cells in table.rows] == [n for n, k in features if k in taken]
        rest = [(name, kind) for name, kind in features if kind not in taken]
        for entry, (name, kind) in zip(table.passed_over, rest, strict=True):
            assert {name, name[1:]} & set(entry.reason.split())
            assert entry.could_be_a_node == (kind != "other")
