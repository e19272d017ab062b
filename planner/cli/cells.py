"""packplan cells."""

import json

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
    "max_current": "Most current",
}


@click.command("cells", epilog="Example: packplan cells energizer-l91")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in cells, or show one with its sources."""
    from planner.site.model.catalogue import GRADES, catalogue

    cells = {k: cell for k, cell in catalogue().items() if not name or k == name.casefold()}
    if not cells:
        cause = f"there is no cell '{name}' in the catalogue"
        raise InputError(cause, suggestion(name or "", catalogue()))
    if as_json:
        listed = [{"id": k} | vars(cell) for k, cell in cells.items()]
        click.echo(json.dumps({"cells": listed}, default=vars, indent=1))
        return
    if name:
        cell = cells[name.casefold()]
        say(f"{cell.name}, {cell.chemistry}\n")
        rows = [(key, f.text, f.grade, f.source) for key, f in cell.figures.items()]
        show_table([("Key", "Value", "Grade", "Source"), *rows], "<<<<")
    else:
        table = [["Id", "Chemistry", *_COLUMNS.values()]]
        for key, cell in cells.items():
            figures = map(cell.figures.get, _COLUMNS)
            table.append(
                [key, cell.chemistry, *(f"{f.text} {f.grade}" if f else "-" for f in figures)]
            )
        show_table(table, "<<>>>>>")
    say("\n" + " ".join(f"{grade}: {meaning}." for grade, meaning in GRADES.items()))
    say(f"In a site: - {{id: {next(iter(cells))}, price: ...}}, and any figure to override.")
    if not name:
        say("For every figure and its source: packplan cells ID")
