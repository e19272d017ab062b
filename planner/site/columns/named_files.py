"""The files that a site file names."""

import os
from pathlib import Path

from deploy.bundle.manifest import checksum
from planner.errors import Location
from planner.tables.sections import Report
from planner.tables.text import read_bytes


def beside(site_path: Path, name: str) -> Path:
    # A site file written on Windows must work on a colleague's Mac.
    return site_path.parent / name.replace("\\", "/")


def read_named(site_path: Path, name: str, named_at: Location, report: Report) -> tuple[str, bytes]:
    """The file's path for messages, and its content, which the bundle will remember by checksum."""
    path = beside(site_path, name)
    content = read_bytes(path, named_at)
    report.checksums[portable_name(name)] = checksum(content)
    return os.path.normpath(path), content


def portable_name(name: str) -> str:
    """The name as a bundle may hold it: with no path of this computer."""
    path = Path(name.replace("\\", "/"))
    return path.name if path.is_absolute() else path.as_posix()
