"""The power model, on the routes that the site's `routing` gives.

A modelled node draws

    P = baseline + idle listening + activities + scale × radio(routes),

and a measured node keeps its measurement, plus any change of load since: see `measured_loads`. The
radio's power comes from `traffic`. Calibration fits the baseline and the scale to the measured
nodes, at the loads under which they were measured. Without it, the scale is 1.

The site that it is given has no standalone nodes: see `members`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError, Problem
from planner.power.calibration import LEAST_POINTS, Calibration
from planner.power.measured_loads import RADIO, Taken, adjusted_mw, loads_of, taken_under
from planner.power.routed import RoutedPower, SteadyPower
from planner.power.routes.mesh import Mesh
from planner.power.routes.network import NONE
from planner.power.routes.old_routes import OldRoutes
from planner.power.routes.own_routes import sample_trees
from planner.power.routes.sampling import OUT_OF_SAMPLE
from planner.power.site_calibration import fit_to_measured
from planner.power.traffic.mac_mesh import mesh_traffic
from planner.power.traffic.mesh_size import mesh_too_large
from planner.power.traffic.points import point_ids
from planner.power.traffic.result import Traffic
from planner.power.traffic.star import star_traffic
from planner.power.traffic.textbook import textbook_traffic
from planner.power.workloads import activities_mw, baselines_mw, refuse_no_draw
from planner.site.model.mac import LORAWAN
from planner.site.model.site import ADAPTIVE, PLANNED, Site

# The model takes as many samples as these budgets of work allow, within the two limits.
# All four figures are empirical, and trade sampling error against time.
_NODES_IN_ALL_SAMPLES = 1_000_000
_LOSSY_LINKS_IN_ALL_SAMPLES = 2_000_000
_FEWEST_SAMPLES = 400
_MOST_SAMPLES = 4000


@dataclass(frozen=True)
class Modelled:
    """The model's results, by node."""

    power_mw: Floats
    hops: Ints
    """Along the routes that `routed.parent` gives."""
    routed: RoutedPower
    calibration: Calibration | None
    warnings: Sequence[Problem]
    load: Floats
    """Each node's load on those routes."""
    taken: Taken


@dataclass(frozen=True)
class _Routing:
    """What one kind of routing tells the rest of the model. Arrays are by node."""

    parent: Ints
    """The routes to show. Where trees are sampled, these are the likeliest."""
    hops: Ints
    radio_mw: Floats
    """The radio's power on these routes: one row, or one for each sample."""
    is_sampled: bool = False
    trees: Ints | None = None
    """The sampled trees of a mesh."""
    kept_tree: Ints | None = None
    """In a replan of planned routes: the tree that the nodes keep."""


def run_model(site: Site, measured_mw: Floats, old: OldRoutes | None) -> Modelled:
    """Route the site's traffic, calibrate if it asks for that, and give each node's power."""
    ids = point_ids(site)
    traffic = _traffic(site)
    routing = _routing(site, ids, traffic, old)

    warnings = list(traffic.warnings)
    steady = _steady(site, traffic)
    radio_mw = np.median(routing.radio_mw, axis=0)
    load = loads_of(site, steady.idle_mw, radio_mw)
    taken = taken_under(site, load, old)
    radio_then_mw = taken.load[:, RADIO]
    fit = None
    if site.power_model.calibrate:
        by_tree_mw = _as_measured(routing.radio_mw, radio_mw, radio_then_mw)
        then = replace(steady, activities_mw=steady.activities_mw - taken.steady_change_mw)
        fit, fitted, doubts = fit_to_measured(site, measured_mw, by_tree_mw, then)
        steady = replace(fitted, activities_mw=steady.activities_mw)
        warnings += doubts
    scale = fit.radio_scale if fit else 1.0

    # Planned routes may still move, so `RoutedPower.rerouted` adds the change in their traffic.
    is_planned = site.power_model.routing == PLANNED
    counted_mw = radio_then_mw if is_planned else radio_mw
    radio_change_mw = scale * np.nan_to_num(counted_mw - radio_then_mw)
    if routing.trees is not None:
        # Nobody saw the tree that it was measured on, so it may never have had the lost traffic.
        radio_change_mw = radio_change_mw.clip(min=0)
    steady_mw = np.nan_to_num(steady.baseline_mw) + steady.idle_mw + steady.activities_mw
    modelled_mw = steady_mw + scale * np.nan_to_num(counted_mw)
    routed = RoutedPower(
        ids=ids,
        traffic=traffic,
        parent=routing.parent,
        steady=steady,
        radio_scale=scale,
        measured_mw=adjusted_mw(measured_mw, taken.steady_change_mw + radio_change_mw, modelled_mw),
        measured_radio_mw=counted_mw,
        route_is_known=taken.on_planned_routes & is_planned,
        trees=routing.trees,
    )
    by_sample_mw = routed.measured_wins.power_mw(routing.radio_mw)
    _check_powers(site, by_sample_mw.min(axis=0))

    if routing.is_sampled:
        routed = replace(routed, power_by_tree_mw=by_sample_mw)
        # With the lower median, no node's own lifetime is shorter than the network's.
        power_mw = np.quantile(by_sample_mw[OUT_OF_SAMPLE], 0.5, axis=0, method="lower")
    elif routing.kept_tree is not None:
        power_mw = routed.power_on_tree_mw(_mesh(site, traffic), routing.kept_tree)
    else:
        power_mw = by_sample_mw[0]
        if traffic.sampled_radio_mw:
            shadowed_mw = traffic.sampled_radio_mw(_sample_count(site, None))
            by_shadowing_mw = routed.measured_wins.power_mw(shadowed_mw)
            routed = replace(routed, power_by_shadowing_mw=by_shadowing_mw)
    return Modelled(
        power_mw=power_mw,
        hops=routing.hops,
        routed=routed,
        calibration=fit,
        warnings=warnings,
        load=load,
        taken=taken,
    )


def _as_measured(radio_mw: Floats, now_mw: Floats, then_mw: Floats) -> Floats:
    """Scale each node's samples of radio power to the traffic under which it was measured."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled_mw = np.where(now_mw > 0, radio_mw * (then_mw / now_mw), then_mw)
    return np.where(then_mw == now_mw, radio_mw, scaled_mw)


def _traffic(site: Site) -> Traffic:
    """The one place that tells the kinds of network apart."""
    if site.power_model.is_textbook:
        return textbook_traffic(site)
    if site.power_model.mac_type == LORAWAN:
        return star_traffic(site)
    return mesh_traffic(site)


def _routing(site: Site, ids: Sequence[str], traffic: Traffic, old: OldRoutes | None) -> _Routing:
    """The one place that tells the kinds of routing apart."""
    least_energy = _Routing(traffic.parent, traffic.hops, traffic.use.total_mw[None])
    mode = site.power_model.routing
    if mode == ADAPTIVE and traffic.sampled_use:
        # A star has no routes to choose, so only its shadowing is sampled.
        use = traffic.sampled_use(_sample_count(site, None))
        return replace(least_energy, radio_mw=use.total_mw, is_sampled=True)
    if mode == ADAPTIVE:
        return _sampled_routes(site, ids, _mesh(site, traffic))
    if mode == PLANNED:
        mesh = _mesh(site, traffic)  # The search will need it, so refuse now if it is too large.
        if old and old.parents:
            return _kept_routes(ids, mesh, old)
        if old:
            return replace(least_energy, kept_tree=mesh.links_to(traffic.parent))
    return least_energy


def _mesh(site: Site, traffic: Traffic) -> Mesh:
    mesh = traffic.mesh()
    if mesh is None:
        raise mesh_too_large(site)
    return mesh


def _sampled_routes(site: Site, ids: Sequence[str], mesh: Mesh) -> _Routing:
    trees = sample_trees(mesh, ids, _sample_count(site, mesh))
    # The likeliest route has the least sum of -log(usage). The 1e-9 keeps each weight positive.
    with np.errstate(divide="ignore"):
        likeliest = mesh.cheapest_tree(1e-9 - np.log(mesh.usage(trees)))
    return _Routing(
        parent=mesh.parents(likeliest),
        hops=mesh.hops(likeliest),
        radio_mw=mesh.radio_mw(trees, drawn=True),
        is_sampled=True,
        trees=trees,
    )


def _sample_count(site: Site, mesh: Mesh | None) -> int:
    count = _NODES_IN_ALL_SAMPLES // len(site.nodes)
    if mesh and mesh.loss:
        count = min(count, _LOSSY_LINKS_IN_ALL_SAMPLES // len(mesh.child))
    return min(max(count, _FEWEST_SAMPLES), _MOST_SAMPLES)


def _kept_routes(ids: Sequence[str], mesh: Mesh, old: OldRoutes) -> _Routing:
    """The old plan's routes. Only new nodes, and those whose route is gone, take a new parent."""
    node_ids = ids[: mesh.nodes]
    place = {name: i for i, name in enumerate(ids)}
    old_parents = [place.get(old.parents.get(name) or "", NONE) for name in node_ids]
    tree = mesh.mended(mesh.links_to(np.array(old_parents)))
    return _Routing(
        parent=mesh.parents(tree),
        hops=mesh.hops(tree),
        radio_mw=mesh.radio_mw(tree)[None],
        kept_tree=tree,
    )


def _steady(site: Site, traffic: Traffic) -> SteadyPower:
    """The parts of each node's power that no route changes, before calibration."""
    idle_mw = np.zeros(len(site.nodes)) + traffic.idle_mw
    return SteadyPower(baselines_mw(site), idle_mw, activities_mw(site))


def _check_powers(site: Site, power_mw: Floats) -> None:
    """Refuse a model that leaves a node's power unknown, or at zero."""
    if np.isnan(power_mw[[node.is_modelled for node in site.nodes]]).any():
        raise InputError(
            "the model has no baseline, and too few nodes are measured to fit one",
            f"Add a baseline under power_model, or calibrate on at least {LEAST_POINTS} nodes.",
            site.provenance.root.at("power_model"),
        )
    refuse_no_draw(site, power_mw)
