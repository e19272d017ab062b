"""Settles a replan's dates from the user's, the site's, the ledger's and the events'."""

from dataclasses import replace
from datetime import date

from planner.errors import Problem
from planner.replanning.dates import Dates, find_dates
from planner.replanning.events import INSTALLED
from planner.replanning.history.marks import marked_starts
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site


def replan_dates(
    site: Site, old: OldPlan, installed: date | None, as_of: date | None
) -> tuple[Dates, list[Problem]]:
    """Return the dates, and a warning for each one that was not taken as given."""
    warnings = []
    installed = installed or site.installed or old.installed or first_marked_start(old)
    if old.as_of and old.installed and installed != old.installed:
        cause = f"the pack history starts on {old.installed}, so {installed} is not used"
        remedy = "To correct the date, replan from the last bundle that has no as-of date."
        warnings.append(Problem(cause, remedy))
        installed = old.installed

    marked_days = [event.date for event in old.events if event.event != INSTALLED]
    last_event = max(marked_days, default=date.min)
    if as_of is None and installed and last_event > (old.as_of or installed):
        dates = replace(find_dates(old, installed, last_event), is_given=False)
        cause = f"this replan is as of the last marked event, on {last_event}"
        warnings.append(Problem(cause, "For another day, add --as-of."))
    else:
        dates = find_dates(old, installed, as_of)
    if marked_days and installed is None:
        cause = (
            "there is no date of installation, so marked swaps are not applied yet, "
            "and the packs in the field are treated as full"
        )
        warnings.append(Problem(cause, "Add --installed DATE."))

    stated = {node.id: node.installed for node in site.nodes if node.installed}
    return replace(dates, starts=stated | marked_starts(old)), warnings


def first_marked_start(old: OldPlan) -> date | None:
    """Return the day of the earliest `installed` event, if there is one."""
    return min(marked_starts(old).values(), default=None)


def on_these_dates(site: Site, dates: Dates) -> Site:
    """Return the site with this date of installation, and with each node's own start."""
    nodes = tuple(
        node._replace(installed=dates.starts[node.id]) if node.id in dates.starts else node
        for node in site.nodes
    )
    return site.model_copy(update={"installed": dates.installed, "nodes": nodes})
