"""The posterior of the arcs: chooses between summing and sampling, and judges the chains."""

import math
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

_ALWAYS_EXACT, _NEVER_EXACT = 10, 17  # Variables.
_MOST_WORK = 1e8  # Families times rows, between the two.


def posterior(posed: Posed, n_samples: int | None, n_jobs: Any, entropy: int) -> pd.DataFrame:
    """The table of `edge_probabilities`."""
    search, problem, nodes, best_arcs = posed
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
            each, n_drawn = sample_dags(problem, best_arcs(), n_samples, n_jobs, entropy, report)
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
