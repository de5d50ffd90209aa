"""Choose states for the holes of rows, and turn states back into raw values.

A variable's *typical* values are one raw value for each of its states, such as the median of a bin.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...inference import answers
from ...inference.batches import Running
from ...inference.joint import fill_jointly
from ...inference.network import LOG_ZERO, MISSING, Network, table_of
from ...prepare.discretizer import Discretizer
from ...prepare.variable import Variable


def state_index(states: list[Any], name: Any = None) -> pd.Index:
    """An index of the states. Tuples among them make no MultiIndex."""
    return pd.Index(states, name=name, tupleize_cols=False)


def choose_states(
    network: Network,
    rows: np.ndarray,
    holes: np.ndarray,
    real: list[np.ndarray],
    joint: bool,
    seed: int,
    running: Running,
) -> np.ndarray:
    """Rows × variables, with a state for each of the `holes`, as its place in `real`.

    `real[v]` has the codes of the states of v that have a value to fill in. "missing" is not among them.

    `rows` has the codes and `holes` is boolean, both (rows, variables). With `joint` a row gets its likeliest filling
    as a whole, and otherwise each cell gets its own likeliest state.
    """
    if joint:
        network = _only_with(network, real)
        chosen, _ = fill_jointly(network, np.where(holes, MISSING, rows), holes, seed, running=running)
    # Every state has a value, so one pass serves all the columns.
    elif [len(codes) for codes in real] == network.n_states.tolist():
        chosen = answers.likeliest(network, rows, seed, running=running).likeliest
    else:  # A row's other blanks are evidence, so each column is a question of its own.
        chosen = rows.copy()
        n_holes = holes.sum(axis=0)
        for v in np.flatnonzero(n_holes).tolist():
            part = running.part(n_holes[v] / n_holes.sum())
            found = answers.posteriors(network, rows[holes[:, v]], v, seed, running=part)
            chosen[holes[:, v], v] = real[v][found.probabilities[:, real[v]].argmax(axis=1)]
    for v, codes in enumerate(real):
        if (codes != np.arange(len(codes))).any():  # Turn codes into places in `real[v]`, where the two differ.
            chosen[holes[:, v], v] = pd.Index(codes).get_indexer(chosen[holes[:, v], v])
    return chosen


def _only_with(network: Network, real: list[np.ndarray]) -> Network:
    """A copy of the network in which each variable v is ruled out from all its states but `real[v]`."""
    network = network._replace(log_p=network.log_p.copy())
    for v, codes in enumerate(real):
        others = np.setdiff1d(np.arange(network.n_states[v]), codes)
        # `table_of` is a view of the logarithms, and `LOG_ZERO` stands for ln 0.
        table_of(network, v)[:, others] = LOG_ZERO
    return network


def raw_column(variable: Variable, states: list[Any], blank: Any, codes: np.ndarray) -> pd.Series:
    """For each code of the model's `states`, a value of the column. The state `blank` gives a missing value."""
    held = dict.fromkeys(variable.states)  # The states that rows held, in order. Each has a typical value.
    # Those that a score's `state_names` added.
    declared = [state for state in states if state not in held and state != blank]
    typical = pd.Series(variable.typical, dtype=variable.dtype)
    if declared:  # Each is its own value. Padding makes room for them without a change of type.
        typical = typical.reindex(range(len(held) + len(declared)), method="pad")
        array = _filled(typical, typical.index >= len(held), pd.array(declared, object))
        typical = pd.Series(array, dtype=_dtype(array))
    places = state_index([*held, *declared]).get_indexer(state_index(states))  # −1 for `blank`.
    source = typical.to_numpy() if isinstance(typical.dtype, np.dtype) else typical.array
    column = pd.api.extensions.take(source, places[codes], allow_fill=True)  # The place −1 gives a missing value.
    return pd.Series(column, dtype=column.dtype, copy=False)


def fill(X: pd.DataFrame, discretizer: Discretizer, chosen: np.ndarray, empty: np.ndarray) -> pd.DataFrame:
    """A copy of `X` in which each `empty` cell has a value of the discretizer's state that is `chosen` for it.

    `chosen` and `empty` are (rows, variables). A variable that `X` lacks is added as a last column.
    """
    columns = dict(enumerate(column for _, column in X.items()))
    labels = X.columns
    places = {name: place for place, name in enumerate(labels.tolist())}
    for v, (name, variable) in enumerate(discretizer.variables_.items()):
        holes = empty[:, v]
        if name in places and not holes.any():
            continue
        array = pd.Series(variable.typical, dtype=variable.dtype).array.take(chosen[holes, v].astype(np.intp))
        if name in places:
            place = places[name]
            array = _filled(columns[place], holes, array)
        else:
            place = len(columns)
            labels = labels.insert(len(labels), name)
        columns[place] = pd.Series(array, X.index, _dtype(array))
    # Built at once, since a column at a time would leave a wide frame in fragments, of which pandas warns.
    return pd.DataFrame(columns, X.index).set_axis(labels, axis=1).__finalize__(X)  # `__finalize__` copies `X.attrs`.


def _dtype(array: Any) -> Any:
    """The type that a Series of the array should have: NumPy's own, where pandas merely wraps it."""
    return array.dtype.numpy_dtype if type(array) is pd.arrays.NumpyExtensionArray else array.dtype


def _filled(column: pd.Series, holes: np.ndarray, typical: Any) -> Any:
    """The column's array with the `typical` values in its `holes`. It keeps its type if that can hold them."""
    if holes.all() and column.dtype in (float, object) and _dtype(typical).kind not in "iuf":
        return typical  # An empty column's type is only pandas' default, so it gives way unless these are numbers.
    if isinstance(column.dtype, pd.SparseDtype):  # It cannot be written to.
        dense = np.asarray(_filled(column.sparse.to_dense(), holes, typical))
        return pd.arrays.SparseArray(dense, fill_value=column.dtype.fill_value)
    array = column.array.copy()
    values = typical.astype(object)
    if isinstance(array, pd.Categorical):
        array = array.add_categories([value for value in pd.unique(values) if value not in array.categories])
    is_float = isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"
    try:
        array[holes] = values.astype(column.dtype) if is_float else values  # pandas 3 takes no objects for floats.
    except (TypeError, ValueError):
        array = column.astype(object).array
        array[holes] = values
    return array
