"""What the report says of each kind of device: its role, battery, supply and workload."""

from collections import defaultdict
from dataclasses import dataclass
from operator import attrgetter

from planner import phrases
from planner.planning.plan import NodePlan, Plan
from planner.power.workloads import node_volts
from planner.site.model.mac import LORAWAN
from planner.site.model.node import LEAF, RELAY, STANDALONE, Node
from planner.site.model.site import Site
from planner.site.model.workload import Activity

_ROLES = {
    RELAY: "Relay: it may forward other nodes' reports",
    LEAF: "Leaf: it never forwards",
    STANDALONE: "Standalone: packplan does not model its radio",
}
_MOST_VARIANTS = 3

_Members = list[tuple[Node, NodePlan]]


@dataclass(frozen=True)
class Load:
    """One part of a device's workload, as a mean over its modelled nodes."""

    name: str
    detail: str
    power_mw: float
    current_ma: float | None
    """At the node's own voltage, if that is known. A regulator makes the battery's differ."""
    share: float


@dataclass(frozen=True)
class Device:
    """Nodes that have the same device, role and hardware."""

    name: str | None
    count: int
    facts: list[tuple[str, str]]
    loads: list[Load]
    modelled: int
    voltage: str
    """The voltage of the loads' currents, in words."""


def has_devices(site: Site) -> bool:
    """Whether the site says more of its hardware than one supply and one power model do."""
    return bool(site.power_model.activities) or any(
        node.device
        or node.battery
        or node.cells
        or node.pack
        or node.activities
        or node.role != RELAY
        or site.supply_of(node) is not site.supply
        for node in site.nodes
    )


def devices(plan: Plan) -> list[Device]:
    """Return the site's devices. Nodes that override their device's hardware are kept apart."""
    if not has_devices(plan.site):
        return []
    kind_of = attrgetter(
        "device", "role", "mains", "battery", "cells", "supply", "pack", "radio", "efficiency"
    )
    groups: dict[object, _Members] = defaultdict(list)
    for node, planned in zip(_with_voltages(plan.site), plan.nodes, strict=True):
        groups[kind_of(node), plan.site.load_of(node)].append((node, planned))
    return [_device(plan, members) for members in groups.values()]


def _with_voltages(site: Site) -> list[Node]:
    """Return the nodes, with the voltage that the model took where one has activities but none."""
    return [
        node._replace(voltage_v=volts)
        if node.is_modelled and not node.voltage_v and site.activities_of(node)
        else node
        for node, volts in zip(site.nodes, node_volts(site).tolist(), strict=True)
    ]


def _supply_clauses(site: Site, node: Node) -> list[str]:
    """Describe what a node needs from its pack."""
    supply = site.supply_of(node)
    clauses = [f"The node draws a constant {site.load_of(node)}"]
    if supply.min_voltage_v:
        clauses.append(f"it works from {supply.min_voltage_v:g} to {supply.max_voltage_v:g} V")
    efficiency = node.efficiency or supply.efficiency
    if efficiency < 1 and site.load_of(node) == "power":
        clauses.append(f"its regulator is {phrases.percent(efficiency)} efficient")
    diode_drop_v = (node.pack or site.pack).diode_drop_v
    if diode_drop_v and not node.battery:
        clauses.append(f"the pack's diodes drop {diode_drop_v:g} V")
    return clauses


def _device(plan: Plan, members: _Members) -> Device:
    site = plan.site
    example = members[0][0]
    facts = [("Role", _ROLES[example.role])]
    if example.role != STANDALONE and site.power_model.mac_type == LORAWAN:
        facts = [("Role", "It sends straight to a gateway, and never forwards")]
    if example.mains:
        facts.append(("Supply", "Mains power"))
    else:
        facts += _battery_facts(plan, members)
    if example.radio:
        radio = example.radio
        sending = phrases.current(radio.sending_ma)
        listening = phrases.current(radio.rx_current_ma or 0)
        text = f"{radio.set_output_dbm:g} dBm; {sending} sending and {listening} listening"
        facts.append(("Radio", text))
    modelled = [(node, planned) for node, planned in members if planned.power_parts_mw]
    volts = [node.voltage_v for node, _ in modelled if node.voltage_v]
    return Device(
        name=example.device,
        count=len(members),
        facts=facts,
        loads=_loads(site, modelled),
        modelled=len(modelled),
        voltage=phrases.extent(volts, "{:.3g} V".format) if volts else "",
    )


def _battery_facts(plan: Plan, members: _Members) -> list[tuple[str, str]]:
    site = plan.site
    example = members[0][0]
    nodes = [planned for _, planned in members]
    labels = {node.pack for node in nodes}
    packs = [f"{pack.layout} ({pack.id})" for pack in plan.packs if pack.id in labels]
    if example.battery:
        facts = [("Battery", f"{phrases.listing(packs)}, which is fixed")]
    else:
        facts = [
            ("Cells allowed", phrases.listing(site.hardware_of(example).cells)),
            ("Packs", phrases.listing(packs)),
        ]
    power = phrases.extent([node.power_mw or 0 for node in nodes], phrases.power)
    current = phrases.extent(
        [node.current_ma or 0 for node in nodes], lambda ma: phrases.current(ma, 3)
    )
    sources = phrases.tally(node.power_source for node in nodes)
    return [
        *facts,
        ("Supply", "; ".join(_supply_clauses(site, example))),
        ("Mean power", f"{power}, which takes {current} from the battery ({sources})"),
        ("Life", phrases.extent([node.lifetime_hours or 0 for node in nodes], phrases.duration)),
    ]


def _loads(site: Site, modelled: _Members) -> list[Load]:
    """Split the nodes' mean power into the baseline, each activity, and the radio."""
    powers_mw: dict[tuple[int, str], float] = defaultdict(float)
    currents_ma: dict[tuple[int, str], float] = defaultdict(float)
    details: dict[tuple[int, str], dict[str, None]] = defaultdict(dict)
    for node, planned in modelled:
        for part, detail, power_mw in _parts(site, node, planned):
            powers_mw[part] += power_mw / len(modelled)
            details[part][detail] = None
            if node.voltage_v:
                currents_ma[part] += power_mw / node.voltage_v / len(modelled)
    total_mw = sum(powers_mw.values())
    has_voltages = all(node.voltage_v for node, _ in modelled)
    return [
        Load(
            name=part[1],
            detail=_variants(list(details[part])),
            power_mw=power_mw,
            current_ma=currents_ma[part] if has_voltages else None,
            share=power_mw / total_mw,
        )
        for part, power_mw in sorted(powers_mw.items(), key=lambda item: item[0][0])
        if power_mw > total_mw * 1e-7  # Less than this is rounding error.
    ]


def _parts(site: Site, node: Node, planned: NodePlan) -> list[tuple[tuple[int, str], str, float]]:
    """Return each part's rank and name, its description, and its power in mW."""
    voltage_v = node.voltage_v or 0
    parts = [((0, "Baseline"), "all the time", (planned.power_parts_mw or {})["baseline"])]
    for activity in site.activities_of(node):
        if activity.every_s:
            power_mw = voltage_v * activity.charge_mc / activity.every_s
            detail = f"{_each_time(activity)}, every {phrases.span(activity.every_s)}"
            parts.append(((1, activity.name), detail, power_mw))
    radio_mw = (planned.power_mw or 0) - sum(power_mw for _, _, power_mw in parts)
    return [*parts, ((2, "Radio"), "sending and listening", radio_mw)]


def _each_time(activity: Activity) -> str:
    if activity.current_ma and activity.time_s:
        return f"{phrases.current(activity.current_ma)} for {phrases.span(activity.time_s)}"
    if activity.charge_mc < 1:
        return f"{phrases.figure(activity.charge_mc * 1000)} µC"
    return f"{phrases.figure(activity.charge_mc)} mC"


def _variants(details: list[str]) -> str:
    return "differs by node" if len(details) > _MOST_VARIANTS else "; or ".join(details)
