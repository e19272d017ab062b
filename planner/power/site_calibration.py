"""Which of a site's measurements its model is fitted to, and what is doubtful in the fit."""

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import Problem
from planner.power.calibration import LEAST_POINTS, Calibration, calibrate, likeliest_loads
from planner.site.model.site import Site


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


def fit_to_measured(
    site: Site, power_mw: Floats, radio_by_tree_mw: Floats, warnings: list[Problem]
) -> Calibration | None:
    """Of the trees that the nodes may choose, it takes those that best explain the figures."""
    own_mw = np.array([node.baseline_mw for node in site.nodes], dtype=float)
    willing = [node.calibrate and not node.mains for node in site.nodes]
    used = np.flatnonzero(willing & ~np.isnan(power_mw + radio_by_tree_mw[0]))
    at = site.provenance.root.at("power_model")
    if (count := int(np.isnan(own_mw[used]).sum())) < LEAST_POINTS:
        cause = f"too few measurements to calibrate on ({count}), so the model is used as it stands"
        remedy = f"Measure at least {LEAST_POINTS} nodes that have no baseline of their own."
        warnings.append(Problem(cause, remedy, at))
        return None
    ids = [site.nodes[i].id for i in used.tolist()]
    delivered = _delivered(site)[used]
    radio_mw = likeliest_loads(power_mw[used] * delivered, radio_by_tree_mw[:, used], own_mw[used])
    fit = calibrate(ids, power_mw[used], radio_mw, own_mw[used], delivered)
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
