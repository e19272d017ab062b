"""The least field work under a joint chance constraint with independent errors.

The problem is the one in `problem`, and HiGHS solves each stage of its objective as the program in
`pairs`. For a budget, `search.climb` first finds the longest confident lifetime. The answer is
exact unless the site is so large that `pairs` works from a shortlist.
"""

import contextlib
import math
from dataclasses import replace
from functools import partial

from planner.allocation.milp.chance import ALLOWANCE, scaled_risk
from planner.allocation.proof import SelfCheckError, UndecidedError
from planner.allocation.replacement.certain import CHECK_TOLERANCE, FlowSolver
from planner.allocation.replacement.pairs import SHORTLISTED, Pairs
from planner.allocation.replacement.problem import (
    Objective,
    Replacement,
    Replacing,
    WorkLimits,
    least_work,
    least_work_like,
)
from planner.allocation.search import STEP, climb, unwatched
from planner.allocation.task import ChanceConstraint

_ROUGH_STEP = 1e-3
"""Where nothing can be proven, this share of a lifetime is worth neither time nor field work."""
_SLACK = STEP / 1000
"""HiGHS can miss a plan that only just meets its row, so the best lifetime is lowered by this."""
_TIE = STEP / 10
"""Plans that differ only by risks too small to count last equally long, to within this share."""


class ChanceReplacementSolver:
    def __init__(self, problem: Replacing, chance: ChanceConstraint) -> None:
        self.problem = problem
        self.confidence = chance.confidence
        self.pairs = Pairs(problem.skus, chance.spread)

    def cheapest(self, hours: float) -> Replacement | None:
        return least_work(self._stage, hours, self.problem.limits())

    def longest(self, budget: int) -> Replacement | None:
        # The user is not told of nominal lifetimes, which have not been reached with confidence.
        with unwatched():
            nominal = FlowSolver(self.problem).longest(budget)
        if nominal is None:
            return None
        limits = self.problem.limits(budget)
        start = replace(nominal, lifetime_hours=self.problem.planned_hours(nominal))
        ceiling_hours = nominal.proof.bound_hours or nominal.lifetime_hours
        if not self.pairs.is_complete:
            best = self._roughly_longest(start, ceiling_hours, limits)
            return replace(best, proof=SHORTLISTED.bounded(hours=ceiling_hours))

        safest = partial(self._stage, limits=limits, objective=Objective.LIFETIME)
        ascent = climb(safest, start, ceiling_hours)
        lowered = replace(ascent.best, lifetime_hours=ascent.best.lifetime_hours * (1 - _SLACK))
        stage = partial(self._stage, may_fall_short=_TIE)
        return least_work_like(stage, lowered, limits, ascent.proof, ascent.bound_hours)

    def _roughly_longest(
        self, start: Replacement, ceiling_hours: float, limits: WorkLimits
    ) -> Replacement:
        def safest(hours: float) -> Replacement | None:
            found = self._solve(hours, limits, Objective.LIFETIME, rough=True)
            return found if found and found.lifetime_hours >= hours else None

        best = climb(safest, start, ceiling_hours, _ROUGH_STEP).best
        # The safest plan moves packs and spends money for the least gain, so seek a plainer one.
        nearly_hours = best.lifetime_hours * (1 - _ROUGH_STEP)
        with contextlib.suppress(UndecidedError):
            plainer = least_work(partial(self._stage, rough=True), nearly_hours, limits)
            if plainer and plainer.effort < best.effort:
                return plainer
        return best

    def _stage(
        self,
        hours: float,
        limits: WorkLimits,
        objective: Objective,
        *,
        may_fall_short: float = CHECK_TOLERANCE,
        rough: bool = False,
    ) -> Replacement | None:
        found = self._solve(hours, limits, objective, rough=rough)
        if found is None or found.lifetime_hours >= hours * (1 - may_fall_short):
            return found
        # The solver's tolerance let through a plan that falls a hair short.
        found = self._solve(hours * (1 + STEP), limits, objective, rough=rough)
        if found and found.lifetime_hours < hours:
            raise SelfCheckError
        return found

    def _solve(
        self, hours: float, limits: WorkLimits, objective: Objective, *, rough: bool
    ) -> Replacement | None:
        risk = scaled_risk(self.pairs.margins(hours).hazards(), self.confidence)
        allowance = ALLOWANCE
        if rough and objective is Objective.LIFETIME:
            # Finding the safest plan is quicker than proving that none is safe enough.
            allowance = math.inf
        return self.pairs.solve(risk, allowance, limits, objective, rough=rough)
