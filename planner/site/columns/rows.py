"""A table's rows to entries, which hold what the same rows would hold if written in YAML."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from planner import phrases
from planner.errors import InputError
from planner.site.columns.matching import (
    AS_WRITTEN,
    Column,
    Taken,
    ignoring,
    letters,
    naming,
    stating_unit,
    values,
)
from planner.tables.delimited import NUMBER, Row, Table
from planner.tables.entry import Entry
from planner.tables.headings import MISSING, NO_FIGURE, heading_parts
from planner.tables.remedies import KeyFault, Remedy
from planner.tables.sections import Report
from planner.values.numbers import doubtful_points, has_decimal_commas
from planner.values.units import CURRENT, POWER, split_quantity

_ID_KEYS = ("id", "from", "to")
_TEXT_KEYS = (
    *_ID_KEYS,
    "parent",
    "aliases",
    "name",
    "catalogue",
    "chemistry",
    "source",
    "trace",
    "date",
    "device",
    "role",
    "battery",
)
_FREE_TEXT = re.compile(r"desc|note|comment|remark|code|column", re.IGNORECASE)
_POINTED = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
"""A number whose point cannot part thousands, since three digits do not follow it."""
_WITH_A_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+")
_GROUPED_WITH_POINTS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+,[0-9]+")
_ONE_GROUP = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_THOUSANDS_OF_FEET = re.compile(r"[1-9][0-9]{0,2},[0-9]{3} (?:ft|feet)\.?")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


class _KeyColumn(NamedTuple):
    """A column that was taken for a key."""

    key: str
    position: int
    unit: str
    blanks: Collection[str]
    """The cells, in lower case, that stand for no value."""


@dataclass(frozen=True)
class _Notation:
    """How a table writes its numbers, judged from all of them together."""

    has_decimal_commas: bool
    has_decimal_points: bool
    doubtful: Collection[str]
    """Numbers such as 1.234 beside decimal commas, whose point may part thousands."""
    grouped: str
    """A number such as 1.234,5, which shows that points part thousands. Empty if there is none."""


def table_entries(
    table: Table, taken: Taken, report: Report
) -> tuple[list[tuple[Entry, list[str]]], list[Row]]:
    """The entries, each with its row's cells, and the rows that are blank in the columns taken."""
    columns = [_KeyColumn(key, index, unit, _blanks(key)) for key, (index, unit) in taken.items()]
    rows, blank = _split_off_blanks(_whole_rows(table, taken, report), columns)
    if len(rows) > 1 and "id" in taken:
        last_line, last_cells = rows[-1]
        if _TOTAL.fullmatch(last_cells[taken["id"][0]]):
            rows.pop()
            cause = "this row looks like a total, and was left out"
            report.warn(
                cause, "If the row is not a total, give it another id.", table.source.at(last_line)
            )
    notation = _notation(rows, columns, table.separator)
    if notation.grouped:
        _warn_of_thousands_points(table, rows, columns, notation, report)

    entries = []
    cells_taken = itemgetter(*(column.position for column in columns))
    first_with: dict[object, Entry] = {}
    for line, cells in rows:
        entry = Entry(table.source, line)
        entries.append((entry, cells))
        if "id" not in taken:
            # Rows with no id are a log, which mostly repeats itself, so a repeat is only copied.
            first = first_with.setdefault(cells_taken(cells), entry)
            if first is not entry:
                entry.update(first)
                continue
        _fill(entry, cells, columns, notation, report)
    return entries, blank


def _blanks(key: str) -> Collection[str]:
    # A power of NaN is a measurement that failed, which must not pass for none.
    return MISSING if key in (*_TEXT_KEYS, "power", "current") else NO_FIGURE


def _split_off_blanks(
    rows: Iterable[Row], columns: Sequence[_KeyColumn]
) -> tuple[list[Row], list[Row]]:
    """The rows that hold something in these columns, and those that do not."""
    filled: list[Row] = []
    blank: list[Row] = []
    first = columns[0].position
    for row in rows:
        cells = row[1]
        # The first column alone settles most rows, which saves time in a large table.
        if cells[first].casefold() in NO_FIGURE and all(
            cells[column.position].casefold() in column.blanks for column in columns
        ):
            blank.append(row)
        else:
            filled.append(row)
    return filled, blank


def _notation(rows: Sequence[Row], columns: Sequence[_KeyColumn], separator: str) -> _Notation:
    figures = [column.position for column in columns if column.key not in _TEXT_KEYS]

    def numbers_with(mark: str) -> list[str]:
        return [
            split_quantity(cells[i])[0] for _, cells in rows for i in figures if mark in cells[i]
        ]

    numbers = numbers_with(",")
    if numbers:  # Points are in no doubt unless there are commas too.
        numbers += numbers_with(".")
    commas = has_decimal_commas(numbers, separator)
    return _Notation(
        has_decimal_commas=commas,
        has_decimal_points=not commas and any(map(_POINTED.fullmatch, numbers)),
        doubtful=doubtful_points(numbers),
        grouped=next(filter(_GROUPED_WITH_POINTS.fullmatch, numbers), ""),
    )


def _warn_of_thousands_points(
    table: Table,
    rows: Sequence[Row],
    columns: Sequence[_KeyColumn],
    notation: _Notation,
    report: Report,
) -> None:
    """Beside 1.010,5, the number 1.040 is probably 1040. Existing sites read it as 1.04."""
    figures = [column.position for column in columns if column.key not in _TEXT_KEYS]
    for line, cells in rows:
        for number in (split_quantity(cells[index])[0] for index in figures):
            if _ONE_GROUP.fullmatch(number) and number not in notation.doubtful:
                report.warn(
                    f"'{number}' was read as {float(number):g}, but '{notation.grouped}' suggests "
                    f"that it means {number.replace('.', '')}",
                    "Save the file without thousands separators.",
                    table.source.at(line),
                )
                return


def _fill(
    entry: Entry,
    cells: Sequence[str],
    columns: Sequence[_KeyColumn],
    notation: _Notation,
    report: Report,
) -> None:
    """Put one row's cells into its entry. This runs for every cell, so plain ones pass quickly."""
    checks_every_figure = notation.has_decimal_commas or notation.doubtful
    for key, position, unit, blanks in columns:
        text = cells[position]
        if text.startswith('="') and text.endswith('"'):
            text = text[2:-1]  # A spreadsheet writes ="007" to keep the zeros.
        # A node may really be called NA.
        if text.casefold() in blanks and not (key in _ID_KEYS and text):
            continue
        if key not in _TEXT_KEYS and (
            unit or checks_every_figure or (notation.has_decimal_points and "," in text)
        ):
            text = _as_quantity(text, key, unit, notation, entry, report)
        elif key == "device":
            # A no-break space, or a line break in a cell, does not make another device.
            text = " ".join(text.split())
        entry[key] = text


def _as_quantity(
    text: str, key: str, unit: str, notation: _Notation, entry: Entry, report: Report
) -> str:
    """A cell as a site would write it: with a decimal point, and with its column's unit."""
    number, own_unit = split_quantity(text)
    if number in notation.doubtful:
        as_thousands = number.replace(".", "")
        as_decimal = number.replace(".", ",")
        report.error(
            f"{key}: beside decimal commas, '{number}' could mean {as_thousands} or {as_decimal}",
            "Write one of those.",
            entry.at(),
        )
    if notation.has_decimal_commas and _WITH_A_COMMA.fullmatch(number):
        text = text.replace(",", ".", 1)
    elif notation.has_decimal_points and _THOUSANDS_OF_FEET.fullmatch(
        f"{number} {own_unit or unit}"
    ):
        # Whoever writes feet beside decimal points parts thousands with commas.
        text = text.replace(",", "", 1)
    # A range such as "-10 to 35" ends in a figure, and needs the unit too.
    if unit and number and (not own_unit or text[-1].isdigit()):
        return f"{text} {unit}"
    return text


def report_columns(table: Table, taken: Taken, indexes: Collection[int], report: Report) -> None:
    """Note which columns were used. `indexes` includes those that only give a unit or a sign."""
    uses = []
    for key, (index, unit) in taken.items():
        heading = table.headings[index]
        report.headings.setdefault((table.source.name, key), heading)
        in_unit = "" if unit in heading else f" in {unit}"
        uses.append(f"{key} from '{heading}'{in_unit}")
    used = ", ".join(uses)
    helpers = sorted(set(indexes) - {index for index, _ in taken.values()})
    if helpers:
        used += f", with {phrases.listing(repr(table.headings[i]) for i in helpers)}"
    rest = [heading for i, heading in enumerate(table.headings) if heading and i not in indexes]
    unused = [f"not used: {phrases.listing(map(repr, rest))}"] if rest else []
    report.notes.append(f"{table.source.name}: {'; '.join([used, *unused, *table.notes])}")


def warn_of_unread_power(table: Table, taken: Taken, report: Report) -> None:
    """Warn of an unused column of power or current, without which a wrong plan looks right."""
    if taken.keys() & {"power", "current"}:
        return
    used = {index for index, _ in taken.values()}
    for index, heading in enumerate(table.headings):
        if index in used or _is_a_baseline_current(heading):
            continue
        for key, dimension in (("power", POWER), ("current", CURRENT)):
            # A lone A or W at the end is more likely a plot or a compass point.
            unit = heading_parts(heading[:200], dimension)[-1][1]
            is_unit = dimension.factor(unit) and (len(unit) > 1 or heading[-1] != unit)
            if is_unit and any(values(table.rows, index)):
                take = naming(table.headings, {key: index})
                report.warn(
                    f"the column '{heading}' holds a {key}, but was not used",
                    Remedy(
                        "If it is each node's mean, add {}. If not, add {}.", take, ignoring(key)
                    ),
                    table.source.at(table.header_line),
                )


def warn_of_unread_baseline(table: Table, taken: Taken, report: Report) -> None:
    """Warn of a column such as "baseline_uA", which counts only if the site names it."""
    used = {index for index, _ in taken.values()}
    for index, heading in enumerate(table.headings):
        if index not in used and _is_a_baseline_current(heading) and any(values(table.rows, index)):
            take = naming(table.headings, {"baseline": index})
            report.warn(
                f"the column '{heading}' holds a current, but was not used",
                Remedy(
                    "If it is the sleep current, add {}. If not, add {}.",
                    take,
                    ignoring("baseline"),
                ),
                table.source.at(table.header_line),
            )


def _is_a_baseline_current(heading: str) -> bool:
    name, unit = heading_parts(heading[:200], CURRENT)[-1]
    return letters(name) == "baseline" and bool(CURRENT.factor(unit))


def check_units(table: Table, taken: Taken, columns: Sequence[Column]) -> None:
    """Raise for a heading with a wrong unit, so that it is told once and not on every row."""
    for column in (column for column in columns if column.key in taken):
        index, unit = taken[column.key]
        dimension = column.dimension
        if not unit or not dimension or dimension is AS_WRITTEN or dimension.factor(unit):
            continue
        if any(NUMBER.fullmatch(cells[index]) for _, cells in table.rows[:1000] if cells[index:]):
            error = dimension.wrong_unit("", "", unit)
            example = stating_unit(column.key, dimension.unit or "%")
            remedy = Remedy(
                "{} Mend the heading, or name the unit, as in {}.", error.remedy, example
            )
            at = table.source.at(table.header_line)
            raise InputError(KeyFault(table.headings[index], error.cause), remedy, at)


def _overflows(table: Table, cells: Sequence[str], headed: int) -> bool:
    """Whether the cells past the first `headed` show that one was split at a separator."""
    if not table.separator:
        return False
    # Under blank headings, only figures suggest a split decimal.
    is_split_decimal = table.separator == "," and any(map(str.isdigit, cells[headed:]))
    return is_split_decimal or any(cells[len(table.headings) :])


def _whole_rows(table: Table, taken: Taken, report: Report) -> Iterator[Row]:
    """The rows whose cells stand under their headings, padded to the table's width."""
    width = len(table.headings)
    is_spaced = table.separator == " "
    last_used = max(index for index, _ in taken.values())
    headed = max(last_used, *(i for i, heading in enumerate(table.headings) if heading)) + 1
    ends_in_words = is_spaced and last_used < width - 1 and _FREE_TEXT.match(table.headings[-1])
    has_warned = False
    for line, cells in table.rows:
        if len(cells) > headed and not ends_in_words and _overflows(table, cells, headed):
            report.error(
                f"this row has {len(cells)} cells under {headed} headings",
                "Put quotes round any cell that holds the separator, such as a decimal comma.",
                table.source.at(line),
            )
            continue
        if is_spaced and len(cells) <= last_used and not has_warned:
            has_warned = True
            cause = f"this row fills only {len(cells)} of {width} columns, counted from the left"
            report.warn(cause, "Write NA in each empty cell.", table.source.at(line))
        yield line, cells if len(cells) >= width else cells + [""] * (width - len(cells))
