"""From raw rows to the codes of the model's states."""

import re
from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, warn
from ...dataset import column_arrays
from ...inference.network import MISSING
from ...prepare.discretizer import Discretizer, describe_unseen, match_columns
from ...prepare.values import Values
from ...prepare.variable import BLANK, Variable
from ..model import States


def encode(
    discretizer: Discretizer, states: States, blanks: dict[Hashable, Any], X: Any, target: int = -1
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """`X` as a DataFrame; its codes, rows × variables; and which cells are empty.

    An unseen state is MISSING, but not empty. An empty cell of a variable in `blanks` has the state that is named
    there. The `target` column is not read.

    `target` is the number of a variable, or −1 for none. `states` has the model's states of each variable.
    """
    # `places` has the place in `X` of each variable that it has.
    X, places = match_columns(discretizer, X, "NetworkLearner")
    asked = [name for v, name in enumerate(states) if v != target]
    _warn_of_names(X, places, asked, discretizer.left_out_)
    arrays = list(column_arrays(X))
    codes = np.empty((len(states), len(X)), np.uint16)
    empty = np.ones((len(states), len(X)), np.bool_)
    findings = []
    for v, (name, variable) in enumerate(discretizer.variables_.items()):
        code_of_state = {state: k for k, state in enumerate(states[name])}
        blank_code = code_of_state[blanks[name]] if name in blanks else MISSING
        if name not in places or v == target:
            codes[v] = blank_code
            continue
        values = Values(name, arrays[places[name]])  # Its distinct values, and each row's code among them.
        variable = with_labels(variable, states[name])
        of_distinct = variable.locate(values)  # A place in `variable.states`, or BLANK, or UNSEEN.
        findings.append(describe_unseen(values, of_distinct))
        # (rows,) A blank has the code −1, and so takes the last entry.
        found = np.append(of_distinct, BLANK)[values.codes]
        # UNSEEN is −2 and BLANK is −1, so they take the last two entries.
        code_of = np.array([*(code_of_state[state] for state in variable.states), MISSING, blank_code], np.uint16)
        codes[v] = code_of[found]
        empty[v] = found == BLANK
    if any(findings):
        warn("\n".join(filter(None, findings)))
    return X, codes.T, empty.T


def _warn_of_names(
    X: pd.DataFrame, places: dict[Hashable, int], asked: list[Hashable], left_out: Collection[Hashable]
) -> None:
    """Warn if a column of `X` seems to be one of the `asked` under another spelling, or if none is the model's."""
    absent = {loosely(name): name for name in asked if name not in places}
    others = [name for name in X.columns if name not in places and name not in left_out]
    misnamed = {name: absent[loosely(name)] for name in others if loosely(name) in absent}
    if misnamed:
        warn(f"X has {listing(misnamed)}, which is ignored, since fit saw {listing(misnamed.values())}. Rename it.")
    elif X.shape[1] and not places:
        warn(f"X has none of the model's columns, so nothing is known of its rows. Name them {listing(asked)}.")


def with_labels(variable: Variable, states: list[Any]) -> Variable:
    """The variable, which now also knows the model's states that no value has, such as "missing"."""
    taken = {*variable.states, *variable.known}  # `known` has the raw values that `fit` saw outside any bins.
    return replace(variable, states=[*variable.states, *(state for state in states if state not in taken)])


def loosely(name: Any) -> str:
    """The same for names that differ only in letter case, in what parts their words, or in type, as 7 and "7" do."""
    # U+FEFF is the byte order mark, which may cling to a file's first name.
    return re.sub(r"[\s_.\ufeff-]", "", str(name)).casefold()
