"""A column as its distinct values and a code for each row."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..states import as_list, factorize
from .scale import as_text, typed_kind
from .text import tidy_all

# These sizes choose between two ways to the same result, and so bear only on speed.
_LONG_COLUMN = 2**14  # Rows.
_SAMPLE = 2**12  # The first rows, which show whether most of a column's numbers are distinct.
_MANY_VALUES = 1_000  # With more, only the values that are asked for become Python objects.
_FEW_CODES = 16  # With so few, comparing all rows with each code is quicker than counting them in one pass.
_PIECE = 2**16  # Rows that stay in the processor's cache while they are counted.
_FEWEST_TRANSLATED = 2**12  # Rows, from which `recoded` translates bytes.


class Values:
    """A column as its distinct values, so that the cost of reading them hardly depends on the rows.

    Row i holds `array[codes[i]]`, or is missing if its code is −1. `kind` is the kind of scale that the column's type
    declares, if any: "numbers", "dates" or "times".
    """

    def __init__(self, name: Hashable, column: Any) -> None:
        self.name = name
        self.dtype = column.dtype
        # For a categorical, `factorize` gives its dtype in place of an array of values.
        self.codes, distinct = _factorize_sorted(column) if _is_varied(column) else factorize(name, column)
        self.is_categorical = isinstance(distinct, pd.CategoricalDtype)
        self.array = distinct.categories if isinstance(distinct, pd.CategoricalDtype) else distinct
        self.kind = typed_kind(self.array)

    @property
    def is_ordered(self) -> bool:
        """Whether the column is an ordered categorical."""
        return self.is_categorical and bool(self.dtype.ordered)

    @cached_property
    def objects(self) -> list[Any]:
        """The distinct values as Python objects."""
        return as_list(self.array)

    @cached_property
    def is_text(self) -> bool:
        return self.kind is None and all(isinstance(value, str) for value in self.objects)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct values as texts, without stray spaces and invisible characters."""
        if self.kind is not None:
            return [as_text(value) for value in self.array]
        return tidy_all(self.objects if self.is_text else list(map(as_text, self.objects)))

    def take(self, codes: Any) -> list[Any]:
        """The values of some codes, as Python objects."""
        if len(self.array) > _MANY_VALUES and self.kind is not None:
            return as_list(self.array[codes])
        return [self.objects[code] for code in codes]


def _is_varied(column: Any) -> bool:
    """Whether it is a long column of floats, most of them distinct."""
    if column.dtype != np.float64 or len(column) <= _LONG_COLUMN:
        return False
    return len(np.unique(np.asarray(column[:_SAMPLE]))) > _SAMPLE // 2


def _factorize_sorted(column: Any) -> tuple[np.ndarray, np.ndarray]:
    """As `factorize`, but sorted. A hash table of so many numbers outgrows the cache, and bins need them in order."""
    distinct, codes = np.unique(np.asarray(column), return_inverse=True)
    if not np.isnan(distinct[-1]):  # `unique` puts one NaN last, if there are any.
        return codes, distinct
    code_of_nan = len(distinct) - 1
    return np.where(codes < code_of_nan, codes, -1), distinct[:-1]


def tally(codes: np.ndarray, size: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The rows, or their weight, for each code from 0 to `size` − 1. Rows with the code −1 are not counted."""
    if weights is None and size <= _FEW_CODES and codes.itemsize == 1 and len(codes) > _LONG_COLUMN:
        return np.array([np.count_nonzero(codes == k) for k in range(size)], int)
    step = max(_PIECE, 4 * size)  # Adding a piece's totals must cost less than counting it.
    totals: Any = np.zeros(size + 1, int)  # The first entry is for the code −1.
    for start in range(0, len(codes), step):
        piece = slice(start, start + step)
        codes_from_0 = np.add(codes[piece], 1, dtype=np.intp)
        totals = totals + np.bincount(codes_from_0, None if weights is None else weights[piece], size + 1)
    return np.asarray(totals[1:])


def recoded(lookup: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`lookup[codes]`, for codes from −1 on. Python translates bytes several times faster than NumPy indexes."""
    if lookup.dtype != np.int8 or codes.dtype != np.int8 or len(codes) < _FEWEST_TRANSLATED:
        return np.asarray(lookup[codes])
    # As a byte, the code −1 is 255, and it takes the last of `lookup`.
    translation = lookup[:255].tobytes().ljust(255, b"\0") + lookup[-1:].tobytes()
    as_bytes = bytearray(np.ascontiguousarray(codes).data)
    return np.frombuffer(as_bytes.translate(translation), np.int8)
