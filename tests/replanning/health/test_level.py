"""Health from voltage and percentage, on made-up logs whose ends are known by hand."""

from dataclasses import replace
from datetime import timedelta

import pytest

from planner import load_site, make_plan, measure_log, write_bundle
from planner.bundle.read import read_bundle
from planner.replanning.health.battery import battery_of
from planner.replanning.health.check import check_health
from tests.support.health_logs import START, write_log
from tests.support.sites import write_site

PLAIN = {"id": "c", "voltage": "3 V", "capacity": "2 Ah", "end_voltage": "2.2 V", "price": 1}
WINDOW = {"min_voltage": "2.2 V", "max_voltage": "4.3 V"}


def built_in(name):
    return {"cells": [{"id": "c", "catalogue": name, "price": 1}]}


def day(number):
    return START.date() + timedelta(days=number)


@pytest.fixture
def check(tmp_path):
    """Plans nodes a and b for a year, and returns b's health. Node a holds 3 V unless told."""

    def run(b, days, *, a=3, columns="voltage_V", site=(), on_change=False, step_hours=6):
        keys = {
            "nodes": [{"id": name, "current": "0.1 mA", "voltage": "3 V"} for name in "ab"],
            "cells": [PLAIN],
            "supply": WINDOW,
            "budget": None,
            "target_lifetime": "1 year",
            "installed": "2026-01-01",
        }
        plan = make_plan(load_site(write_site(tmp_path / "site.yaml", **keys | dict(site))))
        write_bundle(plan, tmp_path / "bundle")
        path = write_log(tmp_path / "log.csv", columns, days, step_hours=step_hours, a=a, b=b)
        log = replace(measure_log(path), is_on_change=on_change)
        health = check_health(read_bundle(tmp_path / "bundle"), [log])
        return next(node for node in health.nodes if node.id == "b")

    return run


@pytest.mark.parametrize(
    ("volts", "state"), [(2.1, "failing"), (2.24, "failing"), (2.4, "unknown")]
)
def test_a_steady_voltage_is_held_against_the_cutoff(check, volts, state):
    assert check(volts, 2).state == state


def test_a_flat_pack_is_failing_whatever_its_charge_says(check):
    node = check("0.1,2.1", 9, a="0.1,3", columns="current_mA,voltage_V")
    assert (node.state, node.end_date, node.visit_by) == ("failing", None, day(9))


def test_failing_ends_with_recovery(check):
    assert check(lambda d: 2.1 if 5 <= d < 6 else 2.9, 9).state == "unknown"


def test_a_slope_gives_its_end_and_an_earlier_visit(check):
    node = check(lambda d: 3 - 0.8 * d / 80.5, 40)
    assert (node.state, node.end_date, node.end_date_from) == ("short", day(80), "voltage")
    assert node.visit_by == day(60)
    assert node.outlook[-1] == (day(80), pytest.approx(2.2))


def test_a_straight_line_gives_no_comfort(check):
    node = check(lambda d: 3 - 0.0008 * d, 300, step_hours=24)
    assert (node.state, node.end_date) == ("unknown", None)


def test_an_earlier_run_down_is_scaled_to_the_nodes_own_pace(check):
    def curve(used):
        return 3 - 0.4 * used - 0.4 * used**6

    node = check(lambda d: curve(d / 100), 50, a=lambda d: curve(d / 40) if d <= 41 else None)
    assert "packs like it ran down" in node.reason
    assert abs((node.end_date - day(100)).days) <= 2


def test_some_hours_of_a_lithium_ion_cell_give_a_date(check):
    # By its curve the cell has given 24.3% at 4.0 V and 44.7% at 3.8 V, and is empty at 2.5 V.
    node = check(lambda d: 4 - 0.2 * d, 1, a=4, site=built_in("samsung-35e"), step_hours=1)
    assert (node.state, node.cutoff_v, node.end_date) == ("short", 2.5, day(3))


def test_a_flat_chemistry_gives_the_plans_date(check):
    node = check(lambda d: 3.67 - 0.004 * d, 40, a=3.6, site=built_in("saft-ls14500"))
    assert (node.state, node.end_date) == ("unknown", None)
    assert "little warning" in node.reason
    assert str(node.planned_end_date) in node.reason


def test_percentages_slope_and_run_out(check):
    keys = {"a": 100, "columns": "battery_percent"}
    node = check(lambda d: 100 - d / 0.505, 20, **keys)
    assert (node.state, node.end_date, node.end_date_from) == ("short", day(50), "percent")
    assert check(lambda d: 100 - 2 * d, 48, **keys).state == "failing"


def test_the_earlier_of_charge_and_voltage_wins(check):
    keys = {"a": "0.1,3", "columns": "current_mA,voltage_V"}
    node = check(lambda d: f"0.1,{3 - d / 100}", 40, **keys)
    assert (node.state, node.end_date_from) == ("short", "voltage")
    assert "by the charge used it would last" in node.reason
    assert check(lambda d: f"1.5,{3 - d / 100}", 40, **keys).end_date_from == "charge"


def test_a_new_pack_starts_the_charge_again(check):
    def logged(d):
        return f"1,{3 - d / 110 if d < 80 else 2.95}"

    node = check(logged, 90, a="0.1,3", columns="current_mA,voltage_V")
    assert node.replaced_on == day(80)
    assert node.drawn_mah == pytest.approx(240, rel=0.05)
    assert node.end_date > day(140)


def test_one_low_day_is_no_new_pack(check):
    assert check(lambda d: 2.5 if 5 <= d < 6 else 3, 12).replaced_on is None


def test_a_regulated_rail_is_neither_alarm_nor_comfort(check):
    site = built_in("samsung-35e") | {"supply": WINDOW | {"min_voltage": "3.3 V"}}
    node = check(3.3, 9, a=4, site=site)
    assert node.state == "unknown"
    assert "regulator" in node.reason


def test_a_log_written_on_change_silences_nobody(check):
    def once(d):
        return None if d else 2.9

    assert check(once, 9).state == "silent"
    held = check(once, 9, on_change=True)
    assert (held.state, held.days.voltage_v.tolist()) == ("unknown", [2.9] * 10)


def test_the_cutoff_is_the_cells_end_past_the_diode(tmp_path):
    cells = load_site(write_site(tmp_path / "site.yaml", **built_in("energizer-e91"))).cells
    assert battery_of(cells, 3, None, 0.3).cutoff_v == pytest.approx(3 * 0.8 - 0.3)
    assert battery_of(cells, 3, 2.7, 0.3).cutoff_v == 2.7


def test_a_load_that_has_risen_brings_the_date_forward(check):
    """It loses 1 mV a day for 100 days, and then 6 mV a day, which reaches 2.2 V on day 217."""
    health = check(lambda t: 3 - 0.001 * min(t, 100) - 0.006 * max(0, t - 100), 125)
    assert health.visit_by < day(217)
    assert abs((health.end_date - day(217)).days) <= 5


def test_a_voltage_that_is_no_longer_sent_is_no_comfort(check):
    health = check(lambda t: 3 if t < 20 else 0, 40)
    assert (health.state, health.visit_by) == ("unknown", None)
    assert f"no usable battery reading since {day(19)}" in health.reason
