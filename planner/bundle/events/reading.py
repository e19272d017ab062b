"""Rows of text to events, checked against a plan."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from planner import phrases
from planner.bundle.events.node_names import NodeNames, plain_form
from planner.bundle.events.table import NAME, Row, read_rows
from planner.errors import InputError, Problem
from planner.replanning.events import DEAD, EVENTS, REPLACED, Event, in_order
from planner.replanning.old_plan import OldPlan
from planner.values.dates import order_shown_by, parse_date
from planner.values.numbers import BadValueError, suggestion

_YEAR_LAST = re.compile(r"([0-9]{1,2})([-./])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})(?![0-9])")
_EARLIEST = date(1990, 1, 1)
_MOST_PROBLEMS = 20


def read_events(plan: OldPlan) -> tuple[Event, ...]:
    """Return the events of a plan's bundle, in order and without repeats."""
    return in_order(events_of(stored_rows(plan.folder), plan))


def stored_rows(folder: Path) -> list[Row]:
    """Return the rows of a bundle's events.csv, which it need not have."""
    return read_rows(folder / NAME) if (folder / NAME).exists() else []


def events_of(
    rows: Sequence[Row], plan: OldPlan, *, added_to: Sequence[Event] | None = None
) -> list[Event]:
    """Return the event of each row. Raises InputError, with a problem for each bad row.

    Rows that are to be `added_to` the stored events must name known nodes. Stored rows need not,
    because they outlive the nodes that leave the site.
    """
    if not rows:
        return []
    is_new = added_to is not None
    names = NodeNames(plan, (event.node for event in added_to or ()))
    order = order_shown_by(row.cells["date"] for row in rows)
    events = []
    problems = []
    for row in rows:
        try:
            events.append(_event(row, plan, names, order, is_new=is_new))
        except BadValueError as error:
            problems.append(Problem(error.cause, error.remedy, row.location))
    if problems:
        raise InputError.of(problems[:_MOST_PROBLEMS])
    return events


def _event(row: Row, plan: OldPlan, names: NodeNames, order: str | None, *, is_new: bool) -> Event:
    cells = row.cells
    for key in ("date", "node", "event"):
        if not cells[key].strip():
            raise BadValueError(f"the {key} is missing", "Give a date, a node and an event.")
    kind = plain_form(cells["event"])
    if kind not in EVENTS:
        raise BadValueError(f"'{cells['event']}' is not an event", suggestion(kind, EVENTS))
    node = names.find(cells["node"])
    if node is None and is_new:
        cause = f"there is no node '{cells['node']}' in {plan.site}"
        raise BadValueError(cause, suggestion(cells["node"], names.ids))
    node = node or cells["node"]
    day = _date(cells["date"], order)
    # A stored row may have been marked in a time zone where it is tomorrow already.
    if day > date.today() + timedelta(days=0 if is_new else 1):
        raise BadValueError(f"{day} is in the future", "Give the day on which it happened.")
    if day < _EARLIEST:
        raise BadValueError(
            f"{day} is before {_EARLIEST.year}, which is too long ago", "Check the year."
        )

    pack = _pack_label(cells["pack"], plan) if cells["pack"] not in ("", "-") else None
    # Before a replan, the node may have had another pack, or no mains.
    is_before_plan = plan.replanned_from is not None and day <= (plan.as_of or date.max)
    if node in plan.nodes and (is_new or not is_before_plan):
        _check_pack(node, kind, pack, plan.nodes[node].pack)
    return Event(
        date=day,
        node=node,
        event=kind,
        pack=pack if kind == REPLACED else None,
        note=cells["note"],
        location=row.location,
    )


def _pack_label(text: str, plan: OldPlan) -> str:
    for label in (text, text.strip().upper()):
        if label in plan.packs:
            return label
    remedy = f"Use one of {phrases.listing(plan.packs)}, or leave it out for the planned pack."
    raise BadValueError(f"this plan has no pack '{text}'", remedy)


def _check_pack(node: str, kind: str, named: str | None, planned: str | None) -> None:
    if planned is None and (named or kind in (DEAD, REPLACED)):
        raise BadValueError(
            f"node {node} runs on mains, so it has no pack",
            "Check the id. A node on mains can only be 'installed' or 'removed', with no pack.",
        )
    if kind != REPLACED and named not in (None, planned):
        raise BadValueError(
            f"node {node} is planned with pack {planned}, and only 'replaced' can name another",
            f"Leave the pack out. If node {node} got pack {named}, also mark it as replaced.",
        )


def _date(text: str, order: str | None) -> date:
    found = _YEAR_LAST.match(text)
    if not found:
        return parse_date(text)
    first, separator, second, year = found.groups()
    if len(year) == 2:
        if separator == "-":
            cause = f"'{text}' could have the year first or last"
            raise BadValueError(cause, "Write it like 2026-03-31.")
        year = f"20{year}"
    if order is None or separator == ".":
        full = separator.join((first, second, year))
        try:
            return parse_date(full)
        except BadValueError as error:
            # The message must quote the cell, which may have a time or a short year.
            raise BadValueError(error.cause.replace(full, text, 1), error.remedy) from None
    day, month = (first, second) if order == "dmy" else (second, first)
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        raise BadValueError(f"'{text}' is not a date", "Write it like 2026-03-31.") from None
