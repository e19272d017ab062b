"""The rest of a service life, planned from the packs that stand in the field.

Each node either keeps its pack until a round, or gets a new pack of any type now, which takes a
trip. Every later pack is of that same type. No pack is moved, and the routes stay as they are.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.allocation.replacement.problem import Replacement
from planner.allocation.replacement.skus import NONE, Skus
from planner.allocation.upkeep.problem import DAY_HOURS, Trips
from planner.errors import InputError
from planner.packs.prices import to_ticks
from planner.planning.plan import Upkeep
from planner.planning.sizing import Sizing
from planner.planning.upkeep.lives import PacksInField, planned_load
from planner.planning.upkeep.rounds import Solved, solve_upkeep
from planner.planning.upkeep.search import ScheduleSearch
from planner.replanning.goal import Limits
from planner.site.model.upkeep import UpkeepRules


def rest_of_service(
    sizing: Sizing,
    rules: UpkeepRules,
    skus: Skus,
    old: Upkeep | None,
    limits: Limits,
    progress: Callable[[str], None],
) -> tuple[Replacement, Solved]:
    """The work to do now, and the rounds that follow it."""
    now_hours = skus.field.now_hours
    at = sizing.site.provenance.root.at("upkeep")
    if limits.extra_budget is not None or limits.max_changes is not None:
        cause = (
            "a replan with upkeep finds the least total cost, so it cannot limit spending or swaps"
        )
        raise InputError(cause, "Leave out --extra-budget and --max-changes.", at)
    if now_hours >= rules.service_hours:
        cause = f"the service life of {phrases.duration(rules.service_hours)} is over"
        raise InputError(cause, "Give a longer service_life. It counts from installation.", at)

    task = replace(sizing.task, load=planned_load(sizing))
    worn = Skus(task, skus.true_load, skus.buildable, skus.field).worn(skus.nodes, skus.own_sku)
    field = PacksInField(
        packs=skus.pack[skus.own_sku],
        worn=worn,
        is_live=worn.is_live & (skus.own != NONE),
        buildable=skus.buildable,
        now_hours=now_hours,
    )
    search = ScheduleSearch(sizing, rules, field)
    as_planned = _still_to_come(old, now_hours) if old else None
    solved = solve_upkeep(search, progress, as_planned)

    is_kept = solved.schedule.is_kept
    sku = np.where(is_kept, skus.own_sku, solved.schedule.packs)
    work = Replacement(
        lifetime_hours=skus.planned_hours(sku),
        proof=solved.proof,
        sku=sku,
        source=np.where(is_kept, skus.own, NONE),
        changes=int((~is_kept).sum()),
        spending=to_ticks(solved.upkeep.opening.packs_cost),
    )
    return work, solved


def _still_to_come(old: Upkeep, now_hours: float) -> Trips:
    """The old plan's trips from tomorrow on, with those that it left out as empty."""
    interval = old.interval_hours
    known_hours = old.rounds[0].hours if old.rounds else old.opening.hours
    return Trips.after(now_hours + DAY_HOURS, known_hours, interval)
