"""Projected coordinates to WGS 84, by PROJ, from the database that comes with it."""

import math
import re
from dataclasses import dataclass
from typing import Any

from planner.values.numbers import BadValueError
from planner.values.units import POSITION

WGS84 = "EPSG:4326"
UNITS = ("m", "ft", "us-ft")

_CODE = re.compile(r"(?:.*?(EPSG|ESRI)(?:[:/][0-9.]*[:/]|[: ] ?))?([0-9]{4,6})", re.IGNORECASE)
_MARGIN_DEG = 3


def parse_crs(text: str) -> str:
    if text.upper().replace(" ", "").endswith(("CRS84", "WGS84")):
        return WGS84
    if not (found := _CODE.fullmatch(text[:200])):
        cause = f"'{text}' is not the code of a coordinate system"
        raise BadValueError(cause, "Write it like EPSG:32632, which is UTM zone 32N.")
    return f"{(found[1] or 'EPSG').upper()}:{found[2]}"


@dataclass(frozen=True)
class LocalGrid:
    """A layer's x and y that are tied to no place on the Earth."""

    name: str
    unit: str | None = None

    @property
    def height_unit(self) -> str | None:
        return self.unit


UNSTATED = LocalGrid("no stated coordinate system")


class Projection:
    def __init__(self, code: str) -> None:
        """`code` may also be a whole definition in WKT."""
        import pyproj

        remedy = "Check the code in the program that exported the survey."
        try:
            crs = pyproj.CRS(code)
            self._transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise BadValueError(f"{code} is not a known coordinate system", remedy) from None
        self.name = crs.name if "[" in code else f"{code} ({crs.name})"
        self._area = crs.area_of_use
        axis = crs.axis_info[0]
        unit = _unit_of(axis) if crs.is_projected else None
        if not unit and not (crs.is_geographic and axis.unit_name.lower() == "degree"):
            cause = f"{self.name} is not a map in metres, feet or degrees"
            raise BadValueError(cause, "Export the survey in another system.")
        self.unit = unit
        """Of its x and y. None for degrees."""
        self.unit_m = float(POSITION.factors[unit or "m"])
        self.height_unit = None if unit == "m" else unit
        """Of a layer's heights: the grid's, unless the system has one for them. None if plain."""
        for vertical in crs.axis_info[2:]:
            self.height_unit = _unit_of(vertical) or vertical.unit_name

    def to_degrees(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Longitudes and latitudes, infinite where there are none, from the system's own unit."""
        lon, lat = self._transformer.transform(x, y)
        return lon, lat

    def covers(self, lon: float, lat: float) -> bool:
        """Surveys run a little past the edge of a zone, so this allows a margin."""
        if not (area := self._area):
            return True
        width = (area.east - area.west) % 360 or 360
        inside = (lon - area.west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
        return inside and area.south - _MARGIN_DEG <= lat <= area.north + _MARGIN_DEG


def layer_system(definition: str) -> Projection | LocalGrid | None:
    """From a layer's code or WKT, which is empty if it has neither. None for WGS 84."""
    if not definition:
        return UNSTATED
    import pyproj

    try:
        crs = pyproj.CRS(definition)
    except pyproj.exceptions.ProjError:
        raise BadValueError("this layer's coordinate system cannot be read", "") from None
    if crs.is_engineering:
        axis = crs.axis_info[0]
        if axis.unit_name.lower() == "unknown" or crs.name.lower().startswith("undefined"):
            return UNSTATED
        return LocalGrid(f"a local grid ({crs.name})", _unit_of(axis) or axis.unit_name)
    if crs.equals(WGS84, ignore_axis_order=True):
        return None
    # A .prj has no code, and only the code brings the area that the system is for.
    code = crs.to_authority(min_confidence=100) if "[" in definition else None
    try:
        return Projection(":".join(code) if code else definition)
    except BadValueError:
        cause = f"this layer's system, {crs.name}, is not a map in metres, feet or degrees"
        raise BadValueError(cause, "") from None


def _unit_of(axis: Any) -> str | None:
    # Definitions round the US foot, but by far less than it differs from the foot.
    metres = axis.unit_conversion_factor
    return next((u for u in UNITS if math.isclose(POSITION.factors[u], metres, rel_tol=1e-7)), None)
