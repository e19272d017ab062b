"""Which signal a heading or a JSON field names, and in which unit."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np

from planner.arrays import Floats
from planner.tables.headings import heading_parts
from planner.tables.remedies import FlagRemedy, Setting
from planner.values import units
from planner.values.numbers import BadValueError
from planner.values.temperatures import scale_of
from planner.values.unix_time import YEARS_2000_TO_2100_S


def _counted(name: str, si: str, hourly: str) -> units.Dimension:
    prefixes = {"m": "1", "": "1e3", "u": "1e-3", "n": "1e-6", "k": "1e6"}
    bases = {si: 1, f"{hourly}h": 3600, f"{hourly}s": 1}
    factors = {p + b: Decimal(x) * y for p, x in prefixes.items() for b, y in bases.items()}
    return units.Dimension(name, f"m{si}", factors, f"1 m{si}", 0, 1e30)


DIMENSIONS = {
    "time": units.INTERVAL,
    "current": units.CURRENT,
    "power": units.POWER,
    "voltage": replace(
        units.VOLTAGE,
        factors={**units.VOLTAGE.factors, "cV": Decimal("0.01"), "dV": Decimal("0.1")},
    ),
    "charge": _counted("charge", "C", "A"),
    "energy": _counted("energy", "J", "W"),
    "temperature": units.Dimension(
        "temperature", "C", dict.fromkeys(("C", "°C", "F", "°F", "K"), Decimal(1)), "5 C", -100, 200
    ),
}
COUNTERS = ("charge", "energy")
DRAWS = (*COUNTERS, "current", "power")
BATTERY_READINGS = ("voltage", "percent", "level")
PLAUSIBLE_V = (0.3, 60.0)

BATTERY = {"battery", "batt", "bat", "vbat", "vbatt", "batv", "vdd", "vcc", "batteryvoltage"}
_NAMES = {
    "time": {"time", "timestamp", "datetime", "elapsed", "date", "t", "ts", "received", "epoch"},
    "current": {"current", "curr", "i"},
    "power": {"power", "pwr", "p"},
    "voltage": {"voltage", "volt", "volts", "v", "u"} | BATTERY,
    "charge": {"charge", "coulombs", "consumed", "used"},
    "energy": {"energy", "consumed", "used"},
    "temperature": {"temperature", "temp"},
}
_SOMETHING_ELSE = {"shunt", "solar", "panel", "tx", "rx"}
_SOMETHING_ELSE |= {"percent", "pct", "soc", "remaining", "capacity", "duration", "interval"}
_PERCENT = {"percent", "percentage", "pct", "perc"}
_LEVEL = {"level", "lvl", "life", "remaining", "charge", "state"}
_PREFERRED = {"main", "avg", "mean", "average", "time", "timestamp"} | BATTERY

SUPPLY = {"supply", "bus", "vbus", "vin", "load", "cell", "pack"} | BATTERY
SHUNT = {"shunt", "vshunt", "sense", "vsense"}
NOT_THE_MEAN = {"min", "max", "peak", "std", "stdev", "unit", "units"}
_OTHER_CIRCUITS = {"main", "usb", "aux", "input", "output", "in", "out", "ch", "channel"}

_PREFIXES = {"milli": "m", "micro": "u", "nano": "n"}
# In a heading, "amp" without its s may be an amplifier or an amplitude.
_SPELLED = re.compile(
    r"(?<![a-z])(milli|micro|nano|(?-i:[mun]))?(amps|amperes?|watts?|volts?)(?![a-z])", re.I
)

_NODE_HEADINGS = (
    r"(node|mote)(id|name|no|number)?",
    r"dev(ice)?(id|name)|(dev(ice)?)?eui(64)?|mac(addr(ess)?)?|(node|mote)(addr(ess)?|mac)",
    r"device|(sensor|observer|board|station|tag)(id|name)|devaddr|serial(no|number)?",
    r"id|addr(ess)?|sensor|board|station|name|src|sender|host",
)
"""The surest first. The last may as well number the rows."""


def node_rank(heading: str) -> int:
    """How surely a heading names the device: 0 if it does not, and 1 if it only might."""
    plain = re.sub(r"[\W_]", "", heading.rpartition(".")[2] or heading).casefold()
    ranked = enumerate(reversed(_NODE_HEADINGS), 1)
    return max((rank for rank, form in ranked if re.fullmatch(form, plain)), default=0)


def words_of(heading: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", heading).lower()))


def with_symbols(text: str) -> str:
    """'Current (milliamps)' to 'Current (mA)'."""

    def symbol(found: re.Match[str]) -> str:
        prefix = (found[1] or "").lower()
        return _PREFIXES.get(prefix, prefix) + found[2][0].upper()

    return _SPELLED.sub(symbol, text)


def names_a_circuit(name: str) -> bool:
    """Whether a name is that of a part of one device, such as its solar panel or its USB port."""
    words = words_of(name)
    parts = SUPPLY | SHUNT | NOT_THE_MEAN | _SOMETHING_ELSE | _PREFERRED | _OTHER_CIRCUITS
    return bool(words) and words <= parts


def bare_time_unit(heading: str) -> str:
    """The heading, if it is only a unit of time, such as "Seconds"."""
    return heading if units.INTERVAL.factor(heading) else ""


def name_words(signal: str, heading: str) -> set[str]:
    """The words and numbers of a heading, without its unit."""
    name = _parts(signal, heading)[-1][0]
    return words_of(name) | set(re.findall(r"[0-9]+", name))


def channel_of(signal: str, heading: str) -> set[str]:
    """What a heading says beside its signal and unit, such as 'USB' or 'CH 2'."""
    if DIMENSIONS[signal].factor(with_symbols(heading)):
        return set()
    plain = {"avg", "mean", "average", "dc", "reading", "value", "measured"}
    return name_words(signal, heading).difference(plain, *_NAMES.values())


def _parts(signal: str, heading: str) -> list[tuple[str, str]]:
    return heading_parts(with_symbols(heading), DIMENSIONS[signal])


def unit_of(signal: str, heading: str) -> str:
    dimension = DIMENSIONS[signal]
    heading = with_symbols(heading)
    bare = (
        heading if dimension.factor(heading) and signal in ("current", "power", "voltage") else ""
    )
    unit = next((unit for _, unit in _parts(signal, heading) if unit), bare)
    if signal == "voltage" and unit == "MV":
        return "mV"
    return "" if unit.upper() == "UTC" else unit


def is_named(signal: str, heading: str) -> bool:
    words = words_of(_parts(signal, heading)[-1][0])
    known = words & _NAMES[signal]
    return bool(known) and (len(words) == 1 or any(len(word) > 1 for word in known))


def rank(signal: str, heading: str) -> int:
    """How surely a heading names a signal. 0 if it does not."""
    unit, named, words = unit_of(signal, heading), is_named(signal, heading), words_of(heading)
    has_unit = bool(unit and is_unit(signal, unit))
    if words & _SOMETHING_ELSE or "%" in heading or (unit and not has_unit):
        return 0
    if words & NOT_THE_MEAN or (signal == "voltage" and words & SHUNT):
        return 0
    # C is both a coulomb and a degree, and "battery" may go on to name anything.
    if not named and (not has_unit or signal == "temperature" or unit in ("C", "c")):
        return 0
    if signal == "voltage" and not has_unit and words - _NAMES[signal] - {"supply", "mv", "m"}:
        return 0
    return 4 * has_unit + 5 * named + len(words & _PREFERRED)


def reading_rank(signal: str, heading: str) -> int:
    """As `rank`, and for "percent" and "level" too."""
    if signal in DIMENSIONS:
        return rank(signal, heading)
    found = battery_signal(heading)
    return 2 if found == signal else int(found == "level")


def is_unit(signal: str, unit: str) -> bool:
    return bool(scale_of(unit) if signal == "temperature" else DIMENSIONS[signal].factor(unit))


def scale(signal: str, unit: str) -> tuple[float, float]:
    """The unit's zero, and what one is worth."""
    if signal == "temperature" and (found := scale_of(unit)):
        return float(found[0]), found[1] / found[2]
    if factor := DIMENSIONS[signal].factor(unit):
        return 0.0, float(factor)
    raise BadValueError(
        f"'{unit}' is not a unit that can be read for {signal}", unit_remedy(signal)
    )


def unit_remedy(signal: str) -> str:
    return FlagRemedy(
        "Give its unit, as in {}.", Setting(f"{signal}_unit", DIMENSIONS[signal].unit)
    )


def epoch_worth(number: float) -> float | None:
    """In seconds, if this is a Unix time in s, ms, µs or ns."""
    first, last = YEARS_2000_TO_2100_S
    return next((worth for worth in (1, 1e-3, 1e-6, 1e-9) if first < number * worth < last), None)


def guessed_volts(values: Floats, heading: str) -> Floats:
    """For a voltage with no unit: no battery gives 500 V, and none works at 60 mV."""
    volts = np.where(values >= 500, values / 1000, values)
    if words_of(heading) <= {"battery", "batt", "bat"}:
        # This is as often a percentage, which must not pass for volts as it runs down.
        is_volts = (values >= 500) | ((values < 5) & (values % 1 != 0))
        return np.where(is_volts, volts, np.nan)
    return volts


def battery_signal(heading: str) -> str | None:
    """Return "percent" or "level" if the heading names one of them.

    A level is a battery reading with no unit, which could be in volts or in percent.
    """
    words = words_of(heading) - {"sensor", "value"}
    says_percent = "%" in heading or bool(words & _PERCENT)
    rest = words - _PERCENT - _LEVEL
    if rest in ({"soc"}, {"battery", "soc"}) or words >= {"state", "of", "charge"}:
        return "percent"
    if not rest or not rest <= {"battery", "batt", "bat"}:
        return None
    return "percent" if says_percent else "level"
