"""A network's log, and the radio's currents that turn its Energest times into current."""

from collections.abc import Mapping
from pathlib import Path

from planner import phrases
from planner.errors import InputError, Location
from planner.measurements.logs.energest import RadioCurrents
from planner.measurements.logs.history import NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import TIMES_ONLY, Reading, read_any, read_log
from planner.site.model.radio import Radio
from planner.site.model.radio_catalogue import radios
from planner.tables.remedies import FlagRemedy, Setting
from planner.tables.sections import validate_options
from planner.values.numbers import suggestion


def measure_log(path: str | Path, options: Mapping[str, str] | None = None) -> NetworkLog:
    """`options` are the flags of measure, as text: {"from": "2026-03-01", "radio": "cc2538"}."""
    checked = validate_options(LogOptions, Path(path), options or {})
    currents = named_currents(checked.radio) if checked.radio else None
    log = read_log(Path(path), checked, None, currents)
    _refuse_times_alone(log, Path(path))
    return log


def measure_file(path: Path, options: Mapping[str, str]) -> Reading:
    """As `measure_log`, with the peak too if the file holds samples of one device."""
    checked = validate_options(LogOptions, path, options)
    currents = named_currents(checked.radio) if checked.radio else None
    reading = read_any(path, checked, currents)
    if reading.log:
        _refuse_times_alone(reading.log, path)
    return reading


def _refuse_times_alone(log: NetworkLog, path: Path) -> None:
    if log.kind != TIMES_ONLY:
        return
    cause = "no column of current, power, charge, energy, voltage or battery percent was found"
    if log.passed_over:
        cause += f". Not used: {phrases.listing([repr(name) for name in log.passed_over])}"
    remedy = FlagRemedy(
        "Name the column with {}, {}, {} or {}. If each node has a column of its own, write * for "
        "the node's name, as in {}.",
        Setting("voltage_column"),
        Setting("percent_column"),
        Setting("current_column"),
        Setting("charge_column"),
        Setting("voltage_column", "*"),
    )
    raise InputError(cause, remedy, Location(str(path)))


def radio_currents(radio: Radio) -> RadioCurrents:
    """The datasheet currents of a chip in each state that Energest times."""
    if not radio.is_chip or radio.rx_current_ma is None:
        cause = (
            f"'{radio.preset}' is a textbook model, so it has no datasheet currents for Energest"
        )
        raise InputError(cause, "Name a chip that 'packplan radios' lists.")
    return RadioCurrents(
        radio.sending_ma,
        radio.rx_current_ma,
        radio.mcu_current_ma,
        radio.sleep_current_ma,
        radio.voltage_v,
    )


def named_currents(name: str) -> RadioCurrents:
    """The currents of a built-in radio, as `--radio` and a log's `radio` name it."""
    if name.casefold() not in radios():
        raise InputError(f"'{name}' is not a built-in radio", suggestion(name, radios()))
    return radio_currents(Radio.model_validate({"preset": name}))
