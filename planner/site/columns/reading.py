"""One table to entries: its columns chosen, and all that they say applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner.errors import InputError
from planner.site.columns import device_columns, doubts, one_cell, stated_units
from planner.site.columns.angle_columns import Angle, read_angle, restate
from planner.site.columns.date_column import without_false_dates
from planner.site.columns.matching import Taken
from planner.site.columns.node_columns import as_survey123
from planner.site.columns.rows import (
    check_units,
    report_columns,
    table_entries,
    warn_of_unread_baseline,
    warn_of_unread_power,
)
from planner.site.columns.table_file import Kind, TableFile, matches
from planner.tables.delimited import PassedOver, Row, Table
from planner.tables.entry import Entry
from planner.tables.headings import NO_FIGURE
from planner.tables.remedies import Remedy, Setting, Wording
from planner.tables.sections import Report, keys_of

POWER_KEYS = ("power", "current", "trace")

Wanted = Mapping[int, Sequence[str]]
"""By column: the values of the rows to take."""


@dataclass(frozen=True)
class Reading:
    """A table's entries, each with its row's cells, before the site chooses among them."""

    table: Table
    taken: Taken
    rows: list[tuple[Entry, list[str]]]
    passed_over: list[PassedOver]
    faults: dict[int, InputError]
    """By index in `rows`. They matter only in rows that the site takes."""


def read_rows(table: Table, kind: Kind, spec: TableFile, wanted: Wanted, report: Report) -> Reading:
    """Choose a table's columns, warn of doubtful choices, and make an entry of each row."""
    by_heading = kind.take(table.headings, spec)
    table, row_units = stated_units.without_units_row(table, by_heading, kind.columns)
    # `measure` adds rows by heading alone, and they must be read from where it put them.
    sample = [] if kind.may_be_empty else _where(table.rows, wanted)
    taken = kind.take(table.headings, spec, sample)
    if kind.has_positions:
        taken = as_survey123(table, taken, spec)
        taken = without_false_dates(table, taken, spec, report)
    taken = stated_units.with_row_units(table, taken, row_units, kind.columns, spec)
    packed = one_cell.find_packed(table, taken, spec, report) if kind.has_positions else None
    if packed:
        table = one_cell.only_points(table, packed.index)
        taken = _with_packed(taken, packed, table, kind, spec, sample)
    if not taken:
        raise _no_columns(table, kind)
    if kind.devices:
        taken = device_columns.with_device_column(table, taken, spec)

    # An angle's side and form are applied row by row, so they are not added to cells as a unit.
    angle_keys = [key for key in ("lat", "lon") if key in taken and not packed]
    angles = [read_angle(table, taken, key, spec, report) for key in angle_keys]
    taken |= {key: (taken[key][0], "") for key in angle_keys}
    unit_columns = stated_units.unit_columns(table, taken, kind.columns, spec, report)
    used = _indexes_used(taken, unit_columns, angles)
    report_columns(table, taken, used, report)
    _question(table, taken, used, kind, spec, report)
    check_units(table, taken, kind.columns)

    rows, blank = table_entries(table, taken, report)
    if not table.rows and not kind.may_be_empty:
        at = table.source.at(table.header_line)
        raise InputError("there are no rows under this header", "Add them.", at)
    if kind.has_positions:
        doubts.question_ids(table, sample, _could_be_nodes(blank, wanted), taken, spec, report)
    faults = one_cell.unpack(rows, packed, taken) if packed else {}
    for angle in angles:
        faults |= restate(rows, angle)
    faults |= stated_units.add_units(table, rows, taken, unit_columns, kind.columns)
    passed = [*table.passed_over, *_blank_rows(blank, wanted, taken)]
    return Reading(table=table, taken=taken, rows=rows, passed_over=passed, faults=faults)


def _with_packed(
    taken: Taken,
    packed: one_cell.Packed,
    table: Table,
    kind: Kind,
    spec: TableFile,
    sample: Sequence[Row],
) -> Taken:
    """Give the column of whole positions to both axes, and to no key that merely matched it."""
    is_taken_for_ids = "id" in taken and taken["id"][0] == packed.index
    if is_taken_for_ids and not spec.columns:
        # "Point" is also a heading of ids, so we look for them among the other columns.
        others = list(table.headings)
        others[packed.index] = ""
        taken = kind.take(others, spec, sample)
    axes = dict.fromkeys(packed.keys[:2], (packed.index, ""))
    rest = {
        key: (index, unit)
        for key, (index, unit) in taken.items()
        if index != packed.index or key in spec.columns
    }
    return axes | rest


def _no_columns(table: Table, kind: Kind) -> InputError:
    named = Wording(keys="{file: ..., columns: {...}}", flags=Setting("columns", {"KEY": "NAME"}))
    remedy = Remedy("Use headings such as '{}', or name them: {}", kind.example, named)
    at = table.source.at(table.header_line)
    return InputError("the columns that are needed were not found", remedy, at)


def _indexes_used(
    taken: Taken, unit_columns: Mapping[str, int], angles: Sequence[Angle]
) -> set[int]:
    """The columns that count, be it only for a unit, a side or the minutes of an angle."""
    used = {index for index, _ in taken.values()}
    used.update(unit_columns.values())
    for angle in angles:
        used.update(angle.helpers)
    return used


def _question(
    table: Table, taken: Taken, used: set[int], kind: Kind, spec: TableFile, report: Report
) -> None:
    doubts.question_columns(table, taken, used, kind.columns, spec, report)
    if "power" in keys_of(kind.section) and not spec.columns.keys() & set(POWER_KEYS):
        warn_of_unread_power(table, taken, report)
        if kind.has_positions and "baseline" not in spec.columns:
            warn_of_unread_baseline(table, taken, report)
    if kind.devices:
        device_columns.warn_of_unread_hardware(table, taken, kind.devices, spec, report)
    if kind.has_positions:
        doubts.question_positions(table, taken, kind.columns, spec, report)
    if kind.question:
        kind.question(table, taken, spec, report)


def _where(rows: list[Row], wanted: Wanted) -> list[Row]:
    for index, patterns in wanted.items():
        texts = ["".join(cells[index : index + 1]) for _, cells in rows]
        hits = {i for pattern in patterns for i in matches(pattern, texts)}
        rows = [rows[i] for i in sorted(hits)]
    return rows


def _could_be_nodes(blank: list[Row], wanted: Wanted) -> list[Row]:
    """Those of the skipped rows that the site asks for, and that hold something."""
    return [row for row in _where(blank, wanted) if {c.casefold() for c in row[1]} - NO_FIGURE]


def _blank_rows(blank: list[Row], wanted: Wanted, taken: Taken) -> list[PassedOver]:
    is_placed = taken.keys() & {"x", "lat"}
    reason = "it has no position" if is_placed else "it is empty in the columns that are used"
    asked = {line for line, _ in _could_be_nodes(blank, wanted)}
    return [PassedOver(line, reason, line in asked) for line, _ in blank]
