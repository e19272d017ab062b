"""The units that an export states: in a heading, in each cell, or in a column of their own."""

import re
from dataclasses import dataclass, replace

from planner.measurements.logs.signals import with_symbols
from planner.tables.headings import heading_parts
from planner.tables.remedies import FlagRemedy, Setting
from planner.values import units
from planner.values.numbers import BadValueError

_ELECTRICAL = (units.CURRENT, units.POWER, units.VOLTAGE)
_UNIT_HEADING = re.compile(r"(.*?)[ _]?units?", re.I)
_FIGURE_AND_UNIT = re.compile(
    r"([-+]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?)\s*([^\W\d_]{1,12}|%|°[CF])"
)
LOOSE_FIGURE = re.compile(r"[-+−]?[.,]?[0-9][0-9.,'’_\s]*(?:[eE][-+]?[0-9]+)?")
"""A number, with or without marks between its thousands."""
_READING = ("reading", "value")


@dataclass(frozen=True)
class UnitColumn:
    index: int
    first: str
    """The first row's unit."""
    dimension: units.Dimension = units.CURRENT
    is_overruled: bool = False

    def read_as(self, dimension: units.Dimension, flag: str | None) -> "UnitColumn":
        return replace(self, dimension=dimension, is_overruled=bool(flag))

    def worth(self, cell: str) -> float:
        """What to multiply a row's reading by."""
        unit = _cell_unit(cell)
        if not (factor := self.dimension.factor(unit)):
            if self.dimension is units.CURRENT and units.VOLTAGE.factor(unit):
                raise BadValueError(
                    f"this reading is in volts ('{cell}'), so it is not a current",
                    FlagRemedy(
                        "Export the current alone. For the voltage across a shunt, add {}.",
                        Setting("shunt"),
                    ),
                )
            cause = f"'{cell}' is not a unit that can be read for direct {self.dimension.name}"
            raise BadValueError(cause, f"Export only the readings of DC {self.dimension.name}.")
        if not self.is_overruled:
            return float(factor)
        if factor != self.dimension.factor(self.first):
            raise BadValueError(
                f"this row is in {unit} and the first in {self.first}, so no single unit fits",
                "Do not give a unit. Each row's own unit is then used.",
            )
        return 1.0


def heading_unit(heading: str, dimension: units.Dimension) -> str:
    """Empty if there is none. One in brackets may be of another dimension."""
    heading = with_symbols(heading)
    stated = (unit for _, unit in heading_parts(heading, dimension) if unit)
    return next(stated, heading if dimension.factor(heading) else "")


def unit_columns(headings: list[str], cells: list[list[str]]) -> dict[int, UnitColumn]:
    """By the column of readings that each belongs to."""
    names = [heading.casefold() for heading in headings]
    found = {}
    for index, name in enumerate(names):
        if not (match := _UNIT_HEADING.fullmatch(name)) or not cells[index]:
            continue
        owners = (match[1],) if match[1] else _READING
        owner = next((names.index(one) for one in owners if one in names), index - 1)
        # "Unit" also heads serial numbers, and the units of a temperature.
        stated = set(map(_cell_unit, cells[index]))
        is_electrical = any(d.factor(unit) for d in _ELECTRICAL for unit in stated)
        if owner >= 0 and (is_electrical or names[owner] in _READING):
            found[owner] = UnitColumn(index, _cell_unit(cells[index][0]))
    return found


def _cell_unit(cell: str) -> str:
    """Meters write 'Amp DC', 'mADC' or 'mA'."""
    unit = re.sub(r"(?i)^DC ?|[ _]?DC$", "", cell.strip())
    return with_symbols(re.sub(r"(?i)amp$", "amps", unit))


def figure_and_unit(cell: str) -> tuple[str, str]:
    """'3.05 V' to '3.05' and 'V'. Any other cell comes back whole, with no unit."""
    found = _FIGURE_AND_UNIT.fullmatch(cell)
    return (found[1], with_symbols(found[2])) if found else (cell, "")


def unit_in_cells(cells: list[str]) -> str:
    """The unit that the first of a column's cells state, if most of them state one."""
    stated = [unit for cell in cells[:20] if (unit := figure_and_unit(cell)[1])]
    return stated[0] if len(stated) * 2 > len(cells[:20]) else ""
