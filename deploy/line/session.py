"""Asking a node what it holds and giving it a record, over a line that may garble anything."""

import random
import struct
from dataclasses import dataclass
from typing import Protocol

from deploy.config import NodeConfig
from deploy.errors import DeviceError, NoAnswerError, RefusedError
from deploy.line import frames, record

PROTOCOL = 1

_READ, _READ_COMPILED, _WRITE, _REPLY = 0x11, 0x12, 0x13, 0x80
_DONE, _BAD_REQUEST, _STORAGE_FAILED, _OTHER_BOARD = range(4)
_SOURCES = ("none", "compiled", "stored")
_UNKNOWN = 0xFFFFFFFF
_STATE = struct.Struct("<BII")

_EXCHANGE_BITS = 10 * 130
_FIRST_WAIT_S, _LONGEST_WAIT_S, _BACK_OFF = 0.04, 0.4, 1.4


class _BadRequestError(DeviceError):
    """The node speaks this protocol, but did not follow the request."""


class Line(Protocol):
    name: str
    baud: int

    def send(self, data: bytes) -> None: ...

    def receive(self) -> bytes:
        """Whatever has arrived, after a short wait if nothing has."""

    def now_s(self) -> float: ...


@dataclass(frozen=True)
class Board:
    """What a node says of itself."""

    config: NodeConfig | None
    source: str
    """"stored", "compiled" or "none"."""
    tag: int
    """Drawn at random when the board is first written, to tell it from others. Else zero."""
    running_s: int | None = None
    charge_used_uah: int | None = None


class Session:
    def __init__(self, line: Line, timeout_s: float) -> None:
        self.line, self.timeout_s = line, timeout_s

    def read(self, *, compiled: bool = False, timeout_s: float | None = None) -> Board:
        reply = self._ask(_READ_COMPILED if compiled else _READ, b"", timeout_s or self.timeout_s)
        try:
            source, *usage = _STATE.unpack_from(reply)
            config, tag = record.decode(reply[_STATE.size :]) if source else (None, 0)
            return Board(
                config, _SOURCES[source], tag, *(None if n == _UNKNOWN else n for n in usage)
            )
        except (ValueError, IndexError, struct.error) as error:
            raise DeviceError(
                f"the node on {self.line.name} sent a record that cannot be read: {error}",
                "Upgrade packplan, or rebuild the firmware with this bundle's node library.",
            ) from None

    def write(self, board: Board, config: NodeConfig) -> Board:
        """Store `config` on the board that was just read, and read it back from storage."""
        tag = board.tag or random.SystemRandom().randrange(1, 2**32)
        arguments = board.tag.to_bytes(4, "little") + record.encode_body(config, tag)
        try:
            self._ask(_WRITE, arguments, self.timeout_s)
        except _BadRequestError:
            if not config.has_route:
                raise
            # The format 1 library checks a record's format before it touches storage.
            raise RefusedError(
                "this board's node library is too old to hold a planned route (record format 2); "
                "nothing was written",
                "Rebuild its firmware with this bundle's node-library, upload that, and flash "
                "again.",
            ) from None
        after = self.read()
        if (after.source, after.tag, after.config) != ("stored", tag, config):
            raise DeviceError(
                "the node took the record, but its storage does not hold it when read back",
                "Check the board's power and its storage callbacks, then flash it again.",
            )
        return after

    def _ask(self, command: int, arguments: bytes, timeout_s: float) -> bytes:
        """Repeat a request until its reply comes. Every request is safe to repeat."""
        line, deframer = self.line, frames.Deframer()
        # A random number cannot match a reply left over from an earlier request or run.
        number = random.SystemRandom().randbytes(4)
        request = bytes([command]) + number + arguments
        expected = bytes([command | _REPLY]) + number
        wire_s, wait_s = _EXCHANGE_BITS / line.baud, _FIRST_WAIT_S
        send_at, deadline = 0.0, line.now_s() + timeout_s
        heard, echoed = b"", False
        while (now := line.now_s()) < deadline:
            if now >= send_at:
                line.send(frames.encode(request))
                send_at, wait_s = now + wire_s + wait_s, min(_LONGEST_WAIT_S, wait_s * _BACK_OFF)
            received = line.receive()
            heard = (heard + received)[-200:]
            for payload in deframer.feed(received):
                echoed |= payload == request
                if payload.startswith(expected) and len(payload) >= len(expected) + 2:
                    return self._checked(payload[len(expected) :])
        raise self._no_answer(heard, echoed, timeout_s)

    def _checked(self, reply: bytes) -> bytes:
        version, status = reply[:2]
        if version != PROTOCOL or status not in (_DONE, _STORAGE_FAILED, _OTHER_BOARD):
            is_bad_request = (version, status) == (PROTOCOL, _BAD_REQUEST)
            raise (_BadRequestError if is_bad_request else DeviceError)(
                f"the node speaks protocol {version} and did not follow this request, "
                f"in protocol {PROTOCOL}",
                "Upgrade packplan, or rebuild the firmware with this bundle's node library.",
            )
        if status == _STORAGE_FAILED:
            raise DeviceError(
                "the node's storage failed",
                "Check the board's power, and that its two slots are neither locked nor worn out.",
            )
        if status == _OTHER_BOARD:
            raise RefusedError(
                "the board changed between reading it and writing to it; nothing was written",
                "Leave one board connected, and try again.",
            )
        return reply[2:]

    def _no_answer(self, heard: bytes, echoed: bool, timeout_s: float) -> NoAnswerError:
        name = self.line.name
        if echoed:
            return NoAnswerError(
                f"{name} only echoes what is sent",
                "Check that TX is not wired to RX, and that the firmware runs the node library.",
            )
        if not heard:
            return NoAnswerError(
                f"{name} is silent: nothing came in {timeout_s:g} s",
                "Check the board's power, that TX and RX are crossed, and that its firmware runs "
                "the node library. Some boards are held in reset by DTR or RTS, and others need "
                "them: try --dtr off --rts off, or on.",
            )
        if heard.isascii() and b"\0" not in heard:
            last = (heard.decode().strip().splitlines() or [""])[-1][-60:]
            return NoAnswerError(
                f"the device on {name} prints {last!r}, but does not answer",
                "Check that it is the right port, that the board's RX is wired, and that its "
                "firmware passes received bytes to packplan_feed.",
            )
        return NoAnswerError(
            f"only garbled bytes came from {name} at {self.line.baud} baud",
            "Check --baud and the ground wire, and close any other program that uses the port.",
        )
