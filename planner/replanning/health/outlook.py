"""When a sloping voltage or percentage will reach its end.

A discharge curve turns each reading into an amount used, u. Under a steady load u grows in a
straight line, so least squares over the later half of the run gives its rate and present value:

    days left = (u(cut-off) - u(now)) / (du/dt)

The curve is that of each earlier run-down, with the median of their answers; else the cell's; else
a straight line. The rate is always the node's own, so packs under different loads can be compared.

There is no forecast until the voltage has fallen by 2.5%, corrected for temperature, or the
percentage by five points. The slope must also pass a t-test at 99%, or be an unbroken fall of 7.5%.
A cell with no curve must first fall under its nominal voltage, and by 7.5% or half way to the
cut-off. If the last fortnight fell over twice as fast, and by 2.5% or ten points, its rate is used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from planner.replanning.health.battery import NOISE_SHARE, PLATEAU_SHARE, Battery, Curve
from planner.replanning.health.runs import Run

VOLTAGE = "voltage"
PERCENT = "percent"
RUN_DOWNS = "how packs like it ran down in the logs"
CELL_CURVE = "its cell's curve"
TREND = "its recent trend"

_LEAST_READINGS = 4
_SLOPE_CONFIDENCE = 0.99
"""A slope counts only if it passes a one-sided t-test at this level."""
_LEAST_POINTS = 5.0
"""A percentage must have fallen by this many points before its slope counts."""
_SURE_SHARE = 0.5
"""The share of the time left that is relied on. It allows for twice the rate of use."""
_LATELY_DAYS = 14
_SHARPER = 1 / _SURE_SHARE
"""A rate that has risen by more than this factor is past what the cautious date allows for."""
_MOST_DAYS = 36_500.0
_POINTS_DRAWN = 13


@dataclass(frozen=True)
class Outlook:
    """A forecast of a level."""

    signal: str
    """VOLTAGE or PERCENT."""
    basis: str
    """RUN_DOWNS, CELL_CURVE or TREND."""
    path: Run
    """The level from the last reading to the end."""
    early_end_days: float = math.inf
    """The end that nine in ten of the earlier run-downs would outlast [days from 1970]."""

    @property
    def end_days(self) -> float:
        """When the level reaches its end [days from 1970]."""
        return float(self.path.time_days[-1])

    @property
    def sure_days(self) -> float:
        """A cautious time for the end [days from 1970]."""
        start_days = float(self.path.time_days[0])
        return min(start_days + _SURE_SHARE * (self.end_days - start_days), self.early_end_days)


def is_on_plateau(level_v: float, battery: Battery, run_downs: Sequence[Curve]) -> bool:
    """Return whether the voltage is on a flat part of its curve, where it tells no date."""
    if battery.is_flat:
        return level_v >= battery.knee_v
    # Where the cell's own curve is not known, earlier run-downs may show it to be flat.
    flat = [curve for curve in run_downs if curve.is_flat]
    if battery.curve or 2 * len(flat) <= len(run_downs):
        return False
    return level_v >= float(np.median([curve.knee_level for curve in flat]))


def voltage_outlook(run: Run, battery: Battery, run_downs: Sequence[Curve]) -> Outlook | None:
    """Forecast when the voltage reaches the cut-off. Return None if it shows no clear slope."""
    cutoff_v = battery.cutoff_v
    if cutoff_v is None or len(run.level) < _LEAST_READINGS:
        return None
    first_v = float(np.median(run.level[:3]))
    least_fall_v = NOISE_SHARE * first_v
    if battery.curve is None and not run_downs:
        # The curve may be flat, until the voltage has fallen by more than a plateau does, and is
        # under the nominal voltage, at which a plateau would lie.
        plateau_v = min(PLATEAU_SHARE * first_v, (first_v - cutoff_v) / 2)
        least_fall_v = max(least_fall_v, plateau_v, first_v - battery.nominal_v)
    if first_v - run.level[-1] < least_fall_v:
        return None

    windows = [_later_half(run), *_sharper_fall(run, NOISE_SHARE * first_v)]
    outlooks = [_along_a_curve(window, battery, cutoff_v, run_downs) for window in windows]
    return min(filter(None, outlooks), key=lambda one: one.end_days, default=None)


def _along_a_curve(
    recent: Run, battery: Battery, cutoff_v: float, run_downs: Sequence[Curve]
) -> Outlook | None:
    paths = [path for curve in run_downs if (path := _follow(recent, curve, cutoff_v))]
    if paths:
        paths.sort(key=lambda path: path.time_days[-1])
        early_days = float(np.quantile([path.time_days[-1] for path in paths], 0.1))
        return Outlook(VOLTAGE, RUN_DOWNS, paths[(len(paths) - 1) // 2], early_days)
    if battery.curve and not battery.is_flat:
        path = _follow(recent, battery.curve, cutoff_v)
        return Outlook(VOLTAGE, CELL_CURVE, path) if path else None
    path = _follow(recent, _straight_line(recent, cutoff_v), cutoff_v)
    return Outlook(VOLTAGE, TREND, path) if path else None


def percent_outlook(run: Run) -> Outlook | None:
    """Forecast when the percentage reaches zero. Return None if it shows no clear slope."""
    if len(run.level) < _LEAST_READINGS or np.median(run.level[:3]) - run.level[-1] < _LEAST_POINTS:
        return None
    # A gauge that moves in coarse steps can be level for the whole of the later half.
    for readings in (*_sharper_fall(run, 2 * _LEAST_POINTS), _later_half(run), run):
        if path := _follow(readings, _straight_line(readings, 0.0), 0.0):
            return Outlook(PERCENT, TREND, path)
    return None


def _later_half(run: Run) -> Run:
    """Leave out the earlier half, in which a new pack settles and the load may have differed."""
    middle_days = (run.time_days[0] + run.time_days[-1]) / 2
    return run.where(run.time_days >= min(middle_days, run.time_days[-_LEAST_READINGS]))


def _sharper_fall(run: Run, least_fall: float) -> list[Run]:
    """Return the last fortnight if it fell by this much, and far faster than the later half did.

    The load has then risen, and the old rate would give a date that is too late.
    """
    half = _later_half(run)
    lately = run.where(run.time_days >= run.time_days[-1] - _LATELY_DAYS)
    if not _LEAST_READINGS <= len(lately.level) < len(half.level):
        return []
    fall = lately.level[0] - lately.level[-1]
    usual_per_day = (half.level[0] - lately.level[0]) / (lately.time_days[0] - half.time_days[0])
    is_sharper = fall > _SHARPER * usual_per_day * np.ptp(lately.time_days)
    return [lately] if fall >= least_fall and is_sharper else []


def _straight_line(run: Run, end_level: float) -> Curve:
    level = np.array([max(run.level.max(), end_level) + 1, min(run.level.min(), end_level) - 1])
    return Curve(level, level[0] - level)


def _follow(run: Run, curve: Curve, end_level: float) -> Run | None:
    """Carry the run along a curve to `end_level`, or return None if it is not clearly moving."""
    run = run.where(run.level <= curve.level[0])
    if len(run.level) < _LEAST_READINGS:
        return None
    used = curve.used_at(run.level)
    time_days = run.time_days - run.time_days.mean()
    spread = time_days @ time_days
    if not (spread and np.ptp(used)):
        return None
    per_day = time_days @ used / spread
    fitted = used.mean() + per_day * time_days
    standard_error = np.sqrt(np.sum((used - fitted) ** 2) / (len(used) - 2) / spread)
    is_significant = per_day > stdtrit(len(used) - 2, _SLOPE_CONFIDENCE) * standard_error
    # A fall that gathers pace fits a line badly. It counts if it is large and unbroken.
    is_large = (np.diff(run.level) < 0).all() and run.level[-1] < (1 - PLATEAU_SHARE) * run.level[0]
    if per_day <= 0 or not (is_significant or is_large):
        return None
    used_at_end = float(curve.used_at(np.array(end_level)))
    # If the last reading is ahead of the line, the pack is taken to be that far on.
    used_now = min(max(fitted[-1], used[-1]), used_at_end)
    ahead = np.linspace(used_now, used_at_end, _POINTS_DRAWN)
    days_ahead = ((ahead - used_now) / per_day).clip(max=_MOST_DAYS)
    return Run(run.time_days[-1] + days_ahead, curve.level_at(ahead))
