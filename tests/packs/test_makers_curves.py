"""Predicted life against the makers' own discharge data."""

import csv

import numpy as np
import pytest

from tests.support.machine import shared
from tests.support.sites import plan_of


@pytest.fixture
def hours(site_file):
    def life(cell, cutoff_v, *, ma=None, mw=None, **keys):
        node = {"id": "a", "power": f"{mw} mW"}
        if ma:
            node = {"id": "a", "current": f"{ma} mA", "voltage": "3 V", "load": "current"}
        cell = {"id": cell} if isinstance(cell, str) else cell
        keys |= {"supply": {"min_voltage": f"{cutoff_v} V", "max_voltage": "9 V"}, "budget": 1}
        site = site_file(cells=[cell | {"price": 1}], nodes=[node], pack={"series": 1}, **keys)
        return plan_of(site).lifetime_hours

    return life


def rows(name):
    with shared(f"cells/{name}").open() as file:
        return [list(map(float, row)) for row in list(csv.reader(file))[1:]]


def test_the_ls14500_at_every_temperature_and_load(hours):
    points = [row for row in rows("saft_ls14500_capacity.csv") if row[1] <= 10]
    assert len(points) == 32
    for degrees, load_ma, ah in points:
        life = hours("saft-ls14500", 2, ma=load_ma, temperature=f"{degrees} C")
        assert 0.95 <= life / (ah * 1000 / load_ma) <= 1.01


@pytest.mark.parametrize("load_ma", [1, 10, 100])
@pytest.mark.parametrize("cutoff_v", [0.8, 1.2, 1.25, 1.3, 1.4])
def test_the_l91_down_to_each_cutoff(hours, load_ma, cutoff_v):
    _, mah, volts = np.array([r for r in rows("energizer_l91_discharge.csv") if r[0] == load_ma]).T
    expected_hours = np.interp(cutoff_v, volts[::-1], mah[::-1]) / load_ma
    assert hours("energizer-l91", cutoff_v, ma=load_ma) == pytest.approx(expected_hours, rel=0.04)


@pytest.mark.parametrize(("mw", "expected_hours"), [(1, 5400), (10, 520), (100, 50)])
def test_the_l91_at_constant_power(hours, mw, expected_hours):
    assert hours("energizer-l91", 0.8, mw=mw) == pytest.approx(expected_hours, rel=0.04)


def test_the_cr2032_on_15_kilohms(hours):
    assert hours("panasonic-cr2032", 2, ma=0.19) == pytest.approx(1150, rel=0.05)


def test_an_own_cell_of_twice_the_size_lasts_as_long_at_twice_the_load(hours):
    own = {"id": "mine", "chemistry": "LiSOCl2", "voltage": "3.6 V", "capacity": "5.2 Ah"}
    own["self_discharge"] = "1 %/year"
    expected_hours = hours("saft-ls14500", 2.5, mw=20, temperature="-20 C")
    assert hours(own, 2.5, mw=40, temperature="-20 C") == pytest.approx(expected_hours, rel=1e-4)


def test_a_sites_own_temperature_curve_replaces_the_catalogues(hours):
    own = {"id": "saft-ls14500", "capacity_at_temperature": {"-20 C": "50 %", "20 C": "100 %"}}
    cold, warm = (hours(own, 2, ma=2, temperature=f"{c} C") for c in (-20, 20))
    assert cold / warm == pytest.approx(0.5, rel=0.01)


def test_a_heavy_load_in_the_cold_takes_both_losses(hours):
    life = hours("energizer-e91", 0.9, ma=250, temperature="0 C")
    assert life == pytest.approx(3.2, rel=0.03)


def test_an_own_coin_cell_borrows_the_coin_cells_load_curve(hours):
    own = {"id": "mine", "chemistry": "Li-MnO2", "voltage": "3 V", "capacity": "225 mAh"}
    assert hours(own, 2, ma=2.7) == pytest.approx(60, rel=0.03)


@pytest.mark.parametrize(
    ("nominal_v", "fresh_v"), [(3.2, 4.2), (3.7, 4.2), (3.8, 4.35), (3.85, 4.4)]
)
def test_lithium_ion_is_as_high_when_charged_as_its_kind_is(site_file, nominal_v, fresh_v):
    cell = {"id": "x", "chemistry": "Li-ion", "voltage": f"{nominal_v} V", "capacity": "2 Ah"}
    plan = plan_of(site_file(cells=[cell | {"price": 1}]))
    assert {pack.fresh_voltage_v for pack in plan.packs} == {fresh_v}


def test_a_weight_does_not_count_against_a_cells_current_limit(site_file):
    node = {"id": "a", "current": "45 mA", "voltage": "3 V", "load": "current", "weight": 2}
    site = site_file(cells=[{"id": "saft-ls14500", "price": 1}], nodes=[node], budget=1)
    assert plan_of(site).lifetime_hours == pytest.approx(31, rel=0.05)
