"""What every form of log is read into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from planner.arrays import Floats
from planner.errors import Problem

Signals = dict[str, Floats]
"""Columns by signal, in s, mA, mW, V, mC, mJ and °C, with NaN where a row has no value.

"percent" runs from 0 to 100. "level" is a battery reading with no unit, as the log wrote it. Only a
device's whole series can tell whether that is in volts, in millivolts or in percent.
"""

Block = tuple[Sequence[str], Signals]
"""Some rows: the device of each, and their signals, which are the same in every block."""


@dataclass
class Notes:
    """What a reader learns on its way through a log."""

    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    count_worth: dict[str, float] = field(default_factory=dict)
    """By counter: one count in mC or mJ, which tells where it wraps round."""
    aliases: dict[str, dict[str, None]] = field(default_factory=dict)
    """By device: its other names, in the order in which they were first seen."""
    shown_as: dict[str, str] = field(default_factory=dict)
    """By device: its newest name, where it is to be shown by that and not by its address."""
    passed_over: list[str] = field(default_factory=list)
    """The columns or fields that were not used, the likeliest to hold a battery reading first."""
    advice: str = ""
    """Flags for the columns that seem to have been missed."""
    is_on_change: bool = False
    """Whether a row is written only when a value changes."""
    product: str = ""
    """The name of a table's format."""
    is_day_known: bool = True
    """False if all rows are of one date, whose day and month could be either way round."""


Blocks = Iterator[Block]
