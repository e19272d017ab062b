"""What goes into each candidate pack: cells, holders, diodes and leads."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from planner import phrases
from planner.arrays import Floats, Ints
from planner.packs.candidates import Candidates
from planner.packs.prices import Item, Prices
from planner.site.model.chemistry import LI_SOCL2
from planner.site.model.hardware import (
    PER_PARALLEL_STRING,
    PER_SERIES_CELL,
    Cell,
    Part,
    Purchasable,
)
from planner.site.model.site import Site

OVERHEAD = "pack overhead"


@dataclass(frozen=True)
class Contents:
    prices: Prices
    """Its items are the cells, then the parts, then the overhead."""
    descriptions: dict[str, str]
    mass_g: Floats
    """By pack. Infinite where a cell's is not known."""


def pack_contents(site: Site, candidates: Candidates) -> Contents:
    cells = candidates.strings * candidates.series[:, None]
    parts = [(part, _count(part, candidates)) for part in site.parts]
    parts += _unlisted_diodes(candidates, parts)
    bought: list[Purchasable] = [*candidates.cells, *(part for part, _ in parts)]
    usage = np.column_stack([cells, *(count for _, count in parts), np.ones(len(cells), np.int64)])

    spares = Fraction(site.spares).limit_denominator(10_000)
    items = [Item.priced(g.id, g.price, g.price_breaks, g.stock, spares) for g in bought]
    items.append(Item.priced(OVERHEAD, site.pack.overhead, {}))
    descriptions = {OVERHEAD: "Cost of a pack beyond its parts"}
    descriptions |= {cell.id: _describe(cell) for cell in candidates.cells}
    descriptions |= {
        p.id: p.name or f"{p.quantity} per {p.per.replace('-', ' ')}" for p, _ in parts
    }

    unknown = candidates.highest([cell.mass_g is None for cell in candidates.cells]) > 0
    mass_g = np.where(unknown, np.inf, usage[:, :-1] @ [g.mass_g or 0.0 for g in bought])
    return Contents(Prices(tuple(items), usage), descriptions, mass_g)


def bypassed_cells(candidates: Candidates) -> Ints:
    """Tadiran asks for a bypass diode across each Li-SOCl2 cell in series."""
    strings = candidates.strings @ np.array([c.chemistry == LI_SOCL2 for c in candidates.cells])
    return np.asarray(strings * candidates.series * (candidates.series > 1))


def _count(part: Part, candidates: Candidates) -> Ints:
    applies = np.array([not part.cells or cell.id in part.cells for cell in candidates.cells])
    strings, series = candidates.strings @ applies, candidates.series
    counts = {
        "pack": strings > 0,
        "string": strings,
        "cell": strings * series,
        PER_PARALLEL_STRING: strings * (candidates.string_count > 1),
        PER_SERIES_CELL: strings * series * (series > 1),
    }
    return np.asarray(counts[part.per] * part.quantity, dtype=np.int64)


def _unlisted_diodes(
    candidates: Candidates, parts: list[tuple[Part, Ints]]
) -> list[tuple[Part, Ints]]:
    """Diodes that the wiring needs go on the parts list even where the site gives no price."""
    needs = {
        PER_PARALLEL_STRING: ("blocking diode", candidates.string_count * candidates.has_diodes),
        PER_SERIES_CELL: ("bypass diode", bypassed_cells(candidates)),
    }
    unlisted = []
    for per, (name, needed) in needs.items():
        listed = sum(count for part, count in parts if part.per == per)
        if (lacking := np.maximum(0, needed - listed)).any():
            note = f"Not priced: add a part with 'per: {per}'"
            unlisted.append((Part.model_construct(id=name, price=Decimal(0), name=note), lacking))
    return unlisted


def _describe(cell: Cell) -> str:
    figures = f"{phrases.figure(cell.voltage_v)} V {cell.capacity_mah:g} mAh"
    kind = " ".join(filter(None, [figures, cell.chemistry, "cell"]))
    return f"{cell.name}: {kind}" if cell.name else kind
