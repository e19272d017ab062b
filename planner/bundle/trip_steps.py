"""What a health check means for the trips of a plan with upkeep, for the terminal and the page."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from planner import phrases
from planner.bundle.next_steps import Step
from planner.bundle.replan_command import mark_command
from planner.replanning.health.findings import CANNOT_WAIT, LATER_TRIP, NEXT_TRIP, Trip
from planner.replanning.health.report import HealthReport

_MOST_COMMANDS = 5


def trip_steps(health: HealthReport) -> list[Step]:
    """Return who cannot wait, who joins which trip, and what is overdue. Empty without upkeep."""
    if health.trips is None:
        return []
    overdue = [_overdue_step(health, trip) for trip in health.trips.overdue]
    return [*map(Step, _trip_advice(health, health.trips.next_trip)), *overdue]


def _trip_advice(health: HealthReport, next_trip: Trip | None) -> Iterator[str]:
    urgent = sorted(health.on_trip(CANNOT_WAIT), key=lambda node: node.visit_by or date.max)
    visits = _every([f"{node.id} by {node.visit_by}" for node in urgent])
    if next_trip is None:
        yield "No trip is left in the plan." + (f" Visit {visits}." if urgent else "")
        return
    if urgent:
        yield f"Some nodes cannot wait for the next trip: visit {visits}."
    said = f"The next trip is on {next_trip.date}"
    yield f"{said}, for {phrases.nodes(next_trip.nodes)}." if next_trip.nodes else f"{said}."
    if added := [node.id for node in health.on_trip(NEXT_TRIP)]:
        yield f"Add to the next trip: {_every(added)}."
    later = defaultdict(list)
    for node in health.on_trip(LATER_TRIP):
        later[str(node.visit_by)].append(node.id)
    for day, names in sorted(later.items()):
        yield f"Add to the later trip on {day}: {_every(names)}."


def _every(names: list[str]) -> str:
    """List every name, since one that was only counted would be missed on the trip."""
    return phrases.listing(names, len(names)) if names else ""


def _overdue_step(health: HealthReport, trip: Trip) -> Step:
    advice = (
        f"The round of {trip.date} is not marked as done at {phrases.nodes(trip.nodes)}, "
        "so packplan assumes that the old packs are still in place. "
    )
    if len(trip.nodes) > _MOST_COMMANDS:
        advice += "To mark many swaps at once, use 'packplan mark BUNDLE --from FILE'. "
    advice += "If a swap was made, mark it with its real date:"
    shown = trip.nodes[:_MOST_COMMANDS]
    return Step(advice, tuple(mark_command(health.plan, name, trip.date) for name in shown))
