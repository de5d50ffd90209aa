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

SEARCH_OVER = -1  # What `take_tasks` returns in place of a number of tasks.
NO_SLOT = -1

# Places in `Crew.counters`. Idle threads keep writing the first, so the others are 128 bytes away from it.
_UNCLAIMED = 0  # The stage's tasks that nobody has begun. Each failed claim takes it further below 0.
_UNFINISHED = 16  # The stage's tasks that are not yet done.
_IS_OVER = 17  # 1 once the search has ended.
_PIECES = 18  # The tasks for each slot, in a stage that scores the board. In any other stage it is 0.
_N_COUNTERS = 32  # They fill whole cache lines.

_PATIENCE = 100_000  # Tries for a task, about a quarter of a millisecond, before a thread goes back to sleep.


class Sharing(NamedTuple):
    """How a search's work is divided. A slot of the board is one task, or is cut by candidate parents into pieces."""

    n_threads: int = 1
    most_tasks: int = 1  # For a thread, before Python gets to show progress and to see Ctrl-C.
    least_pieces: int = 1  # Of a slot, so that no task takes too long.
    least_tasks: int = 1  # Of a stage, so that there are enough to go round.


ONE_TASK_AT_A_TIME = Sharing()


class Crew(NamedTuple):
    """The threads of one search, as one of them sees it."""

    counters: np.ndarray  # (_N_COUNTERS,) int64, which all the threads share.
    scorer: np.ndarray  # The address and workspace of this thread's scoring. If empty, Python scores each slot first.
    sharing: Sharing


def new_crew(sharing: Sharing) -> Crew:
    """A crew that has no tasks until `offer` or `offer_board` gives it some."""
    return Crew(counters=np.zeros(_N_COUNTERS, np.int64), scorer=np.empty(0, np.int64), sharing=sharing)


def next_slot(crew: Crew, board: Board) -> int:
    """The slot that the next task would score, or NO_SLOT. The crew takes one task at a time."""
    is_scoring = crew.counters[_PIECES] > 0
    if is_scoring and board.n_posted[0]:
        return int(board.posted[crew.counters[_UNCLAIMED] - 1])  # Tasks are claimed from the last.
    return NO_SLOT


@inline
def offer(crew: Crew, n_tasks: int) -> None:
    """Begin a stage of the search's own tasks. They are claimed from the last to the first."""
    crew.counters[_UNFINISHED] = n_tasks
    swap_atomically(crew.counters, _UNCLAIMED, n_tasks)


@inline
def offer_board(crew: Crew, board: Board) -> None:
    """Begin a stage that scores the posted slots. With none posted it still has a task, which leads to the next."""
    n_slots = max(board.n_posted[0], 1)
    n_pieces = max(crew.sharing.least_pieces, crew.sharing.least_tasks // n_slots)
    crew.counters[_PIECES] = n_pieces
    offer(crew, n_slots * n_pieces)


@inline
def end_search(crew: Crew) -> None:
    """Tell every thread that no stage follows. This is atomic, so a thread that hears it sees every earlier move."""
    swap_atomically(crew.counters, _IS_OVER, 1)


@inline
def score_posted(state: Any, crew: Crew, task: int) -> None:
    """Do a task of `offer_board`: score one piece of one slot. `state` has the search's `limits` and `board`."""
    n_pieces = crew.counters[_PIECES]
    place = task // n_pieces
    piece = task % n_pieces
    if len(crew.scorer) and place < state.board.n_posted[0]:
        n_variables = len(state.limits.free)
        first = n_variables * piece // n_pieces
        last = n_variables * (piece + 1) // n_pieces
        # Score the slot's family with each of the variables `first` to `last` − 1 added or removed.
        call_bound(crew.scorer, state.limits, state.board, state.board.posted[place], first, last)


@inline
def take_tasks(state: Any, crew: Crew, do_task: Callable, next_stage: Callable) -> int:
    """Do tasks while there are any to claim, and return their number, or SEARCH_OVER.

    `do_task(state, crew, task)` does one. `next_stage(state, crew)` calls `offer`, `offer_board` or `end_search`.
    """
    counters = crew.counters
    n_done = 0
    tries_left = 1  # A thread that has just woken may be taking the core from the thread that it would wait for.
    while n_done < crew.sharing.most_tasks and tries_left > 0:
        task = add_atomically(counters, _UNCLAIMED, -1) - 1  # It returns the value before the addition.
        if task < 0:
            tries_left -= 1
            if counters[_IS_OVER]:
                break
            continue
        do_task(state, crew, task)
        n_done += 1
        tries_left = _PATIENCE
        was_last = add_atomically(counters, _UNFINISHED, -1) == 1
        if was_last:
            counters[_PIECES] = 0
            next_stage(state, crew)
    is_over = add_atomically(counters, _IS_OVER, 0)  # Adding 0 is an atomic read.
    return SEARCH_OVER if is_over else n_done
