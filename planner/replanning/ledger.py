"""The pack ledger on today's site: each physical pack's history, as the solvers need it."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from planner.allocation.replacement.skus import NONE, FieldPacks
from planner.arrays import Floats, Ints
from planner.packs.wear import USED_CAPACITY, WornPacks
from planner.planning.node_plans import Service
from planner.planning.pack_history import LoadSpan, PackRecord
from planner.planning.plan import NodePlan
from planner.planning.sizing import Sizing
from planner.replanning.dates import Dates
from planner.replanning.history.settle import LoggedLoad, Today, drawn_mah, settle
from planner.replanning.history.usage import built_hours, used_capacity
from planner.site.model.reported import is_at_the_pack


def first_ledger(nodes: Iterable[NodePlan]) -> tuple[PackRecord, ...]:
    """That of a plan whose packs are all new."""
    return tuple(
        PackRecord(
            pack=node.pack,
            node=node.id,
            is_spare=False,
            built=None,
            fitted=None,
            drawn_mah=0.0,
            loads=(_load_of(node, None),),
        )
        for node in nodes
        if node.pack and node.current_ma
    )


def _load_of(node: NodePlan, start: date | None) -> LoadSpan:
    tolerances = node.tolerance or 0.0, node.shared_tolerance or 0.0
    return LoadSpan(start, None, node.current_ma or 0, *tolerances, node=node.id)


class Ledger:
    """An old plan's records, with every load brought up to the as-of date."""

    def __init__(
        self,
        records: Sequence[PackRecord],
        sizing: Sizing,
        index: Mapping[str, int],
        dates: Dates,
        silent: Collection[str],
        ends: Mapping[str, date],
    ) -> None:
        """`index` has the candidate that each label stands for.

        The packs of the `silent` nodes are in an unknown state. `ends` has the day by which a
        node's level has its pack end.
        """
        self.sizing = sizing
        self.dates = dates
        place = {node.id: i for i, node in enumerate(sizing.ratings.nodes)}
        self.pack = np.array([index[record.pack] for record in records])
        self.node = np.array([NONE if r.is_spare else place.get(r.node, NONE) for r in records])
        capacities = sizing.task.capacities
        # A pack that is on no node is rated for the kind of node that gets most from it.
        best_kind = (capacities.usable_capacity / capacities.load_per_ma).argmax(axis=0)[self.pack]
        self.kind = np.where(self.node == NONE, best_kind, sizing.task.kind[self.node])
        self._unchanged: set[int] = set()
        self.records = self._settled(self._restated(records))
        self._end_by(ends)
        # Only a plan for a confidence rests on the scenarios.
        scenarios = sizing.task.scenarios if sizing.task.confidence else None
        varies = scenarios.sampled_load[:, self.node].any(axis=0) if scenarios else False
        has_run = np.array([record.drawn_mah > 0 for record in self.records])
        self.is_unknown = varies & has_run & (self.node != NONE)
        """By record: whether what it has given depends on routes or shadowing that nobody saw."""
        is_silent = np.array([r.node in silent and not r.is_spare for r in self.records])
        self.is_pinned = self.is_unknown | is_silent | sizing.candidates.is_fixed[self.pack]
        """By record: whether it cannot go to another node, or become a spare."""

    def rerouted(self, sizing: Sizing) -> "Ledger":
        """The same past, where the draws change on the as-of date."""
        after = copy.copy(self)
        is_same = np.isclose(sizing.true_load, self.sizing.true_load, rtol=1e-9, atol=0)
        after.sizing = sizing
        after._unchanged = {number for number in self._unchanged if is_same[self.node[number]]}
        return after

    def field_packs(self) -> FieldPacks:
        every = np.arange(len(self.pack))
        kinds = range(len(self.sizing.task.capacities.usable_capacity))
        used = [self._used(every, np.full(len(every), kind), self.pack) for kind in kinds]
        return FieldPacks(
            pack=self.pack,
            node=self.node,
            built_hours=self._built_hours(every),
            used=np.stack(used, axis=1),
            now_hours=self.dates.now_hours,
            is_pinned=self.is_pinned,
            start_hours=self._start_hours(),
        )

    def as_if(self, source: Ints, packs: Ints) -> WornPacks:
        """By node: a pack of another type, that has been through all that its own pack has."""
        loaded = self.sizing.loaded(packs)
        is_old = source != NONE
        used = np.zeros((3, len(source)))
        used[:, is_old] = self._used(source[is_old], self.sizing.task.kind[is_old], packs[is_old])
        built = np.where(is_old, self._built_hours(source), self.dates.now_hours)
        worn = WornPacks(loaded, loaded.effective_load, used, built, self.dates.now_hours)
        starts = self._start_hours()
        return worn if starts is None else worn.on_own_clocks(starts)

    def shares_left(self) -> Floats:
        """By record: of what it could give when new."""
        every = np.arange(len(self.pack))
        full = self.sizing.task.capacities.loaded(self.kind, self.pack, np.ones(len(every)))
        used = self._used(every, self.kind, self.pack)
        built = self._built_hours(every).clip(max=self.dates.now_hours)
        worn = WornPacks(full, full.effective_load, used, built, self.dates.now_hours)
        left = worn.today.usable_capacity
        return np.asarray(left / np.maximum(full.usable_capacity, 1e-200))

    def service(self, source: Ints) -> Service | None:
        """`source` is by node: the record of its pack, or NONE for a new one."""
        installed = self.dates.installed
        as_of = self.dates.as_of
        if not (installed and as_of):
            return None
        built = []
        fitted = []
        drawn = []
        for node, number in enumerate(source.tolist()):
            record = self.records[number]
            stays = number != NONE and self.node[number] == node
            built.append(as_of if number == NONE else record.built or installed)
            fitted.append((record.fitted or installed) if stays else as_of)
            drawn.append(drawn_mah(record.loads, self.dates, self.dates.hours(fitted[-1])))
        hours = np.array([self.dates.hours(day) for day in fitted])
        return Service(built, fitted, hours, np.array(drawn))

    def carried_on(
        self, source: Ints, nodes: Sequence[NodePlan], spares: Iterable[int]
    ) -> tuple[PackRecord, ...]:
        """The new plan's ledger. `nodes` are those on battery, and `spares` the records to keep."""
        records = []
        for place, (node, number) in enumerate(zip(nodes, source.tolist(), strict=True)):
            # A node that is yet to start draws nothing until it does.
            today = self.dates.today
            today = today and max(today, self.dates.starts.get(node.id, today))
            record = PackRecord(
                pack=node.pack or "",
                node=node.id,
                is_spare=False,
                built=today,
                fitted=today,
                drawn_mah=0.0,
                loads=(),
            )
            start = today
            if number != NONE and self.node[number] == place:
                record = self.records[number]
                if number in self._unchanged:
                    start = record.loads[-1].start
                    record = replace(record, loads=record.loads[:-1])
            elif number != NONE:
                record = replace(self.records[number], node=node.id, is_spare=False)
                record = replace(record, fitted=today, is_confirmed=False)
            records.append(replace(record, loads=(*record.loads, _load_of(node, start))))
        return (*records, *(replace(self.records[number], is_spare=True) for number in spares))

    def _restated(self, records: Sequence[PackRecord]) -> list[PackRecord]:
        """With what an earlier release left out: the falling voltage, and the tolerance."""
        sizing = self.sizing
        restated = list(records)
        for number, record in enumerate(records):
            if not any(span.at_nominal_voltage for span in record.loads):
                continue
            pack = self.pack[number : number + 1]
            node = int(self.node[number])
            site = sizing.site
            load_kind = site.supply.load if node == NONE else site.load_of(sizing.node(node))
            nominal_v = (sizing.candidates.voltage_v - sizing.candidates.diode_v)[pack]
            loads = []
            for span in record.loads:
                loaded = sizing.task.capacities.loaded(
                    self.kind[number], pack, span.current_ma * nominal_v
                )
                is_power = load_kind == "power" and loaded.usable_capacity[0] > 0
                current_ma = float(loaded.current_ma[0]) if is_power else span.current_ma
                tolerances = self._tolerances(node)
                loads.append(
                    LoadSpan(span.start, span.end, current_ma, *tolerances, node=span.node)
                )
            restated[number] = replace(record, loads=tuple(loads))
        return restated

    def _settled(self, records: Sequence[PackRecord]) -> list[PackRecord]:
        loaded = self.sizing.task.capacities.loaded(
            self.kind, self.pack, self.sizing.true_load[self.node]
        )
        todays_ma = np.where(
            (self.node != NONE) & (loaded.usable_capacity > 0), loaded.current_ma, 0
        )
        settled = []
        for number, (record, today_ma) in enumerate(zip(records, todays_ma.tolist(), strict=True)):
            node = int(self.node[number])
            today = Today(today_ma, *self._tolerances(node), self._logs(number, record))
            record, goes_on = settle(record, today, self.dates)
            settled.append(record)
            if goes_on:
                self._unchanged.add(number)
        return settled

    def _logs(self, number: int, record: PackRecord) -> list[LoggedLoad]:
        sizing = self.sizing
        node = int(self.node[number])
        logs = sizing.site.provenance.reported.get(record.node, ())
        if node == NONE or not logs:
            return []
        one = slice(number, number + 1)
        load_per_mw = sizing.true_load[[node]] / sizing.powers.power_mw[sizing.on_battery[node]]

        def current_at(power_mw: float) -> float | None:
            load = load_per_mw * power_mw
            loaded = sizing.task.capacities.loaded(self.kind[one], self.pack[one], load)
            return float(loaded.current_ma[0]) if loaded.usable_capacity[0] > 0 else None

        pack_v = float(sizing.candidates.voltage_v[self.pack[number]])
        logged = []
        for log in logs:
            is_direct = is_at_the_pack(log.voltage_v, sizing.node(node).voltage_v, pack_v)
            is_direct &= sizing.ratings.efficiency[node] == 1
            is_direct |= sizing.site.load_of(sizing.node(node)) == "current"
            logged.append(LoggedLoad(log, is_direct, current_at))
        return logged

    def _end_by(self, ends: Mapping[str, date]) -> None:
        """Write off what a pack would still hold at noon on the day when its level has it end."""
        for number, record in enumerate(self.records):
            node = int(self.node[number])
            if node == NONE or record.node not in ends:
                continue
            one = np.array([number])
            kind = self.kind[one]
            packs = self.pack[one]
            loaded = self.sizing.task.capacities.loaded(kind, packs, self.sizing.true_load[[node]])
            used = self._used(one, kind, packs)
            built = self._built_hours(one)
            worn = WornPacks(loaded, loaded.effective_load, used, built, self.dates.now_hours)
            needed = used[USED_CAPACITY] + worn.needed(self.dates.hours(ends[record.node]) + 12)
            lost_share = 1 - float(needed[0] / max(loaded.usable_capacity[0], 1e-200))
            self.records[number] = replace(record, lost_share=max(0.0, lost_share))

    def _start_hours(self) -> Floats | None:
        """By node. With no as-of date every pack is new, and so every node is at its start."""
        dates = self.dates
        if not (dates.starts and dates.as_of):
            return None
        return np.array([dates.hours(dates.starts.get(n.id)) for n in self.sizing.ratings.nodes])

    def _tolerances(self, node: int) -> tuple[float, float]:
        """Its own and its shared one. For a pack on no node, the site's largest."""
        if not (spread := self.sizing.task.spread):
            return 0.0, 0.0
        own, shared = (
            s.max() if node == NONE else s[node] for s in (spread.of_node, spread.shared)
        )
        return round(math.expm1(own), 12), round(math.expm1(shared), 12)

    def _built_hours(self, numbers: Ints) -> Floats:
        return built_hours([self.records[number] for number in numbers.tolist()], self.dates)

    def _used(self, numbers: Ints, kind: Ints, packs: Ints) -> Floats:
        """What the loads of these records take from packs of these types."""
        records = [self.records[number] for number in numbers.tolist()]
        capacities = self.sizing.task.capacities
        return used_capacity(records, self.dates, capacities, kind, self.pack[numbers], packs)
