"""Choose states for the holes of rows, and turn states back into raw values."""

from typing import Any

import numpy as np
import pandas as pd

from ...inference import answers
from ...inference.joint import fill_jointly
from ...inference.network import LOG_ZERO, MISSING, Network, table_of
from ...prepare.discretizer import Discretizer
from ...prepare.variable import Variable


def state_index(states: list[Any], name: Any = None) -> pd.Index:
    """Tuples among them make no MultiIndex."""
    return pd.Index(states, name=name, tupleize_cols=False)


def choose_states(
    network: Network, rows: np.ndarray, holes: np.ndarray, real: list[np.ndarray], joint: bool, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """A state for each of the `holes`, rows × variables, as its place in `real`; and which rows were sampled.

    `real[v]` has the codes of the states of v that have a value to fill in. "missing" is not among them.
    """
    sampled = np.zeros(len(rows), np.bool_)
    if joint:
        network = network._replace(log_p=network.log_p.copy())
        for v, codes in enumerate(real):
            table_of(network, v)[:, np.setdiff1d(np.arange(network.n_states[v]), codes)] = LOG_ZERO
        chosen, sampled = fill_jointly(network, np.where(holes, MISSING, rows), holes, seed)
    elif list(map(len, real)) == network.n_states.tolist():
        _, chosen, _, sampled = answers.likeliest(network, rows, seed)
    else:
        chosen = rows.copy()
        for v in np.flatnonzero(holes.any(axis=0)).tolist():
            found = answers.posteriors(network, rows[holes[:, v]], v, seed)
            chosen[holes[:, v], v] = real[v][found.probabilities[:, real[v]].argmax(axis=1)]
            sampled[holes[:, v]] |= found.sampled
    for v, codes in enumerate(real):
        if (codes != np.arange(len(codes))).any():
            chosen[holes[:, v], v] = pd.Index(codes).get_indexer(chosen[holes[:, v], v])
    return chosen, sampled


def raw_column(variable: Variable, states: list[Any], blank: Any, codes: np.ndarray) -> pd.Series:
    """For each code of the model's `states`, a value of the column. The state `blank` gives a missing value."""
    values = dict(zip(variable.states, variable.typical, strict=True))
    declared = [state for state in states if state not in values and state != blank]  # No row held these.
    typical = pd.Series(variable.typical, dtype=variable.dtype)
    if declared:
        typical = typical.reindex(range(len(values) + len(declared)), method="pad")
        array = _filled(typical, typical.index >= len(values), pd.array(declared, object))
        typical = pd.Series(array, dtype=_dtype(array))
    lookup = state_index([*values, *declared]).get_indexer(state_index(states))
    source = typical.to_numpy() if isinstance(typical.dtype, np.dtype) else typical.array
    column = pd.api.extensions.take(source, lookup[codes], allow_fill=True)
    return pd.Series(column, dtype=column.dtype, copy=False)


def fill(X: pd.DataFrame, discretizer: Discretizer, chosen: np.ndarray, empty: np.ndarray) -> pd.DataFrame:
    """A copy of `X` in which each `empty` cell has a value of the discretizer's state that is `chosen` for it."""
    columns, labels = dict(enumerate(column for _, column in X.items())), X.columns
    places = {name: place for place, name in enumerate(labels.tolist())}
    for v, (name, variable) in enumerate(discretizer.variables_.items()):
        holes = empty[:, v]
        if name in places and not holes.any():
            continue
        array = pd.Series(variable.typical, dtype=variable.dtype).array.take(chosen[holes, v].astype(np.intp))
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
