"""A bundle as the flasher sees it: verified, and read from flash.json."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from deploy.bundle import memory
from deploy.bundle.folder import recover
from deploy.bundle.manifest import Manifest, as_written, file_checksum, read_manifest
from deploy.config import LineSettings, NodeConfig
from deploy.errors import InputError, Location, Problem

NAME = "flash.json"
FORMAT = 2
"""Adds routes. A bundle with none is written as format 1."""
LIBRARY = "node-library"

_MOST_SOURCE_BYTES = 20_000_000
"""A larger source, such as a meter's export, is compared exactly and never held in memory."""


@dataclass(frozen=True)
class Target:
    config: NodeConfig
    layout: str
    header: str


@dataclass(frozen=True)
class Flashing:
    """The content of flash.json."""

    site: str
    targets: Mapping[str, Target]
    line: LineSettings = field(default_factory=LineSettings)
    commands: Mapping[str, list[str]] = field(default_factory=dict)
    """"build" and "upload", if the site gives them."""

    def to_bytes(self) -> bytes:
        version = FORMAT if any(t.config.has_route for t in self.targets.values()) else 1
        head = {"format": version, "site": self.site, "line": asdict(self.line)}
        nodes = ",\n".join(
            json.dumps(vars(t) | {"config": t.config.stored_fields()})
            for t in self.targets.values()
        )
        opening = json.dumps(head | {"commands": self.commands}).removesuffix("}")
        return f'{opening}, "nodes": [\n{nodes}\n]}}\n'.encode()


@dataclass(frozen=True)
class Bundle:
    folder: Path
    flashing: Flashing
    site_file: Path | None
    warnings: tuple[Problem, ...]

    def target(self, node_id: str) -> Target:
        targets = self.flashing.targets
        if node_id not in targets:
            import difflib

            close = difflib.get_close_matches(node_id, targets, n=3, cutoff=0.5)
            hint = f"Did you mean {' or '.join(close)}? " if close else ""
            remedy = f"{hint}'packplan status' lists the nodes."
            raise InputError(f"there is no node '{node_id}' in {self.flashing.site}", remedy)
        return targets[node_id]


def open_bundle(folder: str | Path) -> Bundle:
    """Verify a bundle and read it. Raises InputError if it is damaged or was edited."""
    folder = Path(folder)
    manifest = verify(folder)
    site_file = _find_site(folder, manifest)
    warnings = tuple(_changed_sources(site_file, manifest))
    return Bundle(folder, read_flashing(folder), site_file, warnings)


def read_flashing(folder: Path) -> Flashing:
    try:
        document = json.loads((folder / NAME).read_bytes())
        if document["format"] > FORMAT:
            raise InputError("this bundle was written by a newer packplan", "Upgrade packplan.")
        targets = [Target(**n | {"config": NodeConfig(**n["config"])}) for n in document["nodes"]]
        return Flashing(
            document["site"],
            {target.config.node_id: target for target in targets},
            LineSettings(**document["line"]),
            document["commands"],
        )
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise damaged(folder, f"{NAME} cannot be read") from None


def verify(folder: Path, only: tuple[str, ...] | None = None) -> Manifest:
    manifest = None
    if folder.is_dir():
        recover(folder)
        manifest = read_manifest(folder)
    if manifest is None and not (folder / "plan.json").exists():
        raise InputError("this is not a bundle", _where_to_look(folder), Location(str(folder)))
    if manifest is None or not {NAME, "plan.json"} <= manifest.files.keys():
        raise damaged(folder, "manifest.json is missing or cannot be read")
    for name in only or manifest.files:
        try:
            if as_written((folder / name).read_bytes(), manifest.files[name]) is None:
                raise damaged(folder, f"{name} has changed")
        except FileNotFoundError:
            raise damaged(folder, f"{name} is missing") from None
        except OSError as error:
            cause = f"cannot read {name[:200]}: {error.strerror}"
            remedy = "Close any program that holds it open, or plan into this folder again."
            raise InputError(cause, remedy, Location(str(folder))) from None
    return manifest


def _where_to_look(folder: Path) -> str:
    """Help with a bundle that was sent as a zip file, which often unpacks one level down."""
    if folder.suffix.lower() == ".zip" and _is_file(folder):
        return "Unpack the zip file, and name the folder that holds plan.json."
    inside = [path.parent for path in folder.glob(f"*/{NAME}")]
    if len(inside) == 1:
        return f"Did you mean {inside[0]}?"
    return "Name the folder that 'packplan plan' wrote."


def damaged(folder: Path, detail: str) -> InputError:
    return InputError(
        f"this bundle is damaged or was edited by hand: {detail}",
        "Copy the original file back, or plan into this folder again, which keeps the flash log "
        "and your edited files. To change the plan, edit the site file.",
        Location(str(folder)),
    )


def _find_site(folder: Path, manifest: Manifest) -> Path | None:
    """A bundle holds no path, so look where this computer planned it from, and then nearby."""
    name = Path(next(iter(manifest.sources), "")).name
    nearby = [folder.resolve().parent / name, folder / name, Path(name)]
    places = [memory.site_of(folder), *nearby]
    return next((path for path in places if path and path.name == name and _is_file(path)), None)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _changed_sources(site_file: Path | None, manifest: Manifest) -> list[Problem]:
    changed = [
        name
        for name, expected in manifest.sources.items()
        if site_file and _has_changed(site_file.parent / name, expected)
    ]
    cause = f"this bundle is older than its site: {', '.join(changed)} changed since it was planned"
    return [Problem(cause, f"Plan {site_file} again to include the change.")] if changed else []


def _has_changed(source: Path, expected: str) -> bool:
    if not _is_file(source):
        return False
    if source.stat().st_size > _MOST_SOURCE_BYTES:
        return file_checksum(source) != expected
    return as_written(source.read_bytes(), expected) is None
