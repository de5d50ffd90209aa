"""From raw rows to the codes of the model's states."""

import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, warn
from ...dataset import column_arrays
from ...inference.network import MISSING
from ...prepare import variable as prepared
from ...prepare.discretizer import Discretizer, match_columns, warn_of_unseen
from ..model import States


def encode(
    discretizer: Discretizer, states: States, blanks: dict[Hashable, Any], X: Any, target: int = -1
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """`X` as a DataFrame; its codes, rows × variables; and which cells are empty.

    An unseen state is MISSING, but not empty. An empty cell of a variable in `blanks` has the state that is named
    there. The `target` column is not read.
    """
    X, places = match_columns(discretizer, X, "NetworkLearner")
    absent = {loosely(name): name for v, name in enumerate(states) if name not in places and v != target}
    others = [name for name in X.columns if name not in places and name not in discretizer.left_out_]
    if misnamed := {name: absent[loosely(name)] for name in others if loosely(name) in absent}:
        warn(f"X has {listing(misnamed)}, which is ignored, since fit saw {listing(misnamed.values())}. Rename it.")
    elif X.shape[1] and not places:
        warn(f"X has none of the model's columns, so nothing is known of its rows. Name them {listing(states)}.")
    arrays = list(column_arrays(X))
    codes, empty = np.empty((len(states), len(X)), np.uint16), np.ones((len(states), len(X)), np.bool_)
    for v, (name, variable) in enumerate(discretizer.variables_.items()):
        position = {state: k for k, state in enumerate(states[name])}
        blank = position[blanks[name]] if name in blanks else MISSING
        if name not in places or v == target:
            codes[v] = blank
            continue
        values = prepared.Values(name, arrays[places[name]])
        variable = with_labels(variable, states[name])
        lookup = variable.locate(values)
        warn_of_unseen(values, lookup)
        found = np.append(lookup, prepared.BLANK)[values.codes]
        code_of = np.array([*(position[state] for state in variable.states), MISSING, blank], np.uint16)
        codes[v], empty[v] = code_of[found], found == prepared.BLANK  # UNSEEN is −2, and `prepared.BLANK` −1.
    return X, codes.T, empty.T


def with_labels(variable: prepared.Variable, states: list[Any]) -> prepared.Variable:
    """The variable, which now also knows the model's states that no value has, such as "missing"."""
    taken = {*variable.states, *variable.known}
    return replace(variable, states=[*variable.states, *(state for state in states if state not in taken)])


def loosely(name: Any) -> str:
    """The same for names that differ only in letter case, in what parts their words, or in type, as 7 and "7" do."""
    return re.sub(r"[\s_.\ufeff-]", "", str(name)).casefold()
