"""Arrays and lists of rows as DataFrames, and the rule by which new rows' columns are matched to the fitted ones."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing, not_a_frame


def as_frame(X: Any, names: list[Hashable] | None = None, owner: str = "Discretizer") -> pd.DataFrame:
    """A DataFrame as it is. An array or a list of rows gets the `names` by position, or else x0, x1 and so on.

    `owner` is the class that an error names.
    """
    if isinstance(X, pd.DataFrame):
        return X
    if _is_list_of_rows(X):
        rows: Any = list(X)
        widths = sorted(set(map(len, rows)))
    else:
        rows = _as_matrix(X)
        widths = [rows.shape[1]]
    names = names or _array_names(widths[0])
    for width in widths:
        _check_width(width, names, owner, "pass a DataFrame")
    # Labels that are tuples make no MultiIndex.
    return pd.DataFrame(rows, columns=pd.Index(names, tupleize_cols=False))


def as_fitted_frame(estimator: Any, X: Any, names: list[Hashable], owner: str | None = None) -> pd.DataFrame:
    """`X` as a DataFrame, for an estimator that was fitted on the columns `names`. An error names the `owner`.

    If that was an array, a DataFrame is read by position too, as in scikit-learn, and gets those names. One that
    already calls its columns x0, x1 and so on is read by name, so it may have fewer or more.
    """
    owner = owner or type(estimator).__name__
    if not isinstance(X, pd.DataFrame):
        return as_frame(X, names, owner)
    # It was fitted on a DataFrame, so the labels count.
    if hasattr(estimator, "feature_names_in_") or names != _array_names(len(names)):
        return X
    labels = set(X.columns)
    fitted = set(names)
    # By name if one set of labels holds the other, or if they share some and the width rules out reading by position.
    if labels <= fitted or labels >= fitted or (labels & fitted and X.shape[1] != len(names)):
        return X
    _check_width(X.shape[1], names, owner, "give the columns those names")
    return X.set_axis(names, axis=1)


def _array_names(n_columns: int) -> list[Hashable]:
    return [f"x{i}" for i in range(n_columns)]


def _is_list_of_rows(X: Any) -> bool:
    return isinstance(X, (list, tuple)) and bool(X) and all(isinstance(row, (list, tuple, np.ndarray)) for row in X)


def _as_matrix(X: Any) -> np.ndarray:
    """An array of rows and columns. Another library's frame is refused, since it would lose its names."""
    if not hasattr(X, "__array__") or hasattr(type(X), "columns") or isinstance(X, pd.Series):
        raise not_a_frame("X", X)  # An error that says what X is.
    matrix = np.asanyarray(X)
    if matrix.ndim != 2:
        raise ValueError(f"X has the shape {matrix.shape}. Reshape your data to rows and columns.")
    return matrix


def _check_width(width: int, names: list[Hashable], owner: str, other_remedy: str) -> None:
    if width != len(names):  # In scikit-learn's words, which its checks look for.
        fault = f"X has {width} features, but {owner} is expecting {len(names)} features as input"
        raise ValueError(f"{fault}. Give each row {listing(names)} in this order, or {other_remedy}.")
