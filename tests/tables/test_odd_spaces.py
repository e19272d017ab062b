"""A YAML file means what it looks like, whichever blanks it was typed or pasted with."""

import sys
import unicodedata

import pytest
import yaml

from planner import load_site
from planner.errors import InputError
from planner.tables import yaml_tree
from planner.tables.text import Source

SITE = """\
site: Low field   # by the river
budget: 30
cells: [{id: aa, voltage: 1.5 V, capacity: 2500 mAh, price: 1}]

nodes:
  - id: a
    power: 1 mW
  # The far one.
  - id: b
    power: 2 mW
"""
SPACES = [
    chr(code) for code in range(0x21, sys.maxunicode) if unicodedata.category(chr(code)) == "Zs"
]


@pytest.fixture(autouse=True, params=[yaml_tree._LOADER, yaml.SafeLoader], ids=["fast", "python"])
def each_parser(request, monkeypatch):
    monkeypatch.setattr(yaml_tree, "_LOADER", request.param)


def read(text):
    return yaml_tree.read_yaml(Source("site.yaml", text), [])


@pytest.mark.parametrize(
    ("plain", "typed"),
    [
        ("\n\n", "\n\t\n"),
        ("1 mW\n", "1 mW\n \t \n"),
        ("  # The", "\t# The"),
        ("\n", "\t\n"),
        (": ", ":\t"),
        (": ", ":\xa0 "),
        (": ", "\xa0: "),
        ("- ", "-\t"),
        ("\n", "\xa0\n"),
        ("   #", "\xa0#"),
        ("\n", "\u200b\n"),
        (": ", ":\u200b "),
        ("nodes", "\ufeffnodes"),
    ],
)
def test_odd_blanks_between_values_change_nothing(plain, typed):
    root = read(SITE.replace(plain, typed))
    assert root == read(SITE)
    assert root.at("nodes").line == 5


def test_every_space_may_be_any_of_unicodes(tmp_path):
    for space in SPACES:
        (tmp_path / "site.yaml").write_text(SITE.replace(" ", space), "utf-8")
        site = load_site(tmp_path / "site.yaml")
        assert [(node.id, node.power_mw) for node in site.nodes] == [("a", 1), ("b", 2)]
        assert site.cells[0].capacity_mah == 2500


@pytest.mark.parametrize(
    "value",
    [
        "North\xa0gate 2",
        "Lot\xa0#3",
        "'\xa0it''s:\xa0é 1'",
        '"a\\tb\u3000c "',
        "&x a\xa0b",
        "a\u200bb",
    ],
)
def test_the_spaces_inside_a_value_stay_as_typed(value):
    assert read(f"é:\xa0[{value},\xa0b]") == yaml.safe_load(f"é: [{value}, b]")


def test_a_tab_that_indents_a_key_is_still_refused():
    with pytest.raises(InputError, match="a tab is used as indentation") as caught:
        read("nodes:\n\t\n  - id: a\n\tpower: 1 mW\n")
    assert caught.value.problems[0].location.line == 4


def test_a_no_break_space_is_not_blamed_for_another_fault():
    with pytest.raises(InputError) as caught:
        read("site:\xa0Low field\ncells: [{id:\xa0aa}\n")
    problem = caught.value.problems[0]
    assert problem.remedy.startswith("Close the bracket")
    assert problem.location.text == "cells: [{id:\xa0aa}"
