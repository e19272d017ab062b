"""A message about a limit names the one that was passed, with the value, and its remedy works."""

import re

import pytest

from planner.errors import InputError
from tests.support.sites import plan_of

CELL = {"id": "c", "voltage": "3 V", "capacity": "1000 mAh", "price": 1}
WORK = {"baseline": "30 uW", "report_interval": "60 s", "payload": "32 B"}
CHIP = {"radio": "cc2538", "mac": "tsch"}
LORA = {"radio": "sx1276"}


@pytest.fixture
def plan(site_file):
    """Plans a line of nodes that starts at the sink."""

    def line(count=1, step_m=2, **model):
        nodes = [{"id": f"n{i}", "x": step_m * (i + 1), "y": 0} for i in range(count)]
        sink = {"id": "S", "x": 0, "y": 0}
        return plan_of(site_file(cells=[CELL], nodes=nodes, sink=sink, power_model=WORK | model))

    return line


def refusal(plan, *line, **model):
    with pytest.raises(InputError) as raised:
        plan(*line, **model)
    (problem,) = raised.value.problems
    return problem


def test_a_mesh_of_10001_nodes_is_told_its_count_and_not_to_shorten_its_range(plan):
    problem = refusal(plan, 10_001, **CHIP)
    assert "has 10,001 nodes, over the limit of 10,000 nodes" in problem.cause
    assert "3,000,000" not in problem.cause
    assert problem.remedy == "You can split it into sites of at most 10,000 nodes."


@pytest.mark.parametrize("routing", ["adaptive", "planned"])
def test_least_energy_routing_is_offered_where_it_lifts_the_limit(plan, monkeypatch, routing):
    monkeypatch.setattr("planner.power.routes.mesh.MOST_NODES", 3)
    problem = refusal(plan, 4, routing=routing)
    assert f"has 4 nodes, over the limit of 3 nodes for {routing} routing" in problem.cause
    offered = re.search(r"'routing: (\S+)'", problem.remedy)[1]
    assert len(plan(4, routing=offered).nodes) == 4


@pytest.mark.parametrize("model", [CHIP, {"routing": "adaptive"}], ids=["chip", "textbook"])
def test_too_many_links_are_counted_and_the_range_that_is_offered_plans(plan, monkeypatch, model):
    monkeypatch.setattr("planner.power.routes.mesh.MOST_LINKS", 60)
    problem = refusal(plan, 9, **model)
    assert "about 100 possible links, over the limit of 60 links" in problem.cause
    assert "nodes" not in problem.cause
    offered = dict(re.findall(r"'(range|environment): ([^']+)'", problem.remedy))
    assert ("environment" in offered) == (model is CHIP)
    assert len(plan(9, **model | offered).nodes) == 9


def test_no_range_is_offered_for_nodes_in_one_place(plan, monkeypatch):
    monkeypatch.setattr("planner.power.routes.mesh.MOST_LINKS", 60)
    assert refusal(plan, 9, 0, **CHIP).remedy == "You can split it into smaller sites."


def test_a_longer_range_is_offered_only_if_the_radio_reaches_that_far(plan):
    assert "raise power_model.range to 80 m" in refusal(plan, 1, 80, range="50 m").remedy
    assert "range" not in refusal(plan, 1, 200, range="50 m").remedy


def test_a_lora_node_past_the_range_is_told_the_range(plan):
    problem = refusal(plan, 1, 80, range="50 m", **LORA)
    assert "past the range of 50 m" in problem.cause
    assert "raise the range" in problem.remedy


@pytest.mark.parametrize(
    ("model", "told"),
    [
        (CHIP | {"payload": "150 B", "header": "6 B"}, "of 104 B: the largest is 156 B"),
        (LORA | {"spreading_factor": 10, "payload": "52 B"}, "sends 52 B, and the limit is 51 B"),
        (
            LORA | {"mac": {"type": "lorawan", "region": "US915"}, "report_interval": "1 s"},
            "reports every 1 s, and each report takes 2.09 s",
        ),
    ],
)
def test_a_warning_gives_the_value_that_passed_its_limit(plan, model, told):
    assert told in " ".join(warning.cause for warning in plan(**model).warnings)
