"""The nodes, cells or measurements under a key: those written out, and those in its files."""

import fnmatch
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from planner import phrases
from planner.errors import InputError
from planner.site.columns.named_files import read_named
from planner.site.columns.rows import (
    check_units,
    report_columns,
    table_entries,
    warn_of_unread_power,
)
from planner.site.columns.table_file import Kind, TableFile
from planner.tables.entry import Entry, Overlaid
from planner.tables.headings import column_index
from planner.tables.sections import Report, entries_of, keys_of, validate
from planner.values.numbers import BadValueError, suggestion

POWER_KEYS = ("power", "current", "trace")


@dataclass
class Selection:
    entries: list[Entry] = field(default_factory=list)
    left_out: list[Entry] = field(default_factory=list)
    is_whole: bool = True
    """False if a file could not be read."""


def read_selection(root: Entry, key: str, kind: Kind, path: Path, report: Report) -> Selection:
    selection = Selection()
    for entry in entries_of(root, key, kind.item, report, bare="file"):
        if "file" in entry:
            add_file(entry, kind, path, report, selection)
        else:
            selection.entries.append(entry)
    return selection


def add_file(named: Entry, kind: Kind, path: Path, report: Report, selection: Selection) -> None:
    errors = len(report.errors)
    spec = validate(TableFile, named, report)
    for key in () if kind.has_ids else ("include", "exclude", "set"):
        if key in named:
            report.error(f"{key}: these rows have no ids", "Choose rows with where.", named.at(key))
    try:
        if spec and len(report.errors) == errors:
            _read_file(named, spec, kind, path, report, selection)
    except InputError as error:
        if len(error.problems) > 1:
            raise
        report.errors.extend(error.problems)
    selection.is_whole &= len(report.errors) == errors


def _read_file(
    named: Entry, spec: TableFile, kind: Kind, path: Path, report: Report, selection: Selection
) -> None:
    table = kind.open(*read_named(path, spec.file, named.at("file"), report), spec, report)
    try:
        taken = kind.take(table.headings, spec)
        wanted = {column_index(name, table.headings): v for name, v in spec.where.items()}
    except BadValueError as error:
        raise InputError(f"{spec.file}: {error.cause}", error.remedy, named.at("columns")) from None
    if not taken:
        raise InputError(
            "the columns that are needed were not found",
            f"Use headings such as '{kind.example}', or name them: {{file: ..., columns: {{...}}}}",
            table.source.at(table.header_line),
        )
    report_columns(table, taken, kind.columns, report)
    if "power" in keys_of(kind.section) and not spec.columns.keys() & set(POWER_KEYS):
        warn_of_unread_power(table, taken, report)
    check_units(table, taken, kind.columns)
    rows = table_entries(table, taken, report)
    if not table.rows and not kind.may_be_empty:
        at = table.source.at(table.header_line)
        raise InputError("there are no rows under this header", "Add them.", at)
    if kind.has_ids and "id" not in taken:
        report.warn(
            "there is no id column, so the nodes are numbered in order from 1",
            "Add one before flashing: a new order of rows would rename them.",
            table.source.at(table.header_line),
        )
        for number, (entry, _) in enumerate(rows, 1):
            entry["id"] = str(number)
    entries, chosen = _pick(rows, wanted, spec, named, report)
    if len(chosen) < len(entries):
        report.notes.append(f"{table.source.name}: {len(chosen):,} of {len(entries):,} rows taken")
    if entries and not chosen:
        cause = f"all {phrases.count(len(entries), 'row')} of {spec.file} are left out"
        report.error(cause, "Check include, exclude and where.", named.at())
    for index, entry in enumerate(entries):
        (selection.entries if index in chosen else selection.left_out).append(entry)


def _pick(
    rows: list[tuple[Entry, list[str]]],
    wanted: Mapping[int, Sequence[str]],
    spec: TableFile,
    named: Entry,
    report: Report,
) -> tuple[list[Entry], set[int]]:
    """Every row with the site's keys on top, and which are taken. `wanted` is by column."""

    def matching(key: str, patterns: Iterable[str], texts: Sequence[str]) -> set[int]:
        found: set[int] = set()
        for pattern in patterns:
            if not (hits := _matches(pattern, texts)):
                cause = f"{key}: '{pattern}' matches nothing in {spec.file}"
                report.error(cause, suggestion(pattern, texts[:2000]), named.at(key))
            found.update(hits)
        return found

    entries, ids = [entry for entry, _ in rows], [entry.get("id", "") for entry, _ in rows]
    chosen = matching("include", spec.include, ids) if spec.include else set(range(len(ids)))
    chosen -= matching("exclude", spec.exclude, ids)
    for index, patterns in wanted.items():
        chosen &= matching("where", patterns, [cells[index] for _, cells in rows])
    for pattern, keys in spec.on_top.items():
        if not isinstance(keys, Entry) or "id" in keys:
            remedy = f"Write it like {pattern}: {{key: value}}, with any key but id."
            report.error("set: keys to add belong here", remedy, named["set"].at(pattern))
            continue
        for index in matching("set", [pattern], ids):
            # A new measurement replaces the old one, whichever way either is given.
            stale = POWER_KEYS if keys.keys() & set(POWER_KEYS) else ()
            entries[index] = Overlaid(entries[index], keys, without=stale)
    return entries, chosen


def _matches(pattern: str, texts: Sequence[str]) -> list[int]:
    """A text that is spelt just so wins, because an id may hold a wildcard."""
    if pattern in texts:
        return [i for i, text in enumerate(texts) if text == pattern]
    pattern = pattern.replace("[", "[[]")
    return [i for i, text in enumerate(texts) if fnmatch.fnmatchcase(text, pattern)]
