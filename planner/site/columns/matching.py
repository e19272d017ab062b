"""A table's columns to site keys, by heading and never by order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from planner.tables.headings import heading_parts
from planner.values.units import Dimension

AS_WRITTEN = Dimension(
    "value",
    "",
    dict.fromkeys(("%", "C", "°C", "F", "°F", "USD", "EUR", "GBP"), Decimal(1)),
    "",
    0,
    0,
)
"""For percentages, temperatures and money, whose own parsers read the unit."""

MEAN = r"measured|mean|average|avg|draw|consumption"
"""Words beside "power" or "current" that leave it what it is."""

Taken = dict[str, tuple[int, str]]
"""For each key that has a column: its index and its unit."""


@dataclass(frozen=True)
class Column:
    """A site key, and the headings that stand for it, the likeliest first."""

    key: str
    headings: str = ""
    dimension: Dimension | None = None
    filler: str = ""
    """A pattern for words that may stand before or after such a heading."""

    def match(self, heading: str) -> tuple[int, str] | None:
        """How far down the list this heading is, and the unit that it carries."""
        known = [_letters(self.key), *self.headings.split()]
        for name, unit in reversed(heading_parts(heading[:200], self.dimension)):
            if (letters := _letters(name)) in known:
                return known.index(letters), unit
            if self.filler and (bare := re.sub(self.filler, "", letters)) in known:
                return len(known) + known.index(bare), unit
        return None


NODE_ID = Column(
    "id",
    "nodeid node nodename moteid mote sensorid deviceid name pointid pointname point pointno "
    "pointnumber pt ptid waypoint station mac macaddress deveui sensor device label featureid",
)


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def match_columns(headings: Sequence[str], columns: Sequence[Column]) -> Taken:
    taken = {}
    for column in columns:
        matches = [(m[0], i, m[1]) for i, h in enumerate(headings) if (m := column.match(h))]
        if matches:
            taken[column.key] = min(matches)[1:]
    return taken
