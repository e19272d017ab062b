from types import SimpleNamespace
from typing import NamedTuple

import pytest

from planner.site.log_devices import match_devices, match_logged


class Node(NamedTuple):
    id: str
    aliases: tuple[str, ...] | None = None
    address: int | None = None


@pytest.mark.parametrize("device", ["a", "'a", "gate", "eui-0017AABBCC", "7", "0x07"])
def test_a_device_is_known_by_id_alias_hardware_id_or_address(device):
    nodes = [Node("a", aliases=("gate", "00:17:aa:bb:cc"), address=7), Node("b", address=8)]
    assert match_devices([device], nodes).node_of == {device: "a"}


@pytest.mark.parametrize(("device", "node"), [("7.0", "7"), ("Ga\u0308rten", "G\u00e4rten")])
def test_a_name_that_another_program_respelled_is_matched(device, node):
    assert match_devices([device], [Node(node), Node("70")]).node_of == {device: node}


def test_a_name_that_fits_two_nodes_is_left_over():
    nodes = [Node("a", aliases=("gate",)), Node("b", aliases=("gate",))]
    assert match_devices(["gate"], nodes).left_over == ["gate"]


def test_numbers_are_not_addresses_in_a_log_that_uses_them_as_ids():
    nodes = [Node("1", address=5), Node("b", address=2)]
    matches = match_devices(["1", "2"], nodes)
    assert matches.node_of == {"1": "1"}
    assert matches.left_over == ["2"]


def test_an_eui_wins_over_a_name_that_was_reused():
    nodes = [
        SimpleNamespace(id="gate", aliases=["70-B3-D5-7E-D0-00-00-01"], address=None),
        SimpleNamespace(id="barn", aliases=None, address=None),
    ]
    moved = SimpleNamespace(id="barn", aliases=("70b3d57ed0000001",))
    renamed = SimpleNamespace(id="new-name", aliases=("70b3d57ed0000002", "barn"))
    assert match_logged([moved], nodes).node_of == {"barn": "gate"}
    assert match_logged([renamed], nodes).node_of == {"new-name": "barn"}
