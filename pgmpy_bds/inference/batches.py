"""Share a job's rows among threads, and tell the caller how it is going.

A row's holes are summed over exactly, or *sampled* if that would take too many cells. A row is *slow* if it is sampled
or its sums are large, which shows once it is planned.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import get_ident
from typing import Any, NamedTuple

import numpy as np

from .solver import Job, Solver

# A batch takes well under a second, so that progress shows and Ctrl-C works. Much less would be mostly overhead.
_CELLS_A_QUICK_BATCH = 2**15  # Its rows, times their variables.
_ROWS_A_SLOW_BATCH = 4
_MOST_THREADS = 8  # Each has three arrays of 2²⁰ floats for the largest tables, which is 24 MB.
_PLANNING_SHARE = 0.1  # About what a slow row's plan takes of its time.


def _ignore(value: Any) -> None:
    """The default callback, which does nothing."""


class Running(NamedTuple):
    """How a call is run. It changes no answer. Only the caller's own thread calls the two functions."""

    n_threads: int = 1
    # Before any slow row is answered, it gets which rows will be sampled, (rows,) bool.
    on_planned: Callable[[np.ndarray], Any] = _ignore
    on_progress: Callable[[float], Any] = _ignore  # It gets each further share of the work. The shares sum to 1.

    def part(self, share: float) -> "Running":
        """For one of several calls, which is this share of the work."""
        return self._replace(on_progress=lambda done: self.on_progress(share * done))


QUIETLY = Running()


def run_job(job: Job, new_solver: Callable[[], Solver], running: Running) -> None:
    """Answer all the rows: first the quick ones, which shows which are slow or sampled, and then the rest."""
    n_rows = len(job.rows)
    solvers: dict[int, Solver] = {}  # By thread. A solver holds working space, and so cannot be shared.

    def own_solver() -> Solver:
        thread = get_ident()
        if thread not in solvers:
            solvers[thread] = new_solver()
        return solvers[thread]

    def answer_quick(batch: np.ndarray) -> float:
        own_solver().answer_quick(job, batch)
        n_slow = int(job.is_slow[batch].sum())
        # This batch's share of all the work. A slow row has only been planned.
        return (len(batch) - n_slow + _PLANNING_SHARE * n_slow) / n_rows

    def answer_slow(batch: np.ndarray) -> float:
        own_solver().answer_slow(job, batch)
        return (1 - _PLANNING_SHARE) * len(batch) / n_rows

    _in_batches(answer_quick, np.arange(n_rows), max(1, _CELLS_A_QUICK_BATCH // job.rows.shape[1]), running)
    running.on_planned(job.answers.sampled)
    _in_batches(answer_slow, np.flatnonzero(job.is_slow), _ROWS_A_SLOW_BATCH, running)


def _in_batches(answer: Callable[[np.ndarray], float], places: np.ndarray, length: int, running: Running) -> None:
    """Call `answer` on each batch of `length` places. It returns the share of the work that it did."""
    batches = [places[first : first + length] for first in range(0, len(places), length)]
    n_threads = min(running.n_threads, _MOST_THREADS, len(batches))
    if n_threads <= 1:
        for batch in batches:
            running.on_progress(answer(batch))
        return
    pool = ThreadPoolExecutor(n_threads)
    try:
        for share in pool.map(answer, batches):
            running.on_progress(share)
    finally:
        pool.shutdown(cancel_futures=True)  # After an error or Ctrl-C, no further batch is begun.
