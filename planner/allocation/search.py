"""The outer search for the longest lifetime that can be afforded."""

import math
from collections.abc import Callable

from planner.allocation.task import ROUNDING, SAME_LIFE, UndecidedError

Trial = Callable[[float], tuple[bool, float]]
"""Tries a lifetime. Gives True and the lifetime really reached, or False and the next below."""


def longest(
    trial: Trial, reached_hours: float, ceiling_hours: float
) -> tuple[float | None, UndecidedError | None]:
    """Raise a lifetime that has been reached until nothing longer is possible.

    Both ends move to lifetimes that some node really has on some pack, so they meet exactly.
    If a trial is left undecided first, returns the upper end and the reason.
    """
    low, high = reached_hours, ceiling_hours
    while high > low * (1 + SAME_LIFE):
        hours = math.sqrt(low * high)
        try:
            affordable, moved_to = trial(hours)
        except UndecidedError as error:
            return high, error
        if affordable:
            low = max(moved_to, hours)
        else:
            high = min(moved_to, hours * (1 - ROUNDING))
    return None, None
