"""Each node's mean power: measured where it was, and modelled elsewhere.

The model needs SciPy, which takes longer to import than a measured site takes to plan. So this
module imports it only for a site that has one. Standalone nodes need no model of a network.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError, Problem
from planner.power.calibration import Calibration
from planner.power.measured_loads import (
    LOAD_PARTS,
    RADIO,
    adjusted_mw,
    adjustment_warning,
    adjustments_mw,
    kept_measurements,
    loads_of,
    stored_load,
    taken_under,
    unknown_load_warning,
)
from planner.power.members import Members, unused_model_warning, with_only
from planner.power.routes.network import NONE
from planner.power.routes.old_routes import OldRoutes, RoutedMeasurement
from planner.power.workloads import (
    PARTS,
    activities_mw,
    baselines_mw,
    refuse_no_draw,
    sleep_only_warning,
)
from planner.site.model.site import PLANNED, Site

if TYPE_CHECKING:
    from planner.power.routed import RoutedPower
    from planner.power.routes.mesh import Mesh


@dataclass(frozen=True)
class NodePowers:
    """Each node's mean power and the routes that it rests on, in the site's order."""

    power_mw: Floats
    """NaN for a mains-powered node that was not measured. With adaptive routing, the median."""
    sources: Sequence[str]
    """Where each figure comes from: "measured", "modelled" or "mains"."""
    parents: Sequence[str | None]
    """The id of each node's parent, if it is known."""
    hops: Sequence[int | None]
    """The number of links between each node and a sink, if it is known."""
    members: Members
    """Which nodes are in the network."""
    warnings: Sequence[Problem] = ()
    calibration: Calibration | None = None
    """The fit to the measured nodes, if one was made."""
    routed: "RoutedPower | None" = None
    """How the powers follow the routes, by member. It is None where no route matters."""
    told: Mapping[str, Sequence[int | None]] = field(default_factory=dict)
    """Addresses, and with planned routes the transmit powers, under their keys in plan.json."""
    load: Floats | None = None
    """What the model gives each node, measured or not: see `measured_loads`. NaN if not known."""
    measurements: tuple[RoutedMeasurement, ...] = ()
    """Each measurement with the load that it was taken under, for a later replan."""

    @property
    def airtime_s(self) -> Floats:
        """The time on air of one LoRa uplink, or NaN for a node of which that is not known."""
        airtime_s = self.routed.traffic.use.airtime_s if self.routed else None
        if airtime_s is None:
            return np.full(len(self.power_mw), np.nan)
        return self.members.spread(airtime_s, np.nan)

    def with_members_at(self, member_mw: Floats) -> Floats:
        """Every node's power if the members draw this. It may have a row for each of many trees."""
        return self.members.spread(member_mw, self.power_mw)


def node_powers(site: Site, old: OldRoutes | None = None) -> NodePowers:
    """The power of each of the site's nodes.

    With planned routing, these are the powers on the routes that a search starts from: the `old`
    ones if there are any, or else those of least energy.
    """
    nodes = site.nodes
    measured_mw = np.array([node.measured_mw for node in nodes], dtype=float)
    is_modelled = np.array([node.is_modelled for node in nodes])
    unless_modelled = np.where(np.isnan(measured_mw), "mains", "measured")
    sources = np.where(is_modelled, "modelled", unless_modelled).tolist()
    members = Members.of(site)
    powers = NodePowers(
        power_mw=_with_standalone_mw(site, members, measured_mw),
        sources=sources,
        parents=[node.parent for node in nodes],
        hops=[None] * len(nodes),
        members=members,
    )
    is_planned = site.power_model.routing == PLANNED and len(members.nodes) > 0
    if is_modelled[members.nodes].any() or is_planned:
        powers = _modelled(powers, old)
    else:
        powers = _fully_measured(powers, old)
    powers = _with_standalone_loads(site, powers, old)
    if old:
        powers = replace(powers, warnings=[*powers.warnings, *unknown_load_warning(site, old)])
    unfinished = sleep_only_warning(site, is_calibrated=powers.calibration is not None)
    return replace(powers, warnings=[*powers.warnings, *unfinished, *unused_model_warning(site)])


def on_tree(powers: NodePowers, routed: "RoutedPower", mesh: "Mesh", tree: Ints) -> NodePowers:
    """The powers if every member is told to use its link in this tree."""
    moved = replace(routed, parent=mesh.parents(tree))
    if powers.load is not None:
        load = powers.load.copy()
        load[powers.members.nodes, RADIO] = mesh.radio_mw(tree)
        powers = replace(powers, load=load)
    return _on_routes(powers, moved, routed.power_on_tree_mw(mesh, tree), mesh.hops(tree))


def power_breakdown(
    site: Site, powers: NodePowers
) -> tuple[Mapping[str, Sequence[object]], Sequence[Problem]]:
    """More keys of each node in plan.json, and warnings of what its routes cannot carry."""
    members = powers.members
    columns: dict[str, Sequence[object]] = {}
    warnings: Sequence[Problem] = ()
    if powers.routed:
        from planner.power.breakdown import breakdown

        found = breakdown(members.site, powers.routed, powers.power_mw[members.nodes])
        columns = {name: members.listed(values) for name, values in found.columns.items()}
        warnings = found.warnings
    if standalone := _standalone_parts_mw(site, members):
        of_members = columns.get("power_parts_mw", [None] * len(site.nodes))
        columns["power_parts_mw"] = [standalone.get(i, parts) for i, parts in enumerate(of_members)]
    if bases := site.provenance.measurement_bases:
        found_bases = (bases.get(node.id) for node in site.nodes)
        columns["rest_of_board_mw"] = [basis and basis.rest_of_board_mw for basis in found_bases]
    if powers.load is not None:
        columns["modelled_load"] = list(map(stored_load, powers.load.tolist()))
        added_mw = adjustments_mw(site, powers.power_mw)
        columns["power_adjustment_mw"] = added_mw
        warnings = [*warnings, *adjustment_warning(site, added_mw)]
    return columns, warnings


def _with_standalone_loads(site: Site, powers: NodePowers, old: OldRoutes | None) -> NodePowers:
    """Add the loads of the standalone nodes, and let their measurements follow their activities."""
    outside = np.flatnonzero(powers.members.of_node == NONE)
    if not len(outside):
        return powers
    alone = with_only(site, outside.tolist())
    today = loads_of(alone, 0.0, 0.0)
    baseline_mw = baselines_mw(alone)
    if not today.any() and np.isnan(baseline_mw).all():
        return powers  # The site says nothing of what they do.
    taken = taken_under(alone, today, old)
    modelled_mw = np.nan_to_num(baseline_mw) + activities_mw(alone)
    power_mw = powers.power_mw.copy()
    power_mw[outside] = adjusted_mw(power_mw[outside], taken.steady_change_mw, modelled_mw)
    load = _no_loads(powers) if powers.load is None else powers.load.copy()
    load[outside] = today
    measurements = (*powers.measurements, *kept_measurements(alone, taken))
    return replace(powers, power_mw=power_mw, load=load, measurements=measurements)


def _no_loads(powers: NodePowers) -> Floats:
    return np.full((len(powers.power_mw), len(LOAD_PARTS)), np.nan)


def _modelled_standalone(site: Site, members: Members) -> list[int]:
    outside = np.flatnonzero(members.of_node == NONE).tolist()
    return [index for index in outside if site.nodes[index].is_modelled]


def _with_standalone_mw(site: Site, members: Members, measured_mw: Floats) -> Floats:
    """The measured powers, and the baseline and activities of the other standalone nodes."""
    power_mw = measured_mw.copy()
    if nodes := _modelled_standalone(site, members):
        power_mw[nodes] = (baselines_mw(site) + activities_mw(site))[nodes]
        refuse_no_draw(site, power_mw)
    return power_mw


def _standalone_parts_mw(site: Site, members: Members) -> dict[int, dict[str, float]]:
    """Where the power of each modelled standalone node goes, by the node's index."""
    nodes = _modelled_standalone(site, members)
    if not nodes:
        return {}
    baseline_mw = baselines_mw(site).round(12).tolist()
    own_mw = activities_mw(site).round(12).tolist()
    nothing = dict.fromkeys(PARTS, 0.0)
    return {node: nothing | {"baseline": baseline_mw[node], "own": own_mw[node]} for node in nodes}


def _modelled(unrouted: NodePowers, old: OldRoutes | None) -> NodePowers:
    """Run the network model. Among the members, `unrouted` has only the measured powers."""
    from planner.power.model import run_model

    members = unrouted.members
    model = run_model(members.site, unrouted.power_mw[members.nodes], old)
    powers = _on_routes(unrouted, model.routed, model.power_mw, model.hops)
    load = _no_loads(powers)
    load[members.nodes] = model.load
    return replace(
        powers,
        warnings=model.warnings,
        calibration=model.calibration,
        load=load,
        measurements=tuple(kept_measurements(members.site, model.taken)),
    )


def _on_routes(
    powers: NodePowers, routed: "RoutedPower", member_mw: Floats, hops: Ints
) -> NodePowers:
    return replace(
        powers,
        power_mw=powers.with_members_at(member_mw),
        parents=powers.members.listed(routed.parent_ids()),
        hops=powers.members.listed(_known_hops(hops)),
        routed=routed,
    )


def _known_hops(hops: Ints) -> list[int | None]:
    """A count of zero marks a node that cannot reach a sink."""
    return [count or None for count in hops.tolist()]


def _fully_measured(powers: NodePowers, old: OldRoutes | None) -> NodePowers:
    """Model a fully measured network if the site allows, for its loads and for any calibration.

    The plan can do without the model, so a failure only warns.
    """
    site = powers.members.site
    obstacle = _missing_for_model(site)
    if obstacle is None:
        try:
            modelled = _modelled(powers, old)
        except InputError as error:
            obstacle = error.problems[0].cause
        else:
            is_adjusted = not np.array_equal(modelled.power_mw, powers.power_mw, equal_nan=True)
            return replace(
                powers,
                power_mw=modelled.power_mw,
                calibration=modelled.calibration,
                warnings=modelled.warnings if site.power_model.calibrate or is_adjusted else (),
                load=modelled.load,
                measurements=modelled.measurements,
            )
    if old and any(node.id in old.measurements for node in site.nodes):
        cause = (
            "the measurements are not adjusted for changes of load, because the model cannot "
            f"run: {obstacle}"
        )
        lost = Problem(cause, "Correct that, or measure the nodes again.")
        powers = replace(powers, warnings=[lost])
    if not site.power_model.calibrate:
        return powers
    cause = f"the model was not fitted: {obstacle}"
    is_whole = len(site.nodes) == len(powers.power_mw)
    why = "Every node is measured" if is_whole else "Every node is measured or standalone"
    remedy = f"{why}, so the plan does not need the model. Correct the fault, or remove calibrate."
    at = site.provenance.root.at("power_model")
    return replace(powers, warnings=[*powers.warnings, Problem(cause, remedy, at)])


def _missing_for_model(site: Site) -> str | None:
    """What the model needs and the site does not give, if anything."""
    model = site.power_model
    if not site.nodes:
        return "no node is in a network"
    if not site.sinks:
        return "there is no sink"
    for name, key in (("report_interval_s", "report_interval"), ("payload_bits", "payload")):
        if getattr(model, name) is None and any(getattr(n, name) is None for n in site.nodes):
            return f"'{key}' is not given"
    if (model.is_textbook or not site.measured_links) and not all(
        node.is_placed for node in site.nodes
    ):
        return "some nodes have no position"
    return None
