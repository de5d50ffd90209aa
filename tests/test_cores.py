import sys

import joblib
import pytest

from pgmpy_bds import FastHillClimbSearch, cores, edge_strength
from pgmpy_bds.cores import count_workers
from pgmpy_bds.engine.engines import Engine
from tests.reference import random_data


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(cores, "_machine_cores", lambda: 8)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)


@pytest.mark.parametrize(("n_jobs", "expected"), [(None, 8), (-1, 8), (-3, 6), (-20, 1), (3, 3), (500, 8)])
def test_a_containers_quota_bounds_the_workers(eight_cores, n_jobs, expected):
    assert count_workers(n_jobs) == expected


def test_a_worker_process_keeps_to_joblibs_limit():
    with joblib.parallel_config(backend="loky", inner_max_num_threads=1):
        assert joblib.Parallel(2)(joblib.delayed(count_workers)(n_jobs) for n_jobs in (None, -1, 2)) == [1, 1, 1]


def test_a_worker_thread_takes_one_core_unless_it_is_told_otherwise(eight_cores):
    jobs = [joblib.delayed(count_workers)(n_jobs) for n_jobs in (None, 3)]
    assert joblib.Parallel(2, backend="threading")(jobs) == [1, 3]


@pytest.mark.parametrize(
    "job", [lambda search, data: search.fit(data), lambda search, data: edge_strength(search, data, 20, n_jobs=64)]
)
def test_no_more_threads_are_started_than_there_are_cores(job, monkeypatch):
    before, seen = set(sys._current_frames()), []  # Threads of earlier tests may end meanwhile.
    monkeypatch.setattr(Engine, "tick", lambda self: seen.append(len(sys._current_frames().keys() - before)))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    job(FastHillClimbSearch(n_jobs=64), random_data(0, 30, 2000))
    assert max(seen) == 0
