"""Latitudes and longitudes: decimal degrees or degrees-minutes-seconds, signed or lettered."""

import re

from planner.values.numbers import BadValueError, narrowed

_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([-+−])?\s*{_PART}\s*(?:°|º|˚|deg|d|:|-)?"
    rf"(?:\s*(?<![0-9]){_PART}\s*(?:'|′|’|m|:|-)?"
    rf"(?:\s*(?<![0-9]){_PART}\s*(?:\"|″|”|''|(?-i:s))?)?)?\s*([NSEW])?",
    re.IGNORECASE,
)
_PACKED = re.compile(r"([-+−NSEW]? ?)([0-9]{1,7})(?:[.,]([0-9]*))?°?( ?[NSEW]?)")


def parse_latitude(text: str) -> float:
    return _parse(text, "latitude", "NS", 90)


def parse_longitude(text: str) -> float:
    return _parse(text, "longitude", "EW", 180)


def either_way(text: str) -> BadValueError:
    cause = f"'{text}': O may be west (Oeste, Ouest, Ovest) or east (Ost)"
    return BadValueError(cause, "Write W or E.")


def unpacked(text: str, form: str) -> str:
    """Degrees, minutes and seconds that were run together as `form` shows, set apart again."""
    found = _PACKED.fullmatch(text)
    if not found:
        return text
    before = found[1]
    whole = found[2]
    fraction = found[3] or ""
    after = found[4]
    if form == "DD.MM" and fraction[2:].strip("0"):
        cause = f"'{text}' has more figures than DD.MM, which may be seconds or parts of a minute"
        raise BadValueError(cause, "Say which.")
    padded = fraction.ljust(4, "0")
    if form == "DDMM.mmm":
        parts = [whole[:-2] or "0", f"{whole[-2:]}.{padded}"]
    elif form == "DDMMSS":
        parts = [whole[:-4] or "0", whole[-4:-2] or "0", f"{whole[-2:]}.{padded}"]
    elif form == "DD.MMSS":
        parts = [whole, padded[:2], f"{padded[2:4]}.{padded[4:]}0"]
    else:
        parts = [whole, f"{padded[:2]}.{padded[2:]}"]
    if any(float(part) >= 60 for part in parts[1:]) or (
        form[2] != "." and len(whole) < 3 and int(whole)
    ):
        raise BadValueError(
            f"'{text}' does not look like {form}", "Correct the value, or the column's heading."
        )
    return f"{before}{' '.join(parts)}{after}"


def _parse(text: str, name: str, letters: str, most_deg: int) -> float:
    try:
        degrees = float(narrowed(text))
    except ValueError:
        degrees = _sexagesimal(text, name, letters)
    if not abs(degrees) <= most_deg:
        raise BadValueError(
            f"'{text}' is not a {name}, which runs from -{most_deg} to {most_deg}",
            "Check that lat and lon are not swapped. Positions in metres go under x and y.",
        )
    return degrees


def _sexagesimal(text: str, name: str, letters: str) -> float:
    """Read degrees, minutes and seconds as signed decimal degrees.

    `name` is "latitude" or "longitude". `letters` are its two hemispheres, the positive one first.
    """
    positive_letter = letters[0]
    negative_letter = letters[1]
    malformed = BadValueError(
        f"'{text}' is not a {name}", f"Write it like 46.3121 or 46°18'43.6\"{positive_letter}."
    )
    found = _ANGLE.fullmatch(" ".join(narrowed(text).split()))
    if not found:
        if letters == "EW" and re.fullmatch(r"(?i)O[^a-z]+|[^a-z]+O", text.strip()):
            raise either_way(text)
        raise malformed
    letter_before, sign, *written_parts, letter_after = found.groups(default="")
    size_deg = _in_degrees(written_parts)
    if size_deg is None or (letter_before and letter_after):
        raise malformed

    letter = (letter_before or letter_after).upper()
    if letter and letter not in letters:
        raise BadValueError(
            f"'{text}' is not a {name}: it is marked {letter}",
            "Check that lat and lon are not swapped.",
        )
    has_minus = sign in ("-", "−")
    if has_minus and letter:
        raise BadValueError(f"'{text}' has both a sign and a letter", "Keep one of them.")
    return -size_deg if has_minus or letter == negative_letter else size_deg


def _in_degrees(written_parts: list[str]) -> float | None:
    """Add up degrees, minutes and seconds, of which the last two may be empty.

    Returns None if minutes or seconds reach 60, or if any part but the last has a fraction.
    """
    parts = [float(part.replace(",", ".")) for part in written_parts if part]
    if any(part >= 60 for part in parts[1:]):
        return None
    if not all(part.is_integer() for part in parts[:-1]):
        return None
    return sum(part / 60**place for place, part in enumerate(parts))
