"""Positions that stand whole in one cell: as WKT, or as a pair of coordinates."""

import dataclasses
import re
from collections.abc import Sequence

from planner.errors import InputError
from planner.site.columns.matching import Taken, letters, naming, values
from planner.site.columns.table_file import TableFile
from planner.tables.delimited import PassedOver, Table
from planner.tables.entry import Entry
from planner.tables.remedies import Remedy, Setting
from planner.tables.sections import Report

_N = r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_WKT = re.compile(
    r"(?i)(?:SRID=(?P<srid>[0-9]+);)?(?:MULTI)?(?P<kind>POINT|LINESTRING|POLYGON)"
    r" ?(?P<extra>Z?M?) ?(?:\(|EMPTY)"
)
"""The start of a shape in well-known text (WKT), perhaps after the SRID that PostGIS adds."""
_POINT = re.compile(rf"[^(]*\(+ ?({_N}) +({_N})(?: +({_N}))?(?: +{_N})? ?\)+")
_PAIR_WITH_POINTS = re.compile(
    rf"[(\[]? ?({_N})°?(?: ?[,;/] ?| +)({_N})°?(?:(?:, ?| +)({_N})(?: +{_N})?)? ?[)\]]?"
)
_PAIR_WITH_COMMAS = re.compile(r"\(?(-?[0-9]+,[0-9]+)(?: ?[;/] ?|,? +)(-?[0-9]+,[0-9]+)\)?")
_LETTERED = re.compile(
    r"([0-9][^A-Z]*[NS]|[NS] ?[0-9][^A-Z]*?)[,; ]+([0-9][^A-Z]*[EWO]|[EWO] ?[0-9][^A-Z]*)"
)
_ORDERS = {
    ("lat", "lon"): r".*lat.*(lon|lng).*|geopoint",
    ("lon", "lat"): r".*(lon|lng).*lat.*",
    ("x", "y"): r"(.*(pos|position|coords?|coordinates?))?xyz?m?|east.*north.*",
    ("y", "x"): r"(.*(pos|position|coords?|coordinates?))?yxz?m?|north.*east.*",
}
_PLACE = re.compile(r".*(point|pos|loca|[ck]oord|gps|geo|ubicacion|standort).*")
_AXES = {"x", "y", "lat", "lon"}
_SAMPLE_ROWS = 1000
"""So many rows are looked at to tell the order of a cell's figures."""
_LONGEST_POSITION_CHARS = 200
_WGS84_SRID = "4326"


@dataclasses.dataclass(frozen=True)
class Packed:
    """A column whose cells each hold a whole position."""

    index: int
    keys: tuple[str, ...]
    """The axes, in the order of the cell's figures."""


@dataclasses.dataclass(frozen=True)
class _Spread:
    """What the first two figures of a column's cells look like."""

    largest_first: float
    largest_second: float
    """The largest magnitude of each figure."""
    is_fine: bool
    """Some figure has four decimals or more, as degrees need and metres do not."""
    is_near: bool
    """Each figure varies by less than 1, as degrees do within a site."""

    @property
    def could_be_degrees(self) -> bool:
        smaller, larger = sorted((self.largest_first, self.largest_second))
        return smaller <= 90 and larger <= 180


def find_packed(table: Table, taken: Taken, spec: TableFile, report: Report) -> Packed | None:
    """The column of whole positions, unless the axes have columns of their own."""
    height = () if "z" in taken or "z" in spec.columns else ("z",)
    for axes in (("lon", "lat"), ("x", "y")):
        east, north = axes
        if east not in taken or north not in taken:
            continue
        index = taken[east][0]
        if taken[north][0] != index:
            return None
        return Packed(index, (*_named_order(table, index, axes, spec), *height))
    if spec.columns.keys() & _AXES:
        return None
    for index in range(len(table.headings)):
        first = next(values(table.rows, index), "")
        if not (_WKT.match(first) or _split(first)):
            continue
        if order := _order(table, index, report):
            return Packed(index, (*order, *height))
    return None


def _named_order(table: Table, index: int, axes: Sequence[str], spec: TableFile) -> Sequence[str]:
    """A site names the column once for each axis, in the order of its figures.

    WKT always has the east first, as `axes` has.
    """
    if _WKT.match(next(values(table.rows, index), "")):
        return axes
    return [key for key in spec.columns if key in axes]


def only_points(table: Table, index: int) -> Table:
    """The table without the rows whose WKT is a line or a polygon."""
    rows = []
    passed = list(table.passed_over)
    for line, cells in table.rows:
        shape = _WKT.match("".join(cells[index : index + 1]))
        if shape and shape["kind"].upper() != "POINT":
            passed.append(PassedOver(line, f"it is a {shape['kind'].lower()}", False))
        else:
            rows.append((line, cells))
    return dataclasses.replace(table, rows=rows, passed_over=tuple(passed))


def unpack(
    rows: Sequence[tuple[Entry, list[str]]], packed: Packed, taken: Taken
) -> dict[int, InputError]:
    """Give each entry its axes in place of the whole position.

    Returns the faults by row, since each matters only if the site takes that row.
    """
    faults = {}
    for n, (entry, cells) in enumerate(rows):
        if packed.keys[0] not in entry:
            continue
        text = cells[packed.index]
        if text.upper().endswith("EMPTY"):
            del entry[packed.keys[0]], entry[packed.keys[1]]
        elif figures := _split(text):
            keys = ("lat", "lon") if _LETTERED.fullmatch(text) else packed.keys
            for key, figure in zip(keys, figures, strict=False):
                unit = taken[key][1] if key in ("x", "y") and key in taken else ""
                entry[key] = f"{figure} {unit}".rstrip()
        else:
            remedy = "Write it as the other rows do."
            faults[n] = InputError(f"'{text[:60]}' is not one position", remedy, entry.at())
    return faults


def _split(text: str) -> list[str]:
    """The two or three figures of a position, or none if the text is no position."""
    if len(text) > _LONGEST_POSITION_CHARS:
        return []
    if shape := _WKT.match(text):
        return _wkt_figures(text, shape)
    if lettered := _LETTERED.fullmatch(text):
        return list(lettered.groups())
    # With no other mark, "1,5" is one number.
    if re.fullmatch(r"-?[0-9]+,[0-9]+", text):
        return []
    pair = _PAIR_WITH_COMMAS.fullmatch(text) or _PAIR_WITH_POINTS.fullmatch(text)
    if not pair:
        return []
    return [figure.replace(",", ".") for figure in pair.groups() if figure]


def _wkt_figures(text: str, shape: re.Match[str]) -> list[str]:
    if shape["kind"].upper() != "POINT":
        return []
    point = _POINT.fullmatch(text)
    if not point:
        return []
    # The third figure of POINT M is a measure, and no height.
    count = 2 if shape["extra"].upper() == "M" else 3
    return [figure for figure in point.groups()[:count] if figure]


def _order(table: Table, index: int, report: Report) -> tuple[str, str] | None:
    """The axes of a column's first two figures, or None if it is not taken for positions."""
    cells = list(values(table.rows[:_SAMPLE_ROWS], index))
    pairs = [figures[:2] for figures in map(_split, cells) if figures]
    if not pairs:
        return None
    if any(map(_LETTERED.fullmatch, cells)):
        return "lat", "lon"
    if shape := _WKT.match(cells[0]):
        return _wkt_order(table, index, shape["srid"], _spread(pairs), report)
    heading = letters(table.headings[index])
    for order, pattern in _ORDERS.items():
        if re.fullmatch(pattern, heading):
            return order
    return _order_by_figures(table, index, cells[0], _spread(pairs), report)


def _spread(pairs: Sequence[Sequence[str]]) -> _Spread:
    firsts = [float(pair[0]) for pair in pairs]
    seconds = [float(pair[1]) for pair in pairs]
    return _Spread(
        largest_first=max(map(abs, firsts)),
        largest_second=max(map(abs, seconds)),
        is_fine=any(re.search(r"\.[0-9]{4}", figure) for pair in pairs for figure in pair),
        is_near=all(max(axis) - min(axis) < 1 for axis in (firsts, seconds)),
    )


def _wkt_order(
    table: Table, index: int, srid: str | None, spread: _Spread, report: Report
) -> tuple[str, str]:
    """WKT has the east first, so the only question is whether it is in degrees."""
    heading = table.headings[index]
    at = table.source.at(table.header_line)
    as_metres = _as_axes(table, index, "x", "y")
    if srid and srid != _WGS84_SRID:
        cause = f"'{heading}' is in EPSG:{srid}, but the site's crs must say so too"
        crs = Setting("crs", f"EPSG:{srid}")
        report.warn(cause, Remedy("Set {}, and add {}.", crs, as_metres), at)
        return "x", "y"
    if srid or (spread.could_be_degrees and spread.is_near):
        return "lon", "lat"
    if spread.could_be_degrees and spread.is_fine:
        remedy = Remedy("Add {}, or {}.", _as_axes(table, index, "lon", "lat"), as_metres)
        raise InputError(f"'{heading}' could be in degrees or in metres", remedy, at)
    return "x", "y"


def _order_by_figures(
    table: Table, index: int, first_cell: str, spread: _Spread, report: Report
) -> tuple[str, str] | None:
    """Bare pairs under a heading that gives no order are taken only if they look like degrees."""
    heading = table.headings[index]
    names_a_place = _PLACE.fullmatch(letters(heading))
    if spread.could_be_degrees and (spread.is_fine or (spread.is_near and names_a_place)):
        return _order_of_degrees(table, index, first_cell, spread, report)
    if names_a_place:
        template = "If they are positions, add {}, with the axes in their order."
        report.warn(
            f"the pairs in '{heading}' were not used",
            Remedy(template, _as_axes(table, index, "x", "y")),
            table.source.at(table.header_line),
        )
    return None


def _order_of_degrees(
    table: Table, index: int, first_cell: str, spread: _Spread, report: Report
) -> tuple[str, str]:
    # ODK's geopoint is latitude, longitude, altitude and accuracy.
    is_geopoint = len(first_cell.split()) == 4 and "," not in first_cell
    if spread.largest_second > 90 or is_geopoint:
        return "lat", "lon"
    if spread.largest_first > 90:
        return "lon", "lat"
    heading = table.headings[index]
    at = table.source.at(table.header_line)
    remedy = Remedy(
        "If the latitude is first, add {}. If the longitude is first, add {}.",
        _as_axes(table, index, "lat", "lon"),
        _as_axes(table, index, "lon", "lat"),
    )
    # People and maps put the latitude first. GeoJSON's [a, b] and KML's a,b,c do not.
    if first_cell.startswith("[") or len(_split(first_cell)) > 2:
        raise InputError(f"'{heading}' does not say which figure is the latitude", remedy, at)
    report.warn(f"'{heading}' was read as latitude, then longitude", remedy, at)
    return "lat", "lon"


def _as_axes(table: Table, index: int, first: str, second: str) -> Setting:
    """The setting that reads this column as these two axes, in this order."""
    return naming(table.headings, {first: index, second: index})
