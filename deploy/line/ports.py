"""Serial ports: listing them, opening one, and saying why it will not open."""

import contextlib
import errno
import sys
import threading
import time
from dataclasses import dataclass

import serial
from serial.tools.list_ports import comports

from deploy.config import LineSettings
from deploy.errors import DeviceError, PortError, PortMissingError

_POLL_S = 0.004
_WRITE_TIMEOUT_S = 2.0

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAILURES = (OSError, termios.error)


@dataclass(frozen=True)
class Port:
    name: str
    description: str
    usb_id: str | None
    serial_number: str | None


def list_ports() -> list[Port]:
    """The serial ports of this computer. None is opened."""
    return [
        Port(
            port.device,
            port.description,
            None if port.vid is None else f"{port.vid:04x}:{port.pid or 0:04x}",
            port.serial_number,
        )
        for port in sorted(comports(include_links=False))
    ]


class SerialLine:
    """A port that is opened on first use, and can be opened again after it has gone."""

    def __init__(self, name: str, settings: LineSettings) -> None:
        self.name = name
        self.baud = settings.baud or 115200
        self._settings = settings
        self._port: serial.Serial | None = None
        self._ports_when_open: list[Port] = []

    def now_s(self) -> float:
        return time.monotonic()

    def send(self, data: bytes) -> None:
        port = self._port or self.open()
        try:
            port.write(data)
        except serial.SerialTimeoutException:
            with contextlib.suppress(*_FAILURES):
                port.reset_output_buffer()
        except _FAILURES:
            raise self._vanished() from None

    def receive(self) -> bytes:
        port = self._port or self.open()
        try:
            return port.read(max(1, port.in_waiting))
        except _FAILURES:
            raise self._vanished() from None

    def open(self) -> serial.Serial:
        self._follow_rename()
        try:
            port = serial.serial_for_url(
                self.name,
                baudrate=self.baud,
                timeout=_POLL_S,
                # pyserial's RFC 2217 client rejects a write timeout.
                write_timeout=None if self.name.startswith("rfc2217:") else _WRITE_TIMEOUT_S,
                exclusive=True,
                do_not_open=True,
            )
            _open_with_lines(port, self._settings.dtr is not False, self._settings.rts is not False)
        except (*_FAILURES, ValueError, TypeError, KeyError) as error:
            raise explain_open_failure(self.name, error, sys.platform) from None
        self._port = port
        self._ports_when_open = [] if "://" in self.name else list_ports()
        return port

    def close(self) -> None:
        port = self._port
        self._port = None
        if port is not None and self.name.startswith("socket:"):
            # pyserial closes a socket at once, and then sleeps for 0.3 s.
            threading.Thread(target=port.close, daemon=True).start()
        elif port is not None:
            with contextlib.suppress(*_FAILURES):
                port.close()

    def _follow_rename(self) -> None:
        if self._ports_when_open:
            self.name = renamed_port(self.name, self._ports_when_open, list_ports())

    def _vanished(self) -> PortMissingError:
        self.close()
        return PortMissingError(
            f"{self.name} went away and did not come back",
            "Check the cable and the board's power. 'packplan ports' shows if it has a new name. "
            "For a node that sleeps, raise --timeout.",
        )


def _open_with_lines(port: serial.Serial, dtr: bool, rts: bool) -> None:
    """RTS on with DTR off holds an ESP32 in reset, so RTS must go off first."""
    # Set before opening, or the board sees a pulse that may reset it.
    port.dtr = dtr
    port.rts = rts
    # Windows takes both in one call. POSIX raises both on opening, and pyserial then lowers DTR
    # first, unless dsrdtr is set, which has no other effect there.
    port.dsrdtr = dtr_last = sys.platform != "win32" and not dtr and not rts
    port.open()
    if dtr_last:
        # A pty has no such line, and a port that has gone fails again at its first use.
        with contextlib.suppress(*_FAILURES):
            port.dtr = False


def renamed_port(name: str, before: list[Port], now: list[Port]) -> str:
    """The name that a vanished USB port came back under, only if there can be no doubt."""
    old = next((port for port in before if port.name == name), None)
    if old is None or old.usb_id is None or any(port.name == name for port in now):
        return name
    known = {port.name for port in before}
    new = [port for port in now if port.name not in known]
    return new[0].name if len(new) == 1 and new[0].usb_id == old.usb_id else name


def explain_open_failure(name: str, error: BaseException, platform: str) -> DeviceError:
    # pyserial keeps the errno on POSIX, but on Windows only the text of the error behind its own.
    code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
    text = str(error)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        names = ", ".join(port.name for port in list_ports()) or "none"
        driver = ", and install the adapter's driver" if platform == "win32" else ""
        return PortMissingError(
            f"there is no port {name}",
            f"Check the name, and plug the adapter in with a cable that carries data{driver}. "
            f"For a node that sleeps, raise --timeout. Ports here: {names}.",
        )
    if code in (errno.EBUSY, errno.EAGAIN) or (platform == "win32" and "PermissionError" in text):
        finder = "" if platform == "win32" else f" 'lsof {name}' shows which program."
        modem = " ModemManager holds new ports for a while." if platform == "linux" else ""
        return PortError(
            f"{name} is busy",
            f"Close the serial monitor or other program that has it open.{finder}{modem}",
        )
    if code in (errno.EACCES, errno.EPERM):
        remedy = "Use an account that may open it, and allow the accessory if macOS asks."
        if platform == "linux":
            remedy = "Run 'sudo usermod -aG dialout $USER' (uucp on Arch), then log in again."
        return PortError(f"you are not allowed to open {name}", remedy)
    if code == errno.ECONNREFUSED:
        return PortError(
            f"nothing is listening at {name}",
            "Check the address, and that the virtual node or serial server is running.",
        )
    return DeviceError(
        f"{name} cannot be opened as a serial port: {text}",
        "Give a name from 'packplan ports', such as COM3 or /dev/ttyUSB0, or socket://HOST:PORT.",
    )
