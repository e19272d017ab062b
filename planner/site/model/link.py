"""What a site knows of its links: the path loss, and those that were measured."""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import model_validator

from planner import phrases
from planner.site.model.radio_catalogue import environments
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError, suggestion

_FIGURES = ("band", "loss", "distance", "exponent", "shadowing")
SUB_GHZ = "868 MHz"
ISM = "2.4 GHz"
FITTED = "fitted"
_UNTIL_FITTED = {"preset": FITTED, "loss": "40 dB", "exponent": "3"}
"""Figures that stand in while a site is read, until its links are known."""


class MeasuredLink(NamedTuple):
    """One direction of a link, with all its measurements pooled."""

    sender: int
    """An index into the site's nodes followed by its sinks."""
    receiver: int
    """An index into the same list."""
    delivery: float | None
    """The share of frames that arrived, from 0 to 1."""
    rssi_dbm: float | None
    """The mean received signal strength, in dBm."""


class LossPoint(NamedTuple):
    """The path loss that was measured between two places."""

    distance_m: float
    loss_db: float


def _parse_preset(text: str) -> str:
    known = [*environments(), FITTED]
    if text.casefold() not in known:
        remedy = f"{suggestion(text, known)} 'packplan radios' lists them."
        raise BadValueError(f"'{text}' is not a known environment", remedy)
    return text.casefold()


class Environment(Section):
    """Log-distance path loss: a preset, your own figures, some of each, or 'fitted'."""

    preset: Annotated[str, f.scalar(_parse_preset)] | None = key(
        "preset", "The built-in figures to start from.", None
    )
    loss_db: f.Loss = key("loss", "Path loss at the reference distance.")
    distance_m: f.Distance = key("distance", "The reference distance.", 1.0)
    exponent: Annotated[float, f.bare_number(1, 8)] = key(
        "exponent", "How fast loss grows with distance."
    )
    shadowing_db: f.LossOrZero = key("shadowing", "One standard deviation between links.", 0.0)
    band: Annotated[str, f.choice(SUB_GHZ, ISM)] | None = key(
        "band", "The band in which the loss was measured, if not the radio's own.", None
    )

    def median_loss_db(self, length_m: float) -> float:
        """The loss at this distance, in the band where the figures were measured."""
        return self.loss_db + 10 * self.exponent * math.log10(length_m / self.distance_m)

    @model_validator(mode="before")
    @classmethod
    def _from_the_preset(cls, values: Any) -> Any:
        if not (isinstance(values, dict) and isinstance(values.get("preset"), str)):
            return values
        if _parse_preset(values["preset"]) == FITTED:
            if len(values) > 1:
                cause = "a fitted environment takes all its figures from the site's links"
                raise BadValueError(cause, "Write just 'environment: fitted', or remove preset.")
            return _UNTIL_FITTED
        known = environments()[_parse_preset(values["preset"])]
        # A loss of the site's own was measured in its own band.
        taken = [name for name in _FIGURES if name != "band" or "loss" not in values]
        return {name: known[name] for name in taken if name in known} | values


class FittedEnvironment(Environment):
    """A path loss, with the measurements that it was fitted to."""

    points: tuple[LossPoint, ...]

    @property
    def description(self) -> str:
        """Its figures, and what they rest on, in words."""
        shortest_m = phrases.figure(min(self.points).distance_m)
        longest_m = phrases.figure(max(self.points).distance_m)
        return (
            f"{self.loss_db:.1f} dB at {self.distance_m:g} m, with an exponent of "
            f"{self.exponent:.2f} and {self.shadowing_db:.1f} dB of shadowing, as fitted to "
            f"{len(self.points):,} links of {shortest_m} to {longest_m} m"
        )
