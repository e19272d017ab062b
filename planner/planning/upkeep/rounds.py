"""A site's cheapest schedule, as the rounds and costs that its plan reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner import phrases
from planner.allocation.proof import HEURISTIC, OPTIMAL, OUT_OF_TIME, Proof
from planner.allocation.task import Allocation
from planner.allocation.upkeep.problem import Schedule, Trips
from planner.arrays import Ints
from planner.errors import Problem
from planner.packs.prices import Prices, to_money, to_ticks
from planner.planning.assemble import purchases_of
from planner.planning.plan import IntervalCost, Round, Upkeep, end_date
from planner.planning.upkeep.obstacles import (
    check_purchases,
    check_starts,
    no_schedule,
    unpriced_cells,
)
from planner.planning.upkeep.search import Costed, ScheduleSearch, cheapest

_MOST_MULTIPLES = 120
"""This many are all the multiples of a month in ten years."""
_CHARTED_YEARS = (1 / 12, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10, 15, 20)


@dataclass(frozen=True)
class Solved:
    schedule: Schedule
    upkeep: Upkeep
    proof: Proof
    warnings: tuple[Problem, ...]

    def allocation(self, search: ScheduleSearch) -> Allocation:
        """Of a first plan."""
        packs = self.schedule.packs
        return Allocation(
            packs=packs,
            lifetime_hours=search.sizing.task.planned_hours(packs),
            cost=to_ticks(self.upkeep.opening.packs_cost),
            proof=self.proof,
        )


def solve_upkeep(
    search: ScheduleSearch, progress: Callable[[str], None], as_planned: Trips | None = None
) -> Solved:
    """`as_planned` are an old plan's trips, which a replan keeps unless others cost less."""
    check_starts(search)
    given = search.given_trips
    progress("Choosing packs and rounds")
    if given:
        best = _on_given_trips(search, given)
    else:
        unchanged = search.on_trips(as_planned) if as_planned else None
        best = cheapest(unchanged, search.best(progress))
    if best is None:
        raise no_schedule(search)
    is_proven = search.is_proven

    progress("Comparing intervals")
    others = _at_usual_intervals(search)
    swapping_all = cheapest(search.swapping_all(given), search.swapping_all(best.schedule.trips))
    if swapping_all and unpriced_cells(search, swapping_all.schedule):
        swapping_all = None
    # Empty trips and price breaks can make one of these cheaper than the solver took it to be.
    best = cheapest(best, swapping_all, *(() if given else others)) or best
    schedule = best.schedule
    check_purchases(search, schedule)

    interval_hours = (given or schedule.trips).interval_hours
    ticks_at = {one.schedule.trips.interval_hours: one.ticks for one in others}
    ticks_at[interval_hours] = best.ticks
    upkeep = Upkeep(
        total_cost=to_money(best.ticks),
        interval_hours=interval_hours,
        swap_all_cost=to_money(swapping_all.ticks) if swapping_all else None,
        rounds=tuple(
            _round(search, schedule, float(schedule.trips.hours_of(number)), nodes)
            for number, nodes in schedule.rounds().items()
        ),
        opening=_opening(search, schedule),
        service_life_hours=search.rules.service_hours,
        by_interval=_by_interval(ticks_at, interval_hours),
        chance=best.chance,
    )
    proof = OPTIMAL if is_proven else OUT_OF_TIME
    if best.chance is not None or not search.later_prices.is_linear:
        proof = HEURISTIC
    return Solved(schedule, upkeep, proof, _warnings(search))


def _on_given_trips(search: ScheduleSearch, given: Trips) -> Costed | None:
    """Also try every second trip, every third, and so on.

    The solver takes every trip as paid for, so it makes no effort to leave any of them empty.
    """
    best = search.on_trips(given)
    if best is None:
        return None
    most = int((search.rules.service_hours - search.now_hours) / given.interval_hours) + 1
    for multiple in np.unique(np.linspace(2, max(2, most), _MOST_MULTIPLES).round()).tolist():
        found = search.on_trips(search.every(multiple * given.interval_hours))
        if found is None:
            break
        best = cheapest(best, found)
    return best


def _by_interval(ticks_at: dict[float, int], own_hours: float) -> tuple[IntervalCost, ...]:
    """Trips at a multiple of an interval are also trips at that interval, with some left out."""
    points = []
    for hours in sorted(ticks_at):
        multiples = [t for t in ticks_at if math.isclose(round(t / hours) * hours, t)]
        ticks = ticks_at[hours] if hours == own_hours else min(ticks_at[t] for t in multiples)
        points.append(IntervalCost(hours, to_money(ticks)))
    return tuple(points)


def _at_usual_intervals(search: ScheduleSearch) -> list[Costed]:
    left_hours = search.rules.service_hours - search.now_hours
    intervals = [years * phrases.HOURS_PER_YEAR for years in _CHARTED_YEARS]
    found = (search.on_trips(search.every(hours)) for hours in intervals if hours <= left_hours)
    return [one for one in found if one and not unpriced_cells(search, one.schedule)]


def _warnings(search: ScheduleSearch) -> tuple[Problem, ...]:
    sizing = search.sizing
    warnings = []
    if not search.later_prices.is_linear:
        cause = "the packs were chosen at list prices, so other packs might cost a little less"
        remedy = "You need not act. The costs shown do include price breaks and spares."
        warnings.append(Problem(cause, remedy))
    if any(item.stock is not None for item in sizing.task.prices.items):
        cause = "only the first order was checked against the stock"
        warnings.append(Problem(cause, "Order the cells for each round in good time."))
    if light := [node.id for node in sizing.ratings.nodes if node.weight < 1]:
        cause = f"the weight of {phrases.nodes(light)} is treated as 1, so that no pack runs flat"
        warnings.append(Problem(cause, "Remove that weight."))
    if sizing.task.spread and not sizing.task.confidence:
        cause = "the rounds assume that your figures are exact, and ignore the tolerances"
        warnings.append(Problem(cause, "Add 'confidence: 90 %' to allow for the tolerances."))
    return tuple(warnings)


def _round(search: ScheduleSearch, schedule: Schedule, hours: float, nodes: Ints) -> Round:
    rules = search.rules
    bought = _order(search, search.later_prices, schedule.packs[nodes], hours, nodes)
    labour = len(nodes) * rules.swap_cost
    cost = bought.cost + rules.trip_cost + labour
    return replace(bought, cost=cost, trip_cost=rules.trip_cost, labour_cost=labour)


def _opening(search: ScheduleSearch, schedule: Schedule) -> Round:
    nodes = (~schedule.is_kept).nonzero()[0]
    prices = search.sizing.task.prices
    bought = _order(search, prices, schedule.packs[nodes], search.now_hours, nodes)
    _, trip_ticks, labour_ticks = search.opening_ticks(schedule)
    return replace(
        bought,
        cost=bought.cost + to_money(trip_ticks + labour_ticks),
        trip_cost=to_money(trip_ticks),
        labour_cost=to_money(labour_ticks),
    )


def _order(search: ScheduleSearch, prices: Prices, packs: Ints, hours: float, nodes: Ints) -> Round:
    """A round with only the cost of its packs."""
    sizing = search.sizing
    installed = sizing.site.installed
    purchases, _ = purchases_of(sizing, prices, packs)
    cost = to_money(prices.total(packs) or 0)
    return Round(
        hours=hours,
        date=end_date(installed, hours) if installed else None,
        nodes=tuple(sizing.node(node).id for node in nodes.tolist()),
        cost=cost,
        packs_cost=cost,
        trip_cost=to_money(0),
        labour_cost=to_money(0),
        purchases=purchases,
    )
