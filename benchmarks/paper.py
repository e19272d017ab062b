"""Our counterparts of the paper's Tables 2-5 and Figures 4-7, and the gain over CLPS."""

import statistics
import time
from dataclasses import replace

import numpy as np

from benchmarks.engines import SIZES, clps, exact, grid
from benchmarks.markdown import figure, publish, table
from benchmarks.timing import seconds
from planner.allocation.new_packs.ordered.pack_levels import cheapest_levels
from planner.allocation.paper.bounds import linear_fit, v_disc
from planner.allocation.paper.partition import Partition, partition_nodes
from planner.allocation.paper.whole import WholeProblem
from planner.allocation.proof import OutOfTimeError
from planner.bundle.pages.charts import Series, chart
from planner.planning.goal import budget_ticks
from planner.planning.paper import plan_by_clps, run_clps
from planner.planning.sizing import Sizing

PAGE = "paper.md"
MILP_LIMIT_S = 60
SEEDS = 20

# As printed in the paper, by network size or by Dim.
PAPER_CLPS = (3.22, 3.31, 3.59, 5.63, 9.58, 15.11)
PAPER_LINGO = (1.93, 1.99, 3.13, "-", "-", "-")
PAPER_REFERENCE = (3.26, 3.38, 3.70, 5.80, 10.43, 15.59)
PAPER_CLPS_MS = (4, 4, 15, 10, 14, 67)
PAPER_LINGO_S = (125, 405, "106,000", "-", "-", "-")
PAPER_PARTITION = {
    5: (0.66, 0.15, 0.83, 0.18, 0.14, 0.40),
    10: (0.93, 0.56, 0.45, 0.47, 0.18, 1.25),
    15: (0.23, 0.19, 0.11, 0.35, 0.34, 0.82),
    20: (0.24, 0.58, 0.10, 0.71, 0.13, 0.23),
}
PAPER_FIT = {
    3: (0.0077, 1.8983, 0.9994),
    4: (-0.0018, 1.8925, 0.9999),
    5: (-0.0161, 1.8906, 0.9998),
    6: (0.0319, 1.8777, 0.9999),
}
PAPER_QUANTISATION = ((5.45, 6.50, 12.0, 7.11, 5.10, 4.90), (0.72, 0.51, 0.66, 0.78, 0.73, 0.71))


def uniform_hours(sizing: Sizing) -> float:
    uniform = sizing.task.best_uniform(budget_ticks(sizing.site) or 0)
    return uniform.lifetime_hours if uniform else float("nan")


def ideal_partition(sizing: Sizing) -> Partition:
    order = np.argsort(sizing.task.load)
    q, counts = np.unique(sizing.task.load, return_counts=True)
    ends = np.cumsum(counts)
    v, chosen = cheapest_levels(ends.tolist(), q.tolist(), sizing.task.levels)
    return Partition(np.split(order, ends[chosen][:-1]), q[chosen], v, v)


def run_milp(sizing: Sizing) -> tuple[str, str, float]:
    """Its lifetime over uniform, its gap, and its seconds."""
    start = time.perf_counter()
    problem = WholeProblem(replace(sizing.task, time_limit_s=MILP_LIMIT_S))
    try:
        found = problem.longest(budget_ticks(sizing.site) or 0)
    except OutOfTimeError:
        found = None
    taken_s = time.perf_counter() - start
    if found is None:
        return "none", "no plan yet", taken_s
    gap = (
        "proven"
        if found.proof.is_optimal
        else f"gap {(found.proof.bound_hours or 0) / found.lifetime_hours - 1:.0%}"
    )
    return f"{found.lifetime_hours / uniform_hours(sizing):.2f}", gap, taken_s


def table_2() -> None:
    lives = []
    times = []
    for i, count in enumerate(SIZES):
        # Far more strings than a small grid can use would only handicap milp.
        sizing = grid(count, max_strings=40) if count <= 64 else grid(count)
        plan = plan_by_clps(sizing)
        base = uniform_hours(sizing)
        reference = (plan.clps and plan.clps.reference_hours) or 0
        ours = [
            f"{h / base:.2f}"
            for h in (plan.lifetime_hours, reference, exact(sizing).lifetime_hours)
        ]
        milp, gap, milp_s = run_milp(sizing) if count <= 64 else ("-", "", 0)
        lives.append(
            [
                count,
                PAPER_CLPS[i],
                PAPER_REFERENCE[i],
                PAPER_LINGO[i],
                *ours[:2],
                milp,
                f"**{ours[2]}**",
            ]
        )
        clps_s, exact_s = (seconds(lambda m=m, s=sizing: m(s), 15) for m in (clps, exact))
        times.append(
            [
                *(count, PAPER_CLPS_MS[i], PAPER_LINGO_S[i]),
                *(f"{clps_s * 1000:.1f}", f"{exact_s * 1000:.1f}", f"{exact_s / clps_s:.2f}"),
                *((f"{milp_s:.0f} ({gap})", f"{milp_s / exact_s:,.0f}") if milp_s else "--"),
            ]
        )
    theirs = ["Paper CLPS", "Paper ideal", "Paper LINGO"]
    publish(
        "lifetimes",
        table(["Nodes", *theirs, "Our CLPS", "Our ideal", "milp", "Exact"], lives),
        PAGE,
    )
    headings = ["Nodes", "Paper CLPS, ms", "Paper LINGO, s", "Our CLPS, ms", "Exact, ms"]
    publish(
        "engine times", table([*headings, "Exact ÷ CLPS", "milp, s", "milp ÷ exact"], times), PAGE
    )


def table_3() -> None:
    rows = []
    for levels, published in PAPER_PARTITION.items():
        bounds = []
        real = []
        for count in SIZES:
            load = grid(count).task.load
            found = partition_nodes(load, levels)
            bounds.append(f"{abs(1 - found.v_cont / found.v_round) * 100:.2f}")
            real.append(f"{max(0, 1 - v_disc(load, levels) / found.v_round) * 100:.2f}")
        rows += [
            [levels, "Paper bound", *published],
            ["", "Our bound", *bounds],
            ["", "Our real", *real],
        ]
    publish("partition", table(["Pack types", "%", *SIZES], rows), PAGE)


def table_4_and_figure_5() -> None:
    rows = []
    for dim, published in PAPER_FIT.items():
        sizing = grid(36, max_per_type=dim)
        amp_hours = sizing.candidates.capacity_mah / 1000
        cost = sizing.task.prices.list_cost / 1e4
        if fit := linear_fit(amp_hours, cost.astype(float)):
            rows.append([dim, *published, *(f"{n:.4f}" for n in vars(fit).values())])
        if fit and dim == 3:
            front = Series(
                "Non-dominated packs", sorted(zip(amp_hours, cost, strict=True))[::4], line=False
            )
            line = [(x, fit.a + fit.b_per_wh * x) for x in (amp_hours.min(), amp_hours.max())]
            figure(
                "figure-5",
                chart(
                    [front, Series("Linear fit", line, markers=False)],
                    "Capacity (Ah); every fourth pack, Dim 3",
                    "Cost",
                ),
            )
    publish(
        "fit",
        table(
            ["Cells of each kind", "Paper a", "Paper b", "Paper r", "Our a", "Our b", "Our r"], rows
        ),
        PAGE,
    )


def table_5() -> None:
    found = [analysis for count in SIZES if (analysis := plan_by_clps(grid(count)).clps)]
    rows = [
        ["Paper bound", *PAPER_QUANTISATION[0]],
        ["Paper real", *PAPER_QUANTISATION[1]],
        ["Our bound", *(f"{(a.quantisation_error_bound or 0) * 100:.2f}" for a in found)],
        ["Our real", *(f"{a.quantisation_error * 100:.2f}" for a in found)],
    ]
    publish("quantisation", table(["%", *SIZES], rows), PAGE)


def figures() -> None:
    def ranked(name: str, values: "np.typing.ArrayLike") -> Series:
        return Series(name, list(enumerate(np.asarray(values).tolist(), 1)), markers=False)

    sizing = grid(100, levels=4)
    draw_uw = np.sort(sizing.task.load) * 1000
    partition = partition_nodes(sizing.task.load, 4)
    steps = np.repeat(partition.g * 1000, [len(nodes) for nodes in partition.sets])
    series = [ranked("Node power", draw_uw), ranked("Level of its set", steps)]
    figure("figure-4", chart(series, "100 nodes, lightest first", "Power (µW)", log_y=True))

    series = []
    for count in (64, 900):
        for name, method in (("Exact", exact), ("CLPS", clps)):
            setups = {m: grid(count, levels=m) for m in (1, 2, 3, 5, 7, 10, 15, 20, 30, 40)}
            gains = [(m, method(s).lifetime_hours / uniform_hours(s)) for m, s in setups.items()]
            series.append(Series(f"{name}, {count} nodes", gains))
    figure("figure-6", chart(series, "Pack types", "Lifetime ÷ uniform"))

    sizing = grid(400)
    plans = {"Exact": exact(sizing), "Uniform": exact(grid(400, levels=1))}
    series = [ranked(n, np.sort(sizing.task.lives_hours(p.packs)) / 24) for n, p in plans.items()]
    lives = [(node.lifetime_hours or 0) / 24 for node in plan_by_clps(sizing).nodes]
    series.append(ranked("CLPS", sorted(lives)))
    figure("figure-7", chart(series, "400 nodes, first to die first", "Life (days)", log_y=True))


def gains_over_clps() -> None:
    rows = []
    for per_node in (2, 10):
        for mixing in (True, False):
            gains: list[list[float]] = [[], []]
            for count in SIZES:
                for seed in range(SEEDS):
                    sizing = grid(count, seed, per_node=per_node, mixing=mixing)
                    best = exact(sizing).lifetime_hours
                    for column, partition in zip(
                        gains, (None, ideal_partition(sizing)), strict=True
                    ):
                        found = run_clps(sizing, partition)
                        column.append(
                            best / found[0].allocation.lifetime_hours - 1 if found else np.inf
                        )
            if min(map(min, gains)) < -1e-9:
                raise RuntimeError("the exact engine was behind CLPS")
            spans = [
                " / ".join(f"{max(0, f(g)):.1%}" for f in (min, statistics.median, max))
                for g in gains
            ]
            rows.append([per_node, "mixed" if mixing else "matched", len(gains[0]), *spans])
    headings = [
        "Budget a node",
        "Packs",
        "Sites",
        "Over CLPS",
        "Over CLPS given the ideal partition",
    ]
    publish("gains", table(headings, rows), PAGE)


def main() -> None:
    for part in (table_2, table_3, table_4_and_figure_5, table_5, figures, gains_over_clps):
        part()
