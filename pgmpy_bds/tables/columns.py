"""What every reader is told, and what it hands back."""

import math
from array import array
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .limits import check_shape

# A categorical of texts, in which an empty cell is "". Many distinct numbers may come as an array of floats, with NaN.
RawColumn = Any
MANY_NUMBERS = 2_000  # From this many distinct numbers on, it pays to keep them from becoming text.
FIRST_INEXACT = 2**53  # From here on, a float cannot hold every whole number.
_ROWS_BETWEEN_CHECKS = 4096


class RawTable(NamedTuple):
    """A table as its file has it. Each mapping is keyed by the tidy name of a column.

    A *tidy* text has no stray spaces or invisible characters.
    """

    names: list[str] | None  # None if the file has no header.
    columns: list[RawColumn]
    declared: Mapping[str, Collection[str]] = {}  # The texts that the file lists as a column's states.
    descriptions: Mapping[str, str] = {}  # The variable labels of SPSS, SAS and Stata.
    nominal: Collection[str] = ()  # The columns whose labelled values have no order.
    weight: str | None = None  # The column by which the file says that its rows are weighted.


class Options(NamedTuple):
    """The arguments of `read_table`, checked."""

    na_values: list[str] | None  # The texts that mean a missing value. In these fields, None asks for the default.
    encoding: str | None
    delimiter: str | None
    decimal: str | None  # The decimal mark, "." or ",".
    header: int | None  # The line of the names, counted from 1, or 0 if there is none.
    skip: int | None  # How many rows under the names are not data.
    sheet: str | None
    n_jobs: int
    every_row: bool = False  # Keep the rows and the named columns that are empty, or hold only an identifier.
    typed: Collection[str] | None = None  # If given, only these columns are interpreted. The others stay as written.

    def is_typed(self, name: str) -> bool:
        """Whether this column's texts are to be tidied and read as values."""
        return self.typed is None or name in self.typed


def from_codes(codes: np.ndarray, values: Any, ordered: bool = False) -> pd.Categorical:
    """A column whose row i holds `values[codes[i]]`. The values may repeat, and a code of −1 takes the last."""
    if isinstance(values, list):
        values = np.array(values, object)
    places, distinct = pd.factorize(values)
    dtype = pd.CategoricalDtype(pd.Index(distinct, distinct.dtype), ordered)
    # A negative number asks for a signed type. The 2 is a margin: pandas widens codes just before a type is full.
    code_type = np.min_scalar_type(-len(places) - 2)  # If pandas would choose the same, that spares a copy.
    return pd.Categorical.from_codes(places.astype(code_type)[codes], dtype=dtype)


def is_exact(numbers: np.ndarray) -> bool:
    """Whether floats hold every digit of these numbers, if they were whole."""
    return not (np.abs(numbers) >= FIRST_INEXACT).any()


def is_empty(cell: str | float) -> bool:
    """Whether a cell of a `RawColumn` is empty."""
    return cell == "" if isinstance(cell, str) else math.isnan(cell)


def is_blank(row: Iterable[str]) -> bool:
    """Whether a row holds nothing but white space."""
    return not any(map(str.strip, row))


def without_midnight(text: str) -> str:
    """The text of a date and time as the date alone, if the time is 00:00:00."""
    return text.removesuffix(" 00:00:00")


class Collector:
    """Gathers rows that list only their filled cells into columns, at four bytes a cell."""

    def __init__(self) -> None:
        self.n_rows = 0
        self.n_filled = 0
        # For each column: the code of each text, and the codes of the rows up to the last filled one.
        self._columns: dict[Any, tuple[dict[str, int], array[int]]] = {}

    def add(self, cells: Iterable[tuple[Hashable, str]]) -> None:
        """Add one row, given as pairs of a column's key and its text."""
        for key, text in cells:
            if key not in self._columns:
                check_shape(self.n_rows, len(self._columns) + 1)
                self._columns[key] = _empty_column()
            code_of, codes = self._columns[key]
            if len(codes) < self.n_rows:  # The rows since the last filled one are empty, which is code 0.
                codes.frombytes(bytes(codes.itemsize * (self.n_rows - len(codes))))
            codes.append(code_of.setdefault(text, len(code_of)))
            self.n_filled += 1
        self.n_rows += 1
        if self.n_rows % _ROWS_BETWEEN_CHECKS == 0:
            check_shape(self.n_rows, len(self._columns))

    def keys(self) -> list[Any]:
        """The keys of the columns, in the order in which they were first met."""
        return list(self._columns)

    def pop(self, key: Hashable) -> pd.Categorical:
        """Take out one column. It is all empty if no row has filled it."""
        code_of, codes = self._columns.pop(key, _empty_column())
        padded = np.pad(np.asarray(codes), (0, self.n_rows - len(codes)))
        return from_codes(padded, list(code_of))


def _empty_column() -> "tuple[dict[str, int], array[int]]":
    return {"": 0}, array("I")  # The empty text has code 0. "I" is an unsigned integer of four bytes.
