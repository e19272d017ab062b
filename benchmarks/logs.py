"""A month's mean and its tolerance, held against what real motes went on to draw."""

import math
import statistics
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.markdown import publish, table
from planner import InputError, measure_log
from planner.measurements.logs.tolerance import MESH_FLOOR, NORMAL_90

LOGS = Path(__file__).parents[2] / "shared" / "data" / "logs"
ORCHARD = LOGS / "peach_junin_health.csv.gz"
HELD_OUT = {
    "Botanical garden": LOGS / "cal_botgarden_health.csv.gz",
    "EvaLab": LOGS / "fra_evalab_health.csv.gz",
}
LEAST_S = 14 * 86_400


class Forecast(NamedTuple):
    """One month of one mote."""

    ratio: float
    """The next three months' mean over this month's."""
    tolerance: float
    """The log's own, with no floor."""


def means(path: Path, first: date, after: date) -> dict[str, tuple[float, float]]:
    """By mote: its current and tolerance."""
    try:
        log = measure_log(path, {"from": str(first), "to": str(after - timedelta(days=1))})
    except InputError as error:
        print(f"logs: nothing from {first} until {after}: {error.problems[0].cause}")
        return {}
    return {
        d.id: (d.mean_current_ma, d.tolerance)
        for d in log.devices
        if d.mean_current_ma and d.tolerance is not None and (d.duration_s or 0) >= LEAST_S
    }


def forecasts(path: Path) -> list[Forecast]:
    """Every month of every mote that was logged for two weeks of it, and of the next three."""
    devices = measure_log(path).devices
    heard = [when for d in devices for when in (d.first_heard, d.last_heard) if when]
    numbers = [when.year * 12 + when.month - 1 for when in heard]
    months = [date(n // 12, n % 12 + 1, 1) for n in range(min(numbers), max(numbers) + 4)]
    found = []
    for month, following, end in zip(months, months[1:], months[4:], strict=False):
        now = means(path, month, following)
        later = means(path, following, end) if now else {}
        for mote, (mean_ma, tolerance) in now.items():
            if mote in later:
                found.append(Forecast(later[mote][0] / mean_ma, tolerance))
    return found


def share_held(found: list[Forecast], floor: float) -> float:
    """How often the 90% bound held. As in a plan, a tolerance t has the deviation ln(1 + t)."""
    return statistics.mean(
        math.log(ratio) <= NORMAL_90 * math.log1p(max(tolerance, floor))
        for ratio, tolerance in found
    )


def fitted_floor(found: list[Forecast]) -> float:
    """The least whole percentage with which the bound holds nine times in ten."""
    return next(percent / 100 for percent in range(101) if share_held(found, percent / 100) >= 0.9)


def row(name: str, found: list[Forecast]) -> list[object]:
    misses = [abs(one.ratio - 1) for one in found]
    held = share_held(found, MESH_FLOOR)
    return [
        name,
        len(found),
        f"{statistics.median(misses):.0%}",
        f"{max(misses):.0%}",
        f"{share_held(found, 0):.0%}",
        f"{held:.0%}: {'met' if held >= 0.9 else 'missed'}",
    ]


def main() -> None:
    if not ORCHARD.exists():
        print(f"logs: skipped, as {ORCHARD} is absent")
        return
    orchard = forecasts(ORCHARD)
    print(f"logs: the orchard asks for {fitted_floor(orchard):.0%}; the floor is {MESH_FLOOR:.0%}")
    rows = [row("Orchard (used to choose the minimum)", orchard)]
    rows += [row(name, forecasts(path)) for name, path in HELD_OUT.items()]
    headings = ["Network", "Forecasts", "Median error", "Worst error"]
    publish("logs", table([*headings, "Limit held, with no minimum", "With the minimum"], rows))
