"""The blanks that YAML does not treat as spaces, though they look the same in an editor.

Text that is pasted from a web page, an email or a word processor holds no-break spaces and their
kin, and editors leave tabs on blank lines. The parser is given a plain space for each of them, so
that a file means what it appears to mean. Inside a value they are then put back, because an id
must stay exactly as it was typed to match the same id in a table.
"""

import re
from typing import Any

import yaml

_WIDE = "\xa0\u1680\u2000-\u200a\u202f\u205f\u3000"
"""Unicode's space separators (category Zs), other than the plain space."""
_ZERO_WIDTH = "\u200b\u200e\u200f\u2060\ufeff"

_ANY_ODD = re.compile(f"[\t{_WIDE}{_ZERO_WIDTH}]")
_ANY_SPACE = re.compile(f"[ \t{_WIDE}]")
_SPACE_IN_VALUE = re.compile(f"[ {_WIDE}]")
"""A tab in a parsed value was typed as an escape, because real tabs have become spaces."""
_ZERO_WIDTH_RUN = re.compile(rf"(?P<inside>(?<=\w)[{_ZERO_WIDTH}]++(?=[\w\"']))|[{_ZERO_WIDTH}]+")
_INDENT = re.compile(f"[ \t{_WIDE}]*")
_ODD_INDENT = re.compile(f"[{_WIDE}]")
# The space in a name such as "Lot #3" is left alone: a plain one would start a comment there.
_ODD_SPACE = re.compile(rf"\t|(?<!\w)[{_WIDE}]|[{_WIDE}](?!#\w)")
_YAML_LINE_BREAK = re.compile("[\n\x85\u2028\u2029]")


def has_odd_spaces(text: str) -> bool:
    # Most files are ASCII, and need no search.
    return "\t" in text if text.isascii() else bool(_ANY_ODD.search(text))


class OddSpaces:
    """A YAML text in two forms, whose lines and columns agree: as typed, and with plain spaces."""

    def __init__(self, text: str) -> None:
        visible = _ZERO_WIDTH_RUN.sub(lambda run: run["inside"] or "", text)
        self._typed_lines = _YAML_LINE_BREAK.split(visible)
        self.plain_text = "\n".join(map(_with_plain_spaces, visible.split("\n")))

    def restored(self, event: Any) -> Any:
        """Give a one-line scalar of `plain_text` the spaces that were typed inside it."""
        if type(event) is not yaml.ScalarEvent or " " not in event.value:
            return event
        start: Any = event.start_mark
        end: Any = event.end_mark
        if start.line != end.line:
            return event
        typed = _ANY_SPACE.findall(self._typed_lines[start.line][start.column : end.column])
        count = len(_SPACE_IN_VALUE.findall(event.value))
        if count <= len(typed):
            # Extra spaces follow an anchor or a tag, and so come before the value.
            own = iter(typed[-count:])
            event.value = _SPACE_IN_VALUE.sub(lambda _: next(own), event.value)
        return event


def _with_plain_spaces(line: str) -> str:
    """Tabs that indent a key or an item stay, to be refused: nobody knows how wide they are."""
    found = _INDENT.match(line)
    indent = found[0] if found else ""
    rest = line[len(indent) :]
    if not rest or rest.startswith("#"):
        return " " * len(indent) + rest
    return _ODD_INDENT.sub(" ", indent) + _ODD_SPACE.sub(" ", rest)
