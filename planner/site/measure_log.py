"""A network's log, read with options as they were typed and a built-in radio."""

from collections.abc import Mapping
from pathlib import Path

from planner.measurements.logs.history import NetworkLog
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import read_log
from planner.site.log_currents import named_currents
from planner.tables.sections import validate_options


def measure_log(path: str | Path, options: Mapping[str, str] | None = None) -> NetworkLog:
    """`options` are the flags of measure, as text: {"from": "2026-03-01", "radio": "cc2538"}."""
    checked = validate_options(LogOptions, Path(path), options or {})
    return read_log(
        Path(path), checked, None, named_currents(checked.radio) if checked.radio else None
    )
