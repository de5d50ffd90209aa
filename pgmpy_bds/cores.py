"""How many cores a job may use. It imports neither pgmpy nor numba."""

import os
import sys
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
    (backend, configured), share = joblib.parallel.get_active_backend(), os.environ.get("NUMBA_NUM_THREADS", "")
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else sys.maxsize
    n_cores = min(int(_machine_cores()), affinity, int(share) if share.isdecimal() else sys.maxsize)
    if n_jobs is None:
        n_jobs = configured or (1 if backend.nesting_level and not share else -1)
    if isinstance(n_jobs, (int, np.integer)) and n_jobs < 0:
        n_jobs = max(1, n_cores + 1 + int(n_jobs))
    return min(whole("n_jobs (or None for all cores)", n_jobs, 1), max(n_cores, 1))
