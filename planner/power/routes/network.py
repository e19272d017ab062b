"""Points, links and their costs: what both routing algorithms work on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints

NONE = -1
LEAST_STEPS = 2**30
"""The cost of the shortest hop."""


@dataclass(frozen=True)
class Network:
    points_m: Floats
    is_sink: Bools
    reach_m: float
    hop_cost: Callable[[Floats], Floats]
    """Positive, and never falling with distance."""
    fixed_parent: Ints
    """NONE where the route is ours to choose."""

    @cached_property
    def is_free(self) -> Bools:
        return np.asarray(~self.is_sink & (self.fixed_parent == NONE))

    @cached_property
    def _steps_per_cost(self) -> float:
        return float(LEAST_STEPS / self.hop_cost(np.zeros(1))[0])

    @property
    def search_radius_m(self) -> float:
        """Wide enough for a link of exactly the reach, whatever the rounding."""
        return self.reach_m + 4e-7

    def length_m(self, one: Ints, other: Ints) -> Floats:
        return rounded_length_m(self.points_m.take(one, 0) - self.points_m.take(other, 0))

    def steps(self, length_m: Floats) -> Floats:
        """Hop costs as whole numbers, whose sums tie exactly in whatever order they are added."""
        return np.asarray(np.rint(self.hop_cost(length_m) * self._steps_per_cost))


def rounded_length_m(offset_m: Floats) -> Floats:
    """To a micrometre: links that are equal on paper must tie, however coordinates were rounded."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", offset_m, offset_m)).round(6))


def best_links(child: Ints, cost: Floats, length_m: Floats, parent: Ints) -> Ints:
    """For each child, the index of its cheapest link, then the shortest, then the first parent."""
    order = np.lexsort((parent, length_m, cost, child))
    return np.asarray(order[np.diff(child[order], prepend=NONE) != 0])
