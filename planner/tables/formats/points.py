"""Points from a map or a GPS unit, gathered into a table with all that was not a point."""

from collections import Counter

from planner import phrases
from planner.errors import InputError
from planner.tables.delimited import MAX_CELLS, MAX_ROWS, PassedOver, Table, too_many_cells
from planner.tables.text import Source

_NAMES = ("name", "id", "label", "feature id")


class Points:
    def __init__(self, source: Source) -> None:
        self.source = source
        self._rows: list[tuple[int | None, dict[str, str]]] = []
        self._headings: dict[str, None] = {}
        self._passed_over: list[PassedOver] = []
        self._kinds: Counter[str] = Counter()

    def add(self, line: int | None, position: dict[str, str], fields: dict[str, str]) -> None:
        """The position wins over any field of the same name."""
        row = position | {k: v for k, v in fields.items() if k.casefold() not in position}
        self._rows.append((line, row))
        self._headings.update(dict.fromkeys(row))
        self._check_size(line)

    def lacks_position(self, line: int | None, noun: str, fields: dict[str, str]) -> None:
        """For what may be a node that nobody has placed yet."""
        self._kinds[f"empty {noun}"] += 1
        self._passed_over.append(PassedOver(line, f"{_named(noun, fields)} has no position", True))
        self._check_size(line)

    def is_no_point(self, line: int | None, kind: str, fields: dict[str, str]) -> None:
        """For a line, a track and the like, which is never a node."""
        self._kinds[kind] += 1
        self._passed_over.append(PassedOver(line, f"{_named(kind, fields)} is not a node", False))
        self._check_size(line)

    def table(self, *notes: str) -> Table:
        if not self._rows:
            others = phrases.listing(phrases.count(n, kind) for kind, n in self._kinds.items())
            raise InputError(
                f"this file holds no points{', only ' + others if others else ''}",
                "Mark each node as a point, waypoint or placemark, and export it again.",
                self.source.at(None),
            )
        headings = list(self._headings)
        rows = [(line, [row.get(h, "").strip() for h in headings]) for line, row in self._rows]
        return Table(
            source=self.source,
            separator="",
            header_line=None,
            headings=headings,
            rows=rows,
            notes=notes,
            passed_over=tuple(self._passed_over),
        )

    def _check_size(self, line: int | None) -> None:
        rows = len(self._rows)
        cells = rows * len(self._headings)
        rows += len(self._passed_over)
        if rows > MAX_ROWS or cells > MAX_CELLS:
            raise too_many_cells(self.source.at(line), rows=rows, cells=cells)


def _named(noun: str, fields: dict[str, str]) -> str:
    texts = {heading.casefold(): text for heading, text in fields.items() if text.strip()}
    if name := next((texts[heading] for heading in _NAMES if heading in texts), ""):
        return f"{noun} {' '.join(name[:60].split())}"
    return f"an unnamed {noun}"
