"""Exports that are easy to misread: each case in tests/cases/meters, then its kind."""

import gzip
from datetime import datetime
from pathlib import Path

import pytest

import planner
from planner.errors import InputError
from tests.support.machine import shared

CASES = Path(__file__).parents[1] / "cases" / "meters"
AS_AMPS = {"current_column": "Reading", "current_unit": "A"}
USB = {"current_column": "USB(mA)"}
SHUNT = {"shunt": "10 ohm"}


@pytest.fixture
def measure(tmp_path):
    def run(source, options=None):
        """A case's name, or rows with | between them."""
        path = CASES / f"{source}.csv"
        if "|" in source:
            (path := tmp_path / "t.csv").write_text(source.replace("|", "\n") + "\n")
        return planner.measure_trace(path, options)

    return run


@pytest.mark.parametrize(
    ("source", "options", "current_ma", "power_mw", "duration_s"),
    [
        (
            "scope-shunt",
            {"current_column": "2", "current_unit": "A", "voltage": "3.3 V"},
            10,
            33,
            0.002,
        ),
        ("scope-shunt", {"current_column": "2", "current_unit": "A"}, 10, None, 0.002),
        ("scope-shunt", {"shunt": "1 ohm", "voltage": "3.3 V"}, 10, 33, 0.002),
        ("keithley-fractional-seconds", {}, 8.65 / 1.3, None, 1.3),
        ("keithley-fractional-seconds", AS_AMPS, 8.65 / 1.3, None, 1.3),
        ("keithley-volts-as-amps", {"shunt": "1 kohm"}, 3.3, None, 3),
        ("pymonsoon-main-usb-voltage", USB, 100, 500, 3),
        ("pymonsoon-main-usb-voltage", USB | {"voltage": "5 V"}, 100, 500, 3),
        ("pymonsoon-main-usb-voltage", USB | {"voltage": "4 V"}, 100, 400, 3),
        ("pymonsoon-seconds-as-ms", {}, 1, 4, 60),
        ("pymonsoon-seconds-as-ms", {"time_unit": "ms"}, 1, 4, 0.06),
        ("date-and-time-over-midnight", {}, 4, None, 172_800),
        ("currentranger-amps", {}, 1, None, 1),
        (
            "joulescope-examples-9",
            {"time_column": "2", "current_column": "5", "current_unit": "A"},
            1,
            None,
            2,
        ),
        ("t (s),Value,Unit|0,500,uA|1,1.5,mADC|2,0.0005,Amp DC", {}, 1, None, 2),
        ("t (s),Value,Unit|0,1,mA|1,,|2,1,mA", {}, 1, None, 2),
        ("t (s),Value,Unit|0,1,mA|1,1,mA", {"current_unit": "A"}, 1000, None, 1),
        ("t (s),Current,Unit,Voltage,Unit|0,2,mA,3,V|1,2,mA,3000,mV", {}, 2, 6, 1),
        ("t (s),Current (mA),Unit|0,2,gate|1,2,gate", {}, 2, None, 1),
        ("Timestamp,ms,I (mA)|12:00:00,900,1|12:00:01,100,1", {}, 1, None, 0.2),
        ("time_s,time_us,I (mA)|7,900000,1|8,100000,1", {}, 1, None, 0.2),
        ("Time,Latency (ms),I (mA)|12:00:00,900,1|12:00:01,100,1", {}, 1, None, 1),
        ("Time,Fractional Seconds,I (mA)|12:00:00.5,.5,1|12:00:01.75,.75,1", {}, 1, None, 1.25),
        ("Time,Date,I (mA)|23:59:59,01/31/2026,1|00:00:01,02/01/2026,1", {}, 1, None, 2),
        ("Time,I (mA)|3/1/2026 23:59:58,1|3/1/2026 23:59:59,1|3/2/2026 0:00:00,1", {}, 1, None, 2),
        ("Time,I (mA)|1/3/2026 23:59:58,1|1/3/2026 23:59:59,1|2/3/2026 0:00:00,1", {}, 1, None, 2),
        ("Date,I (mA)|01/03/2026,1|02/03/2026,1", {"date_order": "mdy"}, 1, None, 31 * 86_400),
        ("t (s),Shunt (mV),Bus (V)|0,20,3|1,20,3", SHUNT, 2, 6, 1),
        ("t (s),CH1 (V),CH2 (V)|0,.02,3|1,.02,3", SHUNT | {"current_column": "2"}, 2, None, 1),
        ("t (s),Vshunt (mV),I (mA)|0,20,2|1,20,2", {}, 2, None, 1),
        ("t (s),USB (mA),Main Voltage (V)|0,2,3|1,2,3", {}, 2, None, 1),
        ("t (s),I2 (mA),V1 (V),V2 (V)|0,2,3,5|1,2,3,5", {}, 2, 10, 1),
        ("t (s),I (mA),P (mW),U (V)|0,2,6,3|1,2,6,3", {"voltage": "5 V"}, 2, 10, 1),
        ("Date,Time,I (mA)|1 Mar 2026,1:00,1|1 Mar 2026,1:01,1", {}, 1, None, 60),
        ("Main(mA),Time(ms)|1,0|1,60", {}, 1, None, 60),
        ("Seconds,milliamps,Volts|0,2,3|1,2,3", {}, 2, 6, 1),
        ("time,I (mA)|1600000000.5,1|1600000002,1", {}, 1, None, 1.5),
        ("time,I (mA)|1600000000500,1|1600000002000,1", {}, 1, None, 1.5),
        ("time,I (mA)|1600000000,1|1600002000,1", {"time_unit": "us"}, 1, None, 0.002),
    ],
)
def test_right_values(measure, source, options, current_ma, power_mw, duration_s):
    found = measure(source, options)
    assert (found.mean_current_ma, found.duration_s) == pytest.approx(
        (current_ma, duration_s), rel=1e-5
    )
    assert found.mean_power_mw == pytest.approx(power_mw)


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("keithley-volts-as-amps", AS_AMPS, "in volts"),
        ("keithley-volts-as-amps", {}, "in volts"),
        ("scope-shunt", {}, "--shunt"),
        ("joulescope-examples-9", {"time_unit": "ms"}, "headings are missing"),
        ("joulescope-examples-9", {}, "headings are missing"),
        ("t (s),Value,Unit|0,1,mA|1,3,V", {}, "t.csv:3"),
        ("t (s),Value,Unit|0,1,mA|1,3,mA AC", {}, "direct current"),
        ("t (s),Value,Unit|0,1,mA|1,3,", {}, "no unit"),
        ("t (s),Value,Unit|0,1,mA|1,3,uA", {"current_unit": "mA"}, "no single unit"),
        ("t (s),CH1 (V),CH2 (V)|0,1,3|1,1,3", SHUNT, "--current-column"),
        ("t (s),I (mA),Voltage (V)|0,1,3|1,1,3", SHUNT, "no column"),
        ("scope-shunt", SHUNT | {"current_column": "2", "voltage_column": "2"}, "both"),
        ("Date,I (mA)|01/03/2026,1|02/03/2026,1", {}, "--date-order"),
        ("Date,Time,I (mA)|2026-03-01,1:00,1|,2:00,1", {}, "no date"),
        ("Date,Time,I (mA)|Monday,1:00,1|Tuesday,2:00,1", {}, "not a date"),
        ("Date,I (mA)|13/03/2026,1|03/14/2026,1", {}, "day first"),
    ],
)
def test_refusals(measure, source, options, words):
    with pytest.raises(InputError) as refusal:
        measure(source, options)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("pymonsoon-seconds-as-ms", "was read in s"),
        ("t (s),USB (mA),Main Voltage (V)|0,2,3|1,2,3", "may not belong"),
        ("time,I (mA)|1600000000,1|1600002000,1", "Unix seconds"),
    ],
)
def test_a_guess_that_could_be_wrong_is_told(measure, source, words):
    assert words in measure(source).warnings[0].cause


def test_a_start_is_given_only_where_its_day_is_certain(measure):
    assert measure("keithley-fractional-seconds").started == datetime(2021, 4, 7, 15, 24, 15)
    assert measure("Time,I (mA)|04/07/2021 1:00:00,1|04/07/2021 1:00:01,1").started is None


def test_a_real_keithley_buffer_needs_no_flag():
    found = planner.measure_trace(shared("traces/keithley_buffer.csv"))
    assert found.mean_current_ma == pytest.approx(0.7997, abs=5e-5)


def test_a_gzipped_trace_is_read_unless_cut_short(tmp_path):
    packed = gzip.compress((CASES / "date-and-time-over-midnight.csv").read_text().encode("utf-16"))
    (path := tmp_path / "t.csv.gz").write_bytes(packed)
    assert planner.measure_trace(path).mean_current_ma == 4
    path.write_bytes(packed[:-12])
    with pytest.raises(InputError, match="cut short"):
        planner.measure_trace(path)
