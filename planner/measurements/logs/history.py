"""What a log tells of each device."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from planner.arrays import Floats
from planner.errors import Problem


@dataclass(frozen=True)
class Series:
    """By period in which the device was heard, in order. NaN where the log does not tell."""

    time_s: Floats
    """The mean of its rows' times: Unix time if the log is dated, else from its first row."""
    covered_s: Floats
    """How much time its current and power are the means of."""
    current_ma: Floats
    power_mw: Floats
    voltage_v: Floats
    """The median of its plausible readings."""
    temperature_c: Floats
    battery_percent: Floats
    """The median of its readings, from 0 to 100."""


@dataclass(frozen=True)
class Device:
    """None where the log does not tell."""

    id: str
    """As the log spells it. Empty in a log that names none."""
    mean_current_ma: float | None
    mean_power_mw: float | None
    duration_s: float | None
    """The time that the means are of, without outages."""
    tolerance: float | None
    """One standard deviation, as a share, of the mean as a forecast of the months to come."""
    voltage_v: float | None
    radio_on_share: float | None
    first_heard: datetime | None
    last_heard: datetime | None
    rows: int
    series: Series
    aliases: tuple[str, ...] = ()
    """What else the log calls it, such as its EUI or an earlier name."""
    last_voltage_v: float | None = None
    """Its last plausible reading. `voltage_v` is the mean."""
    last_battery_percent: float | None = None


@dataclass(frozen=True)
class NetworkLog:
    kind: str
    """In words, such as "charge counters"."""
    devices: tuple[Device, ...]
    is_dated: bool
    period_s: float
    """Of every series: an hour or less in a short log, and at most a day."""
    columns: Mapping[str, str]
    warnings: tuple[Problem, ...]
    passed_over: tuple[str, ...] = ()
    """The columns or fields that were not used, the likeliest to hold a battery reading first."""
    is_on_change: bool = False
    """Whether a row is written only when a value changes, so that a quiet node is not silent."""
    file: str = ""
    advice: str = ""
    """A remedy with flags for the columns that seem to have been missed. It may be empty."""
