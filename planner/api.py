"""The public functions that take a bundle's folder, which replanning itself does not read."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from pathlib import Path

from planner.bundle.read import read_bundle
from planner.planning.plan import Plan
from planner.replanning.diff import Diff, compare
from planner.replanning.goal import Limits
from planner.replanning.least_work import replan_site
from planner.site.model.site import Site


def replan(
    site: Site,
    old: str | Path,
    *,
    extra_budget: Decimal | int | None = None,
    max_changes: int | None = None,
    installed: date | None = None,
    as_of: date | None = None,
    drift: float = 0.02,
    progress: Callable[[str], None] = lambda _: None,
) -> Plan:
    """A plan that treats the packs of the bundle `old` as built."""
    extra = None if extra_budget is None else Decimal(str(extra_budget))
    limits = Limits(extra, max_changes, drift)
    return replan_site(site, read_bundle(old), limits, installed, as_of, progress)


def diff_bundles(old: str | Path, new: str | Path) -> Diff:
    """The work that takes a site from one bundle to another."""
    return compare(read_bundle(old), read_bundle(new))
