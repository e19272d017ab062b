"""Logs of records: each product's own fields, and the shapes in which they are saved."""

import json
import tracemalloc
from datetime import datetime

import pytest

from planner.errors import InputError
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import read_log
from planner.measurements.logs.records import RECORD_FORMATS, is_records, record_blocks
from planner.measurements.logs.records.shapes import Damage, read_records
from planner.measurements.logs.rows import Notes
from planner.measurements.logs.text import LogText
from tests.support.machine import REPOSITORY, shared

CASES = REPOSITORY / "tests/cases/logs"
NOON = "2026-03-01T12:00:00Z"
NOON_S = 1772366400


def read(path, **options):
    """Each device's rows, without the signals that they lack, and the notes."""
    text, notes, rows = LogText(path), Notes(), {}
    assert is_records(text.head.text)
    for ids, columns in record_blocks(text, LogOptions.model_validate(options), notes):
        for i, device in enumerate(ids):
            row = {s: round(float(v[i]), 3) for s, v in columns.items() if v[i] == v[i]}
            rows.setdefault(device, []).append(row)
    return rows, notes


def causes(notes):
    return " ".join(warning.cause for warning in notes.warnings)


@pytest.fixture
def saved(tmp_path):
    def save(*lines):
        path = tmp_path / "log"
        texts = (line if isinstance(line, str) else json.dumps(line) for line in lines)
        path.write_text("\n".join(texts), encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize(
    ("name", "signal", "last"),
    [
        ("chirpstack_eui_only.jsonl", "voltage", {"0" * 14 + "aa": 3, "0" * 14 + "bb": 2.4}),
        ("chirpstack_tag.jsonl", "level", {"0101010101010101": 3.045}),
        ("devstatus.jsonl", "percent", {"a": None, "b": 0.394}),
        ("helium.jsonl", "voltage", {"0" * 14 + "AA": 3, "0" * 14 + "BB": 2.4}),
        ("influx.lp", "voltage", {"a": 3, "b": 2.4}),
        ("meshtastic.jsonl", "voltage", {"!000000aa": 3, "!000000bb": 2.4}),
        ("meshtastic_usb.jsonl", "percent", {"!000000aa": None, "!000000bb": 80}),
        ("mqtt_topic_prefix.log", "voltage", {"a": 3, "b": 2.4}),
        ("percent_0_200.jsonl", "percent", {"a": 100, "b": 1}),
        ("things_stack_simulated.jsonl", "voltage", {"0004A30B001C0530": 3.075}),
        ("tts_console.json", "voltage", {"a": 3, "b": 3}),
        ("volts_as_text.jsonl", "voltage", {"a": 3, "b": 2.4}),
        ("volts_in_battery_level.jsonl", "level", {"a": None, "b": 2.4}),
        ("zigbee2mqtt.log", "voltage", {"a": 3, "b": 2.4}),
        ("zigbee2mqtt.log", "percent", {"a": 100, "b": 20}),
    ],
)
def test_the_last_reading_of_each_device(name, signal, last):
    rows, _ = read(CASES / name)
    assert {device: rows[device][-1].get(signal) for device in rows} == last
    assert all(row["time"] > 1.7e9 for of_one in rows.values() for row in of_one)


def test_real_helium_uplinks():
    log = read_log(shared("logs/helium_uplinks.ndjson.gz"), LogOptions.model_validate({}))
    (device,) = log.devices
    # That is the mean of the rows, and ours is over time.
    assert device.voltage_v == pytest.approx(3.589, abs=0.005)
    assert device.last_heard.replace(second=0, microsecond=0) == datetime(2023, 7, 25, 7, 44)


def test_real_things_stack_storage():
    path = shared("logs/things_stack_storage.json")
    _, notes = read(path)
    assert notes.passed_over[0].endswith("decoded_payload.field1")
    assert not any("rssi" in field for field in notes.passed_over)
    (rows,) = read(path, voltage_column="field1")[0].values()
    assert len(rows) == 123
    assert sum(row["voltage"] for row in rows) / 123 == pytest.approx(3.085, abs=0.002)


def chirpstack(name, eui, day=1, **fields):
    device = {"deviceName": name, "devEui": eui}
    return {"time": f"2026-03-0{day}T00:00:00Z", "deviceInfo": device, **fields}


def test_the_newest_name_is_shown_whatever_the_order(saved):
    records = chirpstack("new", None, 3), chirpstack("new", "0b", 2), chirpstack("old", "0B", 1)
    rows, notes = read(saved(*records))
    assert list(rows) == ["0b"]
    assert notes.shown_as == {"0b": "new"}
    assert list(notes.aliases["0b"]) == ["new", "old"]


def test_two_devices_with_one_name_stay_apart(saved):
    rows, notes = read(saved(chirpstack("a", "01"), chirpstack("a", "02")))
    assert list(rows) == ["01", "02"]
    assert not notes.shown_as
    assert "2 devices are named 'a'" in causes(notes)


def test_two_names_in_use_together_on_one_address_are_pointed_out(saved):
    path = saved(*(chirpstack(name, "01", day) for day in (1, 2) for name in "ab"))
    assert "'a' and 'b' are treated as one device" in causes(read(path)[1])
    assert list(read(path, node_column="deviceName")[0]) == ["a", "b"]
    assert not read(CASES / "chirpstack_renamed.jsonl")[1].warnings


def test_devices_under_an_unknown_field_are_pointed_out(saved):
    _, notes = read(saved(*({"time": NOON, "hive": hive, "vbat": 3} for hive in "xyxy")))
    assert "'hive' has several values" in causes(notes)


def test_chirpstack_3_events(saved):
    event = {"devEUI": "AgICAgICAgI=", "publishedAt": NOON}
    rows, _ = read(
        saved(
            event | {"objectJSON": '{"BatV": 3.1}', "tags": {"battery_voltage": "3.6"}},
            event | {"margin": 6, "batteryLevel": 75.5, "battery": 200},
            event | {"margin": 6, "batteryLevel": 0, "externalPowerSource": True},
            event | {"margin": 6, "battery": 0},
        )
    )
    heard = {"time": NOON_S}
    assert rows == {"02" * 8: [heard | {"voltage": 3.1}, heard | {"percent": 75.5}, heard, heard]}


def test_zigbee2mqtt_mains_and_housekeeping_are_not_batteries(saved):
    start = "[2026-03-01 12:00:00] info: \tz2m:mqtt: MQTT publish: topic 'zigbee2mqtt/"
    rows, notes = read(
        saved(
            "[2026-03-01 11:00:00] info: \tz2m: Starting Zigbee2MQTT",
            start + """bridge/state', payload '{"state":"online"}'""",
            start + """door/availability', payload '{"state":"offline"}'""",
            start + """hall/big plug', payload '{"voltage":230,"power":40,"current":0.2}'""",
        )
    )
    assert rows == {"hall/big plug": [{"time": NOON_S}]}
    assert not notes.warnings


def test_meshtastic_sensor_voltage_is_not_the_battery(saved):
    packet = {"from": 1, "type": "telemetry", "timestamp": NOON_S, "payload": {"voltage": 12.0}}
    metrics = {"deviceMetrics": {"batteryLevel": 50, "voltage": 3.7}}
    usb = {"from": 1, "rxTime": NOON_S, "decoded": {"portnum": "T", "telemetry": metrics}}
    rows, notes = read(saved(packet, usb))
    assert [row.get("voltage") for row in rows["!00000001"]] == [None, 3.7]
    assert list(notes.aliases["!00000001"]) == ["1"]


def test_line_protocol_escapes_and_unknown_tags(saved):
    rows, _ = read(
        saved(
            "# DML",
            rf'env,host=pi,room=big\ shed note="a, b=c",vbat=3100i,ok=t {NOON_S}000000000',
            f"vbat,host=pi,room=loft value=2.9 {NOON_S}",
        )
    )
    assert {d: rows[d][0]["voltage"] for d in rows} == {"pi,big shed": 3.1, "pi,loft": 2.9}


BATTERY_V = {"unit_of_measurement": "V"}
REPLIES = {
    "7": {
        "channel": {"id": 7, "name": "Pond", "field2": "Battery voltage"},
        "feeds": [{"created_at": NOON, "entry_id": 1, "field1": "9", "field2": "3.1\r\n"}],
    },
    "": {"batteryVoltage": [{"ts": NOON_S * 1000, "value": "3.1"}]},
    "sensor.a": [
        [
            {"entity_id": "sensor.a", "state": "unavailable", "last_changed": NOON}
            | {"attributes": BATTERY_V},
            {"state": "3.1", "last_changed": NOON},
        ],
        [{"entity_id": "sensor.heat", "state": "20", "last_changed": NOON}],
    ],
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("device", REPLIES)
def test_replies_of_thingspeak_thingsboard_and_home_assistant(saved, device, indent):
    rows, _ = read(saved(json.dumps(REPLIES[device], indent=indent)))
    assert rows == {device: [{"time": NOON_S, "voltage": 3.1}]}


def test_a_thingsboard_reply_may_give_each_value_before_its_time(saved):
    rows, _ = read(saved(json.dumps({"vbat": [{"value": "3.1", "ts": NOON_S * 1000}]})))
    assert rows == {"": [{"time": NOON_S, "voltage": 3.1}]}


def test_a_topic_names_the_device_and_a_prefix_gives_the_time(saved):
    rows, _ = read(saved(*(f'2026-03-01T13:00:00+0100 farm/{n} {{"vbat": 3}}' for n in "ab")))
    assert rows == {f"farm/{n}": [{"time": NOON_S, "voltage": 3}] for n in "ab"}


def test_odd_values_cost_their_rows_and_give_one_warning(saved):
    pairs = (NOON, "3.1 V"), (NOON, "err"), (0, 3.0), ("soon", 3.0), (NOON, "2900mV")
    rows, notes = read(saved(*({"node": "a", "time": t, "vbat": v} for t, v in pairs)))
    assert [row["voltage"] for row in rows["a"]] == [3.1, 2.9]
    (warning,) = notes.warnings
    assert "3 records" in warning.cause
    assert warning.location.line == 2


def test_a_named_percentage_is_scaled(saved):
    path = saved(*({"time": NOON, "b": b} for b in (127, 255)))
    rows, _ = read(path, percent_column="b", percent_full="254")
    assert [row.get("percent") for row in rows[""]] == [50, None]


def test_a_named_field_that_is_never_a_number_is_refused(saved):
    with pytest.raises(InputError, match="'b' is 'low', not a number"):
        read(saved({"time": NOON, "b": "low"}), voltage_column="b")


def test_a_document_that_was_cut_short_keeps_its_whole_records(saved):
    rows, notes = read(saved(json.dumps([{"time": NOON, "vbat": 3}] * 3, indent=1)[:-12]))
    assert len(rows[""]) == 2
    assert "cut short" in causes(notes)


def test_a_long_array_is_streamed(saved):
    path = saved(json.dumps([{"time": NOON, "note": "x" * 5000}] * 5000, indent=1))
    tracemalloc.start()
    count = sum(1 for _ in read_records(LogText(path), Damage()))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 5000
    assert peak_bytes < path.stat().st_size / 2


@pytest.mark.parametrize(
    "head",
    [
        "",
        '{"rate": 1000}\ntime,current\n0,1\n1,2',
        "[s],[mA]\n0,1\n",
        'time,vbat,extra\n1,3,{"a": 1}\n2,3,{"a": 1}\n3,3,{"a": 1}',
    ],
)
def test_tables_are_not_records(head):
    assert not is_records(head)


def test_every_format_is_in_the_manual():
    manual = (REPOSITORY / "docs/log-formats.md").read_text(encoding="utf-8")
    assert [form.name for form in RECORD_FORMATS if form.name not in manual] == []
