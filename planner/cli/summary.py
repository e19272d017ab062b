"""A plan in a few lines of terminal."""

from typing import TYPE_CHECKING

from planner import phrases
from planner.cli.output import say, show_table

if TYPE_CHECKING:
    from planner.allocation.paper.analysis import Analysis
    from planner.planning.plan import Plan


_LOSS_WORDS = {"cutoff": "falling voltage", "temperature": "temperature and load"}


def show_plan(plan: "Plan") -> None:
    from planner.bundle.pages.power_chart import PARTS, power_shares
    from planner.planning.routes.sentences import route_facts
    from planner.power.calibration import calibration_lines

    site = plan.site
    shares = phrases.tally(node.power_source for node in plan.nodes)
    say(f"{site.name}: {phrases.count(len(plan.nodes), 'node')} ({shares})\n")

    gain = "no single pack suits every node at this cost"
    if plan.uniform_lifetime_hours:
        gain = f"{plan.gain:.2f}x uniform packs ({phrases.duration(plan.uniform_lifetime_hours)})"
    first = next(node for node in plan.nodes if node.id == plan.first_to_die)
    budget = "" if site.budget is None else f" of {phrases.money(site.budget)}"
    new = f", with {phrases.money(plan.replan.new_spending)} of new spending" if plan.replan else ""
    until = f", until {plan.end_date}" if plan.end_date else ""
    life = f"{phrases.duration(plan.lifetime_hours)} ({int(plan.lifetime_hours):,} h)"
    proof = "proven optimal" if plan.optimal else "not proven optimal"
    rows = [
        ("Lifetime", f"{life}{until}, {proof}"),
        ("Gain", gain),
        ("Cost", phrases.money(plan.cost) + budget + new),
        ("First to die", f"{first.id} (pack {first.pack}, {phrases.power(first.power_mw or 0)})"),
    ]
    if plan.weighted_lifetime_hours:
        rows.insert(
            1, ("Weighted", f"{phrases.duration(plan.weighted_lifetime_hours)}, as planned for")
        )
    if uncertain := plan.uncertainty:
        levels = {0.9: uncertain.lifetime_90_hours}
        levels[uncertain.confidence] = uncertain.confident_lifetime_hours
        rows[1:1] = [
            (
                f"{phrases.percent(level)} sure of",
                phrases.duration(hours)
                + (", as planned for" if level == site.planned_confidence else ""),
            )
            for level, hours in levels.items()
        ]
        if worth := uncertain.worth_measuring[:5]:
            gains = (f"{node.id} (+{phrases.duration(node.gain_hours)})" for node in worth)
            rows.append(("Worth measuring", ", ".join(gains)))
    if parts := power_shares(first):
        largest = sorted(parts.items(), key=lambda part: -part[1])
        named = (f"{PARTS[part].lower()} {share:.0%}" for part, share in largest if share > 0.005)
        rows.append(("Its power", ", ".join(named)))
    if steps := first.energy_mwh:
        shares = ", ".join(
            f"{_LOSS_WORDS.get(key, key.replace('_', '-'))} {value / steps['nominal']:.0%}"
            for key, value in steps.items()
            if key not in ("nominal", "usable") and value >= steps["nominal"] / 200
        )
        usable = f"{steps['usable'] / steps['nominal']:.0%} usable"
        rows.append(("Its energy", f"{usable}; {shares}" if shares else usable))
    rows += route_facts(plan)
    rows += [("Not used", e.sentence(len(plan.nodes))) for e in plan.exclusions]
    show_table(rows + (_paper_rows(plan.clps) if plan.clps else []), "<<", headed=False)
    say()
    packs = [
        (
            pack.id,
            f"{phrases.figure(pack.voltage_v)} V",
            f"{phrases.figure(pack.capacity_mah)} mAh",
            phrases.money(pack.cost),
            f"{pack.count:,}",
            pack.layout,
        )
        for pack in plan.packs
    ]
    show_table([("Pack", "Voltage", "Capacity", "Each", "Nodes", "Cells"), *packs], "<>>>><")
    if plan.calibration:
        say("\n" + "\n".join(calibration_lines(plan.calibration, 10)))


def _paper_rows(found: "Analysis") -> list[tuple[str, str]]:
    def compared(what: str, bound: float | None, real: float, excuse: str) -> str:
        if bound is None:
            return f"{what} error {real:.2%}"
        broken = f" ({excuse})" if real > bound + 1e-9 else ""
        return f"{what} error {real:.2%}, bound {bound:.2%}{broken}"

    partition = found.partition_error_bound, found.partition_error
    quantisation = found.quantisation_error_bound, found.quantisation_error
    rows = [
        ("CLPS", f"Dim {found.dim}, sets of {', '.join(map(str, found.set_sizes))} nodes"),
        ("Theorem 1", f"at most {phrases.duration(found.lifetime_bound_hours)} on this energy"),
        ("Theorem 2", compared("partition", *partition, "void at a local optimum")),
        ("Equation 13", compared("quantisation", *quantisation, "the bound does not hold here")),
    ]
    if fit := found.fit:
        rows.append(
            ("Fit", f"C = {fit.a:.4f} + {fit.b_per_wh:.4f} E/Wh, r = {fit.correlation:.4f}")
        )
    return rows
