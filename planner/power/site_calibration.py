"""Which of a site's measurements its model is fitted to, and what is doubtful in the fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.arrays import Bools, Floats, Ints
from planner.errors import Problem
from planner.power.calibration import LEAST_POINTS, Calibration, calibrate, likeliest_loads
from planner.power.routed import SteadyPower
from planner.power.traffic.points import sleepy_leaves
from planner.power.workloads import own_baselines_mw
from planner.site.model.site import Site


def fit_to_measured(
    site: Site, measured_mw: Floats, radio_by_tree_mw: Floats, steady: SteadyPower
) -> tuple[Calibration | None, SteadyPower, list[Problem]]:
    """The fit, the steady powers as it corrects them, and warnings about it.

    Of the trees that the nodes may choose, it takes those that best explain the measurements.
    No meter can tell idle listening from the baseline, so the two are fitted as one.
    """
    own_baseline_mw = own_baselines_mw(site)
    shares_baseline = np.isnan(own_baseline_mw)
    is_comparable, what = _comparable(site)
    is_allowed = is_comparable & [node.calibrate and not node.mains for node in site.nodes]
    used = np.flatnonzero(is_allowed & ~np.isnan(measured_mw + radio_by_tree_mw[0]))
    count = int(shares_baseline[used].sum())
    if count < LEAST_POINTS:
        cause = (
            f"too few measurements to calibrate on ({count} of the {LEAST_POINTS} needed), "
            "so the model is not calibrated"
        )
        remedy = f"Measure at least {LEAST_POINTS} {what} that have no baseline of their own."
        return None, steady, [Problem(cause, remedy, site.provenance.root.at("power_model"))]

    ids = [site.nodes[i].id for i in used.tolist()]
    delivered = _delivered(site)[used]
    idle_mw = float(np.median(steady.idle_mw[used]))
    known_mw = (steady.activities_mw + steady.idle_mw - shares_baseline * idle_mw)[used]
    unknown_mw = measured_mw[used] * delivered - known_mw
    radio_mw = likeliest_loads(unknown_mw, radio_by_tree_mw[:, used], own_baseline_mw[used])
    fit = calibrate(ids, measured_mw[used], radio_mw, own_baseline_mw[used], delivered, known_mw)
    warnings = [*_doubts_of_fit(site, fit, idle_mw), *_outliers(site, fit, used)]

    # Part the fitted figure again. If it is less than the idle listening alone, the shortfall
    # comes off the listening, by the same amount at every node.
    baseline_mw = max(0.0, fit.baseline_mw - idle_mw)
    shortfall_mw = max(0.0, idle_mw - fit.baseline_mw)
    is_corrected = shares_baseline & [not node.mains for node in site.nodes]
    corrected = replace(
        steady,
        baseline_mw=np.where(is_corrected, baseline_mw, steady.baseline_mw),
        idle_mw=(steady.idle_mw - is_corrected * shortfall_mw).clip(min=0),
    )
    return replace(fit, baseline_mw=baseline_mw), corrected, warnings


def _comparable(site: Site) -> tuple[Bools, str]:
    """The nodes that one fit may rest on, and what a message calls them.

    An always-on relay draws a thousand times what a sleepy leaf does, so the least error in its
    listening would swamp a leaf's baseline. Where leaves need the fit, it rests on leaves alone.
    """
    is_sleepy = sleepy_leaves(site)
    if not is_sleepy.any():
        return ~is_sleepy, "nodes"
    is_modelled = np.array([node.is_modelled for node in site.nodes])
    on_battery = np.array([not node.mains for node in site.nodes])
    if (is_sleepy & is_modelled).any() or is_sleepy[on_battery].all():
        return is_sleepy, "leaves"
    return ~is_sleepy, "relays"


def _delivered(site: Site) -> Floats:
    """The share of each measurement that reaches the load, which is what the model is of.

    A node with 'efficiency: 100 %' was measured at its pack, before a regulator like the others'.
    """
    regulated = [node for node in site.nodes if site.load_of(node) == "power"]
    modelled = [n.efficiency or site.supply_of(n).efficiency for n in regulated if n.is_modelled]
    usual = float(np.median(modelled)) if modelled else site.supply.efficiency
    at_pack = {node.id for node in regulated if node.efficiency == 1}
    return np.array([usual if node.id in at_pack else 1.0 for node in site.nodes])


def _doubts_of_fit(site: Site, fit: Calibration, idle_mw: float) -> Iterator[Problem]:
    at = site.provenance.root.at("power_model")
    if fit.baseline_mw < idle_mw:
        cause = (
            f"the measured nodes draw {phrases.power(fit.baseline_mw)} at rest, which is less than "
            f"the mac's idle listening alone ({phrases.power(idle_mw)})"
        )
        yield Problem(cause, "The plan follows the measurements. Check the mac's settings.", at)
    if not fit.scale_fitted:
        cause = "the measured nodes all carry similar traffic, so the radio's power is not fitted"
        yield Problem(cause, "Measure a busy relay as well as a leaf.", at)
    elif not fit.radio_scale or not fit.baseline_mw:
        cause = f"calibration gives a {'baseline' if fit.radio_scale else 'radio power'} of zero"
        yield Problem(cause, "Check the measurements, routes and report intervals.", at)


def _outliers(site: Site, fit: Calibration, used: Ints) -> Iterator[Problem]:
    for index, node in zip(used.tolist(), fit.nodes, strict=True):
        if node.flagged:
            others_mw = node.measured_mw * (1 + node.leave_one_out_error)
            cause = (
                f"node {node.id} disagrees badly with the model: it draws "
                f"{phrases.power(node.measured_mw)}, "
                f"but the other measured nodes suggest {phrases.power(others_mw)}"
            )
            remedy = "Measure it again, or keep it out of the fit with 'calibrate: false'."
            yield Problem(cause, remedy, site.provenance.of_node(index))
