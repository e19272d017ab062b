"""The flags that say how to read a log. `measure` and `health` both take all of them."""

import re
from collections.abc import Mapping

from planner.cli.options import text_options
from planner.errors import InputError

_SIGNALS = ("time", "current", "power", "voltage", "charge", "energy", "temperature")
_FLAGS = [
    ("voltage", "VOLTS", "The supply voltage. It is used in place of the file's."),
    ("shunt", "OHMS", "The file holds the voltage across this resistance."),
    ("radio", "NAME", "The built-in radio, for working out current from Energest times."),
    ("from", "TIME", "Start at this date, or this long after the first row."),
    ("to", "TIME", "End with this date, or this long after the first row."),
    ("gap", "TIME", "Leave out longer steps between rows.  [default: about 50 usual steps]"),
    ("interval", "TIME", "The time between a node's rows, where the file has no times."),
    ("date-order", "dmy|mdy", "Whether the day or the month comes first in dates."),
    ("ticks-per-second", "N", "The rate of Energest's clock, if the log does not show it."),
    *(
        (f"{signal}-column", "NAME", f"The {signal} column: its heading, number or JSON path.")
        for signal in ("node", *_SIGNALS, "percent")
    ),
    *((f"{signal}-unit", "UNIT", f"The {signal} column's unit.") for signal in _SIGNALS),
    ("percent-full", "100|200|254|1", "What the percent column reads when the battery is full."),
]
_USUAL_UNITS = {
    "voltage": "V",
    "shunt": "ohm",
    "from": "s",
    "to": "s",
    "gap": "s",
    "interval": "s",
}
_BARE_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?")

log_options = text_options(_FLAGS)


def given(flags: Mapping[str, str | None]) -> dict[str, str]:
    """Return the flags that were given, with the usual unit added to any bare number."""
    options = {}
    for key, text in flags.items():
        if text is None:
            continue
        lacks_unit = key in _USUAL_UNITS and _BARE_NUMBER.fullmatch(text)
        options[key] = _with_usual_unit(key, text) if lacks_unit else text
    return options


def _with_usual_unit(key: str, number: str) -> str:
    """The number is checked first, so that a message quotes only what the user typed."""
    from planner.values import units
    from planner.values.numbers import BadValueError, parse_number

    unit = _USUAL_UNITS[key]
    dimension = {"V": units.VOLTAGE, "ohm": units.RESISTANCE, "s": units.INTERVAL}[unit]
    try:
        value = float(parse_number(number) * (dimension.factor(unit) or 1))
        dimension.checked(number, value, zero_ok=key == "from")
    except BadValueError as error:
        remedy = f"{error.remedy} A number with no unit is read in {unit}."
        raise InputError(f"--{key}: {error.cause}", remedy) from None
    return f"{number} {unit}"
