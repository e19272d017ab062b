"""What one node holds, the same in its header and its record, and how its line is set."""

import hashlib
from dataclasses import dataclass


@dataclass(frozen=True)
class NodeConfig:
    """Nothing here depends on another node, so a change elsewhere needs no reflash."""

    node_id: str
    site_id: int
    pack: str
    """Empty for a mains-powered node, whose capacity and lifetime are zero."""
    capacity_mah: int
    usable_mah: int
    voltage_mv: int
    expected_lifetime_hours: int
    planned_power_uw: int


@dataclass(frozen=True)
class LineSettings:
    """None leaves a setting to the site file, or else to the default."""

    baud: int | None = None
    dtr: bool | None = None
    rts: bool | None = None

    def over(self, other: "LineSettings") -> "LineSettings":
        return LineSettings(**vars(other) | {k: v for k, v in vars(self).items() if v is not None})


def site_id(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4])
