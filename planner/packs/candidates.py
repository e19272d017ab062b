"""The packs that a site's rules allow, less those that can never be the best choice.

Each kind of hardware on the site adds its own packs to one list, and a fixed battery adds itself.
A pack that two kinds can both use is listed once, so it counts once against `pack_levels`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.packs.discharge import MAX_SERIES, series_counts
from planner.packs.knapsack import all_mixes, count_mixes, pareto_mixes
from planner.packs.prices import to_ticks
from planner.packs.safety import NO_PROTECTION, Protection, may_mix, protection_for, refusal
from planner.site.model.hardware import Cell, Hardware, PackRules
from planner.site.model.site import Site

MAX_LISTED_MIXES = 20_000
"""The most mixes of one group of cells that are listed when dominance cannot prune them."""
MAX_CANDIDATES = 100_000
"""The most candidate packs that a site may have."""

_SIZE_AND_COST = {"id", "name", "catalogue", "price", "capacity_mah", "mass_g", "lithium_g"}
"""The fields in which cells may differ, and still be compared by price and capacity alone."""
_BY_PACK = ("strings", "series", "has_diodes", "diode_v", "overhead", "is_fixed", "is_sound")


@dataclass(frozen=True)
class Candidates:
    """The pack designs from which a plan chooses."""

    cells: tuple[Cell, ...]
    """The cell types, in the order of the columns of `strings`."""
    strings: Ints
    """The number of parallel strings of each cell type, shape (packs, cell types)."""
    series: Ints
    """The number of cells in each string, shape (packs,)."""
    has_diodes: Bools
    """Whether each string has a blocking diode, shape (packs,)."""
    diode_v: Floats
    """The drop across that diode [V], or zero, shape (packs,)."""
    overhead: Ints
    """The cost of a pack beyond its parts [ticks], shape (packs,). A fixed battery has none."""
    is_fixed: Bools
    """Whether it is a fixed battery, which comes with its device, shape (packs,)."""
    is_sound: Bools
    """False for a pack in the field that lacks a board that it needs, shape (packs,)."""
    buildable: int
    """How many of the first packs can be had new. The others exist only in the field."""

    @classmethod
    def none_yet(cls, cells: Sequence[Cell]) -> "Candidates":
        """No packs, to which some of these cells can be added."""
        return cls(
            cells=tuple(cells),
            strings=np.empty((0, len(cells)), dtype=np.int64),
            series=np.empty(0, dtype=np.int64),
            has_diodes=np.empty(0, dtype=bool),
            diode_v=np.empty(0),
            overhead=np.empty(0, dtype=np.int64),
            is_fixed=np.empty(0, dtype=bool),
            is_sound=np.empty(0, dtype=bool),
            buildable=0,
        )

    def extended(
        self,
        strings: Ints,
        series: int,
        *,
        has_diodes: Bools | bool = False,
        drop_v: float = 0.0,
        overhead: int = 0,
        is_fixed: bool = False,
        is_sound: bool = True,
    ) -> "Candidates":
        """With one more pack for each row of `strings`. `drop_v` is that of any diodes."""
        count = len(strings)
        diodes = np.broadcast_to(has_diodes, count)
        return replace(
            self,
            strings=np.vstack([self.strings, strings]),
            series=np.append(self.series, np.full(count, series)),
            has_diodes=np.append(self.has_diodes, diodes),
            diode_v=np.append(self.diode_v, diodes * drop_v),
            overhead=np.append(self.overhead, np.full(count, overhead)),
            is_fixed=np.append(self.is_fixed, np.full(count, is_fixed)),
            is_sound=np.append(self.is_sound, np.full(count, is_sound)),
        )

    def without_repeats(self) -> "Candidates":
        """With only the first of each set of packs that are the same in every way."""
        by_pack = {name: getattr(self, name) for name in _BY_PACK}
        _, first = np.unique(np.column_stack(list(by_pack.values())), axis=0, return_index=True)
        first.sort()
        return replace(self, **{name: values[first] for name, values in by_pack.items()})

    def row_of(self, strings: Mapping[str, int]) -> Ints:
        """Return the row of `strings` for a pack that has so many strings of each cell, by id."""
        return np.array([strings.get(cell.id, 0) for cell in self.cells])

    @cached_property
    def string_count(self) -> Ints:
        """The number of strings of all types, shape (packs,)."""
        return np.asarray(self.strings.sum(axis=1))

    @cached_property
    def capacity_mah(self) -> Floats:
        """The nominal capacity [mAh], shape (packs,)."""
        return np.asarray(self.strings @ np.array([cell.capacity_mah for cell in self.cells]))

    @cached_property
    def voltage_v(self) -> Floats:
        """The nominal voltage [V], shape (packs,)."""
        return self.series * self.highest([cell.voltage_v for cell in self.cells])

    @cached_property
    def energy_mwh(self) -> Floats:
        """The nominal energy [mWh], shape (packs,)."""
        return self.capacity_mah * self.voltage_v

    @cached_property
    def protections(self) -> tuple[list[tuple[Cell, int, Protection]], Ints]:
        """The distinct (main cell, series count, protection), and each pack's index among them."""
        main_cell = self.strings.argmax(axis=1)
        # The three are the digits of one number, because numbers sort faster than rows.
        code = (main_cell * (MAX_SERIES + 1) + self.series) * 2 + self.has_diodes
        code[self.is_fixed] = -1
        _, first, which = np.unique(code, return_index=True, return_inverse=True)
        distinct = []
        for pack in first.tolist():
            cell = self.cells[main_cell[pack]]
            series = int(self.series[pack])
            needs = protection_for(cell, series, diodes=bool(self.has_diodes[pack]))
            distinct.append((cell, series, NO_PROTECTION if self.is_fixed[pack] else needs))
        return distinct, which

    @property
    def decay_per_hour(self) -> Floats:
        """The self-discharge rate [1/h] of each pack's worst cell, shape (packs,)."""
        return self.highest([cell.decay_per_hour or 0.0 for cell in self.cells])

    @property
    def shelf_hours(self) -> Floats:
        """The shelf life [h] of each pack's worst cell, or infinity, shape (packs,)."""
        return self.lowest([cell.shelf_hours or np.inf for cell in self.cells])

    def highest(self, by_cell: Sequence[float] | Floats) -> Floats:
        """Return the highest value among each pack's cells, given a value for each cell type."""
        return np.asarray(np.where(self.strings > 0, by_cell, -np.inf).max(axis=1))

    def lowest(self, by_cell: Sequence[float] | Floats) -> Floats:
        """Return the lowest value among each pack's cells, given a value for each cell type."""
        return -self.highest(-np.array(by_cell, dtype=float))


def distinct_pairs(first: Floats | Ints, second: Floats) -> tuple[list[tuple[float, float]], Ints]:
    """Return the distinct (first[i], second[i]), and the index among them for each i."""
    # NumPy sorts pairs ten times as fast when they are complex numbers as when they are rows.
    distinct, which = np.unique(first + 1j * second, return_inverse=True)
    return [(pair.real, pair.imag) for pair in distinct], which


def mixing_groups(cells: Sequence[Cell], hardware: Hardware) -> list[list[int]]:
    """Return the groups of the hardware's cells that may share a pack, as indices into `cells`."""
    groups: dict[object, list[int]] = defaultdict(list)
    for index, cell in enumerate(cells):
        if cell.id not in hardware.cells:
            continue
        if hardware.pack.mixing and may_mix(cell):
            groups[cell.voltage_v, cell.chemistry].append(index)
        else:
            groups[index].append(index)
    return list(groups.values())


def safe_series_counts(hardware: Hardware, cell: Cell) -> list[int]:
    """Return the string lengths of a cell that fit the supply and can be built safely."""
    lengths = series_counts(cell, hardware.supply, hardware.pack.series)
    return [length for length in lengths if not refusal(cell, length)]


def needs_diodes(rules: PackRules, cell: Cell, series: int, strings: Ints) -> Bools:
    """Return whether packs of this cell with so many `strings` get blocking diodes.

    A pack with a protection board gets none, even if the rules ask for them.
    """
    needs = protection_for(cell, series, diodes=rules.diode_drop_v is not None)
    return np.asarray((strings > 1) & needs.blocking_diodes)


def find_candidates(site: Site) -> Candidates:
    """List the packs that can be built for each kind of hardware, and then the fixed batteries."""
    kinds = site.hardware
    built = [hardware for hardware in kinds if hardware.battery is None]
    found = Candidates.none_yet(site.cells)
    for hardware in built:
        found = _with_packs_for(site, hardware, found, may_prune=len(built) == 1)
    for battery in (hardware.battery for hardware in kinds if hardware.battery):
        row = found.row_of({battery.cell: battery.strings})
        found = found.extended(row[None], battery.series, is_fixed=True)
    if len(kinds) > 1:
        found = found.without_repeats()
    return replace(found, buildable=len(found.series))


def _with_packs_for(
    site: Site, hardware: Hardware, found: Candidates, may_prune: bool
) -> Candidates:
    """Add the mixes of each group of cells at each string length, with the diodes they need.

    Dominated mixes may be pruned only where all nodes have the same rules. Otherwise the best pack
    for two kinds of hardware to share need not be on the Pareto front of either.
    """
    rules = hardware.pack
    counts = [safe_series_counts(hardware, cell) for cell in site.cells]
    for group in mixing_groups(site.cells, hardware):
        for length in sorted({n for i in group for n in counts[i]}):
            members = [i for i in group if length in counts[i]]
            cells = [site.cells[i] for i in members]
            mixes = _mixes(site, rules, cells, length, may_prune)
            count = len(found.series) + len(mixes)
            if count > MAX_CANDIDATES:
                raise _too_many(
                    site,
                    f"the pack rules give at least {count:,} possible packs, over the limit of "
                    f"{MAX_CANDIDATES:,}",
                )
            strings = np.zeros((len(mixes), len(site.cells)), dtype=np.int64)
            strings[:, members] = mixes
            found = found.extended(
                strings,
                length,
                has_diodes=needs_diodes(rules, cells[0], length, mixes.sum(axis=1)),
                drop_v=rules.diode_drop_v or 0.0,
                overhead=to_ticks(rules.overhead),
            )
    return found


def _mixes(site: Site, rules: PackRules, cells: list[Cell], series: int, may_prune: bool) -> Ints:
    """Return string counts, shape (mixes, cells): the Pareto front if it is enough, or else all."""
    most = rules.max_strings
    per_type = min(rules.max_per_type or most, most)
    if len(cells) > 1 and may_prune and _only_cost_and_size_matter(site, rules, cells):
        cost = np.array([to_ticks(cell.price or Decimal(0)) * series for cell in cells])
        size = np.array([cell.capacity_mah for cell in cells])
        limits = _string_limits(site, most, series)
        fronts = [pareto_mixes(cost, size, limit, per_type) for limit in limits]
        return fronts[0] if len(fronts) == 1 else np.unique(np.vstack(fronts), axis=0)
    if (count := count_mixes(len(cells), most, per_type)) > MAX_LISTED_MIXES:
        raise _too_many(
            site,
            f"mixing gives {count:,} possible packs, over the limit of "
            f"{MAX_LISTED_MIXES:,}; packplan must try them all here, because price and "
            "capacity alone do not decide which is best",
        )
    return all_mixes(len(cells), most, per_type)


def _string_limits(site: Site, most: int, series: int) -> list[int]:
    """Return the distinct limits on strings among the nodes. Each needs a front of its own."""
    limits = set()
    for max_strings, max_cells in {(node.max_strings, node.max_cells) for node in site.nodes}:
        limit = most
        if max_strings:
            limit = min(limit, max_strings)
        if max_cells:
            limit = min(limit, max(1, max_cells // series))
        limits.add(limit)
    return sorted(limits)


def _too_many(site: Site, cause: str) -> InputError:
    remedy = "Turn mixing off, list fewer cells, or lower max_strings or max_per_type."
    return InputError(cause, remedy, site.provenance.root.at("pack"))


def _but_for_size(cell: Cell) -> dict[str, object]:
    """Return a cell's figures without its size and price, and with its loads as C-rates."""

    def by_rate(curve: Mapping[float, object]) -> dict[str, object]:
        return {f"{load_ma / cell.capacity_mah:.3g}": value for load_ma, value in curve.items()}

    figures = {key: value for key, value in vars(cell).items() if key not in _SIZE_AND_COST}
    figures["discharge_curves"] = by_rate(cell.discharge_curves)
    for key in ("capacity_at_load", "voltage_at_load"):
        figures[key] = {degrees: by_rate(curve) for degrees, curve in figures[key].items()}
    return figures


def _only_cost_and_size_matter(site: Site, rules: PackRules, cells: list[Cell]) -> bool:
    """Whether a cheaper, larger mix of these cells can always stand in for another."""
    rest = list(map(_but_for_size, cells))
    return not (
        any(cell.stock is not None or cell.price_breaks for cell in cells)
        or any(figures != rest[0] for figures in rest)
        or site.parts
        or site.spares
        or rules.diode_drop_v
        or any(node.max_mass_g or node.peak_current_ma for node in site.nodes)
    )
