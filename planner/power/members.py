"""The nodes that are in the modelled network, which are all but the standalone ones.

The network model is given a site of just these nodes, and its arrays are by member. `Members`
turns them back into arrays by the nodes of the whole site.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from planner import phrases
from planner.arrays import Floats, Ints
from planner.errors import Problem
from planner.power.routes.network import NONE
from planner.site.model.site import Site

T = TypeVar("T")

_NETWORK_KEYS = (
    *("radio", "mac", "payload", "header", "spreading_factor", "environment", "range"),
    *("links", "routing", "clustering"),
)
"""The keys of `power_model` that only members use. A standalone node does use its workload."""


@dataclass(frozen=True)
class Members:
    """A site's network, and where its nodes are in the whole site."""

    site: Site
    """The site without its standalone nodes."""
    nodes: Ints
    """By member: its index in the whole site."""
    of_node: Ints
    """By node of the whole site: its index among the members, or NONE if it is standalone."""

    @classmethod
    def of(cls, site: Site) -> "Members":
        """Find the members of this site."""
        nodes = np.flatnonzero([not node.is_standalone for node in site.nodes])
        of_node = np.full(len(site.nodes), NONE)
        of_node[nodes] = np.arange(len(nodes))
        if len(nodes) < len(site.nodes):
            site = with_only(site, nodes.tolist())
        return cls(site, nodes, of_node)

    @property
    def points(self) -> Ints:
        """By point of the network: its index among the whole site's nodes and then its sinks."""
        return np.append(self.nodes, len(self.of_node) + np.arange(len(self.site.sinks)))

    def spread(self, by_member: Floats, outside: Floats | float) -> Floats:
        """Spread the last axis over the site's nodes. Standalone ones get `outside`."""
        by_node = np.empty((*by_member.shape[:-1], len(self.of_node)))
        by_node[...] = outside
        by_node[..., self.nodes] = by_member
        return by_node

    def listed(self, by_member: Sequence[T]) -> Sequence[T | None]:
        """Spread these values over the site's nodes, with None for the standalone ones."""
        if len(by_member) == len(self.of_node):
            return by_member
        return [None if member == NONE else by_member[member] for member in self.of_node.tolist()]


def unused_model_warning(site: Site) -> list[Problem]:
    """Warn if the site describes a network, and leaves every node on a battery outside it."""
    root = site.provenance.root
    if not site.power_model.model_fields_set:
        return []  # There is none, or it is faulty and has been reported.
    keys = [key for key in _NETWORK_KEYS if key in root["power_model"]]
    if "radio" in keys and root.get("measurements"):
        keys.remove("radio")  # An Energest log is read with the radio's currents.
    on_battery = [node for node in site.nodes if not node.mains]
    if not keys or not all(node.is_standalone for node in on_battery):
        return []
    unused = phrases.listing(f"'{key}'" for key in keys)
    cause = (
        "every node on a battery is standalone, so no radio is modelled, and the plan ignores "
        f"{unused} under power_model"
    )
    remedy = "Remove what is ignored. The power that you gave for each node must include its radio."
    if any(node.is_modelled for node in on_battery):
        sink = "" if site.sinks else ", and add a gateway, as in 'sink: {x: 0, y: 0}'"
        remedy = (
            f"To count the radio's power, remove 'role: standalone'{sink}. If the nodes' "
            "activities already include their sending, remove what is ignored instead."
        )
    return [Problem(cause, remedy, root.at("power_model"))]


def with_only(site: Site, nodes: list[int]) -> Site:
    """The site with just these nodes, and the measured links among them and the sinks."""
    sinks = range(len(site.nodes), len(site.nodes) + len(site.sinks))
    new_index = {old: new for new, old in enumerate([*nodes, *sinks])}
    links = tuple(
        link._replace(sender=new_index[link.sender], receiver=new_index[link.receiver])
        for link in site.measured_links
        if link.sender in new_index and link.receiver in new_index
    )
    entries = [site.provenance.node_entries[node] for node in nodes]
    return site.model_copy(
        update={
            "nodes": tuple(site.nodes[node] for node in nodes),
            "measured_links": links,
            "provenance": replace(site.provenance, node_entries=entries),
        }
    )
