"""One raw column in some rows: each row's state in the model, and how well each row meets a condition.

A `Condition` has `likelihoods` for the codes that it allows. On a binned column it may also have `own_values`, the raw
values that were asked for; `named`, the states that were asked for whole; and `cut`, the bins that were asked for in
part. A value's *position* is a number that puts it in order, such as a date's seconds.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...checks import warn
from ...prepare.discretizer import warn_of_unseen
from ...prepare.scale import typed_kind, typed_positions
from ...prepare.values import Values, recoded
from .conditions import Condition
from .fitted import Fitted
from .names import as_number
from .own_values import n_bins, positions_of
from .rows import with_labels

NO_STATE = -1  # The code of a hole, and of a value that `fit` did not see.
_MOST_BYTE_CODES = 126  # Just under int8's limit. Codes of that type are looked up several times as fast.
_MANY_ROWS = 2**12  # In a shorter column, no shortcut pays.
_PLAIN_TYPES = (np.bool_, np.int8, np.int16, np.int32, np.int64, np.float32, np.float64)


class RawColumn:
    """A column of the user's table, which is read only as far as a question needs."""

    def __init__(self, fitted: Fitted, name: Hashable, array: Any) -> None:
        self._name = name
        self._array = array
        self._variable = fitted.discretizer.variables_[name]
        self._states = fitted.states(name)
        self._code_of = {state: code for code, state in enumerate(self._states)}
        # The code that a blank cell gets.
        self._blank = self._code_of[fitted.blanks[name]] if name in fitted.blanks else NO_STATE

    @cached_property
    def codes(self) -> np.ndarray:
        """For each row the model's state, or NO_STATE."""
        if self._is_plain_measure:
            return self._codes_by_edges()
        # It now knows the model's states that no value has, such as "missing".
        variable = with_labels(self._variable, self._states)
        # For each distinct value, its place in `variable.states`, or −2 if unseen, or −1 if blank.
        places = variable.locate(self._values)
        warn_of_unseen(self._values, places)
        # The places −2 and −1 take the last two entries.
        by_place = np.array([*map(self._code_of.get, variable.states), NO_STATE, self._blank])
        return self._look_up([*by_place[places], self._blank], self._values.codes)

    def meets(self, condition: Condition) -> np.ndarray:
        """For each row, whether the condition allows its value."""
        if condition.own_values is None:
            return self._is_among(set(condition.likelihoods))
        by_value = condition.own_values.holds(self._positions)
        if self._is_plain_measure and not condition.named:
            return by_value
        # A row that holds a bin's label, or a code such as 999, has no value on the scale, and counts by its state.
        bins = {self._code_of[label] for label in self._variable.states[: n_bins(self._variable)]}
        has_value = self._is_among(bins) & ~np.isnan(self._positions)
        if (self._is_among(set(condition.cut)) & ~has_value).any():
            warn(
                f"Column {self._name!r} holds the labels of bins that the evidence cuts, so those rows do not count. "
                "Pass the raw values."
            )
        by_state = self._is_among(condition.likelihoods.keys() - condition.cut)
        return np.where(has_value, by_value | self._is_among(set(condition.named)), by_state)

    def likelihoods(self, condition: Condition) -> np.ndarray:
        """For each row, the likelihood that soft evidence gives its state."""
        by_code = np.zeros(len(self._states) + 1)  # The last is for NO_STATE.
        by_code[list(condition.likelihoods)] = list(condition.likelihoods.values())
        return np.asarray(by_code[self.codes])

    @cached_property
    def _is_plain_measure(self) -> bool:
        """Whether it is binned, and the bins' edges alone tell each value's state.

        Such a column may have a million distinct values, which would take long to find.
        """
        # None unless it is binned. Its first field is its kind, such as "numbers" or "dates".
        scale = self._variable.scale
        if scale is None or typed_kind(self._array) != scale[0] or len(self._variable.edges) >= _MOST_BYTE_CODES:
            return False
        has_plain_type = isinstance(self._array.dtype, np.dtype) and scale[0] == "numbers"
        # `known` has the values that were seen outside the bins. A number there, such as 999, is a code.
        return has_plain_type and all(as_number(value) is None for value in self._variable.known)

    @cached_property
    def _values(self) -> Values:
        return Values(self._name, _as_categorical_if_quicker(self._array))

    @cached_property
    def _positions(self) -> np.ndarray:
        """For each row of a binned column, where its value lies, or NaN."""
        if self._is_plain_measure:
            return typed_positions(self._array)
        # A blank has the code −1, and so takes the NaN.
        by_value = np.append(positions_of(self._variable, self._values), np.nan)
        return np.asarray(by_value[self._values.codes])

    def _codes_by_edges(self) -> np.ndarray:
        """A value's bin is the number of edges below it."""
        bins = np.zeros(len(self._array), np.int8)
        for edge in self._variable.edges:
            bins += self._positions > edge
        bins[np.isnan(self._positions)] = NO_STATE
        labels = self._variable.states[: n_bins(self._variable)]
        return self._look_up([*map(self._code_of.get, labels), self._blank], bins)

    def _look_up(self, codes: list[Any], places: np.ndarray) -> np.ndarray:
        """`codes[place]` for each row. The last code is for the place −1."""
        dtype = np.int8 if len(self._states) <= _MOST_BYTE_CODES else np.int32
        return recoded(np.array(codes, dtype), places)

    def _is_among(self, codes: set[int]) -> np.ndarray:
        """For each row, whether its state is one of these."""
        if len(codes) == 1:
            return np.asarray(self.codes == min(codes))
        is_among = np.zeros(len(self._states) + 1, np.int8)  # The last is for NO_STATE.
        is_among[list(codes)] = 1
        return recoded(is_among, self.codes).view(np.bool_)


def _as_categorical_if_quicker(array: Any) -> Any:
    """Small whole numbers are their own codes, which saves hashing each of them."""
    if len(array) < _MANY_ROWS or not isinstance(array.dtype, np.dtype) or array.dtype not in _PLAIN_TYPES:
        return array
    numbers = np.asarray(array)
    if numbers.dtype.kind == "b":
        return pd.Categorical.from_codes(numbers.astype(np.int8), [False, True], validate=False)
    low, high = np.fmin.reduce(numbers).item(), np.fmax.reduce(numbers).item()  # These skip NaN.
    if not 0 <= low <= high < _MOST_BYTE_CODES:
        return array
    with np.errstate(invalid="ignore"):  # NaN has no integer.
        codes = numbers.astype(np.int8)
    is_blank = np.isnan(numbers) if numbers.dtype.kind == "f" else None
    if is_blank is not None and not ((codes == numbers) | is_blank).all():
        return array
    codes -= int(low)
    if is_blank is not None:
        codes |= -is_blank.view(np.int8)  # This makes the code of a blank −1, all of whose bits are set.
    categories = np.arange(int(low), int(high) + 1, dtype=numbers.dtype)
    return pd.Categorical.from_codes(codes, categories, validate=False)
