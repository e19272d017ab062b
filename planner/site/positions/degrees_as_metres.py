"""Latitudes and longitudes that stand under x and y, and would be planned as metres."""

import json
import re
from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats
from planner.site.model.node import Node
from planner.tables.entry import Entry
from planner.tables.sections import Report

_CLOSE_M = 5


def warn_of_degrees(nodes: Sequence[Node], entries: Sequence[Entry], report: Report) -> None:
    # One point out of range settles it, so most large sites are not looked through.
    if any(abs(node.x_m or 0) > 180 or abs(node.y_m or 0) > 180 for node in nodes):
        return
    at = np.array([(node.x_m, node.y_m) for node in nodes], dtype=float).reshape(-1, 2)
    rows = np.flatnonzero(~np.isnan(at).any(axis=1) & at.any(axis=1))
    if not len(rows) or not _look_like_degrees(at[rows]):
        return
    entry = entries[rows[0]]
    swap = f"columns: {{lat: {_heading('x', entry, report)}, lon: {_heading('y', entry, report)}}}"
    x_most, y_most = np.abs(at[rows]).max(axis=0)
    if y_most > 90:
        remedy = f"If they are, x is the latitude: add {swap}."
    elif x_most > 90:
        remedy = "If they are, add 'crs: EPSG:4326'."
    else:
        remedy = f"If x is the longitude, add 'crs: EPSG:4326'. If it is the latitude, add {swap}."
    report.warn(
        "the nodes are very close together, as if x and y were degrees",
        f"{remedy} If they are metres, add 'position_unit: m'.",
        entry.at(),
    )


def _look_like_degrees(at: Floats) -> bool:
    if np.abs(at).max(axis=0).min() > 90 or np.abs(at).max() <= 1:
        return False
    span = np.ptp(at, axis=0).max()
    if 0 < span < 0.5:
        return True
    # A survey in metres stops at millimetres, and a computed layout lies round its origin.
    if _has_more_decimals(at, 4) and span < _CLOSE_M:
        return True
    is_off_origin = np.abs(at).min(axis=0).max() > span / 2
    is_crowded = span / np.sqrt(len(at)) < _CLOSE_M
    return bool(_has_more_decimals(at, 3) and is_off_origin and is_crowded)


def _has_more_decimals(at: Floats, places: int) -> bool:
    return bool(np.mean(np.abs(at - at.round(places)) > 1e-9) > 0.5)


def _heading(axis: str, entry: Entry, report: Report) -> str:
    """An entry does not know its headings, but the note on its file does."""
    notes = "\n".join(note for note in report.notes if note.startswith(f"{entry.source.name}: "))
    found = re.search(rf"\b{axis} from '(.+?)'(?=[,; ]|$)", notes)
    heading = found[1] if found else axis
    return heading if heading.isidentifier() else json.dumps(heading, ensure_ascii=False)
