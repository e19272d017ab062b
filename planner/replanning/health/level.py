"""What a node's voltage and percentage say of its pack. It needs no plan and no clock.

The readings must hold nothing after the time of the check.

A pack with a flat curve is failing once it is under its plateau and has fallen by more than the
other nodes: by 2.5% more if it would reach the cut-off within 30 days, and otherwise by 10% more.

A voltage is treated as a regulator's if it has stayed within 1% for two days or more at 1.8, 3.3 or
5 V, or at the node's own voltage. It is then not compared with the cut-off.

A fall is steady if it was watched for four weeks and for a quarter of the life that is forecast,
and if the first half of the readings gave that life to within a factor of 1.25. A forecast follows
the later half, so a dip or a step that changes its rate is missing from the first half.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.measurements.logs.history import Series
from planner.replanning.health.battery import NOISE_SHARE, PLATEAU_SHARE, Battery, Curve
from planner.replanning.health.outlook import (
    PERCENT,
    Outlook,
    is_on_plateau,
    percent_outlook,
    voltage_outlook,
)
from planner.replanning.health.runs import Run, split_runs, voltage_run
from planner.replanning.health.voltage import Days, Fall, FleetBaseline, daily, find_fall
from planner.site.plausibility import fits_pack
from planner.values.unix_time import DAY_S

UNLIKE_PACK = "unlike the pack"
RAIL = "a regulated rail"

_NEARLY_EMPTY_PERCENT = 5.0
_KNEE_NOTICE_DAYS = 30
"""Under its plateau, a flat cell is failing if it would reach the cut-off within this time.

A season's cooling is far slower than that.
"""
_STALE_DAYS = 7
_MISSED_READINGS = 3
_LATEST_PERIODS = 3
_LATEST_S = DAY_S / 4
"""The present level is the median of the last few periods in this time, to drop a stray."""
_LEAST_DAILY_DAYS = 4
"""A run of fewer days is followed period by period, and a longer one by its daily medians."""
_USUAL_RAILS_V = (1.8, 3.3, 5.0)
_RAIL_TOLERANCE = 0.02
"""A regulator holds its output to within this share of its setting."""
_RAIL_DRIFT = 0.01
"""And its daily medians stay within this share of each other."""
_LONG_RUN_DAYS = 28
_STEADY_SHARE_OF_LIFE = 0.25
_STEADY_FACTOR = 1.25
_COLD_SPELL_C = 10.0
"""A last day that is this much colder than the run's median is mentioned beside a forecast."""


@dataclass(frozen=True)
class Level:
    """The evidence of a pack's level. A figure that the readings do not tell is None."""

    voltage_v: float | None = None
    percent: float | None = None
    doubt: str | None = None
    """UNLIKE_PACK or RAIL, if the voltage is not taken for the pack's."""
    is_at_cutoff: bool = False
    is_on_plateau: bool = False
    is_past_knee: bool = False
    """Whether a flat cell has left its plateau, and is sliding fast towards the cut-off."""
    fall: Fall | None = None
    outlook: Outlook | None = None
    """The earlier of the forecasts from voltage and from percentage."""
    stale_day: int | None = None
    """The day of the last battery reading, if the node has long been heard without one since."""
    replaced_day: int | None = None
    """The first day of the present run [days from 1970], if the level stepped up and stayed up."""
    long_run_day: int | None = None
    """The first day of the present run, if it has lasted for four weeks."""
    halfway_end_days: float | None = None
    """The end that the first half of the run forecast. It is None unless the fall is steady."""
    cooling_c: tuple[float, float] | None = None
    """The run's usual temperature and its last, if that is far colder."""

    @property
    def has_run_down(self) -> bool:
        """Whether a failing pack is spent. A sudden fall alone may be the cold, or a fault."""
        is_steady = self.halfway_end_days is not None
        return self.is_at_cutoff or self.is_near_zero or self.is_past_knee or is_steady

    @property
    def is_near_zero(self) -> bool:
        return self.percent is not None and self.percent <= _NEARLY_EMPTY_PERCENT

    @property
    def is_failing(self) -> bool:
        return self.is_at_cutoff or self.is_near_zero or self.is_past_knee or bool(self.fall)


def judge_level(
    series: Series,
    battery: Battery,
    run_downs: Sequence[Curve] = (),
    baseline: FleetBaseline | None = None,
    node_v: float | None = None,
) -> Level:
    """Judge one node's readings.

    `run_downs` are the site's, for the same battery. `baseline` is what the other nodes' voltages
    did, and `node_v` is the voltage at which the node is said to run.
    """
    days = daily(series)
    if not len(days.day):
        return Level()
    baseline = baseline or FleetBaseline([])
    *earlier, present = split_runs(days)
    voltage_v = _latest(series.time_s, np.where(series.voltage_v > 0, series.voltage_v, np.nan))
    doubt = _doubt(days.with_voltage().voltage_v, battery, node_v)
    volts, percents = _runs_to_follow(series, present)

    is_at_cutoff = False
    on_plateau = False
    is_past_knee = False
    outlooks = [percent_outlook(percents)]
    if voltage_v is not None and doubt is None:
        is_at_cutoff = voltage_v <= (battery.near_cutoff_v or 0)
        on_plateau = is_on_plateau(voltage_v, battery, run_downs)
        outlook = None if on_plateau else voltage_outlook(volts, battery, run_downs)
        if not battery.is_flat:
            outlooks.append(outlook)
        elif not on_plateau:
            # The end of a flat curve is too steep to date, so it is an alarm or nothing.
            is_soon = outlook and outlook.end_days - volts.time_days[-1] <= _KNEE_NOTICE_DAYS
            fall = _unshared_fall(present, baseline)
            is_past_knee = fall > (NOISE_SHARE if is_soon else PLATEAU_SHARE + NOISE_SHARE)
    earliest = min(filter(None, outlooks), key=lambda one: one.end_days, default=None)
    is_long = present.day[-1] - present.day[0] >= _LONG_RUN_DAYS
    halfway_end_days = None
    if earliest and is_long:
        run = percents if earliest.signal == PERCENT else volts
        halfway_end_days = _halfway_end_days(earliest, run, battery, run_downs)
    return Level(
        voltage_v=voltage_v,
        percent=_latest(series.time_s, series.battery_percent),
        doubt=doubt,
        is_at_cutoff=is_at_cutoff,
        is_on_plateau=on_plateau,
        is_past_knee=bool(is_past_knee),
        # A fall is a share of the voltage, so it counts even if the scale is in doubt.
        fall=find_fall(present, baseline),
        outlook=earliest,
        stale_day=_stale_day(series, days),
        replaced_day=int(present.day[0]) if earlier and len(present.day) > 1 else None,
        long_run_day=int(present.day[0]) if is_long else None,
        halfway_end_days=halfway_end_days,
        cooling_c=_cooling_c(present),
    )


def _halfway_end_days(
    outlook: Outlook, run: Run, battery: Battery, run_downs: Sequence[Curve]
) -> float | None:
    """Return the end that the first half of a run forecast, or None unless the fall is steady."""
    first_days, last_days = run.time_days[[0, -1]].tolist()
    life_days = outlook.end_days - first_days
    if last_days - first_days < _STEADY_SHARE_OF_LIFE * life_days:
        return None
    half = run.where(run.time_days <= (first_days + last_days) / 2)
    is_percent = outlook.signal == PERCENT
    earlier = percent_outlook(half) if is_percent else voltage_outlook(half, battery, run_downs)
    if earlier is None:
        return None
    ratio = (earlier.end_days - first_days) / life_days
    return earlier.end_days if 1 / _STEADY_FACTOR <= ratio <= _STEADY_FACTOR else None


def _cooling_c(present: Days) -> tuple[float, float] | None:
    last_c = float(present.temperature_c[-1])
    if np.isnan(last_c):
        return None
    usual_c = float(np.nanmedian(present.temperature_c))
    return (usual_c, last_c) if usual_c - last_c >= _COLD_SPELL_C else None


def _stale_day(series: Series, days: Days) -> int | None:
    """Return the day of the last battery reading, if several have been missed since."""
    usual_days = float(np.median(np.diff(days.day))) if len(days.day) > 1 else 0.0
    unread_days = series.time_s.max() / DAY_S - days.day[-1]
    is_stale = unread_days > max(_STALE_DAYS, _MISSED_READINGS * usual_days)
    return int(days.day[-1]) if is_stale else None


def _unshared_fall(present: Days, baseline: FleetBaseline) -> float:
    """Return the share by which a voltage fell in its run's later half, beyond the other nodes'."""
    days = present.with_voltage()
    if not len(days.day):
        return 0.0
    middle = (len(days.day) - 1) // 2
    own_fall = 1 - days.voltage_v[-1] / days.voltage_v[middle]
    return float(own_fall - baseline.fall(int(days.day[middle]), int(days.day[-1])))


def _latest(time_s: Floats, values: Floats) -> float | None:
    """Return the present level of a signal, or None if it was never read."""
    last = np.flatnonzero(~np.isnan(values))[-_LATEST_PERIODS:]
    if not len(last):
        return None
    last = last[time_s[last] >= time_s[last[-1]] - _LATEST_S]
    return float(np.median(values[last]))


def _runs_to_follow(series: Series, present: Days) -> tuple[Run, Run]:
    """Return the present pack's voltages and its percentages."""
    time_days = series.time_s / DAY_S
    if len(present.day) >= _LEAST_DAILY_DAYS:
        # A day's median is placed at the mean time of its readings, as the last day is partial.
        day, which = np.unique(np.floor(time_days), return_inverse=True)
        mean_days = np.bincount(which, time_days) / np.bincount(which)
        time_days = mean_days[day.searchsorted(present.day)]
        volts = voltage_run(time_days, present.voltage_v, present.temperature_c)
        percents = Run(time_days, present.percent)
    else:
        volts = voltage_run(time_days, series.voltage_v, series.temperature_c)
        volts = volts.where(volts.time_days >= present.day[0])
        percents = Run(time_days, series.battery_percent).where(time_days >= present.day[0])
    return volts, percents.where(~np.isnan(percents.level))


def _doubt(daily_v: Floats, battery: Battery, node_v: float | None) -> str | None:
    """Return why these daily voltages are not taken for the pack's, or None if they are."""
    if not len(daily_v):
        return None
    usual_v = float(np.median(daily_v))
    # A pack that was once in range has only run flat.
    once_v = max(usual_v, min(float(daily_v.max()), battery.nominal_v))
    if not fits_pack(once_v, battery.nominal_v, battery.fresh_v):
        return UNLIKE_PACK
    is_steady = np.ptp(daily_v) <= _RAIL_DRIFT * usual_v
    rails_v = [*_USUAL_RAILS_V, node_v] if node_v else _USUAL_RAILS_V
    is_at_a_rail = any(abs(usual_v / rail_v - 1) <= _RAIL_TOLERANCE for rail_v in rails_v)
    # A steady reading is just what a flat cell gives on its plateau.
    is_plateau = battery.is_flat and usual_v >= battery.knee_v
    # One day's median is steady whatever it is of.
    return RAIL if len(daily_v) > 1 and is_steady and is_at_a_rail and not is_plateau else None
