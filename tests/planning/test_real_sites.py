import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import planner
from tests.support import real_cells
from tests.support.brute_force import optimum
from tests.support.sites import AA, measured, plan_of


@pytest.mark.parametrize("seed", range(200))
def test_matches_trying_every_assignment(site_file, seed):
    site, r = real_cells.real_site(seed), random.Random(seed)
    if seed >= 140:
        site["confidence"] = r.choice(["50 %", "90 %", "99 %"])
        for number, node in enumerate(site["nodes"]):
            node["tolerance"] = f"{r.choice([5, 30, 0] if number else [5, 30])} %"
    expected = optimum(site, real_cells.every_plan(site))
    if expected is None:
        with pytest.raises(planner.NoPlanError):
            plan_of(site_file(**site))
        return
    plan = plan_of(site_file(**site))
    assert plan.optimal
    assert plan.cost == sum(line.cost for line in plan.purchases)
    if "confidence" in site and site["budget"]:
        assert plan.uncertainty.confident_lifetime_hours == pytest.approx(expected[0], rel=2e-6)
        assert Fraction(plan.cost) <= expected[1]
        return
    assert Fraction(plan.cost) == expected[1]
    if site["budget"]:
        assert plan.lifetime_hours == pytest.approx(expected[0], rel=1e-9)


def test_the_confident_lifetime_agrees_with_sampling(site_file):
    powers = np.linspace(0.5, 2, 40)
    cell = AA | {"capacity_spread": "5 %", "self_discharge": "40 %/year"}
    keys = {"cells": [cell], "nodes": measured(*powers), "node_defaults": {"tolerance": "±20 %"}}
    plan = plan_of(site_file(budget=300, **keys))
    r, k = np.random.default_rng(0), -math.log(0.6) / 8766
    energy = [node.capacity_mah * 1.2 for node in plan.nodes] * 1.05 ** r.normal(size=(50_000, 40))
    deaths = (np.log1p(k * energy / (powers * 1.2 ** r.normal(size=energy.shape))) / k).min(axis=1)
    assert plan.uncertainty.lifetime_90_hours == pytest.approx(np.quantile(deaths, 0.1), rel=0.004)
    assert plan.uncertainty.lifetime_90_hours < 0.75 * plan.lifetime_hours


def test_the_node_most_worth_measuring_is_the_one_whose_measurement_gains_most(site_file):
    def uncertainty(tolerances):
        nodes = [
            node | {"tolerance": f"{t} %"}
            for node, t in zip(measured(1, 0.9, 0.05), tolerances, strict=True)
        ]
        return plan_of(site_file(budget=6, nodes=nodes)).uncertainty

    before, after = uncertainty([2, 30, 40]), uncertainty([2, 0, 40])
    assert before.worth_measuring[0].id == "n1"
    gain_hours = after.lifetime_90_hours - before.lifetime_90_hours
    assert before.worth_measuring[0].gain_hours == pytest.approx(gain_hours)
    assert "n2" not in [node.id for node in before.worth_measuring]


def test_a_confident_plan_is_reproducible(cli, site_file):
    keys = {"nodes": measured(1, 1, 1, 2, 3), "node_defaults": {"tolerance": "20 %"}}
    site = site_file(budget=30, confidence="95 %", **keys)
    first, second = (cli("plan", site, "--dry-run", "--json").stdout for _ in range(2))
    assert first == second
    assert json.loads(first)["uncertainty"]["confidence"] == 0.95
