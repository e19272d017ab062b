"""What a site's x, y and z mean: their unit, and their projection if they have one."""

from collections.abc import Collection, Sequence
from typing import Any, TypeVar

import numpy as np

from planner import phrases
from planner.site.model.node import Node
from planner.site.model.site import Settings, Sink
from planner.site.positions.doubtful_units import warn_of_doubtful_units
from planner.site.positions.misplaced import warn_of_misplaced
from planner.tables.entry import Entry
from planner.tables.projection import Projection
from planner.tables.remedies import KeyFault
from planner.tables.sections import Report
from planner.values.numbers import BadValueError
from planner.values.units import POSITION, split_quantity

P = TypeVar("P", Node, Sink)


class CoordinateSystem:
    def __init__(self, root: Entry, settings: Settings | None, report: Report) -> None:
        self.projection = None
        self.unit = settings.position_unit if settings else None
        self._is_unit_stated = self.unit is not None
        self.at = root.at("crs")
        if settings and settings.crs:
            try:
                self.projection = Projection(settings.crs)
            except BadValueError as error:
                report.error(KeyFault("crs", error.cause), error.remedy, self.at)
                return
            if self.unit and not self.projection.unit:
                cause = KeyFault("position_unit", f"x and y are degrees in {self.projection.name}")
                report.error(cause, "Remove it.", root.at("position_unit"))
            self.unit = self.unit or self.projection.unit
            report.notes.append(f"x and y are in {self.projection.name}")

    def add_units(self, nodes: list[dict[str, Any]], sinks: list[Entry], report: Report) -> None:
        if self.unit is None and nodes:
            own = _unit(nodes[0].get("x"))
            for sink in (
                s for s in sinks if _unit(s.get("x")) == "" and POSITION.factor(own or "") != 1
            ):
                cause = f"this sink is read in metres, though the nodes are in {own}"
                remedy = f"If its x and y are in {own}, write {own} after each. If not, write m."
                report.warn(cause, remedy, sink.at())
        if self.unit not in (None, "m"):
            for point in (*nodes, *sinks):
                for axis in (axis for axis in "xyz" if _unit(point.get(axis)) == ""):
                    point[axis] += f" {self.unit}"

    def place(
        self,
        nodes: list[Node],
        sinks: list[Sink],
        entries: Sequence[Entry],
        unstated_layers: Collection[str],
        report: Report,
    ) -> tuple[list[Node], list[Sink]]:
        """The points in degrees if the site has a projection. Warns of any that look misplaced.

        `unstated_layers` names the GIS layers that state no coordinate system.
        """
        if not self._is_unit_stated and (not self.projection or self.projection.unit):
            has_crs = self.projection is not None
            warn_of_doubtful_units(nodes, entries, unstated_layers, has_crs, report)
        if not self.projection:
            warn_of_misplaced(nodes, sinks, entries, report)
            return nodes, sinks
        # Swapped axes and zeros are plainest in the figures as they were typed.
        points: list[Node | Sink] = [*nodes, *sinks]
        as_typed = self.projection.unit and all(point.lat_deg is None for point in points)
        if as_typed:
            warn_of_misplaced(nodes, sinks, entries, report)
        nodes = self._in_degrees(self.projection, nodes, entries, report)
        sinks = self._in_degrees(self.projection, sinks, entries[len(nodes) :], report)
        if not as_typed:
            warn_of_misplaced(nodes, sinks, entries, report)
        return nodes, sinks

    def _in_degrees(
        self, projection: Projection, points: list[P], entries: Sequence[Entry], report: Report
    ) -> list[P]:
        indexes = [i for i, p in enumerate(points) if p.x_m is not None and p.y_m is not None]
        if not indexes:
            return points
        x, y = np.array([(points[i].x_m, points[i].y_m) for i in indexes]).T / projection.unit_m
        lons, lats = projection.to_degrees(x.tolist(), y.tolist())
        points = points.copy()
        outside = []
        remedy = "Check the crs and the unit, and that x is the easting and y the northing."
        for index, lon, lat in zip(indexes, lons, lats, strict=True):
            if not (abs(lat) <= 90 and abs(lon) <= 180):
                report.error(
                    f"this position is not on the Earth in {projection.name}",
                    remedy,
                    entries[index].at(),
                )
                lat = lon = 0.0
            elif not projection.covers(lon, lat):
                outside.append(points[index].id)
            points[index] = _moved(points[index], lat, lon)
        if outside:
            cause = f"outside the area that {projection.name} is for: {phrases.listing(outside)}"
            report.warn(cause, remedy, self.at)
        return points


def _moved(point: P, lat: float, lon: float) -> P:
    place: dict[str, Any] = {"x_m": None, "y_m": None, "lat_deg": lat, "lon_deg": lon}
    return point.model_copy(update=place) if isinstance(point, Sink) else point._replace(**place)


def _unit(text: object) -> str | None:
    """Empty for a bare number, and None for what is no number."""
    number, unit = split_quantity(text) if isinstance(text, str) else ("", "")
    return unit if number else None
