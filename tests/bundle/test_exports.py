import csv
import json
from xml.etree import ElementTree

import openpyxl
import pytest

import planner
from tests.support.headers import compiled_figures
from tests.support.sites import AWKWARD_IDS, files_in, measured, plan_of


@pytest.fixture
def awkward(site_file, tmp_path):
    nodes = measured(*[0.7] * len(AWKWARD_IDS), ids=AWKWARD_IDS)
    plan = plan_of(site_file(site='*/ <i> "', budget=23, nodes=nodes))
    planner.write_bundle(plan, tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("compiler", "language"), [("gcc", ["-xc", "-std=c99"]), ("g++", ["-xc++", "-std=c++11"])]
)
def test_awkward_ids_compile_to_the_same_text(awkward, tmp_path, compiler, language):
    found = compiled_figures(awkward, tmp_path, compiler, language)
    assert found == [(name, 1000, 1714) for name in AWKWARD_IDS]


def test_awkward_ids_get_distinct_safe_folders(awkward):
    nodes = json.loads((awkward / "plan.json").read_bytes())["nodes"]
    folders = [node["header"].split("/")[1].lower() for node in nodes]
    assert len(set(folders)) == len(AWKWARD_IDS)
    assert all(f.isascii() and f[0].isalnum() and f.split(".")[0] != "con" for f in folders)
    assert all(node["header"].count("/") == 2 for node in nodes)


def test_spreadsheets_hold_no_formula(awkward):
    with (awkward / "nodes.csv").open(encoding="utf-8-sig", newline="") as file:
        ids = [row["id"] for row in csv.DictReader(file)]
    assert ids == [name.replace("=1+1", "'=1+1") for name in AWKWARD_IDS]


def test_the_workbook_keeps_ids_as_text_and_figures_as_numbers(awkward):
    rows = list(openpyxl.load_workbook(awkward / "plan.xlsx")["nodes"])[1:]
    assert [(row[0].value, row[0].data_type) for row in rows] == [(i, "s") for i in AWKWARD_IDS]
    assert {row[3].value for row in rows} == {1000}


def test_a_site_in_degrees_gets_waypoints(site_file, tmp_path, awkward):
    nodes = [{"id": i, "lat": -33.5, "lon": 151.25, "power": "1 mW"} for i in AWKWARD_IDS]
    planner.write_bundle(plan_of(site_file(budget=30, nodes=nodes)), tmp_path / "geo")
    points = ElementTree.parse(tmp_path / "geo/nodes.gpx").findall("{*}wpt")
    found = [(p.findtext("{*}name"), float(p.get("lon")), float(p.get("lat"))) for p in points]
    assert found == [(name, 151.25, -33.5) for name in AWKWARD_IDS]
    features = json.loads((tmp_path / "geo/nodes.geojson").read_bytes())["features"]
    assert [(f["properties"]["id"], *f["geometry"]["coordinates"]) for f in features] == found
    assert not (awkward / "nodes.gpx").exists()


def test_identical_inputs_give_identical_bytes(site_file, tmp_path):
    for folder in ("a", "b/c"):
        planner.write_bundle(plan_of(site_file()), tmp_path / folder)
    files = files_in(tmp_path / "a")
    assert files == files_in(tmp_path / "b/c")
    assert not any(tmp_path.name.encode() in content for content in files.values())


def test_a_header_does_not_depend_on_other_nodes(site_file, tmp_path):
    for folder, power in (("a", 4), ("b", 3.9)):
        planner.write_bundle(plan_of(site_file(nodes=measured(1, 2, power))), tmp_path / folder)
    a, b = files_in(tmp_path / "a"), files_in(tmp_path / "b")
    assert [n for n in a if n.startswith("firmware/") and a[n] != b[n]] == [
        "firmware/n2/packplan_config.h"
    ]


@pytest.fixture
def with_template(cli, site_file, tmp_path):
    def plan(text):
        (tmp_path / "mine").mkdir()
        (tmp_path / "mine" / "battery.py.j2").write_text(text)
        return cli("plan", site_file(templates="mine"), "-o", "out")

    return plan


def test_a_users_template_is_rendered_for_each_node(with_template, tmp_path):
    assert with_template("{{ node.node_id }}={{ pack.layout }}").returncode == 0
    assert (tmp_path / "out/firmware/n2/battery.py").read_text() == "n2=1S5P aa"


@pytest.mark.parametrize("fault", ["{{ node.typo }}", "{% if %}", "{{ node.__class__.__mro__ }}"])
def test_a_faulty_template_is_reported_at_its_line(with_template, tmp_path, fault):
    result = with_template(f"fine\n{fault}")
    assert result.returncode == 1
    assert "battery.py.j2:2" in result.stderr
    assert not (tmp_path / "out").exists()
