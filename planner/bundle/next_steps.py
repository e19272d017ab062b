"""What to do after a health check, for the terminal and the page."""

from dataclasses import dataclass
from datetime import date

from planner import phrases
from planner.bundle.replan_command import mark_command, measurements_line, replan_command
from planner.replanning.health.findings import SHORT, SILENT, NodeHealth
from planner.replanning.health.plausibility import DRAW, VOLTAGE
from planner.replanning.health.report import HealthReport

_MOST_COMMANDS = 5


@dataclass(frozen=True)
class Step:
    """A piece of advice, and the commands that carry it out."""

    advice: str
    commands: tuple[str, ...] = ()


def next_steps(health: HealthReport) -> list[Step]:
    """Return the advice that holds for these logs."""
    replaced = {node.id: node.replaced_on for node in health.nodes if node.replaced_on}
    steps = []
    if replaced:
        advice = (
            f"The battery level of {phrases.nodes(list(replaced))} jumped up and stayed up. "
            "If a new pack or battery went in, record it:"
        )
        commands = [mark_command(health.plan, node, day) for node, day in replaced.items()]
        steps.append(Step(advice, tuple(commands)))
    if not (health.has_readings or health.doubts) and any(log.passed_over for log in health.logs):
        advice = (
            "If one of the ignored columns holds the battery's reading, name it with "
            "--voltage-column, --percent-column, --current-column or --charge-column."
        )
        steps.append(Step(advice))
    return [*steps, *_battery_steps(health), *_replan_steps(health)]


def _spent_batteries(health: HealthReport) -> list[NodeHealth]:
    """Return the nodes whose fixed battery needs changing. Silence alone does not show that."""

    def is_spent(node: NodeHealth) -> bool:
        ends_early = node.level_end is not None and node.level_end[1] < health.plan_end_date
        return node.state != SILENT or node.failure is not None or ends_early

    packs = health.plan.packs
    return [
        node for node in health.visits if node.pack and packs[node.pack].fixed and is_spent(node)
    ]


def _drains_fast(node: NodeHealth, health: HealthReport) -> bool:
    """Whether a battery is ending before its time, and not merely from old age."""
    is_before_its_time = health.as_of < min(node.planned_end_date or date.max, health.plan_end_date)
    return node.state == SHORT or node.is_level_short or bool(node.failure and is_before_its_time)


def _battery_steps(health: HealthReport) -> list[Step]:
    """With upkeep, the advice on trips says when to change each battery."""
    names = [node.id for node in _spent_batteries(health) if not node.later_swap]
    if health.trips or not names:
        return []
    advice = f"Change the battery in {phrases.nodes(names)}. "
    if any(_drains_fast(node, health) for node in _spent_batteries(health) if node.id in names):
        advice += "A new battery will drain just as fast, unless you find and fix the cause. "
    if len(names) > _MOST_COMMANDS:
        advice += "To mark many changes at once, use 'packplan mark BUNDLE --from FILE'. "
    advice += "Record each change on the day that you make it, or add --date:"
    commands = [mark_command(health.plan, name, None) for name in names[:_MOST_COMMANDS]]
    return [Step(advice, tuple(commands))]


def _unpriced_cells(health: HealthReport) -> list[str]:
    """Return the cells that a replan would have to buy for fixed batteries, and cannot."""
    plan = health.plan
    packs = [plan.packs[node.pack] for node in _spent_batteries(health) if node.pack]
    cells = {name for pack in packs for name in pack.strings}
    return sorted(name for name in cells if plan.cells[name].price is None)


def _reason_not_to_replan(health: HealthReport) -> Step | None:
    # A wrong voltage would turn a sound current into a wrong power.
    misleading = {DRAW, VOLTAGE} if any(node.draw for node in health.nodes) else {DRAW}
    if any(doubt.about in misleading for doubt in health.doubts):
        return Step("Do not replan from this log until its doubtful readings are explained.")
    if not any(node.draw or node.visit_by for node in health.nodes):
        if health.has_only_old_readings:
            return Step("Run 'packplan health' again when you have a newer log.")
        if not health.has_readings:
            return Step("This log says nothing of the nodes' batteries, so a replan cannot use it.")
        return Step(
            "This log gives no current or power, and shows no problem, so you need not replan."
        )
    is_all_fixed = all(health.plan.packs[node.pack].fixed for node in health.nodes if node.pack)
    if is_all_fixed and (price := _price_advice(health)):
        return Step(
            "You need not replan. Run 'packplan health' again when you have a newer log. "
            f"If you want a replan to list the batteries to buy, {price} in the site file."
        )
    return None


def _price_advice(health: HealthReport) -> str | None:
    unpriced = _unpriced_cells(health)
    return f"give a price for {phrases.listing(unpriced)} under 'cells:'" if unpriced else None


def _replan_steps(health: HealthReport) -> list[Step]:
    if step := _reason_not_to_replan(health):
        return [step]
    advice = (
        "To update the plan, add this line to the site file. "
        "If it already has 'measurements:', list the log there:"
    )
    line = measurements_line(health.plan, [log.file for log in health.logs], health.options)
    price = _price_advice(health)
    then = f"Then {price}, and replan:" if price else "Then replan:"
    command = replan_command(health.plan, health.installed, health.as_of)
    return [Step(advice, (line,)), Step(then, (command,))]
