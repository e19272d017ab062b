"""Heights that are valid but look wrong: no-data marks, feet, and steps that no ground has."""

import re
from collections.abc import Sequence

import numpy as np

from planner import phrases
from planner.site.model.node import Node
from planner.site.model.site import Sink
from planner.site.positions.geometry import points_m
from planner.tables.entry import Entry
from planner.tables.remedies import Remedy, Setting
from planner.tables.sections import Report
from planner.values.numbers import BadValueError, parse_number
from planner.values.units import POSITION, split_quantity

_NO_DATA = re.compile(
    r"""(?: (?:[-−]9{3,}|9{4,}) (?:[.,](?:9*0*))?
        | (?:[-−]3276[78]|32767|65535) (?:[.,]0*)?
        | [-−]?[1-9] (?:[.,][0-9]*)? [eE]\+?0?(?:[1-9][0-9]{1,2})  # the largest float, mostly
        | [-−]?[1-9][0-9]{19,} (?:[.,]0*)?
    ) (?![0-9.,eE])""",
    re.VERBOSE,
)
_GRID_IN_FEET = re.compile(r"ftUS|US survey f(?:oo|ee)t|Foot_US|\(ft\)", re.IGNORECASE)
_STEP_M = 100
"""Masts and buildings make smaller steps than this."""
_HIGHEST_SITE_M = 6000


def drop_no_data(entries: Sequence[Entry], report: Report) -> None:
    """Works on the text, since a mark is the same figure in any unit, and may be out of range."""
    texts = {text for entry in entries if isinstance(text := entry.get("z"), str)}
    marks = set(filter(_NO_DATA.match, texts))
    if not marks:
        return
    # A mine may really reach -999 m, and a mountain 9999 ft.
    others_m = np.array([_metres(text) for text in texts - marks])
    marks = {mark for mark in marks if not (np.abs(others_m - _metres(mark)) < _STEP_M).any()}
    marked = [entry for entry in entries if isinstance(z := entry.get("z"), str) and z in marks]
    if not marked:
        return
    names = phrases.listing(str(entry.get("id", "the sink")) for entry in marked)
    report.warn(
        f"a height of {phrases.listing(sorted(marks))} stands for no data, "
        f"so it is treated as missing for {names}",
        "The nearest known height is used. Give the true one, or leave it blank.",
        marked[0].at("z"),
    )
    for entry in marked:
        del entry["z"]


def warn_of_feet(nodes: Sequence[Node], entries: Sequence[Entry], report: Report) -> None:
    """Of heights that were read as metres only because they have no unit."""
    first = next((i for i, node in enumerate(nodes) if node.z_m), None)
    if first is None or not isinstance(text := entries[first].get("z"), str):
        return
    if split_quantity(text)[1]:
        return
    entry = entries[first]
    unit = "ft"
    across = split_quantity(str(entry.get("x", "")))[1]
    if 0.3 < (POSITION.factor(across) or 1) < 0.31:
        why = f"x and y are in {across}"
        unit = across
    elif named := _GRID_IN_FEET.search(entry.at().text[:2000]):
        why = f"this row says '{named[0]}'"
        unit = "ft" if named[0].lower() == "(ft)" else "us-ft"
    elif nodes[first].lat_deg is not None and _metres(text) > _HIGHEST_SITE_M:
        why = f"hardly any ground is as high as {text} m"
    else:
        return
    report.warn(
        f"the heights have no unit and were read as metres, but may be feet: {why}",
        Remedy(
            "If they are feet, add {}. If not, add {}.",
            Setting("units", {"z": unit}),
            Setting("units", {"z": "m"}),
        ),
        entry.at("z"),
    )


def warn_of_steps(
    nodes: Sequence[Node], sinks: Sequence[Sink], entries: Sequence[Entry], report: Report
) -> None:
    """Of heights that stand apart from the rest, by more than a slope of 45° would explain."""
    points: list[Node | Sink] = [*nodes, *sinks]
    heights_m = np.array([point.z_m for point in points], dtype=float)
    ranked_m = np.sort(heights_m[~np.isnan(heights_m)])
    bands = np.split(ranked_m, np.flatnonzero(np.diff(ranked_m) > _STEP_M) + 1)
    if len(bands) == 1:
        return
    from scipy.spatial import KDTree

    rows = np.flatnonzero(~np.isnan(heights_m) & [point.is_placed for point in points])
    usual_m = max(bands, key=len)
    heights_m = heights_m[rows]
    is_usual = (usual_m[0] <= heights_m) & (heights_m <= usual_m[-1])
    # Half a position, or a mixture of kinds, is an error that has been told.
    if report.errors or not is_usual.any():
        return
    level = points_m([points[row] for row in rows], level=True)
    apart_m, nearest = KDTree(level[is_usual]).query(level[~is_usual])
    rises_m = heights_m[~is_usual] - heights_m[is_usual][nearest]
    runs_m = np.atleast_1d(apart_m)
    odd = [
        (row, rise_m)
        for row, rise_m, run_m in zip(rows[~is_usual].tolist(), rises_m, runs_m, strict=True)
        # A gateway may well be on a tower.
        if abs(rise_m) > run_m and (row < len(nodes) or not 0 < rise_m < 3 * _STEP_M)
    ]
    if odd:
        steps = (
            f"{points[row].id} ({phrases.figure(abs(m))} m {'above' if m > 0 else 'below'})"
            for row, m in odd
        )
        report.warn(
            f"heights far off their neighbours' make links longer: {phrases.listing(steps)}",
            Remedy(
                "If those heights are wrong, mend or delete them. To use no heights, add {}.",
                Setting("columns", {"z": "none"}),
            ),
            entries[odd[0][0]].at("z"),
        )


def _metres(text: str) -> float:
    number, unit = split_quantity(text)
    try:
        return float(parse_number(number)) * float(POSITION.factor(unit) or 1)
    except BadValueError:
        return np.nan
