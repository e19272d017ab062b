"""Logs as they stood at an as-of date."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from planner.errors import InputError, Location, Problem
from planner.measurements.logs.history import NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import read_log
from planner.site.measure_log import named_currents
from planner.tables.sections import keys_of, validate_options
from planner.values.numbers import suggestion


def read_logs(
    paths: Sequence[Path], keys: Mapping[str, str], as_of: datetime | None
) -> list[NetworkLog]:
    """Read each distinct file up to `as_of`. `keys` are the fields of LogOptions, as text."""
    if not paths:
        raise InputError("no log was given", "Name at least one file.")
    known = keys_of(LogOptions)
    for key in keys:
        if key not in known:
            cause = f"'{key}' does not apply to a network's log"
            raise InputError(cause, suggestion(key, known) if key != "shunt" else "Leave it out.")
    options = validate_options(LogOptions, paths[0], keys)
    if as_of and options.end is not None:
        if not isinstance(options.end, datetime):
            raise InputError(
                "with --as-of, --to must be a date",
                "Give --to a date, or leave out one of the two flags.",
            )
        as_of = min(as_of, options.end)
    files = distinct(paths)
    logs = [_read_until(path, options, as_of) for path in files]
    if options.start is None:
        return logs
    # --from leaves earlier rows out of the means, but their charge was still used. So each log
    # is returned twice: whole, and then from that date.
    every = options.model_copy(update={"start": None})
    return [replace(_read_until(p, every, as_of), warnings=()) for p in files] + logs


def distinct(paths: Sequence[Path]) -> list[Path]:
    """Return each file once, however often or in whatever way it was named."""
    return list({path.resolve(): path for path in paths}.values())


def _read_until(path: Path, options: LogOptions, as_of: datetime | None) -> NetworkLog:
    currents = named_currents(options.radio) if options.radio else None
    until = options.model_copy(update={"end": as_of or options.end})
    try:
        return read_log(path, until, currents=currents)
    except InputError:
        if as_of is None:
            raise
        # The reader refuses a date for a log that has none, or that starts later. Neither is wrong.
        whole = read_log(path, options, currents=currents)
        if not whole.is_dated:
            cause = "this log has no dates, so all of it is used"
            warning = Problem(cause, "Check that it is from before --as-of.", Location(str(path)))
            return replace(whole, warnings=(*whole.warnings, warning))
        if any(d.first_heard and d.first_heard <= as_of for d in whole.devices):
            raise
    cause = "this log starts after the as-of date, so it is not used"
    return replace(
        whole, devices=(), warnings=(Problem(cause, "Check --as-of.", Location(str(path))),)
    )
