"""A log on disk as a stream of lines, gzipped or not."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TextIO

from planner.errors import InputError, Location
from planner.tables.formats.stream import open_text
from planner.tables.text import Source

_HEAD_CHARS = 300_000
_BLOCK_CHARS = 1_000_000
_LONGEST_LINE_CHARS = 1_000_000
_MOST_LINES_IN_A_CELL = 20


@dataclass(frozen=True)
class LogText:
    path: Path
    named_at: Location | None = None

    @cached_property
    def head(self) -> Source:
        with self._open() as file:
            text = file.read(_HEAD_CHARS)
        whole_lines = text if len(text) < _HEAD_CHARS else text.rpartition("\n")[0] or text
        return Source(str(self.path), whole_lines)

    def at(self, line: int | None = None, text: str = "") -> Location:
        return Location(str(self.path), line, text)

    def chunks(self, skip: int = 0) -> Iterator[tuple[int, str]]:
        """Whole lines, a block at a time, with the number of the first."""
        with self._open() as file:
            for _ in range(skip):
                file.readline()
            number = skip + 1
            while text := file.read(_BLOCK_CHARS):
                text += (rest := file.readline(_LONGEST_LINE_CHARS))
                if len(rest) == _LONGEST_LINE_CHARS:
                    at = self.at(number + text.count("\n"))
                    remedy = "Export the log with one record on each line."
                    cause = f"this line is too long: it has over {len(rest):,} characters"
                    raise InputError(cause, remedy, at)
                text += _rest_of_quoted_cell(text, file)
                # A logger that loses power leaves NULs, and DOS tools end with Ctrl-Z.
                text = text.replace("\0", "").rstrip("\x1a").removesuffix("\n")
                yield number, text
                number += text.count("\n") + 1

    def blocks(self, skip: int = 0) -> Iterator[tuple[int, list[str]]]:
        """The same, split into lines."""
        for number, text in self.chunks(skip):
            yield number, text.split("\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, lines in self.blocks():
            yield from enumerate(lines, first)

    def _open(self) -> AbstractContextManager[TextIO]:
        return open_text(self.path, self.named_at, _HEAD_CHARS, "Unpack the log first.")


def _rest_of_quoted_cell(text: str, file: TextIO) -> str:
    """A block must not end at a line break that stands inside quotes."""
    quotes = text.count('"') if '"' in text else 0
    rest = ""
    for _ in range(_MOST_LINES_IN_A_CELL):
        if (quotes + rest.count('"')) % 2 == 0:
            break
        rest += file.readline(_LONGEST_LINE_CHARS)
    return rest
