"""What the field team says happened at a node."""

from collections import defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from planner import phrases
from planner.errors import InputError, Location, Problem

INSTALLED = "installed"
REPLACED = "replaced"
DEAD = "dead"
REMOVED = "removed"
EVENTS = (INSTALLED, REPLACED, DEAD, REMOVED)

_DAY_OF_INSTALLING = (INSTALLED, DEAD, REPLACED, REMOVED)
"""The order of one day's events, unless the node was taken down and put up again."""
_DAY_OF_MOVING = (DEAD, REMOVED, INSTALLED, REPLACED)
_SAME_SWAP = timedelta(days=7)
"""Two swaps at one node that are no further apart than this may be one swap, marked twice."""


@dataclass(frozen=True)
class Event:
    """A row of a bundle's events.csv. Two rows that say the same thing are equal."""

    date: date
    node: str
    event: str
    """One of EVENTS."""
    pack: str | None = None
    """For `replaced`: the label of the fresh pack, if it is not the planned one."""
    note: str = field(default="", compare=False)
    location: Location | None = field(default=None, compare=False)


def in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    """Return events in the order in which they happened, and without repeats.

    Raises InputError if no order is possible. A node with no `installed` event has been up since
    the site was installed. It may die twice, because a replan can give it a pack in between.
    """
    by_node: dict[str, dict[date, dict[str, Event]]] = defaultdict(lambda: defaultdict(dict))
    for event in events:
        day = by_node[event.node][event.date]
        day[event.event] = _fuller(day.get(event.event, event), event)
    ordered = []
    for node in sorted(by_node):
        ordered += _of_one_node([day for _, day in sorted(by_node[node].items())])
    return tuple(sorted(ordered, key=lambda event: event.date))


def stray_warnings(events: Iterable[Event], known_ids: Iterable[str]) -> list[Problem]:
    """Warn of events whose node is unknown and was not removed, since its id may be mistyped."""
    known = set(known_ids)
    last = {event.node: event for event in events if event.node not in known}
    strays = [event for event in last.values() if event.event != REMOVED]
    if not strays:
        return []
    return [
        Problem(
            f"the events of {phrases.nodes([event.node for event in strays])} are ignored, "
            "because the plan has no such node",
            "Correct the id in events.csv. If the node is gone, mark it as removed.",
            strays[0].location,
        )
    ]


def double_swap_warnings(events: Iterable[Event], new: Container[Event]) -> list[Problem]:
    """Warn of each swap that closely follows another at its node, with no event between them.

    `events` are in order. A pair is only reported if one of its two events is in `new`.
    """
    by_node = defaultdict(list)
    for event in events:
        by_node[event.node].append(event)
    warnings = []
    for history in by_node.values():
        for first, second in pairwise(history):
            is_close = second.date - first.date <= _SAME_SWAP
            are_swaps = first.event == second.event == REPLACED
            if is_close and are_swaps and (first in new or second in new):
                cause = (
                    f"node {first.node} is marked replaced on {first.date} and again on "
                    f"{second.date}, which counts as two fresh packs"
                )
                remedy = (
                    "If there was only one swap, delete the wrong row from events.csv. "
                    f"If the first pack failed, mark the node as dead on {second.date}."
                )
                warnings.append(Problem(cause, remedy, second.location or first.location))
    return warnings


def _fuller(first: Event, repeat: Event) -> Event:
    """Of two rows for one event, return the one that names the pack."""
    if first.pack and repeat.pack and first.pack != repeat.pack:
        raise InputError(
            f"node {first.node} got both pack {first.pack} and pack {repeat.pack} on {first.date}",
            f"Keep only the pack that stayed in it. {_correct(first, repeat)}",
            repeat.location,
        )
    return repeat if repeat.pack and not first.pack else first


def _of_one_node(days: list[dict[str, Event]]) -> list[Event]:
    """Order a node's events. Each day has them by kind, in the order in which they were marked."""
    first_day = list(days[0])
    if not {INSTALLED, REMOVED} <= set(first_day):
        return _followed(days, is_up=INSTALLED not in first_day)
    # It was either moved, or up for only a day. Later events tell which, or else the rows' order.
    was_moved = first_day.index(REMOVED) < first_day.index(INSTALLED)
    try:
        return _followed(days, is_up=was_moved)
    except InputError:
        return _followed(days, is_up=not was_moved)


def _followed(days: list[dict[str, Event]], *, is_up: bool) -> list[Event]:
    """Follow a node from day to day. `is_up` is whether it stood before the first of them."""
    history: list[Event] = []
    for day in days:
        is_moved = is_up and INSTALLED in day and REMOVED in day
        kinds = _DAY_OF_MOVING if is_moved else _DAY_OF_INSTALLING
        for event in (day[kind] for kind in kinds if kind in day):
            if is_up == (event.event == INSTALLED):
                raise _impossible(history[-1], event)
            is_up = event.event != REMOVED
            history.append(event)
    return history


def _impossible(earlier: Event, later: Event) -> InputError:
    missing = REMOVED if later.event == INSTALLED else INSTALLED
    return InputError(
        f"node {later.node} is marked {earlier.event} on {earlier.date}, and then "
        f"{later.event} on {later.date} without being {missing} in between",
        f"If it was {missing} in between, add that event first. {_correct(earlier, later)}",
        later.location or earlier.location,
    )


def _correct(*events: Event) -> str:
    rows = " or ".join(str(event.location) for event in events if event.location)
    return f"If a row is wrong, correct or delete it: {rows}."
