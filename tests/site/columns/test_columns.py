import pytest

import planner
from tests.support.machine import REPOSITORY

CASES = REPOSITORY / "tests/cases/surveys"
A = {"id": "A", "lat_deg": 46.1, "lon_deg": 11.1}
SANTIAGO = {"lat_deg": -33.45, "lon_deg": -70.66}


def text_of(case):
    return case if "\n" in case else (CASES / case).read_bytes()


def assert_holds(node, expected):
    assert {name: getattr(node, name) for name in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("case", "ids", "index", "expected"),
    [
        ("s3-hash-id-lettered.csv", "#1 #2 A B", 0, A | {"id": "#1"}),
        ("s4-degrees-minutes-columns.csv", "A B C", 1, {"lat_deg": 46.1005, "lon_deg": 11.1}),
        ("s7-feet-height-rover.csv", "A B C", 0, {"z_m": 5300 * 1200 / 3937}),
        ("s8-ddmm-in-heading.csv", "A B C", 0, {"lat_deg": 46.5, "lon_deg": 11.05}),
        ("s8-hemisphere-column.csv", "A B C", 0, SANTIAGO),
        ("s8-hemisphere-in-heading.csv", "A B C", 0, SANTIAGO),
        ("r1-data-row-as-heading.csv", "A B C D", 0, {"lat_deg": 40.42, "lon_deg": -3.71}),
        ("r3-wkt.csv", "A B C", 0, A),
        ("r4-empty-degree-columns.csv", "A B C", 0, {"x_m": 1000, "y_m": 2000}),
        ("r4-empty-id-field.geojson", "A B C", 0, A),
        ("r7-ft-dot.csv", "A B C", 0, {"z_m": 3429}),
        ("r7-masl.csv", "A B C", 0, A | {"z_m": 210}),
        ("r7-nan-height.csv", "A B C D", 1, {"z_m": None}),
        ("r7-toa5.dat", "A B C", 0, A | {"z_m": 210}),
        ("r7-units-row.csv", "A B C", 1, {"x_m": 30.48}),
        ("r10-epicollect.csv", "A B C", 0, A),
        ("r10-kobo.csv", "A B C", 0, A | {"z_m": 210}),
        ("r10-site-id.csv", "S1 S2", 0, {"lat_deg": 46.1}),
        ("r11-box-table.txt", "!0000aa01 !0000aa02", 0, {"lat_deg": 46.1, "z_m": 210}),
    ],
)
def test_reported_surveys_are_read(surveyed, case, ids, index, expected):
    site = surveyed(text_of(case))
    nodes = planner.load_site(site).nodes
    assert [node.id for node in nodes] == ids.split()
    assert_holds(nodes[index], expected)
    assert planner.check_site(site).warnings == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,Lat (DDMM.mmm),N/S,Lon (DDDMM.mmm),E/W\nA,3327.000,S,07039.600,W", SANTIAGO),
        ("id,Lat (DD.MMSS),Lon (DD.MMSS)\nA,-33.27,-70.3936", SANTIAGO),
        ("id,Lat (DDMMSS),Lon (DDMMSS)\nA,332700S,0703936W", SANTIAGO),
        (
            "id,lat_d,lat_m,lat_s,lat_dir,lon_d,lon_m,lon_s,lon_dir\nA,33,27,0,S,70,39,36,W",
            SANTIAGO,
        ),
        ("id;Lat (deg);Lat (min);Lon (deg);Lon (min)\nA;-33;27,0;-70;39,6", SANTIAGO),
        ("id,lat,min,lon,min\nA,-0,30,11,6", {"lat_deg": -0.5, "lon_deg": 11.1}),
        ("id,Latitud (°S),Longitud (Oeste)\nA,33.45,70.66", SANTIAGO),
        ("id,Latitude S,lon_W\nA,33.45,70.66", SANTIAGO),
        ("id,Latitude (N),Longitude (W)\nA,-33.45,-70.66", SANTIAGO),
        ("id,lat,lon\n,degrees_south,degrees_west\nA,33.45,70.66", SANTIAGO),
        ("id,lat (rad),lon (rad)\nA,0.80459679,0.19373155", A),
        ("id,lat,lat_min,lon\nA,46.1,46.0,11.1", A),
        ("id,Latitude (decimal degrees),Longitude (WGS 84)\nA,46.1,11.1", A),
        ("Punkt;Länge;Breite;Höhe (m ü. NN)\nA;11,1000;46,1000;210", A | {"z_m": 210}),
        ("Nome,Latitudine,Longitudine,Quota (m s.l.m.)\nA,46.1,11.1,210", A | {"z_m": 210}),
        ("Estação,Latitude,Longitude,Elevação\nA,46.1,11.1,210", A | {"z_m": 210}),
        ("KEY,name,site-gps-Latitude,site-gps-Longitude\nu,A,46.1,11.1", A),
        ("name,_south_field_latitude,_south_field_longitude\nA,46.1,11.1", A),
        ("ObjectID,GlobalID,Name,x,y\n1,u,A,11.1000,46.1000", A),
        ("Punktnummer;Hochwert;Rechtswert\nA;2;1", {"id": "A", "x_m": 1, "y_m": 2}),
        ("Punto,Norte,Este,Cota\nA,2,1,3", {"id": "A", "x_m": 1, "y_m": 2, "z_m": 3}),
        ("id,X (Northing),Y (Easting)\nA,2,1", {"x_m": 1, "y_m": 2}),
        ("id,x,y,Latitud,Longitud\nA,1,2,46.1,11.1", {"x_m": 1, "lat_deg": None}),
        ("id,x,y,Länge,Breite\nA,1,2,30,20", {"x_m": 1, "lat_deg": None}),
        ("id,x,y,z,Units\nA,100,0,10,ft", {"x_m": 30.48, "z_m": 3.048}),
        ("id,x,y\n#,ft,ft\nA,100,0", {"x_m": 30.48}),
        ("id,x,y,Height,Antenna height units\nA,1,2,3,ft", {"z_m": 3}),
        ("id,power,power unit\nA,820,uW", {"power_mw": 0.82}),
        ("id,x,y,weight\n,m,m,g\nA,1,2,250", {"weight": 1}),
        ('id,"lon, lat"\nA,"11.1, 46.1"', A),
        ("id,gps\nA,46.1 11.1 210 4", A | {"z_m": 210}),
        ("id,lat,lon\nA,46 6 0,11 6 0\nB,46 6 1,11 6 0", A),
        ("id,where\nA,46°6'N 11°6'E", A),
        ("id,geom\nA,POINT Z (1000 2000 3)", {"x_m": 1000, "y_m": 2000, "z_m": 3}),
        ('id,WKT\nfence,"LINESTRING (1 2, 3 4)"\nA,POINT (11.1 46.1)', A),
        ("| id | x | y |\n|---|---|---|\n| A | 1 | 2 |", {"id": "A", "x_m": 1}),
    ],
)
def test_all_that_a_table_says_is_used(surveyed, text, expected):
    site = surveyed(text)
    assert_holds(planner.load_site(site).nodes[0], expected)
    assert planner.check_site(site).warnings == ()


@pytest.mark.parametrize(
    ("case", "expected", "remedy"),
    [
        ("s9-weight-in-grams.csv", {"weight": 1}, "columns: {weight: none}"),
        ("r3-pair-in-one-cell.csv", A, "columns: {lon: point, lat: point}"),
        ("r8-comma-heading-space-rows.csv", {"id": "1", "x_m": 0}, "add a column headed id"),
        ("r10-station-and-name.csv", {"id": "S1"}, "columns: {id: Station}"),
        ("site_id,x,y\nS,1,2\nS,3,4", {"id": "1"}, "mend that column"),
        ("id,lat (gon),lon\nA,46.1,11.1", A, "units: {lat: deg}"),
        ("id,lat,aspect,lon\nA,46.1,S,11.1", A, "heading to N/S"),
        ("id,x,y,Depth,Unit\nA,1,2,30,cm", {"x_m": 1}, "units: {x: cm, y: cm}"),
        ("id,Breite,Länge\nA,20,30", {"lat_deg": None}, "columns: {lat: Breite, lon: Länge}"),
        ("id,x,y,lat,lon\nA,1,2,46.1,11.1\nB,3,4,,", A, "columns: {x: x, y: y}"),
    ],
)
def test_a_doubt_comes_with_its_remedy(surveyed, case, expected, remedy):
    site = surveyed(text_of(case))
    assert_holds(planner.load_site(site).nodes[0], expected)
    assert [remedy in warning.remedy for warning in planner.check_site(site).warnings] == [True]


@pytest.mark.parametrize(
    ("case", "line", "words"),
    [
        ("r9-o-for-west.csv", 2, "Write W or E"),
        ("r1-pnezd-word.csv", 1, "no row of known column headings"),
        ("id,lat,lon (O)\nA,40.4,3.7", 1, "units: {lon: W}"),
        ("id,lat (DD.MM),lon\nA,46.3050,11", 2, "units: {lat: DD.MMSS}"),
        ("id,lat (DD.MM),lon\nA,46.75,11", 2, "does not look like DD.MM"),
        ("id,lat,lon (W)\nA,51.5,0.1\nB,51.5,-0.1", 3, "only some"),
        ("id,lat,N/S,lon\nA,-33.4,N,11", 2, "conflicts with the N"),
        ("id,lat,N/S,lon\nA,33.4,S,11\nB,33.4,,11", 3, "no N or S"),
        ("id,x (m),y\n,ft,ft\nA,1,2", 1, "differs from the heading"),
        ('id,gps\nA,"[11.1000, 46.1000]"', 1, "columns: {lon: gps, lat: gps}"),
        ("id,name,x,y\n1,a,0,0\n1,b,5,5", 3, "used twice"),
    ],
)
def test_what_is_unclear_is_refused(surveyed, case, line, words):
    error = planner.check_site(surveyed(text_of(case))).errors[0]
    assert (error.location.line, words in str(error)) == (line, True)


@pytest.mark.parametrize(
    ("case", "reading", "expected"),
    [
        (
            "r1-pnezd-word.csv",
            {"columns": {"id": 1, "y": 2, "x": 3, "z": 4}},
            {"id": "1", "x_m": 1000, "y_m": 5000, "z_m": 10},
        ),
        (
            "r3-pair-in-one-cell.csv",
            {"columns": {"lon": "point", "lat": "point"}},
            {"lat_deg": 11.1},
        ),
        ("r3-wkt.csv", {"columns": {"lat": "WKT", "lon": "WKT"}}, A),
        (
            "r8-comma-heading-space-rows.csv",
            {"columns": {"x": 1, "y": 2}, "include": "2"},
            {"x_m": 50, "y_m": 0},
        ),
        ("r10-kobo.csv", {"columns": {"id": "_id"}}, {"id": "90001"}),
        ("r10-site-id.csv", {"exclude": "1"}, {"id": "2"}),
        (
            "id,lat (DD.MM),lon (O)\nA,46.0600,3",
            {"units": {"lat": "DD.MMSS", "lon": "W"}},
            {"lat_deg": 46.1, "lon_deg": -3},
        ),
        ("Name,Station,x,y,year\nA,1,0,0,24\nA,2,0,0,25", {"where": {"year": 25}}, {"id": "A"}),
        ("Name,Station,x,y\nA,1,0,0\nT,2,0,0\nT,3,0,0", {"exclude": "T"}, {"id": "A"}),
    ],
)
def test_the_site_has_the_last_word(surveyed, case, reading, expected):
    assert_holds(planner.load_site(surveyed(text_of(case), reading=reading)).nodes[0], expected)


@pytest.mark.parametrize(
    ("case", "warnings"),
    [
        ("s10-line-total.csv", 0),
        ("Item,Qty,Price,Unit Price\nAA1,10,21.00,2.10", 0),
        ("Artikel;Menge;Preis;Stückpreis (€)\nAA1;10;21,00;2,10", 0),
        ("Item,Qty,Cost\nAA1,10,2.10", 1),
    ],
)
def test_a_price_is_that_of_one_cell(site_file, tmp_path, case, warnings):
    content = text_of(case)
    (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    on_top = {"*": {"voltage": "1.5 V", "capacity": "3 Ah"}}
    site = site_file(cells={"file": "p.csv", "set": on_top})
    assert float(planner.load_site(site).cells[0].price) == 2.1
    assert len(planner.check_site(site).warnings) == warnings
