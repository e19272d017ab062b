"""Frames on a line that others also use: COBS between zero bytes, ending in a CRC-32."""

import zlib

from cobs import cobs

_LONGEST = 256


def encode(payload: bytes) -> bytes:
    return b"\0" + bytes(cobs.encode(payload + zlib.crc32(payload).to_bytes(4, "little"))) + b"\0"


class Deframer:
    def __init__(self) -> None:
        self._pending = b""

    def feed(self, received: bytes) -> list[bytes]:
        """The sound payloads that these bytes complete."""
        *whole, rest = (self._pending + received).split(b"\0")
        self._pending = rest[-_LONGEST:]
        payloads = []
        for candidate in whole:
            try:
                frame = cobs.decode(candidate)
            except cobs.DecodeError:
                continue
            if len(frame) > 4 and zlib.crc32(frame[:-4]) == int.from_bytes(frame[-4:], "little"):
                payloads.append(frame[:-4])
        return payloads
