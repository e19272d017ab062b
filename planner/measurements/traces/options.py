"""What a user can say about a meter export, as flags of measure or as keys of a node's trace."""

from typing import Annotated

from planner.values import fields as f
from planner.values.fields import Section, key

DateOrder = Annotated[str, f.choice("dmy", "mdy")]


class TraceOptions(Section):
    time_column: f.Text | None = key("time_column", "Its heading, or its number from 1.", None)
    current_column: f.Text | None = key("current_column", "Its heading or number.", None)
    power_column: f.Text | None = key("power_column", "Its heading or number.", None)
    voltage_column: f.Text | None = key("voltage_column", "Its heading or number.", None)
    time_unit: f.Text | None = key("time_unit", "Where the heading has none.", None)
    current_unit: f.Text | None = key("current_unit", "Where the heading has none.", None)
    power_unit: f.Text | None = key("power_unit", "Where the heading has none.", None)
    voltage_unit: f.Text | None = key("voltage_unit", "Where the heading has none.", None)
    voltage_v: f.Voltage | None = key("voltage", "The supply, in place of the file's.", None)
    shunt_ohm: f.Resistance | None = key("shunt", "The current is the voltage across it.", None)
    date_order: DateOrder | None = key("date_order", "Whether day or month comes first.", None)
    interval_s: f.Interval | None = key("interval", "Time between rows that have none.", None)
    from_s: f.IntervalOrZero | None = key("from", "Start this long after the first row.", None)
    to_s: f.Interval | None = key("to", "End this long after the first row.", None)
    gap_s: f.Interval | None = key("gap", "A longer step is a gap, and is left out.", None)


class Trace(TraceOptions):
    """A meter export whose mean is a node's measurement."""

    file: f.Text = key("file", "Its path, relative to the site file.")
