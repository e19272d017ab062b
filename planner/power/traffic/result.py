"""What every kind of network tells the power model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from operator import attrgetter

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import Problem
from planner.power.routes.mesh import Mesh
from planner.power.routes.network import NONE
from planner.site.model.site import Site


@dataclass(frozen=True)
class RadioUse:
    """By node, or by draw and node: what its radio does, apart from the MAC's idle listening."""

    total_mw: Floats
    own_mw: Floats
    on_share: Floats | None
    listening_mw: Floats | None = None
    upkeep_mw: Floats | None = None
    delivery: Floats | None = None
    spreading_factor: Ints | None = None
    airtime_s: Floats | None = None

    def nearest(self, total_mw: Floats) -> "RadioUse":
        """For each node, the draw in which its radio takes the nearest to this."""
        rows = np.nan_to_num(np.abs(self.total_mw - total_mw)).argmin(axis=0)
        columns = [getattr(self, field.name) for field in fields(self)]
        picked = [None if c is None else c[rows, np.arange(len(rows))] for c in columns]
        return RadioUse(*picked)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Traffic:
    """By node, in the site's order, on least-energy routes."""

    parent: Ints
    """As places among the nodes and then the sinks."""
    hops: Ints
    use: RadioUse
    """NaN for a node that cannot reach a sink."""
    warnings: Sequence[Problem]
    mesh: Callable[[], Mesh | None]
    """Lists every link, unless there are too many or none is to be chosen."""
    idle_share: float = 0.0
    idle_mw: Floats | float = 0.0
    drawn_use: Callable[[int], RadioUse] | None = None
    """For a star: under this many draws of the shadowing."""


def workload(site: Site, name: str) -> Floats:
    """Each node's own value of a Workload attribute, or else the power model's, or NaN."""
    own = np.array(list(map(attrgetter(name), site.nodes)), dtype=float)
    shared = getattr(site.power_model, name)
    return own if shared is None else np.where(np.isnan(own), shared, own)


def point_ids(site: Site) -> list[str]:
    return [node.id for node in site.nodes] + [sink.id for sink in site.sinks]


def surveyed_parents(site: Site) -> Ints:
    """By point."""
    index = {name: i for i, name in enumerate(point_ids(site))}
    fixed = [NONE if node.parent is None else index[node.parent] for node in site.nodes]
    return np.array(fixed + [NONE] * len(site.sinks))


def radio_volts(site: Site) -> Floats:
    """By point: what turns a chip's currents into powers."""
    radio = site.power_model.radio
    stated = [node.voltage_v if radio.load == "current" else None for node in site.nodes]
    volts = np.array(stated + [None] * len(site.sinks), dtype=float)
    return np.where(np.isnan(volts), radio.voltage_v or 0, volts)
