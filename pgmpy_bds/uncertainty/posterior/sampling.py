"""Runs the chains in rounds. Between rounds the candidates follow them, and effort goes where they disagree."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from ...engine.workers import count_workers, run_all
from ...search.problem import Problem
from .block import MOST_NODES
from .candidates import Candidates
from .chain import Guide, Run, run_chain
from .families import arc_sums

MOST_ERROR = 0.1  # The standard error above which the chains disagree.
# The power of the posterior that each chain begins with. Heat lets it leave the search's result for another peak.
_POWERS = [1.0, 0.1, 0.03, 0.03]
_COOLING = np.append(np.linspace(1, 0, 7), 0)  # The powers of those powers, in the rounds before the record begins.
_LENGTH, _MOST_ROUNDS = 30, 10  # Recorded rounds have this many samples for a chain, until there are so many rounds.
_SMALL, _WARM = 3, 5  # Nodes in a block: in recorded rounds, and before them.
_N_NEAR = 64


def sample_dags(
    problem: Problem, start: np.ndarray, n_samples: int | None, n_jobs: Any, entropy: int, report: Callable[[int], Any]
) -> tuple[np.ndarray, int]:
    """Each chain's P(arc) as [child, parent], and the number of samples in all.

    By default that number grows with the rows, as the cost of a search does, and up to threefold with disagreement.
    """
    wanted, n_chains = n_samples or min(max(len(problem.table.rows) // 4, 240), 1200), len(_POWERS)
    n_rounds = min(math.ceil(wanted / n_chains / _LENGTH), _MOST_ROUNDS)
    length = math.ceil(wanted / n_chains / n_rounds)
    graphs, seeds = [start] * n_chains, np.random.SeedSequence(entropy)
    total, doubt = np.zeros((n_chains, *start.shape)), np.zeros(start.shape)

    def run_round(guide: Guide, powers: np.ndarray, length: int) -> list[Run]:
        tasks = [(problem, guide, length, *chain) for chain in zip(graphs, powers, seeds.spawn(n_chains), strict=True)]
        runs = run_all(run_chain, tasks, n_jobs, False)
        graphs[:] = [run.arcs for run in runs]
        doubt[:] = doubt / 2 + np.var([run.probabilities for run in runs], axis=0)
        return runs

    with closing(problem.engine(lambda _: report(0), count_workers(n_jobs))) as engine:
        candidates = Candidates(engine, start, least=np.clip(len(start) / wanted / 500, 1e-5, 4e-4))
        runs: list[Run] = []
        for heat in _COOLING:
            runs = run_round(_guide(candidates, runs, doubt, _WARM), np.power(_POWERS, heat), 6 + wanted // 200)
        for done in range(1, 1 + n_rounds * (1 if n_samples else 3)):
            runs = run_round(_guide(candidates, runs, doubt, _SMALL), np.ones(n_chains), length)
            total += [run.probabilities for run in runs]
            report(n_chains * length)
            if done >= n_rounds and standard_errors(total / done).max() <= MOST_ERROR:
                break
    return total / done, done * n_chains * length


def standard_errors(each: np.ndarray) -> np.ndarray:
    """Those of the chains' mean: first for each arc, then for each pair."""
    return np.stack([each, each + each.mT]).std(axis=1, ddof=1) / math.sqrt(len(each))


def _guide(candidates: Candidates, runs: list[Run], doubt: np.ndarray, size: int) -> Guide:
    """For the round after `runs`: a block of this size from each node, and large ones where the chains differ."""
    if runs:
        candidates.follow(runs)
    families, odds, n = candidates.families, candidates.odds(), len(doubt)
    links, doubt = np.minimum(arc_sums(families, candidates.demand), 1.0) + 0.01 * odds + 1e-9, doubt + doubt.T
    near = np.array([_spread(row, _N_NEAR) for row in (links + links.T) ** 0.8 + 5 * np.sqrt(doubt)])
    firsts: np.ndarray = np.arange(n)
    sizes: np.ndarray = np.full(n, size)
    if doubt.any():
        focus = _spread(doubt.max(axis=1) ** 2, max(2, n // 10))
        firsts, sizes = np.append(firsts, focus), np.append(sizes, np.full(len(focus), MOST_NODES))
    return Guide(families, odds, near, np.column_stack([firsts, sizes]))


def _spread(weights: np.ndarray, length: int) -> np.ndarray:
    """Numbers, each as often as its weight deserves."""
    running = weights.cumsum()
    return running.searchsorted((np.arange(length) + 0.5) * (running[-1] / length))
