"""A starter site round a survey. What the survey cannot tell is marked as a placeholder."""

import contextlib
import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from planner import phrases
from planner.errors import InputError, Location, Problem
from planner.power.causes import TooManyLinks
from planner.power.routes.mesh import MOST_NODES
from planner.site.devices import read_inherited_keys
from planner.site.model.node import Node
from planner.site.model.site import Settings, Sink
from planner.site.nodes import read_points
from planner.site.positions.coordinate_system import CoordinateSystem
from planner.site.positions.misplaced import find_misplaced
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


@dataclass(frozen=True)
class _Survey:
    nodes: list[Node]
    sinks: list[Sink]
    lacks_voltage: bool
    has_bare_figures: bool
    """Whether x and y were read as metres only because nothing gives their unit."""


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
    text_of = partial(_site_text, survey, path, starter)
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
            return text_of(draft, budget), _with_choices_told(trial.check, draft.options)
        if not trial.was_read:
            raise InputError.of(trial.check.errors, trial.check.warnings)
    # Their own remedies are changes to a site, and there is none to change.
    errors = [replace(error, remedy=_NO_PLAN) for error in trial.check.errors]
    raise InputError.of(errors, trial.check.warnings)


def _count_left_out(options: SurveyOptions) -> int:
    return sum(map(len, options.left_out.values()))


def _with_choices_told(check: Check, options: SurveyOptions) -> Check:
    return replace(
        check,
        warnings=(*options.warnings, *check.warnings),
        notes=(*check.notes, *options.guess_notes()),
        survey_notes=(*check.survey_notes, *options.guess_notes()),
    )


def _site_text(survey: Path, path: Path, starter: str, draft: _Draft, budget: int) -> str:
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
    lines = [*options.site_lines(), *draft.model]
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
        _needs_a_voltage(node) and "voltage" not in entry
        for node, entry in zip(points.nodes, points.entries, strict=True)
    )
    x_units = (split_quantity(entry["x"])[1] for entry in points.entries if "x" in entry)
    has_bare_figures = not options.position_unit and not any(x_units)
    return _Survey(points.nodes, points.sinks, lacks_voltage, has_bare_figures)


def _needs_a_voltage(node: Node) -> bool:
    """Whether a node has a current, and no fixed battery to take the voltage from."""
    baseline_ma = node.baseline.current_ma if node.baseline else None
    currents_ma = (node.current_ma, node.awake_current_ma, baseline_ma)
    return not node.battery and (node.load == "current" or any(currents_ma))


def _drafts(survey: _Survey, starter: str, options: SurveyOptions) -> Iterator[_Draft]:
    """The sites to try in turn. Each has more placeholders than the one before."""
    needs_power = any(node.is_modelled and not node.trace for node in survey.nodes)
    placed = [node for node in survey.nodes if node.is_placed]
    draft = _Draft(options)
    if survey.lacks_voltage:
        draft = _with_a_voltage(draft)
    misplaced: list[str] = []
    if needs_power and placed:
        draft, misplaced = _with_a_model(draft, survey, placed, starter)
    elif needs_power:
        draft = _with_a_power(draft)
    yield draft
    if misplaced:
        draft = _without(draft, misplaced, "its position is 0, 0 or far from the rest")
        yield draft
    cause = f"the starter's packs are too small, so max_strings is a placeholder of {_MORE_STRINGS}"
    draft = draft.warning(cause, "Check the powers and their units, or list larger cells.")
    yield replace(draft, has_large_packs=True)


def _with_a_model(
    draft: _Draft, survey: _Survey, placed: list[Node], starter: str
) -> tuple[_Draft, list[str]]:
    """Add a sink and a radio. Also returns the ids of nodes that the radio was not fitted to."""
    options = draft.options
    if options.radio_fault:
        return _as_standalone(draft, options.radio_fault), []
    sound, misplaced = _split_off_misplaced(placed)
    hop_m = longest_hop_m(sound, survey.sinks)
    if hop_m > _LONGEST_HOP_M and not options.has_radio:
        why = f"one network would need a link of {phrases.figure(hop_m / 1000)} km"
        return _as_standalone(draft, why), []
    sink = [] if survey.sinks else [sink_line(sound, survey.has_bare_figures)]
    draft = replace(draft, model=[*sink, *model_lines(hop_m, starter, options.has_radio)])
    if len(sound) > MOST_NODES:
        draft = _on_least_energy_routes(draft)
    if unplaced := [node.id for node in survey.nodes if not node.is_placed]:
        draft = _without(draft, unplaced, "it has no position")
    return draft, misplaced


def _split_off_misplaced(placed: list[Node]) -> tuple[list[Node], list[str]]:
    """The nodes whose positions look sound, and the ids of the others.

    If none looks sound, or over a quarter are far from the rest, the survey is merely wide.
    """
    findings = find_misplaced(placed, len(placed), degrees=placed[0].lat_deg is not None)
    odd = {row for rows in findings.values() for row in rows}
    far = {row for row in odd if not _is_at_zero(placed[row])}
    if 4 * len(far) > len(placed):
        odd -= far
    if len(odd) == len(placed):
        return placed, []
    sound = [node for row, node in enumerate(placed) if row not in odd]
    return sound, [placed[row].id for row in sorted(odd)]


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


def _without(draft: _Draft, ids: list[str], why: str) -> _Draft:
    who = phrases.nodes(ids) if len(ids) <= 12 else f"{len(ids):,} nodes ({phrases.listing(ids)})"
    return replace(draft, options=draft.options.leaving_out(ids, why)).warning(
        f"the site leaves out {who}{', because' if len(ids) == 1 else '. For each,'} {why}",
        "A node that is left out gets no pack. To plan it, remove it from the site's exclude "
        "list. Then mend its position, or give it 'role: standalone' under set.",
    )
