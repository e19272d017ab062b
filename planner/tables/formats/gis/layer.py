"""One of a file's layers to a table."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from planner.errors import InputError, Location
from planner.tables.delimited import MAX_CELLS, MAX_ROWS, Table, over_the_limit, too_many_cells
from planner.tables.formats.choice import choose
from planner.tables.formats.features import Feature, feature_table
from planner.tables.formats.points import Points
from planner.tables.projection import layer_system
from planner.tables.sections import Report
from planner.tables.text import MAX_FILE_BYTES, Source
from planner.values.numbers import BadValueError

Beside = Callable[[str], bytes | None]
"""The content of the file that has the same stem and this suffix, in any letter case."""


@dataclass(frozen=True)
class Layer:
    name: str
    may_hold_points: bool
    read: Callable[[], tuple[str, Iterable[Feature]]]
    """Its coordinate system as a code or WKT, empty if it has none, and its features."""
    has_geometry: bool = True


def coordinates(x: float, y: float, z: float | None = None) -> list[list[str]]:
    """The point, or none if it is empty, which is written as NaN or as a vast negative number."""
    known = [value is not None and math.isfinite(value) and value > -1e38 for value in (x, y, z)]
    return [[repr(x), repr(y), *([repr(z)] if known[2] else [])]] if all(known[:2]) else []


def read_layer(
    file: str, layers: Sequence[Layer], sheet: str | None, report: Report, *, has_height_unit: bool
) -> Table:
    if not layers:
        cause = "this file holds no layer of points"
        raise InputError(cause, "Export the points as a layer, or as CSV.", Location(file))
    names = [layer.name for layer in layers]
    likely = [layer.name for layer in layers if layer.may_hold_points]
    layer = layers[names.index(choose(file, "layer", names, likely, sheet, report))]
    name = file if len(layers) == 1 else f"{file}[{layer.name}]"
    definition, unread = layer.read()
    features = list(_within_limits(unread, Location(name)))
    # With a line for each feature, a message can cite its number and quote its fields.
    source = Source(name, "\n".join(map(_quoted, features)))
    if not layer.has_geometry:
        rows = Points(source)
        for feature in features:
            rows.add(feature.line, {}, feature.fields)
        return rows.table()
    try:
        system = layer_system(definition)
    except BadValueError as error:
        remedy = "Export the layer again in WGS 84 (EPSG:4326)."
        raise InputError(error.cause, remedy, source.at(None)) from None
    # A flat layer saved with Z has zeros there, which must not hide a field of real heights.
    if not any(float(z) for feature in features for point in feature.points for z in point[2:]):
        features = [f._replace(points=[point[:2] for point in f.points]) for f in features]
    return feature_table(source, features, system, report, has_height_unit=has_height_unit)


def _within_limits(features: Iterable[Feature], at: Location) -> Iterator[Feature]:
    cells = letters = 0
    for number, feature in enumerate(features, 1):
        cells += len(feature.fields) + 3 * len(feature.points)
        letters += sum(map(len, feature.fields.values()))
        if number > MAX_ROWS or cells > MAX_CELLS:
            raise too_many_cells(at, rows=number, cells=cells)
        if letters > MAX_FILE_BYTES:
            raise over_the_limit(letters, MAX_FILE_BYTES, "characters", at)
        yield feature


def _quoted(feature: Feature) -> str:
    fields = ", ".join(f"{heading}: {text}" for heading, text in feature.fields.items() if text)
    return " ".join(fields[:200].split())
