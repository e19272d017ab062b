"""Gives one node its state, its end date and the date by which to visit it.

Forecasts from the pack's charge and from its level make a node short, on plan or unknown, and the
earlier of them is used. An alarm, for a failing pack or for silence, then overrides the forecast.
With upkeep, a pack must last until its node's next swap, and not for the network's lifetime.
"""

import math
from dataclasses import dataclass, replace
from datetime import date

from planner import phrases
from planner.measurements.logs.history import Series
from planner.measurements.logs.tolerance import NORMAL_90
from planner.planning.pack_history import PackRecord
from planner.planning.plan import NodePlan
from planner.replanning.dates import Dates
from planner.replanning.health import findings
from planner.replanning.health.battery import Battery, Curve
from planner.replanning.health.cases import Case, Kind, battery_in, series_before
from planner.replanning.health.clock import Clock
from planner.replanning.health.devices import joined_series
from planner.replanning.health.draw import Draw, find_draw
from planner.replanning.health.findings import (
    FAILING,
    ON_PLAN,
    SHORT,
    SILENT,
    STATES,
    UNKNOWN,
    NodeHealth,
)
from planner.replanning.health.level import Level, judge_level
from planner.replanning.health.outlook import TREND, Outlook
from planner.replanning.health.rounds import Schedule, Swaps
from planner.replanning.health.silence import ReceptionLog
from planner.replanning.health.voltage import FleetBaseline
from planner.replanning.history.marks import after_replacement
from planner.replanning.history.rated import Forecast, RatedPacks
from planner.replanning.history.run_down import RunDown
from planner.replanning.old_plan import OldPlan
from planner.values.unix_time import DAY_S, unix_s

_SHORTFALL_ALLOWED = 0.01
"""A pack is short only if it ends early by more than this share of its life."""
_ROUNDING_HOURS = 24.0
"""Swaps are dated in whole days, so a pack can seem to miss its round by this much."""
_LEAST_MEASURED_S = 600
"""A load that was measured for less time gives no forecast."""
_LEAST_NOTICE_HOURS = 7 * 24
"""A visit is due at least this long before a pack's forecast end."""


@dataclass(frozen=True)
class _Verdict:
    """A node's state, the reasons for it, and the dates that follow from it."""

    state: str
    reasons: list[str]
    end_date: date | None = None
    end_date_from: str | None = None
    visit_by: date | None = None


@dataclass(frozen=True)
class _Due:
    """How long a pack is to last."""

    hours: float
    """From installation."""
    allowed_hours: float
    """How much sooner it may end without being short."""

    @classmethod
    def at(cls, hours: float, built_hours: float) -> "_Due":
        return cls(hours, _SHORTFALL_ALLOWED * (hours - built_hours))

    def early_hours(self, end_hours: float) -> float | None:
        """Return by how long this end is early, or None if that is too little to matter."""
        early_hours = self.hours - end_hours
        return early_hours if early_hours > self.allowed_hours else None


def _earlier(one: _Verdict, other: _Verdict) -> _Verdict:
    """Join two forecasts. The earlier end and the earlier visit count."""
    first, second = sorted((one, other), key=lambda verdict: verdict.end_date or date.max)
    reasons = list(first.reasons)
    if second.end_date and second.end_date_from and second.end_date != first.end_date:
        reasons.append(findings.disagreement_reason(second.end_date_from, second.end_date))
    visit_by = min(filter(None, (one.visit_by, other.visit_by)), default=None)
    state = min(one.state, other.state, key=STATES.index)
    return replace(first, state=state, reasons=reasons, visit_by=visit_by)


@dataclass(frozen=True)
class Judge:
    """Judges each node's case. It holds what the judgements of all the nodes share."""

    plan: OldPlan
    clock: Clock
    dates: Dates
    packs: RatedPacks
    reception: ReceptionLog
    baseline: FleetBaseline
    batteries: dict[Kind, Battery]
    run_downs: dict[Kind, list[Curve]]
    passed_over: tuple[str, ...]
    schedule: Schedule | None

    def health_of(self, case: Case) -> NodeHealth:
        """Judge one node."""
        found = self._at_the_check(case)
        if case.later_swap is None:
            return found
        reason = f"{found.reason}; {findings.later_swap_reason(case.later_swap)}"
        return replace(found, reason=reason, later_swap=case.later_swap)

    def _at_the_check(self, case: Case) -> NodeHealth:
        if case.removed_on:
            gone = _bare_health(case, _Verdict(ON_PLAN, [f"removed on {case.removed_on}"]))
            return replace(gone, pack=None)
        latest = case.last_heard_device
        is_silent = latest is not None and self.reception.is_silent(latest)
        if case.record:
            found = self._on_battery(case, case.record, is_silent=is_silent)
        else:
            reason = findings.no_forecast_reason(case.devices, None, on_mains=True) or ""
            found = _bare_health(case, _Verdict(ON_PLAN if case.devices else UNKNOWN, [reason]))
        if case.dead_on or not (latest and is_silent):
            return found
        reasons = [findings.silence_reason(latest)]
        if found.state in (FAILING, SHORT):
            reasons.append(found.reason)
        return replace(
            found,
            state=SILENT,
            reason="; ".join(reasons),
            end_date=None,
            end_date_from=None,
            outlook=(),
            visit_by=self.clock.as_of,
        )

    def _on_battery(self, case: Case, record: PackRecord, *, is_silent: bool) -> NodeHealth:
        """Judge a node's pack by its charge and by its level."""
        node = case.node
        planned_end_date = self.clock.day(self.packs.planned_end_hours(record))
        battery = self.batteries[case.kind]
        curves = self.run_downs[case.kind]
        level = judge_level(case.series, battery, curves, self.baseline, case.duty.voltage_v)
        replaced_on = self._unrecorded_replacement(level, record)

        previous = case.previous
        if replaced_on:
            fresh, is_ordered = after_replacement(record, replaced_on, record.pack, self.dates)
            previous = None if is_ordered else (record, series_before(case.series, replaced_on))
            record = fresh
        swaps = self.schedule.swaps(node.id, replaced_on) if self.schedule else Swaps(None, ())
        planned_end_hours = self.packs.planned_end_hours(record)
        due = self._due(case, record, planned_end_hours, swaps)
        by_level = self._by_level(due, level)
        # A replan may ask more of the pack, so it must also learn of an early end after `due`.
        whole_life = _Due.at(planned_end_hours, self.clock.hours(record.built))
        for_replan = by_level or self._by_level(whole_life, level)
        by_plan = self._by_plan(due, planned_end_hours, node) if self.schedule else None
        if for_replan or case.dead_on:
            record = replace(record, lost_share=0.0)  # Today's evidence replaces a replan's.

        load_since = record.loads[-1].start if record.loads else None
        draw = find_draw(case.devices, node, case.duty, load_since)
        by_charge = None
        drawn_mah = None
        if draw and (draw.duration_s or math.inf) >= _LEAST_MEASURED_S:
            forecast = self.packs.forecast(record, draw.ratio, draw.reported)
            by_charge = self._by_charge(due, draw, forecast)
            drawn_mah = forecast.drawn_mah

        failure = None
        level_end = None
        if for_replan and for_replan.end_date_from and for_replan.end_date:
            level_end = for_replan.end_date_from, for_replan.end_date
        by_load = by_charge or by_plan
        is_failing = level.is_failing and not self._is_low_as_planned(level, swaps)
        if case.dead_on:
            failure = f"its pack was marked dead on {case.dead_on}"
            verdict = _Verdict(FAILING, [failure], visit_by=self.clock.as_of)
        elif is_failing:
            failure = "; ".join(findings.failing_reasons(level, battery, is_silent=False))
            reasons = findings.failing_reasons(level, battery, is_silent=is_silent)
            if by_charge and by_charge.state == SHORT:
                reasons += by_charge.reasons
            verdict = _Verdict(FAILING, reasons, visit_by=self.clock.as_of)
        elif by_load and by_level:
            verdict = _earlier(by_load, by_level)
        else:
            told = findings.no_date_reasons(level, battery, planned_end_date)
            verdict = by_load or by_level or self._unknown(case, draw, told)
        if replaced_on:
            is_new = record.built == replaced_on
            reasons = [*verdict.reasons, findings.replacement_reason(replaced_on, is_new=is_new)]
            verdict = replace(verdict, reasons=reasons)
        is_swap_unseen = case.is_swap_unseen
        if is_swap_unseen and verdict.visit_by:
            reasons = [*verdict.reasons, findings.unseen_swap_reason(record.fitted)]
            verdict = replace(verdict, reasons=reasons)
        return replace(
            _bare_health(case, verdict),
            planned_end_date=planned_end_date,
            drawn_mah=drawn_mah,
            draw=draw,
            fall=level.fall,
            battery_percent=level.percent,
            cutoff_v=battery.cutoff_v,
            outlook=_points(level.outlook) if by_level and not is_failing else (),
            replaced_on=replaced_on,
            pack=record.pack,
            failure=failure,
            level_end=level_end,
            is_level_short=by_level is not None and by_level.state == SHORT,
            is_level_firm=level.has_run_down if is_failing else self._is_steady(due, level),
            long_run=_long_run(self._whole_run(case) if is_swap_unseen else level),
            previous_run_down=self._run_down(case, *previous) if previous else None,
            is_swap_unseen=is_swap_unseen,
            has_only_old_readings=case.has_only_old_readings,
            next_swap=swaps.next_swap,
            overdue_swap=min(swaps.overdue, default=None),
        )

    def _is_steady(self, due: _Due, level: Level) -> bool:
        """Whether a fall is steady. An early end must have been early by the first half too."""
        if level.outlook is None or level.halfway_end_days is None:
            return False
        is_early = due.early_hours(self._hours(level.outlook.end_days)) is not None
        return not is_early or due.early_hours(self._hours(level.halfway_end_days)) is not None

    def _hours(self, days: float) -> float:
        """Turn days from 1970 into hours from installation."""
        return (days - unix_s(self.clock.installed) / DAY_S) * 24

    def _whole_run(self, case: Case) -> Level:
        """Judge a node's level as if the swap that a replan ordered had not been made."""
        series = joined_series(case.devices, -math.inf)
        battery = self.batteries[case.kind]
        return judge_level(series, battery, (), self.baseline, case.duty.voltage_v)

    def _run_down(self, case: Case, record: PackRecord, series: Series) -> RunDown | None:
        """Return how a pack that was taken out had run down, or was steadily going to end early."""
        kind = record.pack, case.duty.min_voltage_v
        curves = self.run_downs.get(kind, [])
        battery = battery_in(self.plan, kind)
        level = judge_level(series, battery, curves, self.baseline, case.duty.voltage_v)
        if level.replaced_day is not None:
            # These readings are of several packs, and only the last is judged.
            fitted = findings.day_of(level.replaced_day)
            record, _ = after_replacement(record, fitted, record.pack, self.dates)
        if level.is_failing and level.has_run_down:
            return RunDown(record, findings.day_of(int(series.time_s[-1] // DAY_S)))
        life_end_hours = self.clock.hours(case.start) + self.plan.lifetime_hours
        due_hours = min(self.packs.planned_end_hours(record), life_end_hours)
        due = _Due.at(due_hours, self.clock.hours(record.built))
        if level.outlook is None or not self._is_steady(due, level):
            return None
        end_date = findings.day_of(int(level.outlook.end_days))
        is_early = due.early_hours(self._hours(level.outlook.end_days)) is not None
        return RunDown(record, end_date, is_forecast=True) if is_early else None

    def _due(self, case: Case, record: PackRecord, planned_end_hours: float, swaps: Swaps) -> _Due:
        """Return how long a pack must last.

        With upkeep, that is to its next swap or the end of the service life. Without, it is to the
        end of its node's planned life, or to its own planned end if that is sooner.
        """
        built_hours = self.clock.hours(record.built)
        if self.schedule is None:
            life_end_hours = self.clock.hours(case.start) + self.plan.lifetime_hours
            return _Due.at(min(life_end_hours, planned_end_hours), built_hours)
        due = _Due.at(self.clock.hours(swaps.next_swap or self.schedule.end_date), built_hours)
        # The allowance is for the error of a measurement. A pack that would end early even at its
        # planned load gets none.
        if planned_end_hours < due.hours - _ROUNDING_HOURS:
            return _Due(due.hours, _ROUNDING_HOURS)
        return _Due(due.hours, max(due.allowed_hours, _ROUNDING_HOURS))

    def _is_low_as_planned(self, level: Level, swaps: Swaps) -> bool:
        """Whether the only alarm is a low percentage, which still lasts until a coming swap."""
        if level.fall or level.is_at_cutoff or level.is_past_knee or level.stale_day is not None:
            return False
        if swaps.next_swap is None or level.outlook is None:
            return False
        return level.outlook.end_days >= unix_s(swaps.next_swap) / DAY_S

    def _by_plan(self, due: _Due, end_hours: float, node: NodePlan) -> _Verdict | None:
        """Return a verdict only if a pack ends early at its planned load. That needs no log."""
        early_hours = due.early_hours(end_hours)
        if early_hours is None:
            return None
        return _Verdict(
            state=SHORT,
            reasons=[f"at its planned power it ends {phrases.duration(early_hours)} early"],
            end_date=self.clock.day(end_hours),
            end_date_from="plan",
            visit_by=self._visit_by(end_hours, self._sure_hours(end_hours, node.tolerance or 0.0)),
        )

    def _sure_hours(self, end_hours: float, tolerance: float) -> float:
        """Return the time that a pack reaches nine times in ten, if its load is log-normal."""
        now_hours = self.clock.now_hours
        return float(now_hours + (end_hours - now_hours) / (1 + tolerance) ** NORMAL_90)

    def _unrecorded_replacement(self, level: Level, record: PackRecord) -> date | None:
        """Return the day of a step up, unless it is the fitting of the pack in the ledger."""
        if level.replaced_day is None:
            return None
        day = findings.day_of(level.replaced_day)
        # A pack that is fitted late in a day first moves the next day's median.
        days_after = (day - (record.fitted or self.clock.installed)).days
        return day if days_after > 1 else None

    def _unknown(self, case: Case, draw: Draw | None, level_reasons: list[str]) -> _Verdict:
        reason = findings.no_forecast_reason(case.devices, draw, on_mains=False)
        reasons = [reason, *level_reasons] if reason else level_reasons
        fitted = case.record.fitted if case.record else None
        if fitted and case.has_only_old_readings:
            is_assumed = case.is_swap_assumed
            reasons.append(
                findings.old_readings_reason(fitted, case.all_days, is_assumed=is_assumed)
            )
        return _Verdict(UNKNOWN, reasons or [findings.no_reading_reason(self.passed_over)])

    def _by_charge(self, due: _Due, draw: Draw, forecast: Forecast) -> _Verdict:
        clock = self.clock
        early_hours = due.early_hours(forecast.end_hours)
        left_hours = forecast.end_hours - clock.now_hours
        needs_visit = early_hours or left_hours < 0
        sure_hours = self._sure_hours(forecast.end_hours, draw.tolerance)
        return _Verdict(
            state=SHORT if early_hours else ON_PLAN,
            reasons=findings.forecast_reasons(draw, forecast, clock, early_hours),
            end_date=clock.day(forecast.end_hours),
            end_date_from="charge",
            visit_by=self._visit_by(forecast.end_hours, sure_hours) if needs_visit else None,
        )

    def _by_level(self, due: _Due, level: Level) -> _Verdict | None:
        outlook = level.outlook
        if outlook is None:
            return None
        end_hours = self._hours(outlook.end_days)
        sure_hours = self._hours(outlook.sure_days)
        is_short = due.early_hours(end_hours) is not None
        # A pack that has outlived its plan is not short, but it still ends.
        needs_visit = is_short or end_hours - self.clock.now_hours < _LEAST_NOTICE_HOURS
        if outlook.basis == TREND and not needs_visit:
            # A straight line misses the knee of a curve, so it can warn but cannot reassure.
            return None
        if level.stale_day is not None and not needs_visit:
            return None  # Nor can old readings.
        end_date = self.clock.day(end_hours)
        return _Verdict(
            state=SHORT if is_short else ON_PLAN,
            reasons=[findings.outlook_reason(level, outlook, end_date)],
            end_date=end_date,
            end_date_from=outlook.signal,
            visit_by=self._visit_by(end_hours, sure_hours) if needs_visit else None,
        )

    def _visit_by(self, end_hours: float, sure_hours: float) -> date:
        """Return the cautious date, or a week before the end if sooner, but never a past date."""
        latest_hours = min(sure_hours, end_hours - _LEAST_NOTICE_HOURS)
        return self.clock.day(max(self.clock.now_hours, latest_hours))


def _long_run(level: Level) -> tuple[date, date] | None:
    if level.outlook is None or level.long_run_day is None or level.is_failing:
        return None
    return findings.day_of(level.long_run_day), findings.day_of(int(level.outlook.end_days))


def _points(outlook: Outlook | None) -> tuple[tuple[date, float], ...]:
    """Return a forecast's levels by date, with the last one of each day."""
    if outlook is None:
        return ()
    dates = [findings.day_of(int(day)) for day in outlook.path.time_days]
    return tuple(dict(zip(dates, outlook.path.level.tolist(), strict=True)).items())


def _bare_health(case: Case, verdict: _Verdict) -> NodeHealth:
    """Return a node's health, without the evidence of its pack."""
    latest = case.last_heard_device
    return NodeHealth(
        id=case.node.id,
        state=verdict.state,
        reason="; ".join(verdict.reasons),
        end_date=verdict.end_date,
        end_date_from=verdict.end_date_from,
        visit_by=verdict.visit_by,
        planned_end_date=None,
        pack=case.node.pack,
        drawn_mah=None,
        last_heard=latest.last_heard if latest else None,
        devices=tuple(dict.fromkeys(device.id for device in case.devices if device.id)),
        draw=None,
        days=case.days,
        fall=None,
    )
