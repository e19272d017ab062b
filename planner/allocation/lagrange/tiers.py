"""Price breaks, stock and spares as cases, in each of which every unit has one price."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.packs.prices import Item, Prices


@dataclass(frozen=True)
class Tiers:
    pack_price: Floats
    """By case and pack, with spares that are not rounded up. So no plan costs less."""
    least: Floats
    """By case and limited item, as is the next: how many the packs may use between them."""
    most: Floats
    usage: Floats
    """By pack and limited item."""


def case_count(prices: Prices) -> int:
    return math.prod(len(item.tiers) for item in prices.items)


def tiers_of(prices: Prices, nodes: int) -> Tiers:
    most_used = (nodes * prices.usage.max(axis=0)).tolist()
    by_item = [_ranges(item, most) for item, most in zip(prices.items, most_used, strict=True)]
    price, least, most = np.array([*itertools.product(*by_item)]).transpose(2, 0, 1)
    is_limited = (least > 0).any(axis=0) | (most < most_used).any(axis=0)
    usage = prices.usage.astype(float)
    return Tiers(price @ usage.T, least[:, is_limited], most[:, is_limited], usage[:, is_limited])


def _ranges(item: Item, most_used: int) -> list[tuple[float, int, int]]:
    def used_within(order: int) -> int:
        return math.floor(order / (1 + item.spare_share))

    if item.stock is not None:
        most_used = min(most_used, used_within(item.stock))
    starts = [used_within(size - 1) + 1 if size else 0 for size, _ in item.tiers]
    ends = [min(most_used, start - 1) for start in starts[1:]] + [most_used]
    return [
        (ticks * float(1 + item.spare_share), start, end)
        for (_, ticks), start, end in zip(item.tiers, starts, ends, strict=True)
        if start <= end
    ]


def exact_costs(prices: Prices, used: Ints) -> Floats:
    """`used` is by plan and item. Infinite where the stock is too small."""
    total = np.zeros(len(used))
    for item, count in zip(prices.items, used.T, strict=True):
        share = item.spare_share
        order = count - (-count * share.numerator // share.denominator)
        sizes, ticks = np.array(item.tiers).T
        total += order * ticks[sizes.searchsorted(order, side="right") - 1]
        if item.stock is not None:
            total[order > item.stock] = np.inf
    return total
