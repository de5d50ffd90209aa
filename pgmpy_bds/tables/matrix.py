"""Tell a matrix of covariances, correlations or distances from a table of cases."""

import re

from ..checks import advise

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_MOST_ABOVE = 4  # Rows with a title, the sample's size or the names.
_FAULT = (
    "The input looks like a matrix of covariances, correlations or distances, not a table with a row for each case. "
    "Use the rows that it was made from."
)


def check_for_matrix(rows: list[list[str]], notes: list[str]) -> None:
    """Refuse a triangle of fractions. A symmetric square, or a triangle of whole numbers, could be a table."""
    words = [" ".join(row).replace(",", ".").split() for row in rows]
    if len(rows) > _MOST_ABOVE + max(map(len, words)):
        return
    numbers = [list(filter(_NUMBER.fullmatch, row)) for row in words]
    for first in range(min(_MOST_ABOVE + 1, len(rows) - 2)):
        matrix = numbers[first:]
        if any(len(row) > 1 for row in numbers[: max(first - 1, 0)]) or (
            first and 1 < len(words[first - 1]) < len(matrix)
        ):
            continue
        sizes, steps = list(map(len, matrix)), list(range(1, len(matrix) + 1))
        is_triangle = sizes in (steps, steps[::-1])
        if is_triangle and any("." in number for row in matrix for number in row):
            raise ValueError(advise(f"{_FAULT} If it is a table,", "header"))
        if is_triangle or (set(sizes) == {len(matrix)} and matrix == list(map(list, zip(*matrix, strict=True)))):
            notes.append(_FAULT)
            return
