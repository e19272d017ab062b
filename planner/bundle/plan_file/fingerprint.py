"""What tells printed pages of one plan from those of another.

Each system's maths library rounds the last digits in its own way, so figures count only to about
seven. The same site then gives the same fingerprint on Windows as on Linux.
"""

from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
from pydantic_core import to_json

from deploy.bundle.manifest import checksum
from planner.planning.plan import NodePlan
from planner.site.model.site import POSITION_KEYS

_NAMES = ("id", "pack", "parent", "address", "tx_power_dbm", "pack_built", "pack_fitted")
_FIGURES = ("power_mw", "lifetime_hours", *POSITION_KEYS)


def fingerprint(document: Mapping[str, Any], nodes: Sequence[NodePlan]) -> str:
    """Return eight hexadecimal digits. `document` is plan.json without its nodes.

    The release's number is left out, so an upgrade does not outdate pages that are already printed.
    For the same reason, `upkeep` counts only in a plan that has it. Neither `currency` nor the
    warnings count, since a release may reword those.
    """
    left_out = ("packplan_version", "currency", "warnings")
    plan = {key: value for key, value in document.items() if key not in left_out}
    if plan.get("upkeep") is None:
        plan.pop("upkeep", None)
    parts = [repr(_rounded(plan)).encode()]
    parts += [to_json(list(map(attrgetter(name), nodes))) for name in _NAMES]
    for name in _FIGURES:
        figures = np.array(list(map(attrgetter(name), nodes)), dtype=float)
        # Single precision keeps about seven digits.
        parts.append(np.nan_to_num(figures).astype("<f4").tobytes())
    return checksum(b"".join(parts))[:8]


def earlier_fingerprint(content: bytes) -> str:
    """Return the fingerprint of a plan.json from release 0.1.0, which did not store one."""
    return checksum(content)[:8]


def _rounded(value: Any) -> Any:
    if isinstance(value, float):
        # A residual that is zero on paper is all rounding.
        return f"{value:.7g}" if abs(value) > 1e-9 else "0"
    if isinstance(value, Mapping):
        return {key: _rounded(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(part) for part in value]
    return value
