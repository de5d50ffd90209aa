"""What every reader is told, and what it hands back."""

from array import array
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .limits import check_shape

# A categorical of texts, in which an empty cell is "". Many distinct numbers may come as floats, with NaN.
RawColumn = Any
MANY_NUMBERS = 2_000  # From here on it pays to keep numbers from becoming text.


class RawTable(NamedTuple):
    """A table as its file has it."""

    names: list[str] | None
    columns: list[RawColumn]
    declared: Mapping[str, Collection[str]] = {}  # For a column's name, the texts that the file lists as its states.


class Options(NamedTuple):
    """The arguments of `read_table`, checked."""

    na_values: list[str] | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: int | None
    skip: int | None
    sheet: str | None
    n_jobs: int
    every_row: bool = False  # Keep the rows and the named columns that are empty, or hold only an identifier.


def from_codes(codes: np.ndarray, values: Any, ordered: bool = False) -> pd.Categorical:
    """A column from the places of its rows among `values`, which may repeat. A place of −1 takes the last."""
    places, distinct = pd.factorize(np.array(values, object) if isinstance(values, list) else values)
    dtype = pd.CategoricalDtype(pd.Index(distinct, distinct.dtype), ordered)
    return pd.Categorical.from_codes(places.astype(np.min_scalar_type(-len(places) - 2))[codes], dtype=dtype)


def is_exact(numbers: np.ndarray) -> bool:
    """Whether floats hold every digit of these numbers, if they were whole."""
    return not (np.abs(numbers) >= 2**53).any()


class Collector:
    """Gathers rows that list only their filled cells, at four bytes a cell."""

    def __init__(self) -> None:
        self.n_rows = self.n_filled = 0
        self._columns: dict[Any, tuple[dict[str, int], array[int]]] = {}

    def add(self, cells: Iterable[tuple[Hashable, str]]) -> None:
        for key, text in cells:
            if key not in self._columns:
                check_shape(self.n_rows, len(self._columns) + 1)
                self._columns[key] = {"": 0}, array("I")
            places, codes = self._columns[key]
            if len(codes) < self.n_rows:
                codes.frombytes(bytes(codes.itemsize * (self.n_rows - len(codes))))
            codes.append(places.setdefault(text, len(places)))
            self.n_filled += 1
        self.n_rows += 1
        if not self.n_rows % 4096:
            check_shape(self.n_rows, len(self._columns))

    def keys(self) -> list[Any]:
        return list(self._columns)

    def pop(self, key: Hashable) -> pd.Categorical:
        places, codes = self._columns.pop(key, ({"": 0}, array("I")))
        return from_codes(np.pad(np.asarray(codes), (0, self.n_rows - len(codes))), list(places))
