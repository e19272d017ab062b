"""The draw that a pack's early end implies, where nothing measured it.

Without this, a node whose pack ran out in half its time would be given the same pack again.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner import phrases
from planner.errors import Problem
from planner.planning.plan import ImpliedDraw
from planner.planning.sizing import Sizing
from planner.replanning.dates import Dates
from planner.replanning.field import Field
from planner.replanning.history.rated import RatedPacks
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site

_LEAST_DAYS = 14
_MOST_RATIO = 20
"""A pack that ends sooner, or that implies a greater multiple of its draw, had a fault."""
_MEASURE = "Measure the node, and add the measurement to the site."


def implied_draws(
    site: Site, old: OldPlan, found: Field, dates: Dates
) -> tuple[list[ImpliedDraw], list[Problem]]:
    """Return the old plan's implied draws and the new ones, less those that are now measured."""
    measured = site.provenance.power_origins
    on_battery = {node.id for node in site.nodes if not node.mains}
    draws = {draw.id: draw for draw in old.history.implied_draws}
    warnings = []
    packs = RatedPacks(old, dates)
    for name, (record, day) in found.marked.ran_out.items():
        if dates.as_of is None or name in found.marked.removed or name not in on_battery:
            continue
        ratio = packs.draw_ratio_to_empty(record, day)
        if ratio is None:
            continue
        days = (dates.hours(day) - dates.hours(record.fitted)) / 24
        early = f"the pack of {name} ended early, on {day}"
        if name in measured:
            cause = f"{early}, but the next pack is sized for the node's measured power"
            warnings.append(Problem(cause, "Look for a fault, or measure it again."))
        elif days < _LEAST_DAYS or ratio > _MOST_RATIO:
            cause = f"{early}, too soon for its load to explain. The next pack is sized as before"
            warnings.append(Problem(cause, "Look for a short circuit, a leak or a bad cell."))
        else:
            draws[name] = ImpliedDraw(name, (old.nodes[name].power_mw or 0) * ratio, day)
    kept = [draw for draw in draws.values() if draw.id in on_battery and draw.id not in measured]
    return kept, warnings


def with_implied_draws(
    sizing: Sizing, draws: list[ImpliedDraw], keep_hours: float, dates: Dates, buildable: int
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
        load = sizing.true_load[place] * draw.power_mw / sizing.powers.power_mw[index]
        lives = sizing.task.capacities.life_hours(
            int(sizing.task.kind[place]), np.arange(buildable), np.full(buildable, load)
        )
        age_hours = dates.now_hours - dates.hours(dates.starts.get(draw.id))
        implies = (
            f"the pack of {draw.id} ended early, on {draw.ran_out}, so the node may draw "
            f"{phrases.power(draw.power_mw)}"
        )
        if lives.max() <= max(0, keep_hours - age_hours):
            cause = (
                f"{implies}. No allowed pack lasts over {phrases.duration(lives.max())} at that "
                "power. So the plan keeps the site's figure, and holds only if the pack was faulty"
            )
            warnings.append(Problem(cause, f"{_MEASURE} Or allow larger packs."))
            continue
        nodes[index] = nodes[index]._replace(power_mw=draw.power_mw, current_ma=None)
        origins[draw.id] = f"implied by the pack that ended on {draw.ran_out}"
        warnings.append(Problem(f"{implies}. The replan uses that power", _MEASURE))
    provenance = replace(site.provenance, power_origins=origins)
    return site.model_copy(update={"nodes": tuple(nodes), "provenance": provenance}), warnings


def _raised(sizing: Sizing, draws: list[ImpliedDraw]) -> Iterator[tuple[int, ImpliedDraw]]:
    """Yield each draw that is over the site's own figure, with its node's place in the task."""
    place_of = {node.id: place for place, node in enumerate(sizing.ratings.nodes)}
    for draw in draws:
        place = place_of[draw.id]
        if draw.power_mw > sizing.powers.power_mw[sizing.on_battery[place]]:
            yield place, draw
