"""The commands that follow a health check, spelt for the user's shell."""

import contextlib
import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from deploy.bundle.contents import open_bundle
from planner.errors import InputError
from planner.replanning.old_plan import OldPlan


def replan_command(plan: OldPlan, installed: date, as_of: date) -> str:
    """Return a command that replans from this bundle into a new folder beside it."""
    folder = plan.folder
    if folder.name in ("", ".."):
        folder = folder.resolve()
    words = ["packplan replan", shell_word(_site_file(folder), "SITE")]
    words += ["--from", shell_word(plan.folder, "BUNDLE")]
    if installed != plan.installed:
        words += ["--installed", str(installed)]
    words += ["--as-of", str(as_of)]
    words += ["-o", shell_word(_new_folder(folder, as_of), "NEW")]
    return " ".join(words)


def measurements_line(plan: OldPlan, logs: Sequence[str], options: Mapping[str, str]) -> str:
    """Return the line of YAML with which the bundle's site reads these logs with these options."""
    site_file = _site_file(plan.folder)
    entries = []
    for log in logs:
        path = Path(log)
        if site_file:
            path = path.resolve()
            # On Windows, no relative path leads to another drive.
            with contextlib.suppress(ValueError):
                path = Path(os.path.relpath(path, site_file.parent.resolve()))
        keys = {"log": path.as_posix(), **options}
        pairs = [f"{key}: {json.dumps(text, ensure_ascii=False)}" for key, text in keys.items()]
        entries.append(f"{{{', '.join(pairs)}}}")
    return f"measurements: [{', '.join(entries)}]"


def mark_command(plan: OldPlan, node: str, replaced_on: date | None, system: str = os.name) -> str:
    """Return the command that records a node's new pack. With no date, it marks today."""
    bundle = shell_word(plan.folder, "BUNDLE", system)
    name = _quoted(node, "NODE", system)
    dated = f" --date {replaced_on}" if replaced_on else ""
    if name.lstrip("'\"").startswith("-"):
        # After "--", nothing is taken for a flag.
        return f"packplan mark{dated} -- {bundle} {name} replaced"
    return f"packplan mark {bundle} {name} replaced{dated}"


def _new_folder(old: Path, as_of: date) -> Path:
    """Return an unused name that ends in the date. It replaces any date that ends the old name."""
    undated = re.sub(r"-[0-9]{4}(-[0-9]+){2,3}$", "", old.name)
    new = old.parent / f"{undated}-{as_of}"
    number = 1
    while os.path.lexists(new):
        number += 1
        new = old.parent / f"{undated}-{as_of}-{number}"
    return new


def shell_word(path: Path | None, placeholder: str, system: str = os.name) -> str:
    """Quote a path for the shell. One that is unknown or cannot be quoted gives the placeholder."""
    if path is None:
        return placeholder
    text = str(path)
    return _quoted(f"./{text}" if text.startswith("-") else text, placeholder, system)


def _quoted(text: str, placeholder: str, system: str) -> str:
    if not text.isprintable():
        return placeholder
    if system != "nt":
        return shlex.quote(text)
    # Double quotes are all that cmd and PowerShell share, and each expands some of these in them.
    if re.search('[%!$`"“”„]', text):
        return placeholder
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def _site_file(folder: Path) -> Path | None:
    try:
        found = open_bundle(folder).site_file
    except InputError:
        return None
    here = Path.cwd()
    return found.relative_to(here) if found and found.is_relative_to(here) else found
