"""What a node's own log says that it drew, and when."""

from dataclasses import dataclass
from datetime import date, datetime, time

from planner.arrays import Floats

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Reported:
    """By period in which it was heard. Powers are as a measurement of the node would be."""

    start: date
    end: date
    """The midnights nearest to when it was first and last heard."""
    time_s: Floats
    covered_s: Floats
    power_mw: Floats

    def mean_mw(self, start: date, end: date) -> float | None:
        """An outage takes the mean of the rest. None if nothing was heard."""
        inside = self.covered_s > 0
        if start > self.start:
            inside &= self.time_s >= _unix_s(start)
        if end < self.end:
            inside &= self.time_s < _unix_s(end)
        if not inside.any():
            return None
        return float(self.power_mw[inside] @ self.covered_s[inside] / self.covered_s[inside].sum())


def _unix_s(day: date) -> float:
    return (datetime.combine(day, time()) - _EPOCH).total_seconds()
