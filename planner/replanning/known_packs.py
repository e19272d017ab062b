"""The physical packs that a replan starts from."""

from collections.abc import Mapping
from dataclasses import replace

from planner.planning.pack_history import PackRecord
from planner.planning.sizing import Sizing
from planner.replanning.dates import Dates
from planner.replanning.old_plan import OldPlan
from planner.site.model.node import Node
from planner.site.model.site import ADAPTIVE


def known_packs(
    sizing: Sizing, old: OldPlan, index: Mapping[str, int], dates: Dates
) -> list[PackRecord]:
    """Return the old packs that may be used, and the batteries that came with new devices.

    `index` has the candidate that each label stands for.
    """
    nodes = {node.id: node for node in sizing.ratings.nodes}
    label_of = {candidate: label for label, candidate in index.items()}
    fixed_packs = zip(nodes.values(), sizing.task.fixed_pack.tolist(), strict=True)
    batteries = {node.id: label_of[pack] for node, pack in fixed_packs if node.battery}

    records = []
    for record in _with_a_known_charge(old, nodes, dates):
        node = None if record.is_spare else nodes.get(record.node)
        if node and node.battery and _is_its_battery(old, record, node):
            records.append(replace(record, pack=batteries.pop(node.id)))
        elif not old.packs[record.pack].fixed:
            records.append(replace(record, is_spare=True) if node and node.battery else record)
        # Any other fixed battery has left the site with its device.

    today = dates.today
    for name, label in batteries.items():
        fresh = PackRecord(
            pack=label,
            node=name,
            is_spare=False,
            built=today,
            fitted=today,
            drawn_mah=0.0,
            loads=(),
        )
        records.append(fresh)
    # A ledger cannot be empty. Packs that no node can use do no harm in it.
    return records or list(old.ledger)


def shelved_batteries(old: OldPlan) -> list[PackRecord]:
    """Return the fixed batteries of devices that were marked as removed, and may be put back."""
    return [record for record in old.ledger if record.is_spare and old.packs[record.pack].fixed]


def swapped_devices(sizing: Sizing, old: OldPlan) -> set[str]:
    """Return the ids of the old plan's nodes that are now another device, with its own battery."""
    records = {record.node: record for record in old.ledger if not record.is_spare}
    return {
        node.id
        for node in sizing.ratings.nodes
        if node.battery and node.id in records and not _is_its_battery(old, records[node.id], node)
    }


def _is_its_battery(old: OldPlan, record: PackRecord, node: Node) -> bool:
    """Whether the pack on a node is the fixed battery that the site now describes.

    If the device is the same, another battery is taken for a corrected description. Its history is
    kept, which is the cautious reading.
    """
    pack = old.packs[record.pack]
    battery = node.battery
    is_same_design = battery is not None and (
        (pack.strings, pack.series) == ({battery.cell: battery.strings}, battery.series)
    )
    # A node that was taken down and put back is not in the old plan, and is the device that it was.
    was = old.nodes[node.id].device if node.id in old.nodes else node.device
    return was == node.device or (was is None and is_same_design)


def _with_a_known_charge(old: OldPlan, nodes: Mapping[str, Node], dates: Dates) -> list[PackRecord]:
    """If a node chose its own routes and was never measured, nobody knows what its pack has given.

    So that pack is not offered as a spare when the node leaves the site.
    """
    if old.routing != ADAPTIVE or not dates.now_hours:
        return list(old.ledger)
    return [
        record
        for record in old.ledger
        if record.is_spare
        or record.node in nodes
        or old.nodes[record.node].power_source != "modelled"
    ]
