"""What a later plan needs to know of an earlier one."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

from deploy.config import NodeConfig
from planner.planning.plan import NodePlan, Pack, PackRecord, Uncertainty, Work
from planner.site.model.hardware import Cell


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
