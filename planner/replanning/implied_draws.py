"""The power that a pack's early end implies, where nothing measured it.

Without this, a node whose pack ran out in half its time would be given the same pack again. The end
may have been marked or seen, or be forecast from a long, steady fall in a voltage or percentage.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

import numpy as np

from planner import phrases
from planner.errors import Problem
from planner.planning.ignored_drain import IgnoredDrain
from planner.planning.pack_history import IMPLIED_ORIGIN, ImpliedDraw, PackRecord
from planner.planning.plan import Plan
from planner.planning.sizing import Sizing
from planner.replanning.dates import Dates
from planner.replanning.field import Field
from planner.replanning.health.findings import NodeHealth
from planner.replanning.history.rated import CLEAR_CHANGE, RatedPacks
from planner.replanning.history.run_down import RunDown
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site

_LEAST_DAYS = 14
_MOST_RATIO = 20
"""A pack that ends sooner, or that implies a greater multiple of its draw, had a fault."""
_FAR_SLOWER = 1.5
"""An implied power is dropped if a level has fallen more slowly than it should by this factor."""
_ROUNDING = 1e-6
_MEASURE = "Measure the node, and add the measurement to the site."
_IGNORED = "the lifetime ignores this drain, and holds only if the pack was faulty"


def implied_draws(
    site: Site, old: OldPlan, found: Field, dates: Dates
) -> tuple[dict[ImpliedDraw, str], list[Problem]]:
    """Return the old plan's implied draws and the new ones, each with its evidence in words.

    Those that are now measured, or that the logs disprove, are left out.
    """
    measured = {node.id for node in site.nodes if site.provenance.is_measured(node.id)}
    on_battery = {node.id: node for node in site.nodes if not node.mains}
    draws = {draw.id: draw for draw in old.history.implied_draws if draw.id not in measured}
    # A bundle does not say whether a power came from a forecast, so no end is retold as a fact.
    evidence = {name: f"an earlier replan suspected a fast drain at {name}" for name in draws}
    warnings: list[Problem] = []
    packs = RatedPacks(old, dates)
    for name, run_downs in found.run_downs.items():
        if dates.as_of is None or name in found.marked.removed or name not in on_battery:
            continue
        planned_mw = old.nodes[name].power_mw or 0
        for run_down in run_downs:
            ratio = _ratio(packs, run_down, draws.get(name), planned_mw)
            if ratio is None:
                continue
            draw = ImpliedDraw(name, planned_mw * ratio, run_down.day)
            days = (dates.hours(run_down.day) - dates.hours(run_down.record.fitted)) / 24
            early = _early_end(draw, is_forecast=run_down.is_forecast)
            if name in measured:
                warnings += _against_a_measurement(early, draw, on_battery[name].measured_mw or 0)
            elif days < _LEAST_DAYS or ratio > _MOST_RATIO:
                cause = f"{early}. That is too soon for its load to explain, so {_IGNORED}"
                remedy = "Look for a short circuit, a leak or a bad cell."
                warnings.append(IgnoredDrain(cause, remedy, node=name))
            else:
                draws[name] = draw
                evidence[name] = early
    for draw in old.history.implied_draws:
        if draws.get(draw.id) != draw or draw.id not in found.watched:
            continue
        if _is_disproved(draw, *found.watched[draw.id], packs):
            del draws[draw.id]
            cause = (
                f"an earlier replan raised the power of {draw.id} to "
                f"{phrases.power(draw.power_mw)}, but its battery level is falling far more slowly "
                "than that. The replan goes back to the site's figure"
            )
            if found.watched[draw.id][1].is_swap_unseen:
                cause += ". It assumes that the pack which was ordered for that node was fitted"
                remedy = "If it was not, replan from the bundle before that order."
                warnings.append(Problem(cause, remedy))
            else:
                warnings.append(Problem(cause, _MEASURE))
    return {draw: evidence[name] for name, draw in draws.items() if name in on_battery}, warnings


def _is_disproved(
    draw: ImpliedDraw, record: PackRecord, health: NodeHealth, packs: RatedPacks
) -> bool:
    """Whether a node's level has long been falling far more slowly than this power would cause."""
    if health.long_run is None:
        return False
    start, end = health.long_run
    if health.is_swap_unseen:
        # The readings are still from the pack that was expected to end on `ran_out`.
        return draw.ran_out > start and end - start > (draw.ran_out - start) * _FAR_SLOWER
    planned_mw = packs.node(draw.id).power_mw or 0
    return packs.steady_ratio_to_empty(record, end) * planned_mw * _FAR_SLOWER < draw.power_mw


def _ratio(
    packs: RatedPacks, run_down: RunDown, known: ImpliedDraw | None, planned_mw: float
) -> float | None:
    """Return the multiple of the planned power that an end implies, or None if it is no news."""
    if not run_down.is_forecast:
        return packs.draw_ratio_to_empty(run_down.record, run_down.day)
    # A forecast is of some time during its day, so the pack must not be empty as that day starts.
    day = run_down.day + timedelta(days=1)
    if known is None:
        return packs.draw_ratio_to_empty(run_down.record, day) if run_down.is_early else None
    # A forecast improves as the log grows, so it may raise or lower a power that was implied.
    ratio = packs.steady_ratio_to_empty(run_down.record, day)
    if ratio * planned_mw > known.power_mw and not run_down.is_early:
        return None
    is_near = abs(ratio * planned_mw / known.power_mw - 1) <= CLEAR_CHANGE
    return None if is_near or run_down.day == known.ran_out else ratio


def _early_end(draw: ImpliedDraw, *, is_forecast: bool) -> str:
    if is_forecast:
        return f"the battery level of {draw.id} fell steadily, towards an end about {draw.ran_out}"
    return f"the pack of {draw.id} ran down early, by about {draw.ran_out}"


def _against_a_measurement(early: str, draw: ImpliedDraw, measured_mw: float) -> Iterator[Problem]:
    """Warn of an early end, unless the node's measurement explains it."""
    if draw.power_mw > measured_mw * (1 + CLEAR_CHANGE):
        cause = (
            f"{early}, which suggests {phrases.power(draw.power_mw)}. The replan uses the node's "
            f"measurement, {phrases.power(measured_mw)}, so {_IGNORED}"
        )
        yield IgnoredDrain(cause, "Look for a fault, or measure the node again.", node=draw.id)


def with_implied_draws(
    sizing: Sizing,
    draws: Mapping[ImpliedDraw, str],
    keep_hours: float,
    dates: Dates,
    buildable: int,
) -> tuple[Site, list[Problem]]:
    """Return the site with these draws as its nodes' own, wherever some new pack can bear them.

    The first `buildable` candidates can be built, and one must last until `keep_hours`.
    """
    site = sizing.site
    nodes = list(site.nodes)
    origins = dict(site.provenance.power_origins)
    warnings = []
    for place, draw in _raised(sizing, draws):
        index = int(sizing.on_battery[place])
        own_mw = sizing.powers.power_mw[index]
        load = sizing.true_load[place] * draw.power_mw / own_mw
        lives = sizing.task.capacities.life_hours(
            int(sizing.task.kind[place]), np.arange(buildable), np.full(buildable, load)
        )
        age_hours = dates.now_hours - dates.hours(dates.starts.get(draw.id))
        implies = f"{draws[draw]}, so the node may draw {phrases.power(draw.power_mw)}"
        if lives.max() <= max(0, keep_hours - age_hours) * (1 - _ROUNDING):
            is_fixed = bool(nodes[index].battery)
            warnings.append(_too_hungry(draw.id, implies, lives.max(), is_fixed=is_fixed))
            continue
        # Only hungry nodes get an implied power, so a fit to them would overrate all the others.
        nodes[index] = nodes[index]._replace(
            power_mw=draw.power_mw, current_ma=None, calibrate=False
        )
        origins[draw.id] = IMPLIED_ORIGIN
        cause = f"{implies}. The replan uses that power, in place of {phrases.power(own_mw)}"
        warnings.append(Problem(cause, _MEASURE))
    provenance = replace(site.provenance, power_origins=origins)
    return site.model_copy(update={"nodes": tuple(nodes), "provenance": provenance}), warnings


def _too_hungry(name: str, implies: str, most_hours: float, *, is_fixed: bool) -> Problem:
    """Warn that an implied power is not used, because no new pack would reach the lifetime."""
    best = "a new battery" if is_fixed else "the best allowed pack"
    cause = (
        f"{implies}. At that power, {best} lasts only {phrases.duration(most_hours)}. "
        f"The replan keeps the site's figure, so {_IGNORED}"
    )
    remedies = [_MEASURE] if is_fixed else [_MEASURE, "Or allow larger packs."]
    if most_hours:
        remedies.append("To see the lifetime at that power, add --extra-budget.")
    return IgnoredDrain(cause, " ".join(remedies), node=name)


def outlived_levels(found: Field, plan: Plan, dates: Dates) -> Iterator[Problem]:
    """Warn of each level that suited the old lifetime, but ends before the new one does."""
    for name, (_, health) in found.watched.items():
        if health.level_end is None or health.is_level_short or health.failure or health.draw:
            continue
        _, end = health.level_end
        is_before_its_time = end < (health.planned_end_date or end)
        if is_before_its_time and dates.hours(end + timedelta(days=1)) < plan.lifetime_hours:
            cause = (
                f"going by its battery level, the pack of {name} may end about {end}, which is "
                "before the new lifetime ends. The replan does not raise the node's power"
            )
            yield IgnoredDrain(cause, _MEASURE, node=name)


def _raised(sizing: Sizing, draws: Iterable[ImpliedDraw]) -> Iterator[tuple[int, ImpliedDraw]]:
    """Yield each draw that is over the site's own figure, with its node's place in the task."""
    place_of = {node.id: place for place, node in enumerate(sizing.ratings.nodes)}
    for draw in draws:
        place = place_of[draw.id]
        if draw.power_mw > sizing.powers.power_mw[sizing.on_battery[place]]:
            yield place, draw
