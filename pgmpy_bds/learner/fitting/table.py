"""The rows that the pipeline learns from: codes, states and weights.

A variable's *scale* is those of its states that lie in order. Here they come first, before *non-answers* such as
"Refused". The fitted model lists the states as the column did.
"""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import warn
from ...dataset import Dataset
from ...inference.network import MISSING
from ...parameters import States
from ...search.grouping import StateKinds
from ...search.grouping.kinds import scale_first
from ...states import missing_state
from ..weights import survey_counts


class CodedTable(NamedTuple):
    """Rows as integer codes, with the states that those stand for."""

    variables: list[Hashable]
    states: list[list[Any]]
    codes: np.ndarray  # uint16 (variables, rows): a place in the variable's states, or MISSING.
    weights: np.ndarray | None  # (rows,) Positive.
    kinds: list[StateKinds]  # Which of each variable's states lie in order.
    is_survey: bool = False  # Whether `weights` are a survey's, scaled to sum to their effective sample size.
    # For each variable whose scale was moved in front of its non-answers, the column's own order of the states.
    own_order: Mapping[Hashable, list[Any]] = {}

    @property
    def n_ordered(self) -> list[int]:
        """How many of each variable's first states lie in order."""
        return [kinds.n_ordered for kinds in self.kinds]

    @property
    def named_states(self) -> dict[Hashable, list[Any]]:
        return dict(zip(self.variables, self.states, strict=True))

    @property
    def model_states(self) -> dict[Hashable, list[Any]]:
        """Each variable's states as the model lists them: in the column's own order, and then any for a blank."""
        states = self.named_states
        for name, own in self.own_order.items():
            states[name] = [*own, *states[name][len(own) :]]
        return states

    def model_codes(self, name: Hashable) -> np.ndarray:
        """One variable's codes, as places in `model_states`."""
        v = self.variables.index(name)
        if name not in self.own_order:
            return np.asarray(self.codes[v])
        return _recoded(self.codes[v], _places(self.states[v], self.model_states[name]))

    @property
    def has_holes(self) -> bool:
        return bool(self.codes.max() == MISSING)  # MISSING is the largest uint16.

    @property
    def variables_with_holes(self) -> list[Hashable]:
        return [self.variables[v] for v in np.flatnonzero(self.codes.max(axis=1) == MISSING).tolist()]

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
        """The rows that a mask or a list of positions picks."""
        weights = None if self.weights is None else self.weights[rows]
        return self._replace(codes=self.codes[:, rows], weights=weights)

    def without_blank_rows(self) -> "CodedTable":
        """The table without the rows in which every cell is missing. If it has any, that is a warning."""
        if not self.has_holes:
            return self
        is_blank = self.codes.min(axis=0) == MISSING
        if not is_blank.any():
            return self
        warn(f"{int(is_blank.sum()):,} of {len(is_blank):,} rows are all blank. They say nothing, and are left out.")
        table = self.take(~is_blank)
        # A survey's weights are scaled again, to the effective sample size of the rows that are left.
        return table._replace(weights=survey_counts(table.row_weights)) if self.is_survey else table

    def with_missing_as_state(self, given: Mapping[Hashable, Any]) -> tuple["CodedTable", dict[Hashable, Any]]:
        """The table without holes, and the state that they have become in each column that had any.

        That is a new state, "missing", unless `given` has one of the column's own.
        """
        if not self.has_holes:
            return self, {}
        codes = self.codes.copy()
        states = list(self.states)
        blanks = {}
        for name in self.variables_with_holes:
            v = self.variables.index(name)
            blanks[name] = given[name] if name in given else missing_state(states[v])
            if blanks[name] not in states[v]:
                states[v] = [*states[v], blanks[name]]
            codes[v, codes[v] == MISSING] = states[v].index(blanks[name])
        return self._replace(codes=codes, states=states), blanks

    def grouped(self, group_of: Mapping[Hashable, np.ndarray]) -> "CodedTable":
        """The table in which each cell holds the number of its state's group. Holes stay."""
        codes = [_recoded(own, group_of[name]) for name, own in zip(self.variables, self.codes, strict=True)]
        states = [list(range(group_of[name].max() + 1)) for name in self.variables]
        return self._replace(codes=np.array(codes), states=states, own_order={})

    def dataset(self) -> Dataset:
        """The rows as a score holds them. They must have no holes."""
        return Dataset.from_codes(self.variables, self.states, self.codes, self.weights)

    def frame(self) -> pd.DataFrame:
        """The rows as categoricals, for code that is not ours."""
        columns = {}
        for v, (codes, states) in enumerate(zip(self.codes, self.states, strict=True)):
            # pandas' code for a missing value is −1.
            signed_codes = np.where(codes == MISSING, -1, codes.astype(np.int32))
            columns[v] = pd.Categorical.from_codes(signed_codes, _index(states))
        return pd.DataFrame(columns).set_axis(_index(self.variables), axis=1)


def _index(labels: list[Any]) -> pd.Index:
    """An index that keeps each label as it is, also a tuple."""
    return pd.Index(labels, object, tupleize_cols=False)


def _places(states: list[Any], listed: list[Any]) -> list[int]:
    """The place of each of `states` in another list of them."""
    place = {state: k for k, state in enumerate(listed)}
    return [place[state] for state in states]


def _recoded(codes: np.ndarray, new_codes: Any) -> np.ndarray:
    """`new_codes[codes]`, in which a hole stays one."""
    lookup = np.append(new_codes, MISSING).astype(np.uint16)
    return np.asarray(lookup.take(codes, mode="clip"))  # Clipping sends MISSING to the last entry.


def coded_table(
    data: pd.DataFrame,
    weights: np.ndarray | None,
    declared: States | None = None,
    bin_edges: Mapping[Any, Any] | None = None,
) -> CodedTable:
    """From categoricals. A column's `declared` states include its categories. A row of weight 0 is left out."""
    n_bins = {name: len(edges) + 1 for name, edges in (bin_edges or {}).items()}
    codes = np.empty((data.shape[1], len(data)), np.uint16)
    all_states = []
    all_kinds = []
    own_order = {}
    for v, (name, column) in enumerate(data.items()):
        categories = column.array.categories.tolist()
        own_states = (declared or {}).get(name, categories)
        # The states' places, with those of the scale first.
        order, kinds = scale_first(own_states, column.array.ordered, n_bins.get(name))
        states = [own_states[k] for k in order]
        if states != own_states:
            own_order[name] = own_states
        codes[v] = column.array.codes  # −1 wraps round to MISSING.
        if states != categories:
            codes[v] = _recoded(codes[v], _places(categories, states))
        all_states.append(states)
        all_kinds.append(kinds)
    table = CodedTable(
        variables=data.columns.tolist(),
        states=all_states,
        codes=codes,
        weights=weights,
        kinds=all_kinds,
        own_order=own_order,
    )
    return table if weights is None or weights.all() else table.take(weights > 0)


def in_model_order(groups: Mapping[Hashable, list[list[Any]]], table: CodedTable) -> dict[Hashable, list[list[Any]]]:
    """Each variable's groups, with the groups and the states within them in the order of `model_states`."""
    result = dict(groups)
    model_states = table.model_states
    for name in table.own_order:
        place = {state: k for k, state in enumerate(model_states[name])}
        each_sorted = [sorted(group, key=place.__getitem__) for group in groups[name]]
        result[name] = sorted(each_sorted, key=lambda group: place[group[0]])
    return result
