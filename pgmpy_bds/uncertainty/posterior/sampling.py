"""Runs the chains in rounds. Between rounds the candidates follow them, and effort goes where they disagree.

The *candidates* are lists of each node's likely families, and a family's *demand* is roughly its probability. A step of
a chain draws new families for a *block*: a node and some of its *partners*. A *sample* is one step for each block of
the round. `entropy` is the checked seed.
"""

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

# The rest decide how fast the chains mix, and never where they tend. `benchmarks/probabilities.py` judges other values.
# Each chain's first power of the posterior. A low one lets it leave the search's result for another peak.
_POWERS = [1.0, 0.1, 0.03, 0.03]
_N_CHAINS = len(_POWERS)
# Round i of the burn-in uses _POWERS ** _COOLING[i]. So each power rises to 1, and stays there for two rounds.
_COOLING = np.append(np.linspace(1, 0, 7), 0)
_LEAST_BURN_IN = 6  # Samples for a chain in each such round,
_SAMPLES_PER_BURN_IN = 200  # and one more for every so many samples that are wanted.
_ROUND_LENGTH = 30  # A later round has this many samples for a chain,
_MOST_ROUNDS = 10  # unless that would take more rounds than these.
# The default number of samples follows the distinct rows, since the cost of a search grows with them too.
_ROWS_PER_SAMPLE = 4
_FEWEST_SAMPLES = 240
_MOST_SAMPLES = 1200
_MOST_EXTENSION = 3  # The factor by which that number may grow while the chains disagree.
_BURN_IN_BLOCK = 5  # Nodes in a block.
_LATER_BLOCK = 3
_N_PARTNERS = 64  # Places in a node's list of partners.
_NODES_PER_LARGE_BLOCK = 10  # A sample has one block of `MOST_NODES` for so many nodes, and at least two.


class _Chains:
    """The chains between their rounds."""

    def __init__(self, problem: Problem, start: np.ndarray, candidates: Candidates, n_jobs: Any, entropy: int) -> None:
        self._problem = problem
        self._candidates = candidates
        self._n_jobs = n_jobs
        self._seeds = np.random.SeedSequence(entropy)
        self._graphs = [start] * _N_CHAINS
        self._last_runs: list[Run] = []
        self._variance = np.zeros(start.shape)  # Of each arc's probability among the chains.

    def run_round(self, powers: np.ndarray, n_samples: int, block_size: int) -> np.ndarray:
        """Let each chain go on from its last graph, and return P(arc) in this round, (chains, children, parents)."""
        if self._last_runs:
            self._candidates.follow(self._last_runs)
        proposals = _proposals(self._candidates, self._variance, block_size)
        chains = zip(self._graphs, powers, self._seeds.spawn(_N_CHAINS), strict=True)
        tasks = [(self._problem, proposals, n_samples, graph, power, seed) for graph, power, seed in chains]
        self._last_runs = run_all(run_chain, tasks, self._n_jobs, show=False)
        self._graphs = [run.arcs for run in self._last_runs]
        probabilities = np.array([run.probabilities for run in self._last_runs])
        self._variance = self._variance / 2 + probabilities.var(axis=0)  # Earlier rounds fade.
        return probabilities


def sample_dags(
    problem: Problem, start: np.ndarray, n_samples: int | None, n_jobs: Any, entropy: int, report: Callable[[int], Any]
) -> tuple[np.ndarray, int]:
    """Each chain's P(arc), (chains, children, parents), and the number of samples in all."""
    n = len(start)
    wanted = n_samples or min(max(len(problem.table.rows) // _ROWS_PER_SAMPLE, _FEWEST_SAMPLES), _MOST_SAMPLES)
    n_rounds = min(math.ceil(wanted / _N_CHAINS / _ROUND_LENGTH), _MOST_ROUNDS)
    most_rounds = n_rounds if n_samples else _MOST_EXTENSION * n_rounds
    length = math.ceil(wanted / _N_CHAINS / n_rounds)
    burn_in_length = _LEAST_BURN_IN + wanted // _SAMPLES_PER_BURN_IN
    expect_steps(n * (wanted + _N_CHAINS * len(_COOLING) * burn_in_length))

    with closing(problem.engine(lambda _: report(0), count_workers(n_jobs))) as engine:
        candidates = Candidates(engine, start, least=_least_demand(n, wanted))
        chains = _Chains(problem, start, candidates, n_jobs, entropy)
        for heat in _COOLING:
            chains.run_round(np.power(_POWERS, heat), burn_in_length, _BURN_IN_BLOCK)
        total = np.zeros((_N_CHAINS, n, n))
        for n_done in range(1, most_rounds + 1):
            total += chains.run_round(np.ones(_N_CHAINS), length, _LATER_BLOCK)
            report(_N_CHAINS * length)
            if n_done >= n_rounds and standard_errors(total / n_done).max() <= MOST_ERROR:
                break
    return total / n_done, n_done * _N_CHAINS * length


def _least_demand(n_nodes: int, n_samples: int) -> float:
    """The demand that keeps a family listed. Like the constants above, its numbers decide only how fast chains mix.

    Longer chains can use rarer families, and with more nodes each can afford fewer.
    """
    return float(np.clip(n_nodes / n_samples / 500, 1e-5, 4e-4))


def standard_errors(by_chain: np.ndarray) -> np.ndarray:
    """Those of the chains' mean, (2, children, parents): first for each arc, and then for each pair."""
    of_arcs_and_pairs = np.stack([by_chain, by_chain + by_chain.mT])
    return of_arcs_and_pairs.std(axis=1, ddof=1) / math.sqrt(len(by_chain))


def _proposals(candidates: Candidates, variance: np.ndarray, block_size: int) -> Proposals:
    """For one round: a block of this size from each node, and large ones where the chains disagree."""
    n = len(variance)
    odds = candidates.odds()  # [child, parent] How readily a chain proposes to add each arc.
    disagreement = variance + variance.T
    # Partners are the nodes that are likely to be joined, or that the chains disagree on. The odds give every free
    # arc some weight, the last term gives a node without one some partners, and the powers flatten the weights.
    likely_arcs = np.minimum(arc_sums(candidates.families, candidates.demand), 1.0) + 0.01 * odds + 1e-9
    partner_weights = (likely_arcs + likely_arcs.T) ** 0.8 + 5 * np.sqrt(disagreement)
    partners = np.array([_in_proportion(weights, _N_PARTNERS) for weights in partner_weights])

    blocks = [(node, block_size) for node in range(n)]
    if disagreement.any():
        n_large = max(2, n // _NODES_PER_LARGE_BLOCK)
        blocks += [(node, MOST_NODES) for node in _in_proportion(disagreement.max(axis=1) ** 2, n_large).tolist()]
    return Proposals(families=candidates.families, odds=odds, partners=partners, blocks=np.array(blocks))


def _in_proportion(weights: np.ndarray, length: int) -> np.ndarray:
    """`length` indices of `weights`, each repeated in proportion to its weight."""
    cumulative = weights.cumsum()
    even_points = (np.arange(length) + 0.5) * (cumulative[-1] / length)
    return cumulative.searchsorted(even_points)
