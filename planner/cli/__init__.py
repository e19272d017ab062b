"""The packplan command. Each command imports what it needs when it runs, to keep start-up short."""

import gc
import io
import os
import sys

import click

from planner import __version__
from planner.cli import (
    cells,
    check,
    completion,
    diff,
    flash,
    health,
    init,
    mark,
    measure,
    plan,
    ports,
    radios,
    read,
    replan,
    schema,
    status,
    sweep,
    virtual_node,
)
from planner.cli.output import show_problems
from planner.cli.progress import INTERRUPTED
from planner.errors import PackplanError, Problem

_COMMANDS = (
    init,
    cells,
    radios,
    check,
    plan,
    sweep,
    ports,
    flash,
    status,
    read,
    virtual_node,
    mark,
    measure,
    health,
    replan,
    diff,
    schema,
    completion,
)


class _InOrder(click.Group):
    """A group that lists its commands in the order of use, and not alphabetically."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "packplan",
    cls=_InOrder,
    commands=[module.command for module in _COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="packplan")
def packplan() -> None:
    """Work out how long battery-powered sensor nodes last, and choose the best packs for them.

    Start with: packplan init site.yaml
    """


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code. Every error is printed here."""
    try:
        return int(packplan.main(arguments, "packplan", standalone_mode=False) or 0)
    except PackplanError as error:
        show_problems("warning", error.warnings)
        show_problems("error", error.problems)
        return error.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        show_problems("error", [Problem(cause, "Check the path, its permissions and free space.")])
        return 1


def main() -> None:
    """Set the process up, run the command line, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe defaults to a code page that cannot spell every id.
            stream.reconfigure(errors="backslashreplace")
    # A large site is millions of objects and no garbage: looking for some doubles the run time.
    gc.set_threshold(2_000_000)
    # Our matrices are small, and starting a thread for each core costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = run()
    # This spares Python a last search for garbage as it exits.
    gc.freeze()
    sys.exit(code)
