"""LoRaWAN's regions, repeats and per-node radios, against hand calculations."""

from pathlib import Path

import numpy as np
import pytest

from planner.errors import InputError
from planner.power.radios.lorawan import OVERHEAD_BYTES, airtime_s
from planner.site.model.region import region_rules
from tests.support.sites import plan_of

CELL = {"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}
RADIO = {"preset": "sx1276", "voltage": "3 V", "rx_current": "10 mA", "startup_time": "0 s"}
WORK = {"baseline": "30 uW", "report_interval": "1000 s", "payload": "25 B"}


@pytest.fixture
def plan(site_file):
    """Plan nodes that are each heard at `rssi`, or else are 5 km away."""

    def make(mac, *, rssi=None, radio=None, nodes=({},), **model):
        placed = [{"id": f"n{i}", "x": 5000, "y": 0} | own for i, own in enumerate(nodes)]
        model = WORK | {"environment": "rural", "mac": {"type": "lorawan"} | mac} | model
        model["radio"] = RADIO | (radio or {})
        if rssi:
            model["links"] = [{"from": "n0", "to": "S", "rssi": f"{rssi} dBm"}]
        sink = {"id": "S", "x": 0, "y": 0}
        return plan_of(site_file(cells=[CELL], nodes=placed, sink=sink, power_model=model))

    return make


def told(plan):
    return " ".join(f"{warning.cause} {warning.remedy}" for warning in plan.warnings)


@pytest.mark.parametrize(
    ("mac", "payload", "factor", "windows_ms"),
    [
        ({}, 24, 12, 196.6 + 196.6),
        ({}, 60, 9, 36.9 + 196.6),
        ({"region": "us915"}, 24, 9, 24.6 + 57.3),
        ({"region": "US915"}, 11, 10, 28.7 + 57.3),
        ({"region": "AU915"}, 54, 8, 22.5 + 57.3),
        ({"region": "AU915", "dwell_limit": False}, 24, 12, 57.3 + 57.3),
        ({"region": "AS923"}, 24, 9, 36.9 + 57.3),
        ({"region": "AS923", "dwell_limit": False}, 60, 10, 57.3 + 57.3),
        ({"region": "IN865"}, 24, 12, 196.6 + 57.3),
    ],
)
def test_a_far_node_takes_the_slowest_factor_allowed(plan, mac, payload, factor, windows_ms):
    node = plan(mac, rssi=-125, payload=f"{payload} B").nodes[0]
    assert node.spreading_factor == factor
    assert node.power_parts_mw["listening"] == pytest.approx(30 * windows_ms / 1e6, rel=2e-3)


@pytest.mark.parametrize("region", ["US915", "AU915", "AS923"])
def test_the_payload_limits_are_the_longest_that_fit_the_dwell_time(region):
    rules = region_rules(region)
    for factor, most in (rules.dwell_payload_bytes or rules.payload_bytes).items():
        fits_s, over_s = airtime_s(np.array(factor), np.array([most, most + 1]) + OVERHEAD_BYTES)
        assert fits_s <= rules.dwell_s
        assert over_s > rules.dwell_s or most == 242


def test_sampled_shadowing_keeps_to_the_region(plan):
    node = plan({"region": "US915"}, routing="adaptive", nodes=[{"x": 11000}]).nodes[0]
    assert node.spreading_factor == 9


def test_a_node_out_of_reach_is_told_a_payload_that_reaches(plan):
    with pytest.raises(InputError, match=r"n0 .* 2\.0 dB too weak at SF9") as refusal:
        plan({"region": "US915"}, rssi=-131)
    assert "at most 11 B" in str(refusal.value)
    assert plan({"region": "US915"}, rssi=-131, payload="11 B").nodes[0].spreading_factor == 10


def test_a_site_with_no_region_still_plans_a_payload_that_is_too_long(plan):
    assert "51 B at SF12" in told(plan({}, rssi=-131, payload="60 B"))
    assert "242 B at SF7" in told(plan({}, rssi=-90, payload="250 B"))


@pytest.mark.parametrize(
    ("mac", "model", "cause"),
    [
        ({"region": "US915"}, {"spreading_factor": 11}, "no uplink slower than SF10"),
        ({"region": "AS923"}, {"spreading_factor": 10}, "the limit is 11 B at SF10"),
        ({"region": "EU868"}, {"payload": "243 B"}, "the limit is 242 B at SF7"),
        ({"region": "US915", "dwell_limit": False}, {}, "no dwell limit that"),
        ({"region": "US902"}, {}, "not a known region"),
        ({"repeats": 16}, {}, "repeats"),
    ],
)
def test_refusals(plan, mac, model, cause):
    with pytest.raises(InputError, match=cause):
        plan(mac, **model)


def test_unconfirmed_repeats_multiply_the_radio_and_the_duty_cycle(plan):
    once, thrice = (plan({"repeats": n}, report_interval="30 s") for n in (1, 3))
    assert thrice.nodes[0].power_mw - 0.03 == pytest.approx(3 * (once.nodes[0].power_mw - 0.03))
    assert "duty-cycle" not in told(once) and "at least 81 s" in told(thrice)
    hurried = told(plan({"region": "US915", "repeats": 3}, report_interval="6 s"))
    assert "duty-cycle" not in hurried and "at least 7 s" in hurried


def test_confirmed_repeats_stop_at_the_ack(plan):
    links = [{"from": "n0", "to": "S", "delivery": "50 %"}]
    links += [{"from": "S", "to": "n0", "delivery": "100 %"}]
    mac = {"region": "US915", "confirmed": True, "repeats": 2}
    parts = plan(mac, links=links, spreading_factor=7).nodes[0].power_parts_mw
    # Of 1.5 sendings, 0.75 get an ack of 10.304 ms at 500 kHz, and 0.75 get two empty windows.
    assert parts["own"] == pytest.approx(1.5 * 82.176 * 29 * 3 / 1e6)
    assert parts["listening"] == pytest.approx(0.75 * (10.304 + 21.248 + 57.344) * 30 / 1e6)


def test_the_power_limit_is_on_eirp(plan):
    loud = {"output": "16 dBm", "antenna_gain": "12 dB"}
    assert "28 dBm EIRP" in told(plan({}, radio=loud))
    assert "EIRP" not in told(plan({}, radio=loud | {"node_antenna_gain": "0 dB"}))
    assert "EIRP" not in told(plan({"region": "US915"}, radio=loud))
    assert "EIRP" not in told(plan({"region": "AS923", "max_eirp": "30 dBm"}, radio=loud))
    assert "node n1 would radiate" in told(plan({}, nodes=[{}, {"radio": loud}]))


@pytest.mark.parametrize(
    "own",
    [
        {"output": "20 dBm"},
        {"antenna_gain": "-6 dB", "rx_current": "4 mA", "startup_time": "5 ms"},
        {"sensitivity_at_sf": {7: "-130 dBm", 12: "-140 dBm"}, "voltage": "3.3 V"},
    ],
)
def test_a_nodes_own_radio_counts_as_if_it_were_the_sites(plan, own):
    usual, changed = plan({}, nodes=[{}, {"radio": own}]).nodes
    assert usual.power_mw == pytest.approx(plan({}).nodes[0].power_mw)
    assert changed.power_mw == pytest.approx(plan({}, radio=own).nodes[0].power_mw)
    assert changed.power_mw != pytest.approx(usual.power_mw)


def test_a_european_default_output_is_not_assumed_silently_elsewhere(plan):
    assert "13 dBm is assumed" in told(plan({"region": "US915"}))
    assert "is assumed" not in told(plan({"region": "US915"}, radio={"output": "13 dBm"}))
    assert "is assumed" not in told(plan({"region": "EU868"}))


def test_the_us915_case_sends_at_sf9_and_is_told_nothing_of_europe():
    made = plan_of(Path(__file__).parents[1] / "cases/devices/us915.yaml")
    assert [node.spreading_factor for node in made.nodes] == [9, 9]
    assert "EU868" not in told(made) and "relay" not in told(made)
