"""Bytes on disk to text, in whichever encoding an editor, PowerShell or Excel saved them."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from planner.errors import InputError, Location
from planner.tables.remedies import Remedy, Wording

MAX_FILE_BYTES = 100_000_000
MAX_LINES = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Source:
    """A file's text, kept so that a message can quote it."""

    name: str
    text: str
    guessed_code_page: bool = False
    is_sheet: bool = False
    """A worksheet, with a line for each row and tabs between its cells."""

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    def at(self, line: int | None) -> Location:
        quoted = line is not None and 0 < line <= len(self.lines)
        return Location(self.name, line, self.lines[line - 1] if line and quoted else "")


def read_bytes(path: Path, named_at: Location | None = None) -> bytes:
    content = b""
    try:
        with path.open("rb") as file:
            if not (is_large := (size := path.stat().st_size) > MAX_FILE_BYTES):
                content = file.read(size + 1)
            # A pipe has no size. Asking for the limit at once would set aside that much memory.
            if len(content) > size:
                content += file.read(MAX_FILE_BYTES)
    except (OSError, ValueError) as error:
        raise unreadable(path, error, named_at) from None
    if is_large or len(content) > MAX_FILE_BYTES:
        # Only the start of a pipe has been read, so its whole size is not known.
        amount = f"{size:,} bytes" if is_large else f"at least {len(content):,} bytes"
        limit_mb = MAX_FILE_BYTES // 10**6
        raise too_big(f"{path} holds {amount}, over the limit of {limit_mb} MB", named_at)
    return content


def too_big(cause: str, at: Location | None) -> InputError:
    remedy = "Check that it is the right file, or export only the points and columns you need."
    return InputError(cause, remedy, at)


def unreadable(path: Path, error: Exception, named_at: Location | None = None) -> InputError:
    remedy = "Check its permissions, and close any program that holds it open."
    if isinstance(error, FileNotFoundError | NotADirectoryError | ValueError):
        relative = Wording(keys=" It is relative to the site file.", flags="")
        remedy = Remedy("Check the name.{}", relative) if named_at else "Check the name."
    elif isinstance(error, IsADirectoryError):
        remedy = "Name a file inside it."
    reason = error.strerror if isinstance(error, OSError) else error
    return InputError(f"cannot read {path}: {reason}", remedy, named_at)


def encoding_of(content: bytes, *, whole: bool = True) -> str:
    """The encoding of a file, or of one that starts with `content`."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content, final=whole)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(name: str, content: bytes) -> Source:
    encoding = encoding_of(content)
    remedy = "Save it as UTF-8 text."
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            "this is not UTF-8, UTF-16 or Windows-1252 text", remedy, Location(name, line)
        ) from None
    if encoding == "cp1252" and _is_damaged_utf8(content):
        lenient = Source(name, content.decode(errors="replace"))
        line = lenient.text.count("\n", 0, lenient.text.index("\ufffd")) + 1
        raise InputError(
            "this line is not UTF-8, but the rest of the file is", "Retype it.", lenient.at(line)
        )
    if "\0" in text:
        raise InputError("this is not a text file", remedy, Location(name))
    lone_returns = text.count("\r") - text.count("\r\n") - text.count("\r\r\n")
    line_count = text.count("\n") + lone_returns
    if line_count > MAX_LINES:
        cause = f"this file has {line_count:,} lines, over the limit of {MAX_LINES:,}"
        raise too_big(cause, Location(name))
    # Ctrl-Z ends files that DOS tools and some total stations write.
    return Source(name, re.sub(r"\r\r?\n|\r", "\n", text).rstrip("\x1a"), encoding == "cp1252")


def _is_damaged_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= bad


def as_text(text: str | None) -> str:
    """For a CSV cell: an apostrophe keeps a spreadsheet from running a user's text as a formula."""
    risky = text and text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "'"))
    return f"'{text}" if risky else text or ""
