"""Where the modelled nodes' power goes, as stacked bars on one scale."""

from collections.abc import Iterable
from dataclasses import dataclass

from planner.planning.plan import NodePlan, Plan
from planner.site.model.node import RELAY, STANDALONE

PARTS = {
    "baseline": "Baseline",
    "listening": "Listening",
    "own": "Own reports",
    "forwarding": "Forwarding",
    "upkeep": "Control traffic",
}

_MOST_BARS = 16
_HUNGRIEST = 10


@dataclass(frozen=True)
class Bar:
    node: NodePlan
    remark: str
    length: float
    """The node's power, as a share of the hungriest node's."""
    shares: dict[str, float]


@dataclass(frozen=True)
class PowerChart:
    bars: list[Bar]
    parts: dict[str, str]
    """The legend: the name of each part that some bar has."""
    modelled: int
    hungriest: int | None
    """How many of the bars are the hungriest nodes, where not every node has one."""


def part_names(nodes: Iterable[NodePlan]) -> dict[str, str]:
    """Name the parts for these nodes. A device's activities are counted with its own reports."""
    with_parts = [node for node in nodes if node.power_parts_mw]
    if all(node.role == STANDALONE for node in with_parts):
        return PARTS | {"own": "Activities"}
    if any(node.device or node.role != RELAY for node in with_parts):
        return PARTS | {"own": "Own reports and activities"}
    return PARTS


def power_shares(node: NodePlan) -> dict[str, float]:
    """Return each part's share of a node's power. Parts that take none are left out."""
    parts_mw = node.power_parts_mw or {}
    total_mw = sum(parts_mw.values())
    return {part: mw / total_mw for part, mw in parts_mw.items() if mw > 0}


def power_chart(plan: Plan) -> PowerChart | None:
    """Return the chart, or None if no node is modelled.

    A small site has a bar for every modelled node. A larger one has bars for the hungriest nodes,
    the median one and the first to die.
    """
    modelled = (node for node in plan.nodes if node.power_parts_mw)
    ranked = sorted(modelled, key=lambda node: node.power_mw or 0, reverse=True)
    if not ranked:
        return None
    typical = None
    hungriest = None
    shown = ranked
    if len(ranked) > _MOST_BARS:
        typical = ranked[len(ranked) // 2]
        hungriest = _HUNGRIEST
        notable = (typical.id, plan.first_to_die)
        shown = ranked[:hungriest] + [node for node in ranked[hungriest:] if node.id in notable]
    most_mw = ranked[0].power_mw or 1
    bars = [_bar(node, most_mw, node is typical, node.id == plan.first_to_die) for node in shown]
    return PowerChart(bars, _parts_in(bars), len(ranked), hungriest)


def _bar(node: NodePlan, most_mw: float, is_typical: bool, is_first_to_die: bool) -> Bar:
    remarks = []
    if is_typical:
        remarks.append("typical")
    if is_first_to_die:
        remarks.append("first to die")
    length = (node.power_mw or 0) / most_mw
    return Bar(node, ", ".join(remarks), length, power_shares(node))


def _parts_in(bars: list[Bar]) -> dict[str, str]:
    names = part_names(bar.node for bar in bars)
    return {part: name for part, name in names.items() if any(part in bar.shares for bar in bars)}
