"""Errors for a column or a state that does not exist. They name the nearest one that does."""

from collections.abc import Collection, Hashable, Iterable
from difflib import get_close_matches
from numbers import Real
from typing import Any

from ...checks import listing
from ...prepare.discretizer import Discretizer
from ...prepare.text import quoted
from .rows import loosely

_LONGEST_COMPARED = 200  # Characters. difflib's time grows with the square of the length.


def check_column(discretizer: Discretizer, argument: str, name: Any) -> None:
    """Refuse a name that is no variable of the model."""
    variables = discretizer.variables_
    if not isinstance(name, Hashable):
        raise TypeError(f"{argument} must be the label of one column, not a {type(name).__name__}.")
    if name in variables:
        return
    if name in discretizer.splits_:  # A column that lists the ticked boxes of one question.
        boxes = discretizer.splits_[name].columns
        raise ValueError(f"{argument} {name!r} is split into a yes/no column for each box. Use {one_of(boxes)}.")
    if name in discretizer.left_out_:
        raise ValueError(f"{argument} {name!r} is left out as empty or as an identifier. Use {one_of(variables)}.")
    raise ValueError(f"{argument} {quoted([name])} is not a column. {suggestion(name, variables)}")


def suggestion(given: Any, choices: Collection[Any]) -> str:
    """Two sentences that name the nearest of the `choices`, by value among numbers and else by spelling."""
    number = as_number(given)
    numbers = [choice for choice in choices if as_number(choice) is not None]
    if number is not None and numbers:
        nearest = min(numbers, key=lambda choice: abs(float(choice) - number))
    else:
        # `loosely` gives a text without letter case, spaces and other separators.
        by_text = {loosely(choice): choice for choice in reversed(list(choices))}  # The first of equal ones stays.
        # With no cutoff there is always one.
        (text,) = get_close_matches(loosely(given)[:_LONGEST_COMPARED], by_text, n=1, cutoff=0)
        nearest = by_text[text]
    return f"The nearest is {quoted([nearest])}. Use {one_of(choices)}."


def as_number(value: Any) -> float | None:
    """The number that a value is or spells, if any."""
    try:
        return float(value) if isinstance(value, (str, Real)) else None
    except (ValueError, OverflowError):
        return None


def one_of(choices: Iterable[Any]) -> str:
    """The end of a sentence that lists the choices."""
    return f"one of {listing(choices)}"
