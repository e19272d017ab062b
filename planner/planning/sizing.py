"""A site worked through to the point where only the choice of packs is left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeVar

import numpy as np

from planner import phrases
from planner.allocation.task import ROUNDING, Task
from planner.arrays import Floats, Ints
from planner.errors import InputError, NoPlanError
from planner.packs.candidates import Candidates, find_candidates
from planner.packs.discharge import stands
from planner.packs.eligibility import outside_range
from planner.packs.life import Capacities, LoadedPacks
from planner.packs.parts import Contents, pack_contents
from planner.packs.ratings import Ratings, rate
from planner.packs.risk import Spread
from planner.packs.scenarios import Scenarios
from planner.power.node_powers import NodePowers, node_powers
from planner.power.routes.sampling import seeded
from planner.site.model.node import Node
from planner.site.model.site import ADAPTIVE, Site

T = TypeVar("T")


@dataclass(frozen=True)
class Sizing:
    site: Site
    powers: NodePowers
    on_battery: Ints
    """The site's index of each of the task's nodes."""
    candidates: Candidates
    contents: Contents
    ratings: Ratings
    task: Task
    """Its loads carry the nodes' weights."""
    true_load: Floats
    """By node of the task: its load with no weight."""

    @cached_property
    def start_hours(self) -> Floats:
        """By node of the task: when it starts, from the site's date of installation."""
        return np.array([self.site.start_hours_of(node) for node in self.ratings.nodes])

    def loaded(self, packs: Ints) -> LoadedPacks:
        return self.task.capacities.loaded(self.task.kind, packs, self.true_load)

    def with_powers(self, powers: NodePowers) -> "Sizing":
        """On other planned routes."""
        load = self.ratings.load(powers.power_mw[self.on_battery])
        task = replace(self.task, load=_weighted(load, self.ratings.nodes, self.task.capacities))
        return replace(self, powers=powers, task=task, true_load=load)

    def node(self, index: int) -> Node:
        return self.site.nodes[int(self.on_battery[index])]

    def by_site_node(self, values: Sequence[T]) -> Sequence[T | None]:
        """Spread values of the task's nodes over the site's, with None for those on mains."""
        if len(values) == len(self.site.nodes):
            return values
        remaining = iter(values)
        return [None if node.mains else next(remaining) for node in self.site.nodes]


def prepare_sizing(
    site: Site, powers: NodePowers | None = None, candidates: Candidates | None = None
) -> Sizing:
    """Work out the nodes' powers and the candidate packs, unless they are given, and rate them.

    Candidates are given only by a replan, in which a new fixed battery must be paid for.
    """
    is_replan = candidates is not None
    powers = powers or node_powers(site)
    candidates = candidates or find_candidates(site)
    nodes = [node for node in site.nodes if not node.mains]
    on_battery = np.flatnonzero([not node.mains for node in site.nodes])
    contents = pack_contents(site, candidates, buys_batteries=is_replan)
    ratings = rate(site, nodes, candidates, contents.mass_g, powers.airtime_s[on_battery])
    capacities, kind = ratings.capacities()
    unserved = np.flatnonzero(capacities.usable_capacity.max(axis=1, initial=0)[kind] == 0)
    if len(unserved):
        raise _no_pack_fits(ratings, unserved, int(on_battery[unserved[0]]))
    load = ratings.load(powers.power_mw[on_battery])
    capacities, kind = _limits_by_weight(capacities, kind, load, nodes)
    scenarios = _scenarios(site, powers, on_battery)
    spread = spread_of(site, nodes, candidates)
    is_uncertain = scenarios is not None or _any_spread(site, spread)
    task = Task(
        load=_weighted(load, nodes, capacities),
        kind=kind,
        capacities=capacities,
        prices=contents.prices,
        levels=site.pack_levels,
        is_fixed=candidates.is_fixed,
        time_limit_s=site.time_limit_s,
        spread=spread if is_uncertain else None,
        confidence=site.planned_confidence if is_uncertain else None,
        scenarios=scenarios,
    )
    _check_steady_load(ratings, task, on_battery)
    return Sizing(
        site=site,
        powers=powers,
        on_battery=on_battery,
        candidates=candidates,
        contents=contents,
        ratings=ratings,
        task=task,
        true_load=load,
    )


def spread_of(
    site: Site, nodes: Sequence[Node], candidates: Candidates, *, measured: bool = False
) -> Spread:
    """The errors of loads and capacities. With `measured`, the model's tolerances are left out."""

    def sigma(name: str) -> Floats:
        stated = np.array(list(map(attrgetter(name), nodes)), dtype=float)
        of_model = getattr(site.power_model, name)
        if of_model and not measured:
            stated[np.isnan(stated) & [node.is_modelled for node in nodes]] = of_model
        return np.asarray(np.log1p(np.nan_to_num(stated)))

    of_pack = np.log1p(candidates.highest([cell.capacity_spread for cell in candidates.cells]))
    return Spread(sigma("tolerance"), of_pack, sigma("shared_tolerance"))


def _scenarios(site: Site, powers: NodePowers, nodes: Ints) -> Scenarios | None:
    """None unless some node's power differs with the routes, or with a star's shadowing."""
    routed = powers.routed
    if routed is None:
        return None
    is_adaptive = routed.power_by_tree_mw is not None
    of_members_mw = routed.power_by_tree_mw if is_adaptive else routed.power_by_shadowing_mw
    if of_members_mw is None:
        return None
    by_sample_mw = powers.with_members_at(of_members_mw)
    log_factor = np.log(by_sample_mw[:, nodes] / powers.power_mw[nodes])
    log_factor[np.abs(log_factor) < 1e-12] = 0
    if not log_factor.any():
        return None
    # These are common random numbers: a node's errors depend on its id alone.
    count = len(log_factor)
    own = [seeded(site.nodes[node].id, 1).standard_normal(count) for node in nodes.tolist()]
    own_error = np.column_stack(own)
    shared_error = seeded("", 2).standard_normal((count, 1))
    if is_adaptive:
        return Scenarios(log_factor, own_error, shared_error)
    fixed_routes = np.broadcast_to(0.0, log_factor.shape)
    return Scenarios(fixed_routes, own_error, shared_error, shadowing=log_factor)


def _any_spread(site: Site, spread: Spread) -> bool:
    if not spread.is_certain:
        return True
    if site.confidence and site.power_model.routing != ADAPTIVE:
        raise InputError(
            "the site sets a confidence, but nothing in the site is uncertain",
            "Give the nodes or the power_model a tolerance, or give the cells a capacity_spread. "
            "Or remove 'confidence'.",
            site.provenance.root.at("confidence"),
        )
    return False


def _weighted(load: Floats, nodes: Sequence[Node], capacities: Capacities) -> Floats:
    """A weight under 1 must not hide a current that some pack cannot give."""
    weight = np.array([node.weight for node in nodes])
    is_heavy = load > capacities.limit[capacities.usable_capacity > 0].min()
    return load * np.where(is_heavy, weight.clip(min=1), weight)


def _limits_by_weight(
    capacities: Capacities, kind: Ints, load: Floats, nodes: Sequence[Node]
) -> tuple[Capacities, Ints]:
    """A weight over 1 asks for more charge, and not for more current than the node draws."""
    weight = np.array([node.weight for node in nodes])
    is_over = (weight > 1) & (
        load * weight > capacities.limit[capacities.usable_capacity > 0].min()
    )
    if not is_over.any():
        return capacities, kind
    pairs = np.column_stack([kind, np.where(is_over, weight, 1)])
    distinct, new_kind = np.unique(pairs, axis=0, return_inverse=True)
    old = distinct[:, 0].astype(np.int64)
    split = replace(
        capacities,
        usable_capacity=capacities.usable_capacity[old],
        limit=capacities.limit[old] * distinct[:, 1:],
        load_per_ma=capacities.load_per_ma[old],
        row=capacities.row[old],
    )
    return split, new_kind.ravel()


def _check_steady_load(ratings: Ratings, task: Task, on_battery: Ints) -> None:
    capacities = task.capacities
    max_load = np.where(capacities.usable_capacity > 0, capacities.limit, 0).max(axis=1)
    over = np.flatnonzero(task.load > max_load[task.kind] * (1 + ROUNDING))
    if len(over):
        ids = [ratings.nodes[i].id for i in over.tolist()]
        at = ratings.site.provenance.of_node(int(on_battery[over[0]]))
        worst = over[0]
        write = phrases.current if ratings.is_current[ratings.of_node[worst]] else phrases.power
        figures = (
            f"The load of node {ids[0]} is {write(task.load[worst])}, and the limit is "
            f"{write(max_load[task.kind[worst]])}."
        )
        if ratings.nodes[worst].battery:
            fixed = [ratings.nodes[i].id for i in over.tolist() if ratings.nodes[i].battery]
            raise NoPlanError(
                f"the fixed battery of {phrases.nodes(fixed)} cannot give the mean current",
                f"{figures} More would exceed the cell's max_current, or pull the battery below "
                "min_voltage. Check the battery, and the units of the node's currents.",
                at,
            )
        raise NoPlanError(
            f"no pack that fits can give the mean current of {phrases.nodes(ids)}",
            f"{figures} More would exceed the cells' max_current, or pull the pack below "
            "min_voltage. Allow more strings, or list another cell.",
            at,
        )


def _no_pack_fits(ratings: Ratings, unserved: Ints, first: int) -> NoPlanError:
    ids = [ratings.nodes[i].id for i in unserved.tolist()]
    reasons = [f"{e.cell}: {e.reason}." for e in ratings.exclusions if ids[0] in e.nodes]
    battery = ratings.nodes[unserved[0]].battery
    if battery:
        alike = [
            ratings.nodes[i].id for i in unserved.tolist() if ratings.nodes[i].battery == battery
        ]
        check = "Check the supply and the battery."
        if battery.series == 1:
            check += f" Write two cells in series as {{cell: {battery.cell}, series: 2}}."
        return NoPlanError(
            f"the fixed battery cannot run {phrases.nodes(alike)}",
            "\n  ".join([*reasons, check]),
            ratings.site.provenance.of_node(first),
        )
    cause = f"no cell can be used at {phrases.nodes(ids)}"
    remedy = "\n  ".join([*reasons, "List another cell, or relax that limit."])
    if why := _outside_every_range(ratings, int(unserved[0])):
        where = "there" if len(ids) == 1 else f"at node {ids[0]}"
        cause += f": the temperature {where} is {why}"
        remedy = "Check the node's temperature and its unit, or list a cell that is rated for it."
    return NoPlanError(cause, remedy, ratings.site.provenance.of_node(first))


def _outside_every_range(ratings: Ratings, node: int) -> str | None:
    """Give a node's temperature and the limits that it passes, if it rules out every cell."""
    here = ratings.conditions[ratings.of_node[node]]
    degrees = here.temperature_c
    cells = [cell for cell in ratings.site.cells if cell.id in here.hardware.cells]
    if degrees is None or any(stands(cell, degrees) for cell in cells):
        return None
    temperature = phrases.extent(degrees, lambda celsius: f"{phrases.figure(celsius, 4)} °C")
    limits = phrases.listing(f"{cell.id} {outside_range(cell, degrees)}" for cell in cells)
    return f"{temperature}, but {limits}"
