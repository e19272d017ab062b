"""The real node library, compiled for this computer, with a file for its storage."""

import ctypes
import importlib.util
import os
import shutil
import socket
import sys
import tempfile
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_uint8, c_uint32, c_void_p
from importlib import resources
from pathlib import Path
from typing import NoReturn

from deploy.errors import DeviceError, InputError
from deploy.flashing.vendor_tools import run_command

RECORD_BYTES = 88

_NODE_BYTES = 1024
_Send = CFUNCTYPE(None, c_void_p, c_uint8)
_Transfer = CFUNCTYPE(c_bool, c_void_p, c_uint8, c_void_p)


class _Port(ctypes.Structure):
    _fields_ = (
        ("context", c_void_p),
        ("send", _Send),
        ("read", _Transfer),
        ("erase", c_void_p),
        ("write", _Transfer),
    )


def compile_library() -> ctypes.CDLL:
    compiler = [found for name in ("cc", "gcc", "clang") if (found := shutil.which(name))][:1]
    if not compiler and importlib.util.find_spec("ziglang"):
        compiler = [sys.executable, "-m", "ziglang", "cc"]
    if not compiler:
        raise DeviceError(
            "a virtual node runs the real C library, and no C compiler was found",
            "Install gcc or clang, or run 'pip install ziglang' ('pipx inject packplan ziglang').",
        )
    source = resources.files("firmware_templates") / "node-library" / "src" / "packplan.c"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        built = Path(folder, "packplan.dll" if sys.platform == "win32" else "packplan.so")
        options = ["-std=c99", "-O1", "-shared", *(() if sys.platform == "win32" else ["-fPIC"])]
        run_command("compile", [*compiler, *options, str(source), "-o", str(built)], Path(folder))
        library = ctypes.CDLL(str(built))
    library.packplan_feed.argtypes = (c_void_p, c_uint8)
    library.packplan_report_usage.argtypes = (c_void_p, c_uint32, c_uint32)
    return library


class VirtualNode:
    """`storage` is the two slots. `save` is called with it after each write."""

    def __init__(
        self,
        library: ctypes.CDLL,
        storage: bytes = b"\xff" * 2 * RECORD_BYTES,
        save: Callable[[bytes], object] = lambda _: None,
    ) -> None:
        self.storage, self._save, self._library = bytearray(storage), save, library
        self._sent = bytearray()
        send = _Send(lambda _, byte: self._sent.append(byte))
        self._port = _Port(None, send, _Transfer(self._read), None, _Transfer(self._write))
        self._node = (ctypes.c_uint64 * (_NODE_BYTES // 8))()
        library.packplan_init(self._node, ctypes.byref(self._port), None)

    def report_usage(self, running_s: int | None, charge_used_uah: int | None) -> None:
        usage = (0xFFFFFFFF if value is None else value for value in (running_s, charge_used_uah))
        self._library.packplan_report_usage(self._node, *usage)

    def feed(self, received: bytes) -> bytes:
        """Returns what the node sends in reply."""
        for byte in received:
            self._library.packplan_feed(self._node, byte)
        sent = self._sent
        self._sent = bytearray()
        return bytes(sent)

    def _read(self, _: object, slot: int, record: int) -> bool:
        ctypes.memmove(record, bytes(self.storage[slot * RECORD_BYTES :]), RECORD_BYTES)
        return True

    def _write(self, _: object, slot: int, record: int) -> bool:
        changed = self.storage.copy()
        start = slot * RECORD_BYTES
        changed[start : start + RECORD_BYTES] = ctypes.string_at(record, RECORD_BYTES)
        try:
            self._save(bytes(changed))
        except OSError:
            return False
        self.storage = changed
        return True


def node_in_file(state: Path) -> VirtualNode:
    def save(storage: bytes) -> None:
        with state.open("r+b") as file:
            file.write(storage)

    if not state.exists() or not state.stat().st_size:
        state.write_bytes(b"\xff" * 2 * RECORD_BYTES)
    storage = state.read_bytes() if state.stat().st_size == 2 * RECORD_BYTES else b""
    if not (storage.startswith((b"PK", b"\xff\xff")) or storage[RECORD_BYTES:].startswith(b"PK")):
        raise InputError(
            f"{state} is not a virtual node's storage", "Give --state a new file name."
        )
    return VirtualNode(compile_library(), storage, save)


def serve(node: VirtualNode, announce: Callable[[str], None], *, tcp: bool = False) -> NoReturn:
    """Answer on a pty until interrupted. Windows has none, and gets a loopback socket."""
    if sys.platform != "win32" and not tcp:
        import tty

        # The far end stays open here, so that the pty outlives each program that uses it.
        near, far = os.openpty()
        tty.setraw(far)
        announce(os.ttyname(far))
        while True:
            os.write(near, node.feed(os.read(near, 4096)))
    with socket.create_server(("127.0.0.1", 0)) as server:
        announce(f"socket://127.0.0.1:{server.getsockname()[1]}")
        # Windows delivers Ctrl-C only between blocking calls.
        server.settimeout(0.5)
        while True:
            try:
                with server.accept()[0] as connection:
                    while received := connection.recv(4096):
                        connection.sendall(node.feed(received))
            except (ConnectionError, TimeoutError):
                continue
