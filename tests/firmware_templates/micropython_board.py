"""Runs on MicroPython: a board that the tests drive with one JSON line in, and one out."""

# ruff: noqa: PTH123

import binascii
import errno
import gc
import io
import json
import sys

if "no-crc32" in sys.argv:
    sys.modules["binascii"] = sys

import packplan
import vfs


class Supply:
    steps_left = None

    def is_on(self):
        """Takes one step."""
        if self.steps_left is not None:
            self.steps_left -= 1
        return self.steps_left is None or self.steps_left >= 0


class Line(io.IOBase):
    def __init__(self):
        self.received, self.at, self.sent = b"", 0, b""
        # The Unix port takes 1 ms to poll a stream that has no file descriptor.
        self.always_ready = open(__file__)  # noqa: SIM115

    def ioctl(self, request, _):
        asks_for_descriptor = request == 10
        return self.always_ready.fileno() if asks_for_descriptor else -errno.EINVAL

    def readinto(self, buffer):
        if self.at == len(self.received):
            return None
        buffer[0] = self.received[self.at]
        self.at += 1
        return 1

    def write(self, data):
        self.sent += data


class FragileFile:
    """The worst of file systems: opening truncates at once, and each byte lands by itself."""

    def __init__(self, path, mode):
        self.file = open(path, mode) if supply.is_on() else io.BytesIO()  # noqa: SIM115

    def __enter__(self):
        return self

    def write(self, data):
        for byte in data:
            if supply.is_on():
                self.file.write(bytes([byte]))

    def __exit__(self, *_):
        supply.is_on()
        self.file.close()


class Flash:
    """A block device. `kept` stops at the cut, and `data` lets littlefs finish its call."""

    BLOCK_BYTES, BLOCKS = 512, 16

    def __init__(self):
        self.data = bytearray(b"\xff" * self.BLOCK_BYTES * self.BLOCKS)
        self.kept = bytearray(self.data)

    def readblocks(self, block, buffer, offset=0):
        start = block * self.BLOCK_BYTES + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        for at, byte in enumerate(buffer, block * self.BLOCK_BYTES + offset):
            self.data[at] &= byte
            if supply.is_on():
                self.kept[at] &= byte

    def ioctl(self, request, block):
        if request == 6:
            start = block * self.BLOCK_BYTES
            for image in (self.data, self.kept) if supply.is_on() else (self.data,):
                image[start : start + self.BLOCK_BYTES] = b"\xff" * self.BLOCK_BYTES
        return {4: self.BLOCKS, 5: self.BLOCK_BYTES}.get(request, 0)


def feed(received_hex):
    line.received, line.at, line.sent = binascii.unhexlify(received_hex), 0, b""
    stored = False
    while line.at < len(line.received):
        stored = node.poll() or stored
    return binascii.hexlify(line.sent).decode(), stored


def restart():
    global node
    node = packplan.Node(line, folder=folder)
    return config()


def config():
    return node.config and list(node.config)


def report_usage(running_s, charge_used_uah):
    node.report_usage(running_s, charge_used_uah)
    return node.remaining_hours()


def use_fragile_files():
    packplan.open = lambda path, mode: (FragileFile if "w" in mode else open)(path, mode)


def use_littlefs():
    global flash, folder
    flash, folder = Flash(), "/littlefs"
    vfs.VfsLfs2.mkfs(flash)
    vfs.mount(vfs.VfsLfs2(flash), folder)
    restart()


def feed_until_cut(received_hex, steps):
    """Whether the power was cut, and the config after a restart."""
    supply.steps_left = steps
    feed(received_hex)
    was_cut, supply.steps_left = supply.steps_left < 0, None
    if flash:
        remount(bytes(flash.kept))
    return was_cut, restart()


def snapshot():
    global saved
    saved = bytes(flash.data)


def restore():
    remount(saved)


def remount(image):
    vfs.umount(folder)
    flash.data[:] = flash.kept[:] = image
    vfs.mount(vfs.VfsLfs2(flash), folder)


def babble(polls):
    """The bytes that one poll takes of a line that never pauses, and the heap's growth."""
    line.received = b"U" * 10000
    gc.collect()
    before_bytes = gc.mem_alloc()
    for _ in range(polls):
        line.at = 0
        node.poll()
    gc.collect()
    return line.at, gc.mem_alloc() - before_bytes


def crc_is_bitwise():
    return packplan._crc32 is packplan._bitwise_crc32


supply, line, folder, flash = Supply(), Line(), None, None
restart()
while request := sys.stdin.readline():
    name, *arguments = json.loads(request)
    print(json.dumps(globals()[name](*arguments)))
