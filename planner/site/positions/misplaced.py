"""Positions that are valid but look wrong: zeros, swapped axes, lost signs and far points."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.site.model.node import Node
from planner.site.model.site import Point, Sink
from planner.tables.entry import Entry
from planner.tables.remedies import Remedy, Setting, Wording
from planner.tables.sections import Report

_MOST_NAMED = 100
_NEAR_M = 100
"""Nothing this close to the middle of a site is far from it."""
_SINK_REACH_M = 50_000
"""A gateway may well stand apart from its nodes, up to here."""
_EARTH_RADIUS_M = 6_371_000
_MEND_OR_EXCLUDE = Remedy(
    "Mend the position, or leave the point out with {}.",
    Wording(keys="'exclude'", flags=Setting("exclude", "ID")),
)


def warn_of_misplaced(
    nodes: Sequence[Node], sinks: Sequence[Sink], entries: Sequence[Entry], report: Report
) -> None:
    points: list[Node | Sink] = [*nodes, *sinks]
    degrees = any(node.lat_deg is not None for node in nodes)
    for (finding, remedy), indexes in find_misplaced(points, len(nodes), degrees).items():
        names = [points[i].id for i in indexes]
        who = phrases.nodes(names, _MOST_NAMED)
        if indexes[0] >= len(nodes):
            who = f"the sink {phrases.listing(map(repr, names))}"
        elif len(names) > 12:
            who = f"{len(names):,} nodes ({phrases.listing(names, _MOST_NAMED)})"
        verb = "is" if len(names) == 1 else "are"
        report.warn(f"{who} {verb} {finding}", remedy, entries[indexes[0]].at())


def find_misplaced(
    points: Sequence[Point], nodes: int, degrees: bool
) -> dict[tuple[str, str], list[int]]:
    """Indexes of `points`, by finding and remedy. The first `nodes` are nodes, the rest sinks."""
    pairs = [(p.lon_deg, p.lat_deg) if degrees else (p.x_m, p.y_m) for p in points]
    at = np.array(pairs, dtype=float).reshape(-1, 2)
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    is_node = np.arange(len(at)) < nodes
    is_zero = (at == 0).all(axis=1)
    is_sound = is_node & ~is_zero & ~np.isnan(at).any(axis=1)
    is_far = np.zeros(len(at), bool)
    explanations = []
    if is_sound.any():
        middle = _middle(at[is_sound], degrees)
        away_m = _distances_m(at, middle, degrees)
        ranked_m = np.sort(away_m[is_sound])
        if len(ranked_m) > 2:
            # Up to a tenth may stray a little, or up to half a long way.
            most_m = ranked_m[-1 - max(1, len(ranked_m) // 10)]
            half_m = ranked_m[(len(ranked_m) - 1) // 2]
            limit_m = min(max(5 * most_m, _NEAR_M), max(100 * half_m, _SINK_REACH_M))
        else:
            limit_m = max(5 * ranked_m[-1], _SINK_REACH_M)
        is_far = away_m > np.where(is_node, limit_m, min(10 * limit_m, max(limit_m, _SINK_REACH_M)))
        east, north = ("lon", "lat") if degrees else ("x", "y")
        explanations = [
            (words, _is_within(mended, middle, np.maximum(limit_m, away_m / 10), degrees))
            for words, mended in (
                (f"{east} and {north} were swapped", at[:, ::-1]),
                (f"the sign of {east} were changed", at * [-1, 1]),
                (f"the sign of {north} were changed", at * [1, -1]),
            )
        ]

    # One point may well be the origin of a local survey.
    has_zeros = degrees or (is_sound.any() and (is_zero & is_node).sum() > 1)
    for row in np.flatnonzero(is_far | (is_zero & has_zeros & (is_node | degrees))).tolist():
        remedy: str = _MEND_OR_EXCLUDE
        finding = "far from the rest"
        if not is_node[row]:
            remedy = "Check its position, and the survey's columns."
            finding = "far from the nodes"
        if why := next((words for words, fits in explanations if fits[row]), None):
            finding += f", and would be much nearer if {why}"
        elif not is_node[row] and not (degrees and is_zero[row]) and away_m[row] < _SINK_REACH_M:
            continue
        if is_zero[row]:
            finding = "at 0, 0, which often stands for no position"
        found[finding, remedy].append(row)
    return found


def _is_within(at: Floats, middle: Floats, limits_m: Floats, degrees: bool) -> list[bool]:
    """Whether each position is a possible one, and is within its limit of the middle."""
    is_near = _distances_m(at, middle, degrees) <= limits_m
    if degrees:
        is_near &= np.abs(at[:, 1]) <= 90
    return list(is_near)


def _middle(at: Floats, degrees: bool) -> Floats:
    if degrees and np.median(np.abs(at[:, 0])) > 170:
        at = np.column_stack([at[:, 0] % 360, at[:, 1]])
    # A real coordinate, and not a mean of two that may lie on different continents.
    return np.asarray(np.sort(at, axis=0)[(len(at) - 1) // 2])


def _distances_m(at: Floats, middle: Floats, degrees: bool) -> Floats:
    if not degrees:
        return np.asarray(np.hypot(*(at - middle).T))
    (lon, lat) = np.radians(at).T
    (lon_0, lat_0) = np.radians(middle)
    haversine = np.sin((lat - lat_0) / 2) ** 2
    haversine += np.cos(lat) * np.cos(lat_0) * np.sin((lon - lon_0) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))
