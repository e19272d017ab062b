"""What an earlier release offered still works, and what it stored still opens."""

import json
import shutil
from datetime import date

import pytest

import deploy
import planner
from deploy.flashing.virtual_node import VirtualNode
from tests.support import interface
from tests.support.bench import held
from tests.support.machine import REPOSITORY


@pytest.fixture
def release(tmp_path):
    return shutil.copytree(REPOSITORY / "tests/releases/0.1.0", tmp_path / "release")


def states(folder):
    return {node.node_id: node.state for node in deploy.node_states(deploy.open_bundle(folder))}


def test_every_function_flag_and_output_key_is_still_there(cli, tmp_path, release):
    outputs = interface.output_lines(lambda *words: cli(*words).stdout, tmp_path, release)
    today = {*interface.api_lines(), *interface.flag_lines(), *outputs}
    assert set((release / "interface.txt").read_text("utf-8").splitlines()) - today == set()


def test_a_plan_still_has_its_results_as_attributes(release):
    plan = planner.make_plan(planner.load_site(release / "site.yaml"))
    stored = json.loads((release / "bundle/plan.json").read_bytes())
    of_the_site = {"format", "budget", "target_lifetime_hours", "pack_levels", "installed", "sinks"}
    assert {key for key in stored if not hasattr(plan, key)} <= of_the_site
    assert plan.lifetime_hours == pytest.approx(stored["lifetime_hours"])
    assert [node.pack for node in plan.nodes] == [node["pack"] for node in stored["nodes"]]


@pytest.mark.parametrize("name", ["bundle", "replan"])
def test_bundles_open_with_their_flash_logs(release, name):
    waiting = dict.fromkeys(["pré", "007", "shed"], "to do")
    assert states(release / name) == {"gate": "flashed", "weir": "flashed"} | waiting


def test_bundles_compare(release):
    work = planner.diff_bundles(release / "bundle", release / "replan").work
    assert [(w.id, w.action) for w in work if w.action != "nothing"] == [("weir", "rebuild")]


@pytest.mark.parametrize(("site", "old"), [("site", "bundle"), ("site-later", "replan")])
def test_replanning_an_unchanged_site_from_them_orders_no_work(release, tmp_path, site, old):
    stored = json.loads((release / old / "plan.json").read_bytes())
    loaded = planner.load_site(release / f"{site}.yaml")
    plan = planner.replan(loaded, release / old, as_of=date(2026, 9, 1))
    assert {work.action for work in plan.replan.work} == {"nothing"}
    assert plan.lifetime_hours == pytest.approx(stored["lifetime_hours"], rel=1e-6)
    assert len(plan.replan.spare_packs) == (old == "replan")
    planner.write_bundle(plan, tmp_path / "new")
    assert states(tmp_path / "new") == states(release / old)


def test_a_stored_record_is_read_and_is_up_to_date(cli, release, bench):
    bench.board = VirtualNode(bench.library, (release / "gate.slots").read_bytes())
    read = json.loads(cli("read", "--port", bench.port, "--json").stdout)
    flashed = json.loads((release / "bundle/flash.json").read_bytes())["nodes"][0]["config"]
    assert read.items() >= (flashed | {"source": "stored", "running_s": None}).items()
    assert {"board", "charge_used_uah"} <= read.keys()
    bundle = deploy.open_bundle(release / "bundle")
    assert deploy.flash_node(bundle, "gate", bench.port).outcome == "up to date"


def test_flashing_an_old_bundle_stores_the_bytes_that_it_stored_then(release, bench):
    bench.board = VirtualNode(bench.library, (release / "weir.slots").read_bytes())
    bundle = deploy.open_bundle(release / "replan")
    assert deploy.flash_node(bundle, "weir", bench.port).outcome == "written"
    assert bench.board.storage == (release / "weir-reflashed.slots").read_bytes()
    assert held(bench.board) == [("weir", 7200, 54001), ("weir", 14400, 52408)]
