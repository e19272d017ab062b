"""What is wrong with a mesh's routes, in the site's own words."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from planner import phrases
from planner.arrays import Floats, Ints
from planner.errors import InputError, Problem
from planner.power.radios.path_loss import USABLE
from planner.power.radios.uamps import link_for
from planner.power.routes.network import NONE
from planner.power.traffic.links import LinkGeometry
from planner.power.traffic.points import leaves, named, point_ids
from planner.site.model.site import PLANNED, Site


@dataclass(frozen=True)
class _Gap:
    """The distance from a node that is cut off to the nearest relay or sink that is not."""

    node: int
    nearest: int
    length_m: float


def check_reach(geometry: LinkGeometry, parent: Ints) -> list[Problem]:
    """Warn of the nodes that have no parent, or raise InputError if the plan needs their routes."""
    site = geometry.site
    cut_off = np.flatnonzero(parent == NONE)
    if not len(cut_off):
        return []
    gap = _gap_to_blame(geometry, cut_off)
    if gap is None:
        why = f"every route has a link that is missing or delivers under {USABLE:.0%} of its frames"
        remedy = "Check the ids under links, or add a relay or a sink."
        at = site.provenance.of_node(int(cut_off[0]))
    else:
        ids = point_ids(site)
        why = (
            f"the nearest gap is {phrases.figure(gap.length_m, 4)} m, from {ids[gap.node]} to "
            f"{ids[gap.nearest]}, and links reach {phrases.figure(geometry.reach_m, 4)} m"
        )
        remedy = _remedy_for_gap(geometry, gap)
        at = site.provenance.of_node(gap.node)
    if leaves(site).any():
        remedy += " A leaf forwards nothing, so no route can go through a leaf."

    nodes = [site.nodes[i] for i in cut_off.tolist()]
    cause = f"{phrases.nodes([node.id for node in nodes], 80)} cannot reach a sink: {why}"
    if site.power_model.routing == PLANNED or any(node.is_modelled for node in nodes):
        raise InputError.of([Problem(cause, remedy, at)], site.provenance.warnings)
    return [Problem(f"{cause}; no relay's power includes their reports", remedy, at)]


def _gap_to_blame(geometry: LinkGeometry, cut_off: Ints) -> _Gap | None:
    """The shortest gap that parts these nodes from the rest, or None if distance is not why."""
    is_textbook = geometry.site.power_model.is_textbook
    lost = np.intersect1d(cut_off, geometry.placed)
    joined = np.setdiff1d(geometry.placed, cut_off)
    joined = joined[geometry.roles.may_forward[joined]]
    if is_textbook:
        # A node with a surveyed parent is cut off only because an ancestor is.
        lost = lost[geometry.roles.is_free[lost]]
    if not (len(lost) and len(joined)):
        return None
    found = KDTree(geometry.points_m[joined]).query(geometry.points_m[lost])
    length_m, nearest = map(np.asarray, found)
    least = length_m.argmin()
    gap = _Gap(int(lost[least]), int(joined[nearest[least]]), float(length_m[least]))
    # Outside the textbook, a link within reach may have been measured as dead.
    return gap if is_textbook or gap.length_m > geometry.reach_m else None


def _remedy_for_gap(geometry: LinkGeometry, gap: _Gap) -> str:
    model = geometry.site.power_model
    if not model.is_textbook:
        return (
            "Check the positions, the environment, the range and the radio's output. If a link "
            "is known to work, list it under links or give the node its parent."
        )
    remedy = "Check the positions, or add a relay or a sink in the gap"
    if geometry.reach_m == model.range_m and gap.length_m <= link_for(model.radio).reach_m:
        remedy += f", or raise power_model.range to {math.ceil(gap.length_m * 10) / 10:g} m"
    return remedy + "."


def far_parents(geometry: LinkGeometry, length_m: Floats) -> list[Problem]:
    """Warn of surveyed parents that are out of reach. `length_m` is that of each node's link."""
    site = geometry.site
    is_surveyed = geometry.roles.fixed_parent[: len(site.nodes)] != NONE
    far = np.flatnonzero(is_surveyed & (length_m > geometry.reach_m + 1e-6))
    if not len(far):
        return []
    cause = (
        f"the surveyed parent of {named(site, far)} is beyond the links' reach of "
        f"{phrases.figure(geometry.reach_m, 4)} m: the longest such link is "
        f"{phrases.figure(length_m[far].max(), 4)} m"
    )
    remedy = "The plan still uses that link, at no more than the radio's highest power."
    return [Problem(cause, remedy, site.provenance.of_node(far[0], "parent"))]


def swamped_radios(site: Site, on_share: Floats) -> list[Problem]:
    """Warn of radios that would have to be on for more than all of the time."""
    swamped = np.flatnonzero(on_share > 1)
    if not len(swamped):
        return []
    cause = (
        f"the radio of {named(site, swamped)} would be on for {np.nanmax(on_share):.0%} of the time"
    )
    remedy = "This traffic cannot be carried: report less often, or add a sink."
    return [Problem(cause, remedy, site.provenance.of_node(swamped[0]))]
