"""What stands among the values of a measure without being one: codes such as -99, and remarks.

The limits are rules of thumb. They err towards leaving a number in its bin.

A *measure* is a column of numbers, dates or times that is to be binned, and a *word* is a text in it that is none of
these. A *code* is here a number that stands for a non-answer. `positions` and `values` are distinct values as floats,
and `counts` and `rows` say how often each was met.
"""

import re

import numpy as np

from .numbers import show

_CODE = re.compile(r"-?(?:9+[4-9]|([5-8])\1+)(?:\.9+)?|-?9\.99+|-9")  # As in codebooks: 99, -98, 7777, 999.9.
_NINES = [-99, *(sign * (10**n - 1) for n in range(3, 10) for sign in (1, -1))]  # -99, ±999, ±9999 and so on.
_MOST_CODES = 12  # At one end of a scale.
_NEIGHBOURS = 5  # The nearest true values, with which a code is compared.
_FEWEST_REPEATS = 3  # Rows, for a number to count as repeated.

# A code within the measure has at least so many rows and this share of them, and so many times the rows of its
# neighbours and of any price such as 499.
_FEWEST_ROWS_WITHIN = 5
_LEAST_SHARE_WITHIN = 0.01
_TIMES_NEIGHBOURS = 10
_TIMES_PRICES = 5

# The oddness of codes at an end is their gap times their rows, each as a multiple of their neighbours'.
_LEAST_ODDNESS = 10
_LEAST_ODDNESS_IF_NEGATIVE = 4
_LEAST_GAP = 1.5  # Between the codes and the measure, in the measure's smallest step nearby, or in 1 if that is less.

_FEWEST_REMARKS = 6  # Fewer are left as they are.
# A rare text has less than this share of the rows, and fewer than this many.
_RARE_SHARE = 0.02
_RARE_ROWS = 50
# Such as V45, PC 17599, 007, or the list "1, 11".
_SERIAL = re.compile(r"(?=.*[A-Za-z])(?:[!-~]*\d[!-~]*|[A-Z\d./]+ \d+)|\d+(?:[,;] ?\d+)*")
_LONGEST_SERIAL = 40


def find_codes(positions: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The numbers, of those at `positions`, that lie apart from the measure: infinities and codes."""
    is_finite = np.isfinite(positions)
    distinct, ranks = np.unique(positions[is_finite], return_inverse=True)
    if len(distinct) <= 2 * _NEIGHBOURS:  # Too few to compare with, at both ends.
        return np.empty(0)
    rows = np.bincount(ranks, counts[is_finite])
    below = _codes_at_start(distinct, rows)
    above = _codes_at_start(distinct[::-1], rows[::-1])
    within = _codes_within(distinct, rows)
    infinities = positions[np.isinf(positions)]
    return np.unique(np.concatenate([below, above, within, infinities]))


def _codes_within(values: np.ndarray, rows: np.ndarray) -> list[float]:
    """Long runs of nines that are far commoner than their neighbours, and than prices such as 499."""
    is_nines = np.isin(values, _NINES)
    is_common = rows >= max(_FEWEST_ROWS_WITHIN, _LEAST_SHARE_WITHIN * rows.sum())
    codes = []
    for k in np.flatnonzero(is_nines & is_common):
        of_neighbours = np.median(rows[max(k - _NEIGHBOURS, 0) : k + _NEIGHBOURS + 1])
        of_prices = rows[(values % 100 == 99) & ~is_nines].max(initial=0)
        if rows[k] >= _TIMES_NEIGHBOURS * of_neighbours and rows[k] >= _TIMES_PRICES * of_prices:
            codes.append(values[k])
    return codes


def _codes_at_start(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The longest run of codes with which `values` start. They are sorted, either rising or falling."""
    longest = min(_MOST_CODES, len(values) - 2 * _NEIGHBOURS)
    for n_codes in range(longest, 0, -1):
        if _are_codes(values, rows, n_codes):
            return values[:n_codes]
    return np.empty(0)


def _are_codes(values: np.ndarray, rows: np.ndarray, n: int) -> bool:
    """Whether the first `n` values look like codes, and stand out by their gap or their rows."""
    only_negatives = bool(values[:n].max() < 0 <= values[n])  # They are negative, and the measure is not.
    is_repeated = rows[:n] >= _FEWEST_REPEATS
    for number, repeated in zip(values[:n].tolist(), is_repeated, strict=True):
        if not _looks_like_code(number, repeated, only_negatives):
            return False
    gap = abs(values[n] - values[n - 1])  # From the last code to the first true value.
    steps = np.abs(np.diff(values[n : n + _NEIGHBOURS + 1]))
    # The commonest code's rows, as a multiple of its neighbours' mean.
    spike = rows[:n].max() / rows[n : n + _NEIGHBOURS].mean()
    oddness = max(1, gap / steps.mean()) * max(1, spike)
    if only_negatives:  # The sign is evidence too, so less will do.
        return bool(oddness >= _LEAST_ODDNESS_IF_NEGATIVE)
    if gap > abs(values[-1] - values[n]):  # The gap is wider than the whole measure.
        return True
    has_gap = gap > _LEAST_GAP * min(steps.min(), 1)  # A scale that stops at 99 has a spike there, but no gap.
    return bool(oddness >= _LEAST_ODDNESS and is_repeated.any() and has_gap)


def _looks_like_code(number: float, is_repeated: bool, only_negatives: bool) -> bool:
    """A number such as 88 or −1 could well be a true extreme, so it must be repeated."""
    if _CODE.fullmatch(show(number)):  # `show` writes 99.0 as 99.
        return is_repeated or number >= 99 or number <= -9  # From 99 up and from −9 down, one row is enough.
    return is_repeated and only_negatives and number.is_integer()


def rare_remarks(counts: np.ndarray, is_word: np.ndarray) -> np.ndarray:
    """Which of the words among a measure's values are too rare to be a state each, if many are."""
    has_few_rows = (counts <= 1) | (counts < min(_RARE_SHARE * counts.sum(), _RARE_ROWS))
    is_rare = is_word & has_few_rows
    return np.asarray(is_rare) if is_rare.sum() >= _FEWEST_REMARKS else np.zeros(len(counts), bool)


def are_serials(words: list[str]) -> bool:
    """Whether most are codes of letters and digits. The numbers beside them are then codes too."""
    n_serials = sum(bool(_SERIAL.fullmatch(word[:_LONGEST_SERIAL])) for word in words)
    return n_serials > len(words) / 2
