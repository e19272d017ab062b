"""A site's links: measured where they were, and modelled from distance elsewhere."""

import math
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Bools, Floats, Ints
from planner.errors import Problem
from planner.power.radios.path_loss import USABLE, LinkLoss, PathLoss, attempts_for, delivery_at
from planner.power.radios.uamps import link_for
from planner.power.routes.graph import Graph, list_links
from planner.power.routes.mesh import pairs_in_reach
from planner.power.routes.network import Roles, distance_m
from planner.power.traffic.points import point_ids, site_roles
from planner.site.model.link import Environment
from planner.site.model.radio import LORA
from planner.site.model.site import Point, Site
from planner.site.positions.geometry import points_m


@dataclass(frozen=True)
class LinkGeometry:
    """Where a site's points are, how far its radios reach, and which links were measured."""

    site: Site

    @cached_property
    def roles(self) -> Roles:
        """What each point may do in a routing tree."""
        return site_roles(self.site)

    @cached_property
    def points_m(self) -> Floats:
        """The x, y and z of each point, or NaN for one with no position."""
        points: list[Point] = [*self.site.nodes, *self.site.sinks]
        placed = [i for i, point in enumerate(points) if point.is_placed]
        found = np.full((len(points), 3), np.nan)
        if placed:
            found[placed] = points_m([points[i] for i in placed])
        return found

    @cached_property
    def placed(self) -> Ints:
        """The points that have a position."""
        return np.flatnonzero(~np.isnan(self.points_m[:, 0]))

    @cached_property
    def path_loss(self) -> PathLoss | None:
        """The path-loss model, or None where links lose nothing up to their reach."""
        model = self.site.power_model
        if model.environment:
            return PathLoss(model.environment, model.radio)
        is_lora = model.radio.modulation == LORA
        if not model.radio.is_chip or (model.range_m and not is_lora):
            return None
        assumed = Environment.model_validate({"preset": "rural" if is_lora else "general"})
        return PathLoss(assumed, model.radio)

    @cached_property
    def reach_m(self) -> float:
        """The length of a mesh's longest usable link."""
        radio = self.site.power_model.radio
        range_m = self.site.power_model.range_m or math.inf
        if loss := self.path_loss:
            return min(range_m, loss.reach_m(radio.sensitivity_dbm + loss.usable_margin_db))
        if radio.is_chip:
            return range_m
        return min(range_m, link_for(radio).reach_m)

    def assumption(self) -> list[Problem]:
        """A warning, if the path-loss model rests on an environment that the site did not give."""
        if self.site.power_model.environment or not self.path_loss:
            return []
        cause = f"no environment is given, so '{self.path_loss.environment.preset}' is assumed"
        remedy = (
            "Add an environment under power_model, or list your measured links. "
            "'packplan radios' lists the environments."
        )
        return [Problem(cause, remedy, self.site.provenance.root.at("power_model"))]

    def length_m(self, one: Ints, other: Ints) -> Floats:
        """The distance between each pair of points, or NaN if either has no position."""
        return distance_m(self.points_m, one, other)

    def shadowing_seeds(self, one: Ints, other: Ints) -> Ints:
        """A seed for each pair of points, which depends only on their ids and not on the order."""
        hashes = np.array([zlib.crc32(name.encode()) for name in point_ids(self.site)])
        low, high = np.sort([hashes[one], hashes[other]], axis=0)
        # The two 32-bit hashes overlap by one bit, so that the seed fits a signed 64-bit integer.
        return np.asarray((low << 31) ^ high)

    def measured(self, sender: Ints, receiver: Ints) -> tuple[Floats, Floats]:
        """The measured delivery and RSSI (dBm) in this direction, or else the other, or NaN."""
        delivery = np.full(len(sender), np.nan)
        rssi_dbm = np.full(len(sender), np.nan)
        if not self.site.measured_links:
            return delivery, rssi_dbm
        points = len(self.points_m)
        senders, receivers, deliveries, levels_dbm = np.array(self.site.measured_links, float).T
        numbers = (senders * points + receivers).astype(np.int64)
        order = numbers.argsort()
        backwards = receiver * points + sender
        forwards = sender * points + receiver
        for wanted in (backwards, forwards):  # The second overrides the first.
            row = order[numbers[order].searchsorted(wanted).clip(max=len(numbers) - 1)]
            is_listed = numbers[row] == wanted
            delivery = np.where(is_listed, deliveries[row], delivery)
            rssi_dbm = np.where(is_listed, levels_dbm[row], rssi_dbm)
        return delivery, rssi_dbm

    def has_counted_acks(self, sender: Ints, receiver: Ints) -> Bools:
        """By link: whether it has a measured delivery in which lost acks count as lost frames."""
        delivery, _ = self.measured(sender, receiver)
        return np.asarray(~np.isnan(delivery) & self.site.power_model.links_include_acks)


@dataclass(frozen=True)
class Links:
    """The usable links of a mesh, and how well each delivers."""

    graph: Graph
    is_measured: Bools
    """By link: whether its delivery comes from a measurement."""
    loss: LinkLoss | None
    """None where the site has neither a path-loss model nor measured links."""

    @property
    def attempts(self) -> Floats:
        """By link: the mean expected transmission count (ETX)."""
        return self.loss.attempts if self.loss else np.ones(len(self.graph.child))


def usable_links(geometry: LinkGeometry) -> Links | None:
    """The links of a mesh, or None if they are too many to list.

    A link to a surveyed parent is kept however poor it is.
    """
    pairs = _candidate_pairs(geometry)
    if pairs is None:
        return None
    graph = list_links(geometry.points_m, geometry.roles, *pairs)
    if not (geometry.path_loss or geometry.site.measured_links):
        return Links(graph, is_measured=np.zeros(len(graph.child), dtype=bool), loss=None)

    delivery = _measured_delivery(geometry, graph.child, graph.parent)
    ack_delivery = _measured_delivery(geometry, graph.parent, graph.child)
    # A frame needs its ack, so a link that fails either way is no link.
    fails = np.fmin(delivery, ack_delivery) < USABLE
    is_surveyed = geometry.roles.fixed_parent[graph.child] == graph.parent
    is_kept = ~fails | is_surveyed
    graph = graph.keeping(is_kept)
    delivery = delivery[is_kept]
    has_counted_acks = geometry.has_counted_acks(graph.child, graph.parent)
    ack_delivery = np.where(has_counted_acks, 1.0, ack_delivery[is_kept])
    loss = _loss(geometry, graph, delivery, ack_delivery)
    return Links(graph, is_measured=~np.isnan(delivery), loss=loss)


def _candidate_pairs(geometry: LinkGeometry) -> tuple[Ints, Ints] | None:
    """The pairs of points that are in reach or were measured, or None if they are too many."""
    site = geometry.site
    placed = geometry.placed
    near = pairs_in_reach(geometry.points_m[placed], geometry.reach_m, len(site.nodes))
    if near is None:
        return None
    measured = np.array([link[:2] for link in site.measured_links], dtype=np.int64).reshape(-1, 2)
    one = np.append(placed[near[0]], measured[:, 0])
    other = np.append(placed[near[1]], measured[:, 1])
    return one, other


def _measured_delivery(geometry: LinkGeometry, sender: Ints, receiver: Ints) -> Floats:
    """The delivery as measured, or else as a measured RSSI implies, or NaN."""
    delivery, rssi_dbm = geometry.measured(sender, receiver)
    by_level = delivery_at(rssi_dbm - geometry.site.power_model.radio.sensitivity_dbm)
    return np.where(np.isnan(delivery), by_level, delivery)


def _loss(
    geometry: LinkGeometry, graph: Graph, measured_delivery: Floats, ack_delivery: Floats
) -> LinkLoss:
    """The loss on each link. A measurement overrides the path-loss model."""
    is_measured = ~np.isnan(measured_delivery)
    attempts = np.ones(len(graph.child))
    margin_db = np.full(len(graph.child), np.nan)
    delivery = np.where(is_measured | np.isnan(graph.length_m), measured_delivery, 1.0)
    shadowing_db = 0.0
    if path_loss := geometry.path_loss:
        sensitivity_dbm = geometry.site.power_model.radio.sensitivity_dbm
        margin_db = path_loss.received_dbm(graph.length_m) - sensitivity_dbm
        margin_db[is_measured] = np.nan
        shadowing_db = path_loss.environment.shadowing_db
        attempts = np.nan_to_num(path_loss.mean_attempts(margin_db), nan=1.0)
        delivery = np.where(np.isnan(margin_db), delivery, path_loss.mean_delivery(margin_db))
    attempts[is_measured] = attempts_for((measured_delivery * ack_delivery)[is_measured])
    return LinkLoss(
        attempts=attempts,
        margin_db=margin_db,
        delivery=delivery,
        seed=geometry.shadowing_seeds(graph.child, graph.parent),
        shadowing_db=shadowing_db,
    )
