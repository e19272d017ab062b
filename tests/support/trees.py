"""Routing trees by brute force, and the first-order radio by hand."""

import itertools
import math
import random

RANGE_M, BITS, BASELINE_MW = 45, 8000, 0.05


def small_mesh(seed, count):
    """Positions with the sink's first, each in reach of an earlier one."""
    r, places = random.Random(seed), [(0, 0)]
    while len(places) <= count:
        (x, y), turn = r.choice(places[-3:]), r.uniform(-1.2, 1.2)
        places.append((round(x + 30 * math.cos(turn), 1), round(y + 30 * math.sin(turn), 1)))
    return places


def mesh_site(places, routing, **model):
    model = {"radio": "first-order", "routing": routing, "range": f"{RANGE_M} m"} | model
    model |= {"baseline": f"{BASELINE_MW} mW", "report_interval": "1 s", "payload": f"{BITS} bit"}
    nodes = [{"id": f"n{i}", "x": x, "y": y} for i, (x, y) in enumerate(places) if i]
    return {"sink": {"id": "n0", "x": 0, "y": 0}, "power_model": model, "nodes": nodes}


def neighbours(places, node):
    return [i for i, p in enumerate(places) if i != node and math.dist(p, places[node]) <= RANGE_M]


def tree_powers_mw(places, parents):
    """`parents` leaves out the sink. None if they run in a circle."""
    powers = [BASELINE_MW] * len(places)
    for source in range(1, len(places)):
        node = source
        for _ in places:
            if node:
                parent = parents[node - 1]
                squared_m2 = math.dist(places[node], places[parent]) ** 2
                powers[node] += BITS * (50e-6 + 10e-9 * squared_m2)
                powers[parent] += BITS * 50e-6
                node = parent
        if node:
            return None
    return powers[1:]


def every_tree(places):
    choices = [neighbours(places, node) for node in range(1, len(places))]
    return filter(None, (tree_powers_mw(places, tree) for tree in itertools.product(*choices)))


def hops_to_sink(places, without=None):
    hops, queue = {0: 0}, [0]
    for node in queue:
        for other in neighbours(places, node):
            if other not in hops and other != without:
                hops[other] = hops[node] + 1
                queue.append(other)
    return hops


def ranked_tree(places, r):
    hops, rank = hops_to_sink(places), [r.random() for _ in places]
    return [
        min((p for p in neighbours(places, node) if hops[p] < hops[node]), key=rank.__getitem__)
        for node in range(1, len(places))
    ]
