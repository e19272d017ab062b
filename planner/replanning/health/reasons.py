"""Why a node is in its state, in words."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

from planner import phrases
from planner.measurements.logs.history import Device
from planner.replanning.health.charge import Forecast
from planner.replanning.health.clock import Clock
from planner.replanning.health.draw import Draw
from planner.replanning.health.silence import usual_interval_s
from planner.replanning.health.voltage import Days, Fall, can_judge
from planner.values.unix_time import DAY_S, EPOCH

_NOTABLE_RISE = 1.25


def day_of(number: int) -> date:
    return EPOCH.date() + timedelta(days=number)


def of_forecast(
    draw: Draw, forecast: Forecast, clock: Clock, early_hours: float | None
) -> list[str]:
    """`early_hours` is None for a node that is not short."""
    said = [f"draws {draw.ratio:,.0%} of its plan"]
    if forecast.is_overloaded:
        said.append("that is more than its pack can give")
    elif forecast.end_hours < clock.now_hours:
        said.append("its usable charge is spent")
    elif early_hours:
        said.append(f"ends {phrases.duration(early_hours)} early")
    if len(draw.time_s):
        lately = draw.ratio_between(draw.time_s[-1] - 7 * DAY_S, math.inf) or 0
        if lately > _NOTABLE_RISE * draw.ratio and lately > 1:
            said.append(f"its last week drew {lately:,.0%}, which would end it sooner")
    if draw.duration_s and draw.duration_s < DAY_S / 2:
        said.append(f"measured for only {phrases.span(draw.duration_s)}")
    return said


def no_forecast(devices: Sequence[Device], draw: Draw | None, days: Days, *, on_mains: bool) -> str:
    if not devices:
        return "on mains, and not in the log" if on_mains else "not in the log"
    if on_mains:
        return "on mains"
    if draw:
        return f"measured for only {phrases.span(draw.duration_s or 0)}"
    if any(device.radio_on_share is not None for device in devices):
        return "its Energest times need --radio to give a current"
    if can_judge(days):
        return "its voltage raises no alarm, but the log does not tell its draw"
    return "the log tells too little of its draw and voltage"


def silent(device: Device) -> str:
    said = f"not heard since {device.last_heard:%Y-%m-%d %H:%M}, while others are"
    interval_s = usual_interval_s(device)
    return f"{said} (usually every {phrases.span(interval_s)})" if interval_s else said


def failing(fall: Fall, *, is_silent: bool) -> str:
    days = phrases.count(fall.to_day - fall.from_day, "day")
    said = f"its voltage fell from {fall.from_v:.2f} V to {fall.to_v:.2f} V in {days}"
    return f"it was failing: {said}" if is_silent else said
