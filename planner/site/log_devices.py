"""Work out which node each device in a log is.

A device's name is tried in these ways, and the first that fits any node decides:

1. It is a node's id, or one of its aliases.
2. It is the same hardware id (a MAC address or an EUI) as one of those, however it is punctuated.
3. It is a node's network address, in decimal or hexadecimal.
4. It is a hardware id whose last bytes are a node's id or alias.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

_HARDWARE_ID = re.compile(r"(?:eui-|0x)?((?:[0-9a-f]{2}[-:. ]?){3,16})")


class Named(Protocol):
    """Anything that has a node's names: a node of a site, or of a stored plan."""

    @property
    def id(self) -> str: ...
    @property
    def aliases(self) -> Sequence[str] | None: ...
    @property
    def address(self) -> int | None: ...


class Logged(Protocol):
    """A device of a log."""

    @property
    def id(self) -> str: ...
    @property
    def aliases(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class Matches:
    """The node that each device turned out to be."""

    node_of: Mapping[str, str]
    """The node's id, by device. A node whose radio was replaced may have several devices."""
    left_over: Sequence[str]
    """The devices that match no node, or more than one."""


@dataclass(frozen=True)
class _Directory:
    """The ids of the nodes that go by each name. Several nodes may share one."""

    by_name: dict[str, set[str]]
    by_hardware_id: dict[str, set[str]]
    by_address: dict[str, set[str]]


def match_devices(devices: Iterable[str], nodes: Iterable[Named]) -> Matches:
    """Match the names of a log's devices to nodes. A name that fits several is left over."""
    directory = _directory_of(nodes)
    devices = list(dict.fromkeys(devices))
    if _numbers_are_ids(devices, directory):
        directory = replace(directory, by_address={})

    node_of = {}
    unknown = []
    for device in devices:
        candidates = _candidates(device, directory)
        if not candidates:
            unknown.append(device)
        elif len(candidates) == 1:
            (node_id,) = candidates
            node_of[device] = node_id
    node_of |= _match_by_ending(unknown, directory.by_hardware_id)
    left_over = [device for device in devices if device not in node_of]
    return Matches(node_of, left_over)


def match_logged(devices: Iterable[Logged], nodes: Iterable[Named]) -> Matches:
    """Match a log's devices by any of their names. The result is by each device's id.

    An EUI or an address wins over a name, because names are changed and reused.
    """
    devices = list(devices)
    names = [name for device in devices for name in (device.id, *device.aliases)]
    by_name = match_devices(names, nodes).node_of
    node_of = {}
    for device in devices:
        known = [name for name in (device.id, *reversed(device.aliases)) if name in by_name]
        if known:
            lasting = max(known, key=lambda name: bool(_hardware_id(name.removeprefix("!"))))
            node_of[device.id] = by_name[lasting]
    left_over = dict.fromkeys(device.id for device in devices if device.id not in node_of)
    return Matches(node_of, list(left_over))


def _directory_of(nodes: Iterable[Named]) -> _Directory:
    by_name = defaultdict(set)
    by_hardware_id = defaultdict(set)
    by_address = defaultdict(set)
    for node in nodes:
        for name in (node.id, *(node.aliases or ())):
            by_name[name].add(node.id)
            if digits := _hardware_id(name):
                by_hardware_id[digits].add(node.id)
        if node.address is not None:
            by_address[str(node.address)].add(node.id)
    return _Directory(by_name, by_hardware_id, by_address)


def _numbers_are_ids(devices: Iterable[str], directory: _Directory) -> bool:
    """Whether some number in the log is the name of a node whose address it is not.

    The log then calls nodes by id, so its other numbers cannot be taken for addresses.
    """
    for device in devices:
        number = _number(device)
        named = directory.by_name.get(device)
        if number and named and named != directory.by_address.get(number):
            return True
    return False


def _candidates(device: str, directory: _Directory) -> set[str] | None:
    """Return the ids of the nodes that the device's whole name fits."""
    return (
        directory.by_name.get(device)
        # An apostrophe may only be there to stop a spreadsheet from running the id as a formula.
        or directory.by_name.get(device.removeprefix("'"))
        # pandas writes the id 7 as 7.0 if any cell of its column is empty.
        or directory.by_name.get(re.sub(r"^([0-9]+)\.0$", r"\1", device))
        # macOS may write an accented letter as a plain letter and an accent.
        or directory.by_name.get(unicodedata.normalize("NFC", device))
        or directory.by_hardware_id.get(_hardware_id(device))
        or directory.by_address.get(_number(device))
    )


def _match_by_ending(
    devices: Iterable[str], by_hardware_id: Mapping[str, set[str]]
) -> dict[str, str]:
    """Match devices to nodes that are named after the last bytes of their hardware id.

    Teams often label a mote in this way. The longest ending that is a node's name is used, and
    only if one piece of hardware has that ending and one node has that name.
    """
    devices_by_ending = defaultdict(list)
    for device in devices:
        digits = _hardware_id(device)
        # Drop one byte, which is two hexadecimal digits, at a time.
        for start in range(2, len(digits), 2):
            ending = digits[start:]
            if ending in by_hardware_id:
                devices_by_ending[ending].append(device)
                break

    node_of = {}
    for ending, spellings in devices_by_ending.items():
        hardware_ids = {_hardware_id(device) for device in spellings}
        node_ids = by_hardware_id[ending]
        if len(hardware_ids) == 1 and len(node_ids) == 1:
            (node_id,) = node_ids
            node_of.update(dict.fromkeys(spellings, node_id))
    return node_of


def _hardware_id(name: str) -> str:
    """Return the bare digits of a MAC address or an EUI of three bytes or more, or else ""."""
    found = _HARDWARE_ID.fullmatch(name.casefold())
    return re.sub("[-:. ]", "", found[1]) if found else ""


def _number(name: str) -> str:
    """Return a decimal or hexadecimal number in plain decimal, or "" if the name is neither."""
    if re.fullmatch("0[xX][0-9a-fA-F]{1,8}", name):
        return str(int(name, 16))
    return str(int(name)) if re.fullmatch("[0-9]{1,10}", name) else ""
