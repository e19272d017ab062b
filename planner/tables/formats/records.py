"""A JSON list of records to a table, with a column for each key however deep it lies."""

from collections.abc import Iterator, Mapping
from typing import Any

from planner.errors import InputError
from planner.tables.delimited import NUMBER, Table
from planner.tables.formats.choice import choose
from planner.tables.formats.geojson import text_of
from planner.tables.formats.points import Points
from planner.tables.sections import Report
from planner.tables.text import Source

# These only group a record's own keys. Any other stays in the heading, so that a gateway's
# latitude cannot pass for the node's.
_GROUPS = ("location", "position", "pos", "coordinates", "coords", "geo", "gps", "geometry")
_GROUPS_OF_FIELDS = ("properties", "attributes", "fields")
_OF_THE_WHOLE = ("crs", "epsg", "srid", "unit", "units")


def read_records(
    source: Source, document: Any, lines: Mapping[int, int], sheet: str | None, report: Report
) -> Table:
    """`lines` is by the `id()` of each object."""
    lists = dict(_lists(document, ""))
    if not lists:
        cause = "this is JSON, but neither GeoJSON nor a list of records"
        remedy = 'Write it like [{"id": "a", "x": 0, "y": 0}, ...], or export it as CSV.'
        raise InputError(cause, remedy, source.at(None))
    names = sorted(lists, key=lambda name: -len(lists[name]))
    name = choose(source.name, "list", names, names, sheet if names != [""] else None, report)
    for key in document if isinstance(document, dict) else ():
        if key.casefold() in _OF_THE_WHOLE:
            report.warn(
                f"'{key}' beside the records was not used",
                "Give it in the site as crs, position_unit or units, and remove it here.",
                source.at(None),
            )
    points = Points(source)
    for number, record in enumerate(lists[name], 1):
        line = lines.get(id(record))
        fields = _fields(record) if isinstance(record, dict) else {}
        if any(text.strip() for text in fields.values()):
            points.add(line, {}, fields)
        else:
            points.lacks_position(line, "record", {"id": f"number {number}"})
    return points.table(*([f"records from '{name}'"] if name else []))


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(inner, f"{path}.{text_of(key)}" if path else text_of(key))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield path, value


def _fields(record: dict[str, Any]) -> dict[str, str]:
    fields: dict[str, str] = {}
    for path, text in sorted(_leaves(record, ()), key=lambda leaf: len(leaf[0])):
        is_grouped = path[1:] and path[0].casefold() in (*_GROUPS, *_GROUPS_OF_FIELDS)
        short = ".".join(path[1:])
        is_free = is_grouped and short not in fields and not short.isdecimal()
        fields[short if is_free else ".".join(path)] = text
    return fields


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, dict):
        place = value.get("coordinates")
        if path and value.keys() == {"value", "unit"}:
            figure = text_of(value["value"])
            yield path, figure and f"{figure} {text_of(value['unit'])}"
        elif value.get("type") == "Point" and isinstance(place, list):
            for axis, figure in zip(("lon", "lat", "z"), place, strict=False):
                yield (*path, axis), text_of(figure)
        else:
            for key, inner in value.items():
                yield from _leaves(inner, (*path, text_of(key)))
    elif isinstance(value, list):
        if all(isinstance(item, str) and not NUMBER.fullmatch(item) for item in value):
            yield path, ", ".join(map(text_of, value))
        elif len(value) <= 3:
            # Nothing says which of a bare pair is the latitude, so the site must name each.
            for number, item in enumerate(value, 1):
                yield from _leaves(item, (*path, str(number)))
        else:
            yield path, text_of(value)
    else:
        yield path, text_of(value)
