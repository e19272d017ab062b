"""A pack stands in for another only where it serves every node that the other does."""

from types import SimpleNamespace

import numpy as np
import pytest

from planner.allocation.general.ladders import Ladders


@pytest.mark.parametrize("seed", range(30))
def test_every_lot_reaches_just_the_nodes_that_it_serves(seed):
    r = np.random.default_rng(seed)
    lots = SimpleNamespace(buildable=2, pack=np.append([0, 1], r.integers(0, 2, 12)))
    served = r.integers(0, 3, (2, 14))
    ladders = Ladders(lots, served, r.random(14))
    offered = np.where(ladders.is_offered, served, 0)
    for lot in range(2, 14):
        foot = ladders.rung[lot]
        while foot in ladders.has_lower:
            foot -= 1
        below = np.flatnonzero((foot <= ladders.rung) & (ladders.rung <= ladders.rung[lot]))
        assert (offered[:, below].max(axis=1) == served[:, lot]).all()
        assert (ladders.stand_ins(below[:1], np.bincount([lot], minlength=14)) == lot).all()
