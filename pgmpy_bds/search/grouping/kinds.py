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

from ...states import missing_state

Groups = tuple[int, ...]  # Each state's group. Groups are numbered in the order of their first states.

_LEADING_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+")
_REBATE, _MOST_REBATE = 1 / 3, 3.0


class StateKinds(NamedTuple):
    """The first `n_ordered` states lie in order, and the rest do not. If they `may_be_codes`, the order is a guess."""

    n_ordered: int
    may_be_codes: bool


def state_kinds(states: Sequence[Any], ordered: bool, n_bins: int | None = None) -> StateKinds:
    """The kinds of a column's states. `ordered` is its categorical's; `n_bins` is given if it is known to be binned."""
    if n_bins is not None:
        return StateKinds(n_bins, False)
    if ordered:
        n = len(states) - (len(states) > 0 and states[-1] == missing_state(list(states[:-1])))
        has_digit = [any(map(str.isdigit, str(state))) for state in states[:n]]
        n_numbers = sum(has_digit)  # Words that follow numbers or bins are remarks.
        return StateKinds(n_numbers if n_numbers > 1 and all(has_digit[:n_numbers]) else n, False)
    places = list(takewhile(lambda place: place is not None, map(position, states)))
    try:
        ascend = all(low < high for low, high in pairwise(places))
    except TypeError:  # Dates among numbers, say.
        ascend = False
    if not ascend or len(places) < 2 or any(position(state) is not None for state in states[len(places) :]):
        return StateKinds(0, False)
    return StateKinds(len(places), all(isinstance(place, float) and place.is_integer() for place in places))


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
    r, k, line = len(groups), max(groups) + 1, groups[: kinds.n_ordered]
    if k == r:
        return 0.0
    if line and list(line) == sorted(line):
        return math.log(math.comb(len(line) - 1, line[-1])) / 2 + (r - len(line)) * math.log(k)
    full = _log_stirling(r, k) + (math.log(r) if line else 0.0)  # Codes also pay for giving up their order.
    return full if is_strict else full - min(full * _REBATE, _MOST_REBATE)


@lru_cache(4096)
def _log_stirling(r: int, k: int) -> float:
    """The log of the number of ways to divide r states into k groups."""
    onto = sum((-1) ** j * math.comb(k, j) * (k - j) ** r for j in range(k))
    return math.log(onto) - math.lgamma(k + 1)
