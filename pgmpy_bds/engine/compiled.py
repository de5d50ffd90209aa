"""The engine for our own scores: plain Python until the kernels are compiled, and then on several threads.

A *crew* is the counters through which threads share a search's tasks, and its `sharing` says how the work is divided. A
search's `state` is a named tuple with its `limits` and its `board`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.priors import Rule
from ..core.table import Table
from ..jit.ahead import second_core
from ..jit.kernels import Kernel
from .bits import new_bits
from .board import Board, SearchLimits
from .crew import NO_SLOT, ONE_TASK_AT_A_TIME, SEARCH_OVER, Crew, new_crew, offer, offer_board
from .engines import Engine, do_nothing
from .neighbours import Workspace, new_workspace, score_slot
from .subsets.kernel import score_subsets
from .subsets.plan import Job, by_own_rows, can_score_by_subsets
from .threads import TakeTasks, Threads
from .timing import estimate_seconds, plain_seconds_for_subsets, plan_sharing, share_subsets

_MOST_ROWS = 10**7  # Rows times threads. Each thread has working space for all rows, so this bounds memory.


class CompiledEngine(Engine):
    """Scores a table's families with the kernels of this folder."""

    def __init__(
        self, limits: SearchLimits, report: Callable[[int], Any], table: Table, rule: Rule, n_threads: int
    ) -> None:
        super().__init__(limits, report)
        self._table = table.compact()
        self._rule = rule
        self._n_threads = min(n_threads, max(2, _MOST_ROWS // len(table.rows)))
        self._threads = Threads(self._n_threads)
        self._workspaces: dict[int, Workspace] = {}
        self._compiled: set[Kernel] = set()

    def run(self, search: Kernel, state: Any, effort: float = 1, meanwhile: Callable[[], Any] = do_nothing) -> None:
        n_variables = len(state.limits.free)
        seconds = estimate_seconds(self._workspace(0))
        sharing = plan_sharing(seconds, n_variables, effort * n_variables, self._n_threads)
        crew = new_crew(sharing)
        if not self._is_compiled(search, state, crew):
            n_families = effort * (n_variables + np.count_nonzero(state.limits.free))  # Each node, and each free arc.
            # A large job then compiles at the next test. Otherwise it begins plain, and another process may compile.
            for each in score_slot, search:
                each.expect(n_families * seconds.plain_family)
            with second_core(self._n_threads):
                if not self._is_compiled(search, state, crew):
                    meanwhile()
                    self._begin_plain(search, state, crew)
                    return
        offer_board(crew, state.board)
        self._share(search, state, crew, meanwhile)

    def _begin_plain(self, search: Kernel, state: Any, crew: Crew) -> None:
        """Do one task at a time as plain Python. Once the kernels are compiled, the crew does the rest."""
        alone = crew._replace(sharing=ONE_TASK_AT_A_TIME)
        offer_board(alone, state.board)
        while not self._is_compiled(search, state, alone):
            if not self._step(search, state, alone):
                return
        self._share(search, state, crew, do_nothing)

    def _workspace(self, number: int) -> Workspace:
        """The working space of a thread, which is made at its first use. Number 0 is always the first."""
        if number not in self._workspaces:
            bits = self._workspaces[0].tallies.bits if number else new_bits(self._table)  # All threads share one.
            self._workspaces[number] = new_workspace(self._table, self._rule, bits)
        return self._workspaces[number]

    def _is_compiled(self, search: Kernel, state: Any, crew: Crew) -> bool:
        """Whether the scoring and the search both run compiled. If it is time to compile them, this does so."""
        scoring_arguments = self._workspace(0), state.limits, state.board, NO_SLOT
        for each, arguments in (score_slot, scoring_arguments), (search, (state, crew)):
            # An engine's arguments keep their types, so one yes is enough.
            if each not in self._compiled and not each.is_compiled(*arguments):
                return False
            self._compiled.add(each)
        return True

    def _score_slot(self, limits: SearchLimits, board: Board, slot: int) -> None:
        score_slot(self._workspace(0), limits, board, slot)
        self._report(self._workspace(0).n_scored)

    def _report(self, n_scored: np.ndarray) -> None:
        """Report a thread's count of families, and reset it."""
        self.report(int(n_scored[0]))
        n_scored[0] = 0

    def _share(self, search: Kernel, state: Any, crew: Crew, meanwhile: Callable[[], Any]) -> None:
        """Let the crew's threads take the tasks, without leaving compiled code between them."""

        def prepare(number: int) -> TakeTasks:
            workspace = self._workspace(number)
            # The closure holds the address of the compiled scoring, or 0. Scoring NO_SLOT does nothing but set it.
            if not workspace.closure[0]:  # The first such call also sets the bits for all threads.
                score_slot(workspace, state.limits, state.board, NO_SLOT)
            own_crew = crew._replace(scorer=workspace.closure)

            def take_tasks() -> int:
                n_done = search(state, own_crew)
                self._report(workspace.n_scored)
                return n_done

            return take_tasks

        self._threads.share(crew.sharing.n_threads, prepare, meanwhile, self.tick)

    def score_by_subsets(self, is_wanted: np.ndarray) -> np.ndarray | None:
        if not can_score_by_subsets(self._table, self._rule):
            return None
        scores = np.full(is_wanted.shape, -np.inf)
        for table, own_wanted in by_own_rows(self._table, is_wanted):  # Experiments leave children different rows.
            self._score_own_rows(table, own_wanted, scores)
        return scores

    def _score_own_rows(self, table: Table, is_wanted: np.ndarray, scores: np.ndarray) -> None:
        """As in `run`, plain Python does one task at a time, and the crew takes over once the kernel is compiled."""
        n_subsets = is_wanted.shape[1]
        crew = new_crew(share_subsets(n_subsets, len(table.rows), self._n_threads))
        offer(crew, 1)  # The first stage has one task.
        job = Job(table, self._rule, is_wanted, scores, crew.sharing.n_threads)
        first_visitor = job.new_visitor()

        def prepare(number: int, own_crew: Crew = crew) -> TakeTasks:
            visitor = job.new_visitor() if number else first_visitor

            def take_tasks() -> int:
                n_done = score_subsets(visitor, own_crew)
                self._report(visitor.n_scored)
                return n_done

            return take_tasks

        if not score_subsets.is_compiled(first_visitor, crew):
            score_subsets.expect(plain_seconds_for_subsets(table, self._rule, n_subsets))
            take_one_task = prepare(0, crew._replace(sharing=ONE_TASK_AT_A_TIME))
            with second_core(self._n_threads):
                while not score_subsets.is_compiled(first_visitor, crew):
                    if take_one_task() == SEARCH_OVER:
                        return
                    self.tick()
        self._threads.share(crew.sharing.n_threads, prepare, do_nothing, self.tick)

    def close(self) -> None:
        self._threads.wait()
