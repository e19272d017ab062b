"""Walking through a site with one adapter, a board at a time."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from deploy.bundle.status import node_states
from deploy.errors import DeviceError, InputError, NoAnswerError, PortError, Problem, RefusedError
from deploy.flashing.flasher import Flashed, Flasher
from deploy.flashing.lookout import look
from deploy.flashing.qr_code import id_from
from deploy.line.session import Board

SKIP = "/skip"
QUIT = "/quit"

_SHORT_LOOK_S = 0.5
_PAUSE_S = 0.05
_MOST_FAILURES = 3
_GO_ON = "Run the same command again to carry on from here."


class Keyboard(Protocol):
    """Lines typed, scanned or piped in."""

    is_terminal: bool

    def take(self) -> str | None:
        """The next line, if one is waiting."""

    def has_line(self) -> bool: ...

    def is_used_up(self) -> bool:
        """Whether a list of lines was given, and has ended."""


@dataclass
class Walk:
    flasher: Flasher
    keyboard: Keyboard
    wait_s: float
    confirm_blanks: bool
    """Whether a blank board waits for Enter or a scan, so that it cannot take the wrong id."""
    tell: Callable[[str], None]
    complain: Callable[[DeviceError | InputError], None]

    def __post_init__(self) -> None:
        self._skipped: set[str] = set()
        self._chosen: str | None = None
        self._handled: tuple[object, ...] | None = None
        self._quitting = False
        self._listed: set[str] = set()
        self._offered: Board | None = None
        """The board that the user has been asked about. Enter confirms only that one."""
        self._entered = False

    def run(self) -> Iterator[tuple[str, Flashed]]:
        """Yields each node as it is done. The log holds the progress, so a new walk resumes."""
        failures = 0
        while not self._quitting and (waiting := self._waiting()):
            self._announce(self._chosen or waiting[0])
            if not (found := self._await_board(waiting[0])):
                continue
            node_id, board = found
            try:
                flashed = self.flasher.flash(node_id)
            except DeviceError as error:
                if isinstance(error, RefusedError) and board and board.config:
                    self._handled = _identity(board)
                    self._chosen = None if self.flasher.upload else self._chosen
                elif self.confirm_blanks:
                    self._chosen = None
                    self._handled = _identity(board) if board and board.config else None
                elif (
                    isinstance(error, RefusedError) or (failures := failures + 1) >= _MOST_FAILURES
                ):
                    raise
                self.complain(error)
            else:
                failures = 0
                self._handled = _identity(flashed.board)
                self._chosen = None if self._chosen == node_id else self._chosen
                yield node_id, flashed

    def _waiting(self) -> list[str]:
        """Blank boards go to the first of these, so nodes that have no board yet come first."""
        self.flasher.log.refresh()
        states = node_states(self.flasher.bundle, self.flasher.log)
        self._done = sum(node.state == "flashed" for node in states)
        return [
            node.node_id
            for state in ("to do", "stale")
            for node in states
            if node.state == state and node.node_id not in self._skipped
        ]

    def _announce(self, node_id: str) -> None:
        targets = self.flasher.bundle.flashing.targets
        target = targets[node_id]
        pack = f"pack {target.config.pack} ({target.layout})" if target.layout else "mains power"
        self.tell(f"[{self._done}/{len(targets)} done] Next: node {node_id}, {pack}. Connect it.")

    def _await_board(self, next_id: str) -> tuple[str, Board | None] | None:
        """Return the node to flash and the board that was seen, or None to skip or quit."""
        deadline = time.monotonic() + self.wait_s
        trouble = Problem("the same board is still connected")
        told: set[str] = set()
        self._withdraw_offer()
        has_looked = False
        while (left_s := deadline - time.monotonic()) > 0:
            # Before an upload there may be no firmware to answer, so Enter says "connected".
            takes_enter = bool(self._offered) or (self.flasher.upload and has_looked)
            if not self._obey_keyboard(next_id, takes_enter):
                return None
            has_looked = True
            try:
                board = self._look_for_new_board(left_s)
            except (NoAnswerError, PortError) as error:
                board = None
                (trouble,) = error.problems
                self._tell_once(error, told)
                if self._offered:
                    self._withdraw_offer()
            node_id = self._node_for(board, next_id)
            if node_id:
                return node_id, board
            if board and not self._offered and not self.keyboard.has_line():
                self._offered = board
                trouble = Problem("a board was found, but you did not give it an id")
                self.tell(f"Board found. Press Enter to make it {next_id}, or type or scan its id.")
            time.sleep(_PAUSE_S)
        raise DeviceError(
            f"no board was flashed in {self.wait_s:g} s: {trouble.cause}",
            f"{trouble.remedy} {_GO_ON}".lstrip(),
        )

    def _withdraw_offer(self) -> None:
        """Forget the board that the user was asked about, and any Enter that confirmed it."""
        self._offered = None
        self._entered = False

    def _look_for_new_board(self, left_s: float) -> Board | None:
        """Return the board on the line, unless it is the one that was last dealt with."""
        board = self._look(left_s)
        if not board:
            return None
        if self._offered and _identity(board) != _identity(self._offered):
            self._withdraw_offer()
        return None if _identity(board) == self._handled else board

    def _node_for(self, board: Board | None, next_id: str) -> str | None:
        """Return the node to flash now, or None to go on waiting for a board or for its id."""
        force = self.flasher.force
        chosen = self._chosen
        if not chosen and self._entered:
            chosen = next_id
        if not board:
            # An upload can start before any firmware answers.
            return chosen if self.flasher.upload else None
        if chosen and force:
            return chosen
        if own_id := self._own_id(board):
            return own_id
        if chosen:
            return chosen
        # Without force, a board that holds another record is refused, so it need not be confirmed.
        will_be_refused = board.config is not None and not force
        if will_be_refused or not self.confirm_blanks:
            return next_id
        return None

    def _look(self, left_s: float) -> Board | None:
        flasher = self.flasher
        flasher.line.send(b"")  # A port that will not open is told at once.
        if not flasher.may_probe:
            return None
        # An upload that is about to start listens for itself.
        starting = flasher.upload and (self._chosen or self._entered)
        timeout_s = 0 if starting else min(left_s, flasher.session.timeout_s)
        return look(flasher.line, max(_SHORT_LOOK_S, timeout_s), self._has_input)

    def _tell_once(self, error: DeviceError, told: set[str]) -> None:
        """Waiting goes on, since a port can come with its board."""
        (problem,) = error.problems
        is_port = isinstance(error, PortError)
        # What a board prints can differ at every look, and a new one is silent until an upload.
        kind = problem.cause if is_port else "no answer"
        if kind not in told and (is_port or not self.flasher.upload):
            told.add(kind)
            self.tell(f"Waiting: {problem}")

    def _own_id(self, board: Board) -> str | None:
        """The id of a board that is already a node of this site."""
        held = board.config
        target = held and self.flasher.bundle.flashing.targets.get(held.node_id)
        return held.node_id if held and target and target.config.site_id == held.site_id else None

    def _has_input(self) -> bool:
        """A piped line waits its turn; a typed one corrects the last."""
        if self._chosen and not self.keyboard.is_terminal:
            return False
        ended = self.keyboard.is_used_up() and not (self._chosen or self._entered)
        return ended or self.keyboard.has_line()

    def _obey_keyboard(self, next_id: str, takes_enter: bool) -> bool:
        """False to skip or quit."""
        while self._has_input():
            typed = self.keyboard.take()
            if typed is None:
                self._end_of_input()
                return False
            if self.keyboard.is_terminal and not typed.strip():
                self._entered |= takes_enter
            elif not self._obey(typed, next_id):
                return False
        return True

    def _end_of_input(self) -> None:
        """Only a list whose every node was flashed is a success, and it too says what is left."""
        waiting = self._waiting()
        cause = f"the input ended with {len(waiting):,} still to flash"
        if self.keyboard.is_terminal:
            raise InputError(cause, f"{_GO_ON} Type {QUIT} to stop on purpose.")
        if missed := [node_id for node_id in waiting if node_id in self._listed]:
            raise DeviceError(f"{cause}, and {missed[0]} from the list is among them", _GO_ON)
        self.tell(f"Stopping: {cause}.")
        self._quitting = True

    def _obey(self, typed: str, next_id: str) -> bool:
        if typed not in self.flasher.bundle.flashing.targets:
            typed = typed.strip() or self._chosen or next_id
            if typed in (SKIP, QUIT):
                self._skipped.add(self._chosen or next_id)
                self._chosen = None
                self._quitting = typed == QUIT
                return False
        if typed not in self.flasher.bundle.flashing.targets:
            typed = id_from(typed)
        try:
            self.flasher.bundle.target(typed)
        except InputError as error:
            if not self.keyboard.is_terminal:
                raise
            self.complain(error)
            return True
        if typed != (self._chosen or next_id):
            self._announce(typed)
        self._chosen = typed
        self._listed.add(typed)
        return True


def _identity(board: Board) -> tuple[object, ...]:
    return board.tag, board.config
