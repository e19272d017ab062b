"""What this user's computer remembers, outside any bundle, since a bundle may come from anyone."""

import contextlib
import os
from pathlib import Path

from platformdirs import user_state_path

from deploy.bundle.manifest import checksum


def remember_site(bundle: Path, site_file: Path) -> None:
    _put("sites", os.fsencode(bundle.resolve()), os.fsencode(site_file.resolve()))


def site_of(bundle: Path) -> Path | None:
    with contextlib.suppress(OSError):
        return Path(os.fsdecode(_path("sites", os.fsencode(bundle.resolve())).read_bytes()))
    return None


def remember_approval(commands: str) -> None:
    _put("approved", os.fsencode(commands), os.fsencode(commands))


def is_approved(commands: str) -> bool:
    return _path("approved", os.fsencode(commands)).is_file()


def _path(topic: str, key: bytes) -> Path:
    home = os.environ.get("PACKPLAN_HOME") or user_state_path("packplan", appauthor=False)
    return Path(home, topic, checksum(key))


def _put(topic: str, key: bytes, value: bytes) -> None:
    # Forgetting costs only a warning or a second question, so a read-only home is no error.
    with contextlib.suppress(OSError):
        path = _path(topic, key)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(value)
