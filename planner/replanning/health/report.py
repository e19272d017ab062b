"""A whole health check: read the logs, judge the nodes, and question what does not fit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path

import numpy as np

from planner import phrases
from planner.errors import InputError, Problem
from planner.measurements.logs.history import NetworkLog
from planner.replanning.health import plausibility
from planner.replanning.health.check import check_health
from planner.replanning.health.devices import is_node_needed, nodes_of_devices
from planner.replanning.health.findings import (
    CANNOT_WAIT,
    LATER_TRIP,
    NEXT_TRIP,
    SHORT,
    STATES,
    UNKNOWN,
    Health,
    NodeHealth,
)
from planner.replanning.health.logs import distinct, read_logs
from planner.replanning.health.plausibility import Doubt
from planner.replanning.old_plan import OldPlan


@dataclass(frozen=True)
class LogUse:
    """Which columns or fields of a log were read."""

    file: str
    columns: Mapping[str, str]
    """The heading that was read, by signal."""
    passed_over: tuple[str, ...]

    def __str__(self) -> str:
        used = [f"{signal} from '{heading}'" for signal, heading in self.columns.items()]
        said = f"{self.file}: {', '.join(used) or 'no column was named'}."
        if self.passed_over:
            said += f" Not used: {phrases.listing(repr(name) for name in self.passed_over)}."
        return said


@dataclass(frozen=True)
class HealthReport(Health):
    """The state of a network, with how its logs were read."""

    logs: tuple[LogUse, ...]
    doubts: tuple[Doubt, ...]
    options: Mapping[str, str]
    """The keys with which a site would read the logs in the same way."""
    plan: OldPlan

    @property
    def verdict(self) -> str:
        """One sentence on the visits, which never passes off an unknown node as sound."""
        on_battery = [node for node in self.nodes if node.pack]
        unknown = sum(node.state == UNKNOWN for node in on_battery)
        but = f"the state of {phrases.count(unknown, 'node')} is not known"
        if self.visits:
            said = self._visits_in_words()
            return f"{said}, and {but}." if unknown else f"{said}."
        if self.doubts:
            return "Some readings are in doubt, so the log cannot show which nodes to visit."
        if self.has_only_old_readings:
            return "The log's readings are from packs that have since been changed."
        if not self.has_readings:
            if not any(node.devices for node in on_battery) and self.left_over:
                return "No device in the log matches a node of the plan."
            return "No battery reading was understood, so the log cannot show which nodes to visit."
        said = f"No {'extra ' if self.trips else ''}visit is needed, as far as the log shows"
        return f"{said}, but {but}." if unknown else f"{said}."

    def _visits_in_words(self) -> str:
        if not (self.trips and self.trips.coming):
            return f"{phrases.count(len(self.visits), 'node')} to visit"
        words = {
            CANNOT_WAIT: "cannot wait for the next trip",
            NEXT_TRIP: "to add to the next trip",
            LATER_TRIP: "to add to a later trip",
        }
        counts = {said: len(self.on_trip(trip)) for trip, said in words.items()}
        return ", ".join(f"{phrases.count(n, 'node')} {said}" for said, n in counts.items() if n)

    @property
    def has_only_old_readings(self) -> bool:
        """Whether the logs have battery readings, but only from packs that were taken out."""
        return not self.has_readings and any(node.has_only_old_readings for node in self.nodes)

    @property
    def has_readings(self) -> bool:
        """Whether the logs tell the draw, voltage or percentage of any node on battery."""
        return any(_has_reading(node) for node in self.nodes if node.pack)


def _has_reading(node: NodeHealth) -> bool:
    has_voltage = bool(np.isfinite(node.days.voltage_v).any())
    return has_voltage or node.draw is not None or node.battery_percent is not None


def state_in_words(state: str) -> str:
    """Return a state as people are shown it. To an engineer, "short" is a short circuit."""
    return "ends early" if state == SHORT else state


def tally_of_states(nodes: Iterable[NodeHealth]) -> str:
    """Count the nodes in each state, the worst first, as in "1 failing, 2 ending early"."""
    counts = Counter(node.state for node in nodes)
    return ", ".join(
        f"{counts[state]:,} {'ending early' if state == SHORT else state}"
        for state in STATES
        if counts[state]
    )


def plausible_health(
    plan: OldPlan,
    logs: Sequence[NetworkLog],
    *,
    as_of: datetime | None,
    installed: date | None = None,
    node: str | None = None,
    unit: str | None = None,
    starts: Mapping[str, date] | None = None,
) -> tuple[Health, list[Doubt], dict[str, NodeHealth]]:
    """Check a plan without the readings that cannot be right. `unit` is the stated voltage unit.

    Also return the doubts, and each node's health with all of its readings.
    """
    node_of, _ = nodes_of_devices(plan, logs, node)
    check = partial(check_health, plan, as_of=as_of, installed=installed, node=node, starts=starts)
    health = check(logs)
    as_logged = {one.id: one for one in health.nodes}
    doubts: list[Doubt] = []
    # Setting a reading aside can bring another to the fore, such as an older log's draw.
    while True:
        found = plausibility.find_doubts(plan, logs, health.nodes, node_of, unit)
        aside = [doubt for doubt in found if doubt.is_set_aside]
        doubts += aside or found
        if not aside:
            return health, doubts, as_logged
        logs = plausibility.without_doubted(logs, aside)
        health = check(logs)


def health_report(
    plan: OldPlan,
    paths: Sequence[Path],
    options: Mapping[str, str],
    *,
    as_of: datetime | None,
    installed: date | None,
    node: str | None,
) -> HealthReport:
    """Check a plan against its logs. `options` are the keys of LogOptions, as text."""
    logs = read_logs(paths, options, as_of)
    files = distinct(paths)
    uses = [
        LogUse(str(path), log.columns, log.passed_over)
        for path, log in zip(files, logs[-len(files) :], strict=True)
    ]
    try:
        nodes_of_devices(plan, logs, node)
    except InputError as error:
        # What the reader noticed often says why no device was found.
        raise InputError.of(error.problems, [w for log in logs for w in log.warnings]) from None
    health, doubts, as_logged = plausible_health(
        plan, logs, as_of=as_of, installed=installed, node=node, unit=options.get("voltage_unit")
    )

    doubts_of = defaultdict(list)
    for doubt in doubts:
        doubts_of[doubt.node].append(doubt)
    nodes = [plausibility.with_doubts(n, as_logged[n.id], doubts_of[n.id]) for n in health.nodes]
    nodes.sort(key=lambda one: STATES.index(one.state))

    warnings = [*health.warnings, *plausibility.doubt_warnings(doubts)]
    site_keys = dict(options)
    if node is not None and is_node_needed(plan, logs):
        site_keys["node"] = node
    elif node is not None:
        cause = "the log names its devices, so every node is checked"
        warnings.append(Problem(cause, "Leave out --node."))
    return HealthReport(
        **vars(replace(health, nodes=tuple(nodes), warnings=tuple(warnings))),
        logs=tuple(uses),
        doubts=tuple(doubts),
        options=site_keys,
        plan=plan,
    )
