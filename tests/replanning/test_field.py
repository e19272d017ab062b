"""Events and logs, as a replan and a health check take them in."""

import contextlib
import itertools
import random
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import planner
from deploy.bundle.flash_log import FlashLog
from planner.bundle.next_steps import next_steps
from planner.bundle.read import read_plan
from planner.planning.headlines import lifetime_claims
from tests.support.sites import measured, plan_of

CASES = Path(__file__).parents[1] / "cases" / "field"
START = date(2026, 1, 1)
CELL = {"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}


def day(number):
    return START + timedelta(number)


class Network:
    """A site's newest bundle, with the commands that a team would run on it."""

    def __init__(self, folder, site):
        self.folders = (folder / f"bundle-{number}" for number in itertools.count())
        self.site = site
        self._keep(plan_of(site))

    def _keep(self, plan):
        self.plan = plan
        self.bundle = next(self.folders)
        planner.write_bundle(plan, self.bundle)
        return plan

    def mark(self, node, event, on, pack=""):
        file = self.bundle / "events.csv"
        rows = file.read_text("utf-8-sig") if file.exists() else "date,node,event,pack,note\n"
        file.write_text(f"{rows}{on},{node},{event},{pack},\n", "utf-8")

    def replan(self, as_of, site=None, **limits):
        self.site = site or self.site
        loaded = planner.load_site(self.site)
        return self._keep(planner.replan(loaded, self.bundle, as_of=as_of, **limits))

    def health(self, log, as_of=None):
        moment = as_of and datetime.combine(as_of, datetime.min.time())
        return {n.id: n for n in planner.health(self.bundle, [log], as_of=moment).nodes}

    def work(self, name):
        return next(work for work in self.plan.replan.work if work.id == name)

    def record(self, name):
        return next(r for r in self.plan.ledger if r.node == name and not r.is_spare)

    def end(self, name):
        return date.fromisoformat(next(n.end_date for n in self.plan.nodes if n.id == name))

    @property
    def headline(self):
        return lifetime_claims(self.plan)[0].words

    @property
    def warnings(self):
        return "\n".join(warning.cause for warning in self.plan.warnings)


@pytest.fixture
def site(site_file):
    """One string holds 3,000 mWh, which lasts 250 days at 0.5 mW."""

    def write(*powers_mw, **keys):
        usual = {"budget": None, "target_lifetime": "240 days", "installed": str(START)}
        usual |= {"cells": [CELL], "pack": {"max_strings": 8}, "nodes": measured(*powers_mw)}
        return site_file(**usual | keys)

    return write


def write_log(path, column, days, **value_on):
    rows = [
        f"{name},{day(number)}T{hour}:00:00,{value(number)}"
        for number in range(days)
        for hour in ("00", "12")
        for name, value in value_on.items()
        if value(number) is not None
    ]
    path.write_text("\n".join([f"node,time,{column}", *rows]))
    return path


@pytest.mark.parametrize("is_logged", [True, False])
def test_a_flat_pack_is_never_used_again(tmp_path, is_logged):
    network = Network(tmp_path, CASES / "dead.yaml")
    if not is_logged:
        network.mark("a", "dead", "2026-06-20")
    site = CASES / ("dead-logged.yaml" if is_logged else "dead.yaml")
    with pytest.raises(planner.NoPlanError, match="needs at least"):
        network.replan(date(2026, 6, 30), site, extra_budget=0)
    plan = network.replan(date(2026, 6, 30), site)
    assert network.work("a").action == "rebuild"
    assert ("is failing" if is_logged else "marked dead on 2026-06-20") in network.work("a").reason
    assert "a" not in [work.from_node for work in plan.replan.work]
    assert "a" not in [spare.from_node for spare in plan.replan.spare_packs]
    assert network.replan(date(2026, 7, 5)).replan.pack_changes == 0


def test_a_marked_swap_is_a_new_pack(tmp_path):
    network = Network(tmp_path, CASES / "dead.yaml")
    unmarked = network.health(CASES / "swap.csv")["b"]
    assert unmarked.replaced_on == date(2026, 12, 7)
    network.mark("b", "replaced", "2026-12-07")
    marked = network.health(CASES / "swap.csv")["b"]
    assert marked.replaced_on is None
    assert marked.end_date == unmarked.end_date
    # The case's voltage falls a little faster than its charge does, and the earlier date counts.
    assert marked.end_date_from == "voltage"
    assert "by the charge used it would last until 2027-11-2" in marked.reason


def test_an_early_end_sizes_the_next_pack_until_the_node_is_measured(tmp_path, site):
    network = Network(tmp_path, site(0.5, 0.5))
    network.mark("n0", "dead", day(50))
    plan = network.replan(None)
    # 3,000 mWh in 50 days is 2.5 mW, and 190 more days of that need four strings.
    assert plan.replan.as_of == day(50)
    assert (plan.nodes[0].power_mw, plan.nodes[0].capacity_mah) == (pytest.approx(2.5), 4000)
    assert network.replan(day(60)).nodes[0].power_mw == pytest.approx(2.5)
    metered = site(0.5, 0.5, measurements=[{"id": "n0", "power": "2 mW"}])
    assert network.replan(day(70), metered).nodes[0].power_mw == 2


def test_an_early_end_counts_even_if_the_pack_has_been_changed_since(tmp_path, site):
    network = Network(tmp_path, site(0.5))
    network.mark("n0", "dead", day(125))
    network.mark("n0", "replaced", day(126))
    assert network.replan(day(130)).nodes[0].power_mw == pytest.approx(1)
    assert abs((network.end("n0") - day(126 + 125)).days) <= 1


def test_a_fault_in_the_first_days_implies_no_draw(tmp_path, site):
    network = Network(tmp_path, site(0.5))
    network.mark("n0", "dead", day(3))
    assert network.replan(day(5)).nodes[0].power_mw == 0.5
    assert "too soon" in network.warnings


@pytest.mark.parametrize("limits", [{}, {"extra_budget": 1}])
@pytest.mark.parametrize("is_fixed", [False, True])
def test_a_dead_pack_is_changed_even_with_no_dates(tmp_path, site, limits, is_fixed):
    keys = {"node_defaults": {"battery": "c"}} if is_fixed else {}
    network = Network(tmp_path, site(0.5, 0.5, installed=None, **keys))
    network.mark("n0", "dead", day(50))
    network.replan(None, **limits)
    assert (network.work("n0").action, network.work("n1").action) == ("rebuild", "nothing")


def moved(tmp_path, site):
    """On day 20 the nodes' loads change places, and so do their packs."""
    network = Network(tmp_path, site(0.2, 0.8))
    network.replan(day(20), site(0.8, 0.2), extra_budget=0)
    assert network.work("n0").from_node == "n1"
    return network


def test_reporting_a_move_gives_no_charge_back(tmp_path, site):
    network = moved(tmp_path, site)
    end = network.end("n0")
    network.mark("n0", "replaced", day(25))
    cost = network.plan.cost
    assert network.replan(day(30)).cost == cost
    assert network.end("n0") == end
    network.mark("n0", "replaced", day(40))
    assert network.replan(day(40)).cost == cost + 2
    assert network.end("n0") == day(40 + 312)


def test_a_pack_found_dead_during_a_move_is_the_one_that_came_off(tmp_path, site):
    network = moved(tmp_path, site)
    end = network.end("n0")
    network.mark("n0", "dead", day(25))
    network.mark("n0", "replaced", day(25))
    network.replan(day(30))
    assert (network.end("n0"), network.work("n1").action) == (end, "rebuild")


def test_a_late_mark_follows_the_pack_to_its_next_node(tmp_path, site):
    network = moved(tmp_path, site)
    network.mark("n1", "dead", day(10))
    network.replan(day(30))
    assert (network.work("n0").action, network.work("n1").action) == ("rebuild", "nothing")


def test_a_removed_node_leaves_a_spare_and_can_come_back(tmp_path, site):
    network = Network(tmp_path, site(0.5, 0.5))
    network.mark("n1", "removed", day(50))
    log = write_log(tmp_path / "l.csv", "power_mW", 90, n0=lambda _: 0.5, n1={1: 0.5}.get)
    assert network.health(log)["n1"].visit_by is None
    plan = network.replan(day(100))
    assert [node.id for node in plan.nodes] == ["n0"]
    assert plan.replan.spare_packs[0].charge_left == pytest.approx(0.8)
    network.mark("n1", "installed", day(120))
    assert len(network.replan(day(110)).nodes) == 1
    network.replan(day(120))
    assert network.end("n1") == day(120 + 200)


@pytest.mark.parametrize("start", [-30, 30, 80])
def test_a_marked_start_moves_the_end(tmp_path, site, start):
    network = Network(tmp_path, site(0.5, 0.5))
    network.replan(day(10))
    network.mark("n1", "installed", day(start))
    log = write_log(tmp_path / "l.csv", "power_mW", 50, n0=lambda _: 0.5)
    assert abs((network.health(log)["n1"].planned_end_date - day(start + 250)).days) <= 1
    for as_of in (50, 60, 100):
        assert network.replan(day(as_of)).replan.pack_changes == 0
        assert (network.end("n0"), network.end("n1")) == (day(250), day(start + 250))


def test_the_ledgers_dates_stand(tmp_path, site):
    network = Network(tmp_path, site(0.5))
    network.mark("n0", "replaced", day(10))
    network.replan(day(100))
    (network.bundle / "events.csv").unlink()
    network.replan(day(110), installed=day(90))
    assert network.end("n0") == day(260)
    assert "is not used" in network.warnings
    assert "no longer has n0 replaced" in network.warnings


def test_a_percentage_caps_a_life_and_a_silent_pack_is_no_spare(tmp_path, site):
    network = Network(tmp_path, site(0.5, 0.5))
    levels = {"n0": lambda n: 100 - n, "n1": lambda n: 100 if n < 10 else None}
    log = write_log(tmp_path / "l.csv", "battery_percent", 40, **levels)
    seen = network.health(log)["n0"]
    assert seen.end_date_from == "percent"
    logged = site(0.5, 0.5, measurements={"log": log.name})
    network.replan(day(40), logged, extra_budget=0)
    assert network.end("n0") == seen.end_date
    assert "n1 went silent" in network.warnings
    network.replan(day(40))
    assert "by its battery level" in network.work("n0").reason


def percent_log(tmp_path, days, **percent_on):
    return {"log": write_log(tmp_path / "l.csv", "battery_percent", days, **percent_on).name}


def assert_a_second_replan_changes_nothing(network, as_of):
    before = network.plan
    after = network.replan(as_of)
    assert {work.action for work in after.replan.work} == {"nothing"}
    assert after.lifetime_hours == pytest.approx(before.lifetime_hours)
    assert [n.power_mw for n in after.nodes] == pytest.approx([n.power_mw for n in before.nodes])


@pytest.mark.parametrize(("margin", "strings"), [("0 %", 2), ("20 %", 3)])
def test_a_falling_level_sizes_the_next_pack(tmp_path, site, margin, strings):
    network = Network(tmp_path, site(0.4, 0.4, margin=margin, target_lifetime="230 days"))
    log = percent_log(tmp_path, 40, n0=lambda n: 100 - n, n1=lambda _: 100)
    logged = site(0.4, 0.4, margin=margin, target_lifetime="230 days", measurements=log)
    hungry, quiet = network.replan(day(40), logged).nodes
    # 3,000 mWh in 100 days is 1.25 mW. A string then gives 100 days, or 80 with the margin.
    assert hungry.power_mw == pytest.approx(1.25, rel=0.011)
    assert (hungry.capacity_mah, quiet.power_mw) == (1000 * strings, 0.4)
    assert "the battery level of n0 fell steadily" in network.warnings
    assert "fast drain" not in network.headline
    assert_a_second_replan_changes_nothing(network, day(40))


def test_a_growing_log_revises_an_implied_power_and_never_compounds_it(tmp_path, site):
    def percent(n):
        return 100 - 0.8 * n if n < 40 else 68 - 0.95 * (n - 40)

    network = Network(tmp_path, site(0.5))
    for days in (40, 96):
        logged = site(
            0.5, target_lifetime="100 days", measurements=percent_log(tmp_path, days, n0=percent)
        )
        seen = network.health(tmp_path / "l.csv")["n0"]
        end = seen.end_date or seen.planned_end_date
        power_mw = network.replan(day(days), logged).nodes[0].power_mw
        assert power_mw == pytest.approx(3000 / 24 / (end - START).days, rel=0.02)
        assert network.end("n0") == end == network.health(tmp_path / "l.csv")["n0"].planned_end_date
        assert_a_second_replan_changes_nothing(network, day(days))


def test_a_node_that_health_does_not_list_keeps_its_power(tmp_path, site):
    network = Network(tmp_path, site(0.1, 0.5))
    first = network.bundle
    log = percent_log(tmp_path, 120, n0=lambda n: 100 - n / 4, n1=lambda _: 100)
    assert network.health(tmp_path / "l.csv")["n0"].visit_by is None
    plan = network.replan(day(120), site(0.1, 0.5, measurements=log))
    assert (plan.nodes[0].power_mw, plan.replan.pack_changes, network.warnings) == (0.1, 0, "")

    network.bundle = first
    plan = network.replan(day(120), extra_budget=4)
    assert (plan.nodes[0].power_mw, plan.lifetime_hours > 402 * 24) == (0.1, True)
    assert "fast drain at node n0" in network.headline


@pytest.mark.parametrize(("days", "dip_days"), [(60, 6), (100, 6), (100, 25), (190, 6), (20, 6)])
def test_a_dip_changes_nothing_and_warns(tmp_path, site, days, dip_days):
    def percent(n):
        return 100 - 0.4 * n - (15 if n >= days - dip_days else 0)

    network = Network(tmp_path, site(0.5))
    logged = site(0.5, measurements=percent_log(tmp_path, days, n0=percent))
    assert network.health(tmp_path / "l.csv")["n0"].state == "short"
    plan = network.replan(day(days), logged)
    assert (plan.nodes[0].power_mw, plan.replan.pack_changes) == (0.5, 0)
    assert "may end early" in network.warnings
    assert "fast drain at node n0" in network.headline


@pytest.mark.parametrize("last_c", [15, -12])
def test_health_mentions_the_cold_beside_a_dip(tmp_path, site, last_c):
    def reading(n):
        return f"{100 - 0.4 * n},15" if n < 54 else f"{85 - 0.4 * n},{last_c}"

    log = write_log(tmp_path / "l.csv", "battery_percent,temperature_C", 60, n0=reading)
    reason = Network(tmp_path, site(0.5)).health(log)["n0"].reason
    assert ("the cold may explain" in reason) == (last_c < 0)


@pytest.mark.parametrize("is_swapped", [False, True])
def test_a_forecast_is_never_a_fact_and_a_log_can_disprove_it(tmp_path, site, is_swapped):
    network = Network(tmp_path, site(0.5))
    logged = site(0.5, measurements=percent_log(tmp_path, 40, n0=lambda n: 100 - n))
    assert network.replan(day(40), logged).nodes[0].power_mw > 1.2
    if is_swapped:
        network.mark("n0", "replaced", day(40))
    assert network.replan(day(110)).nodes[0].power_mw > 1.2
    assert "ran down" not in network.warnings

    def percent(n):
        return 100 - n if n < 40 else (100 if is_swapped else 60) - 0.1 * (n - 40)

    percent_log(tmp_path, 130, n0=percent)
    assert network.replan(day(130)).nodes[0].power_mw == 0.5
    assert "far more slowly" in network.warnings


@pytest.mark.parametrize("is_marked", [True, False])
@pytest.mark.parametrize("swapped_on", [60, 99])
def test_a_run_down_counts_after_its_pack_was_changed(tmp_path, site, is_marked, swapped_on):
    network = Network(tmp_path, site(0.5))
    if is_marked:
        network.mark("n0", "replaced", day(swapped_on))
    today = swapped_on + 3
    log = percent_log(tmp_path, today, n0=lambda n: 100 - n % swapped_on)
    plan = network.replan(day(today), site(0.5, measurements=log))
    assert plan.nodes[0].power_mw == pytest.approx(1.25, rel=0.03)
    assert_a_second_replan_changes_nothing(network, day(today))


def test_work_that_was_not_done_implies_no_further_power(tmp_path, site):
    network = Network(tmp_path, site(0.5))
    logged = site(0.5, measurements=percent_log(tmp_path, 40, n0=lambda n: 100 - n))
    power_mw = network.replan(day(40), logged).nodes[0].power_mw
    reason = network.health(tmp_path / "l.csv")["n0"].reason
    assert "assumed to be done" in reason
    assert f"last read 61%, on {day(39)}" in reason
    percent_log(tmp_path, 70, n0=lambda n: 100 - n)
    assert "old pack may still be in place" in network.health(tmp_path / "l.csv")["n0"].reason
    assert network.replan(day(70)).nodes[0].power_mw == pytest.approx(power_mw)


@pytest.mark.parametrize(("metered_mw", "is_explained"), [(0.5, False), (1.25, True)])
def test_a_measurement_outranks_a_level_with_a_warning(tmp_path, site, metered_mw, is_explained):
    network = Network(tmp_path, site(0.5))
    log = percent_log(tmp_path, 40, n0=lambda n: 100 - n)
    metered = site(0.5, measurements=[log, {"id": "n0", "power": f"{metered_mw} mW"}])
    assert network.replan(day(40), metered).nodes[0].power_mw == metered_mw
    assert ("ignores this drain" in network.warnings) != is_explained


@pytest.mark.parametrize("other", ["dated", "in a table"])
@pytest.mark.parametrize("dead", ["n0", "n1"])
def test_only_a_nodes_own_measurement_stops_an_implied_power(tmp_path, site, other, dead):
    network = Network(tmp_path, site(0.5, 0.5))
    network.mark(dead, "dead", day(125))
    first, second = measured(0.5, 0.5)
    (tmp_path / "m.csv").write_text("id,power\nn1,0.5 mW\n")
    dated = {"nodes": [first, second | {"date": str(day(30))}]}
    keys = dated if other == "dated" else {"measurements": "m.csv"}
    powers = [node.power_mw for node in network.replan(None, site(0.5, 0.5, **keys)).nodes]
    assert powers == pytest.approx([1 if dead == "n0" else 0.5, 0.5])


def test_implied_powers_do_not_calibrate_other_nodes(tmp_path, site):
    model = {"baseline": "0.5 mW", "payload": "20 B", "report_interval": "60 s", "radio": "cc2420"}
    mesh = {
        "sink": {"x": 0, "y": 0},
        "power_model": model | {"range": "25 m", "calibrate": True},
        "nodes": [{"id": f"n{number}", "x": 20 * (number + 1), "y": 0} for number in range(4)],
    }
    network = Network(tmp_path, site(**mesh))
    planned_mw = network.plan.nodes[3].power_mw
    for name in ("n0", "n1", "n2"):
        network.mark(name, "dead", day(100))
    assert network.replan(None).nodes[3].power_mw == pytest.approx(planned_mw)


def test_a_bought_device_warns_of_its_drain_and_needs_no_flash(tmp_path, site):
    bought = {"node_defaults": {"battery": "c"}}
    network = Network(tmp_path, site(0.5, **bought))
    first = network.bundle
    log = percent_log(tmp_path, 40, n0=lambda n: 100 - n)
    network.replan(day(40), site(0.5, measurements=log, **bought))
    assert "ignores this drain" in network.warnings
    assert "fast drain at node n0" in network.headline
    assert (network.work("n0").action, network.work("n0").reflash) == ("rebuild", False)
    assert "To flash" not in (network.bundle / "work-order.html").read_text("utf-8")

    network.bundle = first
    FlashLog(first).append(read_plan(first).configs["n0"], "written", "port", board=1)
    network.replan(day(40), extra_budget=10)
    assert abs((network.end("n0") - day(140)).days) <= 1
    assert network.work("n0").reflash


def test_health_sends_nobody_to_a_replan_that_cannot_buy_batteries(tmp_path, site):
    unpriced = {key: value for key, value in CELL.items() if key != "price"}
    bought = {"node_defaults": {"battery": "c"}, "cells": [unpriced]}
    network = Network(tmp_path, site(0.5, **bought))
    logged = site(0.5, measurements=percent_log(tmp_path, 99, n0=lambda n: 100 - n), **bought)

    def commands():
        steps = next_steps(planner.health(network.bundle, [tmp_path / "l.csv"]))
        return [command for step in steps for command in step.commands]

    advice = next_steps(planner.health(network.bundle, [tmp_path / "l.csv"]))[0].advice
    assert "will drain just as fast" in advice
    assert [command.split()[1] for command in commands()] == ["mark"]
    with pytest.raises(planner.NoPlanError) as refusal:
        network.replan(day(99), logged)
    assert "--extra-budget" not in refusal.value.problems[0].remedy
    network.mark("n0", "replaced", day(101))
    assert commands() == []
    assert f"marked as replaced on {day(101)}" in network.health(tmp_path / "l.csv")["n0"].reason
    assert network.replan(day(101)).replan.pack_changes == 0


@pytest.mark.parametrize("seed", range(20))
def test_any_chain_of_events_logs_and_replans_keeps_the_laws(tmp_path, site, seed):
    """Each physical pack is followed here by hand, through the marks and the work orders."""
    r = random.Random(seed)
    names = ["n0", "n1", "n2"]
    powers = [r.uniform(0.2, 1.2) for _ in names]
    network = Network(tmp_path, site(*powers))
    now = 0
    for _ in range(4):
        before = {record.node: record for record in network.plan.ledger if not record.is_spare}
        dead = set()
        swapped = set()
        for name in r.sample(names, 2):
            event = r.choice(["dead", "replaced", None])
            if event:
                network.mark(name, event, day(now + r.randint(1, 29)))
                (dead if event == "dead" else swapped).add(name)
        now += 30
        powers = [mw * r.choice([0.5, 1, 1.4]) for mw in powers]
        steady = {name: (lambda _, mw=mw: mw) for name, mw in zip(names, powers, strict=True)}
        log = write_log(tmp_path / "l.csv", "power_mW", now, **steady)
        # Only the newest rows are kept, so that no log restates a past that the ledger holds.
        heading, *rows = log.read_text().splitlines()
        log.write_text("\n".join([heading, *rows[-60:]]))
        health = network.health(log, day(now))
        # Nobody confirms a move here, so the pack that was to leave a dead node is doubted too.
        doubted = {name for name, old in before.items() if {s.node for s in old.loads} & dead}
        assert dead <= {name for name in names if health[name].state == "failing"} <= dead | doubted

        limits = r.choice([{}, {"extra_budget": 12}])
        logged = site(*powers, measurements={"log": log.name})
        plan = None
        with contextlib.suppress(planner.NoPlanError):
            plan = network.replan(day(now), logged, **limits)
        if plan is None:
            assert now > 30
            return
        for work in plan.replan.work:
            giver = {"rebuild": None, "move": work.from_node}.get(work.action, work.id)
            assert giver not in dead
            if giver in before and giver not in swapped:
                assert network.record(work.id).drawn_mah > before[giver].drawn_mah
            if giver == work.id:
                assert abs((network.end(giver) - health[giver].end_date).days) <= 1


@pytest.mark.parametrize("swapped_on", [None, 60])
def test_a_pack_that_dies_before_its_ordered_swap_is_no_spare(tmp_path, site, swapped_on):
    network = Network(tmp_path, site(0.5))
    assert network.replan(day(50), site(0.8)).replan.spare_packs
    network.mark("n0", "dead", day(55))
    if swapped_on:
        network.mark("n0", "replaced", day(swapped_on))
    plan = network.replan(day(70))
    assert plan.replan.spare_packs == ()
    assert plan.replan.pack_changes == (0 if swapped_on else 1)


@pytest.mark.parametrize("hardware", [{}, {"battery": "c"}])
def test_a_node_that_was_down_during_a_replan_keeps_its_history(tmp_path, site, hardware):
    network = Network(tmp_path, site(0.5, 0.5, node_defaults=hardware))
    network.mark("n1", "removed", day(50))
    network.replan(day(60))
    network.mark("n1", "installed", day(80))
    assert network.replan(day(100)).replan.pack_changes == 0
    assert network.end("n1") == day(250 + 30)
