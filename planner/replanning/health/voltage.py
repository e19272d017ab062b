"""Whether a voltage is falling away. It is an alarm, and says nothing of the charge left.

The alarm sounds if, over some window that ends on the last day heard,

    relative fall - its largest step ≥ ageing + weather + noise

and the voltage has not recovered. Ageing is twice the node's own earlier slope, over the window.
Weather is what cooling explains, or what most nodes fell together, whichever is more. Noise is a
multiple of the median absolute deviation of the daily steps, with or without the steps that
the other nodes took too, whichever is less. The thresholds are empirical.

The window is the last two to ten days on which the node was heard, and the pack must have six days
of readings in all. Noise is at least 2.5%, or twelve deviations if that is more. Ageing explains at
most 1.5% a day, and the other nodes' fall at most 10%.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.measurements.logs.history import Series
from planner.replanning.health.battery import NOISE_SHARE
from planner.values.unix_time import DAY_S

_WINDOW_DAYS = 10
"""The longest window, in days on which the node was heard."""
_LEAST_HISTORY_DAYS = 4
_MOST_HISTORY_DAYS = 90
"""The slope and the noise come from between these many days of readings before the window."""
_SCATTERS = 12
"""The noise, in median absolute deviations. It covers a usual step down on each day of a window."""
NEW_PACK_RISE = 0.05
"""A voltage that rises by more than this share in one step means that the pack was changed."""
LEAST_PER_DEGREE = 0.001
"""The least share of its voltage that a cell is taken to lose per °C: about a lithium cell's."""
_MOST_SLOPE_PER_DAY = 0.015
"""The greatest share of the voltage that ageing can explain in a day."""
_MOST_SHARED_FALL = 0.10
"""The most that other nodes' falls can explain, because a good plan empties its packs together."""


@dataclass(frozen=True)
class Days:
    """The medians of each day that has a voltage or a percentage, in order.

    Arrays have shape (days,), and hold NaN where a day does not tell.
    """

    day: Ints
    """The number of the day, from 1970."""
    voltage_v: Floats
    temperature_c: Floats
    percent: Floats

    def where(self, chosen: Bools) -> "Days":
        """Return only the chosen days."""
        return Days(*(values[chosen] for values in vars(self).values()))

    def with_voltage(self) -> "Days":
        """Return only the days that have a voltage."""
        return self.where(~np.isnan(self.voltage_v))


@dataclass(frozen=True)
class Fall:
    """A fall in voltage from its peak to the last day heard. Days are numbered from 1970."""

    from_day: int
    to_day: int
    from_v: float
    to_v: float


def daily(series: Series) -> Days:
    """Reduce a series to its daily medians."""
    voltage_v = np.where(series.voltage_v > 0, series.voltage_v, np.nan)
    known = ~(np.isnan(voltage_v) & np.isnan(series.battery_percent))
    day = (series.time_s[known] // DAY_S).astype(np.int64)
    days = np.unique(day)
    signals = (voltage_v, series.temperature_c, series.battery_percent)
    return Days(days, *(_medians(days, day, values[known]) for values in signals))


def _medians(days: Ints, day: Ints, values: Floats) -> Floats:
    """Return the median of the values on each of `days`, or NaN. `day` is each value's,
    in order.
    """
    known = ~np.isnan(values)
    day = day[known]
    values = values[known]
    in_order = np.append(values[np.lexsort((values, day))], np.nan)
    first = day.searchsorted(days)
    past = day.searchsorted(days, "right")
    middle = (in_order[(first + past - 1) // 2] + in_order[(first + past) // 2]) / 2
    return np.where(past > first, middle, np.nan)


class FleetBaseline:
    """What the network's voltages do together."""

    def __init__(self, nodes: Iterable[Days]) -> None:
        nodes = [node.with_voltage() for node in nodes]
        self._volts = [dict(zip(n.day.tolist(), n.voltage_v.tolist(), strict=True)) for n in nodes]
        self._falls: dict[tuple[int, int], list[float]] = {}

    def fall(self, start: int, end: int) -> float:
        """Return the share by which more than half of the nodes fell between two days."""
        falls = self._sorted_falls(start, end)
        shared = falls[(len(falls) - 1) // 2] if len(falls) > 1 else 0.0
        return min(max(shared, 0.0), _MOST_SHARED_FALL)

    def others_fall(self, start: int, end: int, own_fall: float) -> float:
        """Return the median fall between two days, without the node that fell by `own_fall`."""
        falls = self._sorted_falls(start, end)
        if len(falls) <= 1:
            return 0.0
        middle = (len(falls) - 2) // 2
        return falls[middle] if falls[middle] < own_fall else falls[middle + 1]

    def _sorted_falls(self, start: int, end: int) -> list[float]:
        if (start, end) not in self._falls:
            heard = (v for v in self._volts if start in v and end in v)
            self._falls[start, end] = sorted(1 - v[end] / v[start] for v in heard)
        return self._falls[start, end]


def find_fall(days: Days, baseline: FleetBaseline) -> Fall | None:
    """Return the longest fall, up to the last day heard, that nothing harmless explains."""
    days = days.with_voltage()
    volts = days.voltage_v
    last = len(days.day) - 1
    for start in range(max(_LEAST_HISTORY_DAYS - 1, last - _WINDOW_DAYS), last - 1):
        steps = -np.diff(volts[start:]) / volts[start]
        # One step is a stray day or another kind of pack. A failing pack goes on falling.
        lasting = steps.sum() - steps.max()
        has_recovered = volts[-1] > volts[start:].min() * (1 + NOISE_SHARE / 2)
        if lasting < NOISE_SHARE or has_recovered or steps.min() < -NEW_PACK_RISE:
            continue
        if lasting >= _harmless_fall(days, start, baseline):
            peak = last - int(volts[start:][::-1].argmax())
            return Fall(int(days.day[peak]), int(days.day[-1]), *volts[[peak, -1]].tolist())
    return None


def _harmless_fall(days: Days, start: int, baseline: FleetBaseline) -> float:
    """Return ageing + weather + noise, as a share, for the window from the index `start`."""
    history = slice(max(0, start - _MOST_HISTORY_DAYS), start + 1)
    steps = np.diff(np.log(days.voltage_v[history]))
    warming_c = np.nan_to_num(np.diff(days.temperature_c[history]))
    is_new_pack = steps > NEW_PACK_RISE
    steps[is_new_pack] = warming_c[is_new_pack] = 0
    per_degree = share_per_degree(steps, warming_c)
    steps = (steps - per_degree * warming_c) / np.diff(days.day[history])
    slope = np.median(steps)
    scatter = min(_scatter(steps), _scatter(_unshared_steps(days, history, baseline)))
    # A mean, because a coarse converter shows a slow slope as rare steps.
    slope = min(slope, steps.mean())

    first, last = days.day[[start, -1]].tolist()
    ageing = np.clip(-2 * slope, 0, _MOST_SLOPE_PER_DAY) * (last - first)
    cooling_c = max(0.0, np.nan_to_num(days.temperature_c[start] - days.temperature_c[-1]))
    weather = max(cooling_c * max(per_degree, LEAST_PER_DEGREE), baseline.fall(first, last))
    return float(ageing + weather + max(NOISE_SHARE, _SCATTERS * scatter))


def share_per_degree(log_steps: Floats, warming_c: Floats) -> float:
    """Return the share by which a voltage rises per °C, by least squares on its steps."""
    # The 1 °C² damps a fit to little warming.
    return max(0.0, float(log_steps @ warming_c / (warming_c @ warming_c + 1)))


def _unshared_steps(days: Days, history: slice, baseline: FleetBaseline) -> Floats:
    """Return each daily fall, less the other nodes'. Weather that moves them all is not noise."""
    day = days.day[history]
    volts = days.voltage_v[history]
    falls = 1 - volts[1:] / volts[:-1]
    shared = list(map(baseline.others_fall, day[:-1].tolist(), day[1:].tolist(), falls.tolist()))
    return np.asarray((falls - shared) / np.diff(day))


def _scatter(steps: Floats) -> float:
    """Return the median absolute deviation."""
    return float(np.median(np.abs(steps - np.median(steps))))
