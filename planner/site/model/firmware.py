"""The site's `firmware` section: its serial line, and its build and upload commands."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from deploy.flashing import tool_rules
from deploy.flashing.vendor_tools import PLACEHOLDER, PLACEHOLDERS
from planner.values import fields as f
from planner.values.fields import Section, key
from planner.values.numbers import BadValueError, suggestion

# These follow each tool's own help. <angled> words are filled in from the keys of `Upload`.
# tool_rules.mended then moves esptool's options, each to its side of the subcommand.
_PRESETS = {
    "avrdude": "avrdude -c arduino -p <chip> -P {port} -b 115200 -D <options> -U flash:w:<file>:i",
    "esptool": "esptool -c <chip> -p {port} <options> write-flash <address> <file>",
    "stm32flash": "stm32flash -w <file> -v -g 0x0 <options> {port}",
    "bossac": "bossac -p {port} -o <address> -e -w -v -b -R <options> <file>",
}
_USUAL_CHIPS = {"avrdude": "m328p", "esptool": "auto"}


def _known_placeholders(text: str) -> str:
    for name in PLACEHOLDER.findall(text):
        if name not in PLACEHOLDERS:
            raise BadValueError(
                f"'{{{name}}}' is not a placeholder", suggestion(name, PLACEHOLDERS)
            )
    return text


def _not_a_shell_line(value: object) -> object:
    if isinstance(value, str) or value == []:
        raise BadValueError(
            "a command must be a list of arguments, not one line of text",
            'Write it like [make, "HEADER={header}"], with quotes round each placeholder.',
        )
    return value


Argument = Annotated[str, f.scalar(lambda t: _known_placeholders(f.parse_text(t)), "number")]
Command = Annotated[tuple[Argument, ...], BeforeValidator(_not_a_shell_line)]


class Upload(Section):
    """A vendor tool by preset, or any command."""

    preset: Annotated[str, f.choice(*_PRESETS)] | None = key(
        "preset", "The chip maker's upload tool.", None
    )
    file: Argument | None = key("file", "The image that the build made.", None)
    chip: f.Text | None = key("chip", "For avrdude (default m328p) and esptool (auto).", None)
    address: f.Text | None = key("address", "For esptool and bossac: where the image goes.", None)
    options: tuple[Argument, ...] = key("options", "More arguments for the tool.", ())
    command: Command | None = key("command", "A whole command, instead of a preset.", None)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        pattern = _PRESETS[self.preset] if self.preset else "<command>"
        optional = {"chip", "options"}
        if self.preset == "bossac":
            # A site with no address for bossac can be planned, though not uploaded.
            optional.add("address")
        for name in ("command", "file", "address", "chip", "options"):
            wanted = f"<{name}>" in pattern
            given = bool(getattr(self, name))
            if given and not wanted:
                raise BadValueError(f"'{name}' does not go with this upload", "Remove it.")
            if wanted and not given and name not in optional:
                remedy = (
                    "Write it like {preset: avrdude, file: app.hex}, or as a list of arguments."
                )
                raise BadValueError(f"'{name}' is missing", remedy)
        address = self.address
        if self.preset == "bossac" and address and not tool_rules.ADDRESS.fullmatch(address):
            raise BadValueError(f"'{address}' is not an address", "Write it like 0x2000.")
        return self

    def arguments(self) -> list[str]:
        """Return the upload command. Placeholders such as {port} are left for flashing to fill."""
        if self.preset is None:
            return list(self.command or ())
        pattern = _PRESETS[self.preset]
        if not self.address:
            pattern = pattern.replace("-o <address>", "")
        arguments: list[str] = []
        for word in pattern.split():
            if word == "<options>":
                arguments.extend(self.options)
            elif word == "<chip>":
                arguments.append(self.chip or _USUAL_CHIPS[self.preset])
            elif word == "<address>":
                arguments.append(str(self.address))
            else:
                arguments.append(word.replace("<file>", self.file or ""))
        return tool_rules.mended(arguments)


class Firmware(Section):
    """How to reach the boards, and how to rebuild firmware that compiles the header in."""

    baud: Annotated[int, f.whole(50, 10**8)] | None = key("baud", "Default 115200.", None)
    dtr: f.Flag | None = key("dtr", "DTR while the port is open. Default on.", None)
    rts: f.Flag | None = key("rts", "RTS while the port is open. Default on.", None)
    build: Command | None = key("build", "Builds the firmware with one node's header.", None)
    upload: Annotated[Upload, f.short_for("command", Upload, Command)] | None = key(
        "upload", "Uploads the firmware: a list of arguments, or a preset.", None
    )

    def commands(self) -> dict[str, list[str]]:
        """Return the arguments of the "build" and "upload" steps, for those that the site has."""
        steps = {
            "build": list(self.build or ()),
            "upload": self.upload.arguments() if self.upload else [],
        }
        return {step: command for step, command in steps.items() if command}
