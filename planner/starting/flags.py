"""Remedies that speak of a site's keys, put as the flags of init."""

import json
import re
import shlex
from collections.abc import Iterable
from dataclasses import replace

from planner.errors import Problem

_FLAGS = {
    "columns": "--column",
    "units": "--unit",
    "where": "--where",
    "include": "--include",
    "exclude": "--exclude",
    "sheet": "--sheet",
    "crs": "--crs",
    "position_unit": "--position-unit",
    "sink": "--sink",
}
_QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^']|'')*'"""
_ITEM = rf"{_QUOTED}|[^\s,\[\]{{}}][^,\[\]{{}}]*"
_LIST = rf"\[(?:{_QUOTED}|[^\]\"])*+\]"
_PAIR = re.compile(rf"({_QUOTED}|[^\s,:][^,:]*): ({_LIST}|{_ITEM})")
_SETTING = re.compile(
    rf"(?P<wrapped>\{{file: [^,]*, )?(?P<quote>['`])?\b(?:"
    rf"(?P<mapping>columns|units|where): \{{(?P<pairs>(?:{_QUOTED}|[^}}\"])*+)\}}"
    rf"|(?P<list>include|exclude): (?P<items>{_LIST})"
    rf"|(?P<scalar>sheet|crs|position_unit): (?P<value>{_QUOTED}|[\w:./-]*\w)"
    rf")(?(quote)['`])(?(wrapped)\}})"
)
_WORDINGS = {
    r"write (\w+): none there": r"add --column \1=none",
    r"under 'columns'": "with --column",
    r"with 'exclude'": "with --exclude ID",
    r"include, exclude and where": "--include, --exclude and --where",
    r" Or give its position: \{.*\}": "",
    r" It is relative to the site file\.": "",
    r"with crs\b": "with --crs CODE",
}


def as_flags(problems: Iterable[Problem], site_name: str) -> list[Problem]:
    """The lines of the trial site, `site_name`, are nothing that the user could look at."""
    told = []
    for problem in problems:
        remedy = _SETTING.sub(_flags, problem.remedy)
        for words, flag in _WORDINGS.items():
            remedy = re.sub(words, flag, remedy)
        problem = replace(problem, remedy=remedy)
        if problem.location and problem.location.file == site_name:
            key, colon, rest = problem.cause.partition(": ")
            problem = Problem(_FLAGS.get(key, key) + colon + rest, remedy)
        told.append(problem)
    return told


def flag(key: str, value: str) -> str:
    if not re.fullmatch(r"[\w=:./+-]+", value):
        # Double quotes work in every shell, if nothing between them is expanded.
        value = shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
    return f"{_FLAGS[key]} {value}"


def _flags(found: re.Match[str]) -> str:
    if key := found["scalar"]:
        return flag(key, _plain(found["value"]))
    if key := found["list"]:
        return " ".join(flag(key, item) for item in _items(found["items"]))
    key = found["mapping"]
    blank = {"columns": "NAME", "units": "UNIT", "where": "VALUE"}[key]
    flags = [
        flag(key, f"{_plain(name)}={blank if value == '...' else value}")
        for name, values in _PAIR.findall(found["pairs"])
        for value in _items(values)
    ]
    if not flags:
        return flag(key, f"KEY={blank}")
    return " ".join(flags) + (" and so on" if found["pairs"].endswith(", ...") else "")


def _items(text: str) -> list[str]:
    return [_plain(item.strip()) for item in re.findall(_ITEM, text)]


def _plain(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    if text[0] == "'":
        return text[1:-1].replace("''", "'")
    try:
        return str(json.loads(text))
    except ValueError:
        return text[1:-1]
