"""More of what a heading or its neighbour says."""

import pytest

import planner

POWERED = {"nodes": "s.csv", "node_defaults": {"power": "1 mW"}}


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon,Hemisphere,GPSAltitude\nA,33.5,70.25,SW,30.48",
        "id,lat,lon,Hemisphere,Altitude (pieds)\nA,33.5,70.25,S/W,100",
        "Punto;Latitud Sur;Longitud Oeste;Cota\nA;33,5;70,25;30,48",
        "id,lat_grados,lat_minutos,lon_grados,lon_minutos,z\nA,-33,30,-70,15,30.48",
    ],
)
def test_one_place_in_many_forms(site_file, tmp_path, text):
    (tmp_path / "s.csv").write_text(text)
    (node,) = planner.load_site(site_file(**POWERED)).nodes
    assert (node.lat_deg, node.lon_deg, node.z_m) == pytest.approx((-33.5, -70.25, 30.48))


def test_a_pack_size_and_a_westing_are_questioned(site_file, tmp_path):
    (tmp_path / "s.csv").write_text("id,Westing,y\nA,10,0\nB,300,400")
    (tmp_path / "p.csv").write_text(
        "Item,Price,Pack size,Voltage (V),Capacity (mAh)\nAA,12,10,3,900"
    )
    nodes = {"file": "s.csv", "columns": {"x": "Westing"}}
    found = planner.check_site(site_file(**POWERED | {"nodes": nodes}, cells="p.csv"))
    told = " ".join(warning.cause for warning in found.warnings)
    assert "'Pack size'" in told
    assert "mirrored" in told
