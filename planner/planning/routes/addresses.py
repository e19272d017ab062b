"""What each node is told of its route: its address, its parent's, and its transmit power."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain, count
from typing import TYPE_CHECKING

import numpy as np

from planner import phrases
from planner.arrays import Bools, Floats, Ints
from planner.errors import Problem
from planner.planning.sizing import Sizing
from planner.power.radios.uamps import link_for
from planner.site.model.site import PLANNED, Sink, Site

if TYPE_CHECKING:
    from planner.power.routes.mesh import Mesh

_SECOND_SINK_ADDRESS = 65534
"""The first sink is 0, and the others count down from here."""
_LOWEST_DBM = -128
_HIGHEST_DBM = 127
"""A node holds its transmit power in a signed byte."""
_NOTICEABLE_SHARE = 0.01
"""A rounding that adds more than this share to a node's power gets a warning."""


def addresses(
    site: Site, old: Mapping[str, int], reserved: Set[int | None] = frozenset()
) -> list[int]:
    """The address of each node, and then of each sink. `old` is an earlier plan's, by node id.

    An address stated in the site wins, and then a node's old one. Other nodes count up from 1.
    The address of a node that has been removed is not given out again by this plan, and nor is one
    that is `reserved`.
    """
    stated = {node.address for node in site.nodes} | {sink.address for sink in site.sinks}
    taken = stated | set(old.values()) | set(reserved)
    of_sinks = sink_addresses(site.sinks, taken)
    taken.update(of_sinks)
    unused = (address for address in count(1) if address not in taken)
    of_nodes = []
    for node in site.nodes:
        if node.address is not None:
            of_nodes.append(node.address)
        elif node.id in old and old[node.id] not in stated:
            of_nodes.append(old[node.id])
        else:
            of_nodes.append(next(unused))
    return of_nodes + of_sinks


def sink_addresses(sinks: Sequence[Sink], taken: Set[int | None]) -> list[int]:
    """The address of each sink: the one that it states, or else the next that is not `taken`."""
    unused = free_sink_addresses({*taken, *(sink.address for sink in sinks)})
    return [next(unused) if sink.address is None else sink.address for sink in sinks]


def free_sink_addresses(taken: Set[int | None]) -> Iterator[int]:
    """The addresses that are not `taken`, in the order in which sinks get them."""
    in_order = chain([0], range(_SECOND_SINK_ADDRESS, 0, -1))
    return (address for address in in_order if address not in taken)


def with_addresses(sizing: Sizing, old: Mapping[str, int]) -> Sizing:
    """Add what each node is told. A site that has no use for addresses is returned as it is."""
    powers = sizing.powers
    members = powers.members
    site = members.site
    routed = powers.routed
    is_planned = site.power_model.routing == PLANNED
    states_addresses = any(node.address is not None for node in site.nodes)
    if not (site.nodes and (is_planned or old or states_addresses)):
        return sizing
    numbers = addresses(site, old, {node.address for node in sizing.site.nodes})
    told = {"address": numbers[: len(site.nodes)]}
    warnings = list(powers.warnings)
    if is_planned and routed and routed.mesh:
        output_dbm = _output_dbm(site, routed.mesh, routed.mesh.links_to(routed.parent))
        told["parent_address"] = [numbers[parent] for parent in routed.parent.tolist()]
        told["tx_power_dbm"] = output_dbm.clip(_LOWEST_DBM, _HIGHEST_DBM).astype(int).tolist()
        warnings += _route_warnings(sizing)
    by_node = {name: members.listed(values) for name, values in told.items()}
    return replace(sizing, powers=replace(powers, told=by_node, warnings=warnings))


def _is_turned_down(site: Site, mesh: "Mesh", tree: Ints) -> Bools:
    """By node: whether its transmit power is set by the length of its link."""
    from planner.power.traffic.links import LinkGeometry  # A measured site does without SciPy.

    model = site.power_model
    delivery, rssi_dbm = LinkGeometry(site).measured(mesh.child[tree], mesh.parent[tree])
    is_modelled = np.isnan(delivery) & np.isnan(rssi_dbm) & ~np.isnan(mesh.length_m[tree])
    has_power_control = not (model.radio.is_chip or model.environment)
    return np.asarray(is_modelled & has_power_control)


def _output_dbm(site: Site, mesh: "Mesh", tree: Ints) -> Floats:
    """By node: its transmit power, rounded up to a whole dBm."""
    radio = site.power_model.radio
    by_length = link_for(radio).output_dbm(mesh.length_m[tree])
    return np.where(_is_turned_down(site, mesh, tree), by_length, np.ceil(radio.set_output_dbm))


def _route_warnings(sizing: Sizing) -> Iterator[Problem]:
    """Warn of ways in which the nodes may use more power on these routes than is planned."""
    members = sizing.powers.members
    site = members.site
    routed = sizing.powers.routed
    if not (routed and routed.mesh):
        return
    mesh = routed.mesh
    tree = mesh.links_to(routed.parent)
    extra_mj_per_bit = link_for(site.power_model.radio).rounding_mj_per_bit(mesh.length_m[tree])
    extra_mj_per_bit = np.where(_is_turned_down(site, mesh, tree), extra_mj_per_bit, 0)
    extra_mw = routed.radio_scale * mesh.carried(tree, mesh.bits_per_s) * extra_mj_per_bit
    share = (members.spread(extra_mw, 0) / sizing.powers.power_mw)[sizing.on_battery]
    if share.max() > _NOTICEABLE_SHARE:
        yield Problem(
            "transmit powers are rounded up to a whole dBm, so node "
            f"{sizing.node(int(np.argmax(share))).id} will use {share.max():.1%} more power than "
            "the plan allows for",
            "Add that much to the site's margin, or shorten the range under power_model.",
        )
    assumed = routed.measured_on_assumed_routes()
    has_other_routes = mesh.is_open.sum() > mesh.nodes
    if assumed and has_other_routes:
        yield Problem(
            f"{phrases.nodes(assumed)} may have been measured on different routes",
            "The plan assumes that you measured on least-energy routes. If the nodes were "
            "following an earlier plan's routes, replan from that plan's bundle.",
        )
