"""What sets each meter's export apart from a plain table whose headings carry units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Meter:
    name: str
    mark: str
    """A pattern for a line near the top."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By signal, for headings that have none."""
    true_time_unit: str = ""
    """Where the heading is known to be wrong."""
    date_order: str | None = None


_SI = {"time": "s", "current": "A", "power": "W", "voltage": "V"}

OML = Meter("IoT-LAB OML", r"schema: \d+ \S*consumption", _SI)
METERS = (
    Meter("Nordic PPK2", r"Timestamp\(ms\).Current\(uA\)"),
    Meter("Otii", r".*\b(Arc|Ace) Main (Current|Power)"),
    Meter("Monsoon", r".*\bMain Avg (Current|Power)"),
    Meter("Joulescope", r"\W?#\W?time\W+current\W+voltage\W+power\W+charge\W+energy", _SI),
    # Monsoon/sampleEngine.py in msoon/PyMonsoon writes time.time() - start under this heading.
    Meter("PyMonsoon", r"(?=.*Time[(\uff08]ms).*\b(Main|USB|Aux)[(\uff08]mA", true_time_unit="s"),
    Meter("Keithley", r"\W?Base Time Seconds", date_order="mdy"),
    OML,
)


def recognise(lines: Sequence[str]) -> Meter:
    found = (m for m in METERS if any(re.match(m.mark, line[:500]) for line in lines))
    return next(found, Meter("Table", ""))


def oml_headings(lines: Sequence[str]) -> tuple[list[str], int]:
    """The headings, and how many lines stand above the rows."""
    schema = next(line for line in lines if re.match(OML.mark, line))
    end = next((i for i, line in enumerate(lines) if line.startswith("content:")), len(lines))
    # The first column is when the server got the row, not when it was measured.
    return ["received", "schema", "row", *(f.split(":")[0] for f in schema.split()[3:])], end + 1
