"""How records lie in a file: one to a line, with or without a prefix, or in a JSON document."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from planner.measurements.logs.records.documents import (
    ENVELOPE,
    REMARK,
    BrokenDocumentError,
    document_records,
)
from planner.measurements.logs.records.line_protocol import point_fields
from planner.measurements.logs.records.record import (
    LOGGED_AT,
    TOPIC,
    Fields,
    Record,
    Tally,
    flattened,
)
from planner.measurements.logs.text import LogText
from planner.tables.formats.stream import open_text

_OBJECT = re.compile(r'\{ ?"')
_DOCUMENT = re.compile(r'(?:\[\s*)+\{\s*"|\{\s*\n\s*"')
_PREAMBLE = re.compile(rf"(?:\s++|{REMARK})*+")
_PUBLISHED = re.compile(r"MQTT publish: topic '(.*?)', payload '")
"""How zigbee2mqtt logs a message, among lines of other kinds."""
_MOMENT = re.compile(
    r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4},?[ T]"
    r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r"(?: [AP]M|Z|[-+][0-9]{2}:?[0-9]{2})?"
    r"|^\[?[0-9]{10}(?:[0-9]{3}|\.[0-9]+)?\b"
)
_TOPIC = re.compile(r"[^\s/]+/.*")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LINES_JUDGED = 50
_ENCODING_BYTES = 300_000


@dataclass
class Damage:
    """What could not be read."""

    lines: Tally = field(default_factory=Tally)
    breaks_off_at: int | None = None
    """The line beyond which a JSON document makes no sense."""


def is_records(head: str) -> bool:
    """Whether a file that starts with this text holds records, and not a table."""
    return _is_document(head) or _line_reader(head) is not None


def read_records(text: LogText, damage: Damage) -> Iterator[Record]:
    head = text.head.text
    if _is_document(head):
        with open_text(text.path, text.named_at, _ENCODING_BYTES, "Unpack the log first.") as file:
            try:
                yield from document_records(file)
            except BrokenDocumentError as error:
                damage.breaks_off_at = error.line
        return
    fields_of = _line_reader(head) or _json_fields
    has_other_lines = bool(_PUBLISHED.search(head))
    for number, line in text.lines():
        if not line.strip() or line.startswith("#"):
            continue
        if has_other_lines and not (_PUBLISHED.search(line) and "payload '{" in line):
            continue
        if fields := fields_of(line):
            yield Record(number, fields, line)
        else:
            damage.lines.add(number)


def _is_document(head: str) -> bool:
    start = _PREAMBLE.sub("", head, count=1)
    if _DOCUMENT.match(start):
        return True
    second_line = start.partition("\n")[2]
    return bool(ENVELOPE.match(start)) and not _OBJECT.match(second_line)


def _line_reader(head: str) -> Callable[[str], Fields] | None:
    first_lines = head.lstrip().split("\n", _LINES_JUDGED)[:_LINES_JUDGED]
    lines = [line.strip() for line in first_lines]
    # The first line may have been cut, as by tail. A meter's export may open with one line of
    # settings in JSON. So the second line decides, if there is one.
    deciding = lines[1] if len(lines) > 1 and lines[1] else lines[0]
    if _OBJECT.match(deciding) or _PUBLISHED.search(head):
        return _json_fields
    lines = [line for line in lines if line and not line.startswith("#")]
    for reader in (point_fields, _json_fields):
        if 2 * sum(bool(reader(line)) for line in lines) > len(lines):
            # A table with JSON in its last column has a first row of headings.
            is_table = not reader(lines[0]) and re.fullmatch(r"[^{}:]*[,;\t][^{}:]*", lines[0])
            return None if is_table else reader
    return None


def _json_fields(line: str) -> Fields:
    """Empty if the line holds no whole JSON object."""
    start = line.find("{")
    prefix = _COLOUR.sub("", line[:start]).strip()
    # A quotation mark before the brace means that this is the tail of a record that was cut.
    if start < 0 or '"' in prefix:
        return {}
    try:
        body = _COLOUR.sub("", line[start:]).rstrip().rstrip("',")
        fields = flattened(json.loads(body))
    except (ValueError, RecursionError):
        return {}
    return _prefix_fields(prefix) | fields if prefix and fields else fields


def _prefix_fields(prefix: str) -> Fields:
    fields: Fields = {}
    if moment := _MOMENT.search(prefix):
        fields[LOGGED_AT] = moment[0].lstrip("[")
        prefix = prefix[moment.end() :]
    if published := _PUBLISHED.search(prefix):
        fields[TOPIC] = published[1]
    elif topic := _TOPIC.search(prefix):
        fields[TOPIC] = topic[0].strip(" \t,;:|")
    elif label := prefix.strip(" \t,;:|[]->"):
        fields["prefix"] = label
    return fields
