"""Tells a node that was measured from one whose power the site merely states."""

from pathlib import Path

from planner.site.columns.measurement_columns import MEASUREMENTS
from planner.site.model.site import Site
from planner.tables.entry import Entry
from planner.tables.sections import Report, entries_of


def measured_nodes(site: Site) -> set[str]:
    """Return the ids of the nodes whose power is from a log, a trace or a table, or has a date.

    Once any node is measured, every stated power has an origin too: the node's own line.
    """
    provenance = site.provenance
    measured = _with_a_row_in_the_site(site)
    for node, entry in zip(site.nodes, provenance.node_entries, strict=True):
        origin = provenance.power_origins.get(node.id)
        if origin and (node.trace or origin != _undated_origin(entry)):
            measured.add(node.id)
    return measured


def _undated_origin(node: Entry) -> str:
    at = node.at("power" if "power" in node else "current")
    return f"{Path(at.file).name}:{at.line}" if at.line else Path(at.file).name


def _with_a_row_in_the_site(site: Site) -> set[str]:
    """A row of `measurements` can share its node's line, as in a site that is one line of JSON."""
    root = site.provenance.root
    if not root.get("measurements"):
        return set()
    rows = entries_of(root, "measurements", MEASUREMENTS.item, Report(), bare="file")
    return {str(row.get("id")) for row in rows if row.keys() & {"power", "current"}}
