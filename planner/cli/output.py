"""Printing: results on stdout, everything else on stderr."""

from collections.abc import Iterable, Sequence

import click

from planner import phrases
from planner.errors import Problem, printable


def say(text: str = "") -> None:
    click.echo(printable(text))


def tell(text: str) -> None:
    click.echo(printable(text), err=True)


def show_problems(kind: str, problems: Iterable[Problem]) -> None:
    label = click.style(f"{kind}:", fg="red" if kind == "error" else "yellow", bold=True)
    for problem in problems:
        click.echo(f"{label} {problem}", err=True)


def show_table(rows: Sequence[Sequence[object]], align: str, *, headed: bool = True) -> None:
    """`align` has "<" or ">" for each column."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(phrases.width, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        padded = [
            f"{cell:{side}{width + len(cell) - phrases.width(cell)}}"
            for cell, side, width in zip(row, align, widths, strict=True)
        ]
        click.secho(f"  {'  '.join(padded)}".rstrip(), bold=(headed and number == 0) or None)
