"""packplan radios."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING

import click

from planner.cli.catalogues import graded, origin, show_figures, with_origin
from planner.cli.options import json_option
from planner.cli.output import say, show_table
from planner.errors import InputError
from planner.values.numbers import suggestion

if TYPE_CHECKING:
    from planner.site.model.radio_catalogue import CatalogueRadio, CatalogueRegion

_Radios = Mapping[str, "CatalogueRadio"]
_Regions = Mapping[str, "CatalogueRegion"]
_Environments = Mapping[str, Mapping[str, str]]

_COLUMNS = {"rx_current": "Listening", "output": "Output", "sleep_current": "Asleep"}
_REGION_COLUMNS = {"dwell_time": "Dwell time", "duty_cycle": "Duty cycle", "max_eirp": "EIRP"}
_PATH_LOSS = ("loss", "distance", "exponent", "shadowing", "band")


@click.command("radios", epilog="Example: packplan radios cc2538")
@click.argument("name", required=False)
@json_option
def command(name: str | None, as_json: bool) -> None:
    """List the built-in radios, environments and regions, or show one with its sources."""
    from planner.site.model.radio_catalogue import environments, radios, regions

    chips = radios()
    places = environments()
    bands = regions()
    wanted = (name or "").casefold()
    if wanted:
        if wanted not in chips and wanted not in places and wanted.upper() not in bands:
            cause = f"there is no radio, environment or region '{name}' in the catalogue"
            raise InputError(cause, suggestion(wanted, [*chips, *places, *bands]))
        bands = {key: region for key, region in bands.items() if key == wanted.upper()}
        chips = {key: radio for key, radio in chips.items() if key == wanted}
        places = {key: place for key, place in places.items() if key == wanted}

    if as_json:
        _print_json(chips, places, bands)
        return
    if not wanted:
        _list_radios(chips)
        say()
        _list_environments(places)
        say()
        _list_regions(bands)
    elif bands:
        _show_region(bands[wanted.upper()])
    elif chips:
        _show_radio(chips[wanted])
    else:
        _show_environment(places[wanted])
    say()
    if not wanted:
        say("A radio's figure with no note comes from the maker's own document.")
    _show_usage(chips, places, bands)
    if not wanted:
        say("For every figure and its source: packplan radios ID")


def _print_json(chips: _Radios, places: _Environments, bands: _Regions) -> None:
    listed = {
        "radios": [{"id": key, **vars(radio)} for key, radio in chips.items()],
        "environments": [{"id": key, **place} for key, place in places.items()],
        "regions": [{"id": key, **vars(region)} for key, region in bands.items()],
    }
    click.echo(json.dumps(listed, default=vars, indent=1))


def _show_usage(chips: _Radios, places: _Environments, bands: _Regions) -> None:
    """Show how a site would name the first radio and environment."""
    keys = []
    if chips:
        keys.append(f"radio: {next(iter(chips))}")
    if places:
        keys.append(f"environment: {next(iter(places))}")
    if bands and not keys:
        keys.append(f"mac: {{type: lorawan, region: {next(iter(bands))}}}")
    say(f"In a site: power_model: {{{', '.join(keys)}}}")


def _show_radio(radio: "CatalogueRadio") -> None:
    say(f"{radio.name}, {radio.modulation}\n")
    show_figures(radio.figures)


def _list_radios(chips: _Radios) -> None:
    table = [["Radio", "Modulation", *_COLUMNS.values(), "Sensitivity"]]
    for key, radio in chips.items():
        shown = graded(radio.figures, _COLUMNS)
        table.append([key, radio.modulation, *shown, _sensitivity(radio)])
    show_table(table, "<<>>>>")


def _sensitivity(radio: "CatalogueRadio") -> str:
    """Return the graded sensitivity. For LoRa, it is that of the slowest spreading factor."""
    by_factor = radio.figures.get("sensitivity_at_sf")
    if by_factor is None or isinstance(by_factor.value, str):
        return graded(radio.figures, ["sensitivity"])[0]
    slowest = max(by_factor.value, key=int)
    return with_origin(f"SF{slowest}: {by_factor.value[slowest]}", by_factor.grade)


def _list_regions(bands: _Regions) -> None:
    from planner.site.model.region import region_rules

    table = [["Region", "Name", "Uplinks", *_REGION_COLUMNS.values()]]
    for key, region in bands.items():
        rules = region_rules(key)
        factors = f"SF7 to {max(rules.dwell_payload_bytes or rules.payload_bytes)}"
        table.append([key, region.name, factors, *graded(region.figures, _REGION_COLUMNS)])
    show_table(table, "<<<>>>")


def _show_region(region: "CatalogueRegion") -> None:
    say(f"{region.name}, LoRaWAN\n")
    show_figures(region.figures)


def _list_environments(places: _Environments) -> None:
    keys = ("name", *_PATH_LOSS)
    table = [["Environment", "Name", "Loss", "At", "Exp.", "Shadowing", "Band", "Origin"]]
    for name, place in places.items():
        table.append([name, *(place.get(key, "-") for key in keys), _origin_of(place)])
    show_table(table, "<<>>>>><")


def _origin_of(place: Mapping[str, str]) -> str:
    """An environment has no maker: its figures come from the author of a paper."""
    return "first-hand" if place["grade"] == "A" else origin(place["grade"])


def _show_environment(place: Mapping[str, str]) -> None:
    say(f"{place['name']}\n")
    rows = [(key, place.get(key, "not stated")) for key in _PATH_LOSS]
    show_table([("Key", "Value"), *rows], "<<")
    say(f"\n  Source ({_origin_of(place)}): {place['source']}")
