"""A bundle's packs, rated from the bundle alone, and when each of them ends.

A replan rates packs from its site. The history and the end of life are worked out in the same way.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from planner.packs.candidates import Candidates
from planner.packs.life import Capacities
from planner.packs.load_curves import LoadCurves
from planner.packs.pack_curves import pack_curves
from planner.packs.wear import USED_CAPACITY, WornPacks
from planner.planning.pack_history import PackRecord
from planner.planning.plan import NodePlan
from planner.replanning.dates import Dates
from planner.replanning.history.settle import LoggedLoad, Today, settle
from planner.replanning.history.usage import built_hours, used_capacity
from planner.replanning.old_plan import Duty, OldPlan
from planner.site.model.reported import Reported, is_at_the_pack
from planner.site.model.workload import Pulse

CLEAR_CHANGE = 0.05
"""A pack's end tells of another load only if that load differs by more than this share."""
_ONE = np.zeros(1, dtype=np.int64)
_UNSTATED_DUTY = Duty(
    load="power", voltage_v=None, temperature_c=None, peak_current_ma=None, min_voltage_v=None
)
"""What is assumed for a bundle that stores no duties."""
_MOST_DRAW_RATIO = 1000.0
_HALVINGS = 40


@dataclass(frozen=True)
class Forecast:
    """What a node's history and load imply for its pack."""

    end_hours: float
    """When the pack ends [h from installation]."""
    drawn_mah: float
    """The charge that it has given so far."""
    is_overloaded: bool
    """Whether the load is more than the pack can carry."""


class RatedPacks:
    """A bundle's packs, each rated once for each duty. `dates` must have both of its dates."""

    def __init__(self, plan: OldPlan, dates: Dates) -> None:
        self._plan = plan
        self._dates = dates
        self._stored = {record.node: record for record in plan.ledger if not record.is_spare}
        self._named = {name: duty for duty in plan.duties for name in duty.nodes or ()}
        self._usual = next((duty for duty in plan.duties if duty.nodes is None), _UNSTATED_DUTY)
        self._rated: dict[tuple[str, Duty], Capacities] = {}
        self._margins: dict[str, float] = {}

    def duty(self, name: str) -> Duty:
        return self._named.get(name, self._usual)

    def node(self, name: str) -> NodePlan:
        """Return a node's plan. Release 0.1.0 stored no current, but its ledger is worked out."""
        node = self._plan.nodes[name]
        if node.current_ma is None and name in self._stored:
            return node._replace(current_ma=self._stored[name].loads[-1].current_ma)
        return node

    def forecast(
        self, record: PackRecord, ratio: float = 1.0, logs: Sequence[Reported] = ()
    ) -> Forecast:
        """Count the charge used, and spend the rest at `ratio` times the node's planned load."""
        rating = self._usable(record)
        load = self._planned_load(record.node) * ratio
        settled = self.settled(record, self._dates, ratio, logs)
        limit = rating.limit[0, 0] * 1.001
        is_overloaded = bool(load > limit > load / ratio)
        end_hours = self._end_hours(settled, rating, load, self._dates)
        if is_overloaded:
            end_hours = min(end_hours, self._dates.now_hours)
        return Forecast(end_hours, settled.drawn_mah, is_overloaded)

    def planned_end_hours(self, record: PackRecord) -> float:
        """Return when a node's pack ends at its planned load [h from installation]."""
        stored = self._stored[record.node]
        if (stored.pack, stored.built, stored.fitted) != (record.pack, record.built, record.fitted):
            return self.forecast(replace(record, lost_share=0.0)).end_hours
        return self._dates.hours(record.fitted) + (self.node(record.node).lifetime_hours or 0)

    def settled(
        self, record: PackRecord, dates: Dates, ratio: float, logs: Sequence[Reported]
    ) -> PackRecord:
        """Return a record with its loads brought up to the as-of date of `dates`."""
        node = self.node(record.node)
        duty = self.duty(node.id)
        rating = self._rating(record.pack, duty)
        planned = self._planned_load(node.id)

        def current_at(power_mw: float) -> float:
            load = np.array([planned * power_mw / (node.power_mw or math.inf)])
            return float(rating.loaded(0, _ONE, load).current_ma[0])

        is_regulated = bool((node.energy_mwh or {}).get("regulator"))
        pack_v = self._plan.packs[record.pack].voltage_v
        logged = []
        for log in logs:
            is_direct = not is_regulated and is_at_the_pack(log.voltage_v, duty.voltage_v, pack_v)
            logged.append(LoggedLoad(log, is_direct or duty.load == "current", current_at))
        today = Today(
            current_at((node.power_mw or 0) * ratio),
            node.tolerance or 0.0,
            node.shared_tolerance or 0.0,
            logged,
        )
        return settle(record, today, dates).record

    def draw_ratio_to_empty(self, record: PackRecord, day: date) -> float | None:
        """Return the multiple of its planned load that empties a pack, margin and all, by `day`.

        It is None unless the pack ended clearly before the plan had it end.
        """
        used = self._use_by_ratio(record, day, steady_ma=None)
        if used(1 + CLEAR_CHANGE) >= self._usable(record).usable_capacity[0, 0]:
            return None
        return self._ratio_that_empties(record, used)

    def steady_ratio_to_empty(self, record: PackRecord, day: date) -> float:
        """Return that multiple for a load that has not changed since the pack was fitted.

        The power that it gives does not depend on what earlier replans assumed of this pack.
        """
        used = self._use_by_ratio(record, day, steady_ma=self.node(record.node).current_ma)
        return self._ratio_that_empties(record, used)

    def _use_by_ratio(
        self, record: PackRecord, day: date, steady_ma: float | None
    ) -> Callable[[float], float]:
        """Return the capacity used by `day`, as a function of the multiple of the node's load."""
        dates = replace(self._dates, as_of=day)
        fitted_hours = dates.hours(record.fitted)
        settled = self.settled(replace(record, lost_share=0.0), dates, 1.0, ())
        rating = self._rating(record.pack, self.duty(record.node))

        def used(ratio: float) -> float:
            loads = tuple(
                replace(span, current_ma=(steady_ma or span.current_ma) * ratio)
                if dates.hours(span.start) >= fitted_hours
                else span
                for span in settled.loads
                if dates.hours(span.start) < dates.now_hours
            )
            return _used(replace(settled, loads=loads), rating, dates)

        return used

    def _ratio_that_empties(self, record: PackRecord, used: Callable[[float], float]) -> float:
        capacity = self._rating(record.pack, self.duty(record.node)).usable_capacity[0, 0]
        low = 1 / _MOST_DRAW_RATIO
        high = _MOST_DRAW_RATIO
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if used(middle) < capacity:
                low = middle
            else:
                high = middle
        return high

    def _end_hours(
        self, settled: PackRecord, rating: Capacities, load: float, dates: Dates
    ) -> float:
        # An overloaded pack is still given a date, so that one which is already spent says when.
        rating = replace(rating, limit=np.full((1, 1), math.inf))
        loaded = rating.loaded(0, _ONE, np.array([load]))
        used = used_capacity([settled], dates, rating, _ONE, _ONE, _ONE)
        built = built_hours([settled], dates)
        worn = WornPacks(loaded, loaded.effective_load, used, built, dates.now_hours)
        return float((worn.on_own_clocks(built).lives_hours + built)[0])

    def _planned_load(self, name: str) -> float:
        """Return what a node was planned to take from its pack [mW or mA]."""
        current_ma = np.array([self.node(name).current_ma or 0])
        rating = self._rating(self._stored[name].pack, self.duty(name))
        return float(rating.loaded(0, _ONE, current_ma).load_at(current_ma)[0])

    def _usable(self, record: PackRecord) -> Capacities:
        duty = self.duty(record.node)
        rating = self._rating(record.pack, duty)
        margin = self._implied_margin(record.node) if duty.margin is None else duty.margin
        return replace(rating, usable_capacity=rating.usable_capacity * (1 - margin))

    def _implied_margin(self, name: str) -> float:
        """Earlier releases stored no margin. Return the one with which a pack lasts as planned."""
        if name not in self._margins:
            node = self.node(name)
            stored = self._stored[name]
            rating = self._rating(stored.pack, self.duty(name))
            # Their dates may be unknown, so the pack is followed on a clock of the ledger's own.
            start = self._plan.installed or date.min
            hours = Dates(start, None).hours
            end_hours = hours(stored.fitted) + (node.lifetime_hours or 0)
            dates = Dates(start, start + timedelta(days=int(end_hours // 24)))
            loads = tuple(replace(span, end=span.end or dates.as_of) for span in stored.loads)
            used = used_capacity([replace(stored, loads=loads)], dates, rating, _ONE, _ONE, _ONE)
            loaded = rating.loaded(0, _ONE, np.array([self._planned_load(name)]))
            built = built_hours([stored], dates)
            worn = WornPacks(loaded, loaded.effective_load, used, built, dates.now_hours)
            end_hours += self._hours_cut_by_shelf_life(node, end_hours - hours(self._plan.as_of))
            needed = used[USED_CAPACITY] + worn.needed(end_hours)
            self._margins[name] = 1 - float(needed[0] / max(rating.usable_capacity[0, 0], 1e-200))
        return self._margins[name]

    @staticmethod
    def _hours_cut_by_shelf_life(node: NodePlan, planned_hours: float) -> float:
        """Return how much longer a pack's charge would have lasted than its shelf life lets it."""
        steps = node.energy_mwh or {}
        given_mwh = sum(steps.get(step, 0) for step in ("usable", "regulator", "diode"))
        return steps.get("shelf_life", 0) / given_mwh * planned_hours if given_mwh else 0.0

    def _rating(self, label: str, duty: Duty) -> Capacities:
        """Return what a pack can give under a duty, before any margin."""
        key = label, replace(duty, voltage_v=None, nodes=None)
        if key not in self._rated:
            pack = self._plan.packs[label]
            cells = tuple(self._plan.cells[name] for name in pack.strings)
            strings = np.array([list(pack.strings.values())])
            alone = Candidates.none_yet(cells).extended(
                strings, pack.series, has_diodes=pack.diodes, drop_v=pack.diode_drop_v
            )
            is_current = duty.load == "current"
            pulses = duty.pulses or (Pulse(duty.peak_current_ma or 0, None),)
            curves = pack_curves(alone, duty.min_voltage_v, duty.temperature_c, is_current, pulses)
            self._rated[key] = Capacities(
                usable_capacity=curves.usable_capacity[None],
                limit=curves.limit[None],
                load_per_ma=curves.load_per_ma[None],
                row=_ONE[None],
                curves=None if curves.logs is None else LoadCurves(curves.logs),
                decay_per_hour=alone.decay_per_hour,
                shelf_hours=alone.shelf_hours,
            )
        return self._rated[key]


def _used(record: PackRecord, rating: Capacities, dates: Dates) -> float:
    return float(used_capacity([record], dates, rating, _ONE, _ONE, _ONE)[USED_CAPACITY, 0])
