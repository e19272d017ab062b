"""What a modelled node does, in the terms of a datasheet: a sleep figure, and activities.

Apart from its radio, a node at the voltage V draws

    P = baseline + V Σ charge / every

where the sum is over its activities, and an activity's charge is its current times its time. The
baseline goes on during an activity, which overstates the power by a negligible share.
"""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from planner.values import fields as f
from planner.values import units
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

_ROUNDED_CHARGE = 0.05
"""A stated charge may differ by this share from current times time, as datasheets round them."""


@dataclass(frozen=True)
class Pulse:
    """A current that a node takes from its pack for a while."""

    current_ma: float
    time_s: float | None
    """Its length, or None if that is not known. It then counts as short."""


class Baseline(NamedTuple):
    """What a node draws all the time. Exactly one of the two is given."""

    power_mw: float | None = None
    current_ma: float | None = None

    def mw_at(self, voltage_v: float | None) -> float | None:
        """The power in mW, or None for a current whose voltage is not known."""
        if self.current_ma is None:
            return self.power_mw
        return None if voltage_v is None else self.current_ma * voltage_v


def parse_baseline(text: str) -> Baseline:
    """Read a current or a power. Its unit tells which it is."""
    _, unit = units.split_quantity(text)
    if unit.casefold().endswith("a"):
        return Baseline(current_ma=units.CURRENT.parse(text, zero_ok=True))
    try:
        return Baseline(power_mw=units.POWER.parse(text, zero_ok=True))
    except BadValueError as error:
        raise BadValueError(
            error.cause, f"{error.remedy} A current such as 5 uA will do too."
        ) from None


class Activity(Section):
    """Something that a node does again and again, besides sleeping and using the modelled radio."""

    name: f.Text = key("name", "What the report calls it.", "activity")
    stated_ma: f.Current | None = key("current", "The current during the activity.", None)
    stated_s: f.Interval | None = key("time", "How long the activity takes.", None)
    stated_mc: f.Charge | None = key(
        "charge", "The charge that the activity uses each time: current times time.", None
    )
    every_s: f.Interval | None = key("every", "How often. By default, once for each report.", None)

    @property
    def mention(self) -> str:
        """How a message refers to it. Only a name that the user gave is quoted."""
        return f"the activity '{self.name}'" if "name" in self.model_fields_set else "an activity"

    @property
    def charge_mc(self) -> float:
        """The charge that it takes each time, in mC."""
        return self.stated_mc or (self.stated_ma or 0) * (self.stated_s or 0)

    @property
    def current_ma(self) -> float | None:
        """Its current in mA, or None if only its charge is known."""
        if self.stated_ma is None and self.stated_s:
            return self.charge_mc / self.stated_s
        return self.stated_ma

    @property
    def time_s(self) -> float | None:
        """Its length in seconds, or None if only its charge is known."""
        if self.stated_s is None and self.stated_ma:
            return self.charge_mc / self.stated_ma
        return self.stated_s

    @model_validator(mode="after")
    def _figures_agree(self) -> Self:
        product_mc = (self.stated_ma or 0) * (self.stated_s or 0)
        if not self.charge_mc:
            cause = f"{self.mention} needs a charge, or both a current and a time"
            raise BadValueError(
                cause, "Write it like {current: 25 mA, time: 0.5 s, every: 20 min}."
            )
        if product_mc and not math.isclose(product_mc, self.charge_mc, rel_tol=_ROUNDED_CHARGE):
            cause = (
                f"the current and time of {self.mention} make {product_mc:.4g} mC, "
                f"but its charge is {self.charge_mc:.4g} mC"
            )
            raise BadValueError(cause, "Keep the two figures that you trust.")
        if self.every_s and (self.time_s or 0) > self.every_s:
            cause = f"{self.mention} takes longer than the interval at which it repeats"
            raise BadValueError(cause, "Check the units of 'time' and 'every'.")
        return self


_ONE_OR_MORE_ACTIVITIES = BeforeValidator(
    lambda value: [value] if isinstance(value, dict) else value,
    json_schema_input_type=Activity | list[Activity],
)


class Workload(Section):
    """What a modelled node does. A node's own values win over the power model's."""

    baseline: Annotated[Baseline, f.scalar(parse_baseline, examples=["5 uA", "60 uW"])] | None = (
        key(
            "baseline",
            "The sleep current or mean power of a node, without its radio and activities.",
            None,
        )
    )
    report_interval_s: f.Interval | None = key("report_interval", "Time between reports.", None)
    payload_bits: f.Bits | None = key("payload", "Size of one report.", None)
    activities: Annotated[tuple[Activity, ...], _ONE_OR_MORE_ACTIVITIES] | None = key(
        "activities", "What it does besides sleeping and using the modelled radio.", None
    )
    awake_s: f.IntervalOrZero | None = key(
        "awake_time", "The time of one more activity, which comes with each report.", None
    )
    awake_current_ma: f.Current | None = key(
        "awake_current", "The current during awake_time.", None
    )
    spreading_factor: f.SpreadingFactor | None = key(
        "spreading_factor",
        "LoRaWAN: the spreading factor, if not the fastest that reaches a gateway.",
        None,
    )

    @property
    def baseline_mw(self) -> float | None:
        """The baseline in mW, if it is given as a power."""
        return self.baseline.power_mw if self.baseline else None
