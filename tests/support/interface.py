"""What a program can rely on, as a set of lines, so that releases can be compared."""

import inspect
import json

import deploy
import planner
from planner.cli import packplan


def api_lines():
    for package in (planner, deploy):
        for name in package.__all__:
            member, full_name = getattr(package, name), f"{package.__name__}.{name}"
            yield full_name
            if inspect.isfunction(member) or name in ("LineSettings", "Problem"):
                for place, argument in enumerate(inspect.signature(member).parameters.values()):
                    where = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
                    default = "callable" if callable(argument.default) else repr(argument.default)
                    default = "required" if argument.default is argument.empty else default
                    yield f"{full_name} argument {where} {argument.name} {default}"
            elif issubclass(member, Exception):
                yield f"{full_name} exits {member.exit_code}"


def flag_lines():
    for name, command in packplan.commands.items():
        for parameter in command.params:
            for spelling in parameter.opts:
                takes = "flag" if getattr(parameter, "is_flag", False) else "value"
                yield f"packplan {name} {spelling} {takes}"


def key_lines(name, text):
    """The path of every key in a JSON document. Keys that a user names are left out."""

    def paths(value, path):
        if isinstance(value, list):
            for item in value:
                yield from paths(item, f"{path}[]")
        elif isinstance(value, dict) and not path.endswith(_NAMED_BY_USERS):
            for key, item in value.items():
                yield f"{path}.{key}"
                yield from paths(item, f"{path}.{key}")

    return paths(json.loads(text), name)


_NAMED_BY_USERS = (
    "strings",
    "parts",
    "sources",
    "figures",
    "price_breaks",
    "cutoff",
    "temperature",
)

CALIBRATED = """
budget: 40
cells: [{id: energizer-e91, price: 1}, {id: saft-ls14500, price: 4, stock: 5, capacity_spread: 2 %}]
supply: {min_voltage: 2 V, max_voltage: 3.6 V}
sink: {lat: 46, lon: 11}
power_model: {baseline: 50 uW, report_interval: 10 s, payload: 32 B, calibrate: true}
nodes:
  - {id: a, lat: 46.0002, lon: 11, z: 2, power: 70 uW, date: 2026-01-01}
  - {id: b, lat: 46.0004, lon: 11, power: 70 uW}
  - {id: c, lat: 46.0006, lon: 11, power: 70 uW}
  - {id: d, lat: 46.0008, lon: 11}
"""


def output_lines(run, folder, release):
    """`run` gives a command's standard output. `release` is a copy of the first release's files."""
    (folder / "calibrated.yaml").write_text(CALIBRATED)
    (folder / "trace.csv").write_text("Time (s),Current (uA),Voltage (V)\n0,60,3\n1,80,3\n")
    run("init", "--grid", 36, folder / "grid.yaml")
    later = [release / "site-later.yaml", "--from", release / "bundle", "--as-of", "2026-01-15"]
    for command in (
        ["plan", release / "site.yaml", "--dry-run"],
        ["plan", folder / "calibrated.yaml", "--dry-run"],
        ["plan", folder / "grid.yaml", "--dry-run", "--method", "clps"],
        ["replan", *later, "--dry-run"],
        ["diff", release / "bundle", release / "replan"],
        ["status", release / "bundle"],
        ["measure", folder / "trace.csv"],
        ["cells"],
    ):
        yield from key_lines(command[0], run(*command, "--json"))
