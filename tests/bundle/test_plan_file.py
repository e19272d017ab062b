import json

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
