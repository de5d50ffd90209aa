"""From raw rows to the codes of the model's states."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing, warn
from ..dataset import column_arrays
from ..inference.network import MISSING
from ..prepare import variable as prepared
from ..prepare.discretizer import Discretizer, warn_of_unseen
from .model import States


def encode(
    discretizer: Discretizer, states: States, blanks: dict[Hashable, Any], X: pd.DataFrame, target: int = -1
) -> tuple[np.ndarray, np.ndarray]:
    """The codes of `X`, rows × variables, and which cells are empty. An unseen state is MISSING, but not empty.

    An empty cell of a variable in `blanks` has the state that is named there. The `target` column is not read.
    """
    arrays = list(column_arrays(X))
    places: dict[Hashable, int] = {}
    for place, name in enumerate(X.columns.tolist()):
        if places.setdefault(name, place) != place and name in states:
            raise ValueError(f"X has several columns called {name!r}. Rename or drop the copies.")
    if places and not places.keys() & states.keys():
        warn(f"X has none of the model's columns, so nothing is known of its rows. Name them {listing(states)}.")
    codes, empty = np.empty((len(states), len(X)), np.uint16), np.ones((len(states), len(X)), np.bool_)
    for v, (name, variable) in enumerate(discretizer._fitted().items()):
        position = {state: k for k, state in enumerate(states[name])}
        blank = position[blanks[name]] if name in blanks else MISSING
        if name not in places or v == target:
            codes[v] = blank
            continue
        values = prepared.Values(name, arrays[places[name]])
        lookup = variable.locate(values)
        warn_of_unseen(values, lookup)
        found = np.append(lookup, prepared.MISSING)[values.codes]
        code_of = np.full(len(variable.states) + 2, MISSING, np.uint16)
        code_of[:-2], code_of[prepared.MISSING] = [position[state] for state in variable.states], blank
        codes[v], empty[v] = code_of[found], found == prepared.MISSING
    return codes.T, empty.T
