"""What to do after a health check, for the terminal and the page."""

import json
from dataclasses import dataclass

from planner import phrases
from planner.bundle.replan_command import mark_command, replan_command
from planner.replanning.health.plausibility import DRAW, VOLTAGE
from planner.replanning.health.report import HealthReport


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
    return [*steps, _replan_step(health)]


def _replan_step(health: HealthReport) -> Step:
    # A wrong voltage would turn a sound current into a wrong power.
    misleading = {DRAW, VOLTAGE} if any(node.draw for node in health.nodes) else {DRAW}
    if any(doubt.about in misleading for doubt in health.doubts):
        return Step("Do not replan from this log until its doubtful readings are explained.")
    if not any(node.draw or node.visit_by for node in health.nodes):
        if not health.has_readings:
            return Step("This log says nothing of the nodes' batteries, so a replan cannot use it.")
        return Step(
            "This log gives no current or power, and shows no problem, so you need not replan."
        )
    advice = "To update the plan, add the log under 'measurements:' in the site file"
    if health.options:
        keys = [f"{key}: {_quoted(text)}" for key, text in health.options.items()]
        advice += f", as {{log: FILE, {', '.join(keys)}}}"
    advice += ", and replan:"
    return Step(advice, (replan_command(health.plan, health.installed, health.as_of),))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
