"""Which packs can be used at a node, and why the others cannot."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from planner import phrases
from planner.arrays import Bools, Floats, Ints
from planner.packs.candidates import Candidates, safe_series_counts
from planner.packs.discharge import highest_cutoff_v, stands
from planner.packs.hardware_rules import outside_window, suiting
from planner.packs.pulses import Pulses, advice, described, pulses_of, rated_strings, worst_sag
from planner.site.model.hardware import Cell, Hardware
from planner.site.model.node import Node
from planner.site.model.site import Site

_SLACK = 1 + 1e-12
"""A pack that misses a limit by rounding error alone is accepted."""

_STATED = attrgetter(
    *("temperature_c", "load", "max_strings", "max_cells", "max_mass_g"),
    *("battery", "cells", "supply", "pack"),
)
"""The attributes of a node from which its conditions follow."""

Rule = tuple[Bools, Callable[[Cell], str]]
"""A mask of the packs that pass, and a function that says why a cell has none that do."""


class Conditions(NamedTuple):
    """All that decides which packs suit a node, apart from its mean load. None means not stated."""

    temperature_c: tuple[float, float] | None
    load: str
    """The type of load: "power" or "current", whichever is constant."""
    max_strings: int | None
    max_cells: int | None
    max_mass_g: float | None
    pulses: Pulses
    """The strongest is first."""
    hardware: Hardware

    @property
    def peak_current_ma(self) -> float | None:
        """The current of the strongest pulse."""
        return self.pulses[0].current_ma if self.pulses else None


@dataclass(frozen=True)
class Exclusion:
    """A cell of which no pack can be used at some nodes, and the reason."""

    cell: str
    reason: str
    nodes: tuple[str, ...]

    def sentence(self, site_size: int) -> str:
        """Describe it, naming the nodes unless they are all `site_size` of them."""
        where = "" if len(self.nodes) == site_size else f" at {phrases.nodes(self.nodes, 5)}"
        return f"{self.cell}{where}: {self.reason}"


def conditions_of(
    site: Site, nodes: Sequence[Node], airtime_s: Floats
) -> tuple[list[Conditions], Ints]:
    """Return the distinct conditions, and each node's index among them, shape (nodes,).

    `airtime_s` is the length of each node's LoRa uplink, or NaN, shape (nodes,).
    """
    pulses = pulses_of(site, nodes, airtime_s)
    numbers: dict[tuple[object, ...], int] = {}
    keys = zip(map(_STATED, nodes), pulses, strict=True)
    of_node = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    _, firsts = np.unique(of_node, return_index=True)
    distinct = [
        Conditions(
            temperature_c=node.temperature_c or site.temperature_c,
            load=site.load_of(node),
            max_strings=node.max_strings,
            max_cells=node.max_cells,
            max_mass_g=node.max_mass_g,
            pulses=pulses[first],
            hardware=site.hardware_of(node),
        )
        for first, node in ((first, nodes[first]) for first in firsts.tolist())
    ]
    return distinct, of_node


@dataclass(frozen=True)
class Eligibility:
    """The rules that bar a pack from a node: hardware, temperature, size, mass and peak current.

    A fixed battery is barred by none but the first. Its maker fitted it, so the others only warn.
    """

    site: Site
    candidates: Candidates
    mass_g: Floats
    """The mass of each pack [g], shape (packs,). It is infinite where it is not known."""
    _suiting: dict[Hardware, Bools] = field(default_factory=dict)

    def suits(self, hardware: Hardware) -> Bools:
        """Mark the packs that the hardware's rules allow, shape (packs,)."""
        if hardware not in self._suiting:
            self._suiting[hardware] = suiting(self.site, self.candidates, hardware)
        return self._suiting[hardware]

    def usable(self, here: Conditions) -> Bools:
        """Mark the packs that pass every rule under these conditions, shape (packs,)."""
        return np.asarray(np.logical_and.reduce([passes for passes, _ in self._rules(here)]))

    def exclusions(
        self,
        conditions: Sequence[Conditions],
        gives: Sequence[Bools],
        of_node: Ints,
        nodes: Sequence[Node],
    ) -> tuple[Exclusion, ...]:
        """Find, for each cell, the nodes at which no pack of it can be used.

        The reason is the rule that bars its last pack. For each of the conditions, `gives` marks
        the packs that give any charge there.
        """
        barred: dict[tuple[str, str], list[int]] = defaultdict(list)
        for number, here in enumerate(conditions):
            rules = list(self._rules(here))
            rules.append((gives[number], partial(self._gives_nothing, here)))
            for cell, has_cell in zip(self.site.cells, self.candidates.strings.T > 0, strict=False):
                battery = here.hardware.battery
                if cell.id not in ((battery.cell,) if battery else here.hardware.cells):
                    continue
                left = has_cell
                if not left.any() and safe_series_counts(here.hardware, cell):
                    continue  # Nothing bars it: other cells are just better buys.
                for passes, reason in rules:
                    left = left & passes
                    if not left.any():
                        barred[cell.id, reason(cell)].append(number)
                        break
        return tuple(
            Exclusion(*why, tuple(node.id for node in compress(nodes, np.isin(of_node, numbers))))
            for why, numbers in barred.items()
        )

    def doubts(self, here: Conditions) -> list[str]:
        """Return the reasons for which a fixed battery would be barred, if it were to be chosen."""
        pack = int(self.suits(here.hardware).argmax())
        cell = self.candidates.cells[self.candidates.strings[pack].argmax()]
        return [reason(cell) for passes, reason in self._limits(here) if not passes[pack]]

    def _rules(self, here: Conditions) -> Iterator[Rule]:
        yield self.suits(here.hardware), partial(outside_window, here.hardware)
        if here.hardware.battery is None:
            yield from self._limits(here)

    def _limits(self, here: Conditions) -> Iterator[Rule]:
        packs = self.candidates
        cells = self.candidates.cells
        if (degrees := here.temperature_c) is not None:
            works = [stands(cell, degrees) for cell in cells]
            yield packs.lowest(works) > 0, lambda cell: f"it {outside_range(cell, degrees)}"
        if here.max_strings is not None:
            yield (
                packs.string_count <= here.max_strings,
                lambda _: "the pack has more strings than max_strings allows",
            )
        if here.max_cells is not None:
            count = packs.string_count * packs.series
            yield (
                count <= here.max_cells,
                lambda _: "one string has more cells than max_cells allows",
            )
        if here.max_mass_g is not None:
            yield self.mass_g <= here.max_mass_g * _SLACK, _too_heavy
        if here.pulses:
            needed = [max(rated_strings(cell, pulse) for pulse in here.pulses) for cell in cells]
            yield packs.string_count * _SLACK >= packs.highest(needed), partial(_too_weak, here)

    def _gives_nothing(self, here: Conditions, cell: Cell) -> str:
        cutoff_v = here.hardware.supply.min_voltage_v
        battery = here.hardware.battery
        if battery and cutoff_v and (reason := _above_the_curve(cell, battery.series, cutoff_v)):
            return reason
        if cutoff_v and here.pulses:
            sag_v, pulse = worst_sag(cell, here.pulses, here.temperature_c)
            if sag_v:
                cold = f" at {here.temperature_c[0]:g} °C" if here.temperature_c else ""
                return (
                    f"{described(pulse)}{cold} pulls every pack that fits below {cutoff_v:g} V. "
                    + advice(cell, here.pulses, here.hardware, here.temperature_c)
                )
        where = " at this temperature" if here.temperature_c else ""
        above = f" above {cutoff_v:g} V" if cutoff_v else ""
        return f"it gives no charge{above}{where}"


def _above_the_curve(cell: Cell, series: int, cutoff_v: float) -> str | None:
    """Say if a fresh string is over the cut-off, but its discharge is not charted that high."""
    known_v = highest_cutoff_v(cell)
    if not series * known_v < cutoff_v < series * cell.fresh_v:
        return None
    return (
        f"a cut-off of {cutoff_v:g} V is {cutoff_v / series:.3g} V a cell, and its discharge is "
        f"known only below {known_v:g} V. Give the cell a capacity_at_cutoff that reaches that high"
    )


def outside_range(cell: Cell, temperature_c: tuple[float, float]) -> str:
    """Name only the cell's limits that these temperatures pass, as in "works only up to 60 °C"."""
    coldest_c, warmest_c = temperature_c
    limits = []
    if cell.min_temperature_c is not None and coldest_c < cell.min_temperature_c:
        limits.append(f"down to {cell.min_temperature_c:g} °C")
    if cell.max_temperature_c is not None and warmest_c > cell.max_temperature_c:
        limits.append(f"up to {cell.max_temperature_c:g} °C")
    return f"works only {' and '.join(limits)}"


def _too_heavy(cell: Cell) -> str:
    return (
        "one string is heavier than max_mass allows"
        if cell.mass_g
        else "its mass is not given, so max_mass cannot be checked"
    )


def _too_weak(here: Conditions, cell: Cell) -> str:
    pulse = max(here.pulses, key=partial(rated_strings, cell))
    rated_ma = cell.rated_ma(pulse.time_s)
    packs = "it is not rated for" if here.hardware.battery else "no pack that fits can supply"
    reason = f"at {rated_ma:g} mA for each string, {packs} {described(pulse)}"
    if rated_ma != cell.pulse_ma:
        reason += (
            f", because its {cell.pulse_ma:g} mA rating is only for pulses of up to "
            f"{cell.max_pulse_s:g} s"
        )
    return f"{reason}. {advice(cell, here.pulses, here.hardware, here.temperature_c)}"
