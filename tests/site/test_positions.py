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
        ("id,x,y\na,5e5,5e6\nb,500010,5e6\nc,5e6,5e5", {}, "x and y were swapped"),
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
