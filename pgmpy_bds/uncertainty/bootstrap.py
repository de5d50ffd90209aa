"""How often each arc is found again when the rows are resampled."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..core.priors import Rule
from ..core.table import are_whole
from ..engine.engines import Plan
from ..engine.workers import run_all
from ..search.base import Posed, plan_of
from ..search.graphs import compelled
from ..search.problem import Problem, is_adaptive
from .strengths import strengths_table

# The children and parents of one resample's arcs, and the share of each that points that way.
Votes = tuple[np.ndarray, np.ndarray, np.ndarray]


def bootstrap(posed: Posed, n_boot: int, n_jobs: Any, entropy: int) -> pd.DataFrame:
    """The table of `edge_strength`, for complete rows. A resample is a vector of weights over them."""
    problem = posed.problem
    if posed.search.max_indegree is None:
        problem = problem._replace(constraints=problem.constraints._replace(max_parents=most_parents(posed)))
    # Draws go to the rows in sorted order, so the order of the data does not matter.
    ranks, plan = np.argsort(np.lexsort([problem.table.weights, *problem.table.codes])), plan_of(posed.search)
    tasks = [(problem, plan, ranks, [entropy, b]) for b in range(n_boot)]
    return count_votes(posed, _resample, tasks, n_jobs)


def most_parents(posed: Posed) -> int:
    """The limit on parents in a resample: one more than any node has on all the rows."""
    most = max(int(graph.sum(axis=1).max()) for graph in (posed.best_arcs(), posed.problem.constraints.start))
    return min(max(most + 1, 2), posed.problem.constraints.max_parents)


def count_votes(posed: Posed, resample: Callable[..., Votes], tasks: list[Any], n_jobs: Any) -> pd.DataFrame:
    votes, show = np.zeros(posed.problem.known.shape), posed.search.show_progress
    for children, parents, shares in run_all(resample, tasks, n_jobs, show, desc="Bootstrap", unit=" resamples"):
        votes[parents, children] += shares
        votes[children, parents] += 1 - shares
    return strengths_table(votes, len(tasks), posed.problem.variables, posed.nodes)


def votes_of(arcs: np.ndarray, known: np.ndarray) -> Votes:
    children, parents = arcs.nonzero()
    return children, parents, np.where(compelled(arcs, known)[children, parents], 1.0, 0.5)


def resampled(weights: np.ndarray, rule: Rule, rng: np.random.Generator) -> np.ndarray:
    """The weights of one resample.

    It has the chance dependence of the sample, and as much again of its own. A score that adapts its α takes that
    for real, unless each draw counts as half a row.
    """
    if are_whole(weights):
        drawn = rng.multinomial(int(weights.sum()), weights / weights.sum())
    else:
        drawn = weights * np.bincount(rng.integers(len(weights), size=len(weights)), minlength=len(weights))
    return drawn * (0.5 if is_adaptive(rule) else 1.0)


def _resample(
    check: Callable[[int], None], problem: Problem, plan: Plan, ranks: np.ndarray, entropy: list[int]
) -> Votes:
    weights = np.empty(len(ranks))
    weights[ranks] = problem.table.weights
    weights = resampled(weights, problem.rule, np.random.default_rng(entropy))[ranks]
    return votes_of(problem._replace(table=problem.table.reweighted(weights)).solve(plan, check).arcs, problem.known)
