"""The keys that a node inherits from its device, from `node_defaults` and from the site.

A node's own key wins over its device's, which wins over `node_defaults`, which wins over the
site's. Keys are laid over one another as text, before they are converted. The sections `supply`,
`pack` and `radio` are merged key by key, so a device need only state where it differs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from planner.site.columns.selection import POWER_KEYS
from planner.site.model.site import NodeKeys, Settings
from planner.tables.entry import Entry
from planner.tables.sections import Report, validate
from planner.values.fields import parse_id
from planner.values.numbers import BadValueError, suggestion

Keys = Mapping[str, Any]

_SECTIONS = ("supply", "pack", "radio")
_REGULATOR_KEYS = ("load", "efficiency")
_DISPLACES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(POWER_KEYS, tuple(POWER_KEYS)),
    "activities": tuple(POWER_KEYS),
    "battery": ("cells", "mains"),
    "cells": ("battery", "mains"),
}
"""A key, and the inherited keys that it rules out. A `current` displaces a default `power`."""
_NOT_PLAIN = frozenset([*_DISPLACES, *_SECTIONS])
_EXAMPLE = "devices: {soil: {role: leaf, battery: saft-ls26500}}"


@dataclass(frozen=True)
class InheritedKeys:
    """The valid keys of each layer, as written.

    Faulty keys are left out, so that each is reported once and not again for every node.
    """

    of_site: Keys
    """The site's own `supply`, `pack` and `radio`."""
    defaults: dict[str, Any]
    devices: dict[str, dict[str, Any]]
    """By the device's name: its keys, already laid over the defaults."""
    has_faults: bool
    """Whether the site has devices, and some key of a layer had to be left out."""

    @property
    def layers(self) -> list[dict[str, Any]]:
        """Every mapping from which some node may inherit."""
        return [self.defaults, *self.devices.values()]

    def rows(self, entries: list[Entry], report: Report) -> Sequence[Keys]:
        """Return each node's own keys, laid over those that it inherits."""
        if not self.defaults and not any(_has_layered_keys(entry) for entry in entries):
            return entries
        unknown: set[str] = set()
        rows = []
        for entry in entries:
            name = entry.get("device", self.defaults.get("device"))
            inherited = self.defaults
            if isinstance(name, str) and name in self.devices:
                inherited = self.devices[name]
            elif isinstance(name, str) and name and name not in unknown:
                unknown.add(name)
                self._report_unknown(name, entry, report)
            rows.append(_laid_over(inherited, entry, self.of_site))
        return rows

    def _report_unknown(self, name: str, entry: Entry, report: Report) -> None:
        remedy = f"Describe it at the top of the site, as in '{_EXAMPLE}'."
        if self.devices:
            remedy = f"{suggestion(name, self.devices)} Or add it under devices."
        report.error(f"device: there is no device '{name}'", remedy, entry.at("device"))


def read_inherited_keys(root: Entry, settings: Settings | None, report: Report) -> InheritedKeys:
    """Read and check `node_defaults` and `devices`."""
    errors_before = len(report.errors)
    of_site = _site_sections(root, settings)
    defaults: dict[str, Any] = {}
    stated = root.get("node_defaults")
    if isinstance(stated, Entry):
        defaults = _laid_over({}, _valid_keys(stated, stated, {}, of_site, report), of_site)
    elif stated:
        remedy = "Write it like {voltage: 3.3 V}."
        report.error(
            "node_defaults: keys and values are expected here", remedy, root.at("node_defaults")
        )

    devices = {}
    for name, entry in _device_entries(root, report).items():
        own = _valid_keys(entry, _with_cell_ids(entry), defaults, of_site, report)
        under = defaults
        if "baseline" in own:
            # A device that describes its workload is modelled, whatever the other nodes draw.
            under = _without(defaults, POWER_KEYS)
        devices[name] = _laid_over(under, own, of_site)
    has_faults = len(report.errors) > errors_before and "devices" in root
    return InheritedKeys(of_site=of_site, defaults=defaults, devices=devices, has_faults=has_faults)


def cells_within_devices(root: Entry) -> list[Entry]:
    """Return the cells that devices describe in full, where they might only have named them."""
    devices = root.get("devices")
    if not isinstance(devices, Entry):
        return []
    lists = (_cell_items(entry) for entry in devices.values() if isinstance(entry, Entry))
    return [item for items in lists for item in items if isinstance(item, Entry)]


def _has_layered_keys(entry: Entry) -> bool:
    return "device" in entry or "supply" in entry or "pack" in entry or "radio" in entry


def _device_entries(root: Entry, report: Report) -> dict[str, Entry]:
    devices = root.get("devices")
    if not isinstance(devices, Entry):
        if devices:
            cause = "devices: each device's name and keys are expected here"
            report.error(cause, f"Write it like '{_EXAMPLE}'.", root.at("devices"))
        return {}
    entries = {}
    for name, entry in devices.items():
        at = devices.at(name)
        try:
            parse_id(name)
        except BadValueError as error:
            report.error(f"devices: {error.cause}", error.remedy, at)
        if not isinstance(entry, Entry):
            if entry:
                cause = f"devices.{name}: node keys and their values are expected here"
                report.error(cause, f"Write it like '{_EXAMPLE}'.", at)
            entry = Entry(devices.source, at.line)
        if "device" in entry:
            cause = f"the device {name} names another device"
            report.error(
                cause,
                "Copy the other device's keys here, or put the shared keys in node_defaults.",
                at,
            )
        entries[name] = entry
    return entries


def _cell_items(device: Entry) -> list[Any]:
    cells = device.get("cells", [])
    return cells if isinstance(cells, list) else [cells]


def _with_cell_ids(device: Entry) -> Keys:
    """Return a device's keys, with the id in place of each cell that it describes in full."""
    if "cells" not in device:
        return device
    items = _cell_items(device)
    ids = [item.get("id") if isinstance(item, Entry) else item for item in items]
    # A cell that lacks its id is reported with the other cells.
    return device | {"cells": [cell_id for cell_id in ids if cell_id is not None]}


def _site_sections(root: Entry, settings: Settings | None) -> Keys:
    """Return those of the site's `supply`, `pack` and `radio` that it states without a fault."""
    valid = settings.model_fields_set if settings else set()
    sections: dict[str, Any] = {name: root[name] for name in ("supply", "pack") if name in valid}
    if "power_model" in valid and "radio" in root["power_model"]:
        sections["radio"] = _as_radio(root["power_model"]["radio"])
    return sections


def _valid_keys(entry: Entry, own: Keys, under: Keys, of_site: Keys, report: Report) -> Keys:
    """Report the faults among one layer's `own` keys, and return the others as written."""
    merged = _laid_over(under, own, of_site)
    validated = validate(NodeKeys, entry, report, {name: merged[name] for name in own})
    if validated is None:
        return {}
    valid = {NodeKeys.model_fields[name].alias for name in validated.model_fields_set}
    return {name: value for name, value in own.items() if name in valid}


def _laid_over(under: Keys, own: Keys, of_site: Keys) -> dict[str, Any]:
    """Return one layer's `own` keys, with those of the layers `under` it that still apply."""
    if _NOT_PLAIN.isdisjoint(own):
        return {**under, **own}
    displaced = [name for key in _DISPLACES.keys() & own.keys() for name in _DISPLACES[key]]
    supply = own.get("supply")
    if isinstance(supply, dict) and not supply.keys().isdisjoint(_REGULATOR_KEYS):
        displaced += _REGULATOR_KEYS
    keys = _without(under, displaced) | dict(own)
    for name in _SECTIONS:
        if name in own:
            keys[name] = _merged(name, under.get(name) or of_site.get(name) or {}, own[name])
    return keys


def _merged(name: str, under: Keys, own: Any) -> Any:
    """Merge one of the sections. What is no mapping is passed on, to be reported."""
    if name == "radio":
        own = _as_radio(own)
    if not isinstance(own, dict):
        return own or dict(under)
    if "preset" in own and own["preset"] != under.get("preset"):
        return own  # The figures of another radio do not apply to this one.
    # A constant current has no efficiency, so whichever is stated higher up rules out the other.
    if own.get("load") == "current":
        under = _without(under, ["efficiency"])
    if "efficiency" in own:
        under = _without(under, ["load"])
    return {**under, **own}


def _as_radio(value: Any) -> Any:
    return {"preset": value} if isinstance(value, str) and value else value


def _without(keys: Keys, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in keys.items() if name not in names}
