"""Make errors quote a value as the user wrote it.

A cell such as "-0,5" under "Power (mW)" is parsed as "-0.5 mW", and a parser quotes the text that
it was given. The user cannot find that text in the file.
"""

from collections.abc import Sequence
from dataclasses import replace

from planner.errors import Problem
from planner.tables.entry import Entry
from planner.tables.remedies import KeyFault
from planner.tables.sections import Report


def quote_as_written(report: Report, first: int, entries: Sequence[Entry]) -> None:
    """Mend the errors from index `first` on, which were found in these entries."""
    if len(report.errors) == first:
        return
    by_line = {(entry.source.name, entry.line): entry for entry in entries}
    for index, error in enumerate(report.errors[first:], first):
        at = error.location
        entry = by_line.get((at.file, at.line)) if at else None
        if at and entry:
            report.errors[index] = _requoted(error, entry, at.text)


def _requoted(error: Problem, entry: Entry, line: str) -> Problem:
    cause = error.cause
    if not isinstance(cause, KeyFault):
        return error
    parsed = entry.get(cause.key)
    if not isinstance(parsed, str) or parsed in line:
        return error
    figure, _, unit = parsed.rpartition(" ")
    spellings = [(parsed.replace(".", ",", 1), "")]
    if figure:
        spellings += [(figure, f" in {unit}"), (figure.replace(".", ",", 1), f" in {unit}")]
    for written, in_unit in spellings:
        if written in line:
            fault = cause.fault.replace(f"'{parsed}'", f"'{written}'{in_unit}")
            return replace(error, cause=KeyFault(cause.key, fault))
    return error
