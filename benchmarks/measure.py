"""Timing, separate processes and tables, for all the benchmarks."""

import argparse
import multiprocessing
import os
import platform
import statistics
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from llvmlite import binding as llvm
from pgmpy import config

from pgmpy_bds.jit.kernels import policy

policy.plain_seconds = 0.0  # A call that warms up leaves the timed ones compiled, in new processes too.


def start(description: str | None, **more: str) -> argparse.Namespace:
    """Parse --quick and any `more` options, given as name=help, and print what the run is made on."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="fewer and smaller cases")
    for name, text in more.items():
        parser.add_argument(f"--{name}", help=text)
    options = parser.parse_args()
    config.set_show_progress(False)
    packages = ", ".join(f"{name} {version(name)}" for name in ("pgmpy", "numba", "numpy", "pandas"))
    print(f"{os.cpu_count()} cores, {_processor()}, Python {platform.python_version()}, {packages}")
    return options


def _processor() -> str:
    """The processor that kernels are compiled for, with its vector instructions."""
    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES", llvm.get_host_cpu_features().flatten())
    vectors = [feature for feature in ("avx2", "avx512f") if f"+{feature}" in features]
    return f"{name} with {' and '.join(vectors) or 'no AVX2'}"


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    """A job's seconds and its result."""
    begin = time.perf_counter()
    result = job()
    return time.perf_counter() - begin, result


def race(jobs: Mapping[str, Callable[[], Any]], seconds: float = 2.0, rounds: int = 1) -> tuple[dict, dict]:
    """Each job's median time and last result. The jobs take turns, so that a busy machine slows all alike.

    They go on for at least so many `seconds` in all, and at least so many `rounds`.
    """
    times: dict[str, list[float]] = {name: [] for name in jobs}
    results = {}
    end = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < end:
        rounds -= 1
        for name, job in jobs.items():
            elapsed, results[name] = timed(job)
            times[name].append(elapsed)
    return {name: statistics.median(values) for name, values in times.items()}, results


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function's result from a fresh process, whose peak memory is then its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes() -> float:
    """The most memory that this process has held. Linux only."""
    status = Path("/proc/self/status").read_text()
    kibibytes = int(status.split("VmHWM:")[1].split()[0])
    return kibibytes * 1024 / 1e6


def show(title: str, rows: Any) -> None:
    """Print a table, with three digits for each number."""

    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"

    print(f"\n{title}\n{pd.DataFrame(rows).to_string(float_format=number, na_rep='-')}", flush=True)
