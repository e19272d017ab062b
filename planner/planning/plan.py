"""A finished plan. Its attributes are the keys of plan.json."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from deploy.config import NodeConfig, site_id
from planner.allocation.paper.analysis import Analysis
from planner.allocation.task import Allocation
from planner.errors import Problem
from planner.packs.eligibility import Exclusion
from planner.packs.safety import NO_PROTECTION, Build, Hazard, protection_for
from planner.planning.pack_history import FieldHistory, PackRecord
from planner.power.calibration import Calibration
from planner.power.node_powers import NodePowers
from planner.power.routes.old_routes import RoutedMeasurement
from planner.site.model.hardware import Cell
from planner.site.model.link import FittedEnvironment
from planner.site.model.node import RELAY
from planner.site.model.site import Site

_MOST = 2**32 - 2
"""The largest figure that a node's record holds."""


@dataclass(frozen=True)
class Pack:
    id: str
    series: int
    strings: Mapping[str, int]
    """How many parallel strings of each cell."""
    voltage_v: float
    capacity_mah: float
    energy_mwh: float
    cost: Decimal
    count: int
    diodes: bool
    """Whether each string has a blocking diode."""
    diode_drop_v: float
    fresh_voltage_v: float
    mass_g: float | None
    parts: Mapping[str, int]
    """How many of each cell and part go into one."""
    protection_board: bool = False
    fixed: bool = False
    """Whether it is a battery that comes with its device, and so is neither chosen nor built."""

    def as_built(self, cells: Mapping[str, Cell]) -> Build:
        held = [(cells[name], count) for name, count in self.strings.items()]
        needs = protection_for(held[0][0], self.series, diodes=self.diodes)
        return Build(held, self.series, NO_PROTECTION if self.fixed else needs, self.diode_drop_v)

    @property
    def build(self) -> str:
        """What makes two packs the same thing on a bench, whatever their labels."""
        shape = repr((self.series, sorted(self.strings.items()), self.diodes))
        if self.fixed:
            return f"{shape} fixed"
        return f"{shape} with taps" if self.protection_board and self.series > 1 else shape

    @property
    def string_count(self) -> int:
        return sum(self.strings.values())

    @property
    def layout(self) -> str:
        """In the trade's shorthand: "3S2P aa" is two parallel strings of three in series."""
        return " + ".join(f"{self.series}S{n}P {cell}" for cell, n in self.strings.items())


class NodePlan(NamedTuple):
    """A tuple, because a site may have hundreds of thousands. A mains node has no pack or life."""

    id: str
    pack: str | None
    power_mw: float | None
    power_source: str
    capacity_mah: float | None
    usable_mah: float | None
    """The charge that the load draws over the node's life."""
    lifetime_hours: float | None
    uniform_lifetime_hours: float | None
    parent: str | None
    hops: int | None
    header: str
    energy_mwh: Mapping[str, float] | None = None
    """Nominal, each loss, and usable. None where the whole site is lossless."""
    power_origin: str | None = None
    end_date: str | None = None
    remaining_hours: float | None = None
    """From the as-of date. The lifetime counts from when the pack was fitted."""
    pack_built: str | None = None
    pack_fitted: str | None = None
    current_ma: float | None = None
    """The mean that its pack gives."""
    tolerance: float | None = None
    shared_tolerance: float | None = None
    x_m: float | None = None
    y_m: float | None = None
    lat_deg: float | None = None
    lon_deg: float | None = None
    z_m: float | None = None
    address: int | None = None
    parent_address: int | None = None
    tx_power_dbm: int | None = None
    power_parts_mw: Mapping[str, float] | None = None
    """Of a modelled node: baseline, listening, own, forwarding and upkeep."""
    radio_on_share: float | None = None
    delivery_ratio: float | None = None
    """Of its link to its parent, where links lose frames."""
    spreading_factor: int | None = None
    airtime_ms: float | None = None
    aliases: tuple[str, ...] | None = None
    """What logs call it."""
    device: str | None = None
    role: str = RELAY
    modelled_load: Mapping[str, float] | None = None
    """What the model gives it besides its baseline, measured or not, and before calibration."""
    power_adjustment_mw: float | None = None
    """What `power_mw` adds to its measurement, because its load has changed since."""
    rest_of_board_mw: float | None = None
    """What `power_mw` adds to its Energest log, which counts only the MCU and the radio."""
    installed: str | None = None
    """The day from which its life counts, if that is not the site's date."""
    uncounted_hours: float | None = None
    """How long its pack had run when the node's usage count began. Its record leaves this out."""
    uncounted_mah: float | None = None
    """The charge that its pack gave in that time."""

    @property
    def available_mah(self) -> float:
        """The charge that its pack can give, including any that outlasts its shelf life.

        A node that draws more than was planned can use that charge too. With I the mean current
        [mA] and t the time left [h], the charge I t stands for the energy E [mWh] that leaves the
        cells. So the energy S [mWh] left at the end of the shelf life stands for I t S / E.
        """
        drawn_mah = self.usable_mah or 0.0
        energy_mwh = self.energy_mwh
        if not energy_mwh or not energy_mwh["shelf_life"] or not energy_mwh["usable"]:
            return drawn_mah
        left_hours = self.lifetime_hours if self.remaining_hours is None else self.remaining_hours
        still_to_draw_mah = (self.current_ma or 0.0) * (left_hours or 0.0)
        from_cells_mwh = energy_mwh["usable"] + energy_mwh["diode"] + energy_mwh["regulator"]
        return drawn_mah + still_to_draw_mah * energy_mwh["shelf_life"] / from_cells_mwh


@dataclass(frozen=True)
class Purchase:
    """A line of the parts list."""

    item: str
    description: str
    quantity: int
    unit_price: Decimal
    cost: Decimal
    spares: int
    """How many of the quantity are spare."""


@dataclass(frozen=True)
class WorthMeasuring:
    id: str
    gain_hours: float
    """What the confident lifetime gains if a measurement confirms this node's power."""


@dataclass(frozen=True)
class Uncertainty:
    lifetime_90_hours: float
    confidence: float
    """The site's, or else 0.9."""
    confident_lifetime_hours: float
    worth_measuring: tuple[WorthMeasuring, ...]


@dataclass(frozen=True)
class Evidence:
    """How many of the nodes that decide the lifetime have a power of each kind."""

    basis: str
    """The weakest kind among them: modelled, implied, calibrated or measured."""
    measured: int
    calibrated: int
    modelled: int
    implied: int
    """By a pack that ended early, which is no measurement."""


@dataclass(frozen=True)
class PriceStep:
    """Uniform packs at the next step in price, which clearly outlast those that the money buys."""

    cost: Decimal
    lifetime_hours: float


@dataclass(frozen=True)
class Comparison:
    """A plan beside uniform packs. Each lifetime is of the kind that the plan maximised."""

    confidence: float | None
    weighted: bool
    lifetime_hours: float
    cost: Decimal
    """Of the plan's packs. In a replan, what those in service would cost new."""
    uniform_lifetime_hours: float | None
    """Of the best single pack type for the same money. None if that buys none."""
    uniform_spending: Decimal | None
    """What those packs cost."""
    price_step: PriceStep | None
    """Set where the gain owes much to a step in price."""


@dataclass(frozen=True)
class FittedPathLoss:
    """The figures of `environment: fitted`, as a site would state them."""

    loss_db: float
    distance_m: float
    exponent: float
    shadowing_db: float


@dataclass(frozen=True)
class CutNode:
    id: str
    cuts_off: int
    """How many nodes have no way to a sink without it."""


@dataclass(frozen=True)
class RelayFailure:
    """If the node that forwards most fails now, and the rest take other routes."""

    id: str
    lifetime_hours: float | None
    """Of those that still reach a sink."""
    cuts_off: int


class LinkUse(NamedTuple):
    """Its ends are places among the nodes and then the sinks."""

    child: int
    parent: int
    share: float


@dataclass(frozen=True)
class Resilience:
    """How the plan fares off its routes. Empty where links are not listed."""

    own_routes_lifetime_hours: float | None = None
    cut_nodes: tuple[CutNode, ...] = ()
    relay_failure: RelayFailure | None = None
    links: tuple[LinkUse, ...] = ()
    survival: Mapping[str, list[tuple[float, float]]] = field(default_factory=dict)
    """If the nodes choose their routes: hours, and the chance that all last that long."""


@dataclass(frozen=True)
class Work:
    """What is to be done at a node: rebuild, move, reflash, remove or nothing."""

    id: str
    action: str
    old_pack: str | None
    new_pack: str | None
    from_node: str | None
    """For a move: whose pack it gets. None for a spare."""
    reflash: bool
    reason: str
    new_device: bool = False
    """Whether another device takes its place, and brings a fixed battery of its own."""


@dataclass(frozen=True)
class SparePack:
    pack: str
    from_node: str
    charge_left: float
    built: str | None


@dataclass(frozen=True)
class Option:
    name: str
    lifetime_hours: float | None
    """None where it leaves a node without a usable pack."""
    pack_changes: int | None
    new_spending: Decimal | None
    confident_lifetime_hours: float | None = None
    """At the confidence of the plan's `uncertainty`, if it has one."""


@dataclass(frozen=True)
class Replan:
    replanned_from: str
    """The old plan's fingerprint."""
    as_of: date | None
    old_lifetime_hours: float
    new_spending: Decimal
    pack_changes: int
    drift: float
    options: tuple[Option, ...]
    work: tuple[Work, ...]
    spare_packs: tuple[SparePack, ...]
    retired_packs: tuple[Pack, ...]
    route_changes: int = 0
    """Nodes that are told another parent."""
    history: FieldHistory = field(default_factory=FieldHistory)


@dataclass(frozen=True)
class Round:
    """One trip to the site. Each node gets a fresh pack of the type that it already has."""

    hours: float
    """From the site's installation."""
    date: str | None
    nodes: tuple[str, ...]
    cost: Decimal
    """The sum of the next three."""
    packs_cost: Decimal
    trip_cost: Decimal
    labour_cost: Decimal
    purchases: tuple[Purchase, ...]


@dataclass(frozen=True)
class IntervalCost:
    interval_hours: float
    total_cost: Decimal
    """Of the best plan with trips at this interval."""


@dataclass(frozen=True)
class Upkeep:
    """The rounds that keep a network running. A replan has those after its as-of date."""

    total_cost: Decimal
    """Of `opening` and every round. So a replan leaves out what was spent before it."""
    interval_hours: float
    swap_all_cost: Decimal | None
    """Of the best plan that swaps every node on every trip. None if there is no such plan."""
    rounds: tuple[Round, ...]
    opening: Round
    """The first purchase, with no trip or labour. In a replan, the work of its work order."""
    service_life_hours: float
    """From the site's installation."""
    by_interval: tuple[IntervalCost, ...]
    """From short to long, with the plan's own among them. Those that no plan meets are left out."""
    chance: float | None
    """With a confidence: no node dies before its swap with at least this probability."""

    @cached_property
    def next_round(self) -> Mapping[str, Round]:
        """By id: the round on which a node is next swapped, unless its pack lasts to the end."""
        return {name: one for one in reversed(self.rounds) for name in one.nodes}


@dataclass(frozen=True)
class Plan:
    site: Site = field(repr=False)
    method: str
    optimal: bool
    lifetime_hours: float
    uniform_lifetime_hours: float | None
    """None if no single pack suits every node within the budget."""
    weighted_lifetime_hours: float | None
    """What was maximised, if any node has a weight."""
    cost: Decimal
    limited_by: str
    first_to_die: str
    bound_hours: float | None
    bound_cost: Decimal | None
    packs: tuple[Pack, ...]
    purchases: tuple[Purchase, ...]
    nodes: tuple[NodePlan, ...] = field(repr=False)
    warnings: tuple[Problem, ...]
    cells: Mapping[str, Cell] = field(repr=False)
    descriptions: Mapping[str, str] = field(repr=False)
    """Of each cell and part."""
    hazards: Mapping[str, list[Hazard]] = field(repr=False)
    """By pack: each cause and remedy."""
    exclusions: tuple[Exclusion, ...]
    uncertainty: Uncertainty | None
    calibration: Calibration | None
    evidence: Evidence
    given_evidence: int
    """How many of the powers that `evidence` counts as measured were only typed in."""
    comparison: Comparison | None
    """None if every battery is fixed, or if the goal is upkeep."""
    uniform_cost: Decimal | None
    """What one pack type would cost for the same life, or the target. None if none reaches it."""
    clps: Analysis | None = None
    replan: Replan | None = None
    upkeep: Upkeep | None = None
    ledger: tuple[PackRecord, ...] = field(default=(), repr=False)
    """Empty while every pack is new, and so is told in full by its node."""
    old_folder: Path | None = None
    gone_nodes: tuple[NodePlan, ...] = field(default=(), repr=False)
    """In a replan: the old plan's nodes that have left the site, so that a crew can find them."""
    kept_configs: Mapping[str, NodeConfig] = field(default_factory=dict, repr=False)
    """A replan's records, by node id. They depend on what each node held before."""
    allocation: Allocation | None = field(default=None, repr=False, compare=False)
    powers: NodePowers | None = field(default=None, repr=False, compare=False)
    resilience: Resilience = field(default_factory=Resilience, repr=False)

    @property
    def routing(self) -> str:
        return self.site.power_model.routing

    @property
    def path_loss(self) -> FittedPathLoss | None:
        fit = self.site.power_model.environment
        if not isinstance(fit, FittedEnvironment):
            return None
        return FittedPathLoss(fit.loss_db, fit.distance_m, fit.exponent, fit.shadowing_db)

    @property
    def own_routes_lifetime_hours(self) -> float | None:
        """The median, if the nodes choose their own routes."""
        return self.resilience.own_routes_lifetime_hours

    @property
    def cut_nodes(self) -> tuple[CutNode, ...]:
        return self.resilience.cut_nodes

    @property
    def relay_failure(self) -> RelayFailure | None:
        return self.resilience.relay_failure

    @property
    def routed_measurements(self) -> tuple[RoutedMeasurement, ...]:
        return self.powers.measurements if self.powers else ()

    @property
    def end_date(self) -> str | None:
        """When the network ends. If nodes started on different days, that is the earliest end."""
        start = self.site.installed
        if any(node.installed for node in self.nodes):
            return min(filter(None, (node.end_date for node in self.nodes)), default=None)
        return end_date(start, self.lifetime_hours) if start else None

    @property
    def gain(self) -> float | None:
        """The lifetime that was maximised, as a multiple of the same with uniform packs."""
        comparison = self.comparison
        if comparison is None or not comparison.uniform_lifetime_hours:
            return None
        return comparison.lifetime_hours / comparison.uniform_lifetime_hours

    @cached_property
    def configs(self) -> tuple[NodeConfig, ...]:
        """What each node is to hold, with every figure rounded to the cautious side."""
        site = site_id(self.site.name)
        millivolts = {pack.id: round(pack.voltage_v * 1000) for pack in self.packs}
        return tuple(
            self.kept_configs.get(node.id)
            or NodeConfig(
                node_id=node.id,
                site_id=site,
                pack=node.pack or "",
                capacity_mah=rounded_down(node.capacity_mah),
                usable_mah=rounded_down(node.available_mah),
                voltage_mv=millivolts.get(node.pack or "", 0),
                expected_lifetime_hours=rounded_down(node.lifetime_hours),
                planned_power_uw=min(_MOST, math.ceil(round((node.power_mw or 0) * 1000, 6))),
                address=None if node.parent_address is None else node.address,
                parent_address=node.parent_address,
                tx_power_dbm=node.tx_power_dbm,
            )
            for node in self.nodes
        )


def end_date(start: date, hours: float) -> str:
    return (start + timedelta(days=min(hours // 24, (date.max - start).days))).isoformat()


def rounded_down(figure: float | None) -> int:
    return min(_MOST, max(0, math.floor(figure or 0)))
