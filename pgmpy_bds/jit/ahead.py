"""What a job does about the time that it loses for want of compiled code: it says so, and uses a second core.

Time is *lost* while a kernel runs as plain Python or is being compiled. `policy` counts it for the whole process, and
tells its `listeners` each new total.
"""

import atexit
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from pgmpy import config
from tqdm import tqdm

from ..cores import count_workers
from . import cache
from .kernels import policy

HINT = "Not yet compiled for this machine, so this run is slower. `pgmpy-bds compile` compiles everything ahead."
_SECONDS_FOR_A_HINT = 3.0
_SECONDS_FOR_A_PROCESS = 1.0  # A job that loses less is over before another process could have compiled anything.

# Each lock is taken once and never released, so that only one thread of one job ever acts.
_hint_lock = threading.Lock()
_process_lock = threading.Lock()


@contextmanager
def _once_after(seconds: float, lock: Any, action: Callable[[], Any]) -> Iterator[None]:
    """Within this, do `action` when the process has lost so many seconds, unless `lock` says that it has been done."""

    def listen(lost_seconds: float) -> None:
        can_compile = policy.fault is None  # The compiler has not failed.
        if lost_seconds >= seconds and can_compile and lock.acquire(blocking=False):
            action()

    policy.listeners.append(listen)
    try:
        yield
    finally:
        policy.listeners.remove(listen)


def compile_notice(show: bool) -> AbstractContextManager[Any]:
    """Within this, one line tells of a loss of some seconds, where progress is shown."""
    if show and config.SHOW_PROGRESS:
        return _once_after(_SECONDS_FOR_A_HINT, _hint_lock, lambda: tqdm.write(HINT, file=sys.stderr))
    return nullcontext()


def second_core(n_jobs: int) -> AbstractContextManager[Any]:
    """Within this, a job that may use two cores starts a process to compile, once it has lost a second."""
    if n_jobs == 1:
        return nullcontext()
    return _once_after(_SECONDS_FOR_A_PROCESS, _process_lock, start_compiling)


def start_compiling() -> None:
    """Do the work of `pgmpy-bds compile` in another process, while this one lives. Kernels find its code on disk."""
    # In a frozen or an embedding program, `sys.executable` would start that program again.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    if not is_python or count_workers(-1) == 1 or cache.writable_folder() is None:
        return
    above_package = Path(__file__).parents[2]
    paths = [*map(str, sys.path), str(above_package)]
    code = f"import sys; sys.path[:] = {paths!a}; from pgmpy_bds.cli.compile import assist; assist()"
    with suppress(OSError):
        # Nothing is written to the pipe. It closes when this process dies, which tells the other to end.
        process = Popen([sys.executable, "-c", code], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
        atexit.register(_stop, process, os.getpid())


def _stop(process: Popen, owner_id: int) -> None:
    """End the second process, unless this is only a fork of the process that started it."""
    if os.getpid() == owner_id:
        with process:
            process.kill()
