"""What is learned about one column: its states, and which value belongs to which."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..states import as_list, factorize
from .markers import find_markers
from .numbers import INFINITY, PLAIN, plain, show
from .scale import Scale, as_text, typed_kind, typed_positions
from .text import LONGEST_WORD, fold, tidy, tidy_all

BLANK, UNSEEN = -1, -2


class Values:
    """A column as its distinct values, so that the cost of reading them hardly depends on the rows."""

    def __init__(self, name: Hashable, column: Any) -> None:
        self.name, self.dtype = name, column.dtype
        self.codes, distinct = _ranked(column) if _is_varied(column) else factorize(name, column)
        self.is_categorical = isinstance(distinct, pd.CategoricalDtype)
        self.array = distinct.categories if isinstance(distinct, pd.CategoricalDtype) else distinct
        self.kind = typed_kind(self.array)

    @cached_property
    def objects(self) -> list[Any]:
        return as_list(self.array)

    @cached_property
    def is_text(self) -> bool:
        return self.kind is None and all(isinstance(value, str) for value in self.objects)

    @cached_property
    def texts(self) -> list[str]:
        if self.kind is not None:
            return [as_text(value) for value in self.array]
        return tidy_all(self.objects if self.is_text else list(map(as_text, self.objects)))

    def take(self, members: Any) -> list[Any]:
        if len(self.array) > 1_000 and self.kind is not None:
            return as_list(self.array[members])
        return [self.objects[i] for i in members]


def _is_varied(column: Any) -> bool:
    return column.dtype == np.float64 and len(column) > 2**14 and len(np.unique(np.asarray(column[: 2**12]))) > 2**11


def _ranked(column: Any) -> tuple[np.ndarray, np.ndarray]:
    """As `factorize`, but sorted. A hash table of so many numbers outgrows the cache, and bins need them in order."""
    distinct, codes = np.unique(np.asarray(column), return_inverse=True)
    return (
        (np.where(codes < len(distinct) - 1, codes, -1), distinct[:-1]) if np.isnan(distinct[-1]) else (codes, distinct)
    )


def tally(codes: np.ndarray, size: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The rows, or their weight, for each code from 0 on. In pieces that stay in the processor's cache."""
    if weights is None and size <= 16 and codes.itemsize == 1 and len(codes) > 2**14:  # Bytes compare many at a time.
        return np.array([np.count_nonzero(codes == k) for k in range(size)], int)
    step = max(2**16, 4 * size)
    total: Any = np.zeros(size + 1, int)
    for i in range(0, len(codes), step):
        piece = np.add(codes[i : i + step], 1, dtype=np.intp)
        total = total + np.bincount(piece, None if weights is None else weights[i : i + step], size + 1)
    return np.asarray(total[1:])


def recoded(lookup: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`lookup[codes]`, for codes from −1 on. Python translates bytes several times faster than NumPy indexes."""
    if lookup.dtype != np.int8 or codes.dtype != np.int8 or len(codes) < 2**12:
        return np.asarray(lookup[codes])
    table = lookup[:255].tobytes().ljust(255, b"\0") + lookup[-1:].tobytes()
    return np.frombuffer(bytearray(np.ascontiguousarray(codes).data).translate(table), np.int8)


def spelling(text: str, mark: str, keep_case: bool) -> str:
    """The same for all the ways to write one state."""
    return (_remembered if len(text) <= LONGEST_WORD else _spelling)(text, mark, keep_case)


def _spelling(text: str, mark: str, keep_case: bool) -> str:
    number = plain(text, mark)
    return show(number) if number else text if keep_case else fold(text)


_remembered = lru_cache(4096)(_spelling)


@dataclass
class Variable:
    """The bins, if any, are the first states. Its fields are plain values and a dtype, fit to be stored."""

    states: list[Any]
    ordered: bool
    typical: list[Any]  # A value of the column for each state.
    dtype: Any  # The column's own.
    known: dict[Any, int]  # The state of each value seen outside the bins, or BLANK.
    mark: str = "."
    keep_case: bool = False
    scale: tuple[Any, ...] | None = None
    edges: list[float] = field(default_factory=list)  # A position on an edge is in the lower bin.
    pooled: int | None = None  # The state of the rare remarks among a measure, and so of any new one.

    @cached_property
    def categories(self) -> pd.CategoricalDtype:
        if all(type(state) is str for state in self.states) or all(type(state) is int for state in self.states):
            return (_shared_dtype if len(self.states) < 20 else _dtype)(tuple(self.states), self.ordered)
        return _dtype(tuple(self.states), self.ordered)

    def locate(self, values: Values) -> np.ndarray:
        """The state of each distinct value, or BLANK or UNSEEN. A bin's label means that bin."""
        if self.scale is not None and values.kind == self.scale[0]:
            return self._place(typed_positions(values.array))
        known = self.known | {state: k for k, state in enumerate(self.states)}
        found = [known.get(value, UNSEEN) for value in values.objects]
        if UNSEEN not in found:
            return np.array(found, np.intp)
        lookup = np.array(found)
        rest = np.flatnonzero(lookup == UNSEEN)
        if self.scale is not None:
            lookup[rest] = self._place(Scale(*self.scale).read([values.texts[i] for i in rest]))
            rest = rest[lookup[rest] == UNSEEN]
        texts, spell = [values.texts[i] for i in rest], partial(spelling, mark=self.mark, keep_case=self.keep_case)
        spellings = {spell(tidy(as_text(value))): k for value, k in known.items()} | {"": BLANK}
        if self.pooled is not None:
            spellings = dict.fromkeys(map(spell, find_markers(texts, None)), BLANK) | spellings
        for i, text in zip(rest, texts, strict=True):
            is_remark = self.pooled is not None and not plain(text, self.mark)
            lookup[i] = spellings.get(spell(text), self.pooled if is_remark else UNSEEN)
        return lookup

    def _place(self, positions: np.ndarray) -> np.ndarray:
        """The state at each position on the scale: its bin, unless the number is known as a code."""
        states = np.where(np.isnan(positions), UNSEEN, np.searchsorted(self.edges, positions))
        for value, k in self.known.items() if self.scale and self.scale[0] == "numbers" else ():
            if PLAIN.fullmatch(text := as_text(value)) or INFINITY.fullmatch(text):
                states[positions == float(text)] = k
        return states

    def with_states(self, kept: list[int]) -> "Variable":
        """A copy with only the states at these rising places. The values of a lost bin join a neighbour."""
        place = {k: new for new, k in enumerate(kept)} | {BLANK: BLANK}
        bins = [k for k in kept if self.scale is not None and k <= len(self.edges)]
        return replace(
            self,
            states=[self.states[k] for k in kept],
            typical=[self.typical[k] for k in kept],
            known={value: place.get(k, UNSEEN) for value, k in self.known.items()},
            scale=self.scale if bins else None,
            edges=[self.edges[k] for k in bins[:-1]],
            pooled=None if self.pooled is None else place.get(self.pooled),
        )

    def column(self, lookup: np.ndarray, codes: np.ndarray) -> pd.Categorical:
        """The states of the rows, from those of the distinct values."""
        small = np.full(len(lookup) + 1, BLANK, np.int8 if len(self.states) < 127 else np.int32)
        small[:-1] = np.maximum(lookup, BLANK)
        return pd.Categorical.from_codes(recoded(small, codes), dtype=self.categories, validate=False)


def _dtype(states: tuple[Any, ...], ordered: bool) -> pd.CategoricalDtype:
    types = set(map(type, states))
    index = pd.Index(list(states), object if len(types) > 1 or bool in types else None, tupleize_cols=False)
    if bool in types:
        # scikit-learn's check, which pgmpy's searches run, casts a whole table to floats if pandas calls one column's
        # categories boolean. pandas has no public way to declare them plain objects.
        getattr(index, "_cache", {})["inferred_type"] = "mixed"
    return pd.CategoricalDtype(index, ordered)


# Building a dtype costs more than all else on a small column, and many columns have the same states.
_shared_dtype = lru_cache(1024)(_dtype)
