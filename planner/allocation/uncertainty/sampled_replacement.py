"""The least field work in a network that chooses its own routes. This is a heuristic.

The problem is the one in `replacement.problem`, with its joint chance constraint taken over sampled
scenarios, as in `sampled_new_packs`. It wraps the program for independent errors, and gives it each
node's own risk from `exceedance`:

    discount × Σ hazard[i, s] × x[i, s] ≤ −ln(confidence)

Nodes tend to die in the same scenarios, so the plain sum overstates the network's risk. The
discount makes up for that, and is found by bisection. Each plan that results is judged on the
scenarios themselves, so the lifetime that is reported does not rest on the discount.
"""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.milp.chance import ALLOWANCE, scaled_risk
from planner.allocation.proof import HEURISTIC, UndecidedError
from planner.allocation.replacement.pairs import Pairs
from planner.allocation.replacement.problem import Objective, Replacement, Replacing, WorkLimits
from planner.allocation.search import tell_gap
from planner.allocation.task import ChanceConstraint
from planner.allocation.uncertainty.exceedance import Exceedance
from planner.arrays import Floats
from planner.packs.scenarios import Scenarios

# These settings are empirical. Each trial takes a mixed-integer program, so there are few.
_DISCOUNT_RANGE = (1 / 16, 4.0)
_DISCOUNT_TRIALS = 4
_LIFETIME_TRIALS = 7
_SHORTEST_SHARE = 100
"""The search for the longest life starts no lower than the ceiling divided by this."""
_NEARLY = 0.998
"""A plan with fewer changes is taken if it reaches this share of the longest life."""
_HAZARD_PER_CHANGE = 1e-4
"""A change must buy at least this much safety, or packs would be moved for nothing."""
_MOST_RISK = 0.999
"""A greater probability is cut to this, which keeps its hazard finite."""


@dataclass(frozen=True)
class _Passed:
    """A plan that lasted on the scenarios, and the discount that gave it."""

    plan: Replacement
    discount: float


class SampledReplacementSolver:
    def __init__(self, problem: Replacing, chance: ChanceConstraint, scenarios: Scenarios) -> None:
        self.problem = problem
        self.confidence = chance.confidence
        self.pairs = Pairs(problem.skus, chance.spread)
        self.exceedance = Exceedance(scenarios.in_sample, chance.spread)

    def cheapest(self, hours: float) -> Replacement | None:
        found = self._least_work(hours, self.problem.limits())
        return replace(found, proof=HEURISTIC) if found else None

    def longest(self, budget: int) -> Replacement | None:
        limits = self.problem.limits(budget)
        best = self.problem.do_nothing()
        age_hours = self.problem.skus.age_hours
        on_new_packs_hours = self.problem.task.ceiling_hours
        ceiling_hours = float(age_hours.max()) + on_new_packs_hours
        low = max(best.lifetime_hours, float(age_hours.min()), on_new_packs_hours / _SHORTEST_SHARE)
        high = max(low, ceiling_hours)
        for _ in range(_LIFETIME_TRIALS):
            tell_gap(best.lifetime_hours, math.inf)
            hours = math.sqrt(low * high)
            try:
                found = self._safest(hours, limits)
            except UndecidedError:
                if best.lifetime_hours:
                    break
                raise
            if found is None:
                return replace(best, proof=HEURISTIC) if best.lifetime_hours else None
            best = max(best, found, key=lambda plan: plan.lifetime_hours)
            if found.lifetime_hours < hours:
                high = hours
            low = max(low, best.lifetime_hours)
            high = max(low, high)
        return replace(self._with_fewer_changes(best, limits), proof=HEURISTIC)

    def _with_fewer_changes(self, best: Replacement, limits: WorkLimits) -> Replacement:
        if not best.changes:
            return best
        fewer = replace(limits, max_changes=best.changes - 1)
        try:
            return self._least_work(best.lifetime_hours * _NEARLY, fewer) or best
        except UndecidedError:
            return best

    def _least_work(self, hours: float, limits: WorkLimits) -> Replacement | None:
        passed = self._try_discounts(hours, limits)
        if passed:
            return self._cheapest_of(passed, hours, limits)
        safest = self._safest(hours, limits)
        return safest if safest and safest.lifetime_hours >= hours else None

    def _try_discounts(self, hours: float, limits: WorkLimits) -> list[_Passed]:
        """Bisect for the smallest discount whose plan lasts."""
        passed: list[_Passed] = []
        low, high = _DISCOUNT_RANGE
        for _ in range(_DISCOUNT_TRIALS):
            discount = math.sqrt(low * high)
            try:
                found = self._discounted(hours, discount, limits, Objective.CHANGES)
            except UndecidedError:
                if passed:
                    break
                raise
            if found is None:
                high = discount
            elif found.lifetime_hours < hours:
                low = discount
            else:
                high = discount
                passed.append(_Passed(found, discount))
        return passed

    def _cheapest_of(self, passed: list[_Passed], hours: float, limits: WorkLimits) -> Replacement:
        """Keep the fewest changes that were found, and spend as little as possible on them."""
        best = min((each.plan for each in passed), key=lambda plan: plan.effort)
        as_few = replace(limits, max_changes=best.changes)
        with contextlib.suppress(UndecidedError):
            for each in reversed(passed):
                if each.plan.changes != best.changes:
                    continue
                found = self._discounted(hours, each.discount, as_few, Objective.SPENDING)
                if found and found.lifetime_hours >= hours:
                    return min(found, best, key=lambda plan: plan.spending)
        return best

    def _discounted(
        self, hours: float, discount: float, limits: WorkLimits, objective: Objective
    ) -> Replacement | None:
        hazards = self._hazards(hours)
        # No discount can excuse a node that alone is too likely to die.
        is_too_risky = hazards > -math.log(self.confidence)
        risk = np.where(is_too_risky, np.inf, scaled_risk(hazards * discount, self.confidence))
        return self.pairs.solve(risk, ALLOWANCE, limits, objective)

    def _safest(self, hours: float, limits: WorkLimits) -> Replacement | None:
        risk = ALLOWANCE * (self._hazards(hours) + _HAZARD_PER_CHANGE * self.pairs.is_change)
        return self.pairs.solve(risk, math.inf, limits, Objective.LIFETIME)

    def _hazards(self, hours: float) -> Floats:
        """By pair of a node and a SKU."""
        risk = self.exceedance.risk(self.pairs.node, self.pairs.margins(hours).log_margin)
        return np.asarray(-np.log1p(-risk.clip(max=_MOST_RISK)))
