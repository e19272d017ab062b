"""Gzipped tables, and the zip files that hold workbooks and layers, unpacked within a limit."""

import gzip
import io
import zipfile
import zlib

from planner.errors import InputError, Location
from planner.tables.text import MAX_FILE_BYTES, too_big

MAX_UNPACKED_BYTES = 200_000_000
MAX_MEMBERS = 20_000

_WANTED = (".xml", ".rels", ".kml", ".gpkg", ".gpkg-wal", ".shp", ".shx", ".dbf", ".prj", ".cpg")
GZIP = b"\x1f\x8b"


def is_archive(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0", GZIP))


def damaged_gzip(name: str) -> InputError:
    return InputError("this gzip file is damaged or cut short", "Copy it again.", Location(name))


def gunzipped(name: str, content: bytes) -> bytes:
    """Content that is not gzipped comes back as it is."""
    if not content.startswith(GZIP):
        return content
    unpacked = bytearray()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while len(unpacked) <= MAX_FILE_BYTES and (piece := file.read(2**20)):
                unpacked += piece
    except (OSError, zlib.error, EOFError):
        raise damaged_gzip(name) from None
    if len(unpacked) > MAX_FILE_BYTES:
        cause = f"this unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB"
        raise too_big(cause, Location(name))
    return bytes(unpacked)


def unpack(name: str, content: bytes) -> dict[str, bytes]:
    """The XML and layers in an archive. Photographs and the like stay packed."""
    at = Location(name)
    if not content.startswith(b"PK"):
        cause = "this is an old .xls workbook, or one with a password"
        raise InputError(cause, "Save it as .xlsx or CSV, with no password.", at)
    count = content.count(b"PK\x01\x02")
    if count > MAX_MEMBERS:
        raise too_big(f"this archive holds {count:,} files, over the limit of {MAX_MEMBERS:,}", at)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [m for m in archive.infolist() if _is_wanted(m.filename)]
            size = sum(member.file_size for member in members)
            if size > MAX_UNPACKED_BYTES:
                limit_mb = MAX_UNPACKED_BYTES // 10**6
                cause = f"this unpacks to {size / 10**6:,.1f} MB, over the limit of {limit_mb} MB"
                raise too_big(cause, at)
            # A member may understate its size, and only these two methods stop when told to.
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise zipfile.BadZipFile
            return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError):
        remedy = "Copy it again, or save it again from the program that made it."
        raise InputError("this archive is damaged, cut short or encrypted", remedy, at) from None


def _is_wanted(member: str) -> bool:
    # A Mac adds a namesake of each file, which holds only its attributes.
    return member.lower().endswith(_WANTED) and not member.startswith("__MACOSX/")
