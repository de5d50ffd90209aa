"""From discrete columns with holes to a fitted model: by one search, or by EM around it."""

from collections.abc import Callable, Hashable
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from pgmpy.models import DiscreteBayesianNetwork

from ..checks import warn
from ..core.posterior_means import posterior_means
from ..core.priors import Rule
from ..engine.workers import count_workers, progress
from ..inference.network import MISSING
from ..parameters import DirichletEstimator
from ..scores.base import parent_sets
from ..scores.classes import BDsScore, DirichletScore
from ..scores.priors import make_rule
from ..search.problem import is_compiled, pose
from ..states import in_order, missing_state
from . import em
from .model import Parents, States, from_means, positions
from .settings import declared_states, score_for

Estimate = Callable[[], DiscreteBayesianNetwork]  # Put off, since a graph is of use even if its tables are too large.


def learn(
    search: Any, data: pd.DataFrame, weights: np.ndarray | None, by_em: bool, seed: int
) -> tuple[Estimate, dict[Hashable, Any]]:
    """Fit `search` on categoricals. Return how to get the model, and the state for a blank in each column with one."""
    if weights is not None:
        data, weights = data[weights > 0], weights[weights > 0]
    columns = {name: column.array for name, column in data.items()}
    states = declared_states(search.scoring_method, {name: own.categories.tolist() for name, own in columns.items()})
    holes = np.array([own.codes < 0 for own in columns.values()])
    blanks = {}
    if not by_em:
        blanks = {name: missing_state(states[name]) for name, own in zip(states, holes, strict=True) if own.any()}
        states = {name: [*own, blanks[name]] if name in blanks else own for name, own in states.items()}
    elif (empty := holes.all(axis=0)).any():
        warn(f"{int(empty.sum()):,} of {len(data):,} rows are all blank. They say nothing, and are left out.")
        return learn(search, data[~empty], None if weights is None else weights[~empty], by_em, seed)
    if holes.any():
        codes = {name: _codes(own, states[name], name in blanks) for name, own in columns.items()}
        if by_em:
            return _learn_by_em(search, data, codes, states, weights, seed), blanks
        data = _frame(codes, states, data)
    rule = _search(search, data, states, weights)

    def estimate() -> DiscreteBayesianNetwork:
        parents = _parents(search, data, states)
        score = search.scoring_method if is_compiled(search.scoring_method) else BDsScore(data, state_names=states)
        means = posterior_means(score.arrays.table, rule, enumerate(positions(list(states), parents)))
        return from_means(states, parents, list(states), means).model()

    return estimate, blanks


def _learn_by_em(
    search: Any, data: pd.DataFrame, codes: dict[Hashable, np.ndarray], states: States, weights: Any, seed: int
) -> Estimate:
    # What the last search would refuse is refused now, and not after the rounds.
    search._plan()
    score_for(search.scoring_method, pd.DataFrame([0]), {0: [0]}, np.ones(1))
    problem = pose(search, BDsScore(data, "auto", graph_prior="sparse", sample_weight=weights, missing="state"))
    names = problem.variables
    sample = em.new_sample(
        np.stack([codes[name] for name in names], axis=1),
        np.ones(len(data)) if weights is None else weights,
        np.array([len(states[name]) for name in names]),
        count_workers(search.n_jobs),
    )
    show, search.show_progress = search.show_progress, False
    with progress(show, total=em.N_OPENING + em.N_GROWING + 1, desc="EM", unit=" rounds") as report:
        completed = em.explore(sample, problem, seed, report)
        data = _frame(dict(zip(names, completed.rows.T, strict=True)), states, data)
        rule = _search(search, data, states, completed.weights)
        report(1)
    search.show_progress = show

    def estimate() -> DiscreteBayesianNetwork:
        parents = _parents(search, data, states)
        means = em.settle(sample, completed, rule, positions(names, parents), seed)
        return from_means(states, parents, names, means).model()

    return estimate


def _search(search: Any, data: pd.DataFrame, states: States, weights: Any) -> Rule:
    """Fit the search on complete rows. Return the prior for the tables."""
    score = search.scoring_method = score_for(search.scoring_method, data, states, weights)
    search._fit(data, check=False)
    return score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto")


def _parents(search: Any, data: pd.DataFrame, states: States) -> Parents:
    parents = {name: in_order(others) for name, others in parent_sets(search.dag_).items()}
    estimator = DirichletEstimator(state_names=states)
    if any(prod(len(states[v]) for v in [name, *parents[name]]) > estimator.max_cells for name in states):
        estimator.fit(search.dag_, data)  # It refuses, and says why.
    return parents


def _codes(column: pd.Categorical, states: list[Any], blank_is_last: bool) -> np.ndarray:
    position = {state: k for k, state in enumerate(states)}
    lookup = [*(position[state] for state in column.categories.tolist()), len(states) - 1 if blank_is_last else MISSING]
    return np.array(lookup, np.uint16)[column.codes]


def _frame(codes: dict[Hashable, Any], states: States, like: pd.DataFrame) -> pd.DataFrame:
    arrays = {}
    for place, (name, dtype) in enumerate(zip(states, like.dtypes, strict=True)):
        if dtype.categories.tolist() != states[name]:  # Making a dtype is the dear part.
            dtype = pd.CategoricalDtype(pd.Index(states[name], object, tupleize_cols=False))
        arrays[place] = pd.Categorical.from_codes(codes[name], dtype=dtype, validate=False)
    frame = pd.DataFrame(arrays, copy=False)
    frame.columns = like.columns
    return frame
