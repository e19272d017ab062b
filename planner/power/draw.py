"""Each node's mean power: measured where it was, modelled elsewhere."""

import numpy as np

from planner.power.draws import Draws
from planner.power.routes.old_routes import OldRoutes
from planner.site.model.site import PLANNED, Site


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
