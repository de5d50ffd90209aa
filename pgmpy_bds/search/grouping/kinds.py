"""Which of a variable's states lie in order, and what the freedom to choose a grouping costs."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise, takewhile
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from ...states import answer_span, missing_state

Groups = tuple[int, ...]  # Each state's group. Groups are numbered in the order of their first states.

_LEADING_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+")
# Free groups, which are not runs of neighbouring states, get back this share of their `price`, up to this many nats.
_REBATE = 1 / 3
_MOST_REBATE = 3.0


class StateKinds(NamedTuple):
    """The first `n_ordered` states lie in order, and the rest do not. If they `may_be_codes`, the order is a guess.

    That is so for whole numbers, which may be mere labels.
    """

    n_ordered: int
    may_be_codes: bool


def state_kinds(states: Sequence[Any], ordered: bool, n_bins: int | None = None) -> StateKinds:
    """The kinds of a column's states. `ordered` says that the column is an ordered categorical.

    `n_bins` is given if the first so many states are known to be bins. Non-answers that follow a scale, such as
    "Don't know", are not in its order. For those that come before it, see `scale_first`.
    """
    if n_bins is not None:
        return StateKinds(n_ordered=n_bins, may_be_codes=False)
    answers = states[: answer_span(states).stop]
    return _declared_order(answers) if ordered else _guessed_order(answers)


def scale_first(states: Sequence[Any], ordered: bool, n_bins: int | None = None) -> tuple[list[int], StateKinds]:
    """The places of the states with those that lie in order first, and the kinds of the states when they are so listed.

    Only non-answers that come before a scale are moved. The arguments are those of `state_kinds`.

    >>> scale_first(["Refused", "low", "middle", "high", "Don't know"], ordered=True)
    ([1, 2, 3, 4, 0], StateKinds(n_ordered=3, may_be_codes=False))
    """
    start = answer_span(states).start if n_bins is None else 0
    kinds = state_kinds(states[start:], ordered, n_bins)
    if kinds.n_ordered == 0:
        return list(range(len(states))), kinds
    return [*range(start, len(states)), *range(start)], kinds


def _declared_order(states: Sequence[Any]) -> StateKinds:
    """All the categories of an ordered categorical lie in order, but for "missing" and for words after numbers."""
    if len(states) > 0 and states[-1] == missing_state(list(states[:-1])):  # "missing", or a variant if that is taken.
        states = states[:-1]
    has_digit = [any(map(str.isdigit, str(state))) for state in states]
    n_numbers = sum(has_digit)
    numbers_come_first = n_numbers > 1 and all(has_digit[:n_numbers])
    return StateKinds(n_ordered=n_numbers if numbers_come_first else len(states), may_be_codes=False)


def _guessed_order(states: Sequence[Any]) -> StateKinds:
    """Other states lie in order if they are two or more rising numbers or times, with nothing but words after them."""
    places = list(takewhile(lambda place: place is not None, map(position, states)))
    try:
        ascend = all(low < high for low, high in pairwise(places))
    except TypeError:  # Dates among numbers, say.
        ascend = False
    only_words_follow = all(position(state) is None for state in states[len(places) :])
    if len(places) < 2 or not ascend or not only_words_follow:
        return StateKinds(n_ordered=0, may_be_codes=False)
    are_whole = all(isinstance(place, float) and place.is_integer() for place in places)
    return StateKinds(n_ordered=len(places), may_be_codes=are_whole)


def position(state: Any) -> Any:
    """Where a number, a time, an interval or a text that begins with a number lies. None for any other state."""
    if isinstance(state, str):
        number = _LEADING_NUMBER.match(state)
        return float(number[0]) if number else None
    if isinstance(state, (Real, Decimal)):
        return float(state)
    return state if isinstance(state, (date, time, timedelta, pd.Interval, pd.Period)) else None


def numbered(labels: Iterable[int]) -> Groups:
    """The same groups, numbered in the order of their first states."""
    numbers: dict[int, int] = {}
    return tuple([numbers.setdefault(label, len(numbers)) for label in labels])


def price(kinds: StateKinds, groups: Groups, is_strict: bool = False) -> float:
    """Minus the log prior of a grouping, against none: the log of the number of groupings like it, less a rebate.

    Groupings near the best one fit almost as well, and their evidence adds up. That repays half the price of cuts,
    and a little of that of free groups, unless the price `is_strict`.
    """
    n_states = len(groups)
    n_groups = max(groups) + 1
    if n_groups == n_states:
        return 0.0
    of_ordered = groups[: kinds.n_ordered]
    if of_ordered and list(of_ordered) == sorted(of_ordered):
        # The groups are runs of neighbours, and each state outside the order may join any of them.
        n_cuts = of_ordered[-1]  # The runs are numbered from 0.
        ways_to_cut = math.comb(len(of_ordered) - 1, n_cuts)
        return math.log(ways_to_cut) / 2 + (n_states - len(of_ordered)) * math.log(n_groups)
    full_price = _log_stirling(n_states, n_groups)
    if of_ordered:  # Codes also pay for giving up their order.
        full_price += math.log(n_states)
    if is_strict:
        return full_price
    return full_price - min(full_price * _REBATE, _MOST_REBATE)


@lru_cache(4096)
def _log_stirling(r: int, k: int) -> float:
    """The log of the number of ways to divide r states into k groups."""
    # The ways to fill k named groups, by inclusion and exclusion. Without names there are k! times fewer.
    onto = sum((-1) ** j * math.comb(k, j) * (k - j) ** r for j in range(k))
    return math.log(onto) - math.lgamma(k + 1)
