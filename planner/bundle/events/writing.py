"""Adding to a bundle's events: those that are marked, and those that a replan inherits."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from deploy.bundle.folder import locked
from planner import phrases
from planner.bundle.events.reading import events_of, stored_rows
from planner.bundle.events.table import NAME, Row, add_rows, check_is_closed, save
from planner.errors import Location, Problem
from planner.replanning.events import Event, double_swap_warnings, in_order, stray_warnings
from planner.replanning.old_plan import OldPlan
from planner.tables.text import read_bytes


@dataclass(frozen=True)
class Marked:
    """What came of marking some events."""

    added: tuple[Event, ...]
    repeated: tuple[Event, ...]
    """Those that the bundle had already."""
    warnings: tuple[Problem, ...]


def mark_rows(plan: OldPlan, rows: Sequence[Row]) -> Marked:
    """Add all the rows to the events of the plan's bundle, or raise InputError and add none."""
    with locked(plan.folder):
        stored = events_of(stored_rows(plan.folder), plan)
        events = events_of(rows, plan, added_to=stored)
        history = in_order([*stored, *events])
        new = _not_among(stored, events)
        if new:
            add_rows(plan.folder / NAME, [_tidied(rows[n], events[n]) for n in new])
    is_new = set(new)
    doubles = double_swap_warnings(history, new=set(events) - set(stored))
    return Marked(
        added=tuple(events[number] for number in new),
        repeated=tuple(event for number, event in enumerate(events) if number not in is_new),
        warnings=(*stray_warnings(history, plan.known_ids), *doubles),
    )


def check_inheritance(old: OldPlan, own_plan: OldPlan, folder: Path) -> None:
    """Raise InputError if the old events cannot join those that `folder` has for `own_plan`."""
    if (folder / NAME).exists():
        check_is_closed(folder / NAME)
        in_order(events_of(stored_rows(old.folder), old) + events_of(stored_rows(folder), own_plan))


def inherit_events(old: OldPlan, own_plan: OldPlan, folder: Path) -> list[Problem]:
    """Add the events of the old bundle to those that `folder` has for `own_plan`, if any."""
    path = folder / NAME
    with locked(folder):
        rows = stored_rows(old.folder)
        events = events_of(rows, old)
        own = events_of(stored_rows(folder), own_plan)
        # An alias may be gone from the new plan, so it is written as the id that it stood for.
        has_ids = [row.cells["node"] for row in rows] == [event.node for event in events]
        if rows and has_ids and not path.exists():
            save(path, read_bytes(old.folder / NAME))
        elif new := _not_among(own, events):
            add_rows(path, [_tidied(rows[n], events[n]) for n in new])
    warnings = stray_warnings(in_order(events), old.known_ids)
    if uncounted := set(own) - set(events):
        cause = (
            f"this replan did not count {phrases.count(len(uncounted), 'event')} "
            "that this file has and the old bundle does not"
        )
        remedy = f"Delete any wrong rows. To count the rest, replan from {folder}."
        warnings.append(Problem(cause, remedy, Location(str(path))))
    return warnings


def first_plan_warnings(folder: Path) -> list[Problem]:
    """Warn that a first plan takes no account of the events in its folder."""
    if not (folder / NAME).exists():
        return []
    return [
        Problem(
            "these events are kept, but a first plan does not count them: it treats every pack as "
            "new, and may give the pack labels other meanings",
            "If packs are built, undo any change to the site and plan again. Then make the change "
            "with 'packplan replan', which counts the events.",
            Location(str(folder / NAME)),
        )
    ]


def _not_among(stored: Sequence[Event], events: Sequence[Event]) -> list[int]:
    """Return the places of the events that say something new, if only in their note."""
    seen = {(event, note) for event in stored for note in ("", event.note)}
    new = []
    for number, event in enumerate(events):
        if (event, event.note) not in seen:
            new.append(number)
            seen |= {(event, ""), (event, event.note)}
    return new


def _tidied(row: Row, event: Event) -> Row:
    """Return the row with each cell that we know in its plain form."""
    plain = {
        "date": event.date.isoformat(),
        "node": event.node,
        "event": event.event,
        "pack": event.pack or "",
    }
    return Row({**row.cells, **plain})
