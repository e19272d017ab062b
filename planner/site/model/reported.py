"""What a node's own log says that it drew, and when."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from planner.arrays import Floats
from planner.values.unix_time import unix_s


def is_at_the_pack(logged_v: float | None, node_v: float | None, pack_v: float) -> bool:
    """Whether a current is the pack's. Another voltage means a regulator that was not stated."""
    is_same_rail = node_v is None or abs(node_v / pack_v - 1) < 0.02
    return is_same_rail and (logged_v is None or 0.6 * pack_v <= logged_v <= 1.25 * pack_v)


@dataclass(frozen=True)
class Reported:
    """By period in which it was heard. NaN where the log does not tell."""

    start: date
    end: date
    """The midnights nearest to when it was first and last heard."""
    voltage_v: float | None
    time_s: Floats
    covered_s: Floats
    power_mw: Floats
    current_ma: Floats

    def mean(self, series: Floats, start: date, end: date) -> float | None:
        """An outage takes the mean of the rest. None if nothing was heard."""
        inside = (self.covered_s > 0) & ~np.isnan(series)
        if start > self.start:
            inside &= self.time_s >= unix_s(start)
        if end < self.end:
            inside &= self.time_s < unix_s(end)
        if not inside.any():
            return None
        return float(np.average(series[inside], weights=self.covered_s[inside]))
