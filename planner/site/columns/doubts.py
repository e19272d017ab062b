"""Warnings of columns that may be the wrong ones, each with the `columns` that settles it."""

import re
from collections.abc import Collection, Sequence

from planner import phrases
from planner.site.columns.choosing import is_other_measure, tells_apart
from planner.site.columns.matching import (
    IGNORED,
    NODE_ID,
    Candidate,
    Column,
    Taken,
    ignoring,
    letters,
    naming,
    values,
)
from planner.site.columns.table_file import TableFile
from planner.tables.delimited import Row, Table, is_figure
from planner.tables.headings import NO_FIGURE, bracketed
from planner.tables.remedies import Remedy, Setting
from planner.tables.sections import Report
from planner.values.fields import MAX_ID_BYTES

_BARE_NUMBERS = ("weight", "stock", "max_cells", "max_strings")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_PACK_SIZE = re.compile(r"(?:pack|box)(?:size|qty|quantity|of)|(?:cells|qty|units)?per(?:pack|box)")


def question_columns(
    table: Table,
    taken: Taken,
    used: Collection[int],
    columns: Sequence[Column],
    spec: TableFile,
    report: Report,
) -> None:
    """Warn of each key whose column was a guess. `used` has the indexes of all that count."""
    _question_meanings(table, taken, spec, report)
    for column in columns:
        if column.key in spec.columns:
            continue
        found = column.candidates(table.headings)
        unused = [
            one
            for one in found
            if one.position not in used and any(values(table.rows, one.position))
        ]
        if column.key in taken:
            _question_choice(table, column.key, taken[column.key][0], found, unused, report)
        else:
            _question_other_measures(table, column, unused, report)


def _question_other_measures(
    table: Table, column: Column, unused: Sequence[Candidate], report: Report
) -> None:
    for candidate in unused:
        heading = table.headings[candidate.position]
        if is_other_measure(column, heading):
            report.warn(
                f"the column '{heading}' was not used, because its heading has a unit, and "
                f"packplan's {column.key} has none",
                Remedy("If that is right, add {}.", ignoring(column.key)),
                table.source.at(table.header_line),
            )


def _question_choice(
    table: Table,
    key: str,
    index: int,
    found: Sequence[Candidate],
    unused: Sequence[Candidate],
    report: Report,
) -> None:
    """Warn if another heading is just as likely, or if words in brackets were disregarded."""
    heading = table.headings[index]
    at = table.source.at(table.header_line)
    keep = naming(table.headings, {key: index})
    rank = next((one.rank for one in found if one.position == index), None)
    if rivals := [one.position for one in unused if one.rank == rank]:
        cause = f"several columns could be the {key}, and '{heading}' was used"
        change = naming(table.headings, {key: rivals[0]})
        report.warn(cause, Remedy("If that is right, add {}. If not, add {}.", keep, change), at)
    if key in _BARE_NUMBERS and (words := bracketed(heading)):
        cause = f"'{heading}' was used as the {key}, and the '{words}' in it was ignored"
        report.warn(
            cause, Remedy("If that is right, add {}. If not, add {}.", keep, ignoring(key)), at
        )


def _question_meanings(table: Table, taken: Taken, spec: TableFile, report: Report) -> None:
    headings = table.headings
    at = table.source.at(table.header_line)
    for key, backwards in (("x", "west"), ("y", "south")):
        if key in taken and letters(heading := headings[taken[key][0]]).startswith(backwards):
            cause = f"'{heading}' was read as {key}, which runs the other way, so maps are mirrored"
            report.warn(
                cause, "Distances are still right. To mend the maps, change the column's signs.", at
            )
    if "price" not in taken or "price" in spec.columns:
        return
    for index, heading in enumerate(headings):
        if _PACK_SIZE.fullmatch(letters(heading)) and set(values(table.rows, index)) - {"1"}:
            cause = f"the price was read as the price of one cell, and '{heading}' was ignored"
            keep = naming(headings, {"price": taken["price"][0]})
            template = "If it is the price of a box, divide it by the box's size. If not, add {}."
            report.warn(cause, Remedy(template, keep), at)


def question_ids(
    table: Table,
    rows: Sequence[Row],
    skipped_rows: Sequence[Row],
    taken: Taken,
    spec: TableFile,
    report: Report,
) -> None:
    """Warn if the ids are row numbers, or from a less likely column.

    `rows` are those that the site asks for. `skipped_rows` are empty in the columns that are used.
    """
    headings = table.headings
    at = table.source.at(table.header_line)
    if "id" not in taken:
        _warn_of_numbering(table, rows, skipped_rows, taken, spec, report)
        return
    if "id" in spec.columns:
        return
    index = taken["id"][0]
    found = [one for one in NODE_ID.candidates(headings) if any(values(rows, one.position))]
    if "device" in taken:
        found = [one for one in found if one.position != taken["device"][0]]
    if not found or found[0].position == index or found[0].is_loose:
        return
    likelier = headings[found[0].position]
    if likelier != "_id":
        why = why_not_ids(rows, found[0].position) or "its values repeat"
        cause = f"the ids are from '{headings[index]}' and not from '{likelier}', because {why}"
        report.warn(cause, Remedy("Before flashing, add {}.", naming(headings, {"id": index})), at)


def _warn_of_numbering(
    table: Table,
    rows: Sequence[Row],
    skipped_rows: Sequence[Row],
    taken: Taken,
    spec: TableFile,
    report: Report,
) -> None:
    cause = "there is no id column, so the nodes are numbered in order from 1"
    action: str = "add a column headed id to the survey"
    used = {index for index, _ in taken.values()}
    skipped = [
        (table.headings[one.position], why)
        for one in NODE_ID.candidates(table.headings)
        if one.position not in used and any(values(rows, one.position))
        if (why := why_not_ids(rows, one.position))
    ]
    if "id" in spec.columns:
        cause = f"the site has 'id: {IGNORED}', so the nodes are numbered in order from 1"
        action = f"give each row an id, and name that column in place of '{IGNORED}'"
    elif skipped:
        heading, why = skipped[0]
        cause = (
            f"the nodes are numbered in order from 1. The column '{heading}' is not used for the "
            f"ids, because {why}"
        )
        action = "mend that column"
    elif other := _other_ids(table.headings, rows, taken):
        action = Remedy("add {}", other)
    remedy = Remedy(
        "Sorting or removing rows would rename the nodes. Before you flash them, {}. {}",
        action,
        _advice_on_numbers(spec),
    )
    if skipped_rows:
        line = skipped_rows[0][0]
        remedy = Remedy(
            "{} A row that is skipped now{} becomes a node once it has an id. Fill in that row, "
            "or list its id under exclude.",
            remedy,
            f", such as line {line}," if line else "",
        )
    report.warn(cause, remedy, table.source.at(table.header_line))


def _advice_on_numbers(spec: TableFile) -> str:
    """A row's number may also be the id of another node, so a stale one would not be an error."""
    names = {"include": spec.include, "exclude": spec.exclude, "set": spec.on_top.keys() - {"*"}}
    keys = [key for key, patterns in names.items() if patterns]
    if keys:
        return (
            f"The numbers under {phrases.listing(keys)} must then change to the new ids, and so "
            "must any in a sink, a parent or a measurement."
        )
    return "If a sink, a parent or a measurement names a node by its number, change that too."


def why_not_ids(rows: Sequence[Row], index: int, blanks: Collection[str] = NO_FIGURE) -> str:
    """The first reason why a column cannot hold the ids of these rows, or an empty text."""
    first_lines: dict[str, int | None] = {}
    for line, cells in rows:
        name = "".join(cells[index : index + 1])
        where = f"line {line}" if line else "one row"
        size = len(name.encode())
        if name.casefold() in blanks:
            return f"it is empty on {where}"
        if size > MAX_ID_BYTES:
            return f"its value on {where} takes {size} bytes, over the limit of {MAX_ID_BYTES}"
        if _CONTROL.search(name):
            return f"its value on {where} has a line break, a tab or another control character"
        if name in first_lines:
            is_one_line = first_lines[name] == line
            both = "used twice" if is_one_line else f"on lines {first_lines[name]} and {line}"
            return f"'{name}' is {both}"
        first_lines[name] = line
    return ""


def _other_ids(headings: Sequence[str], rows: Sequence[Row], taken: Taken) -> Setting | None:
    """The setting that takes the first unused column that could hold the ids, if any could."""
    used = {index for index, _ in taken.values()}
    for index, heading in enumerate(headings):
        if index in used or not (first := next(values(rows[:1], index), "")):
            continue
        is_name = (
            first.isdecimal() if is_figure(first) else letters(heading) not in ("date", "time")
        )
        if is_name and tells_apart(rows, index):
            return naming(headings, {"id": index})
    return None


def hint_at_other_ids(table: Table, rows: Sequence[Row], taken: Taken, report: Report) -> None:
    """Suggest another column for ids that repeat or are missing, which is an error of its own."""
    if other := _other_ids(table.headings, rows, taken):
        cause = f"'{table.headings[taken['id'][0]]}' does not give each node an id of its own"
        report.warn(
            cause, Remedy("Mend that column, or add {}.", other), table.source.at(table.header_line)
        )


def question_positions(
    table: Table, taken: Taken, columns: Sequence[Column], spec: TableFile, report: Report
) -> None:
    """Warn of a pair of columns that was not taken, and places more rows than any that was."""
    if spec.columns.keys() & {"x", "y", "lat", "lon"}:
        return
    placed = next((taken[key][0] for key in ("lat", "x") if key in taken), None)
    for pair in (("x", "y"), ("lat", "lon")):
        if pair[0] in taken:
            continue
        found = {}
        for column in columns:
            if column.key in pair and (candidates := column.candidates(table.headings)):
                found[column.key] = candidates[0].position
        if len(found) < 2:
            continue
        count = sum(map(is_figure, values(table.rows, found[pair[0]])))
        if count > (0 if placed is None else len(list(values(table.rows, placed)))):
            names = " and ".join(f"'{table.headings[i]}'" for i in found.values())
            report.warn(
                f"some rows have no position, and {names} were not used",
                Remedy(
                    "If those columns hold the positions, add {}. If not, add {}.",
                    naming(table.headings, found),
                    ignoring(pair[0]),
                ),
                table.source.at(table.header_line),
            )
