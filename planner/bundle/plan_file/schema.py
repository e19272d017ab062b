"""What plan.json holds, in its order. docs/bundle.md says what each key means.

Records that a Plan holds as they are stored keep their classes. A reader passes over keys that it
does not know, because a later release may add some to the same format.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from operator import attrgetter, countOf
from typing import Annotated, Any, NotRequired

from pydantic import BeforeValidator, TypeAdapter
from typing_extensions import TypedDict

from planner.allocation.paper.analysis import Analysis
from planner.packs.eligibility import Exclusion
from planner.planning.pack_history import PackRecord
from planner.planning.plan import (
    Comparison,
    CutNode,
    Evidence,
    FittedPathLoss,
    NodePlan,
    Pack,
    Purchase,
    RelayFailure,
    Replan,
    Uncertainty,
    Upkeep,
)
from planner.power.calibration import Calibration
from planner.power.routes.old_routes import RoutedMeasurement
from planner.replanning.old_plan import Duty
from planner.site.model.catalogue import Figure
from planner.site.model.site import LEAST_ENERGY, POSITION_KEYS

FORMAT = 1


class StoredCell(TypedDict):
    """The attributes of a site's Cell that have a value."""

    id: str
    price: NotRequired[Decimal]
    price_breaks: dict[int, Decimal]
    stock: NotRequired[int]
    name: NotRequired[str]
    mass_g: NotRequired[float]
    catalogue: NotRequired[str]
    voltage_v: float
    capacity_mah: float
    chemistry: NotRequired[str]
    decay_per_hour: NotRequired[float]
    shelf_hours: NotRequired[float]
    fresh_voltage_v: NotRequired[float]
    end_voltage_v: NotRequired[float]
    capacity_at_cutoff: dict[float, float]
    capacity_at_temperature: dict[float, float]
    discharge_curves: NotRequired[dict[float, dict[float, float]]]
    capacity_at_load: NotRequired[dict[float, dict[float, float]]]
    voltage_at_load: NotRequired[dict[float, dict[float, float]]]
    resistance_ohm: NotRequired[dict[float, float]]
    min_temperature_c: NotRequired[float]
    max_temperature_c: NotRequired[float]
    max_current_ma: NotRequired[float]
    max_pulse_current_ma: NotRequired[float]
    max_pulse_s: NotRequired[float]
    capacity_spread: float
    lithium_g: NotRequired[float]
    protected: bool
    sources: Mapping[str, Figure]


def node_rows(nodes: Sequence[NodePlan]) -> Iterator[dict[str, Any]]:
    """Yield each node's keys and values.

    To keep a large site's file small, an optional key is left out if no node has it. A coordinate
    is also left out of each node that lacks it.
    """
    optional = NodePlan._field_defaults.keys() - {"device", "role"}
    missing = {key: countOf(map(attrgetter(key), nodes), None) for key in optional}
    keys = [key for key in NodePlan._fields if missing.get(key, 0) < len(nodes)]
    values = attrgetter(*keys)
    axes = [axis for axis in POSITION_KEYS if 0 < missing[axis] < len(nodes)]
    for node in nodes:
        row = dict(zip(keys, values(node)))  # noqa: B905
        for axis in axes:
            if row[axis] is None:
                del row[axis]
        yield row


def _known_keys(node: Mapping[str, Any]) -> dict[str, Any]:
    return {key: node[key] for key in NodePlan._fields if key in node}


@dataclass(frozen=True, kw_only=True)
class PlanFile:
    """The keys of plan.json. One that has a default was not written by some earlier release."""

    format: int
    packplan_version: str | None = None
    fingerprint: str | None = None
    site: str
    method: str
    optimal: bool
    lifetime_hours: float
    uniform_lifetime_hours: float | None
    weighted_lifetime_hours: float | None
    cost: Decimal
    uniform_cost: Decimal | None = None
    comparison: Comparison | None = None
    evidence: Evidence | None = None
    budget: Decimal | None
    currency: str = ""
    target_lifetime_hours: float | None
    pack_levels: int
    limited_by: str
    first_to_die: str
    bound_hours: float | None
    bound_cost: Decimal | None
    routing: str = LEAST_ENERGY
    own_routes_lifetime_hours: float | None = None
    relay_failure: RelayFailure | None = None
    cut_nodes: tuple[CutNode, ...] = ()
    routed_measurements: tuple[RoutedMeasurement, ...] = ()
    clps: Analysis | None
    warnings: tuple[str, ...]
    installed: date | None
    calibration: Calibration | None
    path_loss: FittedPathLoss | None = None
    uncertainty: Uncertainty | None
    exclusions: tuple[Exclusion, ...]
    duties: tuple[Duty, ...] = ()
    cells: tuple[StoredCell, ...]
    packs: tuple[Pack, ...]
    purchases: tuple[Purchase, ...]
    sinks: tuple[Mapping[str, str | int | float], ...]
    nodes: tuple[Annotated[NodePlan, BeforeValidator(_known_keys)], ...]
    replan: Replan | None
    upkeep: Upkeep | None = None
    ledger: tuple[PackRecord, ...]


@cache
def schema() -> TypeAdapter[PlanFile]:
    """Return the validator and serialiser of plan.json, which is built on first use."""
    return TypeAdapter(PlanFile)
