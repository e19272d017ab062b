"""The account of every row that gave no entry."""

from collections.abc import Iterable

from planner import phrases
from planner.tables.delimited import PassedOver
from planner.tables.sections import Report
from planner.tables.text import Source

_MOST_REASONS = 20


def report_passed_over(
    source: Source, passed: Iterable[PassedOver], report: Report, *, warns: bool, is_numbered: bool
) -> None:
    """A note for each reason, and one warning for all that could have been nodes."""
    ordered = sorted(passed, key=lambda one: one.line or 0)
    by_reason: dict[str, list[PassedOver]] = {}
    for one in ordered:
        by_reason.setdefault(one.reason, []).append(one)
    groups = list(by_reason.items())
    for reason, group in groups[:_MOST_REASONS]:
        report.notes.append(f"{source.name}: skipped {_which(group)}: {reason}")
    if rest := [one for _, group in groups[_MOST_REASONS:] for one in group]:
        report.notes.append(f"{source.name}: also skipped {_which(rest)}")
    if warns and (lost := [one for one in ordered if one.could_be_a_node]):
        reasons = phrases.listing(dict.fromkeys(one.reason for one in lost), 5)
        remedy = "If the row is a node, mend it. If not, remove it."
        if is_numbered:
            remedy += " The row has no number now, so mending it renames the nodes after it."
        report.warn(
            f"no node was made of {_which(lost)}: {reasons}", remedy, source.at(lost[0].line)
        )


def _which(group: list[PassedOver]) -> str:
    lines = list(dict.fromkeys(str(one.line) for one in group if one.line))
    if not lines:
        return phrases.count(len(group), "item")
    return f"line{'s' if len(lines) > 1 else ''} {phrases.listing(lines)}"
