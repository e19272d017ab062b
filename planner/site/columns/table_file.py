"""How a site names a table of nodes, cells, measurements or links, and which columns count."""

import fnmatch
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from planner.site.columns.choosing import match_columns
from planner.site.columns.matching import (
    AS_WRITTEN,
    IGNORED,
    NODE_ID,
    Column,
    Taken,
    letters,
    values,
)
from planner.site.columns.named_files import read_side_file
from planner.tables.delimited import ABOVE_THE_TABLE, Row, Table, headless_table, is_figure
from planner.tables.formats.detect import open_table
from planner.tables.headings import column_index, heading_parts
from planner.tables.remedies import UNDER_COLUMNS, FlagRemedy, Remedy, Setting, Wording
from planner.tables.sections import Report, keys_of
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError, suggestion
from planner.values.units import Dimension

_HAVE_STAND_INS = ("id", "x", "y", "lat", "lon", "delivery", "sent", "received")

Patterns = Annotated[tuple[f.Id, ...], f.one_or_more(f.Id)]


class TableFile(Section):
    """A file of rows or points, and how to read it."""

    file: f.Text = key("file", "Text, xlsx, GPX, KML, GeoJSON, JSON, GeoPackage or shapefile.")
    sheet: f.Text | None = key("sheet", "The workbook's sheet, the layer, or the JSON list.", None)
    columns: dict[str, f.Id] = key(
        "columns", "By key: its column's heading or number, or none to skip it.", {}
    )
    units: dict[str, f.Text] = key("units", "By key: the unit that its column lacks.", {})
    where: dict[str, Patterns] = key("where", "By heading: the values of the rows to take.", {})
    include: Patterns = key("include", "Take only these ids. * and ? are wildcards.", ())
    exclude: Patterns = key("exclude", "Leave out these ids. * and ? are wildcards.", ())
    on_top: dict[str, Any] = key("set", "By id or wildcard: keys to add to those rows.", {})


@dataclass(frozen=True)
class Kind:
    """What the rows of a table are."""

    section: type[Section]
    columns: Sequence[Column]
    example: str
    """A row of headings."""
    item: str
    """One of them in YAML."""
    settle: Callable[[Taken, Sequence[str], TableFile], Taken]
    """Drops the columns that do not go together, or all of them if too few are there."""
    may_be_empty: bool = False
    has_ids: bool = True
    """False if a row is not one named thing."""
    has_positions: bool = False
    question: Callable[[Table, Taken, TableFile, Report], None] | None = None
    """Warns of a column that may not mean what it was taken for."""
    devices: Collection[str] = ()
    """For a survey: the names of the devices that its site describes."""

    def open(self, name: str, content: bytes, spec: TableFile, report: Report) -> Table:
        """Read a file as a table, whose header is the row that looks most like this kind's."""
        named = [text for text in spec.columns.values() if text.casefold() != IGNORED]
        is_numbered = all(text.isdecimal() for text in named)
        numbers = {int(text) for text in named} if is_numbered else set()
        score = partial(self._header_score, spec, named, numbers)
        table = open_table(
            name,
            content,
            report,
            score,
            self._no_header_remedy(),
            sheet=spec.sheet,
            numbered_width=max(numbers, default=0),
            beside=partial(read_side_file, name, spec.file, report),
            has_height_unit="z" in spec.units,
        )
        under_data = any(
            p.reason == ABOVE_THE_TABLE and p.could_be_a_node for p in table.passed_over
        )
        if numbers and under_data and score(table.headings) == 1:
            return headless_table(table.source, max(numbers))
        return table

    def _no_header_remedy(self) -> Remedy:
        first = self.columns[0].key
        numbered = Wording(
            keys=f"{{file: ..., columns: {{{first}: 1, ...}}}}",
            flags=FlagRemedy("{} and so on", Setting("columns", {first: "1"})),
        )
        template = "Add a first row such as '{}', or name the columns by heading or by number: {}"
        return Remedy(template, self.example, numbered)

    def _header_score(
        self, spec: TableFile, named: Sequence[str], numbers: set[int], headings: Sequence[str]
    ) -> int:
        """How much a row looks like the header: 1 for each key, and 2 for each heading `named`.

        `numbers` are the site's columns, counted from 1, if it gives them all by number.
        """
        numbered = [cell for number, cell in enumerate(headings, 1) if number in numbers]
        if sum(map(is_figure, numbered)) > 1:
            return 0
        taken = match_columns(headings, self.columns)
        score = len(self.settle(taken, headings, spec))
        if named and not score:
            score = len(taken)  # The site may name the columns that are lacking.
        words = {heading.casefold() for heading in headings if not heading.isdecimal()}
        score += 2 * len(words.intersection(text.casefold() for text in named))
        if self.has_positions and "wkt" in map(letters, headings):
            score += 1
        # One known word among figures is a description, such as "north" or "node".
        least = 3 if any(map(_holds_figures, headings)) else 1
        return score if score >= least else 0

    def take(self, headings: Sequence[str], spec: TableFile, rows: Sequence[Row] = ()) -> Taken:
        """The column and unit of each key: as the site says, or else as the table suggests."""
        self._refuse_unknown_keys(spec)
        named = {
            name: column_index(text, headings)
            for name, text in spec.columns.items()
            if text.casefold() != IGNORED
        }
        taken = self._matched(headings, set(named.values()), spec, rows)
        dimensions = {column.key: column.dimension for column in self.columns}
        for name, index in named.items():
            _, unit = heading_parts(headings[index], dimensions.get(name))[-1]
            taken[name] = index, unit
        taken = _with_stated_units(taken, headings, dimensions, spec)
        taken = dict(sorted(taken.items(), key=lambda item: item[1]))  # From left to right.
        filled = _without_empty_columns(taken, named, rows)
        return self.settle(filled, headings, spec) or self.settle(taken, headings, spec)

    def _refuse_unknown_keys(self, spec: TableFile) -> None:
        keys = keys_of(self.section)
        for name in (*spec.columns, *spec.units):
            if name not in keys:
                raise BadValueError(f"'{name}' is not a known key", suggestion(name, keys))

    def _matched(
        self, headings: Sequence[str], named: set[int], spec: TableFile, rows: Sequence[Row]
    ) -> Taken:
        """Match the keys and the columns that the site leaves unnamed."""
        free = ["" if index in named else heading for index, heading in enumerate(headings)]
        columns = [column for column in self.columns if column.key not in spec.columns]
        taken = match_columns(free, columns, rows, self.has_positions)
        if rows and self.has_positions and "id" not in spec.columns:
            return _with_the_ids_named(taken, free, spec, rows)
        return taken


def _with_stated_units(
    taken: Taken,
    headings: Sequence[str],
    dimensions: Mapping[str, Dimension | None],
    spec: TableFile,
) -> Taken:
    """Apply the site's `units`, which must not contradict a heading."""
    taken = dict(taken)
    for name, unit in spec.units.items():
        if name not in taken:
            cause = f"units: no column was found for '{name}'"
            raise BadValueError(cause, Remedy("Name one {}.", UNDER_COLUMNS))
        dimension = dimensions.get(name, AS_WRITTEN)
        index, own = taken[name]
        if dimension and own and dimension.factor(own) not in (None, dimension.factor(unit)):
            cause = f"units: '{unit}' differs from the heading '{headings[index]}'"
            raise BadValueError(cause, "Keep the one that is right.")
        taken[name] = index, unit
    return taken


def _without_empty_columns(taken: Taken, named: Collection[str], rows: Sequence[Row]) -> Taken:
    """An empty column must not displace a filled one that can stand in for it, as lat can for y."""
    return {
        name: (index, unit)
        for name, (index, unit) in taken.items()
        if not rows or name in named or name not in _HAVE_STAND_INS or any(values(rows, index))
    }


def _with_the_ids_named(
    taken: Taken, headings: Sequence[str], spec: TableFile, rows: Sequence[Row]
) -> Taken:
    """Choose the id column by the ids that the site uses, since nodes may be flashed with them."""
    patterns = [*spec.include, *spec.exclude, *(name for name in spec.on_top if name != "*")]
    candidates = NODE_ID.candidates(headings) if patterns else []
    if not candidates:
        return taken
    best = candidates[0]
    if not best.is_loose:
        names = list(values(rows, best.position))
        if any(matches(pattern, names) for pattern in patterns):
            return taken | {"id": (best.position, "")}
    elif "id" in taken:
        # A number that the column lacks shows that the site counts on the rows being numbered.
        names = list(values(rows, taken["id"][0]))
        if any(pattern.isdecimal() and pattern not in names for pattern in patterns):
            return {key: column for key, column in taken.items() if key != "id"}
    return taken


def matches(pattern: str, texts: Sequence[str]) -> list[int]:
    """The indexes of the texts that match. An exact one wins, since an id may hold a wildcard."""
    if pattern in texts:
        return [i for i, text in enumerate(texts) if text == pattern]
    pattern = pattern.replace("[", "[[]")
    return [i for i, text in enumerate(texts) if fnmatch.fnmatchcase(text, pattern)]


def _holds_figures(cell: str) -> bool:
    """Whether a cell is a figure, or a row of them that was split at the wrong separator."""
    parts = re.split(r"[;\t|]", cell)
    return any(map(is_figure, parts)) or sum(map(is_figure, cell.split(","))) > 1
