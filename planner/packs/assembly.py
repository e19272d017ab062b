"""How to build a pack and check it, in words."""

import math
from collections.abc import Iterator

from planner import phrases
from planner.packs.safety import Build, accepted_v, board_name, is_coin_cell
from planner.site.model import chemistry
from planner.site.model.hardware import SupplyRules

_CARE = {
    chemistry.ALKALINE: "Use holders, and never charge these cells.",
    chemistry.LI_FES2: "Use holders. Never solder to these cells, short them or charge them.",
    chemistry.LI_MNO2: "Use holders. Never solder to these cells, short them or charge them.",
    chemistry.LI_SOCL2: "Use holders or factory tabs. Never heat, short or charge these cells.",
    chemistry.NIMH: "Charge each cell fully, on its own, first. Never charge them in parallel.",
    chemistry.LI_ION: "Charge each cell fully, on its own, until all read within 0.05 V of "
    "each other. Use holders or factory tabs, and never solder to a cell.",
    None: "Use holders or factory tabs, and follow the maker's handling rules.",
}


BYPASS_DIODE = "Low-leakage silicon diode, such as a 1N4001 (1 A)"
_LEAST_SILICON_DROP_V = 0.6
"""A plan that allows a smaller drop than this needs a Schottky diode."""


def blocking_diode(build: Build) -> str:
    """Name the kind of diode that has the drop which the plan allows for."""
    if build.diode_drop_v < _LEAST_SILICON_DROP_V:
        return "Schottky diode, such as a 1N5817 (1 A)"
    return "Silicon diode, such as a 1N4001 (1 A)"


def assembly_steps(build: Build) -> Iterator[str]:
    """Yield the steps of a pack's build sheet, in order."""
    cells = phrases.listing(f"{n * build.series} × {cell.id}" for cell, n in build.cells)
    alike = ", all new and from one lot" if build.strings * build.series > 1 else ""
    yield f"Take {cells}{alike}. Note the lot."
    yield _CARE[build.family]
    yield from _with_a_board(build) if build.protection.board else _in_strings(build)
    if build.strings * build.series > 1 or build.protection.board:
        yield "Insulate every joint."
    yield "Check the open-circuit voltage, and note it below."
    yield "Stick on the node's label."


def voltage_check(build: Build, supply: SupplyRules) -> tuple[str, str]:
    """Return the range of voltage to accept, and notes on measuring it, both as text."""
    lowest_v, highest_v = accepted_v(build, supply)
    notes = []
    if supply.max_voltage_v is not None and highest_v >= supply.max_voltage_v:
        notes.append(
            f"New cells can read higher. The node takes {supply.max_voltage_v:g} V at most, so "
            "never connect a pack that reads more."
        )
    if build.protection.blocking_diodes:
        notes.append(
            "The diodes can hide a dead string, so also measure each string before its diode."
        )
    if build.protection.board:
        notes.append("A board that gives 0 V may need waking as its maker says. Never bypass it.")
    elif build.series > 1:
        cell_v = build.cells[0][0].voltage_v
        notes.append(
            f"A cell that is the wrong way round lowers the reading by about {2 * cell_v:g} V."
        )
    # Round down, so that the sheet never accepts more than the node can take.
    shown_v = math.floor(highest_v * 100 + 1e-6) / 100
    text = f"{min(lowest_v, shown_v):.2f} to {shown_v:.2f} V"
    return text, " ".join(notes) or "At the connector, with no load."


def _in_strings(build: Build) -> Iterator[str]:
    """Yield the steps for series strings that are joined in parallel."""
    if build.family == chemistry.LI_ION:
        yield "Check that every cell is the protected kind. A bare one must not be used here."
    if build.series > 1:
        kind = ", each of one cell type" if len(build.cells) > 1 else ""
        made = f"{phrases.count(build.strings, 'string')} of {build.series}{kind}"
        yield f"Make {made}: each cell's + goes to the next cell's −."
    if build.protection.bypass_diodes:
        yield "Fit a bypass diode across each cell, with its band at that cell's +."
        yield f"Unless the parts list names one, use this bypass diode: {BYPASS_DIODE}."
    if build.strings > 1:
        part = "string" if build.series > 1 else "cell"
        yield (
            f"Measure each {part}. Do not join any that is reversed or reads lower than the others."
        )
        if build.protection.blocking_diodes:
            yield f"Fit a blocking diode to each {part}'s + end, with the band away from the cells."
            yield (
                f"Unless the parts list names one, use this diode: {blocking_diode(build)}. "
                f"It must carry the peak current, and drop at most {build.diode_drop_v:g} V."
            )
            yield "Join the banded ends of the diodes. Join the − ends."
        else:
            yield "Join the + ends. Join the − ends."
    if build.strings * build.series == 1 and is_coin_cell(build.cells[0][0]):
        yield "Put the cell in its holder, with its + face at the holder's + mark."
        return
    yield "Fit the connector, red to + and black to −. Check its pins against the node's."


def _with_a_board(build: Build) -> Iterator[str]:
    """Yield the steps for parallel groups that are joined in series, on a protection board."""
    cell = build.cells[0][0]
    taps = build.protection.balance_taps
    balancing = " with balancing" if taps else ""
    yield (
        f"Take a {board_name(cell, build.series)}{balancing}, made for {cell.fresh_v:g} V a cell "
        "and for the node's peak current. The cell's datasheet must allow that charge voltage."
    )
    unit = "group" if build.strings > 1 else "cell"
    if build.strings > 1:
        groups = f"{phrases.count(build.series, 'parallel group')} of {build.strings}"
        yield f"Make {groups}: + to + and − to −. Measure each cell just before you join it."
    if taps:
        yield f"Join the {unit}s in series: each {unit}'s + goes to the next {unit}'s −."
    pads = ["B− to the − end", *(f"B{n} to the + of {unit} {n}" for n in range(1, taps + 1))]
    yield f"Wire the board in this order: {', '.join(pads)}, then B+ to the + end."
    if taps:
        yield (
            f"Check that each pad reads {cell.voltage_v:g} to {cell.fresh_v:g} V above the one "
            "before. Your board's pads may have other names: follow its maker's drawing."
        )
    yield (
        "Fit the connector to the board alone, red to P+ and black to P−. Check its pins against "
        "the node's."
    )
