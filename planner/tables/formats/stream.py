"""A file that may be too long to hold, as a stream of text: plain, gzipped or a workbook."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from planner.errors import InputError, Location
from planner.tables.formats.archive import GZIP, damaged_gzip, is_archive, unpack
from planner.tables.text import encoding_of, read_bytes, unreadable


@contextmanager
def open_text(
    path: Path, named_at: Location | None, head_bytes: int, if_not_text: str
) -> Iterator[TextIO]:
    """Its first `head_bytes` tell the encoding. `if_not_text` is the remedy for another archive."""
    try:
        with _open(path, head_bytes, if_not_text) as file:
            yield file
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise damaged_gzip(str(path)) from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error, named_at) from None


def not_text(path: Path, remedy: str) -> InputError:
    return InputError("this is not a text file", remedy, Location(str(path)))


def _open(path: Path, head_bytes: int, if_not_text: str) -> TextIO:
    with path.open("rb") as file:
        head = file.read(head_bytes)
    if head.startswith(GZIP):
        with gzip.open(path) as packed:
            head = packed.read(head_bytes)
        return gzip.open(path, "rt", encoding=encoding_of(head, whole=False), errors="replace")
    if not is_archive(head):
        return path.open(encoding=encoding_of(head, whole=False), errors="replace")
    from planner.tables.formats.workbook import read_sheets

    members = unpack(str(path), read_bytes(path))
    if "xl/workbook.xml" not in members:
        raise not_text(path, if_not_text)
    sheets = read_sheets(str(path), members, None)
    return io.StringIO(max((sheet.text for sheet in sheets), key=len, default=""))
