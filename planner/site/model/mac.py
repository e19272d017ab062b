"""The MAC section of the power model. docs/radios.md gives the source of each default."""

from typing import Annotated, Self

from pydantic import model_validator

from planner.site.model.region import DEFAULT_REGION, DutyCycle, Region, RegionId, region_rules
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError

IDEAL = "ideal"
ALWAYS_ON = "always-on"
LPL = "lpl"
TSCH = "tsch"
LORAWAN = "lorawan"
MACS = (IDEAL, ALWAYS_ON, LPL, TSCH, LORAWAN)

ORCHESTRA = "orchestra"
MINIMAL = "minimal"
DEDICATED = "dedicated"

MacType = Annotated[str, f.choice(*MACS)]
_Slots = Annotated[int, f.whole(1, 65535)]

_KEYS = {
    LPL: ("wake_interval", "check_time", "phase_lock", "linger", "broadcast_interval"),
    TSCH: (
        "schedule",
        "slot",
        "listen_time",
        "slotframe",
        "shared_slotframe",
        "beacon_slotframe",
        "beacon_interval",
        "keep_alive",
    ),
    LORAWAN: (
        "region",
        "dwell_limit",
        "max_eirp",
        "repeats",
        "link_margin",
        "confirmed",
        "rx1_window",
        "rx2_window",
        "duty_cycle",
    ),
}
"""The keys that each type of MAC accepts, besides `type`."""
_USUAL_SLOTFRAME = {ORCHESTRA: 17, MINIMAL: 7, DEDICATED: 101}


class Mac(Section):
    """When the radio is on. The defaults are ContikiMAC's, Orchestra's and the region's."""

    type: MacType = key("type", "The kind of MAC.", IDEAL)
    wake_interval_s: f.Interval = key("wake_interval", "lpl: time between checks.", 0.125)
    check_s: f.Interval = key("check_time", "lpl: radio time for one check.", 628e-6)
    phase_lock: f.Flag = key("phase_lock", "lpl: senders know when their parent wakes.", True)
    linger_s: f.IntervalOrZero = key("linger", "lpl: both ends stay on after a frame.", 0.0)
    broadcast_interval_s: f.Interval = key(
        "broadcast_interval", "lpl: time between a node's routing broadcasts.", 1048.576
    )
    schedule: Annotated[str, f.choice(*_USUAL_SLOTFRAME)] = key(
        "schedule", "tsch: who listens in which slots.", ORCHESTRA
    )
    slot_s: f.Interval = key("slot", "tsch: length of a slot.", 0.01)
    listen_s: f.Interval = key("listen_time", "tsch: listening in an empty slot.", 2.2e-3)
    slotframe: _Slots | None = key("slotframe", "tsch: slots between unicast cells.", None)
    shared_slotframe: _Slots = key("shared_slotframe", "Orchestra: slots between shared cells.", 31)
    beacon_slotframe: _Slots = key(
        "beacon_slotframe", "Orchestra: slots between beacon cells.", 397
    )
    beacon_interval_s: f.Interval = key("beacon_interval", "tsch: time between beacons.", 16.0)
    keep_alive_s: f.Interval = key("keep_alive", "tsch: longest silence to a parent.", 60.0)
    link_margin_db: f.LossOrZero = key(
        "link_margin", "lorawan: the link margin that a spreading factor must leave.", 10.0
    )
    confirmed: f.Flag = key("confirmed", "lorawan: uplinks are repeated until acked.", False)
    rx1_s: f.IntervalOrZero | None = key(
        "rx1_window", "lorawan: time spent listening in an empty first receive window.", None
    )
    rx2_s: f.IntervalOrZero | None = key(
        "rx2_window", "lorawan: time spent listening in an empty second receive window.", None
    )
    duty_cycle: DutyCycle | None = key(
        "duty_cycle", "lorawan: the most time that a node may transmit, if not the region's.", None
    )
    region: RegionId | None = key(
        "region", "lorawan: the regional rules to follow. Default EU868.", None
    )
    dwell_limit: f.Flag = key(
        "dwell_limit", "lorawan: false if the network has lifted the dwell limit.", True
    )
    max_eirp_dbm: f.Level | None = key(
        "max_eirp", "lorawan: the most that a node may radiate, if not the region's.", None
    )
    repeats: Annotated[int, f.whole(1, 15)] | None = key(
        "repeats", "lorawan: NbTrans, the times that an uplink is sent unless it is acked.", None
    )

    @property
    def region_id(self) -> str:
        """The LoRaWAN region in force."""
        return self.region or DEFAULT_REGION

    @property
    def rules(self) -> Region:
        """The region's rules, with what the site says of its own network in their place."""
        region = region_rules(self.region_id)
        changes: dict[str, object] = {}
        if self.dwell_limit and region.dwell_payload_bytes:
            changes["payload_bytes"] = region.dwell_payload_bytes
        if self.duty_cycle is not None:
            changes["duty_cycle"] = self.duty_cycle
        if self.max_eirp_dbm is not None:
            changes["max_eirp_dbm"] = self.max_eirp_dbm
        return region.model_copy(update=changes)

    @property
    def unicast_slots(self) -> int:
        """The length of the TSCH unicast slotframe, in slots."""
        return self.slotframe or _USUAL_SLOTFRAME[self.schedule]

    @model_validator(mode="after")
    def _keys_fit_the_type(self) -> Self:
        for name in sorted(self.model_fields_set - {"type"}):
            alias = type(self).model_fields[name].alias or name
            if alias not in _KEYS.get(self.type, ()):
                owner = next(mac for mac, keys in _KEYS.items() if alias in keys)
                cause = f"the {self.type} MAC has no '{alias}'"
                raise BadValueError(cause, f"Remove it, or write 'type: {owner}'.")
            if alias.endswith("_slotframe") and self.schedule != ORCHESTRA:
                raise BadValueError(f"the {self.schedule} schedule has no '{alias}'", "Remove it.")
        if "dwell_limit" in self.model_fields_set and not self.rules.dwell_payload_bytes:
            cause = f"{self.region_id} has no dwell limit that a network can set or lift"
            raise BadValueError(cause, "Remove dwell_limit, or check the region.")
        if self.check_s > self.wake_interval_s:
            raise BadValueError("check_time is longer than wake_interval", "Check their units.")
        if self.listen_s >= self.slot_s:
            raise BadValueError("listen_time does not fit in a slot", "Check their units.")
        return self
