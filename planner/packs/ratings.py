"""What each candidate pack can give to each node of a site.

Nodes are grouped three ways, so that work is shared:

    conditions  all that a node states, apart from its load (`eligibility.Conditions`)
    duty        the part of that which changes a pack's curves: the cut-off voltage, the
                temperature range, the type of load and the pulses
    kind        conditions that turn out to have the same curves and the same eligible packs

The solvers then see the following, where E comes from `pack_curves`:

    usable capacity = E (1 - margin), or 0 if the pack is not eligible    [mWh or mAh]
    load            = power / regulator's efficiency                      [mW]
                      or power / node's voltage, for a constant current   [mA]
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError
from planner.packs.candidates import Candidates
from planner.packs.discharge import Temperatures
from planner.packs.eligibility import Conditions, Eligibility, Exclusion, conditions_of
from planner.packs.life import Capacities
from planner.packs.load_curves import LoadCurves
from planner.packs.pack_curves import (
    RATES_PER_HOUR,
    PackCurves,
    depends_on_load,
    discharge,
    pack_curves,
)
from planner.packs.pulses import Pulses
from planner.site.model.node import Node
from planner.site.model.site import Site

MAX_RATINGS = 20_000_000
"""The most entries in a table of ratings, which bounds the memory."""


@dataclass(frozen=True)
class Ratings:
    """The curves and the eligibility of every candidate pack, for the nodes on battery."""

    site: Site
    nodes: Sequence[Node]
    candidates: Candidates
    eligibility: Eligibility
    conditions: list[Conditions]
    """The distinct conditions among the nodes."""
    of_node: Ints
    """Each node's index into `conditions`, shape (nodes,)."""
    curves: list[PackCurves]
    """The packs' curves under each duty."""
    duty: Ints
    """The index into `curves` for each of the conditions, shape (conditions,)."""

    @cached_property
    def is_current(self) -> Bools:
        """Whether the load is a constant current, shape (conditions,)."""
        return np.array([here.load == "current" for here in self.conditions])

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        """The cells that cannot be used at some nodes, with the reasons."""
        gives = [self.curves[duty].usable_capacity > 0 for duty in self.duty]
        return self.eligibility.exclusions(self.conditions, gives, self.of_node, self.nodes)

    def window_mwh(self, packs: Ints) -> Floats:
        """Return the energy [mWh] above the cut-off, before the losses to temperature and load.

        `packs` is each node's candidate. It and the result have shape (nodes,).
        """
        candidates = self.candidates
        is_current = self.is_current[self.of_node]
        bare: dict[str, object] = {
            "capacity_at_temperature": {},
            "capacity_at_load": {},
            "voltage_at_load": {},
        }
        alone = replace(
            candidates, cells=tuple(c.model_copy(update=bare) for c in candidates.cells)
        )
        cutoffs_v = np.array([here.hardware.supply.min_voltage_v or 0 for here in self.conditions])
        energy_mwh = np.empty(len(packs))
        for cutoff_v in np.unique(cutoffs_v).tolist():
            charge_mah, volts = discharge(alone, cutoff_v, None, False, (), RATES_PER_HOUR[:1])
            mean_v = np.where(is_current, candidates.voltage_v[packs], volts[packs, 0])
            applies = cutoffs_v[self.of_node] == cutoff_v
            energy_mwh[applies] = (charge_mah[packs, 0] * mean_v)[applies]
        return energy_mwh

    def capacities(self) -> tuple[Capacities, Ints]:
        """Return the capacities for each kind of node, and each node's kind, shape (nodes,)."""
        packs = self.candidates
        kind_of_conditions, duties, is_usable = self._kinds()
        chosen = [self.curves[duty] for duty in duties]
        before_margin = np.array([curves.usable_capacity for curves in chosen])
        count = len(packs.series)
        logs = [curves.logs for curves in self.curves if curves.logs is not None]
        capacities = Capacities(
            usable_capacity=before_margin * (1 - self.site.margin) * is_usable,
            limit=np.array([curves.limit for curves in chosen]),
            load_per_ma=np.array([curves.load_per_ma for curves in chosen]),
            row=np.array(duties)[:, None] * count + np.arange(count),
            curves=LoadCurves(np.concatenate(logs, axis=1)) if logs else None,
            decay_per_hour=packs.decay_per_hour,
            shelf_hours=packs.shelf_hours,
        )
        return capacities, np.array(kind_of_conditions)[self.of_node]

    def _kinds(self) -> tuple[list[int], list[int], list[Bools]]:
        """Return the kind of each of the conditions, and each kind's duty and eligible packs.

        Conditions that make no difference are merged, because the fastest solver needs one kind.
        """
        first_with_content: dict[bytes, int] = {}
        first_alike = [
            first_with_content.setdefault(_content(curves), duty)
            for duty, curves in enumerate(self.curves)
        ]
        kinds: dict[tuple[int, bytes], int] = {}
        kind_of_conditions = []
        duties = []
        is_usable = []
        for here, duty in zip(self.conditions, self.duty.tolist(), strict=True):
            passes = self.eligibility.usable(here)
            key = (first_alike[duty], passes.tobytes())
            if key not in kinds:
                kinds[key] = len(kinds)
                duties.append(duty)
                is_usable.append(passes)
            kind_of_conditions.append(kinds[key])
        return kind_of_conditions, duties, is_usable

    @cached_property
    def efficiency(self) -> Floats:
        """The efficiency of each node's regulator, or 1 for a constant current, shape (nodes,)."""
        of_supply = np.array([here.hardware.supply.efficiency for here in self.conditions])
        own = np.array([node.efficiency for node in self.nodes], dtype=float)
        stated = np.where(np.isnan(own), of_supply[self.of_node], own)
        return np.where(self.is_current[self.of_node], 1.0, stated)

    def load(self, power_mw: Floats) -> Floats:
        """Return the load [mW or mA] that each node's power puts on its pack."""
        if not self.is_current.any():
            return power_mw / self.efficiency
        volts = np.array([node.voltage_v for node in self.nodes], dtype=float)
        return power_mw / np.where(self.is_current[self.of_node], volts, self.efficiency)


def rate(
    site: Site, nodes: Sequence[Node], candidates: Candidates, mass_g: Floats, airtime_s: Floats
) -> Ratings:
    """Rate the candidates for these nodes.

    `mass_g` is each pack's mass, shape (packs,). `airtime_s` is the length of each node's LoRa
    uplink, or NaN, shape (nodes,).
    """
    conditions, of_node = conditions_of(site, nodes, airtime_s)
    numbers: dict[_Duty, int] = {}
    duty = [numbers.setdefault(_duty_of(here), len(numbers)) for here in conditions]
    knots = len(RATES_PER_HOUR) if any(map(depends_on_load, candidates.cells)) else 1
    pack_count = len(candidates.series)
    _check_size(site, len(conditions), "kinds of node", pack_count, MAX_RATINGS)
    _check_size(site, len(numbers), "operating conditions", pack_count, MAX_RATINGS // knots)
    curves = [pack_curves(candidates, *case) for case in numbers]
    eligibility = Eligibility(site, candidates, mass_g)
    return Ratings(
        site=site,
        nodes=nodes,
        candidates=candidates,
        eligibility=eligibility,
        conditions=conditions,
        of_node=of_node,
        curves=curves,
        duty=np.array(duty),
    )


class _Duty(NamedTuple):
    """The arguments of `pack_curves`."""

    min_voltage_v: float | None
    temperature_c: Temperatures
    is_current: bool
    pulses: Pulses


def _duty_of(here: Conditions) -> _Duty:
    return _Duty(
        min_voltage_v=here.hardware.supply.min_voltage_v,
        temperature_c=here.temperature_c,
        is_current=here.load == "current",
        pulses=here.pulses,
    )


def _content(curves: PackCurves) -> bytes:
    """Return a key that is equal for equal curves."""
    return b"".join(part.tobytes() for part in vars(curves).values() if part is not None)


def _check_size(site: Site, case_count: int, cases: str, pack_count: int, limit: int) -> None:
    """Refuse to rate more than `limit` pairs of a pack and a case. `cases` names the cases."""
    pair_count = case_count * pack_count
    if pair_count > limit:
        raise InputError(
            f"{case_count:,} different {cases} times {pack_count:,} possible packs makes "
            f"{pair_count:,} pairs, over the limit of {limit:,}",
            "Round the nodes' temperatures and limits to fewer values, or lower max_strings.",
            site.provenance.root.at("nodes"),
        )
