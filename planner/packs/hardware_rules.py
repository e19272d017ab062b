"""Which of the site's candidate packs one kind of hardware may have, by its own rules."""

import math

import numpy as np

from planner.arrays import Bools
from planner.packs.candidates import Candidates, distinct_pairs, needs_diodes, safe_series_counts
from planner.packs.discharge import fits_window, highest_cutoff_v, series_counts, volts_over_window
from planner.packs.prices import to_ticks
from planner.packs.safety import may_mix, refusal
from planner.site.model.hardware import Cell, Hardware, SupplyRules
from planner.site.model.site import Site


def suiting(site: Site, packs: Candidates, hardware: Hardware) -> Bools:
    """Mark the packs that the hardware may have, shape (packs,).

    A pack that is only in the field may be of a cell that is no longer on sale, and may have diodes
    that nobody asks for.
    """
    if battery := hardware.battery:
        has_its_cells = (packs.strings == packs.row_of({battery.cell: battery.strings})).all(axis=1)
        return np.asarray(packs.is_fixed & has_its_cells & (packs.series == battery.series))

    rules = hardware.pack
    is_new = np.arange(len(packs.series)) < packs.buildable
    passes = packs.is_sound & ~packs.is_fixed & (packs.string_count <= rules.max_strings)
    passes &= packs.strings.max(axis=1, initial=0) <= (rules.max_per_type or rules.max_strings)
    passes &= ~is_new | (packs.overhead == to_ticks(rules.overhead))
    is_mixed = np.count_nonzero(packs.strings, axis=1) > 1
    takes_the_sites_cells = hardware.cells == site.offered_cells
    for cell, strings in zip(packs.cells, packs.strings.T, strict=True):
        has_cell = strings > 0
        if cell.id not in hardware.cells:
            passes &= ~has_cell | (~is_new & takes_the_sites_cells)
        if not (rules.mixing and may_mix(cell)):
            passes &= ~(has_cell & is_mixed)
        held = np.flatnonzero(has_cell & passes)
        cases, case = distinct_pairs(packs.series[held], packs.diode_v[held])
        lengths = safe_series_counts(hardware, cell)
        for number, (series, diode_v) in enumerate(cases):
            alike = held[case == number]
            wanted = needs_diodes(rules, cell, int(series), packs.string_count[alike])
            has_diodes = packs.has_diodes[alike]
            is_as_asked = (has_diodes == wanted) & (diode_v == wanted * (rules.diode_drop_v or 0))
            passes[alike] = np.where(is_new[alike], is_as_asked, has_diodes | ~wanted)
            if series not in lengths or not fits_window(
                cell, hardware.supply, int(series), diode_v
            ):
                passes[alike] = False
    return passes


def outside_window(hardware: Hardware, cell: Cell) -> str:
    """Say why no string of a cell suits the hardware's supply."""
    supply = hardware.supply
    series = hardware.pack.series
    for count in series_counts(cell, supply, series):
        if reason := refusal(cell, count):
            return reason
    if supply.min_voltage_v is None or series_counts(cell, supply, series):
        return "the pack rules allow no pack of this cell"
    strings = f"a string of {series} does not stay" if series else "no string of it stays"
    return (
        f"{strings} within {supply.min_voltage_v:g} to {supply.max_voltage_v:g} V, as a cell "
        f"runs from {cell.fresh_v:g} V down to {cell.end_v:g} V. "
        + _failing_end(cell, supply, series)
    )


def _failing_end(cell: Cell, supply: SupplyRules, series: int | None) -> str:
    """Say which end of the window a string misses, by how much, and what to write."""
    min_v = supply.min_voltage_v or 0
    # Unless the site chooses, take the shortest string that gives charge above the cut-off.
    length = series or max(1, math.ceil(min_v / highest_cutoff_v(cell) - 1e-9))
    over_v = volts_over_window(cell, supply, length)
    if not over_v:
        return _under_window(cell, min_v, length)
    fresh_v = length * cell.fresh_v
    fresh = f"The {fresh_v:g} V of {length} fresh cells"
    if length == 1:
        fresh = f"A fresh cell's {fresh_v:g} V"
    too_high = (
        f"{fresh} is {over_v:.3g} V over max_voltage. "
        f"If the device can take it, write 'max_voltage: {fresh_v:g} V' under supply, beside "
        f"'min_voltage: {min_v:g} V'"
    )
    if series or length == 1 or volts_over_window(cell, supply, length - 1):
        return too_high
    return f"{too_high}. {_under_window(cell, min_v, length - 1)}"


def _under_window(cell: Cell, min_v: float, length: int) -> str:
    highest_v = length * highest_cutoff_v(cell)
    string = "One cell" if length == 1 else f"A string of {length}"
    return (
        f"{string} gives no known charge above {highest_v:g} V, which is "
        f"{min_v - highest_v:.3g} V under min_voltage. "
        f"If the device runs that low, write 'min_voltage: {length * cell.end_v:g} V'"
    )
