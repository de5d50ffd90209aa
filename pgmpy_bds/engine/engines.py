"""Runs a compiled search in short slices, and answers its board: on one thread, on several, or in Python."""

import _thread
import copy
import math
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core.priors import Rule
from ..core.table import Table
from ..jit.ahead import second_core
from ..jit.kernels import Kernel, inline, kernel
from .bits import new_bits
from .board import Board, SearchLimits
from .crew import Crew, new_crew, next_slot, offer, take_tasks
from .neighbours import Workspace, new_workspace, score_slot

_SLICE = 0.25  # Seconds, at worst, before Python gets to show progress and to see Ctrl-C.
_LONGEST_TASK = 1.0  # Seconds, at worst. A slot that could take longer is cut into pieces.
_FIRST_NAP, _LONGEST_NAP = 2e-5, 2e-3  # Seconds that a thread sleeps when it finds no task.
_WORTH_A_THREAD = 2.5e-4  # Seconds of work that repay starting a thread.
_MOST_ROWS = 10**7  # Each thread has working space for all rows, so this bounds memory on a machine with many cores.

# The timing model, in rough seconds. It decides how work is divided, and never a result.
_A_SLOT, _A_SORTED_ROW = 2e-6, 3e-9  # To begin on a slot, and to sort one row by the family's cells.
_A_TALLIED_ROW = 1e-9  # For each word of bits, and for each variable that is tallied by itself.
_A_STATE = 5e-8  # To sum the evidence for one state of a candidate parent, in a family of the usual size.
_A_TERM, _LEAST_TERMS = 2e-8, 1000  # At worst a family has a term for each row, and must start cache entries too.
# As plain Python, for each family that `effort` promises and each of its rows, with the search's own share of the work.
_A_PLAIN_FAMILY, _A_PLAIN_ROW = 5e-4, 2.5e-8


class Stop(Exception):
    """Time is up."""


class Engine:
    """Scores families for one search. `report` hears of each batch, by the number of families."""

    def __init__(self, limits: SearchLimits, report: Callable[[int], Any]) -> None:
        self.limits, self.report = limits, report
        self.deadline, self._n_threads = math.inf, 1

    def run(self, search: Kernel, state: Any, effort: float = 1, meanwhile: Callable[[], Any] = lambda: None) -> None:
        """Call a search, which is a kernel around `take_tasks`, until it is done. It begins by scoring `state.board`.

        `effort` is about how many slots it will post for each node. This thread does `meanwhile` before it joins in.
        """
        meanwhile()
        crew = new_crew(state.board)
        while self._step(search, state, crew):
            pass

    def _step(self, search: Kernel, state: Any, crew: Crew) -> bool:
        """Do one task, with any scoring called from Python. Return whether there is another."""
        if (slot := next_slot(crew, state.board)) >= 0:
            self._score_slot(state.limits, state.board, slot)
        is_over = search(state, crew) < 0
        if not is_over:
            self.tick()
        return not is_over

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        raise NotImplementedError

    def answer(self, board: Board, slots: np.ndarray, limits: SearchLimits | None = None) -> None:
        """Score some slots of a board."""
        board.posted[0], board.posted[1 : 1 + len(slots)] = len(slots), slots
        self.run(_answer_all, _Request(limits or self.limits, board), len(slots) / len(self.limits.free))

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
        if time.monotonic() > self.deadline:
            raise Stop

    def close(self) -> None:
        """Release any threads."""


class Found(NamedTuple):
    arcs: np.ndarray  # (variables, variables) bool, indexed [child, parent].
    local_scores: np.ndarray  # (variables,)


class Plan(Protocol):
    """A search with its arguments checked."""

    def __call__(self, engine: Engine, start: np.ndarray) -> Found: ...


class _Request(NamedTuple):
    limits: SearchLimits
    board: Board


@inline
def _finish(state: _Request, crew: Crew) -> None:
    offer(crew, 0)


@kernel
def _answer_all(state: _Request, crew: Crew) -> int:
    return take_tasks(state, crew, None, _finish)


class PythonEngine(Engine):
    """For any score with a `local_score`."""

    def __init__(
        self, limits: SearchLimits, report: Callable[[int], Any], score: Any, variables: list[Hashable]
    ) -> None:
        super().__init__(limits, report)
        self._score, self._variables = score, variables

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        child, parents = board.child[slot], set(board.parents[slot, : board.size[slot]].tolist())
        board.scores[slot, child] = self._local_score(child, parents)
        for x in np.flatnonzero(limits.free[child]).tolist():
            if x in parents or len(parents) < limits.max_parents:
                board.scores[slot, x] = self._local_score(child, parents ^ {x})

    def _local_score(self, child: int, parents: set[int]) -> float:
        family = self._variables[child], tuple(self._variables[v] for v in sorted(parents))
        value = float(self._score.local_score(*family))
        if math.isnan(value) or value == math.inf:
            raise ValueError(f"scoring_method gives {value} for {family[0]!r} given {family[1]!r}. Use another score.")
        self.report(1)
        self.tick()
        return value


class CompiledEngine(Engine):
    """For our own scores."""

    def __init__(
        self, limits: SearchLimits, report: Callable[[int], Any], table: Table, rule: Rule, n_threads: int
    ) -> None:
        super().__init__(limits, report)
        table = table.compact()
        bits, n_rows, n = new_bits(table), len(table.rows), len(table.n_states)
        self._workspace_of = cache(lambda number: new_workspace(table, rule, bits))  # Number 0 is the caller's.
        self._workspace = self._workspace_of(0)
        self._n_threads = min(n_threads, max(2, _MOST_ROWS // n_rows))
        self._compiled: set[Kernel] = set()
        self._in_use = [_thread.allocate_lock() for _ in range(self._n_threads)]  # One for each workspace.
        n_passes = len(bits.words) + (int((bits.word_of < 0).sum()) if len(self._workspace.cells.bins) else n)
        n_terms = n_rows * (1 if self._workspace.vectorised else len(rule.sizes)) + _LEAST_TERMS
        # Seconds for one slot: to sort its rows, which each of its pieces repeats; in all as a rule; and at worst.
        self._sorting = _A_SLOT + _A_SORTED_ROW * n_rows
        self._usual = self._sorting + _A_TALLIED_ROW * n_rows * n_passes + _A_STATE * int(table.n_states.sum())
        self._worst = _A_TERM * n_terms * n
        self._plain_family = _A_PLAIN_FAMILY + _A_PLAIN_ROW * n_rows

    def run(self, search: Kernel, state: Any, effort: float = 1, meanwhile: Callable[[], Any] = lambda: None) -> None:
        limits, board, n = state.limits, state.board, len(state.limits.free)
        n_threads = max(1, min(self._n_threads, n // 2, int(effort * n * self._usual / _WORTH_A_THREAD)))
        least_pieces = min(n, 1 + int(self._worst / _LONGEST_TASK))
        sizes = n_threads, 1 + int(_SLICE / self._worst), least_pieces, min(n_threads, int(self._usual / self._sorting))
        crew = new_crew(board, *sizes)
        if not self._is_compiled(search, state, crew):
            for each in score_slot, search:
                each.expect(effort * (n + np.count_nonzero(limits.free)) * self._plain_family)
            with second_core(self._n_threads):
                if not self._is_compiled(search, state, crew):
                    meanwhile()
                    crew, meanwhile = new_crew(board), lambda: None
                while not self._is_compiled(search, state, crew):
                    if not self._step(search, state, crew):
                        return
        self._share(search, state, Crew(crew.counters, crew.scorer, *sizes), meanwhile)

    def _is_compiled(self, search: Kernel, state: Any, crew: Crew) -> bool:
        """An engine's arguments keep their types, so it asks about a kernel only until that is compiled."""
        for each, arguments in (score_slot, (self._workspace, state.limits, state.board, -1)), (search, (state, crew)):
            if each not in self._compiled and not each.is_compiled(*arguments):
                return False
            self._compiled.add(each)
        return True

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        score_slot(self._workspace, limits, board, slot)
        self._report_from(self._workspace)

    def _report_from(self, workspace: Workspace) -> None:
        self.report(int(workspace.n_scored[0]))
        workspace.n_scored[0] = 0

    def _share(self, search: Kernel, state: Any, crew: Crew, meanwhile: Callable[[], Any]) -> None:
        """Let the crew's threads take the tasks, without leaving compiled code between them."""
        running = [True]

        def join(number: int) -> Workspace:
            workspace = self._workspace_of(number)
            score_slot(workspace, state.limits, state.board, -1)
            return workspace

        def work(workspace: Workspace, tick: Callable[[], None]) -> None:
            nap, n_done, own = 0.0, 0, crew._replace(scorer=workspace.closure)
            while running and n_done >= 0:
                n_done = search(state, own)
                nap = 0.0 if n_done else min(nap + _FIRST_NAP, _LONGEST_NAP)
                self._report_from(workspace)
                tick()
                if nap:
                    time.sleep(nap)

        def assist(number: int) -> None:
            with self._in_use[number], suppress(Exception):  # The caller's thread meets the same errors, and raises.
                if running:
                    work(join(number), lambda: None)

        try:
            workspace = join(0)  # The first thread sets the bits that all of them read.
            for number in range(1, crew.n_threads):
                # `threading.Thread.start` waits until the thread runs, which takes a tenth of a small search.
                _thread.start_new_thread(assist, (number,))
            meanwhile()
            work(workspace, self.tick)
            running.clear()  # The others hold no task, so there is no need to wait for them.
        except BaseException:
            running.clear()
            self._wait(crew.n_threads)
            raise

    def _wait(self, n_threads: int) -> None:
        """Wait for those of the first threads that are at work. One that has not yet begun finds nothing to do."""
        for lock in self._in_use[:n_threads]:
            with lock:
                pass

    def close(self) -> None:
        self._wait(len(self._in_use))
