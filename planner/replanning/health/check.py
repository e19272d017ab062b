"""Checks every node of a bundle against its network's logs.

`cases` gathers what is known of each node, and `judge` turns that into a state and dates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from planner import phrases
from planner.errors import Problem
from planner.measurements.logs.history import NetworkLog
from planner.replanning.dates import Dates
from planner.replanning.events import stray_warnings
from planner.replanning.health.cases import batteries_and_run_downs, gather_cases
from planner.replanning.health.clock import set_clock
from planner.replanning.health.devices import devices_by_node
from planner.replanning.health.findings import STATES, Health, NodeHealth
from planner.replanning.health.judge import Judge
from planner.replanning.health.readings import with_held_values
from planner.replanning.health.rounds import Schedule
from planner.replanning.health.silence import ReceptionLog
from planner.replanning.health.voltage import FleetBaseline
from planner.replanning.history.marks import apply_events, marked_starts
from planner.replanning.history.rated import RatedPacks
from planner.replanning.old_plan import OldPlan


def check_health(
    plan: OldPlan,
    logs: Sequence[NetworkLog],
    *,
    as_of: datetime | None = None,
    installed: date | None = None,
    node: str | None = None,
    starts: Mapping[str, date] | None = None,
) -> Health:
    """Return the state of every node of a plan, the worst first.

    The logs must hold nothing after `as_of`. `node` is the node of a log that names no device.
    `starts` are the nodes' own starts, if a site knows them better than the plan.
    """
    clock = set_clock(plan, logs, installed, as_of)
    devices, left_over = devices_by_node(plan, [with_held_values(log) for log in logs], node)
    planned_starts = {
        name: date.fromisoformat(one.installed) for name, one in plan.nodes.items() if one.installed
    }
    starts = planned_starts | marked_starts(plan) if starts is None else starts
    dates = Dates(clock.installed, clock.as_of, starts=starts)
    marked = apply_events(plan, dates)
    packs = RatedPacks(plan, replace(dates, as_of=clock.nearest_day))
    cases = gather_cases(plan, devices, marked, packs, clock, dates)
    batteries, curves = batteries_and_run_downs(plan, cases)
    schedule = Schedule(plan, plan.upkeep, clock, dates) if plan.upkeep else None
    judge = Judge(
        plan=plan,
        clock=clock,
        dates=dates,
        packs=packs,
        reception=ReceptionLog(logs),
        baseline=FleetBaseline(case.days for case in cases if case.record),
        batteries=batteries,
        run_downs=curves,
        passed_over=tuple(dict.fromkeys(name for log in logs for name in log.passed_over)),
        schedule=schedule,
    )
    nodes = [judge.health_of(case) for case in cases]
    warnings = [warning for log in logs for warning in log.warnings]
    warnings += clock.warnings
    warnings += marked.warnings
    warnings += stray_warnings(plan.events, plan.known_ids)
    warnings += _bundle_warnings(plan, nodes, left_over)
    first_start_hours = min((clock.hours(c.start) for c in cases if c.record), default=0.0)
    plan_end_date = clock.day(first_start_hours + plan.lifetime_hours)
    trips = None
    if schedule:
        plan_end_date = schedule.end_date
        trips = schedule.trips(nodes)
        nodes = [schedule.with_trip(one, trips) for one in nodes]
        warnings += schedule.warnings()
    return Health(
        site=plan.site,
        fingerprint=plan.fingerprint,
        installed=clock.installed,
        as_of=clock.as_of,
        plan_end_date=plan_end_date,
        nodes=tuple(sorted(nodes, key=_urgency)),
        left_over=tuple(left_over),
        warnings=tuple(warnings),
        trips=trips,
    )


def _bundle_warnings(
    plan: OldPlan, nodes: Sequence[NodeHealth], left_over: Sequence[str]
) -> Iterator[Problem]:
    """Warn of what the bundle lacks: figures that older releases did not store, and aliases."""
    if not plan.duties and any(n.draw and n.draw.mean_power_mw is None for n in nodes):
        cause = (
            "this older bundle does not store the nodes' voltages, "
            "so logged currents are treated as measured at the pack"
        )
        yield Problem(cause, "If they were measured past a regulator, add --voltage.")
    if any(load.at_nominal_voltage for record in plan.ledger for load in record.loads):
        cause = (
            "an earlier release planned this bundle with nominal cell voltages, "
            "so packs may end sooner than shown"
        )
        yield Problem(cause, "Replan, and check the new bundle.")
    if left_over:
        cause = f"no node of the plan is known as {phrases.listing(left_over)}"
        again = "replan" if plan.replanned_from else "run 'packplan plan' again"
        yield Problem(cause, f"Add each name to its node's 'aliases' in the site, and {again}.")


def _urgency(node: NodeHealth) -> tuple[int, bool, date]:
    """Order by state, then with a falling voltage first, then by end date."""
    return STATES.index(node.state), node.fall is None, node.end_date or date.max
