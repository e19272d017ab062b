"""Replacing a bundle's files all together or not at all.

The folder itself stays put, because it may be a shell's working directory or hold the site file.
New files are staged inside it, a journal lists the renames to come, and deleting the journal
commits them. Whoever finds a journal runs it backwards.

A new subfolder has nothing to replace, so its files (often thousands) are written in place. The
journal lists them as if they had been renamed there, which undoes them in the same way.
"""

import contextlib
import json
import os
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

from filelock import FileLock, Timeout

from deploy.bundle import manifest
from deploy.bundle.manifest import Manifest, as_written, checksum, read_manifest
from deploy.errors import InputError, Location

_WORK = ".packplan-work"
_JOURNAL = f"{_WORK}/journal.json"
_LOCK = ".packplan-lock"
_LOCK_WAIT_S = 5.0

Move = tuple[str, str]


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the bundle for this run alone, having undone any replacement that was cut short."""
    lock = FileLock(folder / _LOCK, timeout=_LOCK_WAIT_S)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            "another packplan run is using this bundle",
            "Wait for it to end, then try again.",
            Location(str(folder)),
        ) from None
    try:
        _roll_back(folder)
        yield
    finally:
        lock.release()


def recover(folder: Path) -> None:
    """Make the bundle whole before reading it. Writes nothing to one that is."""
    if (folder / _JOURNAL).exists():
        with locked(folder):
            pass


def replace_files(
    folder: Path, files: Mapping[str, bytes], sources: Mapping[str, str]
) -> list[Move]:
    """Make `files` the bundle. Returns the old and new names of user files in the way."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        old = read_manifest(folder)
        ours = dict(old.files) if old else {}
        if old:
            ours[manifest.NAME] = checksum((folder / manifest.NAME).read_bytes())
        new = Manifest({name: checksum(files[name]) for name in sorted(files)}, sources)
        staged = {**files, manifest.NAME: new.to_bytes()}
        direct = {name: staged.pop(name) for name in _in_new_subfolders(folder, files)}
        try:
            moves, kept = _stage(folder, staged, ours)
            as_if = [(f"{_WORK}/{number}.direct", name) for number, name in enumerate(direct)]
            write_file(folder / f"{_JOURNAL}.new", json.dumps(as_if + moves).encode(), sync=True)
            (folder / f"{_JOURNAL}.new").replace(folder / _JOURNAL)
            for name, content in direct.items():
                write_file(_with_parents(folder / name), content, sync=False)
            with _signals_held():
                for source, target in moves:
                    (folder / source).rename(_with_parents(folder / target))
                (folder / _JOURNAL).unlink()
        finally:
            with _signals_held():
                _roll_back(folder)
        for name in ours.keys() - files.keys():
            _remove_empty_parents(folder, name)
    return kept


def _in_new_subfolders(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    tops = {name: name.partition("/")[0] for name in files if "/" in name}
    new = {top for top in set(tops.values()) if not os.path.lexists(folder / top)}
    return [name for name, top in tops.items() if top in new]


def _with_parents(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _stage(
    folder: Path, files: Mapping[str, bytes], ours: Mapping[str, str]
) -> tuple[list[Move], list[Move]]:
    """Write what changes into the work folder. Returns every rename, and those of user files."""
    work = folder / _WORK
    work.mkdir()
    retired: list[Move] = []
    kept: list[Move] = []
    placed: list[Move] = []
    gone = [name for name in ours if name not in files]
    gone_by_case = {name.casefold(): name for name in gone}
    for number, name in enumerate([*gone, *files]):
        content = files.get(name)
        twin = gone_by_case.get(name.casefold(), name)
        # Where case is ignored, the file of a removed "Gate" answers to "gate" as well.
        is_twin = twin != name and _same_file(folder / name, folder / twin)
        if os.path.lexists(path := folder / name) and not is_twin:
            found = path.read_bytes() if path.is_file() else None
            if found is not None and found == content:
                continue
            if found is not None and as_written(found, ours.get(name)) is not None:
                retired.append((name, f"{_WORK}/{number}.old"))
            else:
                kept.append((name, _free_name(folder, name)))
        if content is not None:
            # Syncing thousands of headers takes minutes on a USB stick, and checksums guard them.
            write_file(work / f"{number}.new", content, sync="/" not in name)
            placed.append((f"{_WORK}/{number}.new", name))
    return retired + kept + placed, kept


def _roll_back(folder: Path) -> None:
    journal = folder / _JOURNAL
    if journal.exists():
        try:
            moves = [(str(old), str(new)) for old, new in json.loads(journal.read_bytes())]
        except (ValueError, TypeError):
            cause = "packplan was interrupted while writing this bundle, and cannot restore it"
            remedy = "Plan into a new folder, and copy flash-log.jsonl and events.csv there."
            raise InputError(cause, remedy, Location(str(journal))) from None
        for source, target in reversed(moves):
            inside = manifest.is_inside(source) and manifest.is_inside(target)
            if inside and os.path.lexists(folder / target) and not os.path.lexists(folder / source):
                (folder / target).rename(folder / source)
        for _, target in moves:
            _remove_empty_parents(folder, target)
        journal.unlink()
    shutil.rmtree(folder / _WORK, ignore_errors=True)


def write_file(path: Path, content: bytes, *, sync: bool) -> None:
    with path.open("wb") as file:
        file.write(content)
        if sync:
            file.flush()
            os.fsync(file.fileno())


def _same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _free_name(folder: Path, name: str) -> str:
    path = Path(name)
    number = 1
    while os.path.lexists(folder / (free := path.with_stem(f"{path.stem}.kept-{number}"))):
        number += 1
    return free.as_posix()


def _remove_empty_parents(folder: Path, name: str) -> None:
    if manifest.is_inside(name):
        with contextlib.suppress(OSError):
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and polite kills until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    handlers = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
