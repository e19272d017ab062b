"""packplan radios."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from planner.cli.catalogues import graded, show_figures, show_grades
from planner.cli.options import json_option
from planner.cli.output import say, show_table
from planner.errors import InputError
from planner.values.numbers import suggestion

if TYPE_CHECKING:
    from planner.site.model.radio_catalogue import CatalogueRadio

_COLUMNS = {"rx_current": "Listening", "output": "Output", "sleep_current": "Asleep"}
_PATH_LOSS = ("loss", "distance", "exponent", "shadowing", "band")


@click.command("radios", epilog="Example: packplan radios cc2538")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in radios and environments, or show one with its sources."""
    from planner.site.model.catalogue import GRADES
    from planner.site.model.radio_catalogue import environments, radios

    wanted = (name or "").casefold()
    chips = {k: radio for k, radio in radios().items() if wanted in ("", k)}
    places = {k: place for k, place in environments().items() if wanted in ("", k)}
    if not chips and not places:
        cause = f"there is no radio or environment '{name}' in the catalogue"
        raise InputError(cause, suggestion(wanted, [*radios(), *environments()]))
    if as_json:
        listed = {
            "radios": [{"id": k, **vars(radio)} for k, radio in chips.items()],
            "environments": [{"id": k, **place} for k, place in places.items()],
        }
        click.echo(json.dumps(listed, default=vars, indent=1))
        return
    if not wanted:
        _list_radios(chips)
        say()
        _list_environments(places)
    elif chips:
        say(f"{chips[wanted].name}, {chips[wanted].modulation}\n")
        show_figures(chips[wanted].figures)
    else:
        _show_environment(places[wanted])
    show_grades(GRADES | {"A": "read in the maker's or author's own document"})
    named = (("radio", chips), ("environment", places))
    keys = ", ".join(f"{key}: {next(iter(found))}" for key, found in named if found)
    say(f"In a site: power_model: {{{keys}}}")
    if not wanted:
        say("For every figure and its source: packplan radios ID")


def _list_radios(chips: Mapping[str, "CatalogueRadio"]) -> None:
    table = [["Radio", "Modulation", *_COLUMNS.values(), "Sensitivity"]]
    for key, radio in chips.items():
        shown = graded(radio.figures, _COLUMNS)
        table.append([key, radio.modulation, *shown, _sensitivity(radio)])
    show_table(table, "<<>>>>")


def _sensitivity(radio: "CatalogueRadio") -> str:
    by_factor = radio.figures.get("sensitivity_at_sf")
    if by_factor is None or isinstance(by_factor.value, str):
        return graded(radio.figures, ["sensitivity"])[0]
    slowest = max(by_factor.value, key=int)
    return f"SF{slowest}: {by_factor.value[slowest]} {by_factor.grade}"


def _list_environments(places: Mapping[str, Mapping[str, str]]) -> None:
    keys = ("name", *_PATH_LOSS, "grade")
    rows = [[k, *(place.get(key, "-") for key in keys)] for k, place in places.items()]
    show_table([["Environment", *map(str.capitalize, keys)], *rows], "<<>>>>><")


def _show_environment(place: Mapping[str, str]) -> None:
    say(f"{place['name']}\n")
    rows = [(key, place.get(key, "not stated")) for key in _PATH_LOSS]
    show_table([("Key", "Value"), *rows], "<<")
    say(f"\n  Source ({place['grade']}): {place['source']}")
