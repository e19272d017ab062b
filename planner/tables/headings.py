"""A column's heading: its name, its unit, and the column that a user means."""

import re
import unicodedata
from collections.abc import Sequence

from planner.values.numbers import BadValueError, suggestion
from planner.values.units import Dimension

MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"))
NO_FIGURE = MISSING | {"nan", "-nan"}
_BRACKETED_UNIT = re.compile(r"([^()\[\]]*)[(\[]([^()\[\]]*)[)\]]\s*")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
# A tool that splits words turns current_mA into "current m A", which must not pass for amps.
_SPLIT_PREFIX = re.compile(r"(?i)(?<![a-z])([munµk])[ _]([acjvw]h?)(?![a-z])")
_LENGTHS = {
    "us-ft": r"us ?(survey )?(ft|feet|foot)|(ft|foot) ?us",
    "ft": r"ft|feet|foot",
    "km": r"km|kilomet(re|er)s?",
    "cm": r"cm",
    "mm": r"mm",
}
"""The units of length other than the metre, each with a pattern of its names."""
_TRAILING_UNIT = re.compile(r"(.*?)(?: in)?[_ /]([^_ /]+)")


def heading_parts(heading: str, dimension: Dimension | None) -> list[tuple[str, str]]:
    """The ways to read a heading as a name and a unit, which may be empty. The last is fullest."""
    # East Asian keyboards type brackets of their own.
    heading = heading.translate(_WIDE_BRACKETS)
    heading = _SPLIT_PREFIX.sub(r"\1\2", heading) if dimension else heading
    readings = [(heading, "")]
    if parts := _BRACKETED_UNIT.fullmatch(heading):
        readings.append((parts[1].rstrip(), parts[2].strip() if dimension else ""))
    trailing = _TRAILING_UNIT.fullmatch(heading)
    if trailing and dimension and dimension.factor(trailing[2]):
        readings.append((trailing[1], trailing[2]))
    return readings


def bracketed(heading: str) -> str:
    """What a heading adds in brackets, be it a unit or not."""
    found = _BRACKETED_UNIT.fullmatch(heading[:200].translate(_WIDE_BRACKETS))
    return found[2].strip() if found else ""


def words(heading: str) -> list[str]:
    """A heading's words in lower case: "siteLat_WGS84" has site, lat and wgs84."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", heading[:200])
    return re.findall(r"[^\W_]+", folded(parted))


def length_unit_in(heading: str) -> str:
    """The unit of length that stands anywhere among a heading's words, or an empty text."""
    text = " ".join(words(heading))
    return next((unit for unit, name in _LENGTHS.items() if re.search(rf"\b({name})\b", text)), "")


def folded(text: str) -> str:
    """In lower case, and with no accents."""
    plain = unicodedata.normalize("NFD", text.casefold())
    return plain if plain.isascii() else re.sub("[\u0300-\u036f]", "", plain)


def column_index(text: str, headings: Sequence[str]) -> int:
    """The column that a user names, by its heading or by its number from 1."""
    for fold in (str, str.casefold):
        if fold(text) in (names := list(map(fold, headings))):
            return names.index(fold(text))
    if text.isdecimal() and len(text) < 10 and 1 <= int(text) <= len(headings):
        return int(text) - 1
    raise BadValueError(f"there is no column '{text}'", suggestion(text, filter(None, headings)))
