"""A log on disk as a stream of lines, gzipped or not."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO

from planner.errors import InputError, Location
from planner.tables.formats.archive import is_archive, unpack
from planner.tables.text import Source, encoding_of, read_bytes, unreadable

_HEAD_CHARS = 300_000
_BLOCK_CHARS = 1_000_000


@dataclass(frozen=True)
class LogText:
    path: Path
    named_at: Location | None = None

    @cached_property
    def head(self) -> Source:
        with self._open() as file:
            text = file.read(_HEAD_CHARS)
        whole_lines = text if len(text) < _HEAD_CHARS else text.rpartition("\n")[0]
        return Source(str(self.path), whole_lines)

    def at(self, line: int | None = None, text: str = "") -> Location:
        return Location(str(self.path), line, text)

    def blocks(self, skip: int = 0) -> Iterator[tuple[int, list[str]]]:
        """Lines, a block at a time, with the number of the first."""
        with self._open() as file:
            for _ in range(skip):
                file.readline()
            number = skip + 1
            while text := file.read(_BLOCK_CHARS):
                text += (rest := file.readline(_BLOCK_CHARS))
                if len(rest) == _BLOCK_CHARS:
                    at = self.at(number + text.count("\n"))
                    remedy = "Export the log with one record on each line."
                    raise InputError("this line is too long to be a row", remedy, at)
                # A logger that loses power leaves NULs, and DOS tools end with Ctrl-Z.
                lines = text.replace("\0", "").rstrip("\x1a").removesuffix("\n").split("\n")
                yield number, lines
                number += len(lines)

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, lines in self.blocks():
            yield from enumerate(lines, first)

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        try:
            with self._text() as file:
                yield file
        except (gzip.BadGzipFile, zlib.error, EOFError):
            cause = "this gzip file is damaged or cut short"
            raise InputError(cause, "Copy it again.", self.at()) from None
        except (OSError, ValueError) as error:
            raise unreadable(self.path, error, self.named_at) from None

    def _text(self) -> TextIO:
        with self.path.open("rb") as file:
            head = file.read(_HEAD_CHARS)
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(self.path) as packed:
                encoding = encoding_of(packed.read(_HEAD_CHARS), whole=False)
            return gzip.open(self.path, "rt", encoding=encoding, errors="replace")
        if not is_archive(head):
            return self.path.open(encoding=encoding_of(head, whole=False), errors="replace")
        from planner.tables.formats.workbook import read_sheets

        members = unpack(str(self.path), read_bytes(self.path))
        if "xl/workbook.xml" not in members:
            raise InputError("this is not a text file", "Unpack the log first.", self.at())
        sheets = read_sheets(str(self.path), members, None)
        return io.StringIO(max((sheet.text for sheet in sheets), key=len, default=""))
