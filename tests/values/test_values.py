from decimal import Decimal

import pytest

from planner.values import units
from planner.values.angles import parse_latitude, parse_longitude
from planner.values.numbers import BadValueError, parse_money


@pytest.mark.parametrize(
    ("parse", "texts", "value"),
    [
        (units.POWER.parse, ["1e-3 W", "1mW", "1 mw", "1000 uW", "+1.0\u00a0mW"], 1),
        (units.POWER.parse, ["820 uW", "820 µW", "820 μW", "0,82 mW", "0,820 mW", ".82 mW"], 0.82),
        (units.LIFETIME.parse, ["2 yr", "2 years", "24 months", "17 532 h", "730.5 d"], 17532),
        (units.LIFETIME.parse, ["18 months"], 13149),
        (units.CAPACITY.parse, ["3.5 Ah", "3500 mah", "3,500.0 mAh", "3.500,0 mAh"], 3500),
        (units.POSITION.parse, ["30.48", "100 ft", "30,48 m"], 30.48),
        (parse_money, ["$2.40", "2,40 €", "2.4", "USD 2.40"], Decimal("2.40")),
        (parse_latitude, ["46.5", "46,5", "46.5 N", "N46°30'", "46°30'0\"N", "46 30 00"], 46.5),
        (parse_latitude, ["-0.5", "0°30'S", "-0:30:00", "0 30 00 S", "0°30′0″S"], -0.5),
        (parse_longitude, ["11.25W", "W 11 15.0", "−11.25"], -11.25),
    ],
)
def test_spellings_of_one_value_agree_exactly(parse, texts, value):
    assert [parse(text) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (units.POWER.parse, "0.82", "no unit"),
        (units.POWER.parse, "1 MW", "'1 mW'"),
        (units.POWER.parse, "1 mA", "a power cannot be given in 'mA'"),
        (units.POWER.parse, "nan mW", "not a power"),
        (units.POWER.parse, ".inf mW", "not a"),
        (units.POWER.parse, "1e999 mW", "not a plausible"),
        (units.POWER.parse, "0 mW", "more than zero"),
        (units.CAPACITY.parse, "-5 mAh", "more than zero"),
        (units.CAPACITY.parse, "1,200 mAh", "1200 or 1.2"),
        (units.DATA.parse, "32 b", "cannot be given in"),
        (units.LIFETIME.parse, "18 m", "cannot be given in"),
        (parse_money, "0", "more than zero"),
        (parse_money, "nan", "not a number"),
        (parse_money, "1,200", "1200 or 1.2"),
        (parse_latitude, "11.2 E", "swapped"),
        (parse_latitude, "121", "swapped"),
        (parse_latitude, "nan", "not a latitude"),
        (parse_latitude, "46°75'", "not a latitude"),
    ],
)
def test_doubtful_values_are_refused(parse, text, words):
    with pytest.raises(BadValueError) as caught:
        parse(text)
    assert words in f"{caught.value.cause} {caught.value.remedy}"
