"""How often each node, taken alone, draws more than a pack allows."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.packs.risk import Spread
from planner.packs.scenarios import Scenarios

_NODE_SPAN = 1000.0
"""Wider than any logarithm here, so that all nodes' samples lie along one axis."""


class Tails:
    def __init__(self, scenarios: Scenarios, spread: Spread) -> None:
        sigma = np.hypot(spread.of_node, np.median(spread.of_pack))
        self.shocks = np.sort(scenarios.shocks(sigma, spread.shared).T, axis=1)
        self.count = self.shocks.shape[1]
        self._axis = (self.shocks + _NODE_SPAN * np.arange(len(self.shocks))[:, None]).ravel()
        worst = self.shocks[:, -max(2, self.count // 50) :]
        self._decay = (worst.mean(axis=1) - worst[:, 0]).clip(min=1e-9)

    def envelope(self, risk: float) -> Floats:
        """By node: the factor that its draw exceeds this often."""
        if risk * self.count < 1:
            return np.asarray(np.exp(self.shocks[:, -1] - self._decay * np.log(risk * self.count)))
        return np.exp(self.shocks[:, min(self.count - 1, int((1 - risk) * self.count))])

    def risk(self, nodes: Ints, room: Floats) -> Floats:
        """It falls away past the worst sample, or a plan would be cut to fit just these trees."""
        place = self._axis.searchsorted(room.clip(-400, 400) + _NODE_SPAN * nodes, side="right")
        beyond = (room - self.shocks[nodes, -1]).clip(0, 400) / self._decay[nodes]
        unseen = np.where(self._decay[nodes] > 1e-9, 0.5 * np.exp(-beyond), 0)
        return np.asarray(np.maximum((nodes + 1) * self.count - place, unseen) / self.count)
