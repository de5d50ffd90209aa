"""`Discretizer`: from a raw DataFrame to discrete variables."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import NotFittedError

from ..checks import listing, warn, whole
from ..dataset import checked_weights, column_arrays, column_names
from ..stored import Stored
from .fitting import Fitting, Wishes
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
        self._fit(as_frame(X), sample_weight, False)
        return self

    def fit_transform(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> pd.DataFrame:
        """`fit` and `transform`, reading the rows once."""
        X = as_frame(X)
        return _frame(self._fit(X, sample_weight, True), X)

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """The kept columns as categoricals, with every row and the index of `X`.

        A missing value stays missing, and a state that `fit` did not see becomes missing, with a warning. A value
        beyond the fitted range joins the end bin. Other columns are ignored.
        """
        X = as_frame(X)
        columns = {}
        for place, variable, values in self._read(X):
            lookup = variable.locate(values)
            warn_of_unseen(values, lookup)
            columns[place] = variable.column(lookup, values.codes)
        return _frame(columns, X)

    def inverse_transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """For each state a value that its column held, in the column's own type: for a bin, the median.

        `X` may have only some of the columns. NumPy's integers and booleans widen where a value is missing.
        """
        X = as_frame(X)
        columns = {}
        for place, variable, values in self._read(X, partly=True):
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
        """The labels of the columns that are kept."""
        return np.fromiter(self._fitted(), object)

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

    def _fit(
        self, X: pd.DataFrame, sample_weight: Any, transform: bool, say: Callable[[str], None] = warn
    ) -> dict[int, Any]:
        """The new columns by their places in `X`, if `transform`. Each note goes to `say`."""
        names = column_names(X)
        bins, markers = whole("bins", self.bins, 2), checked_markers(self.na_values)
        wishes = Wishes(bins, keep_case=self.keep_case, day_first=self.day_first, na_values=markers)
        continuous, keep = _named("continuous", self.continuous, names), _named("keep", self.keep, names)
        weights = None if sample_weight is None else checked_weights(sample_weight, X)
        variables, columns = {}, {}
        notes: list[str] = []
        for place, (name, array) in enumerate(zip(names, column_arrays(X), strict=True)):
            values = Values(name, array)
            own = wishes._replace(continuous=name in continuous, keep=name in keep) if continuous or keep else wishes
            if (variable := Fitting(values, weights, own, notes).variable()) is not None:
                variables[name] = variable
                if transform:
                    columns[place] = variable.column(variable.locate(values), values.codes)
        if not variables:
            raise ValueError("No column is left: each is empty or an identifier. To use one, name it in keep=.")
        self._variables = variables
        self.left_out_ = [name for name in names if name not in variables]
        self.n_features_in_ = len(names)
        self.__dict__.pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
        for note in notes:
            say(note)
        return columns

    def _fitted(self) -> dict[Hashable, Variable]:
        if not hasattr(self, "_variables"):
            raise NotFittedError("This Discretizer is not fitted yet. Call fit first.")
        return self._variables

    def _read(self, X: pd.DataFrame, partly: bool = False) -> Iterable[tuple[int, Variable, Values]]:
        """Each fitted column of `X`, in the fitted order, with its place."""
        variables, arrays = self._fitted(), list(column_arrays(X))
        places: dict[Hashable, int] = {}
        for place, name in enumerate(X.columns.tolist()):
            if places.setdefault(name, place) != place and name in variables:
                raise ValueError(f"X has several columns called {name!r}. Rename or drop the copies.")
        if (absent := [name for name in variables if name not in places]) and not (
            partly and len(absent) < len(variables)
        ):
            raise ValueError(f"X lacks the column(s) {listing(absent)}, which fit saw. Add them, empty if need be.")
        return ((places[n], variables[n], Values(n, arrays[places[n]])) for n in variables if n in places)

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if variables := state.pop("_variables", None):
            state["variables"] = {n: {f.name: getattr(v, f.name) for f in fields(v)} for n, v in variables.items()}
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if variables := state.pop("variables", None):
            self._variables = {name: Variable(**variable) for name, variable in variables.items()}
        self.__dict__.update(state)


def as_frame(X: Any) -> pd.DataFrame:
    if isinstance(X, np.ndarray) and X.ndim == 2:
        return pd.DataFrame(X, columns=[f"x{i}" for i in range(X.shape[1])])
    if not isinstance(X, pd.DataFrame):
        raise TypeError(f"X must be a pandas DataFrame, not {type(X).__name__}. Use pd.DataFrame(X).")
    return X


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
