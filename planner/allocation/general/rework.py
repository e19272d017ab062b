"""The least field work, where packs already stand on nodes and can be moved between them."""

import time
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.general.assignment import FIRST_FOUND
from planner.allocation.general.pack_flow import NONE, PackFlow, link_chains
from planner.allocation.general.program import Solution
from planner.allocation.search import longest
from planner.allocation.task import ANY_LIFE_HOURS, ROUNDING, SelfCheckError, Task, UndecidedError
from planner.arrays import Floats, Ints
from planner.packs.life import Reserves


@dataclass(frozen=True)
class FieldPacks:
    """The packs that exist."""

    pack: Ints
    left: Floats
    """The share of its reserve."""
    age_hours: Floats
    node: Ints
    """NONE for one that is free."""


@dataclass(frozen=True)
class Rework:
    source: Ints
    """By node: the built pack that it ends up with, or NONE for a new one."""
    packs: Ints
    lifetime_hours: float
    changes: int
    spending: int
    optimal: bool
    bound_hours: float | None = None


class ReworkSolver:
    def __init__(self, task: Task, buildable: int, built: FieldPacks) -> None:
        """The first `buildable` of the task's packs can be made new."""
        self.task, self.built, self.buildable = task, built, buildable
        self.deadline = time.monotonic() + task.time_limit_s
        # A lot is a type to build, or built packs that are all alike.
        alike = np.column_stack([built.pack, built.left, built.age_hours])
        _, first, lot = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        self.lot_of_built = lot.ravel() + buildable
        self.pack = np.append(np.arange(buildable), built.pack[first])
        left = np.append(np.ones(buildable), built.left[first])
        age_hours = np.append(np.zeros(buildable), built.age_hours[first])
        self.reserves = Reserves(
            task.reserves.reserve[:, self.pack] * left,
            task.reserves.decay_per_hour[self.pack],
            (task.reserves.shelf_hours[self.pack] - age_hours).clip(min=0),
        )
        self.own = np.full(len(task.draw), NONE)
        self.own[built.node[built.node != NONE]] = np.flatnonzero(built.node != NONE)
        self.own_lot = np.where(self.own == NONE, NONE, self.lot_of_built[self.own])
        by_draw = np.argsort(task.draw, kind="stable")
        self.by_kind = [by_draw[task.kind[by_draw] == k] for k in range(len(task.reserves.reserve))]

    def fewest_changes(self, hours: float, budget: int | None, most: int | None) -> Rework | None:
        """The fewest changes that last this long, and of those the cheapest."""
        fewest = self._solve(hours, budget, most, "changes")
        if fewest is None or not fewest.changes:
            return fewest
        try:
            cheapest = self._solve(hours, budget, fewest.changes, "spending")
        except UndecidedError:
            cheapest = None
        if cheapest is None:
            return replace(fewest, optimal=False)
        return replace(cheapest, optimal=cheapest.optimal and fewest.optimal)

    def cheapest(self, hours: float, most: int | None) -> Rework | None:
        return self._solve(hours, None, most, "spending")

    def longest(self, budget: int | None, most: int | None) -> Rework | None:
        start = self._solve(ANY_LIFE_HOURS, budget, most, None)
        if start is None:
            return None
        best = start

        def trial(hours: float) -> tuple[bool, float]:
            nonlocal best
            if found := self._solve(hours, budget, most, None):
                best = found
                return True, found.lifetime_hours
            return False, self._next_below(hours)

        lots = np.arange(len(self.pack))
        ceiling_hours = min(
            float(self.reserves.life_hours(kind, lots, self.task.draw[nodes[-1:]]).max())
            for kind, nodes in enumerate(self.by_kind)
        )
        bound_hours, _ = longest(trial, start.lifetime_hours, ceiling_hours)
        try:
            final = None if bound_hours else self.fewest_changes(best.lifetime_hours, budget, most)
        except UndecidedError:
            final = None
        return final or replace(best, optimal=False, bound_hours=bound_hours or best.lifetime_hours)

    def _next_below(self, hours: float) -> float:
        most_draw, below = self.reserves.most_draw(hours * (1 - ROUNDING)), 0.0
        for kind, nodes in enumerate(self.by_kind):
            draw = self.task.draw[nodes]
            served = draw.searchsorted(most_draw[kind], side="right")
            short = np.flatnonzero(served < len(nodes))
            lives = self.reserves.life_hours(kind, short, draw[served[short]])
            below = max(below, float(lives.max(initial=0)))
        return below

    def _solve(
        self, hours: float, budget: int | None, most: int | None, objective: str | None
    ) -> Rework | None:
        most_draw = self.reserves.most_draw(hours * (1 - ROUNDING))
        chains = link_chains(self.task, self.by_kind, most_draw, self.own_lot)
        if chains is None:
            return None
        free = np.bincount(self.lot_of_built[self.built.node == NONE], minlength=len(self.pack))
        flow = PackFlow(self.task, chains, self.buildable, free)
        if budget is not None:
            flow.bill.cap(flow.program, budget)
        if most is not None:
            flow.program.row((flow.changed, 1), high=most)
        terms = [(flow.changed, 1)] if objective == "changes" else flow.bill.terms
        solution = flow.program.minimise(terms, self.deadline, 0 if objective else FIRST_FOUND)
        if solution is None:
            return None
        found = self._hand_over(*flow.handovers(solution, most_draw), solution)
        is_short = found.lifetime_hours < hours * (1 - 1e3 * ROUNDING)
        if is_short or (budget is not None and found.spending > budget):
            raise SelfCheckError
        return found

    def _hand_over(self, nodes: Ints, lots: Ints, solution: Solution) -> Rework:
        task, source, lot_of_node = self.task, self.own.copy(), self.own_lot.copy()
        lot_of_node[nodes] = lots
        moving = nodes[lots != self.own_lot[nodes]]
        # A pack that no node needs is taken before one that must first come off a pole.
        loose = np.append(self.own[moving], np.flatnonzero(self.built.node == NONE))
        shelf: dict[int, list[int]] = {}
        for built in loose[loose != NONE].tolist():
            shelf.setdefault(int(self.lot_of_built[built]), []).append(built)
        for node in moving.tolist():
            lot = int(lot_of_node[node])
            source[node] = NONE if lot < self.buildable else shelf[lot].pop()
        packs = self.pack[lot_of_node]
        if (spending := task.prices.total(packs[source == NONE])) is None:
            raise SelfCheckError
        hours = float(self.reserves.life_hours(task.kind, lot_of_node, task.draw).min())
        return Rework(source, packs, hours, len(moving), spending, solution.proven)
