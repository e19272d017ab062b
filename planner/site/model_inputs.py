"""What the power model needs of a site, and what it cannot use."""

from planner import phrases
from planner.site.columns.selection import POWER_KEYS
from planner.site.model.mac import LORAWAN
from planner.site.model.node import Node
from planner.site.model.site import PowerModel
from planner.tables.entry import Entry
from planner.tables.sections import Report


def check_model_inputs(
    root: Entry,
    nodes: list[Node],
    entries: list[Entry],
    report: Report,
    is_planned: bool,
    needs_positions: bool,
) -> None:
    """What the power model needs, if any node relies on it or routes are to be planned."""
    defaults = root.get("node_defaults") or {}
    # A faulty measurement has been reported, and must not make its node look modelled.
    modelled = [
        i
        for i, node in enumerate(nodes)
        if node.is_modelled and not any(k in entries[i] or k in defaults for k in POWER_KEYS)
    ]
    if not modelled and not (is_planned and nodes):
        return
    why = f"to model the power of {phrases.nodes([nodes[i].id for i in modelled], 5)}"
    why = why if modelled else "to plan routes"
    first = entries[modelled[0] if modelled else 0].at()
    if "sink" not in root:
        remedy = "Add 'sink: {x: 0, y: 0}', or give each node its measured power."
        report.error(f"a sink is needed {why}", remedy, first)
    model = root.get("power_model") or {}
    examples = {"baseline": "60 uW", "report_interval": "30 s", "payload": "32 B"}
    for key in examples:
        # Measured nodes need no baseline, but their reports still load the nodes that relay them.
        if key == "baseline" and "calibrate" in model:
            continue
        needed_by = modelled if key == "baseline" else range(len(nodes))
        if (
            key not in model
            and key not in defaults
            and any(key not in entries[i] for i in needed_by)
        ):
            report.error(
                f"'{key}' is needed {why}",
                f"It has no safe default. Under power_model, add '{key}: {examples[key]}'.",
                root.at("power_model") if "power_model" in root else first,
            )
    if not needs_positions:
        return
    for node, entry in zip(nodes, entries, strict=True):
        if not node.is_placed and not entry.keys() & {"x", "y", "lat", "lon"}:
            purpose = why if is_planned else "to model power"
            cause = f"node {node.id} has no position, and all are needed {purpose}"
            report.error(cause, "Add x and y, or lat and lon, or measured links.", entry.at())


def check_workloads(
    root: Entry, model: PowerModel, nodes: list[Node], entries: list[Entry], report: Report
) -> None:
    """Each kind of fault is told once, at the first node that has it."""
    is_shared = model.awake_s or model.awake_current_ma or model.spreading_factor
    told = set()
    for node, entry in zip(nodes, entries, strict=True):
        is_stated = is_shared or node.awake_s or node.awake_current_ma or node.spreading_factor
        if is_stated and (fault := _workload_fault(model, node)) and fault not in told:
            told.add(fault)
            at = root.at("power_model") if is_shared else entry.at()
            report.error(f"node {node.id} {fault[0]}", fault[1], at)


def _workload_fault(model: PowerModel, node: Node) -> tuple[str, str] | None:
    if (node.spreading_factor or model.spreading_factor) and model.mac_type != LORAWAN:
        return "has a spreading_factor, and no LoRa radio", "Remove it, or write 'radio: sx1276'."
    awake_s = model.awake_s if node.awake_s is None else node.awake_s
    if (awake_s is None) != ((node.awake_current_ma or model.awake_current_ma) is None):
        return "has only one of awake_time and awake_current", "Give both."
    if awake_s and not (node.voltage_v or model.radio.voltage_v) and node.is_modelled:
        return "has an awake_current and no voltage", "Add node_defaults: {voltage: 3.3 V}"
    interval_s = node.report_interval_s or model.report_interval_s
    if awake_s and interval_s and awake_s > interval_s:
        return "is awake for longer than its report_interval", "Check the units of both."
    return None
