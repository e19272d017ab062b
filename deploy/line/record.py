"""The 88-byte record that a node stores. docs/protocol.md is the specification."""

import struct
import zlib

from deploy.config import NodeConfig
from deploy.errors import InputError

PLAIN_FORMAT = 1
ROUTED_FORMAT = 2

_MAGIC = b"PK"
_BODY = struct.Struct("<2sBBII72s")
_PLAIN = struct.Struct("<5I4s48s")
_ROUTED = struct.Struct("<Hb69s")
_ID_BYTES = 48
_FIELDS_AND_ID_BYTES = 69
_ROUTED_FIELDS = 8


def encode_body(config: NodeConfig, board_tag: int) -> bytes:
    """The record without its CRC. The node sets the generation and adds the CRC."""
    if config.has_route:
        version = ROUTED_FORMAT
        content = _encode_routed(config)
    else:
        texts = config.pack.encode(), config.node_id.encode()
        version = PLAIN_FORMAT
        content = _PLAIN.pack(*_figures(config), *texts)
    return _BODY.pack(_MAGIC, version, 0, board_tag, config.site_id, content)


def check_fits(config: NodeConfig) -> None:
    """Raises InputError if the route and the figures leave too little room for the id."""
    if (
        config.has_route
        and len(config.node_id.encode()) > _FIELDS_AND_ID_BYTES - 4 * _ROUTED_FIELDS
    ):
        _encode_routed(config)


def decode(record: bytes) -> tuple[NodeConfig, int]:
    """The config and the board tag. Raises ValueError for anything but a sound record."""
    body = record[: _BODY.size]
    crc = record[_BODY.size :]
    if len(crc) != 4 or zlib.crc32(body) != int.from_bytes(crc, "little"):
        raise ValueError("its length or CRC is wrong")
    magic, version, _, tag, site, content = _BODY.unpack(body)
    if magic != _MAGIC or version not in (PLAIN_FORMAT, ROUTED_FORMAT):
        raise ValueError(f"its format is {version}, not {PLAIN_FORMAT} or {ROUTED_FORMAT}")
    if version == ROUTED_FORMAT:
        return _decode_routed(site, content), tag
    *figures, pack, node_id = _PLAIN.unpack(content)
    return NodeConfig(_text(node_id), site, _text(pack), *figures), tag


def _figures(config: NodeConfig) -> tuple[int, ...]:
    return (
        config.capacity_mah,
        config.usable_mah,
        config.voltage_mv,
        config.expected_lifetime_hours,
        config.planned_power_uw,
    )


def _encode_routed(config: NodeConfig) -> bytes:
    """Fields drop their high zero bytes, which makes room for the route in the same slots."""
    numbers = (config.address or 0, config.parent_address or 0, *_figures(config))
    whole = [*(number.to_bytes(4, "little") for number in numbers), config.pack.encode()[:4]]
    fields = [field.rstrip(b"\0") or b"\0" for field in whole]
    node_id = config.node_id.encode()
    room_bytes = _FIELDS_AND_ID_BYTES - sum(map(len, fields))
    if len(node_id) > room_bytes:
        raise InputError(
            f"the id '{config.node_id}' takes {len(node_id)} bytes, but this node's record has "
            f"room for {room_bytes}, because it also holds a route",
            "Shorten the id, or give this node and its parent addresses below 65536.",
        )
    widths = sum((len(field) - 1) << 2 * place for place, field in enumerate(fields))
    return _ROUTED.pack(widths, config.tx_power_dbm, b"".join(fields) + node_id)


def _decode_routed(site: int, content: bytes) -> NodeConfig:
    widths, tx_power_dbm, rest = _ROUTED.unpack(content)
    fields = []
    for place in range(_ROUTED_FIELDS):
        width = (widths >> 2 * place & 3) + 1
        fields.append(rest[:width])
        rest = rest[width:]
    address, parent, *figures = (int.from_bytes(field, "little") for field in fields[:-1])
    numbers = (*figures, address, parent, tx_power_dbm)
    return NodeConfig(_text(rest[:_ID_BYTES]), site, _text(fields[-1]), *numbers)


def _text(padded: bytes) -> str:
    return padded.partition(b"\0")[0].decode(errors="replace")
