"""The dates of a replan, as hours from installation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from planner.errors import InputError
from planner.replanning.old_plan import OldPlan


@dataclass(frozen=True)
class Dates:
    """The day on which the network was installed, and the day for which it is replanned."""

    installed: date | None
    as_of: date | None
    """The day up to which used charge is counted, or None if the packs are taken as full."""
    is_given: bool = False
    """Whether the user gave the as-of date. If not, it is the old plan's or an event's."""
    starts: Mapping[str, date] = field(default_factory=dict)
    """By node id: the start of each node that has one of its own."""

    def hours(self, day: date | None) -> float:
        """Return the hours from installation to a day. None gives zero."""
        return (day - self.installed).days * 24.0 if day and self.installed else 0.0

    @property
    def now_hours(self) -> float:
        """The hours from installation to the as-of date."""
        return self.hours(self.as_of)

    @property
    def today(self) -> date | None:
        """The date that the ledger gives to new work, where None is a node's installation."""
        return self.as_of if self.now_hours or self.starts else None


def find_dates(old: OldPlan, installed: date | None, as_of: date | None) -> Dates:
    """Settle a replan's dates, and refuse an as-of date that is before the old plan began."""
    is_given = as_of is not None
    as_of = as_of or old.as_of
    if as_of is None:
        return Dates(installed, None)
    if installed is None:
        remedy = "Add --installed 2026-03-31, or put 'installed:' in the site."
        raise InputError("an as-of date needs the date of installation", remedy)
    since = max(installed, old.as_of or installed)
    if as_of < since:
        what = "installation" if since == installed else "old plan's as-of date"
        raise InputError(
            f"the as-of date, {as_of}, is before the {what}, {since}", "Check both dates."
        )
    return Dates(installed, as_of, is_given)
