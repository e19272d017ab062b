"""packplan init."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import planner
from planner.cli.output import say, show_problems, tell
from planner.cli.progress import working

if TYPE_CHECKING:
    from planner.starting.site_check import Check

_OF_A_SURVEY = ("columns", "units", "sheet", "where", "include", "exclude")
_OF_ITS_POINTS = ("crs", "position_unit", "sink")


@click.command("init", epilog="Example: packplan init --from survey.gpx site.yaml")
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "--from",
    "survey",
    metavar="SURVEY",
    type=click.Path(path_type=Path),
    help="Take the nodes from CSV, TSV, text, xlsx, GPX, KML, KMZ, GeoJSON, JSON records, "
    "a GeoPackage or a shapefile.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="KEY=NAME",
    help="The column to use for a key, by heading or number, as in id=Tag. KEY=none skips it.",
)
@click.option(
    "--unit",
    "units",
    multiple=True,
    metavar="KEY=UNIT",
    help="The unit of a column whose heading has none, as in z=ft.",
)
@click.option("--sheet", metavar="NAME", help="The survey's sheet or layer.")
@click.option(
    "--where",
    multiple=True,
    metavar="HEADING=VALUE",
    help="Use only the rows that have this value.",
)
@click.option(
    "--include", multiple=True, metavar="ID", help="Use only these ids. * and ? are wildcards."
)
@click.option("--exclude", multiple=True, metavar="ID", help="Leave out these ids.")
@click.option("--crs", metavar="CODE", help="The survey's projection, such as EPSG:32632.")
@click.option(
    "--position-unit",
    type=click.Choice(["m", "ft", "us-ft"]),
    help="The unit of the survey's x, y and z.",
)
@click.option("--sink", metavar="ID", help="The id of the point that is the sink (gateway).")
@click.option(
    "--example",
    metavar="NAME",
    help="Copy vineyard, cold-store, orchard, olive-grove, tank-farm, lorawan-farm, tsch-plant, "
    "pump-station (mixed devices), water-meadow (fixed batteries), flood-watch (upkeep) or paper.",
)
@click.option("--radio", metavar="NAME", help="Your radio. 'packplan radios' lists them.")
@click.option(
    "--mac",
    type=click.Choice(["ideal", "always-on", "lpl", "tsch", "lorawan"]),
    help="The MAC protocol that your radio runs.",
)
@click.option(
    "--grid",
    type=click.IntRange(1, 500_000),
    metavar="NODES",
    help="Write a square grid of nodes, as in the ICCAD 2009 paper.",
)
@click.option("--seed", type=int, default=0, help="The random seed for the grid's positions.")
def command(site: Path, **options: Any) -> None:
    """Write a new site file: a starter, an example, or one from your survey."""
    _refuse_clashes(options)
    options["columns"] = dict(_pairs(options["columns"], "--column like id=Tag or x=3"))
    options["units"] = dict(_pairs(options["units"], "--unit like z=ft"))
    wanted: dict[str, list[str]] = {}
    for heading, value in _pairs(options["where"], "--where like Code=NODE"):
        wanted.setdefault(heading, []).append(value)
    options["where"] = wanted
    checks: list[Check] = []
    with working(f"Writing {site}"):
        written = planner.init_site(site, on_check=checks.append, **options)
    for path in written:
        say(f"Wrote {path}")
    for check in checks:
        _show_survey_check(check, site)
    say(f"Edit it, then run: packplan plan {site}")


def _refuse_clashes(options: dict[str, Any]) -> None:
    if sum(options[name] is not None for name in ("survey", "example", "grid")) > 1:
        raise click.UsageError("Give only one of --from, --example and --grid.")
    if (options["radio"] or options["mac"]) and (options["example"] or options["grid"]):
        raise click.UsageError("--radio and --mac do not go with --example or --grid.")
    if not options["survey"] and any(options[name] for name in _OF_A_SURVEY + _OF_ITS_POINTS):
        raise click.UsageError(
            "--column, --unit, --sheet, --where, --include, --exclude, --crs, --position-unit "
            "and --sink go with --from."
        )


def _show_survey_check(check: "Check", site: Path) -> None:
    from planner.tables.remedies import FlagRemedy

    for note in check.survey_notes:
        say(note)
    show_problems("warning", check.warnings)
    if any(isinstance(warning.remedy, FlagRemedy) for warning in check.warnings):
        tell(f"To add a flag, delete {site} and run init again.")
    tell("The budget, cells and prices are made up. So is each line marked PLACEHOLDER.")


def _pairs(texts: tuple[str, ...], example: str) -> list[tuple[str, str]]:
    pairs = [(key.strip(), value.strip()) for key, _, value in (t.partition("=") for t in texts)]
    if not all(key and value for key, value in pairs):
        raise click.UsageError(f"Write {example}.")
    return pairs
