"""Which of a node's layers wins, and what is said of faulty devices."""

import pytest

import planner
from tests.support.sites import AA, write_site

WINDOW = {"min_voltage": "1 V", "max_voltage": "2 V"}


def loaded(tmp_path, **keys):
    return planner.load_site(write_site(tmp_path / "site.yaml", **keys))


def test_a_node_wins_over_its_device_which_wins_over_the_defaults_and_the_site(tmp_path):
    site = loaded(
        tmp_path,
        temperature="0 to 10 C",
        node_defaults={"weight": 2, "max_cells": 2, "temperature": "0 to 20 C", "power": "1 mW"},
        devices={"d": {"weight": 3, "max_cells": 3, "current": "1 mA", "voltage": "3 V"}},
        nodes=[{"id": "a", "device": "d", "weight": 4}, {"id": "b"}],
    )
    found = [(n.weight, n.max_cells, n.temperature_c, n.measured_mw) for n in site.nodes]
    assert found == [(4, 3, (0, 20), 3), (2, 2, (0, 20), 1)]


def test_sections_are_merged_key_by_key(tmp_path):
    site = loaded(
        tmp_path,
        supply=WINDOW | {"efficiency": "80 %"},
        pack={"max_strings": 5, "overhead": 1},
        node_defaults={"power": "1 mW", "voltage": "1.2 V"},
        devices={"d": {"supply": {"max_voltage": "3 V", "load": "current"}, "pack": {"series": 2}}},
        nodes=[{"id": "a", "device": "d", "pack": {"max_strings": 2}}],
    )
    _, _, supply, pack = site.hardware_of(site.nodes[0])
    assert (supply.min_voltage_v, supply.max_voltage_v, supply.efficiency) == (1, 3, 1)
    assert (pack.series, pack.max_strings, pack.overhead) == (2, 2, 1)


def test_a_nodes_own_cells_displace_its_devices_battery(tmp_path):
    nodes = [{"id": "a", "device": "d", "cells": "aa"}, {"id": "b", "device": "d"}]
    site = loaded(
        tmp_path, devices={"d": {"battery": "saft-ls14500", "power": "1 mW"}}, nodes=nodes
    )
    assert [node.needs_a_pack for node in site.nodes] == [True, False]


def test_a_cell_that_a_device_describes_is_for_that_device_alone(tmp_path):
    devices = {"d": {"cells": [AA | {"id": "big", "capacity": "9000 mAh"}]}}
    nodes = [{"id": "a", "device": "d", "power": "1 mW"}, {"id": "b", "power": "1 mW"}]
    site = loaded(tmp_path, devices=devices, nodes=nodes)
    assert [site.hardware_of(node).cells for node in site.nodes] == [("big",), ("aa",)]


def test_each_kind_of_hardware_gets_a_pack_type_unless_the_site_says_otherwise(tmp_path):
    devices = {f"d{n}": {"pack": {"series": n}} for n in range(1, 7)}
    nodes = [{"id": name, "device": name, "power": "1 mW"} for name in devices]
    assert loaded(tmp_path, devices=devices, nodes=nodes).pack_levels == 6
    assert loaded(tmp_path, devices=devices, nodes=nodes, pack_levels=2).pack_levels == 2


ALONE = "role: standalone, battery: saft-ls14500, baseline: 5 uA"


@pytest.mark.parametrize(
    ("device", "node", "line", "said"),
    [
        (ALONE, "device: e", 4, "there is no device 'e'"),
        ("battery: saft-ls1450, power: 1 mW", "device: d", 2, "Did you mean 'saft-ls14500'"),
        ("batery: saft-ls14500, power: 1 mW", "device: d", 2, "Did you mean 'battery'"),
        ("role: standalone, battery: saft-ls14500", "device: d", 4, "'baseline' is needed"),
        (
            f"{ALONE}, activities: [{{current: 1 mA, every: 1 h}}]",
            "device: d",
            2,
            "an activity needs a charge",
        ),
        (f"{ALONE}, activities: [{{charge: 1 mC}}]", "device: d", 4, "does not say how often"),
        (
            f"{ALONE}, activities: [{{current: 1 mA, time: 2 s, charge: 2 uC, every: 1 h}}]",
            "device: d",
            2,
            "make 2 mC, but its charge is 0.002 mC",
        ),
        (
            f"{ALONE}, activities: [{{current: 1 mA, time: 2 h, every: 1 h}}]",
            "device: d",
            2,
            "takes longer than",
        ),
        (f"{ALONE}, radio: sx1276", "device: d", 4, "is standalone, so its radio"),
        (ALONE, "device: d, parent: b}\n- {id: b, mains: true", 4, "outside the network"),
        (f"{ALONE}, supply: {{min_voltage: 2 V}}", "device: d", 2, "only one of min_voltage"),
    ],
)
def test_a_fault_is_reported_once_at_its_line(tmp_path, device, node, line, said):
    path = tmp_path / "site.yaml"
    path.write_text(f"devices:\n  d: {{{device}}}\nnodes:\n- {{id: a, {node}}}\n")
    (error,) = planner.check_site(path).errors
    assert said in str(error)
    assert error.location.line == line


def test_a_cell_to_build_from_still_needs_its_price(tmp_path):
    devices = {"d": {"cells": ["energizer-l91"], "power": "1 mW"}}
    path = write_site(tmp_path / "site.yaml", devices=devices, nodes=[{"id": "a", "device": "d"}])
    (error,) = planner.check_site(path).errors
    assert "lists no cell 'energizer-l91', so it has no price" in error.cause
