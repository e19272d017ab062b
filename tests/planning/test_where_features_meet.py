"""Sites in which two features once gave an unsafe pack or a wrong figure."""

from datetime import date

import pytest

import planner
from tests.support.machine import REPOSITORY


def site(name):
    return planner.load_site(REPOSITORY / f"tests/cases/numbers/{name}.yaml")


def plan(name):
    return planner.make_plan(site(name))


@pytest.fixture
def chain(tmp_path):
    """Plans the first site, then replans each further (site, date) from the bundle before."""

    def follow(first, *steps):
        found = plan(first)
        for name, day in steps:
            planner.write_bundle(found, folder := tmp_path / str(len(list(tmp_path.iterdir()))))
            found = planner.replan(site(name), folder, as_of=day and date.fromisoformat(day))
        return found

    return follow


def actions(found):
    return {work.id: work.action for work in found.replan.work}


@pytest.mark.parametrize(
    ("name", "volts"), [("no-window", ("7.2 V", "3 V")), ("under-voltage", ("1.2 V", "3.3 V"))]
)
def test_with_no_window_a_warning_names_both_voltages(name, volts):
    causes = [warning.cause for warning in plan(name).warnings]
    assert any(volts[0] in cause and f"runs at {volts[1]}" in cause for cause in causes)


def test_an_own_cell_takes_its_fresh_voltage_from_its_chemistry():
    with pytest.raises(planner.NoPlanError, match=r"runs from 4\.2 V"):
        plan("own-cell-window")


@pytest.mark.parametrize("name", ["liion", "liion-after-remedy"])
def test_lithium_ion_in_series_keeps_its_board(name):
    assert plan(name).packs[0].parts["2S Li-ion protection board"] == 1


def test_a_pack_that_the_site_no_longer_allows_is_rebuilt(chain):
    found = chain("series-old", ("series-new", None))
    assert (actions(found), found.packs[0].voltage_v) == ({"a": "rebuild"}, 3)
    assert found.replan.spare_packs == ()


def test_time_passing_does_not_raise_the_confident_lifetime(chain):
    later = chain("conf-asof", ("conf-asof", "2026-07-01"))
    assert later.uncertainty.lifetime_90_hours / 8766 == pytest.approx(2.51, abs=0.01)


def test_a_replan_meets_the_sites_confidence(chain):
    found = chain("conf-asof", ("conf-replan-new", None))
    assert found.nodes[1].capacity_mah == 16_000
    assert found.uncertainty.confident_lifetime_hours >= 2.5 * 8766


@pytest.mark.parametrize("name", ["chain-margin", "chain-capacity"])
def test_charge_is_not_carried_as_a_share(chain, name):
    found = chain("chain-0", ("chain-0", "2026-12-01"), (name, "2026-12-01"))
    assert found.lifetime_hours == pytest.approx(1200 * 3 / 0.171)


def test_a_pack_never_gives_more_than_it_holds(chain):
    found = chain("chain-0", ("chain-0", "2026-12-01"), ("chain-power", "2026-12-15"))
    assert (found.nodes[0].usable_mah, found.gain) == (2000, 1)


def test_rounding_orders_no_work(chain):
    steps = [("chain-rounding", day) for day in ("2025-01-27", "2025-02-22")]
    assert set(actions(chain("chain-rounding", *steps)).values()) == {"nothing"}


def test_a_weight_counts_for_the_whole_life(chain):
    found = chain("weight-asof", ("weight-asof-new", "2027-01-01"))
    assert actions(found) == {"a": "nothing", "crit": "rebuild"}
    assert found.nodes[1].end_date >= "2031-01-01"


def test_energy_follows_the_voltage_along_the_discharge():
    assert plan("alkaline-energy").lifetime_hours == pytest.approx(2 * 2850 * 1.24)


def test_calibration_counts_a_regulator_once():
    assert [node.capacity_mah for node in plan("calib-terminals").nodes] == [6000] * 4


def test_gain_and_sweep_compare_equal_money():
    found, swept = plan("sweep-target"), planner.sweep(site("sweep-target"))
    own = next(point for point in swept.by_budget if point.budget == swept.budget)
    assert (found.gain, own.lifetime_hours, own.cost) == (1.5, found.lifetime_hours, 5)


def test_a_tolerance_that_a_measurement_would_keep_is_not_worth_measuring():
    assert plan("worth").uncertainty.worth_measuring == ()
