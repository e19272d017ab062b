"""Flashing one node: identify, compare, write, read back, and log."""

import contextlib
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from deploy.bundle.contents import Bundle, Target
from deploy.bundle.flash_log import FlashLog
from deploy.config import LineSettings, NodeConfig
from deploy.errors import DeviceError, NoAnswerError, PortError, PortMissingError, RefusedError
from deploy.flashing import tool_rules, touch, vendor_tools
from deploy.line.ports import SerialLine
from deploy.line.session import Board, Session

TIMEOUT_S = 5.0

_REOPEN_PAUSE_S = 0.1
_BLANK = Board(None, "none", 0)

T = TypeVar("T")


@dataclass(frozen=True)
class Flashed:
    outcome: str
    """"written", "uploaded" or "up to date"."""
    board: Board


class Flasher:
    def __init__(
        self,
        bundle: Bundle,
        line: SerialLine,
        *,
        force: bool = False,
        upload: bool = False,
        blank: bool = False,
        timeout_s: float = TIMEOUT_S,
        progress: Callable[[str], None] = lambda _: None,
        confirm: Callable[[str], bool] | None = None,
    ) -> None:
        """`confirm` asks whether a silent board may be overwritten, if there is anyone to ask."""
        self._commands = vendor_tools.commands_of(bundle) if upload else {}
        self.may_probe = not any(map(tool_rules.must_speak_first, self._commands.values()))
        """Whether a board may be asked what it holds before it is flashed."""
        self.blank = blank
        self.confirm = confirm
        self.bundle = bundle
        self.line = line
        self.force = force
        self.upload = upload
        self.session = Session(line, timeout_s)
        self.progress = progress
        self.log = FlashLog(bundle.folder)

    def flash(self, node_id: str) -> Flashed:
        target = self.bundle.target(node_id)
        config = target.config
        # Logged first, so that a crash leaves a trace, and a log that cannot be written stops us.
        self.log.append(config, "started", self.line.name)
        try:
            before, flashed = self._upload(target) if self.upload else self._store(config)
        except DeviceError as error:
            outcome = "refused" if isinstance(error, RefusedError) else "failed"
            self.log.append(config, outcome, self.line.name, cause=error.problems[0].cause)
            raise
        held = before.config
        was = held.node_id if held and held.site_id == config.site_id else None
        self.log.append(config, flashed.outcome, self.line.name, board=flashed.board.tag, was=was)
        return flashed

    def _store(self, config: NodeConfig) -> tuple[Board, Flashed]:
        first: list[Board] = []

        def attempt() -> Flashed:
            board = self.session.read()
            first.append(board)
            self._check(board, config)
            if board.config != config:
                return Flashed("written", self.session.write(board, config))
            return Flashed("up to date" if first[0].config == config else "written", board)

        flashed = _through_resets(self.session, attempt)
        return first[0], flashed

    def _upload(self, target: Target) -> tuple[Board, Flashed]:
        config = target.config
        session = self.session
        before = self._identify(config)
        current = before.config == config and session.read(compiled=True).config == config
        if current and not self.force:
            return before, Flashed("up to date", before)

        self.line.close()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as build_dir:
            for step, command in self._commands.items():
                self.progress(f"Running the {step} command for {config.node_id}")
                port = self.line.name
                held = before.config
                is_another = (
                    held and held.site_id == config.site_id and held.node_id != config.node_id
                )
                if held and is_another and step == "upload":
                    # From here it is that node no longer, even if it never answers again.
                    self.log.append(config, "started", port, board=before.tag, was=held.node_id)
                if tool_rules.needs_touch(command):
                    port = touch.enter_bootloader(port, session.timeout_s)
                vendor_tools.run_step(self.bundle, step, target, port, Path(build_dir))
        after = _through_resets(session, lambda: self._confirm(config), expect_gone=True)
        return before, Flashed("uploaded", after)

    def _identify(self, config: NodeConfig) -> Board:
        """Who is about to be overwritten. A slow or sleeping node is as silent as a new board."""
        doubt = "a board cannot be asked what it holds before stm32flash runs"
        patience = ""
        if self.may_probe:
            try:
                board = _through_resets(self.session, self.session.read)
            except NoAnswerError as error:
                doubt = error.problems[0].cause
                patience = "If it may be a node that is slow or asleep, raise --timeout. "
            else:
                self._check(board, config)
                return board
        if self.force:
            return _BLANK
        if holder := self.log.holders.get(config.node_id):
            raise RefusedError(
                f"node {config.node_id} was already flashed on {holder.when}, and this may be "
                f"another board: {doubt}",
                f"{patience}Add --force if this is the same board, or its replacement.",
            )
        question = f"This board may already be a node: {doubt}. Overwrite it as {config.node_id}?"
        # Until another node has been tried, this board cannot be one of the bundle's.
        others = (self.log.holders.keys() | self.log.troubles.keys()) - {config.node_id}
        if not (self.blank or (self.confirm(question) if self.confirm else not others)):
            raise RefusedError(
                f"this board may already be a node, so nothing was uploaded: {doubt}",
                f"{patience}If it is a new board, add --blank.",
            )
        return _BLANK

    def _confirm(self, config: NodeConfig) -> Board:
        """A tool's exit code proves nothing, so ask the node."""
        try:
            compiled = self.session.read(compiled=True).config
        except NoAnswerError as error:
            (problem,) = error.problems
            cause = f"the upload command reported success, but {problem.cause}"
            raise DeviceError(cause, problem.remedy) from None
        if config.has_route and compiled == config.without_route():
            raise DeviceError(
                "the upload command reported success, but the firmware holds this node's figures "
                "without its route",
                "Build with this bundle's header and node-library, and call "
                "packplan_set_compiled_route after packplan_init, as the library's examples do.",
            )
        if compiled != config:
            held = f"other figures, for node {compiled.node_id}" if compiled else "no header"
            raise DeviceError(
                f"the upload command reported success, but the firmware holds {held}",
                "Check that the build command uses {header_dir}, and that the upload command "
                "sends the file that was built.",
            )
        board = self.session.read()
        self._check_survivor(board, config)
        # A record stored earlier would hide the new header.
        return board if board.config == config else self.session.write(board, config)

    def _check_survivor(self, board: Board, config: NodeConfig) -> None:
        """A stored record outlives an upload, and shows that a silent board was not blank."""
        held = board.config
        if (
            self.force
            or not held
            or (held.site_id, held.node_id) == (config.site_id, config.node_id)
        ):
            return
        name = held.node_id + ("" if held.site_id == config.site_id else " of another site")
        raise RefusedError(
            f"this board was not blank: it now has the firmware built for {config.node_id}, but "
            f"its stored record was kept, so it is still node {name}",
            f"Upload node {held.node_id} to it again, or add --force to make it {config.node_id}.",
        )

    def _check(self, board: Board, config: NodeConfig) -> None:
        if self.force:
            return
        held = board.config
        override = "or add --force to overwrite it."
        if held and held.site_id != config.site_id:
            raise RefusedError(
                f"this board is node {held.node_id} of another site",
                f"Connect a board of {self.bundle.flashing.site}, {override} "
                "A site that you have renamed is treated as another site.",
            )
        if held and held.node_id != config.node_id:
            raise RefusedError(
                f"this board is node {held.node_id}, not {config.node_id}",
                f"Connect the right board, {override}",
            )
        holder = self.log.holders.get(config.node_id)
        if holder and (held is None or holder.tag not in (0, board.tag)):
            raise RefusedError(
                f"node {config.node_id} was already flashed onto another board, on {holder.when}",
                "Connect the board that was flashed then. If it has been replaced or erased, add "
                "--force.",
            )


def _through_resets(session: Session, action: Callable[[], T], *, expect_gone: bool = False) -> T:
    """Run `action`. If the port vanishes on the way, wait for it and start again from the top."""
    line = session.line
    if not expect_gone:
        # A busy or forbidden port is reported at once. A missing one may be a sleeping node's.
        with contextlib.suppress(PortMissingError):
            line.send(b"")
    deadline = None
    while True:
        try:
            return action()
        except PortMissingError:
            raise  # The session has waited for it already.
        except PortError as error:
            # A port that has just come back can be busy or forbidden until the system settles.
            if deadline is None:
                deadline = line.now_s() + session.timeout_s
                first_error = error
            elif line.now_s() > deadline:
                raise first_error from None
            time.sleep(_REOPEN_PAUSE_S)


def flash_node(
    bundle: Bundle,
    node_id: str,
    port: str,
    *,
    settings: LineSettings | None = None,
    force: bool = False,
    upload: bool = False,
    blank: bool = False,
    timeout_s: float = TIMEOUT_S,
) -> Flashed:
    """Flash one node. With `upload`, the caller vouches for the commands in the bundle.

    With `blank`, it also vouches that a board which does not answer is a new one.
    """
    line = SerialLine(port, (settings or LineSettings()).over(bundle.flashing.line))
    with contextlib.closing(line):
        flasher = Flasher(
            bundle, line, force=force, upload=upload, blank=blank, timeout_s=timeout_s
        )
        return flasher.flash(node_id)


def read_node(
    port: str, *, settings: LineSettings | None = None, timeout_s: float = TIMEOUT_S
) -> Board:
    """What the node on a port holds."""
    with contextlib.closing(SerialLine(port, settings or LineSettings())) as line:
        session = Session(line, timeout_s)
        return _through_resets(session, session.read)
