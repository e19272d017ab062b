"""Routes and packs, chosen together for a site's goal.

The problem is stated in `planner.allocation.routed.search`. This module chooses the method:

1. Solve for the packs on the least-energy tree. That plan is the first incumbent (best so far).
2. If the site has few trees, solve each one or rule it out by a bound. That proves the optimum.
3. Otherwise search by simulated annealing, and solve for the packs on the trees that it finds.
4. If the result is not proven, bound what any routes could give by an LP relaxation.

Where every battery is fixed, all plans cost nothing, so any goal gets the longest life.
Where a fixed battery ends the life, a second search seeks the cheapest way to last that long.

A tree is an array of each node's link to its parent.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from planner.allocation.new_packs.fixed import NEARLY, fixed_limit_hours
from planner.allocation.proof import OPTIMAL, UndecidedError
from planner.allocation.routed import bound
from planner.allocation.routed.flows import Flows
from planner.allocation.routed.search import RouteSearch, all_trees
from planner.allocation.select import new_pack_solver
from planner.allocation.task import ANY_LIFE_HOURS, ROUNDING, SAME_LIFE, Allocation
from planner.arrays import Bools, Floats, Ints
from planner.planning.goal import budget_ticks, meet_goal
from planner.planning.sizing import Sizing
from planner.power.node_powers import on_tree

_MOST_SOLVED = 20
"""The most listed trees to solve, where each needs HiGHS. The limit is empirical."""
_MARGIN_SIGMAS = 2
"""The standard deviations by which the search, which sees only nominal loads, aims above a target
that must be met with some confidence. It is a rule of thumb: the exact solver has the last word."""


@dataclass(frozen=True)
class Router:
    """A site whose routes are ours to choose."""

    start: Sizing
    """The site on the routes that it starts from."""
    flows: Flows
    """How its nodes' loads follow the routes."""
    tree: Ints
    """The routes that it starts from."""

    @classmethod
    def of(cls, sizing: Sizing) -> "Router":
        """Start from the routes that this sizing's powers are for."""
        routed = sizing.powers.routed
        battery = sizing.on_battery
        if not (routed and routed.mesh):
            raise ValueError("planned routing lists a site's links, or refuses the site")
        flows = Flows(
            mesh=routed.mesh,
            rule=routed.rerouted(routed.mesh),
            on_battery=sizing.powers.members.of_node[battery],
            start_mw=sizing.powers.power_mw[battery],
            load_per_mw=sizing.task.load / sizing.powers.power_mw[battery],
        )
        return cls(sizing, flows, routed.mesh.links_to(routed.parent))

    def on(self, tree: Ints) -> Sizing:
        """The site with the powers that its nodes have on this tree."""
        powers = self.start.powers
        if powers.routed is None or np.array_equal(tree, self.tree):
            return self.start
        return self.start.with_powers(on_tree(powers, powers.routed, self.flows.mesh, tree))


@dataclass(frozen=True)
class _Found:
    """A tree, and the best packs that were found for it."""

    tree: Ints
    allocation: Allocation
    enough_hours: float
    """The life that the fixed batteries make it pointless to pay for exceeding, or infinity."""

    @property
    def hours(self) -> float:
        """The life by which it is compared with others."""
        return min(self.allocation.lifetime_hours, self.enough_hours)

    @property
    def is_capped(self) -> bool:
        """Whether a fixed battery, and not money, ends its life."""
        return self.allocation.lifetime_hours >= self.enough_hours * (1 - SAME_LIFE)


def choose_routes(sizing: Sizing, progress: Callable[[str], None]) -> tuple[Sizing, Allocation]:
    """The site on its best routes, and the packs for them. Never worse than least-energy routes."""
    router = Router.of(sizing)
    best = _solve(router, router.tree)
    is_exhaustive = False
    trees = all_trees(router.flows)
    if trees is not None:
        best, is_exhaustive = _best_listed(router, trees, best)
    if not is_exhaustive:
        best = _search(router, best, progress)
    if best is None:
        return sizing, meet_goal(sizing)
    found = best.allocation
    if not is_exhaustive or not found.proof.is_optimal:
        progress("Working out the best that any routes could give")
        found = _bounded(router, found)
    budget = budget_ticks(sizing.site)
    if budget is not None and found.cost > budget:
        meet_goal(router.on(best.tree))  # This raises the error that explains the shortfall.
    return router.on(best.tree), found


def _best_listed(
    router: Router, trees: list[Ints], best: _Found | None
) -> tuple[_Found | None, bool]:
    """The best of these trees, and whether every tree was either solved or ruled out."""
    if router.start.task.is_ordered or router.start.task.is_all_fixed:
        return _best(router, trees, best), True
    loads = np.array([router.flows.load(tree) for tree in trees])
    is_open = np.ones(len(trees), bool)
    solved = router.tree
    for _ in range(_MOST_SOLVED):
        # A tree that is lighter on no node than a solved tree is dominated by it.
        is_open &= (loads < router.flows.load(solved) * (1 - ROUNDING)).any(axis=1)
        may_win, least_cost = _prospects(router, loads, best)
        is_open &= may_win
        if not is_open.any():
            return best, True
        # Take the open tree with the lowest bound, then total load, then highest load.
        ranking = np.lexsort((loads.max(axis=1), loads.sum(axis=1), least_cost, ~is_open))
        solved = trees[ranking[0]]
        best = _best(router, [solved], best)
    return best, False


def _prospects(router: Router, loads: Floats, best: _Found | None) -> tuple[Bools, Floats]:
    """By tree: whether it might beat the incumbent, and a lower bound on its cost in ticks."""
    task = router.start.task
    site = router.start.site
    best_cost = best.allocation.cost if best else np.inf
    best_hours = best.hours if best else ANY_LIFE_HOURS
    hours = site.target_hours or best_hours
    cost_to_match = bound.least_costs(task, loads, hours * (1 - SAME_LIFE))
    may_be_cheaper = cost_to_match < best_cost
    if site.target_hours is not None:
        return may_be_cheaper, cost_to_match
    cost_to_outlast = bound.least_costs(task, loads, hours * (1 + SAME_LIFE))
    may_last_longer = cost_to_outlast <= (budget_ticks(site) or 0)
    return may_be_cheaper | may_last_longer, cost_to_outlast


def _search(router: Router, best: _Found | None, progress: Callable[[str], None]) -> _Found | None:
    """Try to beat the incumbent by simulated annealing, and tidy the tree that does."""
    task = router.start.task
    site = router.start.site
    search = RouteSearch(task, router.flows, progress)
    if task.is_all_fixed:
        reached = float(task.lives_hours(task.fixed_pack).min())
        trees = search.longest(router.tree, 0, reached, _ceiling_hours(router))
    elif site.target_hours is not None:
        trees = search.cheapest(router.tree, site.target_hours * _safety_factor(router.start))
    elif best:
        reached = _nominal_hours(router, best)
        ceiling = _ceiling_hours(router)
        trees = search.longest(router.tree, budget_ticks(site) or 0, reached, ceiling)
    else:
        return None
    best = _best(router, _distinct(trees), best)
    if best and best.is_capped:
        trees = search.cheapest(best.tree, _nominal_hours(router, best) * (1 - SAME_LIFE))
        best = _best(router, _distinct(trees), best)
    if best is None or best.tree is router.tree:
        return best
    packs = best.allocation.packs
    hours = _nominal_hours(router, best)
    tidied = _solve(router, search.tidied(best.tree, packs, hours))
    if tidied is None or _is_better(router, best, tidied):
        return best
    return tidied


def _distinct(trees: list[Ints]) -> Iterable[Ints]:
    return {tree.tobytes(): tree for tree in trees}.values()


def _nominal_hours(router: Router, found: _Found) -> float:
    """The life of these packs on this tree with no tolerances, which is what the search sees."""
    return float(router.on(found.tree).task.lives_hours(found.allocation.packs).min())


def _safety_factor(sizing: Sizing) -> float:
    """About how many times a target the packs must nominally last, to meet it with confidence."""
    spread = sizing.task.spread
    if not (spread and sizing.task.confidence):
        return 1.0
    return math.exp(_MARGIN_SIGMAS * float(spread.widest.mean()))


def _solve(router: Router, tree: Ints) -> _Found | None:
    """The best packs for the site's goal on this tree. None if no packs meet it."""
    site = router.start.site
    task = router.on(tree).task
    solver = new_pack_solver(task)
    if site.target_hours is None:
        found = solver.longest(budget_ticks(site) or 0)
    else:
        found = solver.cheapest(site.target_hours)
    if found is None:
        return None
    enough_hours = math.inf
    if site.target_hours is None and not task.is_all_fixed:
        enough_hours = fixed_limit_hours(task) * (NEARLY if task.confidence else 1)
    return _Found(tree, found, enough_hours)


def _best(router: Router, trees: Iterable[Ints], best: _Found | None) -> _Found | None:
    """Solve these trees, and return the best of them and the incumbent.

    If any tree is left unproven then so is the result, since that tree might have been better.
    """
    proof = best.allocation.proof if best else OPTIMAL
    for tree in trees:
        if np.array_equal(tree, router.tree):
            continue
        try:
            found = _solve(router, tree)
        except UndecidedError as error:
            proof = error.proof
            continue
        if found is None:
            continue
        if not found.allocation.proof.is_optimal:
            proof = found.allocation.proof
        if best is None or _is_better(router, found, best):
            best = found
    if best and not proof.is_optimal:
        return replace(best, allocation=replace(best.allocation, proof=proof))
    return best


def _is_better(router: Router, found: _Found, than: _Found) -> bool:
    """With a budget, the longer life wins and cost breaks a tie. With a target, the reverse."""
    one = found.allocation
    other = than.allocation
    if router.start.site.target_hours is None:
        if not math.isclose(found.hours, than.hours, rel_tol=SAME_LIFE):
            return found.hours > than.hours
    elif one.cost == other.cost:
        return one.lifetime_hours > other.lifetime_hours * (1 + SAME_LIFE)
    return one.cost < other.cost


def _ceiling_hours(router: Router) -> float:
    """A lifetime that no routes exceed: the one that holds if no node forwards anything."""
    flows = router.flows
    alone = flows.load_with(flows.mesh.least_radio_mw)
    task = replace(router.start.task, load=alone.clip(min=1e-12))
    if task.is_all_fixed or not task.is_ordered:
        return task.ceiling_hours
    found = new_pack_solver(task).longest(budget_ticks(router.start.site) or 0)
    return found.lifetime_hours if found else task.ceiling_hours


def _bounded(router: Router, found: Allocation) -> Allocation:
    """Mark the plan as unproven, and give it a bound that holds for any routes."""
    task = router.start.task
    site = router.start.site
    proof = found.proof.as_part_of_a_heuristic()
    if site.target_hours is not None and not task.is_all_fixed:
        least = bound.bound_cost(task, router.flows, site.target_hours)
        return replace(found, proof=proof.bounded(cost=min(least, found.cost)))
    reached = max(found.lifetime_hours, 1e-6)
    ceiling = _ceiling_hours(router)
    most = bound.bound_hours(task, router.flows, budget_ticks(site) or 0, reached, ceiling)
    return replace(found, proof=proof.bounded(hours=max(most, reached)))
