"""What a later plan needs to know of an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from deploy.config import NodeConfig
from planner.planning.plan import NodePlan, Pack, PackRecord, Uncertainty, Work
from planner.power.routes.old_routes import OldRoutes, RoutedMeasurement
from planner.site.model.hardware import Cell
from planner.site.model.site import PLANNED, Site


@dataclass(frozen=True)
class Duty:
    """What some nodes' packs were rated for, so that a bundle can rate them at another draw."""

    load: str
    voltage_v: float | None
    """At which the node's own current is stated."""
    temperature_c: tuple[float, float] | None
    peak_current_ma: float | None
    min_voltage_v: float | None
    nodes: tuple[str, ...] | None = None
    """None for all that no other duty names."""


@dataclass(frozen=True)
class OldPlan:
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
    replanned_from: str | None
    work: tuple[Work, ...]
    site_checksums: frozenset[str]
    """Of the files that it was planned from."""
    routing: str
    routed_measurements: tuple[RoutedMeasurement, ...]
    duties: tuple[Duty, ...] = ()
    """Empty in a bundle of an earlier release."""
    optimum_for: tuple[Decimal | None, float | None, int] | None = None
    """The budget, target and pack levels, if it is a first plan that was searched to the end."""

    def is_from_files_of(self, site: Site) -> bool:
        return set(site.provenance.checksums.values()) == self.site_checksums

    @property
    def routes(self) -> OldRoutes | None:
        """None unless the nodes were told their parents."""
        if self.routing != PLANNED:
            return None
        parents = {name: node.parent for name, node in self.nodes.items()}
        return OldRoutes(parents, {taken.id: taken for taken in self.routed_measurements})

    @property
    def addresses(self) -> dict[str, int]:
        return {name: n.address for name, n in self.nodes.items() if n.address is not None}
