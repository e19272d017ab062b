"""The power model, on the routes that the site's `routing` gives."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.power.calibration import LEAST_POINTS
from planner.power.draws import Draws
from planner.power.routed import RoutedPower
from planner.power.routes.luck import CHECKING
from planner.power.routes.mesh import MOST_LINKS, MOST_NODES, Mesh
from planner.power.routes.network import NONE
from planner.power.routes.old_routes import OldRoutes
from planner.power.routes.own_routes import draw_trees
from planner.power.site_calibration import fit_to_measured
from planner.power.traffic import model_traffic, workload
from planner.site.model.site import ADAPTIVE, LEAST_ENERGY, PLANNED, Site

_NODES_IN_ALL_TREES, _FEWEST_TREES, _MOST_TREES = 1_000_000, 400, 4000


def modelled_draws(
    site: Site, measured_mw: Floats, sources: Sequence[str], old: OldRoutes | None
) -> Draws:
    """With planned routing, on the routes that a search starts from: the old, or least energy."""
    model, traffic = site.power_model, model_traffic(site)
    ids = [node.id for node in site.nodes] + [sink.id for sink in site.sinks]
    mesh = None if model.routing == LEAST_ENERGY else _listed(site, traffic.mesh())
    trees, radio_mw = None, traffic.radio_mw[None]
    if mesh and model.routing == ADAPTIVE:
        count = min(max(_NODES_IN_ALL_TREES // mesh.nodes, _FEWEST_TREES), _MOST_TREES)
        radio_mw = mesh.radio_mw(trees := draw_trees(mesh, ids, count))
    kept, is_known = None, np.zeros(len(measured_mw), dtype=bool)
    if mesh and old and model.routing == PLANNED:
        kept = _kept_tree(mesh, ids, old)
        then_mw, is_known = _as_measured(ids, measured_mw, mesh.radio_mw(kept), old)
        radio_mw = then_mw[None]

    warnings, baseline_mw = list(traffic.warnings), workload(site, "baseline_mw")
    fit = fit_to_measured(site, measured_mw, radio_mw, warnings) if model.calibrate else None
    if fit:
        baseline_mw[[node.baseline_mw is None for node in site.nodes]] = fit.baseline_mw
    baseline_mw[[node.mains for node in site.nodes]] = np.nan
    routed = RoutedPower(
        ids,
        traffic.mesh,
        traffic.parent,
        baseline_mw,
        fit.radio_scale if fit else 1.0,
        measured_mw,
        np.median(radio_mw, axis=0),
        is_known,
    )
    power_mw = routed.measured_wins.power_mw(radio_mw)
    _check_powers(site, power_mw.min(axis=0))
    draws = Draws(power_mw[0], sources, traffic.parents, traffic.hops, warnings, fit, routed)
    if mesh and kept is not None:
        return on_tree(draws, routed, mesh, kept)
    if mesh is None or trees is None:
        return draws
    routed = replace(routed, trees=trees, power_by_tree_mw=power_mw)
    with np.errstate(divide="ignore"):
        likeliest = mesh.cheapest_tree(1e-9 - np.log(mesh.usage(trees)))
    # With this median, no node's own lifetime is shorter than the network's.
    median_mw = np.quantile(power_mw[CHECKING], 0.5, axis=0, method="lower")
    return replace(_along(draws, routed, mesh, likeliest), power_mw=median_mw)


def on_tree(draws: Draws, routed: RoutedPower, mesh: Mesh, tree: Ints) -> Draws:
    """The draws if every node is told this parent."""
    power_mw = routed.rerouted(mesh).power_mw(mesh.radio_mw(tree))
    # Rounding must not move a measurement whose load is as it was.
    is_same = np.isclose(power_mw, routed.measured_mw, rtol=1e-12, atol=0)
    return replace(
        _along(draws, routed, mesh, tree), power_mw=np.where(is_same, routed.measured_mw, power_mw)
    )


def _kept_tree(mesh: Mesh, ids: Sequence[str], old: OldRoutes) -> Ints:
    """As few nodes as may be take a new parent: new ones, and those whose link is gone."""
    place = {name: i for i, name in enumerate(ids)}
    parents = [place.get(old.parents.get(name) or "", NONE) for name in ids[: mesh.nodes]]
    return mesh.mended(mesh.links_to(np.array(parents)))


def _as_measured(
    ids: Sequence[str], measured_mw: Floats, radio_mw: Floats, old: OldRoutes
) -> tuple[Floats, Bools]:
    """A figure that the old plan already had was taken before it. A new one, on its routes."""
    radio_mw, is_known = radio_mw.copy(), np.zeros(len(radio_mw), dtype=bool)
    for node, today_mw in enumerate(measured_mw.tolist()):
        is_known[node] = ids[node] in old.parents
        before = old.measurements.get(ids[node])
        if before and math.isclose(before.measured_mw, today_mw, rel_tol=1e-9):
            radio_mw[node], is_known[node] = before.modelled_radio_mw, before.on_planned_routes
    return radio_mw, is_known


def _along(draws: Draws, routed: RoutedPower, mesh: Mesh, tree: Ints) -> Draws:
    parent = mesh.parents(tree)
    return replace(
        draws,
        parents=[None if index == NONE else routed.ids[index] for index in parent.tolist()],
        hops=[hops or None for hops in mesh.hops(tree).tolist()],
        routed=replace(routed, parent=parent),
    )


def _listed(site: Site, mesh: Mesh | None) -> Mesh:
    if mesh is None:
        raise InputError(
            f"{site.power_model.routing} routing takes up to {MOST_NODES:,} nodes "
            f"and {MOST_LINKS:,} links",
            "Give power_model a shorter range, or plan the site in parts.",
            site.provenance.root.at("power_model"),
        )
    return mesh


def _check_powers(site: Site, power_mw: Floats) -> None:
    if np.isnan(power_mw[[node.is_modelled for node in site.nodes]]).any():
        raise InputError(
            "the model has no baseline, and too few nodes are measured to fit one",
            f"Add a baseline under power_model, or calibrate on at least {LEAST_POINTS} nodes.",
            site.provenance.root.at("power_model"),
        )
    if len(idle := np.flatnonzero(power_mw <= 0)):
        raise InputError(
            f"the model gives node {site.nodes[idle[0]].id} no power draw at all",
            "Give it a baseline above zero.",
            site.provenance.of_node(idle[0]),
        )
