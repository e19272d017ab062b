"""What a pack needs to be safe. Its parts, drawing, steps and warnings all follow from here.

The table under "Safety" in docs/cells.md gives the source of each rule.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.site.model import chemistry
from planner.site.model.hardware import Cell, SupplyRules

MOST_LI_ION_SERIES = 4
"""The longest lithium-ion string for which a build is described."""
LITHIUM_G_PER_AH = 0.259
"""The least lithium that a capacity needs, by Faraday's law: 6.94 g/mol over 26.8 Ah/mol."""
_MOST_PRIMARY_STRINGS = 4
"""More parallel strings of primary cells get a warning. It is a rule of thumb."""
_COIN_CELL = re.compile(r"(?<![a-z])[bc]r[ -]?\d{4}(?!\d)", re.IGNORECASE)
"""A lithium coin cell's designation, such as CR2032."""
_ONE_LI_ION_CELL_V = 4.5
"""A lithium-ion "cell" with a higher nominal voltage is a battery of several."""
_NEW_CELL_SLACK = 1.03
"""The factor by which a new cell may read over its fresh voltage."""
_UNKNOWN_CELL_SLACK = 1.2
"""The factor by which it may read over its nominal voltage, if the fresh one is not known."""
_HIGHEST_NODE_RATIO = 1.1
_LOWEST_NODE_RATIO = 0.85
"""A pack outside these multiples of its node's voltage gets a warning. Both are rules of thumb."""


@dataclass(frozen=True)
class Protection:
    """The protective parts of a pack."""

    blocking_diodes: bool
    """One in each parallel string."""
    bypass_diodes: bool
    """One across each cell, as Tadiran asks for Li-SOCl2 in series."""
    board: bool
    """A protection board. Its cells are joined in parallel groups, and those in series."""
    balance_taps: int
    """Wires from between those groups to the board, which must then balance them."""


NO_PROTECTION = Protection(blocking_diodes=False, bypass_diodes=False, board=False, balance_taps=0)
"""That of a fixed battery, whose protection is its maker's business."""


@dataclass(frozen=True)
class Build:
    """A pack, as far as its safety goes."""

    cells: Sequence[tuple[Cell, int]]
    """Each type, and its number of strings."""
    series: int
    protection: Protection
    diode_drop_v: float
    """The drop across a blocking diode [V], or zero if there is none."""

    @property
    def strings(self) -> int:
        """The number of parallel strings."""
        return sum(count for _, count in self.cells)

    @property
    def family(self) -> str | None:
        """The family of the cells' chemistry, if it is known."""
        return family_of(self.cells[0][0])

    @property
    def voltage_v(self) -> float:
        """The nominal voltage [V]."""
        return self.series * self.cells[0][0].voltage_v

    @property
    def fresh_v(self) -> float:
        """The open-circuit voltage when new [V]."""
        return self.series * max(cell.fresh_v for cell, _ in self.cells)


class Hazard(NamedTuple):
    """A danger of a pack, and what each of two readers can do about it."""

    cause: str
    remedy: str
    """For whoever plans, and can change the site file."""
    precaution: str
    """For whoever builds the pack as it was planned."""


def family_of(cell: Cell) -> str | None:
    """Return the cell's family. A protected cell of unknown chemistry counts as lithium-ion."""
    return chemistry.family(cell.chemistry) or (chemistry.LI_ION if cell.protected else None)


def protection_for(cell: Cell, series: int, *, diodes: bool) -> Protection:
    """Return what a pack needs. `diodes` is whether the site asks for them in this pack."""
    family = family_of(cell)
    # A cell's own circuit neither balances it against others, nor is rated for their voltage.
    board = family == chemistry.LI_ION and (series > 1 or not cell.protected)
    return Protection(
        blocking_diodes=diodes and not board,
        bypass_diodes=family == chemistry.LI_SOCL2 and series > 1,
        board=board,
        balance_taps=series - 1 if board else 0,
    )


def may_mix(cell: Cell) -> bool:
    """Return whether the cell may share a pack with another type."""
    return family_of(cell) != chemistry.LI_ION


def refusal(cell: Cell, series: int) -> str | None:
    """Return why no safe build of this string can be described, or None if one can."""
    if family_of(cell) != chemistry.LI_ION:
        return None
    if cell.voltage_v > _ONE_LI_ION_CELL_V and (series > 1 or not cell.protected):
        return (
            "it holds several lithium-ion cells, and a protection board cannot be wired "
            "between them; use it only with its own board ('protected: true'), and not in "
            "series"
        )
    if series > MOST_LI_ION_SERIES:
        return (
            f"packplan does not design packs of over {MOST_LI_ION_SERIES} lithium-ion cells "
            "in series; buy a finished battery, and list it as one protected cell"
        )
    return None


def board_name(cell: Cell, series: int) -> str:
    """Return the name by which a protection board is sold, which starts as "2S" does."""
    kind = chemistry.electrochemistry(cell.chemistry) or chemistry.LI_ION
    return f"{series}S {kind} protection board"


def accepted_v(build: Build, supply: SupplyRules) -> tuple[float, float]:
    """Return the range [V] that a new pack may read with no load, within the node's maximum."""
    # A new cell can read a little over. In lithium-ion that is overcharge.
    slack = 1 if build.family == chemistry.LI_ION else _NEW_CELL_SLACK
    if build.fresh_v <= build.voltage_v:
        slack = _UNKNOWN_CELL_SLACK
    highest_v = min(build.fresh_v * slack, supply.max_voltage_v or float("inf"))
    return build.voltage_v - build.diode_drop_v, highest_v


def hazards(build: Build) -> Iterator[Hazard]:
    """Yield each hazard of a pack."""
    if len(build.cells) > 1:
        yield Hazard(
            "different cells are mixed, which makers forbid",
            "Set pack.mixing to false.",
            "Ask whoever made the plan before you build it.",
        )
    is_open = build.strings > 1 and not build.protection.blocking_diodes
    if is_open and build.family in chemistry.PRIMARY:
        yield Hazard(
            "primary cells in parallel without diodes can charge one another, and leak or burst",
            "Give pack.diode_drop to fit a diode to each string, or use larger cells.",
            "Join only new cells that read the same voltage, and never replace one alone.",
        )
    if build.strings > 1 and any(is_coin_cell(cell) for cell, _ in build.cells):
        yield Hazard(
            "coin cells in parallel share a load unevenly, because each depends on a "
            "spring contact",
            "List a larger cell, such as a CR123A. For pulses, fit a capacitor to one coin cell.",
            "Keep the contacts clean, and check that each holder grips its cell.",
        )
    elif build.strings > _MOST_PRIMARY_STRINGS and build.family in chemistry.PRIMARY:
        yield Hazard(
            f"over {_MOST_PRIMARY_STRINGS} strings of primary cells in parallel share a load "
            "unevenly, and have many joints to fail",
            "List a larger cell, or have a pack maker build it.",
            "Use leads of one length, and tug each joint to test it.",
        )
    if build.protection.board:
        is_bare = not build.cells[0][0].protected
        yield Hazard(
            "bare lithium-ion cells can catch fire if shorted, overcharged or drained"
            if is_bare
            else "protected lithium-ion cells in series still need a board, to balance them",
            "Fit the protection board on the build sheet, and add its current to the node's power.",
            "Never use this pack without its protection board.",
        )
    if reason := _dangerous_goods(build):
        advice = "Ask the carrier, or build the packs on site."
        yield Hazard(f"dangerous goods to ship, with {reason}", advice, advice)


def is_coin_cell(cell: Cell) -> bool:
    """Return whether one of the cell's names is that of a lithium coin cell."""
    return any(_COIN_CELL.search(name or "") for name in (cell.id, cell.name, cell.catalogue))


def voltage_doubt(build: Build, node_v: float) -> str | None:
    """Return a warning if a pack is far from its node's voltage, for a site with no
    supply window.
    """
    if build.fresh_v > node_v * _HIGHEST_NODE_RATIO + 1e-9:
        new = f" ({build.fresh_v:.3g} V when new)" if build.fresh_v > build.voltage_v else ""
        return f"{build.voltage_v:.3g} V{new} may destroy a node that runs at {node_v:.3g} V"
    if build.voltage_v < node_v * _LOWEST_NODE_RATIO:
        return f"{build.voltage_v:.3g} V may not start a node that runs at {node_v:.3g} V"
    return None


def _dangerous_goods(build: Build) -> str | None:
    """Return the limit for shipping lithium cells that the pack exceeds, if any."""
    counts = [(cell, strings * build.series) for cell, strings in build.cells]
    if build.family == chemistry.LI_ION:
        energy_mwh = sum(cell.capacity_mah * cell.voltage_v * n for cell, n in counts)
        return "over 100 Wh of lithium-ion" if energy_mwh > 100_000 else None
    if build.family not in chemistry.LITHIUM_METAL and not any(c.lithium_g for c, _ in counts):
        return None
    grams = [(c.lithium_g or c.capacity_mah / 1000 * LITHIUM_G_PER_AH, n) for c, n in counts]
    if max(each for each, _ in grams) > 1:
        return "over 1 g of lithium in a cell"
    return "over 2 g of lithium in a pack" if sum(g * n for g, n in grams) > 2 else None
