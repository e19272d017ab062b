"""A pack stands in for another only where it serves every node that the other does."""

from types import SimpleNamespace

import numpy as np
import pytest

from planner.allocation.replacement.capacity_classes import CapacityClasses


@pytest.mark.parametrize("seed", range(30))
def test_every_sku_reaches_just_the_nodes_that_it_serves(seed):
    r = np.random.default_rng(seed)
    task = SimpleNamespace(fixed_packs=np.zeros(2, dtype=bool))
    skus = SimpleNamespace(task=task, buildable=2, pack=np.append([0, 1], r.integers(0, 2, 12)))
    skus.is_pinned = np.append([False, False], r.random(12) < 0.2)
    served = r.integers(0, 3, (2, 14))
    classes = CapacityClasses(skus, served, r.random(14))
    offered = np.where(classes.has_arc, served, 0)
    # A pinned pack stays on its node, so it is offered to no other.
    served = np.where(skus.is_pinned, 0, served)
    for sku in range(2, 14):
        weakest = classes.of_sku[sku]
        while weakest in classes.has_lower:
            weakest -= 1
        below = np.flatnonzero(
            (weakest <= classes.of_sku) & (classes.of_sku <= classes.of_sku[sku])
        )
        assert (offered[:, below].max(axis=1) == served[:, sku]).all()
        assert (classes.stand_ins(below[:1], np.bincount([sku], minlength=14)) == sku).all()
