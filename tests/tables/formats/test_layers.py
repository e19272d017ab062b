"""GeoPackages and shapefiles that GDAL wrote, and the other formats' hard cases."""

import contextlib
import io
import json
import random
import sqlite3
import zipfile

import pytest
import shapefile

import planner
from tests.support.machine import REPOSITORY
from tests.support.surveys import workbook, zipped

CASES = REPOSITORY / "tests/cases/surveys"
US_FOOT = 1200 / 3937


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


SHAPES = members((CASES / "layers/shapefiles.zip").read_bytes())
PACKAGE = members((CASES / "layers/geopackage.zip").read_bytes())["all.gpkg"]


def read(site, *names):
    return [tuple(getattr(n, name) for name in names) for n in planner.load_site(site).nodes]


def refusal(site):
    (error,) = planner.check_site(site).errors
    assert error.remedy
    return str(error)


def shapes(stem, **changed):
    files = {name: data for name, data in SHAPES.items() if name.startswith(f"{stem}.")}
    files |= {f"{stem}.{suffix}": data for suffix, data in changed.items()}
    return zipped(**{name: data for name, data in files.items() if data is not None})


@pytest.mark.parametrize("content", [PACKAGE, zipped(**SHAPES)], ids=["gpkg", "shp"])
@pytest.mark.parametrize(
    ("layer", "second"),
    [
        ("feet", {"z_m": 5400 * US_FOOT}),
        ("metre_heights", {"z_m": 5400}),
        # On the equator, 100 m of the grid is 100 / 0.9996 m of a circle of 6,378,137 m.
        ("utm", {"lon_deg": 9.00089867, "lat_deg": 0, "power_mw": 0.82}),
        ("multi", {"lon_deg": 11.001, "lat_deg": 46}),
        ("unstated", {"x_m": 50, "y_m": 0}),
        ("local", {"x_m": 15.24}),
    ],
)
def test_a_layer_is_read_in_its_own_system(surveyed, content, layer, second):
    site = surveyed(content, reading={"sheet": layer})
    assert read(site, "id") == [("A",), ("B",)]
    assert read(site, *second)[1] == pytest.approx(tuple(second.values()), abs=1e-7)


@pytest.mark.parametrize("content", [PACKAGE, zipped(**SHAPES)], ids=["gpkg", "shp"])
def test_other_layers_are_named(surveyed, content):
    assert "only the layer" in str(planner.check_site(surveyed(content)).warnings)
    assert "no layer 'utn'" in refusal(surveyed(content, reading={"sheet": "utn"}))
    assert "only 2 lines" in refusal(surveyed(content, reading={"sheet": "fence"}))


def test_points_are_found_among_other_geometries(surveyed):
    site = surveyed(zipped(**{"a/all.gpkg": PACKAGE}), reading={"sheet": "mixed"})
    assert read(site, "id", "lon_deg") == [("A", 11), ("E", 11.001)]


def test_side_files_are_found_in_any_case_and_checksummed(surveyed, tmp_path):
    names = {"R5.DBF": "dbf", "r5.Prj": "prj", "r5.shx": "shx"}
    for name, suffix in names.items():
        (tmp_path / name).write_bytes((CASES / f"r5-points.{suffix}").read_bytes())
    site = surveyed((CASES / "r5-points.shp").read_bytes(), "r5.shp")
    assert planner.load_site(site).provenance.checksums.keys() >= {"r5.shp", *names}
    nodes = read(site, "id", "lat_deg", "lon_deg")
    site = surveyed((CASES / "r5-points.gpkg").read_bytes())
    assert (len(nodes), read(site, "id", "lat_deg", "lon_deg")) == (3, nodes)


def test_a_shapefile_has_its_own_encoding(surveyed):
    assert read(surveyed(shapes("cyrillic")), "id") == [("Ю",), ("г",)]
    assert "Windows-1252" in str(planner.check_site(surveyed(shapes("cyrillic", cpg=None))))


@pytest.mark.parametrize("kind", ["pointm", "pointz"])
def test_neither_measures_nor_zeros_pass_for_heights(surveyed, kind):
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files) as writer:
        writer.field("id", "N", 9, 3)
        writer.field("elev", "N", 9, 0)
        getattr(writer, kind)(1, 2, m=99)
        writer.record(70, 1234)
    packed = {f"a.{s}": file.getvalue().replace(b"1234", b"12.5") for s, file in files.items()}
    assert read(surveyed(zipped(**packed)), "id", "z_m") == [("70", 12.5)]


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"dbf": None}, ".dbf file"),
        ({"prj": b"PROJCS[what"}, "coordinate system cannot be read"),
        ({"shp": SHAPES["utm.shp"][:-9]}, "cut short"),
        ({"dbf": (CASES / "r5-points.dbf").read_bytes()}, "do not belong together"),
    ],
    ids=["no dbf", "prj", "short", "mixed"],
)
def test_a_broken_shapefile_is_refused(surveyed, changed, words):
    assert words in refusal(surveyed(shapes("utm", **changed)))


def test_damage_never_gives_a_traceback(surveyed):
    chance = random.Random(1)
    for _ in range(40):
        suffix = chance.choice(["shp", "shx", "dbf", "prj", "cpg"])
        data = bytearray(SHAPES[f"utm.{suffix}"])
        data[chance.randrange(len(data))] = chance.randrange(256)
        planner.check_site(surveyed(shapes("utm", **{suffix: bytes(data)})))
    assert "cut short" in refusal(surveyed(PACKAGE[:5000]))


def test_edits_that_are_not_yet_in_a_geopackage_are_not_lost(surveyed, tmp_path):
    site = surveyed(PACKAGE, "all.gpkg", reading={"sheet": "utm"})
    with contextlib.closing(sqlite3.connect(tmp_path / "all.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; UPDATE utm SET name = name || '2'")
        assert "Close the program" in refusal(site)
    assert read(site, "id") == [("A2",), ("B2",)]


def test_heights_are_in_the_grids_feet_unless_the_site_says_otherwise(surveyed):
    content = (CASES / "s7-feet-height.geojson").read_bytes()
    for keys in ({}, {"crs": "EPSG:2232"}):
        assert read(surveyed(content, **keys), "z_m")[0] == pytest.approx((5300 * US_FOOT,))
    assert read(surveyed(content, reading={"units": {"z": "m"}}), "z_m")[0] == (5300,)


def test_json_records(surveyed):
    assert read(surveyed((CASES / "r6-records.json").read_bytes()), "id", "x_m")[1] == ("B", 5)
    record = {
        "gateway": {"name": "gw", "lat": 1, "lon": 1},
        "name": "a",
        "coords": {"latitude": 46.5, "longitude": 11},
        "power": {"value": 820, "unit": "uW"},
    }
    for text in (json.dumps({"data": {"devices": [record]}}), json.dumps([record], indent=1)):
        assert read(surveyed(text), "id", "lat_deg", "power_mw") == [("a", 46.5, 0.82)]
    assert ":2: " in refusal(surveyed('{"id": "{", "x": 0, "y": 0}\n{"id": 2, "x": "e", "y": 0}'))


def test_a_unit_beside_the_records_is_not_dropped_in_silence(surveyed):
    site = surveyed('{"units": "ft", "nodes": [{"id": "a", "x": 1, "y": 2}]}')
    assert "'units' beside the records" in str(planner.check_site(site).warnings)


def test_styles_that_openpyxl_dislikes_leave_the_number_formats(surveyed):
    assert read(surveyed((CASES / "r2-empty-fill.xlsx").read_bytes()), "id", "x_m")[1] == ("B", 50)
    book = members(workbook(S=[["id"], [(7, "000")]]))
    book["xl/styles.xml"] = book["xl/styles.xml"].replace(b"</fills>", b"<fill/></fills>")
    assert read(surveyed(zipped(**book)), "id") == [("007",)]


@pytest.mark.parametrize(
    ("words", "content"),
    [
        ("PDF", b"%PDF-1.7\n"),
        ("DXF", b"999\r\nmade by hand\r\n  0\r\nSECTION\r\n  2\r\n"),
        ("DWG", b"AC1032\0\0"),
        ("Parquet", b"PAR1\x15\x04"),
        ("FlatGeobuf", b"fgb\3fgb\0"),
        ("point cloud", b"LASF\0\0"),
        ("an image", b"\x89PNG\r\n"),
        (".ods", zipped(**{"application/vnd.oasis.opendocument.spreadsheet": ""})),
        ("Word", zipped(**{"word/document.xml": "<w/>"})),
        ("File Geodatabase", zipped(**{"a.gdb/a00000001.gdbtable": "x"})),
        ("(.dbf)", SHAPES["utm.dbf"]),
        ("(.shx)", SHAPES["utm.shx"]),
        ("(.prj)", SHAPES["utm.prj"]),
        ("not a GeoPackage", PACKAGE.replace(b"gpkg_contents", b"some_contents")),
        ("Esri JSON", b'{"spatialReference": {}, "features": []}'),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(surveyed, words, content):
    assert words in refusal(surveyed(content))


@pytest.mark.parametrize("content", [PACKAGE, zipped(**SHAPES)], ids=["gpkg", "shp"])
def test_a_layer_that_states_no_system_is_questioned(surveyed, content):
    reading = {"sheet": "unstated"}
    (warning,) = planner.check_site(surveyed(content, reading=reading)).warnings
    assert "states no coordinate system" in warning.cause
    assert planner.check_site(surveyed(content, reading=reading, position_unit="m")).warnings == ()
