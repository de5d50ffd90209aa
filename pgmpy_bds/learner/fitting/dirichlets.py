"""Dirichlet posteriors around given means, averaged over their concentrations as BDla averages over α."""

import numpy as np
from scipy.special import gammaln

from ..loglinear import normalised

# A concentration is the sample size of a line's Dirichlet prior. The grid runs from a line that is all but
# deterministic to one that all but equals its mean.
_LOG_2_CONCENTRATIONS = np.arange(-6.0, 15.0, 2.0)
_CONCENTRATIONS = 2 ** _LOG_2_CONCENTRATIONS[:, None]  # (concentrations, 1)
# A line's concentration lies around its table's, by one step of the grid, so that some lines may be deterministic and
# others not. This is P(the line's | the table's), (the table's, the line's): a Gaussian in log₂ with a deviation of 2.
_LINE_GIVEN_TABLE = normalised(-0.5 * (np.subtract.outer(_LOG_2_CONCENTRATIONS, _LOG_2_CONCENTRATIONS) / 2) ** 2)


class Dirichlets:
    """Lines of counts, each with a Dirichlet prior around its own mean, averaged over the concentrations.

    `n_jk` is (lines, states), and no line is empty. `mean` has that shape too, or is one number for all the cells.
    """

    def __init__(self, n_jk: np.ndarray, mean: np.ndarray | float) -> None:
        self._n_jk = n_jk
        self._mean = mean
        log_likelihoods = _log_likelihoods(n_jk, mean)
        largest = log_likelihoods.max(axis=0)
        self._likelihoods = np.exp(log_likelihoods - largest)  # (a line's concentration, lines), over the largest
        self._given_table = _LINE_GIVEN_TABLE @ self._likelihoods  # (the table's concentration, lines)
        # (the table's concentration,), the log-likelihood of all the lines
        log_tables = np.log(self._given_table).sum(axis=1)
        log_total = np.logaddexp.reduce(log_tables)
        self._table_posterior = np.exp(log_tables - log_total)
        # `largest` is put back, and each of the table's concentrations has the same prior probability.
        self.log_evidence = float(log_total + largest.sum() - np.log(len(log_tables)))

    def posterior_means(self) -> np.ndarray:
        """Each line's (α·mean + n_jk) / (α + n_j), averaged over the posterior of its α. It is (lines, states)."""
        alpha = _CONCENTRATIONS
        n_j = self._n_jk.sum(axis=1)
        # The prior of a line's concentration, given the other lines: its own likelihood is divided out of the table's
        # posterior. It is (a line's concentration, lines).
        from_other_lines = _LINE_GIVEN_TABLE.T @ (self._table_posterior[:, None] / self._given_table)
        line_posterior = self._likelihoods * from_other_lines  # (a line's concentration, lines)
        line_posterior /= line_posterior.sum(axis=0)
        weight_of_mean = (line_posterior * alpha / (alpha + n_j)).sum(axis=0)
        weight_of_a_count = (line_posterior / (alpha + n_j)).sum(axis=0)
        return np.asarray(weight_of_mean[:, None] * self._mean + weight_of_a_count[:, None] * self._n_jk)


def _log_likelihoods(n_jk: np.ndarray, mean: np.ndarray | float) -> np.ndarray:
    """The log of each line's Dirichlet evidence under each concentration, (concentrations, lines).

    lnΓ is dear, so it is taken once for each distinct argument, and never for a count of 1.
    """
    alpha = _CONCENTRATIONS
    j, k = np.nonzero(n_jk)  # `cells` will be (concentrations, these cells). An empty cell adds nothing.
    counts = n_jk[j, k]
    if isinstance(mean, float):
        distinct, place = np.unique(counts, return_inverse=True)
        cells = _log_rising(alpha * mean, distinct).take(place, axis=1)
    else:
        means = mean[j, k]
        cells = np.log(alpha) + np.log(means)  # Right for a count of 1, as most of a sparse table's are.
        others = np.flatnonzero(counts != 1)
        cells[:, others] = _log_rising(alpha * means[others], counts[others])

    line_starts = np.searchsorted(j, np.arange(len(n_jk)))  # (lines,) The first of each line's cells among those.
    totals, place = np.unique(np.add.reduceat(counts, line_starts), return_inverse=True)
    return np.asarray(np.add.reduceat(cells, line_starts, axis=1) - _log_rising(alpha, totals).take(place, axis=1))


def _log_rising(a: np.ndarray, n: np.ndarray) -> np.ndarray:
    """ln(a·(a + 1)·…·(a + n − 1)), for a fractional n too."""
    return np.asarray(gammaln(a + n) - gammaln(a))
