"""The sections of a site file that say what packs are made of, and what they must supply."""

from decimal import Decimal
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from planner.site.model.chemistry import KNOWN, parse_chemistry
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

PER_PARALLEL_STRING = "parallel-string"
PER_SERIES_CELL = "series-cell"
PER_BOARD = "protection-board"
ROOM_C = 20.0

_Resistances = dict[f.Temperature, f.Resistance]
_AT_ROOM_TEMPERATURE = BeforeValidator(
    lambda value: {f"{ROOM_C} C": value} if isinstance(value, str) else value,
    json_schema_input_type=f.Resistance | _Resistances,
)


class Purchasable(Section):
    """Something that the team can buy."""

    id: f.Id = key("id", "The name used in packs and parts lists.")
    price: f.MoneyOrZero | None = key("price", "Price of one item.", None)
    price_breaks: dict[Annotated[int, f.whole(1, 10**9)], f.Money] = key(
        "price_breaks", "The unit price of the whole order, once the order reaches each count.", {}
    )
    stock: f.Count | None = key("stock", "How many you can get.", None)
    name: f.Text | None = key("name", "What to ask for in the shop.", None)
    mass_g: f.Mass | None = key("mass", "Mass of one item.", None)


class Cell(Purchasable):
    """A type of cell."""

    price: f.Money | None = key("price", "Price of one cell. A fixed battery needs no price.", None)
    catalogue: f.Text | None = key("catalogue", "The built-in cell to take figures from.", None)
    voltage_v: f.Voltage = key("voltage", "Nominal voltage.")
    capacity_mah: f.Capacity = key("capacity", "Nominal capacity.")
    chemistry: Annotated[str, f.scalar(parse_chemistry, examples=list(KNOWN))] | None = key(
        "chemistry", "Decides the safety rules, and which cells may share a pack.", None
    )
    decay_per_hour: f.Decay | None = key(
        "self_discharge", "Share of the remaining charge lost in a year or a month.", None
    )
    shelf_hours: f.Lifetime | None = key(
        "shelf_life", "The longest life that a pack of this cell is given.", None
    )
    fresh_voltage_v: f.Voltage | None = key(
        "fresh_voltage", "Open-circuit voltage of a new cell.", None
    )
    end_voltage_v: f.Voltage | None = key(
        "end_voltage", "The voltage at which the cell has given its whole capacity.", None
    )
    capacity_at_cutoff: dict[f.Voltage, f.Share] = key(
        "capacity_at_cutoff", "Share of the capacity given down to each voltage.", {}
    )
    capacity_at_temperature: dict[f.Temperature, f.Share] = key(
        "capacity_at_temperature", "Share of the capacity given at each temperature.", {}
    )
    discharge_curves: dict[f.Current, dict[f.Voltage, f.Share]] = key(
        "discharge_curves", "A capacity_at_cutoff for each of several steady loads.", {}
    )
    capacity_at_load: dict[f.Temperature, dict[f.Current, f.Share]] = key(
        "capacity_at_load", "By temperature: share of the capacity given at each steady load.", {}
    )
    voltage_at_load: dict[f.Temperature, dict[f.Current, f.Voltage]] = key(
        "voltage_at_load", "By temperature: the voltage when half used, at each steady load.", {}
    )
    resistance_ohm: Annotated[_Resistances, _AT_ROOM_TEMPERATURE] = key(
        "resistance", "Internal resistance under a pulse: one figure, or by temperature.", {}
    )
    min_temperature_c: f.Temperature | None = key("min_temperature", "Coldest use.", None)
    max_temperature_c: f.Temperature | None = key("max_temperature", "Warmest use.", None)
    max_current_ma: f.Current | None = key(
        "max_current", "The highest steady current from one cell.", None
    )
    max_pulse_current_ma: f.Current | None = key(
        "max_pulse_current", "The highest current in a short pulse, if more than max_current.", None
    )
    max_pulse_s: f.Interval | None = key(
        "max_pulse_time", "The longest pulse that max_pulse_current is rated for.", None
    )
    capacity_spread: f.Share = key(
        "capacity_spread", "One standard deviation of its capacity.", 0.0
    )
    lithium_g: f.Mass | None = key("lithium", "Lithium metal in one cell.", None)
    protected: f.Flag = key(
        "protected", "Each lithium-ion cell is sold with its own protection circuit.", False
    )

    @property
    def fresh_v(self) -> float:
        """The open-circuit voltage of a new cell, or the nominal voltage if that is not known."""
        return self.fresh_voltage_v or self.voltage_v

    @property
    def cutoff_curves(self) -> dict[float, dict[float, float]]:
        """The share of the capacity given down to each voltage, by load in mA.

        A lone `capacity_at_cutoff` holds for every load, so the load that it is filed under is
        arbitrary.
        """
        lone = {1.0: self.capacity_at_cutoff} if self.capacity_at_cutoff else {}
        return self.discharge_curves or lone

    @property
    def end_v(self) -> float:
        """The voltage when empty: as stated, else the lowest on its curves, else the nominal."""
        volts = [v for curve in self.cutoff_curves.values() for v in curve]
        return self.end_voltage_v or min(volts, default=self.voltage_v)

    @property
    def pulse_ma(self) -> float | None:
        """The most current in a short pulse, or the steady limit if that is not known."""
        return self.max_pulse_current_ma or self.max_current_ma

    def rated_ma(self, time_s: float | None) -> float | None:
        """The most current in a pulse of this length. One of unknown length counts as short."""
        if time_s and self.max_pulse_s and time_s > self.max_pulse_s:
            return self.max_current_ma or self.max_pulse_current_ma
        return self.pulse_ma

    @model_validator(mode="after")
    def _figures_agree(self) -> Self:
        if not self.end_v <= self.voltage_v <= self.fresh_v:
            raise BadValueError(
                f"the voltage, {self.voltage_v:g} V, is not between the end_voltage, "
                f"{self.end_v:g} V, and the fresh_voltage, {self.fresh_v:g} V",
                "Give all three for one cell.",
            )
        self._check_curves()
        coldest = self.min_temperature_c
        warmest = self.max_temperature_c
        if coldest is not None and warmest is not None and coldest > warmest:
            raise BadValueError("min_temperature is above max_temperature", "Swap them.")
        return self

    def _check_curves(self) -> None:
        for name in ("discharge_curves", "capacity_at_load", "voltage_at_load"):
            if not all(getattr(self, name).values()):
                raise BadValueError(f"a curve under {name} is empty", "Fill it, or remove it.")
        if self.discharge_curves and self.capacity_at_cutoff:
            cause = "both discharge_curves and capacity_at_cutoff are given"
            raise BadValueError(cause, "Keep one.")
        if len(self.capacity_at_load) > 1 and self.capacity_at_temperature:
            cause = "both capacity_at_load and capacity_at_temperature vary with temperature"
            raise BadValueError(cause, "Keep one, or give capacity_at_load at one temperature.")
        for curve in self.cutoff_curves.values():
            shares = [share for _, share in sorted(curve.items())]
            if shares != sorted(shares, reverse=True):
                name = "discharge_curves" if self.discharge_curves else "capacity_at_cutoff"
                cause = f"{name} rises with the voltage"
                raise BadValueError(
                    cause,
                    "Check the curve: a cell gives less of its capacity down to a higher cut-off.",
                )


class Part(Purchasable):
    """A holder, diode, lead or other part."""

    price: f.MoneyOrZero = key("price", "Price of one part.")
    per: Annotated[
        str, f.choice("pack", "string", "cell", PER_PARALLEL_STRING, PER_SERIES_CELL, PER_BOARD)
    ] = key(
        "per",
        "What the part is counted by. Use parallel-string for blocking diodes, and "
        "series-cell for bypass diodes.",
        "pack",
    )
    quantity: Annotated[int, f.whole(1, 1000)] = key(
        "quantity", "How many are needed for each pack, string or cell.", 1
    )
    cells: Annotated[tuple[f.Id, ...], f.one_or_more(f.Id)] = key(
        "cells", "The cells that the part is for, if not all.", ()
    )
    series: Annotated[int, f.whole(1, 100)] | None = key(
        "series", "The cells in series that it is made for, if not any number.", None
    )

    @model_validator(mode="after")
    def _board_has_a_size(self) -> Self:
        if self.per == PER_BOARD and self.series is None:
            cause = "this protection board does not say how many cells in series it is for"
            raise BadValueError(cause, "Add the count, as in 'series: 2' for a 2S board.")
        return self


class PackRules(Section):
    """How packs may be built."""

    series: Annotated[int, f.whole(1, 100)] | None = key(
        "series", "Cells in one string. By default 1, or whatever fits the supply window.", None
    )
    max_strings: f.StringCount = key("max_strings", "Most parallel strings in one pack.", 8)
    mixing: f.Flag = key("mixing", "May one pack hold strings of different cells?", False)
    max_per_type: f.StringCount | None = key(
        "max_per_type", "Most strings of one cell type in a pack.", None
    )
    overhead: f.MoneyOrZero = key("overhead", "Cost of a pack beyond its parts.", Decimal(0))
    diode_drop_v: f.VoltageOrZero | None = key(
        "diode_drop", "Fit a blocking diode, with this drop, to each parallel string.", None
    )


class SupplyRules(Section):
    """What the nodes need from their packs."""

    min_voltage_v: f.Voltage | None = key(
        "min_voltage", "The lowest voltage on which every part of the node works.", None
    )
    max_voltage_v: f.Voltage | None = key(
        "max_voltage", "The highest voltage that the node can take.", None
    )
    efficiency: f.Efficiency = key("efficiency", "The efficiency of a switching regulator.", 1.0)
    load: f.Load = key(
        "load", "Whether power or current stays constant as the voltage falls.", "power"
    )

    @model_validator(mode="after")
    def _window_is_whole(self) -> Self:
        if (self.min_voltage_v is None) != (self.max_voltage_v is None):
            cause = "only one of min_voltage and max_voltage is given"
            raise BadValueError(cause, "Give both, from the node's datasheet.")
        if (self.min_voltage_v or 0) > (self.max_voltage_v or 0):
            raise BadValueError("min_voltage is above max_voltage", "Swap them.")
        check_load(self.load, self.efficiency)
        return self


class Battery(Section):
    """A battery that comes with its device, and that packplan does not choose."""

    cell: f.Id = key("cell", "The id of a cell in the site's list, or of a built-in cell.")
    series: Annotated[int, f.whole(1, 100)] = key("series", "Cells in one string.", 1)
    strings: f.StringCount = key("strings", "Parallel strings.", 1)


class Hardware(NamedTuple):
    """What decides the packs that a node may have: its device's rules, or else the site's."""

    battery: Battery | None
    """Its fixed battery. If it has one, `cells` is empty and `pack` does not apply."""
    cells: tuple[str, ...]
    """The ids of the cells that its pack may be built from."""
    supply: SupplyRules
    pack: PackRules


def check_load(load: str | None, efficiency: float | None) -> None:
    """Raise BadValueError if a constant-current load is given an efficiency below 100%."""
    if load == "current" and efficiency not in (None, 1):
        raise BadValueError(
            "efficiency cannot be used with 'load: current', where all the charge that "
            "leaves the pack reaches the node",
            "Remove efficiency for a linear regulator. For a switching one, write 'load: power'.",
        )
