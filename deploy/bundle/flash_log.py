"""flash-log.jsonl: a line for every attempt, and what those add up to."""

import codecs
import contextlib
import json
import os
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from deploy.bundle.contents import read_flashing
from deploy.bundle.folder import locked, write_file
from deploy.config import NodeConfig, site_id
from deploy.errors import InputError, Location, Problem

NAME = "flash-log.jsonl"
SAVED_NAMES = "flash-log-page-*.jsonl"
"""The files that flash.html saves where it cannot write to the log."""
FORMAT = 2
"""Adds routes. A line with none is written as format 1."""
SUCCESSES = ("written", "uploaded", "up to date")

_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass(frozen=True)
class Holder:
    """The board last seen to hold a node's id."""

    config: NodeConfig
    tag: int
    time: str

    @property
    def when(self) -> str:
        """The time for a message, such as "2026-04-01 09:30 UTC"."""
        return f"{to_the_minute(self.time)} UTC"


def to_the_minute(time: str) -> str:
    """Shorten a time from the log, which is in UTC, to the form "2026-04-01 09:30"."""
    return time[: len("YYYY-MM-DDTHH:MM")].replace("T", " ")


class FlashLog:
    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        self.holders: dict[str, Holder] = {}
        self.troubles: dict[str, str] = {}
        """By node, why its latest attempt did not succeed."""
        self.warnings: list[Problem] = []
        self._ids_by_tag: dict[int, str] = {}
        self._bytes_read = self._lines_read = 0
        self._entries: list[dict[str, Any]] = []
        self._page_entries: set[str] = set()
        self._unmerged: dict[str, bytes] = {}
        """By the name of its entry, each line that is in a saved file and not yet in the log."""
        self._saved_sizes: dict[Path, int] = {}
        self.refresh()

    def refresh(self) -> None:
        """Take in new lines, which a second run or flash.html may have added."""
        count = len(self._entries)
        last = self._entries[-1] if count else None
        self._read_log()
        self._read_saved_files()
        if count and self._entries[count - 1] is not last:
            # A line has come in ahead of others that were already counted.
            self.holders.clear()
            self.troubles.clear()
            self._ids_by_tag.clear()
            count = 0
        for entry in self._entries[count:]:
            self._take(entry)

    def merge_saved(self) -> None:
        """Copy the lines of saved files into the log. They count even where that cannot be done."""
        if self._unmerged:
            with contextlib.suppress(InputError):
                self._write([])

    def unmerged_lines(self) -> list[bytes]:
        return list(self._unmerged.values())

    def _read_log(self) -> None:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            # New lines are added in UTF-8, so a log in UTF-16 would become a mixture.
            if file.read(2) in _UTF16_MARKS:
                raise InputError(
                    "the flash log was saved as UTF-16",
                    "Open it in a text editor, and save it as UTF-8.",
                    Location(str(self.path)),
                )
            file.seek(self._bytes_read)
            lines = file.read().splitlines(keepends=True)
        for line in lines:
            self._bytes_read += len(line)
            if entry := self._parse(line, Location(str(self.path), self._lines_read + 1)):
                self._unmerged.pop(entry.get("entry", ""), None)
                self._place(entry)
            self._lines_read += line.endswith((b"\n", b"\r"))

    def _read_saved_files(self) -> None:
        for path in sorted(self.path.parent.glob(SAVED_NAMES)):
            try:
                size = path.stat().st_size
                if self._saved_sizes.get(path) != size:
                    self._saved_sizes[path] = size
                    self._read_saved(path)
            except OSError as error:
                cause = f"these saved attempts cannot be read: {error.strerror}"
                self.warnings.append(Problem(cause, "Save them again.", Location(str(path))))

    def _read_saved(self, path: Path) -> None:
        own_site = site_id(read_flashing(path.parent).site)
        has_strangers = False
        for number, line in enumerate(_lines_of(path), start=1):
            entry = self._parse(line, Location(str(path), number))
            if not entry:
                continue
            if "entry" not in entry or entry["config"].site_id != own_site:
                has_strangers = True
            elif entry["entry"] not in self._page_entries:
                self._unmerged[entry["entry"]] = line
                self._place(entry)
        if has_strangers:
            cause = "attempts in this file that are not from this site's flash.html were skipped"
            remedy = "Move the file to the bundle of the site that it was saved for."
            self.warnings.append(Problem(cause, remedy, Location(str(path))))

    def _parse(self, line: bytes, location: Location) -> dict[str, Any] | None:
        try:
            return _entry_of(line) if line.strip() else None
        except (ValueError, KeyError, TypeError, RecursionError):
            cause = "this line of the flash log is damaged, and was skipped"
            remedy = "A crash or an edit can do this. If a node's state is wrong, flash it again."
            self.warnings.append(Problem(cause, remedy, location))
            return None

    def _place(self, entry: dict[str, Any]) -> None:
        """A page's line may come late or twice, so it counts once, in the place of its time."""
        place = len(self._entries)
        if "entry" in entry:
            if entry["entry"] in self._page_entries:
                return
            self._page_entries.add(entry["entry"])
            while place and self._entries[place - 1]["time"] > entry["time"]:
                place -= 1
        self._entries.insert(place, entry)

    def append(self, config: NodeConfig, outcome: str, port: str, **details: object) -> None:
        """The line is on disk before this returns."""
        time = datetime.now(UTC).isoformat(timespec="seconds")
        version = FORMAT if config.has_route else 1
        entry = {"format": version, "time": time, "node_id": config.node_id, "outcome": outcome}
        rest = {"port": port, **details, "config": config.stored_fields()}
        self._write([json.dumps(entry | rest).encode()])

    def _write(self, lines: list[bytes]) -> None:
        """Add these lines to the log, after any saved ones that it lacks."""
        try:
            with locked(self.path.parent), self.path.open("a+b") as file:
                self.refresh()
                text = b"".join(line + b"\n" for line in [*self.unmerged_lines(), *lines])
                file.seek(max(0, file.tell() - 1))
                if file.read(1) not in (b"", b"\n"):
                    text = b"\n" + text  # A crash cut the last line short.
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"cannot add to the flash log: {error.strerror}",
                "Free some space, or copy the bundle to a folder that you can write to.",
                Location(str(self.path)),
            ) from None
        self.refresh()

    def _take(self, entry: dict[str, Any]) -> None:
        config = entry["config"]
        outcome = entry["outcome"]
        # A board forced over to a new id no longer stands for its old one.
        former = self.holders.get(entry.get("was", ""))
        if former and former.tag in (0, entry.get("board")):
            del self.holders[entry["was"]]
        if outcome not in SUCCESSES:
            unfinished = "the last attempt was cut short"
            self.troubles[config.node_id] = str(entry.get("cause", unfinished))
            return
        # Its tag gives it away even if it did not answer before it was overwritten.
        last_id = self._ids_by_tag.get(entry["board"], "")
        if last_id in self.holders and self.holders[last_id].tag == entry["board"]:
            del self.holders[last_id]
        if entry["board"]:
            self._ids_by_tag[entry["board"]] = config.node_id
        self.holders[config.node_id] = Holder(config, entry["board"], entry["time"])
        self.troubles.pop(config.node_id, None)


def _lines_of(path: Path) -> list[bytes]:
    """Return a log's lines in UTF-8, however an editor saved it. A missing file has none."""
    content = path.read_bytes() if path.exists() else b""
    if content.startswith(_UTF16_MARKS):
        content = content.decode("utf-16", "replace").encode()
    return content.removeprefix(codecs.BOM_UTF8).splitlines()


def _entry_of(line: bytes) -> dict[str, Any]:
    """Return a line's entry, with its config as a NodeConfig. Raises if the line is damaged."""
    entry: dict[str, Any] = json.loads(line)
    if entry["format"] > FORMAT:
        raise InputError("this flash log was written by a newer packplan", "Upgrade packplan.")
    config = NodeConfig(**entry["config"])
    texts = [config.node_id, entry["time"], entry.get("was") or "", entry.get("entry", "")]
    tag = entry["board"] if entry["outcome"] in SUCCESSES else 0
    if not isinstance(tag, int) or not all(isinstance(text, str) for text in texts):
        raise TypeError("a field has the wrong type")
    return entry | {"config": config, "was": entry.get("was") or ""}


def inherit_log(old: Path, new: Path) -> None:
    """Put the history of the bundle `old` ahead of whatever `new` has logged itself."""
    saved = FlashLog(old).unmerged_lines() if any(old.glob(SAVED_NAMES)) else []
    if not (old / NAME).exists() and not saved:
        return
    with locked(new):
        own = _lines_of(new / NAME)
        inherited = _lines_of(old / NAME) + saved
        extra = Counter(own) - Counter(inherited)
        lines = inherited.copy()
        for line in own:
            if extra[line] > 0:
                lines.append(line)
            extra[line] -= 1
        # Boards may have been flashed from either bundle since, and the latest attempt counts.
        if len(lines) > len(inherited):
            lines.sort(key=lambda line: line.partition(b'"time": "')[2][:19])
        staged = new / f"{NAME}.new"
        try:
            write_file(staged, b"".join(line + b"\n" for line in lines), sync=True)
            staged.replace(new / NAME)
        finally:
            staged.unlink(missing_ok=True)
