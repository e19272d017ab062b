"""The error for a network that is too large for its links to be listed."""

import math

from scipy.spatial import KDTree

from planner.errors import InputError
from planner.power.causes import TooManyLinks
from planner.power.routes import mesh
from planner.power.traffic.links import LinkGeometry
from planner.site.model.site import Site

_RANGE_STEP = 0.9
"""Each range that is tried for the remedy is this share of the one before."""


def mesh_too_large(site: Site) -> InputError:
    """Name the limit that the site has passed, with its count and the ways to get under it."""
    model = site.power_model
    remedies = []
    if model.is_textbook:
        what = f"{model.routing} routing"
        remedies.append("write 'routing: least-energy', which has no such limit")
    else:
        what = "a mesh with a chip radio, a mac or lossy links"

    if len(site.nodes) > mesh.MOST_NODES:
        cause = (
            f"the network has {len(site.nodes):,} nodes, "
            f"over the limit of {mesh.MOST_NODES:,} nodes for {what}"
        )
        remedies.append(f"split it into sites of at most {mesh.MOST_NODES:,} nodes")
    else:
        geometry = LinkGeometry(site)
        kd_tree = KDTree(geometry.points_m[geometry.placed])
        links = math.ceil(mesh.estimated_links(kd_tree, geometry.reach_m))
        cause = (
            f"the network has about {links:,} possible links, "
            f"over the limit of {mesh.MOST_LINKS:,} links for {what}"
        )
        if range_m := _range_that_fits_m(kd_tree, geometry.reach_m):
            keys = f"'range: {range_m} m'"
            if geometry.path_loss and not model.environment:
                # A range with no environment would make the links lossless.
                keys += f" and 'environment: {geometry.path_loss.environment.preset}'"
            remedies.append(f"leave out the longer links with {keys} under power_model")
        remedies.append("split it into smaller sites")

    remedy = f"You can {', or '.join(remedies)}."
    return InputError(TooManyLinks(cause), remedy, site.provenance.root.at("power_model"))


def _range_that_fits_m(kd_tree: KDTree, reach_m: float) -> int:
    """A range in whole metres that leaves few enough links, or 0 if there is none."""
    range_m = int(min(reach_m, math.dist(kd_tree.mins, kd_tree.maxes)))
    while range_m and mesh.estimated_links(kd_tree, range_m) > mesh.MOST_LINKS:
        range_m = int(range_m * _RANGE_STEP)
    return range_m
