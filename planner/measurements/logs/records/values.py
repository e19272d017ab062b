"""A field's value, as a number in our units."""

import math
import re
from functools import lru_cache

import numpy as np

from planner.measurements.logs import signals
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.records.formats import Reading
from planner.measurements.logs.records.record import leaf
from planner.measurements.logs.rows import Notes
from planner.measurements.logs.times import date_seconds
from planner.tables.headings import NO_FIGURE
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.numbers import BadValueError

_WITH_UNIT = re.compile(r"([-+]?[0-9]+(?:\.[0-9]+|,[0-9]{1,2})?) ?(%|°?[^\W\d_]{1,3})?")
_NO_READING = NO_FIGURE | {"unavailable", "unknown"}


class NoUnitError(BadValueError):
    """Every value of the field is at fault, so leaving out the row would not help."""


def time_s(path: str, value: object, options: LogOptions) -> float:
    try:
        number = float(str(value))
    except ValueError:
        return date_seconds(str(value), options.date_order)
    if not abs(number) < 1e30:
        raise BadValueError(f"'{path}' is not a time", "Correct or remove the record.")
    if unit := options.time_unit or _unit_in_name("time", path):
        return number * _scale("time", unit)[1]
    if worth := signals.epoch_worth(number):
        return number * worth
    if number == 0:
        raise BadValueError(f"'{path}' is 0", "Set the device's clock.")
    raise BadValueError(f"no unit is given for '{path}'", signals.unit_remedy("time"))


def number_and_unit(value: object) -> tuple[float, str] | None:
    """Of 2.4, "2.4" or "2.40V". None for anything else."""
    text = str(value).strip()
    try:
        return float(text), ""
    except ValueError:
        found = _WITH_UNIT.fullmatch(text)
    return (float(found[1].replace(",", ".")), found[2] or "") if found else None


def signal_value(
    reading: Reading, value: object, percent_full: float, options: LogOptions, notes: Notes
) -> tuple[str, float]:
    """The signal and its value, which is NaN if the field says that there is no reading.

    A unit in the value may change the signal: a battery level of "2.40V" is a voltage.
    """
    signal = reading.signal
    path = reading.path
    if str(value).strip().casefold() in _NO_READING:
        return signal, math.nan
    if not (parsed := number_and_unit(value)):
        flag = Setting("voltage_column" if signal == "level" else f"{signal}_column")
        raise BadValueError(f"'{path}' is '{value}', not a number", FlagRemedy("Check {}.", flag))
    number, unit = parsed
    if abs(number) > 1e30:
        raise BadValueError(
            f"'{path}' is too large to be a reading", "Correct or remove the record."
        )
    if reading.valid and not reading.valid[0] <= number <= reading.valid[1]:
        return signal, math.nan
    signal = _told_by_unit(signal, unit, options)
    if signal == "level":
        return signal, number
    if signal == "percent":
        return signal, _percent(path, number, 100 if unit else reading.full or percent_full)
    if unit:
        zero, worth = signals.scale(signal, unit)
    elif unit := getattr(options, f"{signal}_unit") or reading.unit or _unit_in_name(signal, path):
        zero, worth = _scale(signal, unit)
    elif signal == "voltage":
        return signal, float(signals.guessed_volts(np.array([number]), leaf(path))[0])
    elif signal == "temperature":
        return signal, number
    else:
        raise NoUnitError(f"no unit is given for '{path}'", signals.unit_remedy(signal))
    notes.count_worth[signal] = worth
    return signal, (number - zero) * worth


def _told_by_unit(signal: str, unit: str, options: LogOptions) -> str:
    """The signal that a battery reading is, going by the unit in its value or in the options."""
    if signal in signals.BATTERY_READINGS and unit:
        return "percent" if unit == "%" else "voltage"
    if signal == "level" and (options.voltage_unit or options.percent_full):
        return "voltage" if options.voltage_unit else "percent"
    return signal


def has_unit(reading: Reading, value: object, options: LogOptions) -> bool:
    _, unit = number_and_unit(value) or (0, "")
    given = getattr(options, f"{reading.signal}_unit")
    return bool(unit or given or _unit_in_name(reading.signal, reading.path))


def _percent(path: str, number: float, full: float) -> float:
    if full == 254 and number in (0, 255):
        # LoRaWAN's codes for external power and for a level that is not known.
        return math.nan
    if number < 0:
        raise BadValueError(f"'{path}' is {number:g}, which is below 0", "Check the decoder.")
    if not number <= full:
        remedy = FlagRemedy("Give a full battery's reading with {}.", Setting("percent_full"))
        raise BadValueError(f"'{path}' is {number:g}, which is above {full:g}", remedy)
    return 100 * number / full


def _scale(signal: str, unit: str) -> tuple[float, float]:
    try:
        return signals.scale(signal, unit)
    except BadValueError as error:
        raise NoUnitError(error.cause, error.remedy) from None


@lru_cache(maxsize=1000)
def _unit_in_name(signal: str, path: str) -> str:
    return signals.unit_of(signal, leaf(path))
