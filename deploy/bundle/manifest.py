"""manifest.json: which files of a bundle packplan wrote, and their checksums."""

import codecs
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from deploy.errors import InputError, Location

NAME = "manifest.json"
FORMAT = 1


@dataclass(frozen=True)
class Manifest:
    files: Mapping[str, str]
    """SHA-256 by path within the bundle."""
    sources: Mapping[str, str]
    """SHA-256 of the site file, then of the files it names, by path from the site's folder."""

    def to_bytes(self) -> bytes:
        document = {"packplan_manifest": FORMAT, "sources": self.sources, "files": self.files}
        return (json.dumps(document, indent=1) + "\n").encode()


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def as_written(content: bytes, expected: str | None) -> bytes | None:
    """Return the bytes that have the checksum `expected`, or None if the file was edited.

    git's autocrlf, `unzip -a` and editors change a text file's line endings, and some editors add
    or drop a UTF-8 byte-order mark. Neither changes what the file says, so both are undone here.
    """
    if checksum(content) == expected:
        return content
    if b"\0" in content:
        return None  # It is not text.
    with_lf = content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    for text in (with_lf, with_lf.replace(b"\n", b"\r\n")):
        for original in (text, codecs.BOM_UTF8 + text):
            if checksum(original) == expected:
                return original
    return None


def is_inside(name: str) -> bool:
    """Whether a stored path stays within its folder on every system."""
    return not set(name) & set("\\:\0") and not {"", ".", ".."} & set(name.split("/"))


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, or None if it has none that packplan could have written."""
    try:
        document = json.loads((folder / NAME).read_bytes())
        if document["packplan_manifest"] > FORMAT:
            raise InputError(
                "this bundle was written by a newer packplan",
                "Upgrade packplan.",
                Location(str(folder)),
            )
        manifest = Manifest(dict(document["files"]), dict(document["sources"]))
        return manifest if all(map(is_inside, manifest.files)) else None
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError, RecursionError):
        return None
