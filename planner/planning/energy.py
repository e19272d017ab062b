"""Each node's way from nominal energy to usable energy."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.packs.life import LoadedPacks
from planner.planning.sizing import Sizing

LOSSES = {
    "cutoff": "Below the cut-off",
    "temperature": "Temperature",
    "margin": "Margin",
    "used": "Already used",
    "self_discharge": "Self-discharge",
    "shelf_life": "Left at the end of its shelf life",
    "diode": "Diodes",
    "regulator": "Regulator",
}


def drawn_mwh(sizing: Sizing, packs: Ints, loaded: LoadedPacks) -> Floats:
    """What the load takes out of the cells over its life, at their nominal voltage."""
    return np.asarray(loaded.draw * loaded.lives_hours * _mwh_per_unit(sizing, packs))


def energy_steps(sizing: Sizing, packs: Ints, loaded: LoadedPacks) -> list[dict[str, float]] | None:
    """By node: nominal, each loss and usable, in mWh. None if no node loses anything."""
    ratings, per_unit = sizing.ratings, _mwh_per_unit(sizing, packs)
    climate = ratings.climate_mwh[ratings.of_node, packs]
    drawn = drawn_mwh(sizing, packs, loaded)
    stranded = loaded.left_after(loaded.lives_hours) * per_unit
    at_terminals = drawn * ratings.past_diode[ratings.of_node, packs]
    levels = np.array(
        [
            sizing.candidates.energy_mwh[packs],
            ratings.window_mwh[packs],
            climate,
            climate * (1 - sizing.site.margin),
            loaded.reserve * per_unit,
            drawn + stranded,
            drawn,
            at_terminals,
            at_terminals * ratings.efficiency,
        ]
    )
    losses = -np.diff(levels, axis=0)
    losses[losses < levels[0] * 1e-9] = 0
    if not losses.any():
        return None
    rows = np.vstack([levels[0], losses, levels[-1]]).T.round(6).tolist()
    return [dict(zip(("nominal", *LOSSES, "usable"), row, strict=True)) for row in rows]


def _mwh_per_unit(sizing: Sizing, packs: Ints) -> Floats:
    """Cell energy for each unit of a node's reserve, which is mAh or lies past the diodes."""
    ratings = sizing.ratings
    return np.where(
        ratings.is_current[ratings.of_node],
        sizing.candidates.voltage_v[packs],
        1 / ratings.past_diode[ratings.of_node, packs],
    )
