"""The nodes, cells or measurements under a key: those written out, and those in its files."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from planner import phrases
from planner.errors import InputError
from planner.site.columns.doubts import hint_at_other_ids
from planner.site.columns.named_files import read_named
from planner.site.columns.passed_over import report_passed_over
from planner.site.columns.reading import POWER_KEYS as POWER_KEYS
from planner.site.columns.reading import Reading, read_rows
from planner.site.columns.table_file import Kind, TableFile, matches
from planner.tables.delimited import PassedOver
from planner.tables.entry import Entry, Overlaid
from planner.tables.headings import column_index
from planner.tables.remedies import KeyFault, Remedy, Wording
from planner.tables.sections import Report, entries_of, validate
from planner.values.numbers import BadValueError, suggestion

_ROW_CHOOSERS = Wording(keys="include, exclude and where", flags="--include, --exclude and --where")


@dataclass
class Selection:
    """The entries that a site takes, and those of its files that it leaves out."""

    entries: list[Entry] = field(default_factory=list)
    left_out: list[Entry] = field(default_factory=list)
    is_whole: bool = True
    """False if a file could not be read."""
    readings: list[Reading] = field(default_factory=list)
    """How each file was read."""


def read_selection(root: Entry, key: str, kind: Kind, path: Path, report: Report) -> Selection:
    """Gather the entries under `key` in the site at `path`, reading any files that it names."""
    selection = Selection()
    for entry in entries_of(root, key, kind.item, report, bare="file"):
        if "file" in entry:
            add_file(entry, kind, path, report, selection)
        else:
            selection.entries.append(entry)
    return selection


def add_file(named: Entry, kind: Kind, path: Path, report: Report, selection: Selection) -> None:
    """Add to `selection` the rows of the file that `named` describes. Faults go to the report."""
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
        wanted = {column_index(name, table.headings): v for name, v in spec.where.items()}
        reading = read_rows(table, kind, spec, wanted, report)
    except BadValueError as error:
        raise InputError(f"{spec.file}: {error.cause}", error.remedy, named.at("columns")) from None
    selection.readings.append(reading)
    rows = reading.rows
    is_numbered = kind.has_ids and "id" not in reading.taken
    if is_numbered:
        for number, (entry, _) in enumerate(rows, 1):
            entry["id"] = str(number)
    entries, chosen = _pick(rows, wanted, spec, named, report)
    left_out = [entry for index, entry in enumerate(entries) if index not in chosen]
    passed = reading.passed_over + [
        PassedOver(entry.line, "the site leaves it out", False) for entry in left_out
    ]
    report_passed_over(
        table.source, passed, report, warns=kind.has_positions, is_numbered=is_numbered
    )
    if faulty := chosen & reading.faults.keys():
        raise reading.faults[min(faulty)]
    in_order = sorted(chosen)
    kept = [entries[index] for index in in_order]
    if kind.has_positions and not _have_own_ids(kept):
        own_rows = [(entries[index].line, rows[index][1]) for index in in_order]
        hint_at_other_ids(table, own_rows, reading.taken, report)
    if left_out:
        report.notes.append(f"{table.source.name}: {len(kept):,} of {len(entries):,} rows used")
        if not kept:
            cause = f"all {phrases.count(len(entries), 'row')} of {spec.file} are left out"
            report.error(cause, Remedy("Check {}.", _ROW_CHOOSERS), named.at())
    selection.entries += kept
    selection.left_out += left_out


def _have_own_ids(entries: Sequence[Entry]) -> bool:
    ids = {entry["id"] for entry in entries if "id" in entry}
    return len(ids) == len(entries)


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
            if not (hits := matches(pattern, texts)):
                cause = KeyFault(key, f"'{pattern}' matches nothing in {spec.file}")
                report.error(cause, suggestion(pattern, texts[:2000]), named.at(key))
            found.update(hits)
        return found

    entries = [entry for entry, _ in rows]
    ids = [entry.get("id", "") for entry, _ in rows]
    chosen = matching("include", spec.include, ids) if spec.include else set(range(len(ids)))
    chosen -= matching("exclude", spec.exclude, ids)
    for index, patterns in wanted.items():
        chosen &= matching("where", patterns, [cells[index] for _, cells in rows])
    for pattern, keys in spec.on_top.items():
        if not isinstance(keys, Entry) or "id" in keys:
            remedy = f"Write it like {pattern}: {{key: value}}, with any key but id."
            report.error(
                "set: each id needs a mapping of the keys to add", remedy, named["set"].at(pattern)
            )
            continue
        for index in matching("set", [pattern], ids):
            # A new measurement replaces the old one, whichever way either is given.
            stale = POWER_KEYS if keys.keys() & set(POWER_KEYS) else ()
            entries[index] = Overlaid(entries[index], keys, without=stale)
    return entries, chosen
