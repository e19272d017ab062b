"""A measurement belongs to the load under which it was taken.

A node's load is what the model gives it apart from its baseline, before calibration. The baseline
is left out because a new figure for it is a better estimate of what the meter has already seen.
When the load changes,

    P = measurement + (activities + idle listening + scale × radio) now - the same then.

An array of loads has a row for each node, and a column for each of `LOAD_PARTS`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from planner import phrases
from planner.arrays import Bools, Floats
from planner.errors import Problem
from planner.power.routes.old_routes import OldRoutes, RoutedMeasurement
from planner.power.workloads import baselines_mw, by_workload, node_volts
from planner.site.model.measurement_basis import MeasurementBasis
from planner.site.model.site import Site
from planner.site.rest_of_board import activities_ma, awake_mcu_ma

LOAD_PARTS = ("activities_ma", "awake_mcu_ma", "idle_mw", "radio_mw")
"""Activities are currents, so that a logged voltage does not pass for a change of load. The second
part is the share of the first that an Energest log counts."""
ACTIVITIES, AWAKE_MCU, IDLE, RADIO = range(len(LOAD_PARTS))
_SAME = 1e-9
"""Figures that differ by less than this share differ only by rounding."""
_LISTED_NODES = 5
_UNDATED = MeasurementBasis()


@dataclass(frozen=True)
class Taken:
    """The loads under which a site's nodes were measured. Arrays are by node."""

    load: Floats
    """It is today's load for a node that is not measured, or of which nothing else is known."""
    on_planned_routes: Bools
    steady_change_mw: Floats
    """What activities and idle listening have added since."""


def loads_of(site: Site, idle_mw: Floats | float, radio_mw: Floats | float) -> Floats:
    """Each node's load today."""
    load = np.empty((len(site.nodes), len(LOAD_PARTS)))
    load[:, ACTIVITIES] = by_workload(site, activities_ma)
    load[:, AWAKE_MCU] = by_workload(site, awake_mcu_ma)
    load[:, IDLE] = idle_mw
    load[:, RADIO] = radio_mw
    return load


def stored_load(load: Sequence[float]) -> dict[str, float] | None:
    """One node's load as plan.json has it, without the parts that are zero. None if not known."""
    if math.isnan(load[RADIO]):
        return None
    return {name: part for name, part in zip(LOAD_PARTS, load, strict=True) if part}


def taken_under(site: Site, today: Floats, old: OldRoutes | None) -> Taken:
    """Find the load under which each of the site's measurements was taken."""
    load = today.copy()
    on_planned_routes = np.zeros(len(load), dtype=bool)
    if old is None:
        return Taken(load, on_planned_routes, np.zeros(len(load)))
    volts = np.nan_to_num(node_volts(site))
    baseline_mw = np.nan_to_num(baselines_mw(site))
    changed = _newly_changed(site, old)
    is_energest = np.zeros(len(load), dtype=bool)
    for index, node in enumerate(site.nodes):
        if node.measured_mw is None:
            continue
        now = today[index]
        basis = _basis(site, node.id)
        is_energest[index] = basis.rest_of_board_mw is not None
        then = _in_old_plan(old, node.id, now, volts[index], baseline_mw[index])
        on_planned_routes[index] = old.parents.get(node.id) is not None
        if before := old.measurements.get(node.id):
            since = _share_under_old_plan(node.measured_mw, basis, before, old.as_of)
            earlier = _of_measurement(before, now)
            then = since * then + (1 - since) * earlier if since else earlier
            if since == 0:
                on_planned_routes[index] = before.on_planned_routes
            elif since < 1:
                on_planned_routes[index] &= before.on_planned_routes
        if changed and (share := basis.share_from(changed)):
            then = share * now + (1 - share) * then
        is_same = np.isclose(then, now, rtol=_SAME, atol=1e-11) | np.isnan(then)
        load[index] = np.where(is_same, now, then)

    change = today - load
    # Today's other activities are in the rest of the board, which an Energest node has already.
    change_ma = np.where(is_energest, change[:, AWAKE_MCU], change[:, ACTIVITIES])
    return Taken(load, on_planned_routes, np.nan_to_num(change_ma * volts + change[:, IDLE]))


def least_mw(measured_mw: Floats, modelled_then_mw: Floats, modelled_now_mw: Floats) -> Floats:
    """How far a measurement may fall with its load.

    It falls by no larger a share than the model's power does, and never below the model's power.
    """
    share = (modelled_now_mw / modelled_then_mw.clip(min=1e-300)).clip(max=1)
    floor_mw = np.maximum(measured_mw * share, np.minimum(measured_mw, modelled_now_mw))
    # A model that leaves the node nothing at all says nothing of what the meter saw.
    return np.where(modelled_now_mw > 0, floor_mw, measured_mw)


def adjusted_mw(measured_mw: Floats, change_mw: Floats, modelled_now_mw: Floats) -> Floats:
    """The measurements plus the model's change. It is NaN where a node is not measured."""
    floor_mw = least_mw(measured_mw, modelled_now_mw - change_mw, modelled_now_mw)
    return np.maximum(measured_mw + change_mw, floor_mw)


def kept_measurements(site: Site, taken: Taken) -> Iterator[RoutedMeasurement]:
    """Each measurement with the load that it was taken under, for a later replan."""
    for index, node in enumerate(site.nodes):
        if node.measured_mw is None:
            continue
        own_mw = node.measured_mw - (_basis(site, node.id).rest_of_board_mw or 0)
        load = stored_load(taken.load[index].tolist())
        if load is not None:
            yield RoutedMeasurement(
                id=node.id,
                measured_mw=own_mw,
                modelled_radio_mw=load.get("radio_mw", 0.0),
                on_planned_routes=bool(taken.on_planned_routes[index]),
                modelled_load=load,
                site_changed=site.power_model.changed,
            )


def adjustments_mw(site: Site, power_mw: Floats) -> list[float | None]:
    """By node: what has been added to its measurement, or None if nothing has."""
    measured_mw = np.array([node.measured_mw for node in site.nodes], dtype=float)
    added_mw = power_mw - measured_mw
    is_adjusted = np.abs(added_mw) > _SAME * measured_mw
    return list(np.where(is_adjusted, added_mw, np.array(None)).tolist())


def adjustment_warning(site: Site, added_mw: Sequence[float | None]) -> list[Problem]:
    """Say which measurements were adjusted, the largest change first."""
    adjusted = [(index, added) for index, added in enumerate(added_mw) if added]
    if not adjusted:
        return []
    adjusted.sort(key=lambda pair: -abs(pair[1]))
    changes = []
    for index, added in adjusted[:_LISTED_NODES]:
        node = site.nodes[index]
        was_mw = node.measured_mw or 0
        changes.append(f"{node.id} from {phrases.power(was_mw)} to {phrases.power(was_mw + added)}")
    if len(adjusted) > _LISTED_NODES:
        changes.append(f"and {len(adjusted) - _LISTED_NODES:,} more")
    cause = (
        "the load on some measured nodes has changed, so their measurements are adjusted by the "
        f"change that the model predicts: {', '.join(changes)}"
    )
    remedy = (
        "Measure these nodes again after the change. If a dated measurement already includes the "
        "change, put the day of the change under power_model, as in 'changed: 2026-02-01'. Then "
        "replan from the bundle that was in the field before that day."
    )
    return [Problem(cause, remedy, site.provenance.of_node(adjusted[0][0]))]


def unknown_load_warning(site: Site, old: OldRoutes) -> list[Problem]:
    """Warn where a network has grown, and the old plan does not tell a measured node's load."""
    in_network = [node for node in site.nodes if not node.is_standalone]
    if not (old.nodes and site.sinks) or all(node.id in old.nodes for node in in_network):
        return []
    unknown = [
        node.id
        for node in in_network
        if node.measured_mw is not None and not node.mains and node.id in old.nodes
        if old.nodes[node.id].power_source == "measured"
        if old.loads.get(node.id) is None and node.id not in old.measurements
    ]
    if not unknown:
        return []
    cause = (
        "the network has new nodes, but their traffic is not added to the measured power of "
        f"{phrases.nodes(unknown, _LISTED_NODES)}, because the old plan does not record the "
        "traffic at the time of measuring"
    )
    return [Problem(cause, "Measure again any node that forwards for the new nodes.")]


def _basis(site: Site, name: str) -> MeasurementBasis:
    return site.provenance.measurement_bases.get(name, _UNDATED)


def _newly_changed(site: Site, old: OldRoutes) -> date | None:
    """The site's `changed` date, unless it is of a change that the old plan already had."""
    changed = site.power_model.changed
    if changed is None or (old.as_of and changed <= old.as_of):
        return None
    is_known = any(before.site_changed == changed for before in old.measurements.values())
    return None if is_known else changed


def _share_under_old_plan(
    measured_mw: float, basis: MeasurementBasis, before: RoutedMeasurement, as_of: date | None
) -> float:
    """The share of a measurement that is newer than the old plan, as in a log that has grown."""
    own_mw = measured_mw - (basis.rest_of_board_mw or 0)
    if math.isclose(own_mw, before.measured_mw, rel_tol=_SAME):
        return 0.0
    share = basis.share_from(as_of) if as_of else None
    return 1.0 if share is None else share


def _as_row(stored: Mapping[str, float]) -> Floats:
    return np.array([stored.get(name, 0.0) for name in LOAD_PARTS])


def _of_measurement(before: RoutedMeasurement, today: Floats) -> Floats:
    if before.modelled_load is not None:
        return _as_row(before.modelled_load)
    return np.append(today[:RADIO], before.modelled_radio_mw)


def _in_old_plan(
    old: OldRoutes, name: str, today: Floats, voltage_v: float, baseline_mw: float
) -> Floats:
    """The node's load in the old plan, or today's if that plan does not tell."""
    if (stored := old.loads.get(name)) is not None:
        return _as_row(stored)
    node = old.nodes.get(name)
    if node is None or node.power_source != "modelled" or node.power_mw is None:
        return today
    # An earlier release kept only the power. As much of it as can be is taken to be as it is today,
    # and the remainder to be the radio's, or the activities' if the node has no modelled radio.
    parts = node.power_parts_mw or {}
    load_mw = max(0.0, node.power_mw - parts.get("baseline", baseline_mw))
    then = today.copy()
    then[IDLE] = min(today[IDLE], load_mw)
    left_mw = load_mw - then[IDLE]
    if voltage_v:
        left_ma = left_mw / voltage_v
        then[ACTIVITIES] = min(today[ACTIVITIES], left_ma) if today[RADIO] else left_ma
    if today[RADIO] and old.radio_scale:
        then[RADIO] = max(0.0, left_mw - then[ACTIVITIES] * voltage_v) / old.radio_scale
    return then
