"""Where a search posts the families that it needs scored, and reads the answers.

A search never scores. That lets one compiled search run on our kernels, on several threads, or on any
`local_score` written in Python.
"""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline


class SearchLimits(NamedTuple):
    """What a search may do. The matrices are indexed [child, parent]."""

    free: np.ndarray  # (variables, variables) bool: neither required nor forbidden.
    required: np.ndarray  # (variables, variables) bool
    max_parents: int
    n_states: np.ndarray  # (variables,) The model's states, which `most_cells` counts. The rows may hold fewer groups.
    most_cells: float  # A parent that would make a larger table scores −∞.
    log_arc: float  # The graph prior's price of an arc.
    tolerance: float  # Scores closer than this differ only by rounding.


class Board(NamedTuple):
    """Slot s holds a family. `scores[s, x]` is its score with x added or removed; at the child, as it is."""

    child: np.ndarray  # (slots,)
    size: np.ndarray  # (slots,) The number of parents.
    parents: np.ndarray  # (slots, max_parents + 1), ascending.
    scores: np.ndarray  # (slots, variables)
    posted: np.ndarray  # (1 + slots,) How many slots wait for scores, and then their numbers.


def new_board(n_slots: int, limits: SearchLimits) -> Board:
    n = len(limits.free)
    parents = np.empty((n_slots, limits.max_parents + 1), np.int64)
    size, posted = np.zeros(n_slots, np.int64), np.zeros(n_slots + 1, np.int64)
    return Board(np.arange(n_slots), size, parents, np.zeros((n_slots, n)), posted)


@inline
def post(board: Board, slot: int) -> None:
    if not has(board.posted[1:], board.posted[0], slot):
        board.posted[0] += 1
        board.posted[board.posted[0]] = slot


@inline
def has(parents: np.ndarray, size: int, x: int) -> bool:
    i = 0
    while i < size and parents[i] != x:
        i += 1
    return i < size


@inline
def toggle(parents: np.ndarray, size: int, x: int) -> int:
    """Remove x from the ascending `parents[:size]`, or else insert it. Return the new size."""
    at = 0
    while at < size and parents[at] < x:
        at += 1
    if at < size and parents[at] == x:
        for i in range(at, size - 1):
            parents[i] = parents[i + 1]
        return size - 1
    for i in range(size, at, -1):
        parents[i] = parents[i - 1]
    parents[at] = x
    return size + 1


@inline
def copy(source: np.ndarray, size: int, target: np.ndarray) -> int:
    for i in range(size):
        target[i] = source[i]
    return size
