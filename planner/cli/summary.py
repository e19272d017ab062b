"""Show a plan in a few lines of the terminal.

The summary is a table of labelled facts, and then a table of packs, or of lives if every battery is
fixed. Each kind of fact has a function that returns its rows, or none if it does not apply.
`_facts` puts them in order.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

from planner import phrases
from planner.cli.lives import show_lives
from planner.cli.output import say, show_facts, show_table

if TYPE_CHECKING:
    from planner.allocation.paper.analysis import Analysis
    from planner.planning.headlines import Claim
    from planner.planning.plan import NodePlan, Plan, Upkeep


_Row = tuple[str, str]
"""A label, and the text beside it."""

_LOSS_WORDS = {
    "cutoff": "falling voltage",
    "temperature": "temperature and load",
    "margin": "the safety margin",
    "used": "past use",
    "self_discharge": "self-discharge",
    "shelf_life": "the end of its shelf life",
    "diode": "the diodes",
    "regulator": "the regulator",
}
_LEAST_SHARE_SHOWN = 0.005
"""A smaller share would be printed as 0%."""
_MOST_WORTH_MEASURING = 5
_MOST_CALIBRATION_NODES = 10
_MOST_DEVICES = 3


def show_plan(plan: "Plan") -> None:
    """Print the plan's main facts, its packs, and how well the model fits any measurements."""
    from planner.planning.headlines import power_sources
    from planner.power.calibration import calibration_lines

    sources = phrases.tally(power_sources(plan))
    say(f"{plan.site.name}: {phrases.count(len(plan.nodes), 'node')} ({sources})\n")
    show_facts(_facts(plan))
    say()
    if plan.site.builds_packs:
        _show_packs(plan)
    else:
        show_lives(plan)
    if plan.calibration:
        say("\n" + "\n".join(calibration_lines(plan.calibration, _MOST_CALIBRATION_NODES)))


def _facts(plan: "Plan") -> list[_Row]:
    from planner.planning.routes.sentences import route_facts

    first_to_die = next(node for node in plan.nodes if node.id == plan.first_to_die)
    if plan.upkeep:
        return [
            *_upkeep_rows(plan, plan.upkeep),
            *_evidence_rows(plan),
            *route_facts(plan),
            *_exclusion_rows(plan),
        ]
    return [
        *_lifetime_rows(plan),
        *_evidence_rows(plan),
        *_cost_rows(plan),
        *_uniform_rows(plan),
        *_proof_rows(plan),
        *_first_to_die_rows(plan, first_to_die),
        *_power_rows(first_to_die),
        *_energy_rows(first_to_die),
        *_worth_measuring_rows(plan),
        *route_facts(plan),
        *_exclusion_rows(plan),
        *_paper_rows(plan.clps),
    ]


def _upkeep_rows(plan: "Plan", upkeep: "Upkeep") -> list[_Row]:
    from planner.planning.headlines import proof_words, upkeep_claims, upkeep_notes

    opening = "Work now" if plan.replan else "First purchase"
    total, *schedule = upkeep_claims(plan)
    opening_cost = phrases.money(upkeep.opening.cost, plan.site.currency)
    rows = [
        _claim_row(total),
        (opening, f"{opening_cost}, which is part of the {total.label.lower()}"),
        *map(_claim_row, schedule),
        ("Proof", proof_words(plan)),
        *map(_claim_row, upkeep_notes(plan)),
    ]
    if plan.site.installed is None:
        rows.append(("Calendar", "not written, because the site file has no 'installed' date"))
    return rows


def _claim_row(claim: "Claim") -> _Row:
    return claim.label, f"{claim.figure} {claim.words}".strip()


def _lifetime_rows(plan: "Plan") -> list[_Row]:
    from planner.planning.headlines import lifetime_claims

    rows = [_claim_row(claim) for claim in lifetime_claims(plan)]
    if plan.weighted_lifetime_hours and plan.site.builds_packs:
        life = phrases.duration(plan.weighted_lifetime_hours)
        text = f"{life}, if each node's power is multiplied by its 'weight'"
        rows.append(("Weighted lifetime", text))
    return rows


def _proof_rows(plan: "Plan") -> list[_Row]:
    from planner.planning.headlines import proof_words

    return [("Proof", proof_words(plan))] if plan.site.builds_packs else []


def _evidence_rows(plan: "Plan") -> list[_Row]:
    from planner.planning.headlines import based_on

    return [("Based on", based_on(plan))]


def _uniform_rows(plan: "Plan") -> list[_Row]:
    """Compare the plan with giving every node the same pack."""
    from planner.planning.headlines import advice, against_uniform

    rows = [_claim_row(claim) for claim in against_uniform(plan)]
    if advised := advice(plan):
        rows.append(("Advice", advised))
    return rows


def _cost_rows(plan: "Plan") -> list[_Row]:
    if not plan.site.builds_packs:
        spending = plan.replan.new_spending if plan.replan else 0
        return (
            [("Cost", f"{phrases.money(spending, plan.site.currency)} for new batteries")]
            if spending
            else []
        )
    text = phrases.money(plan.cost, plan.site.currency)
    if plan.replan:
        new_spending = phrases.money(plan.replan.new_spending, plan.site.currency)
        text = f"{new_spending} now, {text} in all"
    if plan.site.budget is not None:
        joined_by = ", against" if plan.replan or plan.cost > plan.site.budget else " of"
        text += f"{joined_by} a budget of {phrases.money(plan.site.budget, plan.site.currency)}"
    return [("Cost", text)]


def _first_to_die_rows(plan: "Plan", node: "NodePlan") -> list[_Row]:
    is_fixed = any(pack.fixed and pack.id == node.pack for pack in plan.packs)
    source = "its fixed battery" if is_fixed else f"pack {node.pack}"
    power = phrases.power(node.power_mw or 0)
    current = phrases.current(node.current_ma or 0, 3)
    text = f"node {node.id}, which draws {power} ({current} from {source})"
    if plan.uncertainty and plan.routing != "adaptive":
        text += ", if your figures are exact"
    return [("First to die", text)]


def _worth_measuring_rows(plan: "Plan") -> list[_Row]:
    if not plan.uncertainty or not plan.uncertainty.worth_measuring:
        return []
    best = plan.uncertainty.worth_measuring[:_MOST_WORTH_MEASURING]
    gains = [f"{node.id} (+{phrases.duration(node.gain_hours)})" for node in best]
    chance = phrases.percent(plan.uncertainty.confidence)
    text = (
        f"{phrases.nodes(gains)}. The {chance} lifetime grows by that much if a measurement "
        "confirms the node's power"
    )
    return [("Worth measuring", text)]


def _power_rows(node: "NodePlan") -> list[_Row]:
    """Say what the node spends its power on, with the largest share first."""
    from planner.bundle.pages.power_chart import part_names, power_shares

    shares = power_shares(node)
    if not shares:
        return []
    largest_first = sorted(shares, key=lambda part: shares[part], reverse=True)
    named = [
        f"{part_names([node])[part].lower()} {shares[part]:.0%}"
        for part in largest_first
        if shares[part] > _LEAST_SHARE_SHOWN
    ]
    return [("Power use", f"at node {node.id}: {', '.join(named)}")]


def _energy_rows(node: "NodePlan") -> list[_Row]:
    """Say how much of the pack's nominal energy is usable, and where the rest is lost."""
    energy_mwh = node.energy_mwh
    if not energy_mwh:
        return []
    nominal_mwh = energy_mwh["nominal"]
    least_shown_mwh = nominal_mwh / 200  # Half of one percent.
    losses = []
    for cause in sorted(_LOSS_WORDS, key=lambda cause: energy_mwh[cause], reverse=True):
        if energy_mwh[cause] >= least_shown_mwh:
            losses.append(f"{_LOSS_WORDS[cause]} ({energy_mwh[cause] / nominal_mwh:.0%})")
    text = f"node {node.id} can use {energy_mwh['usable'] / nominal_mwh:.0%} of its pack's energy"
    if losses:
        text += f". The rest goes to {phrases.listing(losses)}"
    return [("Usable energy", text)]


def _exclusion_rows(plan: "Plan") -> list[_Row]:
    return [("Cell not used", exclusion.sentence(len(plan.nodes))) for exclusion in plan.exclusions]


def _paper_rows(analysis: "Analysis | None") -> list[_Row]:
    """Compare a plan made by `--method clps` with the bounds in that method's paper."""
    if analysis is None:
        return []
    set_sizes = ", ".join(map(str, analysis.set_sizes))
    lifetime_bound = phrases.duration(analysis.lifetime_bound_hours)
    partition = _error_and_bound(
        analysis.partition_error,
        analysis.partition_error_bound,
        "the bound does not hold, as the search ended at a local optimum",
    )
    quantisation = _error_and_bound(
        analysis.quantisation_error,
        analysis.quantisation_error_bound,
        "the bound does not hold here",
    )
    rows = [
        ("CLPS", f"Dim {analysis.dim}, sets of {set_sizes} nodes"),
        ("Theorem 1", f"at most {lifetime_bound} on this energy"),
        ("Theorem 2", f"partition {partition}"),
        ("Equation 13", f"quantisation {quantisation}"),
    ]
    if fit := analysis.fit:
        cost_line = f"C = {fit.a:.4f} + {fit.b_per_wh:.4f} E/Wh"
        rows.append(("Fit", f"{cost_line}, r = {fit.correlation:.4f}"))
    return rows


def _error_and_bound(error: float, bound: float | None, note_if_exceeded: str) -> str:
    text = f"error {error:.2%}"
    if bound is None:
        return text
    text += f", bound {bound:.2%}"
    if error > bound + 1e-9:
        text += f" ({note_if_exceeded})"
    return text


def _show_packs(plan: "Plan") -> None:
    devices: dict[str | None, set[str]] = defaultdict(set)
    for node in plan.nodes:
        if node.device:
            devices[node.pack].add(node.device)
    device_heading = "Devices" if devices else ""
    headings = ("Pack", "Voltage", "Capacity", "Price", "Nodes", "Cells", device_heading)
    rows = [
        (
            pack.id,
            f"{phrases.figure(pack.voltage_v)} V",
            f"{phrases.figure(pack.capacity_mah)} mAh",
            "fixed" if pack.fixed else phrases.money(pack.cost, plan.site.currency),
            f"{pack.count:,}",
            pack.layout,
            phrases.listing(sorted(devices.get(pack.id, ())), _MOST_DEVICES),
        )
        for pack in plan.packs
    ]
    show_table([headings, *rows], "<>>>><<")
