"""The figures that a cell does not state: its catalogue entry's, and then its chemistry's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.site.model import chemistry
from planner.site.model.catalogue import CatalogueCell, Figure, catalogue, lender
from planner.site.model.hardware import ROOM_C
from planner.values import units
from planner.values.numbers import BadValueError
from planner.values.temperatures import parse_temperature

BORROWED = "Borrowed from"

_SUPERSEDED_BY = {
    "capacity_at_cutoff": {"discharge_curves"},
    "discharge_curves": {"capacity_at_cutoff"},
    "end_voltage": {"capacity_at_cutoff", "discharge_curves"},
    "capacity_at_temperature": {"capacity_at_load"},
    "max_pulse_current": {"max_current"},
}
"""A figure is not filled in where the cell states one that it could contradict."""


def filled_in(stated: Mapping[str, Any], name: str | None) -> dict[str, Figure]:
    """`stated` has a cell's keys as text, and `name` is its place in the catalogue, if any."""
    figures = _gaps(stated, catalogue()[name].figures) if name else {}
    known = {key: figure.value for key, figure in figures.items()} | dict(stated)
    family = stated.get("chemistry", catalogue()[name].chemistry if name else None)
    if not isinstance(family, str) or not (kind := chemistry.electrochemistry(family)):
        return figures
    try:
        return figures | _gaps(known, _borrowed(kind, known))
    except (BadValueError, KeyError, TypeError):
        return figures  # The cell's own faulty or missing figure is about to be reported.


def borrowed_keys(figures: Mapping[str, Figure]) -> list[str]:
    return [key for key, figure in figures.items() if figure.source.startswith(BORROWED)]


def _gaps(stated: Mapping[str, Any], offered: Mapping[str, Figure]) -> dict[str, Figure]:
    by_temperature = _has_several(stated.get("capacity_at_load"))
    given = stated.keys() if by_temperature else stated.keys() - {"capacity_at_load"}
    gaps = {
        key: figure
        for key, figure in offered.items()
        if key not in stated and not given & _SUPERSEDED_BY.get(key, set())
    }
    if "capacity_at_temperature" in stated and "capacity_at_load" in gaps:
        gaps["capacity_at_load"] = _at_room_temperature(gaps["capacity_at_load"])
    elif "capacity_at_load" in gaps and _has_several(gaps["capacity_at_load"].value):
        gaps.pop("capacity_at_temperature", None)
    return gaps


def _has_several(curves: object) -> bool:
    return isinstance(curves, dict) and len(curves) > 1


def _at_room_temperature(figure: Figure) -> Figure:
    curves: Any = figure.value
    nearest = min(curves, key=lambda degrees: abs(parse_temperature(degrees) - ROOM_C))
    return replace(figure, value={nearest: curves[nearest]})


def _borrowed(kind: str, cell: Mapping[str, Any]) -> dict[str, Figure]:
    like, keys = lender(kind)
    volts, size = (
        dimension.parse(cell[key]) / dimension.parse(like.figures[key].text)
        for key, dimension in (("voltage", units.VOLTAGE), ("capacity", units.CAPACITY))
    )
    # A 3.7 V lithium-ion cell is a 3.6 V one by another name, and a 9 V block is six cells.
    if abs(volts / max(1, round(volts)) - 1) < 0.04:
        volts = round(volts)
    source = f"{BORROWED} the {like.name}"
    figures = {k: Figure(_scaled(like.figures[k].value, volts, size), "U", source) for k in keys}
    if kind in (chemistry.LI_ION, chemistry.LFP) and 0.85 < volts < 1.15:
        figures["fresh_voltage"] = Figure(_charged(kind, like, volts), "U", source)
    if "end_voltage" in cell and "capacity_at_cutoff" in figures:
        end_v = units.VOLTAGE.parse(cell["end_voltage"])
        curve: Any = figures["capacity_at_cutoff"].value
        above = {v: share for v, share in curve.items() if units.VOLTAGE.parse(v) > end_v}
        figures["capacity_at_cutoff"] = Figure({cell["end_voltage"]: "100 %", **above}, "U", source)
    return figures


def _charged(kind: str, like: CatalogueCell, volts: float) -> str:
    """A charger ends at a standard voltage, which does not scale with the nominal one."""
    nominal_v = volts * units.VOLTAGE.parse(like.figures["voltage"].text)
    if kind == chemistry.LI_ION and nominal_v > 3.75:
        return "4.35 V" if nominal_v < 3.83 else "4.4 V"
    return like.figures["fresh_voltage"].text


def _scaled(value: Any, volts: float, size: float) -> Any:
    """A cell twice the size behaves alike at twice the load."""
    if not isinstance(value, str):
        return {_scaled(x, volts, size): _scaled(y, volts, size) for x, y in value.items()}
    number, unit = units.split_quantity(value)
    factor = {"V": volts, "mA": size}.get(unit)
    return value if factor is None else f"{float(number) * factor:.5g} {unit}"
