"""Option values that are read just as a site file's are."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from planner.values.numbers import BadValueError, parse_money


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """An option's type, whose text is read by one of the site file's parsers."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name = name
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except BadValueError as error:
            self.fail(f"{error.cause}. {error.remedy}", param, ctx)


def _money_or_zero(text: str) -> Decimal:
    return parse_money(text, zero_ok=True)


def _seconds(text: str) -> float:
    from planner.values.units import INTERVAL, split_quantity

    unit = "" if split_quantity(text)[1] else " s"
    return _parse_with_unit(text, unit, lambda joined: INTERVAL.parse(joined, zero_ok=True))


def _share(text: str) -> float:
    from planner.values.units import parse_share

    unit = "" if text.endswith("%") else "%"
    return _parse_with_unit(text, unit, lambda joined: parse_share(joined, 0, 100))


def _parse_with_unit(text: str, unit: str, parse: Callable[[str], float]) -> float:
    """Parse text with a unit added. An error quotes only what the user typed."""
    try:
        return parse(text + unit)
    except BadValueError as error:
        cause = error.cause.replace(f"'{text}{unit}'", f"'{text}'")
        raise BadValueError(cause, error.remedy) from None


def _moment(text: str) -> datetime:
    from planner.values.dates import parse_moment

    return datetime.now() if text in ("today", "now") else parse_moment(text)


MONEY = Parsed("amount", _money_or_zero)
SECONDS = Parsed("time", _seconds)
SHARE = Parsed("percent", _share)
MOMENT = Parsed("date", _moment)

templates_option = click.option(
    "--templates",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="A folder of your own Jinja templates (*.j2), filled in for each node.",
)
dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Show the result, but write no files."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")
append_option = click.option(
    "--append",
    "table",
    metavar="TABLE",
    type=click.Path(path_type=Path),
    help="Add the mean to this table of measurements, creating the file if needed.",
)


def text_options(
    flags: Sequence[tuple[str, str, str]],
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return a decorator that adds a text option for each (name, metavar, help) in `flags`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for name, metavar, text in reversed(flags):
            command = click.option(f"--{name}", metavar=metavar, help=text)(command)
        return command

    return decorate
