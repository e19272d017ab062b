"""The features of GeoJSON or a GIS layer to a table, by way of their coordinate system."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner import phrases
from planner.tables.delimited import NUMBER, Table
from planner.tables.formats.points import Points
from planner.tables.projection import UNSTATED, LocalGrid, Projection
from planner.tables.sections import Report
from planner.tables.text import Source

_HEIGHT = re.compile(r"(point_)?z|ele(v|vation)?|alt(itude)?|height", re.IGNORECASE)


class Feature(NamedTuple):
    line: int | None
    fields: dict[str, str]
    points: Sequence[Sequence[str]]
    """Each as x, y and perhaps z."""
    other: str = ""
    """What it is if it has no points, such as "line". Empty if it has no geometry."""


def feature_table(
    source: Source,
    features: Iterable[Feature],
    system: Projection | LocalGrid | None,
    report: Report,
    *,
    has_height_unit: bool,
) -> Table:
    """A row for each point of each feature. `system` is None for WGS 84.

    `has_height_unit` is true if the site gives a unit for z, which wins over the system's.
    """
    points = Points(source)
    lines_outside = []
    height_unit = system.height_unit if system and not has_height_unit else None
    height_names: dict[str, None] = {}
    for line, fields, places, other in features:
        if other and not places:
            points.is_no_point(line, other, fields)
        elif not places:
            points.lacks_position(line, "feature", fields)
        if height_unit:
            height_names |= dict.fromkeys(map(repr, filter(_HEIGHT.fullmatch, fields)))
            fields = _with_height_unit(fields, height_unit)
        for x, y, *rest in places:
            position, is_covered = _position(x, y, system)
            if not is_covered:
                lines_outside.append(line)
            if rest:
                height_names["the points' own heights"] = None
                position["z"] = _with_unit(rest[0], height_unit)
            points.add(line, position, fields)
    if not system:
        return points.table()
    if lines_outside:
        count = phrases.count(len(lines_outside), "point")
        report.warn(
            f"outside the area that {system.name} is for: {count}",
            "Check the layer's coordinate system in the program that exported it.",
            source.at(lines_outside[0]),
        )
    notes = [f"positions in {system.name}"]
    if height_unit and height_names:
        notes.append(f"{phrases.listing(height_names)} in {height_unit}")
    return replace(points.table(*notes), lacks_system=system is UNSTATED)


def _position(x: str, y: str, system: Projection | LocalGrid | None) -> tuple[dict[str, str], bool]:
    """A point as a site's keys, and whether it lies in the area that the system is for."""
    if system is None:
        return {"lat": y or "(none)", "lon": x or "(none)"}, True
    if isinstance(system, LocalGrid):
        return {"x": _with_unit(x, system.unit), "y": _with_unit(y, system.unit)}, True
    lon, lat = system.to_degrees(float(x), float(y))
    is_covered = math.isfinite(lon + lat) and system.covers(lon, lat)
    return {"lat": repr(lat), "lon": repr(lon)}, is_covered


def _with_height_unit(fields: dict[str, str], unit: str) -> dict[str, str]:
    return {
        heading: _with_unit(text, unit) if _HEIGHT.fullmatch(heading) else text
        for heading, text in fields.items()
    }


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit and NUMBER.fullmatch(text) else text
