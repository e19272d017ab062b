"""What `init` gives up so that a site plans: a column, a few rows, or the radio model.

Each step is judged by drafting the site and trying to plan it, so that no rule of the reader or the
planner is repeated here. Nothing that the user asked for with a flag is given up.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from planner import phrases
from planner.errors import InputError, Problem
from planner.site.columns.matching import IGNORED, stating_unit
from planner.site.columns.node_columns import SURVEY
from planner.site.columns.reading import Reading
from planner.site.columns.table_file import TableFile
from planner.site.nodes import POSITION_AXES
from planner.starting.survey_options import SurveyOptions
from planner.starting.survey_table import open_survey, optional_keys, read_survey
from planner.tables.delimited import NUMBER, Table
from planner.tables.entry import Entry
from planner.tables.headings import heading_parts
from planner.tables.remedies import FlagRemedy, KeyFault, Remedy
from planner.values.numbers import BadValueError

T = TypeVar("T")

_USUAL_UNITS = {"temperature": "C", "tolerance": "%", "shared_tolerance": "%", "efficiency": "%"}


def with_fallbacks(survey: Path, options: SurveyOptions, draft: Callable[[SurveyOptions], T]) -> T:
    """The result of `draft`, which raises InputError unless these options give a site that plans.

    If they do not, we start again from the ids and positions alone. The other columns are then
    added one at a time, and each is kept if the site still plans.
    """
    try:
        return draft(options)
    except InputError as error:
        first_error = error
    try:
        table = open_survey(survey, options)
        optional = _optional_columns(table, options)
        bare = options.guessing(dict.fromkeys(optional, IGNORED))
        options = _that_plans(survey, bare, draft)
    except (InputError, BadValueError):
        raise first_error from None
    for key, index in optional.items():
        with_column = options.without_guess(key)
        fault = _fault_of(with_column, draft)
        if fault is None:
            options = with_column
            continue
        options = options.warning(_skipped(table, key, index, fault))
    return draft(options)


def _fault_of(options: SurveyOptions, draft: Callable[[SurveyOptions], object]) -> Problem | None:
    try:
        draft(options)
    except InputError as error:
        return error.problems[0]
    return None


def _optional_columns(table: Table, options: SurveyOptions) -> dict[str, int]:
    """The index of each column that a site can do without, and that no flag names, by its key."""
    spec = TableFile.model_validate({"file": "survey", "columns": dict(options.columns)})
    taken = SURVEY.take(table.headings, spec, table.rows)
    return {key: taken[key][0] for key in optional_keys(options) if key in taken}


def _skipped(table: Table, key: str, index: int, fault: Problem) -> Problem:
    why = fault.cause.fault if isinstance(fault.cause, KeyFault) else fault.cause
    cause = f"the column '{table.headings[index]}' is not used: {why}"
    first = next((cells[index] for _, cells in table.rows if "".join(cells[index : index + 1])), "")
    dimension = next(column.dimension for column in SURVEY.columns if column.key == key)
    unit = _USUAL_UNITS.get(key) or (dimension.unit if dimension else "")
    remedy: str = f"To use the column, mend it and remove '{key}: {IGNORED}' from the site."
    own_unit = heading_parts(table.headings[index], dimension)[-1][1]
    if unit and key != "z" and not own_unit and NUMBER.fullmatch(first):
        template = "{} If it only lacks a unit, give the unit, as in {}."
        remedy = FlagRemedy(template, remedy, stating_unit(key, unit))
    elif dimension and dimension.unit and own_unit and not dimension.factor(own_unit):
        remedy = f"{dimension.wrong_unit('', '', own_unit).remedy} {remedy}"
    elif isinstance(fault.cause, KeyFault) and fault.cause.key == key:
        remedy = FlagRemedy("{} {}", fault.remedy, remedy)
    return Problem(cause, remedy, fault.location)


def _that_plans(
    survey: Path, options: SurveyOptions, draft: Callable[[SurveyOptions], object]
) -> SurveyOptions:
    """These options, or the first simpler ones with which the site plans. Raises InputError."""
    try:
        draft(options)
    except InputError as error:
        for simpler in _simpler_options(survey, options, error.problems):
            if not _fault_of(simpler, draft):
                return simpler
        raise
    return options


def _simpler_options(
    survey: Path, options: SurveyOptions, faults: Sequence[Problem]
) -> Iterator[SurveyOptions]:
    yield replace(options, radio_fault=faults[0].cause)
    found = read_survey(survey, options)
    if not found:
        return
    reading, entries = found
    lines = {fault.location.line for fault in faults if fault.location}
    faulty = [entry for entry in entries if entry.line in lines]
    if not faulty:
        return  # The fault is in a flag or a heading, and its message asks the user to choose.
    if 2 * len(faulty) < len(entries):
        fewer = _without_rows(options, faulty, faults[0])
        yield fewer
        if options.has_radio:
            yield replace(fewer, radio_fault="the radio that you chose cannot join the nodes")
    if not options.stated_keys() & POSITION_AXES:
        yield _without_positions(options, reading, faults[0])


def _without_rows(options: SurveyOptions, faulty: Sequence[Entry], fault: Problem) -> SurveyOptions:
    ids = [entry.get("id", "") for entry in faulty]
    problem = Problem(
        f"the site leaves out {phrases.nodes(ids)}, because of faults such as this: {fault.cause}",
        "A node that is left out gets no pack. Mend its position in the survey, then remove it "
        "from the site's exclude list.",
        fault.location,
    )
    return options.leaving_out(ids, "its position cannot be read").warning(problem)


def _without_positions(options: SurveyOptions, reading: Reading, fault: Problem) -> SurveyOptions:
    axes = [key for key in reading.taken if key in POSITION_AXES]
    problem = Problem(
        f"the positions are not used, because of faults such as this: {fault.cause}",
        Remedy("{} Then run init again.", fault.remedy).as_flags(),
        fault.location,
    )
    units = {key: unit for key, unit in options.units.items() if key not in POSITION_AXES}
    options = replace(options, units=units)
    return options.guessing(dict.fromkeys(axes, IGNORED)).warning(problem)
