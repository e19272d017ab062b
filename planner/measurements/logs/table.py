"""A delimited file as headings and rows of text, before any column has a meaning."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from planner.errors import InputError, Location
from planner.measurements.logs import signals, times
from planner.measurements.logs.advice import Columns, column_advice
from planner.measurements.logs.formats import OML, Format, oml_headings, recognise
from planner.measurements.logs.languages import in_english
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.stated_units import figure_and_unit
from planner.measurements.logs.text import LogText
from planner.tables.delimited import NUMBER, find_header, headless_table, split_line
from planner.tables.headings import NO_FIGURE
from planner.tables.remedies import FlagRemedy, together

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

SPLIT_DECIMAL = re.compile(r"([0-9]+),([0-9]+)")
_FIRST_ROWS = 1000
_TOP_LINES = 50


@dataclass(frozen=True)
class Table:
    text: LogText
    format: Format
    separator: str
    top_lines: int
    headings: list[str]
    first_rows: list[list[str]]
    """Enough rows to tell what each column holds."""
    named: Mapping[str, str]
    """By signal, or "node": the column that the user named."""
    split_decimals: bool = False
    """Whether commas are separator and decimal mark at once."""
    reshaped: Callable[[], Iterator[list[Row]]] | None = None
    """Gives the rows, if the file's own had to be rearranged."""
    aliases: Mapping[str, dict[str, None]] = field(default_factory=dict)
    is_translated: bool = False
    """Whether headings in other languages are recognised."""

    @property
    def at(self) -> Location:
        return self.text.head.at(self.top_lines or 1)

    @cached_property
    def first_cells(self) -> list[list[str]]:
        """By column: those cells of the first rows that hold something."""
        whole = [row for row in self.first_rows if len(row) >= len(self.headings)]
        rows = whole if len(whole) * 4 > len(self.first_rows) else self.first_rows
        return [
            [row[i] for row in rows if i < len(row) and row[i].casefold() not in NO_FIGURE]
            for i in range(len(self.headings))
        ]

    @cached_property
    def meanings(self) -> list[str]:
        """The headings by which columns are recognised. Messages quote `headings` instead."""
        if not self.is_translated:
            return self.headings
        meanings = list(map(in_english, self.headings))
        for index, cells in enumerate(self.first_cells):
            # 'Data' is a date in Italian and Portuguese, and anything at all in English.
            if "data" in signals.words_of(self.headings[index]) and not times.are_dated(cells):
                meanings[index] = self.headings[index]
        return meanings

    def advice(self, found: Mapping[str, int]) -> str:
        """A remedy with flags for the columns that are not in `found`. It may be empty."""
        if self.reshaped:
            return ""
        is_numbered = self.headings[:1] == ["column 1"]
        names = [
            heading if heading and not is_numbered else str(number)
            for number, heading in enumerate(self.headings, 1)
        ]
        return column_advice(Columns(names, self.first_cells, self.meanings, found))

    def row_blocks(self) -> Iterator[list[Row]]:
        if self.reshaped:
            return self.reshaped()
        return (self.rows_in(*chunk) for chunk in self.text.chunks(self.top_lines))

    def rows_in(self, first_line: int, chunk: str) -> list[Row]:
        """The rows of some lines, without blank lines, comments and repeated headings."""
        if self.split_decimals:
            chunk = SPLIT_DECIMAL.sub(r"\1.\2", chunk)
        rows = []
        for offset, cells in _split(chunk.split("\n"), self.separator, len(self.headings)):
            cells = list(map(str.strip, cells))
            if any(cells) and not _is_comment(cells) and not self._repeats_headings(cells):
                rows.append((first_line + offset, cells))
        return rows

    def _repeats_headings(self, cells: list[str]) -> bool:
        # InfluxDB's tables may differ, so each one's headings are needed.
        if "field" in self.format.headings:
            return False
        return cells[-1] == self.headings[-1] and cells[1:] == self.headings[1:]


def open_table(text: LogText, options: LogOptions, *, translate: bool = False) -> Table:
    """With `translate`, headings need not be in English."""
    head = text.head
    known = recognise(head.lines[:60])
    named = {
        signal: name
        for signal in ("node", *signals.DIMENSIONS, "percent")
        if (name := getattr(options, f"{signal}_column"))
    }
    separator, top_lines, headings = _header(text, known, named, translate)
    table = Table(text, known, separator, top_lines, headings, [], named, is_translated=translate)
    body = "\n".join(head.lines[top_lines : top_lines + _FIRST_ROWS])
    rows = table.rows_in(top_lines + 1, body)
    line, first = rows[0] if rows else (0, [])
    if separator == "," and len(first) == 2 * len(headings) and "." not in "".join(first):
        table = replace(table, split_decimals=True)
        rows = table.rows_in(top_lines + 1, body)
    elif any(first[len(headings) :]):
        table = replace(table, headings=_numbered_headings(table, first, head.at(line)))
    return replace(table, first_rows=[cells for _, cells in rows])


def _is_comment(cells: Sequence[str]) -> bool:
    """An id may start with # too, but then it has figures beside it."""
    if not cells[0].startswith(("#", "```")):
        return False
    is_remark = cells[0] == "#" or cells[0].startswith("# ")
    return is_remark or not any(map(NUMBER.fullmatch, cells[1:]))


def _split(lines: list[str], separator: str, width: int) -> list[Row]:
    """Each row with the index of its first line. A quoted cell may hold a line break."""
    if separator != " ":
        with suppress(csv.Error):
            return _quoted_rows(lines, separator, width)
    return [(index, split_line(line, separator)) for index, line in enumerate(lines)]


def _quoted_rows(lines: list[str], separator: str, width: int) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    start = 0
    for cells in reader:
        end = reader.line_num
        if end - start > 1 and any(cell.count(separator) >= width - 1 for cell in cells):
            # A stray quote has swallowed whole rows.
            rows += [(i, split_line(lines[i], separator)) for i in range(start, end)]
        else:
            rows.append((start, cells))
        start = end
    return rows


def _header(
    text: LogText, known: Format, named: Mapping[str, str], translate: bool
) -> tuple[str, int, list[str]]:
    """The separator, the number of lines above the rows, and the headings."""
    head = text.head
    if known is OML:
        headings, top_lines = oml_headings(head.lines)
        return " ", top_lines, headings
    expected = {*named.values(), *known.headings.values()}

    def score(headings: Sequence[str]) -> int:
        if any(map(NUMBER.fullmatch, headings)):
            return 0
        named_count = len(expected.intersection(headings))
        headings = list(map(in_english, headings)) if translate else headings
        held = {s for s in signals.DIMENSIONS if any(signals.rank(s, h) for h in headings)}
        if any(signals.is_named("time", h) or signals.bare_time_unit(h) for h in headings):
            held.add("time")
        count = len(held)
        count += any(map(signals.node_rank, headings))
        count += any(map(signals.battery_signal, headings))
        count += any(heading.casefold() in ("unit", "units") for heading in headings)
        count += named_count
        return min(count, len(headings))

    def score_if_clean(headings: Sequence[str]) -> int:
        return 0 if re.search("[,;]", "".join(headings)) else score(headings)

    header = find_header(head, score)
    if header and header[0] == " ":
        # Spaces cut any headings into words, which may seem to name more signals than they do.
        header = find_header(head, score_if_clean) or header
    if translate and header and len(header[2]) == 1:
        # Headings that are numbers, as the ids of nodes may be, were not taken for headings.
        header = _header_by_shape(text) or header
    if header:
        return header
    numbers = [int(name) for name in named.values() if name.isdecimal() and len(name) < 10]
    has_pattern = any("*" in name for name in named.values())
    if (has_pattern or (translate and numbers)) and (header := _header_by_shape(text)):
        return header
    if translate and numbers and (header := _numbered_header(text)):
        return header
    if not numbers:
        raise _unknown_headings(text, known)
    found = headless_table(head, min(max(numbers), 2))
    return found.separator or "\t", found.header_line or 0, found.headings


def _header_by_shape(text: LogText) -> tuple[str, int, list[str]] | None:
    """The row of words that stands just above the first row of dated figures."""
    if not (found := _first_dated_row(text)):
        return None
    separator, index, cells = found
    for line in range(index, 0, -1):
        headings = split_line(text.head.lines[line - 1][:10_000], separator)
        if any(headings):
            return (separator, line, headings) if len(headings) == len(cells) else None
    return None


def _numbered_header(text: LogText) -> tuple[str, int, list[str]] | None:
    """For rows of dated figures with no headings above them."""
    if not (found := _first_dated_row(text)):
        return None
    separator, index, cells = found
    return separator, index, [f"column {number + 1}" for number in range(len(cells))]


def _first_dated_row(text: LogText) -> tuple[str, int, list[str]] | None:
    """The separator, index and cells of the first line that has a date and a figure."""
    for index, line in enumerate(text.head.lines[:_TOP_LINES]):
        # A comma may be a decimal mark, so it is tried last.
        for separator in "\t;|,":
            cells = split_line(line[:10_000], separator)
            undated = [cell for cell in cells if not times.are_dated([cell])]
            has_figure = any(NUMBER.fullmatch(figure_and_unit(cell)[0]) for cell in undated)
            if has_figure and len(undated) < len(cells):
                return separator, index, cells
    return None


def _unknown_headings(text: LogText, known: Format) -> InputError:
    cause = "no row of headings, Energest line or JSON record was found"
    example = together(time_column="1", time_unit="ms", current_column="2", current_unit="uA")
    remedy: str = FlagRemedy("Name the columns and units, as in: {}", example)
    if header := _header_by_shape(text):
        cause = "none of these headings is recognised"
    elif not (header := _numbered_header(text)):
        return InputError(cause, remedy, text.head.at(1))
    table = Table(text, known, *header, first_rows=[], named={})
    body = "\n".join(text.head.lines[table.top_lines : table.top_lines + _FIRST_ROWS])
    table = replace(table, first_rows=[cells for _, cells in table.rows_in(1, body)])
    return InputError(cause, table.advice({}) or remedy, table.at)


def _numbered_headings(table: Table, row: list[str], at: Location) -> list[str]:
    """Where a row is longer than the headings, any of them may stand over the wrong column."""
    cause = f"this row has {len(row)} cells under {len(table.headings)} headings"
    if table.separator == "," and "." not in "".join(row):
        remedy = (
            "Export with a decimal point, or with semicolons. If headings are missing, add them."
        )
        raise InputError(cause, remedy, at)
    if not any(name.isdigit() for signal, name in table.named.items() if signal != "time"):
        example = together(time_column="1", time_unit="s", current_column="2", current_unit="A")
        raise InputError(
            f"headings are missing: {cause}",
            FlagRemedy(
                "Add them, or give the columns by number with their units, as in: {}", example
            ),
            at,
        )
    return [f"column {number + 1}" for number in range(len(row))]
