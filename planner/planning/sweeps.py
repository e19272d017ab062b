"""What more money, or more pack types, would buy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from planner import phrases
from planner.allocation.proof import UndecidedError
from planner.allocation.select import new_pack_solver
from planner.allocation.task import Allocation
from planner.errors import InputError
from planner.packs.prices import to_money, to_ticks
from planner.planning import obstacles
from planner.planning.methods import solve
from planner.planning.plan import Plan
from planner.planning.sizing import Sizing, prepare_sizing
from planner.planning.uniform import UniformPacks
from planner.site.model.site import PLANNED, Site

_REPORT_LIMIT_S = 10.0
_MOST_LEVELS = 20
_MOST_REPORT_LEVELS = 12


@dataclass(frozen=True)
class SweepPoint:
    """Lifetime and cost are None where there is no plan."""

    budget: Decimal
    pack_levels: int
    lifetime_hours: float | None = None
    uniform_lifetime_hours: float | None = None
    cost: Decimal | None = None
    optimal: bool = True


@dataclass(frozen=True)
class Sweep:
    budget: Decimal
    pack_levels: int
    by_budget: tuple[SweepPoint, ...]
    by_levels: tuple[SweepPoint, ...]
    basis: str = ""
    """What its lifetimes are, where they are not just the longest nominal ones."""


def sweep(
    site: Site,
    *,
    budgets: Sequence[Decimal | int] | None = None,
    levels: Sequence[int] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Sweep:
    """The longest life at each budget, and with each number of pack levels at the site's budget.

    Where the site plans for a confidence level, these are the lifetimes at that level.
    A site with a target starts from its own plan, and takes that plan's cost as its budget.
    """
    if site.upkeep:
        cause = "a sweep varies the budget, but a site with upkeep has no budget"
        remedy = "Run 'packplan plan': upkeep.html charts the cost against the interval."
        raise InputError(cause, remedy, site.provenance.root.at("upkeep"))
    if not site.builds_packs:
        cause = "every battery is fixed, so no budget or number of pack types changes anything"
        raise InputError(
            cause, "Run 'packplan plan' for each node's life.", site.provenance.root.at()
        )
    sizing = prepare_sizing(site)
    own = None
    if site.target_hours is not None or site.power_model.routing == PLANNED:
        try:
            sizing, planned = solve(sizing, progress)
        except UndecidedError as error:
            raise obstacles.undecided(sizing, error) from None
        money = site.budget if site.budget and not site.target_hours else to_money(planned.cost)
        own = _point(sizing, money, site.pack_levels, planned)
    budget = own.budget if own else site.budget or Decimal(0)
    asked = [Decimal(str(amount)) for amount in budgets or ()]
    if not asked:
        asked = [*budgets_around(budget), site.budget or budget]
    if not levels:
        levels = _levels_around(site.pack_levels, _MOST_LEVELS)
    amounts = sorted({budget, *asked})
    return _sweep(sizing, budget, amounts, sorted({site.pack_levels, *levels}), progress, own)


def _levels_around(own: int, most: int) -> range:
    """From one pack type to two more than the site's, but to at least six and at most `most`."""
    highest = min(max(own + 2, 6), most)
    return range(1, highest + 1)


def sweep_around(plan: Plan) -> Sweep:
    """For the report. A task that needs HiGHS is slower, so it gets fewer points and less time."""
    site = plan.site
    own = plan.site.pack_levels
    quick = site.model_copy(update={"time_limit_s": min(site.time_limit_s, _REPORT_LIMIT_S)})
    sizing = prepare_sizing(quick, plan.powers)
    is_nominal = not sizing.task.confidence
    if not sizing.task.scenarios:
        sizing = replace(sizing, task=replace(sizing.task, confidence=None))
    budget = plan.cost if site.budget is None or site.target_hours else site.budget
    budgets = budgets_around(budget)
    levels = set(_levels_around(own, _MOST_REPORT_LEVELS))
    if not sizing.task.is_ordered:
        here = budgets.index(budget)
        budgets = budgets[max(0, here - 1) : here + 3]
        levels = {1, max(1, own - 1)}
    point = None
    if sizing.task.scenarios and sizing.task.confidence and plan.allocation:
        point = _point(sizing, budget, own, plan.allocation)
    elif plan.method == "exact" and is_nominal:
        uniform_hours = plan.uniform_lifetime_hours
        if plan.routing == PLANNED and plan.allocation:
            # The plan's own figure is on other routes than the rest of the chart.
            uniform_hours = _point(sizing, budget, own, plan.allocation).uniform_lifetime_hours
        point = SweepPoint(
            budget=budget,
            pack_levels=own,
            lifetime_hours=plan.lifetime_hours,
            uniform_lifetime_hours=uniform_hours,
            cost=plan.cost,
            optimal=plan.optimal,
        )
    return _sweep(sizing, budget, budgets, sorted({*levels, own, own + 1}), lambda _: None, point)


def _sweep(
    sizing: Sizing,
    budget: Decimal,
    budgets: Sequence[Decimal],
    levels: Sequence[int],
    progress: Callable[[str], None],
    own: SweepPoint | None,
) -> Sweep:
    site = sizing.site
    wanted = [(b, site.pack_levels) for b in budgets] + [(budget, m) for m in levels]
    points: dict[tuple[Decimal, int], SweepPoint] = {}
    if own:
        points[budget, site.pack_levels] = own
    for number, pair in enumerate(wanted, 1):
        progress(f"Plan {number} of {len(wanted)}")
        points[pair] = points.get(pair) or sweep_point(sizing, *pair)
    found = tuple(points[pair] for pair in wanted)
    return Sweep(
        budget=budget,
        pack_levels=site.pack_levels,
        by_budget=found[: len(budgets)],
        by_levels=found[len(budgets) :],
        basis=_basis(sizing),
    )


def _basis(sizing: Sizing) -> str:
    said = []
    confidence = sizing.task.confidence
    if confidence:
        said.append(f"These lifetimes are reached with {phrases.percent(confidence)} confidence.")
    if sizing.site.power_model.routing == PLANNED:
        said.append("They all use this plan's routes, so a new plan for that budget may do better.")
    return " ".join(said)


def budgets_around(budget: Decimal) -> list[Decimal]:
    """Round steps of a tenth to a quarter, from half the budget to twice it."""
    power = Decimal(10) ** (budget / 4).adjusted()
    round_step = max(power * n for n in (1, 2, 5) if power * n <= budget / 4)
    step = max(Decimal("0.0001"), round_step)
    amounts = [budget + n * step for n in range(-5, 11)]
    return [amount for amount in amounts if budget / 2 <= amount <= budget * 2]


def sweep_point(sizing: Sizing, budget: Decimal, levels: int) -> SweepPoint:
    task = replace(sizing.task, levels=levels)
    try:
        best = new_pack_solver(task).longest(to_ticks(budget))
    except UndecidedError:
        return SweepPoint(budget, levels, optimal=False)
    if best is None:
        return SweepPoint(budget, levels)
    return _point(sizing, budget, levels, best)


def _point(sizing: Sizing, budget: Decimal, levels: int, found: Allocation) -> SweepPoint:
    task = sizing.task
    if task.confidence and not task.is_all_fixed:
        uniform = UniformPacks(sizing).longest(to_ticks(budget))
    else:
        uniform = task.best_uniform(to_ticks(budget))
    uniform_hours = task.planned_hours(uniform.packs, sizing.true_load) if uniform else None
    return SweepPoint(
        budget=budget,
        pack_levels=levels,
        lifetime_hours=task.planned_hours(found.packs, sizing.true_load),
        uniform_lifetime_hours=uniform_hours,
        cost=to_money(found.cost),
        optimal=found.proof.is_optimal and sizing.site.power_model.routing != PLANNED,
    )
