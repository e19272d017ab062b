"""How long a pack lasts under a load, and the inverse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints


def life_hours(
    reserve: Floats, draw: Floats, decay_per_hour: Floats, shelf_hours: Floats
) -> Floats:
    """ln(1 + kE/P) / k, which is E/P where nothing decays, and never past the shelf life."""
    ideal = reserve / draw
    if decay_per_hour.any():
        decays = decay_per_hour > 0
        rate = np.where(decays, decay_per_hour, 1.0)
        ideal = np.where(decays, np.log1p(rate * ideal) / rate, ideal)
    return np.minimum(ideal, shelf_hours)


@dataclass(frozen=True)
class Reserves:
    """What each pack can give to each kind of node. Nodes of a kind differ only in their draw."""

    reserve: Floats
    """By kind and pack, in the unit of draw times hours. Zero where the pack cannot be used."""
    decay_per_hour: Floats
    shelf_hours: Floats

    def life_hours(self, kind: Ints | int, pack: Ints, draw: Floats) -> Floats:
        return self.loaded(kind, pack, draw).lives_hours

    def loaded(self, kind: Ints | int, pack: Ints, draw: Floats) -> "LoadedPacks":
        reserve = self.reserve[kind, pack]
        return LoadedPacks(reserve, draw, self.decay_per_hour[pack], self.shelf_hours[pack])

    def most_draw(self, hours: float) -> Floats:
        """By kind and pack: the largest draw that lasts `hours`."""
        exponent = np.minimum(self.decay_per_hour * hours, 700)
        stretch = np.ones_like(exponent)
        np.divide(np.expm1(exponent), exponent, out=stretch, where=exponent > 0)
        return np.where(hours <= self.shelf_hours, self.reserve / hours / stretch, 0.0)


@dataclass(frozen=True)
class LoadedPacks:
    """Packs on nodes. Everything is by node."""

    reserve: Floats
    draw: Floats
    decay_per_hour: Floats
    shelf_hours: Floats

    @cached_property
    def lives_hours(self) -> Floats:
        return life_hours(self.reserve, self.draw, self.decay_per_hour, self.shelf_hours)

    def most_draw(self, hours: float) -> Floats:
        return Reserves(self.reserve, self.decay_per_hour, self.shelf_hours).most_draw(hours)

    def left_after(self, hours: Floats) -> Floats:
        """The reserve then, from dE/dt = -kE - P."""
        exponent = self.decay_per_hour * hours
        shrink = np.ones_like(exponent)
        np.divide(-np.expm1(-exponent), exponent, out=shrink, where=exponent > 0)
        return np.asarray(
            np.maximum(0, self.reserve * np.exp(-exponent) - self.draw * hours * shrink)
        )

    def only(self, nodes: Ints) -> "LoadedPacks":
        return LoadedPacks(
            self.reserve[nodes],
            self.draw[nodes],
            self.decay_per_hour[nodes],
            self.shelf_hours[nodes],
        )
