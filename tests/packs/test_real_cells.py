"""Each loss and limit against a calculation by hand."""

import json
import math

import pytest

import planner
from planner.site.model.catalogue import GRADES, catalogue
from tests.support.sites import AA, measured, plan_of

E91, L91 = {"id": "energizer-e91", "price": 1}, {"id": "energizer-l91", "price": 2}
SAFT = {"id": "saft-ls14500", "price": 4}
WINDOW = {"min_voltage": "2 V", "max_voltage": "3.6 V"}


@pytest.fixture
def one(site_file):
    """Plans one node of 1 mW."""

    def plan(node=(), **keys):
        return plan_of(site_file(**{"budget": 2, "nodes": [measured(1)[0] | dict(node)]} | keys))

    return plan


@pytest.mark.parametrize(
    ("keys", "hours"),
    [
        ({}, 1200),
        ({"margin": "25 %"}, 900),
        ({"supply": {"efficiency": "80 %"}}, 960),
        ({"supply": {"efficiency": "80 %"}, "node": {"efficiency": "100 %"}}, 1200),
        ({"supply": {"load": "current"}, "node": {"voltage": "0.5 V"}}, 500),
        ({"supply": {"efficiency": "50 %"}, "node": {"load": "current", "voltage": "1 V"}}, 1000),
        ({"cells": [AA | {"shelf_life": "30 days"}]}, 720),
        ({"budget": 4, "pack": {"diode_drop": "0.3 V"}}, 2000 * 0.9),
        ({"pack": {"diode_drop": "0.3 V"}}, 1200),
        (
            {
                "budget": 4,
                "pack": {"diode_drop": "0.3 V"},
                "node": {"load": "current", "voltage": "1 V"},
            },
            2000,
        ),
    ],
)
def test_each_loss_alone(one, keys, hours):
    assert one(**keys).lifetime_hours == pytest.approx(hours)


def test_all_losses_together(one):
    plan = one(
        budget=4,
        cells=[E91],
        supply=WINDOW | {"efficiency": "90 %"},
        temperature="-10 to 30 °C",
        margin="10 %",
        pack={"diode_drop": "0.2 V"},
    )
    assert plan.packs[0].layout == "2S2P energizer-e91"
    # The cut-off is 1.1 V a cell. The curve gives 60 % at a mean of 1.4 V, then 10 % at 1.15 V.
    nominal, cold = 2 * 2850 * 3, (0.192 + 0.961) / 2
    above_cutoff, mean_v = (
        2 * 2850 * 2 * (0.6 * 1.4 + 0.1 * 1.15),
        2 * (0.6 * 1.4 + 0.1 * 1.15) / 0.7,
    )
    usable = above_cutoff * cold * 0.9
    k = -math.log(0.97) / 8766
    from_cells_mw = 1 / 0.9 * mean_v / (mean_v - 0.2)
    hours = math.log(1 + k * usable / from_cells_mw) / k
    assert plan.lifetime_hours == pytest.approx(hours)
    assert plan.nodes[0].energy_mwh == pytest.approx(
        {
            "nominal": nominal,
            "cutoff": nominal - above_cutoff,
            "temperature": above_cutoff * (1 - cold),
            "margin": usable / 9,
            "used": 0,
            "self_discharge": usable - from_cells_mw * hours,
            "shelf_life": 0,
            "diode": from_cells_mw * hours * 0.2 / mean_v,
            "regulator": hours / 0.9 - hours,
            "usable": hours,
        }
    )
    assert plan.configs[0].usable_mah == int(from_cells_mw * hours / mean_v)


def test_the_papers_cells_are_dead_within_a_year_of_a_five_year_plan(one):
    cell = AA | {"capacity": "36525 mAh"}
    assert one(cells=[cell]).lifetime_hours == 5 * 8766
    left_mwh, hours = 5 * 8766, 0
    while left_mwh > 0:
        left_mwh, hours = left_mwh * 0.75 ** (1 / 730.5) - 1, hours + 1
    leaky = one(cells=[cell | {"self_discharge": "25 %/month"}]).lifetime_hours
    assert leaky == pytest.approx(hours, abs=2) and leaky < 8766


def test_chemistries_compete_each_with_its_own_series(site_file):
    nodes = measured(1, 1)
    nodes[1] |= {"temperature": "-50 °C"}
    supply = {"min_voltage": "2.5 V", "max_voltage": "5 V"}
    plan = plan_of(site_file(budget=7, cells=[E91, SAFT], supply=supply, nodes=nodes))
    layouts = {pack.id: pack.layout for pack in plan.packs}
    assert [layouts[n.pack] for n in plan.nodes] == ["3S1P energizer-e91", "1S1P saft-ls14500"]
    (barred,) = plan.exclusions
    assert (barred.cell, barred.nodes) == ("energizer-e91", ("n1",))
    assert "down to -18 °C" in barred.reason


@pytest.mark.parametrize(
    ("node", "keys", "strings"),
    [
        ({"peak_current": "120 mA"}, {}, 1),
        ({"peak_current": "600 mA"}, {}, 3),
        ({"peak_current": "120 mA"}, {"cells": [SAFT | {"max_current": "50 mA"}]}, 3),
        ({"power": "400 mW", "voltage": "3.6 V", "load": "current"}, {}, 3),
        ({"power": "400 mW", "voltage": "3.6 V", "load": "current", "weight": 0.1}, {}, 3),
        # Saft has 3.06 V at 80 mA and 3.36 V at 30 mA; at -20 °C, 3.0 V at only 10 mA.
        ({"peak_current": "80 mA"}, {"supply": {"min_voltage": "3 V", "max_voltage": "4 V"}}, 1),
        ({"peak_current": "80 mA"}, {"supply": {"min_voltage": "3.25 V", "max_voltage": "4 V"}}, 3),
        (
            {"peak_current": "40 mA", "temperature": "-20 C"},
            {"supply": {"min_voltage": "3 V", "max_voltage": "4 V"}},
            5,
        ),
    ],
)
def test_the_peak_and_the_mean_current_each_take_strings(one, node, keys, strings):
    plan = one(node, **{"budget": None, "target_lifetime": "1 h", "cells": [SAFT]} | keys)
    assert plan.packs[0].string_count == strings


def test_a_peak_through_a_resistance_raises_the_cutoff(one):
    cell = {"id": "c", "voltage": "3 V", "capacity": "1 Ah", "price": 2, "resistance": "10 ohm"}
    cell["capacity_at_cutoff"] = {"2 V": "100 %", "3 V": "0 %"}
    node = {"peak_current": "40 mA", "voltage": "1 V", "load": "current"}
    assert one(node, cells=[cell], supply=WINDOW).lifetime_hours == pytest.approx(600)


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"cells": [SAFT], "supply": WINDOW}, "within 2 to 3.6 V, as a cell runs from 3.67 V"),
        ({"cells": [E91], "supply": WINDOW, "pack": {"series": 3}}, "a string of 3 does not"),
        ({"cells": [E91], "temperature": "140 °F"}, "up to 55 °C"),
        ({"cells": [SAFT], "node_defaults": {"peak_current": "3 A"}}, "at 250 mA for each string"),
        ({"cells": [SAFT], "nodes": measured(2000)}, "the mean current of node n0"),
        (
            {
                "cells": [AA | {"resistance": "9 ohm"}],
                "supply": WINDOW,
                "node_defaults": {"peak_current": "2 A"},
            },
            "pulls every pack that fits below 2 V",
        ),
        (
            {"cells": [E91], "supply": WINDOW, "node_defaults": {"max_cells": 1}},
            "more cells than max_cells",
        ),
        ({"cells": [E91], "node_defaults": {"max_mass": "20 g"}}, "heavier than max_mass"),
        ({"node_defaults": {"max_mass": "20 g"}}, "its mass is not given"),
    ],
)
def test_says_why_a_cell_cannot_be_used(cli, site_file, keys, why):
    result = cli("plan", site_file(**keys))
    assert result.returncode == 3
    assert why in result.stderr
    assert why in cli("check", "site.yaml").stderr


def test_parts_and_spares_are_in_the_budget_and_the_list(site_file):
    parts = [
        {"id": "holder", "price": 0.5, "per": "string"},
        {"id": "lead", "price": 0.25, "quantity": 2},
    ]
    pack = {"series": 2, "diode_drop": "0.4 V", "overhead": 1}
    keys = {"budget": None, "target_lifetime": "2000 h", "nodes": measured(1, 2)}
    plan = plan_of(site_file(**keys, parts=parts, pack=pack, spares="10 %"))
    bought = {line.item: (line.quantity, line.spares) for line in plan.purchases}
    assert bought == {
        "aa": (7, 1),
        "holder": (4, 1),
        "lead": (5, 1),
        "blocking diode": (3, 1),
        "pack overhead": (2, 0),
    }
    assert plan.cost == 7 * 2 + 4 * 0.5 + 5 * 0.25 + 2


@pytest.mark.parametrize(
    ("keys", "words", "warned"),
    [
        ({"cells": [E91]}, "without diodes", True),
        ({"cells": [E91], "pack": {"diode_drop": "0.1 V"}}, "without diodes", False),
        ({"cells": [{"id": "eneloop-aa", "price": 1}]}, "without diodes", False),
        ({"cells": [AA | {"chemistry": "LiPo"}]}, "bare lithium-ion", True),
        ({"cells": [AA | {"chemistry": "Li-ion", "protected": True}]}, "bare lithium", False),
        ({"cells": [L91], "budget": 4}, "dangerous goods", False),
        ({"cells": [L91], "budget": 6}, "over 2 g of lithium in a pack", True),
        ({"cells": [{"id": "saft-ls26500", "price": 2}]}, "over 1 g of lithium in a cell", True),
        ({"cells": [{"id": "samsung-35e", "price": 1}], "budget": 8}, "over 100 Wh", False),
        (
            {
                "cells": [{"id": "samsung-35e", "price": 1}],
                "budget": 9,
                "pack": {"max_strings": 9},
                "node": {"power": "5 mW"},
            },
            "over 100 Wh",
            True,
        ),
        (
            {
                "cells": [AA, AA | {"id": "b", "price": 1, "stock": 1}],
                "budget": 3,
                "pack": {"mixing": True},
            },
            "different cells are mixed",
            True,
        ),
        (
            {"cells": [SAFT], "budget": 4, "temperature": "-50 C"},
            "so the plan uses the -40 °C figure",
            True,
        ),
        (
            {"cells": [SAFT], "budget": 4, "temperature": "80 C"},
            "so the plan uses the 70 °C figure",
            True,
        ),
        ({"cells": [SAFT], "budget": 4, "temperature": "-20 to 70 C"}, "not known", False),
        ({"cells": [AA | {"chemistry": "alkaline"}]}, "Energizer E91 (AA) are assumed", True),
        ({"cells": [E91], "temperature": "-10 C"}, "at -10 °C", False),
        (
            {"cells": [{"id": "energizer-l92", "price": 1}], "temperature": "-10 C"},
            "at -10 °C is estimated from the Energizer L91",
            True,
        ),
    ],
)
def test_warnings(one, keys, words, warned):
    assert any(words in warning.cause for warning in one(**keys).warnings) == warned


@pytest.mark.parametrize("name", catalogue())
def test_every_catalogue_figure_has_a_grade_and_a_source(one, cli, name):
    (cell,) = json.loads(planner.plan_json(one(cells=[{"id": name, "price": 2}])))["cells"]
    assert {"voltage", "capacity"} <= cell["sources"].keys() and "price" not in cell["sources"]
    shown = cli("cells", name).stdout
    assert all(f["grade"] in GRADES and f["source"] in shown for f in cell["sources"].values())


def test_an_overridden_figure_loses_the_catalogues_source(one):
    own = {"id": "mine", "catalogue": "energizer-l91", "capacity": "3 Ah", "price": 2}
    (cell,) = json.loads(planner.plan_json(one(cells=[own])))["cells"]
    assert (cell["capacity_mah"], cell["mass_g"]) == (3000, 15)
    assert "capacity" not in cell["sources"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"cells": [{"id": "energiser-l91", "price": 1}]}, "Did you mean 'energizer-l91'"),
        ({"cells": [{"id": "energizer-l91"}]}, "'price' is missing"),
        ({"cells": [E91 | {"voltage": "3 V"}]}, "not between"),
        ({"margin": 0.1}, "not a percentage"),
        ({"temperature": 20}, "with a unit"),
        ({"supply": {"min_voltage": "2 V"}}, "only one of"),
        ({"supply": {"load": "current"}}, "needs the voltage"),
        ({"supply": {"load": "current", "efficiency": "80 %"}}, "efficiency cannot be used"),
        ({"parts": [{"id": "h", "price": 1, "cells": "ab"}]}, "no cell 'ab'"),
        ({"confidence": "90 %"}, "nothing in the site is uncertain"),
    ],
)
def test_bad_input(cli, site_file, keys, words):
    result = cli("check", site_file(**keys))
    assert result.returncode == 1
    assert words in result.stderr


def test_losses_that_all_nodes_share_keep_the_fast_solver(site_file):
    from planner.planning.sizing import prepare_sizing

    nodes = [
        node | {"temperature": f"{20 + i} C", "max_cells": 90 + i}
        for i, node in enumerate(measured(1, 2))
    ]
    site = site_file(cells=[E91, L91], supply=WINDOW, margin="5 %", nodes=nodes)
    assert prepare_sizing(planner.load_site(site)).task.is_ordered


def test_the_catalogue_says_in_words_where_its_figures_come_from(cli):
    rows = {line.split()[0]: line for line in cli("cells").stdout.splitlines() if line}
    assert rows["energizer-l91"].endswith("from the maker")
    assert rows["energizer-e91"].endswith("second-hand")
    assert rows["panasonic-cr2032"].endswith("assumed")
    assert max(map(len, rows.values())) <= 100
    assert "1.8 V second-hand" in " ".join(cli("cells", "energizer-l91").stdout.split())
