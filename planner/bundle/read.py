"""A bundle back to its plan, to replan from or to compare."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from deploy.bundle import contents
from deploy.bundle.manifest import as_written, read_manifest
from planner.bundle.events.reading import read_events
from planner.bundle.plan_file.fingerprint import earlier_fingerprint
from planner.bundle.plan_file.reading import read_plan_file
from planner.bundle.plan_file.schema import PlanFile, StoredCell
from planner.planning.pack_history import FieldHistory
from planner.replanning.identities import stored_sinks
from planner.replanning.ledger import first_ledger
from planner.replanning.old_plan import OldPlan
from planner.site.model.catalogue import catalogue
from planner.site.model.cell_figures import filled_in
from planner.site.model.hardware import Cell
from planner.site.model.site import LEAST_ENERGY
from planner.tables.sections import convert_value


def read_bundle(folder: str | Path) -> OldPlan:
    """Return a bundle's plan with its events. Raises InputError if either cannot be used."""
    plan = read_plan(folder)
    return replace(plan, events=read_events(plan))


def read_plan(folder: str | Path) -> OldPlan:
    """Return a bundle's plan alone. Raises InputError if it is damaged, or needs a newer packplan.

    Only the files that are read are verified, so a spreadsheet that was saved over does no harm.
    """
    folder = Path(folder)
    manifest = contents.verify(folder, ("plan.json", contents.NAME))
    content = as_written((folder / "plan.json").read_bytes(), manifest.files["plan.json"]) or b""
    stored = read_plan_file(content)
    if stored:
        plan = _old_plan(folder, earlier_fingerprint(content), stored)
        if _is_consistent(plan):
            return plan
    raise contents.damaged(folder, "plan.json cannot be read")


def _is_consistent(plan: OldPlan) -> bool:
    """Whether every node, pack and cell that one part of the plan names is there in the others."""
    packs_by_ledger = {record.node: record.pack for record in plan.ledger if not record.is_spare}
    packs_by_node = {node.id: node.pack for node in plan.nodes.values() if node.pack}
    rounds = plan.upkeep.rounds if plan.upkeep else ()
    return (
        plan.nodes.keys() == plan.configs.keys()
        and {node.pack for node in plan.nodes.values()} <= {None, *plan.packs}
        and {record.pack for record in plan.ledger} <= plan.packs.keys()
        and packs_by_ledger == packs_by_node
        and all(name in packs_by_node for one in rounds for name in one.nodes)
        and all(pack.strings.keys() <= plan.cells.keys() for pack in plan.packs.values())
    )


def _old_plan(folder: Path, mark: str, stored: PlanFile) -> OldPlan:
    replan = stored.replan
    targets = contents.read_flashing(folder).targets
    manifest = read_manifest(folder)
    packs = stored.packs + (replan.retired_packs if replan else ())
    return OldPlan(
        folder=folder,
        fingerprint=stored.fingerprint or mark,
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
        uncertainty=stored.uncertainty,
        ledger=stored.ledger or first_ledger(stored.nodes),
        replanned_from=replan.replanned_from if replan else None,
        work=replan.work if replan else (),
        site_checksums=frozenset(manifest.sources.values() if manifest else ()),
        routing=stored.routing,
        routed_measurements=stored.routed_measurements,
        radio_scale=stored.calibration.radio_scale if stored.calibration else 1.0,
        duties=stored.duties,
        history=replan.history if replan else FieldHistory(),
        sinks=stored_sinks(stored.sinks, stored.nodes),
        optimum_for=_optimum_for(stored),
        upkeep=stored.upkeep,
        currency=stored.currency,
    )


def _optimum_for(stored: PlanFile) -> tuple[Decimal | None, float | None, int] | None:
    # Where routes are searched or sampled, the best plan that can be found is not a proven one.
    is_best = stored.method == "exact" and (stored.optimal or stored.routing != LEAST_ENERGY)
    if stored.replan or stored.upkeep or not is_best:
        return None
    return stored.budget, stored.target_lifetime_hours, stored.pack_levels


def _cell(stored: StoredCell) -> Cell:
    """Rebuild a cell from what the site stated then, with today's catalogue for the rest.

    Old cells are not bought again, so stock and price breaks are dropped.
    """
    # A site file's keys, such as "voltage", differ from the attributes, such as "voltage_v".
    attribute_of = {field.alias or name: name for name, field in Cell.model_fields.items()}
    stated = {}
    for key, attribute in attribute_of.items():
        value = stored.get(attribute)
        if key not in stored["sources"] and value not in (None, {}):
            stated[key] = value

    listed = stored.get("catalogue")
    figures = filled_in(_with_units(stated), listed if listed in catalogue() else None)
    values: dict[str, Any] = {
        "voltage_v": stored["voltage_v"],
        "capacity_mah": stored["capacity_mah"],
    }
    for key, figure in figures.items():
        values[attribute_of[key]] = convert_value(Cell, attribute_of[key], figure.value)
    for key, value in stated.items():
        values[attribute_of[key]] = value
    values.update(price_breaks={}, stock=None)
    return Cell.model_construct(**values)


def _with_units(stated: dict[str, Any]) -> dict[str, Any]:
    """Write the figures that the catalogue's rules read as a site file would, as in "1.5 V"."""
    units = {"voltage": "V", "end_voltage": "V", "capacity": "mAh"}
    return stated | {key: f"{stated[key]} {unit}" for key, unit in units.items() if key in stated}
