"""How often each arc is found again when the rows are resampled."""

from collections.abc import Callable
from typing import Any, NamedTuple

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

_LEAST_PARENT_LIMIT = 2  # So that a resample can always show a v-structure.


class Votes(NamedTuple):
    """The arcs of one resample."""

    children: np.ndarray  # (arcs,)
    parents: np.ndarray  # (arcs,)
    shares: np.ndarray  # (arcs,) 1 if the arc's direction is fixed, and ½ if the other way would score the same.


def bootstrap(posed: Posed, n_boot: int, n_jobs: Any, entropy: int) -> pd.DataFrame:
    """The table of `edge_strength`, for complete rows. A resample is a vector of weights over them.

    `posed` has a search and its problem. `entropy` is the checked seed, which each resample joins with its own number.
    """
    problem = posed.problem
    if posed.search.max_indegree is None:
        problem = problem._replace(constraints=problem.constraints._replace(max_parents=most_parents(posed)))
    # Draws go to the rows in sorted order, so the order of the data does not matter.
    ranks = np.argsort(np.lexsort([problem.table.weights, *problem.table.codes]))
    plan = plan_of(posed.search)
    tasks = [(problem, plan, ranks, [entropy, number]) for number in range(n_boot)]
    return count_votes(posed, _resample, tasks, n_jobs)


def most_parents(posed: Posed) -> int:
    """The limit on parents in a resample: one more than any node has on all the rows, or in the start graph."""
    constraints = posed.problem.constraints
    most = max(int(arcs.sum(axis=1).max()) for arcs in (posed.best_arcs(), constraints.start))
    return min(max(most + 1, _LEAST_PARENT_LIMIT), constraints.max_parents)


def count_votes(posed: Posed, resample: Callable[..., Votes], tasks: list[Any], n_jobs: Any) -> pd.DataFrame:
    """Run `resample(check, *task)` for each task, and add the votes up into the table of `edge_strength`."""
    all_votes = run_all(resample, tasks, n_jobs, posed.search.show_progress, desc="Bootstrap", unit=" resamples")
    n = len(posed.problem.variables)
    totals = np.zeros((n, n))  # [source, target]
    for children, parents, shares in all_votes:
        totals[parents, children] += shares
        totals[children, parents] += 1 - shares
    return strengths_table(totals, len(tasks), posed.problem.variables, posed.nodes)


def votes_of(arcs: np.ndarray, known: np.ndarray) -> Votes:
    """The votes of a graph. Both matrices are [child, parent], and `known` has the directions that are fixed anyway."""
    children, parents = arcs.nonzero()
    # A compelled arc points the same way in all the DAGs that are equivalent to this one.
    is_compelled = compelled(arcs, known)[children, parents]
    return Votes(children=children, parents=parents, shares=np.where(is_compelled, 1.0, 0.5))


def resampled(weights: np.ndarray, rule: Rule, rng: np.random.Generator) -> np.ndarray:
    """The weights of one resample. A whole weight stands for so many rows, and any other belongs to one row.

    A resample has the chance dependence of the sample, and as much again of its own. A score that adapts its α takes
    that for real, unless each draw counts as half a row.
    """
    if are_whole(weights):
        drawn = rng.multinomial(int(weights.sum()), weights / weights.sum())
    else:
        picks = rng.integers(len(weights), size=len(weights))
        drawn = weights * np.bincount(picks, minlength=len(weights))
    return drawn * (0.5 if is_adaptive(rule) else 1.0)


def _resample(
    check: Callable[[int], None], problem: Problem, plan: Plan, ranks: np.ndarray, entropy: list[int]
) -> Votes:
    """Search one resample. `ranks` has each row's place in the sorted order."""
    sorted_weights = np.empty(len(ranks))
    sorted_weights[ranks] = problem.table.weights
    weights = resampled(sorted_weights, problem.rule, np.random.default_rng(entropy))[ranks]
    found = problem._replace(table=problem.table.reweighted(weights)).solve(plan, check)
    return votes_of(found.arcs, problem.known)
