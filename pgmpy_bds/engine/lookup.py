"""The engine for a few variables whose families have all been scored: it answers a board by looking them up.

`scores[slot, x]` of a board is the score with the parent x added or removed, and `scores[slot, child]` that of the
family itself. A *closure* is an array with a compiled function's address and its first argument, through which a
compiled search calls it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..jit.kernels import Kernel, inner, is_plain, kernel
from ..jit.primitives import CLOSURE_LENGTH, bind
from .board import Board, SearchLimits
from .crew import NO_SLOT, SEARCH_OVER, Sharing, new_crew, offer_board
from .engines import Engine, do_nothing

_MOST_TASKS = 100_000  # Before the search returns to Python. They take some milliseconds.


class _Known(NamedTuple):
    scores: np.ndarray  # (children, sets of parents) A set is an integer with bit v for variable v.
    closure: np.ndarray  # (CLOSURE_LENGTH,) `_look_up`, bound to this tuple: what `Crew.scorer` takes.


@inner
def _look_up(known: _Known, limits: SearchLimits, board: Board, slot: int, first: int, last: int) -> None:
    """Answer a slot for the variables `first` to `last` − 1, with the arguments of `score_neighbours`."""
    child = board.child[slot]
    parents = 0
    for i in range(board.size[slot]):
        parents |= 1 << board.parents[slot, i]
    for x in range(first, last):
        board.scores[slot, x] = known.scores[child, parents ^ (1 << x)]
    board.scores[slot, child] = known.scores[child, parents]


@kernel
def _look_up_slot(known: _Known, limits: SearchLimits, board: Board, slot: int) -> None:
    """Answer a slot, unless it is NO_SLOT. Compiled, this also makes `known.closure` ready for a crew."""
    n_variables = len(limits.free)
    if not is_plain():
        bind(known.closure, _look_up, known, limits, board, slot, 0, n_variables)
    if slot != NO_SLOT:
        _look_up(known, limits, board, slot, 0, n_variables)


class LookupEngine(Engine):
    """Runs a search on `scores`, (children, sets of parents), on one thread."""

    def __init__(self, limits: SearchLimits, scores: np.ndarray) -> None:
        super().__init__(limits, report=lambda n_families: None)
        self._known = _Known(scores=scores, closure=np.zeros(CLOSURE_LENGTH, np.int64))

    def run(self, search: Kernel, state: Any, effort: float = 1, meanwhile: Callable[[], Any] = do_nothing) -> None:
        meanwhile()
        closure = self._known.closure
        if not closure[0]:  # It is not yet bound. Only compiled code can bind it.
            _look_up_slot(self._known, state.limits, state.board, NO_SLOT)
        crew = new_crew(Sharing(most_tasks=_MOST_TASKS))._replace(scorer=closure)
        if not (closure[0] and search.is_compiled(state, crew)):
            super().run(search, state)  # Python then calls `_score_slot` before each task.
            return
        offer_board(crew, state.board)
        while search(state, crew) != SEARCH_OVER:
            self.tick()

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        _look_up_slot(self._known, limits, board, slot)
