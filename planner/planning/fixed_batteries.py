"""Warnings about fixed batteries. Their makers fitted them, so a broken limit is no refusal."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from planner import phrases
from planner.errors import Problem
from planner.packs.discharge import volts_over_window
from planner.packs.eligibility import Conditions
from planner.planning.sizing import Sizing

_LISTED_NODES = 5


def battery_warnings(sizing: Sizing) -> Iterator[Problem]:
    """Yield a warning for each distinct doubt, which names the nodes that it is about."""
    ratings = sizing.ratings
    nodes_by_doubt: dict[tuple[str, str, str], list[int]] = defaultdict(list)
    for number, here in enumerate(ratings.conditions):
        battery = here.hardware.battery
        if battery is None:
            continue
        nodes = np.flatnonzero(ratings.of_node == number).tolist()
        for doubt, remedy in _doubts(sizing, here, battery.cell, battery.series):
            nodes_by_doubt[battery.cell, doubt, remedy] += nodes
    for (cell_id, doubt, remedy), nodes in nodes_by_doubt.items():
        names = phrases.nodes([sizing.node(node).id for node in sorted(nodes)], _LISTED_NODES)
        at = sizing.site.provenance.of_node(int(sizing.on_battery[min(nodes)]))
        yield Problem(f"the fixed {cell_id} battery of {names}: {doubt}", remedy, at)


def _doubts(
    sizing: Sizing, here: Conditions, cell_id: str, series: int
) -> Iterator[tuple[str, str]]:
    cell = next(cell for cell in sizing.candidates.cells if cell.id == cell_id)
    supply = here.hardware.supply
    over_v = volts_over_window(cell, supply, series)
    if over_v:
        yield (
            f"when fresh, its {series * cell.fresh_v:.4g} V is {over_v:.3g} V over max_voltage",
            "If the maker fits this battery, the device can take it: write 'supply: {min_voltage: "
            f"{supply.min_voltage_v:g} V, max_voltage: {series * cell.fresh_v:.4g} V}}'. If not, "
            "check the battery and its series count.",
        )
    for reason in sizing.ratings.eligibility.doubts(here):
        remedy = "The battery may not last as long as the plan says. Check the device's datasheet."
        yield reason, remedy
