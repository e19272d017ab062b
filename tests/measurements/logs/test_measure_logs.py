"""Logs made from known draws, and real ones whose results were worked out elsewhere."""

import csv
import gzip
import json
import math
import random
import statistics
from datetime import datetime, timedelta

import numpy as np
import pytest

import planner
from planner.measurements.logs import spool
from planner.measurements.logs.tolerance import forecast_tolerance
from tests.support.machine import REPOSITORY

CASES = REPOSITORY / "tests/cases/logs"
START = datetime(2026, 3, 1)


def real(name):
    if not (path := REPOSITORY.parent / "shared/data" / name).exists():
        pytest.skip(f"{path} is absent: it may not be committed")
    return path


@pytest.fixture
def measure(cli):
    def run(*arguments):
        result = cli("measure", *arguments, "--json")
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.fixture
def saved(tmp_path):
    def save(lines, name="log.txt"):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return save


def currents(found):
    return {node["id"]: node["mean_current_ma"] for node in found["nodes"]}


def counter(readings, node="a", unit="mC"):
    """Readings by quarter of an hour. 45 mC in each is 50 µA."""
    rows = (f"{START + timedelta(minutes=15 * i)},{node},{q}" for i, q in readings)
    return [f"time,mac,charge ({unit})", *rows]


@pytest.mark.parametrize("flagged", [False, True])
@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("flocklab-interleaved", "--time-unit s", {"2": 1, "4": 9}),
        ("flocklab-blocks", "--time-unit s", {"2": 1, "4": 9}),
        ("flocklab1-hash-heading", "--time-unit s", {"2": 1, "4": 9}),
        ("flocklab-stats", "--interval 1s", {"1": 1.5, "2": 2.5}),
        ("health-report-charge", "", {"a": 0.05}),
    ],
)
def test_cases(measure, name, flags, right, flagged):
    found = measure(CASES / f"{name}.csv", *flags.split() * flagged)
    assert currents(found) == pytest.approx(right)
    assert ("mean_current_ma" in found) == (len(right) == 1)


STEADY = [(i, 9000 + 45 * i) for i in range(200)]
COUNTERS = {
    "reset": [(i, q if i < 90 else 45 * (i - 89) - 20) for i, q in STEADY],
    "reset unheard": [(i, 45 * (i if i < 20 else i - 100)) for i, _ in STEADY if not 20 <= i < 150],
    **{f"wrap {n}": [(i, (q - 12_000) % 2**n) for i, q in STEADY] for n in (16, 24, 32)},
    "replay": [*STEADY, (50.5, 9450), (120.5, 14_310)],
    "long replay": [(i, q - 2700 * (100 <= i < 130)) for i, q in STEADY],
    "spike": [*STEADY, (50.5, 800_000), (199.5, 900_000)],
    "negative": [*STEADY, (50.5, -40_000)],
    "newest first": STEADY[::-1],
    "twice": STEADY + STEADY,
    "shuffled": random.Random(1).sample(STEADY, 200),
}


@pytest.mark.parametrize("name", COUNTERS)
def test_a_counter_s_troubles_leave_its_mean_alone(saved, name):
    (device,) = planner.measure_log(saved(counter(COUNTERS[name]))).devices
    assert device.mean_current_ma == pytest.approx(0.05)
    if "reset" not in name:
        assert device.duration_s == pytest.approx(199 * 900)


@pytest.mark.parametrize(
    "readings",
    [
        [(i, q + 4000 * (i > 100)) for i, q in STEADY if not 50 < i <= 100],
        [(i, q + 400 * min(max(i - 100, 0), 10)) for i, q in STEADY],
        [(i, q + 4000 * (i > 100)) for i, q in STEADY],
    ],
    ids=["in an outage", "in a burst", "at once"],
)
def test_charge_that_was_really_used_counts(saved, readings):
    (device,) = planner.measure_log(saved(counter(readings))).devices
    assert device.mean_current_ma == pytest.approx((199 * 45 + 4000) / (199 * 900))


def test_a_log_that_opens_with_old_rows(saved):
    log = planner.measure_log(saved(counter([(i, q + 90_000 * (i > 20)) for i, q in STEADY])))
    assert log.devices[0].mean_current_ma == pytest.approx(0.05)
    assert "doubled" in log.warnings[0].cause


def test_a_prefix_apart_from_its_unit(measure, saved):
    assert currents(measure(saved(["node id,current m A", "a,1", "b,2"]))) == {"a": 1, "b": 2}


def test_a_coarse_counter(saved):
    path = saved(counter([(i, i // 80) for i in range(1601)], unit="mAh"))
    assert planner.measure_log(path).devices[0].mean_current_ma == pytest.approx(0.05)


def test_charge_for_each_report_is_not_taken_for_a_total(saved):
    log = planner.measure_log(saved(counter([(i, 45 + i % 2) for i in range(50)])))
    assert log.devices[0].mean_current_ma is None
    assert "not a running total" in log.warnings[0].cause


def test_a_log_longer_than_memory_holds(saved, monkeypatch):
    monkeypatch.setattr(spool, "RUN_ROWS", 5000)
    readings = random.Random(2).sample([(i, 45 * i) for i in range(60_000)], 60_000)
    (device,) = planner.measure_log(saved(counter(readings))).devices
    assert (device.rows, device.duration_s) == (60_000, 59_999 * 900)
    assert device.mean_current_ma == pytest.approx(0.05)


def test_energy_in_a_gzipped_european_table(tmp_path):
    rows = [f"{d:02}/03/2026 00:00;n;{8.64 * d:.2f};{-3 if d == 5 else 2.5}" for d in range(1, 15)]
    text = "\r\n".join(["time;node;energy (J);battery (V)", *rows]).replace(".", ",")
    (path := tmp_path / "log.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    (device,) = planner.measure_log(path, {"from": "2026-03-02", "to": "2026-03-10"}).devices
    assert (device.mean_power_mw, device.mean_current_ma) == pytest.approx((0.1, 0.04))
    assert (device.rows, device.last_heard) == (9, datetime(2026, 3, 10))


@pytest.mark.slow
def test_a_second_node_late_in_a_file(measure, saved):
    lines = ["time (s),node,current (mA)", *(f"{i},a,1" for i in range(120_000))]
    alone = measure(saved(lines))
    assert (alone["peak_current_ma"], currents(alone)) == (1, {"a": 1})
    path = saved([*lines, "0,b,9", "1,b,9"])
    assert currents(measure(path)) == {"a": 1, "b": 9}
    with pytest.raises(planner.InputError, match="several nodes"):
        planner.measure_trace(path)


def test_row_numbers_are_not_nodes(measure, saved):
    assert "nodes" not in measure(saved(["id,time (s),current (mA)", "1,0,2", "2,1,2", "3,2,2"]))


def summary(count, rx):
    yield f"--- Period summary #{count} (60 seconds)"
    yield "Total time  :    1966080"
    states = {"CPU": 196_608, "LPM": 1_769_472, "Deep LPM": 0, "Radio Tx": 0, "Radio Rx": rx}
    for name, ticks in (states | {"Radio total": rx}).items():
        yield f"{name:12}: {ticks:10}/   1966080 ({ticks * 1000 // 1966080} permil)"


@pytest.mark.parametrize(
    "prefix",
    [
        "0{m}:00.123\tID:{n}\t",
        "{m}0000000 {n} ",
        "1600000{m}00.25;{n};",
        "1600000{m}00.25,9,{n},r,",
        "[2025-05-26 14:2{m}:27,744] INFO:firefly.{n}: {n}.firefly < b'",
    ],
)
def test_simple_energest_of_interleaved_nodes(measure, saved, prefix):
    lines = [
        f"{prefix.format(m=m + 1, n=n)}[INFO: Energest  ] {line}"
        for m in range(3)
        for pair in zip(summary(m, 491_520), summary(m, 983_040), strict=True)
        for n, line in enumerate(pair, 1)
    ]
    found = measure(saved(lines))
    told = [(n["id"], n["radio_on_share"], n["duration_s"]) for n in found["nodes"]]
    assert told == [("1", 0.25, 180), ("2", 0.5, 180)]
    assert currents(found) == {"1": None, "2": None}
    # The CC2538's datasheet: 24 mA listening for a weak signal, and 13 mA with the MCU busy.
    with_radio = currents(measure(saved(lines), "--radio", "cc2538"))
    assert with_radio == pytest.approx({"1": 7.3, "2": 13.3}, rel=1e-3)


def test_bare_energest_is_of_one_node_or_refused(cli, measure, saved):
    one = [line for m in range(3) for line in summary(m, 491_520)]
    assert measure(saved(one))["duration_s"] == 180
    result = cli("measure", saved([*one, *summary(2, 5)]))
    assert (result.returncode, "several nodes" in result.stderr) == (1, True)


def things_stack(name, time, payload):
    message = {"decoded_payload": payload, "rx_metadata": [{"time": "2020-01-01T00:00:00Z"}]}
    return {"end_device_ids": {"device_id": name}, "received_at": time, "uplink_message": message}


def chirpstack(name, time, payload):
    info = {"tenantName": "t", "deviceName": name, "devEui": f"0{name}" * 8}
    return {"time": time, "deviceInfo": info, "txInfo": {"power": 14}, "object": payload}


@pytest.mark.parametrize(
    ("form", "path"),
    [
        (things_stack, "uplink_message.decoded_payload"),
        (lambda *parts: {"result": things_stack(*parts)}, "result.uplink_message.decoded_payload"),
        (chirpstack, "object"),
    ],
)
def test_uplinks(cli, measure, saved, form, path):
    log = saved(
        json.dumps(form(name, f"2026-03-01T0{h}:00:00.123456789Z", payload))
        for h in range(5)
        for name, payload in (
            ("a", {"charge_mAh": h * 0.1, "q": h * 720, "BatV": 3.6}),
            ("b", {"charge_mAh": h * 0.3, "q": h * 1800, "vdd": 3000}),
        )
    )
    assert [n["mean_power_mw"] for n in measure(log)["nodes"]] == pytest.approx([0.36, 0.9])
    named = measure(log, "--charge-column", f"{path}.q", "--charge-unit", "mC")
    assert list(currents(named).values()) == pytest.approx([0.2, 0.5])
    assert "no record has" in cli("measure", log, "--charge-column", "nothing").stderr


@pytest.mark.parametrize(
    ("lines", "flags", "told"),
    [
        ([*counter(STEADY[:1]), "2026-03-02,a,lots"], [], ":3"),
        ([*counter(STEADY[:1]), "soon,a,5"], [], "not a date"),
        (["time,mac,charge", "2026-03-01,a,1"], [], "--charge-unit"),
        (["time,mac,charge (mC)"], [], "no rows"),
        (["node,current (mA)", "a,1", "a,2", "b,1"], [], "--interval"),
        (counter(STEADY), ["--from", "2027-01-01"], "2026-03-03"),
        (counter(STEADY), ["--node", "b"], "has no node 'b'"),
        (counter(STEADY), ["--radio", "cc2583"], "Did you mean"),
    ],
)
def test_bad_input(cli, saved, lines, flags, told):
    result = cli("measure", saved(lines), *flags)
    assert (result.returncode, told in result.stderr) == (1, True), result.stderr


def test_append_writes_all_rows_or_none(cli, saved, tmp_path):
    uneven = [(i, q + 20 * max(i - 100, 0)) for i, q in STEADY]
    lines = counter(uneven) + counter(STEADY, "b")[1:]
    assert cli("measure", saved(lines), "--append", "m.csv").returncode == 0
    before = (tmp_path / "m.csv").read_text("utf-8-sig")
    a, b = csv.DictReader(before.splitlines())
    assert (b["node"], b["current (mA)"], b["date"]) == ("b", "0.05", "2026-03-03T01:45:00")
    assert 10 < float(a["tolerance (%)"]) < 50
    too_long = saved(lines + counter(STEADY, "c" * 60)[1:])
    assert cli("measure", too_long, "--append", "m.csv").returncode == 1
    assert (tmp_path / "m.csv").read_text("utf-8-sig") == before


def test_the_bound_holds_nine_times_in_ten_on_flicker_noise():
    size, random_numbers, held = 4096, np.random.default_rng(0), 0
    for _ in range(1000):
        spectrum = np.fft.rfft(random_numbers.normal(size=size))
        days = 1 + 0.5 * np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)).clip(1)))
        tolerance = forecast_tolerance(np.full(32, 86_400.0), days[:32])
        held += math.log(days[32:123].mean() / days[:32].mean()) <= 1.2816 * tolerance
    assert 860 < held < 940


@pytest.mark.slow
def test_the_orchard(measure):
    log = real("logs/peach_junin_health.csv.gz")
    summer = ["--from", "2016-07-01", "--to", "2016-08-31"]
    found = {name[-8:]: ma * 1000 for name, ma in currents(measure(log, *summer)).items()}
    motes = csv.DictReader(real("networks/peach_junin_motes.csv").read_text().splitlines())
    assert found == pytest.approx({m["id"]: float(m["current (uA)"]) for m in motes}, rel=0.07)
    one = measure(log, *summer, "--node", "3f-f8-20")
    assert one["mean_current_ma"] * 1000 == found["3f-f8-20"]


def test_trento(measure):
    shares = [node["radio_on_share"] for node in measure(real("logs/trento_energest.log"))["nodes"]]
    found = len(shares), min(shares), statistics.median(shares), max(shares)
    assert found == pytest.approx((36, 0.0159, 0.0370, 0.0557), abs=5e-5)


def test_flocklab_s_zeros_are_pointed_out(measure):
    found = measure(real("logs/flocklab_means.csv"))
    assert [name for name, ma in currents(found).items() if ma is None] == ["1", "18"]
    assert "1 and 18" in found["warnings"][0]


def test_voltages_alone(measure):
    (node,) = measure(real("logs/elsys_voltage.csv"))["nodes"]
    assert (node["id"], node["mean_current_ma"]) == ("", None)
    assert 3.517 < node["voltage_v"] < 3.634


@pytest.mark.slow
def test_how_far_the_orchard_s_july_missed(measure):
    log = real("logs/peach_junin_health.csv.gz")
    july = currents(measure(log, "--from", "2016-07-01", "--to", "2016-07-31"))
    later = currents(measure(log, "--from", "2016-08-01", "--to", "2016-10-31"))
    misses = [abs(july[mote] / later[mote] - 1) for mote in july]
    assert (statistics.median(misses), max(misses)) == pytest.approx((0.1, 0.5), abs=0.01)
