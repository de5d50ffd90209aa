"""From a column's texts to its values: missing, numbers, dates or words."""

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
from ..prepare.variable import recoded
from ..states import MANY_STATES
from .columns import Options, RawColumn, from_codes


def markers_among_numbers(columns: Iterable[RawColumn]) -> set[str]:
    """The texts, such as "*", that a file shows to be missing by having them in a column of numbers or dates."""
    shown: set[str] = set()
    for texts in (column.categories.tolist() for column in columns if isinstance(column, pd.Categorical)):
        odd = {text for text in texts if len(text) < 7 and markers.AMONG_NUMBERS.fullmatch(text)}
        if odd - shown and _are_numbers(texts):
            shown |= odd
    return shown


def _are_numbers(texts: list[str]) -> bool:
    absent = markers.find_markers(texts, None)
    return bool(find_scale([t for t in texts if t not in absent and not markers.AMONG_NUMBERS.fullmatch(t)]))


def find_absent(column: RawColumn, given: list[str] | None, shown: set[str], declared: Collection[str]) -> set[str]:
    """A column's missing texts: the `given`, or else those usual and `shown` ones that are not `declared` states."""
    if isinstance(column, np.ndarray):
        return set(map(show, np.unique(column[np.isin(column, markers.marked_numbers(given))])))
    texts = column.categories.tolist()
    absent = markers.find_markers(texts, given)
    if given is None:
        own = shown.intersection(texts)
        # A star beside two stars is a rating, and a star alone is a tick.
        is_state = "**" in texts or own | absent == set(texts)
        absent |= own if own and (not is_state or _are_numbers(texts)) else set()
        absent -= {text for text in absent if text and text in declared and not markers.ANYWHERE.fullmatch(text)}
    return absent


def interpret(
    column: RawColumn, absent: set[str], usual_mark: str | None, options: Options, notes: list[str]
) -> RawColumn:
    """The column with NaN where it is `absent`, and with typed categories."""
    if isinstance(column, np.ndarray):
        return np.where(np.isin(column, list(map(float, absent))), np.nan, column) if absent else column
    texts = column.categories.tolist()
    places = [i for i, text in enumerate(texts) if text not in absent]
    present = [texts[i] for i in places]
    values = present if column.ordered or not present else _typed(column, present, usual_mark, options.decimal, notes)
    if values is present and not absent:
        return column
    typed = from_codes(np.arange(len(places)), values, column.ordered)
    if len(typed.categories) < min(len(places), 1_000):
        spellings = defaultdict(list)
        for value, text in zip(typed.tolist(), present, strict=True):
            spellings[value if isinstance(value, str) else show(value)].append(text)
        notes.append(describe_merges(spellings))
    lookup = np.full(len(texts), -1, typed.codes.dtype)
    lookup[places] = typed.codes
    return pd.Categorical.from_codes(recoded(lookup, column.codes), dtype=typed.dtype, validate=False)


def expand(column: RawColumn, compact: bool) -> Any:
    """Text stays categorical. Numbers and dates get a type that pandas can calculate with."""
    if isinstance(column, np.ndarray):
        holes = np.isnan(column)
        if not (np.isfinite(column) & (column == np.floor(column)) | holes).all():
            return column
        whole = np.where(holes, 0, column).astype(np.int64)
    elif column.categories.dtype.kind == "i":
        holes, distinct = column.codes < 0, column.categories.to_numpy()
        size = np.min_scalar_type(-max(-int(distinct.min()), int(distinct.max()) + 1)) if compact else np.int64
        whole = distinct.astype(size)[column.codes]
    else:
        return np.asarray(column) if column.categories.dtype.kind in "fM" else column
    return pd.arrays.IntegerArray(whole, holes) if holes.any() else whole


def _typed(
    column: RawColumn, texts: list[str], usual_mark: str | None, given_mark: str | None, notes: list[str]
) -> Any:
    """An array if all are numbers, or are many sums of money or ISO dates. Otherwise texts, with decimal points."""
    sample = texts[:: len(texts) // 200 + 1]
    if len(texts) > FEW and all(map(ISO.fullmatch, texts)):
        with suppress(ValueError):
            return np.array(texts, "datetime64[us]")
    if not any(character.isdigit() for text in sample for character in text[:10]):
        return texts
    if are_lists(sample):
        return texts
    own_mark, doubtful = decimal_mark(texts)
    mark = given_mark or own_mark or usual_mark or "."
    if mark == "," or not all(map(PLAIN.fullmatch, texts)):
        if sum(respell(text, mark) is not None for text in sample) < len(sample) / 2:
            return texts
        respelled = [respell(text, mark) for text in texts]
        if not given_mark and not own_mark and doubtful and ("," in doubtful or mark == ","):
            notes.append(advise(f"{describe_doubt(doubtful, mark)}. If it is not,", "decimal"))
        elif own_mark == mark == "," and not given_mark:
            notes.append("the comma is read as a decimal mark.")
        original, texts = texts, [new or text for new, text in zip(respelled, texts, strict=True)]
        if not all(PLAIN.fullmatch(text) or INFINITY.fullmatch(text) for text in texts):
            if len(texts) > FEW and is_money(texts):
                amounts = read_amounts(texts, ".")[0]
                if not (has_currency(texts) and _pass_for_labels(column, original, amounts)):
                    example = next(text for text in original if not PLAIN.fullmatch(text))
                    notes.append(f"amounts such as {quoted([example])} are read as numbers.")
                    return amounts
            return texts if mark == "," or doubtful else original
    numbers = np.array(list(map(float, texts)))
    large = [texts[i] for i in np.flatnonzero(np.abs(numbers) >= 2**53) if not INFINITY.fullmatch(texts[i])]
    if (np.abs(numbers) < 2**63).all() and (numbers == np.floor(numbers)).all():
        return np.array([int(Decimal(text)) for text in texts]) if large else numbers.astype(np.int64)
    return numbers if all(Decimal(text) == Decimal(repr(float(text))) for text in large) else texts


def _pass_for_labels(column: RawColumn, texts: list[str], amounts: np.ndarray) -> bool:
    """Whether, without their currency, whole amounts would be taken for codes or, as in a sorted list, identifiers."""
    if (amounts % 1).any():
        return False
    rows = pd.Series(amounts, texts).reindex(column.categories).to_numpy()[column.codes]
    rows = rows[~np.isnan(rows)]
    return len(texts) <= MANY_STATES or is_identifier("", len(np.unique(amounts)), len(rows), rows)
