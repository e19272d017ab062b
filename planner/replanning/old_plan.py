"""What a later plan needs to know of an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path

from deploy.config import NodeConfig
from planner.planning.pack_history import FieldHistory, PackRecord
from planner.planning.plan import NodePlan, Pack, Uncertainty, Upkeep, Work
from planner.power.routes.old_routes import OldRoutes, RoutedMeasurement
from planner.replanning.events import Event
from planner.site.model.hardware import Cell
from planner.site.model.site import PLANNED, Sink, Site
from planner.site.model.workload import Pulse


@dataclass(frozen=True)
class Duty:
    """The conditions for which some nodes' packs were rated, kept to rate them at another load."""

    load: str
    """The type of load: "power" or "current", whichever is constant."""
    voltage_v: float | None
    """The voltage at which the node's own current is stated."""
    temperature_c: tuple[float, float] | None
    peak_current_ma: float | None
    min_voltage_v: float | None
    """The supply's cut-off."""
    nodes: tuple[str, ...] | None = None
    """The ids of these nodes, or None for all that no other duty names."""
    pulses: tuple[Pulse, ...] = ()
    """The pulses, with their lengths. Earlier releases kept only `peak_current_ma`."""
    margin: float | None = None
    """The share of the capacity that is held back. Earlier releases did not store it."""


@dataclass(frozen=True)
class OldPlan:
    """A plan, as it is read back from its bundle."""

    folder: Path
    fingerprint: str
    site: str
    lifetime_hours: float
    weighted_lifetime_hours: float | None
    cost: Decimal
    installed: date | None
    as_of: date | None
    cells: Mapping[str, Cell]
    packs: Mapping[str, Pack]
    """Every label that was ever given out, in use or not."""
    nodes: Mapping[str, NodePlan]
    configs: Mapping[str, NodeConfig]
    uncertainty: Uncertainty | None
    ledger: tuple[PackRecord, ...]
    """The history of each pack that has been built."""
    replanned_from: str | None
    """The fingerprint of the plan before this one, or None for a first plan."""
    work: tuple[Work, ...]
    """What had to be done at each node to get here from that plan."""
    site_checksums: frozenset[str]
    """The checksums of the files that it was planned from."""
    routing: str
    routed_measurements: tuple[RoutedMeasurement, ...]
    duties: tuple[Duty, ...] = ()
    """The conditions for which its packs were rated. Bundles of earlier releases have none."""
    optimum_for: tuple[Decimal | None, float | None, int] | None = None
    """The budget, target and pack levels, if it is a first plan that was searched to the end."""
    radio_scale: float = 1.0
    """What its calibration multiplied the radio's modelled power by."""

    events: tuple[Event, ...] = ()
    """Every row of its events.csv, in the order in which they happened, and without repeats."""

    history: FieldHistory = field(default_factory=FieldHistory)
    """What its replans have already taken in from the field."""
    sinks: tuple[Sink, ...] = ()
    """Each with the address that it had, if any."""
    upkeep: Upkeep | None = None
    """Its rounds, if its goal was upkeep."""
    currency: str = ""
    """The sign that its site wrote with money, if any. Earlier releases did not store it."""

    def is_from_files_of(self, site: Site) -> bool:
        """Return whether the site's files are exactly those that this plan was made from."""
        return set(site.provenance.checksums.values()) == self.site_checksums

    @property
    def known_ids(self) -> list[str]:
        """The ids of its nodes, and then of the nodes that have left but that it still names."""
        remembered = [record.node for record in self.ledger] + [work.id for work in self.work]
        return list(dict.fromkeys([*self.nodes, *remembered]))

    @property
    def routes(self) -> OldRoutes:
        """The parents that its nodes were told, if any, and the loads that it gave them."""
        told = self.nodes if self.routing == PLANNED else {}
        return OldRoutes(
            parents={name: node.parent for name, node in told.items()},
            measurements={taken.id: taken for taken in self.routed_measurements},
            loads={name: node.modelled_load for name, node in self.nodes.items()},
            nodes=self.nodes,
            radio_scale=self.radio_scale,
            as_of=self.as_of,
        )

    @property
    def addresses(self) -> dict[str, int]:
        """The network address of each node that has one, by its id."""
        return {name: n.address for name, n in self.nodes.items() if n.address is not None}
