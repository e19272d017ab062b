"""Surveyed positions to points in metres."""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats
from planner.site.model.site import Point

_WGS84_RADIUS_M = 6378137.0
_WGS84_FLATTENING = 1 / 298.257223563


def points_m(places: Sequence[Point], *, level: bool = False) -> Floats:
    """Cartesian points, whose straight-line distances are what a radio link spans.

    Degrees become Earth-centred coordinates, which have no seam at the poles or at 180°.
    A point with no height takes that of the nearest point with one. `level` drops all heights.
    """
    heights_m = np.array([place.z_m for place in places], dtype=float)
    unknown = np.isnan(heights_m)
    if level or unknown.all():
        heights_m[:] = 0
    elif unknown.any():
        from scipy.spatial import KDTree

        flat = _at_heights(places, np.zeros(len(places)))
        _, nearest = KDTree(flat[~unknown]).query(flat[unknown])
        heights_m[unknown] = heights_m[~unknown][nearest]
    return _at_heights(places, heights_m)


def plane_m(points: Floats, geographic: bool) -> Floats:
    """Metres east and north, from the result of `points_m`. Degrees go onto the tangent plane."""
    if not geographic:
        return points[:, :2]
    middle = np.median(points, axis=0)
    lon = np.arctan2(middle[1], middle[0])
    lat = np.arctan2(middle[2], np.hypot(*middle[:2]) * (1 - _WGS84_FLATTENING) ** 2)
    east = [-np.sin(lon), np.cos(lon), 0]
    north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
    return np.asarray((points - middle) @ np.array([east, north]).T)


def _at_heights(places: Sequence[Point], heights_m: Floats) -> Floats:
    if places[0].lat_deg is None:
        flat = np.array([(place.x_m, place.y_m) for place in places], dtype=float)
        return np.column_stack([flat, heights_m])
    lat, lon = np.radians(np.array([(p.lat_deg, p.lon_deg) for p in places], dtype=float)).T
    eccentricity_squared = _WGS84_FLATTENING * (2 - _WGS84_FLATTENING)
    normal_m = _WGS84_RADIUS_M / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
    from_axis_m = (normal_m + heights_m) * np.cos(lat)
    along_axis_m = (normal_m * (1 - eccentricity_squared) + heights_m) * np.sin(lat)
    return np.column_stack([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), along_axis_m])
