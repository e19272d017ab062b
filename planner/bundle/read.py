"""A bundle back to its plan, to replan from or to compare."""

from pathlib import Path
from typing import Any

from deploy.bundle import contents
from planner.bundle.plan_file.reading import read_plan_file
from planner.bundle.plan_file.schema import PlanFile, StoredCell
from planner.bundle.plan_file.writing import fingerprint
from planner.replanning.old_plan import OldPlan
from planner.site.model.hardware import Cell


def read_bundle(folder: str | Path) -> OldPlan:
    """A spreadsheet that was saved over does no harm here, so only what is read is verified."""
    folder = Path(folder)
    contents.verify(folder, ("plan.json", contents.NAME))
    content = (folder / "plan.json").read_bytes()
    stored = read_plan_file(content)
    if stored and _agrees(plan := _old_plan(folder, fingerprint(content), stored)):
        return plan
    raise contents.damaged(folder, "plan.json cannot be read")


def _agrees(plan: OldPlan) -> bool:
    """Whether every node, pack and cell that one part names is there in the other."""
    return (
        plan.nodes.keys() == plan.configs.keys()
        and {node.pack for node in plan.nodes.values()} <= {None, *plan.packs}
        and all(pack.strings.keys() <= plan.cells.keys() for pack in plan.packs.values())
    )


def _old_plan(folder: Path, mark: str, stored: PlanFile) -> OldPlan:
    replan, targets = stored.replan, contents.read_flashing(folder).targets
    packs = stored.packs + (replan.retired_packs if replan else ())
    return OldPlan(
        folder=folder,
        fingerprint=mark,
        site=stored.site,
        lifetime_hours=stored.lifetime_hours,
        weighted_lifetime_hours=stored.weighted_lifetime_hours,
        cost=stored.cost,
        installed=stored.installed,
        as_of=replan.as_of if replan else None,
        cells={cell["id"]: _cell(cell) for cell in stored.cells},
        packs={pack.id: pack for pack in packs},
        nodes={node.id: node for node in stored.nodes},
        configs={name: target.config for name, target in targets.items()},
        spare_packs=replan.spare_packs if replan else (),
        replanned_from=replan.replanned_from if replan else None,
        work=replan.work if replan else (),
    )


def _cell(stored: StoredCell) -> Cell:
    """It is never bought again, so its price breaks and stock no longer count."""
    values: dict[str, Any] = {key: value for key, value in stored.items() if key != "sources"}
    values.update(price_breaks={}, stock=None)
    return Cell.model_construct(**values)
