"""A survey's columns that change the design, and those that only look as if they should.

Surveys often hold readings and ratings under headings that are also keys of a node, such as
Temperature, Weight and Power. Only `init` judges which they are, and it writes that into the site.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from planner.errors import Problem
from planner.site.columns.matching import IGNORED, MEAN, letters
from planner.site.model.node import Node
from planner.site.nodes import POSITION_AXES
from planner.starting.survey_options import SurveyOptions
from planner.tables.remedies import FlagRemedy, Setting

_NAME_OR_PLACE = frozenset(("id", "aliases", "z", *POSITION_AXES))
_MOST_MEAN_MW = 100
"""This empties an AA cell in two days, so a larger figure is seldom a battery node's mean."""
_MOST_MEAN_MA = 30
_MOST_PRIORITY = 10
_LEAST_REGULATOR_EFFICIENCY = 0.5


class _Doubt(NamedTuple):
    """How to tell that a column does not mean what its key does."""

    applies: Callable[[Sequence[Node]], bool]
    likelier: str
    """What the column more probably holds."""
    meaning: str
    """What the key means to packplan."""


def needs_a_voltage(node: Node) -> bool:
    """Whether a node has a current, and no fixed battery to take the voltage from."""
    baseline_ma = node.baseline.current_ma if node.baseline else None
    currents_ma = (node.current_ma, node.awake_current_ma, baseline_ma)
    return not node.battery and (node.load == "current" or any(currents_ma))


def _typical(values: Sequence[float | None]) -> float:
    """The median of the values that are given, or 0 if none is."""
    return median([value for value in values if value is not None] or [0])


def _has_large_powers(nodes: Sequence[Node]) -> bool:
    return _typical([node.power_mw for node in nodes if not node.mains]) > _MOST_MEAN_MW


def _has_large_currents(nodes: Sequence[Node]) -> bool:
    return _typical([node.current_ma for node in nodes if not node.mains]) > _MOST_MEAN_MA


def _has_single_temperatures(nodes: Sequence[Node]) -> bool:
    ranges_c = [node.temperature_c for node in nodes if node.temperature_c]
    return bool(ranges_c) and all(coldest == warmest for coldest, warmest in ranges_c)


def _has_unlikely_priorities(nodes: Sequence[Node]) -> bool:
    """Priorities are small, and leave most nodes at 1."""
    weights = [node.weight for node in nodes]
    return max(weights) > _MOST_PRIORITY or 2 * weights.count(1) < len(weights)


def _has_low_efficiencies(nodes: Sequence[Node]) -> bool:
    return 0 < _typical([node.efficiency for node in nodes]) < _LEAST_REGULATOR_EFFICIENCY


def _has_no_use_for_voltages(nodes: Sequence[Node]) -> bool:
    return not any(node.power_mw or node.trace or needs_a_voltage(node) for node in nodes)


_DOUBTS = {
    "power": _Doubt(_has_large_powers, "ratings", "each node's mean power"),
    "current": _Doubt(_has_large_currents, "ratings or readings", "each node's mean current"),
    "temperature": _Doubt(
        _has_single_temperatures, "readings", "the temperature at which each pack must work"
    ),
    "weight": _Doubt(
        _has_unlikely_priorities, "masses", "each node's priority, which multiplies its power"
    ),
    "efficiency": _Doubt(
        _has_low_efficiencies, "ratings of other equipment", "each regulator's efficiency"
    ),
    "voltage": _Doubt(
        _has_no_use_for_voltages, "battery readings", "the voltage at which each node runs"
    ),
}


def without_readings(
    nodes: Sequence[Node], headings: Mapping[str, str], options: SurveyOptions
) -> SurveyOptions:
    """Skip each column that is probably no design input, unless a flag names it.

    `headings` has the heading that was taken for each key.
    """
    for key, doubt in _DOUBTS.items():
        is_named = key in options.columns and key not in options.guessed
        if key not in headings or is_named:
            continue
        heading = headings[key]
        if re.search(MEAN, letters(heading)) or not doubt.applies(nodes):
            continue
        if key in options.stated_keys():
            # Giving the unit asks for the column, but does not show that the user knows its use.
            unit = options.units[key]
            cause = f"the column '{heading}' is used as {doubt.meaning}, but may hold "
            remedy = FlagRemedy("If it does, leave out {}.", Setting("units", {key: unit}))
            problem = Problem(cause + doubt.likelier, remedy)
            if problem not in options.warnings:
                options = options.warning(problem)
            continue
        problem = Problem(
            f"the column '{heading}' is not used, because it probably holds {doubt.likelier}",
            FlagRemedy(
                "If it holds {}, add {}.", doubt.meaning, Setting("columns", {key: heading})
            ),
        )
        options = options.guessing({key: IGNORED}).warning(problem)
        options = replace(options, skipped_readings={**options.skipped_readings, key: heading})
    return options


def with_design_columns(headings: Mapping[str, str], options: SurveyOptions) -> SurveyOptions:
    """Note the columns that are used for more than a node's name and position."""
    design = {key: heading for key, heading in headings.items() if key not in _NAME_OR_PLACE}
    return replace(options, design_columns=design)
