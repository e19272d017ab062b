"""Whether packs within a budget can meet a joint chance constraint at one lifetime.

All nodes must last to the lifetime with probability at least p. They fail independently, so if
P_ij is the chance that node i lasts on pack j, the product of the chosen P_ij must be at least p.
Logarithms make that constraint linear [1]. With the *risk* r_ij = ln P_ij / ln p, the problem is

    find        x_ij ∈ {0, 1}, which is 1 if node i gets pack j
    subject to  Σ_j x_ij = 1               each node gets one pack
                Σ_ij r_ij x_ij ≤ 1         the joint chance constraint
                at most M packs j are used
                cost(x) ≤ budget           with price breaks, spares and stock

The search lists each set of M pack types in each case of the price tiers (`tiers`). Lagrangian
bounds rule out nearly all of those choices (`bounds`), and a dynamic program settles the rest
(`counts`).

Throughout, `risk` is r by node and pack, and it is infinite where the node cannot use the pack.
A plan is an array of each node's pack. Money is in ticks.

[1] B. L. Miller and H. M. Wagner, "Chance constrained programming with joint constraints",
    Operations Research 13(6), 1965.
"""

import itertools
import math
import time
from dataclasses import dataclass

import numpy as np

from planner.allocation.new_packs.lagrange.bounds import (
    Choices,
    adjusted_prices,
    all_choices,
    tightened,
)
from planner.allocation.new_packs.lagrange.counts import safest_plans
from planner.allocation.new_packs.lagrange.tiers import case_count, exact_costs, tiers_of
from planner.allocation.p_median import choose_levels
from planner.allocation.proof import NotSearchedError, OutOfTimeError
from planner.allocation.task import Task
from planner.arrays import Floats, Ints

# Which tasks suit this method. The limits are empirical, and HiGHS takes the tasks beyond them.
_MOST_CASES = 200
"""The most combinations of price tiers."""
_MOST_PACKS = 100
"""The most candidate packs, where their sets are too many to list."""
_FEW_LOADS = 25
"""A site with more nodes than this must also have more distinct loads than this."""
_MOST_SCORES = 30_000_000
"""The most terms (sets × types × nodes) that bounding every set once may take."""
_LEAST_NODES_COUNTED = 50
"""Each set takes some work however small the site is, so smaller sites count as this many nodes."""
_MOST_SLOTS = 127
"""The dynamic program stores a node's slot in a signed byte."""

# The effort given to the dynamic program. These are empirical too.
_PROMISING_CHOICES = 3
"""So many of the choices with the lowest bounds get a quick search before any gets a full one."""
_QUICK_STATES = 300
"""The most states that a quick search keeps at each node."""
_TOTAL_STATES = 6_000_000
"""The most states that a full search keeps over all nodes, which limits its memory."""

# The Lagrangian heuristic. Its λ is in units of what the dearest pack on every node would cost.
_FIRST_MULTIPLIER_DIVISOR = 50
"""The first λ is that unit divided by this. It is an empirical guess."""
_MULTIPLIER_RANGE = (1e-6, 1e3)
"""The range of λ that is bisected."""
_BISECTIONS = 14
"""These narrow that range to about 0.1%."""
_HEURISTIC_ROUNDS = 2
"""How many times the types, and then λ, are chosen."""
_BARRED_RISK = 1e9
"""It stands in for an infinite risk, so that sets of types which bar some node can be compared."""

_ROUNDING = 1e-9
"""The share by which a bound, being a float, may pass the budget and still not rule a plan out."""


class TooManyPlansError(NotSearchedError):
    """The dynamic program had to drop states, so its finding no plan proves nothing."""

    def __init__(self) -> None:
        super().__init__("there are too many nearly equal plans to try them all")


def suits_lagrangian(task: Task) -> bool:
    """Whether the task's price tiers and packs are few enough to bound each choice of them.

    A site of many identical nodes is also left to HiGHS, which treats them as one group. Here they
    would tie in every bound.
    """
    has_few_cases = case_count(task.prices) <= _MOST_CASES
    has_few_packs = len(task.all_packs) <= _MOST_PACKS or _has_few_sets(task)
    has_few_ties = len(task.load) <= _FEW_LOADS or len(np.unique(task.load)) > _FEW_LOADS
    return has_few_cases and has_few_packs and has_few_ties


def _has_few_sets(task: Task) -> bool:
    """Whether every set of M pack types can be listed."""
    nodes = len(task.load)
    packs = len(task.all_packs)
    levels = min(task.most_types, packs, nodes)
    terms = math.comb(packs, levels) * levels * max(nodes, _LEAST_NODES_COUNTED)
    return terms <= _MOST_SCORES and levels <= _MOST_SLOTS


def _with_rounding(budget: int) -> float:
    """The budget that bounds are compared with."""
    return budget * (1 + _ROUNDING) + _ROUNDING


@dataclass(frozen=True)
class _Shortlist:
    """The choices that the bounds left open, at one risk and one budget."""

    risk: Floats
    budget: int
    choices: Choices

    def holds_for(self, risk: Floats, budget: int) -> bool:
        """What was ruled out stays ruled out at any higher risk and any lower budget."""
        return budget <= self.budget and bool((risk >= self.risk).all())


class Cover:
    """Solves the problem above for one task, at whatever risks and budget it is given."""

    def __init__(self, task: Task, deadline: float) -> None:
        """`deadline` is a reading of `time.monotonic`, in seconds."""
        self.task = task
        self.deadline = deadline
        self.tiers = tiers_of(task.prices, len(task.load))
        self.levels = min(task.most_types, len(task.all_packs), len(task.load))
        self._shortlist: _Shortlist | None = None

    def heuristic_plan(self, risk: Floats) -> Ints | None:
        """Find a cheap plan quickly, by a Lagrangian heuristic. None does not prove there is none.

        In each case of the price tiers, it chooses the types that are best for the costs
        c_j + λ r_ij, and then the least λ at which the nodes' picks meet the chance constraint.
        """
        pack_price = self.tiers.pack_price
        finite_risk = risk.clip(max=_BARRED_RISK)
        unit = float(pack_price.max()) * len(risk)
        multiplier = np.full(len(pack_price), unit / _FIRST_MULTIPLIER_DIVISOR)
        best_plan = None
        best_cost = np.inf
        for _ in range(_HEURISTIC_ROUNDS):
            types = self._types_by_case(finite_risk, multiplier)
            # These two are by case, slot and node.
            risks = finite_risk.T[types]
            prices = np.take_along_axis(pack_price, types, axis=1)[:, :, None]
            multiplier = _least_safe_multiplier(prices, risks, unit)
            plans = np.take_along_axis(types, _picks(prices, risks, multiplier), axis=1)
            cost = self._costs_if_safe(risk, plans)
            if cost.min() < best_cost:
                best_plan = plans[cost.argmin()]
                best_cost = cost.min()
        return best_plan

    def bounds_allow(self, risk: Floats, budget: int) -> bool:
        """False if the bounds alone prove that no plan is within the budget."""
        return len(self._open_choices(risk, budget)) > 0

    def shortlist(self, risk: Floats, budget: int) -> None:
        """Bound every choice now, so that harder questions can start from those that are left."""
        self._shortlist = _Shortlist(risk, budget, self._open_choices(risk, budget))

    def find(self, risk: Floats, budget: int, *, safest: bool) -> Ints | None:
        """Find a plan within the budget. None proves that there is none.

        The plan comes from the first choice that has any. Of that choice's plans it is the safest,
        or else the cheapest. Raises OutOfTimeError or TooManyPlansError if it cannot tell.
        """
        choices = self._open_choices(risk, budget)
        plan = self._first_plan(risk, choices, budget, safest)
        if plan is not None and safest:
            # The next question will be about a longer life, at which every risk is higher.
            self._shortlist = _Shortlist(risk, budget, choices)
        return plan

    def _types_by_case(self, risk: Floats, multiplier: Floats) -> Ints:
        """By case and slot: good pack types at that case's λ. Repeats fill any spare slots."""
        types = []
        for price, of_case in zip(self.tiers.pack_price, multiplier, strict=True):
            chosen = choose_levels(price + of_case * risk, self.levels)
            types.append(np.resize(chosen, self.levels))
        return np.array(types)

    def _costs_if_safe(self, risk: Floats, plans: Ints) -> Floats:
        """By plan: its true cost, or infinity if it breaks the chance constraint or the stock."""
        prices = self.task.prices
        cost = exact_costs(prices, np.array([prices.used(plan) for plan in plans]))
        total_risk = risk[np.arange(len(risk)), plans].sum(axis=1)
        cost[total_risk > 1] = np.inf
        return cost

    def _open_choices(self, risk: Floats, budget: int) -> Choices:
        """The choices that the bounds do not rule out, lowest bound first."""
        limit = _with_rounding(budget)
        if self._shortlist and self._shortlist.holds_for(risk, budget):
            choices = self._shortlist.choices
        else:
            choices = all_choices(risk, self.tiers, self._sets_of_types(), limit)
        return tightened(risk, self.tiers, choices, limit)

    def _sets_of_types(self) -> Ints:
        """Every set of M packs, or else one set of all the packs if those would be too many.

        That one set relaxes the limit on types, so `_search` drops the plans that break it.
        """
        packs = self.task.all_packs.tolist()
        size = self.levels if _has_few_sets(self.task) else len(packs)
        return np.array(list(itertools.combinations(packs, size)))

    def _first_plan(self, risk: Floats, choices: Choices, budget: int, safest: bool) -> Ints | None:
        """Search the most promising choices quickly, and then every choice in full."""
        full_states = max(_QUICK_STATES, _TOTAL_STATES // len(risk))
        quick_searches = [(row, False) for row in range(min(_PROMISING_CHOICES, len(choices)))]
        full_searches = [(row, True) for row in range(len(choices))]
        ruled_out = set()
        for row, is_full in quick_searches + full_searches:
            if time.monotonic() > self.deadline:
                raise OutOfTimeError
            if row in ruled_out:
                continue
            choice = choices.only(slice(row, row + 1))
            most_states = full_states if is_full else _QUICK_STATES
            plan, is_exhaustive = self._search(risk, choice, budget, most_states, safest)
            if plan is not None:
                return plan
            if is_exhaustive:
                ruled_out.add(row)
            elif is_full:
                raise TooManyPlansError
        return None

    def _search(
        self, risk: Floats, choice: Choices, budget: int, most_states: int, safest: bool
    ) -> tuple[Ints | None, bool]:
        """The best plan found for one choice, if any, and whether the search was exhaustive."""
        types = choice.types[0]
        prices = self.task.prices
        plans = safest_plans(
            risk=risk[:, types],
            prices=adjusted_prices(self.tiers, choice)[0],
            risk_multiplier=choice.multipliers[0, 0],
            gap=_with_rounding(budget) - choice.bound[0],
            most_states=most_states,
        )
        cost = exact_costs(prices, plans.counts @ prices.usage[types])
        has_few_types = np.count_nonzero(plans.counts, axis=1) <= self.levels
        is_feasible = (cost <= budget) & (plans.risk <= 1) & has_few_types
        if not is_feasible.any():
            return None, plans.is_exhaustive
        # The last key is the first to be sorted on.
        if safest:
            ranking = np.lexsort((cost, plans.risk, ~is_feasible))
        else:
            ranking = np.lexsort((plans.risk, cost, ~is_feasible))
        return types[plans.slots(int(ranking[0]))], plans.is_exhaustive


def _picks(prices: Floats, risks: Floats, multiplier: Floats) -> Ints:
    """By case and node: the slot with the least c_j + λ r_ij."""
    return np.asarray((prices + multiplier[:, None, None] * risks).argmin(axis=1))


def _least_safe_multiplier(prices: Floats, risks: Floats, unit: float) -> Floats:
    """By case: about the least λ at which the nodes' picks meet the chance constraint."""
    low = np.full(len(prices), unit * _MULTIPLIER_RANGE[0])
    high = np.full(len(prices), unit * _MULTIPLIER_RANGE[1])
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        picks = _picks(prices, risks, middle)
        total_risk = np.take_along_axis(risks, picks[:, None], axis=1).sum(axis=(1, 2))
        is_too_risky = total_risk > 1
        low = np.where(is_too_risky, middle, low)
        high = np.where(is_too_risky, high, middle)
    return high
