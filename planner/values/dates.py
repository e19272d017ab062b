"""Dates and times as people and meters write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from planner.values.numbers import BadValueError

_NUMERIC = re.compile(r"([0-9]{1,4})([-./])([0-9]{1,2})\2([0-9]{1,4})(?:,?[ T]+(.+))?")
# Dates with points are left out, since they always have the day first.
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/](?:[0-9]{4}|[0-9]{2})(?![0-9])")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))? ?([AP]M)?", re.I)
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er|o)?"
_MONTH = r"(?P<month>[a-z]{3,10})"
_YEAR = r"(?P<year>[0-9]{4})"
_GAP = r"[-./, ]*(?:(?:de|of) )?"
_NAMED = [
    re.compile(rf"(?:[a-z-]+\.?,? )?{_GAP.join(order)}(?:,?(?: at)?[ t:]+(?P<time>.+))?")
    for order in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"\b", _YEAR), (_YEAR, _MONTH, _DAY))
]
_MONTHS = (
    "january enero janvier januar janner gennaio janeiro",
    "february febrero fevrier februar febbraio fevereiro",
    "march marzo mars marz maerz mrz marco",
    "april abril avril aprile",
    "may mayo mai maggio maio",
    "june junio juin juni giugno junho",
    "july julio juillet juli luglio julho",
    "august agosto aout",
    "september septiembre setiembre septembre settembre setembro",
    "october octubre octobre oktober ottobre outubro",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dicembre dezembro",
)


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


def order_shown_by(dates: Iterable[str]) -> str | None:
    """Return "dmy" or "mdy" if some dates, such as 25/03/2026, show it and none disagree."""
    orders = set()
    for found in filter(None, map(_YEAR_LAST.match, dates)):
        first = int(found[1])
        second = int(found[2])
        if max(first, second) > 12:
            orders.add("dmy" if first > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def clock_seconds(text: str) -> float | None:
    """Seconds since midnight of a time such as 13:20:36.5 or 1:20 PM."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour = int(found[1]) % 12 + 12 * (found[4].upper() == "PM") if found[4] else int(found[1])
    return hour * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))


def _with_month_in_figures(text: str) -> str:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:100]).lower())
    for found in filter(None, (form.fullmatch(plain) for form in _NAMED)):
        months = [n for n, names in enumerate(_MONTHS, 1) if f" {found['month']}" in f" {names}"]
        if len(months) == 1:
            return f"{found['year']}-{months[0]}-{found['day']} {found['time'] or '0:00'}"
    return text


def _local_form(text: str, order_matters: bool) -> datetime:
    found = _NUMERIC.fullmatch(text) or _NUMERIC.fullmatch(_with_month_in_figures(text))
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
                "'{}' could mean {} or {}".format(text, *readings),
                "Write the date that you mean, with the year first.",
            )
    return day + timedelta(seconds=seconds)
