"""The 88-byte record that a node stores. docs/protocol.md is the specification."""

import struct
import zlib

from deploy.config import NodeConfig

FORMAT = 1

_MAGIC = b"PK"
_BODY = struct.Struct("<2sBB7I4s48s")


def encode_body(config: NodeConfig, board_tag: int) -> bytes:
    """The record without its CRC. The node sets the generation and adds the CRC."""
    return _BODY.pack(
        _MAGIC,
        FORMAT,
        0,
        board_tag,
        config.site_id,
        config.capacity_mah,
        config.usable_mah,
        config.voltage_mv,
        config.expected_lifetime_hours,
        config.planned_power_uw,
        config.pack.encode(),
        config.node_id.encode(),
    )


def decode(record: bytes) -> tuple[NodeConfig, int]:
    """The config and the board tag. Raises ValueError for anything but a sound record."""
    body, crc = record[: _BODY.size], record[_BODY.size :]
    if len(crc) != 4 or zlib.crc32(body) != int.from_bytes(crc, "little"):
        raise ValueError("its length or CRC is wrong")
    magic, version, _, tag, site, *figures, pack, node_id = _BODY.unpack(body)
    if (magic, version) != (_MAGIC, FORMAT):
        raise ValueError(f"its format is {version}, not {FORMAT}")
    return NodeConfig(_text(node_id), site, _text(pack), *figures), tag


def _text(padded: bytes) -> str:
    return padded.partition(b"\0")[0].decode(errors="replace")
