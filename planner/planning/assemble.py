"""An allocation's numbers to a Plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from deploy.line.record import check_fits
from planner import phrases
from planner.allocation.proof import Status
from planner.allocation.task import Allocation
from planner.arrays import Ints
from planner.errors import Problem
from planner.packs.prices import Prices, to_money, to_ticks
from planner.packs.wear import TIMES_SHARED, TIMES_SIGMA, WornPacks
from planner.planning.cautions import (
    cell_warnings,
    pack_hazards,
    safety_warnings,
    upload_warnings,
)
from planner.planning.evidence import (
    deciding_nodes,
    evidence_of,
    given_among,
    mesh_warnings,
    unsure_warnings,
    weight_warnings,
)
from planner.planning.fixed_batteries import battery_warnings
from planner.planning.names import pack_labels
from planner.planning.node_plans import Service, node_plans, tidy
from planner.planning.obstacles import FAILED_CHECK, FIXED_BATTERY, ROUND_FIGURES, limiting_factor
from planner.planning.plan import Pack, Plan, Purchase, Resilience, Uncertainty, WorthMeasuring
from planner.planning.routes.addresses import with_addresses
from planner.planning.sizing import Sizing, spread_of
from planner.planning.uniform import (
    UniformPacks,
    compare,
    is_weighted,
    longest_nominal,
    planned_hours,
)
from planner.power.node_powers import power_breakdown
from planner.site.model.site import ADAPTIVE, PLANNED, Site

_NO_USE_FOR_MONEY = "A larger budget would not help."
_LIMIT_REMEDIES = {
    "pack size": f"{_NO_USE_FOR_MONEY} Allow larger packs, or list a larger cell.",
    "shelf life": f"{_NO_USE_FOR_MONEY} List a cell with a longer shelf life.",
    FIXED_BATTERY: (
        "The other nodes' packs are sized to last only as long as that battery. "
        "For a longer lifetime, reduce that node's power."
    ),
    "stock": f"{_NO_USE_FOR_MONEY} Raise the stock, or list another cell.",
    "pack levels": f"{_NO_USE_FOR_MONEY} Raise pack_levels to allow more pack types.",
}
_NEARLY_SPENT = 0.9
_USUAL_CONFIDENCE = 0.9
"""Every uncertain plan reports its lifetime at this level, whatever it was planned for."""


@dataclass(frozen=True)
class Choice:
    """What a plan rests on, whether all its packs are new or some stand in the field."""

    allocation: Allocation
    worn: WornPacks
    """Under their true loads, with no weights."""
    to_build: Ints
    """The candidate of each pack that must be built."""
    labels: Mapping[int, str]
    """By candidate."""
    limited_by: str
    rivals: Sequence[UniformPacks]
    """Uniform packs, on each set of routes that they may use."""
    in_service: int
    """What the plan's packs would cost new, in ticks."""
    service: Service | None = None
    is_replan: bool = False


def assemble(
    sizing: Sizing, allocation: Allocation, method: str, full: Sizing | None = None
) -> Plan:
    """A plan of new packs.

    `full` is the site as it was before a method narrowed its packs, or moved its routes.
    """
    full = full or sizing
    packs = allocation.packs
    sizing = with_addresses(sizing, {})
    money = equal_money(sizing.site, allocation.cost, allocation.cost)
    is_planned = sizing.site.power_model.routing == PLANNED
    routes = [full]
    if is_planned:
        routes = [sizing, full]
        if sizing.site.builds_packs and sizing.site.pack_levels > 1 and not sizing.site.upkeep:
            from planner.planning.uniform_routes import on_uniform_routes  # Its imports are slow.

            routes.append(on_uniform_routes(full, money))
    choice = Choice(
        allocation=allocation,
        worn=WornPacks.new(sizing.loaded(packs)),
        to_build=packs,
        labels=dict(zip(smallest_first(sizing, packs), pack_labels(), strict=False)),
        limited_by=limiting_factor(sizing if is_planned else full, allocation),
        rivals=[UniformPacks(on) for on in routes],
        in_service=allocation.cost,
    )
    return describe(sizing, choice, method)


def equal_money(site: Site, in_service: int, spent: int) -> int:
    """What uniform packs may cost: these packs, and whatever more the plan was free to spend."""
    if site.budget is None or site.target_hours is not None:
        return in_service
    return in_service + max(0, to_ticks(site.budget) - spent)


def smallest_first(sizing: Sizing, packs: Ints) -> list[int]:
    """The distinct packs in the order of their labels, in which fixed batteries come last."""
    candidates = sizing.candidates
    distinct = np.unique(packs).tolist()
    return sorted(distinct, key=lambda i: (candidates.is_fixed[i], candidates.energy_mwh[i]))


def describe(sizing: Sizing, choice: Choice, method: str) -> Plan:
    """Work out every figure and warning of the plan that makes this choice."""
    site = sizing.site
    allocation = choice.allocation
    proof = allocation.proof
    money = equal_money(site, choice.in_service, allocation.cost)
    uniform = longest_nominal(choice.rivals, money)
    uniform_lives = tidy(uniform.lives_hours) if uniform else None
    comparison = None
    uniform_cost = None
    if site.builds_packs and not site.upkeep:
        maximised = planned_hours(sizing, allocation.packs, choice.worn)
        comparison, uniform_cost = compare(
            sizing, choice.rivals, maximised, choice.in_service, money
        )
    purchases, unit_prices = purchases_of(sizing, sizing.task.prices, choice.to_build)
    counts = np.bincount(allocation.packs)
    packs = {
        index: describe_pack(sizing, index, choice.labels[index], int(counts[index]), unit_prices)
        for index in smallest_first(sizing, allocation.packs)
    }
    cells = {cell.id: cell for cell in sizing.candidates.cells}

    hours = _nominal_hours(sizing, choice.worn)
    first = _first_to_die(sizing, choice.worn)

    of_radio, limits = power_breakdown(site, sizing.powers)
    warnings = [*site.provenance.warnings, *sizing.powers.warnings, *limits]
    nodes = node_plans(
        sizing, allocation.packs, packs, choice.worn, uniform_lives, choice.service, of_radio
    )
    hazards = pack_hazards(site, list(packs.values()), cells, [node.pack for node in nodes])
    warnings += safety_warnings(hazards, purchases)
    warnings += battery_warnings(sizing)
    warnings += upload_warnings(site)
    longest_use_hours = hours
    if site.upkeep:
        longest_use_hours = min(site.upkeep.service_hours, float(choice.worn.lives_hours.max()))
    warnings += cell_warnings(sizing, allocation.packs, longest_use_hours)
    warnings += _search_warnings(sizing, choice, first)
    deciding = deciding_nodes(sizing, choice.worn, first)
    warnings += mesh_warnings(sizing, allocation.packs, deciding, choice.is_replan)
    uncertainty = _uncertainty(sizing, allocation.packs, choice.worn)
    if uncertainty and hours and not uncertainty.confident_lifetime_hours:
        cause = "given the tolerances, a node may draw more current than its pack can supply"
        remedy = "Measure the busiest nodes, or add 'confidence: 90 %' to the site file."
        warnings.append(Problem(cause, remedy))
    plan = Plan(
        site=site,
        method=method,
        optimal=proof.is_optimal,
        lifetime_hours=hours,
        uniform_lifetime_hours=_nominal_hours(sizing, uniform) or None,
        weighted_lifetime_hours=allocation.lifetime_hours if is_weighted(sizing) else None,
        cost=to_money(allocation.cost),
        limited_by=choice.limited_by,
        first_to_die=sizing.node(first).id,
        bound_hours=proof.bound_hours,
        bound_cost=None if proof.bound_cost is None else to_money(proof.bound_cost),
        packs=tuple(packs.values()),
        purchases=purchases,
        nodes=nodes,
        warnings=tuple(warnings),
        cells=cells,
        descriptions=sizing.contents.descriptions,
        hazards=hazards,
        exclusions=sizing.ratings.exclusions,
        uncertainty=uncertainty,
        calibration=sizing.powers.calibration,
        evidence=evidence_of(deciding),
        given_evidence=given_among(site, deciding),
        comparison=comparison,
        uniform_cost=None if uniform_cost is None else to_money(uniform_cost),
        allocation=allocation,
        powers=sizing.powers,
        resilience=_resilience(sizing, choice),
    )
    if plan.routing == PLANNED:
        for config in plan.configs:
            check_fits(config)
    return replace(plan, warnings=(*plan.warnings, *weight_warnings(plan), *unsure_warnings(plan)))


def _first_to_die(sizing: Sizing, worn: WornPacks) -> int:
    scenarios = sizing.task.scenarios
    if scenarios:
        return scenarios.out_of_sample.likeliest_to_die(worn)
    return int(tidy(worn.lives_hours).argmin())


def _search_warnings(sizing: Sizing, choice: Choice, first_to_die: int) -> Iterator[Problem]:
    """What stood in the way of a longer life, or of a proof."""
    allocation = choice.allocation
    site = sizing.site
    is_notable = choice.limited_by in _LIMIT_REMEDIES
    if choice.limited_by == FIXED_BATTERY:
        # That is news only where a budget was given to be spent.
        is_notable = site.builds_packs and site.target_hours is None
    if is_notable and not _routes_could_use_more(site, allocation):
        weakest = first_to_die
        if not (sizing.task.scenarios and sizing.task.confidence):
            weakest = int(sizing.task.lives_hours(allocation.packs).argmin())
        at_node = f"at node {sizing.node(weakest).id}"
        limit = f"a {FIXED_BATTERY}" if choice.limited_by == FIXED_BATTERY else choice.limited_by
        cause = f"{limit}, not money, limits the lifetime {at_node}"
        yield Problem(cause, _LIMIT_REMEDIES[choice.limited_by])
    if allocation.proof.status not in (Status.OPTIMAL, Status.HEURISTIC):
        yield _unproven(allocation)


def _nominal_hours(sizing: Sizing, worn: WornPacks | None) -> float:
    return float(tidy(np.array(sizing.task.nominal_hours(worn)))) if worn else 0.0


def _resilience(sizing: Sizing, choice: Choice) -> Resilience:
    if sizing.powers.routed is None:
        return Resilience()
    from planner.planning.routes.resilience import resilience  # A measured site does without SciPy.

    is_refitted = choice.service.fitted_hours > 0 if choice.service else False
    return resilience(sizing, choice.allocation.packs, choice.worn, is_refitted)


def _routes_could_use_more(site: Site, allocation: Allocation) -> bool:
    """Routes are fitted to a budget that is nearly spent, and other routes would suit a larger."""
    is_searched = site.power_model.routing == PLANNED and not allocation.proof.is_optimal
    return is_searched and allocation.cost > _NEARLY_SPENT * to_ticks(site.budget or Decimal(0))


def _unproven(allocation: Allocation) -> Problem:
    proof = allocation.proof
    if proof.status is Status.FAILED_CHECK:
        cause = f"this plan is not proven optimal, because {FAILED_CHECK}"
        remedy = ROUND_FIGURES
    elif proof.status is Status.NOT_SEARCHED:
        cause = f"this plan is not proven optimal: {proof.reason}"
        remedy = "The plan's lifetime and cost are still right, and you can use it."
    else:
        cause = "the time limit passed before this plan was proven optimal"
        remedy = "Raise time_limit in the site file to search further."
    if proof.bound_hours is not None and allocation.lifetime_hours:
        gap = proof.bound_hours / allocation.lifetime_hours - 1
        cause += f". The best possible plan lasts at most {gap:.2%} longer"
    if proof.bound_cost is not None:
        least = phrases.money(to_money(proof.bound_cost))
        cause += f". The best possible plan costs at least {least}"
    return Problem(cause, remedy)


def purchases_of(
    sizing: Sizing, prices: Prices, packs: Ints
) -> tuple[tuple[Purchase, ...], list[int]]:
    """The parts list, and the price in ticks that the order gets for each item."""
    descriptions = sizing.contents.descriptions
    purchases = []
    unit_prices = []
    for number, (item, used) in enumerate(
        zip(prices.items, prices.used(packs).tolist(), strict=True)
    ):
        size = item.order_size(used)
        ticks = item.unit_price(size)
        unit_prices.append(ticks)
        if size and (ticks or number < sizing.contents.goods):
            purchases.append(
                Purchase(
                    item.id,
                    descriptions[item.id],
                    size,
                    to_money(ticks),
                    to_money(size * ticks),
                    size - used,
                )
            )
    return tuple(purchases), unit_prices


def describe_pack(
    sizing: Sizing, index: int, label: str, count: int, unit_prices: list[int]
) -> Pack:
    candidates = sizing.candidates
    prices = sizing.task.prices
    strings = {candidates.cells[i].id: int(n) for i, n in enumerate(candidates.strings[index]) if n}
    series = int(candidates.series[index])
    usage = prices.usage[index]
    fresh_v = max(cell.fresh_v for cell in candidates.cells if cell.id in strings)
    distinct, which = candidates.protections
    mass_g = float(sizing.contents.mass_g[index])
    goods = prices.items[: sizing.contents.goods]
    parts = {item.id: int(n) for item, n in zip(goods, usage, strict=False) if n}
    is_fixed = bool(candidates.is_fixed[index])
    return Pack(
        id=label,
        series=series,
        strings=strings,
        voltage_v=round(float(candidates.voltage_v[index]), 9),
        capacity_mah=round(float(candidates.capacity_mah[index]), 6),
        energy_mwh=round(float(candidates.energy_mwh[index]), 6),
        cost=to_money(int(usage @ unit_prices)),
        count=count,
        diodes=bool(candidates.has_diodes[index]),
        diode_drop_v=float(candidates.diode_v[index]),
        fresh_voltage_v=round(series * fresh_v, 9),
        mass_g=round(mass_g, 6) if np.isfinite(mass_g) else None,
        parts={name: n * series for name, n in strings.items()} if is_fixed else parts,
        protection_board=distinct[which[index]][2].board,
        fixed=is_fixed,
    )


def confident_hours(sizing: Sizing, packs: Ints, worn: WornPacks) -> float:
    """The lifetime of these packs at the confidence that a plan of this site reports."""
    site = sizing.site
    spread = sizing.task.spread or spread_of(site, sizing.ratings.nodes, sizing.candidates)
    return sizing.task.confident_hours(spread.on(worn, packs), site.confidence or _USUAL_CONFIDENCE)


def _uncertainty(sizing: Sizing, packs: Ints, worn: WornPacks) -> Uncertainty | None:
    """The confident lifetimes, and the nodes whose measurement would raise them most."""
    site = sizing.site
    task = sizing.task
    nodes = sizing.ratings.nodes
    confidence = site.confidence or _USUAL_CONFIDENCE
    past_is_uncertain = worn.used[[TIMES_SIGMA, TIMES_SHARED]].any()
    if not (task.spread or past_is_uncertain):
        if site.power_model.routing != ADAPTIVE:
            return None
        # An adaptive plan always gives a confident lifetime, even where every route is forced.
        sure_hours = _nominal_hours(sizing, worn)
        return Uncertainty(sure_hours, confidence, sure_hours, ())

    spread = task.spread or spread_of(site, nodes, sizing.candidates)
    uncertain = spread.on(worn, packs)
    hours = task.confident_hours(uncertain, confidence)
    usual_hours = hours
    if confidence != _USUAL_CONFIDENCE:
        usual_hours = task.confident_hours(uncertain, _USUAL_CONFIDENCE)
    measured = spread_of(site, nodes, sizing.candidates, measured=True)
    if task.scenarios:
        gains = task.scenarios.out_of_sample.worth_measuring(uncertain, measured, confidence, hours)
    else:
        gains = uncertain.worth_measuring(measured, confidence, hours)
    worth = tuple(WorthMeasuring(sizing.node(node).id, gain_hours) for node, gain_hours in gains)
    return Uncertainty(usual_hours, confidence, hours, worth)
