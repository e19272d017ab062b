"""Guess which of a survey's columns holds the ids.

Only `init` guesses like this, and it writes the column into the site. The ids then stay the same
when rows are added, sorted or mended, which matters because nodes are flashed with them.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from planner.errors import Problem
from planner.site.columns.doubts import why_not_ids
from planner.site.columns.matching import IGNORED, NODE_ID, name_of_column, values
from planner.site.columns.reading import Reading
from planner.site.columns.table_file import matches
from planner.starting.survey_options import SurveyOptions
from planner.starting.survey_table import read_survey
from planner.tables.delimited import Row, is_figure
from planner.tables.entry import Entry
from planner.tables.headings import words

_NAMES_A_NODE = re.compile(
    r"\w*id|\w*code|\w*name|no|nr|num|number|index|tag|serial|eui|site|sta|stn|station|gauge|gage"
    r"|logger|node|sensor|device|well|borehole|piezometer|plot|buoy|tower|location|place"
)
_COUNTS_ROWS = frozenset(("fid", "objectid", "oid", "gid", "ogc", "index", "unnamed", "globalid"))
"""A program writes these, and may write them differently in its next export."""
_DESCRIBES = re.compile(
    r"date|time\w*|year|desc\w*|notes?|comments?|remarks?|type|kind|model|status|role|battery"
    r"|colou?r|sym|cmt|folder|of|count|zip|postal|country|state|gateway|parent"
)
_DATE_OR_TIME = re.compile(r"[0-9]{1,4}[-/.:][0-9]{1,2}[-/.:][0-9]{1,4}.*")


def with_guessed_ids(survey: Path, options: SurveyOptions) -> SurveyOptions:
    """Name the column of ids, unless the user did or its heading leaves no doubt."""
    found = None if "id" in options.columns else read_survey(survey, _of_all_ids(options))
    if not found:
        return options
    reading, entries = found
    headings = reading.table.headings
    rows = _rows_of(entries, reading)
    own = reading.taken["id"][0] if "id" in reading.taken else None
    if own is not None and _has_sound_ids(survey, options, own):
        likeliest = NODE_ID.candidates(headings)[:1]
        is_certain = any(one.position == own and not one.is_loose for one in likeliest)
        return options if is_certain else _naming(survey, options, headings, own)
    if own is not None and _repeats_its_nodes(entries):
        return options  # Such a file is a log, and the reader's error about its ids is right.
    if own is not None:
        options = options.warning(_unusable(reading, rows, own))
    for index in _candidates(reading, rows):
        if _has_the_ids_named(options, list(values(rows, index))):
            return options.guessing({"id": name_of_column(headings, index)})
    return options if own is None else options.guessing({"id": IGNORED})


def _of_all_ids(options: SurveyOptions) -> SurveyOptions:
    """Ids cannot choose rows until their column is known."""
    return replace(options, include=(), exclude=())


def _rows_of(entries: Sequence[Entry], reading: Reading) -> list[Row]:
    wanted = set(map(id, entries))
    return [(entry.line, cells) for entry, cells in reading.rows if id(entry) in wanted]


def _has_sound_ids(survey: Path, options: SurveyOptions, index: int) -> bool:
    """Whether the column tells apart the rows that are left after --include and --exclude."""
    found = read_survey(survey, options)
    if not found:
        return True
    reading, entries = found
    # A node may really be called NA, which the reader allows but `why_not_ids` does not.
    rows: list[Row] = [(entry.line, [entry.get("id", "")]) for entry in entries]
    return reading.taken.get("id", (None,))[0] != index or not why_not_ids(rows, 0, blanks=("",))


def _naming(
    survey: Path, options: SurveyOptions, headings: Sequence[str], index: int
) -> SurveyOptions:
    """Write down the reader's own choice, unless the ids in the user's flags change it."""
    found = read_survey(survey, options)
    if not found or found[0].taken.get("id", (None,))[0] != index:
        return options
    return options.guessing({"id": name_of_column(headings, index)})


def _repeats_its_nodes(entries: Sequence[Entry]) -> bool:
    points = {tuple(entry.get(key) for key in ("id", "x", "y", "lat", "lon")) for entry in entries}
    return 2 * len(points) <= len(entries)


def _unusable(reading: Reading, rows: Sequence[Row], index: int) -> Problem:
    table = reading.table
    why = why_not_ids(rows, index) or "its values are not all sound ids"
    return Problem(
        f"the column '{table.headings[index]}' is not used for the ids, because {why}",
        "Each row is planned as a node, so check that no node is listed twice. To use this "
        "column, mend it and run init again.",
        table.source.at(table.header_line),
    )


def _candidates(reading: Reading, rows: Sequence[Row]) -> list[int]:
    """The unused columns that could hold the ids, the likeliest first."""
    used = {index for key, (index, _) in reading.taken.items() if key != "aliases"}
    ranked = []
    for index, heading in enumerate(reading.table.headings):
        own = words(heading)
        if index in used or not own or any(map(_DESCRIBES.fullmatch, own)):
            continue
        cells = list(values(rows, index))
        if why_not_ids(rows, index) or any(map(_is_a_reading, cells)):
            continue
        if _COUNTS_ROWS.intersection(own):
            ranked.append((2, index))
        elif any(map(_NAMES_A_NODE.fullmatch, own)):
            ranked.append((0, index))
        elif index == 0 and 2 * sum(map(is_figure, cells)) < len(cells):
            # A few codes may look like numbers, as 0E8 does.
            ranked.append((1, index))
    return [index for _, index in sorted(ranked)]


def _is_a_reading(cell: str) -> bool:
    """Whether a cell is a date, or a number with a sign or a fraction."""
    is_measured = re.fullmatch(r"[-+][0-9.,]+|[0-9]*[.,][0-9]+", cell)
    return bool(is_measured or _DATE_OR_TIME.fullmatch(cell))


def _has_the_ids_named(options: SurveyOptions, ids: Sequence[str]) -> bool:
    """If a flag names a point that these ids lack, the user means the rows' numbers."""
    return all(matches(pattern, ids) for pattern in options.named_ids())
