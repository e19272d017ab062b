"""packplan init."""

from pathlib import Path
from typing import Any

import click

import planner
from planner.cli.output import say, show_problems, tell
from planner.cli.progress import working


@click.command("init", epilog="Example: packplan init --from survey.gpx site.yaml")
@click.argument("site", type=click.Path(path_type=Path))
@click.option(
    "--from",
    "survey",
    metavar="SURVEY",
    type=click.Path(path_type=Path),
    help="Take the nodes from CSV, TSV, text, xlsx, GPX, KML, KMZ or GeoJSON.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="KEY=NAME",
    help="A survey column, by heading or number.",
)
@click.option("--crs", metavar="CODE", help="The survey's projection, such as EPSG:32632.")
@click.option(
    "--position-unit", type=click.Choice(["m", "ft", "us-ft"]), help="Of the survey's x, y and z."
)
@click.option("--sink", metavar="ID", help="The surveyed point that is the sink.")
@click.option(
    "--example",
    metavar="NAME",
    help="Copy vineyard, cold-store, orchard, olive-grove, tank-farm, lorawan-farm, tsch-plant "
    "or paper.",
)
@click.option("--radio", metavar="NAME", help="One that 'packplan radios' lists.")
@click.option(
    "--mac",
    type=click.Choice(["ideal", "always-on", "lpl", "tsch", "lorawan"]),
    help="The MAC that it runs.",
)
@click.option("--grid", type=click.IntRange(1, 500_000), metavar="NODES", help="The paper's grid.")
@click.option("--seed", type=int, default=0, help="For the grid's positions.")
def command(site: Path, columns: tuple[str, ...], **options: Any) -> None:
    """Write a commented starter site."""
    if sum(options[name] is not None for name in ("survey", "example", "grid")) > 1:
        raise click.UsageError("Give only one of --from, --example and --grid.")
    if (options["radio"] or options["mac"]) and (options["example"] or options["grid"]):
        raise click.UsageError("--radio and --mac do not go with --example or --grid.")
    survey = options["survey"]
    if not survey and (columns or any(options[name] for name in ("crs", "position_unit", "sink"))):
        raise click.UsageError("--column, --crs, --position-unit and --sink go with --from.")
    if not all("=" in text for text in columns):
        raise click.UsageError("Write --column like id=Tag or x=3.")
    named = dict(text.split("=", 1) for text in columns)
    with working(f"Writing {site}"):
        written = planner.init_site(site, columns=named, **options)
        found = planner.check_site(site) if survey else None
    for path in written:
        say(f"Wrote {path}")
    if found:
        for note in found.notes:
            if not note.startswith(("Site:", "Goal:", "Cells:", "Power:", "Routes:", "Not used:")):
                say(note)
        show_problems("warning", found.warnings)
        show_problems("to mend", found.errors)
        tell("The budget, cells and prices are placeholders, and so is each line marked as one.")
    say(f"Edit it, then run: packplan plan {site}")
