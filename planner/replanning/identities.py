"""What a replan must not change unawares: each sink's address, and which node an id stands for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from planner import phrases
from planner.errors import InputError, Location
from planner.planning.plan import NodePlan
from planner.planning.routes.addresses import free_sink_addresses, sink_addresses
from planner.replanning.old_plan import OldPlan
from planner.site.model.node import Node
from planner.site.model.site import PLANNED, POSITION_KEYS, Sink, Site

_Spot = tuple[float | None, ...]
"""A position, rounded to about a centimetre."""


def stored_sinks(
    stored: Sequence[Mapping[str, str | float]], nodes: Sequence[NodePlan]
) -> tuple[Sink, ...]:
    """Return the sinks of a plan.json, each with its address if it had one.

    Earlier releases stored no address, but told it to the sink's children. A sink with no child
    had the next free one.
    """
    told = {node.parent: node.parent_address for node in nodes if node.parent_address is not None}
    free = free_sink_addresses({*told.values(), *(node.address for node in nodes)})
    sinks = []
    for keys in stored:
        sink_id = str(keys["id"])
        address = keys.get("address", told.get(sink_id))
        if address is None and told:
            address = next(free)
        known = {key: keys[key] for key in POSITION_KEYS if key in keys}
        identity = {"id": sink_id, "address": None if address is None else int(address)}
        sinks.append(Sink.model_construct().model_copy(update=known | identity))
    return tuple(sinks)


def with_old_sink_addresses(site: Site, old: OldPlan) -> Site:
    """Return the site with an address stated for each sink: its old one, if it had one.

    An address stated in the site wins. That of a deleted sink is not given to another.
    """
    retired = {sink.address for sink in old.sinks} - {None}
    if not retired and site.power_model.routing != PLANNED:
        return site
    stated = {node.address for node in site.nodes} | {sink.address for sink in site.sinks}
    sinks = []
    for sink, former in zip(site.sinks, _former_sinks(site.sinks, old.sinks), strict=True):
        if sink.address is None and former and former.address not in stated:
            sinks.append(sink.model_copy(update={"address": former.address}))
        else:
            sinks.append(sink)
    numbers = sink_addresses(sinks, stated | retired | set(old.addresses.values()))
    addressed = tuple(
        sink.model_copy(update={"address": number})
        for sink, number in zip(sinks, numbers, strict=True)
    )
    return site.model_copy(update={"sinks": addressed})


def _former_sinks(sinks: Sequence[Sink], old_sinks: Sequence[Sink]) -> list[Sink | None]:
    """Return the old sink that each one is: by its id, or by its position if it was renamed."""
    if len(sinks) == len(old_sinks) == 1:
        return [old_sinks[0]]
    by_id = {sink.id: sink for sink in old_sinks}
    ids = {sink.id for sink in sinks}
    gone = {_spot(sink): sink for sink in old_sinks if sink.id not in ids and sink.is_placed}
    return [by_id.get(sink.id) or gone.pop(_spot(sink), None) for sink in sinks]


def check_ids_stay(site: Site, old: OldPlan) -> None:
    """Raise InputError if the nodes seem to have been renumbered, and not moved.

    The sign is that most of the ids that moved now stand just where other ids stood, or that
    every id is new and the positions are not. One node that takes another's place is no such sign.
    """
    has_heights = all(
        any(node.z_m is not None for node in nodes) for nodes in (site.nodes, old.nodes.values())
    )
    before = _spots(old.nodes.values(), has_heights=has_heights)
    after = _spots(site.nodes, has_heights=has_heights)
    left_by = defaultdict(list)
    for node_id, spot in before.items():
        if after.get(node_id) != spot:
            left_by[spot].append(node_id)
    old_id_of = {
        node_id: left_by[spot].pop(0)
        for node_id, spot in after.items()
        if before.get(node_id) != spot and left_by.get(spot)
    }
    shared = before.keys() & after.keys()
    moved = {node_id for node_id in shared if before[node_id] != after[node_id]}
    # A new id in the place of one that is gone is only a node that was exchanged.
    suspects = {new: was for new, was in old_id_of.items() if not shared or {new, was} & moved}
    if len(suspects) < 2 or 2 * len(suspects) <= len(moved):
        return
    changes = phrases.listing((f"{was} is now {new}" for new, was in suspects.items()), most=6)
    remedy = f"Give each position the id that it has in {old.folder / 'nodes.csv'}."
    if list(old.nodes) == [str(row) for row in range(1, len(old.nodes) + 1)]:
        remedy += (
            " If that plan numbered a survey's rows, keep them in their old order with new ones "
            "last, and write 'nodes: {file: SURVEY, columns: {id: none}}'."
        )
    raise InputError(
        f"{len(suspects):,} positions have different ids from the old plan: {changes}",
        f"{remedy} If the nodes really changed places, with their packs, add --moved.",
        Location(str(site.provenance.path)),
    )


def _spots(nodes: Iterable[Node | NodePlan], *, has_heights: bool) -> dict[str, _Spot]:
    placed = (node for node in nodes if node.x_m is not None or node.lat_deg is not None)
    return {node.id: _spot(node, has_heights=has_heights) for node in placed}


def _spot(point: Node | NodePlan | Sink, *, has_heights: bool = False) -> _Spot:
    metres = (point.x_m, point.y_m, point.z_m if has_heights else None)
    degrees = (point.lat_deg, point.lon_deg)
    return (
        *(None if value is None else round(value, 2) for value in metres),
        *(None if value is None else round(value, 7) for value in degrees),
    )
