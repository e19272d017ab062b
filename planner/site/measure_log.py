"""A network's log, and the radio's currents that turn its Energest times into current."""

from collections.abc import Mapping
from pathlib import Path

from planner.errors import InputError
from planner.measurements.logs.energest import RadioCurrents
from planner.measurements.logs.history import NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import Reading, read_any, read_readings
from planner.site.model.radio import Radio
from planner.site.model.radio_catalogue import radios
from planner.tables.sections import validate_options
from planner.values.numbers import suggestion


def measure_log(path: str | Path, options: Mapping[str, str] | None = None) -> NetworkLog:
    """`options` are the flags of measure, as text: {"from": "2026-03-01", "radio": "cc2538"}."""
    checked = validate_options(LogOptions, Path(path), options or {})
    currents = named_currents(checked.radio) if checked.radio else None
    return read_readings(Path(path), checked, currents)


def measure_file(path: Path, options: Mapping[str, str]) -> Reading:
    """As `measure_log`, with the peak too if the file holds samples of one device."""
    checked = validate_options(LogOptions, path, options)
    currents = named_currents(checked.radio) if checked.radio else None
    return read_any(path, checked, currents)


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
