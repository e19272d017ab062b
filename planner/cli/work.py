"""Changes between plans, in the terminal."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from planner.cli.output import say, show_wrapped_table

if TYPE_CHECKING:
    from planner.planning.plan import Work

_Jobs = Mapping[str, Sequence["Work"]]
"""The work, as `planner.replanning.jobs.by_job` sorts it."""

_VERBS = {"new battery": "get a new battery"}


def tally(jobs: _Jobs) -> str:
    """Count the nodes that need each job, in one sentence."""
    parts = [
        f"{len(work):,} to {_VERBS.get(job, job)}"
        for job, work in jobs.items()
        if work and job != "nothing"
    ]
    if not parts:
        return "No node changes."
    return f"{', '.join(parts)}; {len(jobs['nothing']):,} untouched."


def show_work(jobs: _Jobs, most: int | None = None) -> None:
    """Print the nodes that need work, by job, and then the totals. `most` limits the rows."""
    due = [(job, item) for job, work in jobs.items() if job != "nothing" for item in work]
    if due:
        rows = [(item.id, job, _packs(job, item), item.reason) for job, item in due[:most]]
        show_wrapped_table([("Node", "Work", "Pack", "Why"), *rows])
        say(f"  and {len(due) - len(rows):,} more\n" if len(due) > len(rows) else "")
    say(tally(jobs))


def _packs(job: str, work: "Work") -> str:
    if job == "install" or (job in ("reflash", "new battery") and work.old_pack == work.new_pack):
        return work.new_pack or "-"
    if job == "rebuild" and work.old_pack == work.new_pack:
        return f"a fresh {work.new_pack}"
    source = f" from {work.from_node or 'the spares'}" if job == "move" else ""
    return f"{work.old_pack or '-'} -> {work.new_pack or '-'}{source}"
