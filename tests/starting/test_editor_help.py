import json
import os
import shlex
import subprocess

import jsonschema
import pytest
import yaml

from planner.cli import packplan as group
from planner.starting.starter import example_names
from tests.support.machine import REPOSITORY, tool
from tests.support.named_files import SITE
from tests.support.sites import HEAD


@pytest.fixture
def faults(cli):
    schema = json.loads(cli("schema").stdout)
    jsonschema.Draft7Validator.check_schema(schema)

    def found(text):
        # Editors follow YAML 1.2, where a date is text and a key is always a string.
        document = json.loads(json.dumps(yaml.safe_load(text), default=str))
        return list(jsonschema.Draft7Validator(schema).iter_errors(document))

    return found


@pytest.mark.parametrize("example", [None, *example_names()])
def test_init_links_a_schema_that_accepts_its_site(cli, faults, tmp_path, example):
    cli("init", "site.yaml", *(["--example", example] if example else []))
    text = (tmp_path / "site.yaml").read_text("utf-8")
    linked = text.splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert (tmp_path / linked).read_text() == cli("schema").stdout
    assert faults(text) == []


def test_the_schema_accepts_the_short_forms(faults):
    assert faults(HEAD + "nodes: a.csv\nsink: {id: gw, at: 7}") == []
    assert faults(SITE) == faults(HEAD + "nodes: a.csv\npack:\nsink: 7") == []


@pytest.mark.parametrize(
    "text",
    ["nodes: [{id: a, power: 0.82}]", "nodes: [{id: a, powr: 1 mW}]", "nodes: []", "sink: a"],
)
def test_the_schema_catches_slips(faults, text):
    assert faults(HEAD + text)


def test_every_key_is_described(cli):
    schema = json.loads(cli("schema").stdout)
    for section in (schema, *schema["definitions"].values()):
        for name, rule in section["properties"].items():
            assert rule.get("description"), name


@pytest.mark.parametrize("name", group.commands)
def test_help_has_an_example_that_parses(cli, name):
    example = " ".join(cli(name, "--help").stdout.split("Example:")[1].split())
    words = shlex.split(example.removeprefix('eval "$(').removesuffix(')"').split(" > ")[0])
    assert words[:2] == ["packplan", name]
    group.commands[name].make_context(name, words[2:])


def test_bash_completes_commands_and_choices(installed):
    script = """eval "$(packplan completion bash)"
    try() { COMP_WORDS=(packplan "$@"); COMP_CWORD=$#; COMPREPLY=()
            _packplan_completion packplan; echo "${COMPREPLY[@]}"; }
    try re; try plan --method c"""
    path = f"{installed.parent}{os.pathsep}{os.environ['PATH']}"
    command = [tool("bash"), "-c", script]
    result = subprocess.run(
        command, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert result.stdout == "read replan\nclps\n"


@pytest.mark.parametrize(
    "site", sorted(REPOSITORY.glob("tests/cases/devices/*.yaml")), ids=lambda path: path.stem
)
def test_the_schema_accepts_device_sites(faults, site):
    assert faults(site.read_text("utf-8")) == []


@pytest.mark.parametrize(
    ("device", "is_sound"),
    [
        ("", True),
        ("{radio: sx1276, supply: {min_voltage: 2 V}}", True),
        ("{cells: [aa, {id: energizer-l91, price: 2}]}", True),
        ("{radio: sx1267}", False),
        ("{role: laef}", False),
        ("{batery: aa}", False),
        ("{battery: {cell: aa, serie: 2}}", False),
        ("{supply: {min_volts: 2 V}}", False),
        ("{activities: [{curent: 2 mA}]}", False),
    ],
)
def test_the_schema_judges_a_device(faults, device, is_sound):
    assert (not faults(f"{HEAD}nodes: a.csv\ndevices:\n  d: {device}")) == is_sound
