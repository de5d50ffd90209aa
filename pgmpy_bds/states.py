"""The rules for one column: which values it holds, and which of them are its states."""

import re
from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd

from .checks import listing, warn

MAX_STATES = 65_535
MANY_STATES = 50
_DIGITS = re.compile(r"([0-9]+)")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def factorize(name: Hashable, column: Any) -> tuple[np.ndarray, Any]:
    """A column's codes, −1 where missing, and its values: an array, or the dtype of a categorical."""
    if isinstance(column, pd.Categorical):
        codes = column.codes
        if codes.itemsize > 2 and len(column.categories) > MAX_STATES:
            column = column.remove_unused_categories()
            codes = column.codes
        return codes, column.dtype
    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError) as error:
        raise TypeError(
            f"Column {name!r} holds values that cannot be states ({error}). "
            "Make them hashable, for example tuples or strings."
        ) from None


def as_list(values: Any) -> list[Any]:
    """The values from `factorize` as Python objects."""
    if isinstance(values, pd.CategoricalDtype):
        values = values.categories
    elif values.dtype.kind in "mM":  # NumPy would turn these into integers.
        values = pd.Index(values)
    return list(values.tolist())


def check_discrete(name: Hashable, values: list[Any], n_rows: float, declared: bool) -> None:
    """Refuse a continuous column, unless it is `declared` discrete, and warn of an identifier."""
    if len(values) <= MANY_STATES:
        return
    if not declared and any(isinstance(v, (float, np.floating)) and v != np.floor(v) for v in values):
        raise ValueError(
            f"Column {name!r} has {len(values):,} distinct values, some fractional, so it looks continuous. "
            f"Bin it first, for example with pd.qcut(data[{name!r}], 4), "
            "make it categorical, or list its states in the state_names of a score."
        )
    check_size(name, len(values))
    if len(values) > n_rows / 2:
        warn(
            f"Column {name!r} has {len(values):,} states in {n_rows:,.0f} rows, so it looks like an "
            "identifier. Drop it or group its states."
        )


def check_size(name: Hashable, n_states: int) -> None:
    if n_states > MAX_STATES:
        raise ValueError(
            f"Column {name!r} has {n_states:,} states; the limit is {MAX_STATES:,}. Drop it or group its states."
        )


def in_order(values: list[Any]) -> list[Any]:
    """Sorted as pgmpy sorts states; where values do not compare, by type and text."""
    try:
        if frozenset not in map(type, values):  # Sets compare, but only in part.
            return sorted(values)
    except TypeError:
        pass
    return sorted(values, key=_type_and_text)


def in_natural_order(values: list[Any]) -> list[Any]:
    """Like `in_order`, but numbers in text count by their value: "2" comes before "10", and "Q2" before "Q10"."""
    try:
        has_digits = _DIGITS.search("".join(values))
    except TypeError:  # Not all are text.
        return in_order(values)
    return sorted(values, key=_natural_key if has_digits else None)


def _natural_key(text: str) -> tuple[list[Any], str]:
    parts: list[Any] = ["", text, ""] if _NUMBER.fullmatch(text) else _DIGITS.split(text)
    parts[1::2] = map(float, parts[1::2])
    return parts, text


def _type_and_text(value: Any) -> tuple[str, str]:
    return type(value).__name__, repr(in_order(list(value)) if isinstance(value, frozenset) else value)


def listed_states(name: Hashable, given: Any, observed: list[Any]) -> list[Any]:
    """The states that `state_names` gives for a column, checked against those observed."""
    if isinstance(given, (str, bytes, Mapping)) or not isinstance(given, Collection):
        raise TypeError(f"state_names[{name!r}] must be a list of states, not {given!r}.")
    states = in_natural_order(list(given)) if isinstance(given, Set) else list(given)
    try:
        known = set(states)
    except TypeError:
        raise TypeError(f"state_names[{name!r}] must hold hashable states, such as strings.") from None
    if len(known) < len(states):
        raise ValueError(f"state_names[{name!r}] lists a state twice. List each once.")
    if any(pd.isna(state) is True for state in states):
        raise ValueError(f"state_names[{name!r}] lists a missing value. Leave it out and pass missing='state'.")
    if unknown := [value for value in observed if value not in known]:
        raise ValueError(
            f"Column {name!r} holds {listing(in_order(unknown))}, which state_names[{name!r}] does not list. "
            "Add to the list or correct the data."
        )
    return states


def missing_state(observed: list[Any]) -> str:
    """The name of the state for missing values: "missing", unless the column holds that word."""
    name, taken = "missing", set(observed)
    while name in taken:
        name += "_"
    return name
