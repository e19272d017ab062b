"""Gathers what the plan, the marked events and the logs say of each node. It judges nothing."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from planner.measurements.logs.history import Device, Series
from planner.planning.pack_history import PackRecord
from planner.planning.plan import NodePlan
from planner.replanning.dates import Dates
from planner.replanning.events import REPLACED
from planner.replanning.health.battery import Battery, Curve, battery_of
from planner.replanning.health.clock import Clock
from planner.replanning.health.devices import joined_series
from planner.replanning.health.readings import undated_series
from planner.replanning.health.runs import run_downs, split_runs
from planner.replanning.health.voltage import Days, daily
from planner.replanning.history.marks import Marked, after_replacement, dated_ledger
from planner.replanning.history.rated import RatedPacks
from planner.replanning.old_plan import Duty, OldPlan
from planner.values.unix_time import DAY_S, unix_s

Kind = tuple[str, float | None]
"""A pack's label and its node's minimum voltage. Nodes of one kind run down alike."""


@dataclass(frozen=True)
class Case:
    """What the plan and the logs say of one node."""

    node: NodePlan
    record: PackRecord | None
    """Its pack's history, or None for a node on mains."""
    duty: Duty
    devices: Sequence[Device]
    series: Series
    days: Days
    days_of_its_type: Days
    """Those days, and the ones of the like packs that marked swaps have taken out."""
    start: date
    dead_on: date | None
    removed_on: date | None
    previous: tuple[PackRecord, Series] | None
    """The pack that a newly marked swap took out, and its readings."""
    all_days: Days
    """Every day of the logs, whichever pack was in."""
    later_swap: date | None
    """The first swap that is marked after the day of the check."""

    @property
    def has_only_old_readings(self) -> bool:
        """Whether the logs have battery levels, but none since its pack was changed."""
        is_changed = self.record and self.record.fitted and self.record.fitted > self.start
        return bool(is_changed and len(self.all_days.day) and not len(self.days.day))

    @property
    def is_swap_assumed(self) -> bool:
        """Whether a replan gave it its pack, and nobody has marked that work as done."""
        return bool(self.record and self.record.fitted and not self.record.is_confirmed)

    @property
    def is_swap_unseen(self) -> bool:
        """Whether its level runs on with no jump, past the day of a swap that is only assumed."""
        if not (self.is_swap_assumed and self.record and self.record.fitted and len(self.days.day)):
            return False
        present = split_runs(self.all_days)[-1]
        return bool(present.day[0] < unix_s(self.record.fitted) / DAY_S)

    @property
    def kind(self) -> Kind:
        return self.record.pack if self.record else "", self.duty.min_voltage_v

    @property
    def last_heard_device(self) -> Device | None:
        return max(self.devices, key=lambda device: device.last_heard or datetime.min, default=None)


def gather_cases(
    plan: OldPlan,
    devices: Mapping[str, Sequence[Device]],
    marked: Marked,
    packs: RatedPacks,
    clock: Clock,
    dates: Dates,
) -> list[Case]:
    """Return a case for each node, in the plan's order. `devices` is by node id."""
    stored = {record.node: record for record in dated_ledger(plan, dates) if not record.is_spare}
    records = {record.node: record for record in marked.records if not record.is_spare}
    dead_on = {
        marked.records[number].node: day
        for number, day in marked.dead.items()
        if not marked.records[number].is_spare
    }
    later_swaps = {
        event.node: event.date
        for event in reversed(plan.events)
        if event.event == REPLACED and event.date > clock.as_of
    }
    cases = []
    for name in plan.nodes:
        record = records.get(name)
        heard = devices.get(name, [])
        start = dates.starts.get(name, clock.installed)
        series = _series(heard, record, start, clock)
        days = daily(series)
        is_swapped = record and record.fitted != stored[name].fitted
        is_like = record and record.pack == stored[name].pack
        like_series = _series(heard, stored[name], start, clock) if is_swapped and is_like else None
        has_older_pack = record and record.fitted
        cases.append(
            Case(
                node=packs.node(name),
                record=record,
                duty=packs.duty(name),
                devices=heard,
                series=series,
                days=days,
                days_of_its_type=daily(like_series) if like_series else days,
                start=start,
                dead_on=dead_on.get(name),
                removed_on=marked.removed.get(name),
                previous=_previous(heard, stored[name], record, clock, dates) if record else None,
                all_days=daily(_series(heard, None, start, clock)) if has_older_pack else days,
                later_swap=later_swaps.get(name),
            )
        )
    return cases


def _previous(
    devices: Sequence[Device], stored: PackRecord, record: PackRecord, clock: Clock, dates: Dates
) -> tuple[PackRecord, Series] | None:
    """Return the plan's own pack and its readings, if a marked swap has since taken it out."""
    swapped_on = record.built
    if not swapped_on or swapped_on <= (stored.fitted or clock.installed):
        return None
    _, is_ordered = after_replacement(stored, swapped_on, stored.pack, dates)
    if is_ordered or not any(device.last_heard for device in devices):
        return None
    series = _series(devices, stored, dates.starts.get(stored.node, clock.installed), clock)
    return stored, series_before(series, swapped_on)


def series_before(series: Series, day: date) -> Series:
    """Return the readings from before a day."""
    is_before = series.time_s < unix_s(day)
    return Series(*(values[is_before] for values in vars(series).values()))


def _series(
    devices: Sequence[Device], record: PackRecord | None, start: date, clock: Clock
) -> Series:
    """Return a node's readings since its pack was fitted. Older packs raise no alarm."""
    if not any(device.last_heard for device in devices):
        return undated_series(devices, unix_s(clock.as_of))
    if record is None or record.fitted is None:
        return joined_series(devices, -math.inf)
    # On the day of a swap, some readings are still of the old pack.
    skipped_s = DAY_S if record.fitted > start else 0
    return joined_series(devices, unix_s(record.fitted) + skipped_s)


def battery_in(plan: OldPlan, kind: Kind) -> Battery:
    """Describe the pack of one kind of node."""
    label, min_voltage_v = kind
    pack = plan.packs[label]
    cells = [plan.cells[name] for name in pack.strings]
    return battery_of(cells, pack.series, min_voltage_v, pack.diode_drop_v if pack.diodes else 0.0)


def batteries_and_run_downs(
    plan: OldPlan, cases: Sequence[Case]
) -> tuple[dict[Kind, Battery], dict[Kind, list[Curve]]]:
    """Return the battery of each kind of node, and the run-downs that the logs hold of it."""
    batteries: dict[Kind, Battery] = {}
    curves: dict[Kind, list[Curve]] = defaultdict(list)
    for case in cases:
        if case.record is None:
            continue
        if case.kind not in batteries:
            batteries[case.kind] = battery_in(plan, case.kind)
        curves[case.kind] += run_downs(case.days_of_its_type, batteries[case.kind])
    return batteries, curves
