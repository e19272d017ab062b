"""Guess which of a survey's columns hold positions, and what they are in.

Only `init` guesses like this, and it writes each guess into the site. A new guess in the site's
reader could change how an existing site is read.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.site.columns.matching import LOOSE, Column, letters, name_of_column, naming, values
from planner.site.columns.node_columns import SURVEY
from planner.site.columns.reading import Reading
from planner.site.nodes import POSITION_AXES
from planner.site.positions.doubtful_units import could_be_degrees, look_like_degrees
from planner.starting.survey_options import SurveyOptions
from planner.starting.survey_table import open_survey, read_survey
from planner.tables.delimited import Table
from planner.tables.entry import Entry
from planner.tables.headings import length_unit_in, words
from planner.tables.projection import WGS84, parse_crs
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.angles import parse_latitude, parse_longitude
from planner.values.numbers import BadValueError, parse_number
from planner.values.units import POSITION

_AXIS_WORDS = {
    "lat": "lat latitude latitud latitudine lattitude latdd declat ylat stla",
    "lon": "lon long lng longitude longitud longitudine longtitude londd longdd declon declong "
    "xlon xlong stlo",
    "x": "x e east easting eastings xcoord utmx utme xutm",
    "y": "y n north northing northings ycoord utmy utmn yutm",
}
_NOT_A_NODES_POSITION = frozenset(
    """acc accel acceleration accuracy err error sd std sigma uncertainty precision offset delta
    min max sec mag gyro tilt vel velocity speed wind size pixel px gateway gw sink parent
    rad radians ddmm ddmmss mmss""".split()  # noqa: SIM905
)
"""With one of these words, a heading names something else, or angles that are not plain degrees."""
_SIDES = {"lat": ("S", {"s", "south"}), "lon": ("W", {"w", "west"})}
_PARSERS: dict[str, Callable[[str], object]] = {
    "lat": parse_latitude,
    "lon": parse_longitude,
    "x": POSITION.parse,
    "y": POSITION.parse,
}
_CRS_HEADINGS = ("epsg", "epsgcode", "srid", "crs", "srs")
_SAMPLE_ROWS = 1000


@dataclass(frozen=True, eq=False)
class _AxisColumn(Column):
    """Also matches a heading that has the axis as one of its words, such as LAT_SITE."""

    def match(self, heading: str) -> tuple[int, str] | None:
        is_axis = _other_words(self.key, heading) is not None
        return super().match(heading) or ((3 * LOOSE, "") if is_axis else None)


_WITH_ANY_AXES = replace(
    SURVEY,
    columns=[_AxisColumn(**vars(c)) if c.key in _AXIS_WORDS else c for c in SURVEY.columns],
)
"""Finds the header row of a survey in which the site's reader knows no heading."""


def with_guessed_positions(survey: Path, options: SurveyOptions) -> SurveyOptions:
    """Add the columns, units and crs that the survey suggests, unless the user gave them."""
    if options.columns.keys() & POSITION_AXES:
        return options
    found = read_survey(survey, options)
    if not found or not found[0].taken.keys() & POSITION_AXES or _has_one_axis(found[0]):
        with contextlib.suppress(InputError):
            options = _with_axis_columns(open_survey(survey, options, _WITH_ANY_AXES), options)
            found = read_survey(survey, options)
    if not found or options.units.keys() & POSITION_AXES:
        return options
    reading, entries = found
    if reading.taken.keys() >= {"lat", "lon"}:
        return _with_angles_in_order(reading, entries, options)
    if reading.taken.keys() >= {"x", "y"} and not (options.crs or options.position_unit):
        return _with_a_system(reading, entries, options)
    return options


def _has_one_axis(reading: Reading) -> bool:
    keys = reading.taken.keys()
    return not (keys >= {"x", "y"} or keys >= {"lat", "lon"})


def _other_words(key: str, heading: str) -> list[str] | None:
    """The heading's words apart from the axis, or None if it does not name this axis."""
    own = words(heading)
    axis = _AXIS_WORDS[key].split()
    rest = [word for word in own if word not in axis]
    if len(rest) == len(own) or not _NOT_A_NODES_POSITION.isdisjoint(rest):
        return None
    return rest


def _pairs(table: Table) -> Iterator[dict[str, int]]:
    """Each two columns whose headings differ only in the axis, and whose values fit it."""
    for keys in (("lat", "lon"), ("x", "y")):
        first, second = (_axis_columns(table, key) for key in keys)
        for rest, index in first.items():
            if second.get(rest, index) != index:
                yield dict(zip(keys, (index, second[rest]), strict=True))


def _axis_columns(table: Table, key: str) -> dict[tuple[str, ...], int]:
    """The columns that could hold this axis, by the other words of their headings."""
    sides = {"n", "s", "e", "w", "north", "south", "east", "west"}
    found: dict[tuple[str, ...], int] = {}
    for index, heading in enumerate(table.headings):
        rest = _other_words(key, heading)
        if rest is not None and _mostly_fit(key, list(values(table.rows[:_SAMPLE_ROWS], index))):
            found.setdefault(tuple(word for word in rest if word not in sides), index)
    return found


def _mostly_fit(key: str, cells: Sequence[str]) -> bool:
    fitting = 0
    for cell in cells:
        with contextlib.suppress(BadValueError):
            _PARSERS[key](cell.replace(",", "."))
            fitting += 1
    return 2 * fitting > len(cells)


def _with_axis_columns(table: Table, options: SurveyOptions) -> SurveyOptions:
    pairs = list(_pairs(table))
    if not pairs:
        return options
    columns = {key: name_of_column(table.headings, index) for key, index in pairs[0].items()}
    units = {key: _unit_in(key, table.headings[index]) for key, index in pairs[0].items()}
    if options.position_unit:
        units = {key: unit for key, unit in units.items() if key in _SIDES}
    options = options.guessing(columns, {key: unit for key, unit in units.items() if unit})
    rivals = [pair for pair in pairs[1:] if pair.keys() == pairs[0].keys()]
    if not rivals:
        return options
    used = " and ".join(f"'{table.headings[index]}'" for index in pairs[0].values())
    cause = f"several pairs of columns could hold the positions, and {used} were used"
    remedy = FlagRemedy("To use the next pair, add {}.", naming(table.headings, rivals[0]))
    return options.warning(Problem(cause, remedy, table.source.at(table.header_line)))


def _unit_in(key: str, heading: str) -> str:
    """The unit of length, or the side of the globe, that stands among a heading's words."""
    if key not in _SIDES:
        return length_unit_in(heading)
    side, names = _SIDES[key]
    return side if names.intersection(words(heading)) else ""


def _bare_figures(entries: Sequence[Entry], first: str, second: str) -> Floats:
    """The rows whose two keys are numbers with no unit, apart from any at 0, 0."""
    pairs = []
    for entry in entries[:_SAMPLE_ROWS]:
        with contextlib.suppress(KeyError, BadValueError):
            pairs.append((float(parse_number(entry[first])), float(parse_number(entry[second]))))
    return np.array([pair for pair in pairs if any(pair)], dtype=float).reshape(-1, 2)


def _as_angles(reading: Reading, lat_key: str, lon_key: str) -> dict[str, str]:
    headings = reading.table.headings
    return {
        "lat": name_of_column(headings, reading.taken[lat_key][0]),
        "lon": name_of_column(headings, reading.taken[lon_key][0]),
    }


def _with_angles_in_order(
    reading: Reading, entries: Sequence[Entry], options: SurveyOptions
) -> SurveyOptions:
    """Swap the latitudes and longitudes, if only the swapped figures are places on the Earth."""
    at = np.abs(_bare_figures(entries, "lat", "lon"))
    if not len(at) or reading.taken["lat"][0] == reading.taken["lon"][0]:
        return options
    is_swapped = np.median(at[:, 0]) > 90 and at[:, 0].max() <= 180 and at[:, 1].max() <= 90
    if not is_swapped:
        return options
    problem = Problem(
        "the latitudes are over 90, so the site swaps the latitude and longitude columns",
        "Check the map in the plan's report. If you mend the survey, remove lat and lon from the "
        "site's columns.",
        entries[0].at(),
    )
    return options.guessing(_as_angles(reading, "lon", "lat")).warning(problem)


def _with_a_system(
    reading: Reading, entries: Sequence[Entry], options: SurveyOptions
) -> SurveyOptions:
    """Guess what a bare x and y are in."""
    at = _bare_figures(entries, "x", "y")
    if not len(at):
        return options
    if crs := _stated_crs(reading.table):
        return options.guessing_crs(crs)
    if with_unit := _with_unit_of_copies(reading, options):
        return with_unit
    is_packed = reading.taken["x"][0] == reading.taken["y"][0]
    if look_like_degrees(at, is_survey=True) and not is_packed:
        return _in_degrees(reading, at, entries[0], options)
    if reading.table.lacks_system:
        return options  # The reader itself warns of such a layer.
    if could_be_degrees(at) and not is_packed:
        remedy = FlagRemedy(
            "If x is the longitude, add {}. If x is the latitude, add {}.",
            Setting("crs", WGS84),
            Setting("columns", _as_angles(reading, "x", "y")),
        )
        cause = "x and y were read as metres, but they could be degrees"
        return options.warning(Problem(cause, remedy, entries[0].at()))
    return options


def _with_unit_of_copies(reading: Reading, options: SurveyOptions) -> SurveyOptions | None:
    """Take the unit from two columns such as X_FT and Y_FT, if they repeat the bare x and y."""
    table = reading.table
    own = {key: reading.taken[key][0] for key in ("x", "y")}
    for pair in _pairs(table):
        if pair.keys() != own.keys() or pair == own:
            continue
        units = {key: length_unit_in(table.headings[index]) for key, index in pair.items()}
        if all(units.values()) and all(_are_copies(table, own[key], pair[key]) for key in own):
            columns = {key: name_of_column(table.headings, index) for key, index in own.items()}
            return options.guessing(columns, units)
    return None


def _are_copies(table: Table, index: int, other: int) -> bool:
    """Whether two columns hold the same figures in most rows, but for rounding."""
    rows = table.rows[:_SAMPLE_ROWS]
    same = 0
    for _, cells in rows:
        with contextlib.suppress(IndexError, BadValueError):
            figure = float(parse_number(cells[index]))
            copy = float(parse_number(cells[other]))
            same += abs(figure - copy) <= min(1.0, abs(figure) / 100)
    return 2 * same > len(rows)


def _stated_crs(table: Table) -> str | None:
    """The code in a column such as "EPSG", if every row has the same one."""
    for index, heading in enumerate(table.headings):
        codes = set(values(table.rows, index)) if letters(heading) in _CRS_HEADINGS else set()
        if len(codes) == 1:
            with contextlib.suppress(BadValueError):
                return parse_crs(codes.pop())
    return None


def _in_degrees(
    reading: Reading, at: Floats, first: Entry, options: SurveyOptions
) -> SurveyOptions:
    x_most, y_most = np.abs(at).max(axis=0)
    swapped = _as_angles(reading, "x", "y")
    remedy = FlagRemedy("If they are metres, add {}.", Setting("position_unit", "m"))
    if y_most > 90:
        cause = "x and y look like degrees, so the site reads x as the latitude"
        return options.guessing(swapped).warning(Problem(cause, remedy, first.at()))
    if x_most <= 90:
        remedy = FlagRemedy("{} If x is the latitude, add {}.", remedy, Setting("columns", swapped))
    cause = f"x and y look like degrees, so the site reads x as the longitude (crs {WGS84})"
    return options.guessing_crs(WGS84).warning(Problem(cause, remedy, first.at()))
