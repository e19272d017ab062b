"""A row's time, which a meter may spread over a date, a clock and a fraction of a second."""

import re
from itertools import pairwise

from planner.measurements.logs.signals import epoch_worth, rank
from planner.measurements.logs.stated_units import heading_unit
from planner.tables.remedies import FlagRemedy, Setting
from planner.values import units
from planner.values.dates import clock_seconds, parse_moment
from planner.values.numbers import BadValueError
from planner.values.unix_time import DAY_S, unix_s

PARTS = ("time", "date", "fraction", "microseconds")
"""The columns that add up to a time."""
YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")

_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}")
_NAMED_MONTH = re.compile(r"[^\W\d]{3}.*\b[0-9]{4}\b")
_ZONE = re.compile(r":[0-9.,]+ ?(Z|UTC|[-+][0-9:]+)$")
_FRACTION = re.compile(r"frac|sub.?sec", re.I)
_SMALL_UNITS = {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "nsec": 1e-9}


def is_stamp(cell: str) -> bool:
    return ":" in cell or bool(_DATE.match(cell) or _NAMED_MONTH.search(cell))


def are_dated(cells: list[str]) -> bool:
    """Whether most of the first cells are dates, times of day or Unix times."""
    cells = cells[:20]
    stamps = [
        cell
        for cell in cells
        if _DATE.match(cell) or _NAMED_MONTH.search(cell) or clock_seconds(cell) is not None
    ]
    return len(stamps) * 2 > len(cells) or bool(epoch_unit(cells))


def has_zone(cell: str) -> bool:
    return bool(_ZONE.search(cell))


def stamp_seconds(cell: str, order: str | None) -> float:
    """Since 1970, or since midnight where there is no date."""
    cell = cell.strip().removesuffix(" UTC")
    if (seconds := clock_seconds(cell)) is not None:
        return seconds
    return date_seconds(cell, order)


def date_seconds(cell: str, order: str | None) -> float:
    """Since 1970, of a date with or without a time. `order` is "dmy" or "mdy", if it is known."""
    text = cell
    if order and (found := YEAR_LAST.match(cell)):
        day, month = found.group(1, 2) if order == "dmy" else found.group(2, 1)
        text = f"{found[3]}-{month:0>2}-{day:0>2}{cell[found.end() :]}"
    try:
        return unix_s(parse_moment(text))
    except BadValueError:
        if text == cell:
            raise
        cause = f"'{cell}' is not a date with the {'day' if order == 'dmy' else 'month'} first"
        raise BadValueError(
            cause, FlagRemedy("Correct the row, or give the order with {}.", Setting("date_order"))
        ) from None


def day_seconds(cell: str, order: str | None, first: str) -> float:
    """A spreadsheet adds a time to a date, which must not count twice."""
    found = _DATE.match(cell := cell.strip())
    try:
        if not (found or _NAMED_MONTH.search(cell)):
            raise BadValueError(f"'{cell}' is not a date", "Write it like 2026-03-31.")
        return stamp_seconds(found[0] if found else cell, order) // DAY_S * DAY_S
    except BadValueError:
        # A date in an unknown form does no harm until it changes.
        if cell == first and not YEAR_LAST.match(cell):
            return 0.0
        raise


def time_parts(
    index: int, headings: list[str], cells: list[list[str]], is_named: bool
) -> tuple[int, dict[str, tuple[int, float]]]:
    """The main column of the time, and those that add to it with what one is worth in s."""
    firsts = {i: column[0] for i, column in enumerate(cells) if column}
    if index not in firsts:
        return index, {}
    timelike = sorted(firsts, key=lambda i: (i != index, -rank("time", headings[i])))
    clocks = [i for i in timelike if clock_seconds(firsts[i]) is not None]
    dates = _date_columns({i: firsts[i] for i in timelike if i not in clocks}, headings)

    mains = [index]
    if not is_named:
        # A heading such as "ms" looks more like the time than the column that it only refines.
        mains += [i for i in timelike[1:] if rank("time", headings[i])]
    parts = {}
    mains = [clocks[0] if clocks and _DATE.fullmatch(firsts[i]) else i for i in mains]
    index = mains[0]
    for main in mains:
        fraction = _fraction(main, headings, cells)
        if fraction and (index in (main, fraction[0])):
            index, parts = main, {"fraction": fraction}
            break
    if dates and index in clocks:
        parts["date"] = dates[0], 1.0
    return index, parts


def _date_columns(firsts: dict[int, str], headings: list[str]) -> list[int]:
    """The columns that may hold the date, by their first cells. The likeliest comes first."""
    dates = [
        index
        for index, cell in firsts.items()
        if _DATE.match(cell) and (rank("time", headings[index]) or _DATE.fullmatch(cell))
    ]
    return dates + [index for index in firsts if headings[index].casefold() == "date"]


def epoch_unit(cells: list[str]) -> str:
    """The unit in which most of the first times are Unix times of this century, if any is."""
    times = sorted(time for cell in cells[:100] for time in _numbers([cell]))
    worth_s = epoch_worth(times[len(times) // 2]) if times else None
    return {1: "s", 1e-3: "ms", 1e-6: "us", 1e-9: "ns"}.get(worth_s or 0, "")


def _fraction(main: int, headings: list[str], cells: list[list[str]]) -> tuple[int, float] | None:
    """The column that divides the main one's whole seconds."""
    if any(re.search(r"(:[0-9]+|^[0-9]+)[.,]0*[1-9][0-9]*(?![0-9.])", c) for c in cells[main]):
        return None
    if not is_stamp(cells[main][0]):
        unit = heading_unit(headings[main], units.INTERVAL)
        if units.INTERVAL.factor(unit) not in (None, 1):
            return None
    for index, heading in enumerate(headings):
        unit_s = units.INTERVAL.factor(heading_unit(heading, units.INTERVAL))
        spelled_s = (s for word, s in _SMALL_UNITS.items() if word in heading.casefold())
        worth_s = float(unit_s or next(spelled_s, 1))
        is_named = bool(_FRACTION.search(heading) and (unit_s or "sec" in heading.casefold()))
        if index == main or not (is_named or worth_s < 1):
            continue
        values = _numbers(cells[index])
        if not values or not all(0 <= value * worth_s < 1 for value in values):
            continue
        if is_named or _counts_within_seconds(heading, values, cells[main]):
            return index, worth_s
    return None


def _counts_within_seconds(heading: str, values: list[float], seconds: list[str]) -> bool:
    """Unlike an uptime or a latency, a fraction falls back, and only as the second changes."""
    steps = pairwise(zip(seconds, values, strict=False))
    falls = [second != next_second for (second, a), (next_second, b) in steps if b < a]
    name = re.sub(r"(?i)time(stamp)?|[\W_]", "", heading)
    is_bare = units.INTERVAL.factor(name) or name.casefold().startswith(tuple(_SMALL_UNITS))
    return bool(is_bare and falls and all(falls))


def _numbers(cells: list[str]) -> list[float]:
    """Empty unless all are numbers."""
    try:
        return [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return []
