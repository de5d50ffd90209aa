"""Whether a column is discrete, continuous or an identifier. The limits are rules of thumb.

`MANY_STATES`, which is larger than `FEW`, is the most distinct values that whole numbers may have and still be states.
"""

import re
from collections.abc import Hashable

import numpy as np

from ..states import MANY_STATES

FEW = 20  # Up to this many distinct values, fractions and dates are states unless most rows have a new one.
FEWEST_IDS = 6  # Fewer distinct values name no rows.

# What a row may stand for.
_WHO = "row|case|record|respondent|resp|subject|participant|patient|person|user|customer|student|employee|sample"
# Such as id, user_id, caseid, uuid, id_number, rownames, pandas' "Unnamed: 0", or userId.
_ID = rf"(?i:(?:^|[\W_]|{_WHO}|[gu]u)id\.?$|^id[\W_]|^row[\W_]?names?$|^unnamed: 0$)|[a-z]I[dD]$"
_SURE_NAME = re.compile(_ID)
# Those, and such as order_no, key, patient, R's "...1", or ticketNumber.
_LIKELY_NAME = re.compile(
    rf"{_ID}|(?i:(?:^|[\W_])(?:key|no|nr|number|index)\.?$|^(?:{_WHO}|serial|seqn|obs|#|\.\.\.1)$)|[a-z](?:No|Nr|Number)$"
)

# Shares of the rows that have a value of their own.
_NEARLY_ALL = 0.95
_MOST = 0.8
_MOST_ROWS_A_NAME = 20  # With more rows for each text, even a column called "id" holds groups, such as schools.
_EIGHT_DIGITS = 1e7
_SIX_DIGITS = 1e5
_WIDEST_RATIO = 20  # The most that the last decile of identifiers can be, as a multiple of the first.
_MOST_ROUND = 0.25  # The largest share of identifiers that end in 0. Chance gives a tenth.
_NEAR = 10  # Two numbers that differ by no more than this are near.


def is_continuous(kind: str, distinct: np.ndarray, n_rows: int) -> bool:
    """Whether these values are too many to be states. Whole numbers may be codes, so more of them are allowed.

    `kind` is "numbers", "dates" or "times", and `distinct` has each value once, as a float.
    """
    n_distinct = len(distinct)
    if n_distinct > MANY_STATES:
        return True
    are_many = n_distinct > FEW or n_distinct > max(FEW / 2, n_rows / 2)
    return are_many and not (kind == "numbers" and _are_whole(distinct))


def is_identifier(name: Hashable, n_distinct: int, n_rows: int, numbers: np.ndarray | None = None) -> bool:
    """Whether a column of text, or of `numbers` (those of its rows, in order), names the rows or their subjects."""
    if n_distinct < FEWEST_IDS or (numbers is not None and not _are_whole(numbers)):
        return False
    if n_distinct > MANY_STATES and _SURE_NAME.search(str(name)):
        # Rows may share it. Bins of such numbers would mean nothing, but a text that many rows share is a state.
        is_group = numbers is None and n_rows >= _MOST_ROWS_A_NAME * n_distinct
        if not is_group:
            return True
    if n_distinct <= n_rows / 2:
        return False
    if _LIKELY_NAME.search(str(name)):
        return True
    if n_distinct <= FEW / 2:
        return False
    nearly_all_differ = n_distinct > _NEARLY_ALL * n_rows
    if numbers is None:
        return n_distinct > MANY_STATES or nearly_all_differ
    if nearly_all_differ and _are_serial(numbers, n_rows) and not _are_dates(numbers):
        return True
    return n_distinct > _MOST * n_rows and _recur_by_design(numbers)


def _are_serial(numbers: np.ndarray, n_rows: int) -> bool:
    """Incomes are whole and distinct too. Serial numbers are also dense, in order, or all equally long."""
    low, high = numbers.min(), numbers.max()
    are_dense = high - low < 2 * n_rows  # They fill about half of their range, or more.
    are_equally_long = low >= _EIGHT_DIGITS and len(f"{low:.0f}") == len(f"{high:.0f}")
    return bool(are_dense or are_equally_long or (np.diff(numbers) > 0).all())


def _recur_by_design(numbers: np.ndarray) -> bool:
    """Whether long numbers repeat far more often than a measure of so many digits would, as when a patient returns."""
    distinct, counts = np.unique(numbers, return_counts=True)
    low, middle, high = np.quantile(distinct, [0.1, 0.5, 0.9])
    if distinct[0] <= 0 or middle < _SIX_DIGITS:
        return False
    # Sizes and sums of money are often spread over several powers of ten, or round.
    if high > _WIDEST_RATIO * low or np.mean(distinct % 10 == 0) > _MOST_ROUND:
        return False
    middle_digits = distinct // 100 % 100  # The third and fourth from the right.
    if (middle_digits <= 31).all():  # A month or a day, in dates such as 240131.
        return False
    # By chance, two values are equal half as often as they differ by any one small amount.
    # A difference may be +d or −d, but 0 only in one way. So the near pairs, over 2 * _NEAR, estimate the equal ones.
    expected = np.count_nonzero(np.diff(distinct) <= _NEAR) / (2 * _NEAR)
    n_recurring = np.count_nonzero(counts > 1)
    return bool(n_recurring > 2 + 3 * expected)  # Well above what chance gives, also where that is next to none.


def _are_whole(numbers: np.ndarray) -> bool:
    return bool((numbers == np.floor(numbers)).all())


def _are_dates(numbers: np.ndarray) -> bool:
    """Whether all are dates of the years 1900 to 2099, written as in 20240131."""
    if numbers.min() < 1900_00_00 or numbers.max() > 2100_00_00:
        return False
    months, days = np.divmod(numbers % 10_000, 100)
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
