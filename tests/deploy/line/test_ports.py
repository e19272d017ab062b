import os

import pytest
import serial

from deploy.line.ports import Port, explain_open_failure, renamed_port


def test_a_missing_port(cli, tmp_path):
    result = cli("read", "--port", tmp_path / "ttyUSB9")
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
