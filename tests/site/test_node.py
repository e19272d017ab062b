from planner.site.model.node import Node
from planner.site.model.site import NodeEntry


def test_a_node_has_an_attribute_for_every_key():
    assert set(Node._fields) == NodeEntry.model_fields.keys()
