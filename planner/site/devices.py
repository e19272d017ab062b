"""Which node each device in a log is: by its id, one of its aliases, or its address."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

_HARDWARE_ID = re.compile(r"(?:eui-|0x)?((?:[0-9a-f]{2}[-:. ]?){3,16})")


class Named(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def aliases(self) -> Sequence[str] | None: ...
    @property
    def address(self) -> int | None: ...


@dataclass(frozen=True)
class Matches:
    node_of: Mapping[str, str]
    """By device. A node whose radio was replaced may have several."""
    left_over: Sequence[str]
    """Devices that are no node, or could be more than one."""


def match_devices(devices: Iterable[str], nodes: Iterable[Named]) -> Matches:
    """The first way that knows a device decides."""
    names, hardware, addresses = (defaultdict[str, set[str]](set) for _ in range(3))
    for node in nodes:
        for name in (node.id, *(node.aliases or ())):
            names[name].add(node.id)
            if digits := _hardware_id(name):
                hardware[digits].add(node.id)
        if node.address is not None:
            addresses[str(node.address)].add(node.id)
    devices = list(dict.fromkeys(devices))
    # Numbers that name some nodes by id cannot also be the addresses of others.
    if any(d in names and names[d] != addresses.get(_number(d)) for d in devices if _number(d)):
        addresses.clear()
    endings = defaultdict[str, list[str]](list)
    node_of: dict[str, str] = {}
    for device in devices:
        digits = _hardware_id(device)
        # An apostrophe may only be there to keep a spreadsheet from running the id.
        found = names.get(device) or names.get(device.removeprefix("'")) or hardware.get(digits)
        if found := found or addresses.get(_number(device)):
            node_of |= {device: min(found)} if len(found) == 1 else {}
        elif ends := [digits[n:] for n in range(2, len(digits), 2) if digits[n:] in hardware]:
            endings[ends[0]].append(device)
    # Teams label a mote with the end of its address.
    for ending, ended in endings.items():
        if len(set(map(_hardware_id, ended))) == len(hardware[ending]) == 1:
            node_of |= dict.fromkeys(ended, min(hardware[ending]))
    return Matches(node_of, [device for device in devices if device not in node_of])


def _hardware_id(name: str) -> str:
    """The bare digits of a MAC address or an EUI of three bytes or more."""
    found = _HARDWARE_ID.fullmatch(name.casefold())
    return re.sub("[-:. ]", "", found[1]) if found else ""


def _number(name: str) -> str:
    if re.fullmatch("0[xX][0-9a-fA-F]{1,8}", name):
        return str(int(name, 16))
    return str(int(name)) if re.fullmatch("[0-9]{1,10}", name) else ""
