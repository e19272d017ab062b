"""Packs in the field, in a dominance order: each can stand in for those below it.

Once time has passed, every pack has its own charge. An arc from each to every chain of nodes would
take a variable for each pair. But a fuller pack of one type serves all that an emptier one does.
So it gets an arc only where it serves more, and otherwise flows down to the class below its own.
"""

import numpy as np

from planner.allocation.replacement.skus import NONE, Skus
from planner.arrays import Floats, Ints


class CapacityClasses:
    """SKUs of one type that serve the same nodes form a class.

    A series is a run of classes in which each dominates the one before it. The classes of all
    series are numbered in one run, weakest first.
    """

    def __init__(self, skus: Skus, served: Ints, strength: Floats) -> None:
        """`served` counts nodes, by chain and SKU. `strength` ranks the SKUs within a class."""
        old = np.arange(skus.buildable, len(skus.pack))
        ranks = strength, served.sum(axis=0), skus.is_pinned, skus.pack
        order = old[np.lexsort([rank[old] for rank in ranks])]
        more_served = np.diff(served[:, order], axis=1, prepend=0)
        is_new_type = np.diff(skus.pack[order], prepend=NONE) != 0
        # Age as well as charge can set two packs apart, so that neither dominates the other.
        is_incomparable = (more_served < 0).any(axis=0)
        # A pinned pack stands in for no other. It is sorted after the free packs of its type.
        starts_series = is_new_type | is_incomparable | skus.is_pinned[order]
        starts_class = starts_series | more_served.any(axis=0)

        self.count = int(starts_class.sum())
        self.has_lower = np.flatnonzero(~starts_series[starts_class])
        """The classes that dominate the class before them."""
        self.of_sku = np.full(len(skus.pack), NONE)
        """By SKU: its class, or NONE for a type to build."""
        self.of_sku[order] = starts_class.cumsum() - 1
        self.has_arc = served > 0
        """By chain and SKU."""
        self.has_arc[:, order] &= starts_series | (more_served > 0)
        # A fixed battery stays in its own device, or is thrown out.
        self.has_arc[:, old[skus.task.fixed_packs[skus.pack[old]]]] = False
        self.has_arc[:, skus.is_pinned] = False
        self._order = order
        self._series = np.full(len(skus.pack), NONE)
        self._series[order] = starts_series.cumsum()

    def stand_ins(self, asked: Ints, loose: Ints) -> Ints:
        """For each SKU asked for, one at least as good that is free. `loose` counts those."""
        given = asked.copy()
        series_asked = self._series[asked]
        strongest_first = np.repeat(self._order, loose[self._order])[::-1]
        for series in np.unique(series_asked[series_asked != NONE]).tolist():
            takers = np.flatnonzero(series_asked == series)
            neediest_first = takers[np.argsort(-self.of_sku[asked[takers]], kind="stable")]
            in_series = strongest_first[self._series[strongest_first] == series]
            given[neediest_first] = in_series[: len(takers)]
        return given
