"""What a heading and its neighbours add to a latitude or a longitude: its side, and its form."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from planner.errors import InputError
from planner.site.columns.matching import Taken, letters, stating_unit, values
from planner.site.columns.table_file import TableFile
from planner.tables.delimited import Table
from planner.tables.entry import Entry
from planner.tables.headings import NO_FIGURE, bracketed, folded
from planner.tables.remedies import Remedy
from planner.tables.sections import Report
from planner.values import angles
from planner.values.numbers import BadValueError, parse_number

_NAMES = {
    "lat": r"(?:gps)?(?:lat(?:itud(?:e|ine)?)?|breite)",
    "lon": r"(?:gps)?(?:long?(?:itud(?:e|ine)?)?|lng|lange)",
}
_SIDES = {
    "lat": {"N": "n north nord norte", "S": "s south sud sur sul sued"},
    "lon": {"E": "e east est este leste ost", "W": "w west oeste ouest ovest"},
}
_FORMS = {
    "DD.MMSS": r"d+[._]mmss[.s]*",
    "DD.MMmm": r"d+[._]mm\.?m+",
    "DD.MM": r"d+[._]mm",
    "DDMMSS": r"d+mmss[.s]*",
    "DDMM.mmm": r"d+mm(?:\.m+)?|nmea",
    "rad": r"rad(?:ians?)?",
}
_PLAIN = re.compile(
    r"d+(?:\.d+)?|deg(?:rees?|res?)?|gra(?:d|di|dos|us)|de[cz](?:imal(?:e?s|grad|i)?|deg)?|[xy]|dms|ddm"
    r"|gps|(?:wgs|epsg|etrs|nad|gda|sirgas)[0-9]*|[0-9]+|in|mm(?:\.m+)?|ss(?:\.s+)?"
)
_PARTS = {
    "minutes": r"m|mm|min(?:ut(?:e|es|en|os|i))?s?",
    "seconds": r"s|ss|se[ckg](?:[ou]nd(?:s|es|en|os|i))?s?",
}
_MORE_THAN_MINUTES = re.compile(r"[.,][0-9]{2}0*[1-9]")
"""A figure past the second decimal, which may be seconds or a fraction of a minute."""
_OF_SIDE = r"hemi?(?:sphere|sferio)?|dir(?:ection)?|ref|ns|ew|we|eo"


@dataclass(frozen=True)
class Angle:
    """How to read one column of angles."""

    key: str
    side: str
    """N, S, E or W, if the heading or the site gives one."""
    form: str
    """One of _FORMS, or empty for plain degrees."""
    parts: tuple[int, ...]
    """The columns of its minutes and seconds."""
    side_column: int | None
    """The column that gives the side row by row."""

    @property
    def helpers(self) -> tuple[int, ...]:
        return self.parts if self.side_column is None else (*self.parts, self.side_column)


def is_angle_unit(text: str) -> bool:
    """Whether a cell describes angles, as "degrees_north" and "WGS 84" do, and is not one."""
    if re.search("[0-9]", re.sub(r"(?i)(wgs|epsg|etrs|nad)[ :]?[0-9]+", "", text)):
        return False
    words = _words(text)
    return text in "°º" or any(_is_known(word, key) for word in words for key in _NAMES)


def read_angle(table: Table, taken: Taken, key: str, spec: TableFile, report: Report) -> Angle:
    """Work out how to read the column of "lat" or "lon", from its heading and its neighbours."""
    index, stated = taken[key]
    at = table.source.at(table.header_line)
    heading = table.headings[index]
    words = _heading_words(heading, key)
    if key in spec.units:
        words = _not_overruled(words, stated, key)
    words += _words(stated)
    if key == "lon" and "o" in words and not _side(words, key):
        cause = angles.either_way(heading).cause
        raise InputError(cause, _one_of_two_units("lon", "W", "E"), at)
    if not all(_is_known(word, key) for word in words):
        cause = f"'{heading}' was read as plain degrees, and its other words were ignored"
        if key in spec.units:
            cause = f"units: '{stated}' is not a form of angle"
            raise InputError(cause, f"Use one of: deg, {', '.join([*_FORMS, *_SIDES[key]])}.", at)
        report.warn(cause, Remedy("If that is right, add {}.", stating_unit(key, "deg")), at)
    side_column = _side_column(table, index, key)
    side = _side(words, key)
    if side_column is None and not side and key not in spec.units:
        _question_letters(table, index, key, report)
    return Angle(
        key=key,
        side=side,
        form=_form(words),
        parts=_parts(table, index, key),
        side_column=side_column,
    )


def _heading_words(heading: str, key: str) -> list[str]:
    """The words of a heading that may give the side or the form of its angles."""
    words = [word for word in _words(heading) if not re.fullmatch(_NAMES[key], word)]
    if all(_is_known(word, key) for word in words):
        return words
    # In "_south_field_latitude", south is part of a name.
    return _words(bracketed(heading))


def _not_overruled(words: list[str], stated: str, key: str) -> list[str]:
    """If a site states the side, the heading still gives the form, and the other way round."""
    if _side(_words(stated), key):
        return [word for word in words if _form([word])]
    return [word for word in words if _side([word], key)]


def restate(rows: Sequence[tuple[Entry, list[str]]], angle: Angle) -> dict[int, InputError]:
    """Rewrite each entry's angle in signed decimal degrees, if more than its cell bears on it.

    Returns the faults by row, since each matters only if the site takes that row.
    """
    key = angle.key
    faults = {}
    if not (angle.side in ("S", "W") or angle.form or angle.helpers):
        return {}
    signs = {entry[key][0] in "-−" for entry, _ in rows if key in entry}
    has_both_signs = len(signs) > 1
    for n, (entry, cells) in enumerate(rows):
        try:
            if key in entry:
                entry[key] = _restated(entry[key], cells, angle, has_both_signs)
        except BadValueError as error:
            faults[n] = InputError(f"{key}: {error.cause}", error.remedy, entry.at())
            entry[key] += " (unclear)"
    return faults


def _restated(text: str, cells: list[str], angle: Angle, has_both_signs: bool) -> str:
    """One row's angle, in signed decimal degrees."""
    plus, minus = _SIDES[angle.key]
    written = text
    if angle.form == "rad":
        text = f"{math.degrees(parse_number(text)):.10f}"
    elif angle.form:
        text = _unpacked(text, angle)
    if angle.parts:
        text = _with_minutes_and_seconds(text, cells, angle)
    parse = angles.parse_latitude if angle.key == "lat" else angles.parse_longitude
    try:
        degrees = parse(text)
    except BadValueError as error:
        # The parser quotes the text that we built, which is not in the file.
        beside = " with the columns beside it" if angle.parts else ""
        cause = error.cause.replace(f"'{text}'", f"'{written}'{beside}")
        raise BadValueError(cause, error.remedy) from None
    side = _row_side(written, degrees, cells, angle, has_both_signs)
    if side == minus:
        # The E in "deg" is not east.
        is_contradicted = plus in text.upper().replace("DEG", "")
        degrees = -abs(degrees)
    else:
        is_contradicted = side == plus and degrees < 0
    if is_contradicted:
        raise BadValueError(
            f"'{written}' conflicts with the {side} in its heading or row",
            "Keep the one that is right.",
        )
    return f"{degrees:.10f}"


def _with_minutes_and_seconds(text: str, cells: list[str], angle: Angle) -> str:
    parts = ["" if cells[i].casefold() in NO_FIGURE else cells[i] for i in angle.parts]
    if not parts[0]:
        raise BadValueError(f"'{text}' has no minutes beside it", "Write them, even if 0.")
    return " ".join([text, *parts]).strip()


def _row_side(
    text: str, degrees: float, cells: list[str], angle: Angle, has_both_signs: bool
) -> str:
    """The side that a column beside the angle or its heading gives. Empty if its own sign holds."""
    plus, minus = _SIDES[angle.key]
    if angle.side_column is not None:
        cell = cells[angle.side_column]
        if cell.upper() == "O":
            raise angles.either_way(cell)
        side = _side(_words(cell), angle.key) or angle.side
        if not side and degrees > 0:
            raise BadValueError(f"'{text}' has no {plus} or {minus} beside it", "Write one.")
        return side
    if angle.side != minus:
        return ""
    if has_both_signs and degrees < 0:
        cause = f"the heading says {minus}, and only some of its values have a sign"
        remedy = Remedy("If the signs alone are right, add {}.", stating_unit(angle.key, plus))
        raise BadValueError(cause, remedy)
    return minus


def _unpacked(text: str, angle: Angle) -> str:
    try:
        return angles.unpacked(text, angle.form)
    except BadValueError as error:
        if angle.form == "DD.MM" and _MORE_THAN_MINUTES.search(text):
            remedy = _one_of_two_units(angle.key, "DD.MMSS", "DD.MMmm")
            raise BadValueError(error.cause, remedy) from None
        raise


def _one_of_two_units(key: str, one: str, other: str) -> Remedy:
    return Remedy("Add {}, or {}.", stating_unit(key, one), stating_unit(key, other))


def _words(text: str) -> list[str]:
    plain = re.sub(r"(?<=d)_(?=mm)", ".", folded(text[:200]).replace("º", " "))
    plain = re.sub(r"^([ns])([ew])$", r"\1 \2", plain)  # One cell may hold both sides.
    return re.findall(r"[a-z0-9]+(?:\.[a-z]+)*", plain)


def _is_known(word: str, key: str) -> bool:
    return bool(
        _PLAIN.fullmatch(word)
        or _form([word])
        or _side([word], key)
        or re.fullmatch(_NAMES[key], word)
    )


def _form(words: list[str]) -> str:
    for form, spelling in _FORMS.items():
        if any(re.fullmatch(spelling, word) for word in words):
            return form
    return ""


def _side(words: list[str], key: str) -> str:
    """The one side that these words name. It is empty for "N/S", which names both."""
    sides = [side for side, names in _SIDES[key].items() if set(words) & set(names.split())]
    return sides[0] if len(sides) == 1 else ""


def _parts(table: Table, index: int, key: str) -> tuple[int, ...]:
    """The columns of minutes and seconds that go with the degrees in column `index`."""
    found: list[int] = []
    names = [
        letters(h.replace("''", "s").replace('"', "s").replace("'", "m")) for h in table.headings
    ]
    for spelt in _PARTS.values():
        after = (found[-1] if found else index) + 1
        for i, name in enumerate(names):
            optional = "?" if i == after else ""
            pattern = rf"(?:{_NAMES[key]}){optional}(?:{spelt})|(?:{spelt}){_NAMES[key]}"
            if i != index and re.fullmatch(pattern, name) and any(values(table.rows, i)):
                found.append(i)
                break
        else:
            break
    # Beside degrees that have their own fraction, lat_min is a minimum.
    return tuple(found) if found and _mostly_whole(table, index) else ()


def _mostly_whole(table: Table, index: int) -> bool:
    split = [bool(re.search(r"[.,][0-9]*[1-9]", cell)) for cell in values(table.rows, index)]
    return 2 * sum(split) <= len(split)


def _holds_sides(table: Table, index: int, key: str) -> bool:
    cells = set(values(table.rows[:1000], index))
    return any(_side(_words(cell), key) or (key, cell) == ("lon", "O") for cell in cells)


def _side_column(table: Table, index: int, key: str) -> int | None:
    own = {"lat": "ns|northsouth", "lon": "ew|we|eo|ow|eastwest"}[key]
    pattern = rf"{_NAMES[key]}(?:{_OF_SIDE})|(?:{own})(?:indicator)?|hemi?(?:sphere|sferio)?[0-9]?"
    for i, heading in enumerate(table.headings):
        is_named = re.fullmatch(pattern, letters(heading)) or (i == index + 1 and not heading)
        if is_named and i != index and _holds_sides(table, i, key):
            return i
    return None


def _question_letters(table: Table, index: int, key: str, report: Report) -> None:
    """Under another heading, S and W may be the way that a slope faces."""
    plus, minus = _SIDES[key]
    beside = set(values(table.rows[:1000], index + 1))
    is_signed = any(cell[0] in "-−" for cell in values(table.rows[:1000], index))
    if (
        minus in beside
        and beside <= {plus, minus}
        and not is_signed
        and table.headings[index + 1 :]
    ):
        report.warn(
            f"the {minus} in '{table.headings[index + 1]}' was not used as the {key}'s hemisphere",
            Remedy(
                "If it is, change that heading to {}/{}. If not, add {}.",
                plus,
                minus,
                stating_unit(key, "deg"),
            ),
            table.source.at(table.header_line),
        )
