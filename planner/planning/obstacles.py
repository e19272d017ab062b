"""Why no plan exists, or no longer one, and what would change that."""

import math
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.allocation.new_packs.fixed import NEARLY, fixed_limit_hours
from planner.allocation.proof import SelfCheckError, UndecidedError
from planner.allocation.select import new_pack_solver
from planner.allocation.task import ANY_LIFE_HOURS, NOT_FIXED, ROUNDING, SAME_LIFE, Allocation, Task
from planner.arrays import Ints
from planner.errors import NoPlanError
from planner.packs.prices import Prices, to_money, to_ticks
from planner.planning.sizing import Sizing

FIXED_BATTERY = "fixed battery"
FAILED_CHECK = "the solver's answer failed packplan's own check of it"
ROUND_FIGURES = "Round the prices to fewer digits, or change the goal a little."
_CONFIDENT_STEP = 1e-5
"""A confident lifetime is longer only by this share, which is ten times what is proven of it."""
_MOST_STRINGS_ADVISED = 1000
UPKEEP = "upkeep"


def over_budget(sizing: Sizing, cheapest: Allocation) -> NoPlanError:
    """Explain that the cheapest plan for the site's goal costs more than its budget."""
    site = sizing.site
    budget = site.budget or to_money(0)
    needed = phrases.money(to_money(cheapest.cost), site.currency)
    remedy = f"Raise the budget to {needed}."
    built = sum(node.needs_a_pack for node in site.nodes)
    goal = f"a pack for each of {phrases.count(built, 'node')}"
    if site.target_hours is not None:
        goal = f"a lifetime of {phrases.duration(site.target_hours)}"
        within = new_pack_solver(sizing.task).longest(to_ticks(budget))
        if within:
            remedy += f" Your present budget buys {phrases.duration(within.lifetime_hours)}."
    needs = f"needs at least {needed}"
    if not cheapest.proof.is_optimal:
        needs = f"costs {needed} in the cheapest plan that was found"
    cause = f"{goal} {needs}, and the budget is {phrases.money(budget, site.currency)}"
    return NoPlanError(cause, remedy, site.provenance.root.at("budget"))


def undecided(sizing: Sizing, error: UndecidedError) -> NoPlanError:
    """Explain that the solver found no plan, though one may exist."""
    if isinstance(error, SelfCheckError):
        return NoPlanError(
            "no plan was found: " + FAILED_CHECK, f"A plan may still exist. {ROUND_FIGURES}"
        )
    return NoPlanError(
        f"no plan was found in the time limit of {phrases.figure(sizing.task.time_limit_s)} s",
        "A plan may still exist. Raise time_limit in the site file.",
        sizing.site.provenance.root.at("time_limit"),
    )


def impossible(sizing: Sizing, hours: float) -> NoPlanError:
    """Explain why no plan lasts `hours` at any price."""
    task = sizing.task
    root = sizing.site.provenance.root
    max_load = task.capacities.max_load(hours * (1 - ROUNDING)).max(axis=1)
    short = np.flatnonzero(task.load > max_load[task.kind])
    if len(short) and not any(sizing.node(node).battery for node in short.tolist()):
        return _too_hungry(sizing, short.tolist(), hours)
    if fixed_limit_hours(task) < hours * (1 - ROUNDING):
        return _batteries_fall_short(sizing, hours)
    if len(short):
        return _too_hungry(sizing, short.tolist(), hours)
    life = phrases.duration(hours)
    goal = "every node a pack" if hours == ANY_LIFE_HOURS else f"a lifetime of {life}"
    if task.confidence and not new_pack_solver(without_limits(task)).can_last(hours):
        return NoPlanError(
            f"even the largest packs cannot give {goal} with {phrases.percent(task.confidence)} "
            "confidence",
            "Lower the target or the confidence, measure the busiest nodes, or allow larger packs."
            + _or_swap(hours),
            root.at("confidence"),
        )
    levels = _levels_needed(task, hours)
    if levels:
        return NoPlanError(
            f"it takes {levels} pack types to give {goal}, and pack_levels allows {task.levels}",
            f"Raise pack_levels to {levels}.",
            root.at("pack_levels"),
        )
    remedy = "Raise the stock, or list another cell."
    wanted = new_pack_solver(without_limits(task)).cheapest(hours)
    if wanted:
        lacking = beyond_stock(task.prices, wanted.packs)
        remedy = f"The cheapest plan would need {phrases.listing(lacking)}. {remedy}"
    return NoPlanError(f"the stock is too small to give {goal}", remedy, root.at("cells"))


def beyond_stock(prices: Prices, packs: Ints) -> list[str]:
    """Describe each line of the order for these packs that is more than the stock."""
    return [
        f"{item.order_size(used)} of {item.id} (stock {item.stock})"
        for item, used in zip(prices.items, prices.used(packs).tolist(), strict=True)
        if item.stock is not None and item.order_size(used) > item.stock
    ]


def _or_swap(hours: float) -> str:
    """The way on from a target that no one set of packs reaches."""
    if hours == ANY_LIFE_HOURS:
        return ""
    return (
        "\n  Or plan to swap packs. Replace target_lifetime and any budget with this line, using "
        "your own costs: "
        f"'upkeep: {{service_life: {phrases.duration(hours)}, trip_cost: 150, swap_cost: 10}}'"
    )


def limiting_factor(sizing: Sizing, allocation: Allocation) -> str:
    """What stands between this plan and a longer life."""
    if sizing.site.upkeep:
        return UPKEEP
    task = sizing.task
    step = _CONFIDENT_STEP if task.confidence else SAME_LIFE
    longer_hours = allocation.lifetime_hours * (1 + step)
    if _ends_with_a_fixed_battery(sizing, allocation):
        return FIXED_BATTERY
    if sizing.site.target_hours is not None:
        return "target"
    if longer_hours > task.ceiling_hours:
        return "shelf life" if task.ceiling_hours in task.capacities.shelf_hours else "pack size"
    try:
        if new_pack_solver(task).can_last(longer_hours):
            return "budget"
        if task.confidence and not new_pack_solver(without_limits(task)).can_last(longer_hours):
            return "pack size"
        return "pack levels" if _levels_needed(task, longer_hours) else "stock"
    except UndecidedError:
        return "time limit"


def _ends_with_a_fixed_battery(sizing: Sizing, allocation: Allocation) -> bool:
    task = sizing.task
    near_enough = NEARLY * (1 - _CONFIDENT_STEP) if task.confidence else 1 - SAME_LIFE
    return allocation.lifetime_hours >= fixed_limit_hours(task) * near_enough


def without_limits(task: Task) -> Task:
    """The same task with endless stock, and any number of pack types."""
    return replace(task, prices=task.prices.with_endless_stock(), levels=len(task.all_packs))


def _levels_needed(task: Task, hours: float) -> int | None:
    """The fewest pack types that last this long, or None if more types would not help."""
    if not new_pack_solver(replace(task, levels=len(task.all_packs))).can_last(hours):
        return None
    levels = task.levels + 1
    while not new_pack_solver(replace(task, levels=levels)).can_last(hours):
        levels += 1
    return levels


def _most_hours(task: Task) -> float:
    """A target is of the confident lifetime, where the site has one."""
    if not task.confidence:
        return task.ceiling_hours
    return task.planned_hours(task.heaviest_lives_hours.argmax(axis=1)[task.kind])


def _batteries_fall_short(sizing: Sizing, hours: float) -> NoPlanError:
    """Explain that the fixed batteries do not last this long, whatever packs the others get."""
    task = sizing.task
    lives = np.where(task.fixed_pack == NOT_FIXED, np.inf, task.lives_hours(task.fixed_pack))
    weakest = int(lives.argmin())
    limit = phrases.duration(fixed_limit_hours(task))
    goal = phrases.duration(hours)
    cause = f"the fixed battery of node {sizing.node(weakest).id} lasts only {limit}"
    if task.confidence:
        surely = f"with {phrases.percent(task.confidence)} confidence"
        cause = f"the fixed batteries last only {limit} {surely}"
    cause += f", and the target is {goal}"
    if task.confidence:
        cause += f". The battery of node {sizing.node(weakest).id} runs flat first"
    others = [sizing.node(i).id for i in np.flatnonzero(lives < hours).tolist() if i != weakest]
    if others:
        cause += f". The target is also missed at {phrases.nodes(others)}"
    remedy = f"Lower target_lifetime to {phrases.duration(_most_hours(task))}"
    if not sizing.site.builds_packs:
        remedy += ", or remove it to see each node's life"
    at = sizing.site.provenance.of_node(sizing.on_battery[weakest])
    return NoPlanError(cause, f"{remedy}. Or reduce that node's power.{_or_swap(hours)}", at)


def _too_hungry(sizing: Sizing, short: list[int], hours: float) -> NoPlanError:
    """Explain that the nodes `short` do not last this long on any pack."""
    task = sizing.task
    candidates = sizing.candidates
    max_load = task.capacities.max_load(hours * (1 - ROUNDING))
    worst = max(short, key=lambda i: task.load[i] / max(max_load[task.kind[i]].max(), 1e-300))
    kind = int(task.kind[worst])
    load = task.load[worst : worst + 1]
    lives = task.capacities.life_hours(kind, task.all_packs, load)
    best = int(lives.argmax())
    strings = int(candidates.string_count[best])
    cause = (
        f"node {sizing.node(worst).id} cannot last {phrases.duration(hours)} with "
        f"{phrases.count(strings, 'string')}: its best pack lasts {phrases.duration(lives[best])}"
    )
    better_cell = "a larger cell"
    if lives[best] == task.capacities.shelf_hours[best]:
        cause += " (the shelf life of its cells)"
        better_cell = "a cell with a longer shelf life"
    remedy = (
        f"Lower target_lifetime to {phrases.duration(_most_hours(task))}, or list {better_cell}"
    )
    others = [sizing.node(i).id for i in short if i != worst]
    if others:
        cause += f". The same goes for {phrases.nodes(others)}"
    needed = load[0] / max(max_load[kind, best], 1e-300) * strings
    if needed < _MOST_STRINGS_ADVISED:
        node = sizing.node(worst)
        stated = {
            "max_strings": True,
            "max_per_type": sizing.site.hardware_of(node).pack.max_per_type,
            "max_cells": node.max_cells,
            "max_mass": node.max_mass_g,
        }
        limits = phrases.listing(key for key, value in stated.items() if value)
        remedy += f", or allow {math.ceil(needed)} strings (see {limits})"
    for exclusion in sizing.ratings.exclusions:
        if sizing.node(worst).id in exclusion.nodes:
            remedy += f".\n  {exclusion.cell} cannot be used at that node: {exclusion.reason}"
    return NoPlanError(
        cause,
        f"{remedy}.{_or_swap(hours)}",
        sizing.site.provenance.of_node(sizing.on_battery[worst]),
    )
