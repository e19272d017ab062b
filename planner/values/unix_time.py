"""Moments as seconds since 1970. One with no zone is in UTC."""

from datetime import date, datetime, time

EPOCH = datetime(1970, 1, 1)
DAY_S = 86_400
YEARS_2000_TO_2100_S = (946_684_800, 4_102_444_800)


def unix_s(moment: date) -> float:
    """A day is its start."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return moment.timestamp() if moment.tzinfo else (moment - EPOCH).total_seconds()
