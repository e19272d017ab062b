"""What a plan's lifetime is based on, and warnings where it may promise too much."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from planner import phrases
from planner.arrays import Ints
from planner.errors import Problem
from planner.packs.wear import WornPacks
from planner.planning.pack_history import is_implied
from planner.planning.plan import Evidence, Plan
from planner.planning.sizing import Sizing
from planner.site.model.mac import LORAWAN
from planner.site.model.node import RELAY
from planner.site.model.site import PLANNED, Site

GIVEN = "given"
IMPLIED = "implied"

_DECIDING_LIFE = 2.0
"""A node decides the lifetime if it lasts at most this many times as long as the first to die."""
_WEAKEST_FIRST = ("modelled", "implied", "calibrated", "measured")
_ROUNDING = 1e-9
_FAR_BELOW = 0.75
"""A sure lifetime under this share of the nominal one is worth planning for."""


def source_words(site: Site, sources: Sequence[str]) -> list[str]:
    """Return each node's `power_source` as people are told it.

    In plan.json, any power that is not modelled is "measured". But one that was only typed in may
    be a guess, so it is called "given". One worked out from a dead pack is called "implied".
    """
    return [
        _kind_of_figure(site, index) if source == "measured" else source
        for index, source in enumerate(sources)
    ]


def _kind_of_figure(site: Site, index: int) -> str:
    node_id = site.nodes[index].id
    if is_implied(site.provenance.power_origins.get(node_id)):
        return IMPLIED
    return "measured" if site.provenance.is_measured(node_id) else GIVEN


def given_among(site: Site, deciding: dict[int, str]) -> int:
    """Count the deciding nodes that are "measured" in the evidence, but were only typed in."""
    measured = (index for index, basis in deciding.items() if basis == "measured")
    return sum(_kind_of_figure(site, index) == GIVEN for index in measured)


def deciding_nodes(sizing: Sizing, worn: WornPacks, first_to_die: int) -> dict[int, str]:
    """What the power of each node that decides the lifetime rests on, by its index in the site."""
    lives = worn.lives_hours
    decides = lives <= _DECIDING_LIFE * lives[first_to_die]
    # With weights, other nodes may decide the lifetime that was planned for.
    weighted = lives * (sizing.true_load / sizing.task.load)
    if not np.array_equal(weighted, lives):
        decides |= weighted <= _DECIDING_LIFE * weighted.min()
    if sizing.site.upkeep:
        decides |= lives < sizing.site.upkeep.service_hours * _DECIDING_LIFE
    indices = sizing.on_battery[decides].tolist()
    site = sizing.site
    sources = sizing.powers.sources
    bases = {index: sources[index] for index in indices}
    if sizing.powers.calibration:
        for index in indices:
            if sources[index] == "modelled" and not site.nodes[index].is_standalone:
                bases[index] = "calibrated"
    origins = site.provenance.power_origins
    implied = {name for name, origin in origins.items() if is_implied(origin)}
    if implied:
        bases |= {index: "implied" for index in indices if site.nodes[index].id in implied}
    return bases


def evidence_of(deciding: dict[int, str]) -> Evidence:
    counts = Counter(deciding.values())
    return Evidence(
        basis=next(basis for basis in _WEAKEST_FIRST if counts[basis]),
        measured=counts["measured"],
        calibrated=counts["calibrated"],
        modelled=counts["modelled"],
        implied=counts["implied"],
    )


def mesh_warnings(
    sizing: Sizing, packs: Ints, deciding: dict[int, str], is_replan: bool
) -> Iterator[Problem]:
    """Warn if packs are sized for traffic that the network may well send another way."""
    nodes = sizing.site.nodes
    is_built = ~sizing.task.fixed_packs[packs]
    if len(np.unique(packs[is_built])) < 2 or not _routes_itself(sizing):
        return
    if all(basis == "measured" or nodes[i].role != RELAY for i, basis in deciding.items()):
        return
    risk = "the gain over uniform packs may not appear"
    if sizing.site.upkeep:
        risk = "packs may run flat before their swaps"
    cause = (
        f"{risk}. This network chooses its own routes, and some of the relays that may limit "
        "its lifetime were not measured"
    )
    remedy = "Log every node's charge for a month, then replan with that log."
    if not is_replan:
        remedy = (
            "To be safe, start with the same pack on every node (pack_levels: 1), log for a "
            "month, then replan. The field guide shows how."
        )
    yield Problem(cause, remedy)


def _routes_itself(sizing: Sizing) -> bool:
    """Least-energy routes count too, as nothing makes the nodes follow them."""
    model = sizing.site.power_model
    if sizing.powers.routed is None or model.routing == PLANNED or model.mac_type == LORAWAN:
        return False
    return any(node.parent is None for node in sizing.powers.members.site.nodes)


def weight_warnings(plan: Plan) -> Iterator[Problem]:
    """Warn if the target is met only on paper, because a weight under 1 hides part of a load."""
    site = plan.site
    target_hours = site.target_hours
    if not target_hours or not plan.weighted_lifetime_hours:
        return
    needed_hours = target_hours * (1 - _ROUNDING)
    hours = plan.lifetime_hours
    sure = ""
    if site.planned_confidence and plan.uncertainty:
        hours = plan.uncertainty.confident_lifetime_hours
        sure = f" with {phrases.percent(plan.uncertainty.confidence)} confidence"
    light = [
        (planned.lifetime_hours or 0.0, node.id)
        for node, planned in zip(site.nodes, plan.nodes, strict=True)
        if node.weight < 1 and planned.pack
    ]
    if not light or hours >= min(needed_hours, plan.weighted_lifetime_hours * (1 - _ROUNDING)):
        return
    early = [name for life_hours, name in light if life_hours < needed_hours] or [min(light)[1]]
    cause = (
        f"a weight under 1 lets {phrases.nodes(early)} die before the target of "
        f"{phrases.duration(target_hours)}: the network lasts {phrases.duration(hours)}{sure}"
    )
    yield Problem(cause, "Remove the weights under 1 if every node must reach the target.")


def unsure_warnings(plan: Plan) -> Iterator[Problem]:
    """Warn if packs were chosen for the nominal lifetime, and the sure one falls well short."""
    site = plan.site
    if not plan.uncertainty or site.planned_confidence or site.upkeep or not site.builds_packs:
        return
    sure_hours = plan.uncertainty.lifetime_90_hours
    sure = f"the 90% lifetime is only {phrases.duration(sure_hours)}"
    remedy = "Add 'confidence: 90 %' to the site file, to choose packs for the 90% lifetime."
    if site.target_hours and sure_hours < site.target_hours * (1 - _ROUNDING):
        target = phrases.duration(site.target_hours)
        cause = f"the target of {target} is met only if your figures are exact: {sure}"
        yield Problem(cause, remedy)
    elif not site.target_hours and 0 < sure_hours < _FAR_BELOW * plan.lifetime_hours:
        yield Problem(f"the packs were chosen for the nominal lifetime, but {sure}", remedy)
