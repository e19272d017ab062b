"""The radio model held against other people's figures. Nothing here is fitted to them."""

import json
import math
import random
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import spearmanr

from benchmarks.markdown import publish, table
from benchmarks.routes import LAYOUTS, NETWORKS, RUN_S, rows_of
from planner import Plan, load_site, make_plan
from planner.power.radios.lorawan import OVERHEAD_BYTES, airtime_s

# Spreading factor, kHz, bytes in the frame, and ms.
AIRTIMES = (
    (7, 250, 38, 41.088),
    (7, 125, 38, 82.176),
    (8, 125, 38, 143.872),
    (9, 125, 38, 267.264),
    (10, 125, 38, 493.568),
    (11, 125, 38, 1069.056),
    (12, 125, 38, 1974.272),
    (7, 125, 41, 87.296),
    (11, 125, 41, 1150.976),
    (12, 125, 41, 2138.112),
    (7, 125, 10, 41.216),
    (8, 125, 10, 72.192),
    (12, 125, 50, 2301.952),
)
# Spreading factor, minutes between reports, and years.
CASALS = ((12, 5, 0.26), (12, 60, 2.13), (12, 360, 4.55), (7, 60, 3.76), (7, 360, 5.52))
# The MAC's settings, and the measured share of time on once the network had settled.
ORCHESTRA: dict[str, tuple[dict[str, object], float]] = {
    "test-tsch": ({}, 0.0240),
    "test-tsch-optims": ({"listen_time": "1 ms", "slotframe": 7}, 0.0219),
}
NODES_AT_DEPTH = (6, 8, 8, 2)
TURNAROUND_S = 192e-6
CHOICES = 100

Keys = Mapping[str, object]


class Pair(NamedTuple):
    predicted: float
    source: float

    @property
    def error(self) -> float:
        return self.predicted / self.source - 1


class Score(NamedTuple):
    """On the motes that were not measured. Errors are shares of their real currents."""

    median: float
    worst: float
    rank: float
    """Zero where every mote gets the same figure."""


def plan(folder: Path, nodes: Sequence[Keys], model: Keys, sink: Keys | str = "S") -> Plan:
    """Every node gets one ideal cell."""
    cell = {"id": "ideal", "voltage": "3 V", "capacity": "2400 mAh", "price": 1}
    site = {"budget": len(nodes), "cells": [cell], "pack": {"max_strings": 1}, "sink": sink}
    site |= {"power_model": model, "nodes": nodes}
    (path := folder / "site.yaml").write_text(json.dumps(site))
    return make_plan(load_site(path))


def lora_plan(folder: Path, factor: int, payload: int, model: Keys) -> Plan:
    work = {"spreading_factor": factor, "payload": f"{payload} B"}
    return plan(folder, [{"id": "a", "x": 100, "y": 0}], {**model, **work}, {"x": 0, "y": 0})


def airtime_ms(folder: Path, factor: int, khz: int, size: int) -> float:
    if khz != 125 or size <= OVERHEAD_BYTES:
        return round(1000 * float(airtime_s(np.array(factor), np.array(size), khz * 1e3)), 6)
    model = {"radio": "sx1276", "baseline": "10 uW", "report_interval": "1 h"}
    return lora_plan(folder, factor, size - OVERHEAD_BYTES, model).nodes[0].airtime_ms or math.nan


def casals_years(folder: Path, factor: int, minutes: int) -> float:
    window_ms = (8 if factor > 10 else 12) * 2**factor / 125
    states = [(168.2, 22.1), (83.8, 13.3), (983.3, 27.0), (1000 - window_ms, 27.1)]
    states += [(147.4, 13.2), (268, 21.0), (38.6, 13.3)]
    awake_ms = sum(ms for ms, _ in states)
    radio = {"modulation": "lora", "voltage": "3 V", "rx_current": "38.1 mA", "output": "11 dBm"}
    radio |= {"tx_current": "83 mA", "startup_time": "0 s"}
    model = {
        "radio": {**radio, "sensitivity_at_sf": {7: "-123 dBm", 12: "-136 dBm"}},
        "mac": {"type": "lorawan", "rx1_window": f"{window_ms} ms", "rx2_window": "33 ms"},
        "baseline": f"{45 * 3} uW",
        "report_interval": f"{minutes} min",
        "awake_time": f"{awake_ms} ms",
        "awake_current": f"{sum(ms * ma for ms, ma in states) / awake_ms} mA",
    }
    return lora_plan(folder, factor, 51 if factor > 9 else 242, model).lifetime_hours / 8766


def tsch_shares(folder: Path, parents: Mapping[str, str], model: Keys) -> dict[str, float]:
    """On a given tree, whose links lose nothing."""
    nodes = [{"id": node, "parent": parent} for node, parent in parents.items()]
    links = [{"from": node, "to": parent, "delivery": "100 %"} for node, parent in parents.items()]
    made = plan(folder, nodes, {"radio": "cc2538", "baseline": "10 uW", "links": links, **model})
    return {node.id: node.radio_on_share or math.nan for node in made.nodes}


def orchestra_share(folder: Path, setup: str) -> float:
    """The mean over the nodes. A request on its way down is counted as one more report."""
    parents = {}
    above = ["S"]
    for depth, count in enumerate(NODES_AT_DEPTH):
        level = [f"n{depth}-{i}" for i in range(count)]
        parents |= {node: above[i % len(above)] for i, node in enumerate(level)}
        above = level
    model = {"mac": {"type": "tsch", **ORCHESTRA[setup][0]}, "report_interval": "12 s"}
    shares = tsch_shares(folder, parents, {**model, "payload": "4 B", "header": "20 B"})
    return statistics.mean(shares.values())


def orchestra_whole_run(setup: str) -> float:
    rows = [r for r in rows_of("orchestra_firefly_duty_cycle.csv") if r["setup"] == setup]
    return statistics.mean(float(r["radio_on_pct"]) for r in rows if float(r["mean_hops"])) / 100


def simulated_share(row: Mapping[str, str], turnaround_s: float) -> float:
    """A frame comes halfway through the 2.2 ms of listening, and an ack through its 0.4 ms."""
    frame_s = (32 + 29) * 32e-6
    ack_s = 27 * 32e-6 + turnaround_s
    slots_s = {
        "idle_listen": 2.2e-3,
        "receive": 1.1e-3 + frame_s,
        "receive_and_ack": 1.1e-3 + frame_s + ack_s,
        "send": frame_s,
        "send_and_ack": frame_s + 0.2e-3 + ack_s,
    }
    return sum(int(row[kind]) * (turnaround_s + s) for kind, s in slots_s.items()) / RUN_S


def simulator_pairs(folder: Path, layout: str) -> dict[float, list[Pair]]:
    """Every node of every run, without and with a turnaround in the simulator's slots."""
    runs = defaultdict(list)
    pairs = defaultdict(list)
    for row in rows_of(f"rpl_{layout}_runs.csv"):
        runs[row["run"]].append(row)
    model = {"mac": "tsch", "report_interval": f"{LAYOUTS[layout][1]} s", "payload": "32 B"}
    for rows in runs.values():
        shares = tsch_shares(folder, {row["node"]: row["main_parent"] for row in rows}, model)
        for row in rows:
            share = shares[row["node"]]
            for turnaround_s in (0, TURNAROUND_S):
                pairs[turnaround_s].append(Pair(share, simulated_share(row, turnaround_s)))
    return dict(pairs)


def motes() -> dict[str, dict[str, str]]:
    return {row["id"]: row for row in rows_of("peach_junin_motes.csv")}


def five_by_distance() -> list[str]:
    """The nearest to the manager, the farthest, and three evenly between them in rank."""
    east = math.cos(math.radians(33.11519))
    rows = motes()

    def away(name: str) -> float:
        lat = float(rows[name]["lat"])
        lon = float(rows[name]["lon"])
        return math.hypot(lat + 33.11519, east * (lon + 68.4833))

    ranked = sorted(rows, key=away)
    return [ranked[round(i * (len(ranked) - 1) / 4)] for i in range(5)]


def score(predicted: Sequence[float], real: Sequence[float]) -> Score:
    errors = np.abs(np.divide(predicted, real) - 1)
    rounded = np.round(predicted, 6)
    rank = spearmanr(rounded, real)[0] if np.ptp(rounded) else 0
    return Score(float(np.median(errors)), float(errors.max()), float(rank))


def orchard_scores(folder: Path, five: Sequence[str]) -> tuple[Score, Score]:
    """The calibrated model's, and that of giving every other mote the five's mean."""
    rows = motes()
    nodes = []
    for name, row in rows.items():
        nodes.append({"id": name, "lat": float(row["lat"]), "lon": float(row["lon"])})
        if name in five:
            nodes[-1]["current"] = f"{row['current (uA)']} uA"
            nodes[-1]["voltage"] = f"{row['voltage (mV)']} mV"
    radio = {"name": "like an LTP5901, assumed", "voltage": "3.6 V", "rx_current": "4.5 mA"}
    radio |= {"tx_current": "9.7 mA", "output": "8 dBm", "sensitivity": "-93 dBm"}
    model = {"radio": radio, "mac": {"type": "tsch", "schedule": "dedicated"}, "range": "250 m"}
    model |= {"baseline": "30 uW", "report_interval": "30 s", "payload": "32 B"}
    manager = {"id": "manager", "lat": -33.11519, "lon": -68.4833}
    made = plan(folder, nodes, {**model, "calibrate": True}, manager)
    real_ua = {name: float(row["current (uA)"]) for name, row in rows.items()}
    rest = [node for node in made.nodes if node.id not in five]
    real = [real_ua[n.id] for n in rest]
    mean = statistics.mean(real_ua[name] for name in five)
    predicted = [1000 * (node.current_ma or math.nan) for node in rest]
    return score(predicted, real), score([mean] * len(rest), real)


def worst_case_row(name: str, pairs: Sequence[Pair], target: float) -> list[object]:
    """Sums up one kind of check by its largest error, and says whether that meets the target."""
    worst_error = max((pair.error for pair in pairs), key=abs)
    median_error = statistics.median(pair.error for pair in pairs)
    verdict = "met" if abs(worst_error) <= target else "**missed**"
    aim = f"Within {target:.0%}" if target else "Exact"
    return [name, len(pairs), f"{median_error:+.1%}", f"{worst_error:+.1%}", f"{aim}: {verdict}"]


def lora_rows(folder: Path) -> Iterator[list[object]]:
    airtimes = [
        Pair(airtime_ms(folder, factor, khz, size), ms) for factor, khz, size, ms in AIRTIMES
    ]
    yield worst_case_row("LoRa airtime", airtimes, 0)
    lives = [
        Pair(casals_years(folder, factor, minutes), years) for factor, minutes, years in CASALS
    ]
    yield worst_case_row("Life of a LoRaWAN node", lives, 0.05)


def tsch_rows(folder: Path) -> Iterator[list[object]]:
    settled = []
    whole_run = []
    for setup, (_, settled_share) in ORCHESTRA.items():
        share = orchestra_share(folder, setup)
        settled.append(Pair(share, settled_share))
        whole_run.append(Pair(share, orchestra_whole_run(setup)))
    yield worst_case_row("TSCH radio time on a testbed, once settled", settled, 0.15)
    yield worst_case_row("TSCH radio time on a testbed, whole run", whole_run, 0.15)

    by_layout = [simulator_pairs(folder, layout) for layout in LAYOUTS]
    for turnaround_s, words in ((0, "without"), (TURNAROUND_S, "with")):
        pairs = [pair for found in by_layout for pair in found[turnaround_s]]
        yield worst_case_row(f"TSCH radio time in a simulator, {words} turnaround", pairs, 0.1)


def orchard_rows(folder: Path) -> Iterator[list[object]]:
    r = random.Random(0)
    drawn = [r.sample(sorted(motes()), 5) for _ in range(CHOICES)]
    for name, fives in (
        ("Chosen by distance", [five_by_distance()]),
        (f"Chosen at random, {CHOICES} times", drawn),
    ):
        scores = np.array([orchard_scores(folder, five) for five in fives])
        ours, mean = (Score(*each) for each in np.median(scores, axis=0))
        wins = (scores[:, 0, 0] < scores[:, 1, 0]).sum()
        yield [
            name,
            f"Median {ours.median:.0%}, worst {ours.worst:.0%}",
            f"Median {mean.median:.0%}, worst {mean.worst:.0%}",
            f"{wins} of {len(fives)}",
            f"{ours.rank:.2f}",
        ]


def main() -> None:
    if not NETWORKS.is_dir():
        print(f"The radios' table is left as it is: there is no {NETWORKS}")
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        headings = ["What is predicted", "Cases", "Median error", "Worst error", "Target"]
        publish("radios", table(headings, [*lora_rows(folder), *tsch_rows(folder)]))
        headings = [
            "The five measured nodes",
            "Error of the model",
            "Error of their plain mean",
            "Times that the model's median was lower",
            "Model's rank correlation",
        ]
        publish("orchard currents", table(headings, orchard_rows(folder)))
