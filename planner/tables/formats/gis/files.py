"""The layers in a GeoPackage, a shapefile, or a zip file of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from planner.errors import InputError, Location
from planner.tables.formats.gis.geopackage import geopackage_layers
from planner.tables.formats.gis.layer import Beside, Layer
from planner.tables.formats.gis.shapes import shapefile_layer
from planner.tables.formats.signatures import SQLITE
from planner.tables.sections import Report


def file_layers(name: str, content: bytes, beside: Beside, report: Report) -> list[Layer]:
    if not content.startswith(SQLITE):
        return [shapefile_layer(name, PurePosixPath(name).stem, content, beside, report)]
    if beside(f"{PurePosixPath(name).suffix}-wal"):
        raise InputError(
            "this file's latest edits may still be in the -wal file beside it",
            "Close the program that has it open. If none has, open it in QGIS and close it again.",
            Location(name),
        )
    return geopackage_layers(name, content)


def zipped_layers(name: str, members: Mapping[str, bytes], report: Report) -> list[Layer]:
    folded = {member.casefold(): content for member, content in members.items()}

    def beside(stem: str, suffix: str) -> bytes | None:
        return folded.get(f"{stem}{suffix}".casefold())

    found = [
        (member, layer)
        for member, content in members.items()
        if member.lower().endswith((".shp", ".gpkg"))
        for layer in file_layers(
            f"{name}/{member}", content, partial(beside, member.rpartition(".")[0]), report
        )
    ]
    counts = Counter(layer.name for _, layer in found)
    return [
        layer if counts[layer.name] == 1 else replace(layer, name=f"{member}/{layer.name}")
        for member, layer in found
    ]
