"""Tables of other shapes, rearranged to have a column for each signal and one for the node.

A long table has one reading on each row, as a field and a value. A wide table has a column for
each node.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from planner.errors import InputError
from planner.measurements.logs import signals
from planner.measurements.logs.stated_units import LOOSE_FIGURE
from planner.measurements.logs.table import Row, Table
from planner.tables.headings import column_index
from planner.values.numbers import BadValueError

_FIELD_HEADINGS = ("_field", "field", "key", "metric", "variable", "parameter", "quantity")
_VALUE_HEADINGS = ("_value", "value")
_READING_WORD = (
    r"(?:battery|batt?|vbatt?|voltage|volts|level|percent|percentage|temperature|current|power"
    r"|charge|energy)"
)
_DEVICE_THEN_READING = re.compile(
    rf"(.+?)[\W_]+({_READING_WORD}(?:[ _]?{_READING_WORD})*(?:[ _]?[(\[（].*[)\]）]|_m?v| ?%)?)",
    re.IGNORECASE,
)
_BRACKETED_ENDING = re.compile(r" ?[(\[（][^(\[（]*[)\]）]$")
NODE_HEADING = "column headings"
"""Stands for the column of nodes in a wide table, which has none."""
_SAMPLE_ROWS = 200
_MOST_FIELDS = 500


def reshaped(table: Table) -> Table:
    """The table itself, unless it is long or wide."""
    if table.format.is_meter:
        return table
    if long := _as_long(table):
        return long.table()
    table = _with_units_in_patterns(table)
    if series := _series_by_pattern(table) or _series_by_heading(table):
        return _from_wide(table, series)
    return table


def _device_and_reading(name: str) -> tuple[str, str] | None:
    """'shed battery (V)' to 'shed' and 'battery (V)'."""
    found = _DEVICE_THEN_READING.fullmatch(name[:200])
    return (found[1], found[2]) if found else None


@dataclass(frozen=True)
class _Long:
    source: Table
    field: str
    value: str
    unit: str | None

    @property
    def _names_device(self) -> bool:
        """Whether the field names the device too, as Home Assistant's sensor.shed_voltage does."""
        return self.field == self.source.format.headings.get("node")

    @property
    def _kept(self) -> list[str]:
        used_up = (self.value, self.unit, None if self._names_device else self.field)
        return [heading for heading in self.source.headings if heading not in used_up]

    def table(self) -> Table:
        samples = defaultdict[str, list[dict[str, str]]](list)
        aliases = defaultdict[str, dict[str, None]](dict)
        for block in self._readings():
            for _, reading, cells in block:
                if len(samples[reading]) < _SAMPLE_ROWS:
                    samples[reading].append(cells)
                if "alias" in cells and self._names_device:
                    aliases[cells[self.field]][cells["alias"]] = None
            if len(samples) > _MOST_FIELDS:
                cause = (
                    f"the column '{self.field}' holds at least {len(samples):,} different names, "
                    f"and the limit is {_MOST_FIELDS}"
                )
                raise InputError(cause, "Export only the battery's readings.", self.source.at)
        fields = list(samples)
        kept = self._kept

        def row(reading: str, cells: Mapping[str, str]) -> list[str]:
            values = [cells[self.value] if field == reading else "" for field in fields]
            return [cells.get(heading, "") for heading in kept] + values

        def blocks() -> Iterator[list[Row]]:
            for block in self._readings():
                yield [(line, row(reading, cells)) for line, reading, cells in block]

        return replace(
            self.source,
            headings=kept + fields,
            first_rows=[row(field, cells) for field in fields for cells in samples[field]],
            named={signal: self._renamed(signal, fields) for signal in self.source.named},
            reshaped=blocks,
            aliases=aliases,
        )

    def _renamed(self, signal: str, fields: list[str]) -> str:
        """To name the column of values is to name that field in it which holds the signal."""
        name = self.source.named[signal]
        try:
            name = self.source.headings[column_index(name, self.source.headings)]
        except BadValueError:
            return name
        if name != self.value or not fields:
            return name
        ranks = [signals.reading_rank(signal, field) for field in fields]
        if max(ranks) or len(fields) == 1:
            return fields[ranks.index(max(ranks))]
        return name

    def _readings(self) -> Iterator[list[tuple[int, str, dict[str, str]]]]:
        """Each row's line, field, and cells by heading."""
        headings = self.source.headings
        for block in self.source.row_blocks():
            readings = []
            for line, row in block:
                if self.field in row and self.value in row:
                    headings = row
                    continue
                cells = dict(zip(headings, row, strict=False))
                if cells.get(self.field) and cells.get(self.value):
                    readings.append((line, self._reading(cells), cells))
            yield readings

    def _reading(self, cells: dict[str, str]) -> str:
        """Return a row's field. Its unit and its device are put right in `cells`."""
        if self.unit and cells.get(self.unit) and LOOSE_FIGURE.fullmatch(cells[self.value]):
            cells[self.value] += f" {cells[self.unit]}"
        name = cells[self.field]
        if not self._names_device:
            return name
        entity = name.rpartition(".")[2]
        device, reading = _device_and_reading(entity) or (entity, self.value)
        if "node" in self.source.named:
            cells["alias"] = device
        else:
            cells["alias"] = name
            cells[self.field] = device
        return reading


def _as_long(table: Table) -> _Long | None:
    by_name = {heading.casefold(): heading for heading in table.headings}
    known = table.format.headings

    def first_of(*names: str) -> str | None:
        return next((by_name[name] for name in names if name in by_name), None)

    field = first_of(known.get("field", "_field"), *_FIELD_HEADINGS)
    value = first_of(known.get("value", "_value"), *_VALUE_HEADINGS)
    if not (field and value):
        return None
    if "field" not in known and table.named.get("node") == field:
        return None
    return _Long(table, field, value, unit=first_of("unit", "units"))


def _with_units_in_patterns(table: Table) -> Table:
    """Turn a bare * into '* (mV)' if the headings end in that unit, which is no part of a name."""
    named = dict(table.named)
    for signal, name in table.named.items():
        if name != "*" or signal not in ("voltage", *signals.DRAWS):
            continue
        endings = {
            found[0]: None
            for heading in table.headings
            if (found := _BRACKETED_ENDING.search(heading))
            and signals.is_unit(signal, signals.unit_of(signal, heading))
        }
        if len(endings) > 1:
            first, second, *_ = endings
            cause = f"some headings end in '{first.strip()}' and others in '{second.strip()}'"
            remedy = "Write the unit of every node's column in the same way."
            raise InputError(cause, remedy, table.at)
        named[signal] = "".join(["*", *endings])
    return replace(table, named=named)


def _named_columns(table: Table) -> dict[str, int]:
    """By signal: the column of the user's file that a flag names, by its heading or number."""
    named = {}
    for signal, name in table.named.items():
        with suppress(BadValueError):
            named[signal] = column_index(name, table.headings)
    return named


def _series_by_pattern(table: Table) -> dict[int, tuple[str, str]]:
    """By column: its node and reading, where the user wrote * for the node in a column's name."""
    series = {}
    named = _named_columns(table)
    for name in table.named.values():
        if "*" not in name or name in table.headings:
            continue
        before, _, after = name.partition("*")
        pattern = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
        for index, heading in enumerate(table.headings):
            is_time = signals.is_named("time", table.meanings[index]) or index in named.values()
            is_time = is_time or heading == table.format.headings.get("time")
            if not is_time and (found := pattern.fullmatch(heading)):
                series[index] = (found[1], name)
    return series


def _series_by_heading(table: Table) -> dict[int, tuple[str, str]]:
    """The same, where several headings are a name and then the same reading of a battery."""
    if table.named.keys() - {"time"} or any(signals.node_rank(h) > 1 for h in table.meanings):
        return {}
    parts = {
        index: found
        for index, heading in enumerate(table.headings)
        if (found := _device_and_reading(heading)) and not signals.names_a_circuit(found[0])
    }
    counts = Counter(reading for _, reading in parts.values())
    of_batteries = [name for name, count in counts.items() if count > 1 and _is_of_a_battery(name)]
    if not of_batteries:
        return {}
    nodes = {node for node, reading in parts.values() if reading in of_batteries}
    series = {index: found for index, found in parts.items() if found[0] in nodes}
    # Beside a current of its own, the voltages are the channels of one meter.
    others = [heading for index, heading in enumerate(table.headings) if index not in series]
    return {} if any(map(_is_a_draw, others)) else series


def _is_a_draw(heading: str) -> bool:
    return any(signals.rank(draw, heading) for draw in signals.DRAWS)


def _is_of_a_battery(reading: str) -> bool:
    return bool(signals.rank("voltage", reading) or signals.battery_signal(reading))


def _from_wide(table: Table, series: Mapping[int, tuple[str, str]]) -> Table:
    kept = [index for index in range(len(table.headings)) if index not in series]
    readings = list(dict.fromkeys(reading for _, reading in series.values()))
    by_node = defaultdict[str, dict[str, int]](dict)
    for index, (node, reading) in series.items():
        by_node[node][reading] = index
    width = len(table.headings)
    # The columns are about to move, and a number must still mean the same one.
    named = {signal: table.headings[index] for signal, index in _named_columns(table).items()}

    def rows(cells: list[str]) -> Iterator[list[str]]:
        surplus = cells[width:]
        cells = cells + [""] * (width - len(cells))
        shared = [cells[index] for index in kept]
        for node, columns in by_node.items():
            values = [cells[columns[r]] if r in columns else "" for r in readings]
            if any(values):
                yield [*shared, node, *values, *surplus]

    def blocks() -> Iterator[list[Row]]:
        for block in table.row_blocks():
            yield [(line, row) for line, cells in block for row in rows(cells)]

    return replace(
        table,
        headings=[*(table.headings[index] for index in kept), NODE_HEADING, *readings],
        first_rows=[row for cells in table.first_rows[:_SAMPLE_ROWS] for row in rows(cells)],
        named={**table.named, **named, "node": NODE_HEADING},
        reshaped=blocks,
    )
