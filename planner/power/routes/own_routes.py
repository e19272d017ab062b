"""The trees that a self-routing network may choose, such as one that runs RPL.

A node takes a parent that is one hop nearer a sink. Children crowd onto the same parent, because
they all see the same ranks: so each tree ranks the nodes at random, and each child takes its best.
"""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats, Ints
from planner.power.routes.luck import seeded
from planner.power.routes.mesh import Mesh
from planner.power.routes.network import NONE

_BATCH = 4_000_000


def draw_trees(mesh: Mesh, ids: Sequence[str], count: int) -> Ints:
    """`ids` are those of the nodes, then the sinks."""
    luck = np.array([seeded(name, 0).random(count) for name in ids]).T
    hops = mesh.cost_to_sink(np.ones(len(mesh.child)))
    offered = np.flatnonzero(mesh.is_open & (hops[mesh.parent] < hops[mesh.child]))
    trees = np.full((count, mesh.nodes), NONE)
    if len(offered):
        step = max(1, _BATCH // len(offered))
        for first in range(0, count, step):
            rows = slice(first, first + step)
            trees[rows, np.unique(mesh.child[offered])] = _best_ranked(mesh, offered, luck[rows])
    return trees


def _best_ranked(mesh: Mesh, offered: Ints, luck: Floats) -> Ints:
    """By tree, for each child that is offered links: the one whose parent has the best luck."""
    starts = np.flatnonzero(np.diff(mesh.child[offered], prepend=NONE))
    place = np.arange(len(offered)) - np.repeat(starts, np.diff(starts, append=len(offered)))
    # A rank in the high bits and the link's place in the low ones make one minimum find both.
    keys = (luck * 2**17).astype(np.int32)[:, mesh.parent[offered]] << 14 | place.astype(np.int32)
    return np.asarray(offered[starts + (np.minimum.reduceat(keys, starts, axis=1) & (2**14 - 1))])
