"""Read a site file into a `Site`, or find everything that is wrong with it.

`inspect_site` lists the steps in order. Each step adds its faults to one `Report` and goes on, so
that a single run shows them all. A check is skipped when an earlier fault would make it mislead.
"""

from dataclasses import dataclass
from pathlib import Path

from deploy.bundle.manifest import checksum
from planner import phrases
from planner.errors import InputError, Location
from planner.site.cells import read_inventory
from planner.site.devices import read_inherited_keys
from planner.site.key_homes import with_key_home
from planner.site.measured_links import read_links
from planner.site.measured_power import apply_measurements
from planner.site.model.hardware import check_load
from planner.site.model.link import MeasuredLink
from planner.site.model.mac import LORAWAN
from planner.site.model.measurement_basis import MeasurementBasis
from planner.site.model.node import Node
from planner.site.model.reported import Reported
from planner.site.model.site import FORMAT, PLANNED, Provenance, Settings, Sink, Site
from planner.site.model_inputs import check_model_inputs, check_workloads
from planner.site.node_cells import has_faulty_hardware, match_cells
from planner.site.nodes import Points, read_points
from planner.site.path_loss_fit import with_fitted_environment
from planner.site.peaks import fill_in_peaks
from planner.site.positions.coordinate_system import CoordinateSystem
from planner.site.supply_defaults import (
    assume_battery_voltages,
    assume_constant_currents,
    with_radio_defaults,
)
from planner.tables.entry import Entry
from planner.tables.sections import Report, validate
from planner.tables.text import read_bytes
from planner.tables.yaml_tree import read_yaml
from planner.values.numbers import BadValueError

_LISTS = ("cells", "parts", "sink", "nodes", "node_defaults", "devices", "measurements")
"""The top-level keys that have readers of their own. All other keys belong to `Settings`."""
MAY_BE_EMPTY = ("pack", "supply", "power_model", "firmware")
"""The sections that may be written with nothing under them, and then take their defaults."""


@dataclass(frozen=True)
class _Measurements:
    """What was learnt from a site's measurements, apart from the figures put into its nodes."""

    origins: dict[str, str]
    """Where each node's measurement came from, by node id."""
    reported: dict[str, list[Reported]]
    """What dated logs say that each node drew, by node id."""
    bases: dict[str, MeasurementBasis]
    """When each node's measurement was taken and what was added to it, by node id."""
    are_complete: bool
    """Whether every measurement that the site names was read without a fault."""


def load_site(path: str | Path) -> Site:
    """Read and validate a site file. Raises InputError with every problem found."""
    report = Report()
    site = inspect_site(Path(path), report)
    if report.errors or site is None:
        raise InputError.of(report.sorted_errors(), report.warnings)
    return site


def inspect_site(path: Path, report: Report) -> Site | None:
    """Read a site file, and add its errors, warnings and notes to `report`.

    Returns the site if its network is sound enough to route, even if `report` holds errors about
    other things, such as its cells. Otherwise returns None.
    """
    root = _read_root(path, report)
    settings = _read_settings(root, path, report)
    inventory = read_inventory(root, path, report)

    errors_before_network = len(report.errors)
    has_faulty_model = _has_faulty_power_model(root, settings)
    # A faulty power model has been reported, and may have been one that needs no positions.
    needs_positions = not has_faulty_model and _needs_positions(settings)
    system = CoordinateSystem(root, settings, report)
    inherited = read_inherited_keys(root, settings, report)
    points = read_points(root, path, system, inherited, report, needs_positions)
    nodes = points.nodes
    entries = points.entries

    errors_before_goal = len(report.errors)
    _check_required(root, points, report)
    inventory = match_cells(root, inventory, points, report)
    errors_before_network += len(report.errors) - errors_before_goal

    on_battery_voltage = (
        assume_battery_voltages(settings, inventory.cells, nodes) if settings else []
    )
    measurements = _read_measurements(root, path, settings, nodes, entries, report)
    # A table or a device that cannot be read must not make its nodes look modelled.
    if measurements.are_complete and not points.has_faulty_layer:
        check_model_inputs(root, points, report, _plans_routes(settings), needs_positions)

    links: tuple[MeasuredLink, ...] = ()
    if settings and not has_faulty_model:
        links = _read_measured_links(root, path, settings, nodes, points.sinks, report)
        settings = with_fitted_environment(root, settings, nodes, points.sinks, links, report)
        assume_constant_currents(settings, nodes, on_battery_voltage)
        settings = with_radio_defaults(settings, nodes, report)
        fill_in_peaks(settings, inventory.cells, nodes)
        check_workloads(root, settings, nodes, entries, report)
    if settings:
        _check_constant_current_loads(settings, points, report)
    _check_some_node_needs_a_pack(root, nodes, report)

    if settings and settings.installed is None:
        # A node with no date of its own is taken to be as old as the oldest, which is cautious.
        first = min(filter(None, (node.installed for node in nodes)), default=None)
        settings = settings.model_copy(update={"installed": first}) if first else settings

    report.errors[:] = map(with_key_home, report.errors)
    has_faulty_network = len(report.errors) > errors_before_network
    if settings is None or not nodes or has_faulty_model or has_faulty_network:
        return None
    provenance = Provenance(
        path=path,
        root=root,
        node_entries=entries,
        checksums=report.checksums,
        notes=report.notes,
        warnings=report.warnings,
        cell_figures=inventory.figures,
        currency=inventory.currency,
        power_origins=measurements.origins,
        reported=measurements.reported,
        measurement_bases=measurements.bases,
    )
    # Every part has been validated above, so pydantic need not do it again.
    site = Site.model_construct(
        **dict(settings),
        cells=inventory.cells,
        offered_cells=inventory.offered,
        parts=inventory.parts,
        sinks=tuple(points.sinks),
        nodes=tuple(nodes),
        measured_links=links,
        provenance=provenance,
    )
    return _with_enough_levels(site) if "devices" in root and "pack_levels" not in root else site


def _with_enough_levels(site: Site) -> Site:
    """Unless the site sets a limit, each kind of hardware may have at least one pack type."""
    kinds = sum(hardware.battery is None for hardware in site.hardware)
    return site.model_copy(update={"pack_levels": max(site.pack_levels, kinds)})


def _read_root(path: Path, report: Report) -> Entry:
    """Parse the file as YAML, and return its top-level mapping."""
    content = read_bytes(path)
    report.checksums[path.name] = checksum(content)
    root = read_yaml(report.decode(str(path), content), report.errors)
    if not isinstance(root, Entry):
        raise InputError(
            "this is not a site file: it has no keys such as 'budget:' and 'nodes:'",
            "Run 'packplan init site.yaml' for a starter.",
            Location(str(path), 1),
        )
    return root


def _read_settings(root: Entry, path: Path, report: Report) -> Settings | None:
    """Validate the top-level keys other than the lists. Faulty keys are reported and left out."""
    values = {"site": path.stem}
    for key, value in root.items():
        is_empty_section = key in MAY_BE_EMPTY and not value
        if key not in _LISTS and not is_empty_section:
            values[key] = value
    settings = validate(Settings, root, report, values, _LISTS)
    if settings and settings.format > FORMAT:
        raise InputError("this site needs a newer packplan", "Upgrade it.", root.at("format"))
    return settings


def _check_required(root: Entry, points: Points, report: Report) -> None:
    """A site whose batteries are all fixed has no choice to make, and so needs no goal."""
    builds_packs = not points.nodes or any(node.needs_a_pack for node in points.nodes)
    other_goals = [name for name in ("budget", "target_lifetime") if name in root]
    has_goal = bool(other_goals) or "upkeep" in root
    if "upkeep" in root:
        for name in other_goals:
            cause = f"upkeep and {name} are two different goals"
            report.error(cause, f"Remove either {name} or upkeep.", root.at(name))
    if builds_packs and not has_goal and not has_faulty_hardware(points):
        remedy = "Add 'budget: 250' or 'target_lifetime: 2 years', or give every node a battery."
        report.error("the site has no goal", remedy, root.at())
    if "nodes" not in root:
        report.error("'nodes' is missing", "Add it: 'packplan init' shows how.", root.at())


def _has_faulty_power_model(root: Entry, settings: Settings | None) -> bool:
    """Whether the file has a `power_model` that validation left out of the settings."""
    if not root.get("power_model"):
        return False
    return settings is None or "power_model" not in settings.model_fields_set


def _needs_positions(settings: Settings | None) -> bool:
    """Whether the power model needs positions. With measured links or LoRaWAN, it may not."""
    if settings is None:
        return True
    model = settings.power_model
    return not model.links and model.mac_type != LORAWAN


def _plans_routes(settings: Settings | None) -> bool:
    return settings is not None and settings.power_model.routing == PLANNED


def _read_measurements(
    root: Entry,
    path: Path,
    settings: Settings | None,
    nodes: list[Node],
    entries: list[Entry],
    report: Report,
) -> _Measurements:
    """Put each node's newest measurement into `nodes`, in place."""
    if settings is None:
        return _Measurements(
            origins={}, reported={}, bases={}, are_complete="measurements" not in root
        )
    errors_before = len(report.errors)
    origins, reported, bases = apply_measurements(root, path, settings, nodes, entries, report)
    return _Measurements(origins, reported, bases, are_complete=len(report.errors) == errors_before)


def _read_measured_links(
    root: Entry,
    path: Path,
    settings: Settings,
    nodes: list[Node],
    sinks: list[Sink],
    report: Report,
) -> tuple[MeasuredLink, ...]:
    if settings.power_model.links is None:
        return ()
    ids = [node.id for node in nodes] + [sink.id for sink in sinks]
    return read_links(root["power_model"], path, ids, report)


def _check_constant_current_loads(settings: Settings, points: Points, report: Report) -> None:
    """A node that draws a constant current needs a voltage, and cannot have an efficiency."""
    lacking_voltage = []
    for node, entry, row in zip(points.nodes, points.entries, points.rows, strict=True):
        if settings.load_of(node) != "current" or node.mains:
            continue
        try:
            check_load("current", node.efficiency)
        except BadValueError as error:
            report.error(error.cause, error.remedy, entry.at("efficiency"))
        # A measured current with no voltage has already been reported.
        if node.voltage_v is None and "current" not in row:
            lacking_voltage.append((node.id, entry))
    if lacking_voltage:
        ids = [node_id for node_id, _ in lacking_voltage]
        _, first_entry = lacking_voltage[0]
        report.error(
            f"with 'load: current', packplan needs the voltage of {phrases.nodes(ids, 5)}, "
            "to turn power into current",
            "Add voltage to the node, or for all nodes: node_defaults: {voltage: 3.3 V}",
            first_entry.at(),
        )


def _check_some_node_needs_a_pack(root: Entry, nodes: list[Node], report: Report) -> None:
    if nodes and all(node.mains for node in nodes):
        report.error("every node is mains-powered", "There is nothing to plan.", root.at("nodes"))
