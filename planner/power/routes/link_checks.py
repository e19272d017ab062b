"""What is wrong with a site's routes, in the site's own words."""

import math
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.arrays import Floats, Ints
from planner.errors import InputError, Problem
from planner.power.routes.least_energy import Routes, nearest_gaps
from planner.power.routes.network import NONE, Network
from planner.site.model.site import PLANNED, Site


def check_reach(site: Site, ids: list[str], network: Network, routes: Routes) -> list[Problem]:
    if len(routes.order) == len(site.nodes):
        return []
    gaps = nearest_gaps(network, routes)
    # A node with a surveyed parent is cut off only because an ancestor is.
    node, nearest, gap_m = next(gap for gap in gaps if network.fixed_parent[gap[0]] == NONE)
    cut_off = sorted(gap[0] for gap in gaps)
    remedy = "Check the positions, or add a relay or a sink in the gap"
    if network.reach_m == site.power_model.range_m:
        remedy += f", or raise power_model.range to {math.ceil(gap_m * 10) / 10:g} m"
    problem = Problem(
        f"{phrases.nodes([ids[i] for i in cut_off], 80)} cannot reach a sink: the nearest gap is "
        f"{phrases.figure(gap_m, 4)} m, from {ids[node]} to {ids[nearest]}, and links reach "
        f"{phrases.figure(network.reach_m, 4)} m",
        remedy + ".",
        site.provenance.of_node(node),
    )
    if site.power_model.routing == PLANNED or any(site.nodes[i].is_modelled for i in cut_off):
        raise InputError.of([problem], site.provenance.warnings)
    return [replace(problem, cause=f"{problem.cause}; no relay is charged for their reports")]


def check_links(site: Site, network: Network, routes: Routes, busy: Floats) -> list[Problem]:
    def named(indices: Ints) -> str:
        return phrases.nodes([site.nodes[i].id for i in indices.tolist()])

    warnings = []
    length_m = network.length_m(np.arange(len(site.nodes)), routes.parent[: len(site.nodes)])
    surveyed = network.fixed_parent[: len(site.nodes)] != NONE
    if len(far := np.flatnonzero(surveyed & (length_m > network.reach_m + 1e-6))):
        warnings.append(
            Problem(
                f"the surveyed parent of {named(far)} is beyond the links' reach of "
                f"{phrases.figure(network.reach_m)} m",
                "The link is used as surveyed, at no more than the radio's highest power.",
                site.provenance.of_node(far[0], "parent"),
            )
        )
    if len(swamped := np.flatnonzero(busy > 1)):
        warnings.append(
            Problem(
                f"the radio of {named(swamped)} would be on for {busy.max():.0%} of the time",
                "This traffic cannot be carried: report less often, or add a sink.",
                site.provenance.of_node(swamped[0]),
            )
        )
    return warnings
