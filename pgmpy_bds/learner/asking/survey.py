"""The user's rows with their weights: which of them meet some evidence, and how many of those have each state."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import listing, not_a_frame, warn
from ...dataset import column_arrays
from ...prepare.discretizer import match_columns
from ...prepare.values import tally
from ..weights import row_weights
from .columns import RawColumn
from .conditions import Condition
from .fitted import Fitted


class Subgroup(NamedTuple):
    """Some of a table's rows. A field is None where it would say nothing."""

    places: np.ndarray | None  # (rows,), in the table. None for all its rows.
    weights: np.ndarray | None  # (rows,), each row's part in a share. None if they are all alike.
    repeats: np.ndarray | None  # (rows,), how many times each row was seen. None for once.


class Counts(NamedTuple):
    """A target's states in each of some groups of rows."""

    weights: np.ndarray  # (groups, states), the summed weights
    squares: np.ndarray  # (groups,), the summed squares of the weights, with each repeat of a row on its own
    rows: np.ndarray  # (groups,)

    def effective(self) -> np.ndarray:
        """`weights`, scaled so that each group's sum is its effective sample size (Kish, 1965)."""
        scale = np.divide(self.weights.sum(axis=1), self.squares, out=np.zeros(len(self.rows)), where=self.squares > 0)
        return np.asarray(self.weights * scale[:, None])


class Survey:
    """A raw table and its weights, as one question reads them."""

    def __init__(self, fitted: Fitted, data: Any, sample_weight: Any) -> None:
        if isinstance(data, (str, Mapping, pd.Series)) or data is None:
            raise not_a_frame("data", data)
        frame, places = match_columns(fitted.discretizer, data, "NetworkLearner")
        arrays = list(column_arrays(frame))
        self._fitted = fitted
        self._arrays = {name: arrays[place] for name, place in places.items()}

        if sample_weight is None and fitted.had_weights:
            warn("The network was learned with weights, but these rows have none. Pass sample_weight, or --weight.")
        checked = row_weights(sample_weight, frame, fitted.weight_type)
        weights = checked.counts
        self.effective_rows = float(len(frame) if weights is None else weights.sum())
        self.everyone = Subgroup(places=None, weights=weights, repeats=None if checked.is_survey else weights)

    def __contains__(self, name: Hashable) -> bool:
        return name in self._arrays

    def require(self, names: Iterable[Hashable]) -> None:
        """Refuse a table that lacks one of these columns."""
        absent = [name for name in dict.fromkeys(names) if name not in self]
        if absent:
            raise ValueError(f"data lacks the column(s) {listing(absent)}, so its rows cannot be counted. Add them.")

    def column(self, name: Hashable, subgroup: Subgroup) -> RawColumn:
        """A column in the rows of a subgroup."""
        array = self._arrays[name]
        return RawColumn(self._fitted, name, array if subgroup.places is None else array.take(subgroup.places))

    def matching(self, observed: Mapping[Hashable, Condition]) -> Subgroup:
        """The rows that meet all the conditions. Soft evidence multiplies a row's weight by its likelihood."""
        subgroup = self.everyone
        for name, condition in observed.items():  # Each column is read only in the rows that are still left.
            column = self.column(name, subgroup)
            if min(condition.likelihoods.values()) < 1:
                likelihoods = column.likelihoods(condition)
                weights = likelihoods if subgroup.weights is None else subgroup.weights * likelihoods
                subgroup = subgroup._replace(weights=weights)
            subgroup = _narrowed(subgroup, np.flatnonzero(column.meets(condition)))
        return subgroup


def count(subgroup: Subgroup, states: np.ndarray, groups: np.ndarray | None, shape: tuple[int, int]) -> Counts:
    """Count the subgroup's rows by their codes in `groups` and `states`. A row with a hole in either does not count.

    `shape` is the number of groups and of states. Without `groups`, all rows are in one.
    """
    n_groups, n_states = shape
    cells = states
    if groups is not None:
        cells = np.where((groups < 0) | (states < 0), -1, groups.astype(np.intp) * n_states + states)

    def summed(values: np.ndarray | None) -> np.ndarray:
        return tally(cells, n_groups * n_states, values).reshape(shape).astype(float)

    _, weights, repeats = subgroup
    sums = summed(weights)
    if weights is None or weights is repeats:
        return Counts(weights=sums, squares=sums.sum(axis=1), rows=sums.sum(axis=1))
    if repeats is None:
        repeats = (weights > 0).astype(float)
    weight_of_one = np.divide(weights, repeats, out=np.zeros(len(weights)), where=repeats > 0)
    return Counts(weights=sums, squares=summed(weights * weight_of_one).sum(axis=1), rows=summed(repeats).sum(axis=1))


def _narrowed(subgroup: Subgroup, kept: np.ndarray) -> Subgroup:
    """The rows at these places of a subgroup."""
    places, weights, repeats = subgroup
    return Subgroup(
        places=kept if places is None else places[kept],
        weights=None if weights is None else weights[kept],
        repeats=None if repeats is None else repeats[kept],
    )
