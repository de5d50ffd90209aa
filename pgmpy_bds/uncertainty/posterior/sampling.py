"""Runs the chains in rounds. Between rounds the candidates follow them, and effort goes where they disagree."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from ...cores import count_workers
from ...engine.workers import run_all
from ...search.problem import Problem
from .block import MOST_NODES
from .candidates import Candidates
from .chain import Proposals, Run, expect_steps, run_chain
from .families import arc_sums

MOST_ERROR = 0.1  # The standard error above which the chains disagree.
# The power of the posterior that each chain begins with. Heat lets it leave the search's result for another peak.
_POWERS = [1.0, 0.1, 0.03, 0.03]
_COOLING = np.append(np.linspace(1, 0, 7), 0)  # The powers of those powers, in the rounds of the burn-in.
_ROUND_LENGTH, _MOST_ROUNDS = 30, 10  # A later round has this many samples for a chain, until there are so many rounds.
_BURN_IN_BLOCK, _LATER_BLOCK = 5, 3  # Nodes in a block.
_N_PARTNERS = 64


def sample_dags(
    problem: Problem, start: np.ndarray, n_samples: int | None, n_jobs: Any, entropy: int, report: Callable[[int], Any]
) -> tuple[np.ndarray, int]:
    """Each chain's P(arc) as [child, parent], and the number of samples in all.

    By default that number is a quarter of the distinct rows, from 240 to 1,200, since the cost of a search grows with
    them too. It grows up to threefold while the chains disagree.
    """
    wanted, n_chains = n_samples or min(max(len(problem.table.rows) // 4, 240), 1200), len(_POWERS)
    n_rounds = min(math.ceil(wanted / n_chains / _ROUND_LENGTH), _MOST_ROUNDS)
    length = math.ceil(wanted / n_chains / n_rounds)
    burn_in = 6 + wanted // 200  # Samples for a chain in each such round. In all, they are over a sixth of the rest.
    expect_steps(len(start) * (wanted + n_chains * len(_COOLING) * burn_in))
    graphs, seeds = [start] * n_chains, np.random.SeedSequence(entropy)
    total, variance = np.zeros((n_chains, *start.shape)), np.zeros(start.shape)

    def run_round(proposals: Proposals, powers: np.ndarray, length: int) -> list[Run]:
        tasks = [
            (problem, proposals, length, *chain) for chain in zip(graphs, powers, seeds.spawn(n_chains), strict=True)
        ]
        runs = run_all(run_chain, tasks, n_jobs, False)
        graphs[:] = [run.arcs for run in runs]
        variance[:] = variance / 2 + np.var([run.probabilities for run in runs], axis=0)  # Earlier rounds fade.
        return runs

    with closing(problem.engine(lambda _: report(0), count_workers(n_jobs))) as engine:
        # Longer chains can make use of rarer families, and more nodes can afford fewer each.
        candidates = Candidates(engine, start, least=np.clip(len(start) / wanted / 500, 1e-5, 4e-4))
        runs: list[Run] = []
        for heat in _COOLING:
            proposals = _proposals(candidates, runs, variance, _BURN_IN_BLOCK)
            runs = run_round(proposals, np.power(_POWERS, heat), burn_in)
        for done in range(1, 1 + n_rounds * (1 if n_samples else 3)):
            runs = run_round(_proposals(candidates, runs, variance, _LATER_BLOCK), np.ones(n_chains), length)
            total += [run.probabilities for run in runs]
            report(n_chains * length)
            if done >= n_rounds and standard_errors(total / done).max() <= MOST_ERROR:
                break
    return total / done, done * n_chains * length


def standard_errors(each: np.ndarray) -> np.ndarray:
    """Those of the chains' mean: first for each arc, then for each pair."""
    return np.stack([each, each + each.mT]).std(axis=1, ddof=1) / math.sqrt(len(each))


def _proposals(candidates: Candidates, runs: list[Run], variance: np.ndarray, size: int) -> Proposals:
    """For the round after `runs`: a block of this size from each node, and large ones where the chains disagree."""
    if runs:
        candidates.follow(runs)
    families, odds, n = candidates.families, candidates.odds(), len(variance)
    # Partners are the nodes that are likely to be joined, or that the chains disagree on. The odds give every free
    # arc some weight, the last term gives a node without one some partners, and the powers flatten the weights.
    links, variance = np.minimum(arc_sums(families, candidates.demand), 1.0) + 0.01 * odds + 1e-9, variance + variance.T
    partners = np.array([_in_proportion(row, _N_PARTNERS) for row in (links + links.T) ** 0.8 + 5 * np.sqrt(variance)])
    firsts: np.ndarray = np.arange(n)
    sizes: np.ndarray = np.full(n, size)
    if variance.any():  # A tenth more blocks, of the largest size.
        focus = _in_proportion(variance.max(axis=1) ** 2, max(2, n // 10))
        firsts, sizes = np.append(firsts, focus), np.append(sizes, np.full(len(focus), MOST_NODES))
    return Proposals(families, odds, partners, np.column_stack([firsts, sizes]))


def _in_proportion(weights: np.ndarray, length: int) -> np.ndarray:
    """`length` indices of `weights`, each repeated in proportion to its weight."""
    cumulative = weights.cumsum()
    return cumulative.searchsorted((np.arange(length) + 0.5) * (cumulative[-1] / length))
