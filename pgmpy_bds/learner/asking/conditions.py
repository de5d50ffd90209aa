"""From the names and raw values of one question to codes, with errors that name the nearest column or state."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing
from ...prepare.discretizer import Discretizer
from ...prepare.text import quoted
from ...prepare.variable import BLANK, UNSEEN, Values, Variable
from ..model import States
from .rows import loosely, with_labels


def check_column(discretizer: Discretizer, argument: str, name: Any) -> None:
    """Refuse a name that is no variable of the model."""
    variables = discretizer.variables_
    if not isinstance(name, Hashable):
        raise TypeError(f"{argument} must be the label of one column, not a {type(name).__name__}.")
    if name in variables:
        return
    if name in discretizer.left_out_:
        raise ValueError(f"{argument} {name!r} is left out as empty or as an identifier. Use {_one_of(variables)}.")
    raise ValueError(f"{argument} {quoted([name])} is not a column. {_suggestion(name, variables)}")


def read_conditions(
    discretizer: Discretizer, states: States, blanks: dict[Hashable, Any], evidence: Any, do: Any
) -> tuple[dict[Hashable, list[int]], dict[Hashable, int]]:
    """The states that each column of `evidence` may have, and the state to which each column of `do` is set."""
    allowed, fixed = {}, {}
    for argument, given in ("do", do), ("evidence", evidence):
        if not isinstance(given, (Mapping, pd.Series, type(None))):
            raise TypeError(f"{argument} must be a dict from columns to values, not a {type(given).__name__}.")
        for name, value in () if given is None else given.items():
            check_column(discretizer, argument, name)
            is_list = pd.api.types.is_list_like(value) and not (isinstance(value, Hashable) and value in states[name])
            if is_list and argument == "do":
                raise ValueError(f"do sets {name!r} to one value, not to several. Ask once for each.")
            codes = {_code(discretizer, states, blanks, name, own) for own in (value if is_list else [value])}
            if not codes:
                raise ValueError(f"evidence for {name!r} is an empty list, which no row can meet. List a state.")
            if BLANK in codes and (is_list or argument == "do"):
                raise ValueError(f"{argument} for {name!r} holds a missing value. Use {_one_of(states[name])}.")
            if argument == "do":
                fixed[name] = codes.pop()
            elif BLANK in codes:
                continue  # As in a row, a blank says nothing.
            elif name not in fixed:
                allowed[name] = sorted(codes)
            elif fixed[name] not in codes:
                state = states[name][fixed[name]]
                raise ValueError(f"do sets {name!r} to {state!r}, which the evidence rules out. Drop one of the two.")
    return {name: own for name, own in allowed.items() if len(own) < len(states[name])}, fixed


def is_value(discretizer: Discretizer, name: Hashable, text: str) -> bool:
    """Whether a column of that name can read the text."""
    variable = discretizer.variables_.get(name)
    return variable is not None and _locate(variable, name, text) != UNSEEN


def _locate(variable: Variable, name: Hashable, value: Any) -> int:
    """As in a column of one row, but an unknown word is a slip of the hand, and does not join the pooled remarks."""
    column = pd.Series([value])
    values = Values(name, column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array)
    return int(replace(variable, pooled=None).locate(values)[0])


def _code(discretizer: Discretizer, states: States, blanks: dict[Hashable, Any], name: Hashable, value: Any) -> int:
    """The model's code for a value. For a blank it is BLANK, unless a blank is a state."""
    variable = discretizer.variables_[name]
    if not isinstance(value, Hashable):
        raise TypeError(f"A value of {name!r} must be one state, not a {type(value).__name__}.")
    k = BLANK if pd.isna(value) is True else variable.known.get(value, UNSEEN)
    if k == UNSEEN:
        variable = with_labels(variable, states[name])
        k = _locate(variable, name, value)
    if k == UNSEEN:
        fault = f"is no state of {name!r}" + (f", and none of its {variable.scale[0]}" if variable.scale else "")
        raise ValueError(f"{quoted([value])} {fault}. {_suggestion(value, states[name])}")
    if k == BLANK:
        return states[name].index(blanks[name]) if name in blanks else BLANK
    return states[name].index(variable.states[k])


def _suggestion(given: Any, choices: Iterable[Any]) -> str:
    by_text = {loosely(choice): choice for choice in reversed(list(choices))}
    nearest = by_text[get_close_matches(loosely(given)[:200], by_text, 1, 0)[0]]
    if (number := _number(given)) is not None and (numbers := [own for own in choices if _number(own) is not None]):
        nearest = min(numbers, key=lambda own: abs(float(own) - number))
    return f"The nearest is {quoted([nearest])}. Use {_one_of(choices)}."


def _number(value: Any) -> float | None:
    try:
        return float(value) if isinstance(value, (str, Real)) else None
    except (ValueError, OverflowError):
        return None


def _one_of(choices: Iterable[Any]) -> str:
    return f"one of {listing(choices)}"
