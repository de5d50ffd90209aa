"""What runs a search and answers its board, and the engine for scores that are written in Python.

A search is a kernel that does some *tasks* at each call, and then returns. Its *crew* holds the counters that say which
task is next, and its `state` is a named tuple with its `limits` and its `board`.
"""

import copy
import math
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..jit.kernels import Kernel, inline, kernel
from .board import Board, SearchLimits, post_only
from .crew import (
    NO_SLOT,
    ONE_TASK_AT_A_TIME,
    SEARCH_OVER,
    Crew,
    end_search,
    new_crew,
    next_slot,
    offer_board,
    score_posted,
    take_tasks,
)


class Stop(Exception):
    """Time is up."""


def do_nothing() -> None:
    """The default for a job that is optional."""


class Engine:
    """Scores families for one search. `report` hears of each batch, by the number of families."""

    def __init__(self, limits: SearchLimits, report: Callable[[int], Any]) -> None:
        self.limits = limits
        self.report = report
        self.deadline = math.inf
        self._n_threads = 1

    def run(self, search: Kernel, state: Any, effort: float = 1, meanwhile: Callable[[], Any] = do_nothing) -> None:
        """Call a search, which is a kernel around `take_tasks`, until it is done. It begins by scoring `state.board`.

        `effort` is about how many slots it will post for each node. This thread does `meanwhile` before it joins in.
        """
        meanwhile()
        crew = new_crew(ONE_TASK_AT_A_TIME)
        offer_board(crew, state.board)
        while self._step(search, state, crew):
            pass

    def _step(self, search: Kernel, state: Any, crew: Crew) -> bool:
        """Do one task, with any scoring called from Python. Return whether there is another."""
        slot = next_slot(crew, state.board)
        if slot != NO_SLOT:
            self._score_slot(state.limits, state.board, slot)
        if search(state, crew) == SEARCH_OVER:
            return False
        self.tick()
        return True

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        raise NotImplementedError

    def answer(self, board: Board, slots: np.ndarray, limits: SearchLimits | None = None) -> None:
        """Score some slots of a board, under the engine's limits unless others are given."""
        post_only(board, slots)
        request = _Request(limits=limits or self.limits, board=board)
        self.run(_answer_all, request, effort=len(slots) / len(self.limits.free))

    def score_by_subsets(self, is_wanted: np.ndarray) -> np.ndarray | None:
        """The scores of many families of a few variables, from shared counts, or None if the score cannot share them.

        Both arrays are (children, sets of parents), where a set has bit v for variable v. An unwanted family gets −∞.
        """
        return None

    def alone(self) -> "Engine":
        """This engine without its other threads."""
        engine = copy.copy(self)
        engine._n_threads = 1
        return engine

    def until(self, deadline: float) -> "Engine":
        """This engine, but raising `Stop` after a time of `time.monotonic`."""
        engine = copy.copy(self)
        engine.deadline = deadline
        return engine

    def tick(self) -> None:
        """Raise `Stop` if time is up. This is called several times a second."""
        if time.monotonic() > self.deadline:
            raise Stop

    def close(self) -> None:
        """Release any threads."""


class Found(NamedTuple):
    """The graph that a search ends with."""

    arcs: np.ndarray  # (variables, variables) bool, indexed [child, parent].
    local_scores: np.ndarray  # (variables,)


class Plan(Protocol):
    """A search with its arguments checked. `start` is a matrix of arcs."""

    def __call__(self, engine: Engine, start: np.ndarray) -> Found: ...


class _Request(NamedTuple):
    """The state of a search whose only stage scores the board."""

    limits: SearchLimits
    board: Board


@inline
def _finish(state: _Request, crew: Crew) -> None:
    end_search(crew)


@kernel
def _answer_all(state: _Request, crew: Crew) -> int:
    return take_tasks(state, crew, score_posted, _finish)


class PythonEngine(Engine):
    """For any score with a `local_score`."""

    def __init__(
        self, limits: SearchLimits, report: Callable[[int], Any], score: Any, variables: list[Hashable]
    ) -> None:
        super().__init__(limits, report)
        self._score = score
        self._variables = variables

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        child = board.child[slot]
        parents = set(board.parents[slot, : board.size[slot]].tolist())
        board.scores[slot, child] = self._local_score(child, parents)  # The child's place is for the family itself.
        for x in np.flatnonzero(limits.free[child]).tolist():
            if x in parents or len(parents) < limits.max_parents:
                board.scores[slot, x] = self._local_score(child, parents ^ {x})

    def _local_score(self, child: int, parents: set[int]) -> float:
        name = self._variables[child]
        parent_names = tuple(self._variables[v] for v in sorted(parents))
        value = float(self._score.local_score(name, parent_names))
        if math.isnan(value) or value == math.inf:
            raise ValueError(f"scoring_method gives {value} for {name!r} given {parent_names!r}. Use another score.")
        self.report(1)
        self.tick()
        return value
