"""The words for a plan's main claims, which the terminal and the pages share."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from planner import phrases
from planner.planning.evidence import GIVEN, IMPLIED, source_words
from planner.planning.ignored_drain import IgnoredDrain
from planner.planning.plan import Comparison, Plan, Round, Upkeep, end_date
from planner.planning.uniform import WORTH_MIXING


@dataclass(frozen=True)
class Claim:
    label: str
    figure: str
    """Empty if there is none to give."""
    words: str
    """They follow the figure."""


_MODEL_CAVEAT = "These figures are only as good as the model"
_EARLY_DEATH = "worked out from how fast a pack drained"
_SLIGHTLY_DEARER = Decimal("1.05")
"""One pack type is advised only if it costs at most this many times as much as the plan."""
_UNIFORM = "uniform packs"
_UNIFORM_EXPLAINED = "uniform packs (the same pack on every node)"


def lifetime_claims(plan: Plan) -> list[Claim]:
    """The network's lifetimes. The first is the one that the user should rely on."""
    hours = f"{int(plan.lifetime_hours):,} h"
    figure = phrases.duration(plan.lifetime_hours)
    until = f", until {plan.end_date}" if plan.end_date else ""
    uncertainty = plan.uncertainty
    if not uncertainty:
        ending = f"{until}, when the first node" if until else ", until the first node"
        return [Claim("Lifetime", figure, f"({hours}){ending} runs flat{_drain_caveat(plan)}")]

    chance = phrases.percent(uncertainty.confidence)
    claims = [
        Claim(
            f"{chance} lifetime",
            phrases.duration(uncertainty.confident_lifetime_hours),
            f"(rely on this): a {chance} chance that all nodes last this long{_drain_caveat(plan)}",
        )
    ]
    if uncertainty.confidence != 0.9:
        claims.append(Claim("90% lifetime", phrases.duration(uncertainty.lifetime_90_hours), ""))
    if plan.routing == "adaptive":
        words = f"({hours}){until}, with typical routes and signal strengths"
        return [*claims, Claim("Median lifetime", figure, words)]
    words = f"({hours}){until}, if every figure that you gave is exact"
    return [*claims, Claim("Nominal lifetime", figure, words)]


def _drain_caveat(plan: Plan) -> str:
    """Return a sentence to append, which names the nodes whose drain the lifetime leaves out."""
    names = sorted({one.node for one in plan.warnings if isinstance(one, IgnoredDrain)})
    if not names:
        return ""
    return (
        f". This ignores signs of a fast drain at {phrases.nodes(names)}, "
        "so a node may run flat much sooner. See the warnings"
    )


def proof_words(plan: Plan) -> str:
    """Say whether the plan is proven optimal, and for which lifetime if it has several."""
    if not plan.optimal:
        text = "not proven optimal: a better plan may exist"
    elif plan.site.upkeep:
        is_free = plan.site.upkeep.interval_hours is None
        rival = "with evenly spaced trips" if is_free else "that makes every trip at your interval"
        text = f"proven optimal for the figures given: no plan {rival} costs less"
    else:
        rival = "replan within the same limits" if plan.replan else "plan"
        text = f"proven optimal for the figures given: no other {rival} does better"
    is_weighted = bool(plan.weighted_lifetime_hours)
    if not plan.site.upkeep and (plan.uncertainty or is_weighted):
        kind = _lifetime_name(plan, plan.site.planned_confidence, is_weighted)
        text += f". The packs were chosen for the {kind}"
    return text


def power_sources(plan: Plan) -> list[str]:
    """Say in one word where each node's power comes from."""
    return source_words(plan.site, [node.power_source for node in plan.nodes])


def based_on(plan: Plan) -> str:
    """Say where the powers of the nodes that run flat first come from."""
    if plan.upkeep:
        return _upkeep_based_on(plan)
    evidence = plan.evidence
    counts = {
        "measured": evidence.measured - plan.given_evidence,
        "from your figures": plan.given_evidence,
        "from the calibrated model": evidence.calibrated,
        "from the model alone": evidence.modelled,
        _EARLY_DEATH: evidence.implied,
    }
    total = sum(counts.values())
    if evidence.modelled == total and all(node.power_source != "measured" for node in plan.nodes):
        return f"a model, as no node was measured. {_MODEL_CAVEAT}"
    text = _power_of(_counted_nodes(plan, total), counts)
    if evidence.modelled or evidence.calibrated:
        text += f". {_MODEL_CAVEAT}"
    return text


def _power_of(nodes: str, counts: Mapping[str, int]) -> str:
    """`counts` has the number of these nodes whose power comes from each source."""
    found = {words: count for words, count in counts.items() if count}
    if len(found) == 1:
        return f"the power of {nodes}, {'' if sum(found.values()) == 1 else 'all '}{min(found)}"
    tally = ", ".join(f"{count:,} {words}" for words, count in found.items())
    return f"the power of {nodes}: {tally}"


def _counted_nodes(plan: Plan, count: int) -> str:
    """Name the nodes that `evidence.deciding_nodes` counts. Most of them outlive the network."""
    if count == 1:
        return "the node that runs flat first"
    if count == sum(1 for node in plan.nodes if node.pack):
        return "every node on a battery"
    weights = " (with or without weights)" if plan.weighted_lifetime_hours else ""
    return f"the {count:,} nodes that run flat first{weights}"


def _upkeep_based_on(plan: Plan) -> str:
    """Every node on a battery decides when it is swapped, and not only the first to die."""
    in_full = {GIVEN: "from your figures", IMPLIED: _EARLY_DEATH}
    sources = [
        in_full.get(word, word)
        for node, word in zip(plan.nodes, power_sources(plan), strict=True)
        if node.pack
    ]
    text = _power_of("every node on a battery", Counter(sorted(sources)))
    if "modelled" in sources:
        text += f". {_MODEL_CAVEAT}"
    return text


def when(one: Round) -> str:
    """Give a round's date, or else its time from the installation."""
    if one.date:
        return one.date
    return f"after {phrases.interval(one.hours)}" if one.hours else "at the start"


def service_end(plan: Plan, upkeep: Upkeep) -> str | None:
    installed = plan.site.installed
    return end_date(installed, upkeep.service_life_hours) if installed else None


def upkeep_claims(plan: Plan) -> list[Claim]:
    """The total cost, the interval, the rounds and the saving. Empty if there is no upkeep."""
    upkeep = plan.upkeep
    if upkeep is None:
        return []
    return [_total_cost(plan, upkeep), *_schedule(plan, upkeep), _upkeep_saving(plan, upkeep)]


def _total_cost(plan: Plan, upkeep: Upkeep) -> Claim:
    life = phrases.duration(upkeep.service_life_hours)
    words = f"to keep the network running for {life}"
    if plan.replan:
        words = f"for the rest of the service life of {life}"
    if end := service_end(plan, upkeep):
        words += f", until {end}"
    return Claim(
        "Remaining cost" if plan.replan else "Total cost", _money(plan, upkeep.total_cost), words
    )


def _schedule(plan: Plan, upkeep: Upkeep) -> list[Claim]:
    label = "Later rounds" if plan.replan else "Rounds"
    if not upkeep.rounds:
        return [Claim(label, "0", "because every pack lasts for the whole service life")]
    swaps = phrases.count(sum(len(one.nodes) for one in upkeep.rounds), "pack")
    trips = "trip" if len(upkeep.rounds) == 1 else "trips"
    first = upkeep.rounds[0]
    start = f"on {first.date}" if first.date else when(first)
    schedule = f" {start}" if len(upkeep.rounds) == 1 else f" in total. The first trip is {start}"
    return [
        Claim(
            "Interval",
            phrases.interval(upkeep.interval_hours),
            "between trips. A trip is skipped if no pack is due",
        ),
        Claim(label, f"{len(upkeep.rounds):,}", f"{trips} to the site, to swap {swaps}{schedule}"),
    ]


def _upkeep_saving(plan: Plan, upkeep: Upkeep) -> Claim:
    if upkeep.swap_all_cost is None:
        return Claim("Saving", "", "unknown: no plan that swaps every pack on every trip was found")
    words = f"swapping every pack on every trip would cost {_money(plan, upkeep.swap_all_cost)}"
    saved = upkeep.swap_all_cost - upkeep.total_cost
    if saved <= 0:
        return Claim("Saving", "", f"none: {words}")
    return Claim("Saving", _money(plan, saved), f"({saved / upkeep.swap_all_cost:.0%}): {words}")


def upkeep_notes(plan: Plan) -> list[Claim]:
    """How safe the rounds are, and what happens without them. Empty if there is no upkeep."""
    upkeep = plan.upkeep
    if upkeep is None:
        return []
    if upkeep.chance is not None:
        # Rounded down, so that the chance is never overstated.
        chance = phrases.percent(math.floor(upkeep.chance * 1000 + 1e-9) / 1000)
        risk = f"there is at least a {chance} chance that no node runs flat before its swap"
    elif plan.site.margin:
        risk = (
            "the swap dates assume that your figures are exact, but "
            f"{phrases.percent(plan.site.margin)} of each pack is held back as a margin"
        )
    else:
        risk = "a swap may fall on the day that a pack runs flat. Set 'margin' to leave spare time"
    day = f"after {phrases.duration(plan.lifetime_hours)}"
    if plan.end_date:
        day = f"on {plan.end_date}"
    # Where nodes start on different days, the shortest life need not be the first to end.
    on_that_day = [node.id for node in plan.nodes if node.end_date == plan.end_date and node.pack]
    is_first = not on_that_day or plan.first_to_die in on_that_day
    flat = f"node {plan.first_to_die if is_first else on_that_day[0]} would run flat first, {day}"
    return [Claim("Risk", "", risk + _drain_caveat(plan)), Claim("With no swaps", "", flat)]


def against_uniform(plan: Plan) -> list[Claim]:
    """The saving and the gain, with the fairer first. Empty if every battery is fixed."""
    comparison = plan.comparison
    if comparison is None:
        return []
    types = sum(not pack.fixed for pack in plan.packs)
    gain_alone = [_gain(plan, comparison, _UNIFORM_EXPLAINED)]
    if types == 1 and plan.uniform_cost == comparison.cost:
        return gain_alone  # The plan is itself the uniform one, so there is no saving to speak of.
    if advice(plan) and not plan.site.target_hours:
        return gain_alone  # Any saving beside so small a gain is a step in price.
    only_saves = plan.uniform_cost is not None and (plan.gain or 0) < WORTH_MIXING
    if comparison.price_step or plan.gain is None or plan.site.target_hours or only_saves:
        return [_saving(plan, comparison, _UNIFORM_EXPLAINED), _gain(plan, comparison, _UNIFORM)]
    return [*gain_alone, _saving(plan, comparison, _UNIFORM)]


def advice(plan: Plan) -> str | None:
    """Advise one pack type where several neither gain nor save much. A replan's are built."""
    types = sum(not pack.fixed for pack in plan.packs)
    if plan.replan or plan.comparison is None or types < 2:
        return None
    if plan.gain is None or plan.gain >= WORTH_MIXING:
        return None
    site = plan.site
    # This is what the plan would cost if the advice were followed.
    cost = plan.uniform_cost if site.target_hours else plan.comparison.uniform_spending
    if cost is None or cost > plan.cost * _SLIGHTLY_DEARER:
        return None
    if site.budget is not None and cost > site.budget:
        return None
    return (
        "use one pack type (set 'pack_levels: 1'), because several types add under 5% of life, "
        "and save under 5% of the cost"
    )


def _saving(plan: Plan, comparison: Comparison, uniform_packs: str) -> Claim:
    target_hours = plan.site.target_hours
    if target_hours is not None and target_hours <= comparison.lifetime_hours:
        goal = "reach your target"
        if plan.uncertainty and not comparison.confidence:
            goal += " as a nominal lifetime"
    else:
        goal = f"give the same {_compared_lifetime(plan, comparison)}"
    if plan.uniform_cost is None:
        return Claim("Saving", "", f"at any price, {uniform_packs} cannot {goal}")
    words = f"{uniform_packs} would cost {_money(plan, plan.uniform_cost)} to {goal}"
    if plan.replan:
        own = _money(plan, comparison.cost)
        words = f"if every pack were bought new, this plan's packs would cost {own}, and {words}"
    saved = plan.uniform_cost - comparison.cost
    if saved <= 0:
        return Claim("Saving", "", f"none: {words}")
    return Claim("Saving", _money(plan, saved), f"({saved / plan.uniform_cost:.0%}): {words}")


def _gain(plan: Plan, comparison: Comparison, uniform_packs: str) -> Claim:
    if not comparison.uniform_lifetime_hours:
        words = f"unknown: for this money, there are no {uniform_packs} that suit every node"
        return Claim("Gain", "", words)
    kind = _compared_lifetime(plan, comparison)
    life = phrases.duration(comparison.uniform_lifetime_hours)
    ratio = f"{plan.gain:.2f}x"
    step = comparison.price_step
    spending = comparison.uniform_spending or Decimal(0)
    if step is None:
        # The plan may leave some of the budget, which uniform packs are free to spend.
        price = _money(plan, spending) if spending > comparison.cost else "the same money"
        if ratio == "1.00x":
            return Claim("Gain", "", f"none: {uniform_packs} give the same {kind} for {price}")
        return Claim("Gain", ratio, f"the {kind} of {uniform_packs}, which give {life} for {price}")
    last = "last" if kind == "lifetime" else f"give a {kind} of"
    words = (
        f"depends on the price: {uniform_packs} {last} {life} for {_money(plan, spending)}, or "
        f"{phrases.duration(step.lifetime_hours)} for {_money(plan, step.cost)}"
    )
    return Claim("Gain", "", words)


def uniform_column_note(plan: Plan) -> str | None:
    """Say which uniform packs each node's `uniform_lifetime_hours` is for."""
    comparison = plan.comparison
    if comparison is None or not plan.uniform_lifetime_hours:
        return None
    money = "for no more than this plan's cost"
    if plan.site.budget is not None and plan.site.target_hours is None:
        money = "for the same money" if plan.replan else "within the budget"
    kind = "median lifetime" if plan.routing == "adaptive" else _lifetime_name(plan, None, False)
    text = (
        f"every node has the same pack: the type that lasts longest {money}. Those packs give the "
        f"network a {kind} of {phrases.duration(plan.uniform_lifetime_hours)}"
    )
    # Otherwise the comparison may be with another type, chosen for another kind of lifetime.
    if comparison.uniform_spending and not (comparison.confidence or comparison.weighted):
        text += f", and cost {_money(plan, comparison.uniform_spending)}"
    return text


def _money(plan: Plan, amount: Decimal | float) -> str:
    return phrases.money(amount, plan.site.currency)


def _compared_lifetime(plan: Plan, comparison: Comparison) -> str:
    return _lifetime_name(plan, comparison.confidence, comparison.weighted)


def _lifetime_name(plan: Plan, confidence: float | None, is_weighted: bool) -> str:
    """Name a kind of lifetime, such as "90% lifetime". It is "nominal" only beside such a one."""
    name = "lifetime"
    if confidence:
        name = f"{phrases.percent(confidence)} lifetime"
    elif plan.uncertainty:
        name = "nominal lifetime"
    return f"weighted {name}" if is_weighted else name
