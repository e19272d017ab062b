"""The kinds of hardware that a survey lists, for `init` to write as the site's devices."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from planner.errors import InputError
from planner.site.columns.matching import letters, name_of_column
from planner.starting.survey_options import SurveyOptions
from planner.starting.survey_table import open_survey, select_rows
from planner.tables.entry import Entry
from planner.values.fields import parse_id
from planner.values.numbers import BadValueError

_HEADINGS = """
    device devicetype devicemodel sensortype sensormodel nodetype nodemodel motetype loggertype
    hardware hardwaretype hardwaremodel model modelname product platform equipment equipmenttype
    modelo modele modell modello geratetyp sensortyp type kind tipo typ
"""
"""The headings of a column of types, the likeliest first."""
_MOST_DEVICES = 50
_LEAST_NODES_A_DEVICE = 1.5
"""With fewer on average, a column holds names or serial numbers, and not types."""


def with_devices(survey: Path, options: SurveyOptions) -> SurveyOptions:
    """Add the survey's devices, from the column that the user named or else the likeliest one."""
    try:
        if "device" in options.columns:
            return replace(options, devices=_count_devices(_entries(survey, options), options))
        return _with_guessed_devices(survey, options)
    except InputError:
        return options  # The fault is reported when the survey is read for its nodes.


def _with_guessed_devices(survey: Path, options: SurveyOptions) -> SurveyOptions:
    columns = _type_columns(survey, options)
    plain = _entries(survey, options) if columns else []
    for column in columns:
        guess = replace(options, columns={**options.columns, "device": column})
        entries = _entries(survey, guess)
        # A guess must not take the column of ids, or make a node of a row that was passed over.
        if list(map(_without_device, entries)) != plain:
            continue
        devices = _count_devices(entries, options)
        most = min(_MOST_DEVICES, devices.total() / _LEAST_NODES_A_DEVICE)
        if 1 < len(devices) <= most and all(map(_is_a_name, devices)):
            return replace(guess, devices=devices)
    return options


def _type_columns(survey: Path, options: SurveyOptions) -> list[str]:
    """The columns whose headings speak of a type, the likeliest first, as `columns` names them."""
    table = open_survey(survey, options)
    plain = [letters(heading) for heading in table.headings]
    indexes = [plain.index(heading) for heading in _HEADINGS.split() if heading in plain]
    return [name_of_column(table.headings, index) for index in indexes]


def _entries(survey: Path, options: SurveyOptions) -> list[Entry]:
    return select_rows(survey, options).entries


def _without_device(entry: Entry) -> dict[str, str]:
    return {key: value for key, value in entry.items() if key != "device"}


def _count_devices(entries: list[Entry], options: SurveyOptions) -> Counter[str]:
    nodes = (entry for entry in entries if not options.sink or entry.get("id") != options.sink)
    return Counter(entry["device"] for entry in nodes if "device" in entry)


def _is_a_name(text: str) -> bool:
    try:
        parse_id(text)
    except BadValueError:
        return False
    return text != "<<"  # As a key, this is read as YAML's merge.
