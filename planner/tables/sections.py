"""Entries to sections, with every fault reported at its line instead of only the first."""

import re
import typing
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import GenericAlias
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from planner.errors import InputError, Location, Problem
from planner.tables.entry import Entry, Items
from planner.tables.remedies import KeyFault, UnknownKey
from planner.tables.text import Source, decode
from planner.values.fields import Section
from planner.values.numbers import BadValueError, closest, suggestion

MAX_PROBLEMS = 200

S = TypeVar("S", bound=Section)
_RowFault = tuple[int, ErrorDetails]
"""The index of a row, and what pydantic found wrong in it."""


class Report:
    """All that reading a site has found so far."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.notes: list[str] = []
        self.checksums: dict[str, str] = {}
        self.headings: dict[tuple[str, str], str] = {}
        """The heading that was taken, by the table's name and the key."""

    def error(self, cause: str, remedy: str, location: Location) -> None:
        if len(self.errors) >= MAX_PROBLEMS:
            last = Problem(f"stopped after {MAX_PROBLEMS} problems", "Fix these, then check again.")
            raise InputError.of([*self.sorted_errors(), last])
        self.errors.append(Problem(cause, remedy, location))

    def warn(self, cause: str, remedy: str, location: Location | None = None) -> None:
        self.warnings.append(Problem(cause, remedy, location))

    def decode(self, name: str, content: bytes) -> Source:
        """A file's text, with a warning if letters in it rest on a guess at its code page."""
        source = decode(name, content)
        if source.guessed_code_page and (odd := re.search(r"[^\0-\x7fµ°º€£\xa0]", source.text)):
            self.warn(
                "this file is not UTF-8, so it was read as Windows-1252",
                "If this line looks wrong, save the file as UTF-8.",
                source.at(source.text.count("\n", 0, odd.start()) + 1),
            )
        return source

    def sorted_errors(self) -> list[Problem]:
        def place(problem: Problem) -> tuple[str, int]:
            location = problem.location or Location("")
            return location.file, location.line or 0

        return sorted(dict.fromkeys(self.errors), key=place)


def keys_of(section: type[Section]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def entries_of(
    parent: Entry, key: str, example: str, report: Report, bare: str = ""
) -> list[Entry]:
    """The mappings under `key`, which may hold a list of them or just one.

    Plain text in the place of a mapping is the value of its key `bare`.
    """
    value = parent[key]
    remedy = f"Write each like: - {example}"
    if not value and not isinstance(value, Entry):
        report.error(
            KeyFault(key, "a list of at least one item is expected here"), remedy, parent.at(key)
        )
        return []
    entries = []
    for index, item in enumerate(value if isinstance(value, Items) else [value]):
        if not isinstance(item, Entry):
            at = value.at(index) if isinstance(value, Items) else parent.at(key)
            # In a list, a word with no extension is a slip and not a file.
            is_slip = bare == "file" and item is not value and "." not in item
            if not (bare and item and isinstance(item, str)) or is_slip:
                report.error(KeyFault(key, "this item has no keys"), remedy, at)
                continue
            text = item
            item = Entry(parent.source, at.line)
            item[bare] = text
        entries.append(item)
    return entries


def validate(
    section: type[S],
    entry: Entry,
    report: Report,
    values: Mapping[str, Any] | None = None,
    other_keys: tuple[str, ...] = (),
) -> S | None:
    """The section from `values` (by default the entry's own).

    Faulty keys are reported and left out, so that later checks can still run. The result is None
    if a required key is among them.
    """
    values = entry if values is None else values
    try:
        return section.model_validate(values)
    except ValidationError as error:
        details = error.errors()
    for detail in details:
        report.error(*_explain(section, detail, other_keys), _locate(entry, detail["loc"]))
    faulty = {detail["loc"][0] for detail in details if detail["loc"]}
    try:
        return section.model_validate({k: v for k, v in values.items() if k not in faulty})
    except ValidationError:
        return None


def validate_options(section: type[S], path: Path, options: Mapping[str, str]) -> S:
    """Check the options for reading a file, as flags or a caller give them. Raises InputError."""
    report = Report()
    checked = validate(section, Entry(Source(str(path), ""), None), report, options)
    if report.errors or checked is None:
        raise InputError.of(report.errors)
    return checked


def validate_columns(
    section: type[Section],
    rows: Sequence[Mapping[str, Any]],
    entries: Sequence[Entry],
    report: Report,
) -> dict[str, list[Any]]:
    """Many rows of one section, by attribute. A key at a time is far quicker than a row at a time.

    Faulty values are reported and left at their default, or at None where there is none.
    """
    # Most rows have the same keys, so each distinct set of them is looked through only once.
    given = {key for keys in set(map(tuple, rows)) for key in keys}
    columns = {}
    faults: list[_RowFault] = []
    for name, field in section.model_fields.items():
        key = field.alias or name
        having = [i for i, row in enumerate(rows) if key in row] if key in given else []
        if field.is_required() and len(having) < len(rows):
            faults += [(i, _fault("missing", key)) for i, row in enumerate(rows) if key not in row]
        column = [None if field.is_required() else field.default] * len(rows)
        if having:
            faults += _convert_into(column, _column_type(section, name), key, rows, having)
        columns[name] = column
    faults += _unknown_key_faults(rows, given - set(keys_of(section)))
    for i, detail in sorted(faults, key=lambda fault: fault[0]):
        report.error(*_explain(section, detail, ()), _locate(entries[i], detail["loc"]))
    return columns


def _convert_into(
    column: list[Any],
    adapter: TypeAdapter[list[Any]],
    key: str,
    rows: Sequence[Mapping[str, Any]],
    having: Sequence[int],
) -> list[_RowFault]:
    """Put into `column` the sound values of the rows `having` this key, and return the faults."""
    if not isinstance(rows[having[0]][key], str):
        return _convert_shared_into(column, adapter, key, rows, having)
    return _convert_each_into(column, adapter, key, rows, having)


def _convert_shared_into(
    column: list[Any],
    adapter: TypeAdapter[list[Any]],
    key: str,
    rows: Sequence[Mapping[str, Any]],
    having: Sequence[int],
) -> list[_RowFault]:
    """Rows that inherit a mapping or a list hold the very same object, which is converted once."""
    first_with: dict[int, int] = {}
    firsts = [first_with.setdefault(id(rows[i][key]), i) for i in having]
    faults = _convert_each_into(column, adapter, key, rows, list(first_with.values()))
    for i, first in zip(having, firsts, strict=True):
        column[i] = column[first]
    return faults


def _convert_each_into(
    column: list[Any],
    adapter: TypeAdapter[list[Any]],
    key: str,
    rows: Sequence[Mapping[str, Any]],
    having: Sequence[int],
) -> list[_RowFault]:
    faults: list[_RowFault] = []
    try:
        values = adapter.validate_python([rows[i][key] for i in having])
    except ValidationError as error:
        for detail in error.errors():
            # The path starts at a place in the list, where that of a row would start at the key.
            place, *inner = detail["loc"]
            faults.append((having[int(place)], {**detail, "loc": (key, *inner)}))
        faulty = {i for i, _ in faults}
        having = [i for i in having if i not in faulty]
        values = adapter.validate_python([rows[i][key] for i in having])
    for i, value in zip(having, values, strict=True):
        column[i] = value
    return faults


def _unknown_key_faults(rows: Sequence[Mapping[str, Any]], unknown: set[str]) -> list[_RowFault]:
    if not unknown:
        return []
    return [
        (i, _fault("extra_forbidden", key))
        for i, row in enumerate(rows)
        for key in row
        if key in unknown
    ]


def convert_value(section: type[Section], name: str, value: object) -> Any:
    """One attribute, from text that is known to be sound."""
    return _column_type(section, name).validate_python([value])[0]


@cache
def _column_type(section: type[Section], name: str) -> TypeAdapter[list[Any]]:
    column: Any = GenericAlias(list, section.model_fields[name].rebuild_annotation())
    return TypeAdapter(column)


def _fault(kind: str, key: str) -> ErrorDetails:
    return ErrorDetails(type=kind, loc=(key,), msg="", input=None)


def _locate(entry: Entry, path: tuple[int | str, ...]) -> Location:
    location = entry.at()
    value: Any = entry
    for step in path:
        if isinstance(value, Entry) and step in value:
            location = value.at(str(step))
            value = value[str(step)]
        elif isinstance(value, Items) and isinstance(step, int):
            location = value.at(step)
            value = value[step]
    return location


def _explain(
    section: type[Section], detail: ErrorDetails, other_keys: tuple[str, ...]
) -> tuple[str, str]:
    path = [step for step in detail["loc"] if isinstance(step, str) and step != "[key]"]
    name = ".".join(path)
    error = detail.get("ctx", {}).get("error")
    if isinstance(error, BadValueError):
        return KeyFault(name, error.cause) if name else error.cause, error.remedy
    for step in path[:-1]:
        section = inner_section(section, step)
        other_keys = ()
    if detail["type"] == "extra_forbidden":
        *parents, typed = path
        cause = f"'{typed}' is not a known key"
        if parents:
            cause += f" under {'.'.join(parents)}"
        if ":" in typed:
            return cause, "Put a space after the colon."
        known = [*keys_of(section), *other_keys]
        return UnknownKey(cause, typed, closest(typed, known)), suggestion(typed, known)
    if detail["type"] == "missing":
        fields = section.model_fields.values()
        meaning = next((field.description for field in fields if field.alias == path[-1]), "")
        return f"'{name}' is missing", f"Add it. {meaning}"
    if detail["type"] in ("tuple_type", "list_type", "too_short"):
        return KeyFault(name, "a list is expected here"), "Write it like [one, two]."
    return KeyFault(
        name, "keys and values are expected here"
    ), "Write it like {key: value, key: value}."


def inner_section(section: type[Section], key: str) -> type[Section]:
    """The section that stands under `key`, or `section` itself if the key holds none."""
    kinds = [field.annotation for field in section.model_fields.values() if field.alias == key]
    while kinds:
        kind = kinds.pop()
        if isinstance(kind, type) and not typing.get_args(kind) and issubclass(kind, Section):
            return kind
        kinds.extend(typing.get_args(kind))
    return section


def check_unique(ids: list[str], entries: list[Entry], noun: str, report: Report) -> None:
    if len(set(ids)) == len(ids):
        return
    first: dict[str, Entry] = {}
    for name, entry in zip(ids, entries, strict=True):
        if name in first:
            here = entry.at(noun)
            there = first[name].at(noun)
            both = f"on lines {there.line} and {here.line}"
            if here.line == there.line:
                both = "here"
            if here.file != there.file:
                both = f"here and at {there}"
            report.error(
                f"{noun} '{name}' is used twice, {both}", f"Give each its own {noun}.", here
            )
        first.setdefault(name, entry)
