"""A label for each pack."""

import re
from dataclasses import dataclass
from functools import lru_cache

import segno

from deploy.flashing.qr_code import code_for
from planner import phrases
from planner.planning.plan import Pack, Plan

# Any mask makes a valid code, and searching all eight for the best takes six times as long.
_MASK = 2


@dataclass(frozen=True)
class Label:
    id: str
    width: int
    pack: Pack
    chemistry: str
    modules: int
    code: str
    """An SVG path, to be stroked one module wide."""
    kept: bool


def labels(plan: Plan) -> list[Label]:
    """By pack, as they are built."""
    work = plan.replan.work if plan.replan else ()
    kept = {item.id for item in work if item.action in ("nothing", "reflash")}
    packs, found = {pack.id: pack for pack in plan.packs}, []
    order = {label: number for number, label in enumerate(packs)}
    for node in sorted((n for n in plan.nodes if n.pack), key=lambda n: order[n.pack or ""]):
        pack = packs[node.pack or ""]
        cell = plan.cells[next(iter(pack.strings))]
        matrix = segno.make_qr(code_for(node.id), error="M", mask=_MASK).matrix
        path = "".join(f"M0 {y}.5{_runs(bytes(row))}" for y, row in enumerate(matrix))
        width, chemistry = phrases.width(node.id), cell.chemistry or cell.id
        found.append(Label(node.id, width, pack, chemistry, len(matrix), path, node.id in kept))
    return found


@lru_cache(maxsize=20_000)
def _runs(row: bytes) -> str:
    return "".join(
        f"m{len(light)} 0h{len(dark)}" for light, dark in re.findall(rb"(\0*)(\x01+)", row)
    )
