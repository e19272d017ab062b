"""An allocation's numbers to a Plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from operator import attrgetter

import numpy as np

from planner import phrases
from planner.allocation.exact import best_uniform
from planner.allocation.task import ROUNDING, Allocation, SelfCheckError
from planner.arrays import Floats, Ints
from planner.errors import Problem
from planner.packs import risk
from planner.packs.life import LoadedPacks
from planner.packs.parts import OVERHEAD
from planner.packs.prices import to_money, to_ticks
from planner.planning.cautions import missing_figures, safety_warnings
from planner.planning.energy import drawn_mwh, energy_steps
from planner.planning.names import header_paths, pack_labels
from planner.planning.obstacles import FAILED_CHECK, ROUND_FIGURES, limiting_factor
from planner.planning.plan import NodePlan, Pack, Plan, Purchase, Uncertainty, WorthMeasuring
from planner.planning.sizing import Sizing
from planner.site.model.site import POSITION_KEYS

_LIMIT_REMEDIES = {
    "pack size": "Allow larger packs or list a larger cell; more money would buy nothing.",
    "shelf life": "List a cell that keeps longer; more money would buy nothing.",
    "stock": "Raise the stock or list another cell; more money would buy nothing.",
    "pack levels": "Raise pack_levels; more money would buy nothing.",
}


@dataclass(frozen=True)
class Choice:
    """What a plan rests on, whether all its packs are new or some stand in the field."""

    allocation: Allocation
    loaded: LoadedPacks
    to_build: Ints
    labels: Mapping[int, str]
    """By candidate."""
    limited_by: str
    uniform: LoadedPacks | None


def assemble(
    sizing: Sizing, allocation: Allocation, method: str, full: Sizing | None = None
) -> Plan:
    """A plan of new packs. `full` has every candidate, where a method chose from fewer."""
    full, packs, budget = full or sizing, allocation.packs, sizing.site.budget
    uniform = best_uniform(full.task, allocation.cost if budget is None else to_ticks(budget))
    choice = Choice(
        allocation,
        sizing.loaded(packs),
        packs,
        dict(zip(smallest_first(sizing, packs), pack_labels(), strict=False)),
        limiting_factor(full, allocation),
        full.loaded(uniform.packs) if uniform else None,
    )
    return describe(sizing, choice, method)


def smallest_first(sizing: Sizing, packs: Ints) -> list[int]:
    return sorted(np.unique(packs).tolist(), key=lambda i: sizing.candidates.energy_mwh[i])


def describe(sizing: Sizing, choice: Choice, method: str) -> Plan:
    site, allocation = sizing.site, choice.allocation
    lives = tidy(choice.loaded.lives_hours)
    uniform_lives = tidy(choice.uniform.lives_hours) if choice.uniform else None
    purchases, unit_prices = _purchases(sizing, choice.to_build)
    counts = np.bincount(allocation.packs)
    packs = {
        index: describe_pack(sizing, index, choice.labels[index], int(counts[index]), unit_prices)
        for index in smallest_first(sizing, allocation.packs)
    }
    cells = {cell.id: cell for cell in sizing.candidates.cells}
    is_weighted = not np.array_equal(sizing.task.draw, sizing.true_draw)

    warnings = [*site.provenance.warnings, *sizing.draws.warnings]
    warnings += safety_warnings(list(packs.values()), cells)
    warnings += missing_figures(sizing, allocation.packs, float(lives.min()))
    if choice.limited_by in _LIMIT_REMEDIES:
        weakest = sizing.node(int(sizing.task.lives_hours(allocation.packs).argmin())).id
        cause = f"{choice.limited_by}, not money, limits the lifetime, at node {weakest}"
        warnings.append(Problem(cause, _LIMIT_REMEDIES[choice.limited_by]))
    if not allocation.optimal and method != "clps":
        warnings.append(_unproven(allocation))
    return Plan(
        site=site,
        method=method,
        optimal=allocation.optimal,
        lifetime_hours=float(lives.min()),
        uniform_lifetime_hours=None if uniform_lives is None else float(uniform_lives.min()),
        weighted_lifetime_hours=allocation.lifetime_hours if is_weighted else None,
        cost=to_money(allocation.cost),
        limited_by=choice.limited_by,
        first_to_die=sizing.node(int(lives.argmin())).id,
        bound_hours=allocation.bound_hours,
        bound_cost=None if allocation.bound_cost is None else to_money(allocation.bound_cost),
        packs=tuple(packs.values()),
        purchases=purchases,
        nodes=_nodes(sizing, choice, packs, lives, uniform_lives),
        warnings=tuple(warnings),
        cells=cells,
        descriptions=sizing.contents.descriptions,
        exclusions=sizing.ratings.exclusions,
        uncertainty=_uncertainty(sizing, allocation.packs, choice.loaded),
        calibration=sizing.draws.calibration,
    )


def tidy(values: Floats) -> Floats:
    """Make 999.9999999999999 the 1000 that it is, before a header rounds it down."""
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= values * ROUNDING, whole, values)


def _unproven(allocation: Allocation) -> Problem:
    cause = "the time limit passed before this plan was proven the best"
    remedy = "Raise time_limit in the site file to search further."
    if isinstance(allocation.stopped, SelfCheckError):
        cause, remedy = f"this plan is not proven the best, as {FAILED_CHECK}", ROUND_FIGURES
    if allocation.bound_hours is not None and allocation.lifetime_hours:
        gap = allocation.bound_hours / allocation.lifetime_hours - 1
        cause += f"; no plan lasts over {gap:.2%} longer"
    if allocation.bound_cost is not None:
        cause += f"; no plan costs under {phrases.money(to_money(allocation.bound_cost))}"
    return Problem(cause, remedy)


def _purchases(sizing: Sizing, packs: Ints) -> tuple[tuple[Purchase, ...], list[int]]:
    """The parts list, and the price in ticks that the order gets for each item."""
    prices, descriptions = sizing.task.prices, sizing.contents.descriptions
    purchases, unit_prices = [], []
    for item, used in zip(prices.items, prices.used(packs).tolist(), strict=True):
        size = item.order_size(used)
        unit_prices.append(ticks := item.unit_price(size))
        if size and (ticks or item.id != OVERHEAD):
            money = to_money(ticks), to_money(size * ticks)
            purchases.append(Purchase(item.id, descriptions[item.id], size, *money, size - used))
    return tuple(purchases), unit_prices


def describe_pack(
    sizing: Sizing, index: int, label: str, count: int, unit_prices: list[int]
) -> Pack:
    candidates, prices = sizing.candidates, sizing.task.prices
    strings = {candidates.cells[i].id: int(n) for i, n in enumerate(candidates.strings[index]) if n}
    series, usage = int(candidates.series[index]), prices.usage[index]
    fresh_v = max(cell.fresh_v for cell in candidates.cells if cell.id in strings)
    mass_g = float(sizing.contents.mass_g[index])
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
        parts={item.id: int(n) for item, n in zip(prices.items[:-1], usage, strict=False) if n},
    )


def _uncertainty(sizing: Sizing, packs: Ints, loaded: LoadedPacks) -> Uncertainty | None:
    if not (spread := sizing.task.spread):
        return None
    sigma, confidence = spread.together(packs), sizing.site.confidence or 0.9
    hours = {level: risk.confident_hours(loaded, sigma, level) for level in {0.9, confidence}}
    worth = risk.worth_measuring(
        loaded, sigma, spread.of_pack[packs], confidence, hours[confidence]
    )
    return Uncertainty(
        hours[0.9],
        confidence,
        hours[confidence],
        tuple(WorthMeasuring(sizing.node(index).id, gain_hours) for index, gain_hours in worth),
    )


def _nodes(
    sizing: Sizing, choice: Choice, types: dict[int, Pack], lives: Floats, uniform: Floats | None
) -> tuple[NodePlan, ...]:
    draws, ids = sizing.draws, [node.id for node in sizing.site.nodes]
    chosen, nothing = choice.allocation.packs, [None] * len(ids)
    packs = [types[index] for index in chosen.tolist()]
    drawn_mah = drawn_mwh(sizing, chosen, choice.loaded) / sizing.candidates.voltage_v[chosen]
    origins, start = sizing.site.provenance.power_origins, sizing.site.installed
    steps = energy_steps(sizing, chosen, choice.loaded)
    end_dates = [end_date(start, hours) for hours in lives.tolist()] if start else None

    def on_battery(values: Sequence[object] | None) -> Sequence[object]:
        return nothing if values is None else sizing.by_site_node(values)

    columns: dict[str, Sequence[object]] = {
        "id": ids,
        "pack": on_battery([pack.id for pack in packs]),
        "power_mw": np.where(np.isnan(draws.power_mw), np.array(None), draws.power_mw).tolist(),
        "power_source": draws.sources,
        "capacity_mah": on_battery([pack.capacity_mah for pack in packs]),
        "usable_mah": on_battery(tidy(drawn_mah).tolist()),
        "lifetime_hours": on_battery(lives.tolist()),
        "uniform_lifetime_hours": on_battery(None if uniform is None else uniform.tolist()),
        "parent": draws.parents,
        "hops": draws.hops,
        "header": header_paths(ids),
        "energy_mwh": on_battery(steps),
        "power_origin": list(map(origins.get, ids)),
        "end_date": on_battery(end_dates),
        **{axis: list(map(attrgetter(axis), sizing.site.nodes)) for axis in POSITION_KEYS},
    }
    in_order = (columns.get(name, nothing) for name in NodePlan._fields)
    return tuple(map(NodePlan._make, zip(*in_order, strict=True)))


def end_date(start: date, hours: float) -> str:
    return (start + timedelta(days=min(hours // 24, (date.max - start).days))).isoformat()
