"""The flags that would read a table, judged by what its cells hold.

This is only ever advice, because cells cannot show that a percentage or a voltage is a battery's.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from planner.measurements.logs import signals, times
from planner.measurements.logs.stated_units import figure_and_unit, heading_unit, unit_in_cells
from planner.tables.delimited import NUMBER
from planner.tables.remedies import FlagRemedy, together

_NOUNS = {
    "percent": "battery percentage",
    "voltage": "battery voltage",
    "current": "own current",
    "power": "own power",
    "charge": "used charge",
}
_READINGS = {*signals.DRAWS, *signals.BATTERY_READINGS}
_CELLS = 200
_FEWEST_NODES_IN_COLUMNS = 2


@dataclass(frozen=True)
class Columns:
    """A table as the user's file has it."""

    names: Sequence[str]
    """What a flag calls each column: its heading, or else its number."""
    cells: Sequence[Sequence[str]]
    meanings: Sequence[str]
    """The headings, in English where they could be translated."""
    found: Mapping[str, int]
    """By signal, or "node": the columns that need no flag."""


def column_advice(columns: Columns) -> str:
    """A remedy that names each missing column. Empty if the cells suggest none."""
    found = dict(columns.found)
    cells = [list(column[:_CELLS]) for column in columns.cells]
    flags = {}
    for role, fits in (("time", times.are_dated), ("node", _are_names)):
        fitting = [i for i, held in enumerate(cells) if i not in found.values() and fits(held)]
        if role not in found and fitting:
            found[role] = fitting[0]
            flags[f"{role}_column"] = columns.names[fitting[0]]
    if "time" not in found:
        return ""

    signal, indices = _likeliest_readings(columns.names, cells, found)
    if signal and "node" not in found and (pattern := _pattern(columns, indices, found["time"])):
        return FlagRemedy(
            "If each node has a column that holds its {}, add {}. The * stands for a node's name.",
            _NOUNS[signal],
            together(**flags, **{f"{signal}_column": pattern}),
        )
    if signal and not found.keys() & _READINGS:
        name = columns.names[indices[0]]
        return FlagRemedy(
            "If column {} holds a node's {}, add {}.",
            name if name.isdecimal() else f"'{name}'",
            _NOUNS[signal],
            together(**flags, **{f"{signal}_column": name}),
        )
    return FlagRemedy("Name the columns, as in {}.", together(**flags)) if flags else ""


def _most(answers: Sequence[bool]) -> bool:
    return sum(answers) * 2 > len(answers)


def _is_figure(cell: str) -> bool:
    return bool(NUMBER.fullmatch(figure_and_unit(cell)[0]))


def _are_names(cells: list[str]) -> bool:
    """Names take turns or come in runs. A remark on a few rows, or on each row, is no name."""
    is_text = _most([not _is_figure(cell) for cell in cells]) and not times.are_dated(cells)
    return is_text and 1 < len(set(cells)) < len(cells)


def _likeliest_readings(
    names: Sequence[str], cells: Sequence[list[str]], found: Mapping[str, int]
) -> tuple[str, list[int]]:
    """A signal, and the columns that may hold it. A stated unit is surer than the values."""
    others = [index for role, index in found.items() if role not in _READINGS]
    figures = {
        index: held
        for index, held in enumerate(cells)
        if index not in others and _most(list(map(_is_figure, held))) and not times.are_dated(held)
    }
    by_unit = {index: _signal_of_unit(names[index], held) for index, held in figures.items()}
    by_values = {
        index: _signal_of_values(held)
        for index, held in figures.items()
        if not (unit_in_cells(held) or heading_unit(names[index], signals.DIMENSIONS["voltage"]))
    }
    for kinds in (by_unit, by_values):
        for signal in _NOUNS:
            if indices := [index for index, kind in kinds.items() if kind == signal]:
                return signal, sorted(indices, key=lambda index: _rises_often(figures[index]))
    return "", []


def _signal_of_unit(name: str, cells: list[str]) -> str:
    in_cells = unit_in_cells(cells)
    if in_cells == "%" or "%" in name:
        return "percent"
    for signal in ("voltage", "current", "power", "charge"):
        unit = in_cells or signals.unit_of(signal, name)
        # C is a degree more often than a coulomb.
        if unit not in ("", "C") and signals.is_unit(signal, unit):
            return signal
    return ""


def _values(cells: list[str]) -> list[float]:
    figures = (figure_and_unit(cell)[0].replace(",", ".") for cell in cells)
    return [float(figure) for figure in figures if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", figure)]


def _signal_of_values(cells: list[str]) -> str:
    if not (values := _values(cells)):
        return ""
    low, high = min(values), max(values)
    if (low >= 0.8 and high < 5) or (low >= 800 and high < 5000):
        return "voltage"
    return "percent" if low >= 0 and 15 < high <= 100 else ""


def _rises_often(cells: list[str]) -> bool:
    """A battery's reading seldom rises, whereas a humidity does."""
    return sum(b > a for a, b in pairwise(_values(cells))) * 4 > len(cells)


def _pattern(columns: Columns, indices: list[int], time: int) -> str:
    """A heading with * for the node, which fits these columns and no others. It may be empty."""
    names = columns.names
    if len(indices) < _FEWEST_NODES_IN_COLUMNS or any(names[i] == str(i + 1) for i in indices):
        return ""
    parts = [re.split(r"( )", names[index]) for index in indices]
    shortest = min(map(len, parts))
    shared = 0
    while shared + 1 < shortest and len({words[-shared - 1] for words in parts}) == 1:
        shared += 1
    ending = "".join(parts[0][-shared:]) if shared > 1 else ""
    fitting = {i for i, name in enumerate(names) if name.endswith(ending) and i != time}
    is_exact = all(i in indices or signals.is_named("time", columns.meanings[i]) for i in fitting)
    return f"*{ending}" if is_exact else ""
