"""Read the nodes and sinks of a site, and check the rules that tie their keys together.

A *point* is a node or a sink. Each is returned with its `Entry`: the mapping or table row that it
was read from, which knows the file and line for messages.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner import phrases
from planner.errors import InputError
from planner.site.columns.node_columns import SURVEY
from planner.site.columns.quoting import quote_as_written
from planner.site.columns.selection import POWER_KEYS, Selection, read_selection
from planner.site.devices import InheritedKeys
from planner.site.model.node import RELAY, Node
from planner.site.model.site import NodeEntry, Point, Sink
from planner.site.positions.coordinate_system import CoordinateSystem
from planner.site.positions.heights import drop_no_data, warn_of_feet, warn_of_steps
from planner.tables.entry import Entry, Overlaid
from planner.tables.remedies import KeyFault, Remedy, Setting, Wording
from planner.tables.sections import Report, check_unique, entries_of, validate, validate_columns
from planner.values import fields
from planner.values.numbers import suggestion

MAX_NODES = 500_000

POSITION_AXES = {"x", "y", "lat", "lon"}
"""The keys that place a point on the map."""

_KEYS_A_SINK_INHERITS = POSITION_AXES | {"z", "address"}
"""What a sink takes from the surveyed point that it names."""

_MOST_IDS_TO_SUGGEST_FROM = 2000
"""Only this many ids are searched for a near match to a misspelt one, to keep large sites quick."""


class SinkEntry(Sink):
    """A gateway that collects the reports. It needs no pack."""

    at: fields.Id | None = fields.key(
        "at", "The node whose position it shares, in place of a position of its own.", None
    )


@dataclass(frozen=True)
class Points:
    """A site's nodes and sinks. `entries` and `rows` are in the order of the nodes."""

    nodes: list[Node]
    sinks: list[Sink]
    entries: list[Entry]
    """What each node was read from."""
    rows: list[Mapping[str, Any]]
    """Each node's keys as text, with those that it inherits. Faulty ones are among them."""
    has_faulty_layer: bool
    """Whether a device is unknown, faulty or wrongly unused. Nodes may then seem to lack keys."""


def read_points(
    root: Entry,
    path: Path,
    system: CoordinateSystem,
    inherited: InheritedKeys,
    report: Report,
    needs_positions: bool,
) -> Points:
    """Read the nodes and the sinks, and check how they relate."""
    selection = _select_node_entries(root, path, inherited, report)
    sink_entries = _sink_entries(root, selection, report, needs_positions)

    drop_no_data([*selection.entries, *sink_entries], report)
    system.add_units([*selection.entries, *inherited.layers], sink_entries, report)

    errors_before = len(report.errors)
    all_rows = inherited.rows(selection.entries, report)
    has_faulty_layer = inherited.has_faults or len(report.errors) > errors_before
    nodes, node_entries, rows = _validate_nodes(all_rows, selection.entries, report)
    sinks, sink_entries = _validate_sinks(sink_entries, report, needs_positions)
    entries = node_entries + sink_entries
    unstated_layers = {r.table.source.name for r in selection.readings if r.table.lacks_system}
    nodes, sinks = system.place(nodes, sinks, entries, unstated_layers, report)

    _check_network(nodes, sinks, entries, report)
    has_sound_devices = inherited.devices and selection.is_whole and not has_faulty_layer
    if has_sound_devices and nodes and not any(node.device for node in nodes):
        has_faulty_layer = _report_unused_devices(root, nodes, rows, report)
    warn_of_feet(nodes, entries, report)
    warn_of_steps(nodes, sinks, entries, report)
    return Points(
        nodes=nodes, sinks=sinks, entries=node_entries, rows=rows, has_faulty_layer=has_faulty_layer
    )


def _select_node_entries(
    root: Entry, path: Path, inherited: InheritedKeys, report: Report
) -> Selection:
    """Gather the entries under `nodes`, from the site file and the surveys that it names."""
    if "nodes" not in root:
        return Selection()
    survey = replace(SURVEY, devices=inherited.devices.keys())
    selection = read_selection(root, "nodes", survey, path, report)
    if len(selection.entries) > MAX_NODES:
        cause = f"{len(selection.entries):,} nodes are over the limit of {MAX_NODES:,}"
        raise InputError(cause, "Plan the site in parts.", root.at("nodes"))
    return selection


def _report_unused_devices(
    root: Entry, nodes: list[Node], rows: Sequence[Mapping[str, Any]], report: Report
) -> bool:
    """Report that no node uses a device. Returns whether that is an error, and not a warning.

    It is an error if nothing else can give some node's power. That one error then stands for all
    the keys that the nodes lack.
    """
    remedy = (
        "For a survey, add 'columns: {device: HEADING}' beside its file. Otherwise give each node "
        "'device: NAME', or all of them 'node_defaults: {device: NAME}'."
    )
    powerless = [
        node.id
        for node, row in zip(nodes, rows, strict=True)
        if not node.mains and row.keys().isdisjoint(("baseline", *POWER_KEYS))
    ]
    if not powerless or root.keys() & {"power_model", "measurements"}:
        report.warn("no node uses a device, so devices has no effect", remedy, root.at("devices"))
        return False
    cause = f"no node uses a device, so nothing gives the power of {phrases.nodes(powerless, 5)}"
    report.error(cause, remedy, root.at("devices"))
    return True


def _validate_nodes(
    rows: Sequence[Mapping[str, Any]], entries: list[Entry], report: Report
) -> tuple[list[Node], list[Entry], list[Mapping[str, Any]]]:
    """Make a node of each row that has a valid id. Returns the nodes, their entries and rows."""
    # Validating one key at a time, down all the rows, is far quicker than one row at a time.
    errors_before = len(report.errors)
    columns = validate_columns(NodeEntry, rows, entries, report)
    quote_as_written(report, errors_before, entries)
    columns_in_field_order = [columns[name] for name in Node._fields]
    candidates = map(Node._make, zip(*columns_in_field_order, strict=True))
    nodes = []
    kept = []
    kept_rows = []
    for node, entry, values in zip(candidates, entries, rows, strict=True):
        if node.id:
            _check_position(entry, values, report)
            _check_measurement(entry, values, report)
            nodes.append(node)
            kept.append(entry)
            kept_rows.append(values)
    return nodes, kept, kept_rows


def _sink_entries(
    root: Entry, selection: Selection, report: Report, needs_positions: bool
) -> list[Entry]:
    """Gather the entries under `sink`.

    A sink that has no position, and names a surveyed point, takes that point's position. The
    point is then not a node, so it is removed from `selection`. A point that is named under `at`
    gives its position too, but stays a node.
    """
    if "sink" not in root:
        return []
    entries = []
    for entry in entries_of(root, "sink", "{x: 0, y: 0}", report, "id"):
        if "at" in entry:
            entries += _beside_a_point(entry, selection, report)
            continue
        name = entry.get("id")
        if entry.keys() & POSITION_AXES or not isinstance(name, str):
            entries.append(entry)
            continue
        points = [*selection.entries, *selection.left_out]
        point = next((point for point in points if point.get("id") == name), None)
        if point is not None:
            entries.append(_turn_into_sink(point, entry, selection, report))
        elif not needs_positions:
            entries.append(entry)
        # If part of the survey could not be read, the point may be in that part.
        elif selection.is_whole:
            _report_unknown_point(name, entry, points, report)
    return entries


def _beside_a_point(sink: Entry, selection: Selection, report: Report) -> list[Entry]:
    """The sink's entry with the position of the point under `at`, or nothing after an error."""
    name = sink["at"]
    if not name or not isinstance(name, str):
        report.error(KeyFault("at", "one id is expected here"), "Name a node.", sink.at("at"))
        return []
    if sink.keys() & POSITION_AXES:
        report.error("this sink has both 'at' and a position", "Remove 'at'.", sink.at("at"))
        return []
    points = [*selection.entries, *selection.left_out]
    point = next((point for point in points if point.get("id") == name), None)
    if point is None:
        if selection.is_whole:
            remedy = f"If the ids have changed, write the new one. {_similar_id(name, points)}"
            report.error(KeyFault("at", f"no node is called '{name}'"), remedy, sink.at("at"))
        return []
    if not point.keys() & POSITION_AXES:
        cause = KeyFault("at", f"node {name} has no position")
        report.error(cause, "Name another node, or give the sink a position.", sink.at("at"))
        return []
    return [Overlaid(point, sink, without=tuple(point.keys() - POSITION_AXES))]


def _turn_into_sink(point: Entry, sink: Entry, selection: Selection, report: Report) -> Entry:
    """Remove a surveyed point from the nodes, and return the sink's entry with its position."""
    unwanted = tuple(point.keys() - _KEYS_A_SINK_INHERITS)
    placed_sink = Overlaid(point, sink, without=unwanted)
    selection.entries = [other for other in selection.entries if other is not point]
    if not selection.entries:
        report.error("the sink is the only point", "Add the nodes.", sink.at())
    return placed_sink


def _similar_id(name: str, points: list[Entry]) -> str:
    searched = points[:_MOST_IDS_TO_SUGGEST_FROM]
    ids = [point["id"] for point in searched if isinstance(point.get("id"), str)]
    return suggestion(name, ids)


def _report_unknown_point(name: str, sink: Entry, points: list[Entry], report: Report) -> None:
    or_a_position = Wording(keys=" Or give its position: {x: 0, y: 0}", flags="")
    remedy = Remedy("{}{}", _similar_id(name, points), or_a_position)
    report.error(KeyFault("sink", f"no surveyed point is called '{name}'"), remedy, sink.at())


def _validate_sinks(
    entries: list[Entry], report: Report, needs_positions: bool
) -> tuple[list[Sink], list[Entry]]:
    """Make a sink of each valid entry. Returns the sinks and their entries."""
    sinks = []
    kept = []
    for number, entry in enumerate(entries, 1):
        default_id = f"sink-{number}" if len(entries) > 1 else "sink"
        values = {"id": default_id} | entry
        if needs_positions and not entry.keys() & POSITION_AXES:
            report.error("this sink has no position", "Add x and y, or lat and lon.", entry.at())
        _check_position(entry, values, report)
        sink = validate(SinkEntry, entry, report, values)
        if sink is not None:
            sinks.append(
                Sink.model_construct(**{name: getattr(sink, name) for name in Sink.model_fields})
            )
            kept.append(entry)
    return sinks, kept


def _check_position(entry: Entry, values: Mapping[str, Any], report: Report) -> None:
    """A position is either x and y, or lat and lon. `values` includes the defaults."""
    # The usual case is settled first, because this runs for every node.
    if "x" in values and "y" in values and "lat" not in values and "lon" not in values:
        return
    for given, partner in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
        if given in values and partner not in values:
            report.error(f"'{given}' is given without '{partner}'", "Add it.", entry.at(given))
    if "x" in values and "lat" in values:
        report.error("both x, y and lat, lon are given", "Keep one pair.", entry.at("lat"))


def _check_measurement(entry: Entry, values: Mapping[str, Any], report: Report) -> None:
    """A node's measurement is a trace, a power, or a current with its voltage."""
    if "trace" in values and ("power" in values or "current" in values):
        report.error("both a trace and a figure are given", "Keep one.", entry.at("trace"))
    if "current" not in values:
        return
    if "power" in values:
        report.error("both power and current are given", "Keep one.", entry.at("current"))
    elif "voltage" not in values and "battery" not in values:
        report.error(
            "a current needs the voltage that it was measured at",
            "Add voltage to the node, or for all nodes: node_defaults: {voltage: 3.3 V}",
            entry.at("current"),
        )


def _check_network(
    nodes: list[Node], sinks: list[Sink], entries: list[Entry], report: Report
) -> None:
    """Check the rules that relate points to each other. `entries` has nodes first, then sinks."""
    points: list[Point] = [*nodes, *sinks]
    ids = [point.id for point in points]
    check_unique(ids, entries, "id", report)
    _check_unique_addresses(points, entries, report)
    _check_one_frame(points, entries, report)
    _check_parents_exist(nodes, ids, entries, report)
    _check_parents_forward(nodes, entries, report)
    _check_loops(nodes, entries, report)


def _check_unique_addresses(points: Sequence[Point], entries: list[Entry], report: Report) -> None:
    numbered = [i for i, point in enumerate(points) if point.address is not None]
    addresses = [str(points[i].address) for i in numbered]
    check_unique(addresses, [entries[i] for i in numbered], "address", report)


def _check_one_frame(points: Sequence[Point], entries: list[Entry], report: Report) -> None:
    """All positions are in metres, or all in degrees. The rarer kind is taken for the mistake."""
    in_metres = [i for i, p in enumerate(points) if p.x_m is not None and p.lat_deg is None]
    in_degrees = [i for i, p in enumerate(points) if p.lat_deg is not None and p.x_m is None]
    if in_metres and in_degrees:
        few, many = sorted((in_metres, in_degrees), key=len)
        report.error(
            f"positions mix x, y with lat, lon (compare {entries[many[0]].at()})",
            Remedy(
                "Give every node and sink in the same way, or name the projection of x and y "
                "with {}.",
                Wording(keys="crs", flags=Setting("crs", "CODE")),
            ),
            entries[few[0]].at(),
        )


def _check_parents_exist(
    nodes: list[Node], ids: list[str], entries: list[Entry], report: Report
) -> None:
    known = set(ids)
    for node, entry in zip(nodes, entries, strict=False):
        if node.parent is not None and node.parent not in known:
            report.error(
                f"parent: there is no node or sink '{node.parent}'",
                # The sinks' ids come last, and a sink is the likeliest parent.
                suggestion(node.parent, ids[-_MOST_IDS_TO_SUGGEST_FROM:]),
                entry.at("parent"),
            )


def _check_parents_forward(nodes: list[Node], entries: list[Entry], report: Report) -> None:
    """A stated parent must be a relay or a sink, and a standalone node has none."""
    roles = {node.id: node.role for node in nodes if node.role != RELAY}
    if not roles:
        return
    for node, entry in zip(nodes, entries, strict=False):
        if node.parent is not None and node.is_standalone:
            cause = f"parent: node {node.id} is standalone, so it is outside the network"
            report.error(cause, "Remove parent, or give it 'role: leaf'.", entry.at("parent"))
        elif node.parent in roles:
            cause = f"parent: {node.parent} is a {roles[node.parent]} node, which never forwards"
            remedy = f"Name a relay or a sink, or give {node.parent} 'role: relay'."
            report.error(cause, remedy, entry.at("parent"))


def _check_loops(nodes: list[Node], entries: list[Entry], report: Report) -> None:
    """Follow the stated parents from each node, and report each loop once."""
    index = {node.id: i for i, node in enumerate(nodes) if node.parent is not None}
    seen: set[str | None] = set()
    for start in index:
        trail: list[str] = []
        here: str | None = start
        while here in index and here not in seen:
            seen.add(here)
            trail.append(here)
            here = nodes[index[here]].parent
        if here in trail:
            loop = trail[trail.index(here) :]
            report.error(
                f"parent: reports go round in a loop through {phrases.nodes(loop)}",
                "Point one of them towards a sink, or remove its parent.",
                entries[index[here]].at("parent"),
            )
