"""How a survey is to be read, and the same as lines of a site."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from planner import phrases
from planner.errors import Problem
from planner.site.columns.matching import IGNORED
from planner.tables.remedies import Setting

_GUESSED = "   # guessed by init: check this"
_DEVICE_EXAMPLE = """\
  # Until a device has keys of its own, its nodes take the site's. For example:
  #   role: leaf              # it never forwards
  #   battery: saft-ls14500   # it comes with this battery, so it needs no pack
  #   baseline: 5 uA          # asleep
  #   activities: [{name: sense, current: 8 mA, time: 0.5 s}]"""


@dataclass(frozen=True)
class SurveyOptions:
    """How to read a survey: the flags of init, and what init has guessed or given up since.

    Each flag is the site's key of the same name.
    """

    columns: Mapping[str, str]
    units: Mapping[str, str]
    sheet: str | None
    where: Mapping[str, str | Sequence[str]]
    include: str | Sequence[str]
    exclude: str | Sequence[str]
    crs: str | None
    position_unit: str | None
    sink: str | None
    has_radio: bool
    """Whether the starter holds a radio that the user chose."""
    devices: Mapping[str, int] = field(default_factory=dict)
    """The number of nodes of each device that the survey names."""
    guessed: frozenset[str] = frozenset()
    """The keys of `columns` that init chose, and "crs" if it chose that."""
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The ids that init excludes, by the reason."""
    radio_fault: str = ""
    """Why no radio can be modelled, if that is so. The nodes are then standalone."""
    design_columns: Mapping[str, str] = field(default_factory=dict)
    """The headings that are used for more than a node's name and position, by key."""
    skipped_readings: Mapping[str, str] = field(default_factory=dict)
    """The headings that init skips as readings or ratings, by the key that they would give."""
    warnings: tuple[Problem, ...] = ()
    """What the user must be told about these choices."""

    def guessing(
        self, columns: Mapping[str, str], units: Mapping[str, str] | None = None
    ) -> "SurveyOptions":
        return replace(
            self,
            columns={**self.columns, **columns},
            units={**(units or {}), **self.units},
            guessed=self.guessed.union(columns),
        )

    def guessing_crs(self, crs: str) -> "SurveyOptions":
        return replace(self, crs=crs, guessed=self.guessed | {"crs"})

    def without_guess(self, key: str) -> "SurveyOptions":
        columns = {name: heading for name, heading in self.columns.items() if name != key}
        return replace(self, columns=columns, guessed=self.guessed - {key})

    def leaving_out(self, ids: Sequence[str], why: str) -> "SurveyOptions":
        return replace(self, left_out={**self.left_out, why: ids})

    def warning(self, problem: Problem) -> "SurveyOptions":
        return replace(self, warnings=(*self.warnings, problem))

    def stated_keys(self) -> set[str]:
        """The keys for which the user named a column or a unit."""
        return {*self.columns, *self.units} - self.guessed

    def named_ids(self) -> list[str]:
        """The ids and wildcards in the user's flags."""
        return [*_each(self.include), *_each(self.exclude), *_each(self.sink or ())]

    def guess_notes(self) -> list[str]:
        """A line that lists the guesses, or nothing if there are none."""
        columns = {
            key: heading
            for key, heading in self.columns.items()
            if key in self.guessed and heading != IGNORED
        }
        units = {key: unit for key, unit in self.units.items() if key in columns}
        crs = self.crs if "crs" in self.guessed else None
        settings = (("columns", columns), ("units", units), ("crs", crs))
        guesses = [str(Setting(key, value)) for key, value in settings if value]
        return [f"Guessed, and written into the site: {'; '.join(guesses)}"] if guesses else []

    def site_lines(self) -> list[str]:
        """The keys that stand at the top level of the site."""
        stated = {"crs": self.crs, "position_unit": self.position_unit, "sink": self.sink}
        return [
            f"{key}: {quoted(value)}{_GUESSED if key in self.guessed else ''}"
            for key, value in stated.items()
            if value is not None
        ]

    def devices_lines(self) -> list[str]:
        """The site's `devices` section, with a placeholder for each, or nothing if it has none."""
        if not self.devices:
            return []
        lines = ["devices:"]
        for name, count in self.devices.items():
            key = f"{quoted(name)}:"
            lines.append(f"  {key:<27} # PLACEHOLDER: {phrases.count(count, 'node')}")
        return [*lines, _DEVICE_EXAMPLE, ""]

    def nodes_lines(self, file: str) -> list[str]:
        """The site's `nodes` section."""
        lines = ["nodes:", f"  file: {quoted(file)}"]
        if self.sheet is not None:
            lines.append(f"  sheet: {quoted(self.sheet)}")
        for key, names in (("columns", self.columns), ("units", self.units)):
            if names:
                pairs = (f"{quoted(k)}: {quoted(v)}" for k, v in names.items())
                mark = _GUESSED if self.guessed.intersection(names) else ""
                lines.append(f"  {key}: {{{', '.join(pairs)}}}{mark}")
        lines += self._column_comments()
        if self.where:
            pairs = (f"{quoted(k)}: {listed(v)}" for k, v in self.where.items())
            lines.append(f"  where: {{{', '.join(pairs)}}}")
        if self.include:
            lines.append(f"  include: {listed(self.include)}")
        if self.left_out:
            lines += ["  exclude:", *(f"    - {quoted(name)}" for name in _each(self.exclude))]
            for why, ids in self.left_out.items():
                lines += [f"    - {quoted(name)}   # PLACEHOLDER: {why}" for name in ids]
        elif self.exclude:
            lines.append(f"  exclude: {listed(self.exclude)}")
        else:
            lines.append('  # exclude: [BM1, "tree*"]    # points that are not nodes')
        if not self.columns:
            lines.append("  # columns: {id: Tag}         # where a heading is not recognised")
        return [*lines, "  # set: {gate: {power: 1 mW}} # keys on top of the file's"]

    def _column_comments(self) -> list[str]:
        lines = []
        for title, headings in (
            (
                "These columns change the plan. To skip one, write KEY: none",
                self.design_columns,
            ),
            (
                "These columns look like readings. To use one, remove KEY: none",
                self.skipped_readings,
            ),
        ):
            if headings:
                lines.append(f"  # {title} under columns.")
                lines += [f"  #   {key}: {quoted(heading)}" for key, heading in headings.items()]
        return lines


def quoted(text: str) -> str:
    """The text as a YAML value, in quotes unless it is plainly safe without them."""
    is_plain = re.fullmatch(r"\w[\w./:-]*\w|\w", text) and text.casefold() != "null"
    if is_plain:
        return text
    # JSON would escape an emoji as a pair of surrogates, which YAML refuses.
    in_quotes = json.dumps(text, ensure_ascii=False)
    return "".join(char if char.isprintable() else f"\\U{ord(char):08x}" for char in in_quotes)


def listed(texts: str | Iterable[str]) -> str:
    """One text or several, as a YAML list."""
    return f"[{', '.join(map(quoted, _each(texts)))}]"


def _each(texts: str | Iterable[str]) -> Iterable[str]:
    return [texts] if isinstance(texts, str) else texts
