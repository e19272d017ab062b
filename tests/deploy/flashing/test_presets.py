"""Each preset's real tool, up to its first bytes on a mock bootloader. avrdude meets a real one
in test_slow_boards.py."""

import os
import select
import sysconfig
import threading
import time
from dataclasses import replace

import pytest

import deploy
from deploy.errors import InputError, PortError
from deploy.flashing import tool_rules, touch
from deploy.line.ports import Port
from tests.support.machine import tool

termios = pytest.importorskip("termios")
tty = pytest.importorskip("tty")

# As commit adab223 stored them.
OLD_BOSSAC = "bossac -p {port} -e -w -v -b -R a.bin"
OLD_ESPTOOL = "esptool -c auto -p {port} OPTIONS write-flash 0x10000 a.bin"
ESPTOOL_OPTIONS = ["--flash_mode", "dio", "--before", "no_reset", "-z", "--connect-attempts=1"]
ESP_SYNC = b"\xc0\x00\x08\x24\x00\x00\x00\x00\x00\x07\x07\x12\x20"


class Bootloader:
    """Notes the bytes that it hears, and each baud rate with how much it had heard by then."""

    def __init__(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        self.port, self.heard, self.speeds = os.ttyname(self.far), b"", {}
        self.reply, self.running = b"", True

    def listen(self):
        while (ready := select.select([self.near], [], [], 0.01)[0]) or self.running:
            self.speeds.setdefault(termios.tcgetattr(self.far)[4], len(self.heard))
            if ready:
                self.heard += os.read(self.near, 4096)
                os.write(self.near, self.reply)


@pytest.fixture
def bootloader(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", os.environ["PATH"] + os.pathsep + sysconfig.get_path("scripts"))
    (tmp_path / "a.bin").write_bytes(bytes(256))
    mock = Bootloader()
    thread = threading.Thread(target=mock.listen)
    thread.start()
    yield mock
    mock.running = False
    thread.join()
    os.close(mock.near)
    os.close(mock.far)


@pytest.fixture
def upload(cli, site_file, bootloader):
    def run(preset, *flags, **keys):
        tool(preset)
        firmware = {"upload": {"preset": preset, "file": "a.bin", **keys}}
        plan = cli("plan", site_file(firmware=firmware), "-o", "out")
        assert plan.returncode == 0, plan.stderr
        flash = ["flash", "out", "--node", "n1", "--port", bootloader.port, "--timeout", 0.2]
        return plan.stderr, cli(*flash, "--upload", "--yes", *flags).stderr

    return run


@pytest.fixture
def upload_stored(cli, site_file, tmp_path, bootloader):
    def run(command):
        cli("plan", site_file(), "-o", "out")
        bundle = deploy.open_bundle(tmp_path / "out")
        old = replace(bundle, flashing=replace(bundle.flashing, commands={"upload": command}))
        deploy.flash_node(old, "n1", bootloader.port, upload=True, force=True, timeout_s=0.2)

    return run


def test_bossac_speaks_after_the_touch(upload, bootloader):
    warnings, errors = upload("bossac", "--blank", address="0x2000", options=["--usb-port=1"])
    assert "bossac" not in warnings
    assert "No device found" in errors
    assert b"N#" in bootloader.heard[bootloader.speeds[termios.B1200] :]


def test_bossac_without_an_address_plans_but_never_runs(upload, upload_stored, bootloader):
    warnings, errors = upload("bossac", "--force")
    assert "Add 'address'" in warnings
    assert "Add 'address'" in errors
    with pytest.raises(InputError, match="Add 'address'"):
        upload_stored(OLD_BOSSAC.split())
    assert (bootloader.heard, termios.B1200 in bootloader.speeds) == (b"", False)


@pytest.mark.parametrize(
    ("command", "is_safe"),
    [
        ("bossac -e -w -o 0x2000 a.bin", True),
        ("bossac -ewo8192 a.bin", True),
        ("bossac --write --offset=0 a.bin", True),
        ("bossac -i", True),
        ("bossac -vw a.bin", False),
        ("bossac -w -o start a.bin", False),
        (r"env C:\tools\BOSSAC.exe --erase", False),
    ],
)
def test_bossac_is_judged_however_it_is_written(command, is_safe):
    assert (tool_rules.hazard(command.split()) is None) == is_safe


def test_the_touch_waits_for_the_port_to_return(bootloader, tmp_path, monkeypatch):
    link, pauses = tmp_path / "port", []

    def pause(_):
        pauses.append(link.unlink(missing_ok=True))
        if len(pauses) == 3:
            link.symlink_to(bootloader.port)

    link.symlink_to(bootloader.port)
    monkeypatch.setattr(touch, "time", type("", (), {"sleep": pause, "monotonic": time.monotonic}))
    assert (touch.enter_bootloader(str(link), 60), len(pauses)) == (str(link), 3)
    with pytest.raises(PortError, match="press reset twice"):
        touch.enter_bootloader(str(link), 0)


def test_a_bootloader_is_followed_to_a_new_name_only_beyond_doubt():
    def found(*ids):
        now = [Port(f"COM{5 + n}", "", usb_id, None) for n, usb_id in enumerate(ids)]
        return touch.bootloader_port("COM4", [Port("COM4", "", "2341:804d", None)], now)

    assert found("2341:004d") == "COM5"
    assert found("0403:6001") == found("2341:004d", "2341:004d") == "COM4"


def test_stm32flash_speaks_first(upload, bootloader):
    bootloader.reply = b"\x79"
    # A pty has no parity.
    upload("stm32flash", options=["-m", "8n1"])
    assert bootloader.heard.startswith(b"\x7f\x01\xfe")  # AN3155: start, then Get Version.


def test_a_walk_sends_nothing_ahead_of_stm32flash(upload, packplan, bootloader):
    upload("stm32flash")
    bootloader.heard = b""
    packplan("flash", "out", "--all", "--upload", "--port", bootloader.port, "--wait", 0.5, code=4)
    assert bootloader.heard == b""


def test_esptool_takes_its_own_options_and_the_subcommands(upload, bootloader):
    upload("esptool", "--blank", address="0x10000", options=ESPTOOL_OPTIONS)
    assert ESP_SYNC in bootloader.heard


def test_so_it_does_from_an_old_bundle(upload_stored, bootloader):
    tool("esptool")
    with pytest.raises(deploy.DeviceError, match="Failed to connect"):
        upload_stored(OLD_ESPTOOL.replace("OPTIONS", " ".join(ESPTOOL_OPTIONS)).split())
    assert ESP_SYNC in bootloader.heard
