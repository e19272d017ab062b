"""The exact engine: the quickest solver that is sound for a task."""

from dataclasses import replace

from planner.allocation.adaptive.solver import AdaptiveSolver
from planner.allocation.ordered.solver import OrderedSolver
from planner.allocation.task import ExactSolver, Task


def exact_solver(task: Task) -> ExactSolver:
    if task.is_ordered:
        return OrderedSolver(task)
    if task.spread and task.confidence and task.scenarios:
        return AdaptiveSolver(task, task.spread, task.confidence, task.scenarios, exact_solver)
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
