"""The exact engine: the quickest solver that is sound for a task."""

from dataclasses import replace

import numpy as np

from planner.allocation.ordered.solver import OrderedSolver
from planner.allocation.task import Allocation, ExactSolver, Task


def exact_solver(task: Task) -> ExactSolver:
    if task.is_ordered:
        return OrderedSolver(task)
    # Importing SciPy's optimisers takes longer than an ordered task takes to solve.
    from planner.allocation.general.confident import ConfidentSolver
    from planner.allocation.general.constrained import ConstrainedSolver
    from planner.allocation.general.shared_error import SharedErrorSolver

    if task.spread and task.confidence and task.spread.shared.any():
        return SharedErrorSolver(task, task.spread, task.confidence, exact_solver)
    if task.spread and task.confidence:
        nominal = exact_solver(replace(task, confidence=None))
        return ConfidentSolver(task, task.spread, task.confidence, nominal)
    return ConstrainedSolver(task)


def best_uniform(task: Task, budget: int) -> Allocation | None:
    """The best plan that gives every node the same pack."""
    count = len(task.draw)
    lives = task.heaviest_lives_hours.min(axis=0)
    possible = lives > 0
    if task.prices.is_linear:
        possible &= task.prices.list_cost <= budget // count
    for pack in np.lexsort((task.prices.list_cost, -lives)).tolist():
        if possible[pack]:
            cost = task.prices.total_of(task.prices.usage[pack] * count)
            if cost is not None and cost <= budget:
                return Allocation(np.full(count, pack), float(lives[pack]), cost)
    return None
