"""How tasks reach joblib's workers, and their progress."""

import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

import joblib
from pgmpy import config
from tqdm.auto import tqdm

from ..cores import count_workers
from ..jit.ahead import compile_notice, second_core

_abandoned: set[uuid.UUID] = set()


def run_all(function: Callable[..., Any], tasks: Sequence[tuple], n_jobs: Any, show: bool, **style: Any) -> list[Any]:
    """`function(check, *task)` for each task, in order: on threads, unless joblib is configured otherwise.

    A task calls `check`, with any number, several times a second. That ends it after Ctrl-C or another's error.
    """
    backend, configured = joblib.parallel.get_active_backend()  # A configured number may count other machines' cores.
    n_jobs, token, results = (n_jobs is None and configured) or count_workers(n_jobs), uuid.uuid4(), []
    jobs = [joblib.delayed(_run)(token, function, task) for task in tasks]
    streams = backend.supports_return_generator
    pool = joblib.Parallel(min(n_jobs, len(jobs)), prefer="threads", return_as="generator" if streams else "list")
    try:
        with compile_notice(show), second_core(n_jobs), progress(show, total=len(jobs), **style) as report, pool:
            length = len(jobs) if streams else 8 * joblib.effective_n_jobs(n_jobs)  # Batches let the bar move.
            for first in range(0, len(jobs), length):
                for result in pool(jobs[first : first + length]):
                    results.append(result)
                    report(1)
    except BaseException:
        _abandoned.add(token)
        raise
    return results


def _run(token: uuid.UUID, function: Callable[..., Any], task: tuple) -> Any:
    def check(n: int = 0) -> None:
        if token in _abandoned:
            raise CancelledError

    return function(check, *task)


@contextmanager
def progress(show: bool, **style: Any) -> Iterator[Callable[[int], Any]]:
    """A function that moves a progress bar on."""
    if show and config.SHOW_PROGRESS:
        with tqdm(**style) as bar:
            yield bar.update
    else:
        yield lambda n: None
