"""A sweep as charts."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from planner import phrases
from planner.bundle.pages.charts import Series, chart, time_unit
from planner.planning.sweeps import Sweep, SweepPoint


def sweep_charts(found: Sweep, *, ring: bool = True, currency: str = "") -> tuple[Markup, Markup]:
    """Draw lifetime against budget, and against pack levels. `ring` marks the site's own point."""
    longest = max(point.lifetime_hours or 0 for point in found.by_budget + found.by_levels)
    unit, unit_hours = time_unit(longest)
    own = (found.budget, found.pack_levels)

    def draw(points: Sequence[SweepPoint], x: Callable[[SweepPoint], float], label: str) -> Markup:
        planned = {p: (x(p), p.lifetime_hours / unit_hours) for p in points if p.lifetime_hours}
        uniform = [
            (x(p), p.uniform_lifetime_hours / unit_hours)
            for p in points
            if p.uniform_lifetime_hours
        ]
        own_spots = (spot for p, spot in planned.items() if (p.budget, p.pack_levels) == own)
        return chart(
            [Series("Planned packs", list(planned.values())), Series("Uniform packs", uniform)],
            label,
            f"Lifetime ({unit})",
            ring=next(own_spots, None) if ring else None,
            whole_x=points is found.by_levels,
        )

    types = phrases.count(found.pack_levels, "pack type")
    budget = phrases.money(found.budget, currency)
    axis = f"Budget ({currency})" if currency else "Budget"
    by_budget = draw(found.by_budget, lambda p: float(p.budget), f"{axis}, with up to {types}")
    by_levels = draw(found.by_levels, lambda p: p.pack_levels, f"Pack types, for {budget}")
    return by_budget, by_levels
