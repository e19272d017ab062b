"""Routes and reports to each node's radio power."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from operator import attrgetter

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import Problem
from planner.power.radio import Link, link_for
from planner.power.routes.clusters import form_clusters
from planner.power.routes.least_energy import Routes, find_routes
from planner.power.routes.link_checks import check_links, check_reach
from planner.power.routes.mesh import LinkEnergy, Mesh, links_in_reach
from planner.power.routes.network import NONE, Network
from planner.site.model.site import Site
from planner.site.positions.geometry import points_m


@dataclass(frozen=True)
class Traffic:
    """By node, in the site's order."""

    parents: Sequence[str | None]
    hops: Sequence[int | None]
    radio_mw: Floats
    """NaN for a node that cannot reach a sink."""
    warnings: Sequence[Problem]
    parent: Ints
    """The same parents, as places among the nodes and then the sinks."""
    mesh: Callable[[], Mesh | None]
    """Lists every link, unless there are too many or readings are clustered."""


@dataclass(frozen=True)
class _Load:
    """By point: the radio's mean power, and what it sends and receives each second."""

    power_mw: Floats
    packets: Floats
    bits: Floats

    def __add__(self, other: "_Load") -> "_Load":
        return _Load(
            self.power_mw + other.power_mw, self.packets + other.packets, self.bits + other.bits
        )


def workload(site: Site, name: str) -> Floats:
    """Each node's own value of a Workload attribute, or else the power model's, or NaN."""
    own = np.array(list(map(attrgetter(name), site.nodes)), dtype=float)
    shared = getattr(site.power_model, name)
    return own if shared is None else np.where(np.isnan(own), shared, own)


def model_traffic(site: Site) -> Traffic:
    model, count = site.power_model, len(site.nodes)
    link = link_for(model.radio)
    ids = [node.id for node in site.nodes] + [sink.id for sink in site.sinks]
    payload_bits = workload(site, "payload_bits")
    network = _network(site, ids, link, payload_bits)
    routes = find_routes(network)
    warnings = check_reach(site, ids, network, routes)

    packets = np.pad(1 / workload(site, "report_interval_s"), (0, len(site.sinks)))
    payload = packets * np.pad(payload_bits, (0, len(site.sinks)))

    bits = (payload + packets * model.header_bits)[:count]

    def carry(over: Routes, packets: Floats, payload: Floats) -> _Load:
        return _carry(network, link, over, packets, payload + packets * model.header_bits)

    if model.clustering is None:
        load = carry(routes, packets, payload)
    else:
        on_mains = np.array([node.mains for node in site.nodes])
        clusters = form_clusters(network, model.clustering, on_mains, site.is_geographic)
        merging_mw = clusters.gathered(payload) * model.clustering.aggregation_mj_per_bit
        load = (
            carry(clusters.routes, packets, payload)
            + carry(routes, clusters.largest(packets), clusters.compressed(payload))
            + _Load(merging_mw, np.zeros(len(ids)), np.zeros(len(ids)))
        )

    parent = routes.parent[:count]
    on_air = load.packets * model.radio.startup_time_s + load.bits / model.radio.bit_rate_bps
    busy = on_air[:count] if link.startup_mj else np.zeros(count)
    warnings += check_links(site, network, routes, busy)
    return Traffic(
        [None if index == NONE else ids[index] for index in parent.tolist()],
        [hops or None for hops in routes.ends_and_hops()[1][:count].tolist()],
        np.where(parent == NONE, np.nan, load.power_mw[:count]),
        warnings,
        parent,
        cache(lambda: None if model.clustering else _mesh(network, link, packets[:count], bits)),
    )


def _network(site: Site, ids: list[str], link: Link, payload_bits: Floats) -> Network:
    index = {name: i for i, name in enumerate(ids)}
    fixed = [NONE if node.parent is None else index[node.parent] for node in site.nodes]
    model = site.power_model
    usual_bits = np.median(payload_bits) if model.payload_bits is None else model.payload_bits
    packet_bits = max(1.0, float(usual_bits) + model.header_bits)
    return Network(
        points_m([*site.nodes, *site.sinks]),
        np.arange(len(ids)) >= len(site.nodes),
        min(link.reach_m, model.range_m or math.inf),
        lambda distance_m: link.hop_mj(distance_m, packet_bits),
        np.array(fixed + [NONE] * len(site.sinks)),
    )


def _mesh(network: Network, link: Link, packets_per_s: Floats, bits_per_s: Floats) -> Mesh | None:
    if (found := links_in_reach(network)) is None:
        return None
    child, parent, is_open = found
    length_m, each = network.length_m(child, parent), np.ones(len(child))
    startup_mj = link.startup_mj * each
    energy = LinkEnergy(
        startup_mj, link.tx_mj_per_bit(length_m), startup_mj, link.rx_mj_per_bit * each
    )
    return Mesh(
        len(network.points_m), child, parent, length_m, energy, is_open, packets_per_s, bits_per_s
    )


def _carry(network: Network, link: Link, routes: Routes, packets: Floats, bits: Floats) -> _Load:
    """The load of taking each point's own packets along these routes, each forwarded alone."""
    sends = routes.parent != NONE
    all_packets, all_bits = routes.with_descendants(packets), routes.with_descendants(bits)
    handled = all_packets * sends + all_packets - packets
    sent_bits, received_bits = all_bits * sends, all_bits - bits
    tx_mj_per_bit = link.tx_mj_per_bit(network.length_m(np.arange(len(sends)), routes.parent))
    power_mw = (
        handled * link.startup_mj + sent_bits * tx_mj_per_bit + received_bits * link.rx_mj_per_bit
    )
    return _Load(power_mw, handled, sent_bits + received_bits)
