"""Why no node answered, judged from what was heard instead."""

import re
from collections import Counter

from deploy.errors import DeviceError, NoAnswerError

# An ESP32's ROM names its boot mode at each reset, as in "boot:0x3 (DOWNLOAD_BOOT(UART0/...".
_BOOT_MODE = re.compile(rb"boot:0x\w+ \(?(\w+)|waiting for (download)|wait \w+ (download)")
# A read starts with Ctrl-E, which takes the prompt into paste mode, where it echoes.
_PYTHON_PROMPT = re.compile(rb"(?:^|\n)>>> |paste mode; Ctrl-C")
_LAST_BYTES = 200
_MOST_UNDECODABLE = 0.1
_FEWEST_ALIKE = 3
_RAW_CONSOLE = (
    "Make the firmware pass bytes unchanged: putchar_raw on a Pico, and uart_read_bytes and "
    "uart_write_bytes in ESP-IDF. See 'Consoles' in docs/flashing.md."
)


def is_damaged_alike(heard: bytes, reply_start: bytes) -> bool:
    """Noise spoils each copy of a reply in another way, and a console spoils them all alike."""
    copies = Counter(copy.partition(b"\0")[0] for copy in heard.split(reply_start)[1:])
    return any(count >= _FEWEST_ALIKE for count in copies.values())


def damaged_replies(name: str) -> DeviceError:
    return DeviceError(
        f"the node on {name} answers, but its console changes or drops bytes of every reply",
        _RAW_CONSOLE,
    )


def damaged_write(name: str) -> DeviceError:
    return DeviceError(
        f"the console of the node on {name} turns each CR that it receives into LF, and this "
        "record cannot be sent without that byte; nothing was written",
        _RAW_CONSOLE,
    )


def explain(name: str, baud: int, heard: bytes, echoed: bool, timeout_s: float) -> NoAnswerError:
    if _PYTHON_PROMPT.search(heard):
        return NoAnswerError(
            f"the board on {name} is at MicroPython's prompt, so main.py is not running",
            "Copy packplan.py and main.py to the board, disconnect any pin that makes it skip "
            "main.py, and reset it. If the prompt comes back, use a serial monitor to see the "
            "error that stopped main.py.",
        )
    if echoed:
        return NoAnswerError(
            f"{name} only echoes what is sent",
            "Check that TX is not wired to RX, and that the firmware runs the node library. "
            "MicroPython's prompt also echoes: reset such a board to start main.py.",
        )
    if not heard:
        return NoAnswerError(
            f"{name} is silent: nothing came in {timeout_s:g} s",
            "Check the board's power, that TX and RX are crossed, and that its firmware runs "
            "the node library. DTR or RTS holds some boards in reset, so try --dtr off --rts off. "
            "Other boards need both on. For a slow or sleeping node, raise --timeout. "
            "On an ESP32's own USB port, build with 'USB CDC On Boot' enabled.",
        )
    if _awaits_download(heard):
        return NoAnswerError(
            f"the ESP32 on {name} is in download mode, so its firmware is not running",
            "Let go of its BOOT button or pin, and press EN or RST. If opening the port puts it "
            "there, use --dtr off --rts off.",
        )
    if (text := _as_text(heard[-_LAST_BYTES:])) is not None:
        last = (text.strip().splitlines() or [""])[-1][-60:]
        return NoAnswerError(
            f"the device on {name} prints {last!r}, but does not answer",
            "Check that it is the right port, that the board's RX is wired, and that its "
            "firmware passes received bytes to packplan_feed. If the firmware checks the port "
            "only now and then, raise --timeout.",
        )
    return NoAnswerError(
        f"only garbled bytes came from {name} at {baud} baud",
        "Check --baud and the ground wire, and close any other program that uses the port.",
    )


def _awaits_download(heard: bytes) -> bool:
    modes = _BOOT_MODE.findall(heard)
    return bool(modes) and b"download" in b"".join(modes[-1]).lower()


def _as_text(heard: bytes) -> str | None:
    """A few bad bytes are allowed: a character cut at either end, or a Latin-1 degree sign."""
    text = heard.decode(errors="replace")
    is_text = "\0" not in text and text.count("\ufffd") <= _MOST_UNDECODABLE * len(text)
    return text if is_text else None
