"""From a column's texts to its values: missing, numbers, dates or words.

A `RawColumn` is a categorical of texts or, if it has many numbers, an array of floats. A *marker* is a text that stands
for a missing value, and a *mark* is the decimal point or comma. A `PLAIN` number is written as Python would write it,
and `show` gives one spelling for equal numbers.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ..checks import advise
from ..prepare import markers
from ..prepare.dates import ISO
from ..prepare.kinds import FEW, is_identifier
from ..prepare.numbers import (
    INFINITY,
    PLAIN,
    are_lists,
    decimal_mark,
    describe_doubt,
    has_currency,
    is_money,
    read_amounts,
    respell,
    show,
)
from ..prepare.scale import find_scale
from ..prepare.text import describe_merges, quoted
from ..prepare.values import recoded
from ..states import MANY_STATES
from .columns import FIRST_INEXACT, Options, RawColumn, from_codes
from .notes import Caution
from .rows import SAMPLED_TEXTS

_LONGEST_MARKER = 6  # No text that `markers.AMONG_NUMBERS` matches is longer.
_MANY_VALUES = 1_000  # A column with so many is a measure, in which two spellings of one value need no note.
_FIRST_BEYOND_INT64 = 2**63


def markers_among_numbers(columns: Iterable[RawColumn]) -> set[str]:
    """The texts, such as "*", that a file shows to be missing by having them in a column of numbers or dates."""
    shown: set[str] = set()
    for column in columns:
        if not isinstance(column, pd.Categorical):
            continue
        texts = column.categories.tolist()
        found = {text for text in texts if len(text) <= _LONGEST_MARKER and markers.AMONG_NUMBERS.fullmatch(text)}
        if found - shown and _are_numbers(texts):
            shown |= found
    return shown


def _are_numbers(texts: list[str]) -> bool:
    """Whether the texts, apart from any that may stand for a missing value, are numbers, dates or times."""
    absent = markers.find_markers(texts, None)
    others = [text for text in texts if text not in absent and not markers.AMONG_NUMBERS.fullmatch(text)]
    return find_scale(others) is not None


def find_absent(column: RawColumn, given: list[str] | None, shown: set[str], declared: Collection[str]) -> set[str]:
    """A column's texts that stand for a missing value.

    These are the `given` ones. If none are given, they are the usual markers and those that the file has `shown`
    among numbers, unless the file has `declared` them to be states of this column.
    """
    if isinstance(column, np.ndarray):
        is_marked = np.isin(column, markers.marked_numbers(given))
        return set(map(show, np.unique(column[is_marked])))
    texts = column.categories.tolist()
    absent = markers.find_markers(texts, given)
    if given is not None:
        return absent
    shown_here = shown.intersection(texts)
    if shown_here:
        # A star beside two stars is a rating, and a star alone is a tick.
        may_be_states = "**" in texts or shown_here | absent == set(texts)
        if not may_be_states or _are_numbers(texts):
            absent |= shown_here
    # `ANYWHERE` matches labels such as ".n: No answer", which are missing even if they are declared.
    states = {text for text in absent if text and text in declared and not markers.ANYWHERE.fullmatch(text)}
    return absent - states


def interpret(
    column: RawColumn, absent: set[str], usual_mark: str | None, options: Options, remarks: dict[str, str]
) -> RawColumn:
    """The column with NaN where it is `absent`, and with typed categories. `remarks` gets a text for each kind.

    `usual_mark` is the one that most of the file's columns show, if any.
    """
    if isinstance(column, np.ndarray):
        if not absent:
            return column
        return np.where(np.isin(column, list(map(float, absent))), np.nan, column)
    texts = column.categories.tolist()
    places = [i for i, text in enumerate(texts) if text not in absent]
    present = [texts[i] for i in places]
    values = present
    if present and not column.ordered:  # The file has declared an ordered column's states.
        values = _typed(column, present, usual_mark, options.decimal, remarks)
    if values is present and not absent:  # `_typed` gives back the same list if it changes nothing.
        return column

    typed = from_codes(np.arange(len(present)), values, column.ordered)  # The value of each present text.
    if len(typed.categories) < min(len(present), _MANY_VALUES):
        spellings = defaultdict(list)
        for value, text in zip(typed.tolist(), present, strict=True):
            spellings[value if isinstance(value, str) else show(value)].append(text)
        remarks["spellings"] = describe_merges(spellings)
    # For each old code the new one, or −1 if its text is absent.
    new_codes = np.full(len(texts), -1, typed.codes.dtype)
    new_codes[places] = typed.codes
    # `recoded` is a faster new_codes[column.codes].
    return pd.Categorical.from_codes(recoded(new_codes, column.codes), dtype=typed.dtype, validate=False)


def expand(column: RawColumn, compact: bool) -> Any:
    """The column as `read_table` gives it. Text stays categorical; numbers and dates get a type to calculate with."""
    if isinstance(column, np.ndarray):
        holes = np.isnan(column)
        is_whole = np.isfinite(column) & (column == np.floor(column))
        if not (is_whole | holes).all():
            return column
        return _integers(np.where(holes, 0, column).astype(np.int64), holes)
    kind = column.categories.dtype.kind  # NumPy's letter: "f" for floats, "M" for dates and "i" for integers.
    if kind in "fM":
        return np.asarray(column)
    if kind != "i":
        return column
    distinct = column.categories.to_numpy()
    if compact:
        reach = max(-int(distinct.min()), int(distinct.max()) + 1)  # A signed type that holds −reach holds them all.
        distinct = distinct.astype(np.min_scalar_type(-reach))
    return _integers(distinct[column.codes], holes=column.codes < 0)


def _integers(numbers: np.ndarray, holes: np.ndarray) -> Any:
    """NumPy's integers, or pandas' if some are missing."""
    return pd.arrays.IntegerArray(numbers, holes) if holes.any() else numbers


def _typed(
    column: RawColumn, texts: list[str], usual_mark: str | None, given_mark: str | None, remarks: dict[str, str]
) -> Any:
    """An array if all texts are numbers, or many sums of money or ISO dates. Otherwise texts, with decimal points."""
    if len(texts) > FEW and all(map(ISO.fullmatch, texts)):  # Up to FEW distinct dates stay texts, and so states.
        with suppress(ValueError):  # Such as 30 February.
            return np.array(texts, "datetime64[us]")
    sample = texts[:: len(texts) // SAMPLED_TEXTS + 1]  # At most SAMPLED_TEXTS, evenly spread.
    has_digits = any(character.isdigit() for text in sample for character in text[:10])
    if not has_digits or are_lists(sample):  # Lists are such as 1,2,4.
        return texts

    own_mark, doubtful = decimal_mark(texts)  # `doubtful` is a text such as 1,234, which either mark would fit.
    mark = given_mark or own_mark or usual_mark or "."
    if mark == "." and all(map(PLAIN.fullmatch, texts)):
        return _numbers(texts)
    # `respell` writes a number or an amount with plain digits, and gives None for any other text.
    if sum(respell(text, mark) is not None for text in sample) < len(sample) / 2:
        return texts
    if not given_mark:
        if not own_mark and doubtful and ("," in doubtful or mark == ","):
            remarks["doubt"] = Caution(advise(f"{describe_doubt(doubtful, mark)}. If it is not,", "decimal"))
        elif own_mark == ",":
            remarks["comma"] = "the comma is read as a decimal mark."

    respelled = [respell(text, mark) or text for text in texts]
    if all(PLAIN.fullmatch(text) or INFINITY.fullmatch(text) for text in respelled):
        return _numbers(respelled)
    if len(texts) > FEW and is_money(respelled):
        amounts = read_amounts(respelled, ".")[0]
        if not (has_currency(respelled) and _pass_for_labels(column, texts, amounts)):
            example = next(text for text in texts if not PLAIN.fullmatch(text))
            remarks["amounts"] = f"amounts such as {quoted([example])} are read as numbers."
            return amounts
    # The column stays text. Where a separator could be misread later, its numbers keep their plain digits.
    return respelled if mark == "," or doubtful else texts


def _numbers(texts: list[str]) -> Any:
    """Plain numbers as integers or floats. They stay texts if a float would lose digits of a large one."""
    numbers = np.array(list(map(float, texts)))
    large = [texts[i] for i in np.flatnonzero(np.abs(numbers) >= FIRST_INEXACT) if not INFINITY.fullmatch(texts[i])]
    are_integers = (np.abs(numbers) < _FIRST_BEYOND_INT64).all() and (numbers == np.floor(numbers)).all()
    if are_integers and large:
        return np.array([int(Decimal(text)) for text in texts])
    if are_integers:
        return numbers.astype(np.int64)
    loses_digits = any(Decimal(text) != Decimal(repr(float(text))) for text in large)
    return texts if loses_digits else numbers


def _pass_for_labels(column: RawColumn, texts: list[str], amounts: np.ndarray) -> bool:
    """Whether, without their currency, whole amounts would be taken for codes or, as in a sorted list, identifiers."""
    if (amounts % 1).any():
        return False
    if len(texts) <= MANY_STATES:  # So few whole numbers are states to the `Discretizer`.
        return True
    amount_of_category = pd.Series(amounts, texts).reindex(column.categories).to_numpy()
    rows = amount_of_category[column.codes]
    rows = rows[~np.isnan(rows)]
    # By the values alone, without the column's name.
    return is_identifier("", len(np.unique(amounts)), len(rows), rows)
