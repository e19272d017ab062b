"""Warnings where a plan's traffic is more than its links, schedule or band allow."""

from collections.abc import Iterator

import numpy as np

from planner import phrases
from planner.arrays import Floats, Ints
from planner.errors import Problem
from planner.power.radios import lorawan
from planner.power.radios.macs import mac_times
from planner.power.radios.path_loss import WEAK
from planner.power.routes.mesh import Mesh
from planner.power.routes.network import NONE
from planner.power.traffic.link_checks import swamped_radios
from planner.power.traffic.node_radios import node_radios
from planner.power.traffic.points import named, point_ids, workload
from planner.power.traffic.result import RadioUse
from planner.power.traffic.star import acked_share, payload_bytes, uplink_attempts
from planner.site.model.mac import DEDICATED, LORAWAN, MINIMAL, TSCH, Mac
from planner.site.model.radio_catalogue import radios
from planner.site.model.region import DEFAULT_REGION, region_rules
from planner.site.model.site import Site

_SLOTTED_ALOHA_LIMIT = 1 / np.e
"""The largest share of its slots that a contended cell can use without collision."""


def weak_links(site: Site, parent: Ints, delivery: Floats) -> Iterator[Problem]:
    """Name the links in use that lose many frames, the worst first."""
    weak = np.flatnonzero(delivery < WEAK)
    if not len(weak):
        return
    ids = point_ids(site)
    weak = weak[delivery[weak].argsort(kind="stable")]
    links = (f"{ids[i]} to {ids[parent[i]]} ({delivery[i]:.0%})" for i in weak.tolist())
    helper = "gateway" if site.power_model.mac_type == LORAWAN else "relay"
    yield Problem(
        f"weak links deliver under {WEAK:.0%} of their frames: {phrases.listing(links, 8)}",
        "The plan includes any retries, but reports may be lost. "
        f"Test these links on the site, or add a {helper}.",
        site.provenance.of_node(weak[0]),
    )


def schedule_limits(
    site: Site, mesh: Mesh, trees: Ints, use: RadioUse, *, drawn: bool
) -> Iterator[Problem]:
    """Name the points that have more frames than the MAC has turns, by their median over trees."""
    mac = site.power_model.mac
    times = mac_times(mac, site.power_model.radio)
    turn_s = times.turn_s
    if use.on_share is not None:
        # An always-on radio has no turns, and its frames take the place of its idle listening.
        idle_share = times.idle_share if turn_s else 0
        yield from swamped_radios(site, use.on_share + idle_share)
    if not turn_s:
        return

    frames_per_turn = np.median(_scheduled_frames_per_s(mac, mesh, trees, drawn), axis=0) * turn_s
    setting = "slotframe" if mac.type == TSCH else "wake_interval"
    remedy = f"Report less often, add a sink, or shorten the mac's {setting}."
    at = site.provenance.root.at("power_model")
    over = np.flatnonzero(frames_per_turn > 1)
    crowded = np.flatnonzero(frames_per_turn > _SLOTTED_ALOHA_LIMIT)
    if len(over):
        cause = (
            f"{named(site, over)} would carry more than the schedule can: up to "
            f"{phrases.figure(frames_per_turn.max() / turn_s)} frames a second, "
            f"where the limit is {phrases.figure(1 / turn_s)}"
        )
        yield Problem(cause, remedy, at)
    elif len(crowded) and not _follows(mac, DEDICATED):
        cause = (
            f"{named(site, crowded)} would fill up to {frames_per_turn.max():.0%} of a shared "
            f"schedule. Above {_SLOTTED_ALOHA_LIMIT:.0%}, collisions cause retries that the plan "
            "does not include"
        )
        yield Problem(cause, remedy, at)


def _follows(mac: Mac, schedule: str) -> bool:
    return mac.type == TSCH and mac.schedule == schedule


def _scheduled_frames_per_s(mac: Mac, mesh: Mesh, trees: Ints, drawn: bool) -> Floats:
    """By tree and point: the frames, with retries, that must fit into its turns."""
    sent = mesh.carried(trees, mesh.packets_per_s) * mesh.attempts(trees, drawn=drawn)
    sent[trees == NONE] = 0
    parents = mesh.parents(trees).clip(min=0)
    received = np.array(
        [np.bincount(to, frames, mesh.points) for to, frames in zip(parents, sent, strict=True)]
    )
    sent = np.pad(sent, ((0, 0), (0, mesh.points - mesh.nodes)))
    if _follows(mac, DEDICATED):  # Each child has a cell of its own.
        return sent
    if _follows(mac, MINIMAL):  # Sending and receiving share one cell.
        return np.asarray(sent + received)
    return np.asarray(np.maximum(sent, received))


def band_limits(site: Site, use: RadioUse) -> Iterator[Problem]:
    """For LoRaWAN: name what is over the region's duty cycle, payload size or radiated power."""
    if use.spreading_factor is None or use.airtime_s is None or use.round_trip is None:
        return
    yield from _uplinks_too_often(site, use.airtime_s, use.round_trip)
    yield from _payloads_too_long(site, use.spreading_factor)
    yield from _radios_too_loud(site)
    yield from _output_assumed(site)


def _uplinks_too_often(site: Site, airtime_s: Floats, round_trip: Floats) -> Iterator[Problem]:
    """Name the nodes that pass the duty cycle, or that have no time for their receive windows."""
    mac = site.power_model.mac
    limit = mac.rules.duty_cycle
    interval_s = workload(site, "report_interval_s")
    attempts = uplink_attempts(mac, round_trip)
    acks = acked_share(mac, round_trip)
    sending_s = attempts * airtime_s
    # A class A node sends nothing more until it is acked or its second window has passed.
    waiting_s = acks * lorawan.RX1_DELAY_S + (attempts - acks) * lorawan.RX2_DELAY_S
    least_interval_s = np.maximum(sending_s / limit, sending_s + waiting_s)
    too_busy = np.flatnonzero(least_interval_s > interval_s)
    if not len(too_busy):
        return

    duty = sending_s / interval_s
    over_duty = np.flatnonzero(duty > limit)
    only_hurried = np.setdiff1d(too_busy, over_duty)
    every_s = np.ceil(least_interval_s[too_busy].max())
    remedy = f"Give these nodes a report_interval of at least {every_s:g} s"
    if len(over_duty):
        yield Problem(
            f"{named(site, over_duty)} would transmit for up to {duty[over_duty].max():.2%} of "
            f"the time, over the duty-cycle limit of {phrases.percent(limit)}",
            f"{remedy}, or send less.",
            site.provenance.of_node(over_duty[0]),
        )
    if len(only_hurried):
        first = only_hurried[0]
        yield Problem(
            f"{named(site, only_hurried)} would report again before the receive windows close: "
            f"{site.nodes[first].id} reports every {interval_s[first]:g} s, and each report takes "
            f"{phrases.figure(least_interval_s[first])} s",
            f"{remedy}.",
            site.provenance.of_node(only_hurried[0]),
        )


def _payloads_too_long(site: Site, factor: Ints) -> Iterator[Problem]:
    most_bytes = lorawan.most_payload_bytes(site.power_model.mac, factor)
    size_bytes = payload_bytes(site)
    too_long = np.flatnonzero(size_bytes > most_bytes)
    if len(too_long):
        first = too_long[0]
        yield Problem(
            f"the reports of {named(site, too_long)} are over the payload limit: "
            f"{site.nodes[first].id} sends {size_bytes[first]:g} B, "
            f"and the limit is {most_bytes[first]} B at SF{factor[first]}",
            "The node will refuse to send them. Send less, or bring a gateway nearer.",
            site.provenance.of_node(first),
        )


def _radios_too_loud(site: Site) -> Iterator[Problem]:
    """Hold each node's output and antenna gain against the limit on EIRP."""
    mac = site.power_model.mac
    limit_dbm = mac.rules.max_eirp_dbm
    eirp_dbm = node_radios(site).eirp_dbm
    too_loud = np.flatnonzero(eirp_dbm.round(6) > limit_dbm)
    if not len(too_loud):
        return
    loudest = int(eirp_dbm.argmax())
    radio = site.radio_of(site.nodes[loudest])
    gain_db = radio.eirp_dbm - radio.set_output_dbm
    remedy = f"Lower the output to {limit_dbm - gain_db:g} dBm."
    if gain_db > 0 and radio.node_antenna_gain_db is None:
        remedy += (
            " If antenna_gain includes the gateway's antenna, give the node's part as "
            "node_antenna_gain under radio."
        )
    if not mac.region:
        remedy += " Outside Europe, add your region under mac."
    whose = f"{mac.region_id}'s limit of" if mac.max_eirp_dbm is None else "the max_eirp of"
    at = site.provenance.root.at("power_model")
    yield Problem(
        f"{named(site, too_loud)} would radiate up to {radio.eirp_dbm:g} dBm EIRP (an output of "
        f"{radio.set_output_dbm:g} dBm and {gain_db:g} dB of gain), over {whose} {limit_dbm:g} dBm",
        remedy,
        site.provenance.of_node(loudest, "radio") if site.nodes[loudest].radio else at,
    )


def _output_assumed(site: Site) -> Iterator[Problem]:
    """Warn of a built-in radio left at its European output, where nodes may send far louder."""
    model = site.power_model
    limit_dbm = model.mac.rules.max_eirp_dbm
    if limit_dbm <= region_rules(DEFAULT_REGION).max_eirp_dbm or model.radio.preset not in radios():
        return
    written = site.provenance.root["power_model"]["radio"]
    if isinstance(written, dict) and "output" in written:
        return
    output_dbm = model.radio.set_output_dbm
    if any(n.is_modelled and site.radio_of(n).set_output_dbm == output_dbm for n in site.nodes):
        yield Problem(
            f"no output is given, so {output_dbm:g} dBm is assumed, but nodes in "
            f"{model.mac.region_id} may send at up to {limit_dbm:g} dBm and draw far more current",
            "Give power_model's radio the output that the nodes use, as in "
            f"'radio: {{preset: {model.radio.preset}, output: 20 dBm}}'.",
            site.provenance.root.at("power_model"),
        )
