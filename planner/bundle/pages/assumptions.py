"""What a plan's figures are based on, in words."""

import math
from collections.abc import Iterable, Iterator, Mapping

from planner import phrases
from planner.bundle.pages.devices import has_devices
from planner.planning.headlines import power_sources
from planner.planning.plan import Plan
from planner.power.measured_loads import adjustments_mw
from planner.site.model.catalogue import Figure
from planner.site.model.cell_figures import borrowed_keys
from planner.site.model.hardware import Cell
from planner.site.model.mac import LORAWAN, TSCH, Mac
from planner.site.model.site import NodeKeys, PowerModel, Site
from planner.site.model.upkeep import UpkeepRules

_OWN_KEYS = (
    *("baseline", "report_interval_s", "payload_bits", "temperature_c", "load", "efficiency"),
    *("max_strings", "max_cells", "max_mass_g", "peak_current_ma", "tolerance", "weight"),
    *("awake_s", "awake_current_ma", "spreading_factor"),
)


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield the heading and the text of each row of the report's assumptions."""
    site = plan.site
    if site.builds_packs:
        types = phrases.count(site.pack_levels, "new pack type" if plan.replan else "pack type")
        yield "Goal", f"{_goal(plan)}, with at most {types}. The method is '{plan.method}'."
    else:
        yield "Goal", f"{_goal(plan)}."
    if site.upkeep:
        yield "Upkeep", _upkeep(site.upkeep, site.currency)
        yield "Lifetime", "The time until the first node dies, if no pack is swapped."
    else:
        yield "Lifetime", "The time until the first node dies."
    sources = phrases.tally(power_sources(plan))
    yield "Power", f"Where each node's power comes from: {sources}."
    if plan.powers and any(adjustments_mw(site, plan.powers.power_mw)):
        yield (
            "Measurements",
            "If a node's workload has changed since it was measured, the modelled change in power "
            "is added to the measurement.",
        )
    yield "Current", "Battery current is the mean current from a node's battery, over its life."
    is_networked = any(node.is_modelled and not node.is_standalone for node in site.nodes)
    if is_networked:
        yield "Model", _model(plan)
    if has_devices(site):
        yield "Supply", _sentence(["As given for each device", *_conditions(site)])
    else:
        yield "Supply", _supply(site)
    for cell in site.cells:
        figures = site.provenance.cell_figures.get(cell.id, {})
        yield cell.id, _cell(cell, plan.descriptions[cell.id], figures, site.currency)
    for exclusion in plan.exclusions:
        yield "Cell not used", exclusion.sentence(len(site.nodes)) + "."
    if own := _own_keys(site):
        yield "Set by node or device" if has_devices(site) else "Set by node", own
    radio = "Retries, idle listening," if site.power_model.is_textbook else "Collisions, joining,"
    network = f"{radio} and routes that change while the packs are in use. "
    if all(node.is_standalone for node in site.nodes):
        network = "Retries and reconnections, beyond the activities that you listed. "
    yield (
        "Not modelled",
        f"{network}Faster self-discharge in the heat, passivation, and storage before "
        "installation.",
    )


def _sentence(clauses: Iterable[str]) -> str:
    return "; ".join(clauses) + "."


def _goal(plan: Plan) -> str:
    site = plan.site
    if site.upkeep:
        span = "the rest of " if plan.replan else ""
        life = phrases.duration(site.upkeep.service_hours)
        goal = f"The cheapest upkeep that keeps every node running for {span}{life}"
    elif plan.replan:
        return (
            "A replan that starts from the packs in the field"
            if site.builds_packs
            else "A replan of fixed batteries"
        )
    elif not site.builds_packs:
        goal = "The life of each fixed battery"
    elif site.target_hours is None:
        goal = (
            f"The longest lifetime for a budget of {phrases.money(site.budget or 0, site.currency)}"
        )
    else:
        goal = f"The cheapest plan that lasts {phrases.duration(site.target_hours)}"
    if site.planned_confidence:
        goal += f" with {phrases.percent(site.planned_confidence)} confidence"
    return goal


def _upkeep(rules: UpkeepRules, currency: str) -> str:
    chooser = "packplan chose" if rules.interval_hours is None else "you set"
    clauses = [
        f"{phrases.money(rules.trip_cost, currency)} for a trip",
        f"{phrases.money(rules.swap_cost, currency)} for a swap",
        f"trips come at a regular interval that {chooser}, and are skipped if no pack is due",
        "each node always gets the same type of pack",
        "today's prices, with no inflation or discounting",
    ]
    return _sentence(clauses)


def _model(plan: Plan) -> str:
    model = plan.site.power_model
    clauses = [*_radio(model), *_workload(plan), *_links(plan.site), *_tolerances(model)]
    if has_devices(plan.site):
        return f"{_sentence(clauses)} A device's own figures take priority over these."
    return _sentence(clauses)


def _workload(plan: Plan) -> Iterator[str]:
    model = plan.site.power_model
    fit = plan.calibration
    baseline_mw = fit.baseline_mw if fit else model.baseline_mw
    if baseline_mw is not None:
        yield f"a baseline of {phrases.power(baseline_mw)}"
    elif model.baseline and model.baseline.current_ma is not None:
        yield f"a baseline of {phrases.current(model.baseline.current_ma)}"
    if fit:
        yield f"calibrated, with the radio scaled by {fit.radio_scale:.2f}"
    if model.report_interval_s:
        yield f"a report every {phrases.span(model.report_interval_s)}"
    if model.payload_bits:
        yield f"{model.payload_bits / 8:g} bytes in each report"
    if model.awake_s:
        awake = f"{phrases.span(model.awake_s)} awake for each report"
        if model.awake_current_ma:
            awake += f" at {phrases.current(model.awake_current_ma)}"
        yield awake


def _links(site: Site) -> Iterator[str]:
    model = site.power_model
    if site.measured_links:
        yield phrases.count(len(site.measured_links), "measured link")
    if model.range_m:
        yield f"links of up to {model.range_m:g} m"
    if model.clustering:
        yield f"clusters of {model.clustering.size_m:g} m"


def _tolerances(model: PowerModel) -> Iterator[str]:
    if model.shared_tolerance:
        yield f"a shared tolerance of {phrases.percent(model.shared_tolerance)}"
    if model.tolerance:
        yield f"a tolerance of {phrases.percent(model.tolerance)}"


def _radio(model: PowerModel) -> Iterator[str]:
    radio = model.radio
    mac = model.mac
    loss = model.environment
    if radio.is_chip:
        yield (
            f"The {radio.name or radio.preset} radio at {radio.set_output_dbm:g} dBm, which draws "
            f"{phrases.current(radio.sending_ma)} sending and "
            f"{phrases.current(radio.rx_current_ma or 0)} listening"
        )
    else:
        yield f"The {radio.preset} radio, whose constants are second-hand or unverified"
    if not model.is_textbook:
        schedule = f" ({mac.schedule}, slotframe {mac.unicast_slots})" if mac.type == TSCH else ""
        yield f"the {model.mac_type} MAC{schedule}"
    if model.mac_type == LORAWAN:
        yield f"the {mac.region_id} region"
        yield _repeats(mac)
    if loss:
        yield (
            f"a path loss of {loss.loss_db:g} dB at {loss.distance_m:g} m, with exponent "
            f"{loss.exponent:g} and {loss.shadowing_db:g} dB of shadowing"
        )


def _repeats(mac: Mac) -> str:
    times = "once" if (mac.repeats or 1) == 1 else f"{mac.repeats} times"
    if not mac.confirmed:
        return f"each uplink sent {times}"
    limit = "" if mac.repeats is None else f", and at most {times}"
    return f"each uplink sent until it is acknowledged{limit}"


def _supply(site: Site) -> str:
    supply = site.supply
    clauses = [f"Each node draws a constant {supply.load}"]
    if supply.min_voltage_v:
        clauses.append(f"it works from {supply.min_voltage_v:g} to {supply.max_voltage_v:g} V")
    if supply.efficiency < 1:
        clauses.append(f"its regulator is {phrases.percent(supply.efficiency)} efficient")
    if site.pack.diode_drop_v:
        clauses.append(f"the pack's diodes drop {site.pack.diode_drop_v:g} V")
    return _sentence([*clauses, *_conditions(site)])


def _conditions(site: Site) -> list[str]:
    clauses = []
    if site.temperature_c:
        ends = [f"{degrees:.3g}" for degrees in sorted(set(site.temperature_c))]
        clauses.append(f"the temperature is {' to '.join(ends)} °C")
    elif any(node.temperature_c for node in site.nodes):
        clauses.append("cold is ignored, unless a node or its device gives a temperature")
    else:
        clauses.append("cold is ignored")
    if site.margin:
        clauses.append(f"{phrases.percent(site.margin)} of the capacity is held back as a margin")
    else:
        clauses.append("there is no safety margin")
    return clauses


def _cell(cell: Cell, description: str, figures: Mapping[str, Figure], currency: str) -> str:
    clauses = [
        f"{description} at {phrases.money(cell.price, currency)}" if cell.price else description
    ]
    for quantity, price in sorted(cell.price_breaks.items()):
        clauses.append(f"{phrases.money(price, currency)} each for {quantity:,} or more")
    if cell.stock is not None:
        clauses.append(f"{cell.stock:,} in stock")
    loss = 1 - math.exp(-(cell.decay_per_hour or 0) * phrases.HOURS_PER_YEAR)
    clauses.append(f"loses {phrases.percent(loss)} a year" if loss else "no self-discharge")
    if cell.shelf_hours:
        clauses.append(f"has a shelf life of {phrases.duration(cell.shelf_hours)}")
    if borrowed := borrowed_keys(figures):
        names = phrases.listing(borrowed).replace("_", " ")
        clauses.append(f"{names} assumed from another cell")
    return _sentence(clauses)


def _own_keys(site: Site) -> str:
    """List the keys that some nodes set for themselves, with how many do."""
    listed = []
    shown_by_device = ("baseline", "load", "efficiency") if has_devices(site) else ()
    for name in _OWN_KEYS:
        if name in shown_by_device:
            continue
        field = NodeKeys.model_fields[name]
        count = sum(getattr(node, name) != field.default for node in site.nodes)
        if name == "peak_current_ma":
            # Most peaks are worked out from the radio and the activities, and were not stated.
            count = sum("peak_current" in entry for entry in site.provenance.node_entries)
        if count:
            listed.append(f"{field.alias} ({phrases.count(count, 'node')})")
    return ", ".join(listed)
