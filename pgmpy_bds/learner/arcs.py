"""How sure the arcs of a learned graph are: by the bootstrap, with or without holes, or by the posterior."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..search.problem import Problem, not_weighable
from ..uncertainty.bootstrap import Votes, bootstrap, count_votes, most_parents, resampled, votes_of
from ..uncertainty.posterior.probabilities import posterior
from .pipeline import Learned, learn


def arc_strengths(learned: Learned, n_boot: int, n_jobs: Any, seed: int) -> pd.DataFrame:
    """With holes, each resample has its own EM: shared completions would vote for the network that drew them."""
    search, table, problem = learned.settings.search, learned.table, _problem(learned)
    if not learned.completions:
        return bootstrap(search, problem, lambda: learned.solution.arcs, table.variables, n_boot, n_jobs, seed)

    table = table._replace(weights=np.ones(table.codes.shape[1]) if table.weights is None else table.weights)
    columns = [table.variables.index(name) for name in learned.completions[0].variables]
    table = table.take(np.lexsort([table.weights, *(table.codes[columns] + np.uint16(1))]))  # Whatever their order was.
    quiet = copy.copy(search)
    quiet.show_progress, quiet.n_jobs = False, 1
    if search.max_indegree is None:
        quiet.max_indegree = most_parents(problem, learned.solution.arcs)

    def resample(check: Callable[[int], None], b: int) -> Votes:
        check(0)
        rng = np.random.default_rng([seed, b])
        weights = resampled(table.weights, problem.rule, rng)
        settings = learned.settings._replace(search=quiet, seed=int(rng.integers(2**32)))
        return votes_of(learn(table._replace(weights=weights).take(weights > 0), settings).solution.arcs, problem.known)

    tasks = [(b,) for b in range(n_boot)]
    return count_votes(resample, tasks, problem.variables, table.variables, n_jobs, search.show_progress)


def arc_probabilities(learned: Learned, n_samples: int | None, n_jobs: Any, seed: int) -> pd.DataFrame:
    """The table must have had no holes."""
    search, nodes = learned.settings.search, learned.table.variables
    return posterior(search, _problem(learned), lambda: learned.solution.arcs, nodes, n_samples, n_jobs, seed)


def _problem(learned: Learned) -> Problem:
    if learned.solution.problem is None:
        raise not_weighable(learned.score)
    return learned.solution.problem
