"""Projected coordinates to WGS 84, by PROJ, from the database that comes with it."""

import math
import re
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


class Projection:
    def __init__(self, code: str) -> None:
        import pyproj

        remedy = "Check the code in the program that exported the survey."
        try:
            crs = pyproj.CRS(code)
            self._transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise BadValueError(f"{code} is not a known coordinate system", remedy) from None
        self.name, self._area = f"{code} ({crs.name})", crs.area_of_use
        axis = crs.axis_info[0]
        worth = {unit: float(POSITION.factors[unit]) for unit in UNITS if crs.is_projected}
        units = [u for u, m in worth.items() if math.isclose(m, axis.unit_conversion_factor)]
        if not units and not (crs.is_geographic and axis.unit_name == "degree"):
            cause = f"{self.name} is not a map in metres, feet or degrees"
            raise BadValueError(cause, "Export the survey in another system.")
        self.unit = units[0] if units else None
        """Of its x and y. None for degrees."""
        self.unit_m = worth.get(self.unit or "", 1.0)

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
