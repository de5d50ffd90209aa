"""The arcs that join two columns mainly because the same rows leave both blank."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ...checks import advise, warn
from .table import CodedTable

Arc = tuple[Hashable, Hashable]
_PLAIN_G = 10.83  # Chance gives a 2 × 2 table a larger G (likelihood-ratio) statistic once in 1,000 times.
_MOST_NAMED = 20  # Arcs in the warning.


def warn_of_shared_blanks(table: CodedTable, blanks: dict[Hashable, object], arcs: list[Arc]) -> None:
    """`blanks` has the state of `table` that stands for a blank, in each column that has one."""
    with_blanks = [(x, y) for x, y in arcs if x in blanks and y in blanks]
    found = sorted(f"{x!r} -> {y!r}" for x, y in with_blanks if _rests_on_blanks(table, blanks, x, y))
    if not found:
        return
    named = ", ".join(found[:_MOST_NAMED])
    if len(found) > _MOST_NAMED:
        named += f" and {len(found) - _MOST_NAMED:,} more"
    finding = f"These arcs rest mainly on rows that leave both columns blank, and not on the values: {named}."
    # `advise` ends the sentence with "pass missing='em'".
    warn(advise(f"{finding} To relate the values alone,", "missing", "'em'"))


def _rests_on_blanks(table: CodedTable, blanks: dict[Hashable, object], x: Hashable, y: Hashable) -> bool:
    """Whether the blanks plainly go together, and are more evidence of a link than the rows with both values are."""
    x_codes, x_is_blank = _column(table, x, blanks[x])
    y_codes, y_is_blank = _column(table, y, blanks[y])
    weights = table.row_weights
    expected_in_both = weights[x_is_blank].sum() * (weights[y_is_blank].sum() / weights.sum())
    if weights[x_is_blank & y_is_blank].sum() <= expected_in_both:
        return False
    of_blanks, _ = _g_test(x_is_blank, y_is_blank, weights)
    if of_blanks < _PLAIN_G:
        return False
    has_both = ~x_is_blank & ~y_is_blank
    of_values, by_chance = _g_test(x_codes[has_both], y_codes[has_both], weights[has_both])
    return of_blanks > of_values - by_chance


def _column(table: CodedTable, name: Hashable, blank: object) -> tuple[np.ndarray, np.ndarray]:
    """A column's codes, and which of them are the state `blank`."""
    v = table.variables.index(name)
    return table.codes[v], table.codes[v] == table.states[v].index(blank)


def _g_test(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[float, int]:
    """The G statistic of two columns of codes, and its degrees of freedom, which is about what chance gives it."""
    pairs, _ = pd.factorize(x.astype(np.int64) << 16 | y)  # A code has 16 bits.
    n_x = np.bincount(x, weights)
    n_y = np.bincount(y, weights)
    n_xy = np.bincount(pairs, weights)
    g = 2 * (_sum_n_log_n(n_xy) - _sum_n_log_n(n_x) - _sum_n_log_n(n_y) + _sum_n_log_n(weights.sum()))
    return g, int((np.count_nonzero(n_x) - 1) * (np.count_nonzero(n_y) - 1))


def _sum_n_log_n(counts: np.ndarray) -> float:
    return float(np.sum(xlogy(counts, counts)))
