"""A sweep as charts."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from planner import phrases
from planner.bundle.pages.charts import Series, chart, time_unit
from planner.planning.sweeps import Sweep, SweepPoint


def sweep_charts(found: Sweep, *, ring: bool = True) -> tuple[Markup, Markup]:
    """Lifetime against budget, and against pack levels."""
    longest = max(point.lifetime_hours or 0 for point in found.by_budget + found.by_levels)
    unit, hours = time_unit(longest)

    def draw(points: Sequence[SweepPoint], x: Callable[[SweepPoint], float], label: str) -> Markup:
        planned = {p: (x(p), p.lifetime_hours / hours) for p in points if p.lifetime_hours}
        uniform = [(x(p), life / hours) for p in points if (life := p.uniform_lifetime_hours)]
        own = ring and (found.budget, found.pack_levels)
        return chart(
            [Series("Planned packs", list(planned.values())), Series("Uniform packs", uniform)],
            label,
            f"Lifetime ({unit})",
            ring=next((at for p, at in planned.items() if (p.budget, p.pack_levels) == own), None),
            whole_x=points is found.by_levels,
        )

    types = phrases.count(found.pack_levels, "pack type")
    return (
        draw(found.by_budget, lambda p: float(p.budget), f"Budget, with up to {types}"),
        draw(
            found.by_levels,
            lambda p: p.pack_levels,
            f"Pack types, for {phrases.money(found.budget)}",
        ),
    )
