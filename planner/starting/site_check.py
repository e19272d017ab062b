"""Everything that is wrong with a site, and what was read from it."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner import phrases
from planner.errors import InputError, PackplanError, Problem
from planner.planning.evidence import source_words
from planner.planning.sizing import Sizing, prepare_sizing
from planner.power.calibration import calibration_lines
from planner.power.node_powers import NodePowers, node_powers, power_breakdown
from planner.site.load import inspect_site
from planner.site.model.hardware import Battery
from planner.site.model.node import RELAY, Node
from planner.site.model.site import Point, Site
from planner.site.model.upkeep import UpkeepRules
from planner.site.positions.geometry import plane_m, points_m
from planner.tables.sections import Report


@dataclass(frozen=True)
class Check:
    """What a check of a site found."""

    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()
    """What was read and worked out, a line for each."""
    survey_notes: tuple[str, ...] = ()
    """Those of the notes that tell of the points and files, and not of the goal or the packs."""


def check_site(path: str | Path) -> Check:
    """Read a site and work out its powers, without choosing packs. Raises nothing for bad input."""
    return check_and_size(Path(path))[0]


def check_and_size(path: Path) -> tuple[Check, bool, Sizing | None]:
    """The check, whether the site was read without fault, and its sizing if nothing failed."""
    report = Report()
    try:
        site = inspect_site(path, report)
        errors = report.sorted_errors()
    except InputError as error:
        site = None
        errors = list(error.problems)
    if site is None:
        read = tuple(report.notes)
        return Check(tuple(errors), tuple(report.warnings), read, read), False, None
    was_read = not errors
    sizing = None
    survey_notes = [_points_note(site), *_device_notes(site), *site.provenance.notes]
    notes = [*_summary(site), *survey_notes]
    warnings = list(site.provenance.warnings)
    try:
        powers = node_powers(site)
        notes += _power_notes(site, powers)
        if powers.calibration:
            calibration = calibration_lines(powers.calibration, 200)
            notes += calibration
            survey_notes += calibration
        warnings += [*powers.warnings, *power_breakdown(site, powers)[1]]
        if not errors:
            sizing = prepare_sizing(site, powers)
            exclusions = sizing.ratings.exclusions
            notes += [f"Not used: {e.sentence(len(site.nodes))}" for e in exclusions]
    except PackplanError as error:
        errors += error.problems
    check = Check(tuple(errors), tuple(warnings), tuple(notes), tuple(survey_notes))
    return check, was_read, sizing


def _summary(site: Site) -> list[str]:
    return [
        f"Site: {site.name}",
        f"Goal: {_goal(site)}",
        f"Cells: {phrases.listing(cell.id for cell in site.cells)}",
    ]


def _goal(site: Site) -> str:
    if site.upkeep:
        return _upkeep_goal(site, site.upkeep)
    if not site.builds_packs:
        goal = "the life of each node"
        if site.target_hours is not None:
            goal += f", which must reach {phrases.duration(site.target_hours)}"
        return f"{goal}. Every battery is fixed, so there are no packs to choose"
    goals = []
    if site.target_hours is not None:
        goals.append(f"cheapest plan that lasts {phrases.duration(site.target_hours)}")
    if site.budget is not None:
        goals.append(
            f"{'' if goals else 'longest life '}within {phrases.money(site.budget, site.currency)}"
        )
    if not goals:
        return "none is given"
    return f"{', '.join(goals)}, with at most {phrases.count(site.pack_levels, 'pack type')}"


def _upkeep_goal(site: Site, rules: UpkeepRules) -> str:
    goal = (
        f"cheapest upkeep for {phrases.duration(rules.service_hours)}, at "
        f"{phrases.money(rules.trip_cost, site.currency)} a trip and "
        f"{phrases.money(rules.swap_cost, site.currency)} a swap"
    )
    if rules.interval_hours is not None:
        goal += f", at an interval of {phrases.interval(rules.interval_hours)}"
    if site.builds_packs:
        goal += f", with at most {phrases.count(site.pack_levels, 'pack type')}"
    if site.installed is None:
        goal += ". With no 'installed' date, the rounds get no dates and no calendar"
    return goal


def _device_notes(site: Site) -> list[str]:
    """A line for each device, and one for the other nodes, unless all nodes are plain relays."""
    if not any(
        node.device or node.battery or node.cells or node.role != RELAY for node in site.nodes
    ):
        return []
    described = site.provenance.root.get("devices") or ()
    groups: dict[str | None, list[Node]] = {name: [] for name in described}
    for node in site.nodes:
        groups.setdefault(node.device, []).append(node)
    notes = []
    for name, nodes in groups.items():
        label = f"Device {name}" if name else "No device"
        kinds = Counter((node.role, _energy_source(node)) for node in nodes)
        parts = [
            f"{phrases.count(count, f'{role} node')} {source}"
            for (role, source), count in kinds.items()
        ]
        notes.append(f"{label}: {'; '.join(parts) or 'no node uses it'}")
    return notes


def _energy_source(node: Node) -> str:
    if node.mains:
        return "on mains"
    if node.battery:
        return f"on a fixed battery of {_battery_words(node.battery)}"
    return f"on a pack of {' or '.join(node.cells)}" if node.cells else "on a pack to be chosen"


def _battery_words(battery: Battery) -> str:
    words = f"{battery.series * battery.strings} x {battery.cell}"
    if battery.series > 1 and battery.strings > 1:
        return f"{words} ({battery.strings} strings of {battery.series})"
    if battery.strings > 1:
        return f"{words} in parallel"
    return f"{words} in series" if battery.series > 1 else words


def _points_note(site: Site) -> str:
    nodes = phrases.count(len(site.nodes), "node")
    sinks = phrases.count(len(site.sinks), "sink")
    return f"Points: {nodes}, {sinks}{_extent(site)}"


def _extent(site: Site) -> str:
    """A wrong unit or column shows here first."""
    points: list[Point] = [*site.nodes, *site.sinks]
    placed = [point for point in points if point.is_placed]
    if len(placed) < 2:
        return ""
    spans_m = np.ptp(plane_m(points_m(placed), placed[0].lat_deg is not None), axis=0)
    east, north = (phrases.figure(round(span_m, 2)) for span_m in spans_m)
    return f", over {east} m east to west and {north} m north to south"


def _power_notes(site: Site, powers: NodePowers) -> list[str]:
    notes = [f"Power: {phrases.tally(source_words(site, powers.sources))}"]
    if len(known := powers.power_mw[~np.isnan(powers.power_mw)]):
        notes[0] += f"; from {phrases.power(known.min())} to {phrases.power(known.max())}"
    if hops := max(filter(None, powers.hops), default=0):
        notes.append(f"Routes: at most {phrases.count(hops, 'hop')} to a sink")
    return notes
