"""A survey's table and rows, read by the site's own reader, for `init` to make its guesses from."""

import contextlib
from pathlib import Path

from planner.errors import InputError
from planner.site.columns.matching import IGNORED
from planner.site.columns.named_files import read_named
from planner.site.columns.node_columns import SURVEY
from planner.site.columns.reading import Reading
from planner.site.columns.selection import Selection, read_selection
from planner.site.columns.table_file import Kind, TableFile
from planner.site.nodes import POSITION_AXES
from planner.starting.survey_options import SurveyOptions
from planner.tables.delimited import Table
from planner.tables.entry import Entry
from planner.tables.sections import Report, validate
from planner.tables.text import Source
from planner.tables.yaml_tree import read_yaml

_SITE = Path("site")
"""Stands for a site in the working folder, to which the survey's path is relative."""


def open_survey(survey: Path, options: SurveyOptions, kind: Kind = SURVEY) -> Table:
    """The survey's table. `kind` says which headings mark its header row. Raises InputError."""
    report = Report()
    named = _as_site(survey, options)["nodes"]
    spec = validate(TableFile, named, report)
    if spec is None or report.errors:
        raise InputError.of(report.errors)
    return kind.open(*read_named(_SITE, spec.file, named.at("file"), report), spec, report)


def select_rows(survey: Path, options: SurveyOptions) -> Selection:
    """The rows that a site with these options would take. Faults in them are ignored here."""
    return read_selection(_as_site(survey, options), "nodes", SURVEY, _SITE, Report())


def read_survey(survey: Path, options: SurveyOptions) -> tuple[Reading, list[Entry]] | None:
    """How a site with these options would read the survey, and the rows that it would take."""
    # A fault in the heading of another column must not hide the ids and the positions.
    others = dict.fromkeys(optional_keys(options), IGNORED)
    for attempt in (options, options.guessing(others)):
        with contextlib.suppress(InputError):
            selection = select_rows(survey, attempt)
            if selection.readings:
                return selection.readings[0], selection.entries
    return None


def optional_keys(options: SurveyOptions) -> list[str]:
    """The keys that a site can do without, and for which the options name no column or unit."""
    kept = {"id", *POSITION_AXES, *options.columns, *options.units}
    return [column.key for column in SURVEY.columns if column.key not in kept]


def _as_site(survey: Path, options: SurveyOptions) -> Entry:
    source = Source("", "\n".join(options.nodes_lines(str(survey))))
    root: Entry = read_yaml(source, [])
    return root
