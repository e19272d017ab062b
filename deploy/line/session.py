"""Asking a node what it holds and giving it a record, over a line that may garble anything."""

import random
import struct
from dataclasses import dataclass

from deploy.config import NodeConfig
from deploy.errors import DeviceError, NoAnswerError, PortError, RefusedError
from deploy.line import frames, no_answer, record
from deploy.line.delivery import Courier, Line, Request

PROTOCOL = 1

_READ = 0x11
_READ_COMPILED = 0x12
_WRITE = 0x13
_DONE, _BAD_REQUEST, _STORAGE_FAILED, _OTHER_BOARD = range(4)
_SOURCES = ("none", "compiled", "stored")
_UNKNOWN = 0xFFFFFFFF
_STATE = struct.Struct("<BII")

_PROMPT_S = 0.04
# Time for 88 bytes of EEPROM, at 3.4 ms each, with some to spare.
_STORING_S = 0.5
_FEWEST_TRIES = 3


class _BadRequestError(DeviceError):
    """The node speaks this protocol, but did not follow the request."""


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
        self.line = line
        self.timeout_s = timeout_s
        self._has_answered = False

    def read(self, *, compiled: bool = False, timeout_s: float | None = None) -> Board:
        request = Request(_READ_COMPILED if compiled else _READ)
        courier = Courier(self.line, request)
        courier.ask(request, timeout_s or self.timeout_s, after_loss=self._has_answered)
        self._has_answered = True
        return self._board(request)

    def _board(self, read: Request) -> Board:
        reply = self._checked(read.replies[0])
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
        tag = board.tag or _new_tag()
        arguments = board.tag.to_bytes(4, "little") + record.encode_body(config, tag)
        write = Request(_WRITE, arguments)
        try:
            self._checked(self._deliver(write, board, tag))
            after = self.read()
        except NoAnswerError:
            if not write.replies and b"\r" in frames.encode(write.payload):
                courier = Courier(self.line, Request(_READ))
                if courier.turns_cr_into_lf(self.timeout_s):
                    raise no_answer.damaged_write(self.line.name) from None
            raise NoAnswerError(
                f"the node on {self.line.name} was read, but did not confirm the write",
                "The node may be losing the end of the 100-byte request. Give it a receive buffer "
                "of 64 bytes or more, and empty the buffer at each poll. Or it may restart while "
                "it stores the record, so check its supply. If it rarely polls or wakes, raise "
                "--timeout. Then flash it again.",
            ) from None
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
        if (after.source, after.tag, after.config) != ("stored", tag, config):
            raise DeviceError(
                "the node accepted the record, but its storage does not hold it when read back",
                "Check the board's power and its storage callbacks, then flash it again.",
            )
        return after

    def _deliver(self, write: Request, board: Board, new_tag: int) -> bytes:
        """Try the way that suits the node's lag first, then the two ways in turn."""
        line = self.line
        courier = Courier(self.line, write)
        deadline_s = line.now_s() + self.timeout_s
        tries = 0
        in_halves: bool | None = None
        lost: PortError | None = None
        while not write.replies:
            if tries >= _FEWEST_TRIES and line.now_s() >= deadline_s:
                raise lost or NoAnswerError("no reply came to the write")
            read = Request(_READ)
            tries = tries + 1
            try:
                lag_s = courier.ask(read, self.timeout_s, after_loss=True)
            except PortError as error:
                raise lost or error from None
            if write.replies:
                break
            # The port may have been away, and boards with no tag cannot refuse another's record.
            now = self._board(read)
            if now.tag != new_tag and (now.tag, now.config) != (board.tag, board.config):
                raise _board_changed()
            try:
                halves = lag_s > _PROMPT_S if in_halves is None else in_halves
                if halves:
                    courier.send_in_halves(Request(_READ), 2 * lag_s + _STORING_S)
                else:
                    courier.send_whole()
                in_halves = not halves
                courier.hurry()
                lost = None
            except PortError as error:
                lost = error
        return write.replies[0]

    def _checked(self, reply: bytes) -> bytes:
        version, status = reply[:2]
        if version != PROTOCOL or status not in (_DONE, _STORAGE_FAILED, _OTHER_BOARD):
            is_bad_request = (version, status) == (PROTOCOL, _BAD_REQUEST)
            raise (_BadRequestError if is_bad_request else DeviceError)(
                f"the node did not understand the request: the node speaks protocol {version}, "
                f"and packplan speaks protocol {PROTOCOL}",
                "Upgrade packplan, or rebuild the firmware with this bundle's node library.",
            )
        if status == _STORAGE_FAILED:
            raise DeviceError(
                "the node's storage failed",
                "Check the board's power, and that its storage is not locked or worn out.",
            )
        if status == _OTHER_BOARD:
            raise _board_changed()
        return reply[2:]


def _new_tag() -> int:
    """Every later write carries the tag, so no console may change it."""
    while True:
        tag = random.SystemRandom().randbytes(4)
        if frames.passes_consoles(tag):
            return int.from_bytes(tag, "little")


def _board_changed() -> RefusedError:
    return RefusedError(
        "the board changed after packplan had read it, so nothing was written",
        "Leave one board connected, and try again.",
    )
