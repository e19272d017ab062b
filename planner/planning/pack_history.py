"""What a plan remembers of the packs in the field, for the next replan or health check."""

from dataclasses import dataclass
from datetime import date

_IMPLIED = "implied by "
IMPLIED_ORIGIN = f"{_IMPLIED}how fast a pack drained"
"""The `power_origin` of a node that is planned at an implied power."""


@dataclass(frozen=True)
class LoadSpan:
    """A steady current that a pack gave. No start is the installation, and no end is "so far"."""

    start: date | None
    end: date | None
    current_ma: float
    tolerance: float | None
    """None where an earlier release did not store it."""
    shared_tolerance: float = 0.0
    at_nominal_voltage: bool = False
    """Worked out by an earlier release, as if the pack's voltage never fell."""
    node: str | None = None
    """Where the pack was. Earlier releases did not store it."""


@dataclass(frozen=True)
class PackRecord:
    """The facts about one physical pack. A date that is None is the installation."""

    pack: str
    node: str
    """Where it is, or where it last was."""
    is_spare: bool
    built: date | None
    fitted: date | None
    drawn_mah: float
    """The sum of its loads, up to the plan's as-of date."""
    loads: tuple[LoadSpan, ...]
    is_confirmed: bool = False
    """Whether an event gave the day on which it was fitted, and not only a replan's order."""
    lost_share: float = 0.0
    """The share of its capacity that has gone beyond its loads, by its level. 1 if it is dead."""


@dataclass(frozen=True)
class MarkedEvent:
    """A row of events.csv that the ledger holds."""

    date: date
    node: str
    event: str
    pack: str | None


@dataclass(frozen=True)
class ImpliedDraw:
    """The power that would explain why a node's pack ended early."""

    id: str
    power_mw: float
    ran_out: date


@dataclass(frozen=True)
class FieldHistory:
    """What replans have taken in from the field, and must hand on to the next."""

    events: tuple[MarkedEvent, ...] = ()
    added_nodes: tuple[str, ...] = ()
    """The nodes that joined after the installation, whose lives count from the network's start."""
    implied_draws: tuple[ImpliedDraw, ...] = ()


def is_implied(power_origin: str | None) -> bool:
    """Whether a node's power was worked out from a pack's early end."""
    return power_origin is not None and power_origin.startswith(_IMPLIED)
