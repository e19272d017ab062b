"""Warn of an x and y that are read as metres, but may be degrees, feet or kilometres.

These are only warnings: the figures are read as metres until the site says otherwise.
"""

import json
import re
from collections.abc import Collection, Sequence

import numpy as np

from planner.arrays import Floats
from planner.site.model.node import Node
from planner.tables.entry import Entry
from planner.tables.headings import length_unit_in
from planner.tables.projection import WGS84
from planner.tables.remedies import Remedy, Setting, Wording
from planner.tables.sections import Report
from planner.values.units import POSITION, split_quantity

_CLOSE_M = 5
"""Real nodes are seldom closer together than this, on average."""
_LARGEST_GRID_KM = 20_000
"""No map grid's figures are larger in kilometres, and few local surveys' are in metres."""
_TITLE_LINES = 50
_STATES_A_UNIT = re.compile(
    r"(?i)\b(?:coord\w*|positions?|units?|eastings?|northings?|state ?plane)\b"
    r"(?:(?!elev|height|alt|depth)[^,;\t]){0,40}?\b(feet|foot|ft|ftUS|km|kilomet(?:re|er)s)\b"
)
_METRES = Wording(keys="'position_unit: m'", flags=Setting("position_unit", "m"))
_DEGREES = Wording(keys=f"'crs: {WGS84}'", flags=Setting("crs", WGS84))


def warn_of_doubtful_units(
    nodes: Sequence[Node],
    entries: Sequence[Entry],
    unstated_layers: Collection[str],
    has_crs: bool,
    report: Report,
) -> None:
    """Give at most one warning for each file, in a site that has no `position_unit`.

    `unstated_layers` names the GIS layers that state no coordinate system. `has_crs` is true if
    the site names a map grid, which gives the unit.
    """
    rows_by_file: dict[str, list[int]] = {}
    for row, node in enumerate(nodes):
        if node.x_m is not None and node.y_m is not None:
            rows_by_file.setdefault(entries[row].source.name, []).append(row)
    for name, rows in rows_by_file.items():
        # A point at 0, 0 says nothing about the unit.
        rows = [row for row in rows if nodes[row].x_m or nodes[row].y_m]
        if not rows:
            continue
        entry = entries[rows[0]]
        if not has_crs and split_quantity(str(entry.get("x")))[1]:
            continue
        at = np.array([(nodes[row].x_m, nodes[row].y_m) for row in rows], dtype=float)
        is_survey = (name, "x") in report.headings
        if name in unstated_layers and fit_degrees(at):
            cause = "this layer states no coordinate system, and its x and y could be degrees"
            _warn_of_degrees(f"{cause}. They were read as metres", at, entry, report)
        elif look_like_degrees(at, is_survey):
            cause = "the nodes are very close together, as if x and y were degrees"
            _warn_of_degrees(cause, at, entry, report)
        elif has_crs or not is_survey:
            continue
        elif name in unstated_layers:
            _warn_of_no_system(entry, report)
        else:
            _warn_of_other_lengths(at, entry, report)


def fit_degrees(at: Floats) -> bool:
    """Whether one column of `at` could hold latitudes, and the other longitudes."""
    smaller, larger = sorted(np.abs(at).max(axis=0))
    return bool(smaller <= 90 and larger <= 180)


def look_like_degrees(at: Floats, is_survey: bool) -> bool:
    """Whether these x and y are more likely degrees than metres.

    `is_survey` is false for nodes that were typed into the site, where the user chose x and y.
    """
    if not fit_degrees(at) or np.abs(at).max() <= 1:
        return False
    span = np.ptp(at, axis=0).max()
    if 0 < span < 0.5:
        return True
    # A survey in metres stops at millimetres, and a computed layout lies round its origin.
    if _has_more_decimals(at, 4) and span < _CLOSE_M:
        return True
    from_origin = np.abs(at).min(axis=0).max()
    is_off_origin = from_origin > span / 2
    if not is_survey:
        return bool(_has_more_decimals(at, 3) and is_off_origin and _is_crowded(at))
    if _has_more_decimals(at, 3):
        spans_the_globe = at.min() < -90 and np.abs(at).max(axis=0).min() < 85
        return bool(is_off_origin or spans_the_globe)
    # A room may lie far from its building's origin, but seldom on the negative side.
    is_far_negative = at.max(axis=0).min() < -2 * span < 0
    return bool(_has_more_decimals(at, 1) and is_far_negative and _is_crowded(at))


def could_be_degrees(at: Floats) -> bool:
    """A weaker sign than `look_like_degrees`. It is worth one warning, when the site is started."""
    is_off_origin = np.abs(at).min(axis=0).max() > np.ptp(at, axis=0).max() / 2
    return bool(fit_degrees(at) and is_off_origin and _has_more_decimals(at, 1))


def _has_more_decimals(at: Floats, places: int) -> bool:
    return bool(np.mean(np.abs(at - at.round(places)) > 1e-9) > 0.5)


def _is_crowded(at: Floats) -> bool:
    return bool(np.ptp(at, axis=0).max() / np.sqrt(len(at)) < _CLOSE_M)


def _warn_of_degrees(cause: str, at: Floats, entry: Entry, report: Report) -> None:
    swap = _x_as_latitude(entry, report)
    x_most, y_most = np.abs(at).max(axis=0)
    if y_most > 90:
        if_degrees = Remedy("If they are degrees, x is the latitude: add {}.", swap)
    elif x_most > 90:
        if_degrees = Remedy("If they are degrees, add {}.", _DEGREES)
    else:
        template = "If x is the longitude, add {}. If x is the latitude, add {}."
        if_degrees = Remedy(template, _DEGREES, swap)
    report.warn(cause, Remedy("{} If they are metres, add {}.", if_degrees, _METRES), entry.at())


def _warn_of_no_system(entry: Entry, report: Report) -> None:
    report.warn(
        "this layer states no coordinate system, so its x and y were read as metres",
        Remedy(
            "If you know the system, add {}. If not, add {} or {}.",
            Setting("crs", "CODE"),
            Setting("position_unit", "m"),
            Setting("position_unit", "ft"),
        ),
        entry.source.at(None),
    )


def _warn_of_other_lengths(at: Floats, entry: Entry, report: Report) -> None:
    """Warn if a heading, a title or the figures themselves suggest feet or kilometres."""
    heading = report.headings[entry.source.name, "x"]
    above = entry.source.lines[: min((entry.line or 1) - 1, _TITLE_LINES)]
    titles = (_STATES_A_UNIT.search(line[:500]) for line in above if heading not in line.split(","))
    title = next(filter(None, titles), None)
    unit = length_unit_in(heading)
    if unit:
        why = f"the heading is '{heading}'"
    elif title:
        unit = length_unit_in(title[0])
        why = f"the file says '{title[0]}'"
    elif _look_like_a_grid_in_km(at):
        unit = "km"
        why = "the nodes are very close together, and far from 0, 0"
    if not unit and look_like_a_map_grid(at):
        _warn_of_unnamed_grid(entry, report)
    if not unit or POSITION.factor(unit) == 1:
        return
    report.warn(
        f"x and y were read as metres, but may be in {unit}: {why}",
        Remedy(
            "If they are in {}, add {}. If they are metres, add {}.",
            unit,
            Setting("units", {"x": unit, "y": unit}),
            _METRES,
        ),
        entry.at(),
    )


def look_like_a_map_grid(at: Floats) -> bool:
    """Whether most of these x and y are further from the origin than a local survey's would be."""
    return bool(np.median(np.abs(at), axis=0).max() > _LARGEST_GRID_KM)


def _warn_of_unnamed_grid(entry: Entry, report: Report) -> None:
    report.warn(
        "x and y were read as metres, but they seem to be on a map grid, which may be in feet",
        Remedy(
            "If you know the grid, add {}. If not, add {} or {}.",
            Setting("crs", "CODE"),
            Setting("position_unit", "m"),
            Setting("position_unit", "ft"),
        ),
        entry.at(),
    )


def _look_like_a_grid_in_km(at: Floats) -> bool:
    """UTM in kilometres, such as 660.41 and 5130.92, gives a crowd far from the origin."""
    span = np.ptp(at, axis=0).max()
    is_far_out = 0 < 50 * span < np.abs(at).max() < _LARGEST_GRID_KM
    return bool(is_far_out and _is_crowded(at) and _has_more_decimals(at, 0))


def _x_as_latitude(entry: Entry, report: Report) -> Wording:
    """The setting that takes the columns of x and y, in the entry's file, as lat and lon."""
    lat = report.headings.get((entry.source.name, "x")) or "x"
    lon = report.headings.get((entry.source.name, "y")) or "y"
    return Wording(
        keys=f"columns: {{lat: {_as_one_word(lat)}, lon: {_as_one_word(lon)}}}",
        flags=Setting("columns", {"lat": lat, "lon": lon}),
    )


def _as_one_word(heading: str) -> str:
    return heading if heading.isidentifier() else json.dumps(heading, ensure_ascii=False)
