"""A site and its old plan to a new plan, with the least field work."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np

from planner import phrases
from planner.allocation.exact import best_uniform
from planner.allocation.general.pack_flow import NONE
from planner.allocation.general.rework import FieldPacks, Rework, ReworkSolver
from planner.allocation.task import ANY_LIFE_HOURS, SAME_LIFE, Allocation, UndecidedError
from planner.arrays import Ints
from planner.errors import InputError, NoPlanError, Problem
from planner.packs.candidates import find_candidates
from planner.packs.life import LoadedPacks
from planner.packs.prices import to_money, to_ticks
from planner.planning import obstacles
from planner.planning.assemble import Choice, describe, end_date, smallest_first, tidy
from planner.planning.goal import meet_goal
from planner.planning.names import pack_labels
from planner.planning.plan import NodePlan, Option, Plan, Replan, SparePack
from planner.planning.sizing import Sizing, prepare_sizing
from planner.replanning.diff import has_only_drifted, list_work
from planner.replanning.field_packs import Dates, field_packs, hours_between, with_old_packs
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site


@dataclass(frozen=True)
class Limits:
    extra_budget: Decimal | None
    max_changes: int | None
    drift: float

    def __post_init__(self) -> None:
        if min(self.extra_budget or 0, self.max_changes or 0, self.drift) < 0:
            raise InputError("a limit cannot be negative", "Give zero or more.")


def find_dates(old: OldPlan, installed: date | None, as_of: date | None) -> Dates | None:
    as_of = as_of or old.as_of
    if as_of is None:
        return None
    if installed is None:
        remedy = "Add --installed 2026-03-31, or 'installed:' to the site."
        raise InputError("an as-of date needs the date of installation", remedy)
    if as_of < (since := max(installed, old.as_of or installed)):
        what = "installation" if since == installed else "old plan's as-of date"
        raise InputError(f"the as-of date is before the {what}, {since}", "Check both dates.")
    return Dates(installed, since, as_of)


def replan_site(
    site: Site, old: OldPlan, limits: Limits, installed: date | None, as_of: date | None
) -> Plan:
    installed = installed or site.installed or old.installed
    dates = find_dates(old, installed, as_of)
    site = site.model_copy(update={"installed": installed})
    new = find_candidates(site)
    candidates, index = with_old_packs(site, new, old)
    sizing = prepare_sizing(site, None, candidates)
    built, listed = field_packs(sizing, old, index, dates)
    solver = ReworkSolver(sizing.task, len(new.series), built)
    elapsed_hours = hours_between(dates.installed, dates.as_of) if dates else 0.0
    try:
        rework = _rework(sizing, solver, old, limits, elapsed_hours)
    except UndecidedError as error:
        raise obstacles.undecided(sizing, error) from None

    labels = {candidate: label for label, candidate in index.items()}
    unused = (label for label in pack_labels() if label not in old.packs)
    labels |= {i: next(unused) for i in smallest_first(sizing, rework.packs) if i not in labels}
    total = to_ticks(old.cost) + rework.spending
    uniform = best_uniform(sizing.task, max(total, to_ticks(site.budget or old.cost)))
    choice = Choice(
        Allocation(rework.packs, rework.lifetime_hours, total, rework.optimal, rework.bound_hours),
        _worn(sizing, built, rework.packs, rework.source),
        rework.packs[rework.source == NONE],
        labels,
        "target" if limits.extra_budget is None else "replan limits",
        sizing.loaded(uniform.packs) if uniform else None,
    )
    plan = describe(sizing, choice, "exact")
    ids = [sizing.node(i).id for i in range(len(rework.packs))]
    origin = {i: listed[s] for i, s in zip(ids, rework.source.tolist(), strict=True) if s != NONE}
    changed = {ids[i] for i in np.flatnonzero((rework.source != solver.own) | (solver.own == NONE))}
    if dates:
        plan = _dated(plan, old, dates, origin, changed)
    kept = {
        due.node_id: held
        for due in plan.configs
        if (held := old.configs.get(due.node_id)) and due.node_id not in changed
        if has_only_drifted(held, due, limits.drift)
    }
    plan = replace(plan, kept_configs=kept, old_folder=old.folder)

    has_own = solver.own != NONE
    as_is = _worn(sizing, built, built.pack[solver.own], solver.own).lives_hours * has_own
    remarks = {
        name: f"its pack would last {phrases.duration(elapsed_hours + hours)}"
        if hours
        else "its pack is spent, or cannot be used here"
        for name, hours, own in zip(ids, as_is.tolist(), has_own, strict=True)
        if own and name in changed and hours < plan.lifetime_hours - elapsed_hours
    }
    on_nodes = len(listed) - len(old.spare_packs)
    sources = {
        name: ("rebuild", None)
        if s == NONE
        else ("move", listed[s].from_node if s < on_nodes else None)
        for name, s in zip(ids, rework.source.tolist(), strict=True)
        if name in changed
    }
    work = list_work(
        old,
        {node.id: node for node in plan.nodes},
        {config.node_id: config for config in plan.configs},
        sources,
        remarks,
    )
    spending, in_use = to_money(rework.spending), {pack.id for pack in plan.packs}
    options = (
        Option(
            "do nothing", elapsed_hours + float(as_is.min()) if as_is.all() else None, 0, Decimal(0)
        ),
        Option("this replan", plan.lifetime_hours, rework.changes, spending),
        _start_over(sizing, built, solver.own, elapsed_hours),
    )
    taken = set(rework.source.tolist())
    details = Replan(
        old.fingerprint,
        dates.as_of if dates else None,
        old.lifetime_hours,
        spending,
        rework.changes,
        limits.drift,
        options,
        tuple(work),
        tuple(spare for i, spare in enumerate(listed) if i not in taken and spare.charge_left),
        tuple(replace(pack, count=0) for pack in old.packs.values() if pack.id not in in_use),
    )
    warnings = (*plan.warnings, *_cautions(plan, old, spending, dates))
    return replace(plan, replan=details, warnings=warnings)


def _rework(
    sizing: Sizing, solver: ReworkSolver, old: OldPlan, limits: Limits, elapsed_hours: float
) -> Rework:
    most, extra = limits.max_changes, limits.extra_budget
    if extra is not None:
        hours, goal = ANY_LIFE_HOURS, "giving every node a live pack"
        found = solver.longest(to_ticks(extra), most)
    else:
        total_hours = sizing.site.target_hours or old.weighted_lifetime_hours or old.lifetime_hours
        hours = total_hours * (1 - SAME_LIFE) - elapsed_hours
        goal = f"a lifetime of {phrases.duration(total_hours)}"
        if hours <= 0:
            remedy = "Give the site a longer target_lifetime, or add --extra-budget."
            raise InputError(f"{goal} has already passed, so there is none to keep", remedy)
        found = solver.fewest_changes(hours, None, most)
    if found:
        return found
    instead = ""
    if extra is None:
        instead = " Or add --extra-budget, for the longest life within the limits."
    if extra is not None and (cheapest := solver.cheapest(hours, most)):
        needed = phrases.money(to_money(cheapest.spending))
        raise NoPlanError(f"{goal} needs at least {needed}", f"Raise --extra-budget to {needed}.")
    if most is not None and (fewest := solver.fewest_changes(hours, None, None)):
        cause = f"{goal} needs at least {phrases.count(fewest.changes, 'pack change')}"
        raise NoPlanError(cause, f"Raise --max-changes to {fewest.changes}.{instead}")
    fresh = prepare_sizing(sizing.site.model_copy(update={"confidence": None}), sizing.draws)
    (problem,) = obstacles.impossible(fresh, hours).problems
    raise NoPlanError(problem.cause, problem.remedy + instead, problem.location)


def _worn(sizing: Sizing, built: FieldPacks, packs: Ints, source: Ints) -> LoadedPacks:
    full, is_new = sizing.loaded(packs), source == NONE
    return replace(
        full,
        reserve=full.reserve * np.where(is_new, 1, built.left[source]),
        shelf_hours=(full.shelf_hours - np.where(is_new, 0, built.age_hours[source])).clip(min=0),
    )


def _dated(
    plan: Plan, old: OldPlan, dates: Dates, origin: dict[str, SparePack], changed: set[str]
) -> Plan:
    """Lifetimes so far count from the as-of date. A node's is to count from its pack's fitting."""
    today, elapsed_hours = dates.as_of.isoformat(), hours_between(dates.installed, dates.as_of)

    def dated(node: NodePlan) -> NodePlan:
        if not (left_hours := node.lifetime_hours):
            return node
        fitted = today
        if node.id not in changed:
            fitted = old.nodes[node.id].pack_fitted or dates.installed.isoformat()
        life_hours = hours_between(fitted, dates.as_of) + left_hours
        figures = tidy(np.array([1, (node.usable_mah or 0) / left_hours]) * life_hours).tolist()
        return node._replace(
            lifetime_hours=figures[0],
            usable_mah=figures[1],
            remaining_hours=left_hours,
            end_date=end_date(dates.as_of, left_hours),
            pack_built=origin[node.id].built if node.id in origin else today,
            pack_fitted=fitted,
        )

    sure, weighted = plan.uncertainty, plan.weighted_lifetime_hours
    return replace(
        plan,
        nodes=tuple(map(dated, plan.nodes)),
        lifetime_hours=elapsed_hours + plan.lifetime_hours,
        weighted_lifetime_hours=weighted and elapsed_hours + weighted,
        bound_hours=plan.bound_hours and elapsed_hours + plan.bound_hours,
        uncertainty=sure
        and replace(
            sure,
            lifetime_90_hours=elapsed_hours + sure.lifetime_90_hours,
            confident_lifetime_hours=elapsed_hours + sure.confident_lifetime_hours,
        ),
    )


def _start_over(sizing: Sizing, built: FieldPacks, own: Ints, elapsed_hours: float) -> Option:
    """The site's own optimum. Old packs of the right type serve it if they are still full."""
    try:
        fresh = prepare_sizing(sizing.site, sizing.draws)
        packs = meet_goal(fresh).packs
    except (NoPlanError, UndecidedError):
        return Option("start over", None, None, None)
    is_full = built.left == 1
    stays = (own != NONE) & is_full[own] & (built.pack[own] == packs)
    to_buy = Counter(packs.tolist()) - Counter(built.pack[is_full].tolist())
    ticks = fresh.task.prices.total(np.array([*to_buy.elements()], dtype=np.int64))
    hours = elapsed_hours + float(fresh.loaded(packs).lives_hours.min())
    return Option("start over", hours, int((~stays).sum()), to_money(ticks or 0))


def _cautions(
    plan: Plan, old: OldPlan, spending: Decimal, dates: Dates | None
) -> Iterator[Problem]:
    site = plan.site
    if spending and site.budget is not None and plan.cost > site.budget:
        unspent = max(Decimal(0), site.budget - old.cost)
        yield Problem(
            f"spending {phrases.money(spending)} more takes the total to "
            f"{phrases.money(plan.cost)}, past the budget of {phrases.money(site.budget)}",
            f"To stay within it, add --extra-budget {phrases.money(unspent)}.",
        )
    if site.installed and (not dates or dates.as_of == old.as_of):
        when = f"as they were on {dates.as_of}" if dates else "as full"
        yield Problem(f"the packs were taken {when}", "Add --as-of today to count the charge used.")
    if site.name != old.site:
        cause = f"the old bundle is of the site '{old.site}', so every node needs flashing by force"
        yield Problem(cause, "If it is the same site, restore its name.")
    if site.confidence:
        cause = "a replan keeps the nominal lifetime, and not the site's confidence level"
        yield Problem(cause, "Check the confident lifetime, and raise it with --extra-budget.")
    for cell in site.cells:
        was = old.cells.get(cell.id, cell)
        if (was.voltage_v, was.capacity_mah) != (cell.voltage_v, cell.capacity_mah):
            cause = (
                f"the figures of {cell.id} have changed, and built packs were given the new ones"
            )
            yield Problem(cause, "If it is a different cell, give it a new id.")
