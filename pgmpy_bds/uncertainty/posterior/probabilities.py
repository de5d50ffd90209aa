"""The posterior of the arcs: chooses between summing and sampling, and judges the chains."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from ...checks import warn
from ...core.priors import MAXIMUM_ENTROPY
from ...cores import count_workers
from ...engine.workers import progress
from ...search.base import Posed
from ...search.order.exact import family_values
from ...search.problem import Problem
from ..strengths import strengths_table
from .exact import sum_over_dags
from .sampling import MOST_ERROR, sample_dags, standard_errors

_ALWAYS_EXACT = 10  # Up to so many variables, the sum is exact unless samples are asked for.
_NEVER_EXACT = 17  # The sum over DAGs takes 3ⁿ steps, which for so many variables is over a few seconds.
_MOST_WORK = 1e8  # Between the two, the families times the rows that can be scored in a few seconds.


def posterior(posed: Posed, n_samples: int | None, n_jobs: Any, entropy: int) -> pd.DataFrame:
    """The table of `edge_probabilities`. `entropy` is the checked seed."""
    search, problem, nodes, best_arcs = posed  # `best_arcs()` gives the search's graph, where the chains start.
    if problem.rule.formula == MAXIMUM_ENTROPY:
        raise ValueError(
            "The search's scoring_method is ME, which multiplies the evidence by an entropy. That is no "
            "likelihood, so graphs have no posterior under it. Use a score such as BDsScore, or edge_strength."
        )
    is_exact = n_samples is None and _is_small(problem)
    if is_exact:
        with progress(search.show_progress, desc="Posterior", unit=" families", unit_scale=True) as report:
            arcs = _summed(problem, n_jobs, report)
        error = 0.0
    else:
        with progress(search.show_progress, desc="Posterior", unit=" samples", total=n_samples) as report:
            by_chain, n_drawn = sample_dags(problem, best_arcs(), n_samples, n_jobs, entropy, report)
        arcs = by_chain.mean(axis=0)
        error = _judge(by_chain, problem, n_drawn)

    # Rounding must leave a required arc at 1, no arc below 0, and no pair above 1.
    arcs = np.maximum(arcs, problem.constraints.required)
    arcs = arcs / np.maximum(arcs + arcs.T, 1.0)
    table = strengths_table(arcs.T, 1.0, problem.variables, nodes)
    table["strength"] = table["strength"].clip(upper=1.0)
    table.attrs.update(exact=is_exact, error=error)
    return table


def _summed(problem: Problem, n_jobs: Any, report: Callable[[int], Any]) -> np.ndarray:
    """P(arc) as [child, parent], from the scores of all families and the sum over all DAGs."""
    n = len(problem.variables)
    sets = np.arange(1 << n)
    members = ((sets[:, None] >> np.arange(n)) & 1).astype(np.bool_)  # (sets, nodes) Node v is bit v of a set.
    with closing(problem.engine(report, count_workers(n_jobs))) as engine:
        return sum_over_dags(family_values(engine, engine.limits, members))


def _is_small(problem: Problem) -> bool:
    """Whether the exact sum takes no more than a few seconds. No clock decides, so all machines agree."""
    n = len(problem.variables)
    if n <= _ALWAYS_EXACT:
        return True
    if n >= _NEVER_EXACT:
        return False
    n_free = problem.constraints.free.sum(axis=1)
    most_added = problem.constraints.max_parents - problem.constraints.required.sum(axis=1)
    n_families = sum(math.comb(n_free[v], size) for v in range(n) for size in range(most_added[v] + 1))
    return n_families * len(problem.table.rows) <= _MOST_WORK


def _judge(by_chain: np.ndarray, problem: Problem, n_samples: int) -> float:
    """The largest standard error of the chains' mean, with a warning if it is large.

    `by_chain`, (chains, children, parents), has each chain's probability of each arc.
    """
    errors = standard_errors(by_chain)  # (2, children, parents): of each arc, and then of each pair.
    error = float(errors.max())
    if error <= MOST_ERROR:
        return error
    is_of_a_pair, child, parent = np.unravel_index(errors.argmax(), errors.shape)
    source = problem.variables[parent]
    target = problem.variables[child]
    values = by_chain[:, child, parent]
    what = f"the arc from {source!r} to {target!r}"
    if is_of_a_pair:
        values = values + by_chain[:, parent, child]
        what = f"joining {source!r} and {target!r}"
    values = values.clip(0, 1)
    warn(
        f"The chains disagree by up to {np.ptp(values):.2f}: they give {values.min():.2f} to {values.max():.2f} "
        f"for {what}. Draw more samples, such as n_samples={10 * n_samples} (--samples in the command), "
        "or use the bootstrap (edge_strength, or --bootstrap)."
    )
    return error
