"""A path loss fitted to ten places of a survey, held against the places that it has not seen."""

import csv
import math
import random
import statistics
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from benchmarks.markdown import publish, table
from planner.site.model.link import Environment, LossPoint
from planner.site.path_loss_fit import ENOUGH_POINTS, fit_path_loss

NETWORKS = Path(__file__).parents[2] / "shared" / "data" / "networks"
DRAWS = 200
Z_90 = 1.2816
TRENTO_OUTPUT_DBM = 7
"""This is assumed, as the survey does not state it. The fit's errors do not depend on it."""
NAMES = ("UWA Reid", "UFJF", "Trento")


@dataclass(frozen=True)
class HeldOut:
    """Medians over the draws."""

    rms_db: float
    share_under_bound: float


def surveys(folder: Path) -> dict[str, list[LossPoint]]:
    def rows(name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((folder / name).read_text("utf-8").splitlines()))

    found = defaultdict(list)
    for row in rows("lora_path_loss.csv"):
        found[row["set"]].append(LossPoint(float(row["distance_m"]), float(row["loss_db"])))
    places = {row["id"]: (float(row["x"]), float(row["y"])) for row in rows("trento_positions.csv")}
    levels_dbm = defaultdict(list)
    for row in rows("trento_links.csv"):
        if row["src"] in places and row["dst"] in places:
            levels_dbm[frozenset((row["src"], row["dst"]))].append(float(row["mean_rssi_dBm"]))
    for pair, both_ways in levels_dbm.items():
        distance_m = math.dist(*(places[name] for name in pair))
        found["Trento"].append(
            LossPoint(distance_m, TRENTO_OUTPUT_DBM - statistics.fmean(both_ways))
        )
    return {name: found[name] for name in NAMES}


def errors_db(environment: Environment, points: list[LossPoint]) -> list[float]:
    return [point.loss_db - environment.median_loss_db(point.distance_m) for point in points]


def rms(errors: list[float]) -> float:
    return math.sqrt(statistics.fmean(error**2 for error in errors))


def held_out(points: list[LossPoint], draws: int = DRAWS) -> HeldOut:
    shuffler = random.Random(0)
    errors = []
    shares = []
    for _ in range(draws):
        shuffled = shuffler.sample(points, len(points))
        fit = fit_path_loss(shuffled[:ENOUGH_POINTS])
        unseen = errors_db(fit, shuffled[ENOUGH_POINTS:])
        errors.append(rms(unseen))
        shares.append(statistics.fmean(error <= Z_90 * fit.shadowing_db for error in unseen))
    return HeldOut(statistics.median(errors), statistics.median(shares))


def main() -> None:
    if not NETWORKS.exists():
        print(f"path-loss: skipped, as {NETWORKS} is absent")
        return
    rows = []
    for name, points in surveys(NETWORKS).items():
        found = held_out(points)
        to_all = rms(errors_db(fit_path_loss(points), points))
        held = f"{found.share_under_bound:.0%}"
        rows.append([name, len(points), f"{found.rms_db:.1f} dB", held, f"{to_all:.1f} dB"])
    headings = ["Survey", "Places", "Error at the other places", "90% upper limit held"]
    headings.append("Error if fitted to all places")
    publish("path-loss", table(headings, rows))
