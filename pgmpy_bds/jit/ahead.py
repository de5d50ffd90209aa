"""What a job does about the time that it loses for want of compiled code: it says so, and uses a second core."""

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
from tqdm.auto import tqdm

from ..cores import count_workers
from . import cache
from .kernels import policy

HINT = "Not yet compiled for this machine, so this run is slower. `pgmpy-bds compile` compiles everything ahead."
_WORTH_A_LINE = 3.0  # Seconds lost.
_WORTH_A_PROCESS = 1.0  # A job that loses less is over before another process could have compiled anything.
_unsaid, _unstarted = threading.Lock(), threading.Lock()  # Each is taken once, and never released.


@contextmanager
def _once_after(seconds: float, once: Any, action: Callable[[], Any]) -> Iterator[None]:
    def listen(lost: float) -> None:
        if lost >= seconds and once.acquire(blocking=False):
            action()

    policy.listeners.append(listen)
    try:
        yield
    finally:
        policy.listeners.remove(listen)


def compile_notice(show: bool) -> AbstractContextManager[Any]:
    """Within this, one line tells of a loss of some seconds, where progress is shown."""
    if show and config.SHOW_PROGRESS:
        return _once_after(_WORTH_A_LINE, _unsaid, lambda: tqdm.write(HINT, file=sys.stderr))
    return nullcontext()


def second_core(n_jobs: int) -> AbstractContextManager[Any]:
    """Within this, a job that may use two cores starts a process to compile, once it has lost a second."""
    return nullcontext() if n_jobs == 1 else _once_after(_WORTH_A_PROCESS, _unstarted, start_compiling)


def start_compiling() -> None:
    """Do the work of `pgmpy-bds compile` in another process, while this one lives. Kernels find it on disk."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    if is_python and count_workers(-1) > 1 and cache.writable_folder():
        paths = [*map(str, sys.path), str(Path(__file__).parents[2])]
        code = f"import sys; sys.path[:] = {paths!a}; from pgmpy_bds.cli.compile import assist; assist()"
        with suppress(OSError):
            process = Popen([sys.executable, "-c", code], stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
            atexit.register(_stop, process, os.getpid())


def _stop(process: Popen, owner: int) -> None:
    if os.getpid() == owner:  # Not a fork of it.
        with process:
            process.kill()
