"""Why no node answered, judged from what was heard instead."""

import re

from deploy.errors import NoAnswerError

# An ESP32's ROM names its boot mode at each reset, as in "boot:0x3 (DOWNLOAD_BOOT(UART0/...".
_BOOT_MODE = re.compile(rb"boot:0x\w+ \(?(\w+)|waiting for (download)|wait \w+ (download)")
_LAST_BYTES = 200
_MOST_UNDECODABLE = 0.1


def explain(name: str, baud: int, heard: bytes, echoed: bool, timeout_s: float) -> NoAnswerError:
    if echoed:
        return NoAnswerError(
            f"{name} only echoes what is sent",
            "Check that TX is not wired to RX, and that the firmware runs the node library.",
        )
    if not heard:
        return NoAnswerError(
            f"{name} is silent: nothing came in {timeout_s:g} s",
            "Check the board's power, that TX and RX are crossed, and that its firmware runs "
            "the node library. Some boards are held in reset by DTR or RTS, and others need "
            "them: try --dtr off --rts off, or on. For a slow or sleeping node, raise --timeout.",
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
            "firmware passes received bytes to packplan_feed. If it does so seldom, raise "
            "--timeout.",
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
