"""The lifetime that a replan must keep, and the least work that keeps it."""

from dataclasses import dataclass, replace
from decimal import Decimal

from planner import phrases
from planner.allocation.replacement.problem import Replacement, Replacing
from planner.allocation.replacement.skus import Skus
from planner.allocation.select import least_spending, new_pack_solver, replacement_solver
from planner.allocation.task import ANY_LIFE_HOURS, SAME_LIFE
from planner.errors import InputError, NoPlanError, Problem
from planner.packs.prices import to_money, to_ticks
from planner.packs.scenarios import Scenarios
from planner.planning import obstacles
from planner.planning.sizing import Sizing, prepare_sizing
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site

_STORED_LIFE = 1e-8
"""A lifetime this near the old one is the old one: only its trip through a file set them apart."""
_INSTEAD = "Or add --extra-budget, for the longest life within the limits."


@dataclass(frozen=True)
class Limits:
    """What the user allows a replan to do."""

    extra_budget: Decimal | None
    """If it is given, the goal is the longest life for this much more money."""
    max_changes: int | None
    """The most nodes that may get another pack."""
    drift: float
    """A node is not reflashed for a change in its figures of less than this share."""

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if limit is not None and limit < 0:
                raise InputError(f"{name} is {limit}, but cannot be negative", "Give zero or more.")


def least_work(
    sizing: Sizing, skus: Skus, old: OldPlan, limits: Limits
) -> tuple[Replacement, list[Problem]]:
    """The packs that meet the replan's goal, and any warnings about that goal."""
    problem = Replacing(skus, limits.max_changes)
    if limits.extra_budget is not None:
        return _longest(sizing, problem, limits.extra_budget), []
    hours = lifetime_to_keep(sizing.site, old)
    if hours <= skus.field.now_hours:
        return _keep_nominal_lifetime(sizing, problem, old, hours)
    as_built = problem.do_nothing()
    hours, warnings = _restated(sizing.site, old, hours, as_built.lifetime_hours)
    return _keep(sizing, problem, as_built, hours), warnings


def lifetime_to_keep(site: Site, old: OldPlan) -> float:
    """The site's target, or else the figure that the old plan maximised, in hours."""
    if site.target_hours:
        return site.target_hours
    if old.weighted_lifetime_hours:
        return old.weighted_lifetime_hours
    if not (site.planned_confidence and old.uncertainty):
        return old.lifetime_hours
    if site.planned_confidence == 0.9:
        return old.uncertainty.lifetime_90_hours
    return old.uncertainty.confident_lifetime_hours


def _keep_nominal_lifetime(
    sizing: Sizing, problem: Replacing, old: OldPlan, passed_hours: float
) -> tuple[Replacement, list[Problem]]:
    """The confident or weighted lifetime has passed, but the nominal one may still lie ahead."""
    duration = phrases.duration(passed_hours)
    passed = f"the lifetime that was planned for, {duration}, has already passed"
    remedy = "Give the site a longer target_lifetime, or add --extra-budget."
    if old.lifetime_hours <= problem.skus.field.now_hours:
        raise InputError(f"{passed}, so the replan has no lifetime to keep", remedy)
    nominal = replace(problem, skus=_without_margins(problem.skus))
    found = _keep(sizing, nominal, nominal.do_nothing(), old.lifetime_hours)
    found = replace(found, lifetime_hours=problem.planned_hours(found))
    nominal_life = phrases.duration(old.lifetime_hours)
    kept = f"{passed}, so the replan keeps the old nominal lifetime, {nominal_life}"
    return found, [Problem(kept, remedy)]


def _without_margins(skus: Skus) -> Skus:
    """With no weights or tolerances. Where the network chooses its routes, for the median."""
    task = replace(skus.task, load=skus.true_load, confidence=None)
    if task.scenarios:
        task = replace(task, confidence=0.5, scenarios=Scenarios.of_routes(task.scenarios.route))
    return Skus(task, skus.true_load, skus.buildable, skus.field)


def _restated(
    site: Site, old: OldPlan, hours: float, as_built_hours: float
) -> tuple[float, list[Problem]]:
    """An earlier release's lifetime may be more than its packs could ever give."""
    is_earlier = any(span.at_nominal_voltage for record in old.ledger for span in record.loads)
    if not is_earlier or site.target_hours or as_built_hours >= hours * (1 - _STORED_LIFE):
        return hours, []
    old_life = phrases.duration(hours)
    cause = f"an earlier release worked out the old lifetime of {old_life}, and may overstate it"
    if as_built_hours and old.is_from_files_of(site):
        cause += f": by today's model these packs give {phrases.duration(as_built_hours)}"
        return as_built_hours, [
            Problem(cause, "For a longer lifetime, give the site a target_lifetime.")
        ]
    return hours, [Problem(cause, "To keep another lifetime, give the site a target_lifetime.")]


def _keep(sizing: Sizing, problem: Replacing, as_built: Replacement, hours: float) -> Replacement:
    if as_built.lifetime_hours >= hours * (1 - _STORED_LIFE):
        return as_built
    goal = f"a lifetime of {phrases.duration(hours)}"
    hours *= 1 - SAME_LIFE
    found = replacement_solver(problem).cheapest(hours)
    if found:
        return found
    reason = _too_few_changes(problem, hours, goal) or _impossible(sizing, problem, hours, goal)
    # More money is no remedy if some node cannot be given a working pack at all.
    can_run = least_spending(replace(problem, skus=problem.skus.nominal()), ANY_LIFE_HOURS)
    remedy = f"{reason.remedy} {_INSTEAD}" if can_run else reason.remedy
    raise NoPlanError(reason.cause, remedy, reason.location)


def _longest(sizing: Sizing, problem: Replacing, extra_budget: Decimal) -> Replacement:
    found = replacement_solver(problem).longest(to_ticks(extra_budget))
    if found:
        return found
    goal = "giving every node a working pack"
    nominal = replace(problem, skus=problem.skus.nominal())
    cheapest = least_spending(nominal, ANY_LIFE_HOURS)
    if cheapest:
        needed = to_money(cheapest.spending)
        cause = f"{goal} needs at least {phrases.money(needed, sizing.site.currency)}"
        raise NoPlanError(cause, f"Raise --extra-budget to {phrases.money(needed)}.")
    reason = _too_few_changes(nominal, ANY_LIFE_HOURS, goal)
    if reason is None:
        reason = _impossible(sizing, problem, ANY_LIFE_HOURS, goal)
    raise NoPlanError(reason.cause, reason.remedy, reason.location)


def _too_few_changes(problem: Replacing, hours: float, goal: str) -> Problem | None:
    """The reason why there is no plan, if it is the limit on changes."""
    if problem.max_changes is None:
        return None
    fewest = replacement_solver(replace(problem, max_changes=None)).cheapest(hours)
    if fewest is None:
        return None
    cause = f"{goal} needs at least {phrases.count(fewest.changes, 'pack change')}"
    return Problem(cause, f"Raise --max-changes to {fewest.changes}.")


def _unpriced_batteries(sizing: Sizing, skus: Skus, hours: float, goal: str) -> Problem | None:
    """The reason why there is no plan, if it is that used fixed batteries cannot be bought."""
    site = sizing.site
    unpriced = {cell.id for cell in site.cells if cell.price is None}
    cell_of = {
        number: node.battery.cell
        for number, node in enumerate(sizing.ratings.nodes)
        if node.battery and node.battery.cell in unpriced
    }
    if not cell_of:
        return None
    lives = skus.lives_hours(skus.nodes, skus.own_sku)
    # At a confidence level, it may be that none falls short on its own.
    short = [node for node in cell_of if lives[node] < hours] or [min(cell_of, key=lives.item)]
    cells = sorted({cell_of[node] for node in short})
    names = phrases.nodes([sizing.node(node).id for node in short])
    lacking = phrases.listing(cells)
    return Problem(
        f"{goal} needs a new battery in {names}, but no price is given for {lacking}",
        f"To plan replacements, give a price under cells, as in '{{id: {cells[0]}, price: 12}}'. "
        "If a battery is already changed, record that with 'packplan mark BUNDLE NODE replaced'.",
        site.provenance.of_node(int(sizing.on_battery[short[0]])),
    )


def _impossible(sizing: Sizing, problem: Replacing, hours: float, goal: str) -> Problem:
    """The reason why no amount of work reaches this lifetime."""
    fresh = prepare_sizing(sizing.site, sizing.powers)
    task = fresh.task
    now_hours = problem.skus.field.now_hours
    to_go_hours = max(ANY_LIFE_HOURS, hours - now_hours)
    if new_pack_solver(task).can_last(to_go_hours):
        unpriced = _unpriced_batteries(sizing, problem.skus, hours, goal)
        if unpriced:
            return unpriced
        cause = f"no packs reach {goal}, with weights counted from installation"
        return Problem(cause, "Lower the weights, or allow larger packs.")
    reason = obstacles.impossible(fresh, to_go_hours).problems[0]
    if not now_hours:
        return reason
    if to_go_hours <= task.ceiling_hours:
        return replace(reason, cause=f"counting from the as-of date, {reason.cause}")
    lives = task.capacities.life_hours(task.kind[:, None], task.all_packs, task.load[:, None])
    weakest = fresh.node(int(lives.max(axis=1).argmin()))
    most_hours = now_hours + task.ceiling_hours
    return Problem(
        f"node {weakest.id} cannot reach {goal}, even with a new pack",
        f"Set target_lifetime to {phrases.duration(most_hours)}, or allow larger packs.",
        reason.location,
    )
