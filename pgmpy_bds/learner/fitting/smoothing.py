"""Smooth tables: each row is a Dirichlet posterior around what the parents say one by one."""

from collections.abc import Sequence
from math import prod

import numpy as np
from scipy.special import expit, gammaln

from ...core.table import Table
from .effects import MOST_STATES, Basis, fit_effects, log_shares, new_basis, normalised, one_thread

_LOG_2_CONCENTRATIONS = np.arange(-6.0, 15.0, 2.0)
_CONCENTRATIONS = 2 ** _LOG_2_CONCENTRATIONS[:, None]
# A row's concentration lies around its table's, so that some rows may be deterministic and others not.
_ROW_GIVEN_TABLE = normalised(-0.5 * (np.subtract.outer(_LOG_2_CONCENTRATIONS, _LOG_2_CONCENTRATIONS) / 2) ** 2)
_COMPLEXITY_SHARE = 0.7  # A diagonal Hessian overstates the complexity of effects that depend on each other.
_TEMPER = 0.3  # The evidence is approximate, so it takes more of it to rule a mean out.


def smooth_tables(
    table: Table,
    parents: Sequence[Sequence[int]],
    n_ordered: Sequence[int],
    group_of: Sequence[np.ndarray] | None = None,
) -> list[np.ndarray]:
    """Each variable's table, q × r, with the last parent varying fastest.

    The first `n_ordered[v]` states of variable v lie in order. `group_of[v]` has the group of each of its states.
    """
    table = table.compact()
    bases = [
        new_basis(r, n_ordered[v], None if group_of is None else group_of[v]) if r <= MOST_STATES else None
        for v, r in enumerate(table.n_states.tolist())
    ]
    tables = []
    for v, others in enumerate(parents):
        family = [*others, v]
        shape = table.n_states[family].tolist()
        cells = np.zeros(len(table.rows), np.intp)
        for member, r in zip(family, shape, strict=True):
            cells = cells * r + table.codes[member]
        weights = table.weights if table.flags[v] < 0 else table.weights * (table.codes[table.flags[v]] == 0)
        counts = np.bincount(cells, weights, prod(shape)).reshape(-1, shape[-1])
        with one_thread():
            tables.append(_smooth(counts, shape[:-1], [bases[u] for u in others], bases[v]))
    return tables


def _smooth(counts: np.ndarray, sizes: list[int], parents: list[Basis | None], child: Basis | None) -> np.ndarray:
    """One table, q × r: the posteriors around a uniform mean and a log-linear one, averaged by their evidence."""
    uniform, observed = np.full(counts.shape, 1 / counts.shape[1]), np.flatnonzero(counts.any(axis=1))
    if counts.shape[1] == 1 or not len(observed):
        return uniform
    n_jk = counts[observed]
    mean, complexity = _log_linear_mean(n_jk, observed, sizes, parents, child)
    uniform[observed], plain_evidence = _posterior(n_jk, uniform[observed])
    mean[observed], evidence = _posterior(n_jk, mean[observed])
    share = expit(_TEMPER * (evidence - _COMPLEXITY_SHARE * complexity - plain_evidence))
    return np.asarray(share * mean + (1 - share) * uniform)


def _log_linear_mean(
    n_jk: np.ndarray, observed: np.ndarray, sizes: list[int], parents: list[Basis | None], child: Basis | None
) -> tuple[np.ndarray, float]:
    """The mean in every configuration, q × r, and its complexity."""
    q, r = prod(sizes), n_jk.shape[1]
    if child is None:
        return normalised(np.tile(log_shares(n_jk), (q, 1))), float(np.log1p(n_jk.sum(axis=0)).sum()) / 2
    used = {i: basis for i, basis in enumerate(parents) if basis is not None and sizes[i] > 1}
    strides = [prod(sizes[i + 1 :]) for i in used]
    states = [observed // stride % sizes[i] for i, stride in zip(used, strides, strict=True)]
    effects = fit_effects(n_jk, states, list(used.values()), child)
    log_odds = np.tile(effects.intercept, (q, 1))
    for stride, matrix in zip(strides, effects.matrices, strict=True):
        log_odds.reshape(-1, len(matrix), stride, r)[:] += matrix[:, None]
    return normalised(log_odds), effects.complexity


def _posterior(n_jk: np.ndarray, mean: np.ndarray) -> tuple[np.ndarray, float]:
    """The posterior means of the observed rows, averaged over the concentrations, and the log of the evidence."""
    alpha, n_j, (j, k) = _CONCENTRATIONS, n_jk.sum(axis=1), np.nonzero(n_jk)
    a, row_starts = alpha * mean[j, k], np.searchsorted(j, np.arange(len(n_j)))
    log_rows = np.add.reduceat(gammaln(a + n_jk[j, k]) - gammaln(a), row_starts, axis=1)
    log_rows += gammaln(alpha) - gammaln(alpha + n_j)
    top = log_rows.max(axis=0)
    likelihoods = np.exp(log_rows - top)  # A row's concentration × rows.
    given_table = _ROW_GIVEN_TABLE @ likelihoods  # The table's concentration × rows.
    log_tables = np.log(given_table).sum(axis=1)
    log_evidence = np.logaddexp.reduce(log_tables)
    weights = likelihoods * (_ROW_GIVEN_TABLE.T @ (np.exp(log_tables - log_evidence)[:, None] / given_table))
    each_row = weights / weights.sum(axis=0) / (alpha + n_j)
    posterior = (each_row * alpha).sum(axis=0)[:, None] * mean + each_row.sum(axis=0)[:, None] * n_jk
    return posterior, float(log_evidence + top.sum())
