"""Planning for a confidence level when all nodes share one error, for either problem.

In this one-factor model, node i's load is its nominal load times exp(s[i] Z + σ[i] E[i]), where Z
and each E[i] are independent standard normal variables. The chance constraint

    ∫ Π_i P(node i lasts T | Z = z) φ(z) dz ≥ confidence

is not linear in the choice of packs. But given Z = z, the nodes are independent. So we fix Z at a
few values, called shifts, and let the wrapped solver find the optimum for each. Every such plan is
then rated by the integral, and the best is kept. This conditioning is a heuristic. The lifetime
that it reports is right, but another plan might do better.

There is one exact case. If Z is the only error, the network lasts with the confidence α just when
it lasts at z = Φ⁻¹(α). That is the deterministic equivalent of Charnes and Cooper, "Deterministic
equivalents for optimizing and satisficing under chance constraints", Operations Research 11 (1963).
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import Generic, Protocol

from planner.allocation.proof import Proof, Status, UndecidedError
from planner.allocation.task import ROUNDING, A, ChanceConstraint, Solver, Task

_NOT_PROVEN = Proof(
    Status.NOT_SEARCHED, "with a shared tolerance, the search tries only some of the possible plans"
)
_TRIALS = 7
"""The shifts that are tried for a target. They settle it to about 0.03 standard deviations."""
_BRACKET_MARGIN = 0.5
"""Shifts are sought from 0 to twice Φ⁻¹(α), and this many standard deviations beyond each end."""


SolverAt = Callable[[float, float], Solver[A]]
"""Given a shift and a time limit in seconds, the solver of the problem with its error so fixed."""


class Wrappable(Protocol[A]):
    """What this solver needs of a problem."""

    @property
    def task(self) -> Task: ...

    @property
    def tries_a_lesser_shift(self) -> bool:
        """Whether a budget is also planned for at half the shift, which doubles the time."""

    def has_only_shared_error(self, chance: ChanceConstraint) -> bool:
        """Whether nothing is uncertain once the shared error is fixed."""

    def planned_hours(self, answer: A) -> float:
        """An answer's lifetime under this problem's own uncertainty."""

    def do_nothing(self) -> A | None:
        """The plan that takes no effort, if there is one."""


class SharedErrorSolver(Generic[A]):
    def __init__(
        self,
        problem: Wrappable[A],
        chance: ChanceConstraint,
        solver_at: SolverAt[A],
    ) -> None:
        self.problem = problem
        self.solver_at = solver_at
        self.deadline = time.monotonic() + problem.task.time_limit_s
        self.is_exact = problem.has_only_shared_error(chance)
        self.full_shift = NormalDist().inv_cdf(chance.confidence)
        """The shift that would be right if the shared error were the only one."""

    def cheapest(self, hours: float) -> A | None:
        if self.is_exact:
            return self._at(self.full_shift).cheapest(hours)
        return min(self._plans_that_last(hours), key=lambda plan: plan.effort, default=None)

    def can_last(self, hours: float) -> bool:
        return self.cheapest(hours) is not None

    def longest(self, budget: int) -> A | None:
        first = self._at(self.full_shift).longest(budget)
        if self.is_exact:
            return first
        found = [first]
        if self.problem.tries_a_lesser_shift:
            with contextlib.suppress(UndecidedError):
                found.append(self._at(self.full_shift / 2).longest(budget))
        rated = [self._rated(plan) for plan in found if plan]
        if not rated:
            return None
        best = max(rated, key=lambda plan: plan.lifetime_hours)
        kept = self.problem.do_nothing()
        if kept and kept.lifetime_hours >= best.lifetime_hours > 0:
            return replace(kept, proof=_NOT_PROVEN)
        return best

    def _plans_that_last(self, hours: float) -> Iterator[A]:
        """Bisect for the least shift whose plan lasts, and give each such plan on the way."""
        low = -_BRACKET_MARGIN
        high = 2 * self.full_shift + _BRACKET_MARGIN
        shift = self.full_shift
        has_found = False
        for _ in range(_TRIALS):
            try:
                found = self._at(shift).cheapest(hours)
            except UndecidedError:
                if has_found:
                    return
                raise
            rated = self._rated(found) if found else None
            if rated is None:
                high = shift
            elif rated.lifetime_hours < hours * (1 - 10 * ROUNDING):
                low = shift
            else:
                high = shift
                has_found = True
                yield rated
            shift = (low + high) / 2

    def _at(self, shift: float) -> Solver[A]:
        left_s = self.deadline - time.monotonic()
        return self.solver_at(shift, left_s)

    def _rated(self, found: A) -> A:
        hours = self.problem.planned_hours(found)
        return replace(found, lifetime_hours=hours, proof=_NOT_PROVEN)
