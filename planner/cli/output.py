"""Printing: results on stdout, everything else on stderr."""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import click

from planner import phrases
from planner.errors import Problem, printable

_MOST_COLUMNS = 100
"""Text is wrapped at this width in a pipe, in a file and in any wider terminal."""
_LEAST_TEXT_COLUMNS = 30
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:years?|months?|days?|hours?|h|[µm]?[AVW]|°C)\b)")


def say(text: str = "") -> None:
    """Print a result on stdout."""
    click.echo(printable(text))


def tell(text: str) -> None:
    """Print on stderr something that is not a result, such as progress or a prompt."""
    click.echo(printable(text), err=True)


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    """Print problems on stderr. `kind` is "error" or "warning"."""
    label = click.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    for problem in problems:
        click.echo(f"{label} {problem}", err=True)


def show_table(rows: Sequence[Sequence[object]], align: str, *, headed: bool = True) -> None:
    """Print rows in columns. `align` has "<" (left) or ">" (right) for each column."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(phrases.width, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = [
            _pad(cell, side, width) for cell, side, width in zip(row, align, widths, strict=True)
        ]
        is_heading = headed and number == 0
        # With bold=False, click would send a code to turn bold off. None sends no such code.
        click.secho(f"  {'  '.join(padded)}".rstrip(), bold=True if is_heading else None)


def show_wrapped_table(rows: Sequence[Sequence[object]], *, headed: bool = True) -> None:
    """Print rows whose last cell is prose. Long prose is wrapped under its own column."""
    columns = _MOST_COLUMNS
    if sys.stdout.isatty():
        columns = min(columns, shutil.get_terminal_size().columns - 1)
    *leading_columns, _ = zip(*rows, strict=True)
    widths = [max(phrases.width(str(cell)) for cell in column) for column in leading_columns]
    indent = 2 + sum(width + 2 for width in widths)
    lines: list[Sequence[object]] = []
    for *leading, prose in rows:
        wrapped = _wrap(printable(str(prose)), max(columns - indent, _LEAST_TEXT_COLUMNS))
        first, *rest = wrapped or [""]
        lines.append((*leading, first))
        lines += [(*[""] * len(leading), line) for line in rest]
    show_table(lines, "<" * len(rows[0]), headed=headed)


def show_facts(facts: Sequence[tuple[str, str]]) -> None:
    """Print each label with its text beside it."""
    show_wrapped_table(facts, headed=False)


def _wrap(text: str, columns: int) -> list[str]:
    """Break text into lines, but never inside an id or a date, or before a figure's unit."""
    joined = _SPACE_BEFORE_UNIT.sub("\0", text)  # Printable text has no NUL of its own.
    lines = textwrap.wrap(joined, columns, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def _pad(cell: str, side: str, width: int) -> str:
    """Pad to a width in terminal columns, which is not always a number of characters."""
    padding = " " * (width - phrases.width(cell))
    return cell + padding if side == "<" else padding + cell
