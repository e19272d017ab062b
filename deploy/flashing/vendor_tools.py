"""Running a site's build and upload commands: argument lists, never a shell."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from deploy.bundle.contents import LIBRARY, Bundle, Target
from deploy.errors import DeviceError, InputError
from deploy.flashing import tool_rules

PLACEHOLDER = re.compile(r"(?<!\$)\{([a-z_]+)\}")
PLACEHOLDERS = ("header", "header_dir", "library", "build_dir", "port")
TIME_LIMIT_S = 600

_LINES_SHOWN = 15
_OTHER_NAMES = {"esptool": "esptool.py"}  # As version 4 installs it.


def working_folder(bundle: Bundle) -> Path:
    return (bundle.site_file.parent if bundle.site_file else Path()).resolve()


def commands_of(bundle: Bundle) -> dict[str, list[str]]:
    """By step, as they will run. Raises InputError for one that would harm a board."""
    commands = bundle.flashing.commands
    if "upload" not in commands:
        remedy = "Add 'firmware: {build: [...], upload: ...}' to the site, and plan again."
        raise InputError("this site gives no upload command", remedy)
    if hazards := list(filter(None, map(tool_rules.hazard, commands.values()))):
        raise InputError.of(hazards)
    return {step: tool_rules.mended(command) for step, command in commands.items()}


def describe_commands(bundle: Bundle) -> str:
    """Exactly what a user is asked to approve."""
    lines = [f"  {step}: {command!r}" for step, command in commands_of(bundle).items()]
    return "\n".join([*lines, f"  in: {working_folder(bundle)}"])


def run_step(bundle: Bundle, step: str, target: Target, port: str, build_dir: Path) -> None:
    header = (bundle.folder / target.header).resolve()
    values = (header, header.parent, (bundle.folder / LIBRARY).resolve(), build_dir, port)
    filled = fill(commands_of(bundle)[step], dict(zip(PLACEHOLDERS, values, strict=True)))
    run_command(step, filled, working_folder(bundle))


def fill(command: Sequence[str], values: Mapping[str, object]) -> list[str]:
    return [PLACEHOLDER.sub(lambda found: str(values[found[1]]), part) for part in command]


def run_command(step: str, command: list[str], folder: Path, limit_s: float = TIME_LIMIT_S) -> None:
    name = command[0]
    program = shutil.which(folder / name if Path(name).name != name else name)
    if program is None and name in _OTHER_NAMES:
        program = shutil.which(_OTHER_NAMES[name])
    if program is None:
        raise DeviceError(
            f"the {step} program '{name}' was not found",
            "Install it and put it on the PATH, or give its path in the site file.",
        )
    # A file, unlike a pipe, cannot be held open by a helper that the tool leaves behind.
    with tempfile.TemporaryFile() as output:
        try:
            process = subprocess.Popen(
                [program, *command[1:]],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        except OSError as error:
            cause = f"the {step} program '{name}' cannot be run: {error.strerror}"
            raise DeviceError(cause, "Check that it is a program for this computer.") from None
        try:
            code = process.wait(limit_s)
            ending = f"failed with exit code {code}"
        except subprocess.TimeoutExpired:
            code = 1
            ending = f"was stopped after {limit_s:g} s"
        finally:
            _stop(process)
        if code:
            output.seek(max(0, output.tell() - 8000))
            last = output.read().decode(errors="replace").splitlines()[-_LINES_SHOWN:]
            raise DeviceError(
                "\n    ".join([f"the {step} command ({name}) {ending}", *last]),
                f"Fix the fault that it reports, or correct the {step} command in the site file.",
            )


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
