"""Tables as products export them, and the shapes behind those."""

import json
import re
import shlex
from pathlib import Path

import pytest

import planner
from planner.cli import health, measure
from planner.measurements.logs import text
from planner.measurements.logs.formats import FORMATS
from planner.measurements.logs.mean import shortest_gap_s
from planner.measurements.logs.options import LogOptions
from planner.tables.sections import keys_of
from tests.support.machine import REPOSITORY, shared

CASES = REPOSITORY / "tests/cases/logs"
A_AND_B = {"a": 3.0, "b": 2.4}
DAYS = [f"2026-03-{day:02}T06:00:00Z" for day in range(1, 5)]


def last_volts(log):
    return {device.id: device.last_voltage_v for device in log.devices}


def warned(log):
    return " ".join(warning.cause for warning in log.warnings)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("thingsboard", {}, A_AND_B),
        ("unknown_node_heading", {}, A_AND_B),
        ("influx_annotated", {}, A_AND_B),
        ("influx_annotated", {"voltage_column": "_value"}, A_AND_B),
        ("ha_unavailable", {}, A_AND_B),
        (
            "ha_unavailable",
            {"node_column": "entity_id", "voltage_column": "state"},
            {"sensor.a_voltage": 3.0, "sensor.b_voltage": 2.4},
        ),
        ("grafana_wide", {}, A_AND_B),
        ("grafana_wide", {"voltage_column": "* battery (V)"}, A_AND_B),
        ("grafana_units", {}, {"": 2.4}),
        ("thingspeak", {"voltage_column": "field2"}, {"": 2.4}),
        ("thingspeak_line_break", {"node_column": "3", "voltage_column": "field2"}, {"b": 2.4}),
        ("centivolts", {"voltage_unit": "cV"}, A_AND_B),
        ("decivolts", {"voltage_unit": "dV"}, A_AND_B),
    ],
)
@pytest.mark.parametrize("block_chars", [30, 10**6])
def test_last_voltages(monkeypatch, name, options, right, block_chars):
    monkeypatch.setattr(text, "_BLOCK_CHARS", block_chars)
    assert last_volts(planner.measure_log(CASES / f"{name}.csv", options)) == pytest.approx(right)


@pytest.mark.parametrize("name", ["solar-beside-battery", "milliamps-in-words", "day-first-dates"])
def test_a_node_column_does_not_change_how_a_file_is_read(saved, name):
    lines = (CASES / f"{name}.csv").read_text().splitlines()
    bare = [re.sub("^(node|a),", "", line) for line in lines if not line.startswith("b,")]
    assert planner.measure_trace(saved(*bare)).mean_current_ma == pytest.approx(0.2)
    named = saved(f"node,{bare[0]}", *(f"a,{line}" for line in bare[1:]))
    assert planner.measure_log(named).devices[0].mean_current_ma == pytest.approx(0.2)


def test_home_assistant_s_entities_of_one_device_are_joined(saved):
    readings = {"shed_battery_voltage": 2.9, "shed_battery": 80, "shed_humidity": 55}
    rows = [f"sensor.{name},{value},{day}" for name, value in readings.items() for day in DAYS]
    log = planner.measure_log(saved("entity_id,state,last_changed", *rows))
    assert (last_volts(log), log.is_on_change) == ({"shed": 2.9}, True)
    assert "sensor.shed_battery_voltage" in log.devices[0].aliases


def test_influx_tables_may_differ_in_their_columns(saved):
    first = [",result,table,_time,_value,_field,device", *(f",,0,{d},3,vbat,a" for d in DAYS)]
    second = [",result,table,_time,device,_field,_value", *(f",,1,{d},b,vbat,2.4" for d in DAYS)]
    assert last_volts(planner.measure_log(saved(*first, "", *second))) == A_AND_B


def test_each_cell_keeps_its_own_unit(saved):
    rows = ['"Time","Current"', f"{DAYS[0]},500 µA", f"{DAYS[1]},1.5 mA"]
    assert planner.measure_trace(saved(*rows)).mean_current_ma == pytest.approx(1)


def test_odd_cells_and_restart_lines_cost_their_rows(saved):
    rows = [f"{day},a,3" for day in DAYS]
    path = saved("time,node,battery (V)", *rows[:2], "booting", f"{DAYS[1]},a,err", *rows[2:])
    log = planner.measure_log(path)
    assert (log.devices[0].rows, log.warnings[0].location.line) == (4, 4)
    assert "2 rows" in warned(log)


@pytest.mark.parametrize(
    "rows",
    [
        [f"{day},{node},3" for day in DAYS for node in (7, 8)],
        [f"{day},{node},3" for node in (7, 8) for day in DAYS],
        [f"{day},{node},3" for day, node in zip(DAYS, "abab", strict=True)],
    ],
    ids=["same times", "one after the other", "taking turns"],
)
def test_devices_are_never_merged_silently(saved, rows):
    log = planner.measure_log(saved("time,where,battery (V)", *rows))
    assert "--node-column" in log.warnings[0].remedy


def test_a_change_of_the_clocks_is_pointed_out(saved):
    assert "2026-10-25" in warned(planner.measure_log(CASES / "local_time_dst.csv"))
    rows = [f"2026-10-25 0{hour}:00,a,{hour}" for hour in range(7)]
    assert not planner.measure_log(saved("time,node,charge (mAh)", *rows)).warnings


@pytest.mark.parametrize(
    ("heading", "options", "percent"),
    [
        ("Battery (%)", {}, 4),
        ("soc", {}, 4),
        ("battery", {"percent_full": "200"}, 2),
        ("b", {"percent_column": "b", "percent_full": "254"}, 400 / 254),
    ],
)
def test_percentages(saved, heading, options, percent):
    path = saved(f"time,node,{heading}", *(f"{day},a,4" for day in DAYS))
    (device,) = planner.measure_log(path, options).devices
    assert (device.last_battery_percent, device.last_voltage_v) == (pytest.approx(percent), None)


def test_measure_gives_the_last_reading_and_the_unused_columns(cli):
    arguments = ("measure", CASES / "thingspeak.csv", "--voltage-column", "field2")
    shown = cli(*arguments).stdout
    assert "2.40 V" in shown
    assert "Not used: 'entry_id' and 'field1'" in shown
    (node,) = json.loads(cli(*arguments, "--json").stdout)["nodes"]
    assert (node["last_voltage_v"], node["last_battery_percent"]) == (2.4, None)


@pytest.mark.parametrize("command", [measure.command, health.command])
def test_every_flag_that_the_reader_advises_is_on_the_command(command):
    advised = set(keys_of(LogOptions))
    for source in Path(text.__file__).parent.rglob("*.py"):
        advised.update(re.findall(r'Setting\(\s*"(\w+)"', source.read_text(encoding="utf-8")))
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert {f"--{key.replace('_', '-')}" for key in advised} <= flags


@pytest.mark.parametrize(
    ("name", "advice", "figure"),
    [
        ("ambiguous_dates", "--date-order dmy", "2.40 V"),
        ("grafana_wide_bare", '--voltage-column "*"', "2.40 V"),
        ("unknown_node_heading", '--node-column "Buoy Name"', "2.40 V"),
        ("s2-log-capital-ma", "--current-unit mA", "400 µA"),
    ],
)
def test_advice_helps_when_it_is_followed(cli, name, advice, figure):
    assert advice in cli("measure", CASES / f"{name}.csv").stderr
    result = cli("measure", CASES / f"{name}.csv", *shlex.split(advice))
    assert figure in result.stdout
    assert advice not in result.stderr


def test_a_unit_in_each_heading_is_no_part_of_the_nodes_name(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("date,a (mV),b (mV),air (C)\n2026-03-01,3000,2400,5\n2026-03-02,3000,2400,6\n")
    assert last_volts(planner.measure_log(log, {"voltage_column": "*"})) == A_AND_B

    log.write_text("date,a (V),b (mV)\n2026-03-01,3,2400\n2026-03-02,3,2400\n")
    with pytest.raises(planner.InputError, match=r"end in '\(V\)' and others in '\(mV\)'"):
        planner.measure_log(log, {"voltage_column": "*"})


def test_the_gap_rule():
    assert [shortest_gap_s(step_s) for step_s in (0.001, 1, 60)] == [1, 64, 2048]


def test_the_manual_names_every_format():
    pages = ("logs.md", "log-formats.md", "measuring.md")
    manual = " ".join((REPOSITORY / "docs" / page).read_text("utf-8") for page in pages)
    assert not [known.name for known in FORMATS if known.name.split()[0] not in manual]


@pytest.mark.slow
def test_real_centivolts_among_restart_lines():
    log = planner.measure_log(shared("logs/hast_centivolts.csv.gz"), {"voltage_unit": "cV"})
    means = {device.id: device.voltage_v for device in log.devices}
    assert means["10"] == pytest.approx(3.45, abs=0.03)


@pytest.mark.slow
def test_a_real_thingspeak_export():
    path = shared("logs/thingspeak_liion.csv.gz")
    assert planner.measure_log(path, {"voltage_column": "field2"}).devices[0].rows == 15_484
