"""The dates of a health check. Every time is UTC, as the logs' are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

from planner.errors import InputError, Problem
from planner.measurements.logs.history import NetworkLog
from planner.planning.plan import end_date
from planner.replanning.dates import Dates, find_dates
from planner.replanning.old_plan import OldPlan
from planner.replanning.replan_dates import first_marked_start
from planner.values.unix_time import unix_s

_STALE_LOG_DAYS = 2
"""A log that ends longer than this before the as-of date gets a warning."""


@dataclass(frozen=True)
class Clock:
    """Converts between dates and hours from installation."""

    installed: date
    as_of: date
    now_hours: float
    """The time of the check [h from installation]."""
    warnings: tuple[Problem, ...]
    """What had to be assumed about the dates."""

    def hours(self, day: date | None) -> float:
        """Return the hours from installation to a day. None gives zero."""
        return Dates(self.installed, self.as_of).hours(day)

    @property
    def nearest_day(self) -> date:
        """The date whose first moment is nearest to the check. A ledger counts whole days."""
        return self.day(self.now_hours + 12)

    def day(self, hours: float) -> date:
        """Return the date that is this many hours after installation."""
        return date.fromisoformat(end_date(self.installed, hours))


def set_clock(
    plan: OldPlan, logs: Sequence[NetworkLog], installed: date | None, as_of: datetime | None
) -> Clock:
    """Settle the date of installation and the time of the check.

    The check is at `as_of`, or else at the end of the logs, or else now. It is never before the
    plan starts.
    """
    first_heard, last_heard = _span_of(logs)
    now = as_of or last_heard or datetime.now()
    warnings = list(_log_end_warnings(last_heard, as_of))

    installed = _stated_installation(plan, installed)
    if installed is None:
        installed = (first_heard or now).date()
        taken = f"the log's start, {installed}," if first_heard else str(installed)
        cause = f"the plan has no date of installation, so {taken} is assumed"
        warnings.append(Problem(cause, "If the packs went in earlier, add --installed DATE."))

    plan_start = max(installed, plan.as_of or installed)
    if as_of:
        # This refuses a date before the plan starts, as a replan does.
        find_dates(plan, installed, as_of.date())
    elif now.date() < plan_start:
        if last_heard:
            cause = f"the log ends on {last_heard.date()}, before this plan starts on {plan_start}"
            warnings.append(Problem(cause, "Export a newer log, or check the dates."))
        now = datetime.combine(plan_start, time())
    now_hours = (unix_s(now) - unix_s(installed)) / 3600
    return Clock(installed, now.date(), now_hours, tuple(warnings))


def _span_of(logs: Sequence[NetworkLog]) -> tuple[datetime | None, datetime | None]:
    """Return when any device was first and last heard, or None if no log has dates."""
    devices = [device for log in logs if log.is_dated for device in log.devices]
    first = min((d.first_heard for d in devices if d.first_heard), default=None)
    last = max((d.last_heard for d in devices if d.last_heard), default=None)
    return first, last


def _log_end_warnings(last_heard: datetime | None, as_of: datetime | None) -> Iterator[Problem]:
    if not (as_of or last_heard):
        yield Problem(
            "the log has no dates, so it is treated as today's",
            "For another day, add --as-of DATE.",
        )
    if as_of and last_heard and (as_of.date() - last_heard.date()).days > _STALE_LOG_DAYS:
        cause = f"nothing was heard after {last_heard.date()}, so later faults cannot be seen"
        yield Problem(cause, "Export a newer log, or check the gateway.")


def _stated_installation(plan: OldPlan, given: date | None) -> date | None:
    """Return the user's date, or else the plan's. A dated replan's cannot be overridden."""
    if plan.as_of and given and given != plan.installed:
        cause = f"this bundle counts the charge used since {plan.installed}, not {given}"
        raise InputError(cause, "Leave out --installed.")
    return given or plan.installed or first_marked_start(plan)
