"""packplan cells."""

import json
import re
import textwrap

import click

from planner.cli.options import json_option
from planner.cli.output import say, show_table
from planner.errors import InputError
from planner.values.numbers import suggestion

_COLUMNS = {
    "voltage": "Voltage",
    "capacity": "Capacity",
    "self_discharge": "Self-discharge",
    "min_temperature": "Coldest",
    "max_current": "Steady current",
}


@click.command("cells", epilog="Example: packplan cells energizer-l91")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in cells, or show one with its sources."""
    from planner.site.model.catalogue import GRADES, catalogue
    from planner.site.model.cell_figures import filled_in

    cells = {k: cell for k, cell in catalogue().items() if not name or k == name.casefold()}
    if not cells:
        cause = f"there is no cell '{name}' in the catalogue"
        raise InputError(cause, suggestion(name or "", catalogue()))
    if as_json:
        listed = [
            {"id": k} | vars(cell) | {"figures": filled_in({}, k)} for k, cell in cells.items()
        ]
        click.echo(json.dumps({"cells": listed}, default=vars, indent=1))
        return
    if name:
        cell = cells[name.casefold()]
        say(f"{cell.name}, {cell.chemistry}\n")
        figures = filled_in({}, name.casefold())
        curves = {key: f for key, f in figures.items() if not isinstance(f.value, str)}
        rows = [(k, f.text, f.grade, f.source) for k, f in figures.items() if k not in curves]
        show_table([("Key", "Value", "Grade", "Source"), *rows], "<<<<")
        for key, curve in curves.items():
            say(f"\n  {key} ({curve.grade}): {curve.source}")
            for line in curve.lines:
                # A point is never broken across lines.
                joined = re.sub("(?<!,) ", "\0", line)
                say(
                    textwrap.indent(
                        textwrap.fill(joined, 94, subsequent_indent="  "), "    "
                    ).replace("\0", " ")
                )
    else:
        table = [["Id", "Chemistry", *_COLUMNS.values()]]
        for key, cell in cells.items():
            shown = map(cell.figures.get, _COLUMNS)
            table.append(
                [key, cell.chemistry, *(f"{f.text} {f.grade}" if f else "-" for f in shown)]
            )
        show_table(table, "<<>>>>>")
    say("\n" + " ".join(f"{grade}: {meaning}." for grade, meaning in GRADES.items()))
    say(f"In a site: - {{id: {next(iter(cells))}, price: ...}}, and any figure to override.")
    if not name:
        say("For every figure and its source: packplan cells ID")
