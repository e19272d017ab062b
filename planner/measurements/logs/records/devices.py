"""Which device a record is from. Its address is its id, because a name can be changed."""

import base64
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import pairwise

from planner.errors import Location, Problem
from planner.measurements.logs.records.layout import Layout
from planner.measurements.logs.records.record import SERIES, Fields
from planner.measurements.logs.rows import Notes
from planner.tables.remedies import FlagRemedy, Setting

_BASE64_EUI = re.compile(r"[A-Za-z0-9+/]{11}=")


class Devices:
    def __init__(self, whole_log: Callable[[], Iterable[tuple[Fields, Layout]]], notes: Notes):
        self._whole_log = whole_log
        self._notes = notes
        self._spellings: dict[str, str] = {}
        self._newest: dict[str, tuple[float, str]] = {}
        """By address: the time and the name of its latest record."""
        self._spans_s = defaultdict[str, dict[str, tuple[float, float]]](dict)
        """By address and name: when that name was first and last used."""

    def id_of(self, fields: Fields, layout: Layout, time_s: float) -> str:
        address, name = self._address(fields, layout), _name(fields, layout)
        if not address:
            owners = self._addresses_by_name.get(name, ()) if layout.form.addresses else ()
            return next(iter(owners)) if len(owners) == 1 else name
        if layout.form.address_form == "node number":
            self._add_alias(address, str(fields[layout.address]))
        if name and layout.name != SERIES:
            self._add_alias(address, name)
            if not math.isnan(time_s):
                first_s, last_s = self._spans_s[address].get(name, (time_s, time_s))
                self._spans_s[address][name] = (min(first_s, time_s), max(last_s, time_s))
            latest_s, _ = self._newest.get(address, (-math.inf, ""))
            if layout.is_shown_by_name and time_s >= latest_s:
                self._newest[address] = (time_s, name)
        return address

    def settle_names(self, at: Location) -> None:
        """Each device is shown by its newest name, unless another device has that name too."""
        bearers = defaultdict[str, list[str]](list)
        for address, (_, name) in self._newest.items():
            bearers[name].append(address)
        for name, addresses in bearers.items():
            if len(addresses) == 1:
                self._notes.shown_as[addresses[0]] = name
                continue
            cause = f"{len(addresses)} devices are named '{name}': {', '.join(addresses[:5])}"
            remedy = "They are kept apart, and are shown by their addresses."
            self._notes.warnings.append(Problem(cause, remedy, at))

    def doubt_shared_addresses(self, at: Location) -> None:
        """After a rename the old name stops. Two names in use together may be two devices."""
        for address, spans_s in self._spans_s.items():
            names = sorted(spans_s, key=spans_s.__getitem__)
            for older, newer in pairwise(names):
                if spans_s[newer][0] < spans_s[older][1]:
                    cause = (
                        f"'{older}' and '{newer}' are treated as one device, because both have "
                        f"the address {address}"
                    )
                    remedy = FlagRemedy(
                        "If they are two devices, give the field that holds their names with {}.",
                        Setting("node_column"),
                    )
                    self._notes.warnings.append(Problem(cause, remedy, at))
                    break

    def _add_alias(self, address: str, alias: str) -> None:
        if alias != address:
            self._notes.aliases.setdefault(address, {})[alias] = None

    @cached_property
    def _addresses_by_name(self) -> dict[str, set[str]]:
        """This takes another pass through the log, so it waits until a record lacks an address."""
        found = defaultdict[str, set[str]](set)
        for fields, layout in self._whole_log():
            if (address := self._address(fields, layout)) and (name := _name(fields, layout)):
                found[name].add(address)
        return found

    def _address(self, fields: Fields, layout: Layout) -> str:
        address = str(fields[layout.address]) if layout.address else ""
        if layout.form.address_form == "node number" and re.fullmatch(
            r"[0-9]{1,10}(\.0)?", address
        ):
            return f"!{int(float(address)):08x}"
        if layout.form.address_form == "eui" and _BASE64_EUI.fullmatch(address):
            address = base64.b64decode(address).hex()
        if address == "0" * 16:
            # Devices that were activated by personalisation often share this in place of an EUI.
            return "" if layout.name else address
        return self._spellings.setdefault(address.casefold(), address)


def _name(fields: Fields, layout: Layout) -> str:
    name = str(fields[layout.name]) if layout.name else ""
    in_topic = re.fullmatch(layout.form.topic, name) if layout.form.topic else None
    return in_topic[1] if in_topic else name
