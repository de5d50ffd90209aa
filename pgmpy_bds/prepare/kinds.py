"""Whether a column is discrete, continuous or an identifier."""

import re
from collections.abc import Hashable

import numpy as np

from ..states import MANY_STATES

FEW = 20  # Up to this many distinct values, fractions and dates are states unless most rows have a new one.
FEWEST_IDS = 6
_WHO = "row|case|record|respondent|resp|subject|participant|patient|person|user|customer|student|employee|sample"
_ID = rf"(?i:(?:^|[\W_]|{_WHO}|[gu]u)id\.?$|^id[\W_]|^row[\W_]?names?$|^unnamed: 0$)|[a-z]I[dD]$"
_SURE_NAME = re.compile(_ID)
_LIKELY_NAME = re.compile(
    rf"{_ID}|(?i:(?:^|[\W_])(?:key|no|nr|number|index)\.?$|^(?:{_WHO}|serial|seqn|obs|#|\.\.\.1)$)|[a-z](?:No|Nr|Number)$"
)


def is_continuous(kind: str, distinct: np.ndarray, n_rows: int) -> bool:
    """Whether a scale's distinct positions are too many to be states. Whole numbers may be codes, so more are borne."""
    many = len(distinct) > FEW or len(distinct) > max(FEW / 2, n_rows / 2)
    return len(distinct) > MANY_STATES or (many and (kind != "numbers" or not _are_whole(distinct)))


def is_identifier(name: Hashable, n_distinct: int, n_rows: int, numbers: np.ndarray | None = None) -> bool:
    """Whether a column of text, or of `numbers` (those of its rows, in order), names the rows or their subjects."""
    if n_distinct < FEWEST_IDS or (numbers is not None and not _are_whole(numbers)):
        return False
    if n_distinct > max(MANY_STATES, n_rows / 20 if numbers is None else 0) and _SURE_NAME.search(str(name)):
        return True  # Though rows share it. Bins of such numbers would mean nothing.
    named = bool(_LIKELY_NAME.search(str(name)))
    if n_distinct <= n_rows / 2 or (n_distinct <= FEW / 2 and not named):
        return False
    if numbers is None:
        return n_distinct > MANY_STATES or n_distinct > 0.95 * n_rows or named
    # Incomes are whole and distinct too. Serial numbers are also dense, in order, or all equally long.
    low, high = numbers.min(), numbers.max()
    serial = high - low < 2 * n_rows or (np.diff(numbers) > 0).all() or (low >= 1e7 and _length(low) == _length(high))
    if named or (n_distinct > 0.95 * n_rows and serial and not _are_dates(numbers)):
        return True
    return n_distinct > 0.8 * n_rows and _recur_by_design(numbers)


def _recur_by_design(numbers: np.ndarray) -> bool:
    """Whether long numbers repeat far more often than a measure of so many digits would, as when a patient returns."""
    distinct, counts = np.unique(numbers, return_counts=True)
    low, middle, high = np.quantile(distinct, [0.1, 0.5, 0.9])
    # Sizes and sums of money are often round, or spread over several powers of ten.
    if distinct[0] <= 0 or middle < 1e5 or high > 20 * low or np.mean(distinct % 10 == 0) > 0.25:
        return False
    if (distinct // 100 % 100 <= 31).all():  # Dates, such as 240131.
        return False
    by_chance = np.count_nonzero(np.diff(distinct) <= 10) / 20  # Two values are equal as often as they differ by +1.
    return bool(np.count_nonzero(counts > 1) > 2 + 3 * by_chance)


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == np.floor(numbers)).all())


def _length(number: float) -> int:
    return len(f"{number:.0f}")


def _are_dates(numbers: np.ndarray) -> bool:
    """As in 20240131."""
    if numbers.min() < 19e6 or numbers.max() > 21e6:
        return False
    months, days = np.divmod(numbers % 10_000, 100)
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
