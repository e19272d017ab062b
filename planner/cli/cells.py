"""packplan cells."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from planner.cli.catalogues import origin, show_figures
from planner.cli.options import json_option
from planner.cli.output import say, show_table
from planner.errors import InputError
from planner.values.numbers import suggestion

if TYPE_CHECKING:
    from planner.site.model.catalogue import CatalogueCell

_COLUMNS = {
    "voltage": "Voltage",
    "capacity": "Capacity",
    "self_discharge": "Self-discharge",
    "min_temperature": "Coldest",
    "max_current": "Max load",
}


@click.command("cells", epilog="Example: packplan cells energizer-l91")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in cells, or show one with its sources."""
    from planner.site.model.catalogue import catalogue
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
        _list_cells(cells)
    say(f"\nTo use a cell, list it under cells: - {{id: {next(iter(cells))}, price: 2.10}}")
    say("Put in your own price. Any other figure that you add replaces the built-in figure.")
    if not name:
        say("For every figure and its source: packplan cells ID")


def _list_cells(cells: Mapping[str, "CatalogueCell"]) -> None:
    table = [["Id", "Chemistry", *_COLUMNS.values(), "Least certain"]]
    for key, cell in cells.items():
        figures = [cell.figures.get(column) for column in _COLUMNS]
        values = [figure.text if figure else "-" for figure in figures]
        # The grades' letters run from the most trusted to the least.
        weakest = max(figure.grade for figure in figures if figure)
        table.append([key, cell.chemistry, *values, origin(weakest)])
    show_table(table, "<<>>>>><")
    say("\nThe last column says where the least certain figure in each row comes from.")
