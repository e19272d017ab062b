"""The built-in cells. Every figure carries its grade and its source."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources

from planner.tables.text import Source
from planner.tables.yaml_tree import read_yaml

GRADES = {
    "A": "read in the maker's own document",
    "B": "read second-hand",
    "U": "an unverified assumption",
}


@dataclass(frozen=True)
class Figure:
    value: str | Mapping[str, str]
    """As a site file would give it."""
    grade: str
    source: str

    @property
    def text(self) -> str:
        if isinstance(self.value, str):
            return self.value
        return ", ".join(f"{at}: {share}" for at, share in self.value.items())


@dataclass(frozen=True)
class CatalogueCell:
    name: str
    chemistry: str
    figures: Mapping[str, Figure]
    """By site key."""


@cache
def catalogue() -> Mapping[str, CatalogueCell]:
    text = (resources.files("site_configs") / "catalogue.yaml").read_text("utf-8")
    return {
        cell: CatalogueCell(
            keys.pop("name"), keys.pop("chemistry"), {k: Figure(*v) for k, v in keys.items()}
        )
        for cell, keys in read_yaml(Source("catalogue.yaml", text), [])["cells"].items()
    }
