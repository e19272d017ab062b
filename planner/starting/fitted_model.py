"""A sink and a power model that join a survey's points."""

import math
import re
from collections.abc import Sequence

import numpy as np

from planner import phrases
from planner.power.radios.uamps import link_for
from planner.site.model.node import Node
from planner.site.model.radio import Radio
from planner.site.model.site import Sink
from planner.site.positions.geometry import plane_m, points_m
from planner.starting.radio_choice import fitted_model_lines
from planner.starting.survey_options import listed, quoted

_LEAST_SENSITIVITY_DBM = -200
_SINK_NAME = re.compile(r"sink|gateway|gw|base ?station", re.IGNORECASE)


def sink_line(nodes: Sequence[Node]) -> str:
    """The nodes that are named like sinks, or else a placeholder at the node nearest the middle.

    The placeholder names that node, and has no figures of its own. It therefore stays among the
    nodes if the user changes the survey's units, axes or crs.
    """
    named = [node.id for node in nodes if _SINK_NAME.fullmatch(node.id)]
    if named and len(named) < len(nodes):
        return f"sink: {listed(named)}   # guessed by init from the name"
    points = points_m(nodes)
    middle = nodes[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
    sink = f"{{id: placeholder-sink, at: {quoted(middle.id)}}}"
    return f"sink: {sink}   # PLACEHOLDER: give its position, or a surveyed point's id"


def model_lines(hop_m: float, starter: str, has_radio: bool) -> list[str]:
    """A power model whose links reach `hop_m`."""
    if has_radio:
        return fitted_model_lines(starter, hop_m)
    return [
        "power_model:",
        *_listening_caveat(starter),
        *_radio_lines(hop_m),
        *(line for line in starter.splitlines() if "routing:" in line),
        "  baseline: 150 uW            # PLACEHOLDER: sleep, sensing and processing",
        "  report_interval: 60 s       # PLACEHOLDER",
        "  payload: 32 B               # PLACEHOLDER",
        "  # range: 40 m               # the longest link that works on the site",
        *(line for line in starter.splitlines() if line.startswith("  tolerance:")),
    ]


def _listening_caveat(starter: str) -> list[str]:
    """The starter's comment above its radio, which says what that radio's model leaves out."""
    start = starter.index("power_model:\n")
    end = starter.index("  radio:", start)
    return starter[start:end].splitlines()[1:]


def _radio_lines(hop_m: float) -> list[str]:
    radio = Radio()
    reach_m = link_for(radio).reach_m
    if hop_m <= reach_m:
        return ["  radio: uamps-1"]
    lacking_db = math.ceil(10 * radio.path_loss_exponent * math.log10(hop_m / reach_m))
    sensitivity_dbm = max(radio.sensitivity_dbm - lacking_db, _LEAST_SENSITIVITY_DBM)
    return [
        f"  # The uamps-1 radio reaches {phrases.figure(reach_m)} m, and this survey needs hops of "
        f"{phrases.figure(hop_m)} m.",
        f"  radio: {{preset: uamps-1, sensitivity: {sensitivity_dbm:g} dBm}}   "
        "# PLACEHOLDER: give your radio's figures",
    ]


def longest_hop_m(nodes: Sequence[Node], sinks: Sequence[Sink]) -> float:
    """A reach that joins every point: the longest edge of a spanning tree."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay, distance_matrix

    placed: list[Node | Sink] = [*nodes, *(sink for sink in sinks if sink.is_placed)]
    points = np.unique(points_m(placed), axis=0)
    flat = plane_m(points, placed[0].lat_deg is not None)
    if len(points) < 5:
        return float(minimum_spanning_tree(distance_matrix(points, points)).max())
    if not np.ptp(flat, axis=0).any():
        return float(np.linalg.norm(np.ptp(points, axis=0)))
    corners = Delaunay(flat - flat.mean(axis=0), qhull_options="QJ").simplices
    one, other = np.unique([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], axis=1)
    lengths_m = np.linalg.norm(points[one] - points[other], axis=1)
    graph = coo_array((lengths_m, (one, other)), shape=(len(points), len(points)))
    return float(minimum_spanning_tree(graph.tocsr()).max())
