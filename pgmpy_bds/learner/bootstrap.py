"""The bootstrap for rows with holes. Each resample has its own EM: shared completions would vote for their network."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..engine.workers import run_all
from ..uncertainty.bootstrap import resampled
from ..uncertainty.strengths import strengths_table
from .learning import learn


def em_strength(search: Any, data: pd.DataFrame, weights: np.ndarray | None, n_boot: int, seed: int) -> pd.DataFrame:
    """`edge_strength`, for categoricals with holes and a search that `learn` has fitted on them."""
    weights = np.ones(len(data)) if weights is None else weights
    rows = np.lexsort([weights, *(column.array.codes for _, column in data.items())])
    rows = rows[((weights > 0) & data.notna().any(axis=1).to_numpy())[rows]]
    data, weights, template = data.iloc[rows], weights[rows], copy.copy(search)
    template.show_progress, template.n_jobs, template.return_type = False, 1, "pdag"
    if search.max_indegree is None:
        template.max_indegree = max(2, 1 + max(n for _, n in search.dag_.in_degree()))

    def resample(check: Callable[[int], None], b: int) -> np.ndarray:
        check(0)
        rng, own = np.random.default_rng([seed, b]), copy.copy(template)
        learn(own, data, resampled(weights, search.scoring_method.arrays.rule, rng), True, int(rng.integers(2**32)))
        joined = own.adjacency_matrix_.to_numpy()
        return np.asarray(joined / np.maximum(joined + joined.T, 1))

    tasks, style = [(b,) for b in range(n_boot)], {"desc": "Bootstrap", "unit": " resamples"}
    votes = np.sum(run_all(resample, tasks, search.n_jobs, search.show_progress, **style), axis=0)
    return strengths_table(votes, n_boot, list(data), list(data))
