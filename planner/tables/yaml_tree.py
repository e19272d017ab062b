"""YAML to entries, built from the parser's events so that spellings and line numbers survive."""

import re
from collections.abc import Callable
from typing import Any

import yaml

from planner.errors import InputError, Problem
from planner.tables.entry import Entry, Items
from planner.tables.odd_spaces import OddSpaces, has_odd_spaces
from planner.tables.text import Source

MAX_DEPTH = 32
MAX_ITEMS = 500_000
MAX_VALUES = 8_000_000
"""Counting each alias as all that it stands for."""

_TOO_DEEP = (
    f"this is nested over {MAX_DEPTH} deep, which is the limit",
    "Check the brackets.",
)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(source: Source, problems: list[Problem]) -> Any:
    """The document, or None if it is empty. Adds to `problems` those it can read past."""
    bracket_count = source.text.count("{") + source.text.count("[")
    if bracket_count > 3 * MAX_ITEMS:
        cause = f"this file opens {bracket_count:,} brackets, over the limit of {3 * MAX_ITEMS:,}"
        raise InputError(cause, "Plan the site in parts.", source.at(None))
    try:
        return _Builder(source, problems).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except yaml.YAMLError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(source.text)
        line = source.text.count("\n", 0, found.start()) + 1 if found else None
        code = f" (U+{ord(found[0]):04X})" if found else ""
        cause = f"this line holds a control character{code}"
        raise InputError(cause, "Delete it, or retype the line.", source.at(line)) from None
    except ValueError as error:
        raise InputError(
            f"this is not valid YAML: {error}",
            "Put text that holds backslashes in 'single quotes'.",
            source.at(None),
        ) from None


def _event_reader(text: str) -> Callable[[], Any]:
    """Return a function that gives the parser's next event each time that it is called."""
    if not has_odd_spaces(text):
        return _LOADER(text).get_event
    spaces = OddSpaces(text)
    parser = _LOADER(spaces.plain_text)
    return lambda: spaces.restored(parser.get_event())


class _Builder:
    def __init__(self, source: Source, problems: list[Problem]) -> None:
        self.source = source
        self.problems = problems
        self.next_event = _event_reader(source.text)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def document(self) -> Any:
        self.next_event()
        if type(self.next_event()) is yaml.StreamEndEvent:
            return None
        root = self.value(self.next_event(), 0)
        self.next_event()
        while type(event := self.next_event()) is not yaml.StreamEndEvent:
            if type(event) is not yaml.DocumentEndEvent and self.value(self.next_event(), 0):
                raise self.error(event, "a second document starts here", "Remove the '---'.")
        return root

    def value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        before = self.values
        if depth > MAX_DEPTH:
            raise self.error(event, *_TOO_DEEP)
        if kind is yaml.AliasEvent:
            if event.anchor not in self.anchors:
                raise self.error(
                    event,
                    f"YAML reads '*{event.anchor}' as an alias, but no anchor above has that name",
                    "Define the anchor above. If this is plain text, put it in quotes.",
                )
            built, size = self.anchors[event.anchor]
            self.values += size
        else:
            if event.tag and not event.tag.startswith("tag:yaml.org,2002:"):
                raise self.error(
                    event, "YAML reads text that starts with ! as a tag", "Put the text in quotes."
                )
            self.values += 1
            if kind is yaml.ScalarEvent:
                built = event.value
            elif kind is yaml.MappingStartEvent:
                built = self.mapping(event, depth + 1)
            else:
                built = self.sequence(event, depth + 1)
            if event.anchor:
                self.anchors[event.anchor] = built, self.values - before
        if self.values > MAX_VALUES:
            raise self.error(
                event,
                f"with its aliases written out, this file holds at least {self.values:,} values, "
                f"over the limit of {MAX_VALUES:,}",
                "Remove aliases that repeat other aliases, or move the nodes to a table.",
            )
        return built

    def sequence(self, start: Any, depth: int) -> Items:
        items = Items(self.source, start.start_mark.line + 1)
        while type(event := self.next_event()) is not yaml.SequenceEndEvent:
            if len(items) == MAX_ITEMS:
                count = MAX_ITEMS + self.count_rest_of_list(event)
                cause = f"this list has {count:,} items, over the limit of {MAX_ITEMS:,}"
                raise self.error(start, cause, "Plan the site in parts.")
            items.item_lines.append(event.start_mark.line + 1)
            items.append(self.value(event, depth))
        return items

    def count_rest_of_list(self, event: Any) -> int:
        """Count the items from `event` to the end of its list, without building them."""
        count = 0
        depth = 0
        while depth or type(event) is not yaml.SequenceEndEvent:
            if depth == 0:
                count += 1
            if isinstance(event, yaml.CollectionStartEvent):
                depth += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                depth -= 1
            if depth > MAX_DEPTH:
                raise self.error(event, *_TOO_DEEP)
            event = self.next_event()
        return count

    def mapping(self, start: Any, depth: int) -> Entry:
        first_line = start.start_mark.line + 1
        entry = Entry(self.source, first_line)
        next_event = self.next_event
        scalar = yaml.ScalarEvent
        last_key = ""
        last_event = start
        merges = []
        while type(key_event := next_event()) is not yaml.MappingEndEvent:
            # Plain scalars are nearly all of a large site, and are worth a short cut.
            plain = type(key_event) is scalar and not key_event.anchor
            key = key_event.value if plain else self.value(key_event, depth)
            event = next_event()
            plain = type(event) is scalar and not event.anchor and not event.tag
            value = event.value if plain else self.value(event, depth)
            line = key_event.start_mark.line + 1
            if type(key) is not str:
                raise self.error(key_event, "a key must be plain text", "Check the brackets.")
            if value == "" and start.flow_style and _is_split_number(last_event, key_event):
                entry[last_key] += f",{key}"
                last_event = key_event
                continue
            if key == "<<":
                merges.append((key_event, value))
            elif key in entry:
                cause = f"'{key}' is given twice, on lines {entry.at(key).line} and {line}"
                self.problems.append(Problem(cause, "Keep one of them.", self.source.at(line)))
            else:
                entry[key] = value
                if line != first_line:
                    entry.key_lines[key] = line
                last_key = key
                last_event = event
        self.values += 2 * len(entry)
        for key_event, value in merges:
            self.merge(entry, key_event, value)
        return entry

    def merge(self, entry: Entry, event: Any, value: Any) -> None:
        for other in value if isinstance(value, list) else [value]:
            if not isinstance(other, Entry):
                raise self.error(event, "'<<' merges mappings only", "Write it like <<: *name.")
            for key in other:
                if key not in entry:
                    entry[key] = other[key]
                    entry.key_lines[key] = other.key_lines.get(key, other.line or 1)

    def error(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.source.at(event.start_mark.line + 1))


def _is_split_number(value: Any, key: Any) -> bool:
    """Inside braces, YAML cuts "0,82 mW" at the comma into a value and a key."""
    return (
        {type(value), type(key)} == {yaml.ScalarEvent}
        and not value.style
        and value.value[-1:].isdigit()
        and key.value[:1].isdigit()
        and (key.start_mark.line, key.start_mark.column)
        == (value.end_mark.line, value.end_mark.column + 1)
    )


def _syntax_error(source: Source, error: yaml.MarkedYAMLError) -> InputError:
    marks = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
    context = error.context or ""
    if "nesting depth" in (error.problem or ""):
        # libyaml 0.2.6 reads ahead, and can meet its own limit before we meet ours.
        return InputError(*_TOO_DEEP, source.at(marks[0] if marks else None))
    for line in marks:
        if re.match(r"\s*\t\s*+[^#]", source.at(line).text):
            return InputError("a tab is used as indentation", "Use spaces.", source.at(line))
        if source.at(line).text.startswith("```"):
            cause = "this line is a Markdown code fence, which is not part of YAML"
            return InputError(cause, "Delete the line.", source.at(line))
    if "escape" in (error.problem or "") or "hexdecimal" in (error.problem or ""):
        remedy = "Put text that holds backslashes, such as a Windows path, in 'single quotes'."
    elif "flow" in context or "quoted" in context:
        marks.reverse()
        remedy = "Close the bracket or quote that opens here, and put commas between its parts."
    else:
        remedy = "Check the indentation and the space after each colon. Quote text with symbols."
    location = source.at(marks[0] if marks else None)
    return InputError(f"this is not valid YAML: {error.problem}", remedy, location)
