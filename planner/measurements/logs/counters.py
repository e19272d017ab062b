"""A cumulative counter's readings to what was used between them.

A reading follows on from an earlier one, and such a chain is a track. A reset starts a new track
for good. A replayed row starts one too, but then the old track goes on, and what was counted
meanwhile is taken back. A leap that the counter keeps is real, unless it is sudden and more than
all that it had counted.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

_WIDTHS_BITS = (16, 24, 32)
_SPREAD = 4
"""A step within this factor of the usual rate needs no explaining."""
_WILD = 10
_SETTLED_READINGS = 3
_TRACKS_KEPT = 8
_SHORT_REPLAY_ROWS = 8
_OUTAGE_STEPS = 4

RESETS, WRAPS, REPLAYS, LEAPS, NOT_RISING = "resets", "wraps", "replays", "leaps", "not rising"
WILD_LEAPS = "wild leaps"


@dataclass(slots=True)
class _Track:
    time_s: float
    value: float
    began: str = ""
    readings: int = 1
    row: int = 0


@dataclass(frozen=True)
class _Habits:
    rate: float
    step_s: float
    least_rise: float
    wraps_at: float | None

    def may_be(self, rise: float, span_s: float) -> bool:
        usual = self.rate * span_s
        return (
            max(usual / _SPREAD - self.least_rise, 0) <= rise <= usual * _SPREAD + self.least_rise
        )

    def hides_a_restart(self, value: float, rise: float, span_s: float) -> bool:
        """Whether the counter could have started again unheard, and then passed its old value."""
        if span_s <= _OUTAGE_STEPS * self.step_s:
            return False
        usual = self.rate * span_s
        could = value <= 2 * usual or (self.wraps_at is not None and usual > self.wraps_at / 2)
        return could and rise + self.least_rise < 0.75 * usual


def counter_steps(
    times_s: Floats, values: Floats, count_worth: float, events: Counter[str]
) -> tuple[Floats, Floats, Floats]:
    """The end, length and amount of each step that can be trusted. Adds to `events`."""
    rises = np.diff(values)
    if (rises < 0).sum() > max((rises > 0).sum() / 2, 2):
        events[NOT_RISING] += 1
        return np.empty(0), np.empty(0), np.empty(0)
    steps = _follow(
        times_s.tolist(), values.tolist(), _habits(times_s, values, count_worth), events
    )
    starts_s, ends_s, amounts = np.array(steps).reshape(-1, 3).T
    return ends_s, ends_s - starts_s, amounts


def _habits(times_s: Floats, values: Floats, count_worth: float) -> _Habits:
    # A coarse counter stands still for many rows, so its rate is taken between changes.
    changes = np.append(True, np.diff(values) != 0)
    rises, spans_s = np.diff(values[changes]), np.diff(times_s[changes])
    if not (rising := rises > 0).any():
        return _Habits(0, np.inf, 0, None)
    reach = values.max() - min(values.min(), 0)
    limits = (2**bits * count_worth for bits in _WIDTHS_BITS)
    return _Habits(
        float(np.median(rises[rising] / spans_s[rising])),
        float(np.median(np.diff(times_s))),
        float(rises[rising].min()),
        next((limit for limit in limits if reach < limit), None),
    )


def _follow(
    times_s: list[float], values: list[float], habits: _Habits, events: Counter[str]
) -> list[tuple[float, float, float]]:
    steps: list[tuple[float, float, float]] = []
    track, rate = _Track(times_s[0], values[0]), habits.rate
    earlier: list[_Track] = []
    for row, (time_s, value) in enumerate(zip(times_s[1:], values[1:], strict=True), 1):
        rise, span_s = value - track.value, time_s - track.time_s
        if 0.8 * rate * span_s <= rise <= 1.5 * rate * span_s:
            steps.append((track.time_s, time_s, rise))
        elif old := _resumed(earlier, track, time_s, value, habits):
            while steps and steps[-1][0] >= old.time_s:
                steps.pop()
            start_s = max(old.time_s, steps[-1][1]) if steps else old.time_s
            share = (time_s - start_s) / (time_s - old.time_s)
            steps.append((start_s, time_s, (value - old.value) * share))
            events.subtract([track.began])
            events[REPLAYS] += 1
            track.began = REPLAYS if track.began else ""
            earlier, track = [*(t for t in earlier if t is not old), track], old
        elif rise < 0 and habits.wraps_at and _wrapped(rise + habits.wraps_at, span_s, habits):
            steps.append((track.time_s, time_s, rise + habits.wraps_at))
            events[WRAPS] += 1
        elif rise < 0 or rise > _SPREAD * rate * span_s + habits.least_rise:
            began = RESETS if rise < 0 else LEAPS
            is_new = track.readings < _SETTLED_READINGS
            if rise < 0 and is_new and track.began == LEAPS:
                # The counter did not keep its leap.
                del steps[-track.readings :]
                events.subtract([LEAPS])
            elif rise > 0 and is_new and track.began in (RESETS, REPLAYS):
                began = REPLAYS
            elif rise > max(track.value, _WILD * rate * span_s) and track.began != LEAPS:
                # As when old rows were replayed for so long that their start is out of sight.
                began = WILD_LEAPS
            elif rise > 0:
                steps.append((track.time_s, time_s, rise))
            events[began] += 1
            earlier, track = [*earlier, track][-_TRACKS_KEPT:], _Track(time_s, value, began, 0)
        elif habits.hides_a_restart(value, rise, span_s):
            events[RESETS] += 1
        else:
            steps.append((track.time_s, time_s, rise))
        track.time_s, track.value, track.row = time_s, value, row
        track.readings += 1
    if track.began == LEAPS and track.readings == 1 and earlier[-1].readings >= _SETTLED_READINGS:
        # No later reading bears it out.
        steps.pop()
        events.subtract([LEAPS])
    return steps


def _wrapped(rise: float, span_s: float, habits: _Habits) -> bool:
    # A reset just under the limit looks the same, but then the error is one step's worth.
    return habits.may_be(rise, span_s) and (
        span_s <= _OUTAGE_STEPS * habits.step_s or 0.75 < rise / (habits.rate * span_s) < 1.33
    )


def _resumed(
    earlier: list[_Track], present: _Track, time_s: float, value: float, habits: _Habits
) -> _Track | None:
    """An earlier track that this reading follows on from better than from the present one."""

    def miss(track: _Track) -> float:
        return abs(value - track.value - habits.rate * (time_s - track.time_s))

    def fits(track: _Track) -> bool:
        span_s, rows_since = time_s - track.time_s, present.row - track.row
        if rows_since <= _SHORT_REPLAY_ROWS:
            return habits.may_be(value - track.value, span_s)
        # Given time, almost any reading would follow on from an abandoned track.
        return track.readings > rows_since and miss(track) < habits.rate * span_s / 4

    rise = value - present.value
    fitting = [
        track
        for track in earlier
        if fits(track)
        # Where the counter has only risen since, there is nothing to take back.
        and (rise < 0 or track.value > present.value)
    ]
    best = min(fitting, key=miss, default=None)
    return best if best and (rise < 0 or miss(best) < miss(present)) else None
