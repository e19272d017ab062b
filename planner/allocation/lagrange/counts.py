"""The safest plan for each count of each pack type, among plans that stay close to a bound.

Cost depends on the counts alone, so a dynamic program over the nodes keeps one plan for each. What
a node pays over its Lagrangian pick adds to the bound, which rules out nearly all counts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Floats, Ints


@dataclass(frozen=True)
class Counts:
    counts: Ints
    """By plan and type."""
    risk: Floats
    is_whole: bool
    """False if plans were dropped for want of room."""
    _picks: Ints
    _steps: list[tuple[int, NDArray[np.int32], NDArray[np.int8]]]

    def picks(self, plan: int) -> Ints:
        """By node: its type."""
        picks = self._picks.copy()
        for node, before, slot in reversed(self._steps):
            picks[node], plan = slot[plan], int(before[plan])
        return picks


def near_the_bound(
    risk: Floats, scores: Floats, risk_price: float, slack: float, most: int
) -> Counts:
    """`risk` is by node and type, and `scores` by type. At most `most` plans are kept at a time."""
    is_barred = np.isinf(risk)
    each = np.where(is_barred, np.inf, scores + risk_price * np.where(is_barred, 0, risk))
    picks, (nodes, types) = each.argmin(axis=1), risk.shape
    excess = each - each.min(axis=1, keepdims=True)
    has_choice = (excess <= slack).sum(axis=1) > 1
    # The counts are the digits of one number. The first follows from the others.
    place = np.append(0, (nodes + 1) ** np.arange(types - 1))
    key, paid = place[picks[~has_choice]].sum(keepdims=True), np.zeros(1)
    total = risk[~has_choice, picks[~has_choice]].sum(keepdims=True)
    steps, is_whole = [], True
    # Dear departures first: few plans can afford one, so the table stays small for longer.
    dearness = np.sort(excess, axis=1)[:, min(1, types - 1)]
    for node in np.flatnonzero(has_choice)[(-dearness[has_choice]).argsort(kind="stable")].tolist():
        slot, before = np.nonzero(excess[node, :, None] + paid <= slack)
        key, paid = key[before] + place[slot], paid[before] + excess[node, slot]
        total = total[before] + risk[node, slot]
        kept = _safest_of_each(key, total)
        if len(kept) > most:
            kept, is_whole = kept[np.sort(paid[kept].argpartition(most)[:most])], False
        key, paid, total = key[kept], paid[kept], total[kept]
        steps.append((node, before[kept].astype(np.int32), slot[kept].astype(np.int8)))
    others = key[:, None] // place[1:] % (nodes + 1)
    return Counts(np.c_[nodes - others.sum(axis=1), others], total, is_whole, picks, steps)


def _safest_of_each(key: Ints, risk: Floats) -> Ints:
    # The keys come in a few sorted runs, which a stable sort merges quickly.
    order = key.argsort(kind="stable")
    is_first = np.diff(key[order], prepend=-1) != 0
    group = is_first.cumsum() - 1
    best = np.flatnonzero(
        risk[order] == np.minimum.reduceat(risk[order], np.flatnonzero(is_first))[group]
    )
    return np.asarray(order[best[np.diff(group[best], prepend=-1) != 0]])
