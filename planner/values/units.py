"""Quantities with units.

A general units library takes longer to import than a site takes to plan, and would accept the
very slip that matters here: "1 MW" for "1 mW".
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from planner.phrases import HOURS_PER_YEAR, figure
from planner.values.numbers import BadValueError, check_range, narrowed, parse_number

_PLAIN = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?) ?([A-Za-z]*)")
_SPLIT = re.compile(r"\s*([-+−]?[0-9.,'’_\s]*(?:[eE][-+]?[0-9]+)?)(.*)", re.DOTALL)
# "Above sea level" in six languages, once its dots and spaces are gone.
_ABOVE_SEA = re.compile(r"(?i)^(m|ft|feet|meters|metres)(?:a?m?sl|snm|slm|ngf|ü(?:M|NN|NHN))$")


def _spelling(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit.replace("º", "°")).replace("μ", "u")
    return re.sub(r"[\s·^]", "", re.sub(r"\bper\b", "/", plain))


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, converted to `unit` and held within a plausible range."""

    name: str
    unit: str
    factors: Mapping[str, Decimal]
    example: str
    least: float
    most: float

    @cached_property
    def _any_case(self) -> dict[str, Decimal]:
        return {unit.lower(): factor for unit, factor in self.factors.items()}

    @cached_property
    def _shifts(self) -> dict[str, str]:
        """For each unit that is a power of ten, such as "e-3"."""
        powers = {unit: factor.adjusted() for unit, factor in self.factors.items()}
        return {u: f"e{n}" for u, n in powers.items() if self.factors[u] == Decimal(10) ** n}

    def factor(self, unit: str) -> Decimal | None:
        """What one `unit` is worth, or None if it is no unit of this kind."""
        if (exact := self.factors.get(unit)) is not None:
            return exact
        unit = _spelling(unit)
        if unit in self.factors:
            return self.factors[unit]
        # Case is forgiven, except where it turns milli into mega.
        if re.fullmatch(r"M(W|Wh|A|Ah|As|C|V|J|Ω|ohm)|[kM]?b", unit):
            return None
        if self.unit == "m":
            unit = _ABOVE_SEA.sub(r"\1", unit.replace(".", "")) or unit
        return self._any_case.get(unit.lower().removesuffix(".") or unit)

    def parse(self, text: str, *, zero_ok: bool = False) -> float:
        # Most values of a large site are plain, and need only a shift of the decimal point.
        if (plain := _PLAIN.fullmatch(text)) and (shift := self._shifts.get(plain[2])):
            value = float(plain[1] + shift)
            if self.least <= value <= self.most:
                return value
        number, unit = split_quantity(text)
        if not number.strip("+-−.,"):
            raise BadValueError(f"'{text}' is not a {self.name}", f"Write it like {self.example}.")
        factor = self.factor(unit)
        if factor is None:
            raise self.wrong_unit(text, number, unit)
        return self.checked(text, float(parse_number(number) * factor), zero_ok=zero_ok)

    def checked(self, text: str, value: float, *, zero_ok: bool = False) -> float:
        if self.least <= value <= self.most or (zero_ok and value == 0):
            return value
        if value <= 0 < self.least:
            rule = "cannot be negative" if zero_ok else "must be more than zero"
            raise BadValueError(f"'{text}' {rule}", f"Write a {self.name} such as {self.example}.")
        if value < self.least:
            limit = f"the lower limit is {figure(self.least)} {self.unit}"
        else:
            limit = f"the upper limit is {figure(self.most)} {self.unit}"
        raise BadValueError(
            f"'{text}' is not a plausible {self.name}: {limit.rstrip()}",
            "Check the number and its unit.",
        )

    def wrong_unit(self, text: str, number: str, unit: str) -> BadValueError:
        if not unit:
            return BadValueError(
                f"'{text}' has no unit", f"Add the unit that you mean, as in {self.example}."
            )
        if unit.startswith("M") and (milli := f"m{unit[1:]}") in self.factors:
            return BadValueError(
                f"'{unit}' is mega, not milli", f"Did you mean '{f'{number} {milli}'.lstrip()}'?"
            )
        choices = ", ".join(list(filter(None, self.factors))[:8])
        return BadValueError(
            f"a {self.name} cannot be given in '{unit}'", f"Use one of: {choices}."
        )


def split_quantity(text: str) -> tuple[str, str]:
    """The number and the unit, either of which may be empty."""
    parts = _SPLIT.match(narrowed(text))
    return (parts[1].rstrip(), parts[2].strip()) if parts else ("", text)


def _table(factors: Mapping[str, str | int | Decimal]) -> dict[str, Decimal]:
    """Expand "name|other name" keys, with each unit's first name ahead of all the others."""
    firsts = {names.split("|")[0]: Decimal(value) for names, value in factors.items()}
    return firsts | {n: Decimal(v) for names, v in factors.items() for n in names.split("|")}


def _milli(symbol: str) -> dict[str, Decimal]:
    return _table({f"n{symbol}": "1e-6", f"u{symbol}": "1e-3", f"m{symbol}": 1, symbol: 1000})


def _joules(per: str) -> dict[str, Decimal]:
    return {f"pJ{per}": Decimal("1e-9")} | _milli(f"J{per}")


_SECONDS = _table(
    {
        "s|sec|secs|second|seconds": 1,
        "min|mins|minute|minutes": 60,
        "h|hr|hrs|hour|hours": 3600,
        "days|d|day": 86400,
        "weeks|wk|week": 7 * 86400,
        "months|mo|month": HOURS_PER_YEAR * 300,
        "years|y|yr|yrs|year": HOURS_PER_YEAR * 3600,
        "ms|msec": "1e-3",
        "us|usec": "1e-6",
        "ns": "1e-9",
    }
)
_METRES = _table(
    {
        "m||metre|metres|meter|meters|metro|metros|metri|mètres": 1,
        "km": 1000,
        "cm": "0.01",
        "mm": "0.001",
        "ft|foot|feet|pies|pieds|piedi|pés|fuß|fuss": "0.3048",
        "us-ft|ftUS|usft|USsurveyfoot|USsurveyfeet": Decimal(1200) / 3937,
    }
)

POWER = Dimension(
    name="power", unit="mW", factors=_milli("W"), example="0.82 mW", least=1e-6, most=1e6
)
CURRENT = Dimension(
    name="current", unit="mA", factors=_milli("A"), example="250 uA", least=1e-6, most=1e5
)
CAPACITY = Dimension(
    name="capacity", unit="mAh", factors=_milli("Ah"), example="1900 mAh", least=1e-3, most=1e6
)
CHARGE = Dimension(
    name="charge",
    unit="mC",
    factors=_milli("C") | _milli("As") | {unit: 3600 * mah for unit, mah in _milli("Ah").items()},
    example="18 uC",
    least=1e-6,
    most=1e9,
)
VOLTAGE = Dimension(
    name="voltage",
    unit="V",
    factors=_table({"V|volt|volts": 1, "mV": "1e-3"}),
    example="3.3 V",
    least=0.01,
    most=1000,
)
MASS = Dimension(
    name="mass",
    unit="g",
    factors=_table(
        {"g|gram|grams": 1, "kg": 1000, "mg": "1e-3", "oz": "28.349523125", "lb": "453.59237"}
    ),
    example="23 g",
    least=1e-3,
    most=1e6,
)
INTERVAL = Dimension(name="time", unit="s", factors=_SECONDS, example="30 s", least=1e-9, most=1e10)
LIFETIME = Dimension(
    name="duration",
    unit="h",
    factors={unit: s / 3600 for unit, s in _SECONDS.items()},
    example="2 years",
    least=1e-3,
    most=1e7,
)
POSITION = Dimension(
    name="position", unit="m", factors=_METRES, example="12.5", least=-1e8, most=1e8
)
DISTANCE = Dimension(
    name="distance",
    unit="m",
    factors={u: m for u, m in _METRES.items() if u},
    example="40 m",
    least=1e-3,
    most=1e6,
)
DATA = Dimension(
    name="data size",
    unit="bit",
    factors=_table({"B|byte|bytes": 8, "bit|bits": 1, "kB": 8000, "KiB": 8192, "kbit": 1000}),
    example="32 B",
    least=1,
    most=1e10,
)
BIT_RATE = Dimension(
    name="bit rate",
    unit="bit/s",
    factors=_table({"bit/s|bps": 1, "kbit/s|kbps": 1000, "Mbit/s|Mbps": 10**6}),
    example="250 kbit/s",
    least=1,
    most=1e10,
)
BIT_ENERGY = Dimension(
    name="bit energy",
    unit="mJ/bit",
    factors=_joules("/bit"),
    example="50 nJ/bit",
    least=1e-12,
    most=1000,
)
FREE_SPACE = Dimension(
    name="coefficient",
    unit="mJ/bit/m2",
    factors=_joules("/bit/m2"),
    example="10 pJ/bit/m2",
    least=1e-18,
    most=1,
)
MULTIPATH = Dimension(
    name="coefficient",
    unit="mJ/bit/m4",
    factors=_joules("/bit/m4"),
    example="0.0013 pJ/bit/m4",
    least=1e-21,
    most=1,
)
RESISTANCE = Dimension(
    name="resistance",
    unit="ohm",
    factors=_table({"ohm|ohms|Ω": 1, "mohm|mΩ": "1e-3", "kohm|kΩ": 1000}),
    example="0.15 ohm",
    least=1e-6,
    most=1e6,
)
LEVEL = Dimension(
    name="signal level",
    unit="dBm",
    factors=_table({"dBm": 1}),
    example="-82 dBm",
    least=-200,
    most=60,
)
LOSS = Dimension(
    name="loss", unit="dB", factors=_table({"dB": 1}), example="30 dB", least=0, most=200
)
GAIN = Dimension(
    name="gain", unit="dB", factors=_table({"dB|dBi": 1}), example="3 dB", least=-60, most=60
)


def parse_self_discharge(text: str) -> float:
    """The decay constant k, per hour, of "s %/year" or "s %/month"."""
    number, unit = split_quantity(text)
    sign, _, period = _spelling(unit).partition("/")
    period_hours = LIFETIME.factor(period)
    if sign != "%" or period_hours is None:
        raise BadValueError(f"'{text}' is not a rate of loss", "Write it like 3 %/year.")
    share = parse_number(number) / 100
    if share < 0:
        raise BadValueError(f"'{text}' cannot be negative", "Write it like 3 %/year.")
    if float(share) >= 1:
        raise BadValueError(f"'{text}' must be under 100 %", "Write it like 3 %/year.")
    return abs(float((1 - share).ln() / period_hours))


def parse_share(text: str, least_percent: float, most_percent: float) -> float:
    """A percentage as a share of one. A bare 0.9 is refused: it could be 90 % or 0.9 %."""
    number, unit = split_quantity(text.removeprefix("±").removeprefix("+/-").removeprefix("+-"))
    remedy = f"Write from {least_percent:g} % to {most_percent:g} %."
    if not number or unit not in ("%", "percent"):
        raise BadValueError(f"'{text}' is not a percentage", remedy)
    percent = parse_number(number)
    check_range(text, float(percent), least_percent, most_percent, remedy, "%")
    return float(percent / 100)
