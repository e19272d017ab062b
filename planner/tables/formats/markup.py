"""The waypoints of GPX 1.0 and 1.1, and the point placemarks of KML 2.2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from planner.errors import InputError
from planner.tables.delimited import MAX_CELLS, Table, over_the_limit
from planner.tables.formats.points import Points
from planner.tables.text import Source, too_big

MAX_DEPTH = 100
MAX_PARTS = 100_000
"""Elements within one waypoint or placemark, its lines and tracks aside."""

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_NOT_POINTS = {
    "trk": "track",
    "rte": "route",
    "Track": "track",
    "LineString": "line",
    "Polygon": "polygon",
    "LinearRing": "polygon",
    "NetworkLink": "link",
    "GroundOverlay": "picture",
    "PhotoOverlay": "picture",
}


@dataclass
class _Element:
    name: str
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["_Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def fields(self, *names: str) -> dict[str, str]:
        return {child.name: child.text for child in self.children if child.name in names}

    def every(self, name: str) -> Iterator["_Element"]:
        for child in self.children:
            yield from [child] if child.name == name else child.every(name)


def declared_encoding(content: bytes) -> str | None:
    found = re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""", content)
    return found[1].decode() if found else None


def read_markup(source: Source) -> Table:
    tags = source.text.count("<")
    if tags > 4 * MAX_CELLS:
        raise over_the_limit(tags, 4 * MAX_CELLS, "XML tags", source.at(None))
    # The text is decoded already, and tools that re-save a file leave its declaration stale.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), source.text)
    parser: Any = create_parser()
    reader = _Reader(Points(source), parser)
    parser.setContentHandler(reader)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        raise InputError(
            f"this is not valid XML: {error.getMessage()}",
            "Export it again. In text, write & as &amp; and < as &lt;.",
            source.at(error.getLineNumber()),
        ) from None
    except DefusedXmlException:
        cause = "this file defines XML entities or refers to other files, which no survey needs"
        raise InputError(cause, "Remove its DOCTYPE.", source.at(parser.getLineNumber())) from None
    return reader.points.table()


class _Reader(ContentHandler):
    """Holds one point's elements at a time, so that long tracks take no memory."""

    def __init__(self, points: Points, parser: Any) -> None:
        super().__init__()
        self.points = points
        self.parser = parser
        self.open: list[_Element] = []
        self.skipped_depth = self.points_open = self.parts = 0
        self.skipped = _Element("", {}, 0)
        """The latest line, track or the like, with its name as its text."""
        self.is_in_its_name = False

    def startElement(self, name: str, attrs: Any) -> None:
        name = name.rpartition(":")[2]
        line = self.parser.getLineNumber()
        if not self.open and name not in ("gpx", "kml", "Document", "Folder", "Placemark"):
            cause = f"this is XML, but <{name}> is neither GPX nor KML"
            raise InputError(cause, "Export it as GPX, KML or CSV.", self.points.source.at(line))
        if len(self.open) + self.skipped_depth > MAX_DEPTH:
            cause = f"the tags are nested over {MAX_DEPTH} deep here"
            raise too_big(cause, self.points.source.at(line))
        if self.parts > MAX_PARTS:
            cause = f"one point has {self.parts:,} parts or more, over the limit of {MAX_PARTS:,}"
            raise too_big(cause, self.points.source.at(line))
        if self.skipped_depth or name in _NOT_POINTS:
            if not self.skipped_depth:
                self.skipped = _Element(name, {}, line)
                if self.points_open:
                    self.open[-1].children.append(self.skipped)
                    self.parts += 1
            self.is_in_its_name = self.skipped_depth == 1 and name == "name"
            self.skipped_depth += 1
            return
        element = _Element(name, dict(attrs), line)
        if self.points_open:
            self.open[-1].children.append(element)
        elif name == "name":
            self.open[-1].children = [element]
        self.points_open += name in ("wpt", "Placemark")
        self.parts = self.parts + 1 if self.points_open else 0
        self.open.append(element)

    def characters(self, content: str) -> None:
        if self.is_in_its_name:
            self.skipped.pieces.append(content)
        elif not self.skipped_depth and (self.points_open or self.open[-1].name == "name"):
            self.open[-1].pieces.append(content)

    def endElement(self, name: str) -> None:
        if self.skipped_depth:
            self.skipped_depth -= 1
            self.is_in_its_name = False
            if not self.skipped_depth and not self.points_open:
                kind = _NOT_POINTS[self.skipped.name]
                self.points.is_no_point(self.skipped.line, kind, {"name": self.skipped.text})
            return
        element = self.open.pop()
        if element.name in ("wpt", "Placemark"):
            (self._waypoint if element.name == "wpt" else self._placemark)(element)
            self.points_open -= 1
            if not self.points_open:
                self.parts = 0

    def _waypoint(self, point: _Element) -> None:
        position = {axis: point.attributes.get(axis) or "(none)" for axis in ("lat", "lon")}
        fields = point.fields("name", "ele", "desc", "cmt", "sym", "type")
        for extensions in point.every("extensions"):
            # Only plain ones: Garmin's nested Temperature is a reading, not what a pack must stand.
            fields = {e.name: e.text for e in extensions.children if not e.children} | fields
        if set(position.values()) == {"(none)"}:
            self.points.lacks_position(point.line, "waypoint", fields)
        else:
            self.points.add(point.line, position, fields)

    def _placemark(self, mark: _Element) -> None:
        fields = mark.fields("name", "description")
        for folder in (element for element in self.open if element.name == "Folder"):
            fields["folder"] = folder.fields("name").get("name", "")
        for data in (*mark.every("Data"), *mark.every("SimpleData")):
            value = data.fields("value").get("value", data.text)
            fields.setdefault(data.attributes.get("name", ""), value)
        positions = [position for point in mark.every("Point") for position in _positions(point)]
        for position in positions:
            self.points.add(mark.line, position, fields)
        if positions:
            return
        if kinds := [kind for tag, kind in _NOT_POINTS.items() if any(mark.every(tag))]:
            self.points.is_no_point(mark.line, kinds[0], fields)
        else:
            self.points.lacks_position(mark.line, "placemark", fields)


def _positions(point: _Element) -> Iterator[dict[str, str]]:
    own = point.fields("coordinates", "altitudeMode")
    if not (text := own.get("coordinates", "")).strip(", "):
        return
    lon, lat, height = [*text.split(",", 2), "", ""][:3]
    position = {"lat": lat or "(none)", "lon": lon or "(none)"}
    # In every other mode the figure is ignored, or counts from unknown ground.
    if own.get("altitudeMode") == "absolute":
        position["z"] = height
    yield position
