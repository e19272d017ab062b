import re
import shlex

import pytest

import planner
from tests.support.machine import REPOSITORY

SHARED = REPOSITORY.parent / "shared"
SURVEYS = sorted([*SHARED.glob("cases/surveys/*"), *SHARED.glob("data/sites/*")])
SITE_KEYS = re.compile(r"\{\w+: |\b(columns|units|sheet|crs|position_unit): |'(columns|exclude)'")


@pytest.fixture
def init(cli, tmp_path):
    def run(rows, flags=""):
        (tmp_path / "s.csv").write_text(rows)
        (tmp_path / "site.yaml").unlink(missing_ok=True)
        return cli("init", "--from", "s.csv", "site.yaml", *shlex.split(flags))

    return run


def planned_ids():
    return [node.id for node in planner.make_plan(planner.load_site("site.yaml")).nodes]


@pytest.mark.parametrize("flags", ["", "--radio sx1262", "--mac lpl"])
@pytest.mark.parametrize("survey", SURVEYS, ids=lambda path: path.name)
def test_a_site_plans_or_is_not_written(cli, tmp_path, survey, flags):
    result = cli("init", "--from", survey, "new/site.yaml", *flags.split())
    assert not SITE_KEYS.search(re.sub(r"(?m)^ +\d+ \|.*", "", result.stderr))
    assert ".packplan-" not in result.stdout + result.stderr
    if result.returncode:
        assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    elif survey.stat().st_size < 50_000 or not flags:
        assert cli("plan", "new/site.yaml", "--dry-run").returncode == 0


@pytest.mark.parametrize(
    ("rows", "told", "ids"),
    [
        ("id,current (uA)\na,90\nb,50", "3.3 V is a placeholder", "ab"),
        ("id,note\na,gate\nb,barn", "0.5 mW is a placeholder", "ab"),
        ("id,x,y\na,0,0\nb,,\nc,30,0", "leaves out node b", "ac"),
        ("id,lat,lon\na,46,11\nb,0,0\nc,46.001,11", "leaves out node b", "ac"),
        ("id,x,y,peak_current (A)\na,0,0,30\nb,9,0,30", "max_strings is a placeholder", "ab"),
    ],
)
def test_placeholders_are_marked_and_told(init, tmp_path, rows, told, ids):
    assert told in init(rows).stderr
    assert "PLACEHOLDER" in (tmp_path / "site.yaml").read_text()
    assert planned_ids() == list(ids)


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        ("id,x,y,mains\na,0,0,yes", "--column mains=mains"),
        ("id,x,y,temperature\na,0,0,-90 to 200", "--unit temperature=C"),
        ("id,x,y\n" + "a,0,0\nb,9,0\n" * 3, ""),  # A log, which lists each node many times.
    ],
)
def test_nothing_is_written_if_no_placeholder_would_do(init, tmp_path, rows, flags):
    assert init(rows, flags).returncode == 1
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


def test_a_site_too_large_for_adaptive_routes_still_plans(init, monkeypatch):
    monkeypatch.setattr("planner.power.routes.mesh.MOST_NODES", 2)
    assert "least-energy is a placeholder" in init("id,x,y\na,0,0\nb,9,0\nc,20,0").stderr
    assert planned_ids() == list("abc")


def test_flags_choose_rows_columns_and_units(init):
    rows = "id,x,y,z,weight,My code\n" + "".join(
        f"{name},{9 * i},0,10,250,{code}\n"
        for i, (name, code) in enumerate(zip(["a1", "a2", "a3", "a4", "b"], "NRTNN", strict=True))
    )
    flags = "--where 'My code=N' --where 'My code=R' --include 'a*' --exclude a4"
    assert init(rows, f"{flags} --unit z=ft --column weight=none").returncode == 0
    nodes = planner.load_site("site.yaml").nodes
    assert [(n.id, n.z_m, n.weight) for n in nodes] == [("a1", 3.048, 1), ("a2", 3.048, 1)]
    assert "--exclude: 'q' matches nothing" in init(rows, "--column weight=none --exclude q").stderr


def test_a_printed_flag_can_be_typed(init):
    rows = "id,Point X,Point Y\na,39.754123,-85.102123\nb,39.755623,-85.103123\n"
    flags = re.search(r"add (--column .*)\.", init(rows).stderr)[1]
    assert "warning" not in init(rows, flags).stderr
    assert planner.load_site("site.yaml").nodes[0].lat_deg == 39.754123


def test_only_a_warning_that_advises_a_flag_says_how_to_add_one(init):
    assert "To add a flag" in init("id,x,y,Draw (mW)\na,0,0,1\nb,9,0,1").stderr
    no_flag = init("id,x,y\na,0,0\nb,,\nc,30,0").stderr
    assert "warning" in no_flag
    assert "To add a flag" not in no_flag


def test_a_heading_that_looks_like_a_setting_is_advised_as_it_is(init):
    told = init("id,x,y,with crs {} (mW)\na,0,0,1\nb,9,0,1").stderr
    assert 'add --column "power=with crs {} (mW)".' in told
