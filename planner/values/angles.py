"""Latitudes and longitudes: decimal degrees or degrees-minutes-seconds, signed or lettered."""

import re

from planner.values.numbers import BadValueError

_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+−])?\s*{_PART}\s*(?:°|º|˚|deg|d|:|-)?"
    rf"(?:\s*(?<![0-9]){_PART}\s*(?:'|′|’|m|:|-)?"
    rf"(?:\s*(?<![0-9]){_PART}\s*(?:\"|″|”|''|(?-i:s))?)?)?\s*([NSEW])?",
    re.IGNORECASE,
)


def parse_latitude(text: str) -> float:
    return _parse(text, "latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    return _parse(text, "longitude", "EW", 180)


def _parse(text: str, name: str, letters: str, most_deg: int) -> float:
    try:
        degrees = float(text)
    except ValueError:
        degrees = _sexagesimal(text, name, letters)
    if not abs(degrees) <= most_deg:
        raise BadValueError(
            f"'{text}' is not a {name}, which runs from -{most_deg} to {most_deg}",
            "Check that lat and lon are not swapped. Positions in metres go under x and y.",
        )
    return degrees


def _sexagesimal(text: str, name: str, letters: str) -> float:
    wrong = BadValueError(
        f"'{text}' is not a {name}", f"Write it like 46.3121 or 46°18'43.6\"{letters[0]}."
    )
    found = _ANGLE.fullmatch(" ".join(text.split()))
    if not found or (found[1] and found[6]):
        raise wrong
    letter = (found[1] or found[6] or "").upper()
    parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise wrong
    if letter not in letters:
        raise BadValueError(
            f"'{text}' is not a {name}: it is marked {letter}",
            "Check that lat and lon are not swapped.",
        )
    negative = found[2] in ("-", "−")
    if negative and letter:
        raise BadValueError(f"'{text}' has both a sign and a letter", "Keep one of them.")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if negative or letter == letters[1] else size
