"""A pack's past as its node reported it, in place of what was assumed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from planner.errors import Problem
from planner.planning.pack_history import LoadSpan
from planner.site.model.site import Site


def overlaid(loads: Sequence[LoadSpan], reported: LoadSpan, installed: date) -> list[LoadSpan]:
    """All of them have ended."""
    start = reported.start or installed
    end = reported.end or installed
    before = [
        replace(load, end=min(load.end or installed, start))
        for load in loads
        if (load.start or installed) < start
    ]
    after = [
        replace(load, start=max(load.start or installed, end))
        for load in loads
        if (load.end or installed) > end
    ]
    return [*before, reported, *after]


def with_gaps_filled(
    reported: Sequence[LoadSpan], installed: date, tolerance: float
) -> list[LoadSpan]:
    """In the order of their ends. Between two logs, the higher of their currents counts."""
    loads: list[LoadSpan] = []
    for load in sorted(reported, key=lambda load: load.end or installed):
        if loads and (loads[-1].end or installed) < (load.start or installed):
            higher_ma = max(loads[-1].current_ma, load.current_ma)
            gap = replace(load, start=loads[-1].end, end=load.start)
            loads.append(replace(gap, current_ma=higher_ma, tolerance=tolerance))
        loads.append(load)
    return loads


def late_logs(site: Site, as_of: date | None) -> list[Problem]:
    ends = [log.end for logs in site.provenance.reported.values() for log in logs]
    if not (as_of and ends and max(ends) > as_of + timedelta(days=1)):
        return []
    cause = f"a log runs to {max(ends)}, so the mean powers include rows after the as-of date"
    return [Problem(cause, f"To leave those rows out, name the log as {{log: ..., to: {as_of}}}.")]
