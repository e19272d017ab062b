"""A label for each pack."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from deploy.flashing.qr_code import code_for
from planner import phrases
from planner.bundle.node_words import device_and_role
from planner.bundle.pages.qr_codes import modules, svg_path
from planner.planning.plan import NodePlan, Pack, Plan, Upkeep
from planner.replanning.jobs import by_job


@dataclass(frozen=True)
class Label:
    number: int
    id: str
    kind: str
    """Its device and role, if it has either."""
    width: int
    """The id's width, in characters."""
    modules: int
    """The side of the QR code, in modules."""
    code: str
    """An SVG path, to be stroked one module wide."""
    kept: bool
    """Whether a replan leaves the node its pack, which then has a label already."""
    replace_by: str
    """When upkeep swaps the pack, in words. Empty if the plan has no upkeep."""


@dataclass(frozen=True)
class PackLabels:
    pack: Pack
    chemistry: str
    labels: list[Label]


def labels(plan: Plan) -> list[PackLabels]:
    """Return the labels grouped by pack type, which is the order in which packs are built."""
    work = plan.replan.work if plan.replan else ()
    jobs = by_job(work, plan.packs)
    kept = {item.id for item in (*jobs["nothing"], *jobs["reflash"])}
    nodes = defaultdict(list)
    for node in plan.nodes:
        nodes[node.pack].append(node)
    numbers = count(1)
    groups = []
    for pack in plan.packs:
        cell = plan.cells[next(iter(pack.strings))]
        found = [
            _label(next(numbers), node, node.id in kept, plan.upkeep) for node in nodes[pack.id]
        ]
        groups.append(PackLabels(pack, cell.chemistry or cell.id, found))
    return groups


def _label(number: int, node: NodePlan, kept: bool, upkeep: Upkeep | None) -> Label:
    square = modules(code_for(node.id))
    return Label(
        number=number,
        id=node.id,
        kind=device_and_role(node),
        width=phrases.width(node.id),
        modules=len(square),
        code=svg_path(square),
        kept=kept,
        replace_by=_replace_by(upkeep, node.id) if upkeep else "",
    )


def _replace_by(upkeep: Upkeep, node_id: str) -> str:
    swap = upkeep.next_round.get(node_id)
    if swap is None:
        return "No swap planned"
    if swap.date:
        return f"Replace by {swap.date}"
    return f"Replace after {phrases.duration(swap.hours)}"
