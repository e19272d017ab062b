"""What a health check finds, and the words in which it gives its reasons."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from planner import phrases
from planner.errors import Problem
from planner.measurements.logs.history import Device
from planner.replanning.health.battery import Battery
from planner.replanning.health.clock import Clock
from planner.replanning.health.draw import Draw
from planner.replanning.health.level import RAIL, UNLIKE_PACK, Level
from planner.replanning.health.outlook import PERCENT, Outlook
from planner.replanning.health.silence import usual_interval_s
from planner.replanning.health.voltage import Days, Fall
from planner.replanning.history.rated import Forecast
from planner.replanning.history.run_down import RunDown
from planner.values.unix_time import DAY_S, EPOCH

FAILING = "failing"
SILENT = "silent"
SHORT = "short"
UNKNOWN = "unknown"
ON_PLAN = "on plan"
STATES = (FAILING, SILENT, SHORT, UNKNOWN, ON_PLAN)
"""The states of a node, the worst first."""

NEXT_TRIP = "next"
LATER_TRIP = "later"
CANNOT_WAIT = "cannot wait"

_BASES = {
    "charge": "the charge used",
    "voltage": "its voltage",
    "percent": "its battery percentage",
    "plan": "its planned power",
}
"""Each value of `end_date_from`, in words."""
_MOST_COLUMNS_NAMED = 6
_NOTABLE_RISE = 1.25
"""The last week's load is mentioned if it is over the plan, and over this times the mean."""


@dataclass(frozen=True)
class NodeHealth:
    """One node's state, and the evidence for it."""

    id: str
    state: str
    reason: str
    end_date: date | None
    """When its pack ends, by charge or by level. None if that is unknown, or there is an alarm."""
    visit_by: date | None
    """The latest date for a visit, or None if it needs none."""
    planned_end_date: date | None
    pack: str | None
    drawn_mah: float | None
    """The charge that its pack has given so far, if there is a forecast."""
    last_heard: datetime | None
    devices: tuple[str, ...]
    """Its ids, as the logs spell them."""
    draw: Draw | None
    days: Days
    fall: Fall | None
    battery_percent: float | None = None
    """Its last reading."""
    end_date_from: str | None = None
    """What `end_date` is based on: "charge", "voltage", "percent" or, with upkeep, "plan"."""
    cutoff_v: float | None = None
    """The voltage at which the node stops, if the plan or the cell tells it."""
    outlook: tuple[tuple[date, float], ...] = ()
    """The forecast, from the last day heard to the end date: in V, or else in percent."""
    replaced_on: date | None = None
    """The day on which its level stepped up and stayed up, if no new pack is known then."""
    failure: str | None = None
    """The signs that its pack is failing, even if it has since gone silent."""
    level_end: tuple[str, date] | None = None
    """The signal that dates its pack's end, "voltage" or "percent", and that date."""
    is_level_short: bool = False
    """Whether `level_end` is early enough for the node to be short."""
    is_level_firm: bool = False
    """Whether `failure` is of a pack that ran down, or `level_end` comes from a steady fall."""
    long_run: tuple[date, date] | None = None
    """The first day and the forecast end of a level that was watched for four weeks or more.

    If a swap is unseen, the run goes back past that swap.
    """
    previous_run_down: RunDown | None = None
    """How the pack before this one ended, if no replan has yet seen it taken out."""
    is_swap_unseen: bool = False
    """Whether a replan gave it another pack, but its level runs on as if the old one were in."""
    has_only_old_readings: bool = False
    """Whether the logs have battery levels, but none since its pack was changed."""
    later_swap: date | None = None
    """The first swap that is marked after the day of the check."""
    next_swap: date | None = None
    """With upkeep: its next round. None if its pack must last to the end of the service life."""
    overdue_swap: date | None = None
    """With upkeep: the first of its rounds that has passed with no swap."""
    trip: str | None = None
    """With upkeep, if it needs a visit: NEXT_TRIP, LATER_TRIP or CANNOT_WAIT."""


@dataclass(frozen=True)
class Trip:
    """The day of a round, and the nodes that are still to be swapped on it."""

    date: date
    nodes: tuple[str, ...]


@dataclass(frozen=True)
class Trips:
    """The rounds of a plan with upkeep that are not done, in order."""

    coming: tuple[Trip, ...]
    overdue: tuple[Trip, ...]

    @property
    def next_trip(self) -> Trip | None:
        return self.coming[0] if self.coming else None


@dataclass(frozen=True)
class Health:
    """The state of a whole network."""

    site: str
    fingerprint: str
    installed: date
    as_of: date
    plan_end_date: date
    nodes: tuple[NodeHealth, ...]
    """Every node of the plan, the worst first."""
    left_over: tuple[str, ...]
    """The ids of the logged devices that match no node of the plan."""
    warnings: tuple[Problem, ...]
    trips: Trips | None
    """None unless the plan has upkeep."""

    @property
    def visits(self) -> list[NodeHealth]:
        """The nodes that need a visit."""
        return [node for node in self.nodes if node.visit_by]

    def on_trip(self, trip: str) -> list[NodeHealth]:
        """Return the nodes whose visit is NEXT_TRIP, LATER_TRIP or CANNOT_WAIT."""
        return [node for node in self.nodes if node.trip == trip]


def day_of(number: int) -> date:
    """Return the date of a day that is numbered from 1970."""
    return EPOCH.date() + timedelta(days=number)


def forecast_reasons(
    draw: Draw, forecast: Forecast, clock: Clock, early_hours: float | None
) -> list[str]:
    """Describe a forecast. `early_hours` is None for a node that is not short."""
    said = [f"draws {draw.ratio:,.0%} of its planned power"]
    if forecast.is_overloaded:
        said.append("that is more than its pack can give")
    elif forecast.end_hours < clock.now_hours:
        said.append("its usable capacity is used up")
    elif early_hours:
        said.append(f"ends {phrases.duration(early_hours)} early")
    if len(draw.time_s):
        lately = draw.ratio_between(draw.time_s[-1] - 7 * DAY_S, math.inf) or 0
        if lately > _NOTABLE_RISE * draw.ratio and lately > 1:
            said.append(f"in the last week it drew {lately:,.0%}, so it may end sooner")
    if draw.duration_s and draw.duration_s < DAY_S / 2:
        said.append(f"measured for only {phrases.span(draw.duration_s)}")
    return said


def no_forecast_reason(
    devices: Sequence[Device], draw: Draw | None, *, on_mains: bool
) -> str | None:
    """Say why a node has no forecast from its charge, unless its log simply has no draw."""
    if not devices:
        return "on mains, and not in the log" if on_mains else "not in the log"
    if on_mains:
        return "on mains"
    if draw:
        return f"measured for only {phrases.span(draw.duration_s or 0)}"
    if any(device.radio_on_share is not None for device in devices):
        return "its Energest times need --radio to give a current"
    if any(device.mean_current_ma or device.mean_power_mw for device in devices):
        return "its logged current or power is not used"
    return None


def no_reading_reason(passed_over: Sequence[str]) -> str:
    """Say that the log told nothing of a node's battery, and where a reading might be."""
    said = "no battery reading was understood since its pack was fitted"
    if not passed_over:
        return said
    names = phrases.listing((f"'{name}'" for name in passed_over), _MOST_COLUMNS_NAMED)
    return f"{said} (unused columns: {names})"


def old_readings_reason(fitted: date, older: Days, *, is_assumed: bool) -> str:
    """Say that every battery reading is from before the pack was fitted, and give the last."""
    volts = older.voltage_v[-1]
    level = f"{older.percent[-1]:.0f}%" if math.isnan(volts) else f"{volts:.2f} V"
    swap = f"its pack was changed on {fitted}"
    if is_assumed:
        swap = f"a replan gave it another pack on {fitted}, and that work is assumed to be done"
    last = f"the old pack last read {level}, on {day_of(int(older.day[-1]))}"
    return f"{swap}; the log has no battery reading after that day; {last}"


def unseen_swap_reason(fitted: date | None) -> str:
    return (
        f"a replan gave it another pack on {fitted}, but its battery level has not jumped up, "
        "so the old pack may still be in place"
    )


def later_swap_reason(swapped_on: date) -> str:
    return (
        f"it is marked as replaced on {swapped_on}, after the date of this check, "
        "so this state is from before that swap"
    )


def no_date_reasons(level: Level, battery: Battery, planned_end: date | None) -> list[str]:
    """Say what a level that raises no alarm and gives no date does tell."""
    if level.stale_day is not None:
        return [f"it has sent no usable battery reading since {day_of(level.stale_day)}"]
    said = []
    if level.voltage_v is not None:
        said.append(_voltage_reason(level, battery))
    if level.percent is not None:
        said.append(f"its battery reads {level.percent:.0f}%")
    if level.outlook:
        said.append(
            "at its present rate it would last as long as the plan needs, "
            "but batteries often drop faster near the end, so no date is given"
        )
    if said:
        said.append(f"it was planned to last until {planned_end}")
    return said


def _voltage_reason(level: Level, battery: Battery) -> str:
    said = f"its voltage, {level.voltage_v:.2f} V,"
    if level.doubt == UNLIKE_PACK:
        return f"{said} does not fit its {battery.nominal_v:.3g} V pack, so it gives no date"
    if level.doubt == RAIL:
        return f"{said} has not changed, so it may be a regulator's output"
    if level.is_on_plateau:
        return f"{said} raises no alarm, but voltage gives little warning on this chemistry"
    if battery.is_flat:
        return f"{said} is low for this chemistry, so the pack is cold, loaded or nearly empty"
    if battery.cutoff_v is None:
        return f"{said} raises no alarm, but the site gives no min_voltage to compare it with"
    return f"{said} raises no alarm" + ("" if level.outlook else ", and shows no clear slope yet")


def outlook_reason(level: Level, outlook: Outlook, end_date: date) -> str:
    """Describe a forecast from a voltage or a percentage."""
    if outlook.signal == PERCENT:
        said = f"its battery reads {level.percent:.0f}% and reaches zero"
    else:
        cutoff_v = outlook.path.level[-1]
        said = f"its voltage, {level.voltage_v:.2f} V, reaches the {cutoff_v:.2f} V cut-off"
    said = f"{said} about {end_date}, based on {outlook.basis}"
    if level.cooling_c and level.halfway_end_days is None:
        usual_c, last_c = level.cooling_c
        said += (
            f"; the temperature fell from {usual_c:.0f} °C to {last_c:.0f} °C, "
            "so the cold may explain the low reading"
        )
    return said


def disagreement_reason(source: str, end_date: date) -> str:
    """Give the later of two forecasts, which is not the one used."""
    basis = _BASES[source]
    return f"going by {basis} it would last until {end_date}, but the earlier date is used"


def level_end_reason(signal: str, end_date: date) -> str:
    """Say when a pack ends by its voltage or percentage, for a work order."""
    return f"going by {_BASES[signal]}, its pack ends about {end_date}"


def replacement_reason(replaced_on: date, *, is_new: bool) -> str:
    taken = "new from that day" if is_new else "the pack that the replan moved there"
    return f"its battery level jumped up on {replaced_on}, so its pack is treated as {taken}"


def failing_reasons(level: Level, battery: Battery, *, is_silent: bool) -> list[str]:
    """Describe each sign that a pack is failing."""
    said = []
    if level.is_at_cutoff and level.voltage_v and battery.cutoff_v:
        place = "near" if level.voltage_v > battery.cutoff_v else "at or under"
        cutoff = f"the {battery.cutoff_v:.2f} V cut-off"
        said.append(f"its voltage, {level.voltage_v:.2f} V, is {place} {cutoff}")
    elif level.is_past_knee:
        said.append(f"its voltage, {level.voltage_v:.2f} V, has left its plateau and is falling")
    if level.is_near_zero:
        said.append(f"its battery reads {level.percent:.0f}%")
    if fall := level.fall:
        days = phrases.count(fall.to_day - fall.from_day, "day")
        said.append(f"its voltage fell from {fall.from_v:.2f} V to {fall.to_v:.2f} V in {days}")
    if said and is_silent:
        said[0] = f"it was failing: {said[0]}"
    return said


def silence_reason(device: Device) -> str:
    """Say when a silent device was last heard."""
    said = f"not heard since {device.last_heard:%Y-%m-%d %H:%M}, though other nodes were"
    interval_s = usual_interval_s(device)
    return f"{said} (it usually reports every {phrases.span(interval_s)})" if interval_s else said
