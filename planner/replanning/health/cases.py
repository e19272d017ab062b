"""Gathers what the plan, the marked events and the logs say of each node. It judges nothing."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from planner.measurements.logs.history import Device, Series
from planner.planning.plan import NodePlan, PackRecord
from planner.replanning.health.battery import Battery, Curve, battery_of
from planner.replanning.health.clock import Clock
from planner.replanning.health.devices import joined_series
from planner.replanning.health.readings import undated_series
from planner.replanning.health.runs import run_downs
from planner.replanning.health.voltage import Days, daily
from planner.replanning.history.marks import Marked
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
    starts: Mapping[str, date],
) -> list[Case]:
    """Return a case for each node, in the plan's order. `devices` and `starts` are by node id."""
    stored = {record.node: record for record in plan.ledger if not record.is_spare}
    records = {record.node: record for record in marked.records if not record.is_spare}
    dead_on = {
        marked.records[number].node: day
        for number, day in marked.dead.items()
        if not marked.records[number].is_spare
    }
    cases = []
    for name in plan.nodes:
        record = records.get(name)
        heard = devices.get(name, [])
        start = starts.get(name, clock.installed)
        series = _series(heard, record, start, clock)
        days = daily(series)
        is_swapped = record and record.fitted != stored[name].fitted
        is_like = record and record.pack == stored[name].pack
        like_series = _series(heard, stored[name], start, clock) if is_swapped and is_like else None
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
            )
        )
    return cases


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
            pack = plan.packs[case.record.pack]
            cells = [plan.cells[name] for name in pack.strings]
            drop_v = pack.diode_drop_v if pack.diodes else 0.0
            batteries[case.kind] = battery_of(cells, pack.series, case.duty.min_voltage_v, drop_v)
        curves[case.kind] += run_downs(case.days_of_its_type, batteries[case.kind])
    return batteries, curves
