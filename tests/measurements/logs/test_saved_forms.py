"""Logs as spreadsheets and people save them, and what messages say about them."""

import pytest

import planner
from planner.cli.log_flags import given
from planner.errors import InputError
from planner.measurements.logs import text
from planner.measurements.plausible import implausibility
from planner.site.measure_log import measure_file
from planner.values import units
from tests.support.machine import REPOSITORY

DAYS = ["2026-03-01", "2026-03-02", "2026-03-03", "2026-03-04"]


def daily(heading, *cells, separator=","):
    rows = [separator.join([day, "a", cell]) for day, cell in zip(DAYS, cells, strict=True)]
    return [separator.join(["time", "node", heading]), *rows]


def last_volts(path, options=None):
    return {one.id: one.last_voltage_v for one in planner.measure_log(path, options).devices}


def said(path, options=None):
    """The refusal, or else the warnings."""
    try:
        reading = measure_file(path, options or {})
    except InputError as error:
        return error.problems[0].cause
    return " ".join(warning.cause for warning in (reading.trace or reading.log).warnings)


@pytest.mark.parametrize(
    "lines",
    [
        ["t (s);I (uA);Voltage (V)", "0;325;3,3", "1;1.520;3,3", "2;450;3,3"],
        ["t (s),I (uA)", "0,325", '1,"1,520"', "2,450", "3,450"],
        daily("charge (mC)", "300", "1.520", "2.740", "3.960", separator=";"),
    ],
)
def test_thousands_separators_are_refused(saved, lines):
    with pytest.raises(InputError, match=r"'1[.,]520' could mean 1520 or 1\.52"):
        measure_file(saved(*lines), {})


def test_a_thousands_point_far_down_the_file_is_refused(saved, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARS", 2000)
    rows = [f"{second};3,5" for second in range(1500)]
    with pytest.raises(InputError, match="could mean 1520"):
        measure_file(saved("t (s);I (uA)", *rows, "1500;1.520"), {})


@pytest.mark.parametrize("last", ["2.980", "2,980"])
def test_three_decimals_are_not_doubted_without_a_reason(saved, last):
    cells = [cell.replace(".", last[1]) for cell in ("3.010", "3", "2.995", "2.980")]
    assert last_volts(saved(*daily("voltage (V)", *cells, separator=";"))) == {"a": 2.98}


def test_an_empty_node_column_does_not_merge_nodes_silently(saved):
    rows = [f"{day},,{current}" for day in DAYS for current in (1, 9)]
    assert "may hold several nodes" in said(saved("time,node,current (mA)", *rows))


def test_an_empty_column_of_readings_is_pointed_out(saved):
    assert said(saved(*daily("Vbat", "", "", "", ""))) == "the column 'Vbat' has no readings"


@pytest.mark.parametrize(
    ("lines", "options", "node"),
    [
        (['"entity_id","state","last_changed"', '"sensor.a_voltage","2.9","2026-03-01"'], {}, "a"),
        (["last_changed, state, entity_id", "2026-03-01, 2.9, sensor.a_voltage"], {}, "a"),
        (
            ['"created_at","entry_id","field1"', '"2026-03-01","1","2.9"'],
            {"voltage_column": "3"},
            "",
        ),
        (["Time,a battery \uff08V\uff09,b battery \uff08V\uff09", "2026-03-01,2.9,"], {}, "a"),
        (["```json", '[{"time": "2026-03-01", "node": "a", "vdd": 2.9}]', "```"], {}, "a"),
        (["// saved today", '[{"time": "2026-03-01", "node": "a", "vdd": 2.9}]'], {}, "a"),
    ],
)
def test_an_export_that_was_saved_again(saved, lines, options, node):
    assert last_volts(saved(*lines), options) == {node: 2.9}


def test_a_meshtastic_number_may_have_gained_a_point(saved):
    packet = (REPOSITORY / "tests/cases/logs/meshtastic.jsonl").read_text("utf-8").splitlines()[0]
    assert '"from":170,' in packet
    assert last_volts(saved(packet.replace('"from":170,', '"from":170.0,'))) == {"!000000aa": 3.0}


def test_a_column_of_dates_may_name_the_month(saved):
    path = saved("Date,Time,I (mA)", "1 Mar 2026,1:00,1", "2 Mar 2026,2:00,1")
    assert planner.measure_trace(path).duration_s == 25 * 3600


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        (daily("Vbat", "3,1", "about 3,0", "2,9", "2,8", separator=";"), {}, "'about 3,0' is not"),
        (daily("Vbat (V)", "3.1", "3 amps", "2.9", "2.8"), {}, "'amps' is not a unit"),
        (daily("Current (M A)", "1", "1", "1", "1"), {"current_column": "3"}, "'Current (M A)'"),
        (
            daily("field,value,unit", "vbat,3,V", "vbat,low,V", "vbat,3,V", "vbat,3,V"),
            {},
            "'low' is not a number",
        ),
        (
            daily("field,value,unit", "vbat,3,V", "vbat,3,m/s", "vbat,3,V", "vbat,3,V"),
            {},
            "'3' in the unit 'm/s'",
        ),
        (['{"time": "31/02/2026 6:00", "vdd": 3}'], {"date_order": "dmy"}, "'31/02/2026 6:00'"),
    ],
)
def test_messages_quote_the_file_as_it_is_written(saved, lines, options, words):
    assert words in said(saved(*lines), options)


def test_a_refused_row_is_shown_as_it_is_written(saved):
    with pytest.raises(InputError) as refusal:
        measure_file(saved("t (s),I (mA)", "0,1", '"1", 9.9e37'), {})
    assert refusal.value.problems[0].location.text == '"1", 9.9e37'


def test_a_flag_is_quoted_as_it_was_typed():
    assert given({"voltage": "3,3", "from": "0"}) == {"voltage": "3,3 V", "from": "0 s"}
    with pytest.raises(InputError, match="--gap: '0' must be more than zero"):
        given({"gap": "0"})


@pytest.mark.parametrize(
    ("lines", "words", "other_limit"),
    [
        (daily("Vbat (V)", "3", "99", "99", "3"), "above 60 V, which is not plausible (2", "0.3"),
        (daily("Vbat (V)", "3", "0", "3", "3"), "below 0.3 V, which is not plausible (1", "60"),
        (daily("Battery (%)", "90", "180", "80", "70"), "above 100 (1 time)", "below"),
        (daily("Battery (%)", "90", "-1", "80", "70"), "below 0 (1 time)", "100"),
        (daily("Vbat (V)", "3", "x", "y", "3"), "cannot be read: 2 of 4", "too many"),
        (daily("Vbat (V)", "3.1", "3.0,1", "3", "3"), "too many cells: 1 of 4", "cannot be read"),
    ],
)
def test_a_message_names_the_limit_that_was_passed(saved, lines, words, other_limit):
    message = said(saved(*lines))
    assert words in message
    assert other_limit not in message


def test_an_implausible_mean_names_one_limit():
    assert implausibility(1, units.CURRENT) == ""
    assert implausibility(-2, units.CURRENT) == "is -2 mA, which is not above zero"
    assert "below the lower limit" in implausibility(1e-20, units.CURRENT)
    assert "above the upper limit" in implausibility(1e20, units.CURRENT)
