"""What a user can say about a log or a meter export, as flags of measure or as keys in a site."""

import re
from datetime import datetime, timedelta
from functools import partial
from typing import Annotated

from planner.values import fields as f
from planner.values import units
from planner.values.dates import parse_moment
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

DateOrder = Annotated[str, f.choice("dmy", "mdy")]

_DATE = re.compile(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}")


def _parse_bound(text: str, *, is_end: bool) -> datetime | float:
    """A moment in UTC, or seconds from the log's first row."""
    if not _DATE.match(text):
        try:
            return units.INTERVAL.parse(text, zero_ok=not is_end)
        except BadValueError as error:
            raise BadValueError(
                error.cause, f"{error.remedy} Or give a date, such as 2026-03-31."
            ) from None
    moment = parse_moment(text)
    if is_end and _DATE.fullmatch(text):
        return moment + timedelta(days=1, microseconds=-1)
    return moment


_EXAMPLES = ["2026-03-31", "2 days"]
Start = Annotated[
    datetime | float, f.scalar(partial(_parse_bound, is_end=False), examples=_EXAMPLES)
]
End = Annotated[datetime | float, f.scalar(partial(_parse_bound, is_end=True), examples=_EXAMPLES)]

_COLUMN = "The column's heading, its number counting from 1, or a dotted path in JSON."
_UNIT = "The column's unit, if its heading has none or the wrong one."


NO_COLUMN = "none"
"""In place of the column of a draw: the log has none, whatever its headings say."""


class LogOptions(Section):
    node_column: f.Text | None = key("node_column", _COLUMN, None)
    time_column: f.Text | None = key("time_column", _COLUMN, None)
    current_column: f.Text | None = key("current_column", _COLUMN, None)
    power_column: f.Text | None = key("power_column", _COLUMN, None)
    voltage_column: f.Text | None = key("voltage_column", _COLUMN, None)
    charge_column: f.Text | None = key("charge_column", _COLUMN, None)
    energy_column: f.Text | None = key("energy_column", _COLUMN, None)
    temperature_column: f.Text | None = key("temperature_column", _COLUMN, None)
    percent_column: f.Text | None = key("percent_column", _COLUMN, None)
    percent_full: Annotated[str, f.choice("100", "200", "254", "1")] | None = key(
        "percent_full", "The reading of a full battery.", None
    )
    time_unit: f.Text | None = key("time_unit", _UNIT, None)
    current_unit: f.Text | None = key("current_unit", _UNIT, None)
    power_unit: f.Text | None = key("power_unit", _UNIT, None)
    voltage_unit: f.Text | None = key("voltage_unit", _UNIT, None)
    charge_unit: f.Text | None = key("charge_unit", _UNIT, None)
    energy_unit: f.Text | None = key("energy_unit", _UNIT, None)
    temperature_unit: f.Text | None = key("temperature_unit", _UNIT, None)
    voltage_v: f.Voltage | None = key(
        "voltage", "The supply voltage, used in place of the log's.", None
    )
    shunt_ohm: f.Resistance | None = key(
        "shunt", "The shunt's resistance, if the file holds the voltage across a shunt.", None
    )
    interval_s: f.Interval | None = key("interval", "Time between a node's rows.", None)
    start: Start | None = key(
        "from", "Where to start: a date in UTC, or a time after the first row.", None
    )
    end: End | None = key("to", "Where to stop. A date with no time includes that whole day.", None)
    gap_s: f.Interval | None = key(
        "gap", "Leave out any step between rows that is longer than this.", None
    )
    date_order: DateOrder | None = key("date_order", "Whether day or month comes first.", None)
    radio: f.Text | None = key(
        "radio", "The built-in radio, for working out current from Energest times.", None
    )
    ticks_per_second: Annotated[float, f.bare_number(1, 1e9)] | None = key(
        "ticks_per_second", "The rate of Energest's clock, if the log does not show it.", None
    )


class Trace(LogOptions):
    """A meter export whose mean is a node's measurement."""

    file: f.Text = key("file", "Its path, relative to the site file.")
