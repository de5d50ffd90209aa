"""How threads share a search without leaving its kernel.

A search goes in stages, each of some tasks. Every thread runs the same kernel: it claims a task and does it, and the
one that finishes last plans the next stage. So nobody waits for a thread that holds no task.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..core.jit import anywhere, inline, primitive
from .board import Board, SearchLimits
from .neighbours import Workspace, score_neighbours

UNCLAIMED, UNFINISHED, OVER, PIECES = 0, 16, 17, 18  # Idle threads hammer the first, so it has a cache line to itself.
_PATIENCE = 20_000  # Tries for a task, about a tenth of a millisecond, before a thread goes back to sleep.


class Crew(NamedTuple):
    ledger: np.ndarray
    n_threads: int
    budget: int  # How many tasks a thread may do before Python gets to show progress and to see Ctrl-C.
    least_pieces: int  # A slot is cut by candidate parents if it could take too long,
    least_tasks: int  # or if there are too few slots to go round.


def new_ledger() -> np.ndarray:
    return np.zeros(32, np.int64)


def _atomic(operation: str, builder: Any, array: Any, at: Any, value: Any) -> Any:
    return builder.atomic_rmw(operation, builder.gep(array[0], [at]), value, "seq_cst")


@primitive(partial(_atomic, "add"), types.int64, types.Array, types.Integer, types.Integer)
def _add(ledger: np.ndarray, at: int, value: int) -> int:
    """Add in one step, and return what was there. Plain Python runs on one thread."""
    ledger[at] += value
    return ledger[at] - value


@primitive(partial(_atomic, "xchg"), types.int64, types.Array, types.Integer, types.Integer)
def _swap(ledger: np.ndarray, at: int, value: int) -> int:
    before, ledger[at] = ledger[at], value
    return before


@inline
def claim(crew: Crew, n_done: int) -> int:
    """The number of a task, counting down to 0, or −1 if the thread should go back to Python.

    One that has just woken gives up at once: it may be taking the core from the thread that it waits for.
    """
    if n_done >= crew.budget:
        return -1
    for _ in range(1 + _PATIENCE * min(n_done, 1)):
        task = _add(crew.ledger, UNCLAIMED, -1) - 1
        if task >= 0:
            return task
        if crew.ledger[OVER]:
            break
    return -1


@inline
def is_last(crew: Crew) -> bool:
    """Hand in a task. Whoever hands in the last calls `offer`."""
    return _add(crew.ledger, UNFINISHED, -1) == 1


@anywhere
def offer(crew: Crew, n_tasks: int) -> None:
    """Begin a stage. One with no tasks ends the search."""
    crew.ledger[UNFINISHED], crew.ledger[OVER] = n_tasks, n_tasks == 0
    _swap(crew.ledger, UNCLAIMED, n_tasks)


@anywhere
def offer_board(crew: Crew, board: Board) -> None:
    """Begin a stage that answers what is posted."""
    n_slots = max(board.posted[0], 1)
    crew.ledger[PIECES] = max(crew.least_pieces, crew.least_tasks // n_slots)
    offer(crew, n_slots * crew.ledger[PIECES])


@inline
def answer(crew: Crew, workspace: Workspace | None, limits: SearchLimits, board: Board, task: int) -> None:
    """Do a task of `offer_board`. Where there is no room, Python has done it."""
    n, n_pieces = len(limits.free), crew.ledger[PIECES]
    at, piece = task // n_pieces, task % n_pieces
    if workspace is not None and at < board.posted[0]:
        score_neighbours(
            workspace, limits, board, board.posted[1 + at], n * piece // n_pieces, n * (piece + 1) // n_pieces
        )
