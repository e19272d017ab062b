"""Packs for a network that chooses its own routes."""

import itertools
import math
import random
import statistics

import numpy as np
import pytest

import planner
from benchmarks.routes import LAYOUTS, SPEEDS, plan_layout, real_lives_hours, simulated_powers
from tests.support.machine import shared
from tests.support.sites import plan_of
from tests.support.trees import hops_to_sink, mesh_site, ranked_tree, small_mesh, tree_powers_mw

PACKS = {"pack": {"max_strings": 12}, "budget": 100}


def lives_hours(plan, places, tolerance=0.0, count=1500):
    r, energies_mwh = random.Random(0), [node.capacity_mah * 1.2 for node in plan.nodes]
    lives = []
    for _ in range(count):
        powers = tree_powers_mw(places, ranked_tree(places, r))
        powers = [mw * r.lognormvariate(0, math.log1p(tolerance)) for mw in powers]
        lives.append(min(np.divide(energies_mwh, powers)))
    return np.array(lives)


def is_median(hours, lives):
    return (lives >= hours * 0.99999).mean() > 0.44 and (lives > hours * 1.00001).mean() < 0.56


@pytest.mark.slow
def test_the_simulators_runs_reach_the_promised_life(tmp_path):
    shared("networks")
    reached = []
    for layout, speed in itertools.product(LAYOUTS, SPEEDS):
        runs, plan = (
            simulated_powers(layout, speed),
            plan_layout(tmp_path, layout, speed, "adaptive"),
        )
        lives, sure = real_lives_hours(plan, runs), plan.uncertainty.lifetime_90_hours
        reached += [life >= sure for life in lives]
        assert statistics.median(lives) <= 1.5 * sure
        for levels in (1, 4):
            other = plan_layout(tmp_path, layout, speed, "least-energy", levels)
            assert statistics.median(lives) > statistics.median(real_lives_hours(other, runs))
    assert statistics.mean(reached) >= 0.85


@pytest.mark.parametrize("seed", range(4))
def test_its_figures_hold_on_trees_drawn_by_other_code(site_file, seed):
    places = small_mesh(seed, 12)
    plan = plan_of(site_file(**mesh_site(places, "adaptive", tolerance="10 %"), **PACKS))
    reached = lives_hours(plan, places, 0.1) >= plan.uncertainty.lifetime_90_hours
    assert reached.mean() == pytest.approx(0.9, abs=0.03)
    assert is_median(plan.lifetime_hours, lives_hours(plan, places))
    assert plan.cost <= 100 and len(plan.packs) <= 4


def test_a_target_is_met_at_the_sites_confidence(site_file):
    places, goal = small_mesh(1, 12), {"target_lifetime": "900 h", "confidence": "97 %"}
    plan = plan_of(site_file(**mesh_site(places, "adaptive", tolerance="10 %"), **PACKS | goal))
    assert 0.955 <= (lives_hours(plan, places, 0.1) >= 900).mean() < 0.999
    assert not plan.optimal


def test_a_sweep_passes_through_the_plan(site_file):
    site = planner.load_site(site_file(**mesh_site(small_mesh(1, 12), "adaptive"), **PACKS))
    [point] = planner.sweep(site, budgets=[100], levels=[1]).by_budget
    sure = planner.make_plan(site).uncertainty.lifetime_90_hours
    assert point.lifetime_hours == pytest.approx(sure)


def test_measuring_every_node_leaves_no_doubt(site_file):
    site = mesh_site(small_mesh(1, 12), "adaptive")
    for node in site["nodes"]:
        node["power"] = "2 mW"
    plan = plan_of(site_file(**site, **PACKS))
    assert plan.optimal and plan.uncertainty.lifetime_90_hours == plan.lifetime_hours == 2400


@pytest.mark.parametrize("seed", range(4))
def test_a_default_plan_says_what_its_routes_risk(site_file, cli, seed):
    places = small_mesh(seed, 12)
    plan = plan_of(path := site_file(**mesh_site(places, "least-energy"), **PACKS))
    assert is_median(plan.own_routes_lifetime_hours, lives_hours(plan, places))
    lost = {f"n{i}": 12 - len(hops_to_sink(places, without=i)) for i in range(1, 13)}
    assert {n.id: n.cuts_off for n in plan.cut_nodes} == {k: v for k, v in lost.items() if v}
    printed = " ".join(cli("plan", path, "--dry-run").stdout.split())
    assert "to plan for that, use 'routing: adaptive'" in printed


def test_the_life_once_the_busiest_relay_fails(site_file):
    places = [(0, 0), (30, 5), (30, -20), (62, 2)]
    plan = plan_of(site_file(**mesh_site(places, "least-energy"), budget=6))
    after_mw = max(tree_powers_mw([places[0], *places[2:]], [0, 1]))
    assert (plan.relay_failure.id, plan.relay_failure.cuts_off) == ("n1", 0)
    assert plan.relay_failure.lifetime_hours == pytest.approx(1200 / after_mw)


@pytest.mark.parametrize("routing", ["adaptive", "planned"])
def test_the_papers_methods_refuse(site_file, routing):
    site = planner.load_site(site_file(**mesh_site(small_mesh(0, 3), routing)))
    with pytest.raises(planner.InputError, match=f"cannot plan for {routing} routing"):
        planner.make_plan(site, method="clps")
