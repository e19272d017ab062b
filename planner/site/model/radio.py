"""The radio and clustering sections of the power model."""

from typing import Annotated, Self

from pydantic import model_validator

from planner.values import fields as f
from planner.values import units
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

_FIRST_ORDER_KEYS = ("electronics", "free_space", "multipath")

Preset = Annotated[str, f.choice("uamps-1", "first-order")]


class Radio(Section):
    """A radio preset, with any of its constants overridden."""

    preset: Preset = key("preset", "The radio model.", "uamps-1")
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

    @model_validator(mode="after")
    def _keys_fit_the_preset(self) -> Self:
        for name in sorted(self.model_fields_set - {"preset"}):
            alias = type(self).model_fields[name].alias
            if (alias in _FIRST_ORDER_KEYS) != (self.preset == "first-order"):
                cause = f"the {self.preset} radio has no '{alias}'"
                raise BadValueError(cause, "Remove it, or change the preset.")
        if self.min_output_dbm > self.max_output_dbm:
            raise BadValueError("min_output is above max_output", "Lower it.")
        return self


class Clustering(Section):
    """Readings go to a cluster head, which compresses them for the way to the sink."""

    size_m: f.Distance = key("size", "Side of the squares that each have one head.")
    correlation_distance_m: f.Distance = key(
        "correlation_distance", "The spacing at which half of a neighbour's reading is new."
    )
    aggregation_mj_per_bit: Annotated[float, f.quantity(units.BIT_ENERGY, zero_ok=True)] = key(
        "aggregation", "A head's energy for each bit that it merges.", 5e-6
    )
