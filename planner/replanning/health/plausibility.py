"""Questions the readings that do not fit the plan.

A doubtful reading may raise an alarm, but it never shows a node to be on plan.

- A voltage that is neither the pack's nor the node's own supply is set aside.
- A draw far under the plan is set aside.
- A draw far over the plan may be a stuck radio, so it stands. It is set aside only if the log
  disproves it: the node went on reporting, with no fall in its level, after it would have drawn
  more than its pack holds.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner import phrases
from planner.errors import Problem
from planner.measurements.logs.history import Device, NetworkLog
from planner.planning.plan import Pack
from planner.replanning.health.findings import FAILING, ON_PLAN, UNKNOWN, NodeHealth
from planner.replanning.old_plan import OldPlan
from planner.site.plausibility import against_plan, fits_pack, is_far_from_plan, unit_that_fits
from planner.tables.remedies import FlagRemedy, Setting

LEVEL = "level"
"""A voltage that is not the pack's, but may be a regulator's. It still turns current into power."""
VOLTAGE = "voltage"
"""A voltage that is wrong altogether."""
DRAW = "draw"

_DRAW_SIGNALS = ("charge", "energy", "current", "power")
_STEADY = 0.97
"""A level that ends above this share of where it began shows no sign of a draining pack."""
_MOST_BOOST = 5
"""A regulator's output is taken to be within this factor of its pack's voltage."""
_SAME_RAIL = 0.25
"""A voltage within this share of the node's stated one may be read behind its regulator."""


@dataclass(frozen=True)
class Doubt:
    """A reading of one node that does not fit its plan."""

    node: str
    about: str
    """LEVEL, VOLTAGE or DRAW."""
    device: Device
    source: str
    """The column or field that it came from, in words."""
    finding: str
    """What is odd, as in "30 V does not fit its 3 V pack"."""
    remedy: str
    is_set_aside: bool


def find_doubts(
    plan: OldPlan,
    logs: Sequence[NetworkLog],
    nodes: Sequence[NodeHealth],
    node_of: Mapping[str, str],
    voltage_unit: str | None,
) -> list[Doubt]:
    """Return the doubts about `nodes`, which were judged by the logs as they stand.

    `node_of` has the node of each device, by the device's id. `voltage_unit` is the user's.
    """
    judged = {node.id: node for node in nodes}
    rails_v = {name: duty.voltage_v for duty in plan.duties for name in duty.nodes or ()}
    usual_rail_v = next((duty.voltage_v for duty in plan.duties if duty.nodes is None), None)
    doubts = []
    for log in logs:
        for device in log.devices:
            node = judged.get(node_of.get(device.id, ""))
            if node is None or node.pack is None:
                continue
            pack = plan.packs[node.pack]
            rail_v = rails_v.get(node.id, usual_rail_v)
            doubt = _voltage_doubt(node, device, log, pack, rail_v, voltage_unit)
            # A wrong voltage makes a wrong power, so the draw is judged once it is set aside.
            doubt = doubt or _draw_doubt(node, device, log, pack, plan.nodes[node.id].current_ma)
            if doubt:
                doubts.append(doubt)
    return doubts


def _voltage_doubt(
    node: NodeHealth,
    device: Device,
    log: NetworkLog,
    pack: Pack,
    rail_v: float | None,
    unit: str | None,
) -> Doubt | None:
    readings = device.series.voltage_v[device.series.voltage_v > 0]
    if "voltage" not in log.columns or not len(readings):
        return None
    volts = float(np.median(readings))
    if volts < pack.voltage_v:
        # A pack that was once in range has only run flat.
        volts = min(float(readings.max()), pack.voltage_v)
    if fits_pack(volts, pack.voltage_v, pack.fresh_voltage_v):
        return None
    if rail_v and abs(volts / rail_v - 1) < _SAME_RAIL:
        return None
    if better := unit_that_fits(volts, unit or "V", pack.voltage_v, pack.fresh_voltage_v):
        remedy = FlagRemedy("It would fit with {}.", Setting("voltage_unit", better))
    else:
        remedy = FlagRemedy(
            "Name the battery's voltage with {}, or its unit with {}. Or check what was fitted.",
            Setting("voltage_column"),
            Setting("voltage_unit"),
        )
    may_be_regulated = 1 / _MOST_BOOST < volts / pack.voltage_v < _MOST_BOOST
    noun = "battery" if pack.fixed else "pack"
    return Doubt(
        node=node.id,
        about=LEVEL if may_be_regulated else VOLTAGE,
        device=device,
        source=f"'{log.columns['voltage']}'",
        finding=f"{volts:.3g} V does not fit its {pack.voltage_v:.3g} V {noun}",
        remedy=remedy,
        is_set_aside=True,
    )


def _draw_doubt(
    node: NodeHealth, device: Device, log: NetworkLog, pack: Pack, planned_ma: float | None
) -> Doubt | None:
    draw = node.draw
    if draw is None or not is_far_from_plan(draw.ratio):
        return None
    if (device.mean_current_ma, device.mean_power_mw) != (draw.mean_current_ma, draw.mean_power_mw):
        return None
    finding = f"a reading of {against_plan(draw.ratio)} its planned power is doubtful"
    logged_mah = draw.ratio * (planned_ma or 0) * (device.duration_s or 0) / 3600
    is_disproved = logged_mah > pack.capacity_mah and not _is_draining(device)
    if is_disproved:
        noun = "battery" if pack.fixed else "pack"
        finding += f", as its {noun} could not have given that for so long"

    signal = next((signal for signal in _DRAW_SIGNALS if signal in log.columns), None)
    remedy: str = "Check the radio's currents and the log's clock."
    if signal:
        remedy = FlagRemedy(
            "If that column is not what the node itself draws, add {}. Or check {}.",
            Setting(f"{signal}_column", "none"),
            Setting(f"{signal}_unit"),
        )
    if draw.ratio > 1:
        remedy = FlagRemedy(
            "{} If the reading is right, look for a fault such as a radio that stays on.", remedy
        )
    return Doubt(
        node=node.id,
        about=DRAW,
        device=device,
        source=f"'{log.columns[signal]}'" if signal else f"the log's {log.kind}",
        finding=finding,
        remedy=remedy,
        is_set_aside=is_disproved or draw.ratio < 1,
    )


def _is_draining(device: Device) -> bool:
    for series in (device.series.voltage_v, device.series.battery_percent):
        levels = series[np.isfinite(series)]
        if len(levels) and levels[-1] < _STEADY * levels[0]:
            return True
    return False


def without_doubted(logs: Sequence[NetworkLog], doubts: Sequence[Doubt]) -> list[NetworkLog]:
    """Return the logs without the readings that are set aside."""
    aside = {id(doubt.device): doubt.about for doubt in doubts if doubt.is_set_aside}
    cleaned = []
    for log in logs:
        devices = [_without(device, aside.get(id(device)), log) for device in log.devices]
        cleaned.append(replace(log, devices=tuple(devices)))
    return cleaned


def _without(device: Device, about: str | None, log: NetworkLog) -> Device:
    if about is None:
        return device
    series = device.series
    blank = np.full_like(series.time_s, np.nan)
    if about == LEVEL:
        return replace(device, series=replace(series, voltage_v=blank), last_voltage_v=None)
    if about == VOLTAGE:
        series = replace(series, voltage_v=blank)
        device = replace(device, voltage_v=None, last_voltage_v=None)
    # Whichever of current and power was worked out from the voltage goes with it.
    is_power_logged = bool(log.columns.keys() & {"power", "energy"})
    is_current_logged = bool(log.columns.keys() & {"current", "charge"}) or not is_power_logged
    if about == DRAW or not is_current_logged:
        series = replace(series, current_ma=blank)
        device = replace(device, mean_current_ma=None)
    if about == DRAW or not is_power_logged:
        series = replace(series, power_mw=blank)
        device = replace(device, mean_power_mw=None)
    return replace(device, series=series)


def with_doubts(node: NodeHealth, as_logged: NodeHealth, doubts: Sequence[Doubt]) -> NodeHealth:
    """Add a node's doubts to its verdict. `as_logged` is the verdict with nothing set aside."""
    if not doubts:
        return node
    said = dict.fromkeys(f"{doubt.finding} (from {doubt.source})" for doubt in doubts)
    if as_logged.state == FAILING and node.state != FAILING:
        node = as_logged
    is_draw_doubted = any(doubt.about == DRAW for doubt in doubts)
    if node.state == UNKNOWN or (node.state == ON_PLAN and is_draw_doubted and not node.visit_by):
        return replace(
            node,
            state=UNKNOWN,
            reason="; ".join(said),
            end_date=None,
            end_date_from=None,
            outlook=(),
        )
    return replace(node, reason="; ".join([node.reason, *said]))


def doubt_warnings(doubts: Sequence[Doubt]) -> Iterator[Problem]:
    """Yield one warning for each column that is in doubt, with its first node as the example."""
    alike = defaultdict(list)
    for doubt in doubts:
        alike[doubt.source, doubt.remedy, doubt.is_set_aside].append(doubt)
    for (source, remedy, is_set_aside), group in alike.items():
        first, *others = dict.fromkeys(doubt.node for doubt in group)
        cause = f"node {first}: {group[0].finding} (from {source})"
        if others:
            cause += f"; the same goes for {phrases.nodes(others)}"
        if is_set_aside:
            cause += "; no forecast uses this reading"
        yield Problem(cause, remedy)
