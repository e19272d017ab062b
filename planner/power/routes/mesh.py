"""A site's links with their energies and its traffic, on which any routing tree can be costed.

Here a tree is given as each node's link to its parent, or NONE for a node that is cut off. Several
trees are an array with a row for each. If node i carries p(i) packets and b(i) bits a second over
its link, then the mean power of its radio is

    P(i) = p(i) send_packet(i) + b(i) send_bit(i) + child's upkeep(i)
         + Σ [p(c) receive_packet(c) + b(c) receive_bit(c) + parent's upkeep(c)]

where the sum is over its children c, and each energy is that of the named node's link.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.arrays import Floats, Ints
from planner.power.radios.path_loss import LinkLoss, attempts_for
from planner.power.routes.graph import Graph, mean_neighbours
from planner.power.routes.network import LEAST_STEPS, NONE, REACH_SLACK_M
from planner.power.routes.tree import Tree

# The largest site that a Mesh is built for. The limits bound the time and memory that a plan takes.
MOST_NODES = 10_000
MOST_LINKS = 3_000_000


@dataclass(frozen=True)
class Upkeep:
    """By link, in mW: what having it in the tree costs its two ends, whatever it carries."""

    child: Floats
    """For the child's beacons and keep-alives, and for the beacons that it hears."""
    parent: Floats
    """For receiving the child's keep-alives."""
    parent_listening: Floats
    """For the parent's idle listening in a slot that is dedicated to this child."""


@dataclass(frozen=True)
class LinkEnergy:
    """By link, in mJ: what a packet, and each of its bits, costs the two ends, with retries."""

    send_packet: Floats
    send_bit: Floats
    receive_packet: Floats
    receive_bit: Floats
    upkeep: Upkeep | None = None
    """None where an idle link costs nothing."""

    def send_mj(self, bits: Floats | float) -> Floats:
        """What one packet of this size costs the child."""
        return self.send_packet + bits * self.send_bit

    def receive_mj(self, bits: Floats | float) -> Floats:
        """What one packet of this size costs the parent."""
        return self.receive_packet + bits * self.receive_bit


@dataclass(frozen=True)
class Mesh(Graph):
    """A graph with the cost of each link and the traffic of each node."""

    energy: LinkEnergy
    on_time: LinkEnergy
    """The same as `energy`, but in seconds for which the radio is on."""
    packets_per_s: Floats
    """By node: the packets that it originates."""
    bits_per_s: Floats
    """By node: the bits that it originates."""
    loss: LinkLoss | None = None
    """None where no frame is lost."""

    @property
    def nodes(self) -> int:
        """The number of nodes. The points after them are the sinks."""
        return len(self.packets_per_s)

    @cached_property
    def usual_bits(self) -> float:
        """The median size of a packet."""
        return float(np.median(self.bits_per_s / self.packets_per_s))

    @cached_property
    def hop_mj(self) -> Floats:
        """By link: what a packet of the usual size costs both ends together."""
        bits = max(1.0, self.usual_bits)
        return self.energy.send_mj(bits) + self.energy.receive_mj(bits)

    def without(self, node: int) -> "Mesh":
        """The mesh after this node fails. Its surveyed children are free to find another parent."""
        orphans = self.child[self.is_open & (self.parent == node)]
        is_open = self.is_open | np.isin(self.child, orphans)
        return replace(self, is_open=is_open & (self.child != node) & (self.parent != node))

    # Finding trees

    def links_to(self, parents: Ints) -> Ints:
        """The tree that has these parents, with NONE where there is no such open link."""
        # Numbered like this, the links are in rising order, so a binary search finds them.
        numbers = self.child * self.points + self.parent
        wanted = np.arange(self.nodes) * self.points + parents
        found = numbers.searchsorted(wanted).clip(max=len(numbers) - 1)
        exists = (numbers[found] == wanted) & (parents != NONE)
        return np.where(exists & self.is_open[found], found, NONE)

    def cheapest_tree(self, weight: Floats) -> Ints:
        """The shortest-path tree under these link weights."""
        return self.first_links(weight, self.cost_to_sink(weight))[: self.nodes]

    def least_energy_tree(self) -> Ints:
        """The shortest-path tree by energy, in whole steps so that equal routes tie exactly."""
        return self.cheapest_tree(np.rint(self.hop_mj / self.hop_mj.min() * LEAST_STEPS))

    def mended(self, tree: Ints) -> Ints:
        """A whole tree in which nodes keep these links wherever they can lead to a sink."""
        is_kept = np.zeros(len(self.child), dtype=bool)
        is_kept[tree[tree != NONE]] = True
        is_kept &= self.is_open
        child_has_link = np.isin(self.child, self.child[is_kept])
        # Leaving a link that works must cost more than any path along the others.
        penalty_mj = self.hop_mj.max() * self.nodes
        return self.cheapest_tree(self.hop_mj + np.where(child_has_link & ~is_kept, penalty_mj, 0))

    # Costing trees

    def tree(self, trees: Ints) -> Tree:
        """The shape of the trees that these links make."""
        return Tree(self.parents(trees))

    def carried(self, trees: Ints, own: Floats) -> Floats:
        """By tree and node: its own amount, plus those of all the nodes that send through it."""
        return self.tree(trees).carried(own)

    def hops(self, tree: Ints) -> Ints:
        """By node: the number of links between it and a sink."""
        return self.tree(tree).hops()

    def usage(self, trees: Ints) -> Floats:
        """By link: the share of the trees that use it."""
        return np.bincount(trees[trees != NONE], minlength=len(self.child)) / len(trees)

    def attempts(self, trees: Ints, *, drawn: bool = False) -> Floats:
        """By tree and node: the expected transmission count (ETX) of its link.

        If the trees were `drawn` by `sample_trees`, then row k is under shadowing sample k.
        Otherwise the count is the mean over all shadowing.
        """
        if self.loss is None:
            return np.ones(trees.shape)
        if not drawn:
            return self.loss.attempts[trees]
        samples = np.arange(len(trees))[:, None]
        return attempts_for(self.loss.sampled_round_trip(trees, samples))

    def radio_mw(self, trees: Ints, *, drawn: bool = False) -> Floats:
        """By tree and node: the radio's mean power, or NaN for a node that is cut off."""
        return self._per_second(self.energy, trees, drawn=drawn)

    def on_share(self, trees: Ints, *, drawn: bool = False) -> Floats:
        """By tree and node: the share of the time that its radio is on, besides idle listening."""
        return self._per_second(self.on_time, trees, drawn=drawn)

    def _per_second(self, cost: LinkEnergy, trees: Ints, *, drawn: bool) -> Floats:
        """The equation at the head of this module."""
        tree = self.tree(trees)
        packets = tree.carried(self.packets_per_s)
        bits = packets * self.usual_bits if self._has_one_size else tree.carried(self.bits_per_s)
        if drawn and self.loss:
            # The costs include the mean number of attempts. Put each sample's in its place.
            over_mean = self.attempts(trees, drawn=True) / self.attempts(trees)
            packets = packets * over_mean
            bits = bits * over_mean
        at_child = packets * cost.send_packet[trees] + bits * cost.send_bit[trees]
        at_parent = packets * cost.receive_packet[trees] + bits * cost.receive_bit[trees]
        if upkeep := cost.upkeep:
            at_child += upkeep.child[trees]
            at_parent += (upkeep.parent + upkeep.parent_listening)[trees]
        return np.where(trees == NONE, np.nan, at_child + tree.of_children(at_parent))

    @cached_property
    def _has_one_size(self) -> bool:
        """Whether all packets are the same size, which saves a second sum over the tree."""
        usual_bits_per_s = self.packets_per_s * self.usual_bits
        return np.allclose(self.bits_per_s, usual_bits_per_s, rtol=1e-14, atol=0)

    # Lower bounds that hold on any tree

    @cached_property
    def least_radio_mw(self) -> Floats:
        """By node: the radio's power for its own reports alone, over its cheapest link."""
        own_mw = (
            self.packets_per_s[self.child] * self.energy.send_packet
            + self.bits_per_s[self.child] * self.energy.send_bit
        )
        return self._least_by_child(own_mw) + self.least_upkeep_mw

    @cached_property
    def least_upkeep_mw(self) -> Floats:
        """By node: the least that it can spend on the upkeep of a link to a parent."""
        upkeep = self.energy.upkeep
        return self._least_by_child(upkeep.child) if upkeep else np.zeros(self.nodes)

    def _least_by_child(self, by_link: Floats) -> Floats:
        """The least value among each node's open links, or zero if it has none."""
        least = np.full(self.nodes, np.inf)
        np.minimum.at(least, self.child[self.is_open], by_link[self.is_open])
        return np.where(np.isinf(least), 0, least)


def pairs_in_reach(points_m: Floats, reach_m: float, nodes: int) -> tuple[Ints, Ints] | None:
    """The pairs of points within reach of each other, or None if they are too many for a Mesh."""
    if nodes > MOST_NODES:
        return None
    if not len(points_m):
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    kd_tree = KDTree(points_m)
    if estimated_links(kd_tree, reach_m) > MOST_LINKS:
        return None
    one, other = kd_tree.query_pairs(reach_m + REACH_SLACK_M, output_type="ndarray").T
    return one, other


def estimated_links(kd_tree: KDTree, reach_m: float) -> float:
    """About how many links these points have at this reach. Each direction counts as one."""
    return mean_neighbours(kd_tree, reach_m + REACH_SLACK_M) * kd_tree.n
