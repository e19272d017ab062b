"""Tell the user where a key belongs, if it is known but stands in the wrong section."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

from planner.errors import Problem
from planner.site.columns.table_file import TableFile
from planner.site.model.hardware import Cell
from planner.site.model.site import NodeKeys, Settings
from planner.tables.remedies import UnknownKey
from planner.tables.sections import inner_section, keys_of
from planner.values.fields import Section

_MOST_HOMES = 3


def with_key_home(problem: Problem) -> Problem:
    """The same problem. If it is a misplaced key, its remedy says where the key belongs."""
    cause = problem.cause
    if not isinstance(cause, UnknownKey) or cause.key not in _homes():
        return problem
    homes = ", or ".join(_homes()[cause.key][:_MOST_HOMES])
    remedy = f"'{cause.key}' belongs {homes}."
    if cause.similar:
        remedy = f"Did you mean '{cause.similar}'? If not, {remedy}"
    return replace(problem, remedy=remedy)


@cache
def _homes() -> dict[str, list[str]]:
    """The places in which each key is allowed, with the likeliest first."""
    places: list[tuple[type[Section], str]] = [(Settings, "at the top level of the site")]
    inner = _sections_under(Settings, "")
    places += [(section, f"under {path}") for section, path in inner]
    places += [
        (NodeKeys, "under node_defaults, a device or a node"),
        (Cell, "in a cell under cells"),
        (TableFile, "beside a table's file, as under nodes"),
    ]
    for parent, parent_path in inner:
        deeper = _sections_under(parent, f"{parent_path}.")
        places += [(section, f"under {path}") for section, path in deeper]
    homes = defaultdict(list)
    for section, place in places:
        for key in keys_of(section):
            homes[key].append(place)
    return dict(homes)


def _sections_under(parent: type[Section], prefix: str) -> list[tuple[type[Section], str]]:
    found = [(inner_section(parent, key), prefix + key) for key in keys_of(parent)]
    return [(section, path) for section, path in found if section is not parent]
