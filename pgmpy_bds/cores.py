"""How many cores a job may use. It imports neither pgmpy nor numba."""

import os
from functools import cache
from typing import Any

import joblib
import numpy as np

from .checks import whole

_machine_cores = cache(joblib.cpu_count)  # It reads a container's quota from files. Only the affinity is apt to change.


def count_workers(n_jobs: Any = None) -> int:
    """`n_jobs`, but no more than the allowed cores. −1 is all of those, −2 all but one, and so on.

    None is what `joblib.parallel_config` says, or else −1. joblib tells a worker process its share of the cores in
    NUMBA_NUM_THREADS. A worker thread is told nothing, so there None is 1.
    """
    share = os.environ.get("NUMBA_NUM_THREADS", "")
    n_cores = int(_machine_cores())
    if hasattr(os, "sched_getaffinity"):
        n_cores = min(n_cores, len(os.sched_getaffinity(0)))
    if share.isdecimal():
        n_cores = min(n_cores, int(share))

    if n_jobs is None:
        backend, configured = joblib.parallel.get_active_backend()
        is_worker_thread = backend.nesting_level and not share  # Inside a job of joblib's, but not in a worker process.
        n_jobs = configured or (1 if is_worker_thread else -1)
    if isinstance(n_jobs, (int, np.integer)) and n_jobs < 0:
        n_jobs = max(1, n_cores + 1 + int(n_jobs))
    n_wanted = whole("n_jobs (or None for all cores)", n_jobs, 1)
    return min(n_wanted, max(n_cores, 1))
