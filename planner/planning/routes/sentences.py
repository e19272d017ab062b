"""What a plan assumes of its routes, in words for the terminal and the report."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from planner import phrases
from planner.planning.plan import CutNode, Plan, RelayFailure
from planner.site.model.mac import LORAWAN
from planner.site.model.site import ADAPTIVE, PLANNED

ROUTES_LABEL = "Routes"
CUT_NODES_LABEL = "Sole relays"
_CUT_NODES_SHOWN = 5


def route_facts(plan: Plan) -> Iterator[tuple[str, str]]:
    """A label and a sentence for each fact. A plan without routes has none."""
    if plan.powers is None or plan.powers.routed is None:
        return
    yield ROUTES_LABEL, _assumed_routes(plan)
    own_hours = plan.own_routes_lifetime_hours
    if own_hours is not None and plan.routing != ADAPTIVE and plan.resilience.survival:
        life = f"{phrases.duration(own_hours)} (median) if the nodes choose their own routes"
        yield "Own routes", f"{life}; to plan for that, use 'routing: adaptive'"
    if plan.relay_failure:
        outcome = _relay_failure(plan.relay_failure, plan.routing == PLANNED)
        counts_no_swaps = plan.upkeep and plan.relay_failure.lifetime_hours is not None
        yield "Busiest relay", outcome + (", with no swaps" if counts_no_swaps else "")
    if plan.cut_nodes:
        yield CUT_NODES_LABEL, _cut_nodes(plan.cut_nodes)


def _relay_failure(failure: RelayFailure, is_planned: bool) -> str:
    outcomes = []
    if failure.cuts_off:
        verb = "is" if failure.cuts_off == 1 else "are"
        outcomes.append(f"{phrases.count(failure.cuts_off, 'node')} {verb} cut off")
    if failure.lifetime_hours is not None:
        how = "once given new parents" if is_planned else "on new routes"
        outcomes.append(f"the other nodes last {phrases.duration(failure.lifetime_hours)} {how}")
    return f"if {failure.id} fails, {', and '.join(outcomes)}"


def _cut_nodes(nodes: Sequence[CutNode]) -> str:
    first, *others = nodes[:_CUT_NODES_SHOWN]
    shown = [f"losing {first.id} cuts off {phrases.count(first.cuts_off, 'node')}"]
    shown += [f"{node.id} cuts off {node.cuts_off:,}" for node in others]
    left_out = len(nodes) - len(shown)
    more = f", and {phrases.count(left_out, 'more relay')} would cut off others" if left_out else ""
    return ", ".join(shown) + more


def _assumed_routes(plan: Plan) -> str:
    if plan.site.power_model.mac_type == LORAWAN:
        factors = Counter(node.spreading_factor for node in plan.nodes if node.spreading_factor)
        counts = ", ".join(f"{n:,} at SF{factor}" for factor, n in sorted(factors.items()))
        sentence = f"straight to a gateway: {counts}"
        if plan.routing == ADAPTIVE:
            sentence += "; spreading factors and lifetimes are medians, since link losses vary"
        return sentence
    if plan.routing == ADAPTIVE:
        return "chosen by the network; lifetimes and powers are medians over the likely routes"
    if plan.routing != PLANNED:
        return "least-energy routes are assumed, but your network may choose others"
    told = "each node is told its parent"
    if plan.bound_hours is not None:
        return f"{told}; no choice of routes can last over {math.ceil(plan.bound_hours):,} h"
    if plan.bound_cost is not None:
        return f"{told}; no choice of routes can cost under {phrases.money(plan.bound_cost)}"
    return told
