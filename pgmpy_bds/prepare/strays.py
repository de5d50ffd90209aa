"""What stands among the values of a measure without being one: codes such as -99, and remarks."""

import re

import numpy as np

from .numbers import show

_CODE = re.compile(r"-?(?:9+[4-9]|([5-8])\1+)(?:\.9+)?|-?9\.99+|-9")  # As in codebooks: 99, -98, 7777, 999.9.
_NINES = [-99, *(sign * (10**n - 1) for n in range(3, 10) for sign in (1, -1))]
_MOST_CODES = 12  # At one end of a scale.
_NEIGHBOURS = 5  # The outermost true values, with which a code is compared.
_FEWEST_REPEATS = 3
_FEWEST_REMARKS = 6  # Fewer are left as they are.
_RARE_SHARE, _RARE_ROWS = 0.02, 50  # A rare text has less than this share of the rows, and fewer than this many.
# Such as V45, PC 17599, 007, or the list "1, 11".
_SERIAL = re.compile(r"(?=.*[A-Za-z])(?:[!-~]*\d[!-~]*|[A-Z\d./]+ \d+)|\d+(?:[,;] ?\d+)*")


def find_codes(positions: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The numbers, of those at `positions`, that lie apart from the measure: infinities and codes."""
    finite = np.isfinite(positions)
    distinct, rank = np.unique(positions[finite], return_inverse=True)
    if len(distinct) <= 2 * _NEIGHBOURS:
        return distinct[:0]
    rows = np.bincount(rank, counts[finite])
    low, high = _codes_at_start(distinct, rows), _codes_at_start(distinct[::-1], rows[::-1])
    return np.unique(np.concatenate([low, high, _codes_within(distinct, rows), positions[np.isinf(positions)]]))


def _codes_within(values: np.ndarray, rows: np.ndarray) -> list[float]:
    """Long runs of nines that are far commoner than their neighbours, and than prices such as 499."""
    codes = []
    for k in np.flatnonzero(np.isin(values, _NINES) & (rows >= max(5, 0.01 * rows.sum()))):
        near = np.median(rows[max(k - _NEIGHBOURS, 0) : k + _NEIGHBOURS + 1])
        prices = rows[(values % 100 == 99) & ~np.isin(values, _NINES)].max(initial=0)
        if rows[k] >= 10 * near and rows[k] >= 5 * prices:
            codes.append(values[k])
    return codes


def _codes_at_start(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The longest run of first `values` that look like codes, and stand out by their gap or their rows."""
    for n in range(min(_MOST_CODES, len(values) - 2 * _NEIGHBOURS), 0, -1):
        codes, steps = values[:n], np.abs(np.diff(values[n - 1 : n + _NEIGHBOURS + 1]))
        gap, span, repeated = steps[0], abs(values[-1] - values[n]), rows[:n] >= _FEWEST_REPEATS
        alone_negative = codes.max() < 0 <= values[n]
        pairs = zip(codes.tolist(), repeated, strict=True)
        if not all(_looks_like_code(code, often, alone_negative) for code, often in pairs):
            continue
        spike = rows[:n].max() / rows[n : n + _NEIGHBOURS].mean()
        oddness = max(1, gap / steps[1:].mean()) * max(1, spike)
        if alone_negative:  # The sign is evidence too, so less will do.
            stands_out = oddness >= 4
        else:  # A scale that stops at 99 has a spike there, but no gap.
            stands_out = gap > span or (oddness >= 10 and repeated.any() and gap > 1.5 * min(steps[1:].min(), 1))
        if stands_out:
            return codes
    return values[:0]


def _looks_like_code(number: float, is_repeated: bool, alone_negative: bool) -> bool:
    """A number such as 88 or −1 could well be a true extreme, so it must be repeated."""
    if _CODE.fullmatch(show(number)):
        return is_repeated or number >= 99 or number <= -9
    return is_repeated and alone_negative and number.is_integer()


def rare_remarks(counts: np.ndarray, is_word: np.ndarray) -> np.ndarray:
    """Which of the words among a measure's values are too rare to be a state each, if many are."""
    rare = is_word & ((counts <= 1) | (counts < min(_RARE_SHARE * counts.sum(), _RARE_ROWS)))
    return np.asarray(rare & (rare.sum() >= _FEWEST_REMARKS))


def are_serials(words: list[str]) -> bool:
    """Whether most are codes of letters and digits. The numbers beside them are then codes too."""
    return sum(bool(_SERIAL.fullmatch(word[:40])) for word in words) > len(words) / 2
