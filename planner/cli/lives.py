"""How long each node lasts, in the terminal. This is the answer where every battery is fixed."""

from collections import defaultdict
from typing import TYPE_CHECKING

from planner import phrases
from planner.cli.output import say, show_table

if TYPE_CHECKING:
    from planner.planning.plan import NodePlan, Plan

_MOST_ROWS = 20


def show_lives(plan: "Plan") -> None:
    """Print a row for each node on battery, or for each device if there are many nodes."""
    nodes = sorted((node for node in plan.nodes if node.pack), key=_time_left)
    batteries = {pack.id: pack.layout for pack in plan.packs}
    life_heading = "Life"
    if plan.uncertainty:
        life_heading = "Median life" if plan.routing == "adaptive" else "Nominal life"
    if len(nodes) <= _MOST_ROWS:
        _show_nodes(nodes, batteries, life_heading)
    else:
        _show_devices(nodes, batteries, life_heading)
    if plan.replan and plan.replan.as_of:
        say("  Each node's life is counted from the day that its battery was fitted.")


def _time_left(node: "NodePlan") -> float:
    if node.remaining_hours is not None:
        return node.remaining_hours
    return node.lifetime_hours or 0


def _show_nodes(nodes: list["NodePlan"], batteries: dict[str, str], life_heading: str) -> None:
    ends = "Ends" if nodes[0].end_date else ""
    headings = ("Node", "Device", "Battery", "Power", "Battery current", life_heading, ends)
    rows = [
        (
            node.id,
            node.device or "-",
            batteries[node.pack or ""],
            phrases.power(node.power_mw or 0),
            phrases.current(node.current_ma or 0, 3),
            phrases.duration(node.lifetime_hours or 0),
            node.end_date or "",
        )
        for node in nodes
    ]
    show_table([headings, *rows], "<<<>>><")


def _show_devices(nodes: list["NodePlan"], batteries: dict[str, str], life_heading: str) -> None:
    groups = defaultdict(list)
    for node in nodes:
        groups[node.device, node.pack].append(node)
    headings = (
        "Device",
        "Battery",
        "Nodes",
        "Power",
        "Battery current",
        life_heading,
        "First to die",
    )
    rows = [
        (
            device or "-",
            batteries[pack or ""],
            f"{len(group):,}",
            phrases.extent([node.power_mw or 0 for node in group], phrases.power),
            phrases.extent(
                [node.current_ma or 0 for node in group], lambda ma: phrases.current(ma, 3)
            ),
            phrases.extent([node.lifetime_hours or 0 for node in group], phrases.duration),
            group[0].id,
        )
        for (device, pack), group in groups.items()
    ]
    show_table([headings, *rows], "<<>>>><")
    say("  The report and nodes.csv give each node's life.")
