"""Wrote the files here, with pyogrio and shapely, which packplan does not need."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

FEET = ["POINT Z (3140000 1700000 5300)", "POINT Z (3140200 1700000 5400)"]
UTM = ["POINT (500000 0)", "POINT (500100 0)"]
MIXED = [
    "MULTIPOINT ((11 46))",
    None,
    "LINESTRING (0 0, 1 1)",
    "POINT EMPTY",
    "GEOMETRYCOLLECTION (POLYGON ((0 0, 1 1, 1 0, 0 0)), POINT (11.001 46))",
]


def layer(path, shapes, kind, crs, names="AB", **options):
    wkb = shapely.to_wkb(shapely.from_wkt(shapes), flavor="iso", output_dimension=4)
    fields = [np.array(list(names), dtype=object), np.full(len(shapes), 0.82)]
    write(str(path), wkb, fields, ["name", "power_mW"], geometry_type=kind, crs=crs, **options)


with tempfile.TemporaryDirectory() as scratch:
    out = Path(scratch)
    for name, *rest in [
        ("fence", ["LINESTRING (0 0, 1 1)"] * 2, "LineString", "EPSG:4326"),
        ("feet", FEET, "Point Z", "EPSG:2232"),
        ("metre_heights", FEET, "Point Z", "EPSG:2232+5703"),
        ("utm", UTM, "Point", "EPSG:32632"),
        ("multi", ["MULTIPOINT ((11 46))", "MULTIPOINT ((11.001 46))"], "MultiPoint", "EPSG:4258"),
        ("unstated", ["POINT (0 0)", "POINT (50 0)"], "Point", None),
        ("local", ["POINT (0 0)", "POINT (50 0)"], "Point", 'LOCAL_CS["Yard",UNIT["foot",0.3048]]'),
    ]:
        layer(out / f"{name}.shp", *rest)
        layer(out / "all.gpkg", *rest, layer=name, SPATIAL_INDEX="NO")
    layer(out / "all.gpkg", MIXED, "Unknown", "EPSG:4326", "ABCDE", layer="mixed")
    layer(out / "cyrillic.shp", UTM, "Point", "EPSG:32632", "Юг", encoding="CP1251")
    for target, is_package in (("shapefiles.zip", False), ("geopackage.zip", True)):
        with zipfile.ZipFile(Path(__file__).with_name(target), "w", zipfile.ZIP_DEFLATED) as packed:
            for path in sorted(out.iterdir()):
                if (path.suffix == ".gpkg") == is_package:
                    packed.write(path, path.name)
