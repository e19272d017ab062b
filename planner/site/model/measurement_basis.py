"""What is known of a node's measurement, besides its value."""

from dataclasses import dataclass
from datetime import date, datetime, time


@dataclass(frozen=True)
class MeasurementBasis:
    """When a measurement was taken, and what was added to it."""

    start: datetime | None = None
    end: datetime | None = None
    rest_of_board_mw: float | None = None
    """What was added to the mean of an Energest log. It is None for any other measurement."""
    is_typed_in: bool = False
    """Whether it is only the node's own `power` or `current`, with no date. It may be a guess."""

    def share_from(self, day: date) -> float | None:
        """The share of it that was taken on or after this day, or None if it has no date."""
        if self.end is None:
            return None
        midnight = datetime.combine(day, time.min)
        if self.start is None or self.start >= self.end:
            return float(self.end >= midnight)
        return min(1.0, max(0.0, (self.end - midnight) / (self.end - self.start)))
