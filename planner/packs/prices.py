"""What a set of packs costs to buy. Money is counted in whole ticks, never in floats."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from planner.arrays import Ints
from planner.values.numbers import MONEY_PLACES


def to_ticks(amount: Decimal) -> int:
    return int(amount.scaleb(MONEY_PLACES))


def to_money(ticks: int) -> Decimal:
    return Decimal(ticks).scaleb(-MONEY_PLACES)


@dataclass(frozen=True)
class Item:
    """Something to buy."""

    id: str
    tiers: tuple[tuple[int, int], ...]
    """(Order size from which it holds, price of every unit), rising in size from 0."""
    stock: int | None = None
    spare_share: Fraction = Fraction(0)

    @classmethod
    def priced(
        cls,
        name: str,
        price: Decimal,
        breaks: Mapping[int, Decimal],
        stock: int | None = None,
        spare_share: Fraction = Fraction(0),
    ) -> "Item":
        tiers = tuple((size, to_ticks(p)) for size, p in sorted({0: price, **breaks}.items()))
        return cls(name, tiers, stock, spare_share)

    @property
    def is_linear(self) -> bool:
        """Whether each unit costs the same, however many the other packs take."""
        return len(self.tiers) == 1 and self.stock is None and not self.spare_share

    def order_size(self, used: int) -> int:
        return used + math.ceil(used * self.spare_share)

    def unit_price(self, order_size: int) -> int:
        return next(price for size, price in reversed(self.tiers) if size <= order_size)


@dataclass(frozen=True)
class Prices:
    items: tuple[Item, ...]
    usage: Ints
    """By pack and item."""

    @cached_property
    def is_linear(self) -> bool:
        return all(item.is_linear for item in self.items)

    @cached_property
    def list_cost(self) -> Ints:
        """Of each pack, before price breaks and spares."""
        return np.asarray(self.usage @ np.array([item.tiers[0][1] for item in self.items]))

    def used(self, packs: Ints) -> Ints:
        """How many of each item go into these packs."""
        used: Ints = np.bincount(packs, minlength=len(self.usage)) @ self.usage
        return used

    def total(self, packs: Ints) -> int | None:
        """The cost of building these packs, or None if the stock does not allow it."""
        return self.total_of(self.used(packs))

    def total_of(self, used: Ints) -> int | None:
        ticks = 0
        for item, count in zip(self.items, used.tolist(), strict=True):
            size = item.order_size(count)
            if item.stock is not None and size > item.stock:
                return None
            ticks += size * item.unit_price(size)
        return ticks
