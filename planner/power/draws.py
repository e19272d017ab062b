"""What each node draws, and the routes that it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from planner.arrays import Floats
from planner.errors import Problem
from planner.power.calibration import Calibration

if TYPE_CHECKING:
    from planner.power.routed import RoutedPower


@dataclass(frozen=True)
class RoutedMeasurement:
    """With planned routes: a measurement, and the traffic under which it was taken."""

    id: str
    measured_mw: float
    modelled_radio_mw: float
    on_planned_routes: bool
    """False where least-energy routes were assumed."""


@dataclass(frozen=True)
class OldRoutes:
    """What the nodes were told by the plan that is in the field."""

    parents: Mapping[str, str | None]
    measurements: Mapping[str, RoutedMeasurement]


@dataclass(frozen=True)
class Draws:
    """By node, in the site's order."""

    power_mw: Floats
    """NaN for a mains-powered node that was not measured. With adaptive routing, the median."""
    sources: Sequence[str]
    parents: Sequence[str | None]
    hops: Sequence[int | None]
    warnings: Sequence[Problem] = ()
    calibration: Calibration | None = None
    routed: "RoutedPower | None" = None
    """None where no route matters."""
    told: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Addresses, and with planned routes the transmit powers, under their keys in plan.json."""
