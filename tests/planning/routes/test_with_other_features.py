"""Routes beside limits, measurements, targets and moved packs. Right values are by brute force."""

import json
import re

import pytest

from planner.errors import NoPlanError
from tests.support.sites import plan_of

CELL = {"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}
MODEL = {"baseline": "20 uW", "report_interval": "2 s", "payload": "32 B", "range": "42 m"}
SINK = {"id": "S", "x": 0, "y": 0}
FIVE = {"A": (30, 10), "B": (30, -12), "C": (55, 3), "D": (58, 5), "E": (85, 5)}


@pytest.fixture
def site(site_file):
    def write(places, own, routing, reach="42 m", **keys):
        nodes = [{"id": n, "x": x, "y": y} | own.get(n, {}) for n, (x, y) in places.items()]
        model = MODEL | {"routing": routing, "range": reach}
        return site_file(**{"cells": [CELL], "sink": SINK} | keys, nodes=nodes, power_model=model)

    return write


@pytest.mark.parametrize("goal", [{"budget": 29}, {"budget": None, "target_lifetime": "40000 h"}])
def test_a_nodes_own_limit_does_not_hide_the_best_tree(site, goal):
    points = [(74, -7), (83, -24), (84, 16), (31, -9), (11, 0), (53, 16)]
    own = {"0": {"mains": True}, "1": {"mains": True}, "2": {"max_strings": 3}, "5": {"weight": 2}}
    sinks = [SINK, {"id": "T", "x": 110, "y": 20}]
    places = dict(zip("012345", points, strict=True))
    plan = plan_of(site(places, own, "planned", sink=sinks, pack_levels=3, **goal))
    assert plan.optimal
    assert plan.lifetime_hours >= (49_662 if goal["budget"] else 40_000)


def test_a_failure_charges_a_measured_node_only_for_what_it_adds(site):
    plan = plan_of(site(FIVE, {"C": {"power": "0.2 mW"}}, "adaptive", "40 m"))
    assert plan.relay_failure.lifetime_hours == pytest.approx(9000 / 0.2)


def test_after_a_failure_the_nearest_of_equal_parents_is_taken(site):
    places = dict(
        zip("012345", [(39, -22), (70, 5), (52, 1), (9, -17), (25, 1), (28, -3)], strict=True)
    )
    own = {
        "0": {"mains": True},
        "1": {"report_interval": "5 s", "parent": "0"},
        "3": {"payload": "100 B"},
        "4": {"max_strings": 3, "report_interval": "5 s"},
        "5": {"max_strings": 3, "weight": 2},
    }
    plan = plan_of(site(places, own, "least-energy", budget=19))
    assert plan.relay_failure.lifetime_hours == pytest.approx(10_166, abs=1)


def test_the_target_that_a_refusal_offers_can_be_met(site):
    own = {"A": {"max_strings": 3}}
    with pytest.raises(NoPlanError) as refused:
        plan_of(site(FIVE, own, "adaptive", budget=None, target_lifetime="20 years"))
    offer = re.search("target_lifetime to (.*?),", refused.value.problems[0].remedy)[1]
    assert plan_of(site(FIVE, own, "adaptive", budget=None, target_lifetime=offer)).cost


def test_a_moved_packs_past_does_not_follow_its_new_nodes_routes(site, cli, tmp_path):
    cli("plan", site(FIVE, {}, "least-energy", "40 m"), "-o", "old")
    new = site(FIVE, {}, "least-energy", "40 m", pack={"max_strings": 12})
    dates = "--installed", "2026-01-01", "--as-of", "2028-01-01"
    cli("replan", new, "--from", "old", *dates, "--extra-budget", "14", "-o", "new")
    plan = json.loads((tmp_path / "new" / "plan.json").read_text())
    assert plan["own_routes_lifetime_hours"] == pytest.approx(40_011, abs=2)
