"""JSON that is not one record to a line: arrays, indented JSON, and the replies of web APIs.

The file is read a piece at a time, so memory does not grow with the log.
"""

import json
import re
from collections.abc import Iterator
from typing import TextIO

from planner.measurements.logs.records.record import Fields, Record, flattened

ENVELOPE = re.compile(
    r'\{\s*"channel"\s*:\s*\{'
    r'|\{\s*"(?:results?|data|records|items|events|uplinks|messages|feeds)"\s*:\s*\[\s*\{'
    r'|\{\s*"[^"]+"\s*:\s*\[\s*\{\s*(?:"value"\s*:[^,{\[]+,\s*)?"ts"'
)
"""The start of an object that is not a record, but holds lists of them."""

_LONGEST_RECORD_CHARS = 1_000_000
REMARK = r"(?://|```)[^\n]*"
"""A comment or a code fence, which may stand around JSON that someone has pasted."""
_SEPARATORS = re.compile(rf"(?:[\s,:\0\x1a]++|{REMARK})*+")
_DECODER = json.JSONDecoder()


class BrokenDocumentError(Exception):
    def __init__(self, line: int) -> None:
        self.line = line


class _Cursor:
    """A place in a stream of JSON, with at least one whole record in hand beyond it."""

    def __init__(self, file: TextIO) -> None:
        self.line = 1
        self._file = file
        self._text = ""
        self._at = 0

    def peek(self) -> str:
        """The next character that is not a separator. Empty at the end of the file."""
        while True:
            if len(self._text) - self._at < _LONGEST_RECORD_CHARS and (
                more := self._file.read(_LONGEST_RECORD_CHARS)
            ):
                self._text = self._text[self._at :] + more
                self._at = 0
            gap = _SEPARATORS.match(self._text, self._at)
            if not gap or gap.end() == self._at:
                return self._text[self._at : self._at + 1]
            self._move_to(gap.end())

    def take(self, character: str) -> bool:
        """Steps over this character, if it is next."""
        if is_next := self.peek() == character:
            self._at += 1
        return is_next

    def is_at_envelope(self) -> bool:
        return bool(self.peek() and ENVELOPE.match(self._text, self._at))

    def value(self) -> object:
        self.peek()
        value, end = _DECODER.raw_decode(self._text, self._at)
        self._move_to(end)
        return value

    def _move_to(self, end: int) -> None:
        self.line += self._text.count("\n", self._at, end)
        self._at = end


def document_records(file: TextIO) -> Iterator[Record]:
    cursor = _Cursor(file)
    try:
        while cursor.peek():
            yield from _envelope(cursor) if cursor.is_at_envelope() else _records(cursor)
    except (ValueError, RecursionError):
        raise BrokenDocumentError(cursor.line) from None


def _records(cursor: _Cursor) -> Iterator[Record]:
    """The next value if it is an object, or every object in it if it is an array."""
    if not cursor.take("["):
        line = cursor.line
        if isinstance(value := cursor.value(), dict) and value:
            yield Record(line, flattened(value))
        return
    entity: Fields = {}
    while not cursor.take("]"):
        for record in _records(cursor):
            # Home Assistant may name an entity, and give its unit, only in its first state.
            if "entity_id" in record.fields:
                entity = {
                    path: value
                    for path, value in record.fields.items()
                    if path == "entity_id" or path.startswith("attributes.")
                }
            elif "last_changed" in record.fields:
                record.fields.update(entity)
            yield record


def _envelope(cursor: _Cursor) -> Iterator[Record]:
    cursor.take("{")
    shared: Fields = {}
    while not cursor.take("}"):
        name = str(cursor.value())
        if cursor.peek() != "[":
            shared |= flattened({name: cursor.value()})
            continue
        for record in _records(cursor):
            yield Record(record.line, _labelled(record.fields, name, shared))


def _labelled(fields: Fields, list_name: str, shared: Fields) -> Fields:
    """A record's values, under the names that its envelope gives them."""
    if fields.keys() == {"ts", "value"}:
        # ThingsBoard has one list for each quantity.
        return {"ts": fields["ts"], f"values.{list_name}": fields["value"]}
    if "channel.id" not in shared:
        return fields
    # ThingSpeak's channel has a label for each of field1 to field8.
    labelled = {
        f"labels.{shared[f'channel.{name}']}": value
        for name, value in fields.items()
        if name.startswith("field") and f"channel.{name}" in shared
    }
    channel = {path: shared[path] for path in ("channel.id", "channel.name") if path in shared}
    return fields | labelled | channel
