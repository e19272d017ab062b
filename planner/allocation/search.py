"""The outer search for the longest lifetime within the limits.

Both problems ask for the greatest T at which some plan is feasible. A plan that lasts T also lasts
any shorter time, so feasibility is monotone in T, and T is found by bisection. This is the
threshold method for bottleneck problems: Edmonds and Fulkerson, "Bottleneck extrema", Journal of
Combinatorial Theory 8 (1970).
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Generic

from planner import phrases
from planner.allocation.proof import FAILED_CHECK, OPTIMAL, Proof, UndecidedError
from planner.allocation.task import ROUNDING, SAME_LIFE, A

STEP = 1e-6
"""A confident lifetime is continuous. Optimal means that no plan lasts longer by this share."""
_PROBES = 6
"""The trials just above the best plan that are made before bisection joins in. It is empirical."""
_SHORTEST_HOURS = 1e-6
"""Where a search starts if its first plan has no life at all."""

Trial = Callable[[float], tuple[bool, float]]
"""It tries a lifetime. If that is feasible, it gives True and the lifetime that its plan reaches.
If not, it gives False and the next lower lifetime at which the answer could change."""
Watcher = Callable[[float, float], None]
"""It is told the lifetime reached so far, and one that no plan exceeds, both in hours.
The second is infinite if the search has no bound."""

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """Report the progress of every search within this block to `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def unwatched() -> contextlib.AbstractContextManager[None]:
    """Hide the searches within this block, whose lifetimes and bounds are for a stand-in task."""
    return watched(lambda *_: None)


def tell_gap(reached_hours: float, bound_hours: float) -> None:
    watcher = _watcher.get()
    if watcher and reached_hours > 0:
        watcher(reached_hours, max(reached_hours, bound_hours))


def so_far(reached_hours: float, bound_hours: float) -> str:
    """A line of progress for the user."""
    best = f"Best so far: {phrases.duration(reached_hours)}"
    if math.isinf(bound_hours):
        return best
    gap = max(0, bound_hours / max(reached_hours, 1e-9) - 1)
    decimals = 0 if gap > 0.1 else 2
    return f"{best} (at most {gap:.{decimals}%} more is possible)"


def longest(
    trial: Trial,
    reached_hours: float,
    ceiling_hours: float,
    guess: Callable[[], float | None] = lambda: None,
) -> Proof:
    """Raise a nominal lifetime that has been reached until nothing longer is feasible.

    Both ends move to lifetimes that some node really has on some pack, so they meet exactly.
    `guess` may name a better lifetime to try than the geometric middle. The caller keeps the plans
    that its trials find, and the proof is about the last of them.
    """
    low = reached_hours
    high = ceiling_hours
    while high > low * (1 + SAME_LIFE):
        tell_gap(low, high)
        wanted = guess() or math.sqrt(low * high)
        hours = min(high, max(low * (1 + SAME_LIFE), wanted))
        try:
            is_feasible, moved_to = trial(hours)
        except UndecidedError as error:
            return error.proof.bounded(hours=high)
        if is_feasible:
            low = max(moved_to, hours)
        else:
            high = min(moved_to, hours * (1 - ROUNDING))
    return OPTIMAL


@dataclass(frozen=True)
class Ascent(Generic[A]):
    """Where a search for the longest confident lifetime ended."""

    best: A
    bound_hours: float
    """No plan lasts longer than this."""
    proof: Proof
    """Whether the search ran to its end. It says nothing of the plan's cost."""


def climb(
    safest: Callable[[float], A | None], best: A, ceiling_hours: float, step: float = STEP
) -> Ascent[A]:
    """Raise a confident lifetime until no plan lasts longer by the share `step`.

    `safest` gives the plan within the limits that is likeliest to reach a lifetime, or None if that
    plan is not likely enough. The safest plan at one lifetime is nearly the longest-lived, so a few
    probes just above the best plan usually end the search. Where nodes with no uncertainty set the
    pace, each probe gains very little, so every other trial then bisects.
    """
    high = ceiling_hours
    trials = 0
    while True:
        just_above = max(best.lifetime_hours, _SHORTEST_HOURS) * (1 + step)
        if just_above >= high:
            return Ascent(best, just_above, OPTIMAL)
        tell_gap(best.lifetime_hours, high)
        trials += 1
        hours = just_above
        if trials > _PROBES and trials % 2 == 1:
            hours = math.sqrt(just_above * high)
        try:
            found = safest(hours)
        except UndecidedError as error:
            return Ascent(best, high, error.proof)
        if found is None:
            high = hours
        elif found.lifetime_hours <= best.lifetime_hours:
            return Ascent(best, high, FAILED_CHECK)
        else:
            best = found
