"""The speed targets. Each is a ratio of two timings that are taken in turn."""

import platform
import random
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.combined import combined_rows
from benchmarks.engines import exact, grid
from benchmarks.flashing import flash_seconds
from benchmarks.markdown import publish, table
from benchmarks.pages import open_seconds
from benchmarks.ratios import Row, Work, compare, imports, verdict
from benchmarks.timing import PACKPLAN, peak_megabytes, run, seconds
from benchmarks.upkeep import upkeep_rows
from planner import load_site, make_plan
from planner.allocation.select import new_pack_solver
from planner.power.node_powers import node_powers

CELLS = """
cells:
  - {id: aaa, voltage: 1.2 V, capacity: 750 mAh, price: 1.10}
  - {id: aa, voltage: 1.2 V, capacity: 1900 mAh, price: 2.40}
  - {id: d, voltage: 1.2 V, capacity: 9500 mAh, price: 9.90}
pack: {series: 3}
"""

REAL_CELLS = """budget: 3600
pack_levels: 6
cells:
  - {id: energizer-e91, price: 0.60, price_breaks: {500: 0.48, 2000: 0.41}}
  - {id: energizer-l91, price: 2.10, price_breaks: {250: 1.85}, stock: 700}
  - {id: saft-ls14500, price: 4.50, price_breaks: {100: 3.90}, stock: 300}
supply: {min_voltage: 2 V, max_voltage: 3.7 V}
pack: {max_strings: 6, diode_drop: 0.25 V, overhead: 0.80}
nodes:"""


DEVICES = """budget: 3000
cells:
  - {id: energizer-e91, price: 0.60}
  - {id: energizer-l91, price: 2.10}
  - {id: saft-ls14500, price: 4.50}
  - {id: saft-ls26500, price: 12}
supply: {min_voltage: 2 V, max_voltage: 3.7 V}
temperature: 0 to 35 C
pack: {max_strings: 4, diode_drop: 0.25 V, overhead: 0.80}
sink: {x: 320, y: 320}
power_model:
  radio: cc2650
  mac: {type: tsch, schedule: dedicated}
  environment: general
  range: 60 m
  report_interval: 10 min
  payload: 32 B
devices:
  relay: {baseline: 8 uA, activities: [], cells: [energizer-l91, saft-ls26500]}
  weather:
    baseline: 12 uA
    cells: [energizer-e91, energizer-l91]
    supply: {max_voltage: 3.6 V}
    activities: [{name: sense, current: 6 mA, time: 1 s}]
  soil:
    role: leaf
    battery: saft-ls26500
    baseline: 5 uA
    activities: [{name: sense, current: 25 mA, time: 0.5 s, every: 20 min}]
  valve:
    role: leaf
    baseline: 4 uA
    pack: {max_strings: 2}
    activities: [{name: switch, charge: 15 mC, every: 6 h}]
  logger:
    role: standalone
    battery: {cell: energizer-l91, series: 2}
    baseline: 14 uA
    activities: [{name: upload, current: 83 mA, time: 5 s, every: 6 h}]
nodes:"""


def write_site(folder: Path, count: int, *, measured: bool, spacing_m: float = 20) -> Path:
    """Modelled sites have no range, so each node has about 100 neighbours at the usual spacing."""
    r = random.Random(count)
    side = round(count**0.5)
    lines = [f"budget: {count * 12}\npack_levels: 10{CELLS}sink: {{x: 0, y: 0}}"]
    lines += ["power_model: {baseline: 60 uW, report_interval: 1 h, payload: 32 B}\nnodes:"]
    for n in range(count):
        x, y = ((step + r.uniform(-0.3, 0.3)) * spacing_m for step in divmod(n, side))
        power = f", power: {r.lognormvariate(-1, 0.6):.4f} mW" if measured else ""
        lines.append(f"  - {{id: n{n}, x: {x:.2f}, y: {y:.2f}{power}}}")
    path = folder / f"site-{count}-{measured}-{spacing_m}.yaml"
    path.write_text("\n".join(lines))
    return path


def write_constrained_site(folder: Path) -> Path:
    """Three chemistries, three enclosures, two temperatures, stock and price breaks."""
    r = random.Random(0)
    lines = [REAL_CELLS]
    for n in range(900):
        power = min(r.lognormvariate(-1, 0.6), 1.5)
        limits = f"max_cells: {r.choice([4, 6, 12])}, temperature: {r.choice([-15, 20])} C"
        lines.append(f"  - {{id: n{n}, power: {power:.4f} mW, {limits}}}")
    path = folder / "constrained.yaml"
    path.write_text("\n".join(lines))
    return path


def write_device_site(folder: Path) -> Path:
    """1,000 modelled nodes of five devices: three with packs to choose, and two with their own."""
    r = random.Random(0)
    lines = [DEVICES]
    for n in range(1000):
        x, y = ((step + r.uniform(-0.3, 0.3)) * 20 for step in divmod(n, 32))
        device = ("relay", "weather", "soil", "valve", "logger")[n % 5]
        lines.append(f"  - {{id: n{n}, device: {device}, x: {x:.2f}, y: {y:.2f}}}")
    path = folder / "devices.yaml"
    path.write_text("\n".join(lines))
    return path


def dry_run(site: Path) -> Work:
    return lambda: run(PACKPLAN, "plan", site, "--dry-run", "--json")


def command_rows(folder: Path) -> Iterator[Row]:
    yield compare("`--help`", lambda: run(PACKPLAN, "--help"), imports, "imports", 0.3)
    site = write_site(folder, 900, measured=True)
    yield compare(
        "`plan --dry-run --json`, 900 measured nodes", dry_run(site), imports, "imports", 1.5
    )
    real = write_constrained_site(folder)
    if not make_plan(load_site(real)).optimal:
        raise RuntimeError("the constrained plan was not proven optimal")
    name = "the same with 3 chemistries, 3 enclosures, 2 temperatures, stock and price breaks"
    yield compare(name, dry_run(real), dry_run(site), "the row above", 10, 3)
    name = "`plan --dry-run --json`, 1,000 nodes of five devices"
    yield compare(name, dry_run(write_device_site(folder)), imports, "imports", 5, 3)
    site = write_site(folder, 900, measured=False)

    def whole_bundle() -> None:
        run(PACKPLAN, "plan", site, "-o", tempfile.mkdtemp(dir=folder))

    yield compare("`plan`, whole bundle, 900 modelled nodes", whole_bundle, imports, "imports", 4)
    for kind, most in (("measured", 10), ("modelled", 12)):
        small, large = (write_site(folder, n, measured=kind == "measured") for n in (10**4, 10**5))
        name = f"`plan --dry-run --json`, 100,000 {kind} nodes"
        yield compare(name, dry_run(large), imports, "imports", most, 5)
        yield compare("the same", dry_run(large), dry_run(small), "10,000 nodes", 12, 3)
        peak_mb = peak_megabytes(PACKPLAN, "plan", large, "--dry-run", "--json")
        yield "its memory", f"{peak_mb:.0f} MB", "", verdict(peak_mb, 1000, " MB")
    flash_s = flash_seconds(folder)
    yield (
        "`flash`, one virtual node, start-up included",
        f"{flash_s:.3f} s",
        "",
        verdict(flash_s, 0.5, " s"),
    )


def bundle_rows(folder: Path) -> Iterator[Row]:
    site = write_site(folder, 10**4, measured=False)
    bundles = []

    def whole_bundle() -> None:
        bundles.append(Path(tempfile.mkdtemp(dir=folder)))
        run(PACKPLAN, "plan", site, "-o", bundles[-1])

    yield compare(
        "`plan`, whole bundle, 10,000 modelled nodes", whole_bundle, imports, "imports", 20, 3
    )
    for page in ("build-sheets.html", "labels.html"):
        if (open_s := open_seconds(bundles[-1] / page)) is not None:
            yield (
                f"opening its `{page}` in Chromium",
                f"{open_s:.3f} s",
                "",
                verdict(open_s, 2, " s"),
            )


def route_rows(folder: Path) -> Iterator[Row]:
    for routing, count, most in (("adaptive", 900, 6), ("planned", 150, 10), ("planned", 900, 40)):
        site = write_site(folder, count, measured=False)
        model = f"routing: {routing}, range: 40 m, tolerance: 10 %, report_interval: 30 s"
        site.write_text(site.read_text().replace("report_interval: 1 h", model))
        name = f"`plan --dry-run --json`, {count} nodes, {routing} routes"
        yield compare(name, dry_run(site), imports, "imports", most, 3)


def engine_rows(folder: Path) -> Iterator[Row]:
    powers = np.random.default_rng(0).lognormal(0, 1, 10**6)
    task = replace(grid(36).task, load=powers, kind=np.zeros(len(powers), dtype=np.int64))

    def solve() -> None:
        new_pack_solver(replace(task)).longest(len(powers) * 2 * 10**4)

    yield compare(
        "Exact engine, 1,000,000 powers", solve, lambda: np.sort(powers), "`numpy.sort`", 6
    )

    # Four times the size would take sixteen times as long if the work were quadratic.
    wide, narrow = (grid(900, per_node=n // 20, max_strings=n) for n in (800, 200))
    yield compare(
        "Exact engine, 7 cells mixed, 800 strings",
        lambda: exact(wide),
        lambda: exact(narrow),
        "200 strings",
        12,
    )
    many, few = (
        load_site(write_site(folder, n, measured=False, spacing_m=round(400 / n**0.5, 2)))
        for n in (40_000, 10_000)
    )
    yield compare(
        "Routing 40,000 nodes in a 400 m square",
        lambda: node_powers(many),
        lambda: node_powers(few),
        "10,000 nodes there",
        12,
        3,
    )


def trace_rows(folder: Path) -> Iterator[Row]:
    trace = folder / "trace.csv"
    currents = np.random.default_rng(0).lognormal(2, 2, 10**5)
    with trace.open("w") as file:
        file.write("Timestamp(ms),Current(uA)\n")
        for start in range(0, 10**7, len(currents)):
            file.writelines(f"{n / 100},{i:.3f}\n" for n, i in enumerate(currents.tolist(), start))
    yield compare(
        "`measure`, 10 million rows",
        lambda: run(PACKPLAN, "measure", trace),
        lambda: np.loadtxt(trace, delimiter=",", skiprows=1),
        "`numpy.loadtxt`",
        3,
        5,
    )
    peak_mb = peak_megabytes(PACKPLAN, "measure", trace)
    yield "its memory", f"{peak_mb:.0f} MB", "", verdict(peak_mb, 200, " MB")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return f"{len(names)} cores of {names[0]}" if names else platform.processor()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            row
            for part in (
                command_rows,
                bundle_rows,
                combined_rows,
                upkeep_rows,
                route_rows,
                engine_rows,
                trace_rows,
            )
            for row in part(Path(scratch))
        ]
    machine = f"Python {platform.python_version()} on {platform.system()}, {processor()}"
    results = table(["Work", "Measured", "Ratio", "Target"], rows)
    publish("speed", f"{machine}. Imports took {seconds(imports):.2f} s.\n\n{results}")
