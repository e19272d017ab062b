"""Samples of one device's current or power to their mean, peak and duration, as they arrive."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from planner import phrases
from planner.arrays import Floats
from planner.errors import InputError, Location, Problem
from planner.measurements.logs.mean import Averager, Mean
from planner.measurements.logs.options import LogOptions
from planner.measurements.logs.rows import Notes, Signals
from planner.tables.remedies import FlagRemedy, Setting
from planner.values.unix_time import EPOCH, YEARS_2000_TO_2100_S, unix_s


@dataclass(frozen=True)
class Measurement:
    """None where the export does not tell."""

    mean_current_ma: float | None
    mean_power_mw: float | None
    duration_s: float
    peak_current_ma: float | None
    peak_power_mw: float | None
    samples: int
    gaps: int
    gap_s: float
    started: datetime | None
    meter: str
    columns: Mapping[str, str]
    warnings: tuple[Problem, ...]
    passed_over: tuple[str, ...] = ()
    """The columns that were not used."""
    last_voltage_v: float | None = None


def too_short(duration_s: float, interval_s: float | None, at: Location | None) -> list[Problem]:
    if interval_s is None or duration_s >= interval_s * (1 - 1e-9):
        return []
    cause = (
        f"this measurement lasts {phrases.span(duration_s)}, less than the node's report interval "
        f"of {phrases.span(interval_s)}, so its mean may be far from the true mean"
    )
    return [Problem(cause, "Record a whole number of intervals, the more the better.", at)]


def no_dates(at: Location) -> InputError:
    remedy = FlagRemedy(
        "Give {} and {} as times after its first row, such as 10min.",
        Setting("from"),
        Setting("to"),
    )
    return InputError("this log has no dates", remedy, at)


class TraceReducer:
    """Takes the rows in the order of the file, and keeps none of them."""

    def __init__(self, options: LogOptions, at: Location) -> None:
        self._options = options
        self._at = at
        self._averagers = {
            name: Averager(options.gap_s) for name in ("current", "power", "I×V", "P/V")
        }
        self._first_s: float | None = None
        self._rows = 0
        self._volts = options.voltage_v or np.nan

    @property
    def is_dated(self) -> bool:
        return YEARS_2000_TO_2100_S[0] < (self._first_s or 0) < YEARS_2000_TO_2100_S[1]

    @property
    def is_in_order(self) -> bool:
        means = (averager.result() for averager in self._averagers.values())
        return not any(mean.restarts for mean in means if mean)

    def add(self, block: Signals) -> None:
        block = self._in_window(block)
        volts: Floats | float = self._volts
        if "voltage" in block and len(block["voltage"]) and not self._options.voltage_v:
            volts = _filled(block["voltage"], self._volts)
            self._volts = float(volts[-1])
        samples: Signals = {name: block[name] for name in ("current", "power") if name in block}
        if not np.isnan(self._volts):
            if "current" in block:
                samples["I×V"] = block["current"] * volts
            if "power" in block:
                samples["P/V"] = block["power"] / np.where(np.greater(volts, 0), volts, np.nan)
        for name, values in samples.items():
            self._averagers[name].add(block["time"], values)

    def result(self, notes: Notes) -> Measurement:
        options = self._options
        means = {name: averager.result() for name, averager in self._averagers.items()}
        current = means["current"] or means["P/V"]
        power = means["power"] or means["I×V"]
        columns = dict(notes.columns)
        warnings = list(notes.warnings)
        if options.voltage_v:
            columns.pop("voltage", None)
            if options.voltage_column:
                cause = "the voltage that you gave is used, and the voltage column is ignored"
                remedy = FlagRemedy(
                    "Give {} or {}, but not both.", Setting("voltage"), Setting("voltage_column")
                )
                warnings.append(Problem(cause, remedy, self._at))
            # The file's power was worked out at the voltage that the user has overruled.
            if means["current"] and not options.power_column:
                power = means["I×V"]
                columns.pop("power", None)
        if not (either := current or power):
            samples = max(averager.samples for averager in self._averagers.values())
            raise _no_span(samples, options, self._at)
        started = EPOCH + timedelta(seconds=int(self._first_s or 0)) if self.is_dated else None
        has_voltage = "voltage" in columns and not np.isnan(self._volts)
        return Measurement(
            mean_current_ma=current.value if current else None,
            mean_power_mw=power.value if power else None,
            duration_s=either.duration_s,
            peak_current_ma=current.peak if current else None,
            peak_power_mw=power.peak if power else None,
            samples=either.samples,
            gaps=either.gaps,
            gap_s=either.gap_s,
            started=started if notes.is_day_known else None,
            meter=notes.product,
            columns=columns,
            warnings=(*warnings, *_doubts(either, self._at)),
            passed_over=tuple(notes.passed_over),
            last_voltage_v=self._volts if has_voltage else None,
        )

    def _in_window(self, block: Signals) -> Signals:
        """The rows between 'from' and 'to', with their times counted from the file's first."""
        count = len(next(iter(block.values())))
        if self._options.interval_s:
            places = np.arange(self._rows, self._rows + count, dtype=np.float64)
            time_s = places * self._options.interval_s
        else:
            time_s = block["time"]
        self._rows += count
        if self._first_s is None and not np.isnan(time_s).all():
            self._first_s = float(time_s[~np.isnan(time_s)][0])
        since_s = time_s - (self._first_s or 0)
        start = self._options.start
        end = self._options.end
        if not self.is_dated and (isinstance(start, datetime) or isinstance(end, datetime)):
            raise no_dates(self._at)
        apart_s = np.abs(since_s)
        if isinstance(start, datetime):
            inside = time_s >= unix_s(start)
        else:
            inside = apart_s >= (start or 0) * (1 - 1e-12)
        if isinstance(end, datetime):
            inside &= time_s <= unix_s(end)
        else:
            inside &= apart_s <= (end or np.inf) * (1 + 1e-12)
        block = block | {"time": since_s}
        return block if inside.all() else {name: values[inside] for name, values in block.items()}


def _filled(volts: Floats, before: float) -> Floats:
    """A meter may sample the voltage less often than the current."""
    known = np.flatnonzero(~np.isnan(volts))
    if len(known) == len(volts):
        return volts
    if not len(known):
        return np.full(len(volts), before)
    return np.asarray(np.interp(np.arange(len(volts)), known, volts[known]))


def _no_span(samples: int, options: LogOptions, at: Location) -> InputError:
    if options.start or options.end or options.gap_s:
        remedy = FlagRemedy(
            "Choose a longer period with {} and {}, which count from the first row, or raise {}.",
            Setting("from"),
            Setting("to"),
            Setting("gap"),
        )
        cause = f"too few samples are left for a mean: {samples:,} in the period that you chose"
        return InputError(cause, remedy, at)
    if samples > 1:
        remedy = FlagRemedy("Give the time between rows with {}.", Setting("interval"))
        return InputError("every row has the same time", remedy, at)
    cause = (
        f"this file holds {'only one row' if samples else 'no rows'} of samples, so it has no mean"
    )
    return InputError(cause, "Record for at least one whole report interval.", at)


def _doubts(mean: Mean, at: Location) -> Iterator[Problem]:
    if mean.gaps:
        change = f"{mean.value_with_gaps / mean.value - 1:+.0%}" if mean.value else "0%"
        yield Problem(
            f"left out of the mean: {phrases.count(mean.gaps, 'gap')} of "
            f"{phrases.span(mean.gap_s)} in all",
            FlagRemedy(
                "If the meter only logs slowly there, raise {}: the mean would change by {}.",
                Setting("gap"),
                change,
            ),
            at,
        )
    if mean.restarts:
        cause = f"the time runs backwards {phrases.count(mean.restarts, 'time')}"
        yield Problem(cause, "Each step back is treated as the start of a new recording.", at)
    if mean.value <= 0:
        yield Problem("the mean is not above zero", "Check the meter's polarity and offset.", at)
