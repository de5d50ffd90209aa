"""Which of a sheet's last rows are remarks, spread over its cells, and not data.

A *gap* is an empty cell, and a *word* any other that is no `QUANTITY`. A word is *new* if its column has it in no row
of data.
"""

import math
import re
from collections import Counter

from ..prepare.text import quoted
from .columns import RawColumn, is_empty

# In lower case. The letter e is for exponents, and t and z are for times such as 2024-01-31t10:00z.
QUANTITY = re.compile(r"\W{0,4}\d[\d\Wetz]{0,40}(?:[ap]m)?")  # A number, an amount, a date or a time.
UNLIKELY = 2e-3  # A row that data would give less often than this is taken for something else.
_COMPARED = 200  # The last rows of a table, with which its remarks are compared.
_MOST_REMARKS = 20  # Rows.
_ODD = 0.2  # A word is odd in a column where the chance of a new word is less than this.


def without_remarks(columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    """The columns without the remarks under the table."""
    if not columns or not len(columns[0]):
        return columns
    if not any(is_empty(column[-1]) for column in columns):  # A remark leaves gaps.
        return columns
    last_rows = zip(*(column[-_COMPARED:].tolist() for column in columns), strict=True)
    rows = [["" if is_empty(cell) else str(cell).strip() for cell in row] for row in last_rows]
    remarks = rows[len(rows) - count_remarks(rows) :]
    texts = [" ".join(filter(None, row)) for row in remarks if any(row)]
    if not texts:
        return columns
    notes.append(f"Skipped the last {len(remarks)} row(s), taken for remarks under the table: {quoted(texts)}.")
    return [column[: -len(remarks)] for column in columns]


def count_remarks(rows: list[list[str]]) -> int:
    """How many of the last `rows`, all equally long, have gaps and new words that are too unlikely in data."""
    if len(rows[-1]) < 3 or all(rows[-1]):  # With under three columns, a gap and a word say too little.
        return 0
    n_data = _count_sure_data(rows)
    data = rows[:n_data]
    counts = [Counter(column) for column in zip(*data, strict=True)]
    # For each column, the chance of a gap, and that of a new word: the share of those seen once (Good and Turing).
    # Adding 0.5 and 1 keeps each chance between 0 and 1.
    gap_chances = [(count[""] + 0.5) / (n_data + 1) for count in counts]
    words_seen_once = [sum(n == 1 and _is_word(text) for text, n in count.items()) for count in counts]
    word_chances = [(n_once + 0.5) / (n_data + 1) for n_once in words_seen_once]
    # The patterns of filled cells in the last three quarters of the data. A row with one of these is data too, since
    # several people may have left a survey at the same question.
    usual_gaps = {tuple(map(bool, row)) for row in data[n_data // 4 :]}
    # Where gaps are usual they come together, so the product of their chances is too low, and the limit is lowered.
    are_mostly_full = sum(map(all, data)) > n_data / 2
    least_chance = UNLIKELY if are_mostly_full else UNLIKELY**2

    # From the bottom up, to the first row that passes for data.
    for n_remarks, row in enumerate(reversed(rows[n_data:])):
        if not any(row):
            continue
        of_words = [word_chances[k] for k, cell in enumerate(row) if _is_word(cell)]
        of_gaps = [gap_chances[k] for k, cell in enumerate(row) if not cell]
        is_likely = math.prod(of_words) * math.prod(of_gaps) >= least_chance
        n_numbers = len(row) - len(of_words) - len(of_gaps)
        has_odd_word = min(of_words, default=1) < _ODD
        has_answers = n_numbers > (1 if has_odd_word else 0)  # One number may stand beside an odd word.
        if is_likely or has_answers or tuple(map(bool, row)) in usual_gaps:
            return n_remarks
    return len(rows) - n_data


def _count_sure_data(rows: list[list[str]]) -> int:
    """The number of rows up to the last one that cannot be a remark."""
    fewest = len(rows) - min(_MOST_REMARKS, len(rows) // 2)  # So many first rows are data in any case.
    sure_rows = [row for i, row in enumerate(rows) if i < fewest or all(row)]
    usual = [set(column) for column in zip(*sure_rows, strict=True)]
    n_data = len(rows)
    while n_data > fewest and _may_be_remark(rows[n_data - 1], usual):
        n_data -= 1
    return n_data


def _may_be_remark(row: list[str], usual: list[set[str]]) -> bool:
    """Whether a row is empty, or has a gap and a word, and nothing that is `usual` in its column."""
    if not any(row):
        return True
    has_usual_cell = any(cell and cell in known for cell, known in zip(row, usual, strict=True))
    return not has_usual_cell and not all(row) and any(map(_is_word, row))


def _is_word(cell: str) -> bool:
    return bool(cell) and not QUANTITY.fullmatch(cell.lower())
