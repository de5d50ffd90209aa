"""From a DataFrame to checked integer codes. Below this module, everything is valid."""

import math
from collections.abc import Hashable, Iterable, Mapping
from itertools import accumulate, compress, count
from typing import Any

import numpy as np
import pandas as pd

from . import states as rules
from .checks import Message, Option, choice, listing, not_a_frame, warn
from .core.table import Table, are_whole, gather_rows, merge_rows, recode
from .jit.kernels import writable

_MOST_VALUES_IN_A_BYTE = 255  # Of a byte's 256 numbers, 0 is kept for a missing value.
_NO_SUCH_VALUE = -2  # A code that equals none of a column's, since −1 is a missing value.
_NO_MARKS = -1  # In `Table.flags`, for a variable without interventions.
_CODE_OF_MARK = [0, 0, 1]  # For the cells of a line of interventions: missing (which never occurs), False and True.
_MOST_ROWS = 1e303  # What weights may sum to. lnΓ(n) is about 700·n there, and a sum of such terms still fits a float.


def column_labels(data: pd.DataFrame) -> list[Hashable]:
    """The labels of the columns. A NaN is always the same object, since a dict finds it only by its identity."""
    labels = rules.index_as_list(data.columns)
    if data.columns.dtype.kind == "f":  # Such an index makes new objects each time.
        return [np.nan if label is not pd.NA and math.isnan(label) else label for label in labels]
    return labels


def column_names(data: Any) -> list[Hashable]:
    """The columns of `data`, which must be a DataFrame with rows and distinct column names."""
    if not isinstance(data, pd.DataFrame):
        raise not_a_frame("data", data)
    names = column_labels(data)
    if not names or not len(data.index):
        lacking = "columns" if len(data) else "rows"
        raise ValueError(f"data has no {lacking}. Pass at least one.")
    if len(set(names)) < len(names):
        repeated = data.columns[data.columns.duplicated()].unique()
        raise ValueError(f"data has duplicate column names: {listing(repeated)}. Rename or drop the copies.")
    return names


class Dataset:
    """A private, encoded copy of a DataFrame, with its weights and interventions.

    It holds the rows twice. The *cells*, `_raw`, are the DataFrame as given: a line for each column, in which 0 is a
    missing value and k + 1 is the column's value k, and then a line for each column of interventions. `table` has
    only the rows that count, with equal ones merged, as positions in `states`.

    A column's *values* are all that it holds, in `_values`, and its *states* are those that the model has. The *marks*
    of a variable are True in the rows where an experiment set it.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        state_names: Mapping[Any, Iterable[Any]] | None = None,
        sample_weight: Any = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        self.variables = column_names(data)
        self.index = {name: v for v, name in enumerate(self.variables)}
        self._axes = data.index, data.columns
        missing = choice("missing", missing, ("raise", "drop", "state"))
        given_states = self._checked_state_names(state_names)
        weights = checked_weights(sample_weight, data)
        if sample_weight is not None:
            check_counts(weights)
        marks = self._checked_interventions(interventions, data)

        # 1. Read the cells, and find the rows that count.
        values = self._read(data, marks, given_states)
        if missing == "drop":
            weights = self._drop_incomplete(weights)
        # How many different cells a line can have, with the 0.
        line_sizes = [len(own) + 1 for own in values] + [len(_CODE_OF_MARK)] * len(marks)
        is_whole = sample_weight is None or are_whole(weights)
        rows, weights = _counted_rows(self._raw, line_sizes, weights, is_whole)

        # 2. Copy those rows. `seen[starts[v] + cell]` tells whether line v has that cell in any of them.
        starts = [0, *accumulate(line_sizes)]
        codes = np.empty((len(line_sizes), len(rows)), np.uint16)
        seen = np.zeros(starts[-1], np.bool_)
        gather_rows(self._raw, rows, np.array(starts), codes, seen)
        is_seen = seen.tolist()
        if missing == "raise":
            _refuse_missing(list(compress(self.variables, (is_seen[start] for start in starts))))

        # 3. Make states of the values that were seen, and replace each cell with its state's position.
        n_rows = weights.sum() if is_whole else len(rows)  # Only for the warning about identifiers.
        self.states = []
        code_of_cell = []
        for v, own in enumerate(values):
            states, positions = self._states(v, own, is_seen[starts[v] : starts[v + 1]], given_states, n_rows)
            self.states.append(states)
            code_of_cell += positions
        code_of_cell += _CODE_OF_MARK * len(marks)
        recode(codes, np.array(starts), np.array(code_of_cell, np.uint16))

        line_of_marks = np.full(len(values), _NO_MARKS)
        for line, v in enumerate(marks, len(values)):
            line_of_marks[v] = line
        self.table = _whole_table(codes, self.states, line_of_marks, weights)

    @property
    def n_rows(self) -> int:
        """Those of the DataFrame, whether they count or not."""
        return int(self._raw.shape[1])

    def frame(self) -> pd.DataFrame:
        """The DataFrame as it was given."""
        index, names = self._axes
        columns = {}
        for v, values in enumerate(self._values):
            codes = self._raw[v].astype(np.int32) - 1
            if isinstance(values, pd.CategoricalDtype):
                column = pd.Categorical.from_codes(codes, dtype=values)
            else:
                column = pd.api.extensions.take(values, codes, allow_fill=True)
            columns[v] = pd.Series(column, dtype=column.dtype)
        return pd.DataFrame(columns).set_axis(index).set_axis(names, axis=1)

    def holds(self, data: pd.DataFrame) -> bool:
        """Whether `data` has the same columns and cells, in the same order, whatever their types."""
        if len(data) != self.n_rows or column_labels(data) != self.variables:
            return False
        return all(self._holds_column(v, column) for v, column in enumerate(column_arrays(data)))

    def _holds_column(self, v: int, column: Any) -> bool:
        cells = self._raw[v]
        codes, values = rules.factorize(self.variables[v], column)
        if values is not self._values[v]:
            own_code = {value: k for k, value in enumerate(rules.as_list(self._values[v]))}
            as_own = [own_code.get(value, _NO_SUCH_VALUE) for value in rules.as_list(values)]
            codes = np.array([*as_own, -1])[codes]  # The last is for the code −1.
        if codes.itemsize == cells.itemsize:  # A missing value wraps round alike in both, and bytes compare faster.
            return bool((cells - 1).tobytes() == codes.tobytes())
        return np.array_equal(cells, codes.astype(np.int32) + 1)

    def misread_columns(self) -> list[Hashable]:
        """The columns with cells that stand for no value. An early release stored blanks so, beside a wide column."""
        if self._raw.dtype == np.uint8:
            return []
        n_values = [len(getattr(values, "categories", values)) for values in self._values]
        return [name for v, name in enumerate(self.variables) if self._raw[v].max() > n_values[v]]

    def to_state(self) -> dict[str, Any]:
        """Plain values, to be stored. `cells` are positions in `values` plus 1; `codes`, positions in `states`."""
        index, columns = self._axes
        return {
            "index": index,
            "columns": columns,
            "cells": self._raw,
            "values": self._values,
            "states": self.states,
            "codes": self.table.codes,
            "flags": self.table.flags,
            "weights": self.table.weights,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Dataset":
        """The dataset again, from what `to_state` gave."""
        self = cls.__new__(cls)
        self.variables = list(state["columns"].tolist())
        self.index = {name: v for v, name in enumerate(self.variables)}
        self._axes = state["index"], state["columns"]
        self._raw = state["cells"]
        self._values = state["values"]
        self.states = state["states"]
        self.table = writable(_whole_table(state["codes"], self.states, state["flags"], state["weights"]))
        return self

    @classmethod
    def from_codes(
        cls, variables: list[Hashable], states: list[list[Any]], codes: np.ndarray, weights: Any
    ) -> "Dataset":
        """From rows that are encoded already, (variables, rows), and have no holes. `weights` may be None."""
        n_rows = codes.shape[1]
        if weights is None:
            weights = np.ones(n_rows)
        check_counts(weights)
        narrowest = np.uint8 if max(map(len, states)) <= _MOST_VALUES_IN_A_BYTE else np.uint16
        cells = np.add(codes, 1, dtype=narrowest, casting="unsafe", order="C")
        line_sizes = [len(own) + 1 for own in states]
        rows, weights = _counted_rows(cells, line_sizes, weights, are_whole(weights))
        state = {
            "index": pd.RangeIndex(n_rows),
            "columns": pd.Index(variables, object, tupleize_cols=False),
            "cells": cells,
            "values": [np.fromiter(own, object, len(own)) for own in states],
            "states": states,
            "codes": codes.take(rows, axis=1),
            "flags": np.full(len(states), _NO_MARKS),
            "weights": weights,
        }
        return cls.from_state(state)

    def family(self, child: Hashable, parents: Iterable[Hashable]) -> list[int]:
        """The positions of `child` and then of its parents, in the order given."""
        names = [child, *parent_list(parents)]
        try:
            family = [self.index[name] for name in names]
        except KeyError as error:
            raise ValueError(
                f"Unknown variable {error.args[0]!r}. Use one of the columns: {listing(self.variables)}."
            ) from None
        except TypeError:
            raise TypeError(f"The variable and each of its parents must be column labels: {names!r}.") from None
        if len(set(family)) < len(family):
            if family[0] in family[1:]:
                raise ValueError(f"{child!r} is among its own parents. Remove it from parents.")
            repeated = next(v for v in family if family.count(v) > 1)
            raise ValueError(f"The parent {self.variables[repeated]!r} is repeated. List each parent once.")
        return family

    def _read(self, data: pd.DataFrame, marks: dict[int, np.ndarray], given: Mapping[Any, Any]) -> list[list[Any]]:
        """Store the cells, and return each column's distinct values."""
        self._raw = np.empty((len(self.variables) + len(marks), len(data)), np.uint8)
        self._values = []
        listed = []
        for v, column in enumerate(column_arrays(data)):
            name = self.variables[v]
            codes, values = rules.factorize(name, column)
            self._values.append(values)
            listed.append(rules.as_list(values))
            if len(listed[v]) > rules.MAX_STATES:  # This refuses it, before its codes can overflow.
                rules.check_discrete(name, listed[v], len(data), self._is_declared(v, given))
            if len(listed[v]) > _MOST_VALUES_IN_A_BYTE and self._raw.dtype == np.uint8:
                self._raw = _widened(self._raw)
            self._raw[v] = codes  # A −1 wraps round to the type's largest number.
        for line, own in enumerate(marks.values(), len(listed)):
            self._raw[line] = own
        self._raw += 1  # That wraps round again, to 0.
        return listed

    def _is_declared(self, v: int, given: Mapping[Any, Any]) -> bool:
        """Whether the user has said that the variable is discrete."""
        return self.variables[v] in given or isinstance(self._values[v], pd.CategoricalDtype)

    def _states(
        self, v: int, values: list[Any], is_seen: list[bool], given: Mapping[Any, Any], n_rows: float
    ) -> tuple[list[Any], list[int]]:
        """A variable's states, and the position among them for each cell. `is_seen` has a flag for each cell."""
        name = self.variables[v]
        has_missing = is_seen[0]
        observed = list(compress(values, is_seen[1:]))
        rules.check_discrete(name, observed, n_rows, self._is_declared(v, given))
        if name in given:
            states = rules.listed_states(name, given[name], observed)
        elif rules.keeps_order(self._values[v]):
            states = list(observed)
        else:
            states = rules.in_natural_order(observed)
        blank = rules.missing_state(observed) if has_missing else None
        if has_missing and blank not in set(states):
            states.append(blank)
        rules.check_size(name, len(states))
        position = dict(zip(states, count()))
        return states, [position.get(value, 0) for value in [blank, *values]]  # No row reads an unseen cell's 0.

    def _drop_incomplete(self, weights: np.ndarray) -> np.ndarray:
        """The weights, with 0 for each row that has a missing value."""
        present = weights > 0
        complete = present & (self._raw.min(axis=0) > 0)
        if not complete.any():
            raise ValueError("missing='drop' leaves no rows: each has a missing value. Pass missing='state'.")
        if n_dropped := int(present.sum() - complete.sum()):
            warn(f"missing='drop' left out {n_dropped:,} of {int(present.sum()):,} rows that have missing values.")
        return weights * complete

    def _checked_state_names(self, state_names: Any) -> Mapping[Any, Any]:
        if state_names is None:
            return {}
        if not isinstance(state_names, Mapping):
            raise TypeError(f"state_names must be a dict of lists of states, not {type(state_names).__name__}.")
        self._check_known("state_names", state_names)
        return state_names

    def _checked_interventions(self, marks: Any, data: pd.DataFrame) -> dict[int, np.ndarray]:
        """For each variable that an experiment set in some row, a flag for each row."""
        if marks is None:
            return {}
        if not isinstance(marks, pd.DataFrame):
            raise TypeError(f"interventions must be a boolean DataFrame, not {type(marks).__name__}.")
        if not marks.index.equals(data.index) or not marks.columns.is_unique:
            raise ValueError(
                "interventions must have the rows of data, in order, and no column twice. "
                "Build it with index=data.index."
            )
        self._check_known("interventions", marks.columns)
        flags = {}
        for name, column in marks.items():
            if not pd.api.types.is_bool_dtype(column.dtype) or column.isna().any():
                raise ValueError(f"interventions[{name!r}] must be True or False in every row. Make it boolean.")
            if column.any():
                flags[self.index[name]] = column.to_numpy(bool)
        return flags

    def _check_known(self, argument: str, names: Iterable[Hashable]) -> None:
        if unknown := [name for name in names if name not in self.index]:
            raise ValueError(f"{argument} names {listing(unknown)}, which data lacks. Use only its columns.")


def _widened(codes: np.ndarray) -> np.ndarray:
    """Codes of one byte as codes of two. A −1 that has wrapped round to 255 must become 65,535, and not stay 255."""
    wide = (codes + np.uint8(1)).astype(np.uint16)
    wide -= 1
    return wide


def _refuse_missing(incomplete: list[Hashable]) -> None:
    """Raise the error of missing="raise", if any column is incomplete."""
    if incomplete:
        drop = Message("Pass ", Option("missing", "'drop'"), " to keep the complete rows")
        state = Message(Option("missing", "'state'"), " to make 'missing' a state.")
        raise ValueError(Message(f"data has missing values in {listing(incomplete)}. ", drop, ", or ", state))


def _counted_rows(cells: np.ndarray, sizes: list[int], weights: np.ndarray, is_whole: bool) -> tuple[np.ndarray, ...]:
    """The rows that have any weight, and their weights. Under whole weights, equal rows become one."""
    if is_whole:
        return merge_rows(cells, np.array(sizes), weights)
    # Adding each cell's weights in ascending order makes rounding independent of row order.
    n_absent = np.count_nonzero(weights == 0)
    rows = np.argsort(weights)[n_absent:].astype(np.uint32)
    return rows, weights[rows]


def _whole_table(codes: np.ndarray, states: list[list[Any]], flags: np.ndarray, weights: np.ndarray) -> Table:
    """A table in which every row of `codes` counts."""
    n_states = np.array([len(own) for own in states])
    rows = np.arange(len(weights), dtype=np.uint32)
    return Table(codes=codes, n_states=n_states, flags=flags, rows=rows, weights=weights)


def encode_columns(
    data: pd.DataFrame,
    names: Iterable[Hashable],
    state_names: Any,
    sample_weight: Any,
    missing: str,
    interventions: Any,
) -> Dataset:
    """A dataset of the named columns alone, so that what the others hold is no obstacle."""
    columns = column_names(data)
    wanted = dict.fromkeys(names)
    if not wanted:
        raise ValueError("model has no nodes. Add the columns that it is to describe.")
    if absent := wanted.keys() - set(columns):
        raise ValueError(
            f"Unknown variable {listing(rules.in_order(list(absent)))}. Use the columns: {listing(columns)}."
        )
    unused = set(columns) - wanted.keys()
    if unused:
        data = data.loc[:, [name in wanted for name in columns]]
        if isinstance(state_names, Mapping):
            state_names = {name: states for name, states in state_names.items() if name not in unused}
        if isinstance(interventions, pd.DataFrame):
            interventions = interventions.loc[:, [name not in unused for name in interventions.columns]]
    return Dataset(data, state_names, sample_weight, missing, interventions)


def parent_list(parents: Any) -> list[Hashable]:
    """The argument `parents` as a list. One text is refused, since it would be read as its letters."""
    if isinstance(parents, (str, bytes)) or not hasattr(parents, "__iter__"):
        raise TypeError(f"parents must be a list of variables. For one parent, write [{parents!r}].")
    return list(parents)


def column_arrays(data: pd.DataFrame) -> Iterable[Any]:
    """Each column's array. Building a Series for each would be a third of a whole search on a small table."""
    if hasattr(type(data), "_iter_column_arrays"):
        return data._iter_column_arrays()
    return (column.array for _, column in data.items())


def checked_weights(sample_weight: Any, data: pd.DataFrame) -> np.ndarray:
    """A new array with a finite weight of at least 0 for each row, not all of them 0."""
    if sample_weight is None:
        return np.ones(len(data))
    try:
        weights = np.array(sample_weight, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError("sample_weight must be numbers, one for each row, none of them missing.") from None
    if weights.shape != (len(data),):
        raise ValueError(
            f"sample_weight has shape {weights.shape}. Pass one weight for each of the {len(data):,} rows."
        )
    if isinstance(sample_weight, pd.Series) and not sample_weight.index.equals(data.index):
        labels = sample_weight.index
        if labels.is_unique and data.index.isin(labels).all():
            raise ValueError(
                "sample_weight has the index of data in another order. Pass sample_weight.loc[data.index] "
                "to match by label, or sample_weight.to_numpy() to match by position."
            )
    with np.errstate(over="ignore", invalid="ignore"):
        total = weights.sum()
    if total == np.inf and np.isfinite(weights).all():
        raise ValueError("sample_weight sums to more than a float can hold. Divide the weights by the largest.")
    if not (weights >= 0).all() or not np.isfinite(total):
        raise ValueError("sample_weight has negative, NaN or infinite values. Use finite weights of at least 0.")
    if not weights.any():
        raise ValueError("sample_weight is all zero. Give at least one row a positive weight.")
    return weights


def check_counts(weights: np.ndarray, most: float = _MOST_ROWS) -> None:
    """Refuse weights that count as more than the `most` rows. By default that is where the scores would overflow."""
    total = weights.sum()
    if total > most:
        fault = f" counts the rows as {total:.3g}, and the limit is {most:.3g}. Divide the weights by their mean."
        raise ValueError(Message(Option("sample_weight", None), fault))
