"""The point features of GeoJSON (RFC 7946), and the `crs` member of its 2008 form."""

import json
import re
from collections.abc import Iterator
from typing import Any

from planner.errors import InputError
from planner.tables.delimited import MAX_CELLS, Table
from planner.tables.formats.points import Points
from planner.tables.projection import WGS84, Projection, parse_crs
from planner.tables.text import Source, too_big
from planner.values.numbers import BadValueError

_NOT_POINTS = {
    "LineString": "line",
    "MultiLineString": "line",
    "Polygon": "polygon",
    "MultiPolygon": "polygon",
}


def read_geojson(source: Source) -> Table:
    if sum(map(source.text.count, ",[{")) > MAX_CELLS:
        raise too_big(f"this holds more values than the limit of {MAX_CELLS:,}", source.at(None))
    remedy = "Export it again, as a GeoJSON FeatureCollection of points."
    points, line = Points(source), None
    try:
        # Numbers keep their spelling, because an id may be one.
        document = json.loads(source.text, parse_float=str, parse_int=str, parse_constant=str)
        if isinstance(document, list):
            document = {"features": document}
        features = document.get("features", [document])
        crs = parse_crs(document["crs"]["properties"]["name"]) if document.get("crs") else WGS84
        projection = None if crs == WGS84 else Projection(crs)
        for line, feature in zip(_lines(source.text, len(features)), features, strict=True):
            fields = {name: _text(v) for name, v in (feature.get("properties") or {}).items()}
            fields |= {"feature id": _text(feature["id"])} if "id" in feature else {}
            for x, y, *rest in _coordinates(feature.get("geometry", feature), points):
                if projection:
                    x, y = map(repr, projection.to_degrees(float(x), float(y)))
                position = {"lat": _text(y) or "(none)", "lon": _text(x) or "(none)"}
                points.add(line, position | ({"z": _text(rest[0])} if rest else {}), fields)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg.lower()}"
        raise InputError(cause, remedy, source.at(error.lineno)) from None
    except BadValueError as error:
        raise InputError(f"crs: {error.cause}", remedy, source.at(line)) from None
    except RecursionError:
        raise InputError("this is nested too deep", remedy, source.at(None)) from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("this is JSON, but not GeoJSON", remedy, source.at(line)) from None
    return points.table()


def _lines(text: str, count: int) -> list[int | None]:
    """The line of each feature's type, which the JSON parser does not keep."""
    lines: list[int | None] = []
    line, start = 1, 0
    for found in re.finditer(r'"type"\s*:\s*"Feature"', text):
        line, start = line + text.count("\n", start, found.start()), found.start()
        lines.append(line)
    return lines if len(lines) == count else [None] * count


def _text(value: Any) -> str:
    if isinstance(value, str):
        # JSON can spell half a surrogate pair, which no file or terminal takes.
        return value.encode(errors="backslashreplace").decode()
    return "" if value is None else json.dumps(value)


def _coordinates(geometry: Any, points: Points) -> Iterator[Any]:
    if geometry is None:
        points.passed_over["empty feature"] += 1
    elif geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _coordinates(part, points)
    elif geometry["type"] in ("Point", "MultiPoint"):
        found = geometry["coordinates"]
        for point in [found] if geometry["type"] == "Point" else found:
            if not isinstance(point, list):
                raise TypeError
            yield point
    else:
        points.passed_over[_NOT_POINTS[geometry["type"]]] += 1
