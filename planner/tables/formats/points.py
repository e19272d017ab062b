"""Points from a map or a GPS unit, gathered into a table."""

from collections import Counter

from planner import phrases
from planner.errors import InputError
from planner.tables.delimited import MAX_CELLS, MAX_ROWS, Table
from planner.tables.text import Source, too_big


class Points:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.passed_over: Counter[str] = Counter()
        self._rows: list[tuple[int | None, dict[str, str]]] = []
        self._headings: dict[str, None] = {}

    def add(self, line: int | None, position: dict[str, str], fields: dict[str, str]) -> None:
        """The position wins over any field of the same name."""
        row = position | {k: v for k, v in fields.items() if k.casefold() not in position}
        self._rows.append((line, row))
        self._headings.update(dict.fromkeys(row))
        if len(self._rows) > MAX_ROWS or len(self._rows) * len(self._headings) > MAX_CELLS:
            cause = f"this is over the limit of {MAX_ROWS:,} points or {MAX_CELLS:,} values"
            raise too_big(cause, self.source.at(line))

    def table(self) -> Table:
        others = phrases.listing(phrases.count(n, kind) for kind, n in self.passed_over.items())
        if not self._rows:
            raise InputError(
                f"this file holds no points{', only ' + others if others else ''}",
                "Mark each node as a waypoint or placemark, and export it again.",
                self.source.at(None),
            )
        rows = [
            (line, [row.get(h, "").strip() for h in self._headings]) for line, row in self._rows
        ]
        notes = (f"{others} passed over",) if others else ()
        return Table(self.source, "", None, list(self._headings), rows, notes)
