"""The k7 format of link measurements: a line of JSON, and then CSV."""

import csv
import json
import re

from planner.errors import InputError
from planner.tables.text import Source

# A spreadsheet quotes the pieces of the first line that it splits at commas, and pads it with more.
_HEADER = re.compile(r'("?\{.*\}"?)[ \t,]*\n\s*"?[A-Za-z]')
_MAX_HEADER_CHARACTERS = 100_000


def is_k7(source: Source) -> bool:
    return bool(_HEADER.match(source.text, 0, _MAX_HEADER_CHARACTERS))


def k7_channels(source: Source) -> set[int]:
    """Those that the header says were tried. Any other kind of table has none."""
    match = _HEADER.match(source.text, 0, _MAX_HEADER_CHARACTERS)
    if not match:
        return set()
    header = match[1]
    try:
        if header.startswith('"'):
            header = ",".join(next(csv.reader([header])))
        return {int(channel) for channel in json.loads(header).get("channels") or ()}
    except (ValueError, TypeError, OverflowError, RecursionError):
        remedy = 'Write it as JSON, like {"channels": [11, 12]}, or remove the line.'
        raise InputError("this k7 header cannot be read", remedy, source.at(1)) from None
