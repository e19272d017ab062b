"""Check the cells that nodes name, under `battery` and `cells`, against the site's list."""

from collections.abc import Iterable
from dataclasses import replace

from planner.errors import Location
from planner.site.cells import Inventory, with_built_in_cell
from planner.site.model.catalogue import catalogue
from planner.site.model.node import Node
from planner.site.nodes import Points
from planner.tables.entry import Entry
from planner.tables.sections import Report
from planner.values.numbers import suggestion


def match_cells(root: Entry, inventory: Inventory, points: Points, report: Report) -> Inventory:
    """Return the inventory with the catalogue's cells that serve as fixed batteries added.

    A cell that has no price, and is some node's fixed battery, is not offered for packs.
    """
    batteries: dict[str, Location] = {}
    named: dict[str, Location] = {}
    # With no sound node, the site is taken to be a usual one, whose packs come from its list.
    uses_the_list = not points.nodes
    for node, entry in zip(points.nodes, points.entries, strict=True):
        if node.mains:
            continue
        if node.battery and node.battery.cell not in batteries:
            batteries[node.battery.cell] = _where(root, node, entry, "battery")
        for cell_id in node.cells or ():
            if cell_id not in named:
                named[cell_id] = _where(root, node, entry, "cells")
        uses_the_list |= not node.battery and not node.cells
    uses_the_list &= not has_faulty_hardware(points)

    for cell_id, at in batteries.items():
        inventory = _with_battery(inventory, cell_id, at, report)
    _check_named(inventory, named, report)

    unpriced = {name for name, entry in inventory.entries.items() if "price" not in entry}
    offered = tuple(name for name in inventory.offered if name not in unpriced & batteries.keys())
    to_buy = [*(offered if uses_the_list else ()), *named]
    _report_unpriced(inventory, unpriced.intersection(to_buy), report)
    if uses_the_list and "cells" not in root:
        report.error("'cells' is missing", "Add it: 'packplan init' shows how.", root.at())
    elif uses_the_list and inventory.offered and not offered:
        cause = "some nodes have no battery, and no cell has a price to build their packs from"
        report.error(cause, "Give the cells a price, or every node a battery.", root.at("cells"))
    return replace(inventory, offered=offered)


def has_faulty_hardware(points: Points) -> bool:
    """Whether a fault that has been reported may have hidden some node's battery or cells."""
    return points.has_faulty_layer or any(
        node.needs_a_pack and ("battery" in row or ("cells" in row and not node.cells))
        for node, row in zip(points.nodes, points.rows, strict=True)
    )


def _where(root: Entry, node: Node, entry: Entry, key: str) -> Location:
    """The line on which a node's key is written, whether it is its own or inherited."""
    devices = root.get("devices")
    device = devices.get(node.device or "") if isinstance(devices, Entry) else None
    layers = (entry, device, root.get("node_defaults"))
    stating = (layer for layer in layers if isinstance(layer, Entry) and key in layer)
    return next(stating, entry).at(key)


def _with_battery(inventory: Inventory, cell_id: str, at: Location, report: Report) -> Inventory:
    if cell_id in inventory.entries:
        return inventory
    if cell_id.casefold() in catalogue():
        return with_built_in_cell(inventory, cell_id, at, report)
    known = [*inventory.entries, *catalogue()]
    # People name a size, such as CR2032, and leave out the maker.
    of_that_size = [name for name in known if name.casefold().endswith(f"-{cell_id.casefold()}")]
    meant = f"Did you mean '{of_that_size[0]}'?" if of_that_size else suggestion(cell_id, known)
    remedy = (
        f"{meant} Several cells are written as {{cell: energizer-e91, series: 2}}. A cell of your "
        "own goes under the site's cells, with its chemistry, voltage and capacity."
    )
    report.error(f"battery: there is no cell '{cell_id}'", remedy, at)
    return inventory


def _check_named(inventory: Inventory, named: dict[str, Location], report: Report) -> None:
    for cell_id, at in named.items():
        if cell_id in inventory.entries:
            continue
        remedy = f"List it under the site's cells, as in '{{id: {cell_id}, price: 2.10}}'."
        if cell_id.casefold() not in catalogue():
            remedy = f"{suggestion(cell_id, inventory.entries)} Or list it under the site's cells."
        report.error(f"cells: the site lists no cell '{cell_id}', so it has no price", remedy, at)


def _report_unpriced(inventory: Inventory, cell_ids: Iterable[str], report: Report) -> None:
    for cell_id in sorted(cell_ids):
        at = inventory.entries[cell_id].at()
        report.error("'price' is missing", "Add the price of one cell.", at)
