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
from planner.tables.remedies import UNDER_COLUMNS, Remedy
from planner.tables.text import Source, too_big

MAX_ROWS = 1_048_576
MAX_CELLS = 8_000_000

SEPARATORS = ",;\t|│ "
NUMBER = re.compile(r"[-+]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")

_HEADER_SEARCH_LINES = 50
_SEP_LINE = re.compile(r'"?sep=([^"])"?\s*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^)\]]{0,40}[)\]])?)')
_END = "\ue000"
_FIGURE = re.compile(r"[-+]?[0-9]")
_MARKED_FIGURE = re.compile(r"(?:[NSEW] ?|[−.$€£]|[(\[]-?|POINT ?Z? ?\(-?)[0-9]")
_ANGLE = re.compile(r"[NSEW] ?[0-9]+[.,°][0-9].*|-?[0-9][0-9.,]*(?:°.*| ?[NSEW])")
_RULE = re.compile(r"[-+=|:\u2500-\u257f]{3,}|```.*")
_ODD_STARTS = frozenset(("", *"-+=:#`", *map(chr, range(0x2500, 0x2580))))

ABOVE_THE_TABLE = "it is above the table"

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
    lacks_system: bool = False
    """True for a GIS layer that states no coordinate system."""


def read_table(source: Source, separator: str, top_lines: int, headings: list[str]) -> Table:
    above = list(_above(source, separator, top_lines, len(headings)))
    separator = _separator_of_rows(source, separator, top_lines, len(headings))
    most_separators = MAX_CELLS * (4 if separator == " " else 1)
    if len(source.lines) > MAX_ROWS + 2 or source.text.count(separator) > most_separators:
        count = source.text.count(separator)
        raise too_many_cells(source.at(None), rows=len(source.lines) - 2, cells=count)
    rows = []
    passed = above
    for line, cells in _rows(source, separator, top_lines):
        if not any(cells):
            continue
        if cells == headings:
            passed.append(PassedOver(line, "it repeats the headings", False))
        elif cells[0][:1] in _ODD_STARTS and (
            why := _no_row(line, cells, separator, len(headings))
        ):
            passed.append(why)
        else:
            rows.append((line, cells))
    if '"' in source.text and not source.is_sheet:
        passed += _inside_quotes(source, rows, separator, len(headings))
    separator = "" if source.is_sheet else separator
    return Table(
        source=source,
        separator=separator,
        header_line=top_lines or None,
        headings=headings,
        rows=rows,
        notes=(),
        passed_over=tuple(passed),
    )


def is_figure(cell: str) -> bool:
    """A number or an angle, as data holds and headings seldom do."""
    return bool(NUMBER.fullmatch(cell) or _ANGLE.fullmatch(cell))


def _above(source: Source, separator: str, top_lines: int, width: int) -> Iterator[PassedOver]:
    for line, text in enumerate(source.lines[:top_lines], 1):
        cells = split_line(text[:10_000], separator)
        figures = sum(map(is_figure, cells))
        if any(cells) and (line < top_lines or figures * 2 >= len(cells)):
            is_data = figures > 1 and len(cells) == width and not text.startswith("#")
            yield PassedOver(line, ABOVE_THE_TABLE, is_data)


def _inside_quotes(
    source: Source, rows: list[Row], separator: str, width: int
) -> Iterator[PassedOver]:
    """Two ditto marks, or inch marks, make one cell of all that stands between them."""

    def is_whole_row(line: int) -> bool:
        cells = [cell.strip() for cell in source.at(line).text.split(separator)]
        return len(cells) == width and any(map(is_figure, cells))

    for first, cells in rows:
        if first and (breaks := "".join(cells).count("\n")) and is_whole_row(first):
            reason = f"a quote on line {first} runs into it, so that line may have the wrong cells"
            for line in filter(is_whole_row, range(first + 1, first + breaks + 1)):
                yield PassedOver(line, reason, True)


def _separator_of_rows(source: Source, separator: str, top_lines: int, width: int) -> str:
    """NumPy's savetxt parts its rows by spaces, whatever parts the header that it is given."""
    lines = source.lines[top_lines : top_lines + _HEADER_SEARCH_LINES]
    body = [text[:10_000] for text in lines if text.strip() and not text.startswith("#")]
    if source.is_sheet or width < 2 or not body or any(separator in text for text in body):
        return separator
    for other in "\t; ":
        rows = [split_line(text, other) for text in body]
        if all(len(cells) == width and sum(map(is_figure, cells)) > 1 for cells in rows):
            return other
    return separator


def too_many_cells(at: Location, *, rows: int = 0, cells: int = 0) -> InputError:
    """Names the limit that was passed. Each count may be of the part that was read so far."""
    if rows > MAX_ROWS:
        return over_the_limit(rows, MAX_ROWS, "rows", at)
    return over_the_limit(cells, MAX_CELLS, "cells", at)


def over_the_limit(count: int, limit: int, things: str, at: Location) -> InputError:
    return too_big(
        f"this file is over the limit of {limit:,} {things}: it has {count:,} or more", at
    )


def find_header(source: Source, score: HeaderScore) -> tuple[str, int, list[str]] | None:
    """The separator, line and headings of the row that `score` finds the most known headings in."""
    best = (0, True)
    header = None
    for line, separator, cells in _top_rows(source):
        # Among equals, a row that only spaces divide is more likely a title.
        if (found := (score(cells), separator != " " and len(cells) > 1)) > best:
            best = found
            header = (separator, line, cells)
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
        raise InputError(cause, Remedy("Check the numbers {}.", UNDER_COLUMNS), source.at(1))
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


def _no_row(line: int | None, cells: list[str], separator: str, width: int) -> PassedOver | None:
    first = cells[0]
    rest = cells[1:]
    if not first.startswith("#"):
        is_rule = _RULE.fullmatch("".join(cells))
        return PassedOver(line, "it is only a border of the table", False) if is_rule else None
    # An id may start with # too, but then it has figures beside it.
    is_word = first != "#" and not first[1].isspace()
    has_marked = any(map(_MARKED_FIGURE.match, rest))
    if (first != "#" and any(map(_FIGURE.match, rest))) or (is_word and has_marked):
        return None
    fits = len(cells) == width and separator != " "
    has_figures = has_marked or any(map(_FIGURE.match, rest))
    could_be = (fits and has_figures) or bool(re.fullmatch(r"#\w*[0-9]\w*", first))
    return PassedOver(line, "it starts with #, as a comment does", could_be)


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
