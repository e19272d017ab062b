"""One device's rows, in order of time, to its means and its series."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from planner.arrays import Floats
from planner.measurements.logs.counters import Steps, counter_steps
from planner.measurements.logs.history import Device, Series
from planner.measurements.logs.levels import Scale, scale_of
from planner.measurements.logs.mean import shortest_gap_s
from planner.measurements.logs.rows import Signals
from planner.measurements.logs.signals import PLAUSIBLE_V
from planner.measurements.logs.tolerance import forecast_tolerance
from planner.values.unix_time import EPOCH

LOW_VOLTAGES = "low voltages"
HIGH_VOLTAGES = "high voltages"
LOW_PERCENTAGES = "low percentages"
HIGH_PERCENTAGES = "high percentages"
UNKNOWN_LEVELS = "unknown levels"
GAPS = "gaps"
NOT_POSITIVE = "not positive"
RESTART_PERCENT = "restart percent"
"""This event is no count. It is the share of a counter's total that followed its restarts."""

_RATE_OF = {"charge": "current", "energy": "power", "current": "current", "power": "power"}
_MOST_CELSIUS = 150


@dataclass(frozen=True)
class Rules:
    period_s: float
    origin_s: float
    """Zero in a dated log."""
    is_dated: bool
    one_mean_each: bool
    gap_s: float | None
    voltage_v: float | None
    """Given by the user, so it overrules the log's."""
    fallback_v: float | None
    count_worth: Mapping[str, float]


class _Sums:
    """Weighted sums of each signal, by period."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._parts = defaultdict[str, list[Floats]](list)

    def add(self, name: str, times_s: Floats, weights: Floats, amounts: Floats) -> None:
        known = ~np.isnan(amounts)
        periods, which = np.unique(times_s[known] // self._period_s, return_inverse=True)
        sums = (np.bincount(which, values[known]) for values in (weights, amounts))
        self._parts[name].append(np.array([periods, *sums]))

    def add_medians(self, name: str, times_s: Floats, values: Floats) -> None:
        times_s = times_s[~np.isnan(values)]
        values = values[~np.isnan(values)]
        periods = times_s // self._period_s
        _, starts, counts = np.unique(periods, return_index=True, return_counts=True)
        values = values[np.lexsort((values, periods))]
        medians = (values[starts + (counts - 1) // 2] + values[starts + counts // 2]) / 2
        self.add(name, times_s[starts], counts.astype(float), medians * counts)

    def totals(self, name: str) -> tuple[Floats, Floats]:
        """The weight and the amount in each period that has a row."""
        heard = np.unique(np.hstack(self._parts["time"])[0])
        periods, weights, amounts = np.hstack([np.empty((3, 0)), *self._parts[name]])
        which = np.searchsorted(heard, periods)
        size = len(heard)
        sums = np.array([np.bincount(which, values, size) for values in (weights, amounts)], float)
        return sums[0], sums[1]

    def means(self, name: str) -> Floats:
        weights, amounts = self.totals(name)
        return amounts / np.where(weights > 0, weights, np.nan)

    def mean_of_periods(self, name: str) -> float | None:
        """A mean over time, which a spell of frequent reports does not sway."""
        means = self.means(name)
        known = means[~np.isnan(means)]
        return float(known.mean()) if len(known) else None

    def mean(self, name: str) -> float | None:
        weights, amounts = self.totals(name)
        return float(amounts.sum() / weights.sum()) if weights.any() else None


def summarise(
    name: str, pieces: Iterable[Signals], rules: Rules, events: Counter[str]
) -> Device | None:
    """None if it has no rows. What was odd about them is counted in `events`."""
    summary = _Summary(rules, events)
    for piece in pieces:
        summary.add(piece)
    return summary.device(name) if summary.rows else None


class _Summary:
    """What one device's rows add up to, as they come in pieces and in order of time."""

    def __init__(self, rules: Rules, events: Counter[str]) -> None:
        self.rows = 0
        self._rules = rules
        self._events = events
        self._sums = _Sums(rules.period_s)
        self._first_s = np.inf
        self._last_s = -np.inf
        self._scale: Scale | None = None
        self._last_level: dict[str, float] = {}
        """The newest plausible voltage and percent."""
        self._carried: dict[str, tuple[Floats, Floats]] = {}
        """By signal: the time and value of the last piece's last reading."""
        self._counted = 0.0
        self._counted_in_restarts = 0.0

    def add(self, piece: Signals) -> None:
        times_s = piece["time"] - self._rules.origin_s
        piece = self._with_levels_settled(piece | {"time": times_s})
        self.rows += len(times_s)
        self._first_s = min(self._first_s, times_s[0])
        self._last_s = times_s[-1]
        sums = self._sums
        sums.add("time", times_s, np.ones(len(times_s)), times_s)
        volts = self._add_level("voltage", piece, PLAUSIBLE_V, (LOW_VOLTAGES, HIGH_VOLTAGES))
        self._add_level("percent", piece, (0, 100), (LOW_PERCENTAGES, HIGH_PERCENTAGES))
        if "temperature" in piece:
            celsius = piece["temperature"]
            is_plausible = np.abs(celsius) < _MOST_CELSIUS
            sums.add_medians("temperature", times_s, np.where(is_plausible, celsius, np.nan))
        if "radio" in piece:
            sums.add("radio", times_s, piece["span"], piece["radio"] * piece["span"])
        self._add_draws(piece, volts)

    def device(self, name: str) -> Device:
        rules = self._rules
        sums = self._sums
        current_ma = sums.mean("current")
        power_mw = sums.mean("power")
        main = "radio"
        if current_ma is not None or power_mw is not None:
            main = "power" if current_ma is None else "current"
        is_positive = all(mean is None or mean > 0 for mean in (current_ma, power_mw))
        if not is_positive:
            self._events[NOT_POSITIVE] += 1
        covered_s, amounts = sums.totals(main)
        tolerance = forecast_tolerance(covered_s, amounts)
        if rules.one_mean_each:
            covered_s = np.zeros_like(covered_s)
        if self._counted_in_restarts and self._counted > 0:
            self._events[RESTART_PERCENT] = round(100 * self._counted_in_restarts / self._counted)

        unknown = np.full(len(covered_s), np.nan)
        series = Series(
            time_s=sums.means("time"),
            covered_s=covered_s,
            current_ma=sums.means("current") if is_positive else unknown,
            power_mw=sums.means("power") if is_positive else unknown,
            voltage_v=sums.means("voltage"),
            temperature_c=sums.means("temperature"),
            battery_percent=sums.means("percent"),
        )
        return Device(
            id=name,
            mean_current_ma=current_ma if is_positive else None,
            mean_power_mw=power_mw if is_positive else None,
            duration_s=float(covered_s.sum()) or None,
            tolerance=tolerance,
            voltage_v=sums.mean_of_periods("voltage") or rules.voltage_v or rules.fallback_v,
            radio_on_share=sums.mean("radio"),
            first_heard=self._moment(self._first_s),
            last_heard=self._moment(self._last_s),
            rows=self.rows,
            series=series,
            last_voltage_v=self._last_level.get("voltage"),
            last_battery_percent=self._last_level.get("percent"),
        )

    def _moment(self, time_s: float) -> datetime | None:
        return EPOCH + timedelta(seconds=time_s) if self._rules.is_dated else None

    def _with_levels_settled(self, piece: Signals) -> Signals:
        """Turn battery readings with no unit into volts or percent, where those are lacking."""
        levels = piece.get("level")
        if levels is None or np.isnan(levels).all():
            return piece
        if self._scale is None:
            self._scale = scale_of(levels[~np.isnan(levels)])
        if self._scale is Scale.UNKNOWN:
            self._events[UNKNOWN_LEVELS] += 1
            return piece
        signal = "percent" if self._scale is Scale.PERCENT else "voltage"
        settled = levels / 1000 if self._scale is Scale.MILLIVOLTS else levels
        stated = piece.get(signal, np.full(len(levels), np.nan))
        return piece | {signal: np.where(np.isnan(stated), settled, stated)}

    def _add_level(
        self, signal: str, piece: Signals, plausible: tuple[float, float], events: tuple[str, str]
    ) -> Floats:
        """Add the plausible voltages or percentages. Returns them, with NaN for the others."""
        times_s = piece["time"]
        values = piece.get(signal, np.full(len(times_s), np.nan))
        is_plausible = (values >= plausible[0]) & (values <= plausible[1])
        too_low, too_high = events
        self._events[too_low] += int((values < plausible[0]).sum())
        self._events[too_high] += int((values > plausible[1]).sum())
        if is_plausible.any():
            self._sums.add_medians(signal, times_s[is_plausible], values[is_plausible])
            self._last_level[signal] = float(values[is_plausible][-1])
        return np.where(is_plausible, values, np.nan)

    def _add_draws(self, piece: Signals, volts: Floats) -> None:
        """Add the current and the power. If the log has only one, the voltage gives the other."""
        signals = [signal for signal in _RATE_OF if signal in piece]
        told = {_RATE_OF[signal] for signal in signals}
        for signal in signals:
            steps = self._steps(signal, piece)
            add = partial(self._sums.add, times_s=steps.end_s, weights=steps.span_s)
            add(_RATE_OF[signal], amounts=steps.amount)
            if len(told) == 1:
                at_v = self._volts_at(steps.end_s, piece["time"], volts)
                if told == {"current"}:
                    add("power", amounts=steps.amount * at_v)
                else:
                    add("current", amounts=steps.amount / at_v)

    def _volts_at(self, moments_s: Floats, times_s: Floats, volts: Floats) -> Floats | float:
        rules = self._rules
        is_known = ~np.isnan(volts)
        if rules.voltage_v or not is_known.any():
            return rules.voltage_v or rules.fallback_v or np.nan
        return np.asarray(np.interp(moments_s, times_s[is_known], volts[is_known]))

    def _steps(self, signal: str, piece: Signals) -> Steps:
        """What was used from each reading to the next, without the gaps."""
        if "span" in piece or self._rules.one_mean_each:
            # Each row is a mean over a span of its own.
            span_s = piece.get("span", np.ones(len(piece["time"])))
            return Steps(piece["time"], span_s, piece[signal] * span_s)
        is_counter = signal in ("charge", "energy")
        times_s, values = self._readings(signal, piece, is_counter)
        if len(times_s) < 2:
            return Steps.none()
        if is_counter:
            steps = counter_steps(times_s, values, self._rules.count_worth[signal], self._events)
            self._counted += float(steps.amount.sum())
            self._counted_in_restarts += steps.in_restarts
            is_gap = np.zeros(len(steps.span_s), dtype=bool)
        else:
            span_s = np.diff(times_s)
            steps = Steps(times_s[1:], span_s, span_s * (values[1:] + values[:-1]) / 2)
            usual_s = float(np.quantile(span_s, 0.5, method="lower"))
            is_gap = span_s >= shortest_gap_s(usual_s)
        is_kept = steps.span_s <= self._rules.gap_s if self._rules.gap_s else ~is_gap
        self._events[GAPS] += int((~is_kept).sum())
        return Steps(steps.end_s[is_kept], steps.span_s[is_kept], steps.amount[is_kept])

    def _readings(self, signal: str, piece: Signals, is_counter: bool) -> tuple[Floats, Floats]:
        """One value for each time, starting from the last reading of the piece before."""
        is_known = ~np.isnan(piece[signal])
        last_s, last = self._carried.get(signal, (np.empty(0), np.empty(0)))
        all_times_s = np.append(last_s, piece["time"][is_known])
        all_values = np.append(last, piece[signal][is_known])
        if not len(all_values):
            return all_times_s, all_values
        times_s, starts, counts = np.unique(all_times_s, return_index=True, return_counts=True)
        if is_counter:
            values = np.maximum.reduceat(all_values, starts)
        else:
            values = np.add.reduceat(all_values, starts) / counts
        self._carried[signal] = (times_s[-1:], values[-1:])
        return times_s, values
