"""Warnings about a plan: the safety of its packs and uploads, and figures that it lacks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from deploy.flashing import tool_rules
from planner import phrases
from planner.arrays import Ints
from planner.errors import Problem
from planner.packs import safety
from planner.packs.discharge import SHORT_PULSE_S
from planner.packs.eligibility import Conditions
from planner.packs.parts import UNPRICED
from planner.packs.pulses import described, rated_strings
from planner.planning.plan import Pack, Purchase
from planner.planning.sizing import Sizing
from planner.site.model import chemistry
from planner.site.model.cell_figures import BORROWED, borrowed_keys
from planner.site.model.hardware import ROOM_C, Cell
from planner.site.model.site import Site

_COLD_C = 10
_HOT_C = 40
"""Between these two temperatures [°C], a cell with no temperature curve gets no warning."""
_TRUSTED_YEARS = 10
"""A longer plan gets a warning if one of its cells has no shelf life."""
_ALKALINE_YEARS = 5
"""A longer plan gets a warning if it builds packs of alkaline cells. It is a rule of thumb."""
_BRIEF_HOURS = 30 * 24
"""In a shorter plan, a missing self-discharge figure gets no warning."""
_EASY_RATE = 1 / 50
_EASY_RECHARGEABLE_RATE = 1 / 2
"""A pulse under these C-rates [1/h] needs no rating, for any cell and for a rechargeable one."""
_WINDOW_KEYS = ("fresh_voltage", "end_voltage")
"""The figures that change no lifetime unless a node has a supply window."""
_ALIKE_VOLTAGES = 1.15
"""Packs whose voltages differ by more than this factor get a warning. It is a rule of thumb."""


def pack_hazards(
    site: Site, packs: Sequence[Pack], cells: Mapping[str, Cell], labels: Sequence[str | None]
) -> dict[str, list[safety.Hazard]]:
    """Return each pack's hazards, by its label.

    `labels` has the pack of each of the site's nodes, or None for a node on mains.
    """
    builds = {pack.id: pack.as_built(cells) for pack in packs if not pack.fixed}
    found: dict[str, list[safety.Hazard]] = {pack.id: [] for pack in packs}
    found |= {label: list(safety.hazards(build)) for label, build in builds.items()}
    if all(hardware.supply.max_voltage_v for hardware in site.hardware):
        return found

    # With no supply window, nothing has checked the packs' voltages against the nodes'.
    for node_volts in _unchecked_voltages(site, labels).values():
        for label, volts in node_volts.items():
            doubts = [_voltage_hazard(doubt) for doubt in _voltage_doubts(builds[label], volts)]
            found[label] += [doubt for doubt in doubts if doubt not in found[label]]
        lowest = min(builds[label].voltage_v for label in node_volts)
        highest = max(builds[label].voltage_v for label in node_volts)
        if highest > lowest * _ALIKE_VOLTAGES:
            cause = f"one kind of node may not take both {lowest:.3g} V and {highest:.3g} V"
            for label in node_volts:
                found[label].append(_voltage_hazard(cause))
    return found


def _voltage_hazard(cause: str) -> safety.Hazard:
    return safety.Hazard(
        cause,
        remedy="Set min_voltage and max_voltage under 'supply', from the node's datasheet.",
        precaution="Before you connect it, check this voltage against the node's datasheet.",
    )


def _unchecked_voltages(
    site: Site, labels: Sequence[str | None]
) -> dict[str | None, dict[str, set[float]]]:
    """Return the voltages that nodes with no supply window state, by device and then by pack."""
    volts: dict[str | None, dict[str, set[float]]] = defaultdict(lambda: defaultdict(set))
    for label, node in zip(labels, site.nodes, strict=True):
        if label and not node.battery and not (node.supply or site.supply).max_voltage_v:
            stated = volts[node.device][label]
            if node.voltage_v:
                stated.add(round(node.voltage_v, 2))
    return volts


def _voltage_doubts(build: safety.Build, node_volts: set[float]) -> list[str]:
    """Return the distinct doubts about a pack, at the lowest and highest of its nodes' voltages."""
    if not node_volts:
        return []
    doubts = [safety.voltage_doubt(build, node_v) for node_v in (min(node_volts), max(node_volts))]
    return [doubt for doubt in dict.fromkeys(doubts) if doubt]


def safety_warnings(
    hazards: Mapping[str, list[safety.Hazard]], purchases: Sequence[Purchase]
) -> list[Problem]:
    """Return a warning for each distinct hazard, and for each protection board with no price."""
    labels: dict[tuple[str, str], list[str]] = {}
    for label, of_pack in hazards.items():
        for hazard in of_pack:
            labels.setdefault((hazard.cause, hazard.remedy), []).append(label)
    warnings = [
        Problem(f"pack{'s' if len(ids) > 1 else ''} {phrases.listing(ids)}: {cause}", remedy)
        for (cause, remedy), ids in labels.items()
    ]
    for line in purchases:
        if line.item.endswith("protection board") and line.description.startswith(UNPRICED):
            cause = f"the cost leaves out {phrases.count(line.quantity, line.item)}"
            warnings.append(Problem(cause, f"{line.description}."))
    return warnings


def upload_warnings(site: Site) -> Iterator[Problem]:
    """Yield a warning for each of the site's upload commands that the flasher would refuse."""
    for hazard in filter(None, map(tool_rules.hazard, site.firmware.commands().values())):
        cause = f"'flash --upload' will refuse to run: {hazard.cause}"
        yield Problem(cause, hazard.remedy, site.provenance.root.at("firmware"))


def cell_warnings(sizing: Sizing, packs: Ints, lifetime_hours: float) -> Iterator[Problem]:
    """Yield a warning wherever a chosen cell may look better than it is, or is ill used."""
    ratings = sizing.ratings
    candidates = sizing.candidates
    for cell, strings in zip(candidates.cells, candidates.strings.T, strict=True):
        has_cell = strings[packs] > 0
        if not has_cell.any():
            continue
        numbers = ratings.of_node[has_cell]
        fewest_strings = np.full(len(ratings.conditions), np.iinfo(np.int64).max)
        np.minimum.at(fewest_strings, numbers, candidates.string_count[packs[has_cell]])
        uses = [
            (ratings.conditions[i], int(fewest_strings[i])) for i in np.unique(numbers).tolist()
        ]
        met = [here for here, _ in uses]
        yield from _missing_for_conditions(sizing.site, cell, met)
        yield from _missing_for_pulses(cell, uses)
        yield from _strings_for_pulses(cell, uses)
        if cell.chemistry:
            yield from _missing_for_age(sizing.site, cell, lifetime_hours)
        if any(here.hardware.battery is None for here in met):
            yield from _may_leak(cell, lifetime_hours)


def _missing_for_conditions(site: Site, cell: Cell, met: Sequence[Conditions]) -> Iterator[Problem]:
    """Warn of temperatures that the cell's figures do not cover, and of assumed curves."""
    ranges = [here.temperature_c for here in met if here.temperature_c]
    coldest_c = min((low for low, _ in ranges), default=_COLD_C)
    if ranges:
        yield from _past_the_curves(cell, coldest_c, max(high for _, high in ranges))
    has_window = any(here.hardware.supply.min_voltage_v for here in met)
    yield from _assumed_curves(site, cell, coldest_c, has_window)


def _missing_for_pulses(cell: Cell, uses: Sequence[tuple[Conditions, int]]) -> Iterator[Problem]:
    """Warn of pulses that the ratings do not cover. Each use comes with its pack's strings."""
    is_rechargeable = safety.family_of(cell) in (chemistry.LI_ION, chemistry.NIMH)
    easy_ma = cell.capacity_mah * (_EASY_RECHARGEABLE_RATE if is_rechargeable else _EASY_RATE)
    steady_ma = cell.max_current_ma or max(easy_ma, _most_charted_ma(cell))
    hard = [p for here, strings in uses for p in here.pulses if p.current_ma > steady_ma * strings]
    longest_s = max((pulse.time_s or 0 for pulse in hard), default=0)
    # With both figures, the pulse has been held against its rating, and nothing is unknown.
    is_fully_rated = cell.max_pulse_s and cell.max_current_ma
    if hard and cell.pulse_ma is None:
        cause = f"it is not known whether {cell.id} can give the peak current"
        yield Problem(cause, "Give the cell a max_pulse_current from its datasheet.")
    elif longest_s > (cell.max_pulse_s or SHORT_PULSE_S) and not is_fully_rated:
        length = phrases.figure(longest_s)
        cause = f"it is not known whether the pulse rating of {cell.id} holds for {length} s"
        yield Problem(cause, "Give the cell a max_pulse_time and a max_current from its datasheet.")


def _strings_for_pulses(cell: Cell, uses: Sequence[tuple[Conditions, int]]) -> Iterator[Problem]:
    """Warn once if a pack could have no fewer strings, because a pulse outlasts its rating."""
    for here, strings in uses:
        if here.hardware.battery or strings == 1:
            continue
        for pulse in here.pulses:
            is_long = cell.rated_ma(pulse.time_s) != cell.pulse_ma
            if is_long and rated_strings(cell, pulse) > strings - 1:
                yield Problem(
                    f"{cell.id} needs {strings} strings for {described(pulse)}, because its pulse "
                    f"rating holds only for {cell.max_pulse_s:g} s",
                    "Keep the strings, or add a capacitor to the pack. With a capacitor, set "
                    "peak_current to the highest current that the cells still supply.",
                )
                return


def _missing_for_age(site: Site, cell: Cell, lifetime_hours: float) -> Iterator[Problem]:
    """Warn of a real cell whose ageing is not known."""
    if cell.decay_per_hour is None and lifetime_hours > _BRIEF_HOURS:
        cause = f"{cell.id} has no self-discharge figure, so the plan assumes no loss"
        yield Problem(cause, "Give the cell a self_discharge. Real cells lose charge.")
    if lifetime_hours <= _TRUSTED_YEARS * phrases.HOURS_PER_YEAR * (1 - 1e-9):
        return
    figure = site.provenance.cell_figures.get(cell.id, {}).get("shelf_life")
    remedy = "Give the cell a shelf_life from its datasheet."
    if cell.shelf_hours is None:
        cause = f"{cell.id} has no shelf life, and the plan runs past {_TRUSTED_YEARS} years"
        yield Problem(cause, remedy)
    elif figure and figure.grade == "U":
        yield Problem(f"the shelf life of {cell.id}, {figure.text}, is an assumption", remedy)


def _may_leak(cell: Cell, lifetime_hours: float) -> Iterator[Problem]:
    is_long = lifetime_hours > _ALKALINE_YEARS * phrases.HOURS_PER_YEAR
    if is_long and safety.family_of(cell) == chemistry.ALKALINE:
        yield Problem(
            f"{cell.id} is alkaline, and may leak after {_ALKALINE_YEARS} years of service",
            "List a lithium cell, such as energizer-l91, or plan to change the packs sooner.",
        )


def _most_charted_ma(cell: Cell) -> float:
    """Return the heaviest steady load [mA] in a cell's curves. It can give that as a pulse too."""
    by_temperature = (load_ma for curve in cell.capacity_at_load.values() for load_ma in curve)
    return max([0, *cell.discharge_curves, *by_temperature])


def _past_the_curves(cell: Cell, coldest_c: float, warmest_c: float) -> Iterator[Problem]:
    known = [*cell.capacity_at_temperature, *cell.capacity_at_load]
    beyond = [coldest_c] if coldest_c < min([_COLD_C, *known]) else []
    if cell.chemistry and warmest_c > max([_HOT_C, *known]):
        beyond.append(warmest_c)
    for degrees in beyond:
        instead = "assumes no loss"
        if set(known) - {ROOM_C}:
            nearest_c = min(known) if degrees < min(known) else max(known)
            instead = f"uses the {nearest_c:g} °C figure"
        yield Problem(
            f"the capacity of {cell.id} at {degrees:g} °C is not known, so the plan {instead}",
            "Give the cell a capacity_at_temperature from its datasheet.",
        )


def _assumed_curves(
    site: Site, cell: Cell, coldest_c: float, has_window: bool
) -> Iterator[Problem]:
    """Warn of curves borrowed from another cell: always for a user's own cell, else in the cold."""
    figures = site.provenance.cell_figures.get(cell.id, {})
    borrowed = [key for key in borrowed_keys(figures) if has_window or key not in _WINDOW_KEYS]
    remedy = "Add the figures from the cell's own datasheet. Until then, keep a safety 'margin'."
    curve = figures.get("capacity_at_cutoff")
    if curve and has_window and not cell.catalogue and "capacity_at_cutoff" not in borrowed:
        cause = (
            f"{cell.id} has no capacity_at_cutoff, so a typical {cell.chemistry} curve is assumed"
        )
        yield Problem(cause, remedy)
    elif borrowed and not cell.catalogue:
        lender = figures[borrowed[0]].source.removeprefix(BORROWED)
        cause = (
            f"{cell.id} has no {phrases.listing(borrowed)}, so the figures of{lender} are assumed"
        )
        yield Problem(cause, remedy)
    elif coldest_c < _COLD_C:
        keys = [key for key in borrowed if key in ("capacity_at_temperature", "capacity_at_load")]
        if keys:
            what = f"the capacity of {cell.id} at {coldest_c:g} °C"
            lender = figures[keys[0]].source.removeprefix(BORROWED)
            yield Problem(f"{what} is estimated from{lender}", remedy)
