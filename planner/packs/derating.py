"""How much of a cell's capacity a node can reach, given its cut-off and its temperature."""

import numpy as np

from planner.arrays import Floats
from planner.site.model.hardware import Cell, SupplyRules

MAX_SERIES = 100

_SAME_V = 1e-9


def cutoff_share(cell: Cell, cutoff_v: Floats) -> Floats:
    """Straight lines between the cell's known points, and nothing beyond the highest."""
    curve = dict(cell.capacity_at_cutoff)
    if cell.end_v < min(curve, default=np.inf):
        curve[cell.end_v] = 1.0
    volts, shares = zip(*sorted(curve.items()), strict=True)
    return np.where(cutoff_v <= volts[-1] + _SAME_V, np.interp(cutoff_v, volts, shares), 0.0)


def window_share(cell: Cell, supply: SupplyRules, series: Floats, diode_v: Floats) -> Floats:
    """The share of a string's capacity that lies within the supply window."""
    if supply.min_voltage_v is None or supply.max_voltage_v is None:
        return np.ones(len(series))
    # A diode drops almost nothing while the node sleeps, so it gives no room at the top.
    safe = series * cell.fresh_v <= supply.max_voltage_v + _SAME_V
    return np.asarray(safe * cutoff_share(cell, (supply.min_voltage_v + diode_v) / series))


def series_counts(cell: Cell, supply: SupplyRules, series: int | None) -> list[int]:
    """The string lengths that fit the supply window."""
    if supply.max_voltage_v is None:
        return [series or 1]
    counts = np.array([series] if series else range(1, MAX_SERIES + 1), dtype=float)
    return [int(n) for n in counts[window_share(cell, supply, counts, counts * 0) > 0]]


def temperature_share(cell: Cell, temperature_c: tuple[float, float] | None) -> float:
    """The least share anywhere in the range. Past the ends of the curve, that of the end."""
    if temperature_c is None or not cell.capacity_at_temperature:
        return 1.0
    degrees, shares = zip(*sorted(cell.capacity_at_temperature.items()), strict=True)
    return float(
        np.interp(np.clip([*temperature_c, *degrees], *temperature_c), degrees, shares).min()
    )


def stands(cell: Cell, temperature_c: tuple[float, float] | None) -> bool:
    if temperature_c is None:
        return True
    coldest, warmest = cell.min_temperature_c, cell.max_temperature_c
    return (coldest is None or coldest <= temperature_c[0]) and (
        warmest is None or temperature_c[1] <= warmest
    )
