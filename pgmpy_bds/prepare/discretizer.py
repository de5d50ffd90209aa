"""`Discretizer`: from a raw DataFrame to discrete variables."""

from collections.abc import Hashable, Iterable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..checks import advise, listing, not_a_frame, warn, whole
from ..dataset import checked_weights, column_arrays, column_names
from ..states import in_order
from ..stored import Stored
from .choose_states import Settings, StateChooser
from .markers import checked_markers
from .text import quoted
from .variable import UNSEEN, Values, Variable


class Discretizer(Stored, TransformerMixin, BaseEstimator):
    """Turn the columns of a raw DataFrame into discrete variables.

    `fit` learns which spellings are one state, where to cut numbers and dates into quantile bins, and which columns
    are identifiers or empty. `transform` applies that unchanged. Each decision is a `UserWarning`.

    Parameters
    ----------
    bins : int, default 4
        The most bins for a continuous column. Equal values stay together, so there may be fewer.
    continuous : list of column labels, optional
        Columns to bin whatever they look like.
    keep : list of column labels, optional
        Columns to keep although they look like identifiers.
    keep_case : bool, default False
        Keep states apart that differ only in letter case.
    day_first : bool, default False
        Read 01/02/2024 as 1 February. By default the column's other dates decide, and failing that the month is first.
    na_values : list of str, optional
        The texts that are missing, beside an empty one. By default, markers such as "NA" and "?" are missing among
        numbers and dates, and are states among words.

    Attributes
    ----------
    states_ : dict
        The states of each column that is kept, in order.
    bin_edges_ : dict
        For each binned column, the cuts between its bins. Dates are in seconds since 1970, and times in seconds.
    left_out_ : list
        The other columns.
    columns_ : list
        All the columns that `fit` saw, in order. An array or a list of rows is read in this order.
    variables_ : dict
        For each column that is kept, all that was learned about it.

    Examples
    --------
    >>> import warnings
    >>> data = pd.DataFrame({"age": [23, 35, 41, 68], "smokes": ["yes", "Yes", "yes", None]})
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore")
    ...     discretizer = Discretizer(bins=2, continuous=["age"]).fit(data)
    >>> discretizer.states_
    {'age': ['23 to 35', '41 to 68'], 'smokes': ['yes']}
    >>> discretizer.transform(pd.DataFrame({"age": [99], "smokes": ["YES"]}))
            age smokes
    0  41 to 68    yes
    """

    def __init__(
        self,
        bins: int = 4,
        continuous: Iterable[Hashable] | None = None,
        *,
        keep: Iterable[Hashable] | None = None,
        keep_case: bool = False,
        day_first: bool = False,
        na_values: Iterable[str] | None = None,
    ) -> None:
        self.bins = bins
        self.continuous = continuous
        self.keep = keep
        self.keep_case = keep_case
        self.day_first = day_first
        self.na_values = na_values

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "Discretizer":
        """Learn each column's states. Weights count as rows for bins and spellings; a row of weight 0 is absent."""
        self._fit(X, sample_weight, False)
        return self

    def fit_transform(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> pd.DataFrame:
        """`fit` and `transform`, reading the rows once."""
        return self._fit(X, sample_weight, True)

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """The kept columns as categoricals, with every row and the index of `X`.

        A missing value stays missing, and a state that `fit` did not see becomes missing, with a warning. A value
        beyond the fitted range joins the end bin, and a bin's label means that bin. Other columns are ignored.
        """
        X, places = match_columns(self, X)
        columns = {}
        for place, variable, values in self._read(X, places, len(self.variables_)):
            lookup = variable.locate(values)
            warn_of_unseen(values, lookup)
            columns[place] = variable.column(lookup, values.codes)
        return _frame(columns, X)

    def inverse_transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """For each state a value that its column held, in the column's own type: for a bin, the median.

        `X` may have only some of the columns. NumPy's integers and booleans widen where a value is missing.
        """
        X, places = match_columns(self, as_frame(X, list(self._fitted())))
        columns = {}
        for place, variable, values in self._read(X, places, 1):
            states = {state: k for k, state in enumerate(variable.states)}
            lookup = np.array([*(states.get(value, UNSEEN) for value in values.objects), -1])
            if unknown := _unseen(values, lookup):
                raise ValueError(f"Column {values.name!r} holds {quoted(unknown)}. Use its states_, as transform does.")
            typical = pd.Series(variable.typical, dtype=variable.dtype)
            typical = typical.to_numpy() if isinstance(variable.dtype, np.dtype) else typical.array
            column = pd.api.extensions.take(typical, lookup[values.codes], allow_fill=True)
            columns[place] = pd.Series(column, X.index, column.dtype, copy=False)
        return _frame(columns, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The labels of the columns that are kept. `input_features` names the columns of a fitted array."""
        kept, names = self._fitted(), self.columns_ if input_features is None else list(input_features)
        if hasattr(self, "feature_names_in_") and names != self.columns_:
            raise ValueError(f"input_features is not equal to feature_names_in_: {listing(self.columns_)}.")
        if len(names) != self.n_features_in_:
            raise ValueError(f"input_features should have length equal to the {self.n_features_in_} fitted columns.")
        return np.fromiter((name for name, own in zip(names, self.columns_, strict=True) if own in kept), object)

    @property
    def states_(self) -> dict[Hashable, list[Any]]:
        return {name: list(variable.states) for name, variable in self._fitted().items()}

    @property
    def bin_edges_(self) -> dict[Hashable, np.ndarray]:
        return {name: np.array(variable.edges) for name, variable in self._fitted().items() if variable.scale}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _fit(self, X: Any, sample_weight: Any, transform: bool) -> pd.DataFrame:
        """The result has the new columns only if `transform`."""
        has_names, X = isinstance(X, pd.DataFrame), as_frame(X)
        names = column_names(X)
        bins, markers = whole("bins", self.bins, 2), checked_markers(self.na_values)
        continuous, keep = _named("continuous", self.continuous, names), _named("keep", self.keep, names)
        weights = None if sample_weight is None else checked_weights(sample_weight, X)
        variables, columns = {}, {}
        notes: list[str] = []
        for place, (name, array) in enumerate(zip(names, column_arrays(X), strict=True)):
            values = Values(name, array)
            own = Settings(bins, name in continuous, name in keep, self.keep_case, self.day_first, markers)
            if (variable := StateChooser(values, weights, own, notes).variable()) is not None:
                variables[name] = variable
                if transform:
                    columns[place] = variable.column(variable.locate(values), values.codes)
        if not variables:
            fault = "No column is left: each is empty or an identifier."
            raise ValueError(advise(f"{fault} To use one,", "keep", verb="name it in "))
        self.variables_, self.columns_ = variables, names
        self.left_out_ = [name for name in names if name not in variables]
        self.n_features_in_ = len(names)
        self.__dict__.pop("feature_names_in_", None)
        if has_names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
        for note in notes:
            warn(note)
        return _frame(columns, X)

    def _fitted(self) -> dict[Hashable, Variable]:
        check_is_fitted(self)
        return self.variables_

    def _read(self, X: pd.DataFrame, places: dict[Hashable, int], fewest: int) -> Iterable[tuple[Any, ...]]:
        """The place, variable and values of each fitted column, of which `X` must have the `fewest`."""
        if len(places) < fewest:
            absent = listing(name for name in self.variables_ if name not in places)
            raise ValueError(f"X lacks the column(s) {absent}, which fit saw. Add them, empty if need be.")
        arrays = list(column_arrays(X))
        return ((place, self.variables_[name], Values(name, arrays[place])) for name, place in places.items())

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if variables := state.pop("variables_", None):
            state["variables"] = {n: {f.name: getattr(v, f.name) for f in fields(v)} for n, v in variables.items()}
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if variables := state.pop("variables", None):
            self.variables_ = {name: Variable(**variable) for name, variable in variables.items()}
            # An older state has no `columns_`. Labels that are not text are nearly always numbers in rising order.
            labels = in_order([*variables, *state["left_out_"]]) if state["left_out_"] else variables
            self.columns_ = list(state.get("feature_names_in_", labels))
        self.__dict__.update(state)


def as_frame(X: Any, names: list[Hashable] | None = None, owner: str = "Discretizer") -> pd.DataFrame:
    """A DataFrame as it is. An array or a list of rows gets the `names` by position, or else x0, x1 and so on."""
    if isinstance(X, pd.DataFrame):
        return X
    if isinstance(X, (list, tuple)) and X and all(isinstance(row, (list, tuple, np.ndarray)) for row in X):
        X, widths = list(X), sorted(set(map(len, X)))
    elif not hasattr(X, "__array__") or hasattr(type(X), "columns") or isinstance(X, pd.Series):
        raise not_a_frame("X", X)
    elif len(widths := list((X := np.asanyarray(X)).shape[1:])) != 1:
        raise ValueError(f"X has the shape {X.shape}. Reshape your data to rows and columns.")
    names = names or [f"x{i}" for i in range(widths[0])]
    if wrong := [width for width in widths if width != len(names)]:  # In scikit-learn's words.
        fault = f"X has {wrong[0]} features, but {owner} is expecting {len(names)} features as input"
        raise ValueError(f"{fault}. Give each row {listing(names)} in this order, or pass a DataFrame.")
    return pd.DataFrame(X, columns=pd.Index(names, tupleize_cols=False))


def match_columns(discretizer: Discretizer, X: Any, owner: str = "Discretizer") -> tuple[Any, dict[Hashable, int]]:
    """`X` as a DataFrame, and the place in it of each fitted column that it has. An error names the `owner`."""
    variables, X = discretizer._fitted(), as_frame(X, discretizer.columns_, owner)
    places: dict[Hashable, int] = {}
    for place, name in enumerate(X.columns.tolist()):
        if places.setdefault(name, place) != place and name in variables:
            raise ValueError(f"X has several columns called {name!r}. Rename or drop the copies.")
    return X, {name: places[name] for name in variables if name in places}


def _frame(columns: dict[int, Any], X: pd.DataFrame) -> pd.DataFrame:
    """New columns for those of `X` at the given places."""
    frame = pd.DataFrame(columns, X.index, copy=False)
    frame.columns = X.columns.take(list(columns))
    return frame


def _named(argument: str, given: Any, names: list[Hashable]) -> set[Hashable]:
    if given is None:
        return set()
    is_one = isinstance(given, str) or not isinstance(given, Iterable) or (isinstance(given, tuple) and given in names)
    labels = [given] if is_one else list(given)
    if isinstance(given, bool) or not all(isinstance(label, Hashable) for label in labels):
        raise TypeError(f"{argument} must be a list of column labels, not {given!r}.")
    known = set(names)
    if unknown := [label for label in labels if label not in known]:
        raise ValueError(f"{argument}= names {listing(unknown)}, which X lacks. Use its columns: {listing(names)}.")
    return set(labels)


def _unseen(values: Values, lookup: np.ndarray) -> list[Any]:
    """The values that have no state, but for unused categories."""
    if UNSEEN not in lookup:
        return []
    members = np.flatnonzero(lookup == UNSEEN)
    return values.take(members[np.isin(members, values.codes)])


def warn_of_unseen(values: Values, lookup: np.ndarray) -> None:
    if unseen := _unseen(values, lookup):
        warn(f"Column {values.name!r} holds {quoted(unseen)}, which fit did not see. It is taken as missing.")
