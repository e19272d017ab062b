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
from deploy.errors import DeviceError, InputError, NoAnswerError, PortError, RefusedError
from deploy.flashing import vendor_tools
from deploy.line.ports import SerialLine
from deploy.line.session import Board, Session

TIMEOUT_S = 5.0

_REOPEN_PAUSE_S = 0.1
_BOOT_S = 2.5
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
        timeout_s: float = TIMEOUT_S,
        progress: Callable[[str], None] = lambda _: None,
    ) -> None:
        if upload and "upload" not in bundle.flashing.commands:
            remedy = "Add 'firmware: {build: [...], upload: ...}' to the site, and plan again."
            raise InputError("this site gives no upload command", remedy)
        self.bundle, self.line, self.force, self.upload = bundle, line, force, upload
        self.session, self.progress = Session(line, timeout_s), progress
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
        config, session = target.config, self.session
        before = _BLANK
        # A new board has no firmware to answer with.
        with contextlib.suppress(NoAnswerError):
            before = _through_resets(session, lambda: session.read(timeout_s=_BOOT_S))
        self._check(before, config)
        current = before.config == config and session.read(compiled=True).config == config
        if current and not self.force:
            return before, Flashed("up to date", before)

        self.line.close()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as build_dir:
            for step in self.bundle.flashing.commands:
                self.progress(f"Running the {step} command for {config.node_id}")
                vendor_tools.run_step(self.bundle, step, target, self.line.name, Path(build_dir))
        return before, Flashed(
            "uploaded", _through_resets(session, lambda: self._confirm(config), expect_gone=True)
        )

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
                "Check that the build uses {header_dir}, and that the upload takes its output.",
            )
        board = self.session.read()
        # A record stored earlier would hide the new header.
        return board if board.config == config else self.session.write(board, config)

    def _check(self, board: Board, config: NodeConfig) -> None:
        if self.force:
            return
        held, override = board.config, "or add --force to overwrite it."
        if held and held.site_id != config.site_id:
            raise RefusedError(
                f"this board is node {held.node_id} of another site",
                f"Connect a board of {self.bundle.flashing.site}, {override} "
                "Renaming a site makes it another site.",
            )
        if held and held.node_id != config.node_id:
            raise RefusedError(
                f"this board is node {held.node_id}, not {config.node_id}",
                f"Connect the right board, {override}",
            )
        holder = self.log.holders.get(config.node_id)
        if holder and (held is None or holder.tag not in (0, board.tag)):
            raise RefusedError(
                f"node {config.node_id} was already flashed onto another board, at {holder.time}",
                "Connect that board, or add --force if this one replaces it or was erased.",
            )


def _through_resets(session: Session, action: Callable[[], T], *, expect_gone: bool = False) -> T:
    """Run `action`. If the port vanishes on the way, wait for it and start again from the top."""
    line = session.line
    if not expect_gone:
        line.send(b"")  # A port that was never there is reported at once.
    deadline = None
    while True:
        try:
            return action()
        except PortError as error:
            # A port that has just come back can be busy or forbidden until the system settles.
            if deadline is None:
                deadline, first_error = line.now_s() + session.timeout_s, error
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
    timeout_s: float = TIMEOUT_S,
) -> Flashed:
    """Flash one node. With `upload`, the caller vouches for the commands in the bundle."""
    line = SerialLine(port, (settings or LineSettings()).over(bundle.flashing.line))
    with contextlib.closing(line):
        return Flasher(bundle, line, force=force, upload=upload, timeout_s=timeout_s).flash(node_id)


def read_node(
    port: str, *, settings: LineSettings | None = None, timeout_s: float = TIMEOUT_S
) -> Board:
    """What the node on a port holds."""
    with contextlib.closing(SerialLine(port, settings or LineSettings())) as line:
        session = Session(line, timeout_s)
        return _through_resets(session, session.read)
