"""What each vendor tool needs of its command line, from its own help.

The rules read the command and not the preset, since a bundle stores only the command.
"""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

from deploy.errors import Problem

ADDRESS = re.compile(r"0[xX][0-9a-fA-F]+|0|[1-9][0-9]*")
"""bossac takes a word that is no number for 0, and a leading zero for octal."""

# bossac's flags can be run together (-ewv), and its long options cut short (--off).
_BOSSAC_CHANGES = re.compile(r"-[vsidRa]*[ew].*|--[ew][a-z]*")
_BOSSAC_OFFSET = re.compile(r"(?:-[ewvsidRa]*o|--o[a-z]*=?)(.*)")
_BOSSAC_TOUCHES = re.compile(r"-[ewvsidR]*a.*|--a[a-z-]*")

# esptool's own options, and how many values each takes. All others are the subcommand's.
_ESPTOOL_OWN = {
    **dict.fromkeys(("-c", "--chip", "--port", "--port-filter", "-b", "--baud"), 1),
    **dict.fromkeys(("--before", "-a", "--after", "--connect-attempts"), 1),
    **dict.fromkeys(("--override-vddsdio", "--stub-version"), 1),
    **dict.fromkeys(("--no-stub", "-t", "--trace", "-v", "--verbose", "-s", "--silent"), 0),
}


def mended(command: Sequence[str]) -> list[str]:
    """The esptool preset as versions 4 and 5 both take it. Any other command is left alone."""
    match command:
        case ["esptool", "-c", chip, "-p", "{port}", *options, "write-flash", address, file]:
            own, rest = _split_esptool_options(options)
            return [
                "esptool",
                "-c",
                chip,
                "-p",
                "{port}",
                *own,
                "write_flash",
                *rest,
                address,
                file,
            ]
    return list(command)


def hazard(command: Sequence[str]) -> Problem | None:
    """Why this command must not run, if so."""
    words = _arguments_of("bossac", command) or []
    if not any(map(_BOSSAC_CHANGES.fullmatch, words)):
        return None
    offsets = [
        found[1] or following
        for word, following in zip(words, [*words[1:], ""], strict=True)
        if (found := _BOSSAC_OFFSET.fullmatch(word))
    ]
    if offsets and ADDRESS.fullmatch(offsets[-1]):
        return None
    return Problem(
        "bossac is given no address, so it would erase and write from 0, over a SAMD's bootloader",
        "Add 'address' to the site's upload (or -o ADDRESS to a command of your own), and plan "
        "again. It is usually 0x2000 on a SAMD21, 0x4000 on a SAMD51, and 0 on a Due.",
    )


def needs_touch(command: Sequence[str]) -> bool:
    """Whether the board must be sent to its bootloader first. bossac -a does that itself."""
    words = _arguments_of("bossac", command)
    return words is not None and not any(map(_BOSSAC_TOUCHES.fullmatch, words))


def must_speak_first(command: Sequence[str]) -> bool:
    """An STM32's bootloader sets its baud rate by the first byte that it hears (ST's AN3155)."""
    return _arguments_of("stm32flash", command) is not None


def _arguments_of(tool: str, command: Sequence[str]) -> list[str] | None:
    """The tool may be named by a path of any system, or follow a wrapper such as env."""
    for index, word in enumerate(command):
        if PureWindowsPath(word).name.lower() in (tool, f"{tool}.exe"):
            return list(command[index + 1 :])
    return None


def _split_esptool_options(options: Sequence[str]) -> tuple[list[str], list[str]]:
    own: list[str] = []
    rest: list[str] = []
    values_due = 0
    for word in options:
        name = word.partition("=")[0] if word.startswith("--") else word[:2]
        if values_due:
            own.append(word)
            values_due -= 1
        elif name in _ESPTOOL_OWN:
            own.append(word)
            values_due = _ESPTOOL_OWN[name] if word == name else 0
        else:
            rest.append(word)
    return own, rest
