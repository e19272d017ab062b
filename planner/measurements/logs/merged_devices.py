"""Signs that a table holds several devices, though no heading says which column names them."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import Location, Problem
from planner.measurements.logs.stated_units import figure_and_unit
from planner.measurements.logs.table import Table
from planner.measurements.logs.times import is_stamp
from planner.tables.delimited import NUMBER
from planner.tables.remedies import FlagRemedy, Setting

_NAMING_HEADING = re.compile(r".*(\b|_)(name|id)", re.IGNORECASE)
_SLOW_STEP_S = 60


def unheaded_node(table: Table, found: Mapping[str, int], warnings: list[Problem]) -> int | None:
    """A column of a few names that tells apart the rows which share a time.

    A column of a few names that only take turns is pointed out, as it may as well hold a state.
    """
    readings = [index for signal, index in found.items() if signal not in ("time", "temperature")]
    rows = [row for row in table.first_rows if len(row) >= len(table.headings)]
    rows = [row for row in rows if not readings or row[readings[0]]]
    times = [row[found["time"]] for row in rows]
    doubts = []
    for index, heading in enumerate(table.headings):
        names = [row[index] for row in rows]
        if index in found.values() or not _are_a_few_names(names):
            continue
        tells_apart = len(set(zip(times, names, strict=True))) >= 0.9 * len(rows)
        times_repeat = len(set(times)) <= 0.75 * len(rows)
        if tells_apart and (times_repeat or _NAMING_HEADING.fullmatch(heading)):
            cause = f"the column '{heading}' seems to name the nodes, and is used for that"
            remedy = FlagRemedy("Confirm this with {}.", Setting("node_column", heading))
            warnings.append(Problem(cause, remedy, table.at))
            return index
        if sum(a != b for a, b in pairwise(names)) >= len(set(names)):
            listed = phrases.listing(list(dict.fromkeys(names)))
            cause = f"all rows are treated as one node's, although '{heading}' holds {listed}"
            remedy = FlagRemedy("If those are nodes, add {}.", Setting("node_column", heading))
            doubts.append(Problem(cause, remedy, table.at))
    warnings += doubts[:1]
    return None


def _are_a_few_names(cells: list[str]) -> bool:
    names = set(cells)
    if not 2 <= len(names) <= len(cells) / 2 or "" in names:
        return False
    figures = [n for n in names if NUMBER.fullmatch(figure_and_unit(n)[0]) or is_stamp(n)]
    return len(figures) * 2 < len(names)


class RepeatedTimes:
    """Watches the times of a table that names no node. One device gives each time once."""

    def __init__(self, *, is_sampled: bool) -> None:
        self._is_sampled = is_sampled
        self._last_s = np.empty(0)
        self._same = self._back = self._on = self._slow = 0

    def add(self, time_s: Floats) -> None:
        time_s = np.append(self._last_s, time_s)
        steps_s = np.diff(time_s)
        self._last_s = time_s[-1:]
        self._same += int(np.count_nonzero(steps_s == 0))
        self._back += int(np.count_nonzero(steps_s < 0))
        self._on += int(np.count_nonzero(steps_s > 0))
        self._slow += int(np.count_nonzero(np.abs(steps_s) >= _SLOW_STEP_S))

    def warnings(self, at: Location) -> list[Problem]:
        moves = self._back + self._on
        # A meter's samples often share a stamp, and its runs may each start from zero.
        if self._is_sampled and self._slow * 2 <= moves:
            return []
        if self._same * 10 <= moves and not (self._back and self._on):
            return []
        cause = (
            "times repeat or start again, so this file may hold several nodes. "
            "All rows are treated as one node's"
        )
        remedy = FlagRemedy(
            "If there are several, name their column with {}.", Setting("node_column")
        )
        return [Problem(cause, remedy, at)]
