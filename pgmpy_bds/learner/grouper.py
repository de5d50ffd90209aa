"""`StateGrouper`: the learner's grouping of states, as a transformer."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..checks import listing, seed, warn
from ..dataset import column_arrays, column_names
from ..prepare.frames import as_fitted_frame, as_frame
from ..search.grouping import group_labels, position
from ..states import as_list, check_discrete, factorize, in_natural_order, keeps_order
from ..stored import Stored
from .fitting.pipeline import Settings, learn
from .fitting.settings import own_search
from .fitting.table import coded_table, in_model_order
from .weights import row_weights, warn_if_population


class StateGrouper(Stored, OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Merge each column's states into the groups that the evidence of the whole network supports.

    A score sees 24 incomes as 24 unrelated labels, and few rows cannot pay for so large a table. They can pay for
    one of three groups. Numbers, bins and ordered categories merge neighbours. Words merge freely, and pay for that
    freedom. A column that depends on no other keeps its states. The columns must be discrete, as `Discretizer`
    makes them. Missing cells are inferred while the groups are chosen, and stay missing in the output.

    Parameters
    ----------
    search : OrderSearch or FastHillClimbSearch, optional
        Gives the score's settings, the constraints and the threads. It is not modified.
    random_state : int, optional
        Seeds the inference of missing cells; 0 by default. None draws a fresh seed.
    weight_type : {"auto", "counts", "survey"}, default "auto"
        What `sample_weight` is, as in `NetworkLearner`.

    Attributes
    ----------
    groups_ : dict
        For each column, its states group by group.

    Examples
    --------
    >>> data = pd.DataFrame({"age": [20, 30, 40, 50, 60, 70] * 20})
    >>> data["retired"] = data["age"] >= 60
    >>> grouper = StateGrouper().fit(data)
    >>> grouper.groups_
    {'age': [[20, 30, 40, 50], [60, 70]], 'retired': [[False], [True]]}
    >>> grouper.transform(data.iloc[3:5])
            age retired
    3  20 to 50   False
    4  60 to 70    True

    References
    ----------
    S. Monti and G. F. Cooper (1998). A multivariate discretization method for learning Bayesian networks from mixed
    data. Uncertainty in Artificial Intelligence 14.
    """

    def __init__(self, search: Any = None, *, random_state: Any = 0, weight_type: str = "auto") -> None:
        self.search = search
        self.random_state = random_state
        self.weight_type = weight_type

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "StateGrouper":
        """Choose the groups. `y` is not used."""
        has_names = isinstance(X, pd.DataFrame)
        X = as_frame(X)
        names = column_names(X)
        entropy = seed(self.random_state)  # One integer, from which all randomness follows.
        weights = row_weights(sample_weight, X, self.weight_type)
        search = own_search(self.search, left_out=[], weighted=sample_weight is not None)
        arrays = column_arrays(X)
        columns = [_categorical(name, array, weights.counts) for name, array in zip(names, arrays, strict=True)]
        data = _frame(columns, X.index, X.columns)
        warn_if_population(weights, data)
        table = coded_table(data, weights.counts)._replace(is_survey=weights.is_survey)

        # A column without a value takes part as a constant, so that constraints may name it.
        is_empty = [not states for states in table.states]
        table.codes[is_empty] = 0
        table = table._replace(states=[states or [0] for states in table.states])
        learned = learn(table, Settings(search=search, seed=entropy, group_states=True))
        groups = in_model_order(learned.groups, table)  # Back in each column's own order of the states.

        self.groups_ = {name: [] if empty else groups[name] for name, empty in zip(names, is_empty, strict=True)}
        self._categories = [  # For each column, its output's categories and whether they are ordered.
            _categories(self.groups_[name], states, n_ordered, column.ordered)
            for name, states, n_ordered, column in zip(names, table.states, table.n_ordered, columns, strict=True)
        ]
        self.n_features_in_ = len(names)
        self.__dict__.pop("feature_names_in_", None)  # An earlier fit may have set it.
        if has_names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
        return self

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """The fitted columns as categoricals of their groups. A column in which nothing is merged keeps its states.

        A missing value stays missing, and a state that `fit` did not see becomes missing, with a warning.
        """
        check_is_fitted(self)
        X = as_fitted_frame(self, X, list(self.groups_))
        labels = X.columns.tolist()
        arrays = list(column_arrays(X))
        places = {name: place for place, name in enumerate(labels)}  # The last place, for a label that is repeated.
        if absent := [name for name in self.groups_ if name not in places]:
            raise ValueError(f"X lacks the column(s) {listing(absent)}, which fit saw. Add them, empty if need be.")
        if repeated := {name for place, name in enumerate(labels) if places[name] != place} & self.groups_.keys():
            raise ValueError(f"X has several columns called {listing(repeated)}. Rename or drop the copies.")
        columns = []
        for (name, groups), (categories, ordered) in zip(self.groups_.items(), self._categories, strict=True):
            numbers = _group_numbers(name, arrays[places[name]], groups)
            columns.append(pd.Categorical.from_codes(numbers, _index(categories), ordered))
        return _frame(columns, X.index, X.columns.take([places[name] for name in self.groups_]))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The labels of the columns. `input_features` names the columns of a fitted array."""
        check_is_fitted(self)
        if input_features is None:
            return np.fromiter(self.groups_, object)
        return np.asarray(super().get_feature_names_out(input_features))

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        self.__dict__.update({"weight_type": "counts"} | state)  # Before format 4, every weight was a count.

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = []
        return tags


def _categorical(name: Hashable, column: Any, weights: np.ndarray | None) -> pd.Categorical:
    """The column, with the values of the rows that count as its categories. Numbers come first."""
    codes, distinct = factorize(name, column)
    values = as_list(distinct)
    counted_codes = codes if weights is None else codes[weights > 0]  # A missing value has the code −1.
    seen_codes = np.flatnonzero(np.bincount(counted_codes[counted_codes >= 0]))
    states = [values[k] for k in seen_codes.tolist()]
    is_declared = isinstance(distinct, pd.CategoricalDtype)  # For a categorical column, `distinct` is its dtype.
    n_rows = len(counted_codes) if weights is None else max(weights.sum(), len(counted_codes))
    check_discrete(name, states, n_rows, is_declared)

    ordered = is_declared and bool(distinct.ordered)
    if not keeps_order(distinct):  # It does for ordered categories, and for a file's value labels.
        # Also times, intervals and texts that begin with a number.
        numbers = [state for state in states if position(state) is not None]
        words = [state for state in states if position(state) is None]
        states = in_natural_order(numbers) + in_natural_order(words)
    place = {state: k for k, state in enumerate(states)}
    return pd.Categorical.from_codes(_look_up(place, values, codes), _index(states), ordered)


def _categories(groups: list[list[Any]], states: list[Any], n_ordered: int, ordered: bool) -> tuple[list[Any], bool]:
    """The output's categories, and whether they are in order: they are if each group is a stretch of the scale."""
    if all(len(group) == 1 for group in groups):
        return [group[0] for group in groups], ordered
    scale = states[:n_ordered]  # The states that lie in order.
    on_scale = set(scale)
    keeps_scale = [state for group in groups for state in group if state in on_scale] == scale
    return group_labels(groups, scale), n_ordered > 0 and keeps_scale


def _group_numbers(name: Hashable, column: Any, groups: list[list[Any]]) -> np.ndarray:
    """Each cell's group, or −1."""
    codes, distinct = factorize(name, column)
    values = as_list(distinct)
    group_of = {state: number for number, group in enumerate(groups) for state in group}
    numbers = _look_up(group_of, values, codes)
    unseen_codes = np.unique(codes[(numbers < 0) & (codes >= 0)])
    if unseen_codes.size:
        unseen = [values[k] for k in unseen_codes.tolist()]
        warn(f"Column {name!r} holds {listing(unseen)}, which fit did not see. It is taken as missing.")
    return numbers


def _look_up(numbers: dict[Any, int], values: list[Any], codes: np.ndarray) -> np.ndarray:
    """The number of each cell, whose value is `values[code]`. It is −1 for a missing value, or one without a number."""
    lookup = np.array([*(numbers.get(value, -1) for value in values), -1])
    return np.asarray(lookup[codes])


def _index(states: list[Any]) -> pd.Index:
    """States of several types stay objects, since pandas would turn them into one type."""
    has_one_type = len(set(map(type, states))) == 1
    return pd.Index(states, None if has_one_type else object, tupleize_cols=False)


def _frame(columns: list[pd.Categorical], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(columns)), index, copy=False).set_axis(names, axis=1)
