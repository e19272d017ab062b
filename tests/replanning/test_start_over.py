"""Starting over is planned afresh only when the old bundle does not already hold the answer."""

from datetime import date
from decimal import Decimal

import pytest

import planner
from planner.replanning import start_over

SITE = {
    "budget": 14,
    "pack_levels": 3,
    "cells": [{"id": "aa", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}],
    "pack": {"series": 1, "max_strings": 8},
    "nodes": [{"id": f"n{i}", "power": f"{mw} mW"} for i, mw in enumerate([0.1, 0.2, 0.3, 0.5])],
}


def replan_counting_plans(site, old, monkeypatch, **options):
    calls, meet_goal = [], start_over.meet_goal
    monkeypatch.setattr(start_over, "meet_goal", lambda on: calls.append(on) or meet_goal(on))
    return planner.replan(site, old, **options).replan.options[-1], len(calls)


@pytest.fixture
def site(site_file):
    return planner.load_site(site_file(**SITE))


@pytest.mark.parametrize("days", [0, 10])
def test_an_unchanged_site_is_not_planned_again(site, tmp_path, monkeypatch, days):
    planner.write_bundle(old := planner.make_plan(site), tmp_path / "old")
    dates = {"installed": date(2026, 1, 1), "as_of": date(2026, 1, 1 + days)}
    option, plans = replan_counting_plans(site, tmp_path / "old", monkeypatch, **dates)
    assert plans == 0
    assert option.lifetime_hours == pytest.approx(old.lifetime_hours + 24 * days)
    assert (option.pack_changes, option.new_spending) == ((4, old.cost) if days else (0, 0))


def test_another_budget_with_the_same_files_is_planned(site, tmp_path, monkeypatch):
    planner.write_bundle(planner.make_plan(site), tmp_path / "old")
    richer = site.model_copy(update={"budget": Decimal(20)})
    option, plans = replan_counting_plans(richer, tmp_path / "old", monkeypatch)
    assert plans == 1
    assert option.lifetime_hours == pytest.approx(planner.make_plan(richer).lifetime_hours)


def test_a_plan_by_another_method_is_not_taken_for_the_optimum(site, tmp_path, monkeypatch):
    planner.write_bundle(planner.make_plan(site, method="clps"), tmp_path / "old")
    assert replan_counting_plans(site, tmp_path / "old", monkeypatch)[1] == 1


def test_a_search_tells_its_best_lifetime_and_gap(site, tmp_path):
    planner.write_bundle(planner.make_plan(site), tmp_path / "old")
    told = []
    planner.replan(site, tmp_path / "old", extra_budget=3, progress=told.append)
    assert told[0].startswith("Best so far")
    assert told[-2].endswith("(at most 0.00% more is possible)")
