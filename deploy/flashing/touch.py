"""The 1200-baud touch, which sends an Arduino SAM or SAMD board to its bootloader."""

import contextlib
import time

from deploy.config import LineSettings
from deploy.errors import PortError
from deploy.line.ports import Port, SerialLine, list_ports

# The board resets 250 ms after the touch, and calls that off if its port is opened meanwhile.
_RESET_S = 1.0
_PAUSE_S = 0.1


def enter_bootloader(name: str, timeout_s: float) -> str:
    """Returns the bootloader's port, once it opens."""
    before = list_ports()
    _open_and_close(name, LineSettings(1200, dtr=False))
    time.sleep(_RESET_S)
    deadline = time.monotonic() + timeout_s
    while True:
        port = bootloader_port(name, before, list_ports())
        try:
            _open_and_close(port, LineSettings())
            return port
        except PortError as error:
            if time.monotonic() > deadline:
                raise PortError(
                    f"no bootloader appeared within {timeout_s:g} s of resetting the board at "
                    f"1200 baud: {error.problems[0].cause}",
                    "Raise --timeout, or press reset twice and give the port that "
                    "'packplan ports' then shows.",
                ) from None
        time.sleep(_PAUSE_S)


def bootloader_port(name: str, before: list[Port], now: list[Port]) -> str:
    """A bootloader has its own USB product id, so it may get another name. Never a guess."""
    old = next((port for port in before if port.name == name), None)
    if old is None or old.usb_id is None or any(port.name == name for port in now):
        return name
    known = {port.name for port in before}
    new = [port for port in now if port.name not in known]
    vendor = old.usb_id.partition(":")[0]
    return new[0].name if len(new) == 1 and (new[0].usb_id or "").startswith(vendor) else name


def _open_and_close(name: str, settings: LineSettings) -> None:
    with contextlib.closing(SerialLine(name, settings)) as line:
        line.open()
