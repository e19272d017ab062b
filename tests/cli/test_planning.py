import json
import math
import os
import signal
import subprocess
import sys
import time

import pytest

from planner.cli.output import show_facts
from planner.starting.starter import example_names
from tests.support.headers import compiled_figures
from tests.support.machine import shared
from tests.support.sites import MODEL


@pytest.mark.parametrize("example", [None, *example_names()])
def test_starter_and_examples_plan_as_they_are(cli, tmp_path, example):
    assert cli("init", "site.yaml", *(["--example", example] if example else [])).returncode == 0
    result = cli("plan", "site.yaml")
    assert result.returncode == 0
    if example == "flood-watch":  # Its goal is upkeep.
        assert all(word in result.stdout for word in ("Total cost", "Rounds"))
    else:
        assert all(word in result.stdout for word in ("Based on", "First to die"))
        assert ("Cost" in result.stdout) == (example != "water-meadow")  # All fixed batteries.
    assert (tmp_path / result.stdout.split("Open ")[1].splitlines()[0]).is_file()


@pytest.mark.slow
@pytest.mark.parametrize("example", example_names())
def test_the_wheel_holds_all_that_an_example_needs(packplan, example):
    packplan("init", "site.yaml", "--example", example)
    packplan("plan", "site.yaml")


@pytest.mark.slow
def test_intel_lab_goes_to_headers_that_hold_the_plan(packplan, site_file, tmp_path):
    site = site_file(
        budget=250,
        cells=[{"id": "aa", "voltage": "1.2 V", "capacity": "1900 mAh", "price": 0.8}],
        pack={"series": 3},
        sink={"x": 20.5, "y": 16},
        power_model=MODEL | {"range": "8 m"},
        nodes=str(shared("sites/intel_lab.txt")),
    )
    printed = packplan("plan", site, "-o", "out", "--json").stdout
    assert printed == (tmp_path / "out/plan.json").read_text()
    plan = json.loads(printed)
    assert (len(plan["nodes"]), max(node["hops"] for node in plan["nodes"])) == (54, 6)
    assert plan["lifetime_hours"] > plan["uniform_lifetime_hours"]
    capacity = {pack["id"]: pack["capacity_mah"] for pack in plan["packs"]}
    expected = [
        (n["id"], capacity[n["pack"]], math.floor(capacity[n["pack"]] * 3.6 / n["power_mw"]))
        for n in plan["nodes"]
    ]
    assert compiled_figures(tmp_path / "out", tmp_path) == expected
    assert compiled_figures(tmp_path / "out", tmp_path, "g++", ["-xc++"]) == expected


def test_init_overwrites_nothing(cli, tmp_path):
    (tmp_path / "site.yaml").write_text("mine")
    assert cli("init", "site.yaml").returncode == 1
    assert (tmp_path / "site.yaml").read_text() == "mine"


def test_a_dry_run_writes_nothing(cli, site_file, tmp_path):
    assert json.loads(cli("plan", site_file(), "--dry-run", "--json").stdout)["format"] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["site.yaml"]


def test_exit_codes(cli, site_file):
    runs = [("check", site_file()), ("check", "absent.yaml"), ("plan", "--nonsense")]
    assert [cli(*run).returncode for run in runs] == [0, 1, 2]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_the_general_solver(cli, installed, background, tmp_path):
    cli("init", "grid.yaml", "--grid", 36)
    run = background(installed, "plan", "grid.yaml", "--method", "milp", stderr=subprocess.PIPE)
    assert any("Choosing packs" in line for line in run.stderr)
    time.sleep(1)
    run.send_signal(signal.SIGINT)
    assert run.wait(30) == 130
    assert not (tmp_path / "grid-bundle").exists()


def test_a_measured_site_is_planned_without_importing_scipy(site_file, tmp_path):
    code = "import sys, planner.cli; print(planner.cli.run(sys.argv[1:]), 'scipy' in sys.modules)"
    command = [sys.executable, "-c", code, "plan", site_file(), "-o", tmp_path / "bundle"]
    assert subprocess.check_output(command, text=True).split()[-2:] == ["0", "False"]


def test_long_facts_wrap_under_their_column_and_keep_their_units(capsys):
    text = "lasts 2.5 years " * 30
    show_facts([("Label", text), ("Next", "short")])
    first, *rest, last = capsys.readouterr().out.splitlines()
    assert (first[:14], last) == ("  Label  lasts", "  Next   short")
    assert rest
    assert all(line.startswith(" " * 9) and line[9] != " " for line in rest)
    assert all(len(line) <= 100 and not line.endswith("2.5") for line in (first, *rest))
    assert " ".join([first, *rest]).split()[1:] == text.split()


@pytest.mark.parametrize(
    ("command", "flag", "text"),
    [("plan", "--time-limit", "-3"), ("replan", "--drift", "abc"), ("replan", "--drift", "150")],
)
def test_a_bad_option_is_quoted_as_it_was_typed(cli, command, flag, text):
    assert f"'{text}'" in cli(command, "site.yaml", flag, text).stderr


def test_a_load_over_the_limit_is_given_with_that_limit(cli, site_file):
    cell = {"id": "c", "voltage": "2 V", "capacity": "1 Ah", "price": 1, "max_current": "10 mA"}
    nodes = [{"id": "a", "power": "50 mW"}]
    site = site_file(cells=[cell], nodes=nodes, pack={"max_strings": 1})
    assert "The load of node a is 50 mW, and the limit is 20 mW." in cli("plan", site).stderr
