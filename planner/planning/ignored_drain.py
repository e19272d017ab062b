"""The warning that a replan's lifetime leaves out a drain that the field has shown."""

from dataclasses import dataclass, field

from planner.errors import Problem


@dataclass(frozen=True)
class IgnoredDrain(Problem):
    """A warning whose node is also named beside the lifetime."""

    node: str = field(kw_only=True)
