"""What upkeep.html shows: the rounds in time, their cost, and the work of each."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from markupsafe import Markup

from planner import phrases
from planner.bundle.pages.charts import Series, chart, round_step, time_unit
from planner.bundle.pages.sheets import position_text
from planner.bundle.pages.walking_order import walking_order
from planner.planning import headlines
from planner.planning.plan import IntervalCost, Pack, Plan, Round, Upkeep
from planner.site.model.node import Node

_MOST_TIMELINE_STEPS = 8
_LOG_SCALE_RATIO = 20
"""Costs are drawn on a log scale once the highest is this many times the lowest."""


class Stop(NamedTuple):
    """A row of a round's work order."""

    id: str
    device: str
    position: str
    place: Node
    pack: Pack
    next_swap: str
    """When the pack fitted on this round is replaced. Empty if it lasts to the end."""


@dataclass(frozen=True)
class WorkOrder:
    round: Round
    packs: list[tuple[Pack, int]]
    """Each type that the round needs, and how many."""
    stops: list[Stop]


@dataclass(frozen=True)
class YearCost:
    name: str
    packs: Decimal
    trips: Decimal
    labour: Decimal

    @property
    def total(self) -> Decimal:
        return self.packs + self.trips + self.labour


def upkeep_page(plan: Plan, upkeep: Upkeep) -> dict[str, object]:
    """Return the values that upkeep.html needs besides the plan."""
    return {
        "upkeep": upkeep,
        "when": headlines.when,
        "timeline": _timeline_axis(upkeep),
        "years": cost_by_year(plan, upkeep),
        "interval_chart": _interval_chart(upkeep),
        "intervals": interval_rows(upkeep),
        "orders": work_orders(plan, upkeep),
        "has_positions": any(node.is_placed for node in plan.site.nodes),
    }


def cost_by_year(plan: Plan, upkeep: Upkeep) -> list[YearCost]:
    """Split the total by calendar year, or by year of service if the site has no date."""
    paid_in: dict[int, list[Round]] = defaultdict(list)
    for one in (upkeep.opening, *upkeep.rounds):
        paid_in[_year(one)].append(one)
    end = headlines.service_end(plan, upkeep)
    if end:
        last_year = date.fromisoformat(end).year
    else:
        last_year = math.ceil(upkeep.service_life_hours / phrases.HOURS_PER_YEAR)
    return [
        _year_cost(str(year) if end else f"Year {year}", paid_in.get(year, ()))
        for year in range(min(paid_in), max(last_year, *paid_in) + 1)
    ]


def _year(one: Round) -> int:
    if one.date:
        return date.fromisoformat(one.date).year
    return int(one.hours // phrases.HOURS_PER_YEAR) + 1


def _year_cost(name: str, rounds: Sequence[Round]) -> YearCost:
    return YearCost(
        name=name,
        packs=sum((one.packs_cost for one in rounds), Decimal(0)),
        trips=sum((one.trip_cost for one in rounds), Decimal(0)),
        labour=sum((one.labour_cost for one in rounds), Decimal(0)),
    )


def work_orders(plan: Plan, upkeep: Upkeep) -> list[WorkOrder]:
    """Return a work order for each round, with its nodes in walking order."""
    packs = {pack.id: pack for pack in plan.packs}
    nodes = {node.id: node for node in plan.nodes}
    places = {place.id: place for place in plan.site.nodes}
    next_swaps: dict[str, str] = {}
    orders = []
    # Going backwards in time, each node's following swap is known when its row is made.
    for one, walk in reversed(list(zip(upkeep.rounds, _walks(plan, upkeep), strict=True))):
        stops = [
            Stop(
                id=name,
                device=nodes[name].device or "",
                position=position_text(places[name]),
                place=places[name],
                pack=packs[nodes[name].pack or ""],
                next_swap=next_swaps.get(name, ""),
            )
            for name in walk
        ]
        counts = Counter(stop.pack.id for stop in stops)
        needed = [(pack, counts[pack.id]) for pack in plan.packs if counts[pack.id]]
        orders.append(WorkOrder(one, needed, stops))
        next_swaps.update(dict.fromkeys(walk, headlines.when(one)))
    return orders[::-1]


def _walks(plan: Plan, upkeep: Upkeep) -> Iterator[list[str]]:
    """Yield each round's ids in walking order. Rounds with the same nodes share the work."""
    known: dict[frozenset[str], list[str]] = {}
    for one in upkeep.rounds:
        due = frozenset(one.nodes)
        if due not in known:
            places = [place for place in plan.site.nodes if place.id in due]
            known[due] = [place.id for place in walking_order(places)]
        yield known[due]


def _timeline_axis(upkeep: Upkeep) -> dict[str, object]:
    """Return the timeline's unit, and each tick as its hours and its label."""
    unit, unit_hours = time_unit(upkeep.service_life_hours)
    length = upkeep.service_life_hours / unit_hours
    step = round_step(length / _MOST_TIMELINE_STEPS)
    values = [step * n for n in range(math.floor(length / step + 1e-9) + 1)]
    return {"unit": unit, "ticks": [(at * unit_hours, phrases.figure(at)) for at in values]}


def interval_rows(upkeep: Upkeep) -> list[tuple[str, IntervalCost]]:
    """Name each interval that was priced.

    One that reads and costs the same as the plan's own is left out. Two that read the same but
    differ in cost are told apart by their days.
    """
    own = (phrases.interval(upkeep.interval_hours), upkeep.total_cost)
    shown = [
        one
        for one in upkeep.by_interval
        if one.interval_hours == upkeep.interval_hours
        or (phrases.interval(one.interval_hours), one.total_cost) != own
    ]
    names = [phrases.interval(one.interval_hours) for one in shown]
    rows = []
    for name, one in zip(names, shown, strict=True):
        days = phrases.figure(one.interval_hours / 24, 5)
        rows.append((name if names.count(name) == 1 else f"{name} ({days} days)", one))
    return rows


def _interval_chart(upkeep: Upkeep) -> Markup | None:
    """Draw points and no line, because the cost jumps between two intervals."""
    if len(upkeep.by_interval) < 2:
        return None
    unit, unit_hours = time_unit(upkeep.by_interval[-1].interval_hours)
    points = [
        (one.interval_hours / unit_hours, float(one.total_cost)) for one in upkeep.by_interval
    ]
    costs = [cost for _, cost in points]
    return chart(
        [Series("Best plan at that interval", points, line=False)],
        f"Interval between trips ({unit})",
        "Total cost",
        ring=(upkeep.interval_hours / unit_hours, float(upkeep.total_cost)),
        log_y=0 < _LOG_SCALE_RATIO * min(costs) < max(costs),
    )
