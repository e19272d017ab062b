"""Delimited text to rows of text, whatever the separator and whatever stands above the header."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.errors import InputError, Location
from planner.tables.text import Source, too_big

MAX_ROWS = 1_048_576
MAX_CELLS = 8_000_000

SEPARATORS = ",;\t| "
NUMBER = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")

_HEADER_SEARCH_LINES = 50
_SEP_LINE = re.compile(r'"?sep=([^"])"?\s*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]{0,40}[)\]])?)')
_END = "\ue000"

Row = tuple[int | None, list[str]]
HeaderScore = Callable[[Sequence[str]], int]


class PassedOver(NamedTuple):
    """A row or feature that gave no row of the table."""

    line: int | None
    reason: str
    """Such as "placemark C has no point"."""
    could_be_a_node: bool


@dataclass(frozen=True)
class Table:
    source: Source
    separator: str
    """Empty unless the file is delimited text."""
    header_line: int | None
    headings: list[str]
    rows: list[Row]
    """Each with its line number, and with no row empty."""
    notes: tuple[str, ...] = ()
    passed_over: tuple[PassedOver, ...] = ()


def read_table(source: Source, separator: str, top_lines: int, headings: list[str]) -> Table:
    most_separators = MAX_CELLS * (4 if separator == " " else 1)
    if len(source.lines) > MAX_ROWS + 2 or source.text.count(separator) > most_separators:
        raise too_many_cells(source.at(None))
    rows = [
        (line, cells)
        for line, cells in _rows(source, separator, top_lines)
        if any(cells) and cells != headings and not _is_comment(cells)
    ]
    return Table(source, "" if source.is_sheet else separator, top_lines or None, headings, rows)


def too_many_cells(at: Location) -> InputError:
    return too_big(f"this is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells", at)


def find_header(source: Source, score: HeaderScore) -> tuple[str, int, list[str]] | None:
    """The separator, line and headings of the row that `score` finds the most known headings in."""
    best, header = (0, True), None
    for line, separator, cells in _top_rows(source):
        # Among equals, a row that only spaces divide is more likely a title.
        if (found := (score(cells), separator != " " and len(cells) > 1)) > best:
            best, header = found, (separator, line, cells)
    return header


def headless_table(source: Source, width: int) -> Table:
    """Starts at the first row of `width` cells or more that holds a number."""
    data = [
        (line, separator, cells)
        for line, separator, cells in _top_rows(source)
        if len(cells) >= width and any(map(NUMBER.fullmatch, cells))
    ]
    if not data:
        cause = f"no row of {width} columns or more holds a number"
        raise InputError(cause, "Check the numbers under 'columns'.", source.at(1))
    # Commas and spaces also stand inside cells, so they lose a tie.
    counts = Counter(separator for _, separator, _ in data)
    separator = max(counts, key=lambda one: (counts[one], one not in ", ", one != " "))
    rows = [(line, cells) for line, one, cells in data if one == separator]
    headings = [f"column {n + 1}" for n in range(max(len(cells) for _, cells in rows))]
    return read_table(source, separator, rows[0][0] - 1, headings)


def _top_rows(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    """The first lines, each split in every way that it might be."""
    lines = source.text[:500_000].split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]
    declared = _SEP_LINE.fullmatch(lines[0])
    for line, text in enumerate(lines, 1):
        for separator in "\t" if source.is_sheet else declared[1] if declared else SEPARATORS:
            yield line, separator, split_line(text[:10_000].removeprefix("#"), separator)


def _is_comment(cells: list[str]) -> bool:
    """An id may start with # too, but then it has figures beside it."""
    if not cells[0].startswith("#"):
        return cells[0].startswith("```")
    return cells[0] == "#" or not any(re.match(r"[-+]?[0-9]", cell) for cell in cells[1:])


def split_line(text: str, separator: str) -> list[str]:
    if separator == " ":
        return _split_on_spaces(text)
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [text[:100]]
    return [cell.strip() for cell in cells]


def _split_on_spaces(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]


def _rows(source: Source, separator: str, header_line: int) -> Iterator[Row]:
    if separator == " ":
        for line, text in enumerate(source.lines[header_line:], header_line + 1):
            yield line, _split_on_spaces(text)
        return
    body = itertools.islice(io.StringIO(source.text, newline="\n"), header_line, None)
    # An open quote would swallow every later row, and this last one with them.
    reader = csv.reader(itertools.chain(body, [_END]), delimiter=separator, skipinitialspace=True)
    line = header_line + 1
    with contextlib.suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, [cell.strip() for cell in cells]
            line = header_line + reader.line_num + 1
    raise InputError("this row does not end", "Close the quote that opens here.", source.at(line))
