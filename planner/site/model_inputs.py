"""Check that a site gives the power model all that it needs, and nothing that it cannot use."""

from typing import NamedTuple

from planner import phrases
from planner.errors import Location
from planner.site.columns.selection import POWER_KEYS
from planner.site.model.mac import LORAWAN
from planner.site.model.node import Node
from planner.site.model.radio import LORA
from planner.site.model.site import PowerModel, Settings
from planner.site.nodes import POSITION_AXES, Points
from planner.tables.entry import Entry
from planner.tables.sections import Report

_EXAMPLES = {"baseline": "60 uW", "report_interval": "30 s", "payload": "32 B"}
"""A typical value, for messages, of each key of the power model that has no safe default."""


class _Need(NamedTuple):
    """Why a site needs the power model."""

    purpose: str
    """The end of a sentence, such as "to plan routes"."""
    location: Location
    """The first node that needs it."""


class _Fault(NamedTuple):
    """Something wrong with a node's workload."""

    complaint: str
    """The words that follow the node's name, such as "has no voltage"."""
    remedy: str


def check_model_inputs(
    root: Entry, points: Points, report: Report, is_planned: bool, needs_positions: bool
) -> None:
    """Report what the power model lacks, if any node is modelled or routes are to be planned.

    `is_planned` means `routing: planned`.
    """
    nodes = points.nodes
    rows = points.rows
    # A node whose measurement is faulty has been reported already, and does not count as modelled.
    modelled = [
        i
        for i, node in enumerate(nodes)
        if node.is_modelled and rows[i].keys().isdisjoint(POWER_KEYS)
    ]
    standalone = [i for i in modelled if nodes[i].is_standalone]
    if standalone:
        _require_key("baseline", root, points, standalone, _need_of(points, standalone), report)
        modelled = [i for i in modelled if not nodes[i].is_standalone]
    if not (modelled or is_planned):
        return
    in_network = [i for i, node in enumerate(nodes) if not node.is_standalone]
    if not in_network:
        return
    need = _Need("to plan routes", points.entries[in_network[0]].at())
    if modelled:
        need = _need_of(points, modelled)

    _require_sink(root, need, report)
    # Calibration fits the baseline to the measured nodes.
    if "calibrate" not in (root.get("power_model") or {}):
        _require_key("baseline", root, points, modelled, need, report)
    # Measured nodes need no baseline, but their reports still load the nodes that relay them.
    _require_key("report_interval", root, points, in_network, need, report)
    _require_key("payload", root, points, in_network, need, report)
    if needs_positions:
        purpose = need.purpose if is_planned else "to model power"
        _require_positions(points, in_network, purpose, report)


def _need_of(points: Points, modelled: list[int]) -> _Need:
    names = phrases.nodes([points.nodes[i].id for i in modelled], 5)
    return _Need(f"to model the power of {names}", points.entries[modelled[0]].at())


def _require_sink(root: Entry, need: _Need, report: Report) -> None:
    if "sink" not in root:
        remedy = (
            "Add the gateway's position, as in 'sink: {x: 0, y: 0}', or give each node its "
            "measured power. For a node outside any mesh or LoRaWAN network, such as one "
            "on Wi-Fi, write 'role: standalone'."
        )
        report.error(f"a sink is needed {need.purpose}", remedy, need.location)


def _require_key(
    key: str, root: Entry, points: Points, indices: list[int], need: _Need, report: Report
) -> None:
    """`key` must be in `power_model`, or else each of these nodes must have it or inherit it."""
    for section in ("power_model", "node_defaults"):
        if key in (root.get(section) or {}):
            return
    if all(key in points.rows[i] for i in indices):
        return
    where = "Under power_model or the device" if "devices" in root else "Under power_model"
    report.error(
        f"'{key}' is needed {need.purpose}",
        f"It has no safe default. {where}, add '{key}: {_EXAMPLES[key]}'.",
        root.at("power_model") if "power_model" in root else need.location,
    )


def _require_positions(points: Points, indices: list[int], purpose: str, report: Report) -> None:
    """Report each node that has no position. One with a faulty position was reported before."""
    for index in indices:
        node = points.nodes[index]
        entry = points.entries[index]
        if not node.is_placed and not entry.keys() & POSITION_AXES:
            cause = f"node {node.id} has no position, and every node needs one {purpose}"
            report.error(cause, "Add x and y, or lat and lon, or measured links.", entry.at())


def check_workloads(
    root: Entry, settings: Settings, nodes: list[Node], entries: list[Entry], report: Report
) -> None:
    """Check each node's baseline, activities and radio against one another.

    Each kind of fault is reported once, for the first node that has it.
    """
    model_states_any = _states_any(settings.power_model)
    reported = set()
    for node, entry in zip(nodes, entries, strict=True):
        if not (model_states_any or node.radio or _states_any(node)):
            continue
        fault = (
            _radio_fault(settings, node)
            or _awake_fault(settings.power_model, node)
            or _activity_fault(settings, node)
            or _voltage_fault(settings, node)
        )
        if fault and fault not in reported:
            reported.add(fault)
            location = root.at("power_model") if model_states_any else entry.at()
            report.error(f"node {node.id} {fault.complaint}", fault.remedy, location)


def _states_any(workload: PowerModel | Node) -> bool:
    """Whether it has any of the keys that `check_workloads` looks at."""
    has_sleep_current = workload.baseline is not None and workload.baseline.current_ma is not None
    return has_sleep_current or bool(
        workload.awake_s
        or workload.awake_current_ma
        or workload.spreading_factor
        or workload.activities
    )


def _radio_fault(settings: Settings, node: Node) -> _Fault | None:
    model = settings.power_model
    if node.is_standalone:
        remedy = (
            "Remove its radio and describe its sending as an activity, or remove 'role: "
            "standalone'."
        )
        return _Fault("is standalone, so its radio is not modelled", remedy) if node.radio else None
    is_lorawan = model.mac_type == LORAWAN
    if (node.spreading_factor or model.spreading_factor) and not is_lorawan:
        remedy = "Remove spreading_factor, or write 'radio: sx1276' under power_model."
        return _Fault("has a spreading_factor, and no LoRa radio", remedy)
    if node.radio and not (is_lorawan and node.radio.modulation == LORA):
        return _Fault(
            "has a radio of its own, but that is allowed only for a LoRa radio on a LoRaWAN site",
            "Name the network's radio under power_model. For a node on another network, write "
            "'role: standalone' and give its sending as an activity.",
        )
    return None


def _awake_fault(model: PowerModel, node: Node) -> _Fault | None:
    awake_s = model.awake_s if node.awake_s is None else node.awake_s
    awake_ma = node.awake_current_ma or model.awake_current_ma
    if awake_s != 0 and (awake_s is None) != (awake_ma is None):
        return _Fault("has only one of awake_time and awake_current", "Give both.")
    interval_s = node.report_interval_s or model.report_interval_s
    if awake_s and interval_s and awake_s > interval_s:
        return _Fault("is awake for longer than its report_interval", "Check the units of both.")
    return None


def _activity_fault(settings: Settings, node: Node) -> _Fault | None:
    busy_share = 0.0
    for activity in settings.activities_of(node):
        if activity.every_s:
            busy_share += (activity.time_s or 0) / activity.every_s
        elif node.is_modelled and node.is_standalone:
            # In the network, the missing report_interval has been reported.
            remedy = "Give the activity an 'every', or the node a report_interval."
            subject = "its awake_time" if activity.name == "awake" else activity.mention
            return _Fault(f"does not say how often {subject} happens", remedy)
    if busy_share > 1:
        return _Fault(
            f"would be busy for {busy_share:.0%} of the time",
            "Check the units of each activity's 'time' and 'every'. Put a steady load in baseline.",
        )
    return None


def _voltage_fault(settings: Settings, node: Node) -> _Fault | None:
    """A modelled node's currents need a voltage, to be added to its powers."""
    if node.voltage_v or not node.is_modelled:
        return None
    remedy = "Add node_defaults: {voltage: 3.3 V}"
    if (node.efficiency or settings.supply_of(node).efficiency) < 1:
        remedy = (
            "If you measured the currents at the battery, remove efficiency: they already "
            "include the regulator's loss. If you measured them after the regulator, add "
            "its output voltage, as in 'voltage: 3.3 V'."
        )
    baseline = node.baseline or settings.power_model.baseline
    if baseline and baseline.current_ma is not None:
        return _Fault("has a baseline current and no voltage", remedy)
    activities = settings.activities_of(node)
    if not activities:
        return None
    stated = "an awake_current" if activities[-1].name == "awake" else "activities"
    return _Fault(f"has {stated} and no voltage", remedy)
