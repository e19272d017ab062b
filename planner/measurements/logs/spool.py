"""A log's rows, by device and in order of time, whatever order they came in.

Exports run newest first, overlap, or are joined in any order, and a counter makes sense only in
order. Sorted runs go to a temporary file, so memory does not grow with the log.
"""

from collections.abc import Iterator
from typing import IO

import numpy as np

from planner.arrays import Floats
from planner.measurements.logs.rows import Block, Signals
from planner.values.unix_time import YEARS_2000_TO_2100_S

RUN_ROWS = 200_000


class Spool:
    def __init__(self, file: IO[bytes], interval_s: float | None) -> None:
        self.devices: dict[str, int] = {}
        self.counts = np.zeros(0, np.int64)
        self.is_timed = False
        self.untimed_rows = self.steps_back = self.steps_on = 0
        self.first_s, self.first_dated_s, self.last_s = np.inf, np.inf, -np.inf
        self._file, self._interval_s = file, interval_s
        self._names: list[str] = []
        self._waiting: list[Floats] = []
        self._runs: list[Floats] = []
        """For each device in a run: its number, first byte, rows, first time and last time."""

    def add(self, block: Block) -> None:
        ids, signals = block
        numbers = [self.devices.setdefault(name, len(self.devices)) for name in ids]
        self.is_timed = "time" in signals
        self._names = ["time", *(name for name in signals if name != "time")]
        columns = (signals.get(name, np.zeros(len(ids))) for name in self._names)
        rows = np.column_stack([numbers, *columns])
        self.untimed_rows += int((untimed := np.isnan(rows[:, 1])).sum())
        self._waiting.append(rows[~untimed])
        if sum(map(len, self._waiting)) >= RUN_ROWS:
            self.flush()

    def flush(self) -> None:
        self.counts = np.pad(self.counts, (0, len(self.devices) - len(self.counts)))
        if not sum(map(len, self._waiting)):
            return
        rows, self._waiting = np.vstack(self._waiting), []
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        numbers, starts, counts = np.unique(
            rows[:, 0].astype(int), return_index=True, return_counts=True
        )
        if not self.is_timed:
            places = np.arange(len(rows)) + np.repeat(self.counts[numbers] - starts, counts)
            rows[:, 1] = places * (self._interval_s or 1)
        steps_s = np.diff(rows[:, 1])[np.diff(rows[:, 0]) == 0]
        self.steps_back += int((steps_s < 0).sum())
        self.steps_on += int((steps_s > 0).sum())
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0])), 1:]
        times_s = rows[:, 0]
        self.counts[numbers] += counts
        self.first_s = min(self.first_s, float(times_s.min()))
        self.last_s = max(self.last_s, float(times_s.max()))
        dated_s = times_s[times_s > YEARS_2000_TO_2100_S[0]]
        self.first_dated_s = float(dated_s.min(initial=self.first_dated_s))
        offsets = self._file.tell() + starts * rows[0].nbytes
        ends_s = times_s[starts], times_s[starts + counts - 1]
        self._runs.append(np.column_stack([numbers, offsets, counts, *ends_s]))
        self._file.write(rows.tobytes())

    def rows_of(self, device: str, from_s: float, to_s: float) -> Iterator[Signals]:
        """In pieces of about RUN_ROWS."""
        number = self.devices[device]
        places = ((run, np.searchsorted(run[:, 0], number)) for run in self._runs)
        runs = [run[i] for run, i in places if i < len(run) and run[i, 0] == number]
        cuts_s = []
        if self.counts[number] > RUN_ROWS:
            marks_s = np.concatenate(
                [self._read(run)[:: RUN_ROWS // 100, 0].copy() for run in runs]
            )
            cuts_s = [t for t in np.unique(np.sort(marks_s)[100::100]) if from_s < t <= to_s]
        for start_s, end_s in zip([from_s, *cuts_s], [*cuts_s, np.inf], strict=True):
            read = (self._read(run) for run in runs if run[4] >= start_s and run[3] < end_s)
            parts = [r[(r[:, 0] >= start_s) & (r[:, 0] < end_s) & (r[:, 0] <= to_s)] for r in read]
            if sum(map(len, parts)):
                rows = np.vstack(parts)
                yield dict(zip(self._names, rows[rows[:, 0].argsort(kind="stable")].T, strict=True))

    def _read(self, run: Floats) -> Floats:
        self._file.seek(int(run[1]))
        content = self._file.read(int(run[2]) * 8 * len(self._names))
        return np.frombuffer(content).reshape(int(run[2]), -1)
