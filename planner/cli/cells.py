"""packplan cells."""

import json

import click

from planner.cli.catalogues import graded, show_figures, show_grades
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
        show_figures(filled_in({}, name.casefold()))
    else:
        table = [["Id", "Chemistry", *_COLUMNS.values()]]
        for key, cell in cells.items():
            table.append([key, cell.chemistry, *graded(cell.figures, _COLUMNS)])
        show_table(table, "<<>>>>>")
    show_grades(GRADES)
    say(f"In a site: - {{id: {next(iter(cells))}, price: ...}}, and any figure to override.")
    if not name:
        say("For every figure and its source: packplan cells ID")
