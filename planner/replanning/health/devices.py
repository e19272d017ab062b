"""Each node's devices, gathered from all the logs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from planner import phrases
from planner.errors import InputError, Location
from planner.measurements.logs.history import Device, NetworkLog, Series
from planner.replanning.old_plan import OldPlan
from planner.site.log_devices import Matches, match_logged
from planner.values.numbers import suggestion


def devices_by_node(
    plan: OldPlan, logs: Sequence[NetworkLog], unnamed: str | None
) -> tuple[dict[str, list[Device]], list[str]]:
    """Return each node's devices, and the ids of those that match no node.

    `unnamed` is the node of a log that names no device.
    """
    node_of, left_over = nodes_of_devices(plan, logs, unnamed)
    found = defaultdict(list)
    for log in logs:
        for device in log.devices:
            if device.id in node_of:
                undated = replace(device, first_heard=None, last_heard=None)
                found[node_of[device.id]].append(device if log.is_dated else undated)
    return found, left_over


def nodes_of_devices(
    plan: OldPlan, logs: Sequence[NetworkLog], given: str | None
) -> tuple[dict[str, str], list[str]]:
    """Return the node of each device by the device's id, and the ids that match no node.

    `given` is the user's --node. It claims a device with no name, or a lone unknown one.
    """
    if given is not None and given not in plan.nodes:
        hint = suggestion(given, list(plan.nodes)[:2000]) or "'packplan status' lists them."
        raise InputError(f"there is no node '{given}' in {plan.site}", hint)
    matches = _matches(plan, logs)
    node_of = dict(matches.node_of)
    left_over = list(matches.left_over)
    if _has_unnamed(logs):
        node_of[""] = given or _only_node_on_battery(plan, logs)
    elif given is not None and is_node_needed(plan, logs):
        node_of[left_over.pop()] = given
    elif given is not None and given not in node_of.values() and (node_of or left_over):
        names = phrases.listing([*node_of, *left_over])
        raise InputError(
            f"the log names its devices ({names}), and none is known to be node {given}",
            "Leave out --node. If the names are in another column, give it with --node-column.",
        )
    return node_of, left_over


def is_node_needed(plan: OldPlan, logs: Sequence[NetworkLog]) -> bool:
    """Return whether the logs have a device that only --node can place."""
    matches = _matches(plan, logs)
    return _has_unnamed(logs) or (not matches.node_of and len(matches.left_over) == 1)


def _matches(plan: OldPlan, logs: Sequence[NetworkLog]) -> Matches:
    named = [device for log in logs for device in log.devices if device.id]
    return match_logged(named, plan.nodes.values())


def _has_unnamed(logs: Sequence[NetworkLog]) -> bool:
    return any(not device.id for log in logs for device in log.devices)


def _only_node_on_battery(plan: OldPlan, logs: Sequence[NetworkLog]) -> str:
    on_battery = [node.id for node in plan.nodes.values() if node.pack]
    if len(on_battery) != 1:
        log = next(log for log in logs if _has_unnamed([log]))
        advice = log.advice or (
            "If a column holds the nodes' names, give it with --node-column. "
            "If each node has a column of its own, write * for the node's name, "
            'as in --voltage-column "*" or --percent-column "*".'
        )
        raise InputError(
            "this log names no device: packplan cannot tell which columns are nodes",
            f"{advice} If the log is of one node, say which with --node ID.",
            Location(log.file),
        )
    return on_battery[0]


def joined_series(devices: Sequence[Device], since_s: float) -> Series:
    """Join the devices' dated periods from the Unix time `since_s` on, in order of time."""
    dated = [device.series for device in devices if device.last_heard]
    columns = np.array(
        [np.concatenate([[], *(getattr(s, f.name) for s in dated)]) for f in fields(Series)]
    )
    columns = columns[:, columns[0] >= since_s]
    return Series(*columns[:, columns[0].argsort()])
