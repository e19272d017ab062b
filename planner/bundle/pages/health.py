"""The health page: who needs a visit, and each node's level and draw over time."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.bundle.next_steps import next_steps
from planner.bundle.pages.charts import round_step
from planner.bundle.rendering import render
from planner.bundle.trip_steps import trip_steps
from planner.replanning.health.draw import Draw
from planner.replanning.health.findings import STATES, Health, NodeHealth, day_of
from planner.replanning.health.report import HealthReport, state_in_words
from planner.values.unix_time import DAY_S, unix_s

_LEFT = 44
_RIGHT = 472
_TOP = 8
_BOTTOM = 108
_MOST_POINTS = 140
_MOST_DATES = 6
_PERCENT = np.linspace(0, 100, 5)
_LEAST_VOLTAGE_RANGE = 0.1
"""The least that a chart spans, as a share of the voltage, so that a steady one looks steady."""


@dataclass(frozen=True)
class Strip:
    """A small chart, in pixels."""

    title: str
    """It names the lines that are drawn beside the readings."""
    path: str
    ticks: list[tuple[float, str]]
    dates: list[tuple[float, str]]
    plan_y: float | None = None
    cutoff_y: float | None = None
    forecast: str = ""
    """The points from the last reading to the end date."""
    alarm_x: float | None = None
    """Where the voltage starts to fall, if the alarm has sounded."""


@dataclass(frozen=True)
class _Timeline:
    """The time axis. Charts share it, so that a node that stops early stands out.

    A chart with a forecast extends it to the forecast's end.
    """

    start_s: float
    end_s: float

    def at(self, time_s: Floats) -> Floats:
        along = (time_s - self.start_s) / (self.end_s - self.start_s)
        return _LEFT + along * (_RIGHT - _LEFT)

    @cached_property
    def ticks(self) -> list[tuple[float, str]]:
        first = int(self.start_s // DAY_S)
        last = int(self.end_s // DAY_S)
        days = [day_of(number) for number in range(first, last + 1)]
        months = [day for day in days if day.day == 1]
        by_month = len(months) > 2
        form = "%b %Y" if by_month else "%d %b"
        candidates = months if by_month else days
        chosen = candidates[:: len(candidates) // _MOST_DATES + 1]
        places = self.at(np.array([unix_s(day) for day in chosen])).round(1).tolist()
        return [
            (x, f"{day:{form}}") for x, day in zip(places, chosen, strict=True) if x < _RIGHT - 20
        ]


def health_page(health: HealthReport) -> str:
    """Return the page as one HTML file that needs no network."""
    timeline = _timeline(health)
    counts = Counter(node.state for node in health.nodes)
    return render(
        "health.html",
        site_name=health.site,
        title="Health",
        fingerprint=health.fingerprint,
        pages={},
        health=health,
        counts={state: counts[state] for state in STATES},
        first_visit=min((node.visit_by for node in health.nodes if node.visit_by), default=None),
        rows=[(n, _level(n, timeline), _draw(n.draw, timeline)) for n in health.nodes],
        box=(_LEFT, _RIGHT, _TOP, _BOTTOM),
        steps=next_steps(health),
        trip_steps=trip_steps(health),
        words={state: state_in_words(state) for state in STATES},
    )


def _timeline(health: Health) -> _Timeline:
    """Span whole days, from the first that any node was heard to the date of the check."""
    end_s = unix_s(health.as_of + timedelta(days=1))
    starts_s = [end_s - DAY_S]
    for node in health.nodes:
        if len(node.days.day):
            starts_s.append(float(node.days.day[0] * DAY_S))
        if node.draw and len(node.draw.time_s):
            starts_s.append(float(node.draw.time_s[0]))
    return _Timeline(min(starts_s) // DAY_S * DAY_S, end_s)


def _level(node: NodeHealth, timeline: _Timeline) -> Strip | None:
    """Draw the voltage or the percentage, whichever the verdict is based on."""
    days = node.days
    is_percent = _is_shown_in_percent(node)
    levels = days.percent if is_percent else days.voltage_v
    known = np.isfinite(levels)
    if not known.any():
        return None
    levels = levels[known]
    noons_s = (days.day[known] + 0.5) * DAY_S
    ahead_s = np.array([unix_s(day) + DAY_S / 2 for day, _ in node.outlook])
    ahead = np.array([level for _, level in node.outlook])
    if len(ahead_s):
        timeline = replace(timeline, end_s=max(timeline.end_s, ahead_s[-1] + DAY_S / 2))

    cutoff_v = None if is_percent else node.cutoff_v
    title = "Battery, %" if is_percent else "Voltage, V"
    if cutoff_v:
        title += f"; cut-off {cutoff_v:.3g} V (red)"
    if len(ahead):
        title += f"; forecast to {node.outlook[-1][0]} (dotted)"
    shown = np.concatenate([levels, ahead, [cutoff_v] if cutoff_v else []])
    padding_v = max(0, shown.max() * _LEAST_VOLTAGE_RANGE - np.ptp(shown)) / 2
    ticks = _PERCENT if is_percent else _ticks(shown.min() - padding_v, shown.max() + padding_v)
    forecast = zip(timeline.at(ahead_s), _heights(ahead, ticks), strict=True)
    fall = node.fall
    return Strip(
        title=title,
        path=_path(timeline.at(noons_s), _heights(levels, ticks)),
        ticks=_labels(ticks),
        dates=timeline.ticks,
        cutoff_y=round(_heights(np.array([cutoff_v]), ticks)[0], 1) if cutoff_v else None,
        forecast=" ".join(f"{x:.1f} {y:.1f}" for x, y in forecast),
        alarm_x=round(timeline.at(np.array([fall.from_day * DAY_S]))[0], 1) if fall else None,
    )


def _is_shown_in_percent(node: NodeHealth) -> bool:
    volts = node.days.voltage_v[np.isfinite(node.days.voltage_v)]
    if node.end_date_from == "percent" or not len(volts):
        return True
    if node.end_date_from == "voltage" or not node.outlook or node.battery_percent is None:
        return False
    # The charge set the end date. The forecast is of the signal from whose last reading it starts.
    start = node.outlook[0][1]
    return bool(abs(start - node.battery_percent) < abs(start - volts[-1]))


def _draw(draw: Draw | None, timeline: _Timeline) -> Strip | None:
    if not draw or not len(draw.time_s):
        return None
    title, planned = _title_and_plan(draw)
    # Means over a few pixels keep the page small, and a short burst from flattening the rest.
    every_x = timeline.at(draw.time_s)
    bins = (every_x - _LEFT) * _MOST_POINTS // (_RIGHT - _LEFT)
    _, group = np.unique(bins, return_inverse=True)
    group_s = np.bincount(group, draw.covered_s)
    x = np.bincount(group, every_x * draw.covered_s) / group_s
    values = np.bincount(group, draw.ratios * planned * draw.covered_s) / group_s
    ticks = _ticks(0, max(values.max(), planned * 1.1))
    plan_y = round(_heights(np.array([planned]), ticks)[0], 1)
    return Strip(
        title=f"{title}, with the planned value dashed",
        path=_path(x, _heights(values, ticks)),
        ticks=_labels(ticks),
        dates=timeline.ticks,
        plan_y=plan_y,
    )


def _title_and_plan(draw: Draw) -> tuple[str, float]:
    """Return the chart's title, and the planned load in the unit that the title names."""
    if draw.mean_current_ma:
        return _in_handy_unit("Current", "A", draw.mean_current_ma, draw.ratio)
    if draw.mean_power_mw:
        return _in_handy_unit("Power", "W", draw.mean_power_mw, draw.ratio)
    return "Power, as a multiple of the planned power", 1


def _in_handy_unit(name: str, unit: str, mean: float, ratio: float) -> tuple[str, float]:
    """`mean` is in thousandths of the unit, and is `ratio` times the planned load."""
    planned = mean / ratio
    if planned * max(1, ratio) < 1:
        return f"{name}, µ{unit}", planned * 1000
    return f"{name}, m{unit}", planned


def _ticks(low: float, high: float) -> Floats:
    step = round_step((high - low) / 4)
    return np.asarray(np.arange(np.floor(low / step), np.ceil(high / step) + 0.5) * step)


def _heights(values: Floats, ticks: Floats) -> Floats:
    return np.interp(values, ticks[[0, -1]], [_BOTTOM, _TOP])


def _labels(ticks: Floats) -> list[tuple[float, str]]:
    heights = _heights(ticks, ticks).round(1).tolist()
    return [(y, phrases.figure(tick, 4)) for y, tick in zip(heights, ticks.tolist(), strict=True)]


def _path(x: Floats, y: Floats) -> str:
    """The line breaks where the node was not heard. A point by itself is a dot."""
    steps = np.diff(x)
    starts_line = [True]
    if len(steps):
        starts_line.extend(steps > 3 * np.median(steps))
    commands = []
    for across, down, is_start in zip(x.tolist(), y.tolist(), starts_line, strict=True):
        point = f"{across:.1f} {down:.1f}"
        commands.append(f"M{point}h0" if is_start else f"L{point}")
    return "".join(commands)
