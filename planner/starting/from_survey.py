"""A starter site round a survey. What the survey cannot tell is marked as a placeholder."""

import contextlib
import json
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.power.radios.uamps import link_for
from planner.site.model.node import Node
from planner.site.model.radio import Radio
from planner.site.model.site import Settings, Sink
from planner.site.nodes import read_points
from planner.site.positions.coordinate_system import CoordinateSystem
from planner.site.positions.geometry import plane_m, points_m
from planner.site.positions.misplaced import find_misplaced
from planner.starting.radio_choice import fitted_model_lines
from planner.tables.entry import Entry
from planner.tables.sections import Report, validate
from planner.tables.text import Source, read_bytes
from planner.tables.yaml_tree import read_yaml

_BUDGET_A_NODE = 7
_LEAST_SENSITIVITY_DBM = -200
_SINK_NAME = re.compile(r"sink|gateway|gw|base ?station", re.IGNORECASE)


@dataclass(frozen=True)
class SurveyOptions:
    columns: Mapping[str, str]
    crs: str | None
    position_unit: str | None
    sink: str | None
    has_radio: bool
    """Whether the starter holds a radio that the user chose."""


def site_from_survey(survey: Path, path: Path, starter: str, options: SurveyOptions) -> str:
    read_bytes(survey)  # A missing file is then told as the flag's fault, and not as a site's.
    stated = {"crs": options.crs, "position_unit": options.position_unit, "sink": options.sink}
    lines = [f"{key}: {_quoted(value)}" for key, value in stated.items() if value is not None]
    columns = ", ".join(f"{_quoted(k)}: {_quoted(v)}" for k, v in options.columns.items())

    def nodes_section(file: str) -> list[str]:
        return [
            "nodes:",
            f"  file: {_quoted(file)}",
            f"  columns: {{{columns}}}"
            if columns
            else "  # columns: {id: Tag}         # where a heading is not recognised",
            '  # exclude: [BM1, "tree*"]    # points that are not nodes',
            "  # set: {gate: {power: 1 mW}} # keys on top of the file's",
        ]

    nodes, sinks = _trial("\n".join([*lines, *nodes_section(str(survey))]))
    if any(node.is_modelled and not node.trace for node in nodes):
        lines += _model_lines(nodes, sinks, starter, options.has_radio)
    if any(node.current_ma for node in nodes):
        lines.append("# node_defaults: {voltage: 3.3 V}  # for currents that have none beside them")
    name = survey.resolve().as_posix()
    with contextlib.suppress(ValueError):  # Windows has no path from one drive to another.
        name = Path(os.path.relpath(name, path.resolve().parent)).as_posix()
    head = starter[starter.index("format:") : starter.index("# The sink and")]
    head = head.replace("budget: 40 ", f"budget: {_BUDGET_A_NODE * len(nodes):<3}")
    head = head.replace(f"{'My site':<23}", f"{_quoted(survey.stem.strip() or 'My site'):<23}")
    intro = (
        "# A packplan site. The budget, cells, prices, supply and temperature are placeholders.\n"
    )
    return intro + head + "\n".join([*lines, *([""] if lines else []), *nodes_section(name), ""])


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"\w[\w./:-]*\w|\w", text)
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _trial(text: str) -> tuple[list[Node], list[Sink]]:
    """The survey's nodes, read just as the site will read them."""
    report, source = Report(), Source("", text)
    root: Entry = read_yaml(source, report.errors)
    keys = {key: root[key] for key in ("crs", "position_unit") if key in root}
    root["node_defaults"] = Entry(source, None)
    # A missing voltage is for the site to mend, once it exists.
    root["node_defaults"]["voltage"] = "3 V"
    system = CoordinateSystem(root, validate(Settings, root, report, keys), report)
    nodes, sinks, _ = read_points(root, Path("site"), system, report)
    if report.errors:
        raise InputError.of(list(map(_as_flags, report.sorted_errors())))
    return nodes, sinks


def _as_flags(problem: Problem) -> Problem:
    remedy = re.sub(
        r"\{file: \.\.\., columns: .*", "--column id=1 --column x=East ...", problem.remedy
    )
    is_trial = problem.location and not problem.location.file
    return Problem(problem.cause, remedy, None if is_trial else problem.location)


def _model_lines(nodes: list[Node], sinks: list[Sink], starter: str, has_radio: bool) -> list[str]:
    every: list[Node | Sink] = [*nodes, *sinks]
    placed = [point for point in every if point.is_placed]
    if not placed:
        return [
            "# node_defaults: {power: 0.5 mW}  # the survey has no positions to model power from"
        ]
    degrees = placed[0].lat_deg is not None
    misplaced = {
        row for rows in find_misplaced(placed, len(placed), degrees).values() for row in rows
    }
    placed = [node for row, node in enumerate(placed) if row not in misplaced] or placed
    points = points_m(placed)
    lines = []
    if not sinks:
        named = [node.id for node in placed if _SINK_NAME.fullmatch(node.id)]
        middle = placed[np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()]
        where = (
            f"lat: {middle.lat_deg:.7f}, lon: {middle.lon_deg:.7f}"
            if degrees
            else f"x: {middle.x_m:.2f} m, y: {middle.y_m:.2f} m"
        )
        lines = [
            f"sink: {{id: placeholder-sink, {where}}}   # PLACEHOLDER: or a surveyed point's id"
        ]
        if named and len(named) < len(nodes):
            lines = [f"sink: [{', '.join(map(_quoted, named))}]   # taken for the sink by its name"]
    if has_radio:
        return [*lines, *fitted_model_lines(starter, _longest_hop_m(points, degrees))]
    return [
        *lines,
        "power_model:",
        *_radio_lines(_longest_hop_m(points, degrees)),
        *(line for line in starter.splitlines() if "routing:" in line),
        "  baseline: 150 uW            # PLACEHOLDER: sleep, sensing and processing",
        "  report_interval: 60 s       # PLACEHOLDER",
        "  payload: 32 B               # PLACEHOLDER",
        "  # range: 40 m               # the longest link that works on the site",
    ]


def _radio_lines(hop_m: float) -> list[str]:
    radio = Radio()
    reach_m = link_for(radio).reach_m
    if hop_m <= reach_m:
        return ["  radio: uamps-1"]
    lacking_db = math.ceil(10 * radio.path_loss_exponent * math.log10(hop_m / reach_m))
    sensitivity_dbm = max(radio.sensitivity_dbm - lacking_db, _LEAST_SENSITIVITY_DBM)
    return [
        f"  # The uamps-1 radio reaches {phrases.figure(reach_m)} m, and this survey needs hops of "
        f"{phrases.figure(hop_m)} m.",
        f"  radio: {{preset: uamps-1, sensitivity: {sensitivity_dbm:g} dBm}}   "
        "# PLACEHOLDER: give your radio's figures",
    ]


def _longest_hop_m(points: Floats, degrees: bool) -> float:
    """A reach that joins every point: the longest edge of a spanning tree."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    points = np.unique(points, axis=0)
    flat = plane_m(points, degrees)
    if len(points) < 5 or not np.ptp(flat, axis=0).any():
        return float(np.linalg.norm(np.ptp(points, axis=0)))
    corners = Delaunay(flat - flat.mean(axis=0), qhull_options="QJ").simplices
    one, other = np.unique([corners.ravel(), np.roll(corners, 1, axis=1).ravel()], axis=1)
    lengths_m = np.linalg.norm(points[one] - points[other], axis=1)
    graph = coo_array((lengths_m, (one, other)), shape=(len(points), len(points)))
    return float(minimum_spanning_tree(graph.tocsr()).max())
