"""The replan command that follows a health check, spelt for the user's shell."""

import os
import re
import shlex
from datetime import date
from itertools import count
from pathlib import Path

from deploy.bundle.contents import open_bundle
from planner.errors import InputError
from planner.replanning.old_plan import OldPlan


def replan_command(plan: OldPlan, installed: date, as_of: date) -> str:
    folder = plan.folder if plan.folder.name not in ("", "..") else plan.folder.resolve()
    stem = f"{re.sub(r'-[0-9]{4}(-[0-9]+){2,3}$', '', folder.name)}-{as_of}"
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    new = next(path for name in names if not os.path.lexists(path := folder.parent / name))
    words = ["packplan replan", shell_word(_site_file(folder), "SITE")]
    words += ["--from", shell_word(plan.folder, "BUNDLE")]
    if installed != plan.installed:
        words += ["--installed", str(installed)]
    return " ".join([*words, "--as-of", str(as_of), "-o", shell_word(new, "NEW")])


def shell_word(path: Path | None, placeholder: str, system: str = os.name) -> str:
    """The placeholder stands for a path that is unknown, or that no quoting keeps as text."""
    text = str(path)
    if path is None or not text.isprintable():
        return placeholder
    text = f"./{text}" if text.startswith("-") else text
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
