"""From a DataFrame to checked integer codes. Below this module, everything is valid."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import accumulate, compress, count
from typing import Any

import numpy as np
import pandas as pd

from . import states as rules
from .checks import Message, Option, choice, listing, not_a_frame, warn
from .core.table import Table, are_whole, gather_rows, merge_rows, recode
from .jit.kernels import writable


def column_names(data: Any) -> list[Hashable]:
    """The columns of `data`, which must be a DataFrame with rows and distinct column names."""
    if not isinstance(data, pd.DataFrame):
        raise not_a_frame("data", data)
    names = list(data.columns.tolist())
    if not names or not len(data.index):
        raise ValueError(f"data has no {'columns' if len(data) else 'rows'}. Pass at least one.")
    if len(set(names)) < len(names):
        repeated = data.columns[data.columns.duplicated()].unique()
        raise ValueError(f"data has duplicate column names: {listing(repeated)}. Rename or drop the copies.")
    return names


class Dataset:
    """A private, encoded copy of a DataFrame, with its weights and interventions."""

    def __init__(
        self,
        data: pd.DataFrame,
        state_names: Mapping[Any, Iterable[Any]] | None = None,
        sample_weight: Any = None,
        missing: str = "raise",
        interventions: pd.DataFrame | None = None,
    ) -> None:
        self.variables = column_names(data)
        self.index = {name: i for i, name in enumerate(self.variables)}
        self._axes = data.index, data.columns
        missing = choice("missing", missing, ("raise", "drop", "state"))
        given = self._checked_state_names(state_names)
        weights = checked_weights(sample_weight, data)
        flags = self._checked_interventions(interventions, data)
        values = self._read(data, flags, given)
        if missing == "drop":
            weights = self._drop_incomplete(weights)

        sizes = [len(column) + 1 for column in values] + [3] * len(flags)
        is_whole = sample_weight is None or are_whole(weights)
        rows, weights = _counted_rows(self._raw, sizes, weights, is_whole)
        n_rows = weights.sum() if is_whole else len(rows)
        starts = [0, *accumulate(sizes)]
        codes, seen = np.empty((len(sizes), len(rows)), np.uint16), np.zeros(starts[-1], np.bool_)
        gather_rows(self._raw, rows, np.array(starts), codes, seen)

        found = seen.tolist()
        incomplete = list(compress(self.variables, (found[start] for start in starts)))
        if incomplete and missing == "raise":
            drop, state = (Option("missing", repr(way)) for way in ("drop", "state"))
            remedy = "Pass ", drop, " to keep the complete rows, or ", state, " to make 'missing' a state."
            raise ValueError(Message(f"data has missing values in {listing(incomplete)}. ", *remedy))
        self.states, places = [], []
        for v, own in enumerate(values):
            states, positions = self._states(v, own, found[starts[v] : starts[v + 1]], given, n_rows)
            self.states.append(states)
            places += positions
        recode(codes, np.array(starts), np.array(places + [0, 0, 1] * len(flags), np.uint16))
        lines = np.full(len(values), -1)
        for line, v in enumerate(flags, len(values)):
            lines[v] = line
        self.table = _whole_table(codes, self.states, lines, weights)

    @property
    def n_rows(self) -> int:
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
        if len(data) != self.n_rows or data.columns.tolist() != self.variables:
            return False
        for raw, values, name, column in zip(
            self._raw, self._values, self.variables, column_arrays(data), strict=False
        ):
            codes, others = rules.factorize(name, column)
            if others is not values:
                position = {value: k for k, value in enumerate(rules.as_list(values))}
                codes = np.array([*(position.get(value, -2) for value in rules.as_list(others)), -1])[codes]
            if codes.itemsize == raw.itemsize:  # Both wrap round alike, and the bytes compare faster.
                same = (raw - 1).tobytes() == codes.tobytes()
            else:
                same = np.array_equal(raw, codes.astype(np.int32) + 1)
            if not same:
                return False
        return True

    def to_state(self) -> dict[str, Any]:
        """Plain values, to be stored. `cells` are positions in `values` plus 1; `codes`, positions in `states`."""
        given = {"index": self._axes[0], "columns": self._axes[1], "cells": self._raw, "values": self._values}
        codes, _, flags, _, weights = self.table
        return given | {"states": self.states, "codes": codes, "flags": flags, "weights": weights}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Dataset":
        self = cls.__new__(cls)
        self.variables = list(state["columns"].tolist())
        self.index = {name: i for i, name in enumerate(self.variables)}
        self._axes, self._raw, self._values = (state["index"], state["columns"]), state["cells"], state["values"]
        self.states = state["states"]
        self.table = writable(_whole_table(state["codes"], self.states, state["flags"], state["weights"]))
        return self

    @classmethod
    def from_codes(
        cls, variables: list[Hashable], states: list[list[Any]], codes: np.ndarray, weights: Any
    ) -> "Dataset":
        """From rows that are encoded already, (variables, rows), and have no holes. `weights` may be None."""
        sizes = [len(own) + 1 for own in states]
        cells = np.add(codes, 1, dtype=np.uint8 if max(sizes) <= 256 else np.uint16, casting="unsafe", order="C")
        weights = np.ones(cells.shape[1]) if weights is None else weights
        rows, weights = _counted_rows(cells, sizes, weights, are_whole(weights))
        axes = {"index": pd.RangeIndex(cells.shape[1]), "columns": pd.Index(variables, object, tupleize_cols=False)}
        given = {"cells": cells, "values": [np.fromiter(own, object, len(own)) for own in states], "states": states}
        table = {"codes": codes.take(rows, axis=1), "flags": np.full(len(states), -1), "weights": weights}
        return cls.from_state(axes | given | table)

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

    def _read(self, data: pd.DataFrame, flags: dict[int, np.ndarray], given: Mapping[Any, Any]) -> list[list[Any]]:
        """Store each cell's code plus 1, so that 0 is missing, and return each column's values."""
        self._raw = np.empty((len(self.variables) + len(flags), len(data)), np.uint8)
        self._values, lists = [], []
        for v, column in enumerate(column_arrays(data)):
            name = self.variables[v]
            codes, values = rules.factorize(name, column)
            self._values.append(values)
            lists.append(rules.as_list(values))
            if len(lists[v]) > rules.MAX_STATES:
                rules.check_discrete(name, lists[v], len(data), self._is_declared(v, given))
            if len(lists[v]) > 255:
                self._raw = self._raw.astype(np.uint16, copy=False)
            self._raw[v] = codes
            self._raw[v] += 1  # At once: a −1 has wrapped round to 255, which a later widening would keep.
        for line, marks in enumerate(flags.values(), len(lists)):
            self._raw[line] = marks
            self._raw[line] += 1
        return lists

    def _is_declared(self, v: int, given: Mapping[Any, Any]) -> bool:
        return self.variables[v] in given or isinstance(self._values[v], pd.CategoricalDtype)

    def _states(
        self, v: int, values: list[Any], seen: list[bool], given: Mapping[Any, Any], n_rows: float
    ) -> tuple[list[Any], list[int]]:
        """A variable's states, and the position among them of the missing value and of each of `values`."""
        name, observed = self.variables[v], list(compress(values, seen[1:]))
        rules.check_discrete(name, observed, n_rows, self._is_declared(v, given))
        if name in given:
            states = rules.listed_states(name, given[name], observed)
        else:
            states = list(observed) if rules.keeps_order(self._values[v]) else rules.in_natural_order(observed)
        absent = rules.missing_state(observed) if seen[0] else None
        if seen[0] and absent not in set(states):
            states.append(absent)
        rules.check_size(name, len(states))
        position = dict(zip(states, count()))
        return states, [position.get(value, 0) for value in [absent, *values]]

    def _drop_incomplete(self, weights: np.ndarray) -> np.ndarray:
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


def _counted_rows(cells: np.ndarray, sizes: list[int], weights: np.ndarray, is_whole: bool) -> tuple[np.ndarray, ...]:
    """The rows that have any weight, and their weights. Under whole weights, equal rows become one."""
    if is_whole:
        return merge_rows(cells, np.array(sizes), weights)
    # Adding each cell's weights in ascending order makes rounding independent of row order.
    rows = np.argsort(weights)[np.count_nonzero(weights == 0) :].astype(np.uint32)
    return rows, weights[rows]


def _whole_table(codes: np.ndarray, states: list[list[Any]], flags: np.ndarray, weights: np.ndarray) -> Table:
    n_states = np.array([len(own) for own in states])
    return Table(codes, n_states, flags, np.arange(len(weights), dtype=np.uint32), weights)


def encode_columns(
    data: pd.DataFrame,
    names: Iterable[Hashable],
    state_names: Any,
    sample_weight: Any,
    missing: str,
    interventions: Any,
) -> Dataset:
    """A dataset of the named columns alone, so that what the others hold is no obstacle."""
    columns, wanted = column_names(data), dict.fromkeys(names)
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
    if isinstance(parents, (str, bytes)) or not hasattr(parents, "__iter__"):
        raise TypeError(f"parents must be a list of variables. For one parent, write [{parents!r}].")
    return list(parents)


def column_arrays(data: pd.DataFrame) -> Iterable[Any]:
    # Building a Series for each column would be a third of a whole search on a small table.
    if hasattr(type(data), "_iter_column_arrays"):
        return data._iter_column_arrays()
    return (column.array for _, column in data.items())


def checked_weights(sample_weight: Any, data: pd.DataFrame) -> np.ndarray:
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
    if not (weights >= 0).all() or not np.isfinite(weights.sum()):
        raise ValueError("sample_weight has negative, NaN or infinite values. Use finite weights of at least 0.")
    if not weights.any():
        raise ValueError("sample_weight is all zero. Give at least one row a positive weight.")
    return weights
