"""What the pages say of each node's radio, and of its link to its parent."""

from dataclasses import dataclass

from planner import phrases
from planner.planning.plan import Plan


@dataclass(frozen=True)
class Column:
    heading: str
    values: list[float | None]
    texts: list[str]


def weak_senders(plan: Plan) -> list[int]:
    """The places of the nodes whose link is weak, weakest first."""
    ratios = {i: r for i, node in enumerate(plan.nodes) if (r := node.delivery_ratio) is not None}
    if not ratios:
        return []
    # This imports SciPy, which a measured site does not wait for.
    from planner.power.radios.path_loss import WEAK

    return sorted((i for i, ratio in ratios.items() if ratio < WEAK), key=ratios.__getitem__)


def radio_columns(plan: Plan) -> list[Column]:
    """Those in which some node has a figure."""
    kinds = (
        ("Delivery", "delivery_ratio", "{:.0%}".format),
        ("Radio on", "radio_on_share", _small_percent),
        ("Spreading factor", "spreading_factor", "SF{}".format),
    )
    columns = []
    for heading, key, text in kinds:
        values = [getattr(node, key) for node in plan.nodes]
        if values.count(None) < len(values):
            columns.append(Column(heading, values, ["–" if v is None else text(v) for v in values]))
    return columns


def _small_percent(share: float) -> str:
    return f"{phrases.figure(100 * share)}%"
