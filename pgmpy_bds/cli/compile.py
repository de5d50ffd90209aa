"""`pgmpy-bds compile`: small jobs that between them reach every kernel, run with orders to compile at once."""

import argparse
import os
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any


def add_parser(commands: Any) -> None:
    commands.add_parser(
        "compile",
        help="compile everything ahead, for a Docker image or a shared install",
        description="Compile everything for this machine now, so that no later run has to. The code is kept in the "
        "folder PGMPY_BDS_CACHE if that is set, else in the package if that is writable, else in your cache folder.",
    ).set_defaults(run=compile_all)


def jobs() -> dict[str, Callable[[], Any]]:
    """The jobs by name. First come those whose kernels are slowest as plain Python.

    The scores are built here and not in the jobs, so that the kernels which encode rows are not compiled first.
    """
    import numpy as np
    import pandas as pd

    from ..inference.answers import likeliest
    from ..inference.network import MISSING, new_network
    from ..learner import NetworkLearner
    from ..learner.edges import edge_probabilities
    from ..scores.classes import BDsScore, BICScore
    from ..search.hill_climb import FastHillClimbSearch
    from ..search.order import OrderSearch

    # Eleven columns are too many for the exact search, which gets three of them.
    data = pd.DataFrame(np.random.default_rng(0).integers(2, size=(40, 11)), columns=list("abcdefghijk"))
    data["b"] = data["a"]  # So that there is an arc to find.
    few = data[["a", "b", "c"]]
    holes = few.mask(np.eye(len(few), 3, dtype=np.bool_))  # One hole in each column.
    many_states = pd.DataFrame({"a": pd.Categorical(range(300))})  # Its codes do not fit a byte.
    score = BDsScore(data, "auto")
    quiet: dict[str, Any] = {"show_progress": False, "n_jobs": 1}
    search = OrderSearch(**quiet)
    search_on_few = OrderSearch(BDsScore(few, "auto"), **quiet)
    # The network 0 → 1, whose two tables have 2 + 4 cells.
    pair = new_network(n_states=[2, 2], parents=[[], [0]]).with_tables(np.full(6, 0.5))
    blank_row = np.full((1, 2), MISSING, np.uint16)
    return {
        "the searches": lambda: OrderSearch(score, **quiet).fit(data),
        "sampled arc probabilities": lambda: edge_probabilities(search_on_few, few, n_samples=1, n_jobs=1),
        "EM and questions": lambda: NetworkLearner(search).fit(holes).score_samples(holes),
        "exact arc probabilities": lambda: edge_probabilities(search, few, n_jobs=1),
        "the scores": lambda: (BDsScore(many_states).local_score("a", []), score.family("a", []).log_me),
        "the other searches": lambda: FastHillClimbSearch(BICScore(few), n_restarts=1, **quiet).fit(few),
        "sampled answers": lambda: likeliest(pair, blank_row, most_cells=2),  # With so few cells, it cannot sum.
    }


def _score_a_slot() -> None:
    """The kernel that every search needs, reached without the seconds that pgmpy takes to import."""
    import numpy as np

    from ..core.priors import EVIDENCE, OBSERVED, Rule
    from ..core.table import Table
    from ..engine.bits import new_bits
    from ..engine.board import SearchLimits, new_board
    from ..engine.neighbours import new_workspace, score_slot

    table = Table(  # One row of one variable.
        codes=np.zeros((1, 1), np.uint16),
        n_states=np.array([2]),
        flags=np.array([-1]),  # No experiment set this variable.
        rows=np.zeros(1, np.uint32),
        weights=np.ones(1),
    )
    rule = Rule(formula=EVIDENCE, spread=OBSERVED, sizes=np.ones(1), log_weights=np.zeros(1))
    no_arcs = np.zeros((1, 1), np.bool_)
    limits = SearchLimits(no_arcs, no_arcs, 0, table.n_states, np.inf, 0.0, 0.0)  # Only their types matter.
    score_slot(new_workspace(table, rule, new_bits(table)), limits, new_board(1, limits), 0)


def _run(listed: dict[str, Callable[[], Any]], waits: bool, report: Callable[[str], Any] = lambda name: None) -> None:
    """Run jobs with orders to compile at once. Unless it `waits`, it skips a kernel that another process has begun."""
    from ..jit.kernels import policy

    # `plain_seconds` is how long kernels may run as plain Python before they compile, and `patience` how long to wait
    # for a kernel that another process is compiling.
    plain_seconds = policy.plain_seconds
    patience = policy.patience
    policy.plain_seconds = 0.0
    if not waits:
        policy.patience = 0.0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They would be about made-up data.
            for name, job in listed.items():
                if policy.fault is None:  # After the compiler's first error, nothing could be kept.
                    report(name)
                    job()
    finally:
        policy.plain_seconds = plain_seconds
        policy.patience = patience


def compile_all(options: argparse.Namespace) -> None:
    """The command itself. A second process shares the work."""
    from tqdm.auto import tqdm

    from ..jit import cache
    from ..jit.kernels import policy

    remedy = "Set PGMPY_BDS_CACHE to a folder that is writable and has room."
    if policy.plain_only:
        raise ValueError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it.")
    folder = cache.writable_folder()
    if folder is None:
        raise ValueError(f"Cannot write to {' or '.join(map(str, cache.folders()))}. {remedy}")
    from ..jit.ahead import start_compiling  # It imports pgmpy, which a refusal need not wait for.

    start_compiling()
    listed = jobs()
    with tqdm(total=len(listed), bar_format="{desc}{percentage:3.0f}%|{bar}| {elapsed}") as bar:

        def report(name: str) -> None:
            bar.n = list(listed).index(name)
            bar.set_description(f"Compiling {name}")

        _run(listed, waits=False, report=report)
        _run(listed, waits=True)  # For the kernels that the second process had in hand.
        if policy.fault is not None:
            raise ValueError(f"The compiler failed ({policy.fault}). Install numba from 0.60 to 0.68.")
        bar.n = len(listed)
        bar.set_description("Compiled")
    if policy.n_unsaved:
        raise ValueError(f"{policy.n_unsaved} compiled kernel(s) could not be written to {folder}. {remedy}")
    print(f"Everything is compiled for this machine, and kept in {folder}.")


def assist() -> None:
    """The second process, which jit/ahead.py starts. It compiles for the first one, and ends with it."""
    threading.Thread(target=_exit_when_input_closes, daemon=True).start()
    _run({"the scoring": _score_a_slot}, waits=False)
    _run(jobs(), waits=False)
    os._exit(0)


def _exit_when_input_closes() -> None:
    """The standard input is a pipe from the first process, which closes however that process ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
