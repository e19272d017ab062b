"""Each node's mean power: measured where it was, modelled elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.power.calibration import LEAST_POINTS, Calibration, calibrate
from planner.site.model.site import Site


@dataclass(frozen=True)
class Draws:
    """By node, in the site's order."""

    power_mw: Floats
    """NaN for a mains-powered node that was not measured."""
    sources: Sequence[str]
    parents: Sequence[str | None]
    hops: Sequence[int | None]
    warnings: Sequence[Problem] = ()
    calibration: Calibration | None = None


def node_draws(site: Site) -> Draws:
    nodes = site.nodes
    power_mw = np.array([node.measured_mw for node in nodes], dtype=float)
    modelled = np.array([node.is_modelled for node in nodes])
    sources = np.where(modelled, "modelled", np.where(np.isnan(power_mw), "mains", "measured"))
    if not modelled.any():
        parents = [node.parent for node in nodes]
        return Draws(power_mw, sources.tolist(), parents, [None] * len(nodes))

    # Routing needs SciPy, which takes longer to import than a measured site takes to plan.
    from planner.power.traffic import model_traffic, workload

    traffic = model_traffic(site)
    baseline_mw, radio_mw = workload(site, "baseline_mw"), traffic.radio_mw
    fit, warnings = None, list(traffic.warnings)
    if site.power_model.calibrate:
        own_mw = np.array([node.baseline_mw for node in nodes], dtype=float)
        if fit := _fit(site, power_mw, radio_mw, own_mw, warnings):
            baseline_mw = np.where(np.isnan(own_mw), fit.baseline_mw, own_mw)
            radio_mw = radio_mw * fit.radio_scale
    power_mw[modelled] = (baseline_mw + radio_mw)[modelled]
    if np.isnan(power_mw[modelled]).any():
        raise InputError(
            "the model has no baseline, and too few nodes are measured to fit one",
            f"Add a baseline under power_model, or calibrate on at least {LEAST_POINTS} nodes.",
            site.provenance.root.at("power_model"),
        )
    if len(idle := np.flatnonzero(power_mw <= 0)):
        raise InputError(
            f"the model gives node {nodes[idle[0]].id} no power draw at all",
            "Give it a baseline above zero.",
            site.provenance.of_node(idle[0]),
        )
    return Draws(power_mw, sources.tolist(), traffic.parents, traffic.hops, warnings, fit)


def _delivered(site: Site) -> Floats:
    """The share of each measurement that reaches the load, which is what the model is of.

    A node with 'efficiency: 100 %' was measured at its pack, before a regulator like the others'.
    """
    supply = site.supply
    regulated = [node for node in site.nodes if (node.load or supply.load) == "power"]
    modelled = [node.efficiency or supply.efficiency for node in regulated if node.is_modelled]
    usual = float(np.median(modelled)) if modelled else supply.efficiency
    at_pack = {node.id for node in regulated if node.efficiency == 1}
    return np.array([usual if node.id in at_pack else 1.0 for node in site.nodes])


def _fit(
    site: Site, power_mw: Floats, radio_mw: Floats, own_mw: Floats, warnings: list[Problem]
) -> Calibration | None:
    willing = [node.calibrate and not node.mains for node in site.nodes]
    used = np.flatnonzero(willing & ~np.isnan(power_mw + radio_mw))
    at = site.provenance.root.at("power_model")
    if (count := int(np.isnan(own_mw[used]).sum())) < LEAST_POINTS:
        cause = f"too few measurements to calibrate on ({count}), so the model is used as it stands"
        remedy = f"Measure at least {LEAST_POINTS} nodes that have no baseline of their own."
        warnings.append(Problem(cause, remedy, at))
        return None
    ids = [site.nodes[i].id for i in used.tolist()]
    fit = calibrate(ids, power_mw[used], radio_mw[used], own_mw[used], _delivered(site)[used])
    if not fit.scale_fitted:
        cause = "the measured nodes carry too alike a load to fit the radio's scale"
        warnings.append(Problem(cause, "Measure a busy relay as well as a leaf.", at))
    elif not fit.radio_scale or not fit.baseline_mw:
        cause = f"the fit leaves no {'baseline' if fit.radio_scale else 'radio power'} at all"
        warnings.append(Problem(cause, "Check the measurements, routes and report intervals.", at))
    for index, node in zip(used.tolist(), fit.nodes, strict=True):
        if node.flagged:
            others_mw = node.measured_mw * (1 + node.leave_one_out_error)
            cause = (
                f"node {node.id} disagrees badly with the model: it draws "
                f"{phrases.power(node.measured_mw)}, "
                f"and the others suggest {phrases.power(others_mw)}"
            )
            remedy = "Measure it again, or keep it out of the fit with 'calibrate: false'."
            warnings.append(Problem(cause, remedy, site.provenance.of_node(index)))
    return fit
