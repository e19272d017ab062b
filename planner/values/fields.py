"""The kinds of value in a site file. Each is read from the text that was typed."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import core_schema

from planner.values import angles, dates, temperatures, units
from planner.values.numbers import (
    BadValueError,
    check_range,
    parse_count,
    parse_money,
    parse_number,
    suggestion,
)

MAX_ID_BYTES = 48
MAX_STRINGS = 1000

_TRUTH = dict.fromkeys(("true", "yes", "on", "y", "1", "x"), True) | dict.fromkeys(
    ("false", "no", "off", "n", "0"), False
)


class Section(BaseModel):
    """A mapping in a site file. Attributes carry their units; aliases are the keys as typed."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def key(name: str, description: str, default: Any = ...) -> Any:
    """A key of a section, required unless it has a default."""
    return Field(default, alias=name, description=description)


@dataclass(frozen=True, eq=False)
class Scalar:
    """Marks a field as one value, which `parse` reads and editors check by `json_schema`."""

    parse: Callable[[str], object]
    json_schema: dict[str, Any]

    def read(self, value: object) -> object:
        if not isinstance(value, str):
            raise BadValueError(
                "a single value is expected here",
                "Remove the brackets, or the lines under this key.",
            )
        if not value:
            raise BadValueError("the value is missing", "Give one, or remove the key.")
        return self.parse(value)

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return dict(self.json_schema)


def scalar(parse: Callable[[str], object], *json_types: str, **json_schema: Any) -> Scalar:
    return Scalar(
        parse, {"type": [*json_types, "string"] if json_types else "string", **json_schema}
    )


def quantity(dimension: units.Dimension, *, zero_ok: bool = False) -> Any:
    return scalar(
        partial(dimension.parse, zero_ok=True) if zero_ok else dimension.parse,
        examples=[dimension.example],
        pattern=r"^\s*[-+−]?[.,]?[0-9].*[^0-9\s.,]",
        patternErrorMessage=f"Write a {dimension.name} with its unit, such as {dimension.example}.",
    )


def whole(least: int, most: int) -> Any:
    return scalar(partial(parse_count, least=least, most=most), "integer", minimum=least)


def bare_number(least: float, most: float) -> Any:
    def parse(text: str) -> float:
        value = float(parse_number(text))
        check_range(text, value, least, most, f"Write from {least:g} to {most:g}.")
        return value

    return scalar(parse, "number", minimum=least, maximum=most)


def percent(least: float, most: float) -> Any:
    parse = partial(units.parse_share, least_percent=least, most_percent=most)
    return scalar(parse, examples=[f"{(least + most) // 2:g} %"])


def choice(*names: str) -> Any:
    def parse(text: str) -> str:
        for name in names:
            if name.casefold() == text.casefold().replace("μ", "u"):
                return name
        raise BadValueError(f"'{text}' is not one of the choices", suggestion(text, names))

    return scalar(parse, enum=list(names))


def one_or_more(kind: Any) -> BeforeValidator:
    """For a list, which may be written as its only item."""
    return BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value,
        json_schema_input_type=kind | list[kind],
    )


def short_for(name: str, section: type[Section], kind: Any = str) -> BeforeValidator:
    """For a section, which may be written as the value of its key `name` alone."""
    return BeforeValidator(
        lambda value: value if isinstance(value, dict) else {name: value},
        json_schema_input_type=kind | section,
    )


def parse_text(text: str) -> str:
    if not text.isprintable():
        for character in text:
            if unicodedata.category(character) in ("Cc", "Cs"):
                cause = f"this text holds a control character (U+{ord(character):04X})"
                raise BadValueError(cause, "Retype it on one line, with no tabs.")
    if not text.strip():
        raise BadValueError("the value is blank", "Give one, or remove the key.")
    return text


def parse_id(text: str) -> str:
    size = len(parse_text(text).encode())
    if size > MAX_ID_BYTES:
        raise BadValueError(
            f"'{text}' takes {size} bytes of UTF-8, over the limit of {MAX_ID_BYTES} for an id",
            "Shorten it.",
        )
    return text


def parse_flag(text: str) -> bool:
    if text.casefold() not in _TRUTH:
        raise BadValueError(f"'{text}' is neither true nor false", "Write true or false.")
    return _TRUTH[text.casefold()]


Text = Annotated[str, scalar(parse_text, "number")]
Id = Annotated[str, scalar(parse_id, "number", "boolean")]
Flag = Annotated[bool, scalar(parse_flag, "boolean")]
Money = Annotated[Decimal, scalar(parse_money, "number")]
MoneyOrZero = Annotated[Decimal, scalar(partial(parse_money, zero_ok=True), "number")]
Count = Annotated[int, whole(0, 10**9)]
StringCount = Annotated[int, whole(1, MAX_STRINGS)]
Power = Annotated[float, quantity(units.POWER)]
PowerOrZero = Annotated[float, quantity(units.POWER, zero_ok=True)]
Current = Annotated[float, quantity(units.CURRENT)]
Voltage = Annotated[float, quantity(units.VOLTAGE)]
Capacity = Annotated[float, quantity(units.CAPACITY)]
Charge = Annotated[float, quantity(units.CHARGE)]
Interval = Annotated[float, quantity(units.INTERVAL)]
IntervalOrZero = Annotated[float, quantity(units.INTERVAL, zero_ok=True)]
Lifetime = Annotated[float, quantity(units.LIFETIME)]
Distance = Annotated[float, quantity(units.DISTANCE)]
Bits = Annotated[float, quantity(units.DATA, zero_ok=True)]
BitRate = Annotated[float, quantity(units.BIT_RATE)]
Level = Annotated[float, quantity(units.LEVEL)]
Loss = Annotated[float, quantity(units.LOSS)]
LossOrZero = Annotated[float, quantity(units.LOSS, zero_ok=True)]
Gain = Annotated[float, quantity(units.GAIN)]
SpreadingFactor = Annotated[int, whole(7, 12)]
Decay = Annotated[float, scalar(units.parse_self_discharge, examples=["3 %/year"])]
Position = Annotated[float, scalar(units.POSITION.parse, "number")]
Latitude = Annotated[float, scalar(angles.parse_latitude, "number")]
Longitude = Annotated[float, scalar(angles.parse_longitude, "number")]
VoltageOrZero = Annotated[float, quantity(units.VOLTAGE, zero_ok=True)]
Resistance = Annotated[float, quantity(units.RESISTANCE)]
Mass = Annotated[float, quantity(units.MASS)]
Share = Annotated[float, percent(0, 100)]
Efficiency = Annotated[float, percent(5, 100)]
Load = Annotated[str, choice("power", "current")]
Temperature = Annotated[float, scalar(temperatures.parse_temperature, examples=["-20 °C"])]
Temperatures = Annotated[
    tuple[float, float], scalar(temperatures.parse_temperature_range, examples=["-10 to 35 °C"])
]
Moment = Annotated[datetime, scalar(dates.parse_moment, examples=["2026-03-31"])]
Date = Annotated[date, scalar(dates.parse_date, examples=["2026-03-31"])]
