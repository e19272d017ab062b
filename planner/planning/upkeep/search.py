"""The schedules of a site: the cheapest, the cheapest at each interval, and swapping everything.

The solver works at list prices and pays for every trip. Its schedules are then compared at what
they really cost, with price breaks and spares on each order, and without their empty trips.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner import phrases
from planner.allocation.upkeep.problem import DAY_HOURS, FirstPacks, Schedule, Trips, Upkeeping
from planner.allocation.upkeep.solver import UpkeepSolver
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.packs.parts import pack_contents
from planner.packs.prices import Prices, to_money, to_ticks
from planner.planning.sizing import Sizing
from planner.planning.upkeep import lives
from planner.planning.upkeep.lives import PacksInField
from planner.site.model.upkeep import UpkeepRules

_MOST_SIGMAS = 6.0
_CAUTION_STEPS = 8
"""The bisection for z ends within 6 / 2^8 standard deviations, which is 0.2% of a 10% tolerance."""
_MOST_PAIRS = 10**7
"""Of nodes and candidate packs. The search holds about twenty arrays of that size."""

Question = Callable[[UpkeepSolver], Schedule | None]


@dataclass(frozen=True)
class Costed:
    schedule: Schedule
    ticks: int
    """What it really costs."""
    chance: float | None


@dataclass(frozen=True)
class _Posed:
    problem: Upkeeping
    candidates: Ints
    """The site's candidate for each of the problem's packs."""


class ScheduleSearch:
    """`field` has the packs that a replan finds, and is None for a first plan."""

    def __init__(self, sizing: Sizing, rules: UpkeepRules, field: PacksInField | None) -> None:
        pairs = len(sizing.true_load) * len(sizing.task.all_packs)
        if pairs > _MOST_PAIRS:
            raise InputError(
                f"this site has {pairs:,} combinations of a node and a possible pack, and the "
                f"limit for upkeep is {_MOST_PAIRS:,}",
                "List fewer cells, lower pack.max_strings, or split the site.",
                sizing.site.provenance.root.at("upkeep"),
            )
        self.sizing = sizing
        self.rules = rules
        self.field = field
        self.now_hours = field.now_hours if field else 0.0
        self.is_proven = True
        self._deadline = time.monotonic() + sizing.task.time_limit_s
        self._posed: dict[float, _Posed] = {}

    @cached_property
    def later_prices(self) -> Prices:
        """Of the rounds' orders. Fixed batteries are bought, and today's stock is no limit."""
        site = self.sizing.site
        prices = pack_contents(site, self.sizing.candidates, buys_batteries=True).prices
        return prices.with_endless_stock()

    def every(self, interval_hours: float) -> Trips:
        """Trips at whole multiples of an interval from installation, but none today."""
        return Trips.after(self.now_hours + min(DAY_HOURS, interval_hours), 0, interval_hours)

    @property
    def given_trips(self) -> Trips | None:
        interval_hours = self.rules.interval_hours
        return self.every(interval_hours) if interval_hours else None

    def best(self, progress: Callable[[str], None]) -> Costed | None:
        def report(ticks: float) -> None:
            if self.sizing.task.chance_constraint:
                progress("Looking for the cheapest rounds that meet the confidence")
            else:
                cost = phrases.money(to_money(int(ticks)), self.sizing.site.currency)
                progress(f"The cheapest upkeep so far costs {cost}")

        return self._answer(lambda solver: solver.any_interval(report))

    def on_trips(self, trips: Trips) -> Costed | None:
        return self._answer(lambda solver: solver.on_trips(trips))

    def swapping_all(self, trips: Trips | None) -> Costed | None:
        return self._answer(lambda solver: solver.swapping_all(trips))

    def opening_ticks(self, schedule: Schedule) -> tuple[int, int, int]:
        """The cost of the packs, trip and labour at the start. A first plan has only the packs."""
        new = schedule.packs[~schedule.is_kept]
        packs = self.sizing.task.prices.with_endless_stock().total(new) or 0
        if not (self._is_in_field and len(new)):
            return packs, 0, 0
        return packs, to_ticks(self.rules.trip_cost), len(new) * to_ticks(self.rules.swap_cost)

    @property
    def _is_in_field(self) -> bool:
        """Whether a change of pack takes a trip. Before the network has run, it does not."""
        return self.now_hours > 0

    def _real_ticks(self, schedule: Schedule) -> int:
        ticks = sum(self.opening_ticks(schedule))
        for nodes in schedule.rounds().values():
            ticks += self.later_prices.total(schedule.packs[nodes]) or 0
            ticks += to_ticks(self.rules.trip_cost + len(nodes) * self.rules.swap_cost)
        return ticks

    def _answer(self, question: Question) -> Costed | None:
        constraint = self.sizing.task.chance_constraint
        if constraint is None:
            return cheapest(*self._costed(question, 0.0))
        safe = None
        low = 0.0
        high = _MOST_SIGMAS
        for _ in range(_CAUTION_STEPS):
            sigmas = (low + high) / 2
            found = list(self._costed(question, sigmas))
            holding = [one for one in found if (one.chance or 0) >= constraint.confidence]
            safe = cheapest(safe, *holding)
            if len(holding) == len(found):
                high = sigmas
            else:
                low = sigmas
        return safe

    def _costed(self, question: Question, sigmas: float) -> Iterator[Costed]:
        """Answer it with no trip now, if packs stand in the field, and then with new packs."""
        if sigmas not in self._posed:
            self._posed[sigmas] = self._pose(sigmas)
        posed = self._posed[sigmas]
        beginnings = posed.problem.beginnings
        constraint = self.sizing.task.chance_constraint
        for count in range(1, len(beginnings) + 1):
            problem = replace(posed.problem, beginnings=beginnings[:count])
            solver = UpkeepSolver(problem, max(self._deadline, time.monotonic() + 1))
            schedule = question(solver)
            self.is_proven &= solver.is_proven
            if schedule is None:
                continue
            schedule = replace(schedule, packs=posed.candidates[schedule.packs])
            chance = None
            if constraint:
                chance = lives.chance_of(
                    self.sizing, constraint.spread, schedule, self.field, problem.end_hours
                )
            yield Costed(schedule, self._real_ticks(schedule), chance)

    def _pose(self, sigmas: float) -> _Posed:
        sizing = self.sizing
        task = sizing.task
        field = self.field
        starts = sizing.start_hours
        life_hours = lives.new_lives_hours(sizing, sigmas)
        fitted_hours = starts
        if field:
            life_hours[:, field.buildable :] = 0
            fitted_hours = np.maximum(starts, field.now_hours)
        # No pack need last longer than this, so longer lives are alike.
        life_hours = life_hours.clip(max=self.rules.service_hours - min(0, starts.min()))
        price = self.later_prices.list_cost
        candidates = _undominated(life_hours, price, task.fixed_packs)
        if field:
            candidates = np.union1d(candidates, field.packs[field.is_live])
        life_hours = life_hours[:, candidates]

        labour = to_ticks(self.rules.swap_cost) if self._is_in_field else 0
        new = FirstPacks(
            end_hours=fitted_hours[:, None] + life_hours,
            cost=np.where(life_hours > 0, task.prices.list_cost[candidates] + labour, np.inf),
            is_kept=False,
        )
        beginnings: tuple[FirstPacks, ...] = (new,)
        if field:
            is_own = (field.packs[:, None] == candidates) & field.is_live[:, None]
            own = FirstPacks(
                end_hours=lives.own_ends_hours(sizing, field, sigmas)[:, None] * is_own,
                cost=np.where(is_own, 0, np.inf),
                is_kept=True,
            )
            beginnings = (own, new)
        problem = Upkeeping(
            life_hours=life_hours,
            price=price[candidates].astype(float),
            beginnings=beginnings,
            has_fixed=np.array([node.battery is not None for node in sizing.ratings.nodes]),
            start_hours=starts,
            levels=task.levels,
            now_hours=self.now_hours,
            end_hours=self.rules.service_hours,
            trip_cost=to_ticks(self.rules.trip_cost),
            swap_cost=to_ticks(self.rules.swap_cost),
        )
        return _Posed(problem, candidates)


def cheapest(*found: Costed | None) -> Costed | None:
    """Of those that cost the same, the first."""
    return min(filter(None, found), key=lambda one: one.ticks, default=None)


def _undominated(life_hours: Floats, price: Ints, is_fixed: Bools) -> Ints:
    """Leave out each pack that some pack, which is no dearer, matches or outlasts on every node."""
    kept: list[int] = []
    by_pack = np.ascontiguousarray(life_hours.T)
    for pack in np.lexsort((-by_pack.sum(axis=1), price)).tolist():
        if is_fixed[pack] or not (by_pack[kept] >= by_pack[pack]).all(axis=1).any():
            kept.append(pack)
    return np.sort(kept)
