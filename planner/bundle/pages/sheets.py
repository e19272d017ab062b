"""What the build sheets say of each pack and node."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from deploy.bundle.manifest import checksum
from planner import phrases
from planner.bundle.pages.wiring import Wiring, wiring
from planner.planning.cautions import pack_hazards
from planner.planning.plan import Pack, Plan, Work
from planner.site.model import chemistry
from planner.site.model.hardware import Cell
from planner.site.model.site import Point

_CARE = {
    chemistry.ALKALINE: "Use holders, and never charge these cells.",
    chemistry.LI_FES2: "Use holders. Never solder to these cells, short them or charge them.",
    chemistry.LI_MNO2: "Use holders. Never solder to these cells, short them or charge them.",
    chemistry.LI_SOCL2: "Use holders or factory tabs. Never heat, short or charge these cells.",
    chemistry.NIMH: "Charge each cell fully, on its own, first. Never charge them in parallel.",
    chemistry.LI_ION: "Charge each cell fully first, so that all read the same. Use holders or "
    "factory tabs, and never solder to a cell.",
    None: "Use holders or factory tabs, and follow the maker's handling rules.",
}


@dataclass(frozen=True)
class NodeRow:
    id: str
    position: str
    remark: str
    pack_mark: str
    """Changes when the node's pack does, which clears its ticks."""
    record_mark: str


@dataclass(frozen=True)
class Sheet:
    pack: Pack
    chemistry: str | None
    to_build: int
    wiring: Wiring
    hazards: list[tuple[str, str]]
    parts: list[tuple[str, str, int]]
    steps: list[str]
    voltage: str
    voltage_note: str
    rows: list[NodeRow]


def build_sheets(plan: Plan) -> dict[str, object]:
    work = {item.id: item for item in plan.replan.work} if plan.replan else {}
    builds = {pack.id: pack.build for pack in plan.packs}
    rows, to_build = defaultdict(list), defaultdict[str | None, int](int)
    for node, place, config in zip(plan.nodes, plan.site.nodes, plan.configs, strict=True):
        refitted = node.pack_fitted if node.pack_fitted != str(plan.site.installed) else None
        marks = (f"{builds.get(config.pack)}{refitted}", repr(vars(config)))
        remark = _remark(work[node.id]) if work and node.pack else ""
        rows[node.pack].append(
            NodeRow(
                node.id, position_text(place), remark, *(checksum(m.encode())[:8] for m in marks)
            )
        )
        to_build[node.pack] += not work or work[node.id].action == "rebuild"
    sheets = [_sheet(plan, pack, to_build[pack.id], rows[pack.id]) for pack in plan.packs]
    return {"sheets": sheets, "mains": rows[None]}


def position_text(place: Point) -> str:
    if place.lat_deg is not None:
        return f"{place.lat_deg:.6f}, {place.lon_deg:.6f}"
    if place.x_m is None:
        return ""
    return (
        ", ".join(
            f"{round(metres, 2):.10g}"
            for metres in (place.x_m, place.y_m, place.z_m)
            if metres is not None
        )
        + " m"
    )


def _remark(work: Work) -> str:
    if work.action == "move":
        return "from the spares" if work.from_node is None else f"from {work.from_node}"
    return "build new" if work.action == "rebuild" else "keeps its pack"


def _sheet(plan: Plan, pack: Pack, to_build: int, rows: list[NodeRow]) -> Sheet:
    cells = [plan.cells[name] for name in pack.strings]
    family = chemistry.family(cells[0].chemistry)
    drawing = wiring(
        pack,
        bypass=family == chemistry.LI_SOCL2 and pack.series > 1,
        protection=family == chemistry.LI_ION and not all(cell.protected for cell in cells),
    )
    voltage, note = _voltage(pack, cells)
    return Sheet(
        pack,
        cells[0].chemistry,
        to_build,
        drawing,
        list(pack_hazards(pack, plan.cells)),
        [(item, plan.descriptions[item], count) for item, count in pack.parts.items()],
        list(_steps(pack, family, drawing)),
        voltage,
        note,
        rows,
    )


def _voltage(pack: Pack, cells: list[Cell]) -> tuple[str, str]:
    notes = []
    if pack.fresh_voltage_v > pack.voltage_v:
        # A new cell can read a little over. In lithium-ion that is overcharge.
        slack = 1 if chemistry.family(cells[0].chemistry) == chemistry.LI_ION else 1.03
        voltage = (
            f"{pack.voltage_v - pack.diode_drop_v:.2f} to {pack.fresh_voltage_v * slack:.2f} V"
        )
    else:
        voltage = f"about {pack.voltage_v:.2f} V"
        notes.append("New cells read up to a fifth above their nominal voltage.")
    if pack.diodes:
        notes.append("The diodes hide a dead string, so measure each one before its diode too.")
    if pack.series > 1:
        notes.append(f"A cell the wrong way round takes off about {2 * cells[0].voltage_v:g} V.")
    return voltage, " ".join(notes) or "At the connector, with no load."


def _steps(pack: Pack, family: str | None, drawing: Wiring) -> Iterator[str]:
    cells = phrases.listing(f"{n * pack.series} × {name}" for name, n in pack.strings.items())
    strings = pack.string_count
    alike = ", all new and from one lot" if strings * pack.series > 1 else ""
    yield f"Take {cells}{alike}. Note the lot."
    yield _CARE[family]
    if pack.series > 1:
        kind = ", each of one cell type" if len(pack.strings) > 1 else ""
        made = f"{phrases.count(strings, 'string')} of {pack.series}{kind}"
        yield f"Make {made}: each cell's + goes to the next cell's −."
    if drawing.bypass:
        yield "Fit a bypass diode across each cell, with its band at that cell's +."
    if strings > 1:
        part = "string" if pack.series > 1 else "cell"
        yield f"Measure each {part}. Join none that is reversed or reads lower than the others."
        if pack.diodes:
            yield f"Fit a blocking diode to each {part}'s + end, with its band facing away."
            yield "Join the banded ends of the diodes. Join the − ends."
        else:
            yield "Join the + ends. Join the − ends."
    if drawing.protection:
        yield f"Fit a protection circuit for {pack.series}S between the cells and the connector."
    yield "Fit the connector, red to + and black to −. Check its pins against the node's."
    yield "Insulate every joint. Check the open-circuit voltage, and note it below."
    yield "Stick on the node's label."
