"""Warnings about a plan's packs: their safety, and figures that its lifetime lacks."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from planner import phrases
from planner.arrays import Ints
from planner.errors import Problem
from planner.planning.plan import Pack
from planner.planning.sizing import Sizing
from planner.site.model import chemistry
from planner.site.model.hardware import Cell

LITHIUM_G_PER_AH = 0.259
"""By Faraday's law, so no cell holds less."""

_COLD_C = 10
_TRUSTED_YEARS = 10


def safety_warnings(packs: Sequence[Pack], cells: Mapping[str, Cell]) -> list[Problem]:
    labels: dict[tuple[str, str], list[str]] = {}
    for pack in packs:
        for hazard in pack_hazards(pack, cells):
            labels.setdefault(hazard, []).append(pack.id)
    return [
        Problem(f"pack{'s' if len(ids) > 1 else ''} {phrases.listing(ids)}: {cause}", remedy)
        for (cause, remedy), ids in labels.items()
    ]


def pack_hazards(pack: Pack, cells: Mapping[str, Cell]) -> Iterator[tuple[str, str]]:
    """The cause and the remedy of each."""
    counts = [(cells[name], strings * pack.series) for name, strings in pack.strings.items()]
    family = chemistry.family(counts[0][0].chemistry)
    if len(counts) > 1:
        yield "different cells are mixed, which makers forbid", "Set pack.mixing to false."
    if pack.string_count > 1 and not pack.diodes and family in chemistry.PRIMARY:
        yield (
            "primary cells in parallel without diodes can charge one another, and leak or burst",
            "Give pack.diode_drop to fit a diode to each string, or use larger cells.",
        )
    if family == chemistry.LI_ION and not all(cell.protected for cell, _ in counts):
        yield (
            "bare lithium-ion cells can catch fire if shorted, overcharged or drained",
            "Fit a protection circuit, and mark the cell 'protected: true'.",
        )
    if reason := _dangerous_goods(pack, family, counts):
        yield f"dangerous goods to ship, with {reason}", "Ask the carrier, or build them on site."


def _dangerous_goods(pack: Pack, family: str | None, counts: list[tuple[Cell, int]]) -> str | None:
    if family == chemistry.LI_ION:
        return "over 100 Wh of lithium-ion" if pack.energy_mwh > 100_000 else None
    if family not in chemistry.LITHIUM_METAL and not any(cell.lithium_g for cell, _ in counts):
        return None
    grams = [(c.lithium_g or c.capacity_mah / 1000 * LITHIUM_G_PER_AH, n) for c, n in counts]
    if max(each for each, _ in grams) > 1:
        return "over 1 g of lithium in a cell"
    return "over 2 g of lithium in a pack" if sum(g * n for g, n in grams) > 2 else None


def missing_figures(sizing: Sizing, packs: Ints, lifetime_hours: float) -> Iterator[Problem]:
    """Where the plan had to take a cell for better than it may be."""
    ratings, candidates = sizing.ratings, sizing.candidates
    for cell, strings in zip(candidates.cells, candidates.strings.T, strict=True):
        if not (holds := strings[packs] > 0).any():
            continue
        met = [ratings.conditions[i] for i in np.unique(ratings.of_node[holds]).tolist()]
        if degrees := [here.temperature_c for here in met if here.temperature_c]:
            yield from _cold(sizing, cell, min(degrees)[0])
        if cell.max_current_ma is None and any(here.peak_current_ma for here in met):
            cause = f"it is not known whether {cell.id} can give the peak current"
            yield Problem(cause, "Give the cell a max_current.")
        if cell.chemistry and cell.decay_per_hour is None:
            cause = f"{cell.id} has no self-discharge figure, so the plan counts none"
            yield Problem(cause, "Give the cell a self_discharge. Real cells lose charge.")
        too_long = lifetime_hours > _TRUSTED_YEARS * phrases.HOURS_PER_YEAR
        if cell.chemistry and cell.shelf_hours is None and too_long:
            cause = f"{cell.id} has no shelf life, and the plan runs past {_TRUSTED_YEARS} years"
            yield Problem(cause, "Give the cell a shelf_life from its datasheet.")


def _cold(sizing: Sizing, cell: Cell, coldest_c: float) -> Iterator[Problem]:
    remedy = "Give the cell a capacity_at_temperature from its datasheet, or allow a margin."
    curve = sizing.site.provenance.cell_figures.get(cell.id, {}).get("capacity_at_temperature")
    what = f"the capacity of {cell.id} at {coldest_c:g} °C"
    if coldest_c < min([_COLD_C, *cell.capacity_at_temperature]):
        counted = "further " if cell.capacity_at_temperature else ""
        yield Problem(f"{what} is not known, so the plan counts no {counted}loss", remedy)
    elif coldest_c < _COLD_C and curve and curve.grade == "U":
        yield Problem(f"{what} is an assumption ({curve.source})", remedy)
