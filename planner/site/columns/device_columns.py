"""The survey columns that tell of a node's hardware: `device`, `role` and `battery`.

Surveys hold all sorts of things under such headings, so these columns count only if the site names
them. The one exception is a column headed "device", in a site that describes devices.
"""

from collections.abc import Collection

from planner.site.columns.choosing import tells_apart
from planner.site.columns.matching import Taken, ignoring, letters, naming, values
from planner.site.columns.table_file import TableFile
from planner.site.model.catalogue import catalogue
from planner.site.model.node import ROLES
from planner.tables.delimited import Table
from planner.tables.remedies import Remedy
from planner.tables.sections import Report


def with_device_column(table: Table, taken: Taken, spec: TableFile) -> Taken:
    """Take the column headed "device" too, unless it serves another key, such as the id."""
    if "device" in spec.columns:
        return taken
    used = {index for index, _ in taken.values()}
    for index, heading in enumerate(table.headings):
        if letters(heading) == "device" and index not in used:
            return taken | {"device": (index, "")}
    return taken


def warn_of_unread_hardware(
    table: Table, taken: Taken, devices: Collection[str], spec: TableFile, report: Report
) -> None:
    """Warn of a column that was passed over, and holds devices, roles or built-in cells."""
    known = {
        "device": ("names of devices", {name.casefold() for name in devices}),
        "role": ("roles", set(ROLES)),
        "battery": ("names of cells", set(catalogue())),
    }
    used = {index for index, _ in taken.values()}
    for index, heading in enumerate(table.headings):
        is_the_id = "id" in taken and taken["id"][0] == index
        if index in used and not (is_the_id and letters(heading) == "device"):
            continue
        held = {cell.casefold() for cell in values(table.rows, index)}
        for key, (what, names) in known.items():
            if key in taken or key in spec.columns or held.isdisjoint(names):
                continue
            indexes = {key: index}
            if is_the_id and tells_apart(table.rows, index):
                indexes["id"] = index  # Otherwise the remedy would rename the nodes.
            take = naming(table.headings, indexes)
            report.warn(
                f"the column '{heading}' holds {what}, but was not used as the {key}",
                Remedy(
                    "To use it, add {} beside the survey's file. To skip it, add {}.",
                    take,
                    ignoring(key),
                ),
                table.source.at(table.header_line),
            )
            break
