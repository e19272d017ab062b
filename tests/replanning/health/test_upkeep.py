"""Health against swap rounds, by hand.

Each node has one ideal 1000 mAh cell and is planned at 0.1 mA, so a pack lasts 10,000 h, which is
416.7 days. The service life is 800 days, with trips on days 100, 200, 300 and 400. Node "early" is
swapped on each of the first three, and on day 700. The others are swapped on day 400.
"""

import json
import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest
from click.testing import CliRunner

import planner
from planner.bundle.plan_file.reading import read_plan_file
from planner.bundle.plan_file.writing import marked_plan_json
from planner.bundle.read import read_bundle
from planner.cli import diff, health
from planner.planning.plan import IntervalCost, Round, Upkeep
from planner.replanning.health.check import check_health
from planner.replanning.health.logs import read_logs

START = date(2022, 1, 1)
ROUNDS = {100: ("early",), 200: ("early",), 300: ("early",), 400: ("a", "b"), 700: ("early",)}
SITE = """
budget: 3
pack: {max_strings: 1}
cells: [{id: c, voltage: 3 V, capacity: 1000 mAh, price: 1}]
nodes:
  - {id: early, power: 0.3 mW}
  - {id: a, power: 0.3 mW}
  - {id: b, power: 0.3 mW%s}
"""


def day(number):
    return START + timedelta(days=number)


def a_round(number, nodes):
    costs = map(Decimal, ("12.5", "1", "10", "1.5"))
    return Round(number * 24.0, str(day(number)), nodes, *costs, ())


class Network:
    def __init__(self, folder, rounds=ROUNDS, life_days=800, installed=START, b_has=""):
        self.folder = folder
        self.bundle = folder / "bundle"
        site = folder / "site.yaml"
        site.write_text(SITE % b_has + (f"installed: {installed}\n" if installed else ""))
        self.plain = planner.make_plan(planner.load_site(site))
        self.upkeep = Upkeep(
            total_cost=Decimal("65.5"),
            interval_hours=2400.0,
            swap_all_cost=None,
            rounds=tuple(a_round(*one) for one in rounds.items()),
            opening=a_round(0, ("early", "a", "b")),
            service_life_hours=life_days * 24.0,
            by_interval=(IntervalCost(2400.0, Decimal("65.5")),),
            chance=None,
        )
        self.plan = replace(self.plain, upkeep=self.upkeep)
        planner.write_bundle(self.plan, self.bundle)

    def mark(self, node, *numbers, event="replaced"):
        for number in numbers:
            planner.mark(self.bundle, node, event, date=day(number))

    def log(self, today, column="current_ma", **nodes):
        """Each node is its reading, or a function of the day that gives it or None."""
        lines = [f"time,node,{column}"]
        for hours in range(0, today * 24 + 1, 12):
            moment = datetime(2022, 1, 1) + timedelta(hours=hours)
            for name, reading in nodes.items():
                value = reading(hours / 24) if callable(reading) else reading
                if value is not None:
                    lines.append(f"{moment:%Y-%m-%dT%H:%M:%SZ},{name},{value}")
        path = self.folder / "log.csv"
        path.write_text("\n".join(lines) + "\n")
        return path

    def check(self, today, column="current_ma", **nodes):
        self.report = planner.health(self.bundle, self.log(today, column, **nodes))
        return {node.id: node for node in self.report.nodes}


@pytest.fixture
def network(tmp_path):
    return Network(tmp_path)


def test_upkeep_is_read_back_from_the_bundle(network):
    assert read_bundle(network.bundle).upkeep == network.upkeep
    text, mark = marked_plan_json(network.plain)
    assert json.loads(text)["upkeep"] is None
    assert read_plan_file(text.encode()).upkeep is None
    assert mark != marked_plan_json(network.plan)[1]


def test_a_node_that_reaches_its_swap_needs_no_extra_visit(network):
    # At three times its plan, "early" lasts 138 days, and is swapped on day 100.
    nodes = network.check(50, early=0.3, a=0.1, b=0.1)
    assert {node.state for node in nodes.values()} == {"on plan"}
    assert (nodes["early"].end_date, nodes["early"].next_swap) == (day(138), day(100))
    assert network.report.verdict == "No extra visit is needed, as far as the log shows."
    assert network.report.plan_end_date == day(800)


@pytest.mark.parametrize(
    ("current_ma", "end", "trip", "on"),
    [(0.5, 83, "cannot wait", None), (0.25, 166, "next", 100), (0.15, 277, "later", 200)],
)
def test_a_hungry_node_goes_on_the_last_trip_that_it_reaches(network, current_ma, end, trip, on):
    node = network.check(50, early=0.1, a=current_ma, b=0.1)["a"]
    assert (node.state, node.end_date, node.trip) == ("short", day(end), trip)
    assert node.visit_by == day(on) if on else day(50) <= node.visit_by <= day(end - 7)


@pytest.mark.parametrize(
    ("swaps", "today", "next_swap"),
    [([95], 98, 200), ([100], 100, 200), ([120], 130, 200), ([20, 60], 70, 200), ([195], 198, 300)],
)
def test_a_swap_takes_the_place_of_a_round(network, swaps, today, next_swap):
    network.mark("early", *swaps)
    node = network.check(today, early=0.1, a=0.1, b=0.1)["early"]
    assert (node.state, node.next_swap, node.overdue_swap) == ("on plan", day(next_swap), None)


def test_nobody_is_added_to_a_trip_that_was_made_early(network):
    network.mark("early", 95)
    node = network.check(97, early=0.1, a=0.25, b=0.1)["a"]
    assert network.report.trips.next_trip.date == day(200)
    assert node.trip == "cannot wait"


@pytest.mark.parametrize("logged", [{"a": 0.1}, {}])
def test_a_fresh_pack_that_will_not_last_is_listed(network, logged):
    # Fitted on day 380, it ends on day 796, four days before the service life does.
    network.mark("early", 100, 200, 300)
    network.mark("a", 380)
    node = network.check(390, early=0.1, b=0.1, **logged)["a"]
    assert (node.state, node.end_date, node.next_swap) == ("short", day(796), None)
    assert node.trip in ("next", "later")


def test_an_unmarked_round_is_overdue_until_it_is_marked(network):
    network.mark("early", 100, 200, 300)
    network.mark("b", 400)
    nodes = network.check(405, early=0.1, a=0.1, b=0.1)
    assert [(t.date, t.nodes) for t in network.report.trips.overdue] == [(day(400), ("a",))]
    assert (nodes["a"].end_date, nodes["a"].trip) == (day(416), "cannot wait")
    network.mark("a", 400)
    network.check(405, early=0.1, a=0.1, b=0.1)
    assert not network.report.trips.overdue
    assert not network.report.visits


def test_dead_and_silent_nodes_cannot_wait_and_removed_ones_are_not_due(network):
    network.mark("a", 40, event="dead")
    nodes = network.check(50, early=0.1, a=0.1, b=lambda today: 0.1 if today < 30 else None)
    assert (nodes["a"].state, nodes["a"].trip) == ("failing", "cannot wait")
    assert (nodes["b"].state, nodes["b"].trip) == ("silent", "cannot wait")
    network.mark("early", 60, event="removed")
    network.check(150, a=0.1, b=0.1)
    assert not network.report.trips.overdue
    assert network.report.trips.next_trip.date == day(400)


def test_a_low_percentage_is_an_alarm_only_if_it_misses_the_swap(network):
    network.mark("early", 100, 200, 300)
    nodes = network.check(
        398, "battery_percent", a=lambda d: 100 - d / 4.167, b=lambda d: 100 - d / 3.99
    )
    assert nodes["a"].visit_by is None
    assert (nodes["b"].state, nodes["b"].trip) == ("failing", "cannot wait")


def test_with_no_rounds_a_pack_must_last_the_service_life(tmp_path):
    network = Network(tmp_path, rounds={}, life_days=300)
    nodes = network.check(50, early=0.1, a=0.13, b=0.15)
    assert (nodes["a"].state, nodes["a"].end_date) == ("on plan", day(320))
    assert (nodes["b"].trip, nodes["b"].end_date) == ("cannot wait", day(277))
    assert "no trip is left" in nodes["b"].reason
    network.check(310, early=0.1, a=0.1, b=0.1)
    assert not network.report.visits
    assert any("service life ended" in warning.cause for warning in network.report.warnings)


def test_a_late_start_moves_the_pack_but_not_the_round(tmp_path):
    network = Network(tmp_path, b_has=f", installed: {day(40)}")
    node = network.check(60, early=0.1, a=0.1, b=lambda d: 0.11 if d >= 40 else None)["b"]
    assert (node.state, node.end_date, node.next_swap) == ("on plan", day(40 + 378), day(400))


def test_a_plan_with_no_date_counts_its_rounds_from_the_log(tmp_path):
    network = Network(tmp_path, installed=None)
    assert network.check(50, early=0.1, a=0.25, b=0.1)["a"].visit_by == day(100)


def test_the_swap_that_a_replan_ordered_settles_no_round(network):
    network.mark("a", 25)
    plan = read_bundle(network.bundle)
    ledger = []
    for record in plan.ledger:
        loads = (replace(record.loads[0], start=day(20)),)
        ledger.append(replace(record, built=day(20), fitted=day(20), loads=loads))
    replanned = replace(plan, as_of=day(20), ledger=tuple(ledger))
    found = check_health(replanned, read_logs([network.log(50, a=0.1)], {}, None))
    assert {node.id: node.next_swap for node in found.nodes}["a"] == day(400)


def test_the_terminal_the_page_and_the_json_have_the_lists(network):
    page = network.folder / "health.html"
    words = [str(network.bundle), str(network.log(110, early=0.1, a=0.25, b=0.16))]
    shown = CliRunner().invoke(health.command, [*words, "-o", str(page)])
    assert shown.exit_code == 0
    page_text = re.sub("</?span[^>]*>", "", page.read_text(encoding="utf-8"))
    for text in (" ".join(shown.stdout.split()), page_text):
        assert "Some nodes cannot wait for the next trip: visit a by" in text
        assert "Add to the next trip: b." in text
        assert f"The round of {day(100)} is not marked as done at node early" in text
        assert f"early replaced --date {day(100)}" in text
    upkeep = json.loads(CliRunner().invoke(health.command, [*words, "--json"]).stdout)["upkeep"]
    assert upkeep["next_trip"] == {"date": str(day(200)), "nodes": ["early"]}
    assert (upkeep["cannot_wait"], upkeep["add_to_next_trip"]) == (["a"], ["b"])
    assert upkeep["overdue_rounds"][0]["nodes"] == ["early"]


def test_diff_gives_the_upkeep_and_not_the_first_flat_pack(network):
    shown = CliRunner().invoke(diff.command, [str(network.bundle)] * 2)
    assert "with 5 rounds and a cost of 65.50 in all" in shown.stdout
    assert "Lifetime" not in shown.stdout
