"""From chosen states back into the holes of raw rows."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..prepare.discretizer import Discretizer


def fill(X: pd.DataFrame, discretizer: Discretizer, choices: dict[Hashable, tuple[np.ndarray, np.ndarray]]) -> Any:
    """A copy of `X`. `choices` gives, for some columns, the rows to fill and the discretizer's state for each."""
    columns, labels = dict(enumerate(column for _, column in X.items())), X.columns
    places = {name: place for place, name in enumerate(labels.tolist())}
    for name, (holes, codes) in choices.items():
        variable = discretizer.variables_[name]
        array = pd.Series(variable.typical, dtype=variable.dtype).array.take(codes)
        if name in places:
            array = _filled(columns[places[name]], holes, array)
        else:
            labels = labels.insert(len(labels), name)
        columns[places.get(name, len(columns))] = pd.Series(array, X.index, _dtype(array))
    # Built at once, since a column at a time would leave a wide frame in fragments, of which pandas warns.
    return pd.DataFrame(columns, X.index).set_axis(labels, axis=1).__finalize__(X)


def _dtype(array: Any) -> Any:
    return array.dtype.numpy_dtype if type(array) is pd.arrays.NumpyExtensionArray else array.dtype


def _filled(column: pd.Series, holes: np.ndarray, typical: Any) -> Any:
    """The column keeps its type if that can hold the new values."""
    if holes.all() and column.dtype in (float, object) and _dtype(typical).kind not in "iuf":
        return typical  # A column with no values has such a type by default alone.
    if isinstance(column.dtype, pd.SparseDtype):  # It cannot be written to.
        dense = np.asarray(_filled(column.sparse.to_dense(), holes, typical))
        return pd.arrays.SparseArray(dense, fill_value=column.dtype.fill_value)
    array, values = column.array.copy(), typical.astype(object)
    if isinstance(array, pd.Categorical):
        array = array.add_categories([value for value in pd.unique(values) if value not in array.categories])
    is_float = isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"
    try:
        array[holes] = values.astype(column.dtype) if is_float else values  # pandas 3 takes no objects for floats.
    except (TypeError, ValueError):
        array = column.astype(object).array
        array[holes] = values
    return array
