"""Where a search posts the families that it needs scored, and reads the answers.

A search never scores. That lets one compiled search run on our kernels, on several threads, or on any
`local_score` written in Python.
"""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline
from .memory import NO_MEMORY, Memory


class SearchLimits(NamedTuple):
    """What a search may do. The matrices are indexed [child, parent]."""

    free: np.ndarray  # (variables, variables) bool: the arcs that are neither required nor forbidden.
    required: np.ndarray  # (variables, variables) bool
    max_parents: int
    n_states: np.ndarray  # (variables,) Before grouping, since `most_cells` limits the model's own tables.
    most_cells: float  # A parent that would make a larger table scores −∞.
    log_arc: float  # What one more arc adds to the log of the graph prior.
    tolerance: float  # Scores closer than this differ only by rounding.


class Board(NamedTuple):
    """Slots that each hold one family, and the scores of that family and its neighbours.

    A neighbour is the family with one parent added or removed. `scores[slot, x]` is the score with x added or
    removed, where the limits allow that, and `scores[slot, child]` is the score of the family as it is.
    """

    child: np.ndarray  # (slots,)
    size: np.ndarray  # (slots,) The number of parents.
    parents: np.ndarray  # (slots, max_parents + 1) The first `size` are the parents, ascending.
    scores: np.ndarray  # (slots, variables)
    posted: np.ndarray  # (slots,) The first `n_posted` are the slots that wait for scores.
    n_posted: np.ndarray  # (1,)
    memory: Memory  # Earlier answers. Boards may share it.
    is_greedy: bool  # If so, an added parent that clearly loses may get an upper bound in place of its score.


def new_board(n_slots: int, limits: SearchLimits, memory: Memory = NO_MEMORY, is_greedy: bool = False) -> Board:
    """A board with nothing posted, in which slot v holds variable v with no parents."""
    return Board(
        child=np.arange(n_slots),
        size=np.zeros(n_slots, np.int64),
        parents=np.empty((n_slots, limits.max_parents + 1), np.int64),
        scores=np.zeros((n_slots, len(limits.free))),
        posted=np.zeros(n_slots, np.int64),
        n_posted=np.zeros(1, np.int64),
        memory=memory,
        is_greedy=is_greedy,
    )


def post_only(board: Board, slots: np.ndarray) -> None:
    """Post these slots in place of any others."""
    board.posted[: len(slots)] = slots
    board.n_posted[0] = len(slots)


@inline
def post(board: Board, slot: int) -> None:
    """Ask for a slot's scores, unless it is posted already."""
    n_posted = board.n_posted[0]
    if not has(board.posted, n_posted, slot):
        board.posted[n_posted] = slot
        board.n_posted[0] = n_posted + 1


@inline
def has(parents: np.ndarray, size: int, x: int) -> bool:
    """Whether x is in `parents[:size]`."""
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
    """Copy `source[:size]` to the start of `target`, and return `size`. A kernel cannot assign to a slice."""
    for i in range(size):
        target[i] = source[i]
    return size
