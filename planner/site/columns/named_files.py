"""The files that a site file names."""

import os
from pathlib import Path

from deploy.bundle.manifest import checksum
from planner.errors import Location
from planner.tables.formats.signatures import unread_geodatabase
from planner.tables.sections import Report
from planner.tables.text import read_bytes, unreadable


def beside(site_path: Path, name: str) -> Path:
    # A site file written on Windows must work on a colleague's Mac.
    return site_path.parent / name.replace("\\", "/")


def read_named(site_path: Path, name: str, named_at: Location, report: Report) -> tuple[str, bytes]:
    """The file's path for messages, and its content, which the bundle will remember by checksum."""
    path = beside(site_path, name)
    if path.suffix.lower() == ".gdb" and path.is_dir():
        raise unread_geodatabase(os.path.normpath(path))
    content = read_bytes(path, named_at)
    report.checksums[portable_name(name)] = checksum(content)
    return os.path.normpath(path), content


def read_side_file(path: str, name: str, report: Report, suffix: str) -> bytes | None:
    """The file beside `path` that has this suffix, in any letter case. The site calls it `name`."""
    side = Path(path).with_name(Path(path).stem + suffix)
    try:
        found = [p for p in side.parent.iterdir() if p.name.casefold() == side.name.casefold()]
    except OSError as error:
        raise unreadable(side.parent, error) from None
    if not found:
        return None
    side = min(found, key=lambda one: (one.stem != side.stem, one.name != side.name, one.name))
    # An empty one says nothing, and SQLite's come and go as a GIS opens the layer.
    if content := read_bytes(side):
        report.checksums[Path(portable_name(name)).with_name(side.name).as_posix()] = checksum(
            content
        )
    return content


def portable_name(name: str) -> str:
    """The name as a bundle may hold it: with no path of this computer."""
    path = Path(name.replace("\\", "/"))
    return path.name if path.is_absolute() else path.as_posix()
