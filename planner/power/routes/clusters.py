"""Clusters whose heads compress correlated readings (Pattem, Krishnamachari and Govindan)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from planner.arrays import Bools, Floats, Ints
from planner.power.routes.least_energy import Routes, find_routes
from planner.power.routes.network import Network, best_links
from planner.site.model.radio import Clustering
from planner.site.positions.geometry import plane_m


@dataclass(frozen=True)
class Clusters:
    routes: Routes
    """To a head, or to a sink if that is cheaper."""
    is_head: Bools
    end: Ints
    new_share: float
    """How much of each further reading is new: a in H = H1 (1 + a (n - 1))."""

    def gathered(self, own: Floats) -> Floats:
        return np.where(self.is_head, np.bincount(self.end, own, len(own)), 0)

    def largest(self, own: Floats) -> Floats:
        most = np.zeros(len(own))
        np.maximum.at(most, self.end, own)
        return np.where(self.is_head, most, 0)

    def compressed(self, own_bits: Floats) -> Floats:
        first = self.largest(own_bits)
        return first + self.new_share * (self.gathered(own_bits) - first)


def form_clusters(
    network: Network, settings: Clustering, on_mains: Bools, geographic: bool
) -> Clusters:
    """Each square of the grid has one head: a mains node if it can, nearest its nodes' middle."""
    count = len(on_mains)
    flat = plane_m(network.points_m[:count], geographic)
    corners = np.floor((flat - flat.min(axis=0)) / settings.size_m + 1e-9)
    square = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
    middle = np.column_stack([np.bincount(square, axis) / np.bincount(square) for axis in flat.T])
    off_middle_m = np.linalg.norm(flat - middle[square], axis=1).round(6)
    is_head = np.zeros(len(network.points_m), dtype=bool)
    is_head[best_links(square, np.where(on_mains, 0.0, 1.0), off_middle_m, np.arange(count))] = True

    routes = find_routes(replace(network, is_sink=network.is_sink | is_head))
    nodes_m = network.points_m[:count]
    spacing_m = float(np.mean(KDTree(nodes_m).query(nodes_m, k=[2])[0])) if count > 1 else 0.0
    new_share = spacing_m / (spacing_m + settings.correlation_distance_m)
    return Clusters(routes, is_head, routes.ends_and_hops()[0], new_share)
