"""Replans against trying every way to hand out old and new packs."""

import itertools
import math
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

import planner
from tests.support import brute_force
from tests.support.brute_force import number
from tests.support.random_sites import random_site
from tests.support.sites import plan_of

START = date(2026, 1, 1)


def decay(site, pack):
    loss = max(number(site["cells"][i].get("self_discharge", 0)) for i in pack)
    return -math.log(1 - loss / 100) / 8766


def energy(site, pack):
    cells = [(site["cells"][i], n) for i, n in pack.items()]
    return site["pack"]["series"] * sum(
        number(c["voltage"]) * number(c["capacity"]) * n for c, n in cells
    )


def every_rework(site, built, elapsed):
    """Yields (lifetime, changes, spending). `built` has (node id, pack, its old power)."""
    powers = {node["id"]: number(node["power"]) for node in site["nodes"]}
    sources = []
    for owner, pack, old_power in built:
        k, drain = decay(site, pack), max(old_power, powers.get(owner, 0))
        left = energy(site, pack) - drain * elapsed
        if k:
            left = (energy(site, pack) + drain / k) * math.exp(-k * elapsed) - drain / k
        sources.append((owner, pack, left))
    sources += [(None, pack, energy(site, pack)) for pack in brute_force.every_pack(site)]

    def life(node, pack, left):
        if left <= 0 or sum(pack.values()) > node.get("max_strings", 99):
            return 0
        k, hours = decay(site, pack), left / number(node["power"])
        return math.log(1 + k * hours) / k if k else hours

    lives = [[life(node, *source[1:]) for source in sources] for node in site["nodes"]]
    costs = {}
    for choice in itertools.product(*([s for s, h in enumerate(row) if h] for row in lives)):
        old, new = (
            [s for s in choice if s < len(built)],
            tuple(sorted(s for s in choice if s >= len(built))),
        )
        if len(set(old)) == len(old) and len(set(new)) <= site["pack_levels"]:
            if new not in costs:
                costs[new] = brute_force.cost(site, [sources[s][1] for s in new])
            changes = sum(sources[s][0] != name for s, name in zip(choice, powers, strict=True))
            if costs[new] < math.inf:
                yield elapsed + min(map(list.__getitem__, lives, choice)), changes, costs[new]


def changed_site(site, r):
    nodes = [
        node | {"power": f"{number(node['power']) * r.choice([0.4, 1, 1, 1.3, 2.5])} mW"}
        for node in site["nodes"]
        if r.random() > 0.15
    ]
    if not nodes or (len(nodes) < 4 and r.random() < 0.25):
        nodes.append({"id": "added", "power": "0.6 mW"})
    return site | {"nodes": nodes, "pack_levels": r.randint(1, 2)}


@pytest.mark.parametrize("seed", range(220))
def test_matches_brute_force(site_file, tmp_path, seed):
    r = random.Random(seed)
    for attempt in itertools.count(seed * 50):
        site = random_site(attempt, limits=seed % 2)
        if brute_force.optimum(site, brute_force.every_plan(site)):
            break
    old = plan_of(site_file(**site))
    planner.write_bundle(old, tmp_path / "old")
    packs = {p.id: {int(cell[1:]): n for cell, n in p.strings.items()} for p in old.packs}
    built = [(node.id, packs[node.pack], node.power_mw) for node in old.nodes]

    site = changed_site(site, r)
    goal = number(site.get("target_lifetime") or old.lifetime_hours)
    days = r.choice([0, int(goal / 24 * r.uniform(0.1, 0.9))])
    extra, most = r.choice([None, None, 0, 2, 6]), r.choice([None, None, 0, 1, 2])
    ways = [
        way
        for way in every_rework(site, built, days * 24)
        if (extra is None or way[2] <= extra) and (most is None or way[1] <= most)
    ]
    if extra is not None and ways:
        goal = max(ways)[0]
    ways = [way for way in ways if way[0] >= goal * (1 - 1e-10)]

    def replan():
        dates = {"installed": START, "as_of": START + timedelta(days)} if days else {}
        loaded = planner.load_site(site_file(**site))
        limits = {"extra_budget": extra and Decimal(extra), "max_changes": most}
        return planner.replan(loaded, tmp_path / "old", **limits, **dates)

    if not ways:
        with pytest.raises(planner.NoPlanError):
            replan()
        return
    plan = replan()
    assert plan.optimal
    assert (plan.replan.pack_changes, Fraction(plan.replan.new_spending)) == min(
        way[1:] for way in ways
    )
    assert plan.lifetime_hours >= goal * (1 - 1e-9)
    assert any(plan.lifetime_hours == pytest.approx(way[0]) for way in ways)
    assert plan.replan.new_spending == sum(line.cost for line in plan.purchases)
    assert plan.replan.pack_changes == sum(
        w.action in ("rebuild", "move") for w in plan.replan.work
    )
