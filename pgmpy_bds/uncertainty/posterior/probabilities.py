"""`edge_probabilities`: checks the question, chooses between summing and sampling, and judges the chains."""

import math
from collections.abc import Callable, Hashable
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from ...checks import seed, warn, whole
from ...core.priors import MAXIMUM_ENTROPY
from ...dataset import column_names
from ...engine.workers import compile_notice, count_workers, progress
from ...search.base import Search, best_arcs, plan_of
from ...search.order.exact import family_values
from ...search.problem import Problem, pose, score_on
from ..strengths import strengths_table
from .exact import sum_over_dags
from .sampling import MOST_ERROR, sample_dags, standard_errors

_ALWAYS_EXACT, _NEVER_EXACT = 10, 17  # Variables.
_MOST_WORK = 1e8  # Families times rows, between the two.


def edge_probabilities(
    search: Any,
    data: pd.DataFrame,
    n_samples: int | None = None,
    n_jobs: int | None = None,
    random_state: Any = 0,
    *,
    sample_weight: Any = None,
) -> pd.DataFrame:
    """The posterior probability of each arc, under the score, graph prior and constraints of `search`.

    On small tables it is summed over all DAGs. On larger ones, four Markov chains start from the search's result,
    and a warning says if they disagree.

    Parameters
    ----------
    search : FastHillClimbSearch, OrderSearch or NetworkLearner
        Not modified. If it holds a score, that score's settings are applied to `data`. ME is refused. A learner takes
        a raw table, whose holes it must treat with `missing="state"`.
    n_samples : int, optional
        Sweeps over all variables to record, in all the chains together. By default from 240 to 3,600, by the number
        of rows and by how well the chains agree. Giving it forces sampling, however small the table.
    n_jobs : int, optional
        Workers, as in `edge_strength`. Neither they nor the backend change the result.
    random_state : int, default 0
    sample_weight : array-like, optional
        Row weights, in place of those of the search's score. A weight of 2 is a row seen twice.

    Returns
    -------
    pandas.DataFrame
        The columns of `edge_strength`. `strength` is the probability that `source` and `target` are joined, and
        `direction` that the arc then points from `source` to `target`. `attrs["exact"]` says whether they are
        exact. `attrs["error"]` is the largest standard error of an arc's or a pair's probability, or 0 if exact.

    Examples
    --------
    >>> from pgmpy_bds import OrderSearch
    >>> data = pd.DataFrame({"a": [0, 0, 0, 1, 1, 1], "b": [0, 0, 0, 1, 1, 1]})
    >>> table = edge_probabilities(OrderSearch("bdeu", show_progress=False), data)
    >>> table.round(3)
      source target  strength  direction
    0      a      b     0.983        0.5
    1      b      a     0.983        0.5
    >>> table.attrs["exact"]
    True
    """
    n_samples = None if n_samples is None else whole("n_samples", n_samples, 1)
    entropy, n_workers = seed(random_state), count_workers(n_jobs)
    if hasattr(search, "edge_probabilities"):  # A learner, which is built on this package.
        return search.edge_probabilities(data, n_samples, n_jobs, random_state, sample_weight=sample_weight)
    nodes, plan = column_names(data), plan_of(search)
    with compile_notice(search.show_progress):
        weighted = {} if sample_weight is None else {"sample_weight": sample_weight}
        problem = pose(search, score_on(search, data, **weighted))
        return posterior(
            search, problem, lambda: best_arcs(search, problem, plan, n_workers), nodes, n_samples, n_jobs, entropy
        )


def posterior(
    search: Search,
    problem: Problem,
    best: Callable[[], np.ndarray],
    nodes: list[Hashable],
    n_samples: int | None,
    n_jobs: Any,
    entropy: int,
) -> pd.DataFrame:
    """`edge_probabilities` on arrays. `best` gives the arcs that the search finds, from which any chains start."""
    if problem.rule.formula == MAXIMUM_ENTROPY:
        raise ValueError(
            "The search's scoring_method is ME, which multiplies the evidence by an entropy. That is no "
            "likelihood, so graphs have no posterior under it. Use a score such as BDsScore, or edge_strength."
        )
    exact, error = n_samples is None and _is_small(problem), 0.0
    style = {"unit": " families", "unit_scale": True} if exact else {"unit": " samples", "total": n_samples}
    with progress(search.show_progress, desc="Posterior", **style) as report:
        if exact:
            members = (np.arange(1 << len(nodes))[:, None] >> np.arange(len(nodes)) & 1).astype(np.bool_)
            with closing(problem.engine(report, count_workers(n_jobs))) as engine:
                arcs = sum_over_dags(family_values(engine, engine.limits, members))
        else:
            each, n_drawn = sample_dags(problem, best(), n_samples, n_jobs, entropy, report)
    if not exact:
        arcs, error = each.mean(axis=0), _judge(each, problem, n_drawn)
    arcs = np.maximum(arcs, problem.constraints.required)  # Rounding must leave these at 1, and none below 0.
    table = strengths_table((arcs / np.maximum(arcs + arcs.T, 1.0)).T, 1.0, problem.variables, nodes)
    table["strength"] = table["strength"].clip(upper=1.0)
    table.attrs.update(exact=exact, error=error)
    return table


def _is_small(problem: Problem) -> bool:
    """Whether the exact sum takes no more than a few seconds. No clock decides, so all machines agree."""
    n = len(problem.variables)
    if not _ALWAYS_EXACT < n < _NEVER_EXACT:
        return n <= _ALWAYS_EXACT
    free, required = problem.constraints.free.sum(axis=1), problem.constraints.required.sum(axis=1)
    room = problem.constraints.max_parents - required
    n_families = sum(math.comb(free[v], size) for v in range(n) for size in range(room[v] + 1))
    return n_families * len(problem.table.rows) <= _MOST_WORK


def _judge(each: np.ndarray, problem: Problem, n_samples: int) -> float:
    """The largest standard error of the chains' mean, with a warning if it is large."""
    errors = standard_errors(each)
    of_pair, child, parent = np.unravel_index(errors.argmax(), errors.shape)
    if (error := float(errors.max())) > MOST_ERROR:
        values = (each[:, child, parent] + of_pair * each[:, parent, child]).clip(0, 1)
        x, y = problem.variables[parent], problem.variables[child]
        what = f"joining {x!r} and {y!r}" if of_pair else f"the arc from {x!r} to {y!r}"
        warn(
            f"The chains disagree by up to {np.ptp(values):.2f}: they give {values.min():.2f} to {values.max():.2f} "
            f"for {what}. Draw more samples, such as n_samples={10 * n_samples} (--samples in the command), "
            "or use the bootstrap (edge_strength, or --bootstrap)."
        )
    return error
