"""Fill in what a site leaves unsaid about each node's supply, from its battery and its radio.

These are the supply's voltage window, whether the load is a constant current or a constant power,
and each node's voltage and peak current.

A current that is given with no voltage is taken to be drawn straight from the battery, as a
datasheet means it. The load is then a constant current, so the voltage affects no lifetime.
Measuring such a node changes how much it draws, and not the kind of load that it is.
"""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from planner.site.model.hardware import Cell, SupplyRules
from planner.site.model.node import Node
from planner.site.model.radio import Radio
from planner.site.model.site import PowerModel, Settings
from planner.tables.sections import Report


class OnBattery(NamedTuple):
    """A node that was given its battery's voltage."""

    position: int
    """Its index among the nodes."""
    gave_currents: bool
    """Whether its own figures made it a constant current, before any measurement was read."""


def assume_battery_voltages(
    settings: Settings, cells: Sequence[Cell], nodes: list[Node]
) -> list[OnBattery]:
    """Give its battery's voltage to each node that needs one, in place, and return those nodes.

    A node that gives only currents is marked as a constant current too.
    """
    voltages = {cell.id: cell.voltage_v for cell in cells}
    assumed = []
    for index, node in enumerate(nodes):
        if node.voltage_v or node.mains or not (node.battery or node.is_standalone):
            continue
        voltage_v = _battery_voltage(settings, node, voltages)
        if voltage_v:
            gave_currents = _has_a_current(settings, node) and _is_direct_current(settings, node)
            load = "current" if gave_currents else node.load
            nodes[index] = node._replace(voltage_v=voltage_v, load=load)
            assumed.append(OnBattery(index, gave_currents))
    return assumed


def _battery_voltage(settings: Settings, node: Node, voltages: dict[str, float]) -> float | None:
    """Return the nominal voltage in V of a node's battery, if the node runs straight from it."""
    supply = settings.supply_of(node)
    if _has_own_regulator(node) or supply.efficiency < 1:
        return None
    if node.battery:
        # A cell that is not known has been reported, and any voltage will do for it.
        nominal_v = node.battery.series * voltages.get(node.battery.cell, 1.0)
        if not _has_chip(settings, node):
            return nominal_v
        most_v = settings.radio_of(node).max_voltage_v or nominal_v
        return nominal_v if nominal_v <= most_v and not settings.power_model.calibrate else None
    # Its pack is still to be chosen. Any voltage will do if all its figures are currents.
    if not _states_only_currents(settings, node) or _stated_load(settings, node) == "power":
        return None
    if supply.min_voltage_v and supply.max_voltage_v:
        return (supply.min_voltage_v + supply.max_voltage_v) / 2
    series = (node.pack or settings.pack).series or 1
    return series * median([voltages.get(name, 1.0) for name in node.cells or voltages] or [1.0])


def assume_constant_currents(
    settings: Settings, nodes: list[Node], on_battery: list[OnBattery]
) -> None:
    """Settle the load of the nodes whose voltage was assumed, now that measurements are read."""
    for index, gave_currents in on_battery:
        node = nodes[index]
        if not gave_currents:
            if _is_direct_current(settings, node):
                nodes[index] = node._replace(load="current")
            continue
        # Only a fixed battery has a voltage that can turn a measured power into a current.
        if node.power_mw is not None and (not node.battery or _has_own_regulator(node)):
            nodes[index] = node._replace(load=None)


def _is_direct_current(settings: Settings, node: Node) -> bool:
    return _states_only_currents(settings, node) and _stated_load(settings, node) is None


def _has_a_current(settings: Settings, node: Node) -> bool:
    baseline = node.baseline or settings.power_model.baseline
    return bool(node.current_ma or baseline or settings.activities_of(node))


def _states_only_currents(settings: Settings, node: Node) -> bool:
    if not node.is_modelled:
        return node.current_ma is not None
    baseline = node.baseline or settings.power_model.baseline
    return node.is_standalone and not (baseline and baseline.power_mw)


def _stated_load(settings: Settings, node: Node) -> str | None:
    supply = settings.supply_of(node)
    if node.load is None and not supply.model_fields_set & {"load", "efficiency"}:
        return None
    return settings.load_of(node)


def _has_chip(settings: Settings, node: Node) -> bool:
    """Whether a radio's datasheet describes the node. A textbook radio has none."""
    return not node.is_standalone and settings.radio_of(node).is_chip


def with_radio_defaults(settings: Settings, nodes: list[Node], report: Report) -> Settings:
    """Return the settings with their supply filled in, and fill in `nodes` in place."""
    model = settings.power_model
    if not model.radio.is_chip:
        return settings
    has_regulator = any(_has_own_regulator(node) for node in nodes if _shares_supply(node))
    supply = _with_radio(settings.supply, model.radio, has_regulator)
    if supply.max_voltage_v != settings.supply.max_voltage_v and any(map(_shares_supply, nodes)):
        window = f"{supply.min_voltage_v:g} to {supply.max_voltage_v:g} V"
        report.notes.append(f"Supply: {window}, from the radio")

    fitted_v = _fitted_voltage(model, nodes)
    for index, node in enumerate(nodes):
        if node.is_standalone:
            nodes[index] = node._replace(supply=settings.supply_of(node))
        else:
            nodes[index] = _with_chip(settings, node, fitted_v)
    return settings.model_copy(update={"supply": supply})


def _shares_supply(node: Node) -> bool:
    return not (node.supply or node.radio or node.is_standalone)


def _has_own_regulator(node: Node) -> bool:
    return node.efficiency is not None and node.efficiency < 1


def _with_chip(settings: Settings, node: Node, fitted_v: float | None) -> Node:
    """Return a node with what its radio's datasheet implies. `settings` are still as stated."""
    radio = settings.radio_of(node)
    stated = settings.supply_of(node)
    voltage_v = node.voltage_v
    if voltage_v is None and node.is_modelled:
        voltage_v = fitted_v or radio.voltage_v
    load_type = node.load
    # A constant current needs a known voltage, and no switching regulator.
    if _assumes_constant_current(stated, radio) and (voltage_v is None or _has_own_regulator(node)):
        load_type = load_type or "power"
    supply = None if _shares_supply(node) else _with_radio(stated, radio, _has_own_regulator(node))
    return node._replace(voltage_v=voltage_v, load=load_type, supply=supply)


def _with_radio(supply: SupplyRules, radio: Radio, has_regulator: bool) -> SupplyRules:
    """Give a supply the radio's voltage limits and type of load, unless it states its own."""
    filled: dict[str, object] = {}
    # Behind a regulator, the radio's limits are not the pack's.
    is_direct = supply.efficiency == 1 and not has_regulator
    if supply.max_voltage_v is None and radio.max_voltage_v and is_direct:
        filled = {"min_voltage_v": radio.cutoff_v, "max_voltage_v": radio.max_voltage_v}
    if _assumes_constant_current(supply, radio):
        filled["load"] = "current"
    return supply.model_copy(update=filled)


def _assumes_constant_current(supply: SupplyRules, radio: Radio) -> bool:
    """Whether the radio draws a constant current, and the site does not say otherwise."""
    is_stated = bool(supply.model_fields_set & {"load", "efficiency"})
    return radio.load == "current" and not is_stated


def _fitted_voltage(model: PowerModel, nodes: list[Node]) -> float | None:
    """Return the voltage in V at which a model that is fitted to measurements holds, if it is.

    That is the median of the voltages at which they were taken.
    """
    if not model.calibrate:
        return None
    fitted = (node for node in nodes if node.calibrate and not node.is_standalone)
    measured_v = [node.voltage_v for node in fitted if node.voltage_v and node.measured_mw]
    return median(measured_v) if measured_v else None
