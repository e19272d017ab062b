"""A table's columns to site keys, by heading and never by order."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from planner.tables.delimited import Row
from planner.tables.headings import NO_FIGURE, folded, heading_parts
from planner.tables.remedies import Setting
from planner.values import units
from planner.values.fields import MAX_ID_BYTES
from planner.values.units import Dimension

AS_WRITTEN = Dimension(
    name="value",
    unit="",
    factors=dict.fromkeys(("%", "C", "°C", "F", "°F", "USD", "EUR", "GBP"), Decimal(1)),
    example="",
    least=0,
    most=0,
)
"""For percentages, temperatures and money, whose own parsers read the unit."""

MEAN = r"measured|mean|average|avg|draw|consumption"
"""Words beside "power" or "current" that leave it what it is."""

Taken = dict[str, tuple[int, str]]
"""For each key that has a column: its index and its unit."""


IGNORED = "none"
"""Under `columns`, this stands in place of a heading to take no column for a key."""

LOOSE = 1000
"""From this rank on, a heading counts only if its values bear it out."""

_AXIS_WORD = r"(?:east|north|l[ao][tn]|lng|rechts|hoch|est|nor[dt])\w*"
_AXIS_TWICE = re.compile(rf"(?i)[xy] ?\(({_AXIS_WORD})\)|({_AXIS_WORD}) ?\([xy]\)")
_WRAPPED = re.compile(
    r"(?i).*[-_:/](latitude|longitude|altitude)"  # KoboToolbox and ODK
    r"|(lat|long)_[0-9]+_.*|[0-9]+_(.+)"  # Epicollect
    r"|\w+/(\w{2,})"  # A question in a group
    r"|(la\w+|lo\w+|lng)[ _]°?(?:[nsewd]|north|south|east|west|d+[._]?mm[.\w]*)"
)


class Candidate(NamedTuple):
    """A heading that could stand for a key."""

    rank: int
    """The lowest is the likeliest."""
    position: int
    """The column's index."""
    unit: str
    """The unit that the heading carries, if any."""

    @property
    def is_loose(self) -> bool:
        return self.rank >= LOOSE


@dataclass(frozen=True, eq=False)
class Column:
    """A site key, and the headings that stand for it, the likeliest first."""

    key: str
    headings: str = ""
    dimension: Dimension | None = None
    filler: str = ""
    """A pattern for words that may stand before or after such a heading."""
    loose: str = ""
    """Headings that may mean something else. They come last, and so displace no other."""
    guessed_as: Dimension | None = None
    """If only some of its units may follow a heading without brackets, their dimension."""

    def match(self, heading: str) -> tuple[int, str] | None:
        """How far down the list this heading is, and the unit that it carries."""
        known = self.headings.split()
        loose = self.loose.split()
        if (own := letters(self.key)) not in known:
            known.insert(0, own)
        heading = heading[:200]
        # Surveyors' X is often the northing, so the word outranks the letter.
        if twice := _AXIS_TWICE.fullmatch(heading):
            heading = twice[1] or twice[2]
        if found := self._among(known, heading):
            return found
        if found := self._among(loose, heading):
            return LOOSE + found[0], found[1]
        wrapped = _WRAPPED.fullmatch(heading)
        if wrapped and (found := self._among(known + loose, "".join(wrapped.groups("")))):
            return 2 * LOOSE + found[0], found[1]
        return None

    def _among(self, known: list[str], heading: str) -> tuple[int, str] | None:
        dimension = self.guessed_as or self.dimension
        for name, unit in reversed(heading_parts(heading, dimension) if known else []):
            if (plain := letters(name)) in known:
                return known.index(plain), unit
            if self.filler and (bare := re.sub(self.filler, "", plain)) in known:
                return len(known) + known.index(bare), unit
        return None

    def candidates(self, headings: Sequence[str]) -> list[Candidate]:
        """Each heading that matches, the likeliest first."""
        found = []
        for position, heading in enumerate(headings):
            if heading and (match := _remembered_match(self, heading)):
                rank, unit = match
                found.append(Candidate(rank, position, unit))
        return sorted(found)


@lru_cache(maxsize=50_000)
def _remembered_match(column: Column, heading: str) -> tuple[int, str] | None:
    """`init` reads a survey many times, and each reading tries its first rows as the headings."""
    return column.match(heading)


NODE_ID = Column(
    "id",
    "nodeid node nodename moteid mote sensorid deviceid name pointid pointname point pointno "
    "pointnumber pt ptid waypoint station mac macaddress deveui sensor device label featureid",
    loose="stationid siteid loggerid locationid plotid tagid stationcode sitecode sensorname "
    "devicename stationname sitename locationname identificador identifiant identificativo kennung "
    "nodo noeud nœud knoten codigo codice punto ponto punkt punktnummer punktnr pktnr estacion "
    "estacao stazione messstelle capteur sensore nombre nom nome bezeichnung",
)
POWER = Column("power", "", units.POWER, MEAN, "potencia puissance leistung potenza")
CURRENT = Column("current", "", units.CURRENT, MEAN, "corriente courant strom corrente")
VOLTAGE = Column("voltage", "", units.VOLTAGE, "", "voltaje tension spannung tensione tensao")


def letters(heading: str) -> str:
    """A heading without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", folded(heading))


def values(rows: Sequence[Row], index: int) -> Iterator[str]:
    """The cells of a column that hold something."""
    held = (cells[index] for _, cells in rows if index < len(cells))
    return (cell for cell in held if cell.casefold() not in NO_FIGURE)


def name_of_column(headings: Sequence[str], index: int) -> str:
    """How a site names a column: by its heading, or by number where that would not tell."""
    heading = headings[index]
    is_first_so_named = bool(heading) and headings.index(heading) == index
    is_usable = is_first_so_named and len(heading.encode()) <= MAX_ID_BYTES
    return heading if is_usable else str(index + 1)


def naming(headings: Sequence[str], indexes: Mapping[str, int]) -> Setting:
    """The setting that takes these columns."""
    return Setting("columns", {key: name_of_column(headings, i) for key, i in indexes.items()})


def ignoring(key: str) -> Setting:
    """The setting that takes no column for this key."""
    return Setting("columns", {key: IGNORED})


def stating_unit(key: str, unit: str) -> Setting:
    """The setting that gives the unit of this key's column."""
    return Setting("units", {key: unit})
