"""The sections of a site file that say what packs are made of, and what they must supply."""

from decimal import Decimal
from typing import Annotated, Self

from pydantic import model_validator

from planner.site.model.chemistry import KNOWN, parse_chemistry
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

PER_PARALLEL_STRING, PER_SERIES_CELL = "parallel-string", "series-cell"


class Purchasable(Section):
    """Something that the team can buy."""

    id: f.Id = key("id", "Its name in packs and parts lists.")
    price: f.MoneyOrZero = key("price", "Price of one.")
    price_breaks: dict[Annotated[int, f.whole(1, 10**9)], f.Money] = key(
        "price_breaks", "The price of every one once the order reaches a count.", {}
    )
    stock: f.Count | None = key("stock", "How many can be had.", None)
    name: f.Text | None = key("name", "What to ask for in the shop.", None)
    mass_g: f.Mass | None = key("mass", "Mass of one.", None)


class Cell(Purchasable):
    """A type of cell."""

    price: f.Money = key("price", "Price of one cell.")
    catalogue: f.Text | None = key("catalogue", "The built-in cell to take figures from.", None)
    voltage_v: f.Voltage = key("voltage", "Nominal voltage.")
    capacity_mah: f.Capacity = key("capacity", "Nominal capacity.")
    chemistry: Annotated[str, f.scalar(parse_chemistry, examples=list(KNOWN))] | None = key(
        "chemistry", "Decides the safety rules, and which cells may share a pack.", None
    )
    decay_per_hour: f.Decay | None = key(
        "self_discharge", "Share of the remaining charge lost in a year or a month.", None
    )
    shelf_hours: f.Lifetime | None = key("shelf_life", "No pack is trusted for longer.", None)
    fresh_voltage_v: f.Voltage | None = key("fresh_voltage", "Open-circuit, when new.", None)
    end_voltage_v: f.Voltage | None = key(
        "end_voltage", "The voltage by which it has given its capacity.", None
    )
    capacity_at_cutoff: dict[f.Voltage, f.Share] = key(
        "capacity_at_cutoff", "Share of the capacity given down to each voltage.", {}
    )
    capacity_at_temperature: dict[f.Temperature, f.Share] = key(
        "capacity_at_temperature", "Share of the capacity given at each temperature.", {}
    )
    min_temperature_c: f.Temperature | None = key("min_temperature", "Coldest use.", None)
    max_temperature_c: f.Temperature | None = key("max_temperature", "Warmest use.", None)
    max_current_ma: f.Current | None = key("max_current", "Most current from one cell.", None)
    capacity_spread: f.Share = key(
        "capacity_spread", "One standard deviation of its capacity.", 0.0
    )
    lithium_g: f.Mass | None = key("lithium", "Lithium metal in one cell.", None)
    protected: f.Flag = key("protected", "A lithium-ion cell with a protection circuit.", False)

    @property
    def fresh_v(self) -> float:
        return self.fresh_voltage_v or self.voltage_v

    @property
    def end_v(self) -> float:
        return self.end_voltage_v or min(self.capacity_at_cutoff, default=self.voltage_v)

    @model_validator(mode="after")
    def _figures_agree(self) -> Self:
        if not self.end_v <= self.voltage_v <= self.fresh_v:
            raise BadValueError(
                f"the voltage, {self.voltage_v:g} V, is not between the end_voltage, "
                f"{self.end_v:g} V, and the fresh_voltage, {self.fresh_v:g} V",
                "Give all three for one cell.",
            )
        shares = [share for _, share in sorted(self.capacity_at_cutoff.items())]
        if shares != sorted(shares, reverse=True):
            cause = "capacity_at_cutoff rises with the voltage"
            raise BadValueError(cause, "A higher cut-off leaves less of the capacity.")
        coldest, warmest = self.min_temperature_c, self.max_temperature_c
        if coldest is not None and warmest is not None and coldest > warmest:
            raise BadValueError("min_temperature is above max_temperature", "Swap them.")
        return self


class Part(Purchasable):
    """A holder, diode, lead or other part."""

    per: Annotated[
        str, f.choice("pack", "string", "cell", PER_PARALLEL_STRING, PER_SERIES_CELL)
    ] = key("per", "What needs it. The last two count only in parallel, and in series.", "pack")
    quantity: Annotated[int, f.whole(1, 1000)] = key("quantity", "How many each needs.", 1)
    cells: Annotated[tuple[f.Id, ...], f.one_or_more(f.Id)] = key(
        "cells", "The cells that it goes with, if not all.", ()
    )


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

    min_voltage_v: f.Voltage | None = key("min_voltage", "The highest cut-off of any part.", None)
    max_voltage_v: f.Voltage | None = key("max_voltage", "The most that a node can take.", None)
    efficiency: f.Efficiency = key("efficiency", "Of a switching regulator.", 1.0)
    load: f.Load = key("load", "Which of the two stays constant as the voltage falls.", "power")

    @model_validator(mode="after")
    def _window_is_whole(self) -> Self:
        if (self.min_voltage_v is None) != (self.max_voltage_v is None):
            cause = "only one of min_voltage and max_voltage is given"
            raise BadValueError(cause, "Give both, from the node's datasheet.")
        if (self.min_voltage_v or 0) > (self.max_voltage_v or 0):
            raise BadValueError("min_voltage is above max_voltage", "Swap them.")
        check_load(self.load, self.efficiency)
        return self


def check_load(load: str | None, efficiency: float | None) -> None:
    if load == "current" and efficiency not in (None, 1):
        raise BadValueError(
            "a constant current has no efficiency: all the charge that leaves the pack arrives",
            "Remove efficiency for a linear regulator. For a switching one, write 'load: power'.",
        )
