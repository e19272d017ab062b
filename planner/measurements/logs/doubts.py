"""What was odd in a log, as warnings."""

from collections import Counter
from collections.abc import Iterator, Mapping

from planner import phrases
from planner.errors import Location, Problem
from planner.measurements.logs import counters, device
from planner.measurements.logs.signals import PLAUSIBLE_V
from planner.tables.remedies import FlagRemedy, Setting

NO_MEAN = "no mean"

_CHECK_THE_VOLTAGE_UNIT = FlagRemedy(
    "Those readings are left out. If most readings are like this, give their unit, as in {}.",
    Setting("voltage_unit", "cV"),
)
_IF_IT_WILL_NOT_RECUR = FlagRemedy(
    "If this will not happen again, leave that period out with {} or {}.",
    Setting("from"),
    Setting("to"),
)
_WORDING = {
    device.NOT_POSITIVE: (
        "the mean is not above zero, so it is not used",
        "Check that the node was powered, and that the meter was connected the right way round.",
    ),
    counters.NOT_RISING: (
        "the counter often falls, so it is not a running total and gives no mean",
        FlagRemedy(
            "Name a column that counts up with {} or {}.",
            Setting("charge_column"),
            Setting("energy_column"),
        ),
    ),
    NO_MEAN: (
        "there are too few readings for a mean",
        "Log for longer, or read a longer period of the log.",
    ),
    counters.RESETS: (
        "the counter started again ({times})",
        FlagRemedy(
            "Its first reading after a restart is counted as charge used. {}", _IF_IT_WILL_NOT_RECUR
        ),
    ),
    counters.REPLAYS: ("old rows were replayed out of order ({times})", "They are left out."),
    counters.LEAPS: (
        "the counter jumped up and stayed up ({times})",
        FlagRemedy("The jump is counted as charge used. {}", _IF_IT_WILL_NOT_RECUR),
    ),
    counters.WILD_LEAPS: (
        "the counter more than doubled in one step ({times})",
        "The step is left out, because it looks like the end of some replayed rows. Check that the "
        "node did not really use that charge.",
    ),
    device.GAPS: (
        "gaps are left out of the mean ({times})",
        FlagRemedy("Raise {} to include them.", Setting("gap")),
    ),
    device.UNKNOWN_LEVELS: (
        "the battery reading has no unit, and could be volts or percent, so it is not used",
        FlagRemedy(
            "For a voltage, give {} and {}. For a percentage, give {} and {}.",
            Setting("voltage_column"),
            Setting("voltage_unit"),
            Setting("percent_column"),
            Setting("percent_full"),
        ),
    ),
    device.LOW_PERCENTAGES: (
        "the battery percentage is below 0 ({times})",
        "Those readings are left out.",
    ),
    device.HIGH_PERCENTAGES: (
        "the battery percentage is above 100 ({times})",
        FlagRemedy(
            "Those readings are left out. If a full battery reads more than 100, give {}.",
            Setting("percent_full"),
        ),
    ),
    device.LOW_VOLTAGES: (
        f"the voltage is below {PLAUSIBLE_V[0]:g} V, which is not plausible ({{times}})",
        _CHECK_THE_VOLTAGE_UNIT,
    ),
    device.HIGH_VOLTAGES: (
        f"the voltage is above {PLAUSIBLE_V[1]:g} V, which is not plausible ({{times}})",
        _CHECK_THE_VOLTAGE_UNIT,
    ),
}


def doubts(events: Mapping[str, Counter[str]], at: Location) -> Iterator[Problem]:
    """One for each kind of event. `events` is by device."""
    for kind, (cause, remedy) in _WORDING.items():
        if counts := {name: found[kind] for name, found in events.items() if found[kind] > 0}:
            # Those left without a mean are worth naming. The rest is routine in a large log.
            most = 3 if "{times}" in cause else 12
            who = phrases.nodes(list(counts)) if len(counts) <= most else f"{len(counts)} nodes"
            told = cause.format(times=phrases.count(sum(counts.values()), "time"))
            if kind == counters.RESETS:
                told += _restart_share(events)
            yield Problem(f"{who}: {told}" if any(counts) else told, remedy, at)


def _restart_share(events: Mapping[str, Counter[str]]) -> str:
    """Say how much of its charge the worst node used in restarts, if that is notable."""
    worst = max(events, key=lambda name: events[name][device.RESTART_PERCENT])
    percent = events[worst][device.RESTART_PERCENT]
    if not percent:
        return ""
    whose = f"node {worst}'s" if len(events) > 1 else "its"
    return f", and restarts took {percent}% of {whose} charge"
