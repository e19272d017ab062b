import math

import pytest
from geographiclib.geodesic import Geodesic

import planner
from planner.site.positions.geometry import points_m


def apart_m(site):
    one, other = points_m(planner.load_site(site).nodes)
    return math.dist(one, other)


@pytest.mark.parametrize(("lat", "lon"), [(0.1, 9), (78, 15), (-17, 179.999), (-89.999, 0)])
def test_distances_agree_with_the_geodesic(surveyed, lat, lon):
    end = Geodesic.WGS84.Direct(lat, lon, 70, 500)
    site = surveyed(f"id,lon,lat\na,{lon},{lat}\nb,{end['lon2']},{end['lat2']}\n")
    assert apart_m(site) == pytest.approx(500, abs=0.001)
    assert planner.check_site(site).warnings == ()


@pytest.mark.parametrize(
    ("keys", "rows", "metres"),
    [
        ({"position_unit": "ft"}, "id,x,y\na,0,0\nb,300,400", 152.4),
        ({}, "id,x (ft),y (ft)\na,0,0\nb,300,400", 152.4),
        # UTM shrinks its central meridian by 0.9996.
        ({"crs": "EPSG:32632"}, "id,x,y\na,500000,5e6\nb,500000,5001000", 1000 / 0.9996),
        # Web Mercator doubles lengths at 60°, and treats the ellipsoid as a sphere.
        ({"crs": 3857}, "id,x,y\na,0,8399737.89\nb,1000,8399737.89", 501.26),
        # New York Long Island is in US survey feet.
        ({"crs": "epsg:2263"}, "id,x,y\na,1e6,2e5\nb,1001000,2e5", 304.8),
        ({"crs": "EPSG:4326"}, "id,X,Y\na,10,60\nb,10.01,60", 558.0),
        ({}, "id,lat,long\na,60°0'0N,10 0 0 E\nb,60 N,10°0.6'E", 558.0),
    ],
)
def test_units_and_projections_give_ground_distances(surveyed, keys, rows, metres):
    assert apart_m(surveyed(rows, **keys)) == pytest.approx(metres, abs=0.01)


def test_the_sink_shares_the_sites_unit_or_is_doubted(surveyed):
    sink = {"x": 100, "y": 0}
    site = planner.load_site(surveyed("id,x,y\na,1,1", sink=sink, position_unit="ft"))
    assert site.sinks[0].x_m == 30.48
    (warning,) = planner.check_site(surveyed("id,x_ft,y_ft\na,1,1", sink=sink)).warnings
    assert "read in metres" in warning.cause


DEGREES = "id,lat,lon\n" + "".join(f"n{i},46.31{i},11.08{i * 7 % 10}\n" for i in range(6))
METRES = "id,x,y\n" + "".join(f"n{i},{i * 10 + 5},{i * 7 % 30}\n" for i in range(6))


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        (DEGREES + "a,0,0\nb,0,0", {}, "nodes a and b are at 0, 0"),
        (DEGREES + "a,11.08,46.31", {}, "node a is far from the rest, and would be much nearer if"),
        (DEGREES + "a,-46.31,11.08", {}, "the sign of lat"),
        (DEGREES + "a,46.41,11.08", {}, "node a is far"),
        (DEGREES, {"sink": {"lat": 11.08, "lon": 46.31}}, "lon and lat were swapped"),
        (DEGREES.replace("lat,lon", "y,x"), {}, "as if x and y were degrees"),
        (METRES + "a,2150,20", {}, "node a is far"),
        (METRES + "a,0,0\nb,0,0", {}, "nodes a and b are at 0, 0"),
        (
            "id,x,y\na,5e5,5e6\nb,500010,5e6\nc,5e6,5e5",
            {"position_unit": "m"},
            "x and y were swapped",
        ),
        ("id,x,y\na,5e6,5e5", {"crs": 32632}, "outside the area"),
    ],
)
def test_misplaced_points_are_named(surveyed, rows, keys, words):
    (warning,) = planner.check_site(surveyed(rows, **keys)).warnings
    assert words in warning.cause


@pytest.mark.parametrize(
    ("rows", "keys"),
    [
        (METRES + "origin,0,0\ntwin,5,0", {}),
        (DEGREES, {"sink": {"lat": 46.35, "lon": 11.1}}),
        ("id,lat,lon\na,-17,179.999\nb,-17,-179.999\nc,-17.001,180\nd,-17,-179.998", {}),
        ("id,x,y\n" + "".join(f"{i},{i * 500},0\n" for i in range(30)), {}),
    ],
)
def test_sound_layouts_get_no_warning(surveyed, rows, keys):
    assert planner.check_site(surveyed(rows, **keys)).warnings == ()


@pytest.mark.parametrize(
    ("rows", "remedy"),
    [
        ("1,-71.9512,-39.2718\n2,-70.5989,-33.4781\n3,-70.6221,-33.5026", "crs: EPSG:4326"),
        ("a,11.10412345,46.10212345\nb,11.10562345,46.10312345", "crs: EPSG:4326"),
        ("a,39.754,-105.102\nb,39.755,-105.103", "columns: {lat: x, lon: y}"),
    ],
)
def test_degrees_under_x_and_y_are_doubted_until_a_unit_is_given(surveyed, rows, remedy):
    (warning,) = planner.check_site(surveyed(f"id,x,y\n{rows}")).warnings
    assert "as if x and y were degrees" in warning.cause
    assert remedy in warning.remedy
    assert planner.check_site(surveyed(f"id,x,y\n{rows}", position_unit="m")).warnings == ()


def heights(*texts):
    return "id,x,y,z\n" + "".join(f"n{i},{i * 20},5,{z}\n" for i, z in enumerate(texts))


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize("mark", ["-999.9", "9999", "-9999.00", "-32768", "1e38", "-3.4028e+38"])
def test_a_no_data_height_is_missing(surveyed, mark, unit):
    site = surveyed(heights(210, mark, 212), position_unit=unit)
    (warning,) = planner.check_site(site).warnings
    assert ("missing for n1" in warning.cause, warning.location.line) == (True, 3)
    assert planner.load_site(site).nodes[1].z_m is None


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (heights(510, 0, 0, 512, 511), "n1 (510 m below) and n2 (512 m below)"),
        (heights(210, 2110, 212), "n1 (1,900 m above)"),
        ("id,x (ft),y (ft),z\na,0,0,30\nb,90,0,35", "may be feet"),
        ("id,lat,lon,z,note\na,39.75,-105,5300,Colorado Central (ftUS)", "may be feet"),
        ("id,lat,lon,z\na,39.75,-106,9100", "may be feet"),
    ],
)
def test_odd_heights_are_named(surveyed, rows, words):
    (warning,) = planner.check_site(surveyed(rows)).warnings
    assert words in warning.cause


@pytest.mark.parametrize(
    "rows",
    [
        heights(-980, -999, -1010),
        heights(0, 60, 120, 180),
        "id,x,y,z\na,0,0,200\nb,900,0,600\nc,1800,0,999.9",
        "id,x,y\na,41.254,27.671\nb,43.572,27.375\nc,45.671,29.118",
        "id,x,y\na,1.23456,2.34567\nb,21.34567,12.45678\nc,8.45678,30.56789",
    ],
)
def test_mines_towers_hills_and_rooms_get_no_warning(surveyed, rows):
    assert planner.check_site(surveyed(rows)).warnings == ()
