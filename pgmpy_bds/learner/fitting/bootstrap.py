"""The bootstrap of a learned graph, with or without holes."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...search.base import Posed
from ...search.problem import not_weighable
from ...uncertainty.bootstrap import Votes, bootstrap, count_votes, most_parents, resampled, votes_of
from .pipeline import Learned, Settings, learn


def posed_of(learned: Learned) -> Posed:
    if learned.solution.problem is None:
        raise not_weighable(learned.score)
    return Posed(
        learned.settings.search, learned.solution.problem, learned.table.variables, lambda: learned.solution.arcs
    )


def arc_strengths(learned: Learned, n_boot: int, n_jobs: Any, seed: int) -> pd.DataFrame:
    """With holes, each resample has its own EM: shared completions would vote for the network that drew them."""
    (search, problem, _, _), table = (posed := posed_of(learned)), learned.table
    if not learned.completions:
        return bootstrap(posed, n_boot, n_jobs, seed)

    if learned.group_of:  # As on complete rows, the resamples share the groups.
        table = table.grouped(learned.group_of)
    columns = [table.variables.index(name) for name in learned.completions[0].variables]
    table = table.take(
        np.lexsort([table.row_weights, *(table.codes[columns] + np.uint16(1))])
    )  # Whatever their order was.
    quiet = copy.copy(search)
    quiet.show_progress, quiet.n_jobs = False, 1
    if search.max_indegree is None:
        quiet.max_indegree = most_parents(posed)

    def resample(check: Callable[[int], None], b: int) -> Votes:
        check(0)
        rng = np.random.default_rng([seed, b])
        weights = resampled(table.row_weights, problem.rule, rng)
        settings = Settings(quiet, int(rng.integers(2**32)))
        return votes_of(learn(table._replace(weights=weights).take(weights > 0), settings).solution.arcs, problem.known)

    return count_votes(posed, resample, [(b,) for b in range(n_boot)], n_jobs)
