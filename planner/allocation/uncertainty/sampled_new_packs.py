"""New packs for a network that chooses its own routes. This is a heuristic, and proves nothing.

The problem is the one in `new_packs.problem`, with its joint chance constraint taken over sampled
scenarios: every node must last in at least the share `confidence` of them. That is the sample
average approximation of Luedtke and Ahmed, "A sample approximation approach for optimization with
probabilistic constraints", SIAM Journal on Optimization 19 (2008). Packs are chosen on one half of
the scenarios, and the lifetime that is reported comes from the other half.

1. Individual chance constraints. Each node's load is raised to the quantile that it exceeds with
   one common risk, and the wrapped solver plans for those loads as if they were certain.
2. Lagrangian relaxation. Equal risks waste money, so the best of those plans is improved by
   minimising Σ (cost[i, j] + λ risk[i, j]) x[i, j] over at most M types. For each λ that is a
   p-median problem, which `p_median` improves. λ is found by bisection.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from planner.allocation.p_median import improve_levels, useful_packs
from planner.allocation.proof import HEURISTIC, UndecidedError
from planner.allocation.search import unwatched
from planner.allocation.task import (
    ANY_LIFE_HOURS,
    ROUNDING,
    Allocation,
    ChanceConstraint,
    Solver,
    Task,
)
from planner.allocation.uncertainty.exceedance import Exceedance
from planner.arrays import Floats, Ints
from planner.packs.risk import UncertainPacks
from planner.packs.scenarios import Scenarios
from planner.packs.wear import WornPacks

# These settings are empirical. They change how good a plan is, and never what is reported of it.
_PRECISION = 2e-3
"""The share to which lifetimes are worked out while plans are compared."""
_LEAST_RISK_SHARE = 1 / 64
"""One node's risk is tried from all that the network may take down to this share of it."""
_RISKS_IF_ORDERED = 4
_RISKS_OTHERWISE = 2
"""Fewer risks are tried where each takes a mixed-integer program."""
_AIMS = (1.05, 1.0, 1.0)
"""Each pass of step 2 weighs the risks at this multiple of the best lifetime so far. The first aims
a little high, to leave the starting plan behind, and the others refine what it finds."""
_MULTIPLIER_RANGE = (1e-3, 1e4)
"""Of λ, with costs as shares of the starting plan's cost."""
_HALVINGS = 12
"""They narrow that range to 0.4%."""
_NO_RISK = 1e-9
_MEDIAN = 0.5
_CANNOT_RUN = 1e12
"""The risk of a pack that cannot run its node. It is finite, so that sums can still be compared."""


class SampledNewPackSolver:
    def __init__(
        self,
        task: Task,
        chance: ChanceConstraint,
        scenarios: Scenarios,
        solver_for: Callable[[Task], Solver[Allocation]],
    ) -> None:
        """`solver_for` chooses the solver for a task in which nothing is uncertain."""
        self.task = task
        self.chance = chance
        self.scenarios = scenarios
        self.solver_for = solver_for
        self.exceedance = Exceedance(scenarios.in_sample, chance.spread)
        self.certain = task.without_uncertainty()
        self.deadline = time.monotonic() + task.time_limit_s
        count = _RISKS_IF_ORDERED if self.certain.is_ordered else _RISKS_OTHERWISE
        self.risks = (1 - chance.confidence) * np.geomspace(1, _LEAST_RISK_SHARE, count)

    def longest(self, budget: int) -> Allocation | None:
        with unwatched():
            starts = [(self._in_sample_hours(packs), packs) for packs in self._affordable(budget)]
        if not starts:
            return None
        hours, best = max(starts, key=lambda start: start[0])
        if not hours:
            return self._rated(best)
        for aim in _AIMS:
            found = self._relax(
                hours * aim, best, lambda packs: self._cost(packs) <= budget, seek_cheap=False
            )
            if not found:
                continue
            safest = found[-1]
            safest_hours = self._in_sample_hours(safest)
            if safest_hours > hours:
                hours = safest_hours
                best = safest
        return self._rated(best)

    def cheapest(self, hours: float) -> Allocation | None:
        if hours == ANY_LIFE_HOURS:
            found = self._solver(self.task.load).cheapest(hours)
            return self._rated(found.packs) if found else None
        safest = self._safest(hours)
        if safest is None:
            return None
        plans = [safest]
        for risk in self.risks:
            packs = self._cheapest_at_risk(hours, risk)
            if packs is not None and self._meets_target(packs, hours):
                plans.append(packs)
        start = min(plans, key=self._cost)
        plans += self._relax(
            hours, start, lambda packs: self._meets_target(packs, hours), seek_cheap=True
        )
        return self._rated(min(plans, key=self._cost))

    def can_last(self, hours: float) -> bool:
        return self._safest(hours) is not None

    def _affordable(self, budget: int) -> Iterator[Ints]:
        """Plans to start from. The last resorts are the median loads, and one pack for all."""
        has_found = False
        for risk in self.risks:
            try:
                found = self._solver(self._quantile_load(risk, ANY_LIFE_HOURS)).longest(budget)
            except UndecidedError:
                if has_found:
                    return
                raise
            if found:
                has_found = True
                yield found.packs
        if not has_found:
            found = self._solver(self.task.load).longest(budget)
            if found:
                yield found.packs
        uniform = self.certain.best_uniform(budget)
        if uniform:
            yield uniform.packs

    def _safest(self, hours: float) -> Ints | None:
        """The safest plan at any price. Greater risks are for where the stock or types run out."""
        for risk in (_NO_RISK, *self.risks[::-1], _MEDIAN):
            packs = self._cheapest_at_risk(hours, risk)
            if packs is not None:
                return packs if self._lasts(self.scenarios.out_of_sample, packs, hours) else None
        return None

    def _cheapest_at_risk(self, hours: float, risk: float) -> Ints | None:
        found = self._solver(self._quantile_load(risk, hours)).cheapest(hours)
        return found.packs if found else None

    def _quantile_load(self, risk: float, hours: float) -> Floats:
        """By node. A load that outgrows every pack is capped, so that it gets the best there is."""
        task = self.task
        on_best_pack = task.capacities.max_load(hours).max(axis=1)[task.kind] * (1 - ROUNDING)
        wanted = task.load * self.exceedance.quantile_factor(risk)
        return np.asarray(np.minimum(wanted, np.maximum(on_best_pack, task.load)))

    def _relax(
        self, hours: float, start: Ints, will_do: Callable[[Ints], bool], *, seek_cheap: bool
    ) -> list[Ints]:
        """Bisect on λ, towards the cheapest or the safest plan that will do. Gives all that do."""
        task = self.task
        max_load = task.capacities.max_load(hours)
        offered = np.union1d(useful_packs(max_load, task.prices.list_cost), start)
        risk = self._risks(offered, max_load)
        cost_share = task.prices.list_cost[offered] / max(1, task.prices.list_cost[start].sum())
        type_count = min(task.most_types, len(offered))
        types = offered.searchsorted(np.resize(np.unique(start), type_count))
        found = []
        low, high = _MULTIPLIER_RANGE
        for _ in range(_HALVINGS):
            multiplier = math.sqrt(low * high)
            penalised_cost = cost_share + multiplier * risk
            types = improve_levels(penalised_cost, types)
            packs = offered[types[penalised_cost[:, types].argmin(axis=1)]]
            does = will_do(packs)
            if does:
                found.append(packs)
            # A smaller multiplier gives a cheaper and riskier plan.
            should_be_cheaper = does if seek_cheap else not does
            if should_be_cheaper:
                high = multiplier
            else:
                low = multiplier
        return found

    def _risks(self, offered: Ints, max_load: Floats) -> Floats:
        """By node and offered pack: the chance that its load is over `max_load`."""
        task = self.task
        nodes = np.arange(len(task.load))[:, None]
        with np.errstate(divide="ignore"):
            log_margin = np.log(max_load[:, offered])[task.kind] - np.log(task.load)[:, None]
        can_run = task.capacities.loaded(task.kind[:, None], offered, task.load[:, None]).can_run
        return np.where(can_run, self.exceedance.risk(nodes, log_margin), _CANNOT_RUN)

    def _solver(self, load: Floats) -> Solver[Allocation]:
        left_s = self.deadline - time.monotonic()
        return self.solver_for(replace(self.certain, load=load, time_limit_s=left_s))

    def _uncertain(self, packs: Ints) -> UncertainPacks:
        task = self.task
        loaded = task.capacities.loaded(task.kind, packs, task.load)
        return self.chance.spread.on(WornPacks.new(loaded), packs)

    def _in_sample_hours(self, packs: Ints) -> float:
        in_sample = self.scenarios.in_sample
        return in_sample.confident_hours(self._uncertain(packs), self.chance.confidence, _PRECISION)

    def _lasts(self, among: Scenarios, packs: Ints, hours: float) -> bool:
        return among.chance(self._uncertain(packs).margins(hours)) >= self.chance.confidence

    def _meets_target(self, packs: Ints, hours: float) -> bool:
        """Both halves must agree: the reported one, and the other so that it is not mere luck."""
        halves = (self.scenarios.in_sample, self.scenarios.out_of_sample)
        return all(self._lasts(half, packs, hours) for half in halves)

    def _cost(self, packs: Ints) -> float:
        """In ticks. It is infinite if the stock is too small."""
        total = self.task.prices.total(packs)
        return math.inf if total is None else total

    def _rated(self, packs: Ints) -> Allocation:
        return Allocation(
            packs=packs,
            lifetime_hours=self.task.planned_hours(packs),
            cost=int(self._cost(packs)),
            proof=HEURISTIC,
        )
