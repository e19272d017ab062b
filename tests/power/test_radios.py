"""Today's radios, against hand calculations and brute force."""

import itertools
import json
import math
import random
import statistics

import numpy as np
import pytest

import planner
from planner.errors import InputError
from tests.support.sites import plan_of

CELL = {"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}
WORK = {"baseline": "30 uW", "report_interval": "10 s", "payload": "32 B"}
CHAIN = [{"id": "a", "x": 20, "y": 0}, {"id": "b", "x": 40, "y": 0}]
TX_MW, RX_MW, FRAME_S = 102, 72, 61 * 32e-6


@pytest.fixture
def site(site_file):
    def write(nodes=CHAIN, sink=None, keys=None, **model):
        sink, model = sink or {"id": "S", "x": 0, "y": 0}, WORK | {"radio": "cc2538"} | model
        return site_file(cells=[CELL], nodes=nodes, sink=sink, power_model=model, **keys or {})

    return write


def causes(plan):
    return " ".join(warning.cause for warning in plan.warnings)


def test_a_tsch_leaf_and_relay(site):
    relay, leaf = plan_of(site(mac="tsch", range="25 m")).nodes
    idle = (1 - 16 / 17 * 30 / 31 * 396 / 397) * 0.2392
    send_mj = (192e-6 + FRAME_S) * TX_MW + (192e-6 + 200e-6 + 736e-6) * RX_MW
    receive_mj = 736e-6 * TX_MW + (FRAME_S + 192e-6 - 1.1e-3) * RX_MW
    upkeep_mw = ((192e-6 + 1312e-6) * TX_MW + (1312e-6 - 1100e-6) * RX_MW) / 16
    parts = {"baseline": 0.03, "listening": idle * RX_MW, "own": send_mj / 10, "upkeep": upkeep_mw}
    assert leaf.power_parts_mw == pytest.approx(parts | {"forwarding": 0})
    assert relay.power_parts_mw == pytest.approx(
        parts | {"forwarding": (send_mj + receive_mj) / 10}
    )
    assert leaf.radio_on_share == pytest.approx(idle + 3.272e-3 / 10 + 1.716e-3 / 16)
    assert leaf.current_ma == pytest.approx(leaf.power_mw / 3)


def test_low_power_listening_and_always_on(site):
    leaf = plan_of(site(mac="lpl", range="25 m")).nodes[1]
    assert leaf.power_parts_mw["listening"] == pytest.approx(0.628 / 125 * RX_MW)
    assert leaf.power_parts_mw["own"] == pytest.approx((16e-3 + 2 * FRAME_S) * TX_MW / 10)
    leaf = plan_of(site(mac="always-on", range="25 m")).nodes[1]
    assert leaf.power_mw == pytest.approx(0.03 + RX_MW + FRAME_S * (TX_MW - RX_MW) / 10)
    assert leaf.radio_on_share == 1


def test_a_chips_current_does_not_change_with_the_nodes_voltage(site):
    nodes = [CHAIN[0], CHAIN[1] | {"voltage": "2.4 V"}]
    low, usual = (
        plan_of(site(n, mac="tsch", range="25 m", baseline="0 uW")) for n in (nodes, CHAIN)
    )
    assert low.nodes[1].current_ma == pytest.approx(usual.nodes[1].current_ma)


def test_measured_links_need_no_positions_and_their_retries_cost(site):
    def leaf(delivery):
        links = [
            {"from": "a", "to": "S", "delivery": "100 %"},
            {"from": "b", "to": "a", "delivery": delivery},
            {"from": "b", "to": "S", "delivery": "26 %"},
        ]
        plan = plan_of(site([{"id": "a"}, {"id": "b"}], "S", mac="tsch", links=links))
        return plan.nodes[1], causes(plan)

    (good, quiet), (weak, told) = leaf("100 %"), leaf("50 %")
    assert (good.parent, weak.parent, leaf("30 %")[0].parent) == ("a", "a", "S")
    assert weak.power_parts_mw["own"] == pytest.approx(4 * good.power_parts_mw["own"])
    assert "b to a (50%)" in told
    assert "weak" not in quiet


def test_shadowing_is_drawn_with_each_tree(site):
    """One link, 6 dB over the sensitivity, against the same draw made here."""
    loss = {"loss": "78 dB", "exponent": 2, "shadowing": "3 dB"}
    model = {"environment": loss, "mac": "ideal", "baseline": "0 uW", "report_interval": "1 s"}
    nodes = [{"id": "a", "x": 10, "y": 0}]
    table = [0, 0.1494, 0.234, 0.4071, 0.6359, 0.6866, 0.7476, 0.8603, 0.8702, 0.9324, 0.9427, 1]
    r = random.Random(0)
    attempts = [
        min(8, 1 / max(1e-9, np.interp(r.gauss(6, 3), [*range(11), 18], table)))
        for _ in range(20_000)
    ]
    fixed, drawn = (plan_of(site(nodes, routing=r, **model)) for r in ("least-energy", "adaptive"))
    assert 1 / fixed.nodes[0].delivery_ratio == pytest.approx(statistics.mean(attempts), rel=0.02)
    with_acks = np.square(attempts).clip(max=8)
    worse = np.quantile(with_acks, 0.9) / np.median(with_acks)
    sure_hours = drawn.uncertainty.lifetime_90_hours
    assert drawn.lifetime_hours / sure_hours == pytest.approx(worse, rel=0.15)


@pytest.mark.parametrize("mac", ["lpl", "tsch", {"type": "tsch", "schedule": "dedicated"}])
def test_planned_routes_are_the_best_of_all_trees(site, mac):
    places = {"a": (20, 5), "b": (22, -8), "c": (45, 0), "d": (48, 12)}
    nodes = [{"id": n, "x": x, "y": y} for n, (x, y) in places.items()]
    model = {"mac": mac, "environment": "general", "range": "35 m", "report_interval": "2 s"}
    lives = []
    for parents in itertools.product("Sb", "Sa", "abd", "abc"):
        if parents[:2] != ("b", "a") and parents[2:] != ("d", "c"):
            pinned = [node | {"parent": p} for node, p in zip(nodes, parents, strict=True)]
            lives.append(plan_of(site(pinned, **model)).lifetime_hours)
    plan = plan_of(site(nodes, routing="planned", **model))
    assert plan.lifetime_hours == pytest.approx(max(lives))
    assert {node.tx_power_dbm for node in plan.nodes} == {7}


def test_a_lorawan_node(site):
    nodes = [{"id": "near", "x": 500, "y": 0}, {"id": "far", "x": 5000, "y": 0}]
    work = {
        "report_interval": "100 s",
        "payload": "25 B",
        "awake_time": "1 s",
        "awake_current": "5 mA",
    }
    radio = {"preset": "sx1276", "output": "13 dBm", "startup_time": "0 s", "rx_current": "10 mA"}
    plan = plan_of(site(nodes, radio=radio | {"voltage": "3 V"}, environment="rural", **work))
    near, far = plan.nodes
    # 13 - 110 - 29.3 log 5 is -117.5 dBm, which leaves 10 dB from SF9 on.
    assert [(n.spreading_factor, n.airtime_ms) for n in plan.nodes] == [(7, 82.176), (9, 267.264)]
    assert near.power_mw == pytest.approx(0.03 + 3 * (5 + 0.082176 * 29 + 0.221184 * 10) / 100)
    assert far.power_parts_mw["listening"] == pytest.approx(30 * (0.036864 + 0.196608) / 100)


@pytest.mark.parametrize(
    ("model", "told"),
    [
        ({"radio": "sx1262", "spreading_factor": 12}, "over the duty-cycle limit of 1%"),
        ({"radio": "sx1262", "spreading_factor": 10, "payload": "52 B"}, "51 B at SF10"),
        ({"mac": "tsch", "range": "25 m", "report_interval": "0.3 s"}, "more than the schedule"),
        ({"mac": "tsch", "range": "25 m", "payload": "105 B"}, "over a frame's payload"),
        ({"range": "25 m"}, "no mac is given"),
        ({"mac": "lpl"}, "'general' is assumed"),
    ],
)
def test_warnings(site, model, told):
    assert told in causes(plan_of(site(**model)))


@pytest.mark.parametrize(
    ("model", "told"),
    [
        ({"mac": "lorawan"}, "needs a LoRa radio"),
        ({"radio": "sx1276", "mac": "tsch"}, "only under lorawan"),
        ({"radio": "sx1276", "routing": "planned"}, "no routes to plan"),
        ({"radio": "first-order", "mac": "lpl"}, "no timing"),
        ({"mac": {"type": "lpl", "slotframe": 7}}, "has no 'slotframe'"),
        ({"radio": {"rx_current": "5 mA"}}, "lacks voltage, tx_current, sensitivity"),
        ({"radio": {"preset": "cc2538", "output": "9 dBm"}}, "over 7 dBm"),
        ({"awake_time": "1 s"}, "only one of"),
        ({"spreading_factor": 7}, "no LoRa radio"),
        ({"environment": "field"}, "cannot reach a sink"),
        ({"radio": "sx1276", "environment": {"loss": "150 dB", "exponent": 2}}, "too weak at SF12"),
    ],
)
def test_refusals(site, model, told):
    with pytest.raises(InputError, match=told):
        plan_of(site(**model))


def test_the_radio_gives_the_window_and_the_peak(site):
    loaded = planner.load_site(site(mac="tsch"))
    assert (loaded.supply.min_voltage_v, loaded.supply.max_voltage_v) == (2, 3.6)
    assert loaded.nodes[0].peak_current_ma == 34
    regulated = planner.load_site(site(mac="tsch", keys={"supply": {"efficiency": "90 %"}}))
    assert (regulated.supply.max_voltage_v, regulated.supply.load) == (None, "power")


def test_calibration_finds_the_baseline_under_listening_and_work(site):
    nodes = [{"id": f"n{i}", "x": 20 * i, "y": 0} for i in range(1, 6)]
    model = {"mac": "tsch", "range": "25 m", "awake_time": "0.1 s", "awake_current": "5 mA"}
    true = plan_of(site(nodes, **model | {"baseline": "400 uW"})).nodes
    for i in (0, 2, 4):
        nodes[i] |= {"power": f"{true[i].power_mw} mW", "voltage": "3 V"}
    plan = plan_of(site(nodes, calibrate=True, **model))
    assert (plan.calibration.baseline_mw, plan.calibration.radio_scale) == pytest.approx((0.4, 1))
    assert plan.nodes[1].power_parts_mw == pytest.approx(true[1].power_parts_mw)


@pytest.mark.parametrize("example", ["lorawan-farm", "tsch-plant", "olive-grove", "orchard"])
def test_parts_add_up_and_an_unchanged_replan_orders_nothing(cli, tmp_path, example):
    cli("init", "site.yaml", "--example", example)
    cli("plan", "site.yaml", "-o", "old")
    dates = "--installed", "2026-01-01", "--as-of", "2026-02-01"
    assert cli("replan", "site.yaml", "--from", "old", *dates, "-o", "new").returncode == 0
    old, new = (json.loads((tmp_path / n / "plan.json").read_text()) for n in ("old", "new"))
    for node in old["nodes"]:
        assert math.isclose(sum(node["power_parts_mw"].values()), node["power_mw"], rel_tol=1e-8)
    assert new["replan"]["pack_changes"] == 0
    assert new["lifetime_hours"] == pytest.approx(old["lifetime_hours"])


@pytest.mark.parametrize("flags", ["--radio sx1276", "--mac lpl", "--radio cc2420 --mac always-on"])
@pytest.mark.parametrize("survey", [[], ["--from", "survey.csv"]])
def test_init_writes_a_site_that_plans(cli, tmp_path, flags, survey):
    (tmp_path / "survey.csv").write_text("id,x,y\na,0,0\nb,90,0\nc,150,30\n")
    cli("init", "site.yaml", *flags.split(), *survey)
    assert flags.split()[1] in (tmp_path / "site.yaml").read_text()
    assert plan_of(tmp_path / "site.yaml").nodes[0].power_parts_mw["listening"] > 0


def test_a_link_written_in_the_site_wins_over_a_table(site, tmp_path):
    (tmp_path / "links.csv").write_text("from,to,sent,received\na,S,900,900\nb,a,900,900\n")
    links = ["links.csv", {"from": "b", "to": "a", "delivery": "50 %"}]
    assert plan_of(site(mac="tsch", range="25 m", links=links)).nodes[1].delivery_ratio == 0.5


def test_the_peak_is_the_packs_and_the_window_follows_the_output(site):
    supply = {"efficiency": "80 %", "min_voltage": "1.2 V", "max_voltage": "3.3 V"}
    boosted = planner.load_site(site(mac="tsch", keys={"supply": supply}))
    assert boosted.nodes[0].peak_current_ma == pytest.approx(34 * 3 / 0.8 / 1.2)
    loud = planner.load_site(site(radio={"preset": "sx1276", "output": "20 dBm"}))
    assert loud.supply.min_voltage_v == 2.4


def test_a_gateway_that_is_measured_as_better_wins_over_a_nearer_one(site):
    sinks = [{"id": "S", "x": 0, "y": 0}, {"id": "T", "x": 900, "y": 0}]
    links = [
        {"from": "a", "to": "S", "delivery": "30 %"},
        {"from": "a", "to": "T", "delivery": "99 %"},
    ]
    assert [n.parent for n in plan_of(site(sink=sinks, radio="sx1276", links=links)).nodes] == [
        "T",
        "S",
    ]


def test_a_dead_or_unknown_link_to_a_surveyed_parent_is_told_as_it_is(site):
    nodes = [{"id": "a", "parent": "S"}, {"id": "b", "parent": "S"}]
    plan = plan_of(
        site(nodes, "S", mac="tsch", links=[{"from": "a", "to": "S", "delivery": "0 %"}])
    )
    assert [node.delivery_ratio for node in plan.nodes] == [0, None]
    assert "node b to its parent is assumed to lose nothing" in causes(plan)


def test_lingering_that_fills_all_the_time_is_warned_of(site):
    mac = {"type": "lpl", "linger": "400 ms"}
    assert "would be on for" in causes(plan_of(site(mac=mac, range="25 m", report_interval="1 s")))
