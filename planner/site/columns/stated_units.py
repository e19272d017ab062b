"""Units that a table states outside its headings: in a row below them, or in a column beside."""

import dataclasses
import re
from collections.abc import Collection, Mapping, Sequence

from planner.errors import InputError
from planner.site.columns.angle_columns import is_angle_unit
from planner.site.columns.matching import AS_WRITTEN, Column, Taken, letters, values
from planner.site.columns.table_file import TableFile
from planner.tables.delimited import PassedOver, Row, Table, is_figure, split_line
from planner.tables.entry import Entry
from planner.tables.headings import MISSING, heading_parts
from planner.tables.remedies import Remedy, Setting
from planner.tables.sections import Report
from planner.values.units import MASS, POSITION, Dimension, split_quantity

_UNIT = re.compile(r"units?|uom|unidad(?:es|e)?|unites?|einheit|unita")
_SYSTEM = ("csname", "crs", "crsname", "srs", "coordinatesystem", "projection")
_US_FEET = re.compile(r"(?i)ft ?US|US[ -]?(survey )?f")
_FEET = re.compile(r"(?i)\b(ft|feet|foot)\b")
_TOA5_EXTRA_LINES = frozenset((3, 4))
"""Campbell Scientific's loggers write a row of units, then one of how each column was sampled."""


def without_units_row(
    table: Table, taken: Taken, columns: Sequence[Column]
) -> tuple[Table, dict[int, str]]:
    """The table without any row of units below its header, and what that row said by column."""
    below = _row_below_header(table)
    if below is None:
        return table, {}
    line, cells = below
    said = {i: c.strip("()[]") for i, c in enumerate(cells) if c.casefold() not in MISSING}
    if table.source.text.startswith(('"TOA5"', "TOA5")) and table.header_line == 2:
        return _without_lines(table, _TOA5_EXTRA_LINES), said if line in _TOA5_EXTRA_LINES else {}
    if line and not any(map(is_figure, cells)) and _are_units(said, taken, columns):
        return _without_lines(table, {line}), said
    return table, {}


def _row_below_header(table: Table) -> Row | None:
    """The first row, or a comment that stands straight below the header."""
    if not table.header_line:
        return None
    line = table.header_line + 1
    if table.passed_over:
        text = table.source.at(line).text
        if text.startswith("#"):
            return line, split_line(text[1:], table.separator or "\t")
    return table.rows[0] if table.rows else None


def _without_lines(table: Table, lines: Collection[int]) -> Table:
    passed = [one for one in table.passed_over if one.line not in lines]
    passed += [PassedOver(line, "it describes the columns", False) for line in lines]
    rows = [row for row in table.rows if row[0] not in lines]
    return dataclasses.replace(table, rows=rows, passed_over=tuple(passed))


def _are_units(said: Mapping[int, str], taken: Taken, columns: Sequence[Column]) -> bool:
    """Whether the row says something under a quantity or an angle, and all of that is units."""
    verdicts = []
    for column in columns:
        unit = said.get(taken[column.key][0]) if column.key in taken else None
        if not unit:
            continue
        if column.dimension:
            verdicts.append(bool(column.dimension.factor(unit)) or unit in "$€£")
        elif column.key in ("lat", "lon"):
            verdicts.append(is_angle_unit(unit))
    return bool(verdicts) and all(verdicts)


def with_row_units(
    table: Table, taken: Taken, said: Mapping[int, str], columns: Sequence[Column], spec: TableFile
) -> Taken:
    """The columns taken, with the units that the row of units `said`, unless the site gives any."""
    taken = dict(taken)
    for column in columns:
        if column.key not in taken or column.key in spec.units:
            continue
        index, own = taken[column.key]
        dimension = column.dimension
        unit = said.get(index, "")
        if not unit:
            continue
        if dimension and own and dimension.factor(own) != dimension.factor(unit):
            cause = f"'{unit}' differs from the heading '{table.headings[index]}' above it"
            at = table.source.at(table.header_line)
            raise InputError(cause, "Keep the one that is right.", at)
        if dimension or column.key in ("lat", "lon"):
            taken[column.key] = index, unit
    is_weight_guessed = "weight" in taken and "weight" not in spec.columns
    if is_weight_guessed and _is_a_mass(table, taken["weight"][0], said):
        del taken["weight"]  # A node's weight is its importance, which has no unit.
    return taken


def _is_a_mass(table: Table, index: int, said: Mapping[int, str]) -> bool:
    beside = next(values(table.rows, index + 1), "") if _names_unit(table, index + 1) else ""
    return bool(MASS.factor(said.get(index, beside)))


def unit_columns(
    table: Table, taken: Taken, columns: Sequence[Column], spec: TableFile, report: Report
) -> dict[str, int]:
    """For each key that has one, the index of the column that gives its unit row by row."""
    dimensions = {
        column.key: column.dimension
        for column in columns
        if column.dimension and column.key in taken and column.key not in spec.units
    }
    bare_axes = [key for key in "xyz" if key in dimensions and not taken[key][1]]
    found: dict[str, int] = {}
    for index in range(len(table.headings)):
        if _names_a_system_in_feet(table, index):
            # A column of units outranks the name of a coordinate system.
            found = dict.fromkeys(bare_axes, index) | found
        if _names_unit(table, index):
            found |= dict.fromkeys(_keys_served(table, index, taken, dimensions, report), index)
    return found


def _names_a_system_in_feet(table: Table, index: int) -> bool:
    is_system = letters(table.headings[index]) in _SYSTEM
    return is_system and any(map(_in_feet, set(values(table.rows, index))))


def _keys_served(
    table: Table, index: int, taken: Taken, dimensions: Mapping[str, Dimension], report: Report
) -> list[str]:
    """The keys whose unit this column of units gives. Warns if it does not say which."""
    unit = next(values(table.rows, index), "")
    if not unit:
        return []
    heading = table.headings[index]
    fitting = [key for key, dimension in dimensions.items() if dimension.factor(unit)]
    subject = _UNIT.sub("", letters(heading))  # Of "Power unit", this is "power".
    if subject:
        return [
            key
            for key, dimension in dimensions.items()
            if subject in _names(table, taken, key, dimension)
            if key in fitting or dimension is not AS_WRITTEN
        ]
    owners = _owners(table, taken, index, fitting)
    bare = [key for key in fitting if not taken[key][1]]
    if bare and not owners and POSITION.factor(unit) != 1:
        report.warn(
            f"the column '{heading}' says {unit}, but not for which column, so it was not used",
            Remedy(
                "If that unit is right, add {}. If not, give the right one.",
                Setting("units", dict.fromkeys(bare, unit)),
            ),
            table.source.at(table.header_line),
        )
    return owners


def add_units(
    table: Table,
    rows: Sequence[tuple[Entry, list[str]]],
    taken: Taken,
    beside: Mapping[str, int],
    columns: Sequence[Column],
) -> dict[int, InputError]:
    """Add to each bare figure the unit that stands `beside` it in its row.

    Returns the faults by row, since each matters only if the site takes that row.
    """
    faults = {}
    for column in (column for column in columns if column.key in beside):
        key = column.key
        index = beside[column.key]
        dimension = column.dimension or AS_WRITTEN
        is_system = letters(table.headings[index]) in _SYSTEM
        said = {
            text: _of_system(text, key) if is_system else text
            for text in set(values(table.rows, index))
        }
        for n, (entry, cells) in enumerate(rows):
            unit = said.get(cells[index])
            if key not in entry or not unit:
                continue
            number, own = split_quantity(entry[key])
            if number and not own:
                entry[key] += f" {unit}"
            elif number and not is_system and dimension.factor(own) != dimension.factor(unit):
                cause = f"{key}: this is in {own}, but '{table.headings[index]}' says {unit}"
                faults[n] = InputError(cause, "Keep the one that is right.", entry.at())
    return faults


def _names_unit(table: Table, index: int) -> bool:
    """Whether a heading is that of a column of units: "Power unit" is, "Unit price" is not."""
    heading = letters("".join(table.headings[index : index + 1]))
    return bool(re.fullmatch(rf".*(?:{_UNIT.pattern})", heading))


def _names(table: Table, taken: Taken, key: str, dimension: Dimension) -> set[str]:
    """The words by which a column of units may refer to this key."""
    names = {letters(key), letters(heading_parts(table.headings[taken[key][0]], dimension)[-1][0])}
    if key in ("x", "y"):
        names |= {"xy", "xyz", "horizontal", "coordinate", "coord", "position", "linear"}
    return names | ({"xyz", "vertical", "elevation", "elev", "linear"} if key == "z" else set())


def _owners(table: Table, taken: Taken, index: int, fitting: list[str]) -> list[str]:
    """A plain "Unit" is of the column before it, and so of all the axes or of none."""
    before = [key for key in fitting if taken[key][0] == index - 1]
    if not set(before) & set("xyz"):
        return before
    is_height_alone = before == ["z"] and letters(table.headings[index - 1]) != "z"
    # After x, y and Elevation, it may be of all three or of the last.
    return [] if is_height_alone and "x" in taken else [k for k in fitting if k in set("xyz")]


def _of_system(name: str, key: str) -> str:
    """Of "NAD83 / Colorado Central (ftUS) + NAVD88 height (ftUS)", the last part is for z."""
    part = name.split(" + ")[-1 if key == "z" else 0]
    if _US_FEET.search(part):
        return "us-ft"
    return "ft" if _FEET.search(part) else "m"


def _in_feet(name: str) -> bool:
    return bool(_US_FEET.search(name) or _FEET.search(name))
