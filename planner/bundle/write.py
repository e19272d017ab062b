"""A plan to its folder."""

from collections.abc import Callable
from pathlib import Path

from deploy.bundle import contents, memory
from deploy.bundle.flash_log import inherit_log
from deploy.bundle.folder import replace_files
from planner.bundle.events import table as events_table
from planner.bundle.events.writing import check_inheritance, first_plan_warnings, inherit_events
from planner.bundle.exports.calendar_file import calendar_files
from planner.bundle.exports.firmware import firmware_files
from planner.bundle.exports.flashing import flashing_files
from planner.bundle.exports.spreadsheets import csv_bytes, tables_of
from planner.bundle.exports.waypoints import waypoint_files
from planner.bundle.exports.workbook import workbook
from planner.bundle.pages.html_files import page_files
from planner.bundle.plan_file.writing import marked_plan_json
from planner.bundle.read import read_plan
from planner.errors import InputError, Location, Problem
from planner.planning.plan import Plan
from planner.replanning.old_plan import OldPlan
from planner.site.columns.named_files import beside


def write_bundle(
    plan: Plan,
    folder: str | Path,
    *,
    templates: str | Path | None = None,
    progress: Callable[[str], None] = lambda stage: None,
) -> list[Problem]:
    """Write or replace a bundle, whole or not at all. Returns warnings about its files."""
    folder = Path(folder)
    site = plan.site
    if plan.old_folder and folder.resolve().is_relative_to(plan.old_folder.resolve()):
        cause = "the new bundle would go into the old one, which records what was built"
        raise InputError(cause, "Choose another folder with -o.", Location(str(folder)))
    if templates is None and site.templates is not None:
        templates = beside(site.provenance.path, site.templates)
    files = _files(plan, None if templates is None else Path(templates), progress)
    _check_inputs_stay(plan, folder, files)
    with_events = _plans_with_events(plan, folder)
    if with_events:
        check_inheritance(*with_events, folder)
    progress(f"Writing {len(files):,} files")
    try:
        kept = replace_files(folder, files, site.provenance.checksums)
        if plan.old_folder:
            inherit_log(plan.old_folder, folder)
    except OSError as error:
        raise InputError(
            f"cannot write {error.filename or 'the bundle'}: {error.strerror}",
            "Close any of its files that are open (in Excel, say), check the free space and "
            "permissions, or choose another folder. Any earlier bundle is unchanged.",
            Location(str(folder)),
        ) from None
    memory.remember_site(folder, site.provenance.path)
    warnings = [
        Problem(
            f"{name} was edited, or packplan did not write it",
            f"Your file is kept as {folder / new_name}.",
        )
        for name, new_name in kept
    ]
    if with_events:
        return warnings + inherit_events(*with_events, folder)
    return warnings + first_plan_warnings(folder)


def _plans_with_events(plan: Plan, folder: Path) -> tuple[OldPlan, OldPlan] | None:
    """For a replan with events: the plans whose names the old and the new folder's events use."""
    if not plan.old_folder:
        return None
    has_own = (folder / events_table.NAME).exists()
    if not has_own and not (plan.old_folder / events_table.NAME).exists():
        return None
    old = read_plan(plan.old_folder)
    try:
        return old, read_plan(folder) if has_own else old
    except InputError:
        return old, old


def _files(plan: Plan, templates: Path | None, progress: Callable[[str], None]) -> dict[str, bytes]:
    progress("Making the tables")
    tables = tables_of(plan)
    document, fingerprint = marked_plan_json(plan)
    files = {"plan.json": document.encode()}
    files |= {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    files |= waypoint_files(plan)
    files |= calendar_files(plan, fingerprint)
    files |= flashing_files(plan)
    progress("Making the pages")
    files |= page_files(plan, fingerprint, files[contents.NAME])
    progress("Making the headers")
    files |= firmware_files(plan, templates)
    files["plan.xlsx"] = workbook(tables)
    return files


def _check_inputs_stay(plan: Plan, folder: Path, files: dict[str, bytes]) -> None:
    """A survey called nodes.csv must not be moved aside for our own."""
    provenance = plan.site.provenance
    named = [beside(provenance.path, name) for name in provenance.checksums]
    inputs = [path for path in named if path.exists()]
    for output in (folder / name for name in files if "/" not in name):
        if output.exists() and any(map(output.samefile, inputs)):
            raise InputError(
                f"the bundle would replace {output}, which the site reads",
                "Choose another folder with -o.",
            )
