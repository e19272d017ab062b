"""A LoRaWAN class A star: each node sends straight to the gateway that hears it best.

A node that makes r reports a second, each in n attempts, draws

    P = r [n (t_air × P_tx + t_startup × P_rx) + t_windows × P_rx],

with the times of `radios.lorawan`. With N `repeats`, an unconfirmed uplink has n = N. A confirmed
one stops at its ack, so n = 1 + q + ... + q^(N - 1), where 1 - q is the delivery of the uplink
times that of its ack. If no N is given, it is sent until it is acked, and n = 1 / (1 - q). Unless
measured, the delivery of one frame, either way, is Φ(margin / σ) under shadowing of σ dB.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from planner import phrases
from planner.arrays import Bools, Floats, Ints
from planner.errors import InputError, Problem
from planner.power.radios import lorawan
from planner.power.radios.path_loss import USABLE, attempts_for, shadowing_samples
from planner.power.routes.network import NONE
from planner.power.traffic.links import LinkGeometry
from planner.power.traffic.node_radios import NodeRadios, node_radios
from planner.power.traffic.points import named, workload
from planner.power.traffic.result import RadioUse, Traffic
from planner.site.model.mac import Mac
from planner.site.model.site import Site

_GOOD_DELIVERY = 0.9
"""Gateways that receive at least this share count as equally good, and the loudest is taken."""
_UNKNOWN_DBM = -1000
"""Ranks a gateway whose level is not known below all the others."""
_BATCH = 200_000
"""How many uplinks, counted over all samples, are worked on at once. No result depends on it."""


@dataclass(frozen=True)
class _Uplinks:
    """By node: the link to its gateway. A figure that is not known is NaN."""

    site: Site
    radios: NodeRadios
    gateway: Ints
    length_m: Floats
    received_dbm: Floats
    shadowing_db: Floats
    """The standard deviation of the level. It is zero where the level was measured."""
    measured_delivery: Floats
    measured_ack_delivery: Floats
    """The share of acks that return. It is 1 where `measured_delivery` has counted them."""
    seed: Ints
    """Fixes the link's shadowing samples."""

    @cached_property
    def stated_factor(self) -> Floats:
        """The spreading factor that the site gives, or NaN."""
        return workload(self.site, "spreading_factor")

    @cached_property
    def slowest_factor(self) -> Ints:
        """The slowest spreading factor that the network may choose for the node's payload."""
        mac = self.site.power_model.mac
        slowest = lorawan.slowest_factor(mac, payload_bytes(self.site))
        if mac.region:
            return slowest
        # EU868 is only assumed, so a node that needs a slower factor gets it, with a warning.
        is_unheard = self.received_dbm < self.radios.sensitivity_dbm(slowest)
        return np.where(is_unheard, lorawan.FACTORS[-1], slowest)

    @cached_property
    def _reports_per_s(self) -> Floats:
        return 1 / workload(self.site, "report_interval_s")

    @cached_property
    def _airtimes_s(self) -> Floats:
        """By spreading factor and node: the time on air of one uplink."""
        frame_bytes = payload_bytes(self.site) + lorawan.OVERHEAD_BYTES
        return lorawan.airtime_s(lorawan.FACTORS[:, None], frame_bytes)

    def factor(self, received_dbm: Floats) -> Ints:
        """The stated factor, or the fastest that leaves the link margin, or the slowest allowed."""
        spare_dbm = received_dbm - self.site.power_model.mac.link_margin_db
        fastest = lorawan.fastest_factor(self.radios.sensitivities_dbm, spare_dbm)
        chosen = np.minimum(fastest, self.slowest_factor)
        return np.where(np.isnan(self.stated_factor), chosen, self.stated_factor).astype(np.int64)

    def sampled_use(self, count: int) -> RadioUse:
        """What each radio does under this many shadowing samples."""
        return self._use_in(np.arange(count))

    def sampled_radio_mw(self, count: int) -> Floats:
        """Each radio's power under this many shadowing samples, found in little memory."""
        batches = np.array_split(np.arange(count), min(count, 1 + count * len(self.seed) // _BATCH))
        return np.concatenate([self._use_in(samples).total_mw for samples in batches])

    def _use_in(self, samples: Ints) -> RadioUse:
        offsets_db = self.shadowing_db * shadowing_samples(self.seed, samples[:, None])
        return self.use(self.received_dbm + offsets_db)

    def use(self, received_dbm: Floats) -> RadioUse:
        """What each radio does if its gateway hears it at this level."""
        site = self.site
        mac = site.power_model.mac
        radios = self.radios
        factor = self.factor(received_dbm)
        margin_db = received_dbm - radios.sensitivity_dbm(factor)
        modelled = ndtr(margin_db / self.shadowing_db.clip(min=1e-9))
        delivery = np.where(np.isnan(self.measured_delivery), modelled, self.measured_delivery)
        measured_acks = self.measured_ack_delivery
        round_trip = delivery * np.where(np.isnan(measured_acks), delivery, measured_acks)
        attempts = uplink_attempts(mac, round_trip)
        acks = acked_share(mac, round_trip)

        reports_per_s = self._reports_per_s
        airtime_s = self._airtimes_s[factor - lorawan.FACTORS[0], np.arange(len(self.seed))]
        tx_share = reports_per_s * attempts * airtime_s
        waking_share = reports_per_s * attempts * radios.startup_s
        windows_s = lorawan.listening_s(mac, radios.startup_s, factor, attempts, acks)
        rx_share = reports_per_s * windows_s

        own_mw = tx_share * radios.tx_mw + waking_share * radios.rx_mw
        listening_mw = rx_share * radios.rx_mw
        return RadioUse(
            total_mw=own_mw + listening_mw,
            own_mw=own_mw,
            listening_mw=listening_mw,
            on_share=tx_share + waking_share + rx_share,
            delivery=delivery,
            round_trip=round_trip,
            spreading_factor=factor,
            airtime_s=airtime_s,
        )


def payload_bytes(site: Site) -> Floats:
    """By node: the size of a report with its header, in whole bytes."""
    return np.ceil((workload(site, "payload_bits") + site.power_model.header_bits) / 8)


def uplink_attempts(mac: Mac, round_trip: Floats) -> Floats:
    """The mean number of times that a report is sent."""
    if not mac.confirmed:
        return np.full(round_trip.shape, float(mac.repeats or 1))
    round_trip = np.nan_to_num(round_trip, nan=1.0)
    if mac.repeats is None:
        return attempts_for(round_trip)
    return np.asarray(sum((1 - round_trip) ** failures for failures in range(mac.repeats)))


def acked_share(mac: Mac, round_trip: Floats) -> Floats:
    """The share of reports that end with an ack."""
    if not mac.confirmed:
        return np.zeros(round_trip.shape)
    if mac.repeats is None:
        return np.ones(round_trip.shape)
    return np.asarray(1 - (1 - np.nan_to_num(round_trip, nan=1.0)) ** mac.repeats)


def star_traffic(site: Site) -> Traffic:
    """The site's traffic, with each link at its median level."""
    geometry = LinkGeometry(site)
    _refuse_relays(geometry)
    uplinks = _uplinks(geometry)
    _refuse_forbidden_uplinks(uplinks)
    warnings = _check_link_budgets(geometry, uplinks)
    level_matters = np.isnan(uplinks.stated_factor) | site.power_model.mac.confirmed
    shadowing_matters = (level_matters & (uplinks.shadowing_db > 0)).any()
    if shadowing_matters:
        warnings += geometry.assumption()
    return Traffic(
        parent=uplinks.gateway,
        hops=np.ones(len(site.nodes), dtype=np.int64),
        use=uplinks.use(uplinks.received_dbm),
        warnings=warnings,
        mesh=lambda: None,
        sampled_use=uplinks.sampled_use,
        sampled_radio_mw=uplinks.sampled_radio_mw if shadowing_matters else None,
    )


def _refuse_relays(geometry: LinkGeometry) -> None:
    site = geometry.site
    fixed = geometry.roles.fixed_parent
    relayed = np.flatnonzero((fixed != NONE) & ~geometry.roles.may_forward[fixed])
    if len(relayed):
        cause = f"LoRaWAN nodes do not relay, but the parent of {named(site, relayed)} is a node"
        at = site.provenance.of_node(relayed[0], "parent")
        raise InputError(cause, "Give a gateway as the parent, or remove the parent.", at)


def _uplinks(geometry: LinkGeometry) -> _Uplinks:
    """Weigh every pair of a node and a gateway, and keep each node's best."""
    site = geometry.site
    nodes = len(site.nodes)
    gateways = len(site.sinks)
    node = np.repeat(np.arange(nodes), gateways)
    gateway = np.tile(nodes + np.arange(gateways), nodes)
    radios = node_radios(site)
    length_m = geometry.length_m(node, gateway)
    delivery, rssi_dbm = geometry.measured(node, gateway)
    modelled_dbm = np.full(len(node), np.nan)
    shadowing_db = 0.0
    if path_loss := geometry.path_loss:
        modelled_dbm = path_loss.received_dbm(length_m) + radios.advantage_db[node]
        shadowing_db = path_loss.environment.shadowing_db
    received_dbm = np.where(np.isnan(rssi_dbm), modelled_dbm, rssi_dbm)
    is_shadowed = np.isnan(rssi_dbm) & ~np.isnan(modelled_dbm)

    # A surveyed gateway wins, then one that delivers well, then the loudest. The last key leads.
    is_surveyed = geometry.roles.fixed_parent[node] == gateway
    level_dbm = np.nan_to_num(received_dbm, nan=_UNKNOWN_DBM)
    slowest = lorawan.slowest_factor(site.power_model.mac, payload_bytes(site))
    is_heard = level_dbm >= radios.sensitivity_dbm(slowest)[node]
    quality = np.where(np.isnan(delivery), is_heard, delivery).clip(max=_GOOD_DELIVERY)
    order = np.lexsort((-np.nan_to_num(delivery), -level_dbm, -quality, ~is_surveyed, node))
    best = order[::gateways]
    ack_delivery, _ = geometry.measured(gateway[best], node[best])
    ack_delivery[geometry.has_counted_acks(node[best], gateway[best])] = 1.0
    return _Uplinks(
        site=site,
        radios=radios,
        gateway=gateway[best],
        length_m=length_m[best],
        received_dbm=received_dbm[best],
        shadowing_db=np.where(is_shadowed[best], shadowing_db, 0.0),
        measured_delivery=delivery[best],
        measured_ack_delivery=ack_delivery,
        seed=geometry.shadowing_seeds(node[best], gateway[best]),
    )


def _is_in_model(site: Site) -> Bools:
    """By node: whether the model's figure for it is used, as its power or in calibration."""
    return np.array([node.is_modelled or site.power_model.calibrate for node in site.nodes])


def _refuse_forbidden_uplinks(uplinks: _Uplinks) -> None:
    """Refuse a spreading factor or a payload that the stated region does not allow."""
    site = uplinks.site
    mac = site.power_model.mac
    if not mac.region:
        return
    allowed = mac.rules.payload_bytes
    too_slow = np.flatnonzero(uplinks.stated_factor > max(allowed))
    size_bytes = payload_bytes(site)
    if len(too_slow):
        first = too_slow[0]
        stated = uplinks.stated_factor[too_slow].max()
        raise InputError(
            f"{mac.region} allows no uplink slower than SF{max(allowed)}, but "
            f"{named(site, too_slow)} would send at up to SF{stated:g}",
            f"Remove the spreading_factor, or write {uplinks.slowest_factor[too_slow].min()} "
            f"or less.{_dwell_hint(mac)}",
            site.provenance.of_node(first, "spreading_factor"),
        )

    factor = np.nan_to_num(uplinks.stated_factor, nan=min(allowed)).astype(np.int64)
    most_bytes = lorawan.most_payload_bytes(mac, factor)
    too_long = np.flatnonzero((size_bytes > most_bytes) & _is_in_model(site))
    if not len(too_long):
        return
    first = too_long[0]
    remedy = f"Cut payload and header to {most_bytes[first]} B together"
    if size_bytes[first] <= max(allowed.values()):
        remedy += f", or write a spreading_factor of {uplinks.slowest_factor[first]} or less."
        remedy += _dwell_hint(mac)
    else:
        remedy += ", and report more often."
    raise InputError(
        f"the reports of {named(site, too_long)} are over {mac.region}'s payload limit: "
        f"{site.nodes[first].id} sends {size_bytes[first]:g} B, "
        f"and the limit is {most_bytes[first]} B at SF{factor[first]}",
        remedy,
        site.provenance.of_node(first),
    )


def _dwell_hint(mac: Mac) -> str:
    """A sentence to add to a remedy, where a dwell limit holds that the network may lift."""
    if not (mac.dwell_limit and mac.rules.dwell_payload_bytes):
        return ""
    return " If the network has lifted the dwell limit, write 'dwell_limit: false' under mac."


def _check_link_budgets(geometry: LinkGeometry, uplinks: _Uplinks) -> list[Problem]:
    """Refuse a node whose spreading factor cannot be chosen, and warn of thin margins."""
    site = geometry.site
    model = site.power_model
    needs_factor = np.isnan(uplinks.stated_factor) & _is_in_model(site)
    unknown = np.flatnonzero(needs_factor & np.isnan(uplinks.received_dbm))
    if len(unknown):
        raise InputError(
            f"the spreading factor of {named(site, unknown, 5)} cannot be worked out",
            "Give positions to nodes and gateways, an RSSI under links, or a spreading_factor.",
            site.provenance.of_node(unknown[0]),
        )

    needed_dbm = uplinks.radios.sensitivity_dbm(uplinks.factor(uplinks.received_dbm))
    margin_db = uplinks.received_dbm - needed_dbm
    is_surveyed = geometry.roles.fixed_parent[: len(site.nodes)] != NONE
    is_known_to_work = (uplinks.measured_delivery >= USABLE) | is_surveyed
    is_too_far = (margin_db < 0) | (uplinks.length_m > (model.range_m or np.inf))
    lost = np.flatnonzero(needs_factor & is_too_far & ~is_known_to_work)
    if len(lost):
        raise _out_of_reach(uplinks, lost, margin_db[lost[0]])

    thin = np.flatnonzero(margin_db < model.mac.link_margin_db)
    if not len(thin):
        return []
    cause = (
        f"the link of {named(site, thin)} has under {model.mac.link_margin_db:g} dB to spare "
        f"({margin_db[thin].min():.1f} dB at worst), so reports may be lost"
    )
    remedy = "Test the link on the site, raise the antennas, or add a gateway."
    return [Problem(cause, remedy, site.provenance.of_node(thin[0]))]


def _out_of_reach(uplinks: _Uplinks, lost: Ints, margin_db: float) -> InputError:
    """The error for these nodes. The margin is that of the first."""
    site = uplinks.site
    mac = site.power_model.mac
    first = int(lost[0])
    length_m = uplinks.length_m[first]
    slowest = int(uplinks.slowest_factor[first])
    away = "" if np.isnan(length_m) else f"{phrases.figure(length_m, 4)} m away, "
    if margin_db < 0:
        short = f"{-margin_db:.1f} dB too weak at SF{slowest}"
        remedy = "Check the positions and the environment, or add a gateway."
    else:
        short = f"past the range of {site.power_model.range_m:g} m"
        remedy = "Check the positions, raise the range under power_model, or add a gateway."
    if margin_db < 0 and slowest < lorawan.FACTORS[-1]:
        size_bytes = payload_bytes(site)[first]
        short += f", the slowest that {mac.region_id} allows for {size_bytes:g} B"
        remedy += _shorter_payload_hint(uplinks, first) + _dwell_hint(mac)
    return InputError(
        f"{named(site, lost)} cannot reach a gateway: {site.nodes[first].id} is {away}{short}",
        f"{remedy} If a node is known to be heard, give its spreading_factor.",
        site.provenance.of_node(first),
    )


def _shorter_payload_hint(uplinks: _Uplinks, node: int) -> str:
    """A sentence to add to a remedy, if a shorter payload would bring this node within reach."""
    model = uplinks.site.power_model
    if uplinks.length_m[node] > (model.range_m or np.inf):
        return ""
    is_heard = uplinks.received_dbm[node] >= uplinks.radios.sensitivities_dbm[node]
    most_bytes = lorawan.most_payload_bytes(model.mac, lorawan.FACTORS)[is_heard].max(initial=0)
    if not most_bytes:
        return ""
    name = uplinks.site.nodes[node].id
    return f" With at most {most_bytes} B of payload and header, {name} would reach one."
