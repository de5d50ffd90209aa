"""Tell a matrix of covariances, correlations or distances from a table of cases."""

import re

from ..checks import advise
from .notes import Caution

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_MOST_ABOVE = 4  # Rows above the matrix, with a title, the sample's size or the names.
_FEWEST_ROWS = 3  # Of a matrix.
_FAULT = (
    "The input looks like a matrix of covariances, correlations or distances, not a table with a row for each case. "
    "Use the rows that it was made from."
)


def check_for_matrix(rows: list[list[str]], notes: list[str]) -> None:
    """Refuse a triangle of fractions. Only note a symmetric square or a triangle of whole numbers.

    `rows` are the first rows that hold anything. The note is a `Caution`, which is given as a warning.
    """
    words = [" ".join(row).replace(",", ".").split() for row in rows]  # A comma within a cell is a decimal comma.
    if len(rows) > _MOST_ABOVE + max(map(len, words)):  # Too tall for a square.
        return
    numbers = [list(filter(_NUMBER.fullmatch, row)) for row in words]  # For each row, its words that are numbers.
    latest_first = min(_MOST_ABOVE, len(rows) - _FEWEST_ROWS)
    for first in range(latest_first + 1):  # Try each row at which a matrix could begin.
        matrix = numbers[first:]
        if first > 0:
            # Only the row right above may hold several numbers, as names. If it has several words, it names them all.
            has_data_above = any(len(row) > 1 for row in numbers[: first - 1])
            has_too_few_names = 1 < len(words[first - 1]) < len(matrix)
            if has_data_above or has_too_few_names:
                continue
        is_triangle = _is_triangle(matrix)
        if is_triangle and any("." in number for row in matrix for number in row):
            # `advise` adds "pass header=". With a given header, this check is not made.
            raise ValueError(advise(f"{_FAULT} If it is a table,", "header"))
        if is_triangle or _is_symmetric(matrix):
            notes.append(Caution(_FAULT))
            return


def _is_triangle(matrix: list[list[str]]) -> bool:
    """Whether the rows have 1, 2, 3, ... numbers, from the top or from the bottom."""
    lengths = [len(row) for row in matrix]
    rising = list(range(1, len(matrix) + 1))
    return lengths in (rising, rising[::-1])


def _is_symmetric(matrix: list[list[str]]) -> bool:
    if any(len(row) != len(matrix) for row in matrix):
        return False
    return matrix == [list(column) for column in zip(*matrix, strict=True)]
