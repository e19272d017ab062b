"""The 90% lifetimes that plans promised, held against a real orchard and a lossy simulation."""

import json
import math
import statistics
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.logs import ORCHARD, means
from benchmarks.markdown import publish, table
from benchmarks.routes import NETWORKS, positions, rows_of
from planner import Plan, load_site, make_plan

Currents = dict[str, float]
"""By node, in mA."""

LOSSY_INTERVALS_S = {"120": 121.5, "20": 29.2}
"""By the simulator's nominal period: the mean report interval."""
TOLERANCE = 0.1
DRAWS = 5000
RUN_S = 4800
RADIO_MA = 24


def plan_of(folder: Path, site: dict[str, Any]) -> Plan:
    path = folder / "site.yaml"
    path.write_text(json.dumps(site), "utf-8")
    return make_plan(load_site(path))


def promised_hours(plan: Plan) -> float:
    return plan.uncertainty.lifetime_90_hours if plan.uncertainty else math.nan


def real_lives_hours(plan: Plan, currents_ma: Currents) -> list[float]:
    """By node. The cells are ideal, so a life is a capacity over a current."""
    return [(node.capacity_mah or 0) / currents_ma[node.id] for node in plan.nodes]


def orchard_currents_ma(first: date, after: date, ids: list[str]) -> Currents:
    """The site's ids are the ends of the log's addresses."""
    logged = means(ORCHARD, first, after)
    return {name: ma for name in ids for mote, (ma, _) in logged.items() if mote.endswith(name)}


def orchard_rows(folder: Path) -> list[list[object]]:
    site = yaml.safe_load((NETWORKS / "peach_site.yaml").read_text("utf-8"))
    ids = [node["id"] for node in site["nodes"]]
    real_ma = orchard_currents_ma(date(2016, 8, 1), date(2016, 11, 1), ids)
    after_may_ma = orchard_currents_ma(date(2016, 6, 1), date(2016, 11, 1), ids)
    links = {"links": str(NETWORKS / "peach_links_july.csv"), "links_include_acks": True}
    may = {"log": str(ORCHARD), "from": "2016-05-01", "to": "2016-05-31"}
    july = {"log": str(ORCHARD), "from": "2016-07-01", "to": "2016-07-31"}
    logged = site | {"node_defaults": {"voltage": "3.6 V"}}
    cases = [
        ("Positions alone", site, real_ma),
        ("July's link qualities", site | {"power_model": site["power_model"] | links}, real_ma),
        ("July's log", logged | {"measurements": july}, real_ma),
        ("The first month's log (May)", logged | {"measurements": may}, after_may_ma),
    ]
    uniform_mah = site["budget"] // len(ids) * 2400
    rows = []
    for name, planned, currents_ma in cases:
        plan = plan_of(folder, planned)
        real_hours = min(real_lives_hours(plan, currents_ma))
        uniform_hours = uniform_mah / max(currents_ma.values())
        years = [f"{hours / 8766:.1f}" for hours in (promised_hours(plan), real_hours)]
        ratios = [f"{real_hours / hours:.2f}" for hours in (promised_hours(plan), uniform_hours)]
        rows.append(list[object]([name, *years, *ratios]))
    return rows


def lossy_site(interval_s: float) -> dict[str, Any]:
    places = positions("lossy")
    return {
        "budget": 20 * (len(places) - 1),
        "cells": [{"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}],
        "pack": {"series": 1, "max_strings": 40},
        "supply": {"load": "current"},
        "sink": "S",
        "power_model": {
            "radio": {"preset": "cc2538", "output": "0 dBm"},
            "mac": "tsch",
            "links": str(NETWORKS / "rpl_lossy_links.csv"),
            "baseline": "20 uW",
            "report_interval": f"{interval_s} s",
            "payload": "32 B",
            "routing": "adaptive",
            "tolerance": f"{TOLERANCE:.0%}",
        },
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()],
    }


def overheard_ma(row: dict[str, str]) -> float:
    """The current for frames that a node heard and did not ack, beyond its idle listening.

    Each has 6 B of preamble, takes 32 µs a byte, and saves half of a slot's 2.2 ms of listening.
    """
    frames = int(row["rx_noack_slots"])
    on_air_s = (int(row["rx_noack_bytes"]) + 6 * frames) * 32e-6
    return RADIO_MA * (on_air_s - frames * 1.1e-3) / RUN_S


def against_runs(plan: Plan, runs: list[Currents]) -> list[str]:
    """Our current over theirs, real life over promised, and how often the promise held."""
    ours_over_real = statistics.median(
        (node.current_ma or 0) / run[node.id] for run in runs for node in plan.nodes
    )
    lives_hours = np.array([real_lives_hours(plan, run) for run in runs])
    normal = np.random.default_rng(0).standard_normal((DRAWS, *lives_hours.shape))
    with_errors_hours = (lives_hours / (1 + TOLERANCE) ** normal).min(axis=2)
    return [
        f"{ours_over_real:.3f}",
        f"{np.median(lives_hours.min(axis=1)) / promised_hours(plan):.2f}",
        f"{(with_errors_hours >= promised_hours(plan)).mean():.0%}",
    ]


def lossy_rows(folder: Path, period: str) -> list[list[str]]:
    whole: dict[str, Currents] = defaultdict(dict)
    less_overheard: dict[str, Currents] = defaultdict(dict)
    for row in rows_of("rpl_lossy_runs.csv"):
        if row["period"] == period:
            current_ma = float(row["current_uA"]) / 1000
            whole[row["run"]][row["node"]] = current_ma
            less_overheard[row["run"]][row["node"]] = current_ma - overheard_ma(row)
    interval_s = LOSSY_INTERVALS_S[period]
    plan = plan_of(folder, lossy_site(interval_s))
    return [
        [f"{interval_s} s", name, *against_runs(plan, list(runs.values()))]
        for name, runs in (("In full", whole), ("Without overheard frames", less_overheard))
    ]


def main() -> None:
    if not NETWORKS.is_dir():
        print(f"promises: skipped, as {NETWORKS} is absent")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        headings = [
            "Report interval",
            "Simulated current",
            "Modelled ÷ simulated",
            "Real ÷ promised",
        ]
        rows = [row for period in LOSSY_INTERVALS_S for row in lossy_rows(folder, period)]
        publish("lossy", table([*headings, "Promise kept"], rows))
        headings = ["Planned from", "Promised, years", "Real life, years", "Real ÷ promised"]
        publish("orchard", table([*headings, "Real ÷ uniform packs"], orchard_rows(folder)))
