"""Each node's mean power: measured where it was, modelled elsewhere."""

from collections.abc import Mapping, Sequence

import numpy as np

from planner.errors import Problem
from planner.power.draws import Draws
from planner.power.routes.old_routes import OldRoutes
from planner.site.model.site import PLANNED, Site


def power_breakdown(
    site: Site, draws: Draws
) -> tuple[Mapping[str, Sequence[object]], Sequence[Problem]]:
    """More keys of each node in plan.json, and warnings of what its routes cannot carry."""
    if draws.routed is None:
        return {}, ()
    from planner.power.breakdown import breakdown

    found = breakdown(site, draws.routed, draws.power_mw)
    return found.columns, found.warnings


def node_draws(site: Site, old: OldRoutes | None = None) -> Draws:
    nodes = site.nodes
    measured_mw = np.array([node.measured_mw for node in nodes], dtype=float)
    modelled = np.array([node.is_modelled for node in nodes])
    sources = np.where(modelled, "modelled", np.where(np.isnan(measured_mw), "mains", "measured"))
    if not modelled.any() and site.power_model.routing != PLANNED:
        return Draws(
            measured_mw, sources.tolist(), [node.parent for node in nodes], [None] * len(nodes)
        )

    # Routing needs SciPy, which takes longer to import than a measured site takes to plan.
    from planner.power.modelled import modelled_draws

    return modelled_draws(site, measured_mw, sources.tolist(), old)
