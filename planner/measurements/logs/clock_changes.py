"""Local times that cross the start or the end of summer time."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from planner.arrays import Floats
from planner.errors import Location, Problem
from planner.values.unix_time import DAY_S, EPOCH

_HOUR_S = 3600
_FIRST_SATURDAY_NIGHT_S = 2 * DAY_S + 21 * _HOUR_S
"""21:00 on 3 January 1970."""
_NIGHT_S = 9 * _HOUR_S
_SUNDAYS = {3: (*range(8, 15), *range(25, 32)), 4: range(1, 8), 9: range(24, 31)}
_SUNDAYS |= {10: (*range(1, 8), *range(25, 32)), 11: range(1, 8)}
"""By month: the days on which clocks change in Europe, North America, Australia and New Zealand."""
_MOST_TIMES = 200_000


class ClockChanges:
    """Looks for a step that is an hour longer or shorter than the others of its night."""

    def __init__(self) -> None:
        self._nights = defaultdict[tuple[date, str], list[float]](list)
        self._kept = 0

    def add(self, ids: Sequence[str], time_s: Floats) -> None:
        weeks, into_week_s = np.divmod(time_s - _FIRST_SATURDAY_NIGHT_S, 7 * DAY_S)
        at_night = (into_week_s < _NIGHT_S) & (weeks > 0) & (weeks < 10_000)
        for week in np.unique(weeks[at_night]):
            sunday = EPOCH.date() + timedelta(weeks=week, days=3)
            if sunday.day not in _SUNDAYS.get(sunday.month, ()) or self._kept > _MOST_TIMES:
                continue
            for row in np.flatnonzero(at_night & (weeks == week)).tolist():
                self._nights[sunday, ids[row]].append(time_s[row])
                self._kept += 1

    def warnings(self, at: Location) -> list[Problem]:
        for (sunday, _), times_s in self._nights.items():
            if len(times_s) < 4:
                continue
            steps_s = np.diff(times_s)
            usual_s = np.median(steps_s)
            slack_s = max(1.0, abs(usual_s) / 10)
            if (np.abs(np.abs(steps_s - usual_s) - _HOUR_S) < slack_s).any():
                cause = (
                    f"the times have no zone, and jump by an hour on {sunday}, probably because "
                    "the clocks changed. A mean over a few days may be slightly wrong"
                )
                return [Problem(cause, "Export the times in UTC, or with their offset.", at)]
        return []
