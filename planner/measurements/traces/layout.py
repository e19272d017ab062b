"""The top of a meter export to where its signals are, and in which units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner.errors import InputError, Location, Problem
from planner.measurements.traces.meters import OML, Meter, oml_headings, recognise
from planner.measurements.traces.options import TraceOptions
from planner.tables.delimited import NUMBER, find_header, split_line
from planner.tables.headings import column_index, heading_parts
from planner.tables.text import Source
from planner.values import units
from planner.values.numbers import BadValueError, has_decimal_commas

SIGNALS = {
    "time": (units.INTERVAL, {"time", "timestamp", "t", "datetime", "elapsed", "date"}, "ms"),
    "current": (units.CURRENT, {"current", "curr", "i"}, "uA"),
    "power": (units.POWER, {"power", "pwr", "p"}, "mW"),
    "voltage": (units.VOLTAGE, {"voltage", "volt", "v", "u"}, "V"),
}
"""Each with its dimension, the words that name it, and a likely unit."""

_NOT_THE_MEAN = {"min", "max", "peak", "std", "stdev", "shunt"}
_PREFERRED = {"main", "avg", "mean", "average", "time"}


@dataclass(frozen=True)
class Layout:
    meter: str
    separator: str
    top_lines: int
    headings: list[str]
    columns: Mapping[str, tuple[int, float]]
    """By signal: its column, and what one is worth in s, mA, mW or V."""
    stamped: bool
    """Whether times are dates or clock times."""
    decimal_commas: bool
    split_decimals: bool
    """Whether commas are separator and decimal mark at once."""
    warnings: list[Problem]


def find_layout(head: Source, options: TraceOptions) -> Layout:
    meter = recognise(head.lines[:60])
    separator, top, headings = _header(head, meter, options)
    at = head.at(top or 1)
    body = (line for line in head.lines[top:] if not line.startswith("#"))
    rows = [cells for line in body if any(cells := split_line(line, separator))]

    warnings: list[Problem] = []
    found = {
        s: c for s in SIGNALS if (c := _column(s, headings, options, at, warnings)) is not None
    }
    if options.interval_s:
        found.pop("time", None)
    elif "time" not in found:
        remedy = "Name it with --time-column, or give the time between rows with --interval."
        raise InputError("no column of times was found", remedy, at)
    if not found.keys() & {"current", "power"}:
        remedy = "Name one with --current-column or --power-column."
        raise InputError("no column of current or power was found", remedy, at)

    first = next(iter(rows), [])
    stamped = "time" in found and ":" in "".join(first[found["time"] :][:1])
    columns, unitless = {}, []
    for signal, index in found.items():
        dimension = SIGNALS[signal][0]
        unit = getattr(options, f"{signal}_unit") or _unit(headings[index], dimension)
        unit = "s" if stamped and signal == "time" else unit or meter.units.get(signal)
        if not unit:
            unitless.append(signal)
        elif factor := dimension.factor(unit):
            columns[signal] = index, float(factor)
        else:
            remedy = f"Give its unit, as in --{signal}-unit {SIGNALS[signal][2]}."
            raise InputError(f"'{unit}' is not a unit of {dimension.name}", remedy, at)
    if "time" in unitless or not columns.keys() & {"current", "power"}:
        raise InputError(
            f"no unit is given for {', '.join(repr(headings[found[s]]) for s in unitless)}",
            f"Add {' '.join(f'--{s}-unit UNIT' for s in unitless)}, or put units in the headings.",
            at,
        )
    if meter is OML and "timestamp_us" in headings and not options.time_column:
        columns["microseconds"] = headings.index("timestamp_us"), 1e-6

    cells = [row[i] for row in rows for i, _ in columns.values() if i < len(row)]
    split = separator == "," and len(first) == 2 * len(headings) and "." not in "".join(first)
    commas = has_decimal_commas(cells, separator)
    return Layout(meter.name, separator, top, headings, columns, stamped, commas, split, warnings)


def _header(head: Source, meter: Meter, options: TraceOptions) -> tuple[str, int, list[str]]:
    if meter is OML:
        headings, top = oml_headings(head.lines)
        return " ", top, headings
    named = {getattr(options, f"{signal}_column") for signal in SIGNALS} - {None}

    def score(headings: Sequence[str]) -> int:
        known = sum(any(_rank(s, heading) for heading in headings) for s in SIGNALS)
        known += sum(name in headings for name in named if not name.isdigit())
        return 0 if any(map(NUMBER.fullmatch, headings)) else min(known, len(headings))

    if header := find_header(head, score):
        return header
    if not any(name.isdigit() for name in named):
        raise InputError(
            "no row of headings with time, and current or power, was found",
            "Name the columns and units, as in: --time-column 1 --time-unit ms "
            "--current-column 2 --current-unit uA",
            head.at(1),
        )
    top = next((i for i, line in enumerate(head.lines) if NUMBER.match(line.lstrip(' "'))), 0)
    separator = next((s for s in ";\t|, " if s in head.lines[top]), ",")
    count = len(split_line(head.lines[top], separator))
    return separator, top, [f"column {number + 1}" for number in range(count)]


def _column(
    signal: str, headings: list[str], options: TraceOptions, at: Location, warnings: list[Problem]
) -> int | None:
    if (name := getattr(options, f"{signal}_column")) is not None:
        try:
            return column_index(name, headings)
        except BadValueError as error:
            raise InputError(error.cause, error.remedy, at) from None
    # A column that is asked for must not be overruled by one that merely stands beside it.
    if signal in ("current", "power") and (options.current_column or options.power_column):
        return None
    ranks = [_rank(signal, heading) for heading in headings]
    if not (best := max(ranks, default=0)):
        return None
    if ranks.count(best) > 1 and signal != "time":
        cause = f"several columns hold a {signal}, and '{headings[ranks.index(best)]}' was taken"
        warnings.append(Problem(cause, f"Choose with --{signal}-column.", at))
    return ranks.index(best)


def _unit(heading: str, dimension: units.Dimension) -> str:
    readings = heading_parts(heading, dimension)
    return next(
        (unit for _, unit in readings if unit), heading if dimension.factor(heading) else ""
    )


def _rank(signal: str, heading: str) -> int:
    """How surely a heading names a signal's samples. 0 if it does not."""
    dimension, names, _ = SIGNALS[signal]
    unit = _unit(heading, dimension)
    name = heading_parts(heading, dimension)[-1][0]
    words = set(re.findall(r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower()))
    has_unit = bool(unit and dimension.factor(unit))
    is_named = bool(words & names) and (len(words) == 1 or any(len(w) > 1 for w in words & names))
    if words & _NOT_THE_MEAN or not (has_unit or is_named):
        return 0
    return 4 * has_unit + 3 * is_named + len(words & _PREFERRED)
