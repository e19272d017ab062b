"""The k7 format of link measurements: a line of JSON, and then CSV."""

import json
import re

from planner.errors import InputError
from planner.tables.text import Source

_HEADER = re.compile(r'(\{.*\})[ \t]*\n"?[A-Za-z]')
_MAX_HEADER_CHARACTERS = 100_000


def is_k7(source: Source) -> bool:
    return bool(_HEADER.match(source.text, 0, _MAX_HEADER_CHARACTERS))


def k7_channels(source: Source) -> set[int]:
    """Those that the header says were tried. Any other kind of table has none."""
    if not is_k7(source):
        return set()
    try:
        return {int(channel) for channel in json.loads(source.lines[0]).get("channels") or ()}
    except (ValueError, TypeError, OverflowError, RecursionError):
        remedy = 'Write it as JSON, like {"channels": [11, 12]}, or remove the line.'
        raise InputError("this k7 header cannot be read", remedy, source.at(1)) from None
