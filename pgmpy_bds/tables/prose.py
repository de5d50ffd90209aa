"""Which of a sheet's last rows are remarks, spread over its cells, and not data."""

import math
import re
from collections import Counter

from ..prepare.text import quoted
from .columns import RawColumn

QUANTITY = re.compile(r"\W{0,4}\d[\d\Wetz]{0,40}(?:[ap]m)?")  # A number, an amount, a date or a time.
UNLIKELY = 2e-3  # A row that data would give less often than this is taken for something else.
_COMPARED = 200  # The last rows of a table, with which its remarks are compared.
_MOST_REMARKS = 20
_ODD = 0.2  # A new word is odd in a column if a smaller share of the rows have one.


def without_remarks(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """The columns without the remarks under the table."""
    if not columns or not len(columns[0]) or all(column[-1] == column[-1] != "" for column in columns):
        return columns
    tail = zip(*(column[-_COMPARED:].tolist() for column in columns), strict=True)
    rows = [["" if cell != cell else str(cell).strip() for cell in row] for row in tail]
    remarks = rows[len(rows) - count_remarks(rows) :]
    if not any(map(any, remarks)):
        return columns
    shown = quoted(" ".join(filter(None, row)) for row in remarks if any(row))
    notes.append(f"Skipped the last {len(remarks)} row(s), taken for remarks under the table: {shown}.")
    return [column[: -len(remarks)] for column in columns]


def count_remarks(rows: list[list[str]]) -> int:
    """How many of the last `rows`, all equally long, have gaps and new words that are too unlikely in data."""
    if len(rows[-1]) < 3 or all(rows[-1]):
        return 0
    first = len(rows) - min(_MOST_REMARKS, len(rows) // 2)
    usual = [set(column) for column in zip(*(r for i, r in enumerate(rows) if i < first or all(r)), strict=True)]
    end = len(rows)
    while end > first and _may_be_remark(rows[end - 1], usual):
        end -= 1
    above = rows[:end]
    counts = [Counter(column) for column in zip(*above, strict=True)]
    # For each column, the chance of a gap, and that of a new word: the share of those seen once (Good and Turing).
    gap = [(count[""] + 0.5) / (end + 1) for count in counts]
    new = [(sum(n == 1 and _is_word(text) for text, n in count.items()) + 0.5) / (end + 1) for count in counts]
    patterns = {tuple(map(bool, row)) for row in above[end // 4 :]}  # Several people may have left a survey alike.
    # Where gaps are usual they come together, and their chances do not multiply.
    limit = UNLIKELY if sum(map(all, above)) > end / 2 else UNLIKELY**2
    for n_remarks, row in enumerate(reversed(rows[end:])):
        words = [new[k] for k, cell in enumerate(row) if _is_word(cell)]
        chance = math.prod(words) * math.prod(gap[k] for k, cell in enumerate(row) if not cell)
        n_numbers = sum(map(bool, row)) - len(words)
        has_answers = n_numbers > (min(words, default=1) < _ODD)  # One number may stand beside an odd word.
        if any(row) and (chance >= limit or has_answers or tuple(map(bool, row)) in patterns):
            return n_remarks
    return len(rows) - end


def _may_be_remark(row: list[str], usual: list[set[str]]) -> bool:
    """Whether it is empty, or has a gap and a word, and nothing that is `usual` in its column."""
    is_new = not any(cell and cell in known for cell, known in zip(row, usual, strict=True))
    return not any(row) or (is_new and not all(row) and any(map(_is_word, row)))


def _is_word(cell: str) -> bool:
    return bool(cell) and not QUANTITY.fullmatch(cell.lower())
