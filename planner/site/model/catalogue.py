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


@dataclass(frozen=True)
class Figure:
    value: str | Mapping[str, str | Mapping[str, str]]
    """As a site file would give it."""
    grade: str
    source: str

    @property
    def lines(self) -> list[str]:
        """One, or one for each of a family of curves."""
        if isinstance(self.value, str):
            return [self.value]
        if all(isinstance(point, str) for point in self.value.values()):
            return [_points(self.value)]
        return [f"At {at}: {_points(curve)}" for at, curve in self.value.items()]

    @property
    def text(self) -> str:
        return "; ".join(self.lines)


def _points(curve: str | Mapping[str, object]) -> str:
    return curve if isinstance(curve, str) else ", ".join(f"{x}: {y}" for x, y in curve.items())


@dataclass(frozen=True)
class CatalogueCell:
    name: str
    chemistry: str
    figures: Mapping[str, Figure]
    """By site key."""


@cache
def catalogue() -> Mapping[str, CatalogueCell]:
    """Each cell with the figures that are its own. See cell_figures.py for those it borrows."""
    cells = {}
    for cell, keys in built_in("catalogue.yaml")["cells"].items():
        figures = {k: Figure(*v) for k, v in keys.items() if k not in ("name", "chemistry")}
        cells[cell] = CatalogueCell(keys["name"], keys["chemistry"], figures)
    return cells


def lender(chemistry: str) -> tuple[CatalogueCell, list[str]]:
    """The cell that stands for a known chemistry, and the figures that others may take from it."""
    entry = built_in("catalogue.yaml")["chemistries"][chemistry]
    return catalogue()[entry["like"]], entry["lends"]


@cache
def built_in(name: str) -> Any:
    text = (resources.files("site_configs") / name).read_text("utf-8")
    return read_yaml(Source(name, text), [])
