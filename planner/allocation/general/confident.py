"""The optimum when a lifetime must be reached with a given probability.

The nodes' hazards add up, so the demand is one more row of the covering program. Nodes share it:
one whose next pack is dear may take a risk that cheaper packs elsewhere make up for.
"""

import math
import time
from dataclasses import replace

import numpy as np

from planner.allocation.general.assignment import FIRST_FOUND, Assignment
from planner.allocation.general.groups import needed_packs
from planner.allocation.task import (
    ROUNDING,
    Allocation,
    SelfCheckError,
    Solver,
    Task,
    UndecidedError,
)
from planner.packs.risk import Spread, confident_hours, hazard

STEP = 1e-6
"""This lifetime is continuous. Optimal means that no plan lasts this share longer."""

_ALLOWANCE = 1e4
"""The hazard allowed, in the program's units, which puts it far above the solver's tolerances."""
_PROBES = 6


class ConfidentSolver:
    def __init__(self, task: Task, spread: Spread, confidence: float, nominal: Solver) -> None:
        """`nominal` solves the same task without its confidence."""
        self.nominal = nominal
        self.task, self.spread, self.confidence = task, spread, confidence
        self.deadline = time.monotonic() + task.time_limit_s
        alike = np.column_stack([task.kind, task.draw, spread.of_node])
        _, self.first, of_node = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        self.of_node = of_node.ravel()

    def cheapest(self, hours: float) -> Allocation | None:
        found = self._cover(hours, None, gap=0)
        if found and found.lifetime_hours < hours * (1 - 10 * ROUNDING):
            # The solver's tolerance let through a plan that falls a hair short.
            return self._cover(hours * (1 + STEP), None, gap=0)
        return found

    def can_last(self, hours: float) -> bool:
        return self._cover(hours, None, FIRST_FOUND) is not None

    def longest(self, budget: int) -> Allocation | None:
        nominal = self.nominal.longest(budget)
        if nominal is None:
            return None
        best, high = self._rated(nominal), nominal.bound_hours or nominal.lifetime_hours
        stopped = None
        try:
            trials = 0
            while (just_above := best.lifetime_hours * (1 + STEP)) < high:
                # The safest plan at one lifetime is nearly the longest-lived, so few probes do.
                # Where certain nodes set the pace they creep, and halving takes over.
                halve = (trials := trials + 1) > _PROBES and trials % 2
                hours = math.sqrt(just_above * high) if halve else just_above
                found = self._cover(hours, budget, gap=0.002)
                if found is None:
                    high = hours
                elif found.cost > budget or found.lifetime_hours <= best.lifetime_hours:
                    raise SelfCheckError
                else:
                    best = found
            high = just_above
            cheapest = self._cover(best.lifetime_hours * (1 - STEP / 1000), None, gap=0)
        except UndecidedError as error:
            cheapest, stopped = None, error
        best = cheapest if cheapest and cheapest.cost < best.cost else best
        proven = bool(cheapest and cheapest.optimal)
        return replace(
            best,
            optimal=proven,
            bound_hours=None if proven else high,
            bound_cost=None,
            stopped=stopped,
        )

    def _rated(self, found: Allocation) -> Allocation:
        loaded = self.task.reserves.loaded(self.task.kind, found.packs, self.task.draw)
        sigma = self.spread.together(found.packs)
        return replace(found, lifetime_hours=confident_hours(loaded, sigma, self.confidence))

    def _cover(self, hours: float, budget: int | None, gap: float) -> Allocation | None:
        """Within a budget, the safest plan. Without one, the cheapest."""
        task, first = self.task, self.first
        sigma = np.hypot(self.spread.of_node[first, None], self.spread.of_pack)
        most_draw = task.reserves.most_draw(hours * (1 - ROUNDING))[task.kind[first]]
        risk = hazard(most_draw, task.draw[first, None], sigma)
        risk *= _ALLOWANCE / -math.log(self.confidence)
        risk = np.where(risk > _ALLOWANCE, np.inf, np.where(risk < 1e-8, 0.0, risk))
        if not (serves := np.isfinite(risk)).any(axis=1).all():
            return None
        assignment = Assignment(task, self.of_node, serves, needed_packs(task.prices, risk))
        program, total = (
            assignment.program,
            (assignment.given, risk[assignment.group, assignment.pack]),
        )
        program.row(total, high=_ALLOWANCE)
        if budget is not None:
            assignment.bill.cap(program, budget)
        objective = assignment.bill.terms if budget is None else [total]
        solution = program.minimise(objective, self.deadline, gap)
        return self._rated(assignment.allocation(solution)) if solution else None
