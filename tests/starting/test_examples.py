"""The starter and the examples are plans that an engineer could build as they are."""

import json
import re

import pytest

import planner
from planner.starting.starter import example_names

DESIGNS = [None, *(name for name in example_names() if name != "paper")]
POOR_DESIGN = re.compile("may leak|strings of primary cells|not rated|°C figure")


@pytest.mark.parametrize("example", DESIGNS)
def test_a_site_states_its_conditions_and_gets_sound_packs(cli, tmp_path, example):
    planner.init_site(tmp_path / "site.yaml", example=example)
    text = (tmp_path / "site.yaml").read_text("utf-8")
    assert re.search("(?m)^temperature: ", text)
    assert re.search("(?m)^margin: ", text)
    result = cli("plan", "site.yaml", "--dry-run")
    assert result.returncode == 0
    assert not POOR_DESIGN.search(result.stderr)
    assert "least-energy routes are assumed" not in result.stdout


@pytest.mark.parametrize(
    ("flags", "is_told"),
    [("", True), ("--from s.csv", True), ("--mac ideal", True), ("--mac tsch", False)],
)
def test_a_new_site_says_when_it_counts_no_idle_listening(cli, tmp_path, flags, is_told):
    (tmp_path / "s.csv").write_text("id,x,y\na,0,0\nb,20,0\n")
    cli("init", "site.yaml", *flags.split())
    text = (tmp_path / "site.yaml").read_text("utf-8")
    assert ("NO IDLE LISTENING IS COUNTED" in text) == is_told
    assert not re.search("RPL|Zigbee|Thread", text)


def test_a_site_from_a_survey_does_not_take_its_placeholders_as_certain(cli, tmp_path):
    (tmp_path / "s.csv").write_text("id,x,y\na,0,0\nb,20,0\n")
    cli("init", "site.yaml", "--from", "s.csv")
    plan = json.loads(cli("plan", "site.yaml", "--dry-run", "--json").stdout)
    assert plan["uncertainty"]["lifetime_90_hours"] < 0.9 * plan["lifetime_hours"]
