"""A trace is of one node: a file of several must never be averaged into one figure."""

from collections.abc import Mapping
from pathlib import Path

from planner.errors import InputError, Location
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.read import first_nodes
from planner.measurements.traces import measure as traces


def measure_trace(path: str | Path, options: Mapping[str, str] | None = None) -> traces.Measurement:
    """`options` are the keys of a node's trace, as text: {"voltage": "3.3 V", "from": "2 s"}."""
    remedy = "Read it with planner.measure_log or 'packplan measure', which give a mean for each."
    refuse_several_nodes(Path(path), remedy)
    return traces.measure_trace(path, options)


def refuse_several_nodes(path: Path, remedy: str) -> None:
    if len(nodes := first_nodes(path, LogOptions.model_validate({}))) > 1:
        cause = f"this holds several nodes, such as {nodes[0]} and {nodes[1]}, and no one mean"
        raise InputError(cause, remedy, Location(str(path)))
