import os
import struct

import pytest
import serial

from deploy.config import LineSettings
from deploy.line.ports import Port, SerialLine, explain_open_failure, renamed_port


def test_a_missing_port(cli, tmp_path):
    result = cli("read", "--port", tmp_path / "ttyUSB9", "--timeout", 0.2)
    assert (result.returncode, "there is no port" in result.stderr) == (4, True)


@pytest.mark.skipif(os.name == "nt", reason="needs a pty")
def test_a_busy_port(cli):
    near, far = os.openpty()
    with serial.Serial(os.ttyname(far), exclusive=True):
        assert "is busy" in cli("read", "--port", os.ttyname(far)).stderr
    os.close(near)
    os.close(far)


@pytest.mark.parametrize(
    ("platform", "error", "words"),
    [
        ("linux", serial.SerialException(13, "could not open port"), "dialout"),
        ("win32", serial.SerialException("PermissionError(13, 'Access is denied.')"), "is busy"),
        ("win32", serial.SerialException("FileNotFoundError(2, 'The system')"), "driver"),
    ],
)
def test_the_remedy_fits_the_system(platform, error, words):
    assert words in str(explain_open_failure("COM10", error, platform))


def test_a_renamed_port_is_followed_only_when_there_is_no_doubt():
    old, twin, new, newer = (Port(f"COM{n}", "", "2341:0043", "1") for n in range(3, 7))
    stranger = Port("COM9", "", "0403:6001", "1")
    assert renamed_port("COM3", [old, twin], [twin, new]) == "COM5"
    for now in ([twin], [twin, stranger], [twin, new, newer], [old, new]):
        assert renamed_port("COM3", [old, twin], now) == "COM3"


@pytest.mark.skipif(os.name == "nt", reason="needs a pty")
@pytest.mark.parametrize(("dtr", "rts"), [(False, False), (True, False), (True, True)])
def test_opening_never_passes_through_an_esp32s_reset_state(monkeypatch, dtr, rts):
    """A pty has no modem lines, so the driver's part is played here, beneath the real pyserial."""
    import fcntl
    import termios

    real_ioctl, states = fcntl.ioctl, [termios.TIOCM_DTR | termios.TIOCM_RTS]

    def ioctl(fd, request, *arguments):
        if request not in (termios.TIOCMBIS, termios.TIOCMBIC):
            return real_ioctl(fd, request, *arguments)
        (bits,) = struct.unpack("I", arguments[0])
        states.append(states[-1] | bits if request == termios.TIOCMBIS else states[-1] & ~bits)
        return arguments[0]

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    near, far = os.openpty()
    line = SerialLine(os.ttyname(far), LineSettings(dtr=dtr, rts=rts))
    line.open()
    line.close()
    os.close(near)
    os.close(far)
    assert termios.TIOCM_RTS not in states, "RTS alone pulls EN low"
    assert states[-1] == dtr * termios.TIOCM_DTR | rts * termios.TIOCM_RTS
