"""A site and its old plan to a new plan, with the least field work."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from planner import phrases
from planner.allocation.proof import UndecidedError
from planner.allocation.replacement.problem import Replacement
from planner.allocation.replacement.skus import NONE, Skus
from planner.allocation.search import so_far, watched
from planner.allocation.task import Allocation
from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.packs.candidates import find_candidates
from planner.packs.prices import to_money, to_ticks
from planner.packs.wear import WornPacks
from planner.planning import obstacles
from planner.planning.assemble import Choice, confident_hours, describe, equal_money, smallest_first
from planner.planning.names import pack_labels
from planner.planning.pack_history import FieldHistory
from planner.planning.plan import Option, Plan, Replan, SparePack, Upkeep, Work
from planner.planning.routes.addresses import with_addresses
from planner.planning.sizing import Sizing, prepare_sizing
from planner.power.members import with_only
from planner.power.node_powers import node_powers
from planner.replanning.dates import Dates
from planner.replanning.diff import is_rerouted, list_work, never_flashed
from planner.replanning.field import Field, read_field
from planner.replanning.goal import Limits, least_work, lifetime_to_keep
from planner.replanning.history.spans import late_logs
from planner.replanning.implied_draws import implied_draws, outlived_levels, with_implied_draws
from planner.replanning.known_packs import known_packs, shelved_batteries, swapped_devices
from planner.replanning.ledger import Ledger
from planner.replanning.old_plan import OldPlan
from planner.replanning.old_types import with_old_types
from planner.replanning.records import with_records
from planner.replanning.replan_dates import on_these_dates, replan_dates
from planner.replanning.start_over import start_over
from planner.replanning.uniform import uniform_packs
from planner.replanning.upkeep import rest_of_service
from planner.site.model.site import ADAPTIVE, PLANNED, Site


def replan_site(
    site: Site,
    old: OldPlan,
    limits: Limits,
    installed: date | None,
    as_of: date | None,
    progress: Callable[[str], None] = lambda _: None,
) -> Plan:
    """Replan a site whose packs were fitted on `installed`, as they are on the date `as_of`."""
    dates, warnings = replan_dates(site, old, installed, as_of)
    site = on_these_dates(site, dates)
    field = read_field(site, old, dates)
    site = _without_removed(site, field.marked.removed, warnings)
    draws, doubts = implied_draws(site, old, field, dates)
    warnings += [*field.warnings, *doubts]
    old = replace(old, ledger=tuple(field.marked.records), cost=old.cost + field.marked.spent)

    new = find_candidates(site)
    candidates, index = with_old_types(site, new, old)
    sizing = prepare_sizing(site, node_powers(site, old.routes), candidates)
    if draws:
        keeps_lifetime = limits.extra_budget is None and not site.upkeep
        keep_hours = lifetime_to_keep(site, old) if keeps_lifetime else 0.0
        site, notes = with_implied_draws(sizing, draws, keep_hours, dates, len(new.series))
        warnings += notes
        sizing = prepare_sizing(site, node_powers(site, old.routes), candidates)
    records = known_packs(sizing, old, index, dates)
    ledger = Ledger(records, sizing, index, dates, field.silent, field.ends)
    added = [node.id for node in site.nodes if node.id not in old.nodes and dates.now_hours]
    history = FieldHistory(
        events=field.marked.applied,
        added_nodes=tuple(dict.fromkeys([*old.history.added_nodes, *added])),
        implied_draws=tuple(draws),
    )

    def solve(on: Sizing) -> _Outcome:
        on = with_addresses(on, old.addresses)
        moved = ledger.rerouted(on)
        skus = Skus(on.task, on.true_load, len(new.series), moved.field_packs())
        upkeep = None
        if site.upkeep:
            work, solved = rest_of_service(on, site.upkeep, skus, old.upkeep, limits, progress)
            upkeep = solved.upkeep
            goal_warnings = list(solved.warnings)
        else:
            with watched(lambda reached, bound: progress(so_far(reached, bound))):
                work, goal_warnings = least_work(on, skus, old, limits)
        if site.power_model.routing == PLANNED:
            work = replace(work, proof=work.proof.as_part_of_a_heuristic())
        return _Outcome(
            sizing=on,
            old=old,
            limits=limits,
            index=index,
            ledger=moved,
            skus=skus,
            replacement=work,
            field=field,
            history=history,
            warnings=[*warnings, *goal_warnings],
            upkeep=upkeep,
        )

    try:
        if site.power_model.routing == PLANNED and not site.upkeep:
            from planner.replanning.reroute import best_routes  # Its imports are slow.

            skus = Skus(sizing.task, sizing.true_load, len(new.series), ledger.field_packs())
            outcome = best_routes(sizing, skus, old, limits, solve)
        else:
            outcome = solve(sizing)
    except UndecidedError as error:
        raise obstacles.undecided(sizing, error) from None
    progress(
        f"Found {phrases.count(outcome.replacement.changes, 'pack change')}; comparing choices"
    )
    return outcome.plan(sizing)


def _without_removed(site: Site, removed: Mapping[str, date], warnings: list[Problem]) -> Site:
    """Leave out the nodes that were taken down, and warn that the site still lists them."""
    listed = [node.id for node in site.nodes if node.id in removed]
    if not listed:
        return site
    remedy = "Delete it from the site, or mark it 'installed' if it is back."
    kept = [number for number, node in enumerate(site.nodes) if node.id not in removed]
    if all(site.nodes[number].mains for number in kept):
        raise InputError("every node on battery is marked as removed", "Check events.csv.")
    cause = (
        f"the replan leaves out {phrases.nodes(listed)}, marked as removed but still in the site"
    )
    warnings.append(Problem(cause, remedy))
    return with_only(site, kept)


@dataclass(frozen=True)
class _Outcome:
    """A solved replan on one set of routes, which can describe itself as a Plan."""

    sizing: Sizing
    old: OldPlan
    limits: Limits
    index: dict[str, int]
    """The candidate that each of the old plan's pack labels stands for."""
    ledger: Ledger
    skus: Skus
    replacement: Replacement
    field: Field
    history: FieldHistory
    warnings: list[Problem]
    upkeep: Upkeep | None

    def plan(self, as_found: Sizing) -> Plan:
        """`as_found` is the site on the routes that it has now."""
        old = self.old
        replacement = self.replacement
        dates = self.ledger.dates
        plan = describe(self.sizing, self._choice(as_found), "exact")
        changed = [self.sizing.node(node).id for node in self._changed]
        plan = with_records(plan, old, changed, self.limits.drift)
        spending = to_money(replacement.spending)
        spares = self._spares()
        staying = {node.id for node in plan.nodes}
        in_use = {pack.id for pack in plan.packs}
        sure_hours = plan.uncertainty.confident_lifetime_hours if plan.uncertainty else None
        is_uncertain = sure_hours is not None
        options = [
            self._do_nothing(as_found, is_uncertain),
            Option("this replan", plan.lifetime_hours, replacement.changes, spending, sure_hours),
        ]
        if not self.upkeep:
            is_full = self.ledger.shares_left() == 1
            options.append(start_over(self.sizing, self.skus, old, is_full, is_uncertain))
        details = Replan(
            replanned_from=old.fingerprint,
            as_of=dates.as_of,
            old_lifetime_hours=old.lifetime_hours,
            new_spending=spending,
            pack_changes=replacement.changes,
            drift=self.limits.drift,
            options=tuple(options),
            work=self._work(plan),
            spare_packs=tuple(spares.values()),
            retired_packs=tuple(
                replace(p, count=0) for p in old.packs.values() if p.id not in in_use
            ),
            route_changes=sum(is_rerouted(old.nodes.get(node.id), node) for node in plan.nodes),
            history=self.history,
        )
        return replace(
            plan,
            replan=details,
            upkeep=self.upkeep,
            ledger=(
                *self.ledger.carried_on(
                    replacement.source, [n for n in plan.nodes if n.pack], spares
                ),
                *shelved_batteries(old),
            ),
            old_folder=old.folder,
            gone_nodes=tuple(node for name, node in old.nodes.items() if name not in staying),
            warnings=(
                *plan.warnings,
                *self.warnings,
                *outlived_levels(self.field, plan, dates),
                *_cautions(plan, old, spending, dates),
                *late_logs(plan.site, dates.as_of),
            ),
        )

    @cached_property
    def _changed(self) -> list[int]:
        """The nodes that get another pack."""
        own = self.skus.own
        changed: list[int] = np.flatnonzero(
            (self.replacement.source != own) | (own == NONE)
        ).tolist()
        return changed

    @cached_property
    def _own_lives(self) -> Floats:
        """If nothing were done. Zero for a node with no live pack."""
        worn = self.skus.worn(self.skus.nodes, self.skus.own_sku, weighted=False)
        return np.where(worn.is_live & (self.skus.own != NONE), worn.lives_hours, 0.0)

    def _do_nothing(self, as_found: Sizing, is_uncertain: bool) -> Option:
        skus = Skus(as_found.task, as_found.true_load, self.skus.buildable, self.skus.field)
        worn = skus.worn(self.skus.nodes, skus.own_sku, weighted=False)
        can_run = (worn.is_live & (skus.own != NONE)).all()
        hours = as_found.task.nominal_hours(worn) if can_run else 0.0
        sure_hours = None
        if hours and is_uncertain:
            sure_hours = confident_hours(as_found, skus.pack[skus.own_sku], worn)
        return Option("do nothing", hours or None, 0, Decimal(0), sure_hours)

    def _choice(self, as_found: Sizing) -> Choice:
        sizing = self.sizing
        replacement = self.replacement
        old = self.old
        packs = self.skus.pack[replacement.sku]
        total = to_ticks(old.cost) + replacement.spending
        labels = {candidate: label for label, candidate in self.index.items()}
        unused = (label for label in pack_labels() if label not in self.index)
        labels |= {i: next(unused) for i in smallest_first(sizing, packs) if i not in labels}
        # The stock is what can still be had, and does not limit what was already bought.
        in_service = obstacles.without_limits(sizing.task).prices.total(packs) or 0
        money = equal_money(sizing.site, in_service, total)
        worn = self.skus.worn(self.skus.nodes, replacement.sku, weighted=False)
        return Choice(
            allocation=Allocation(
                packs=packs,
                lifetime_hours=replacement.lifetime_hours,
                cost=total,
                proof=replacement.proof,
            ),
            worn=worn,
            to_build=packs[replacement.source == NONE],
            labels=labels,
            limited_by=self._limited_by(worn),
            rivals=uniform_packs(self.ledger, replacement.source, money, as_found),
            in_service=in_service,
            is_replan=True,
            service=self.ledger.service(replacement.source),
        )

    def _limited_by(self, worn: WornPacks) -> str:
        """A fixed battery is the limit, unless more money for the replan could renew it."""
        if self.upkeep:
            return obstacles.UPKEEP
        weakest = int(worn.lives_hours.argmin())
        battery = self.sizing.node(weakest).battery
        seeks_longest = self.limits.extra_budget is not None
        if battery is None:
            return "replan limits" if seeks_longest else "target"
        has_price = any(c.id == battery.cell and c.price for c in self.sizing.site.cells)
        sku = self.replacement.sku[weakest : weakest + 1]
        is_used = self.skus.worn(np.array([weakest]), sku).used.any()
        return (
            "replan limits" if seeks_longest and has_price and is_used else obstacles.FIXED_BATTERY
        )

    def _spares(self) -> dict[int, SparePack]:
        """By record: the packs that no node takes, and that could still be used."""
        taken = set(self.replacement.source.tolist())
        dates = self.ledger.dates
        spares = {}
        for number, share in enumerate(self.ledger.shares_left().tolist()):
            if share and number not in taken and not self.ledger.is_pinned[number]:
                record = self.ledger.records[number]
                built = record.built or (dates.as_of and dates.installed)
                spares[number] = SparePack(
                    record.pack, record.node, share, built.isoformat() if built else None
                )
        return spares

    def _work(self, plan: Plan) -> tuple[Work, ...]:
        sources: dict[str, tuple[str, str | None]] = {}
        remarks = {}
        for node in self._changed:
            name = self.sizing.node(node).id
            source = self.replacement.source[node]
            record = self.ledger.records[source]
            if source == NONE:
                sources[name] = ("rebuild", None)
            else:
                sources[name] = ("move", None if record.is_spare else record.node)
            remark = self._why_changed(node, plan)
            if remark:
                remarks[name] = remark
        nodes = {node.id: node for node in plan.nodes}
        configs = {config.node_id: config for config in plan.configs}
        swapped = swapped_devices(self.sizing, self.old)
        remarks |= dict.fromkeys(swapped, "it is now another device, with a fresh battery")
        for name, day in self.field.marked.removed.items():
            remarks[name] = f"marked as removed on {day}"
        unflashed = never_flashed(plan.nodes, plan.packs, [self.old.folder])
        work = list_work(self.old, nodes, configs, sources, remarks, unflashed)
        return tuple(replace(one, new_device=True) if one.id in swapped else one for one in work)

    def _why_changed(self, node: int, plan: Plan) -> str | None:
        if self.skus.own[node] == NONE:
            return None
        hours = self._own_lives[node]
        noun = "battery" if self.sizing.node(node).battery else "pack"
        task = self.sizing.task
        pack = self.skus.pack[self.skus.own_sku[node]]
        if not task.capacities.usable_capacity[task.kind[node], pack]:
            return "the site no longer allows its pack here"
        name = self.sizing.node(node).id
        if self.ledger.records[self.skus.own[node]].lost_share:
            by_level = f"going by its battery level, its pack would last {phrases.duration(hours)}"
            return self.field.causes.get(name, by_level).replace("its pack", f"its {noun}")
        if not hours and self.upkeep:
            return f"its {noun} is spent. If it was swapped on a round, mark that and replan"
        if not hours:
            return f"its {noun} is spent, or cannot give this current"
        if self.upkeep:
            left = phrases.duration(max(0, hours - self.skus.age_hours[node]))
            return f"its {noun} has {left} left, and a swap now costs less than a later one"
        weight = max(1, self.sizing.node(node).weight)
        if task.scenarios and task.scenarios.route[:, node].any():
            return "its pack is too likely to run out on the routes that the network may choose"
        if hours < plan.lifetime_hours * weight:
            return f"its {noun} would last {phrases.duration(hours)}"
        return None


def _cautions(plan: Plan, old: OldPlan, spending: Decimal, dates: Dates) -> Iterator[Problem]:
    site = plan.site
    if spending and site.budget is not None and plan.cost > site.budget:
        unspent = max(Decimal(0), site.budget - old.cost)
        yield Problem(
            f"spending {phrases.money(spending, site.currency)} more takes the total to "
            f"{phrases.money(plan.cost, site.currency)}, "
            f"past the budget of {phrases.money(site.budget, site.currency)}",
            f"To stay within it, add --extra-budget {phrases.money(unspent)}.",
        )
    if site.installed and not dates.is_given and dates.as_of == old.as_of:
        state = f"as full as they were on {dates.as_of}" if dates.as_of else "still full"
        yield Problem(
            f"this replan assumes that the packs in the field are {state}",
            "Add --as-of today to count the charge used.",
        )
    if dates.now_hours and old.routing == ADAPTIVE and plan.routing != ADAPTIVE:
        cause = "the nodes chose their own routes until now, so the charge used is an estimate"
        yield Problem(cause, "Measure the busiest nodes, or allow a margin.")
    if site.name != old.site:
        cause = f"the site's name was '{old.site}', so every node must be flashed with --force"
        yield Problem(cause, "If it is the same site, restore its name.")
    for cell in site.cells:
        was = old.cells.get(cell.id, cell)
        if (was.voltage_v, was.capacity_mah) != (cell.voltage_v, cell.capacity_mah):
            cause = f"the figures of {cell.id} have changed, and now apply to built packs too"
            yield Problem(cause, "If it is a different cell, give it a new id.")
