"""How threads share a search without leaving its kernel.

A search goes in stages, each of some tasks. Every thread runs `take_tasks`: it claims a task and does it, and the
one that finishes last plans the next stage. So nobody waits for a thread that holds no task.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..jit.kernels import inline
from ..jit.primitives import add_atomically, call_bound, swap_atomically
from .board import Board

# Places in `Crew.counters`. Idle threads keep writing the first, so the others are 128 bytes away from it.
_UNCLAIMED, _UNFINISHED, _OVER, _PIECES = 0, 16, 17, 18
_PATIENCE = 100_000  # Tries for a task, about a quarter of a millisecond, before a thread goes back to sleep.


class Crew(NamedTuple):
    """The threads of one search. A slot of the board is one task, or is cut by candidate parents into pieces."""

    counters: np.ndarray  # (32,) int64, to fill whole cache lines.
    scorer: np.ndarray  # This thread's `Workspace.closure`. If it is empty, Python scores each slot beforehand.
    n_threads: int = 1
    most_tasks: int = 1  # For a thread, before Python gets to show progress and to see Ctrl-C.
    least_pieces: int = 1  # Of a slot, so that no task takes too long.
    least_tasks: int = 1  # Of a stage, so that there are enough to go round.


def new_crew(board: Board, *sizes: int) -> Crew:
    """A crew whose first stage scores what is posted."""
    crew = Crew(np.zeros(32, np.int64), np.empty(0, np.int64), *sizes)
    offer_board(crew, board)
    return crew


def next_slot(crew: Crew, board: Board) -> int:
    """The slot that the next task would score, or −1. The crew has one thread, and does not cut slots."""
    return int(board.posted[crew.counters[_UNCLAIMED]]) if crew.counters[_PIECES] and board.posted[0] else -1


@inline
def offer(crew: Crew, n_tasks: int) -> None:
    """Begin a stage of the search's own tasks. One with no tasks ends the search."""
    crew.counters[_UNFINISHED] = n_tasks
    swap_atomically(crew.counters, _UNCLAIMED if n_tasks else _OVER, n_tasks if n_tasks else 1)


@inline
def offer_board(crew: Crew, board: Board) -> None:
    """Begin a stage that scores the posted slots."""
    n_slots = max(board.posted[0], 1)
    crew.counters[_PIECES] = max(crew.least_pieces, crew.least_tasks // n_slots)
    offer(crew, n_slots * crew.counters[_PIECES])


@inline
def take_tasks(state: Any, crew: Crew, own_task: Callable | None, next_stage: Callable) -> int:
    """Do tasks while there are any to claim, and return their number, or −1 once the search is over.

    `state` has the search's `limits` and `board`. `own_task(state, task)` does a task of `offer`, and
    `next_stage(state, crew)` calls `offer` or `offer_board`.

    The end is written and read atomically, so a thread that is told of it also sees every earlier move.
    """
    counters, board, n = crew.counters, state.board, len(state.limits.free)
    n_done = n_tries = 0
    # A thread that has just woken tries only once: it may be taking the core from the thread that it waits for.
    while n_done < crew.most_tasks and n_tries <= _PATIENCE * min(n_done, 1):
        task, n_tries = add_atomically(counters, _UNCLAIMED, -1) - 1, n_tries + 1
        if task < 0:
            n_tries += _PATIENCE * counters[_OVER]  # Only a hint to stop trying.
            continue
        n_done, n_tries, n_pieces = n_done + 1, 0, counters[_PIECES]
        if own_task is not None and n_pieces == 0:
            own_task(state, task)
        elif len(crew.scorer) and task // n_pieces < board.posted[0]:
            slot, piece = board.posted[1 + task // n_pieces], task % n_pieces
            call_bound(crew.scorer, state.limits, board, slot, n * piece // n_pieces, n * (piece + 1) // n_pieces)
        if add_atomically(counters, _UNFINISHED, -1) == 1:
            counters[_PIECES] = 0
            next_stage(state, crew)
    return -1 if add_atomically(counters, _OVER, 0) else n_done
