"""A plan says what it rests on, and is compared fairly with uniform packs."""

import json
from decimal import Decimal

import numpy as np
import pytest

import planner
from planner.packs.prices import to_money, to_ticks
from planner.planning import headlines
from planner.planning.sizing import prepare_sizing
from tests.support.machine import REPOSITORY
from tests.support.sites import plan_of, write_site

CASES = REPOSITORY / "tests/cases/promises"
MAY_NOT_APPEAR = "may not appear"


def varied(tmp_path, name, old="", new=""):
    text = (CASES / f"{name}.yaml").read_text("utf-8")
    assert old in text
    path = tmp_path / "site.yaml"
    path.write_text(text.replace(old, new), "utf-8")
    return plan_of(path)


def warns(plan, words):
    return any(words in cause for cause in json.loads(planner.plan_json(plan))["warnings"])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("starter-tsch", "", ""),
        ("starter-tsch", "report_interval: 10 s", "weight: 2"),
        ("vineyard", "", ""),
        ("vineyard", "pack_levels: 4", "pack_levels: 2\nconfidence: 95 %"),
        ("vineyard", "price: 3.20", "price: 3.20, stock: 150, price_breaks: {50: 2.50}"),
    ],
)
def test_the_comparison_is_that_of_trying_every_pack(tmp_path, name, old, new):
    plan = varied(tmp_path, name, old, new)
    task = prepare_sizing(plan.site).task
    everywhere = [np.full(len(task.load), pack) for pack in task.all_packs]
    tried = [(task.prices.total(packs), task.planned_hours(packs)) for packs in everywhere]
    tried = [(cost, hours) for cost, hours in tried if cost is not None]
    own_hours = task.planned_hours(plan.allocation.packs)
    best_hours = max(hours for cost, hours in tried if cost <= to_ticks(plan.site.budget))
    costs = [to_money(cost) for cost, hours in tried if hours >= own_hours * (1 - 1e-10)]
    assert plan.gain == pytest.approx(own_hours / best_hours)
    assert plan.uniform_cost == min(costs, default=None)


def test_the_gain_is_in_the_confident_life_and_that_life_leads(cli):
    assert plan_of(CASES / "starter-tsch.yaml").gain > 1.1
    printed = cli("plan", str(CASES / "starter-tsch.yaml"), "--dry-run").stdout
    assert printed.index("90% lifetime") < printed.index("Median lifetime")
    assert "proven optimal for the figures given" in printed


def test_a_gain_from_a_step_in_price_is_not_the_headline():
    plan = plan_of(CASES / "vineyard.yaml")
    saving, gain = headlines.against_uniform(plan)
    assert (saving.label, gain.figure) == ("Saving", "")
    assert plan.comparison.uniform_spending == Decimal("187.20")
    assert plan.comparison.price_step.cost == 36 * Decimal("7.70")


def test_a_small_gain_gets_the_advice_of_one_pack_type(tmp_path):
    def advice(strong_mah):
        cells = [
            {"id": "weak", "voltage": "3 V", "capacity": "1000 mAh", "price": 1},
            {"id": "strong", "voltage": "3 V", "capacity": f"{strong_mah} mAh", "price": 2},
        ]
        nodes = [{"id": "a", "power": "1 mW"}, {"id": "b", "power": "2 mW"}]
        return headlines.advice(
            plan_of(
                write_site(
                    tmp_path / "s.yaml", budget=3, cells=cells, nodes=nodes, pack={"max_strings": 1}
                )
            )
        )

    assert "one pack type" in advice(1040)
    assert advice(1060) is None


@pytest.mark.parametrize(
    ("name", "old", "new", "is_warned"),
    [
        ("starter-tsch", "", "", True),
        ("vineyard", "", "", True),
        ("vineyard", "pack_levels: 4", "pack_levels: 1", False),
        ("starter-tsch", "  routing: adaptive", "  routing: planned", False),
        ("lorawan-farm", "", "", False),
    ],
)
def test_only_an_unmeasured_mesh_that_routes_itself_is_warned(tmp_path, name, old, new, is_warned):
    assert warns(varied(tmp_path, name, old, new), MAY_NOT_APPEAR) == is_warned


def test_the_evidence_tells_measured_from_calibrated_and_modelled(tmp_path):
    assert plan_of(CASES / "weight.yaml").evidence.basis == "measured"
    assert "no node was measured" in headlines.based_on(plan_of(CASES / "lorawan-farm.yaml"))
    plan = varied(tmp_path, "vineyard", "power_model: {", "power_model: {calibrate: true, ")
    assert (plan.evidence.basis, plan.evidence.modelled) == ("calibrated", 0)


def test_a_draw_that_a_dead_pack_implies_is_no_measurement():
    site = planner.load_site(CASES / "weight.yaml")
    site.provenance.power_origins["a"] = "implied by the pack that ended on 2027-01-01"
    assert planner.make_plan(site).evidence.basis == "implied"


def test_planned_routes_are_compared_with_routes_searched_for_uniform_packs(tmp_path):
    plan = varied(tmp_path, "vineyard", "power_model: {", "power_model: {routing: planned, ")
    uniform = planner.make_plan(plan.site.model_copy(update={"pack_levels": 1}))
    assert plan.uniform_lifetime_hours >= 0.97 * uniform.lifetime_hours


def test_a_weight_that_lets_a_node_miss_the_target_is_warned_of(tmp_path):
    assert warns(plan_of(CASES / "weight.yaml"), "lets node a die before the target")
    assert not warns(varied(tmp_path, "weight", "weight: 0.5", "weight: 2"), "before the target")


def test_a_modelled_node_whose_weight_sets_the_life_counts_as_evidence(site_file):
    model = {"baseline": "50 uW", "report_interval": "10 s", "payload": "32 B", "range": "25 m"}
    nodes = [
        {"id": "measured", "x": 5, "y": 0, "power": "1 mW"},
        {"id": "critical", "x": 0, "y": 5, "weight": 100},
    ]
    site = site_file(nodes=nodes, power_model=model, sink={"x": 0, "y": 0}, pack_levels=1)
    assert plan_of(site).evidence.basis == "modelled"


def test_a_target_that_is_met_only_nominally_is_warned_of(site_file):
    nodes = [{"id": "a", "power": "1 mW", "tolerance": "20 %"}]
    keys = {"nodes": nodes, "budget": None, "target_lifetime": "1200 h"}
    assert any("is met only if" in one.cause for one in plan_of(site_file(**keys)).warnings)
    assert not plan_of(site_file(**keys, confidence="90 %")).warnings
