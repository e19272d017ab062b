"""A pack that ran flat on a node, or whose battery level shows when it will."""

from dataclasses import dataclass
from datetime import date

from planner.planning.pack_history import PackRecord


@dataclass(frozen=True)
class RunDown:
    """A pack, and the day of its end."""

    record: PackRecord
    day: date
    is_forecast: bool = False
    """Whether the day is worked out from a falling voltage or percentage."""
    is_early: bool = True
    """Whether a health check calls this end early. If not, it can only lower an implied power."""
