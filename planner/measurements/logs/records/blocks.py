"""A log of records, to blocks of rows."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planner import phrases
from planner.errors import InputError, Problem
from planner.measurements.logs import signals
from planner.measurements.logs.options import NO_COLUMN, LogOptions
from planner.measurements.logs.records import values
from planner.measurements.logs.records.devices import Devices
from planner.measurements.logs.records.formats import Reading
from planner.measurements.logs.records.layout import Layout, asked_paths, layout_of
from planner.measurements.logs.records.record import TOPIC, Fields, Record, Tally
from planner.measurements.logs.records.shapes import Damage, read_records
from planner.measurements.logs.records.spare_fields import SpareFields
from planner.measurements.logs.rows import Blocks, Notes
from planner.measurements.logs.text import LogText
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.numbers import BadValueError, suggestion

_BLOCK_ROWS = 2000
_MOST_PATHS = 1000

Row = dict[str, float]


def record_blocks(text: LogText, options: LogOptions, notes: Notes) -> Blocks:
    """`notes` are complete once the last block has been taken."""
    reader = _Reader(text, options, notes)
    rows = reader.rows()
    while batch := list(itertools.islice(rows, _BLOCK_ROWS)):
        columns = {
            signal: np.array([row.get(signal, math.nan) for _, row in batch])
            for signal in reader.signals
        }
        yield [device for device, _ in batch], columns
    reader.check()
    reader.take_notes()


class _Reader:
    def __init__(self, text: LogText, options: LogOptions, notes: Notes) -> None:
        self._text = text
        self._options = options
        self._notes = notes
        self._asked = asked_paths(options)
        self._devices = Devices(self._whole_log, notes)
        self._spare = SpareFields()
        self._damage = Damage()
        self._simulated = Tally()
        self._odd = Tally()
        self._has_reports = False
        self._first_faults: dict[str, InputError] = {}
        """By signal, in the order in which they were met."""
        self._paths_seen: set[str] = set()
        self._found: set[str] = set()
        """The signals that some record has a field for, whatever its value."""
        self._used = defaultdict[str, dict[str, None]](dict)
        self._full_by_path: dict[str, float] = {}
        self.signals = ("time", *self._draws(), *signals.BATTERY_READINGS, "temperature")

    def rows(self) -> Iterator[tuple[str, Row]]:
        for record in read_records(self._text, self._damage):
            fields = record.fields
            if len(self._paths_seen) < _MOST_PATHS:
                self._paths_seen.update(fields)
            layout = layout_of(fields, self._asked)
            if _is_simulated(fields, layout):
                self._simulated.add(record.line)
            elif self._is_a_report(fields, layout) and (row := self._row(record, layout)):
                self._spare.add(fields, layout)
                self._notes.is_on_change |= layout.form.is_on_change
                if path := layout.address or layout.name:
                    self._used["node"][path] = None
                yield self._devices.id_of(fields, layout, row["time"]), row

    def _whole_log(self) -> Iterator[tuple[Fields, Layout]]:
        for record in read_records(self._text, Damage()):
            layout = layout_of(record.fields, self._asked)
            if not _is_simulated(record.fields, layout):
                yield record.fields, layout

    def _draws(self) -> list[str]:
        """Counters if there are any, as they miss nothing between reports."""
        if asked := [signal for signal, _ in self._asked if signal in signals.DRAWS]:
            return asked
        with_units = {
            reading.signal
            for fields, layout in itertools.islice(self._whole_log(), _BLOCK_ROWS)
            for reading in layout.readings
            if reading.signal in signals.DRAWS
            and values.has_unit(reading, fields[reading.path], self._options)
        }
        found = [signal for signal in signals.DRAWS if signal in with_units]
        return [signal for signal in found if signal in signals.COUNTERS] or found

    def _is_a_report(self, fields: Fields, layout: Layout) -> bool:
        form = layout.form
        if form.other_topics and re.fullmatch(form.other_topics, str(fields[TOPIC])):
            return False
        if not form.is_on_change:
            return True
        # Home Assistant lists each quantity as an entity, and a thermometer is not a device.
        # Its state "unavailable" means that the device was not heard.
        return any(
            _applies(reading, fields, layout) and values.number_and_unit(fields[reading.path])
            for reading in layout.readings
        )

    def _row(self, record: Record, layout: Layout) -> Row | None:
        """None if its time is odd, or if an odd value leaves it with no reading."""
        self._has_reports = True
        row = {"time": math.nan}
        if layout.time:
            self._found.add("time")
            try:
                row["time"] = values.time_s(layout.time, record.fields[layout.time], self._options)
            except BadValueError as error:
                self._note_fault("time", error, record)
                self._odd.add(record.line)
                return None
            self._used["time"][layout.time] = None
        faults: list[tuple[str, BadValueError]] = []
        for reading in layout.readings:
            if reading.signal in self.signals and reading.signal not in row:
                self._found.add(reading.signal)
                try:
                    self._read(reading, record.fields, layout, row)
                except BadValueError as error:
                    faults.append((reading.signal, error))
        if row.keys() & set(signals.BATTERY_READINGS):
            # A word such as "Good" beside a proper reading is not a fault.
            faults = [(signal, error) for signal, error in faults if signal != "level"]
        for signal, fault in faults:
            self._note_fault(signal, fault, record)
        if not faults:
            return row
        self._odd.add(record.line)
        return row if row.keys() - {"time", "temperature"} else None

    def _read(self, reading: Reading, fields: Fields, layout: Layout, row: Row) -> None:
        if not _applies(reading, fields, layout):
            return
        full = self._percent_full(reading)
        signal, value = values.signal_value(
            reading, fields[reading.path], full, self._options, self._notes
        )
        if not math.isnan(value) and signal not in row:
            row[signal] = value
            self._used[signal][reading.path] = None

    def _percent_full(self, reading: Reading) -> float:
        """Zigbee counts to 200 and LoRaWAN to 254, which only the field's highest value shows."""
        if self._options.percent_full:
            return float(self._options.percent_full)
        if reading.signal != "percent" or reading.full:
            return 100
        if not self._full_by_path:
            self._full_by_path = self._percent_scales()
        return self._full_by_path.get(reading.path, 100)

    def _percent_scales(self) -> dict[str, float]:
        high_values = defaultdict[str, set[float]](set)
        for fields, layout in self._whole_log():
            for reading in layout.readings:
                if reading.signal == "percent" and not reading.full:
                    number, _ = values.number_and_unit(fields[reading.path]) or (0, "")
                    # A gauge may overshoot 100 a little, and 255 is a common code for "unknown".
                    high_values[reading.path].update([number // 1] if 110 < number < 255 else [])
        scales: dict[str, float] = {}
        for path, high in high_values.items():
            # One stray value must not halve every device's percentage.
            is_scaled = len(high) > 2 or bool(high & {200, 254})
            scales[path] = 100 if not is_scaled else 200 if max(high) <= 200 else 254
            if is_scaled:
                cause = f"'{path}' goes above 100, so {scales[path]:g} is treated as a full battery"
                remedy = FlagRemedy("If that is wrong, give {}.", Setting("percent_full"))
                self._notes.warnings.append(Problem(cause, remedy, self._text.at()))
        return scales

    def _note_fault(self, signal: str, error: BadValueError, record: Record) -> None:
        fault = InputError(error.cause, error.remedy, self._text.at(record.line, record.text))
        if isinstance(error, values.NoUnitError):
            raise fault from None
        self._first_faults.setdefault(signal, fault)

    def check(self) -> None:
        """Refuses a log in which a field that is needed never held a value."""
        at = self._text.at
        if not self._paths_seen:
            line = self._damage.breaks_off_at or self._damage.lines.first_line
            remedy = "Export the log again, and keep each record whole."
            raise InputError("no line of this file is a JSON record", remedy, at(line))
        if "time" in self._first_faults and "time" not in self._used:
            raise self._first_faults["time"]
        for signal, path in self._asked:
            if signal in self._first_faults and signal not in self._used:
                raise self._first_faults[signal]
            if signal not in self._found and signal not in self._used and path != NO_COLUMN:
                remedy = suggestion(path, sorted(self._paths_seen))
                raise InputError(f"no record has '{path}'", remedy, at())
        if "time" not in self._found and self._has_reports:
            remedy = FlagRemedy(
                "Name the field with {}, or record the log with a time before each line.",
                Setting("time_column"),
            )
            raise InputError("no field of times was found", remedy, at())

    def take_notes(self) -> None:
        notes, at = self._notes, self._text.at
        for signal in ("node", *self.signals):
            if signal in self._used:
                notes.columns[signal] = ", ".join(self._used[signal])
        used = {path for paths in self._used.values() for path in paths}
        notes.passed_over += [p for p in self._spare.likeliest_batteries_first() if p not in used]
        self._devices.settle_names(at())
        self._devices.doubt_shared_addresses(at())
        notes.warnings += self._warnings()

    def _warnings(self) -> Iterator[Problem]:
        at = self._text.at
        if (lines := self._damage.lines).count:
            cause = f"left out: {phrases.count(lines.count, 'line')} that could not be read as JSON"
            if "measurement" in self._paths_seen:
                cause = cause.removesuffix(" as JSON")
            yield Problem(
                cause, "Keep each record whole, on a line of its own.", at(lines.first_line)
            )
        if line := self._damage.breaks_off_at:
            cause = "the JSON is broken or cut short here, and all that follows was left out"
            yield Problem(cause, "Export the log again.", at(line))
        if self._odd.count:
            first = next(iter(self._first_faults.values())).problems[0]
            rows = phrases.count(self._odd.count, "record")
            cause = f"left out: an unusable value in {rows}. In the first, {first.cause}"
            yield Problem(cause, first.remedy, at(self._odd.first_line))
        if self._simulated.count:
            cause = f"left out: {phrases.count(self._simulated.count, 'simulated uplink')}"
            remedy = "Only what a device really sent is counted."
            yield Problem(cause, remedy, at(self._simulated.first_line))
        if "node" not in self._used and (path := self._spare.possible_device_field()):
            cause = f"all records are treated as one device's, but '{path}' has several values"
            remedy = FlagRemedy("If it names the device, give {}.", Setting("node_column", path))
            yield Problem(cause, remedy, at())


def _is_simulated(fields: Fields, layout: Layout) -> bool:
    flag = layout.form.left_out_if
    return bool(flag) and fields.get(layout.wrapper + flag) is True


def _applies(reading: Reading, fields: Fields, layout: Layout) -> bool:
    if any(fields.get(layout.wrapper + flag) is True for flag in reading.unless):
        return False
    return all(fields.get(layout.wrapper + path) == value for path, value in reading.when)
