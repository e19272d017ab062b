"""A starter site round a survey. What the survey cannot tell is marked as a placeholder."""

import contextlib
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from planner import phrases
from planner.errors import InputError, Location, Problem
from planner.power.causes import TooManyLinks
from planner.power.routes.mesh import MOST_NODES
from planner.site.devices import read_inherited_keys
from planner.site.model.node import Node
from planner.site.model.site import Settings, Sink
from planner.site.nodes import read_points
from planner.site.positions.coordinate_system import CoordinateSystem
from planner.site.positions.doubtful_units import look_like_a_map_grid
from planner.site.positions.misplaced import find_misplaced
from planner.starting.design_columns import needs_a_voltage, with_design_columns, without_readings
from planner.starting.fallbacks import with_fallbacks
from planner.starting.fitted_model import longest_hop_m, model_lines, sink_line
from planner.starting.flags import as_flags
from planner.starting.guess_ids import with_guessed_ids
from planner.starting.guess_positions import with_guessed_positions
from planner.starting.site_check import Check
from planner.starting.survey_devices import with_devices
from planner.starting.survey_options import SurveyOptions, quoted
from planner.starting.trial import try_site
from planner.tables.entry import Entry
from planner.tables.formats.signatures import unread_geodatabase
from planner.tables.remedies import FlagRemedy, Setting
from planner.tables.sections import Report, validate
from planner.tables.text import Source, read_bytes
from planner.tables.yaml_tree import read_yaml
from planner.values.units import split_quantity

_BUDGET_A_NODE = 7
"""The placeholder budget for each node. It is raised if the cheapest plan costs more."""
_INTRO = "# A packplan site. The budget, cells, prices, supply and temperature are placeholders.\n"
_MORE_STRINGS = 40
"""The placeholder for max_strings, if no pack within the starter's limit will do."""
_NO_PLAN = (
    "No placeholder can make this site plan. Leave points out with --exclude ID, skip a column "
    "with --column KEY=none, or choose another --radio."
)
_LONGEST_HOP_M = 20_000
"""If the user names no radio, a survey that needs longer hops is not modelled as one network."""
_FITTED = (
    "# init fitted the radio to the distances. If you correct a unit or an axis, run init again."
)
_IN_METRES = "x and y have no unit, so they are read as metres."
_UNIT_ADVICE = [
    "# For feet, add position_unit: ft. For kilometres, add units: {x: km, y: km} under nodes."
]
_GRID_ADVICE = [
    "# CHECK THIS: they seem to be on a map grid, which may be in feet. Give one of these:",
    "# crs: EPSG:32632               # your grid's code",
    "# position_unit: m              # or ft, or us-ft",
]

_Misplaced = Mapping[str, Sequence[Node]]
"""The nodes whose positions cannot be used, by the reason."""


@dataclass(frozen=True)
class _Survey:
    nodes: list[Node]
    sinks: list[Sink]
    lacks_voltage: bool
    has_bare_figures: bool
    """Whether x and y were read as metres only because nothing gives their unit."""
    headings: Mapping[str, str]
    """The heading that was taken for each key."""


@dataclass(frozen=True)
class _Draft:
    """What a site adds to the starter and the survey, so that it plans."""

    options: SurveyOptions
    """With the rows to leave out, and a warning for each thing that was made up."""
    model: Sequence[str] = ()
    """YAML for the sink and the power model."""
    defaults: Sequence[str] = ()
    """YAML for the keys of `node_defaults`."""
    has_large_packs: bool = False

    def warning(self, cause: str, remedy: str) -> "_Draft":
        return replace(self, options=self.options.warning(Problem(cause, remedy)))

    def with_defaults(self, *lines: str) -> "_Draft":
        return replace(self, defaults=[*self.defaults, *lines])


def site_from_survey(
    survey: Path, path: Path, starter: str, options: SurveyOptions
) -> tuple[str, Check]:
    """The text of a site that plans, and what a check of it finds."""
    if survey.suffix.lower() == ".gdb" and survey.is_dir():
        raise unread_geodatabase(str(survey))
    read_bytes(survey)  # A missing file is then told as the flag's fault, and not as a site's.
    options = with_guessed_positions(survey, options)
    options = with_guessed_ids(survey, options)
    return with_fallbacks(survey, options, partial(_site_that_plans, survey, path, starter))


def _site_that_plans(
    survey: Path, path: Path, starter: str, options: SurveyOptions
) -> tuple[str, Check]:
    """The first draft that plans with these options. Raises InputError if none does."""
    options = with_devices(survey, options)
    found = _read(survey, options)
    # Skipping the currents can leave the voltages with no use, so we look again after each change.
    while (fewer := without_readings(found.nodes, found.headings, options)) != options:
        options = fewer
        found = _read(survey, options)
    options = with_design_columns(found.headings, options)
    text_of = partial(_site_text, survey, path, starter, _unit_comments(found))
    for draft in _drafts(found, starter, options):
        # The rows that the options leave out have not been read as nodes.
        left_out = _count_left_out(draft.options) - _count_left_out(options)
        budget = _BUDGET_A_NODE * (len(found.nodes) - left_out)
        trial = try_site(text_of(draft, budget), path)
        if any(isinstance(error.cause, TooManyLinks) for error in trial.check.errors):
            draft = _on_least_energy_routes(draft)
            trial = try_site(text_of(draft, budget), path)
        if trial.least_budget is not None:
            if trial.least_budget > budget:
                budget = math.ceil(2 * trial.least_budget)
            return text_of(draft, budget), _with_choices_told(trial.check, found, draft.options)
        if not trial.was_read:
            raise InputError.of(trial.check.errors, trial.check.warnings)
    # Their own remedies are changes to a site, and there is none to change.
    errors = [replace(error, remedy=_NO_PLAN) for error in trial.check.errors]
    raise InputError.of(errors, trial.check.warnings)


def _count_left_out(options: SurveyOptions) -> int:
    return sum(map(len, options.left_out.values()))


def _with_choices_told(check: Check, survey: _Survey, options: SurveyOptions) -> Check:
    notes = options.guess_notes()
    if survey.has_bare_figures:
        notes.append(f"{_IN_METRES} Check the size of the site above.")
    return replace(
        check,
        warnings=(*options.warnings, *check.warnings),
        notes=(*check.notes, *notes),
        survey_notes=(*check.survey_notes, *notes),
    )


def _unit_comments(survey: _Survey) -> list[str]:
    """Comments for the site that say what x and y are read as, if the survey does not."""
    if not survey.has_bare_figures:
        return []
    at = np.array([(node.x_m, node.y_m) for node in survey.nodes if node.x_m is not None])
    return [f"# {_IN_METRES}", *(_GRID_ADVICE if look_like_a_map_grid(at) else _UNIT_ADVICE)]


def _site_text(
    survey: Path, path: Path, starter: str, comments: Sequence[str], draft: _Draft, budget: int
) -> str:
    name = survey.resolve().as_posix()
    with contextlib.suppress(ValueError):  # Windows has no path from one drive to another.
        name = Path(os.path.relpath(name, path.resolve().parent)).as_posix()
    head = starter[starter.index("format:") : starter.index("# The sink and")]
    head = re.sub(r"budget: \d+ ", f"budget: {budget:<2} ", head)
    if draft.has_large_packs:
        strings = f"max_strings: {_MORE_STRINGS:<14} # PLACEHOLDER:"
        head = re.sub(r"max_strings: \d+ +#", strings, head)
    title = quoted(survey.stem.strip() or "My site")
    head = head.replace(f"{'My site':<23}", f"{title:<23}")  # The comments stay in line.
    options = draft.options
    lines = [*comments, *options.site_lines(), *draft.model]
    if draft.defaults:
        lines += ["node_defaults:", *draft.defaults]
    if lines:
        lines.append("")
    lines += [*options.devices_lines(), *options.nodes_lines(name), ""]
    return _INTRO + head + "\n".join(lines)


def _read(survey: Path, options: SurveyOptions) -> _Survey:
    """The survey's points, read just as the site will read them."""
    lines = [*options.site_lines(), *options.devices_lines(), *options.nodes_lines(str(survey))]
    report = Report()
    source = Source("", "\n".join(lines))
    try:
        root: Entry = read_yaml(source, report.errors)
        keys = {key: root[key] for key in ("crs", "position_unit") if key in root}
        root["node_defaults"] = Entry(source, None)
        root["node_defaults"]["voltage"] = "3.3 V"
        settings = validate(Settings, root, report, keys)
        system = CoordinateSystem(root, settings, report)
        inherited = read_inherited_keys(root, settings, report)
        points = read_points(root, Path("site"), system, inherited, report, needs_positions=True)
        errors = report.sorted_errors()
    except InputError as error:
        errors = list(error.problems)
    if not errors and not points.nodes:
        remedy = FlagRemedy("Name its columns with {}", _columns("id", "x", "y"))
        errors = [Problem("no row of this survey holds a node", remedy, Location(str(survey)))]
    if errors:
        raise InputError.of(as_flags(errors, ""), as_flags(report.warnings, ""))
    lacks_voltage = any(
        needs_a_voltage(node) and "voltage" not in entry
        for node, entry in zip(points.nodes, points.entries, strict=True)
    )
    x_units = {split_quantity(entry["x"])[1] for entry in points.entries if "x" in entry}
    has_bare_figures = x_units == {""} and not (options.position_unit or options.crs)
    headings = {key: heading for (_, key), heading in report.headings.items()}
    return _Survey(points.nodes, points.sinks, lacks_voltage, has_bare_figures, headings)


def _drafts(survey: _Survey, starter: str, options: SurveyOptions) -> Iterator[_Draft]:
    """The sites to try in turn. Each has more placeholders than the one before."""
    needs_power = any(node.is_modelled and not node.trace for node in survey.nodes)
    placed = [node for node in survey.nodes if node.is_placed]
    draft = _Draft(options)
    if survey.lacks_voltage:
        draft = _with_a_voltage(draft)
    misplaced: _Misplaced = {}
    if needs_power and placed:
        draft, misplaced = _with_a_model(draft, survey, placed, starter)
    elif needs_power:
        draft = _with_a_power(draft)
    yield draft
    if misplaced:
        draft = _without(draft, misplaced, "id" in survey.headings)
        yield draft
    cause = f"the starter's packs are too small, so max_strings is a placeholder of {_MORE_STRINGS}"
    draft = draft.warning(cause, "Check the powers and their units, or list larger cells.")
    yield replace(draft, has_large_packs=True)


def _with_a_model(
    draft: _Draft, survey: _Survey, placed: list[Node], starter: str
) -> tuple[_Draft, _Misplaced]:
    """Add a sink and a radio. Also returns the nodes that the radio was not fitted to."""
    options = draft.options
    has_ids = "id" in survey.headings
    sound, misplaced = _split_off_misplaced(placed)
    radio_fault = options.radio_fault
    hop_m = 0.0 if radio_fault else longest_hop_m(sound, survey.sinks)
    if hop_m > _LONGEST_HOP_M and not options.has_radio:
        radio_fault = f"one network would need a link of {phrases.figure(hop_m / 1000)} km"
    if radio_fault:
        # A standalone node may well be far from the rest, but it is not at 0, 0.
        at_zero = {why: nodes for why, nodes in misplaced.items() if _is_at_zero(nodes[0])}
        return _without(_as_standalone(draft, radio_fault), at_zero, has_ids), {}
    sink = [] if survey.sinks else [sink_line(sound)]
    model = [*sink, _FITTED, *model_lines(hop_m, starter, options.has_radio)]
    draft = replace(draft, model=model)
    if len(sound) > MOST_NODES:
        draft = _on_least_energy_routes(draft)
    if unplaced := [node for node in survey.nodes if not node.is_placed]:
        draft = _without(draft, {"it has no position": unplaced}, has_ids)
    return draft, misplaced


def _split_off_misplaced(placed: list[Node]) -> tuple[list[Node], _Misplaced]:
    """The nodes whose positions look sound, and the others.

    If none looks sound, or over a quarter are far from the rest, the survey is merely wide.
    """
    findings = find_misplaced(placed, len(placed), degrees=placed[0].lat_deg is not None)
    odd = {row for rows in findings.values() for row in rows}
    far = {row for row in odd if not _is_at_zero(placed[row])}
    if 4 * len(far) > len(placed):
        odd -= far
    if len(odd) == len(placed):
        return placed, {}
    sound = [node for row, node in enumerate(placed) if row not in odd]
    misplaced = {
        f"it is {finding}": [placed[row] for row in rows]
        for (finding, _), rows in findings.items()
        if odd.issuperset(rows)
    }
    return sound, misplaced


def _is_at_zero(node: Node) -> bool:
    return not any((node.x_m, node.y_m, node.lat_deg, node.lon_deg))


def _with_a_voltage(draft: _Draft) -> _Draft:
    draft = draft.with_defaults(
        "  voltage: 3.3 V              # PLACEHOLDER: the voltage at which currents were measured"
    )
    return draft.warning(
        "the survey has currents with no voltage, so 3.3 V is a placeholder",
        FlagRemedy("If a column holds the voltage, add {}.", _columns("voltage")),
    )


def _with_a_power(draft: _Draft) -> _Draft:
    draft = draft.with_defaults(
        "  power: 0.5 mW               # PLACEHOLDER: no positions to model it from"
    )
    return draft.warning(
        "there are no positions from which to model each node's power, so 0.5 mW is a placeholder",
        FlagRemedy(
            "If columns hold positions, add {}, or {}.", _columns("x", "y"), _columns("lat", "lon")
        ),
    )


def _as_standalone(draft: _Draft, why: str) -> _Draft:
    draft = draft.with_defaults(
        "  role: standalone            # PLACEHOLDER: no radio is modelled",
        "  baseline: 0.5 mW            # PLACEHOLDER: each node's mean power, with its sending",
    )
    return draft.warning(
        f"the nodes are standalone, and their power of 0.5 mW is a placeholder: {why}",
        "Put your own figure under node_defaults. To model a radio instead, run init again on the "
        "nodes of one network (choose them with --where or --include), with --radio and --sink.",
    )


def _columns(*keys: str) -> Setting:
    """The setting that names a column for each key, with the headings left for the user."""
    return Setting("columns", dict.fromkeys(keys, "NAME"))


def _on_least_energy_routes(draft: _Draft) -> _Draft:
    routing = "  routing: least-energy       # PLACEHOLDER: too large for adaptive routing"
    model = [routing if line.startswith("  routing:") else line for line in draft.model]
    return replace(draft, model=model).warning(
        "the site is too large for adaptive routing, so least-energy is a placeholder",
        "If the network chooses its own routes, plan it in parts.",
    )


def _without(draft: _Draft, misplaced: _Misplaced, has_ids: bool) -> _Draft:
    remedy = (
        "A node that is left out gets no pack. To plan it, mend its position and remove it from "
        "the site's exclude list."
    )
    if has_ids:  # A row with neither an id nor a position is no node.
        remedy += (
            " If you do not know its position, leave that blank in the survey, and give the node "
            "'role: standalone' under set."
        )
    for why, nodes in misplaced.items():
        ids = [node.id for node in nodes]
        who = phrases.nodes(ids)
        if len(ids) > 12:
            who = f"{len(ids):,} nodes ({phrases.listing(ids)})"
        cause = f"the site leaves out {who}{', because' if len(ids) == 1 else '. For each,'} {why}"
        draft = replace(draft, options=draft.options.leaving_out(ids, why)).warning(cause, remedy)
    return draft
