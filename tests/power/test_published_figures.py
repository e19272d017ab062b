"""The radio model against other people's figures. docs/benchmarks.md has the methods."""

import pytest

from benchmarks import radios
from benchmarks.routes import LAYOUTS
from tests.support.machine import shared


@pytest.mark.parametrize(("factor", "khz", "size", "ms"), radios.AIRTIMES)
def test_lora_airtimes_are_exact(tmp_path, factor, khz, size, ms):
    assert radios.airtime_ms(tmp_path, factor, khz, size) == ms


@pytest.mark.parametrize(("factor", "minutes", "years"), radios.CASALS)
def test_casals_lifetimes(tmp_path, factor, minutes, years):
    assert radios.casals_years(tmp_path, factor, minutes) == pytest.approx(years, rel=0.05)


@pytest.mark.parametrize("setup", radios.ORCHESTRA)
def test_orchestras_settled_radio_time(tmp_path, setup):
    settled = radios.ORCHESTRA[setup][1]
    assert radios.orchestra_share(tmp_path, setup) == pytest.approx(settled, rel=0.15)


@pytest.mark.parametrize("setup", radios.ORCHESTRA)
def test_orchestras_radio_time_over_whole_runs(tmp_path, setup):
    shared("networks/orchestra_firefly_duty_cycle.csv")
    measured = radios.orchestra_whole_run(setup)
    assert radios.orchestra_share(tmp_path, setup) == pytest.approx(measured, rel=0.15)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_nodes_radio_time_in_the_simulator(tmp_path, layout):
    shared(f"networks/rpl_{layout}_runs.csv")
    without, with_turnaround = radios.simulator_pairs(tmp_path, layout).values()
    assert len(without) > 300
    assert [pair for pair in without + with_turnaround if not abs(pair.error) <= 0.1] == []


def test_the_orchard_is_missed_by_as_much_as_the_manual_says(tmp_path):
    """A record, not a target. If it moves, run `python -m benchmarks radios` and reword."""
    shared("networks/peach_junin_motes.csv")
    ours, mean = radios.orchard_scores(tmp_path, radios.five_by_distance())
    assert ours == pytest.approx((0.29, 1.33, 0.45), abs=0.02)
    assert mean == pytest.approx((0.26, 0.54, 0), abs=0.02)
