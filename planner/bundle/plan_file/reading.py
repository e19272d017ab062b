"""The text of plan.json, from this release or any earlier one, to today's schema."""

import json
from collections.abc import Callable
from typing import Any

from planner.bundle.plan_file.migrations import add_boards, add_ledger
from planner.bundle.plan_file.schema import FORMAT, PlanFile, schema
from planner.errors import InputError

MIGRATIONS: tuple[Callable[[dict[str, Any]], None], ...] = (add_boards, add_ledger)
"""Oldest first. Each brings a document up to date in one respect, and leaves a newer one alone."""


def read_plan_file(content: bytes) -> PlanFile | None:
    """None if it is damaged."""
    try:
        document = json.loads(content)
        if document["format"] > FORMAT:
            raise InputError("this bundle was written by a newer packplan", "Upgrade packplan.")
        for migrate in MIGRATIONS:
            migrate(document)
        return schema().validate_python(document)
    except (ValueError, KeyError, TypeError, AttributeError, ArithmeticError, RecursionError):
        return None
