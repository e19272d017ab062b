"""Plans held against the routes that an RPL simulator chose, and what planned routes gain."""

import csv
import json
import math
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.markdown import publish, table
from planner import Plan, load_site, make_plan

REPOSITORY = Path(__file__).parents[1]
NETWORKS = REPOSITORY.parent / "shared" / "data" / "networks"
CASES = REPOSITORY / "tests" / "cases" / "routes"

# Range in m, and the mean report interval in s.
LAYOUTS = {"intel": (8, 37.5), "vineyard": (40, 27.1)}
SPEEDS = (1, 10)
RUN_S = 7200
BITS = 256
BASELINE_MW = 0.06
PACK_V = 3.0

# Lifetimes in hours, of trees that a long annealing run in C found.
FOUND = {
    "vineyard_roomy": 90_805,
    "vineyard_boxed": 60_103,
    "vineyard_two": 105_859,
    "field_roomy": 90_331,
    "field_boxed": 40_549,
    "field_two": 96_010,
    "meadow_two": 105_563,
    "orchard_tight": 105_352,
}

Powers = dict[str, float]


def rows_of(name: str) -> list[dict[str, str]]:
    with (NETWORKS / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def positions(layout: str) -> dict[str, tuple[float, float]]:
    return {r["id"]: (float(r["x"]), float(r["y"])) for r in rows_of(f"rpl_{layout}_nodes.csv")}


def simulated_powers(layout: str, speed: float) -> list[Powers]:
    """By run. The µAMPS-1 formula is written out here, so that none of the planner's is used."""
    places = positions(layout)
    startup_mj = 58.7 * 466e-6
    runs: dict[str, Powers] = defaultdict(dict)
    for row in rows_of(f"rpl_{layout}_runs.csv"):
        length_m = math.dist(places[row["node"]], places[row["main_parent"]])
        radiated_mw = min(100, max(1, 10**-5.2 * length_m**3.5))
        sent = int(row["reports_sent"])
        received = max(0, sent - int(row["reports_made"]))
        energy_mj = sent * (startup_mj + BITS / 1e6 * (151 + 174 + 5 * radiated_mw))
        energy_mj += received * (startup_mj + BITS / 1e6 * 279)
        runs[row["run"]][row["node"]] = BASELINE_MW + speed * energy_mj / RUN_S
    return list(runs.values())


def plan_layout(folder: Path, layout: str, speed: float, routing: str, levels: int = 4) -> Plan:
    places = positions(layout)
    (range_m, interval_s) = LAYOUTS[layout]
    model = {"baseline": f"{BASELINE_MW} mW", "report_interval": f"{interval_s / speed} s"}
    model |= {"payload": "32 B", "range": f"{range_m} m", "tolerance": "10 %", "routing": routing}
    site = {
        "budget": 9 * (len(places) - 1),
        "pack_levels": levels,
        "cells": [{"id": "aa", "voltage": "1.5 V", "capacity": "2500 mAh", "price": 1.5}],
        "pack": {"series": 2, "max_strings": 20},
        "sink": "S",
        "power_model": model,
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()],
    }
    (path := folder / "site.yaml").write_text(json.dumps(site))
    return make_plan(load_site(path))


def real_lives_hours(plan: Plan, runs: list[Powers]) -> list[float]:
    return [min((n.capacity_mah or 0) * PACK_V / run[n.id] for n in plan.nodes) for run in runs]


def simulator_row(folder: Path, layout: str, speed: int) -> list[object]:
    runs = simulated_powers(layout, speed)
    row = list[object]([layout, f"{speed}x"])
    medians = []
    for routing in ("least-energy", "adaptive"):
        plan = plan_layout(folder, layout, speed, routing)
        sure = plan.uncertainty.lifetime_90_hours if plan.uncertainty else math.nan
        lives = real_lives_hours(plan, runs)
        medians.append(statistics.median(lives))
        row += [
            f"{sum(life >= sure for life in lives)} of {len(lives)}",
            f"{medians[-1] / sure:.2f}x",
        ]
    uniform = real_lives_hours(plan_layout(folder, layout, speed, "least-energy", 1), runs)
    return [
        *row,
        f"{medians[1] / medians[0]:.2f}x",
        f"{medians[1] / statistics.median(uniform):.2f}x",
    ]


def planned_row(folder: Path, name: str) -> list[object]:
    text = (CASES / f"{name}.yaml").read_text("utf-8")
    (plain := folder / "plain.yaml").write_text(text.replace("routing: planned, ", ""))
    before, plan = (make_plan(load_site(path)) for path in (plain, CASES / f"{name}.yaml"))
    hours = plan.lifetime_hours
    lives = (
        f"{figure:,.0f}" for figure in (before.lifetime_hours, hours, plan.bound_hours or hours)
    )
    gain = hours / before.lifetime_hours
    share = hours / FOUND[name]
    return [f"`{name}`", len(plan.nodes), *lives, f"{gain:.2f}x", f"{share:.1%}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        headings = [
            "Site",
            "Nodes",
            "Life on least-energy routes, h",
            "Life on planned routes, h",
            "Upper bound, h",
            "Gain",
            "Share of the long search's life",
        ]
        publish("planned", table(headings, [planned_row(folder, name) for name in FOUND]))
        if not NETWORKS.is_dir():
            print(f"The simulator's table is left as it is: there is no {NETWORKS}")
            return
        headings = [
            "Layout",
            "Traffic",
            "Least-energy plan: runs that kept the promise",
            "Its real ÷ promised life",
            "Adaptive plan: runs that kept the promise",
            "Its real ÷ promised life",
            "Its gain over the least-energy plan",
            "Its gain over uniform packs",
        ]
        rows = [simulator_row(folder, layout, speed) for layout in LAYOUTS for speed in SPEEDS]
        publish("adaptive", table(headings, rows))
