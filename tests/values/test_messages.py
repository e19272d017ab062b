"""A message quotes only what was typed, and names the one limit that was passed."""

import re
from functools import partial

import pytest

from planner import load_site
from planner.errors import InputError
from planner.tables import text, yaml_tree
from planner.values import units
from planner.values.fields import parse_text
from planner.values.numbers import BadValueError, parse_count, parse_money, parse_number
from planner.values.temperatures import parse_temperature_range

count = partial(parse_count, least=1, most=100)
share = partial(units.parse_share, least_percent=50, most_percent=99.99)


def refusal(parse, typed):
    with pytest.raises(BadValueError) as caught:
        parse(typed)
    return caught.value


@pytest.mark.parametrize(
    ("parse", "typed"),
    [
        (parse_number, "−1,200"),
        (parse_number, "−x"),
        (parse_money, "€"),
        (parse_money, "1,2,3 EUR"),
        (parse_temperature_range, "-300 to 35 C"),
        (parse_temperature_range, "10 to 35 volts"),
        (parse_temperature_range, "10 to"),
        (parse_text, "Bär\x01"),
    ],
)
def test_only_typed_text_is_quoted(parse, typed):
    for quoted in re.findall("'(.*?)'", refusal(parse, typed).cause):
        assert quoted
        assert quoted in typed


def test_an_unknown_key_is_quoted_as_typed(tmp_path):
    (tmp_path / "site.yaml").write_text("pack: {seris: 2}")
    with pytest.raises(InputError) as caught:
        load_site(tmp_path / "site.yaml")
    assert "'seris' is not a known key under pack" in [p.cause for p in caught.value.problems]


@pytest.mark.parametrize(
    ("parse", "typed", "cause"),
    [
        (count, "0", "'0' is under the lower limit of 1"),
        (count, "101", "'101' is over the limit of 100"),
        (count, "2.5", "'2.5' is not a whole number"),
        (share, "100 %", "'100 %' is over the limit of 99.99 %"),
        (parse_temperature_range, "5 to 350 C", "'350 C' is over the limit of 200 °C"),
    ],
)
def test_the_limit_that_a_value_passed_is_named(parse, typed, cause):
    assert refusal(parse, typed).cause == cause


def test_an_implausible_quantity_is_told_one_limit():
    assert refusal(units.VOLTAGE.parse, "1 mV").cause.endswith("the lower limit is 0.01 V")


def test_a_long_list_is_told_its_length(monkeypatch):
    monkeypatch.setattr(yaml_tree, "MAX_ITEMS", 3)
    with pytest.raises(InputError, match="this list has 6 items, over the limit of 3"):
        yaml_tree.read_yaml(text.Source("a", "[a, b, c, {d: [1, 2]}, [e, f], g]"), [])


def test_a_long_file_is_told_its_length(monkeypatch):
    monkeypatch.setattr(text, "MAX_LINES", 3)
    with pytest.raises(InputError, match="this file has 5 lines, over the limit of 3"):
        text.decode("a", b"x\r\n" * 5)
