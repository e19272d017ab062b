"""What each candidate pack can give to each node, and where the rest of its energy goes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.packs.candidates import Candidates
from planner.packs.derating import temperature_share, window_share
from planner.packs.eligibility import Conditions, Eligibility, Exclusion, conditions_of
from planner.packs.life import Reserves
from planner.site.model.node import Node
from planner.site.model.site import Site

MAX_RATINGS = 20_000_000


@dataclass(frozen=True)
class Ratings:
    site: Site
    nodes: Sequence[Node]
    candidates: Candidates
    eligibility: Eligibility
    conditions: list[Conditions]
    of_node: Ints
    window_mwh: Floats
    """By pack: the energy above the cut-off."""
    climate_mwh: Floats
    """By conditions and pack: what the temperature leaves of that."""

    @cached_property
    def is_current(self) -> Bools:
        """By conditions."""
        return np.array([here.load == "current" for here in self.conditions])

    @cached_property
    def past_diode(self) -> Floats:
        """By conditions and pack. A diode takes volts, which a constant current does not miss."""
        share = np.maximum(0, 1 - self.candidates.diode_v / self.candidates.voltage_v)
        return np.where(self.is_current[:, None], 1.0, share)

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        return self.eligibility.exclusions(self.conditions, self.of_node, self.nodes)

    def reserves(self) -> tuple[Reserves, Ints]:
        """Reserves in mWh, or in mAh for a constant current, and each node's kind."""
        packs, cells = self.candidates, self.candidates.cells
        reserve = self.climate_mwh * (1 - self.site.margin) * self.past_diode
        reserve /= np.where(self.is_current[:, None], packs.voltage_v, 1.0)
        reserve *= [self.eligibility.usable(here) for here in self.conditions]
        # Conditions that make no difference must not cost a site its fast solver.
        kinds: dict[bytes, int] = {}
        kind = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in reserve])
        reserves = Reserves(
            reserve[np.unique(kind, return_index=True)[1]],
            packs.highest([cell.decay_per_hour or 0.0 for cell in cells]),
            packs.lowest([cell.shelf_hours or np.inf for cell in cells]),
        )
        return reserves, kind[self.of_node]

    @cached_property
    def efficiency(self) -> Floats:
        shared = self.site.supply.efficiency
        stated = np.array([node.efficiency or shared for node in self.nodes])
        return np.where(self.is_current[self.of_node], 1.0, stated)

    def draw(self, power_mw: Floats) -> Floats:
        """What each node takes from its pack: mW, or mA for a constant current."""
        if not self.is_current.any():
            return power_mw / self.efficiency
        volts = np.array([node.voltage_v for node in self.nodes], dtype=float)
        return power_mw / np.where(self.is_current[self.of_node], volts, self.efficiency)


def rate(site: Site, nodes: Sequence[Node], candidates: Candidates, mass_g: Floats) -> Ratings:
    conditions, of_node = conditions_of(site, nodes)
    if len(conditions) * len(candidates.series) > MAX_RATINGS:
        raise InputError(
            f"{len(conditions):,} different node conditions times {len(candidates.series):,} "
            f"possible packs is over the limit of {MAX_RATINGS:,}",
            "Round the nodes' temperatures and limits to fewer values, or lower max_strings.",
            site.provenance.root.at("nodes"),
        )
    cells, series = candidates.cells, candidates.series.astype(float)
    shares = np.column_stack(
        [window_share(cell, site.supply, series, candidates.diode_v) for cell in cells]
    )
    in_window = ((shares > 0) | (candidates.strings == 0)).all(axis=1)
    strings, capacity_mah = candidates.strings * shares, np.array([c.capacity_mah for c in cells])
    by_climate = {
        degrees: strings @ (capacity_mah * [temperature_share(cell, degrees) for cell in cells])
        for degrees in {here.temperature_c for here in conditions}
    }
    return Ratings(
        site,
        nodes,
        candidates,
        Eligibility(site, candidates, mass_g, np.asarray(in_window)),
        conditions,
        of_node,
        strings @ capacity_mah * candidates.voltage_v,
        np.array([by_climate[here.temperature_c] for here in conditions]) * candidates.voltage_v,
    )
