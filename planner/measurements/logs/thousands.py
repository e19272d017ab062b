"""Numbers such as 1.520 or 1,520, whose mark may separate thousands or decimals.

A wrong guess is out by a factor of 1,000, so such a number is refused if the table gives a reason
to doubt it.
"""

import re
from collections.abc import Sequence

from planner.values.numbers import doubtful_points, has_decimal_commas

GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_HUNDREDS = re.compile(r"[+-]?[1-9][0-9]{2}")


def uses_decimal_commas(columns: Sequence[Sequence[str]], separator: str) -> bool:
    """Whether the table was saved where the comma is the decimal mark. Cells have no units."""
    cells = [cell for column in columns for cell in column]
    if has_decimal_commas(cells, separator) or doubtful_points(cells):
        return True
    return separator == ";" and any(map(_has_grouped_whole_numbers, columns))


def _has_grouped_whole_numbers(cells: Sequence[str]) -> bool:
    """Such as 300 beside 4.620. A program that writes three decimals would write 300.000."""
    pointed = [cell for cell in cells if "." in cell]
    return (
        all(map(GROUPED.fullmatch, pointed))
        and any(cell.endswith("0") for cell in pointed)
        and any(map(_HUNDREDS.fullmatch, cells))
    )


def has_grouped_cell(text: str, separator: str) -> bool:
    """Whether some lines of a table hold a cell such as 1.520."""
    inside_a_cell = rf'[^{re.escape(separator)}\s"]'
    cell = rf"(?<!{inside_a_cell})[+-]?[1-9][0-9]{{0,2}}\.[0-9]{{3}}(?!{inside_a_cell})"
    return "." in text and bool(re.search(cell, text))
