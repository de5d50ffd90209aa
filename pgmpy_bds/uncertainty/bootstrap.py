"""How often each arc is found again when the rows are resampled."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..checks import seed, whole
from ..core.priors import Rule
from ..core.table import are_whole
from ..dataset import column_names
from ..engine.engines import Plan
from ..engine.workers import count_workers, run_all
from ..search.base import Search, best_arcs, plan_of
from ..search.graphs import compelled
from ..search.problem import Problem, is_adaptive, pose, score_on
from .strengths import strengths_table

# The children and parents of one resample's arcs, and the share of each that points that way.
Votes = tuple[np.ndarray, np.ndarray, np.ndarray]


def edge_strength(
    search: Any, data: pd.DataFrame, n_boot: int = 200, n_jobs: int | None = None, random_state: Any = 0
) -> pd.DataFrame:
    """Run `search` on bootstrap resamples of `data`, and count the arcs of their equivalence classes.

    A resample is a vector of weights over data that are encoded once. Whole weights count as
    repeated rows. With fractional weights, rows are drawn evenly and keep their weight.

    Resamples repeat rows, and a node with enough parents to tell the rows apart would learn the repeats
    by heart. So unless the search has a `max_indegree`, a node gets at most one parent more than any has
    on the data themselves, and at least two are allowed. Under BDs averaged over α, which is
    the default, each draw also counts as half a row: at full weight, pure noise gets strong arcs.

    Parameters
    ----------
    search : FastHillClimbSearch, OrderSearch or NetworkLearner
        Not modified. If it holds a score, that score's settings are applied to `data`. A learner takes a raw table,
        and if that has holes, each resample gets its own EM.
        If it is already fitted on `data`, its network is not searched for again.
    n_boot : int, default 200
    n_jobs : int, optional
        Workers; by default all cores, or what `joblib.parallel_config` says. They are threads
        unless that chooses another backend. Neither changes the result.
    random_state : int, default 0

    Returns
    -------
    pandas.DataFrame
        A row for each ordered pair of variables, strongest first. `strength` is the share of resamples
        that join `source` and `target`. `direction` is the share of those that point from `source` to
        `target`; an undirected edge counts half each way, and so does a pair that is never joined.

    Examples
    --------
    >>> from pgmpy_bds import OrderSearch
    >>> data = pd.DataFrame({"a": [0, 1] * 50, "b": [0, 1] * 50})
    >>> edge_strength(OrderSearch(show_progress=False), data, n_boot=10)
      source target  strength  direction
    0      a      b       1.0        0.5
    1      b      a       1.0        0.5
    """
    n_boot, entropy, n_workers = whole("n_boot", n_boot, 1), seed(random_state), count_workers(n_jobs)
    if hasattr(search, "edge_strength"):  # A learner, which is built on this package.
        return search.edge_strength(data, n_boot, n_jobs, random_state)
    nodes, plan = column_names(data), plan_of(search)
    problem = pose(search, score_on(search, data))
    return bootstrap(
        search, problem, lambda: best_arcs(search, problem, plan, n_workers), nodes, n_boot, n_jobs, entropy
    )


def bootstrap(
    search: Search,
    problem: Problem,
    best: Callable[[], np.ndarray],
    nodes: list[Hashable],
    n_boot: int,
    n_jobs: Any,
    entropy: int,
) -> pd.DataFrame:
    """`edge_strength` on arrays. `best` gives the arcs that the search finds on all the rows."""
    if search.max_indegree is None:
        problem = problem._replace(constraints=problem.constraints._replace(max_parents=most_parents(problem, best())))
    # Draws go to the rows in sorted order, so the order of the data does not matter.
    ranks, plan = np.argsort(np.lexsort([problem.table.weights, *problem.table.codes])), plan_of(search)
    tasks = [(problem, plan, ranks, [entropy, b]) for b in range(n_boot)]
    return count_votes(_resample, tasks, problem.variables, nodes, n_jobs, search.show_progress)


def most_parents(problem: Problem, arcs: np.ndarray) -> int:
    """The limit on parents in a resample, given the arcs found on all the rows."""
    most = max(int(graph.sum(axis=1).max()) for graph in (arcs, problem.constraints.start))
    return min(max(most + 1, 2), problem.constraints.max_parents)


def count_votes(
    resample: Callable[..., Votes],
    tasks: list[Any],
    variables: list[Hashable],
    nodes: list[Hashable],
    n_jobs: Any,
    show: bool,
) -> pd.DataFrame:
    votes = np.zeros((len(variables),) * 2)
    for children, parents, shares in run_all(resample, tasks, n_jobs, show, desc="Bootstrap", unit=" resamples"):
        votes[parents, children] += shares
        votes[children, parents] += 1 - shares
    return strengths_table(votes, len(tasks), variables, nodes)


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
