"""A radio's figures, as they turn Energest's times into current."""

from planner.errors import InputError
from planner.measurements.logs.energest import RadioCurrents
from planner.site.model.radio import Radio
from planner.site.model.radio_catalogue import radios
from planner.values.numbers import suggestion


def radio_currents(radio: Radio) -> RadioCurrents:
    if not radio.is_chip or radio.rx_current_ma is None:
        cause = f"'{radio.preset}' is a textbook model, with no currents for Energest's times"
        raise InputError(cause, "Name a chip that 'packplan radios' lists.")
    return RadioCurrents(
        radio.sending_ma,
        radio.rx_current_ma,
        radio.mcu_current_ma,
        radio.sleep_current_ma,
        radio.voltage_v,
    )


def named_currents(name: str) -> RadioCurrents:
    """Of a built-in radio, as `--radio` and a log's `radio` name it."""
    if name.casefold() not in radios():
        raise InputError(f"'{name}' is not a built-in radio", suggestion(name, radios()))
    return radio_currents(Radio.model_validate({"preset": name}))
