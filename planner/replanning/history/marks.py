"""Applies what the field team marked to an old plan's ledger.

An event is about the physical pack that was at its node on its date, wherever that pack is now. So
it can be marked late, after a replan has moved the pack or made it a spare.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal

from planner import phrases
from planner.errors import InputError, Problem
from planner.planning.pack_history import LoadSpan, MarkedEvent, PackRecord
from planner.replanning.dates import Dates
from planner.replanning.events import (
    DEAD,
    INSTALLED,
    REMOVED,
    REPLACED,
    Event,
    double_swap_warnings,
)
from planner.replanning.old_plan import OldPlan

_TIME_TO_DO_THE_WORK = timedelta(days=90)
"""A `replaced` this soon after a replan's rebuild or move is taken to report that very work."""


@dataclass
class Marked:
    """An old plan's ledger, after the events up to the as-of date."""

    records: list[PackRecord]
    applied: tuple[MarkedEvent, ...] = ()
    """Every event that the records now hold."""
    removed: dict[str, date] = field(default_factory=dict)
    """The nodes that are taken down, and since when."""
    dead: dict[int, date] = field(default_factory=dict)
    """By record: the day on which it was marked dead."""
    ran_out: dict[str, tuple[PackRecord, date]] = field(default_factory=dict)
    """By node: the last pack that died there, as it was then, and the day."""
    spent: Decimal = Decimal(0)
    """The cost of the fresh packs that no plan had ordered."""
    warnings: list[Problem] = field(default_factory=list)


def marked_starts(old: OldPlan) -> dict[str, date]:
    """Return the day on which each node was marked as starting. The last such mark counts.

    A node that a replan added keeps the network's clock, and so does one that is put back.
    """
    starts = {}
    has_a_clock = set(old.history.added_nodes)
    for event in old.events:
        if event.event == REMOVED:
            has_a_clock.add(event.node)
        elif event.event == INSTALLED and event.node not in has_a_clock:
            starts[event.node] = event.date
    return starts


def due_events(old: OldPlan, as_of: date | None) -> list[Event]:
    """Return the events up to the as-of date. A start that is yet to come is known already."""
    last_day = as_of or date.max
    return [event for event in old.events if event.date <= last_day or event.event == INSTALLED]


def removed_nodes(events: Iterable[Event | MarkedEvent], as_of: date | None) -> dict[str, date]:
    """Return the nodes that were taken down and not put back, with the day."""
    removed: dict[str, date] = {}
    for event in events:
        if event.event == REMOVED:
            removed.setdefault(event.node, event.date)
        elif event.event in (INSTALLED, REPLACED) and event.date <= (as_of or date.max):
            removed.pop(event.node, None)
    return removed


def dated_ledger(old: OldPlan, dates: Dates) -> list[PackRecord]:
    """Return the records before any new event, with each first pack dated from its node's start."""
    return [_dated(record, old, dates) for record in old.ledger]


def apply_events(old: OldPlan, dates: Dates) -> Marked:
    """Apply each event that the ledger does not hold yet."""
    marked = Marked(dated_ledger(old, dates))
    packs = _Packs(marked, old, dates)
    held = dict.fromkeys(old.history.events)
    starts = marked_starts(old)
    due = due_events(old, dates.as_of)
    new = [event for event in due if _stored(event) not in held]
    marked.warnings += double_swap_warnings(due, set(new))
    for event in new:
        is_a_start = event.event == INSTALLED and event.date <= starts.get(event.node, date.min)
        if is_a_start or packs.apply(event):
            held[_stored(event)] = None
    marked.applied = tuple(held)
    marked.removed = removed_nodes(due, dates.as_of)

    in_file = set(map(_stored, old.events))
    gone = [f"{e.node} {e.event} on {e.date}" for e in old.history.events if e not in in_file]
    if gone:
        cause = (
            f"events.csv no longer has {phrases.listing(gone)}, which an earlier replan has applied"
        )
        remedy = "Put the row back. To undo it, replan from the bundle in which it was marked."
        marked.warnings.append(Problem(cause, remedy))
    return marked


def after_replacement(
    record: PackRecord, day: date, label: str, dates: Dates
) -> tuple[PackRecord, bool]:
    """Return the record of the pack that went in on `day`, and whether a replan had ordered it."""
    is_ordered = label == record.pack and _awaits_its_fitting(record, day)
    if is_ordered and record.built != record.fitted:
        return _moved_on(record, day), True
    hours = dates.hours
    loads = tuple(
        replace(span, start=day) if hours(span.start) < hours(day) else span
        for span in record.loads
        if span.end is None or span.end > day
    )
    fitted = record.fitted if record.fitted and record.fitted > day else day
    fresh = replace(record, pack=label, built=day, fitted=fitted, loads=loads, lost_share=0.0)
    return fresh, is_ordered


def _awaits_its_fitting(record: PackRecord, day: date) -> bool:
    """Whether a replan ordered this pack shortly before `day`, and nobody has said it is in."""
    if record.fitted is None or record.is_confirmed or record.lost_share >= 1:
        return False
    return timedelta(0) <= day - record.fitted <= _TIME_TO_DO_THE_WORK


def _moved_on(record: PackRecord, day: date) -> PackRecord:
    """Date a move. Until that day the pack ran its old node, so the higher current counts."""
    ordered = record.fitted
    before_ma = max((s.current_ma for s in record.loads if s.end == ordered), default=0.0)
    loads = []
    for span in record.loads:
        if span.start and ordered and ordered <= span.start < day:
            end = min(span.end or day, day)
            loads.append(replace(span, end=end, current_ma=max(span.current_ma, before_ma)))
            if span.end is None or span.end > day:
                loads.append(replace(span, start=day))
        else:
            loads.append(span)
    return replace(record, fitted=day, loads=tuple(loads))


def _stored(event: Event) -> MarkedEvent:
    return MarkedEvent(event.date, event.node, event.event, event.pack)


def _dated(record: PackRecord, old: OldPlan, dates: Dates) -> PackRecord:
    """Name the node of each load, and date a node's first pack from that node's own start."""
    if not all(span.node for span in record.loads):
        record = replace(record, loads=tuple(_with_node(s, record, old) for s in record.loads))
    if not (record.loads and dates.as_of):
        return record
    first_node = record.loads[0].node or record.node
    planned = old.nodes.get(first_node)
    was = date.fromisoformat(planned.installed) if planned and planned.installed else None
    start = dates.starts.get(first_node, dates.installed)
    is_first_pack = record.built is None or record.built == (was or old.installed)
    if not is_first_pack or start == (record.built or dates.installed):
        return record
    if planned is None or start is None:
        return record
    return _started_on(record, start)


def _with_node(span: LoadSpan, record: PackRecord, old: OldPlan) -> LoadSpan:
    """Earlier releases did not store a load's node. The last replan's work tells a move's giver."""
    if span.node:
        return span
    if not (record.fitted and span.end and span.end <= record.fitted):
        return replace(span, node=record.node)
    givers = (work.from_node for work in old.work if work.id == record.node)
    return replace(span, node=next(givers, None))


def _started_on(record: PackRecord, day: date) -> PackRecord:
    """Move the day on which a pack was new and first gave current."""
    loads = [span for span in record.loads if span.end is None or span.end > day]
    if loads:
        loads[0] = replace(loads[0], start=day)
    record = replace(record, loads=tuple(loads))
    if record.fitted != record.built:
        return replace(record, built=day)
    return replace(record, built=day, fitted=day, is_confirmed=True)


class _Packs:
    """The records, as events change them."""

    def __init__(self, marked: Marked, old: OldPlan, dates: Dates) -> None:
        self._marked = marked
        self._records = marked.records
        self._old = old
        self._dates = dates
        self._served: Mapping[str | None, list[int]] = defaultdict(list)
        """By node: the records of the packs that have been there."""
        for number, record in enumerate(self._records if old.events else ()):
            for name in {record.node, *(span.node for span in record.loads)}:
                self._served[name].append(number)

    def apply(self, event: Event) -> bool:
        """Apply one event. Return False if it must wait for a replan that has dates."""
        if event.event == DEAD:
            self._die(event)
        elif event.event == REMOVED:
            self._remove(event)
        elif self._dates.as_of is None or event.date > self._dates.as_of:
            return False
        elif event.event == REPLACED:
            self._replace(event)
        else:
            self._install(event)
        return True

    def _at(self, event: Event, *, at_dawn: bool) -> int | None:
        """Return the record of the pack at an event's node, as its day began or as it ended."""
        hours = self._dates.hours
        moment = hours(event.date) + (-1 if at_dawn else 1)
        for number in self._served[event.node]:
            for span in self._records[number].loads:
                has_begun = span.start is None or hours(span.start) < moment
                has_ended = span.end is not None and hours(span.end) < moment
                if span.node == event.node and has_begun and not has_ended:
                    return number
        return None

    def _last_at(self, node: str) -> int | None:
        """Return the record of the pack that is on a node, or else of the one that it left last."""
        here = [number for number in self._served[node] if self._records[number].node == node]

        def recency(number: int) -> tuple[bool, date]:
            record = self._records[number]
            return not record.is_spare, record.fitted or date.min

        return max(here, key=recency, default=None)

    def _die(self, event: Event) -> None:
        number = self._at(event, at_dawn=True)
        last = self._last_at(event.node)
        if number is None and last is not None:
            # It failed on its first day, or was found dead after its node was taken down.
            record = self._records[last]
            fitted = record.fitted or date.min
            is_first_day = fitted == event.date == self._dates.starts.get(event.node)
            if is_first_day or (record.is_spare and fitted <= event.date):
                number = last
        elif number is not None and _awaits_its_fitting(self._records[number], event.date):
            # Nobody has said that the ordered pack is in, so the one that it was to relieve may be
            # the dead one. Unless a later mark settles that, neither is trusted again.
            ordered = self._records[number].fitted or event.date
            self._kill(self._at(replace(event, date=ordered), at_dawn=True), event)
            if self._is_fitted_later(self._records[number], event):
                return
        self._kill(number, event)

    def _kill(self, number: int | None, event: Event) -> None:
        if number is None or number in self._marked.dead:
            return
        record = self._records[number]
        self._records[number] = replace(record, lost_share=1.0)
        self._marked.dead[number] = event.date
        if record.node != event.node and not record.is_spare:
            cause = (
                f"{event.node} was marked dead on {event.date}, and the pack that was to move from "
                f"there to {record.node} may be the dead one"
            )
            remedy = f"Check {record.node}. Its pack is not trusted until it is marked 'replaced'."
            self._marked.warnings.append(Problem(cause, remedy))
        if record.node == event.node and not record.is_spare:
            self._marked.ran_out[event.node] = record, event.date

    def _is_fitted_later(self, record: PackRecord, event: Event) -> bool:
        """Whether a mark on or after an event's day reports the fitting of this ordered pack."""
        return any(
            (swap.node, swap.event) == (event.node, REPLACED)
            and swap.date >= event.date
            and _awaits_its_fitting(record, swap.date)
            for swap in self._old.events
        )

    def _remove(self, event: Event) -> None:
        number = self._last_at(event.node)
        if number is None or self._records[number].is_spare:
            return
        record = self._records[number]
        loads = []
        for span in record.loads:
            if span.end:
                loads.append(span)
            elif self._dates.as_of and self._dates.hours(span.start) < self._dates.hours(
                event.date
            ):
                loads.append(replace(span, end=event.date))
        self._records[number] = replace(record, is_spare=True, loads=tuple(loads))

    def _install(self, event: Event) -> None:
        """Put back a node that was removed, or date the first pack of one that a replan added."""
        number = self._last_at(event.node)
        if number is None:
            return
        record = self._records[number]
        if record.is_spare:
            self._put_back(number, event)
        elif not record.is_confirmed and record.fitted and record.fitted != record.built:
            self._records[number] = replace(
                _moved_on(record, max(event.date, record.fitted)), is_confirmed=True
            )
        elif not record.is_confirmed and record.fitted:
            self._records[number] = _started_on(record, event.date)

    def _put_back(self, number: int, event: Event) -> None:
        """A node that a replan left out while it was down goes on at the current that it had."""
        node = self._old.nodes.get(event.node)
        record = self._records[number]
        if not record.is_spare or not (node.current_ma if node else record.loads):
            return
        if any(span.end and span.end > event.date for span in record.loads):
            return
        if node and node.current_ma:
            load = LoadSpan(event.date, None, node.current_ma, node.tolerance or 0.0, node=node.id)
        else:
            load = replace(record.loads[-1], start=event.date, end=None)
        self._records[number] = replace(
            record,
            is_spare=False,
            fitted=event.date,
            is_confirmed=True,
            loads=(*record.loads, load),
        )

    def _replace(self, event: Event) -> None:
        if event.pack is not None and event.pack not in self._old.packs:
            cause = f"{event.node} is marked as getting pack {event.pack}, which is not in the plan"
            remedy = f"In events.csv, name one of {phrases.listing(self._old.packs)}, or none."
            raise InputError(cause, remedy, event.location)
        last = self._last_at(event.node)
        if last is not None and self._at(event, at_dawn=False) is None:
            self._put_back(last, event)
        number = self._at(event, at_dawn=False)
        if number is None:
            return  # A replan has since given the node another pack, and thrown this one out.
        record = self._records[number]
        planned = self._old.nodes.get(event.node)
        is_planned_here = planned and planned.pack and record.node == event.node
        usual = planned.pack if planned and is_planned_here and not record.is_spare else None
        label = event.pack or usual or record.pack
        fresh, is_ordered = after_replacement(record, event.date, label, self._dates)
        if fresh.fitted == event.date:
            fresh = replace(fresh, is_confirmed=True)
        self._records[number] = fresh
        self._marked.dead.pop(number, None)
        if not is_ordered and not self._corrects_a_date(event):
            self._marked.spent += self._old.packs[label].cost

    def _corrects_a_date(self, event: Event) -> bool:
        """Whether a swap that the ledger holds at this node has gone from the file."""
        in_file = set(map(_stored, self._old.events))
        held = self._old.history.events
        return any((e.node, e.event) == (event.node, REPLACED) and e not in in_file for e in held)
