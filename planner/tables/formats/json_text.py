"""JSON, or one JSON value a line, to a table: as GeoJSON if it is that, or else as records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from planner.errors import InputError
from planner.tables.delimited import MAX_CELLS, Table, over_the_limit
from planner.tables.formats.features import feature_table
from planner.tables.formats.geojson import is_geojson, read_geojson
from planner.tables.formats.records import read_records
from planner.tables.sections import Report
from planner.tables.text import Source

_BRACE_OR_STRING = re.compile(r'[{}]|"(?:[^"\\]++|\\.)*+"')
_SPACE = re.compile(r"\s*")


def read_json(source: Source, sheet: str | None, report: Report, *, has_height_unit: bool) -> Table:
    count = sum(map(source.text.count, ",[{"))
    if count > MAX_CELLS:
        raise over_the_limit(count, MAX_CELLS, "values", source.at(None))
    remedy = "Export it again, as GeoJSON or CSV."
    try:
        document, objects = _parse(source.text)
        if foreign := _foreign(document):
            raise InputError(f"this is {foreign}, which is not read", remedy, source.at(None))
        if is_geojson(document):
            features, system = read_geojson(source, document)
            return feature_table(source, features, system, report, has_height_unit=has_height_unit)
        lines = dict(zip(map(id, objects), _opening_lines(source.text), strict=True))
        return read_records(source, document, lines, sheet, report)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg.lower()}"
        raise InputError(cause, remedy, source.at(error.lineno)) from None
    except RecursionError:
        raise InputError("this is nested too deep", remedy, source.at(None)) from None


def _parse(text: str) -> tuple[Any, list[dict[str, Any]]]:
    """The document, and its objects in the order in which they close."""
    objects: list[dict[str, Any]] = []

    def keep(found: dict[str, Any]) -> dict[str, Any]:
        objects.append(found)
        return found

    # Numbers keep their spelling, because an id may be one.
    decoder = json.JSONDecoder(object_hook=keep, parse_float=str, parse_int=str, parse_constant=str)
    values: list[Any] = []
    end = 0
    while (space := _SPACE.match(text, end)) and (start := space.end()) < len(text):
        value, end = decoder.raw_decode(text, start)
        if not isinstance(value, dict) and (values or not isinstance(value, list)):
            raise json.JSONDecodeError("extra data", text, start)
        values.append(value)
        if len(values) > 1 and isinstance(values[0], list):
            raise json.JSONDecodeError("extra data", text, start)
    return values[0] if len(values) == 1 else values, objects


def _opening_lines(text: str) -> Iterator[int]:
    """The first line of each object, in the order in which they close."""
    line = 1
    start = 0
    opened = []
    for found in _BRACE_OR_STRING.finditer(text):
        if found[0] == "{":
            line = line + text.count("\n", start, found.start())
            start = found.start()
            opened.append(line)
        elif found[0] == "}":
            yield opened.pop()


def _foreign(document: Any) -> str:
    """Their x and y would pass for metres, if read as records."""
    if not isinstance(document, dict):
        return ""
    if document.get("type") == "Topology":
        return "TopoJSON"
    return "Esri JSON" if document.keys() & {"geometryType", "spatialReference"} else ""
