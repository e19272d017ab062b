"""Numbers as people type them: decimal commas, thousands separators, currency signs."""

import difflib
import re
from collections.abc import Iterable
from decimal import Decimal

MONEY_PLACES = 4
MAX_MONEY = Decimal(10**9)

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([,.'’_ \u00a0\u202f])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
)
_WITH_MARK = re.compile(r"[+-]?[0-9]+[.,][0-9]+(?:[eE][+-]?[0-9]+)?")
_SIGN = r"[A-Z]{0,2}[$€£¥₹₩₽₺]|[A-Z]{3}"
_MONEY = re.compile(rf"({_SIGN})?\s*(.*?)\s*({_SIGN})?", re.DOTALL)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，＋－％", "0123456789.,+-%")


class BadValueError(ValueError):
    """A value that cannot be read. Whoever catches it knows where it stands."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


def closest(word: str, known: Iterable[str]) -> str:
    """The known name of which `word` may be a misspelling, or an empty text."""
    names = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:60].casefold(), names, n=1, cutoff=0.7)
    return names[close[0]] if close else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The likely spelling of `word`, or else what could stand in its place."""
    names = {name.casefold(): name for name in known}
    if close := closest(word, names.values()):
        return f"Did you mean '{close}'?"
    choices = list(names.values())
    return f"Use one of: {', '.join(choices[:40])}{', ...' if len(choices) > 40 else ''}."


def narrowed(text: str) -> str:
    """The text with ASCII in place of the full-width digits that East Asian keyboards type."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def parse_number(text: str) -> Decimal:
    if _PLAIN.fullmatch(text):
        return Decimal(text)
    typed = text.strip()
    text = narrowed(typed).replace("−", "-")
    if _AMBIGUOUS.fullmatch(text):
        whole = text.replace(",", "")
        fraction = text.replace(",", ".")
        raise BadValueError(
            f"'{typed}' could mean {whole} or {Decimal(fraction).normalize():f}",
            f"Write {whole} or {fraction}.",
        )
    if _PLAIN.fullmatch(pointed := text.replace(",", ".")):
        return Decimal(pointed)
    if grouped := _GROUPED.fullmatch(text):
        digits = grouped[1].replace(grouped[2], "")
        return Decimal(f"{digits}.{grouped[3]}" if grouped[3] else digits)
    raise BadValueError(f"'{typed}' is not a number", "Write a number, such as 12.5.")


def parse_count(text: str, least: int, most: int) -> int:
    number = parse_number(text)
    remedy = f"Write a whole number from {least} to {most}."
    check_range(text, number, least, most, remedy)
    if number != number.to_integral_value():
        raise BadValueError(f"'{text}' is not a whole number", remedy)
    return int(number)


def check_range(
    text: str, value: float | Decimal, least: float, most: float, remedy: str, unit: str = ""
) -> None:
    """Refuse a value that is out of range, and name the limit that it passed."""
    if value < least:
        limit = f"{least:,.15g} {unit}".rstrip()
        raise BadValueError(f"'{text}' is under the lower limit of {limit}", remedy)
    if value > most:
        limit = f"{most:,.15g} {unit}".rstrip()
        raise BadValueError(f"'{text}' is over the limit of {limit}", remedy)


def currency_sign(text: str) -> str:
    parts = _MONEY.fullmatch(text.strip())
    return (parts[1] or parts[3] or "") if parts else ""


def parse_money(text: str, *, zero_ok: bool = False) -> Decimal:
    parts = _MONEY.fullmatch(text.strip())
    has_one_sign = parts is not None and bool(parts[1]) != bool(parts[3])
    amount = parse_number(parts[2] if parts and has_one_sign and parts[2] else text)
    if amount < 0 or (amount == 0 and not zero_ok):
        rule = "cannot be negative" if zero_ok else "must be more than zero"
        raise BadValueError(f"'{text}' {rule}", "Write an amount such as 2.40.")
    if amount > MAX_MONEY:
        raise BadValueError(f"'{text}' is over the limit of {MAX_MONEY:,}", "Check the amount.")
    if amount != round(amount, MONEY_PLACES):
        raise BadValueError(
            f"'{text}' has more than {MONEY_PLACES} decimals",
            f"Round it: {round(amount, MONEY_PLACES)}.",
        )
    return amount


def has_decimal_commas(cells: Iterable[str], separator: str) -> bool:
    """Whether a table's numbers settle that its "1,200" is a little over one."""
    numbers = [cell for cell in cells if _WITH_MARK.fullmatch(cell)]
    commas = [cell for cell in numbers if "," in cell]
    plain = separator == ";" or not all(map(_AMBIGUOUS.fullmatch, commas))
    return bool(commas) and plain and len(commas) == len(numbers)


def doubtful_points(cells: Iterable[str]) -> set[str]:
    """Numbers such as "1.200", where the rest of their table has decimal commas."""
    numbers = [cell for cell in cells if _WITH_MARK.fullmatch(cell)]
    pointed = {cell for cell in numbers if "." in cell}
    is_plain = any("," in cell and not _AMBIGUOUS.fullmatch(cell) for cell in numbers)
    grouped = all(_AMBIGUOUS.fullmatch(cell.replace(".", ",")) for cell in pointed)
    return pointed if is_plain and grouped else set()
