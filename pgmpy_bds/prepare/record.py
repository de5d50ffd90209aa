"""A fitted discretizer as plain values, for a saved network; and the discretizer from them again.

A `Variable` is what was learned about one column. A `Split` turns a column of ticked boxes, such as "Car, Bus", into a
yes/no variable for each of its `options`, and one more for all other texts if it `pools`.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from .boxes import Split
from .discretizer import Discretizer, set_fitted
from .scale import KINDS_OF_SCALE, Scale
from .variable import UNSEEN, Variable


def discretizer_record(discretizer: Discretizer) -> dict[str, Any]:
    """All that a discretizer knows but the names of its variables, which the network holds."""
    return {
        "variables": [_variable_record(variable) for variable in discretizer.variables_.values()],
        "columns": discretizer.columns_,
        "has_names": hasattr(discretizer, "feature_names_in_"),
        "discretizer": plain_arguments(discretizer.get_params(deep=False)),
        "splits": {name: split._asdict() for name, split in discretizer.splits_.items()},
    }


def plain_arguments(arguments: Mapping[Any, Any]) -> dict[Any, Any]:
    """Arguments in which each array, set or range has become a list, also within a dict such as `bins`."""
    plain = dict(arguments)
    for name, value in arguments.items():
        if isinstance(value, Mapping):
            plain[name] = plain_arguments(value)
        elif isinstance(value, Iterable) and not isinstance(value, (str, tuple)):  # A tuple may be a column's label.
            plain[name] = list(value)
    return plain


def _variable_record(variable: Variable) -> dict[str, Any]:
    record = {field.name: getattr(variable, field.name) for field in fields(variable)}
    dtype = variable.dtype
    # A binned column's categories would give away every row's value. Only the `typical` one of each state is kept.
    if variable.scale and isinstance(dtype, pd.CategoricalDtype):
        typical = dtype.categories[dtype.categories.isin(variable.typical)]
        record["dtype"] = pd.CategoricalDtype(typical, dtype.ordered)
    return record


def discretizer_from_record(names: Iterable[Hashable], record: Mapping[str, Any]) -> Discretizer:
    """`names` are those of the variables, in order. A record that does not fit together is a ValueError."""
    variables = {name: Variable(**own) for name, own in zip(names, record["variables"], strict=True)}
    for name, variable in variables.items():
        _check_variable(name, variable)
    splits = {name: Split(**own) for name, own in record.get("splits", {}).items()}  # Format 1 has none.
    for name, split in splits.items():
        are_texts = all(isinstance(text, str) and text for text in [split.separator, *split.options])
        has_columns = len(split.columns) == len(split.options) + split.pools and set(split.columns) <= variables.keys()
        _require(are_texts and has_columns, f"the boxes of {name!r}")
    columns = record["columns"]
    boxes = {box for split in splits.values() for box in split.columns}
    sources = (variables.keys() - boxes) | splits.keys()  # The columns of the table from which the variables are made.
    _require(sources <= set(columns) and len(set(columns)) == len(columns), "the columns")
    return set_fitted(Discretizer(**record["discretizer"]), variables, splits, columns, record["has_names"])


def text_discretizer(states: Mapping[Hashable, list[Any]]) -> Discretizer:
    """For a network that comes with no record: each variable's values are its states."""
    variables = {}
    for name, own in states.items():
        known = {state: k for k, state in enumerate(own)}
        variables[name] = Variable(states=[*own], ordered=False, typical=[*own], dtype=np.dtype(object), known=known)
    return set_fitted(Discretizer(), variables, {}, list(variables), has_names=True)


def _check_variable(name: Hashable, variable: Variable) -> None:
    """Refuse a variable whose fields do not fit its states."""
    n_states = len(variable.states)
    typical = pd.Series(variable.typical, dtype=variable.dtype)
    _require(len(typical) == n_states > 0, f"the values of {name!r}")
    # `known` gives a value's state, or −1 if it is missing, or UNSEEN (−2) if it has none. `pooled` is the state of
    # rare remarks, or None, for which 0 stands in as a valid state.
    named_states = {*variable.known.values(), variable.pooled or 0}
    _require(all(k in range(UNSEEN, n_states) for k in named_states), f"the spellings of {name!r}")
    # `edges` lie between the bins. `cuts` are the user's own points, if any, one for each edge.
    edges_rise = sorted(map(float, variable.edges)) == variable.edges
    cuts_match = variable.cuts is None or len(variable.cuts) == len(variable.edges)
    _require(len(variable.edges) < n_states and edges_rise and cuts_match, f"the bins of {name!r}")
    _require(not variable.scale or Scale(*variable.scale).kind in KINDS_OF_SCALE, "the scales")


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"it does not agree with {what}")  # `read_network` puts this within its own error.
