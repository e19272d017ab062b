"""Brings a pack's loads up to the as-of date, from today's current and its node's logs.

A load stays open for as long as its node's current stays the same. So a replan in which nothing
changed leaves no mark, and the next one cannot tell that it happened.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from planner.planning.pack_history import LoadSpan, PackRecord
from planner.replanning.dates import Dates
from planner.replanning.history.spans import overlaid, with_gaps_filled
from planner.site.model.reported import Reported


@dataclass(frozen=True)
class LoggedLoad:
    """One log of a node, and how to read it as the current from its pack."""

    log: Reported
    is_direct: bool
    """Whether the logged current is the pack's own."""
    current_at: Callable[[float], float | None]
    """The pack's current [mA] when the node draws this power [mW]."""

    def current_ma(self, start: date, end: date) -> float | None:
        """Return the pack's mean current between two dates, or None if the log does not tell."""
        log = self.log
        if self.is_direct and (current_ma := log.mean(log.current_ma, start, end)):
            return current_ma
        mean_mw = log.mean(log.power_mw, start, end)
        return self.current_at(mean_mw) if mean_mw else None


class Today(NamedTuple):
    """What is now known of the load on one pack."""

    current_ma: float
    """Zero for a pack that is on no node."""
    tolerance: float = 0.0
    shared_tolerance: float = 0.0
    logs: Sequence[LoggedLoad] = ()


class Settled(NamedTuple):
    record: PackRecord
    """Every one of its loads has ended."""
    goes_on: bool
    """Whether its last load is today's, and so may be opened again."""


def settle(record: PackRecord, today: Today, dates: Dates) -> Settled:
    """End a pack's open load at the as-of date, and lay its node's logs over what was assumed.

    When a current changed is not known, so the higher one counts since the last known change.
    """
    hours = dates.hours
    loads = [span for span in record.loads if span.end]
    reported = _reported(record, today, dates)
    goes_on = False
    for span in record.loads:
        if span.end or hours(span.start) >= dates.now_hours:
            continue
        goes_on = math.isclose(today.current_ma, span.current_ma, rel_tol=1e-9)
        todays = _span(record, today, span.start, dates.as_of, today.current_ma)
        is_todays = goes_on or today.current_ma > span.current_ma
        assumed = todays if is_todays else replace(span, end=dates.as_of)
        loads.append(assumed)
        if reported and today.current_ma and not is_todays:
            # A log shows that the old, higher current had ended by its last day.
            since = reported[-1].end
            if hours(span.start) < hours(since) < dates.now_hours:
                reported.append(replace(todays, start=since))
        reported = _before_the_logs(record, today, assumed, dates) + reported
    for span in reported:
        if span.start != span.end:
            loads = overlaid(loads, span, dates.installed or date.min)
    if reported and reported[-1].end == dates.as_of:
        goes_on = False
    return Settled(replace(record, loads=tuple(loads), drawn_mah=drawn_mah(loads, dates)), goes_on)


def drawn_mah(loads: Iterable[LoadSpan], dates: Dates, since_hours: float = -math.inf) -> float:
    """Return the charge that these ended loads took after a time."""
    hours = dates.hours
    return math.fsum(
        span.current_ma * max(0, hours(span.end) - max(hours(span.start), since_hours))
        for span in loads
    )


def _span(
    record: PackRecord, today: Today, start: date | None, end: date | None, current_ma: float
) -> LoadSpan:
    return LoadSpan(
        start, end, current_ma, today.tolerance, today.shared_tolerance, node=record.node
    )


def _reported(record: PackRecord, today: Today, dates: Dates) -> list[LoadSpan]:
    """Return what the logs say of the time since the pack was fitted. Only the meter can err."""
    if not (today.logs and dates.installed and dates.as_of):
        return []
    loads = []
    told_until = record.fitted or dates.installed
    for logged in sorted(today.logs, key=lambda logged: logged.log.start):
        # Where logs overlap, the one that starts first has told that time.
        start = max(logged.log.start, told_until)
        end = min(logged.log.end, dates.as_of)
        if start <= end and (current_ma := logged.current_ma(start, end)):
            loads.append(replace(_span(record, today, start, end, current_ma), tolerance=0.0))
            told_until = end
    return with_gaps_filled(loads, dates.installed, today.tolerance)


def _before_the_logs(
    record: PackRecord, today: Today, assumed: LoadSpan, dates: Dates
) -> list[LoadSpan]:
    """Return the first log's current, if it is higher: a quieter log since gives no charge back."""
    start_hours = dates.hours(assumed.start)
    later = [logged for logged in today.logs if dates.hours(logged.log.end) > start_hours]
    if not (later and dates.as_of):
        return []
    first = min(later, key=lambda logged: logged.log.start)
    if dates.hours(first.log.start) <= start_hours:
        return []
    current_ma = first.current_ma(first.log.start, first.log.end) or 0
    if current_ma <= assumed.current_ma * (1 + 1e-9):
        return []
    return [_span(record, today, assumed.start, min(first.log.start, dates.as_of), current_ma)]
