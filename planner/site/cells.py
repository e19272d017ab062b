"""Read a site's cells and parts, and fill in the cells' figures from the catalogue."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from planner.errors import InputError, Location
from planner.site.columns.matching import (
    AS_WRITTEN,
    VOLTAGE,
    Column,
    Taken,
    letters,
    naming,
    values,
)
from planner.site.columns.quoting import quote_as_written
from planner.site.columns.selection import read_selection
from planner.site.columns.table_file import Kind, TableFile
from planner.site.devices import cells_within_devices
from planner.site.model import chemistry
from planner.site.model.catalogue import Figure, catalogue
from planner.site.model.cell_figures import filled_in
from planner.site.model.hardware import Cell, Part
from planner.tables.delimited import Table
from planner.tables.entry import Entry
from planner.tables.headings import heading_parts
from planner.tables.remedies import Remedy, beside_the_file
from planner.tables.sections import Report, check_unique, entries_of, validate
from planner.tables.text import Source
from planner.values import units
from planner.values.numbers import currency_sign, suggestion

MAX_TYPES = 200

Figures = dict[str, dict[str, Figure]]
"""The figures that came from the catalogue, by cell id and then by key."""

# Suppliers' price lists come in several languages. These are their headings, without accents.
_ITEMS = (
    "referencia reference riferimento artikelnummer articulo article artikel articolo artigo "
    "codigo codice modelo modele modell modello"
)
_PRICES = (
    "preciounitario prixunitaire einzelpreis stuckpreis stueckpreis prezzounitario precounitario "
    "precio prix preis prezzo preco"
)
_QUANTITIES = (
    "quantity",
    "qty",
    "cantidad",
    "quantite",
    "menge",
    "anzahl",
    "quantita",
    "quantidade",
)

_CURRENCIES = {
    **{code.lower(): code for code in ("EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "JPY")},
    **dict.fromkeys(("euro", "euros"), "EUR"),
    **dict.fromkeys(("each", "ea", "per cell"), ""),
}
"""The currency for which a price heading's unit stands, by that unit in lower case."""

_COLUMNS = (
    Column("id", "cellid cell item sku partnumber model", loose=_ITEMS),
    Column("name", "description", loose="nombre nom nome bezeichnung descripcion descrizione"),
    Column("catalogue", "catalog"),
    Column("chemistry"),
    # Beside a unit price or cost, the plain word is the total of the line.
    Column("price", "unitprice priceeach price unitcost costeach cost", AS_WRITTEN, loose=_PRICES),
    Column("stock", "instock"),
    Column("voltage", "nominalvoltage", units.VOLTAGE, loose=VOLTAGE.loose),
    Column(
        "capacity",
        "nominalcapacity",
        units.CAPACITY,
        loose="capacidad capacite kapazitat kapazitaet capacita capacidade",
    ),
    Column("mass", "weight", units.MASS, loose="peso poids gewicht masa masse massa"),
    Column("self_discharge", "", AS_WRITTEN),
    Column("shelf_life", "", units.LIFETIME),
    Column("fresh_voltage", "", units.VOLTAGE),
    Column("end_voltage", "", units.VOLTAGE),
    Column("min_temperature", "", AS_WRITTEN),
    Column("max_temperature", "", AS_WRITTEN),
    Column("max_current", "", units.CURRENT),
    Column("max_pulse_current", "", units.CURRENT),
    Column("max_pulse_time", "", units.INTERVAL),
    Column("resistance", "internalresistance", units.RESISTANCE),
    Column("capacity_spread", "", AS_WRITTEN),
    Column("lithium", "", units.MASS),
    Column("protected"),
)


def _settle(taken: Taken, *_: object) -> Taken:
    """A table of cells needs an id column. Its names will serve if it has none."""
    if "price" in taken:
        index, unit = taken["price"]
        taken["price"] = index, _CURRENCIES.get(unit.casefold(), unit)
    if "id" not in taken and "name" in taken:
        taken["id"] = taken.pop("name")
    return taken if "id" in taken else {}


def _question(table: Table, taken: Taken, spec: TableFile, report: Report) -> None:
    _question_the_price(table, taken, spec, report)
    _question_missing_columns(table, taken, spec, report)


def _question_missing_columns(table: Table, taken: Taken, spec: TableFile, report: Report) -> None:
    """Point to an unused column, such as "voltage_nom_v", that may hold what the cells lack."""
    names = values(table.rows, taken.get("catalogue", taken["id"])[0])
    are_built_in = all(name.casefold() in catalogue() for name in names)
    needed: dict[str, units.Dimension | None] = {"price": None}
    if not are_built_in:
        needed |= {"voltage": units.VOLTAGE, "capacity": units.CAPACITY}
    used = {index for index, _ in taken.values()}
    for key, dimension in needed.items():
        if key in taken or key in spec.columns:
            continue
        likely = [
            index
            for index, heading in enumerate(table.headings)
            if index not in used and any(values(table.rows, index))
            if key in letters(heading) or _has_unit_of(dimension, heading)
        ]
        # Of several voltages or capacities, a cell is described by its nominal one.
        likely.sort(key=lambda index: not re.search("nom|rated", letters(table.headings[index])))
        if likely:
            take = beside_the_file(naming(table.headings, {key: likely[0]}))
            report.warn(
                f"no column was used for the {key}, but '{table.headings[likely[0]]}' may hold it",
                Remedy("If it does, write {}.", take),
                table.source.at(table.header_line),
            )


def _has_unit_of(dimension: units.Dimension | None, heading: str) -> bool:
    unit = heading_parts(heading[:200], dimension)[-1][1]
    return bool(dimension and unit and dimension.factor(unit))


def _question_the_price(table: Table, taken: Taken, spec: TableFile, report: Report) -> None:
    """Warn if the column taken as the price of one cell may be the total of an order line."""
    if "price" not in taken or "price" in spec.columns:
        return
    index = taken["price"][0]
    names = [letters(heading) for heading in table.headings]
    if re.search("unit|each|einzel|stue?ck", names[index]):
        return
    heading = table.headings[index]
    keep = naming(table.headings, {"price": index})
    at = table.source.at(table.header_line)
    counts = (set(values(table.rows, i)) for i, name in enumerate(names) if name in _QUANTITIES)
    rivals = [i for i, name in enumerate(names) if name.startswith(("unitcost", "costeach"))]
    if rivals:
        cause = f"several columns could be the price, and '{heading}' was used"
        report.warn(cause, f"Add {keep}, or {naming(table.headings, {'price': rivals[0]})}.", at)
    elif any(count - {"1"} for count in counts):
        cause = f"'{heading}' was read as the price of one cell, but the table also has quantities"
        report.warn(cause, f"If that is right, add {keep}. If not, add a column 'Unit price'.", at)


_CELLS = Kind(
    Cell,
    _COLUMNS,
    "id,voltage (V),capacity (mAh),price",
    "{id: energizer-l91, price: 2.10}",
    _settle,
    question=_question,
)


@dataclass(frozen=True)
class Inventory:
    """The valid cells and parts of a site."""

    cells: tuple[Cell, ...]
    offered: tuple[str, ...]
    """The ids of the cells in the site's own list, as against those that only a device names."""
    parts: tuple[Part, ...]
    figures: Figures
    entries: dict[str, Entry]
    """By id: what each cell that the site describes was read from, faulty or not."""
    currency: str
    """The sign that the site's amounts have, or an empty text if none has one."""


def read_inventory(root: Entry, path: Path, report: Report) -> Inventory:
    """Read the site's cells and parts, and the cells that its devices describe."""
    listed = []
    if "cells" in root:
        listed = read_selection(root, "cells", _CELLS, path, report).entries
    cell_entries = list(listed)
    for entry in cells_within_devices(root):
        # Two devices may describe one cell, if they agree on it.
        if entry not in cell_entries:
            cell_entries.append(entry)
    part_entries = []
    if root.get("parts"):
        part_entries = entries_of(root, "parts", "{id: holder, price: 0.40, per: string}", report)
    _check_count(root, "cells", len(cell_entries))
    _check_count(root, "parts", len(part_entries))

    entries = cell_entries + part_entries
    named = [entry for entry in entries if _has_id(entry)]
    check_unique([entry["id"] for entry in named], named, "id", report)
    prices = [(entry, "price") for entry in entries]
    currency = _one_currency([(root, "budget"), *prices, *_other_costs(root)], report)

    errors_before = len(report.errors)
    cells, figures = _validate_cells(cell_entries, report)
    quote_as_written(report, errors_before, cell_entries)
    # A faulty cell has been reported, and a part may still name it.
    by_id = {entry["id"]: entry for entry in cell_entries if _has_id(entry)}
    return Inventory(
        cells=tuple(cells),
        offered=tuple(entry["id"] for entry in listed if _has_id(entry)),
        parts=tuple(_validate_parts(part_entries, list(by_id), report)),
        figures=figures,
        entries=by_id,
        currency=currency,
    )


def with_built_in_cell(
    inventory: Inventory, cell_id: str, at: Location, report: Report
) -> Inventory:
    """Add a cell of the catalogue, with no price. `at` is where the site names it."""
    entry = Entry(Source(at.file, ""), None)
    entry["id"] = cell_id
    cells, figures = _validate_cells([entry], report)
    return replace(
        inventory,
        cells=(*inventory.cells, *cells),
        figures=inventory.figures | figures,
    )


def _has_id(entry: Entry) -> bool:
    return isinstance(entry.get("id"), str)


def _check_count(root: Entry, key: str, count: int) -> None:
    if count > MAX_TYPES:
        cause = f"{count:,} types of {key} are over the limit of {MAX_TYPES}"
        raise InputError(cause, "List only those that you would buy.", root.at(key))


def _validate_cells(entries: list[Entry], report: Report) -> tuple[list[Cell], Figures]:
    cells = []
    figures = {}
    for entry in entries:
        filled = _with_catalogue(entry, report)
        if filled is None:
            continue
        cell_values, catalogue_figures = filled
        cell = validate(Cell, entry, report, cell_values)
        if cell is None:
            continue
        _check_chemistry(cell, entry, report)
        cells.append(cell)
        figures[cell.id] = catalogue_figures
    return cells, figures


def _validate_parts(entries: list[Entry], cell_ids: list[str], report: Report) -> list[Part]:
    parts = []
    for entry in entries:
        part = validate(Part, entry, report)
        if part is None:
            continue
        parts.append(part)
        for name in part.cells:
            if name not in cell_ids:
                cause = f"cells: there is no cell '{name}'"
                report.error(cause, suggestion(name, cell_ids), entry.at("cells"))
    return parts


def _with_catalogue(
    entry: Entry, report: Report
) -> tuple[dict[str, Any], dict[str, Figure]] | None:
    """Return the cell's keys with their gaps filled, and the figures that filled them.

    Returns None, with an error, if the cell relies on a catalogue entry that does not exist.
    """
    key = "catalogue" if "catalogue" in entry else "id"
    name = entry.get(key)
    own_figures = entry.keys() & {"voltage", "capacity"}
    if not isinstance(name, str):
        return entry, {}
    known = catalogue().get(name.casefold())
    if known is None and (key == "catalogue" or not own_figures):
        report.error(
            f"{key}: there is no cell '{name}' in the catalogue",
            f"{suggestion(name, catalogue())} A cell of your own needs a voltage and a capacity.",
            entry.at(key),
        )
        return None
    named = {}
    if known:
        named = {"catalogue": name.casefold(), "name": known.name, "chemistry": known.chemistry}
    taken = filled_in(entry, named.get("catalogue"))
    taken_values = {key: figure.value for key, figure in taken.items()}
    return named | taken_values | entry, taken


def _check_chemistry(cell: Cell, entry: Entry, report: Report) -> None:
    if cell.chemistry and not chemistry.family(cell.chemistry):
        report.warn(
            f"no safety rules are known for the chemistry '{cell.chemistry}'",
            suggestion(cell.chemistry, chemistry.KNOWN),
            entry.at("chemistry"),
        )


def _other_costs(root: Entry) -> list[tuple[Entry, str]]:
    """Return the amounts that are neither a price nor the budget, each as an entry and a key."""
    places = (("pack", "overhead"), ("upkeep", "trip_cost"), ("upkeep", "swap_cost"))
    return [(root[name], key) for name, key in places if isinstance(root.get(name), Entry)]


def _one_currency(amounts: list[tuple[Entry, str]], report: Report) -> str:
    """Return the sign on which all amounts that have one must agree. Each is an entry and a key."""
    first = ""
    for entry, key in amounts:
        sign = currency_sign(entry[key]) if isinstance(entry.get(key), str) else ""
        first = first or sign
        if sign and sign != first:
            cause = f"{key}: this is in {sign}, and an earlier amount is in {first}"
            report.error(cause, "Give all amounts in one currency.", entry.at(key))
    return first
