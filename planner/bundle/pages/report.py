"""What the report shows beyond the plan's own figures."""

import math
from collections.abc import Mapping

import numpy as np
from markupsafe import Markup

from planner import phrases
from planner.bundle.pages.assumptions import assumptions
from planner.bundle.pages.charts import Series, chart, time_unit
from planner.bundle.pages.devices import devices
from planner.bundle.pages.path_loss_chart import path_loss_figure
from planner.bundle.pages.power_chart import PARTS, part_names, power_chart
from planner.bundle.pages.radio_figures import Column, radio_columns, weak_senders
from planner.bundle.pages.site_map import SiteMap, site_map
from planner.bundle.pages.sweep_charts import sweep_charts
from planner.planning import headlines
from planner.planning.energy import LOSSES
from planner.planning.plan import NodePlan, Plan
from planner.planning.routes.sentences import CUT_NODES_LABEL, ROUTES_LABEL, route_facts
from planner.planning.sweeps import Sweep, SweepPoint, sweep_around
from planner.site.model.catalogue import Figure
from planner.site.model.node import RELAY

STEPS = {"nominal": "Nominal", **LOSSES, "usable": "Usable"}

_GRADE_WORDS = {"A": "From the maker", "B": "Second-hand", "U": "Assumed"}
_NO_GAIN = "no extra life"
_MOST_CHART_POINTS = 500
_MOST_MARKERS = 30
_MOST_WEAK_LINKS = 20
_LOG_SCALE_RATIO = 20
"""Lifetimes are drawn on a log scale once the longest is this many times the shortest."""


def report(plan: Plan) -> dict[str, object]:
    """Return the values that index.html needs besides the plan."""
    weak = weak_senders(plan)
    radio = radio_columns(plan)
    drawn = site_map(plan, weak)
    sources = headlines.power_sources(plan)
    return {
        "lifetimes": headlines.lifetime_claims(plan),
        "claims": headlines.against_uniform(plan),
        "advice": headlines.advice(plan),
        "uniform_note": headlines.uniform_column_note(plan),
        "power_sources": sources,
        "first_source": sources[[node.id for node in plan.nodes].index(plan.first_to_die)],
        "map": drawn,
        "routed": any(node.parent for node in plan.nodes),
        "steps": STEPS,
        "devices": devices(plan),
        "named": any(node.device or node.role != RELAY for node in plan.nodes),
        "power": power_chart(plan),
        "radio": radio,
        "weak": set(weak),
        "weakest": [plan.nodes[i] for i in weak[:_MOST_WEAK_LINKS]],
        "lives_chart": _lives_chart(plan),
        "path_loss": path_loss_figure(plan.site),
        "route_facts": list(route_facts(plan)),
        "routes_label": ROUTES_LABEL,
        "cut_nodes_label": CUT_NODES_LABEL,
        "spread_chart": _spread_chart(plan),
        "what_if": None
        if plan.replan or plan.upkeep or not plan.site.builds_packs
        else _what_if(plan, sweep_around(plan)),
        "assumptions": list(assumptions(plan)),
        "sources": _sources(plan),
        "grades": _GRADE_WORDS,
        "data": _script_data(plan, drawn, radio),
    }


def _sources(plan: Plan) -> dict[str, Mapping[str, Figure]]:
    """Return the catalogue's figures for each cell that is in some pack."""
    in_use = {cell for pack in plan.packs for cell in pack.strings}
    figures = plan.site.provenance.cell_figures
    return {cell: found for cell, found in figures.items() if found and cell in in_use}


def _script_data(plan: Plan, drawn: SiteMap | None, radio: list[Column]) -> dict[str, object]:
    """Return what map.js and nodes.js read. Figures are rounded to keep the page small."""
    return {
        "points": drawn.points if drawn else [],
        "links": drawn.links if drawn else [],
        "span": drawn.span_m if drawn else None,
        "sinks": [sink.id for sink in plan.site.sinks],
        "first": [node.id for node in plan.nodes].index(plan.first_to_die),
        "steps": list(STEPS.values()),
        "figures": list(map(_figures, plan.nodes)),
        "parts": list(part_names(plan.nodes).values()),
        "radio": [[value and round(value, 8) for value in column.values] for column in radio],
    }


def _figures(node: NodePlan) -> list[object]:
    """Return what the node's panel shows, and what each column's `data-figure` sorts by."""
    energy = node.energy_mwh
    usable_share = energy["usable"] / energy["nominal"] if energy else None
    sortable = (node.power_mw, node.lifetime_hours, node.uniform_lifetime_hours, usable_share)
    rounded = [value and float(f"{value:.7g}") for value in sortable]
    steps_wh = energy and [float(f"{energy[step] / 1000:.3g}") for step in STEPS]
    current_ma = node.current_ma and float(f"{node.current_ma:.4g}")
    parts = node.power_parts_mw
    parts_uw = parts and [round(1000 * parts[part], 3) for part in PARTS]
    return [*rounded, node.power_origin, steps_wh, parts_uw, node.airtime_ms, current_ma]


def _lives_chart(plan: Plan) -> Markup:
    """Draw the nodes' lifetimes in order, with the planned packs and with uniform ones."""
    lives = {
        "Planned packs": [node.lifetime_hours for node in plan.nodes],
        "Uniform packs": [node.uniform_lifetime_hours for node in plan.nodes],
    }
    if not plan.site.builds_packs:
        lives = {"Fixed batteries": lives["Planned packs"]}
    elif plan.upkeep:
        del lives["Uniform packs"]
    ranked = {name: np.sort([h for h in hours if h]) for name, hours in lives.items()}
    unit, unit_hours = time_unit(plan.lifetime_hours)
    series = []
    for name, hours in ranked.items():
        ranks = np.linspace(0, len(hours) - 1, min(len(hours), _MOST_CHART_POINTS)).round()
        points = [(rank + 1, hours[int(rank)] / unit_hours) for rank in ranks.tolist()]
        series.append(Series(name, points, markers=len(hours) <= _MOST_MARKERS))
    every = np.concatenate(list(ranked.values()))
    log_y = bool(every.max() > _LOG_SCALE_RATIO * every.min())
    return chart(
        series, "Nodes, from shortest life to longest", f"Life ({unit})", log_y=log_y, whole_x=True
    )


def _spread_chart(plan: Plan) -> Markup | None:
    curves = plan.resilience.survival
    if not curves:
        return None
    unit, unit_hours = time_unit(plan.lifetime_hours)
    series = [
        Series(name, [(hours / unit_hours, 100 * chance) for hours, chance in curve], markers=False)
        for name, curve in curves.items()
    ]
    return chart(series, f"Life ({unit})", "Chance that every node lasts (%)")


def _what_if(plan: Plan, found: Sweep) -> dict[str, object]:
    """Return a sentence and two charts on what more money or another pack type would buy."""
    own = next(point for point in found.by_budget if point.budget == found.budget)
    above = [point for point in found.by_budget if point.budget > found.budget]
    richer = next((point for point in above if _gain(own, point) != _NO_GAIN), above[-1])
    freer = next(point for point in found.by_levels if point.pack_levels > found.pack_levels)
    currency = plan.site.currency
    extra = phrases.money(richer.budget - found.budget, currency)
    sentence = (
        f"Spending {extra} more would give {_gain(own, richer)}. "
        f"Allowing one more pack type would give {_gain(own, freer)}."
    )
    if plan.limited_by == "fixed battery":
        sentence += " A fixed battery limits the network's lifetime."
    is_on_charts = _stands_for(own, plan)
    if not is_on_charts:
        sentence += " These figures are for plans made for the longest nominal lifetime."
    sentence = f"{sentence} {found.basis}".strip()
    return {
        "sentence": sentence,
        "charts": sweep_charts(found, ring=is_on_charts, currency=currency),
    }


def _gain(own: SweepPoint, other: SweepPoint) -> str:
    if not other.lifetime_hours or not own.lifetime_hours:
        return "an unknown gain"
    share = other.lifetime_hours / own.lifetime_hours - 1
    if share < 1e-9:
        return _NO_GAIN
    return f"a lifetime of {phrases.duration(other.lifetime_hours)} (+{share:.1%})"


def _stands_for(point: SweepPoint, plan: Plan) -> bool:
    """Whether the sweep's point at the plan's own budget is that plan."""
    # With sampled routes the sweep gives confident lifetimes, so the two figures may differ.
    has_sampled_routes = bool(plan.resilience.links and plan.resilience.survival)
    is_as_long = math.isclose(point.lifetime_hours or 0, plan.lifetime_hours, rel_tol=1e-9)
    return has_sampled_routes or is_as_long
