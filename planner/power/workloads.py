"""What each node draws apart from the modelled radio: its baseline and its activities.

`planner.site.model.workload` gives the equation. It is all that a standalone node draws.
"""

from collections.abc import Callable
from operator import attrgetter
from statistics import median

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.site.model.node import Node
from planner.site.model.site import Site
from planner.site.rest_of_board import activities_ma

PARTS = ("baseline", "listening", "own", "forwarding", "upkeep")
"""Where a modelled node's power goes. Its activities count as its own work."""
SLEEP_ONLY_MW = 0.033
"""A baseline power under this is taken to be sleep alone. It is 10 µA at 3.3 V: a round figure for
a sleeping microcontroller with its clock, radio and regulator, and not a measured limit."""
_LISTED_NODES = 5


def node_volts(site: Site) -> Floats:
    """By node: the voltage that turns its currents into powers, or NaN if there is none.

    A modelled node that gives currents has its own. One that was measured as a power may not, and
    calibration still needs its activities. It takes the radio's, or else the median of the others.
    """
    stated = [node.voltage_v for node in site.nodes]
    usual_v = site.power_model.radio.voltage_v or median([v for v in stated if v] or [np.nan])
    return np.array([volts or usual_v for volts in stated], dtype=float)


def own_baselines_mw(site: Site) -> Floats:
    """By node: the baseline that it or its device gives, or NaN."""
    if not any(map(attrgetter("baseline"), site.nodes)):
        return np.full(len(site.nodes), np.nan)
    nodes = zip(site.nodes, node_volts(site).tolist(), strict=True)
    own = [node.baseline.mw_at(volts) if node.baseline else None for node, volts in nodes]
    return np.array(own, dtype=float)


def baselines_mw(site: Site) -> Floats:
    """By node: its own baseline, or else the power model's. It is NaN for a node on mains."""
    baseline_mw = own_baselines_mw(site)
    if shared := site.power_model.baseline:
        is_current = shared.current_ma is not None
        shared_mw = node_volts(site) * (shared.current_ma or 0) if is_current else shared.power_mw
        baseline_mw = np.where(np.isnan(baseline_mw), np.asarray(shared_mw), baseline_mw)
    baseline_mw[[node.mains for node in site.nodes]] = np.nan
    return baseline_mw


def activities_mw(site: Site) -> Floats:
    """By node: the mean power of its activities."""
    mean_ma = by_workload(site, activities_ma)
    return np.nan_to_num(node_volts(site) * mean_ma) if mean_ma.any() else mean_ma


def by_workload(site: Site, current_ma: Callable[[Site, Node], float]) -> Floats:
    """By node: a current that depends only on its activities, and is zero if it has none."""
    model = site.power_model
    any_has_own = any(node.activities or node.awake_s for node in site.nodes)
    if not (model.activities or model.awake_s or any_has_own):
        return np.zeros(len(site.nodes))
    # A large site has few distinct workloads, so each is summed once.
    workload_of = attrgetter("activities", "awake_s", "awake_current_ma", "report_interval_s")
    workloads = list(map(workload_of, site.nodes))
    examples = dict(zip(workloads, site.nodes, strict=True))
    mean_ma = {workload: current_ma(site, node) for workload, node in examples.items()}
    return np.array([mean_ma[workload] for workload in workloads], dtype=float)


def refuse_no_draw(site: Site, power_mw: Floats) -> None:
    """Raise InputError if any node's power is zero, as it would last for ever."""
    powerless = np.flatnonzero(power_mw <= 0)
    if len(powerless):
        raise InputError(
            f"the model gives node {site.nodes[powerless[0]].id} a power of zero",
            "Give it a baseline above zero.",
            site.provenance.of_node(powerless[0]),
        )


def sleep_only_warning(site: Site, *, is_calibrated: bool) -> list[Problem]:
    """Warn of modelled nodes for which nothing but sleep and the radio is counted."""
    model = site.power_model
    if model.activities is not None or model.awake_s is not None:
        return []
    asleep = [
        index
        for index, node in enumerate(site.nodes)
        if _only_sleeps(site, node) and (node.is_standalone or not is_calibrated)
    ]
    if not asleep:
        return []
    names = phrases.nodes([site.nodes[index].id for index in asleep], _LISTED_NODES)
    cause = f"no sensing or waking is counted for {names}, though it often takes more than sleep"
    remedy = (
        "Add it, as in 'activities: [{current: 10 mA, time: 1 s, every: 20 min}]', or measure a "
        "node. If the baseline includes it, write 'activities: []'."
    )
    return [Problem(cause, remedy, site.provenance.of_node(asleep[0]))]


def _only_sleeps(site: Site, node: Node) -> bool:
    baseline = node.baseline or site.power_model.baseline
    if baseline is None or (baseline.power_mw or 0) >= SLEEP_ONLY_MW:
        return False
    return node.is_modelled and node.activities is None and node.awake_s is None
