"""How tasks reach joblib's workers, and their progress."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from typing import Any

import joblib
from pgmpy import config

from ..cores import count_workers
from ..jit.ahead import compile_notice, second_core

QUIET_SECONDS = 1.0  # A job that is over sooner shows no progress bar.
_TASKS_PER_WORKER = 8  # In a batch, for backends that return no result until all are in. The bar moves between batches.

_abandoned: set[uuid.UUID] = set()  # The calls of `run_all` whose tasks are to stop.


def run_all(function: Callable[..., Any], tasks: Sequence[tuple], n_jobs: Any, show: bool, **style: Any) -> list[Any]:
    """`function(check, *task)` for each task, in order: on threads, unless joblib is configured otherwise.

    A task calls `check`, with any number, several times a second. That ends it after Ctrl-C or another's error.

    `show` asks for a progress bar, and `style` is passed to tqdm.
    """
    backend, configured = joblib.parallel.get_active_backend()
    # A configured number may count the cores of other machines, so it is not limited to those of this one.
    n_workers = configured if n_jobs is None and configured else count_workers(n_jobs)
    call_id = uuid.uuid4()
    jobs = [joblib.delayed(_run)(call_id, function, task) for task in tasks]
    streams = backend.supports_return_generator
    pool = joblib.Parallel(min(n_workers, len(jobs)), prefer="threads", return_as="generator" if streams else "list")
    results = []
    try:
        # If kernels are not yet compiled, `compile_notice` says so, and `second_core` starts a process to compile.
        with compile_notice(show), second_core(n_workers), progress(show, total=len(jobs), **style) as report, pool:
            batch_size = len(jobs) if streams else _TASKS_PER_WORKER * joblib.effective_n_jobs(n_workers)
            for first in range(0, len(jobs), batch_size):
                for result in pool(jobs[first : first + batch_size]):
                    results.append(result)
                    report(1)
    except BaseException:
        _abandoned.add(call_id)
        raise
    return results


def _run(call_id: uuid.UUID, function: Callable[..., Any], task: tuple) -> Any:
    """Do one task, with a `check` that raises an error once its call of `run_all` has been abandoned."""

    def check(n: int = 0) -> None:
        if call_id in _abandoned:
            raise CancelledError

    return function(check, *task)


class _LateBar:
    """A progress bar that is made only once its job has taken `QUIET_SECONDS`.

    With tqdm's own `delay`, a notebook would still get a widget for every job, though a hidden one.
    """

    def __init__(self, style: dict[str, Any]) -> None:
        self._style = style
        self._begin = time.time()  # The clock that tqdm reads.
        self._n_unshown = 0
        self._bar: Any = None
        self._is_closed = False
        self._lock = threading.Lock()  # A search's threads all report.

    def update(self, n: int) -> None:
        with self._lock:
            self._n_unshown += n
            if self._bar is None:
                if self._is_closed or time.time() - self._begin < QUIET_SECONDS:
                    return
                from tqdm.auto import tqdm

                self._bar = tqdm(**self._style)
                self._bar.start_t = self._bar.last_print_t = self._begin  # Its times and rates are the whole job's.
            self._bar.update(self._n_unshown)
            self._n_unshown = 0

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._bar is not None:
                self._bar.close()


@contextmanager
def progress(show: bool, **style: Any) -> Iterator[Callable[[int], Any]]:
    """A function that moves a progress bar on. The bar appears after about a second. `style` is for tqdm."""
    if show and config.SHOW_PROGRESS:
        with closing(_LateBar(style)) as bar:
            yield bar.update
    else:
        yield lambda n: None
