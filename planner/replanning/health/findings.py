"""What a health check finds."""

from dataclasses import dataclass
from datetime import date, datetime

from planner.errors import Problem
from planner.replanning.health.draw import Draw
from planner.replanning.health.voltage import Days, Fall

STATES = FAILING, SILENT, SHORT, UNKNOWN, ON_PLAN = (
    "failing",
    "silent",
    "short",
    "unknown",
    "on plan",
)
"""The worst first."""


@dataclass(frozen=True)
class NodeHealth:
    id: str
    state: str
    reason: str
    end_date: date | None
    """At its measured draw. None where that is unknown, or no longer decides."""
    visit_by: date | None
    planned_end_date: date | None
    pack: str | None
    drawn_mah: float | None
    last_heard: datetime | None
    devices: tuple[str, ...]
    draw: Draw | None
    days: Days
    fall: Fall | None


@dataclass(frozen=True)
class Health:
    site: str
    fingerprint: str
    installed: date
    as_of: date
    plan_end_date: date
    nodes: tuple[NodeHealth, ...]
    """The worst first."""
    left_over: tuple[str, ...]
    """Devices that are no node of the plan."""
    warnings: tuple[Problem, ...]

    @property
    def visits(self) -> list[NodeHealth]:
        return [node for node in self.nodes if node.visit_by]
