"""The built-in cells. Every figure carries its grade and its source."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from planner.tables.text import Source
from planner.tables.yaml_tree import read_yaml

GRADES = {
    "A": "read in the maker's own document",
    "B": "read second-hand",
    "U": "an unverified assumption",
}
ORIGINS = {"A": "from the maker", "B": "second-hand", "U": "assumed"}
"""Each grade in the words that a user sees, from the most trusted to the least."""


@dataclass(frozen=True)
class Figure:
    """One of a catalogue's values or curves, with how far it can be trusted."""

    value: str | Mapping[str, str | Mapping[str, str]]
    """A quantity, a curve or a family of curves, in the text that a site file would use."""
    grade: str
    """One of the keys of `GRADES`."""
    source: str
    """The document that it was read in, or the assumption that it rests on."""

    @property
    def lines(self) -> list[str]:
        """The value as one line of text, or as one line for each of a family of curves."""
        if isinstance(self.value, str):
            return [self.value]
        if all(isinstance(point, str) for point in self.value.values()):
            return [_points(self.value)]
        return [f"At {at}: {_points(curve)}" for at, curve in self.value.items()]

    @property
    def text(self) -> str:
        """The whole value on one line."""
        return "; ".join(self.lines)


def _points(curve: str | Mapping[str, object]) -> str:
    return curve if isinstance(curve, str) else ", ".join(f"{x}: {y}" for x, y in curve.items())


@dataclass(frozen=True)
class CatalogueCell:
    """A built-in cell."""

    name: str
    chemistry: str
    figures: Mapping[str, Figure]
    """Its figures, by the key that a site file uses for each."""


@cache
def catalogue() -> Mapping[str, CatalogueCell]:
    """Return each cell by id, with its own figures. `cell_figures` adds those that it borrows."""
    cells = {}
    for cell_id, keys in built_in("catalogue.yaml")["cells"].items():
        figures = {k: Figure(*v) for k, v in keys.items() if k not in ("name", "chemistry")}
        cells[cell_id] = CatalogueCell(keys["name"], keys["chemistry"], figures)
    return cells


def lender(chemistry: str) -> tuple[CatalogueCell, list[str]]:
    """Return the cell that typifies a chemistry, and the keys that others may borrow from it."""
    entry = built_in("catalogue.yaml")["chemistries"][chemistry]
    return catalogue()[entry["like"]], entry["lends"]


def assumed_figures(chemistry: str, kind: str | None) -> dict[str, Figure]:
    """Return the figures that hold for a whole chemistry, and for one kind of it, by key."""
    entry = built_in("catalogue.yaml")["chemistries"][chemistry]
    figures = entry["assumes"] | entry.get("kinds", {}).get(kind, {})
    return {key: Figure(*figure) for key, figure in figures.items()}


@cache
def built_in(name: str) -> Any:
    """Read one of the YAML files that come with the package."""
    text = (resources.files("site_configs") / name).read_text("utf-8")
    return read_yaml(Source(name, text), [])
