"""What is learned about one column: its states, and which value belongs to which.

A column that is cut into bins has a `Scale`, which reads its texts as numbers, dates or times. A value's *position* is
the float that this gives. `Values` holds a column's distinct values, as an `array`, as Python `objects` and as `texts`,
and its `kind` says whether their type is one of those three.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .markers import find_markers
from .numbers import INFINITY, PLAIN, plain, show
from .scale import Scale, as_text, typed_positions
from .text import LONGEST_WORD, fold, tidy
from .values import Values, recoded

# What stands in place of a state's number.
BLANK = -1  # A missing value.
UNSEEN = -2  # A value that belongs to no state.

POOLED_STATE = "other text"
_LARGEST_INT8 = 127
_MOST_SHARED_STATES = 20  # Columns with more states seldom have the same ones.


def spelling(text: str, mark: str, keep_case: bool) -> str:
    """A text that is the same for all the ways to write one state. `mark` is the decimal mark."""
    if len(text) > LONGEST_WORD:  # Long texts would fill the cache's memory.
        return _spelling(text, mark, keep_case)
    return _remembered_spelling(text, mark, keep_case)


def _spelling(text: str, mark: str, keep_case: bool) -> str:
    if number := plain(text, mark):  # As Python writes it. `show` then gives 1.0 and 1 one spelling.
        return show(number)
    return text if keep_case else fold(text)  # `fold` takes off letter case, markup and a final full stop.


_remembered_spelling = lru_cache(4096)(_spelling)


@dataclass
class Variable:
    """The bins, if any, are the first states. Its fields are plain values and a dtype, fit to be stored."""

    states: list[Any]
    ordered: bool
    typical: list[Any]  # A value of the column for each state.
    dtype: Any  # The column's own.
    known: dict[Any, int]  # The state of each value seen outside the bins, or BLANK.
    mark: str = "."  # The decimal mark.
    keep_case: bool = False
    scale: tuple[Any, ...] | None = None  # The fields of a `Scale`, if the column is cut into bins.
    edges: list[float] = field(default_factory=list)  # (bins − 1,) A position on an edge is in the lower bin.
    pooled: int | None = None  # The state of the rare remarks among a measure, and so of any new one.
    cuts: list[float] | None = None  # The user's cut points, if any. Each starts a bin, so its edge is just below it.

    @cached_property
    def categories(self) -> pd.CategoricalDtype:
        """The type of the transformed column."""
        # Only plain texts or plain integers are safe keys of a cache, to which 1, 1.0 and True are the same.
        are_plain = set(map(type, self.states)) in ({str}, {int})
        if are_plain and len(self.states) < _MOST_SHARED_STATES:
            return _shared_dtype(tuple(self.states), self.ordered)
        return _dtype(tuple(self.states), self.ordered)

    def locate(self, values: Values) -> np.ndarray:
        """The state of each distinct value, or BLANK or UNSEEN. A bin's label means that bin."""
        scale = None if self.scale is None else Scale(*self.scale)
        if scale is not None and values.kind == scale.kind:
            return self._states_at(typed_positions(values.array))

        # First the values as they are, then their texts as positions on the scale, then as other spellings.
        known = self.known | {state: k for k, state in enumerate(self.states)}
        found = [known.get(value, UNSEEN) for value in values.objects]
        lookup = np.array(found, np.intp)
        if UNSEEN not in found:
            return lookup
        unseen = np.flatnonzero(lookup == UNSEEN)
        if scale is not None:
            lookup[unseen] = self._states_at(scale.read([values.texts[i] for i in unseen]))
            unseen = np.flatnonzero(lookup == UNSEEN)
        lookup[unseen] = self._states_spelled([values.texts[i] for i in unseen], known)
        return lookup

    def _states_at(self, positions: np.ndarray) -> np.ndarray:
        """The state at each position on the scale: its bin, unless it is a `known` number, such as −99."""
        states = np.where(np.isnan(positions), UNSEEN, np.searchsorted(self.edges, positions))
        if self.scale is not None and Scale(*self.scale).kind == "numbers":
            for value, state in self.known.items():
                text = as_text(value)
                if PLAIN.fullmatch(text) or INFINITY.fullmatch(text):
                    states[positions == float(text)] = state
        return states

    def _states_spelled(self, texts: list[str], known: dict[Any, int]) -> list[int]:
        """The state of each text that spells a `known` value in another way. A new remark joins the pooled ones."""
        state_of = {}
        if self.pooled is not None:  # "NA" is no remark.
            state_of = {self._spelling(marker): BLANK for marker in find_markers(texts, None)}
        for value, state in known.items():
            state_of[self._spelling(tidy(as_text(value)))] = state
        state_of[""] = BLANK
        states = []
        for text in texts:
            # A new number is no remark.
            otherwise = UNSEEN if self.pooled is None or plain(text, self.mark) else self.pooled
            states.append(state_of.get(self._spelling(text), otherwise))
        return states

    def _spelling(self, text: str) -> str:
        return spelling(text, self.mark, self.keep_case)

    def with_states(self, kept: list[int]) -> "Variable":
        """A copy with only the states at these rising places. The values of a lost bin join a neighbour."""
        new_place = {old: new for new, old in enumerate(kept)} | {BLANK: BLANK}
        # The kept states that are bins. Bin k ends at edges[k].
        bins = [k for k in kept if self.scale is not None and k <= len(self.edges)]
        return replace(
            self,
            states=[self.states[k] for k in kept],
            typical=[self.typical[k] for k in kept],
            known={value: new_place.get(k, UNSEEN) for value, k in self.known.items()},
            scale=self.scale if bins else None,
            edges=[self.edges[k] for k in bins[:-1]],
            pooled=None if self.pooled is None else new_place.get(self.pooled),
            cuts=None if self.cuts is None else [self.cuts[k] for k in bins[:-1]],
        )

    def column(self, lookup: np.ndarray, codes: np.ndarray) -> pd.Categorical:
        """The states of the rows, from their `codes` and the state of each distinct value. UNSEEN becomes missing."""
        narrowest = np.int8 if len(self.states) < _LARGEST_INT8 else np.int32
        state_of_code = np.full(len(lookup) + 1, BLANK, narrowest)  # The last is for the code −1.
        state_of_code[:-1] = np.maximum(lookup, BLANK)  # UNSEEN is less than BLANK, which is pandas' code for missing.
        # `recoded` is a faster state_of_code[codes].
        return pd.Categorical.from_codes(recoded(state_of_code, codes), dtype=self.categories, validate=False)


def _dtype(states: tuple[Any, ...], ordered: bool) -> pd.CategoricalDtype:
    """A categorical type in which each state keeps its own Python type."""
    types = set(map(type, states))
    needs_objects = len(types) > 1 or bool in types
    index = pd.Index(list(states), object if needs_objects else None, tupleize_cols=False)
    if bool in types:
        # scikit-learn's check, which pgmpy's searches run, casts a whole table to floats if pandas calls one column's
        # categories boolean. pandas has no public way to declare them plain objects.
        getattr(index, "_cache", {})["inferred_type"] = "mixed"
    return pd.CategoricalDtype(index, ordered)


# Building a dtype costs more than all else on a small column, and many columns have the same states.
_shared_dtype = lru_cache(1024)(_dtype)
