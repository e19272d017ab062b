"""An old plan's packs as they stand today: which they are, and how much is left in each."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from planner.allocation.general.pack_flow import NONE
from planner.allocation.general.rework import FieldPacks
from planner.arrays import Floats
from planner.packs.candidates import Candidates
from planner.packs.life import LoadedPacks
from planner.planning.plan import NodePlan, SparePack
from planner.planning.sizing import Sizing
from planner.replanning.old_plan import OldPlan
from planner.site.model.site import Site


@dataclass(frozen=True)
class Dates:
    installed: date
    since: date
    """When the old plan's packs were as it says."""
    as_of: date


def hours_between(start: date | str, end: date) -> float:
    return (end - (date.fromisoformat(start) if isinstance(start, str) else start)).days * 24.0


def with_old_packs(site: Site, new: Candidates, old: OldPlan) -> tuple[Candidates, dict[str, int]]:
    """The candidates, then old types that could not be built today. Also each old label's index."""
    listed = {cell.id for cell in new.cells}
    held = {name for pack in old.packs.values() for name in pack.strings}
    cells = (*new.cells, *(old.cells[name] for name in sorted(held - listed)))
    strings = np.pad(new.strings, ((0, 0), (0, len(cells) - len(new.cells))))
    known, index = replace(new, cells=cells, strings=strings), {}
    for label, pack in old.packs.items():
        row = [pack.strings.get(cell.id, 0) for cell in cells]
        same = (known.strings == row).all(axis=1) & (known.series == pack.series)
        matches = np.flatnonzero(same & (known.has_diodes == pack.diodes))
        index[label] = int(matches[0]) if len(matches) else len(known.series)
        if not len(matches):
            stated_v = site.pack.diode_drop_v
            drop_v = pack.diode_drop_v if stated_v is None else stated_v * pack.diodes
            known = Candidates(
                cells,
                np.vstack([known.strings, row]),
                np.append(known.series, pack.series),
                np.append(known.has_diodes, pack.diodes),
                np.append(known.diode_v, drop_v),
            )
    return known, index


def field_packs(
    sizing: Sizing, old: OldPlan, index: dict[str, int], dates: Dates | None
) -> tuple[FieldPacks, list[SparePack]]:
    """For the solver, and each as it would be listed if it came free."""
    on_nodes = [node for node in old.nodes.values() if node.pack]
    place = {sizing.node(i).id: i for i in range(len(sizing.on_battery))}
    owner = np.array([place.get(n.id, NONE) for n in on_nodes] + [NONE] * len(old.spare_packs))
    listed = [SparePack(n.pack or "", n.id, _share_left(n), n.pack_built) for n in on_nodes]
    listed += old.spare_packs
    pack = np.array([index[spare.pack] for spare in listed])
    left, age_hours = np.array([spare.charge_left for spare in listed]), np.zeros(len(listed))
    if dates:
        reserves = sizing.task.reserves
        elapsed = np.full(len(listed), hours_between(dates.since, dates.as_of))
        # When a node's power changed is not known, so take the worse of the plan and the site.
        planned = np.pad([_planned_drain(old, n) for n in on_nodes], (0, len(old.spare_packs)))
        reserve = reserves.reserve[sizing.task.kind[owner], pack] * (owner != NONE)
        now: Floats = np.divide(
            sizing.true_draw[owner], reserve, out=planned * 0, where=reserve > 0
        )
        draining = LoadedPacks(
            left, np.maximum(planned, now), reserves.decay_per_hour[pack], elapsed
        )
        left = draining.left_after(elapsed)
        listed = [
            replace(spare, charge_left=share, built=spare.built or dates.installed.isoformat())
            for spare, share in zip(listed, left.tolist(), strict=True)
        ]
        age_hours = np.array([hours_between(spare.built or "", dates.as_of) for spare in listed])
    return FieldPacks(pack, left, age_hours, owner), listed


def _full_mwh(steps: dict[str, float]) -> float:
    return steps["nominal"] - steps["cutoff"] - steps["temperature"] - steps["margin"]


def _share_left(node: NodePlan) -> float:
    return (
        1 - node.energy_mwh["used"] / _full_mwh(dict(node.energy_mwh)) if node.energy_mwh else 1.0
    )


def _planned_drain(old: OldPlan, node: NodePlan) -> float:
    """The share of a full pack that its load takes in an hour."""
    pack = old.packs[node.pack or ""]
    full_mwh = _full_mwh(dict(node.energy_mwh)) if node.energy_mwh else pack.energy_mwh
    return (node.usable_mah or 0) * pack.voltage_v / (node.lifetime_hours or np.inf) / full_mwh
