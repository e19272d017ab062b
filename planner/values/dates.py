"""Dates and times as people and meters write them."""

import re
from datetime import UTC, date, datetime, timedelta

from planner.values.numbers import BadValueError

_NUMERIC = re.compile(r"([0-9]{1,4})([-./])([0-9]{1,2})\2([0-9]{1,4})(?:,?[ T]+(.+))?")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))? ?([AP]M)?", re.I)


def parse_moment(text: str, *, order_matters: bool = True) -> datetime:
    """A time with a zone is brought to UTC. One without is taken as it stands."""
    try:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return _local_form(text, order_matters)
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    except BadValueError:
        raise
    except (ValueError, OverflowError):
        raise BadValueError(f"'{text}' is not a date", "Write it like 2026-03-31.") from None


def parse_date(text: str) -> date:
    return parse_moment(text).date()


def clock_seconds(text: str) -> float | None:
    """Seconds since midnight of a time such as 13:20:36.5 or 1:20 PM."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour = int(found[1]) % 12 + 12 * (found[4].upper() == "PM") if found[4] else int(found[1])
    return hour * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))


def _local_form(text: str, order_matters: bool) -> datetime:
    found = _NUMERIC.fullmatch(text)
    if not found or (seconds := clock_seconds(found[5] or "0:00")) is None:
        raise ValueError(text)
    first, second, last = map(int, found.group(1, 3, 4))
    if len(found[1]) == 4:
        day = datetime(first, second, last)
    elif len(found[4]) != 4:
        raise ValueError(text)
    elif second > 12:
        day = datetime(last, first, second)
    else:
        day = datetime(last, second, first)
        # Where dots part a date, the day comes first.
        if order_matters and found[2] != "." and second != first <= 12:
            readings = day.date(), date(last, first, second)
            raise BadValueError(
                "'{}' could mean {} or {}".format(text, *readings), "Write the one that you mean."
            )
    return day + timedelta(seconds=seconds)
