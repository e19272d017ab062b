"""The options of every command that opens a port."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

import deploy

F = TypeVar("F", bound=Callable[..., Any])


def _ports(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    return [port.name for port in deploy.list_ports() if port.name.startswith(typed)]


_OPTIONS = (
    click.option(
        "--port",
        required=True,
        shell_complete=_ports,
        metavar="PORT",
        help="COM3, /dev/ttyUSB0 or socket://HOST:PORT. 'packplan ports' lists them.",
    ),
    click.option(
        "--baud",
        type=click.IntRange(50, 10**8),
        metavar="N",
        help="The baud rate.  [default: 115200]",
    ),
    click.option("--dtr", type=bool, metavar="on|off", help="Set the DTR line.  [default: on]"),
    click.option("--rts", type=bool, metavar="on|off", help="Set the RTS line.  [default: on]"),
    click.option(
        "--timeout",
        "timeout_s",
        type=click.FloatRange(0.05, 3600),
        default=5.0,
        metavar="SECONDS",
        help="How long to wait for the port, and for each answer.  [default: 5]",
    ),
)


def serial_options(command: F) -> F:
    """Add --port, --baud, --dtr, --rts and --timeout to a command."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
