"""What a plan says in words is true of its figures, and its advice works when followed."""

from dataclasses import replace
from decimal import Decimal

import pytest

import planner
from planner.bundle.pages.upkeep import interval_rows
from planner.errors import NoPlanError
from planner.planning import headlines
from planner.planning.plan import IntervalCost
from tests.support.sites import measured, plan_of

LORA = {"radio": "sx1262", "report_interval": "20 min", "payload": "12 B", "spreading_factor": 10}
METER = {"id": "a", "battery": "saft-ls26500", "baseline": "9 uA", "activities": []}
ALONE = METER | {"role": "standalone"}
FIXED = {"budget": None, "cells": None}


def ignored(warnings):
    return [one for one in warnings if "no radio is modelled" in one.cause]


def test_a_radio_that_no_node_uses_is_warned_of_and_the_remedy_counts_it(site_file):
    site = site_file(nodes=[ALONE], power_model=LORA, **FIXED)
    without = plan_of(site)
    (warning,) = ignored(without.warnings)
    assert "ignores 'radio', 'payload' and 'spreading_factor' under" in warning.cause
    assert ignored(planner.check_site(site).warnings) == [warning]
    mended = plan_of(site_file(nodes=[METER], power_model=LORA, sink={"x": 0, "y": 0}, **FIXED))
    assert not ignored(mended.warnings)
    assert mended.lifetime_hours < without.lifetime_hours


@pytest.mark.parametrize(
    ("nodes", "model"),
    [
        ([ALONE], {"report_interval": "20 min", "tolerance": "10 %"}),
        ([ALONE, METER | {"id": "b"}], LORA),
        ([ALONE], 5),
    ],
)
def test_a_model_that_is_used_or_faulty_is_not_called_unused(site_file, nodes, model):
    site = site_file(nodes=nodes, power_model=model, sink={"x": 0, "y": 0}, **FIXED)
    assert not ignored(planner.check_site(site).warnings)


@pytest.mark.parametrize("goal", [{"budget": 60}, {"budget": None, "target_lifetime": "1000 h"}])
@pytest.mark.parametrize(("big_price", "is_advised"), [(2, False), (1.04, True)])
def test_one_pack_type_is_advised_only_if_it_costs_little_more(
    site_file, goal, big_price, is_advised
):
    if is_advised and "target_lifetime" in goal:
        goal = goal | {"target_lifetime": "740 h"}
    cells = [
        {"id": "small", "voltage": "3 V", "capacity": "980 mAh", "price": 1},
        {"id": "big", "voltage": "3 V", "capacity": "1000 mAh", "price": big_price},
    ]
    heavy_mw = 4 if goal.get("target_lifetime") == "740 h" else 2.97
    keys = {"cells": cells, "nodes": measured(1, 1, heavy_mw), "pack": {"max_strings": 1}, **goal}
    plan = plan_of(site_file(**keys))
    followed = plan_of(site_file(**keys, pack_levels=1))
    assert len(plan.packs) == 2
    assert (followed.cost <= plan.cost * Decimal("1.05")) == is_advised
    assert bool(headlines.advice(plan)) == is_advised
    if not is_advised:
        saving = headlines.against_uniform(plan)[0]
        assert (saving.label, saving.figure) == ("Saving", "2.00")
        assert followed.cost - plan.cost == 2


def test_a_typed_power_is_not_called_measured(site_file, cli, tmp_path):
    nodes = measured(1, 1, 1, ids=["typed", "dated", "tabled"])
    assert "(3 given)" in cli("plan", str(site_file(nodes=nodes)), "--dry-run").stdout
    assert headlines.based_on(plan_of(site_file(nodes=nodes))).endswith("all from your figures")

    nodes[1]["date"] = "2025-01-01"
    (tmp_path / "m.csv").write_text("id,power (mW)\ntabled,1\n", "utf-8")
    plan = plan_of(site_file(nodes=nodes, measurements="m.csv"))
    assert headlines.power_sources(plan) == ["given", "measured", "measured"]
    assert headlines.based_on(plan).endswith("2 measured, 1 from your figures")
    assert plan.evidence.measured == 3
    assert {node.power_source for node in plan.nodes} == {"measured"}


def test_nodes_that_outlive_the_network_are_not_said_to_limit_it(site_file):
    plan = plan_of(site_file(nodes=measured(1, 0.6, 0.1), pack_levels=1))
    assert headlines.based_on(plan).startswith("the power of the 2 nodes that run flat first,")


def test_one_interval_has_one_name_and_one_row(site_file):
    rules = {"service_life": "5 years", "trip_cost": 9, "swap_cost": 1, "interval": "913 days"}
    upkeep = plan_of(site_file(nodes=measured(0.05), budget=None, upkeep=rules)).upkeep
    own = IntervalCost(913 * 24, upkeep.total_cost)
    assert headlines.when(replace(upkeep.opening, hours=913 * 24)) == "after 30 months"

    def names(extra_cost):
        near = IntervalCost(913.125 * 24, upkeep.total_cost + extra_cost)
        return [name for name, _ in interval_rows(replace(upkeep, by_interval=(own, near)))]

    assert names(0) == ["30 months"]
    assert names(1) == ["30 months (913 days)", "30 months (913.12 days)"]


def test_a_node_that_is_too_hot_is_told_its_temperature_and_the_one_limit(site_file):
    nodes = [{"id": "a", "power": "1 mW", "temperature": "165 F"}]
    with pytest.raises(NoPlanError) as raised:
        plan_of(site_file(nodes=nodes, cells=[{"id": "energizer-l91", "price": 2}]))
    cause = raised.value.problems[0].cause
    assert cause.endswith("is 73.89 °C, but energizer-l91 works only up to 60 °C")


def test_an_adaptive_search_claims_no_bound(site_file, tmp_path):
    # Node c can send through a or b, so their powers depend on the routes.
    places = {"a": (20, 0), "b": (0, 20), "c": (20, 20)}
    nodes = [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()]
    model = {"baseline": "50 uW", "report_interval": "1 s", "payload": "32 B", "range": "25 m"}
    model["routing"] = "adaptive"
    site = planner.load_site(site_file(nodes=nodes, power_model=model, sink={"x": 0, "y": 0}))
    told = []
    planner.write_bundle(planner.make_plan(site, progress=told.append), tmp_path / "old")
    planner.replan(site, tmp_path / "old", extra_budget=10, progress=told.append)
    assert any(line.startswith("Best so far") for line in told)
    assert not [line for line in told if "is possible" in line]
