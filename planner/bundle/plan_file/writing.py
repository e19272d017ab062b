"""A plan to the text of plan.json: a line for each pack and node, so that plans diff well."""

import json
from collections.abc import Iterator
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic_core import to_json

from planner.bundle.plan_file.duties import duties_of
from planner.bundle.plan_file.fingerprint import fingerprint
from planner.bundle.plan_file.schema import FORMAT, PlanFile, node_rows, schema
from planner.planning.plan import Plan
from planner.planning.routes.addresses import sink_addresses
from planner.site.model.site import PLANNED, Site
from planner.version import __version__

_NEXT_ROW = ",\n  "


def plan_json(plan: Plan) -> str:
    """Return the text of plan.json."""
    return marked_plan_json(plan)[0]


def marked_plan_json(plan: Plan) -> tuple[str, str]:
    """Return the text of plan.json, and the plan's fingerprint."""
    # The nodes are left to stream, as a copy of them all doubles the time on a large site.
    document = schema().dump_python(replace(_plan_file(plan), nodes=()), warnings="error")
    mark = fingerprint(document, plan.nodes)
    document["fingerprint"] = mark
    document["nodes"] = node_rows(plan.nodes)
    lines = [f' "{key}": {_laid_out(key, value)}' for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n", mark


def _plan_file(plan: Plan) -> PlanFile:
    """A key that is not set here is the plan's attribute of that name."""
    site = plan.site
    values: dict[str, Any] = {
        "format": FORMAT,
        "packplan_version": __version__,
        "fingerprint": None,
        "site": site.name,
        "budget": site.budget,
        "currency": site.currency,
        "target_lifetime_hours": site.target_hours,
        "pack_levels": site.pack_levels,
        "warnings": tuple(warning.cause for warning in plan.warnings),
        "installed": site.installed,
        "duties": duties_of(site, plan.powers) if plan.powers else (),
        "cells": tuple(
            {name: value for name, value in cell if value is not None}
            | {"sources": site.provenance.cell_figures.get(cell.id, {})}
            for cell in plan.cells.values()
        ),
        "sinks": tuple(_sinks(site)),
    }
    rest = {f.name: getattr(plan, f.name) for f in fields(PlanFile) if f.name not in values}
    return PlanFile(**values, **rest)


def _sinks(site: Site) -> Iterator[dict[str, str | float]]:
    """Yield each sink's keys. It has an address if the site states one, or routes are planned."""
    numbers = sink_addresses(site.sinks, {node.address for node in site.nodes})
    for sink, number in zip(site.sinks, numbers, strict=True):
        keys: dict[str, str | float] = {"id": sink.id, **sink.position}
        if sink.address is not None or site.power_model.routing == PLANNED:
            keys["address"] = number
        yield keys


def _laid_out(key: str, value: Any) -> str:
    """Return the JSON of a top-level value. Each item of a list has a line of its own."""
    if key in ("replan", "upkeep") and value:
        members = (f'"{name}": {_run_on(part)}' for name, part in value.items())
        return "{" + ", ".join(members) + "}"
    if isinstance(value, Iterator | tuple) and value:
        rows = map(_compact if key == "nodes" else _spaced, value)
        return f"[\n  {_NEXT_ROW.join(rows)}\n ]"
    return _spaced(value)


def _run_on(value: Any) -> str:
    """Return the JSON of a part of `replan` or `upkeep`.

    Each round, and each record that has an id, starts a new line.
    """
    if isinstance(value, tuple) and value and ("id" in value[0] or "nodes" in value[0]):
        return f"[{_NEXT_ROW.join(map(_spaced, value))}]"
    return _spaced(value)


def _compact(row: dict[str, Any]) -> str:
    """Nodes are many, and pydantic writes them five times as quickly as the json module."""
    return to_json(row, ensure_ascii=True).decode()


def _spaced(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=_plain)


def _plain(value: date | Decimal) -> str | float:
    return value.isoformat() if isinstance(value, date) else float(value)
