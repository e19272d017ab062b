"""How the commands that list a catalogue show its figures, and where each one comes from."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from planner.cli.output import say, show_table

if TYPE_CHECKING:
    from planner.site.model.catalogue import Figure


def origin(grade: str) -> str:
    """Say in words where a figure of this grade comes from."""
    from planner.site.model.catalogue import ORIGINS

    return ORIGINS[grade]


def with_origin(text: str, grade: str) -> str:
    """Add a note to a value that does not come straight from its maker."""
    return text if grade == "A" else f"{text} ({origin(grade)})"


def graded(figures: Mapping[str, "Figure"], keys: Iterable[str]) -> list[str]:
    """Return each key's value with its note, or "-" where there is no such figure."""
    return [with_origin(f.text, f.grade) if f else "-" for f in map(figures.get, keys)]


def show_figures(figures: Mapping[str, "Figure"]) -> None:
    """Print the single values in a table, and then the curves, each with its source."""
    curves = {key: f for key, f in figures.items() if not isinstance(f.value, str)}
    rows = [(k, f.text, origin(f.grade), f.source) for k, f in figures.items() if k not in curves]
    show_table([("Key", "Value", "Origin", "Source"), *rows], "<<<<")
    for key, curve in curves.items():
        say(f"\n  {key} ({origin(curve.grade)}): {curve.source}")
        for line in curve.lines:
            say(textwrap.indent(_wrap_between_points(line), "    "))


def _wrap_between_points(line: str) -> str:
    """Wrap a curve only after commas, so that no point is broken across lines."""
    # NUL stands in for every other space while the text is wrapped.
    unbreakable = re.sub("(?<!,) ", "\0", line)
    return textwrap.fill(unbreakable, 94, subsequent_indent="  ").replace("\0", " ")
