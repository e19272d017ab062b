"""A pack's past as its node reported it, in place of what was assumed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from planner.planning.plan import Load


def overlaid(loads: Sequence[Load], reported: Load, installed: date) -> list[Load]:
    """All of them have ended."""
    start, end = reported.start or installed, reported.end or installed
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
