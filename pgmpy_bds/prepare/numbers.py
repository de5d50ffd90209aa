"""The ways to write a number: decimal marks, groups of digits, money and units.

A *mark* is the decimal point or comma. A *plain* number is written as Python would write it, such as -1234.5. An
*amount* is a number with perhaps a currency, a percent sign or a unit. No text beyond `LONGEST_WORD` characters is
either, and `narrow` turns full-width digits and the typographic minus into ASCII.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .text import LONGEST_WORD, narrow

_EXPONENT = r"(?:[eE][+-]?\d\d?\d?)?"
_UNGROUPED = r"0|[1-9]\d*"  # A whole number with a leading zero, such as 007, is a code.
_LAKHS = r"[1-9]\d?(?:,\d\d)+,\d\d\d"  # India writes 1,01,595.


def _number_pattern(mark: str, *grouped: str) -> re.Pattern[str]:
    """A number with this decimal mark, whose whole part may be grouped in any of the given ways."""
    whole_part = "|".join([_UNGROUPED, *grouped])
    return re.compile(rf"[+-]?(?:(?:{whole_part})(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}", re.ASCII)


# Under each decimal mark: what a number looks like, and how it becomes one as Python writes it.
_NUMBER = {
    ".": _number_pattern(".", r"[1-9]\d?\d?(?:[, '’]\d\d\d)+", _LAKHS),
    ",": _number_pattern(",", r"[1-9]\d?\d?(?:[. '’]\d\d\d)+"),
}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
PLAIN = re.compile(rf"-?(?:0|[1-9]\d{{0,40}})(?:\.\d+)?{_EXPONENT}", re.ASCII)
INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE | re.ASCII)
# What comes before the digits, the digits, and what comes after. A unit may end in a power, as m2 does.
_AMOUNT = re.compile(r"(\D{0,8}?)([.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][+-]?\d+)?)(\D{0,12}|\D{2,12}[23])", re.ASCII)
# A currency's code or abbreviation, or nothing.
_CURRENCY = re.compile(
    r"(?:USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|BRL|MXN|ZAR|TRY|RUB|KRW|HKD|SGD|CZK|HUF|AED|IDR"
    r"|Rs\.?|Rp\.?|RM|kr\.?|zł|円|元)?"
)
_FACTORS = {"k": 10**3, "m": 10**6, "b": 10**9, "bn": 10**9}  # Only after a currency: 5 m is a length.
_DIGIT = re.compile(r"\d")
_LIST = re.compile(r"\d+(?:,\d+){2,}")  # Three or more whole numbers between commas.
_UNIT = re.compile(r"[^\W\d_]|[°‰/℃℉㎡]")  # How a unit begins.

_MOST_PLACES = 40  # A number that is further from 1, in powers of ten, is shown with an exponent.
_ENOUGH_VOTES = 1_000  # So many numbers settle the decimal mark. One list outweighs as many.
_TEXTS_FOR_CURRENCY = 200  # So many first texts are searched for one.
_SHARE_WITH_UNIT = 0.9  # Of the amounts, before their unit is taken for the column's.
_LONGEST_ZERO = 5  # Characters, in an accountant's zero such as "US$ -".


class _Amount(NamedTuple):
    """A text such as "-$1.5k", taken apart."""

    factor: int  # What the digits are multiplied by, with the sign: −1000 in that example.
    digits: str
    unit: str  # Empty for money, for percentages and for bare numbers.


def plain(text: str, mark: str) -> str | None:
    """A number as Python writes it, or None for other text. What can only have a decimal point is read with one."""
    if len(text) > LONGEST_WORD:
        return None
    text = narrow(text)
    if _NUMBER[mark].fullmatch(text):
        return text.translate(_TO_PLAIN[mark])
    return text if mark == "," and PLAIN.fullmatch(text) else None


def show(value: Any) -> str:
    """One spelling for equal numbers, with every digit."""
    number = Decimal(str(value))
    if not number.is_finite():
        return str(float(number))
    if abs(number.adjusted()) > _MOST_PLACES:  # `adjusted` is the power of ten of the first digit.
        return str(number.normalize())
    if not number:
        return "0"  # Also for -0.0.
    digits = f"{number:f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def decimal_mark(texts: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark that the texts show, if any; and one, such as 1,234, that reads two ways."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for text in texts:
        amount = _take_apart(text) if "." in text or "," in text else None
        if amount is None:
            continue
        marks = [mark for mark in votes if _NUMBER[mark].fullmatch(amount.digits)]
        if len(marks) == 1:
            votes[marks[0]] += 1
            if votes[marks[0]] > _ENOUGH_VOTES:
                break
        elif marks:
            doubtful = text
        elif _LIST.fullmatch(text):  # Beside 1,2,4 the text 1,2 is a list too.
            votes[","] -= _ENOUGH_VOTES
    winner = max(votes, key=votes.__getitem__)
    return (winner if votes[winner] > 0 else None), doubtful


def common_mark(columns: Iterable[Iterable[str]]) -> str | None:
    """The decimal mark that most columns show, if any does."""
    n_columns = Counter(decimal_mark(texts)[0] for texts in columns)
    winner = max(".,", key=n_columns.__getitem__)
    return winner if n_columns[winner] else None


def are_lists(texts: list[str]) -> bool:
    """Whether any text, such as 1,2,4, can only be a list of answers. Then 1,2 beside it is one too."""
    return any(_LIST.fullmatch(text) and not plain(text, ".") for text in texts)


def respell(text: str, mark: str) -> str | None:
    """A number in its plain form, or an amount with its digits in that form; None for other text."""
    if number := plain(text, mark):
        return number if PLAIN.fullmatch(number) else show(number)
    amount = _take_apart(text)
    if amount is None:
        return None
    number = plain(amount.digits, mark)
    return narrow(text).replace(amount.digits, number, 1) if number else None


def is_money(texts: list[str]) -> bool:
    """Whether all are amounts, in one currency or none."""
    amounts, unit = read_amounts(texts, ".")
    # What is left of each text without its digits, signs, separators and brackets.
    currencies = {re.sub(r"[-+\d\s.,()−]", "", text) for text in texts} - {""}
    return not unit and len(currencies) <= 1 and "%" not in currencies and bool(np.isfinite(amounts).all())


def has_currency(texts: list[str]) -> bool:
    """Whether they are amounts of money, and some name their currency."""
    sample = texts[:_TEXTS_FOR_CURRENCY]
    return any(re.search(r"[^-+\d\s.,()−eE]", text) for text in sample) and is_money(sample)


def describe_doubt(doubtful: str, mark: str) -> str:
    """A remark on a number that reads two ways."""
    (amount,), _ = read_amounts([doubtful], mark)
    return f"{doubtful!r} is ambiguous, and read as {show(amount)}"


def read_amounts(texts: list[str], mark: str, unit: str | None = None, padded: bool = False) -> tuple[np.ndarray, str]:
    """Each text's amount or NaN, and their unit.

    A currency or a percent sign is no obstacle. Another unit is, unless it is `unit` or, by default, nearly all have
    it: 3 kg and 40 g do not compare. With `padded`, 007 is 7.
    """
    if mark == "." and all(map(PLAIN.fullmatch, texts)):
        return np.array(list(map(float, texts))), ""
    amounts = np.full(len(texts), np.nan)
    units = [""] * len(texts)
    for i, text in enumerate(texts):
        if amount := _take_apart(text):
            amounts[i] = _value(amount, mark, padded)
            units[i] = amount.unit
        elif INFINITY.fullmatch(text):
            amounts[i] = float(text)
    if unit is None:
        commonest, count = Counter(units).most_common(1)[0]
        unit = commonest if count >= _SHARE_WITH_UNIT * np.isfinite(amounts).sum() else ""
    amounts[[own not in ("", unit) for own in units]] = np.nan
    return amounts, unit


def _value(amount: _Amount, mark: str, padded: bool) -> float:
    """The amount as a float, or NaN if its digits are no number under this decimal mark."""
    digits = re.sub(r"^0+(?=\d)", "", amount.digits) if padded else amount.digits
    number = plain(digits, mark)
    if not number:
        return np.nan
    if abs(amount.factor) == 1:
        return amount.factor * float(number)
    return float(amount.factor * Decimal(number))  # A product of floats could be off in its last digit.


def _take_apart(text: str) -> _Amount | None:
    """None if the text is no amount. Accountants write −5 as (5) or 5-, and 0 as $ -."""
    if len(text) > LONGEST_WORD:
        return None
    if len(text) <= _LONGEST_ZERO and not _DIGIT.search(text):
        currency = text.strip("- ")
        if currency and _is_currency(currency):
            return _Amount(factor=1, digits="0", unit="") if "-" in text else None
    match = _AMOUNT.fullmatch(narrow(text))
    if match is None:
        return None
    before, digits, after = match.groups()
    currency = before.strip(" +-(")
    is_bracketed = "(" in before
    if is_bracketed != (")" in after) or not _is_currency(currency):
        return None
    unit = after.removeprefix(".").strip(" -)")
    factor = _FACTORS.get(unit.lower(), 1) if currency else 1
    # What follows the digits is a factor, a percent sign, a currency or nothing, and so no unit.
    if factor > 1 or unit == "%" or _is_currency(unit):
        unit = ""
    elif "-" in after or not _UNIT.match(unit):
        return None
    n_minus_signs = (before + after).count("-") + is_bracketed
    if n_minus_signs > 1:
        return None
    return _Amount(factor=-factor if n_minus_signs else factor, digits=digits, unit=unit)


def _is_currency(text: str) -> bool:
    """Whether it is empty, a currency's code, or a sign such as € or US$."""
    if _CURRENCY.fullmatch(text):
        return True
    return len(text) <= len("US$") and unicodedata.category(text[-1]) == "Sc"  # Unicode's class of currency signs.
