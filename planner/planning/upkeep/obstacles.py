"""Why a site has no upkeep plan, and what would give it one."""

from dataclasses import replace

import numpy as np

from planner import phrases
from planner.allocation.upkeep.problem import Schedule
from planner.allocation.upkeep.solver import SHORTEST_INTERVAL_HOURS
from planner.errors import InputError, NoPlanError
from planner.planning.obstacles import beyond_stock
from planner.planning.upkeep import lives
from planner.planning.upkeep.search import ScheduleSearch


def check_starts(search: ScheduleSearch) -> None:
    """Refuse a node that would start only when the service life is over."""
    sizing = search.sizing
    service_hours = search.rules.service_hours
    late = np.flatnonzero(sizing.start_hours >= service_hours).tolist()
    if late:
        names = phrases.nodes([sizing.node(node).id for node in late])
        raise InputError(
            f"the service life of {phrases.duration(service_hours)} ends before {names} starts",
            "Check the date under 'installed', or give a longer service_life.",
            sizing.site.provenance.of_node(int(sizing.on_battery[late[0]])),
        )


def no_schedule(search: ScheduleSearch) -> NoPlanError:
    sizing = search.sizing
    root = sizing.site.provenance.root
    rules = search.rules
    left_hours = rules.service_hours - search.now_hours
    needed_hours = min(rules.interval_hours or SHORTEST_INTERVAL_HOURS, left_hours)
    longest_hours = lives.new_lives_hours(sizing, 0).max(axis=1)
    short = [sizing.node(node).id for node in np.flatnonzero(longest_hours < needed_hours).tolist()]
    leave_it_out = "Leave out the interval, so that packplan chooses it"
    if short:
        cause = (
            f"no pack lasts from one trip to the next ({phrases.duration(needed_hours)}) at "
            f"{phrases.nodes(short)}. At the worst node, the best pack lasts "
            f"{phrases.duration(longest_hours.min())}"
        )
        first = leave_it_out if rules.interval_hours else "Check the units of these nodes' powers"
        return NoPlanError(cause, f"{first}, or allow larger packs.", root.at("upkeep"))
    task = sizing.task
    any_types = replace(sizing, task=replace(task, levels=len(task.all_packs)))
    if needed := _types_needed(ScheduleSearch(any_types, rules, search.field)):
        cause = (
            f"pack_levels allows {phrases.count(task.levels, 'pack type')}, which is too few to "
            "keep every node running"
        )
        return NoPlanError(cause, f"Raise pack_levels to {needed}.", root.at("pack_levels"))
    sure = f" with {phrases.percent(task.confidence)} confidence" if task.confidence else ""
    first = leave_it_out if rules.interval_hours else "Measure the busiest nodes"
    cause = f"no schedule was found that keeps every node running{sure}"
    return NoPlanError(cause, f"{first}, or allow larger packs.", root.at("upkeep"))


def _types_needed(search: ScheduleSearch) -> int | None:
    given = search.given_trips
    found = search.on_trips(given) if given else search.best(lambda _: None)
    if found is None:
        return None
    return int((~search.sizing.task.fixed_packs[np.unique(found.schedule.packs)]).sum())


def unpriced_cells(search: ScheduleSearch, schedule: Schedule) -> list[str]:
    """The cells of the fixed batteries that this schedule renews, and that have no price."""
    is_bought = schedule.swaps > 0
    if search.field:
        is_bought |= ~schedule.is_kept & (search.now_hours > 0)
    candidates = search.sizing.candidates
    is_used = candidates.strings[schedule.packs[is_bought]].sum(axis=0).tolist()
    return [c.id for c, used in zip(candidates.cells, is_used, strict=True) if used and not c.price]


def check_purchases(search: ScheduleSearch, schedule: Schedule) -> None:
    """Refuse a schedule whose cost is not known, or whose first order is more than the stock."""
    root = search.sizing.site.provenance.root
    if unpriced := unpriced_cells(search, schedule):
        raise InputError(
            f"batteries of {phrases.listing(unpriced)} must be replaced, but have no price",
            f"Give each a price under cells, such as '- {{id: {unpriced[0]}, price: 2.50}}'.",
            root.at("upkeep"),
        )
    lacking = beyond_stock(search.sizing.task.prices, schedule.packs[~schedule.is_kept])
    if lacking:
        order = phrases.listing(lacking)
        raise NoPlanError(
            f"the first purchase needs {order}, and upkeep cannot choose packs to fit a stock",
            "Raise the stock, or leave that cell out of the site.",
            root.at("cells"),
        )
