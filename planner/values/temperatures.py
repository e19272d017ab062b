"""Temperatures, whose units differ by an offset as well as a factor."""

import re
import unicodedata
from decimal import Decimal

from planner.values.numbers import BadValueError, check_range, parse_number
from planner.values.units import split_quantity

_SCALES = {
    "c": (Decimal(0), 1, 1),
    "f": (Decimal(32), 5, 9),
    "k": (Decimal("273.15"), 1, 1),
}
_COLDEST_C = -100
_WARMEST_C = 200
_RANGE = re.compile(r"\s*(?:\bto\b|\.\.\.?|…)\s*")


def scale_of(unit: str) -> tuple[Decimal, int, int] | None:
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold()
    return _SCALES.get(re.sub(r"^(°|deg(rees)?)\s*", "", plain))


def parse_temperature(text: str) -> float:
    """In °C."""
    return _celsius(text, default_unit="")


def parse_temperature_range(text: str) -> tuple[float, float]:
    """The coldest and the warmest, from "5 °C" or "-10 to 35 °C"."""
    first, last = (_RANGE.split(text, maxsplit=1) * 2)[:2]
    if not first or not last:
        raise BadValueError(f"'{text}' lacks one end of its range", "Write it like -10 to 35 °C.")
    last_c = parse_temperature(last)
    first_c = _celsius(first, default_unit=split_quantity(last)[1])
    return min(first_c, last_c), max(first_c, last_c)


def _celsius(text: str, default_unit: str) -> float:
    number, unit = split_quantity(text)
    scale = scale_of(unit or default_unit)
    if not number or not scale:
        raise BadValueError(f"'{text}' is not a temperature with a unit", "Write it like -10 °C.")
    zero, times, over = scale
    celsius = float((parse_number(number) - zero) * times / over)
    check_range(text, celsius, _COLDEST_C, _WARMEST_C, "Check the number and its unit.", "°C")
    return celsius
