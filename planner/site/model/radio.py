"""The radio and clustering sections of the power model."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from planner.site.model.radio_catalogue import radios
from planner.values import fields as f
from planner.values import units
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError, suggestion

UAMPS = "uamps-1"
FIRST_ORDER = "first-order"
OWN = "own"
MODELS = (UAMPS, FIRST_ORDER, OWN)
"""The presets that are not in the catalogue: two textbook models, and a chip of the site's own."""

IEEE_802154 = "802.15.4"
LORA = "lora"

_TEXTBOOK_KEYS = {
    FIRST_ORDER: ("electronics", "free_space", "multipath"),
    UAMPS: (
        "startup_power",
        "startup_time",
        "tx_power",
        "rx_power",
        "amplifier_alpha",
        "amplifier_beta",
        "bit_rate",
        "min_output",
        "max_output",
        "loss_at_1m",
        "path_loss_exponent",
        "sensitivity",
    ),
}
_CHIP_KEYS = (
    "name",
    "modulation",
    "voltage",
    "min_voltage",
    "max_voltage",
    "load",
    "rx_current",
    "tx_current",
    "output",
    "sensitivity",
    "sensitivity_at_sf",
    "antenna_gain",
    "node_antenna_gain",
    "startup_time",
    "bit_rate",
    "sleep_current",
    "mcu_current",
    "min_voltage_at_output",
)


def parse_preset(text: str) -> str:
    """Return the id of a radio preset, or raise BadValueError if there is no such radio."""
    name = text.casefold().replace("μ", "u")
    if name not in MODELS and name not in radios():
        raise BadValueError(
            f"'{text}' is not a known radio",
            f"{suggestion(text, [*radios(), UAMPS, FIRST_ORDER])} Or give its own figures, "
            "in the form that 'packplan radios cc2538' shows.",
        )
    return name


Preset = Annotated[str, f.scalar(parse_preset)]


def _chip_defaults(preset: str, stated: dict[str, Any]) -> dict[str, Any]:
    """Return the keys, as text, that a chip has unless the site overrides them."""
    defaults: dict[str, Any] = {"preset": preset, "bit_rate": "250 kbit/s", "startup_time": "0 s"}
    if "sensitivity_at_sf" in stated:
        defaults["modulation"] = LORA
    if "node_antenna_gain" in stated:
        defaults["antenna_gain"] = stated["node_antenna_gain"]
    built_in = radios().get(preset.casefold())
    if built_in is None:
        return defaults
    if built_in.modulation == LORA and "sensitivity" in stated:
        cause = "a LoRa radio's sensitivity depends on the spreading factor"
        raise BadValueError(cause, "Write sensitivity_at_sf: {7: -123 dBm, 12: -136 dBm}")
    defaults |= {"name": built_in.name, "modulation": built_in.modulation}
    return defaults | {name: figure.value for name, figure in built_in.figures.items()}


def _with_tx_current_by_output(values: dict[str, Any]) -> dict[str, Any]:
    """Turn a single `tx_current` into a table with one row, for the radio's `output`."""
    current = values.get("tx_current", {})
    if isinstance(current, dict):
        return values
    if not isinstance(current, str):
        raise BadValueError("tx_current is a list", "Write it like {0 dBm: 24 mA}.")
    if not isinstance(values.get("output"), str):
        raise BadValueError(
            "tx_current is given without the output power at which it was measured",
            "Add the output, as in 'output: 0 dBm'.",
        )
    return values | {"tx_current": {values["output"]: current}}


class Radio(Section):
    """A built-in radio with any of its figures overridden, or one of your own."""

    preset: Preset = key("preset", "The built-in radio to start from.", UAMPS)
    startup_power_mw: f.PowerOrZero = key("startup_power", "Power while starting up.", 58.7)
    startup_time_s: f.IntervalOrZero = key("startup_time", "Start-up time per packet.", 466e-6)
    tx_power_mw: f.Power = key("tx_power", "Power of the transmit electronics.", 151.0)
    rx_power_mw: f.PowerOrZero = key("rx_power", "Power of the receive electronics.", 279.0)
    amplifier_alpha_mw: f.PowerOrZero = key("amplifier_alpha", "Fixed amplifier power.", 174.0)
    amplifier_beta: Annotated[float, f.bare_number(0, 1000)] = key(
        "amplifier_beta", "Amplifier power per unit of radiated power.", 5.0
    )
    bit_rate_bps: f.BitRate = key("bit_rate", "Bit rate on air.", 1e6)
    min_output_dbm: f.Level = key("min_output", "Least radiated power.", 0.0)
    max_output_dbm: f.Level = key("max_output", "Most radiated power.", 20.0)
    loss_at_1m_db: f.Loss = key("loss_at_1m", "Path loss at one metre.", 30.0)
    path_loss_exponent: Annotated[float, f.bare_number(1, 8)] = key(
        "path_loss_exponent", "How fast loss grows with distance.", 3.5
    )
    sensitivity_dbm: f.Level = key("sensitivity", "Power needed at the receiver.", -82.0)
    electronics_mj_per_bit: Annotated[float, f.quantity(units.BIT_ENERGY)] = key(
        "electronics", "First-order radio: energy at each end.", 50e-6
    )
    free_space_mj_per_bit_m2: Annotated[float, f.quantity(units.FREE_SPACE, zero_ok=True)] = key(
        "free_space", "First-order radio: the amplifier over short links.", 10e-9
    )
    multipath_mj_per_bit_m4: Annotated[float, f.quantity(units.MULTIPATH, zero_ok=True)] = key(
        "multipath", "First-order radio: the amplifier over long links.", 0.0013e-9
    )
    name: f.Text | None = key("name", "What the report calls it.", None)
    modulation: Annotated[str, f.choice(IEEE_802154, LORA)] = key(
        "modulation", "The modulation that the radio uses.", IEEE_802154
    )
    voltage_v: f.Voltage | None = key(
        "voltage", "The supply voltage at which the radio's currents were measured.", None
    )
    min_voltage_v: f.Voltage | None = key(
        "min_voltage", "The lowest voltage on which the radio works.", None
    )
    min_voltage_at_output: dict[f.Level, f.Voltage] = key(
        "min_voltage_at_output",
        "The lowest voltage at each output that needs more than min_voltage.",
        {},
    )
    max_voltage_v: f.Voltage | None = key(
        "max_voltage", "The highest voltage that the radio can take.", None
    )
    load: f.Load = key(
        "load", "Write 'power' if the radio has its own switching regulator.", "current"
    )
    rx_current_ma: f.Current | None = key("rx_current", "While listening.", None)
    tx_current_ma: Annotated[
        dict[f.Level, f.Current],
        BeforeValidator(dict, json_schema_input_type=f.Current | dict[f.Level, f.Current]),
    ] = key("tx_current", "While sending: one figure, or by output.", {})
    output_dbm: f.Level | None = key("output", "The level that it is set to send at.", None)
    sensitivity_at_sf: dict[f.SpreadingFactor, f.Level] = key(
        "sensitivity_at_sf", "LoRa: power needed at each spreading factor, at 125 kHz.", {}
    )
    antenna_gain_db: f.Gain = key(
        "antenna_gain", "The antenna gains at both ends of a link, added together.", 0.0
    )
    node_antenna_gain_db: f.Gain | None = key(
        "node_antenna_gain", "LoRa: the node's part of antenna_gain, for the limit on EIRP.", None
    )
    sleep_current_ma: f.Current | None = key(
        "sleep_current", "While asleep. Used for Energest logs.", None
    )
    mcu_current_ma: f.Current | None = key(
        "mcu_current", "While the MCU is busy. Used for Energest logs.", None
    )

    @property
    def is_chip(self) -> bool:
        """Whether it is described by a datasheet's currents, and not by a textbook model."""
        return self.preset not in (UAMPS, FIRST_ORDER)

    @property
    def set_output_dbm(self) -> float:
        """The output that it is set to, in dBm. By default this is its highest."""
        if not self.is_chip:
            return self.max_output_dbm
        return max(self.tx_current_ma) if self.output_dbm is None else self.output_dbm

    @property
    def eirp_dbm(self) -> float:
        """What a node radiates. Unless the site splits the gain, all of it counts as the node's."""
        if self.node_antenna_gain_db is None:
            return self.set_output_dbm + max(self.antenna_gain_db, 0)
        return self.set_output_dbm + self.node_antenna_gain_db

    @property
    def sending_ma(self) -> float:
        """The current while sending at the set output, in mA.

        An output that is not listed takes the current of the next one up. We do not interpolate,
        because neighbouring levels may use different amplifier pins.
        """
        listed_dbm = min(level for level in self.tx_current_ma if level >= self.set_output_dbm)
        return self.tx_current_ma[listed_dbm]

    @property
    def cutoff_v(self) -> float:
        """The lowest supply voltage at which it can send at the set output, in V."""
        needs = [v for dbm, v in self.min_voltage_at_output.items() if dbm <= self.set_output_dbm]
        return max([self.min_voltage_v or 0, *needs])

    @model_validator(mode="before")
    @classmethod
    def _from_the_catalogue(cls, values: Any) -> Any:
        """Fill in a chip's keys before validation. Faulty input is passed on to be reported."""
        if not isinstance(values, dict):
            return values
        has_own_currents = "rx_current" in values or "tx_current" in values
        preset = values.get("preset", OWN if has_own_currents else UAMPS)
        if not (preset and isinstance(preset, str)) or parse_preset(preset) in _TEXTBOOK_KEYS:
            return values
        return _with_tx_current_by_output(_chip_defaults(preset, values) | values)

    @model_validator(mode="after")
    def _keys_fit_the_preset(self) -> Self:
        for name in sorted(self.model_fields_set - {"preset"}):
            alias = type(self).model_fields[name].alias
            if alias not in _TEXTBOOK_KEYS.get(self.preset, _CHIP_KEYS):
                cause = f"the {self.preset} radio has no '{alias}'"
                raise BadValueError(cause, "Remove it, or change the preset.")
        if self.min_output_dbm > self.max_output_dbm:
            raise BadValueError("min_output is above max_output", "Lower it.")
        if self.is_chip:
            self._check_chip()
        return self

    def _check_chip(self) -> None:
        given: dict[str, object] = {
            "voltage": self.voltage_v,
            "rx_current": self.rx_current_ma,
            "tx_current": self.tx_current_ma,
        }
        if self.modulation == LORA:
            given["sensitivity_at_sf for 7 and 12"] = self.sensitivity_at_sf.keys() >= {7, 12}
        else:
            given["sensitivity"] = "sensitivity_dbm" in self.model_fields_set
        missing = [name for name, value in given.items() if not value]
        if missing:
            like = "sx1276" if self.modulation == LORA else "cc2538"
            remedy = f"Take them from its datasheet. 'packplan radios {like}' shows the form."
            raise BadValueError(f"this radio lacks {', '.join(missing)}", remedy)
        most_dbm = max(self.tx_current_ma)
        if self.set_output_dbm > most_dbm:
            cause = f"no tx_current is known for an output over {most_dbm:g} dBm"
            raise BadValueError(cause, "Lower the output, or give the tx_current for it.")
        low_v = self.min_voltage_v
        high_v = self.max_voltage_v
        if (low_v is None) != (high_v is None) or (low_v or 0) > (high_v or 0):
            cause = "this radio needs both a min_voltage and a higher max_voltage"
            raise BadValueError(cause, "Give both, from the radio's datasheet.")


class Clustering(Section):
    """Readings go to a cluster head, which compresses them for the way to the sink."""

    size_m: f.Distance = key("size", "Side of the squares that each have one head.")
    correlation_distance_m: f.Distance = key(
        "correlation_distance", "The spacing at which half of a neighbour's reading is new."
    )
    aggregation_mj_per_bit: Annotated[float, f.quantity(units.BIT_ENERGY, zero_ok=True)] = key(
        "aggregation", "A head's energy for each bit that it merges.", 5e-6
    )
