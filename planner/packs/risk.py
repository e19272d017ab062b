"""How likely a network is to last, when powers and capacities are uncertain.

Each node's ratio of reserve to draw is log-normal, and independent of the others. The chance that
all survive is then a product of normal integrals, so nothing is sampled.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.packs.life import LoadedPacks

_SLACK = 1 + 1e-12
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class Spread:
    """Standard deviations of the logarithm."""

    of_node: Floats
    of_pack: Floats

    def together(self, packs: Ints) -> Floats:
        return np.asarray(np.hypot(self.of_node, self.of_pack[packs]))


def hazard(most_draw: Floats, draw: Floats, sigma: Floats) -> Floats:
    """Minus the logarithm of the chance that a node draws no more than its pack allows."""
    from scipy.special import log_ndtr

    with np.errstate(divide="ignore", invalid="ignore"):
        room = np.log(most_draw * _SLACK / draw)
        return np.where(sigma > 0, -log_ndtr(room / sigma), np.where(room >= 0, 0.0, np.inf))


def confident_hours(loaded: LoadedPacks, sigma: Floats, confidence: float) -> float:
    """The longest that every node lasts with this probability, which is at least a half."""
    high, allowed = float(loaded.lives_hours.min()), -math.log(confidence)
    if not high:
        return 0.0
    at_risk = np.flatnonzero(hazard(loaded.most_draw(high), loaded.draw, sigma) > _NEGLIGIBLE)
    loaded, sigma = loaded.only(at_risk), sigma[at_risk]

    def is_reached(hours: float) -> bool:
        return bool(hazard(loaded.most_draw(hours), loaded.draw, sigma).sum() <= allowed)

    low = high
    while not is_reached(low):
        low, high = low / 2, low
    while high > low * _SLACK:
        middle = (low + high) / 2
        low, high = (middle, high) if is_reached(middle) else (low, middle)
    return low


def worth_measuring(
    loaded: LoadedPacks,
    sigma: Floats,
    sigma_if_measured: Floats,
    confidence: float,
    hours: float,
    most: int = 10,
) -> list[tuple[int, float]]:
    """Nodes, and what the confident lifetime `hours` gains if their power is confirmed."""
    if not hours:
        return []
    most_draw = loaded.most_draw(hours)
    saved = hazard(most_draw, loaded.draw, sigma) - hazard(
        most_draw, loaded.draw, sigma_if_measured
    )
    gains = []
    for node in np.argsort(-saved, kind="stable")[:most].tolist():
        changed = sigma.copy()
        changed[node] = sigma_if_measured[node]
        gains.append((node, confident_hours(loaded, changed, confidence) - hours))
    return sorted((gain for gain in gains if gain[1] > hours * 1e-5), key=lambda gain: -gain[1])
