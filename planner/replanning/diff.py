"""What differs between two plans, as work at each node."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from deploy.bundle.flash_log import FlashLog
from deploy.config import NodeConfig
from planner import phrases
from planner.planning.pack_history import is_implied
from planner.planning.plan import NodePlan, Pack, Work
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import POSITION_KEYS

ACTIONS = ("rebuild", "move", "reflash", "remove", "nothing")
"""What a node may need."""
NEW_NODE = "new node"
"""What the reason starts with, for work at a node that the old plan did not have."""
_NOTABLE_POWER_CHANGE = 5e-4
"""A smaller relative change might not show in the four figures to which powers are printed."""
_DRIFTING_FIGURES = ("expected_lifetime_hours", "planned_power_uw", "usable_mah")
"""The fields of a node's record that are estimates."""

PackSource = tuple[str, str | None]
"""How a node gets another pack: ("rebuild", None), or ("move", the node that gives it up)."""


@dataclass(frozen=True)
class Diff:
    """The lifetimes of two plans, and the work that turns the old one into the new."""

    old_lifetime_hours: float
    new_lifetime_hours: float
    work: tuple[Work, ...]


def compare(old: OldPlan, new: OldPlan) -> Diff:
    """Compare two plans. A replan of `old` already lists its work, which is used as it is."""
    if new.replanned_from == old.fingerprint:
        return Diff(old.lifetime_hours, new.lifetime_hours, new.work)
    unflashed = never_flashed(new.nodes.values(), new.packs.values(), [old.folder, new.folder])
    work = list_work(old, new.nodes, new.configs, _pack_sources(old, new), {}, unflashed)
    return Diff(old.lifetime_hours, new.lifetime_hours, tuple(work))


def never_flashed(
    nodes: Iterable[NodePlan], packs: Iterable[Pack], bundles: Iterable[Path]
) -> set[str]:
    """Return the nodes with a fixed battery that these bundles' flash logs do not show as flashed.

    They are taken for bought devices, which cannot hold a node record. A node with a planned route
    is never among them, because the plan holds only if the node is told that route.
    """
    fixed = {pack.id for pack in packs if pack.fixed}
    names = {node.id for node in nodes if node.pack in fixed and node.parent_address is None}
    for bundle in bundles if names else ():
        names -= FlashLog(bundle).holders.keys()
    return names


def _pack_sources(old: OldPlan, new: OldPlan) -> dict[str, PackSource]:
    """Give each node whose pack changes the first freed pack of that build, or else a new one."""
    old_builds = _builds(old)
    new_builds = _builds(new)
    givers: dict[str, deque[str]] = defaultdict(deque)
    for name, build in old_builds.items():
        if new_builds.get(name) != build:
            givers[build].append(name)
    sources: dict[str, PackSource] = {}
    for name, build in new_builds.items():
        if old_builds.get(name) == build:
            continue
        if givers[build]:
            sources[name] = ("move", givers[build].popleft())
        else:
            sources[name] = ("rebuild", None)
    return sources


def _builds(plan: OldPlan) -> dict[str, str]:
    return {name: plan.packs[node.pack].build for name, node in plan.nodes.items() if node.pack}


def list_work(
    old: OldPlan,
    nodes: Mapping[str, NodePlan],
    configs: Mapping[str, NodeConfig],
    sources: Mapping[str, PackSource],
    remarks: Mapping[str, str],
    unflashed: Collection[str],
) -> Iterator[Work]:
    """Yield the work at each of the new plan's nodes, and then at each node that has gone.

    All the mappings are by node id. `sources` has only the nodes that get another pack, and
    `remarks` has any further reason to give for a node. The `unflashed` nodes need no record.
    """
    takers = {giver: name for name, (_, giver) in sources.items() if giver is not None}
    gone = [name for name in old.nodes if name not in nodes]
    for name in [*nodes, *gone]:
        before = old.nodes.get(name)
        after = nodes.get(name)
        reflash = (
            after is not None and name not in unflashed and old.configs.get(name) != configs[name]
        )
        if name in sources:
            action, giver = sources[name]
        else:
            action = _action_without_new_pack(before, after, reflash=reflash)
            giver = None

        reasons = _reasons(before, after, remarks.get(name))
        if not reasons and action == "reflash":
            reasons.append(_record_change(old.configs[name], configs[name]))
        if name in takers:
            reasons.append(f"its pack goes to {takers[name]}")
        usual = "unchanged" if action == "nothing" else "the plan gives it another pack"
        yield Work(
            id=name,
            action=action,
            old_pack=_pack_of(before),
            new_pack=_pack_of(after),
            from_node=giver,
            reflash=reflash,
            reason="; ".join(reasons) or usual,
        )


def _pack_of(node: NodePlan | None) -> str | None:
    return node.pack if node else None


def _action_without_new_pack(
    before: NodePlan | None, after: NodePlan | None, *, reflash: bool
) -> str:
    if after is None or (_pack_of(before) and not after.pack):
        return "remove"
    return "reflash" if reflash else "nothing"


def _reasons(before: NodePlan | None, after: NodePlan | None, remark: str | None) -> list[str]:
    """Return what has changed about the node itself, in words."""
    if before is None:
        return [NEW_NODE]
    if after is None:
        return [remark or "no longer in the site"]
    reasons = list(_differences(before, after))
    if remark:
        reasons.append(remark)
    return reasons


def has_only_drifted(held: NodeConfig, due: NodeConfig, drift: float) -> bool:
    """Return whether two records differ only in their estimates, each by at most this share."""
    figures = {name: getattr(held, name) for name in _DRIFTING_FIGURES}
    # The figures are whole numbers, so if any drift is allowed, a rounding step is allowed too.
    rounding = 1 if drift > 0 else 0
    is_near = all(
        abs(getattr(due, name) - was) <= max(was * drift, rounding) for name, was in figures.items()
    )
    return is_near and replace(due, **figures) == held


def is_rerouted(before: NodePlan | None, after: NodePlan) -> bool:
    """Whether a node that is in the field is told a parent that it was not told before."""
    if before is None or after.parent_address is None:
        return False
    return before.parent_address is None or before.parent != after.parent


def _differences(before: NodePlan, after: NodePlan) -> Iterator[str]:
    if is_rerouted(before, after):
        yield f"it now sends to {after.parent}"
    if any(getattr(before, axis) != getattr(after, axis) for axis in POSITION_KEYS):
        yield "its position changed"
    if bool(before.pack) != bool(after.pack):
        yield "now on battery" if after.pack else "now on mains"
    elif (
        before.power_mw
        and after.power_mw
        and abs(after.power_mw / before.power_mw - 1) > _NOTABLE_POWER_CHANGE
    ):
        how = after.power_source
        if how == before.power_source == "modelled":
            how = "rerouted" if before.parent != after.parent else "modelled load changed"
        elif is_implied(after.power_origin):
            how = "worked out from how fast a pack drained"
        elif after.power_adjustment_mw:
            how = "measured, and adjusted for a change of load"
        elif how == "measured":
            # The figure may be a measurement or only typed in, and a bundle does not say which.
            how = f"from {after.power_origin or 'the site file'}"
        was = phrases.power(before.power_mw, 4)
        now = phrases.power(after.power_mw, 4)
        yield f"power changed from {was} to {now} ({how})"


def _record_change(held: NodeConfig, due: NodeConfig) -> str:
    """Say why the record that a node holds must be replaced by the one that is due."""
    if held.site_id != due.site_id:
        return "the site was renamed"
    if held.capacity_mah == due.capacity_mah and held.voltage_mv != due.voltage_mv:
        return "its pack has changed, so its usage count starts again"
    if held.pack != due.pack:
        return f"its pack is now labelled {due.pack}"
    if held.has_route and not due.has_route:
        return "it no longer has a planned route"
    if held.tx_power_dbm != due.tx_power_dbm:
        return f"it now transmits at {due.tx_power_dbm} dBm"
    if (held.address, held.parent_address) != (due.address, due.parent_address):
        return f"its address is now {due.address}, and its parent's {due.parent_address}"
    was = phrases.duration(held.expected_lifetime_hours)
    now = phrases.duration(due.expected_lifetime_hours)
    return f"its expected life changed from {was} to {now}"
