"""The rows that the pipeline learns from: codes, states and weights."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import warn
from ...dataset import Dataset
from ...inference.network import MISSING
from ...parameters import States
from ...search.grouping import StateKinds, state_kinds
from ...states import missing_state
from ..weights import survey_counts


class CodedTable(NamedTuple):
    variables: list[Hashable]
    states: list[list[Any]]
    codes: np.ndarray  # uint16 (variables, rows): a place in the variable's states, or MISSING.
    weights: np.ndarray | None  # (rows,) Positive.
    kinds: list[StateKinds]  # Which of each variable's states lie in order.
    is_survey: bool = False  # Whether `weights` are a survey's, scaled to sum to their effective sample size.

    @property
    def n_ordered(self) -> list[int]:
        """How many of each variable's first states lie in order."""
        return [kinds.n_ordered for kinds in self.kinds]

    @property
    def named_states(self) -> dict[Hashable, list[Any]]:
        return dict(zip(self.variables, self.states, strict=True))

    @property
    def has_holes(self) -> bool:
        return bool(self.codes.max() == MISSING)

    @property
    def row_weights(self) -> np.ndarray:
        return np.ones(self.codes.shape[1]) if self.weights is None else self.weights

    @property
    def n_rows(self) -> int:
        return int(self.codes.shape[1])

    @property
    def effective_rows(self) -> float:
        """How many unweighted rows the rows count as."""
        return float(self.n_rows) if self.weights is None else math.fsum(self.weights.tolist())

    def take(self, rows: np.ndarray) -> "CodedTable":
        return self._replace(codes=self.codes[:, rows], weights=None if self.weights is None else self.weights[rows])

    def without_blank_rows(self) -> "CodedTable":
        """The table without the rows in which every cell is missing. If it has any, that is a warning."""
        if not self.has_holes:
            return self
        is_blank = self.codes.min(axis=0) == MISSING
        if not is_blank.any():
            return self
        warn(f"{int(is_blank.sum()):,} of {len(is_blank):,} rows are all blank. They say nothing, and are left out.")
        table = self.take(~is_blank)
        return table._replace(weights=survey_counts(table.row_weights)) if self.is_survey else table

    def with_missing_as_state(self) -> tuple["CodedTable", dict[Hashable, Any]]:
        """The table with one more state in each column that has holes, and that state for each such column."""
        if not self.has_holes:
            return self, {}
        codes, states, blanks = self.codes.copy(), list(self.states), {}
        for v in np.flatnonzero(codes.max(axis=1) == MISSING).tolist():
            np.minimum(codes[v], len(states[v]), out=codes[v])
            blanks[self.variables[v]] = blank = missing_state(states[v])
            states[v] = [*states[v], blank]
        return self._replace(codes=codes, states=states), blanks

    def grouped(self, group_of: Mapping[Hashable, np.ndarray]) -> "CodedTable":
        """The table in which each cell holds the number of its state's group. Holes stay."""
        lookups = [np.append(group_of[name], MISSING).astype(np.uint16) for name in self.variables]
        codes = np.array([lookup.take(own, mode="clip") for lookup, own in zip(lookups, self.codes, strict=True)])
        return self._replace(codes=codes, states=[list(range(lookup[:-1].max() + 1)) for lookup in lookups])

    def dataset(self) -> Dataset:
        """The rows as a score holds them. They must have no holes."""
        return Dataset.from_codes(self.variables, self.states, self.codes, self.weights)

    def frame(self) -> pd.DataFrame:
        """The rows as categoricals, for code that is not ours."""
        columns = (
            pd.Categorical.from_codes(np.where(codes == MISSING, -1, codes.astype(np.int32)), _index(states))
            for codes, states in zip(self.codes, self.states, strict=True)
        )
        return pd.DataFrame(dict(enumerate(columns))).set_axis(_index(self.variables), axis=1)


def _index(labels: list[Any]) -> pd.Index:
    return pd.Index(labels, object, tupleize_cols=False)


def coded_table(
    data: pd.DataFrame,
    weights: np.ndarray | None,
    declared: States | None = None,
    bin_edges: Mapping[Any, Any] | None = None,
) -> CodedTable:
    """From categoricals. A column's `declared` states include its categories. A row of weight 0 is left out."""
    codes, states, kinds = np.empty(data.shape[::-1], np.uint16), [], []
    n_bins = {name: len(edges) + 1 for name, edges in (bin_edges or {}).items()}
    for v, (name, column) in enumerate(data.items()):
        categories = column.array.categories.tolist()
        states.append((declared or {}).get(name, categories))
        kinds.append(state_kinds(states[v], column.array.ordered, n_bins.get(name)))
        codes[v] = column.array.codes  # −1 wraps round to MISSING.
        if states[v] != categories:
            place = {state: k for k, state in enumerate(states[v])}
            codes[v] = np.array([*map(place.get, categories), MISSING])[column.array.codes]
    table = CodedTable(data.columns.tolist(), states, codes, weights, kinds)
    return table if weights is None or weights.all() else table.take(weights > 0)
