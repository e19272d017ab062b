"""What a replan learns from the field: the marked events, and what `health` sees in the logs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time

from planner import phrases
from planner.errors import Problem
from planner.planning.ignored_drain import IgnoredDrain
from planner.planning.pack_history import PackRecord
from planner.replanning.dates import Dates
from planner.replanning.health.findings import SILENT, NodeHealth, level_end_reason
from planner.replanning.health.report import plausible_health
from planner.replanning.history.marks import Marked, after_replacement, apply_events
from planner.replanning.history.rated import RatedPacks
from planner.replanning.history.run_down import RunDown
from planner.replanning.old_plan import OldPlan
from planner.site.model.reported import Reported
from planner.site.model.site import Site
from planner.site.site_logs import site_logs


@dataclass
class Field:
    """The old plan's packs as they are now. The mappings are by node id."""

    marked: Marked
    causes: dict[str, str] = field(default_factory=dict)
    """What is wrong with a node's pack, as the work order gives it."""
    silent: set[str] = field(default_factory=set)
    """The nodes whose packs are in an unknown state."""
    ends: dict[str, date] = field(default_factory=dict)
    """When a node's steadily falling voltage or percentage has its pack end."""
    run_downs: dict[str, list[RunDown]] = field(default_factory=dict)
    """The ends of a node's packs that may tell its power, the oldest first."""
    watched: dict[str, tuple[PackRecord, NodeHealth]] = field(default_factory=dict)
    """The pack and the health of each node in the logs. They may disprove an implied power."""
    warnings: list[Problem] = field(default_factory=list)


def read_field(site: Site, old: OldPlan, dates: Dates) -> Field:
    """Apply the events, and then judge each pack by the logs that the site names."""
    marked = apply_events(old, dates)
    found = Field(marked, warnings=list(marked.warnings))
    for number, day in marked.dead.items():
        record = marked.records[number]
        if not record.is_spare:
            found.causes[record.node] = f"its pack was marked dead on {day}"
    found.run_downs = {name: [RunDown(*end)] for name, end in marked.ran_out.items()}
    _count_logs_of_removed(marked, old, dates, site.provenance.reported)

    on_node = {r.node: number for number, r in enumerate(marked.records) if not r.is_spare}
    for health in _health_by_logs(site, old, dates, found.warnings):
        if health.id in on_node and health.id not in found.causes:
            _take_in(found, on_node[health.id], health, dates)
    if found.silent:
        names = phrases.nodes(sorted(found.silent))
        cause = f"{names} went silent, so the replan can only assume how much charge is left there"
        remedy = (
            "Check each node. If its pack is flat, run 'packplan mark BUNDLE NODE dead' and replan."
        )
        found.warnings.append(Problem(cause, remedy))
    return found


def _health_by_logs(
    site: Site, old: OldPlan, dates: Dates, warnings: list[Problem]
) -> Sequence[NodeHealth]:
    until = datetime.combine(dates.as_of, time.max) if dates.as_of and dates.is_given else None
    # A log with no dates cannot tell whether it is of a pack that has since been changed.
    is_untouched = old.replanned_from is None and not old.events
    logs = [log for log in site_logs(site, until) if log.is_dated or is_untouched]
    if not logs:
        return ()
    plan = replace(old, installed=dates.installed)
    health, doubts, _ = plausible_health(plan, logs, as_of=until, starts=dates.starts)
    if aside := sorted({doubt.node for doubt in doubts if doubt.is_set_aside}):
        cause = f"some logged readings of {phrases.nodes(aside)} cannot be right"
        warnings.append(Problem(cause, "Run 'packplan health' on the log, which says why."))
    return health.nodes


def _take_in(found: Field, number: int, health: NodeHealth, dates: Dates) -> None:
    """Bring one node's health into the record of its pack."""
    records = found.marked.records
    record = records[number]
    name = health.id
    if health.replaced_on and dates.as_of and health.replaced_on <= dates.as_of:
        record, _ = after_replacement(record, health.replaced_on, record.pack, dates)
        # A mark that follows then dates the same swap, and does not count another.
        record = replace(record, is_confirmed=False)
        cause = (
            f"the battery level of {name} jumped up on {health.replaced_on}, "
            "so the replan assumes that its pack was changed"
        )
        remedy = f"If so, run 'packplan mark' to note it as replaced on {health.replaced_on}."
        found.warnings.append(Problem(cause, remedy))
    heard_on = health.last_heard.date() if health.last_heard else None
    run_downs = found.run_downs.setdefault(name, [])
    if health.previous_run_down and not run_downs:
        run_downs.append(health.previous_run_down)
    run_down = None
    if health.failure:
        record = replace(record, lost_share=1.0)
        found.causes[name] = f"its pack is failing: {health.failure}"
        if heard_on and health.is_level_firm:
            run_down = RunDown(record, heard_on)
        elif heard_on and not health.draw:
            found.warnings.append(_sudden_fall(name))
    elif health.state == SILENT and heard_on and heard_on > (record.fitted or date.min):
        found.silent.add(name)
    if health.level_end and not health.failure and dates.as_of:
        signal, end = health.level_end
        if health.is_level_firm:
            found.ends[name] = end
            found.causes[name] = level_end_reason(signal, end)
            record = replace(record, lost_share=0.0)
            run_down = RunDown(record, end, is_forecast=True, is_early=health.is_level_short)
        elif health.is_level_short:
            found.warnings.append(_weak_forecast(name, end))
    records[number] = record
    found.watched[name] = record, health
    if health.is_swap_unseen and health.visit_by:
        cause = (
            f"the last replan gave {name} another pack, but its battery level has not jumped up, "
            "so the old pack may still be in place"
        )
        remedy = "If the pack was changed, run 'packplan mark' to note it as replaced."
        found.warnings.append(Problem(cause, remedy))
    if run_down and not health.is_swap_unseen:
        run_downs.append(run_down)


def _weak_forecast(name: str, end: date) -> Problem:
    cause = (
        f"going by its battery level, the pack of {name} may end early, about {end}. The level has "
        "not fallen steadily for long enough to be sure, so the replan does not use that date"
    )
    remedy = "Measure the node, or replan with a longer log. A cold spell can cause such a dip."
    return IgnoredDrain(cause, remedy, node=name)


def _sudden_fall(name: str) -> Problem:
    cause = (
        f"the voltage of {name} fell suddenly, so the replan treats its pack as dead. "
        "A sudden fall does not show how much the node draws, so its power is not raised"
    )
    return IgnoredDrain(cause, "Look for a fault, or measure the node.", node=name)


def _count_logs_of_removed(
    marked: Marked, old: OldPlan, dates: Dates, reported: Mapping[str, Sequence[Reported]]
) -> None:
    """A removed node is left out of the replan, but its spare pack gave what its logs say."""
    logged = {name for name in marked.removed if name in reported and name in old.nodes}
    if not (logged and dates.as_of):
        return
    packs = RatedPacks(old, dates)
    for number, record in enumerate(marked.records):
        day = marked.removed.get(record.node)
        if record.node in logged and record.loads and record.loads[-1].end == day:
            still_on = (*record.loads[:-1], replace(record.loads[-1], end=None))
            logs = reported[record.node]
            newest = max(logs, key=lambda log: log.end)
            mean_mw = newest.mean(newest.power_mw, newest.start, newest.end)
            planned_mw = old.nodes[record.node].power_mw
            if planned_mw and old.nodes[record.node].pack:
                marked.records[number] = packs.settled(
                    replace(record, loads=still_on),
                    replace(dates, as_of=day),
                    (mean_mw or planned_mw) / planned_mw,
                    logs,
                )
