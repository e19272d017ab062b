"""Where a plan with upkeep stands: which swaps are done, which are overdue, and what trips remain.

Nobody marks a round as a whole. It is done at a node once that node is marked as replaced.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from planner.errors import Problem
from planner.planning.plan import Upkeep
from planner.replanning.dates import Dates
from planner.replanning.events import REPLACED
from planner.replanning.health.clock import Clock
from planner.replanning.health.findings import (
    CANNOT_WAIT,
    LATER_TRIP,
    NEXT_TRIP,
    ON_PLAN,
    NodeHealth,
    Trip,
    Trips,
)
from planner.replanning.history.marks import after_replacement
from planner.replanning.old_plan import OldPlan

_MOST_EARLY = timedelta(days=30)
"""A trip has been made already if all of its nodes were swapped within this time before it.

Half of the interval between trips is used instead, if that is less.
"""


@dataclass(frozen=True)
class Swaps:
    """Where one node stands in its own rounds."""

    next_swap: date | None
    """None if its pack must last to the end of the service life."""
    overdue: tuple[date, ...]
    """Its rounds that have passed with no swap."""


class Schedule:
    """A plan's rounds, on the clock of a health check."""

    def __init__(self, plan: OldPlan, upkeep: Upkeep, clock: Clock, dates: Dates) -> None:
        self._plan = plan
        self._upkeep = upkeep
        self._clock = clock
        self._dates = dates
        self._rounds = [Trip(clock.day(one.hours), one.nodes) for one in upkeep.rounds]
        self._days_of: dict[str, list[date]] = defaultdict(list)
        for one in self._rounds:
            for name in one.nodes:
                self._days_of[name].append(one.date)
        self._marks: dict[str, list[date]] = defaultdict(list)
        for event in plan.events:
            if event.event == REPLACED and event.date <= clock.as_of:
                self._marks[event.node].append(event.date)
        self._stored = {record.node: record for record in plan.ledger if not record.is_spare}
        self.end_date = clock.day(upkeep.service_life_hours)

    def swaps(self, name: str, stepped_up_on: date | None) -> Swaps:
        """Follow a node through its rounds. A step up in its level counts as a swap too."""
        left = self._days_of[name]
        for day in self._swap_days(name, stepped_up_on):
            left = _left_after(day, left, self._days_of[name])
        today = self._clock.as_of
        return Swaps(
            next_swap=next((day for day in left if day >= today), None),
            overdue=tuple(day for day in left if day < today),
        )

    def trips(self, nodes: Sequence[NodeHealth]) -> Trips:
        """Return the trips that are still to come, and those that have passed unmarked."""
        in_service = {node.id: node for node in nodes if node.pack}
        swaps = {name: self.swaps(name, node.replaced_on) for name, node in in_service.items()}
        coming = []
        overdue = []
        for one in self._rounds:
            names = [name for name in one.nodes if name in in_service]
            if one.date < self._clock.as_of:
                if missed := tuple(name for name in names if one.date in swaps[name].overdue):
                    overdue.append(Trip(one.date, missed))
            elif not self._is_made(one.date, names, in_service, swaps):
                due = (n for n in names if (swaps[n].next_swap or date.max) <= one.date)
                coming.append(Trip(one.date, tuple(due)))
        return Trips(coming=tuple(coming), overdue=tuple(overdue))

    def with_trip(self, node: NodeHealth, trips: Trips) -> NodeHealth:
        """Put a node that needs a visit on a trip, if there is one that its pack reaches."""
        if node.pack is None and node.visit_by is None:
            return node
        needed_until = node.next_swap or self.end_date
        reaches_it = node.end_date is not None and node.end_date >= needed_until
        if node.state == ON_PLAN and reaches_it and needed_until >= self._clock.as_of:
            node = replace(node, visit_by=None)
        said = [node.reason, *self._swap_reasons(node)]
        if node.visit_by is None:
            return replace(node, reason="; ".join(said))

        days = [trip.date for trip in trips.coming]
        day = max((day for day in days if day <= node.visit_by), default=None)
        if day is None and days and node.end_date and days[0] <= node.end_date:
            day = days[0]
            said.append("its pack may be nearly flat by the next trip")
        if day is None:
            said.append(f"it cannot wait for the trip on {days[0]}" if days else "no trip is left")
            return replace(node, reason="; ".join(said), trip=CANNOT_WAIT)
        verb = "keep it on" if day in self._days_of[node.id] else "add it to"
        said.append(f"{verb} the trip on {day}")
        trip = NEXT_TRIP if day == days[0] else LATER_TRIP
        return replace(node, reason="; ".join(said), visit_by=day, trip=trip)

    def warnings(self) -> Iterator[Problem]:
        planned = self._plan.installed
        if planned and planned != self._clock.installed and self._rounds:
            cause = (
                f"the rounds are counted from {self._clock.installed}, "
                f"but the bundle's pages and calendar count them from {planned}"
            )
            yield Problem(cause, "Correct 'installed:' in the site, and plan again.")
        if self._clock.as_of > self.end_date:
            cause = (
                f"the service life ended on {self.end_date}, and no pack was planned to last longer"
            )
            remedy = "To keep the network running, lengthen 'service_life' in the site and replan."
            yield Problem(cause, remedy)

    def _swap_reasons(self, node: NodeHealth) -> Iterator[str]:
        if node.pack is None:
            return
        if node.overdue_swap:
            yield f"its swap of {node.overdue_swap} is overdue, or was not marked"
        if node.next_swap:
            yield f"its next swap is on {node.next_swap}"
        elif self._clock.as_of <= self.end_date:
            yield f"it has no swap to come, so it must last until {self.end_date}"
        needed_until = node.next_swap or self.end_date
        if node.state == ON_PLAN and node.end_date and node.end_date < needed_until:
            yield "it ends just before then, but within the forecast's error"

    def _swap_days(self, name: str, stepped_up_on: date | None) -> list[date]:
        """Return the days of a node's swaps, without those that the plan already counts."""
        days = sorted({*self._marks[name], *filter(None, [stepped_up_on])})
        start = self._dates.starts.get(name, self._clock.installed)
        days = [day for day in days if day > start]
        as_of = self._plan.as_of
        if as_of is None:
            return days
        days = [day for day in days if day >= as_of]
        if days and self._reports_the_work_order(name, days[0], as_of):
            days = days[1:]
        return [day for day in days if day > as_of]

    def _reports_the_work_order(self, name: str, day: date, as_of: date) -> bool:
        """Whether a swap is the one that the replan ordered, and so stands for no round."""
        record = self._stored[name]
        _, is_ordered = after_replacement(record, day, record.pack, self._dates)
        first_round = min(self._days_of[name], default=date.max)
        return is_ordered and record.fitted == as_of and day - as_of < first_round - day

    def _is_made(
        self,
        day: date,
        names: Collection[str],
        nodes: Mapping[str, NodeHealth],
        swaps: Mapping[str, Swaps],
    ) -> bool:
        """Whether the team has been out for this round already, on its day or a little before."""
        since = day - min(_MOST_EARLY, timedelta(hours=self._upkeep.interval_hours / 2))
        for name in names:
            last_swap = max(self._swap_days(name, nodes[name].replaced_on), default=date.min)
            if last_swap < since or swaps[name].next_swap == day:
                return False
        return True


def _left_after(swap: date, left: list[date], own: list[date]) -> list[date]:
    """Return which of the rounds `left` remain after a swap. `own` has all of the node's rounds.

    A swap settles every round that has passed. It also takes the place of the coming round, unless
    it is nearer to a round that was still open. Two early swaps do not settle two rounds.
    """
    missed = [day for day in left if day <= swap]
    coming = next((day for day in own if day > swap), None)
    if coming is None:
        return []
    is_late = bool(missed) and swap - missed[-1] <= coming - swap
    return [day for day in left if day > (swap if is_late else coming)]
