"""What the build sheets say of each pack and node."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from deploy.bundle.manifest import checksum
from planner.bundle.pages.wiring import Wiring, wiring
from planner.packs.assembly import BYPASS_DIODE, assembly_steps, blocking_diode, voltage_check
from planner.packs.parts import UNPRICED
from planner.packs.safety import Build, Hazard
from planner.planning.plan import NodePlan, Pack, Plan, Work
from planner.replanning.jobs import INSTALL, NEW_BATTERY, by_job
from planner.site.model.hardware import SupplyRules
from planner.site.model.site import Point

_REMARKS = {INSTALL: "install", NEW_BATTERY: "fit a new battery", "rebuild": "build new"}


@dataclass(frozen=True)
class NodeRow:
    id: str
    device: str
    position: str
    remark: str
    pack_mark: str
    """A checksum that changes when the node's pack does, which clears its ticks."""
    record_mark: str
    """A checksum that changes when the node's record does, which clears its "flashed" tick."""


@dataclass(frozen=True)
class Sheet:
    pack: Pack
    chemistry: str | None
    to_build: int
    wiring: Wiring
    hazards: list[Hazard]
    parts: list[tuple[str, str, int]]
    steps: list[str]
    voltage: str
    voltage_note: str
    rows: list[NodeRow]


def build_sheets(plan: Plan) -> dict[str, object]:
    """Return the values that build-sheets.html needs.

    Each pack has a sheet. Nodes with a fixed battery or on mains have only a checklist.
    """
    jobs = by_job(plan.replan.work, plan.packs) if plan.replan else {}
    remarks = {item.id: _remark(job, item, plan) for job, work in jobs.items() for item in work}
    builds = {pack.id: pack.build for pack in plan.packs}
    rows = defaultdict(list)
    supplies: dict[str | None, list[SupplyRules]] = defaultdict(list)
    for node, place, config in zip(plan.nodes, plan.site.nodes, plan.configs, strict=True):
        refitted = node.pack_fitted if node.pack_fitted != str(plan.site.start_of(place)) else None
        row = NodeRow(
            id=node.id,
            device=node.device or "",
            position=position_text(place),
            remark=remarks.get(node.id, ""),
            pack_mark=_mark(f"{builds.get(config.pack)}{refitted}"),
            record_mark=_mark(repr(config.stored_fields())),
        )
        rows[node.pack].append(row)
        supplies[node.pack].append(plan.site.supply_of(place))
    if plan.replan:
        to_build = Counter(item.new_pack for item in jobs["rebuild"])
    else:
        to_build = Counter(node.pack for node in plan.nodes)
    sheets = [
        _sheet(plan, pack, to_build[pack.id], rows[pack.id], _tightest(supplies[pack.id]))
        for pack in plan.packs
        if not pack.fixed
    ]
    fixed = [(pack, rows[pack.id]) for pack in plan.packs if pack.fixed]
    return {"sheets": sheets, "fixed": fixed, "mains": rows[None]}


def _tightest(supplies: list[SupplyRules]) -> SupplyRules:
    """Return the supply with the lowest maximum, since a pack may go to any node of its type."""
    return min(supplies, key=lambda supply: supply.max_voltage_v or math.inf)


def position_text(place: Point | NodePlan) -> str:
    """Return a position in degrees or metres, or an empty text if there is none."""
    if place.lat_deg is not None:
        return f"{place.lat_deg:.6f}, {place.lon_deg:.6f}"
    if place.x_m is None:
        return ""
    known = [metres for metres in (place.x_m, place.y_m, place.z_m) if metres is not None]
    return ", ".join(f"{round(metres, 2):.10g}" for metres in known) + " m"


def _mark(text: str) -> str:
    return checksum(text.encode())[:8]


def _remark(job: str, work: Work, plan: Plan) -> str:
    if work.new_pack is None:
        return ""
    if job == "move":
        return (
            "gets a spare pack"
            if work.from_node is None
            else f"gets the pack from {work.from_node}"
        )
    if job in _REMARKS:
        return _REMARKS[job]
    is_fixed = any(pack.fixed and pack.id == work.new_pack for pack in plan.packs)
    return "keeps its battery" if is_fixed else "keeps its pack"


def _part_text(plan: Plan, build: Build, item: str) -> str:
    """Describe a part to the builder, who needs to know which diode it is, and not its price."""
    description = plan.descriptions[item]
    if description.startswith(UNPRICED):
        diodes = {"blocking diode": blocking_diode(build), "bypass diode": BYPASS_DIODE}
        return diodes.get(item, "See the steps")
    return description


def _sheet(
    plan: Plan, pack: Pack, to_build: int, rows: list[NodeRow], supply: SupplyRules
) -> Sheet:
    build = pack.as_built(plan.cells)
    voltage, note = voltage_check(build, supply)
    return Sheet(
        pack=pack,
        chemistry=build.cells[0][0].chemistry,
        to_build=to_build,
        wiring=wiring(pack, build.protection),
        hazards=plan.hazards[pack.id],
        parts=[(item, _part_text(plan, build, item), count) for item, count in pack.parts.items()],
        steps=list(assembly_steps(build)),
        voltage=voltage,
        voltage_note=note,
        rows=rows,
    )
