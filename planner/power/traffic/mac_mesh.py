"""The traffic of a mesh whose radios follow a MAC, or whose links may lose frames."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import InputError, Problem
from planner.power.radios.macs import MOST_PAYLOAD_BITS, mac_times
from planner.power.routes.mesh import Mesh
from planner.power.routes.network import NONE
from planner.power.traffic.link_checks import check_reach, far_parents
from planner.power.traffic.link_energy import build_mesh, has_frames, listening_mw
from planner.power.traffic.links import LinkGeometry, Links, usable_links
from planner.power.traffic.mesh_size import mesh_too_large
from planner.power.traffic.points import leaves, named, sleepy_leaves, workload
from planner.power.traffic.result import RadioUse, Traffic
from planner.site.model.mac import ALWAYS_ON
from planner.site.model.site import Site


def mesh_traffic(site: Site) -> Traffic:
    """The site's traffic on the routes of least energy, counting retries."""
    model = site.power_model
    geometry = LinkGeometry(site)
    links = usable_links(geometry)
    if links is None:
        raise mesh_too_large(site)
    if not len(links.graph.child):
        raise InputError.of(check_reach(geometry, np.full(len(site.nodes), NONE)))

    report_bits = workload(site, "payload_bits") + model.header_bits
    reports_per_s = 1 / workload(site, "report_interval_s")
    frames_per_report = np.ones(len(site.nodes))
    if has_frames(site):
        frames_per_report = np.ceil(report_bits / MOST_PAYLOAD_BITS).clip(min=1)
    mesh = build_mesh(site, links, reports_per_s * frames_per_report, reports_per_s * report_bits)

    tree = mesh.least_energy_tree()
    parent = mesh.parents(tree)
    warnings = [
        *check_reach(geometry, parent),
        *_mac_warnings(site, frames_per_report),
        *_link_warnings(geometry, links, tree),
        *_needless_relays(site, parent),
    ]
    idle_share = np.where(sleepy_leaves(site), 0.0, mac_times(model.mac, model.radio).idle_share)
    return Traffic(
        parent=parent,
        hops=mesh.hops(tree),
        use=mesh_use(mesh, tree),
        warnings=warnings,
        mesh=lambda: mesh,
        idle_share=idle_share,
        idle_mw=idle_share * listening_mw(site)[: mesh.nodes],
    )


def mesh_use(mesh: Mesh, trees: Ints, *, drawn: bool = False) -> RadioUse:
    """What each radio does on these trees. For `drawn`, see `Mesh.attempts`."""
    energy = mesh.energy
    attempts = mesh.attempts(trees, drawn=drawn)
    mean_own_mw = (
        mesh.packets_per_s * energy.send_packet[trees] + mesh.bits_per_s * energy.send_bit[trees]
    )
    delivery = None
    if loss := mesh.loss:
        delivery = loss.delivery[trees]
        if drawn:
            delivery = loss.sampled_delivery(trees, np.arange(len(trees))[:, None])
        delivery[trees == NONE] = np.nan
    child_slots_mw = None
    upkeep_mw = None
    if upkeep := energy.upkeep:
        tree = mesh.tree(trees)
        child_slots_mw = tree.of_children(upkeep.parent_listening[trees])
        upkeep_mw = upkeep.child[trees] + tree.of_children(upkeep.parent[trees])
    return RadioUse(
        total_mw=mesh.radio_mw(trees, drawn=drawn),
        own_mw=mean_own_mw * attempts / mesh.attempts(trees),
        listening_mw=child_slots_mw,
        upkeep_mw=upkeep_mw,
        on_share=mesh.on_share(trees, drawn=drawn),
        delivery=delivery,
    )


def _mac_warnings(site: Site, frames_per_report: Floats) -> list[Problem]:
    model = site.power_model
    at = site.provenance.root.at("power_model")
    warnings = []
    if model.radio.is_chip and "mac" not in model.model_fields_set:
        cause = (
            "no mac is given, so no idle listening is counted, though it is often most of the power"
        )
        warnings.append(Problem(cause, "Give power_model a mac: tsch, lpl or always-on.", at))
    fragmented = np.flatnonzero(frames_per_report > 1)
    if len(fragmented):
        names = named(site, fragmented, 5)
        most_bits = workload(site, "payload_bits").max() + model.header_bits
        cause = (
            f"the reports of {names} are over a frame's payload of {MOST_PAYLOAD_BITS // 8} B: "
            f"the largest is {most_bits / 8:g} B"
        )
        remedy = (
            "The plan assumes that each is split into several frames. "
            "Check that your network stack does this."
        )
        warnings.append(Problem(cause, remedy, at))
    return warnings


def _needless_relays(site: Site, parent: Ints) -> list[Problem]:
    """Warn of modelled nodes that listen all the time, though no route needs them to."""
    if site.power_model.mac.type != ALWAYS_ON:
        return []
    is_relay = ~leaves(site) & [node.is_modelled for node in site.nodes]
    needless = np.setdiff1d(np.flatnonzero(is_relay), parent)
    if not len(needless):
        return []
    cause = f"the radio of {named(site, needless, 5)} is always on, though no route needs that"
    remedy = (
        "If the node can be a sleepy end device, give it 'role: leaf', and add an activity for "
        "polling its parent."
    )
    return [Problem(cause, remedy, site.provenance.of_node(needless[0]))]


def _link_warnings(geometry: LinkGeometry, links: Links, tree: Ints) -> list[Problem]:
    """What had to be assumed about the links that this tree uses."""
    site = geometry.site
    graph = links.graph
    used = tree[tree != NONE]
    warnings = []
    if links.loss and not np.isnan(links.loss.margin_db[used]).all():
        warnings += geometry.assumption()
    is_unknown = ~links.is_measured[used] & np.isnan(graph.length_m[used])
    unknown = graph.child[used[is_unknown]]
    if len(unknown):
        cause = f"the link from {named(site, unknown)} to its parent is assumed to lose nothing"
        remedy = "List it under links, or give both ends a position."
        warnings.append(Problem(cause, remedy, site.provenance.of_node(unknown[0], "parent")))
    if not geometry.path_loss:
        modelled_m = np.where(links.is_measured[tree], 0, graph.length_m[tree])
        warnings += far_parents(geometry, modelled_m)
    return warnings
