"""Bundles whose records carry a route that the test chooses."""

from dataclasses import replace

import planner
from tests.support.machine import REPOSITORY
from tests.support.sites import plan_of

RELEASE = REPOSITORY / "tests/releases/0.1.0"
RELEASED_LIBRARY = RELEASE / "bundle/node-library"
ROUTE_KEYS = ("address", "parent_address", "tx_power_dbm")
NO_ROUTE = (None, None, None)


def write_routed(site, folder, route, node_id="n1", **options):
    plan = plan_of(site)
    config = next(config for config in plan.configs if config.node_id == node_id)
    routed = replace(config, **dict(zip(ROUTE_KEYS, route, strict=True)))
    planner.write_bundle(replace(plan, kept_configs={node_id: routed}), folder, **options)


def route_in(fields):
    return tuple(fields[key] for key in ROUTE_KEYS)
