import json
import shlex
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

import planner
from planner.bundle.replan_command import mark_command, shell_word
from tests.support.health_logs import dying, write_log
from tests.support.machine import REPOSITORY

BOTH = "current_mA,voltage_V"
WELL = "0.1,3"
CELL = {"id": "c", "voltage": "3 V", "capacity": "2000 mAh", "price": 2}


@pytest.fixture
def health(cli, site_file, tmp_path):
    """Plans nodes a to e at 0.1 mA, and checks them against a log."""

    def check(*flags, columns=BOTH, days=30, site=(), step_hours=2, **logged):
        nodes = [{"id": name, "current": "0.1 mA", "voltage": "3 V"} for name in "abcde"]
        keys = {"nodes": nodes, "cells": [CELL], "budget": 10, "installed": "2026-01-01"}
        cli("plan", site_file(**keys | dict(site)), "-o", "my bundle")
        if logged:
            write_log(tmp_path / "log.csv", columns, days, step_hours=step_hours, **logged)
        return cli("health", "my bundle", "log.csv", *flags)

    return check


def states(result):
    assert result.returncode == 0, result.stderr
    return {node["id"]: node["state"] for node in json.loads(result.stdout)["nodes"]}


def until(last_day, row=lambda _: WELL):
    return lambda day: row(day) if day < last_day else None


def test_the_worst_come_first(health):
    result = health("--json", a=WELL, b="0.2,3", c=until(25), d=dying, stray=WELL)
    expected = {"d": "failing", "c": "silent", "b": "short", "e": "unknown", "a": "on plan"}
    assert list(states(result).items()) == list(expected.items())
    assert json.loads(result.stdout)["left_over"] == ["stray"]


def test_nothing_after_the_as_of_day_is_used(health):
    def later(day):
        return WELL if day < 20 else "5,3"

    assert states(health("--json", "--as-of", "2026-01-20", a=later, b=dying))["a"] == "on plan"
    assert states(health("--json", "--as-of", "2026-01-20"))["b"] == "on plan"
    assert states(health("--json", "--as-of", "2026-01-21"))["a"] == "short"


@pytest.mark.parametrize("as_of", ["2026-01-20", "2026-01-26 00:30"])
def test_an_outage_silences_nobody(health, as_of):
    def back_on(first):
        return lambda day: None if 10 < day < first else WELL

    result = health("--json", "--as-of", as_of, a=back_on(25), b=back_on(25.2))
    assert "silent" not in states(result).values()


def test_silence_is_against_a_nodes_own_interval(health):
    result = health("--json", a=WELL, b=lambda day: None if day % 4 else WELL, c=until(28))
    assert (states(result)["b"], states(result)["c"]) == ("on plan", "silent")


def test_a_node_that_failed_and_fell_silent_says_both(health):
    node = json.loads(health("--json", days=40, a=WELL, b=until(30, dying)).stdout)["nodes"][0]
    assert (node["id"], node["state"], "failing" in node["reason"]) == ("b", "silent", True)


def test_the_last_line_is_a_replan_that_runs(health, cli):
    result = health(a=WELL, b="0.2,3", site={"installed": None})
    assert "the log's start, 2026-01-01, is assumed" in result.stderr
    words = shlex.split(result.stdout.splitlines()[-1])
    assert words[:5] == ["packplan", "replan", "site.yaml", "--from", "my bundle"]
    assert cli(*words[1:]).returncode == 0


@pytest.mark.parametrize(
    ("name", "posix", "windows"),
    [
        ("a b&c", "'a b&c'", '"a b&c"'),
        ("-x", "./-x", "./-x"),
        ("$x", "'$x'", "SITE"),
        ("%x%", "%x%", "SITE"),
        ("a\nb", "SITE", "SITE"),
    ],
)
def test_paths_stay_text(name, posix, windows):
    assert [shell_word(Path(name), "SITE", system) for system in ("posix", "nt")] == [
        posix,
        windows,
    ]


def test_a_log_without_names_needs_a_node(health, tmp_path):
    rows = "".join(f"2026-01-{day:02} 12:00,0.2\n" for day in range(1, 20))
    (tmp_path / "log.csv").write_text(f"time,current_mA\n{rows}")
    assert "--node ID" in health().stderr
    assert "there is no node 'z'" in health("--node", "z").stderr
    assert states(health("--json", "--node", "c"))["c"] == "short"
    alone = {"nodes": [{"id": "x", "power": "0.3 mW"}], "budget": 2}
    assert states(health("--json", site=alone)) == {"x": "short"}


def test_one_mean_for_each_node_will_do(health, tmp_path):
    (tmp_path / "log.csv").write_text("node,mean_mA\na,0.1\nb,0.3\nc,0\n")
    found = states(health("--json", "--as-of", "2026-02-01"))
    assert [found[name] for name in "abc"] == ["on plan", "short", "unknown"]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--as-of", "soon"], "is not a date"),
        (["--installed", "2026-03-01", "--as-of", "2026-01-20"], "before the installation"),
        (["-o", "log.csv"], "must end in .html"),
        (["-o", "my bundle/index.html"], "one of the bundle's own"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_is_explained(health, flags, said):
    result = health(*flags, a=WELL, b=WELL)
    assert result.returncode != 0
    assert said in result.stderr


@pytest.mark.parametrize("name", ["bundle", "replan"])
def test_bundles_of_the_first_release_are_checked(cli, tmp_path, name):
    folder = REPOSITORY / "tests/releases/0.1.0" / name
    nodes = [n for n in json.loads((folder / "plan.json").read_text())["nodes"] if n["pack"]]
    rows = "".join(f"{n['id']},{n['power_mw'] * (1 if i else 9)}\n" for i, n in enumerate(nodes))
    (tmp_path / "log.csv").write_text(f"node,mean_mW\n{rows}", encoding="utf-8")
    found = states(cli("health", folder, "log.csv", "--json"))
    assert [found[n["id"]] for n in nodes] == ["short"] + ["on plan"] * (len(nodes) - 1)


def node_of(result, name):
    assert result.returncode == 0, result.stderr
    return next(node for node in json.loads(result.stdout)["nodes"] if node["id"] == name)


def test_people_read_ends_early(health):
    said = health(a=WELL, b="0.2,3").stdout
    assert "1 ending early" in said
    assert "short" not in said
    assert "1 node to visit, and the state of 3 nodes is not known." in said


def test_it_takes_the_reading_flags_of_measure():
    from planner.cli import packplan

    health, measure = (
        {flag for parameter in packplan.commands[name].params for flag in parameter.opts}
        for name in ("health", "measure")
    )
    assert measure - health == {"trace", "--append", "--date", "--report-interval"}


def test_to_ends_the_log(health):
    assert states(health("--json", "--to", "2026-01-20", a=WELL, b=dying))["b"] == "on plan"
    assert states(health("--json", "--to", "2026-01-20", "--as-of", "2026-01-30"))["b"] == "on plan"
    assert states(health("--json"))["b"] == "failing"


def test_a_log_of_strangers_is_no_comfort(health):
    said = health(x=WELL, y=WELL).stdout
    assert "No visit" not in said
    assert "No device in the log matches a node of the plan" in said


def test_a_log_with_no_battery_reading_names_what_was_passed_over(health):
    said = health(columns="x7", a="3", b="3").stdout
    assert "Not used: 'x7'" in said
    assert "No visit" not in said
    assert "--voltage-column" in said
    assert json.loads(health("--json").stdout)["logs"][0]["passed_over"] == ["x7"]
    assert node_of(health("--json", "--voltage-column", "x7"), "a")["voltage_v"] == 3


def test_a_log_with_no_draw_is_not_offered_to_a_replan(health):
    said = health(columns="voltage_V", a="3", b="3").stdout
    assert "voltage from 'voltage_V'" in said
    assert "packplan replan" not in said


def test_the_advised_keys_make_the_replan_read_the_log(health, cli, tmp_path):
    flags = ["--current-column", "x", "--current-unit", "uA"]
    lines = health(*flags, columns="x", a="100", b="200").stdout.splitlines()
    assert "read no log" in cli(*shlex.split(lines[-1])[1:], "--dry-run").stdout
    site = yaml.safe_load((tmp_path / "site.yaml").read_text())
    site |= yaml.safe_load(lines[-4])
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(site))
    assert "read no log" not in cli(*shlex.split(lines[-1])[1:], "--dry-run").stdout
    replanned = cli(*shlex.split(lines[-1])[1:], "--json")
    assert node_of(replanned, "b")["power_mw"] == pytest.approx(0.6)


def test_node_with_a_log_that_names_its_devices(health):
    result = health("--json", "--node", "b", a=WELL, b="0.2,3")
    assert (states(result)["a"], states(result)["b"]) == ("on plan", "short")
    assert "--node-column" in health("--node", "c").stderr
    assert states(health("--json", "--node", "c", stranger="0.2,3"))["c"] == "short"


def test_a_voltage_that_is_not_the_packs_is_no_comfort(health):
    reading = "30"
    unit = "dV"
    result = health(columns="battery_voltage", a=reading, b=reading)
    assert f"--voltage-unit {unit}" in result.stderr
    assert "No visit" not in result.stdout
    assert node_of(health("--json"), "a")["voltage_v"] is None
    mended = health("--json", "--voltage-unit", unit)
    assert node_of(mended, "a")["voltage_v"] == pytest.approx(float(reading) / 10)
    assert "does not fit" not in mended.stderr


def test_a_wrong_voltage_does_not_inflate_the_power(health):
    result = health("--json", columns="current_mA,battery_voltage", a="0.1,30", b="0.1,3")
    assert node_of(result, "a")["draw_ratio"] == pytest.approx(1)


def test_a_fall_in_the_wrong_unit_still_raises_the_alarm(health):
    def falling(day):
        return f"{10 * float(dying(day).split(',')[1]):.2f}"

    node = node_of(health("--json", columns="battery_voltage", a="30", b=falling), "b")
    assert (node["state"], "does not fit" in node["reason"]) == ("failing", True)


def test_a_draw_that_the_pack_could_not_have_given_is_set_aside(health):
    result = health("--json", a=WELL, b="12,3")
    node = node_of(result, "b")
    assert (node["state"], node["end_date"]) == ("unknown", None)
    assert "120 times its plan" in node["reason"]
    assert "'current_mA'" in result.stderr
    assert "No visit" not in health().stdout
    assert "packplan replan" not in health().stdout


@pytest.mark.parametrize(
    ("days", "row"),
    [(30, lambda day: dying(day, 3)), (10, "3,3"), (3, "20,3"), (30, lambda day: dying(day, 20))],
)
def test_a_stuck_radio_needs_a_visit(health, days, row):
    node = node_of(health("--json", days=days, a=WELL, b=row), "b")
    assert node["visit_by"] is not None
    assert "times its plan" in node["reason"]


def test_a_draw_a_thousand_times_too_low_is_no_comfort(health):
    node = node_of(health("--json", a=WELL, b="0.0001,3"), "b")
    assert (node["state"], "1/1,000 of its plan" in node["reason"]) == ("unknown", True)


@pytest.mark.parametrize("name", ["gate", "a b; rm $x", "it's", "-o"])
def test_the_mark_command_keeps_a_name_as_one_word(name):
    plan = SimpleNamespace(folder=Path("my bundle"))
    words = shlex.split(mark_command(plan, name, date(2026, 1, 5), "posix"))
    assert [word for word in words[2:] if word not in ("--", "--date", "2026-01-05")] == [
        "my bundle",
        name,
        "replaced",
    ]
    assert ("--" in words) == name.startswith("-")


def test_the_api_gives_what_the_command_does(health):
    expected = states(health("--json", "--as-of", "2026-01-28", a=WELL, b="0.2,3", c=dying))
    found = planner.health("my bundle", "log.csv", as_of=date(2026, 1, 28))
    assert {node.id: node.state for node in found.nodes} == expected
    assert found.logs[0].columns["current"] == "current_mA"
    with pytest.raises(planner.InputError, match="no log"):
        planner.health("my bundle", [])
