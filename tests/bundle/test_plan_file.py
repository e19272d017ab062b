import json
from dataclasses import replace

import planner
from planner.bundle.plan_file.reading import read_plan_file
from planner.bundle.plan_file.schema import StoredCell
from planner.site.model.hardware import Cell
from tests.support.sites import AWKWARD_IDS, measured, plan_of


def test_every_figure_of_a_cell_is_stored():
    assert list(StoredCell.__annotations__) == [*Cell.model_fields, "sources"]


def test_what_is_written_is_read_back_and_later_keys_are_passed_over(site_file):
    plan = plan_of(site_file(nodes=measured(*range(1, 12), ids=AWKWARD_IDS), budget=200))
    text = planner.plan_json(plan)
    assert text.isascii()
    document = json.loads(text)
    for record in (document, *document["nodes"], *document["packs"], *document["cells"]):
        record["added_later"] = 1
    stored = read_plan_file(json.dumps(document).encode())
    assert (stored.nodes, stored.packs, stored.cost) == (plan.nodes, plan.packs, plan.cost)


def test_the_fingerprint_ignores_last_digits_and_nothing_more(site_file):
    def mark(plan):
        return json.loads(planner.plan_json(plan))["fingerprint"]

    def nudged(factor):
        nodes = tuple(n._replace(power_mw=n.power_mw * factor) for n in plan.nodes)
        return replace(plan, nodes=nodes, lifetime_hours=plan.lifetime_hours * factor)

    plan = planner.make_plan(planner.load_site(site_file()))
    assert mark(nudged(1 + 1e-14)) == mark(nudged(1 - 1e-14)) == mark(plan) != mark(nudged(1.00001))
