"""The classes of a target."""

from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import column_or_1d

from ...inference.network import MISSING
from ...states import in_order


def coded_labels(y: Any, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The classes, sorted as scikit-learn's scorers expect them, and the place of each row's among them."""
    if y is None:
        raise ValueError("NetworkClassifier requires y to be passed, but the target y is None. Pass each row's class.")
    if isinstance(y, (list, tuple)) and not any(isinstance(label, (list, np.ndarray)) for label in y):
        y = pd.Series(list(y))  # NumPy would turn numbers and NaN among texts into texts, and tuples into rows.
    y = np.asarray(y)
    if y.ndim != 1:
        y = column_or_1d(y, warn=True)  # It flattens a single column, and refuses any other shape.
    if len(y) != n_rows:
        raise ValueError(f"y has {len(y):,} labels. Pass one for each of the {n_rows:,} rows of X.")
    codes, labels = pd.factorize(y)
    n_missing = int((codes < 0).sum())
    if n_missing:
        raise ValueError(f"y is missing (NaN) in {n_missing:,} rows. Drop those rows, or give them a class.")
    numbers = [float(label) for label in labels if isinstance(label, Real) and not isinstance(label, Integral)]
    # A fraction, or a complex type ("c").
    if not all(number.is_integer() for number in numbers) or y.dtype.kind == "c":
        raise ValueError("Unknown label type: y is continuous. Cut it into classes first, as with pd.qcut(y, 4).")
    if len(labels) >= MISSING:  # A class gets a uint16 code, and the largest, MISSING, marks a hole.
        raise ValueError(f"y has {len(labels):,} classes, and at most {MISSING - 1:,} are possible. Merge some.")
    try:
        order = np.argsort(labels)
    except TypeError:  # Labels of several types.
        order = pd.Index(labels, object, tupleize_cols=False).get_indexer(in_order(list(labels)))
    place_of_code = np.argsort(order)  # The inverse of `order`: each label's place once they are sorted.
    return labels[order].astype(y.dtype), place_of_code[codes]


def target_name(y: Any, taken: list[Hashable]) -> Hashable:
    """The name of the target's node: that of a Series, or else "y". It gets underscores if a column has it."""
    name = y.name if isinstance(y, pd.Series) and y.name is not None else "y"
    while name in taken:
        name = f"{name}_"
    return name
