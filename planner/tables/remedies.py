"""Remedies that advise a setting, and hold it as data.

The same setting is a key in a site and a flag on the command line. The code that finds a fault
does not know which of them the user has, so it writes the remedy once:

    Remedy("If they are feet, add {}.", Setting("units", {"z": "ft"}))

This is a str that reads "If they are feet, add units: {z: ft}." A caller that took flags asks for
`as_flags()`, and gets "If they are feet, add --unit z=ft." A `FlagRemedy` is the reverse: it reads
as flags, and a caller that took a site passes it through `in_site_keys`.

Adding text to a remedy gives a plain str. To keep its settings, make it a part of another remedy.
"""

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from planner.errors import Problem

_SINGULAR_FLAGS = {"columns": "--column", "units": "--unit"}
"""These keys hold a mapping, and their flags are given once for each pair in it."""
_PLAIN_IN_YAML = re.compile(r"\w[\w ()./°%$-]*")
_PLAIN_IN_A_SHELL = re.compile(r"[\w=:./+-]+")
_EXPANDED_BY_A_SHELL = re.compile(r'["$`\\!]')


@dataclass(frozen=True)
class Setting:
    """A key of a site, which is also a flag. With no value, the remedy only names it."""

    key: str
    value: str | Mapping[str, str] | None = None

    def __str__(self) -> str:
        return self.as_keys()

    def as_keys(self) -> str:
        """The setting as YAML, such as "columns: {id: Station}"."""
        if self.value is None:
            return f"'{self.key}'"
        if isinstance(self.value, str):
            return f"{self.key}: {self.value}"
        pairs = [f"{name}: {_for_yaml(text)}" for name, text in self.value.items()]
        return f"{self.key}: {{{', '.join(pairs)}}}"

    def as_flags(self) -> str:
        """The setting as it is typed in a shell, such as "--column id=Station"."""
        flag = _SINGULAR_FLAGS.get(self.key, "--" + self.key.replace("_", "-"))
        if self.value is None:
            return flag
        if isinstance(self.value, str):
            return f"{flag} {_for_a_shell(self.value)}"
        pairs = [f"{name}={text}" for name, text in self.value.items()]
        return " ".join(f"{flag} {_for_a_shell(pair)}" for pair in pairs)


@dataclass(frozen=True)
class Wording:
    """A part of a remedy whose two forms differ by more than the spelling of one setting."""

    keys: str
    flags: str | Setting

    def as_keys(self) -> str:
        return self.keys

    def as_flags(self) -> str:
        return _as_flags(self.flags)


Part = str | Setting | Wording


class Remedy(str):
    """Advice that reads in a site's keys. Each {} in the template stands for one of the parts.

    Text from a user's file belongs in a part, because it may hold braces.
    """

    template: str
    parts: tuple[Part, ...]

    def __new__(cls, template: str, *parts: Part) -> Self:
        remedy = super().__new__(cls, template.format(*map(cls._spell, parts)))
        remedy.template = template
        remedy.parts = parts
        return remedy

    def __reduce__(self) -> tuple[type[Self], tuple[Part, ...]]:
        return type(self), (self.template, *self.parts)

    @staticmethod
    def _spell(part: Part) -> str:
        return _as_keys(part)

    def as_keys(self) -> "Remedy":
        return Remedy(self.template, *self.parts)

    def as_flags(self) -> "FlagRemedy":
        return FlagRemedy(self.template, *self.parts)


class FlagRemedy(Remedy):
    """Advice that reads as flags, as that of the readers of logs and traces does."""

    @staticmethod
    def _spell(part: Part) -> str:
        return _as_flags(part)


class KeyFault(str):
    """A cause that opens with the key at fault, such as "crs: this is no projection"."""

    key: str
    fault: str

    def __new__(cls, key: str, fault: str) -> Self:
        cause = super().__new__(cls, f"{key}: {fault}")
        cause.key = key
        cause.fault = fault
        return cause

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.key, self.fault)


class UnknownKey(str):
    """A cause that tells of a key which its section does not have."""

    key: str
    similar: str
    """A key of that section which is spelt much like it, or an empty text."""

    def __new__(cls, text: str, key: str, similar: str) -> Self:
        cause = super().__new__(cls, text)
        cause.key = key
        cause.similar = similar
        return cause

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, str]]:
        return type(self), (str(self), self.key, self.similar)


def together(**values: str) -> Wording:
    """Several settings that are given at once."""
    settings = [Setting(key, value) for key, value in values.items()]
    return Wording(
        keys=", ".join(setting.as_keys() for setting in settings),
        flags=" ".join(setting.as_flags() for setting in settings),
    )


def beside_the_file(setting: Setting) -> Wording:
    """A setting that a site gives in the same mapping as the name of its file."""
    return Wording(keys=f"{{file: ..., {setting}}}", flags=setting)


def in_site_keys(problem: Problem, example: str) -> Problem:
    """A problem with a file that a site names. `example` shows where that file's keys go."""
    if not isinstance(problem.remedy, FlagRemedy):
        return problem
    # The result is plain text, so that init does not turn it into flags that only measure has.
    remedy = f"{problem.remedy.as_keys().removesuffix('.')}. Keys go beside the file: {example}"
    return replace(problem, remedy=remedy)


def _as_keys(part: Part) -> str:
    return part.as_keys() if isinstance(part, Setting | Wording | Remedy) else part


def _as_flags(part: Part) -> str:
    return part.as_flags() if isinstance(part, Setting | Wording | Remedy) else part


def _for_yaml(text: str) -> str:
    return text if _PLAIN_IN_YAML.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def _for_a_shell(text: str) -> str:
    if _PLAIN_IN_A_SHELL.fullmatch(text):
        return text
    # Double quotes work in every shell, if nothing between them is expanded.
    return shlex.quote(text) if _EXPANDED_BY_A_SHELL.search(text) else f'"{text}"'


UNDER_COLUMNS = Wording(keys="under 'columns'", flags="with --column")
CHOOSE_A_SHEET = Remedy("Choose one: {}.", beside_the_file(Setting("sheet", "NAME")))
