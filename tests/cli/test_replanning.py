import json
import subprocess

import pytest

from planner import phrases
from tests.support.bench import held, walk
from tests.support.machine import shared, tool
from tests.support.sites import AA, MODEL, ORIGIN, files_in, measured


@pytest.fixture
def replan(cli, site_file):
    """Plans three nodes on one, two and four strings for 50 days, then replans."""
    assert cli("plan", site_file(budget=14), "-o", "old").returncode == 0

    def run(*flags, old="old", new="new", **keys):
        result = cli(
            "replan", site_file(**{"budget": 14} | keys), "--from", old, "-o", new, "--json", *flags
        )
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run


def actions(plan):
    return {
        w["id"]: (w["action"], w["from_node"])
        for w in plan["replan"]["work"]
        if w["action"] != "nothing"
    }


def test_swapped_loads_swap_their_packs_and_nothing_else_moves(replan, cli, tmp_path):
    before = files_in(tmp_path / "old")
    one_rebuild = {"n0": ("rebuild", None), "n2": ("reflash", None)}
    assert actions(replan(nodes=measured(4, 1.98, 1))) == one_rebuild
    plan = replan("--extra-budget", 0, nodes=measured(4, 1.98, 1))
    assert actions(plan) == {"n0": ("move", "n2"), "n2": ("move", "n0")}
    assert plan["purchases"] == [] and [n["pack"] for n in plan["nodes"]] == ["C", "B", "A"]
    options = [(o["lifetime_hours"], o["pack_changes"]) for o in plan["replan"]["options"]]
    assert options == [(300, 0), (1200, 2), (1200, 2)]
    header = "firmware/n1/packplan_config.h"
    assert files_in(tmp_path / "new")[header] == before[header]
    assert files_in(tmp_path / "old") == before
    assert json.loads(cli("diff", "old", "new", "--json").stdout)["work"] == plan["replan"]["work"]


def test_the_old_plans_confident_lifetime_is_given(cli, site_file):
    site = site_file(budget=14, confidence="90%", node_defaults={"tolerance": "20%"})
    old = json.loads(cli("plan", site, "-o", "old", "--json").stdout)
    sure = phrases.duration(old["uncertainty"]["confident_lifetime_hours"])
    nominal = phrases.duration(old["lifetime_hours"])
    said = cli("replan", site, "--from", "old", "--dry-run").stdout
    assert sure != nominal
    assert f"old plan's 90% lifetime was {sure}, and its nominal lifetime {nominal}." in said


def test_the_work_order_leaves_the_planners_remedies_to_the_report(replan, tmp_path):
    replan(installed="2026-01-01")
    work_order = (tmp_path / "new/work-order.html").read_text("utf-8")
    assert "packs in the field are still full" in work_order
    assert "--as-of" not in work_order
    assert "--as-of" in (tmp_path / "new/index.html").read_text("utf-8")


def test_diff_gives_the_sites_currency(cli, site_file):
    upkeep = {"service_life": "100 days", "trip_cost": "€10", "swap_cost": "€1"}
    assert cli("plan", site_file(budget=None, upkeep=upkeep), "-o", "old").returncode == 0
    assert "a cost of €" in cli("diff", "old", "old").stdout


def test_drift_adds_up_to_a_reflash(replan):
    assert actions(replan(nodes=measured(0.985, 2, 4))) == {}
    assert actions(replan(old="new", new="third", nodes=measured(0.97, 2, 4))) == {
        "n0": ("reflash", None)
    }


def test_labels_and_spares_outlive_their_use(replan):
    plan = replan(nodes=measured(1, 3, 4))
    assert [n["pack"] for n in plan["nodes"]] == ["A", "D", "C"]
    assert [(line["item"], line["quantity"]) for line in plan["purchases"]] == [("aa", 3)]
    assert any("total to 20.00, past the budget of 14.00" in w for w in plan["warnings"])
    plan = replan(old="new", new="third", nodes=measured(2, 3, 4))
    assert (plan["nodes"][0]["pack"], plan["replan"]["new_spending"]) == ("B", 0)


def test_built_packs_of_a_cell_that_is_no_longer_sold_stay(replan):
    plan = replan(cells=[AA | {"id": "new"}], nodes=measured(1, 2, 5))
    assert [pack["strings"] for pack in plan["packs"]] == [{"aa": 1}, {"aa": 2}, {"new": 5}]


def test_charge_already_used_is_counted_once(replan):
    plan = replan("--installed", "2026-01-01", "--as-of", "2026-01-21", nodes=measured(2, 2, 4))
    assert actions(plan) == {"n0": ("rebuild", None)}
    # 30 days are left, and two new strings give n0 50.
    assert [n["end_date"] for n in plan["nodes"]] == ["2026-03-12", "2026-02-20", "2026-02-20"]
    later = replan("--as-of", "2026-02-10", old="new", new="third", nodes=measured(2, 2, 4))
    assert actions(later) == {}
    assert [n["remaining_hours"] for n in later["nodes"]] == pytest.approx([720, 240, 240])
    assert later["lifetime_hours"] == pytest.approx(1200)


def test_an_added_node_loads_those_that_relay_for_it(cli, site_file):
    nodes = [{"id": f"n{i}", "x": 20 * i, "y": 0} for i in (1, 2)] + [
        {"id": "side", "x": 0, "y": -20}
    ]
    keys = {"sink": ORIGIN, "power_model": MODEL, "budget": 6}
    cli("plan", site_file(nodes=nodes, **keys), "-o", "old")
    site = site_file(nodes=[*nodes[:2], {"id": "n3", "x": 60, "y": 0}], **keys)
    plan = json.loads(cli("replan", site, "--from", "old", "-o", "new", "--json").stdout)
    assert {name: action for name, (action, _) in actions(plan).items()} == {
        "n1": "rebuild",
        "n2": "reflash",
        "n3": "move",
        "side": "remove",
    }


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        (["-o", "old"], 1, "into the old one"),
        (["-o", "new", "--max-changes", 1], 3, "at least 2 pack changes"),
        (["-o", "new", "--as-of", "today"], 1, "date of installation"),
        (["-o", "new", "--installed", "2020-01-01", "--as-of", "2021-01-01"], 1, "already passed"),
    ],
)
def test_refusals(replan, cli, site_file, flags, code, words):
    result = cli("replan", site_file(nodes=measured(2, 3, 4)), "--from", "old", *flags)
    assert result.returncode == code
    assert words in result.stderr


def test_planning_over_a_bundle_warns_of_flashed_nodes(replan, cli, site_file, bench):
    assert cli("flash", "old", "--node", "n0", "--port", bench.port).returncode == 0
    assert "No node changes" in cli("plan", site_file(budget=14), "-o", "old").stdout
    result = cli("plan", site_file(budget=14, nodes=measured(2, 1, 4)), "-o", "old")
    assert "2 to move; 1 untouched" in result.stdout
    assert "changes node n0, which you have already flashed" in result.stderr


@pytest.mark.slow
def test_the_whole_loop(packplan, installed, background, bench, site_file, tmp_path):
    nodes = measured(0.3, 0.3, 0.6, 1.2)
    packplan("plan", site_file(budget=16, nodes=nodes), "-o", "old")
    boards = [bench.plug_blank() for _ in nodes]
    assert walk(background, installed, bench, "old", boards)[0] == 0

    trace = shared("traces/ppk2_lorawan.csv")
    packplan("measure", trace, "--voltage", "3.3V", "--node", "n1", "--append", "m.csv")
    packplan(
        "replan",
        site_file(budget=16, nodes=nodes, measurements="m.csv"),
        "--from",
        "old",
        "-o",
        "new",
    )
    states = json.loads(packplan("status", "new", "--json").stdout)["nodes"]
    assert [node["state"] for node in states] == ["flashed", "stale", "flashed", "flashed"]

    before = [bytes(board.storage) for board in boards]
    code, said = walk(background, installed, bench, "new", [boards[i] for i in (0, 2, 3, 1)])
    assert (code, said.count("written and read back")) == (0, 1)
    assert [bytes(b.storage) != was for b, was in zip(boards, before, strict=True)] == [
        False,
        True,
        False,
        False,
    ]
    # Three strings of 1200 mWh at 204.3 µA and 3.3 V.
    assert ("n1", 3000, pytest.approx(5340, abs=2)) in held(boards[1])


def test_a_node_reports_its_own_measurement(packplan, installed, background, site_file):
    tool("gcc")
    packplan("plan", site_file(), "-o", "old")
    usage = ["--running-s", 7200, "--charge-used-uah", 3000]
    node = background(installed, "virtual-node", "--state", "n.bin", *usage, stdout=subprocess.PIPE)
    port = node.stdout.readline().strip()
    packplan("flash", "old", "--node", "n0", "--port", port)
    packplan("read", "--port", port, "--append", "m.csv")
    site = site_file(measurements="m.csv", supply={"efficiency": "50 %"})
    first = json.loads(packplan("plan", site, "--dry-run", "--json").stdout)["nodes"][0]
    assert first["lifetime_hours"] == pytest.approx(first["capacity_mah"] / 1.5)
