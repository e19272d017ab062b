"""Every product whose export is known. Each entry holds what sets it apart from a plain table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from planner.measurements.logs.records import RECORD_FORMATS


@dataclass(frozen=True)
class Format:
    name: str
    mark: str
    """A pattern for a line near the top."""
    is_meter: bool = False
    """Whether it always holds samples of one device's current or power."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """Of its "time" and "node", and of the "field" and "value" if each row has one reading."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By signal, for headings that have none."""
    true_time_unit: str = ""
    """Where the heading is known to be wrong."""
    date_order: str | None = None
    is_on_change: bool = False
    """Whether it writes a row only when a value changes."""


def _with_headings(*headings: str) -> str:
    """A pattern for a line with these headings, however a spreadsheet orders or quotes them."""
    return "".join(rf"(?=.*\b{heading}\b)" for heading in headings)


_SI = {"time": "s", "current": "A", "power": "W", "voltage": "V"}

PLAIN_TABLE = Format("Table", "")
OML = Format("IoT-LAB OML", r"schema: \d+ \S*consumption", is_meter=True, units=_SI)
TABLE_FORMATS = (
    Format("Nordic PPK2", r"Timestamp\(ms\).Current\(uA\)", is_meter=True),
    Format("Otii", r".*\b(Arc|Ace) Main (Current|Power)", is_meter=True),
    Format("Monsoon", r".*\bMain Avg (Current|Power)", is_meter=True),
    Format(
        "Joulescope",
        r"\W?#\W?time\W+current\W+voltage\W+power\W+charge\W+energy",
        is_meter=True,
        units=_SI,
    ),
    # Monsoon/sampleEngine.py in msoon/PyMonsoon writes time.time() - start under this heading.
    Format(
        "PyMonsoon",
        r"(?=.*Time[(\uff08]ms).*\b(Main|USB|Aux)[(\uff08]mA",
        is_meter=True,
        true_time_unit="s",
    ),
    Format("Keithley", r"\W?Base Time Seconds", is_meter=True, date_order="mdy"),
    OML,
    # The history panel's download. An entity's id names both the device and the reading.
    Format(
        "Home Assistant",
        _with_headings("entity_id", "state", "last_changed"),
        headings={
            "time": "last_changed",
            "node": "entity_id",
            "field": "entity_id",
            "value": "state",
        },
        is_on_change=True,
    ),
    # https://docs.influxdata.com/influxdb/cloud/reference/syntax/annotated-csv/
    Format(
        "InfluxDB",
        r",?result,table,.*\b_time\b",
        headings={"time": "_time", "field": "_field", "value": "_value"},
    ),
    Format("ThingSpeak", _with_headings("created_at", "entry_id"), headings={"time": "created_at"}),
    Format(
        "ThingsBoard",
        r'"?Timestamp"?[;,]"?Entity Name\b',
        headings={"time": "Timestamp", "node": "Entity Name"},
    ),
    # toCSV in packages/grafana-data/src/utils/csv.ts writes a column for each series.
    Format("Grafana", r'"Time"[,;]"', headings={"time": "Time"}),
)
FORMATS = (*TABLE_FORMATS, *RECORD_FORMATS)


def recognise(lines: Sequence[str]) -> Format:
    for known in TABLE_FORMATS:
        if any(re.match(known.mark, line[:500]) for line in lines):
            return known
    return PLAIN_TABLE


def oml_headings(lines: Sequence[str]) -> tuple[list[str], int]:
    """The headings, and how many lines stand above the rows."""
    schema = next(line for line in lines if re.match(OML.mark, line))
    end = next((i for i, line in enumerate(lines) if line.startswith("content:")), len(lines))
    # The first column is when the server got the row, not when it was measured.
    return ["arrival", "schema", "row", *(f.split(":")[0] for f in schema.split()[3:])], end + 1
