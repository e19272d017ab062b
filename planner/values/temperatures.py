"""Temperatures, whose units differ by an offset as well as a factor."""

import re
import unicodedata
from decimal import Decimal

from planner.values.numbers import BadValueError, parse_number
from planner.values.units import split_quantity

_SCALES = {
    "c": (Decimal(0), 1, 1),
    "f": (Decimal(32), 5, 9),
    "k": (Decimal("273.15"), 1, 1),
}
_RANGE = re.compile(r"\s*(?:\bto\b|\.\.\.?|…)\s*")


def scale_of(unit: str) -> tuple[Decimal, int, int] | None:
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold()
    return _SCALES.get(re.sub(r"^(°|deg(rees)?)\s*", "", plain))


def parse_temperature(text: str) -> float:
    """In °C."""
    number, unit = split_quantity(text)
    if not number or not (scale := scale_of(unit)):
        raise BadValueError(f"'{text}' is not a temperature with a unit", "Write it like -10 °C.")
    zero, times, over = scale
    if not -100 <= (celsius := float((parse_number(number) - zero) * times / over)) <= 200:
        raise BadValueError(f"'{text}' is not a plausible temperature", "Check its unit.")
    return celsius


def parse_temperature_range(text: str) -> tuple[float, float]:
    """The coldest and the warmest, from "5 °C" or "-10 to 35 °C"."""
    first, last = (_RANGE.split(text, maxsplit=1) * 2)[:2]
    if not split_quantity(first)[1]:
        first = f"{first} {split_quantity(last)[1]}".strip()
    coldest, warmest = sorted(map(parse_temperature, (first, last)))
    return coldest, warmest
