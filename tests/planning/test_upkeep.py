"""Upkeep plans, held against a brute force and a replay that share no code with the solver."""

import itertools
import math
import random
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import planner
from tests.support.every_feature import drawn_site
from tests.support.sites import plan_of

CASES = Path(__file__).parents[1] / "cases" / "upkeep"
INSTALLED = date(2020, 3, 1)
CELLS = [
    {"id": "small", "voltage": "3 V", "capacity": "1000 mAh", "price": 3},
    {"id": "large", "voltage": "3 V", "capacity": "4300 mAh", "price": 9},
]
RULES = {"service_life": "60000 h", "trip_cost": 100, "swap_cost": 5}


def powers(*powers_mw):
    return [{"id": f"n{i}", "power": f"{mw} mW"} for i, mw in enumerate(powers_mw)]


@pytest.fixture
def upkeep_site(site_file):
    usual = {"budget": None, "upkeep": RULES, "cells": CELLS, "pack": {"max_strings": 2}}
    usual |= {"installed": str(INSTALLED), "nodes": powers(0.04, 0.3, 1.5)}
    return lambda **keys: site_file(**(usual | keys))


def spells(plan, node):
    """How long each of a node's packs must run."""
    start = (date.fromisoformat(node.installed) - INSTALLED).days * 24 if node.installed else 0
    swaps = [one.hours for one in plan.upkeep.rounds if node.id in one.nodes]
    return np.diff([start, *swaps, plan.upkeep.service_life_hours])


def replay(plan):
    """No pack runs flat, and the costs add up."""
    upkeep = plan.upkeep
    for node in plan.nodes:
        if node.pack:
            assert spells(plan, node).min() > 0
            assert spells(plan, node).max() <= node.lifetime_hours * (1 + 1e-8), node.id
    for one in upkeep.rounds:
        assert one.nodes
        assert one.hours / upkeep.interval_hours == pytest.approx(
            round(one.hours / upkeep.interval_hours)
        )
        rules = plan.site.upkeep
        labour = rules.swap_cost * len(one.nodes)
        assert one.cost == rules.trip_cost + labour + sum(line.cost for line in one.purchases)
    assert upkeep.total_cost == plan.cost + sum(one.cost for one in upkeep.rounds)
    assert upkeep.total_cost <= (upkeep.swap_all_cost or math.inf)


@pytest.mark.parametrize(
    ("size", "least", "swapping_all"),
    [
        (4, "276.40", "306.40"),
        (6, "1486.80", "1736.00"),
        (10, "404.40", "681.60"),
        (12, "435.20", "910.40"),
        (20, "852.80", "1392.00"),
        (40, "1784.00", "5480.00"),
    ],
)
def test_the_known_cases(size, least, swapping_all):
    plan = plan_of(CASES / f"rounds_{size}.yaml")
    assert plan.upkeep.total_cost == Decimal(least)
    assert plan.upkeep.swap_all_cost == Decimal(swapping_all)
    assert plan.optimal
    replay(plan)


def brute_force(powers_mw, packs, levels, end, trip, swap):
    """Walk through time for every node, pack and interval. Each trip is paid for."""

    def node_cost(life, price, interval):
        fitted = 0
        cost = price
        while fitted * interval + life < end * (1 - 1e-10):
            steps = math.floor(life / interval + 1e-10)
            if not steps:
                return math.inf
            fitted += steps
            cost += price + swap
        return cost

    lives = [[energy / mw for energy, _ in packs] for mw in powers_mw]
    intervals = {life / j for row in lives for life in row for j in range(1, 25)} | {end}
    best = math.inf
    for interval in sorted((t for t in intervals if t <= end), reverse=True):
        trips = trip * (math.ceil(end / interval - 1e-9) - 1)
        if trips > best:
            break
        costs = np.array(
            [
                [
                    node_cost(*pair, interval)
                    for pair in zip(row, [p for _, p in packs], strict=True)
                ]
                for row in lives
            ]
        )
        for chosen in itertools.combinations(range(len(packs)), levels):
            best = min(best, trips + costs[:, chosen].min(axis=1).sum())
    return best


@pytest.mark.parametrize("seed", range(40))
def test_no_regular_schedule_is_cheaper(seed, upkeep_site):
    r = random.Random(seed)
    powers_mw = [round(10 ** r.uniform(-1.4, 0.5), 3) for _ in range(r.randint(2, 9))]
    levels = r.randint(1, 3)
    rules = RULES | {"trip_cost": r.choice([10, 100, 400]), "swap_cost": r.choice([1, 5, 20])}
    site = upkeep_site(
        nodes=powers(*powers_mw), upkeep=rules, pack_levels=levels, pack={"max_strings": 3}
    )
    packs = [(3000 * n, 3 * n) for n in (1, 2, 3)] + [(12900 * n, 9 * n) for n in (1, 2, 3)]
    least = brute_force(powers_mw, packs, levels, 60000, rules["trip_cost"], rules["swap_cost"])
    plan = plan_of(site)
    assert plan.upkeep.total_cost <= least + 1e-6
    assert len(plan.packs) <= levels
    replay(plan)


def test_a_given_interval_by_hand(upkeep_site):
    """Two large cells last n0 17,200 h: it is swapped at 15,000, 30,000 and 45,000 h."""
    plan = plan_of(upkeep_site(nodes=powers(1.5, 0.04), upkeep=RULES | {"interval": "15000 h"}))
    assert [(one.hours, one.nodes) for one in plan.upkeep.rounds] == [
        (hours, ("n0",)) for hours in (15000, 30000, 45000)
    ]
    assert plan.upkeep.rounds[0].date == str(INSTALLED + timedelta(days=625))
    assert plan.upkeep.total_cost == 3 + 18 + 3 * (100 + 5 + 18)
    assert plan.lifetime_hours == 17200


def test_a_short_interval_costs_no_more_than_its_multiple(upkeep_site):
    short, long = (
        plan_of(upkeep_site(upkeep=RULES | {"interval": f"{hours} h"})) for hours in (1000, 15000)
    )
    assert short.upkeep.total_cost <= long.upkeep.total_cost
    assert short.upkeep.interval_hours == 1000
    replay(short)


def test_a_chosen_interval_leaves_slack(upkeep_site):
    plan = plan_of(upkeep_site(nodes=powers(1.5)))
    assert plan.upkeep.interval_hours == 15000


def test_packs_that_outlast_the_service_life_need_no_round(upkeep_site):
    upkeep = plan_of(upkeep_site(nodes=powers(0.04))).upkeep
    assert (upkeep.rounds, upkeep.total_cost, upkeep.swap_all_cost) == ((), 3, 3)


def test_a_node_that_starts_late_is_swapped_less(upkeep_site):
    nodes = powers(1.5, 1.5)
    nodes[1]["installed"] = "2023-09-01"
    plan = plan_of(upkeep_site(nodes=nodes))
    assert [len(spells(plan, node)) for node in plan.nodes] == [4, 2]
    replay(plan)


def test_the_first_to_run_flat_is_named_by_date(upkeep_site, cli):
    nodes = powers(1.6, 1.5)
    nodes[0]["installed"] = "2023-09-01"
    printed = cli("plan", upkeep_site(nodes=nodes), "--dry-run").stdout
    assert "node n1 would run flat first" in printed


def test_a_weight_under_one_does_not_let_a_pack_run_flat(upkeep_site):
    plan = plan_of(upkeep_site(nodes=[{"id": "n0", "power": "1.5 mW", "weight": 0.5}]))
    replay(plan)
    assert any("weight of node n0" in warning.cause for warning in plan.warnings)


def test_a_fixed_battery_is_free_at_first_and_bought_later(upkeep_site):
    nodes = [{"id": "n0", "power": "0.6 mW", "battery": "large"}]
    plan = plan_of(upkeep_site(nodes=nodes))
    assert (plan.cost, plan.upkeep.total_cost) == (0, 2 * (100 + 5 + 9))
    replay(plan)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"budget": 50}, "two different goals"),
        ({"upkeep": {"service_life": "10 years"}}, "trip_cost"),
        ({"upkeep": RULES | {"interval": "5 years"}}, "from one trip to the next .* at node n2"),
        ({"cells": [CELLS[1] | {"stock": 2}]}, r"of large \(stock 2\)"),
        (
            {"nodes": [{"id": "a", "current": "1 mA", "battery": "energizer-l91"}]},
            "energizer-l91 must be replaced",
        ),
        ({"nodes": [{"id": "a", "power": "1 mW", "installed": "2030-01-01"}]}, "before node a"),
        ({"upkeep": None, "target_lifetime": "10 years"}, "upkeep: {service_life: 10"),
    ],
)
def test_refusals(upkeep_site, keys, words):
    with pytest.raises(planner.PackplanError, match=words):
        plan_of(upkeep_site(**keys))


@pytest.mark.parametrize("capacity_spread", [0, 0.08])
def test_the_confidence_holds_in_a_simulation(upkeep_site, capacity_spread):
    nodes = [node | {"tolerance": "20 %"} for node in powers(0.04, 0.2, 0.3, 0.7, 1.1, 1.5)]
    cells = [cell | {"capacity_spread": f"{capacity_spread * 100} %"} for cell in CELLS]
    plan = plan_of(upkeep_site(nodes=nodes, cells=cells, confidence="90 %"))
    rng = np.random.default_rng(1)
    survives = np.ones(40_000, dtype=bool)
    for node in plan.nodes:
        life = node.lifetime_hours / 1.2 ** rng.standard_normal(len(survives))
        for spell in spells(plan, node):
            survives &= life * (1 + capacity_spread) ** rng.standard_normal(len(life)) >= spell
    assert 0.9 <= plan.upkeep.chance <= survives.mean() + 0.005
    assert survives.mean() < plan.upkeep.chance + 0.05
    assert not plan.optimal


@pytest.mark.parametrize("routing", [None, "adaptive", "planned"])
@pytest.mark.parametrize("seed", range(12))
def test_with_every_other_feature(seed, routing, site_file, tmp_path):
    site = drawn_site(seed * 100, routing) | {"budget": None, "target_lifetime": None}
    site["cells"] = [{k: v for k, v in cell.items() if k != "stock"} for cell in site["cells"]]
    site["nodes"][0] |= {"tolerance": "10 %"}
    path = site_file(**site | {"upkeep": RULES | {"service_life": "4 years"}})
    plan = plan_of(path)
    replay(plan)
    planner.write_bundle(plan, tmp_path / "old")
    again = planner.replan(planner.load_site(path), tmp_path / "old", as_of=date(2025, 1, 20))
    assert again.upkeep.total_cost <= plan.upkeep.total_cost


class TestReplans:
    """At first n0 has two large cells, which hold 25,800 mWh, and a trip comes every 625 days."""

    @pytest.fixture
    def replan(self, upkeep_site, tmp_path):
        planner.write_bundle(plan_of(upkeep_site(nodes=powers(1.5, 0.04))), tmp_path / "old")

        def run(day, mw=1.5, **options):
            site = planner.load_site(upkeep_site(nodes=powers(mw, 0.04)))
            as_of = INSTALLED + timedelta(days=day)
            return planner.replan(site, tmp_path / "old", as_of=as_of, **options)

        return run

    def test_with_no_change_the_rounds_stay(self, replan):
        plan = replan(100)
        assert [one.hours for one in plan.upkeep.rounds] == [15000, 30000, 45000]
        assert (plan.replan.pack_changes, plan.upkeep.total_cost) == (0, 3 * 123)

    def test_swapping_everything_may_use_the_same_trips(self, replan):
        assert replan(500).upkeep.swap_all_cost <= 3 * (100 + 2 * 5 + 18 + 3)

    def test_a_marked_round_is_not_paid_for_again(self, replan, tmp_path):
        planner.mark(tmp_path / "old", "n0", "replaced", date=INSTALLED + timedelta(days=625))
        plan = replan(700)
        assert [one.hours for one in plan.upkeep.rounds] == [30000, 45000]
        assert (plan.replan.pack_changes, plan.upkeep.total_cost) == (0, 2 * 123)

    def test_a_missed_round_takes_a_trip_now(self, replan):
        plan = replan(800)
        assert (plan.upkeep.opening.nodes, plan.upkeep.opening.cost) == (("n0",), 123)
        assert plan.upkeep.total_cost == 3 * 123

    def test_a_greater_draw_brings_the_rounds_forward(self, replan):
        plan = replan(100, mw=3)
        node = plan.nodes[0]
        swaps = [one.hours for one in plan.upkeep.rounds]
        assert 2400 < swaps[0] <= 2400 + node.remaining_hours
        assert np.diff([*swaps, 60000]).max() <= 25800 / 3

    def test_limits_and_late_dates_are_refused(self, replan):
        with pytest.raises(planner.InputError, match="Leave out --extra-budget"):
            replan(100, extra_budget=10)
        with pytest.raises(planner.InputError, match="is over"):
            replan(2600)
