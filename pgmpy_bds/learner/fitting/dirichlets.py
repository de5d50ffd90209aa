"""Dirichlet posteriors around given means, averaged over their concentrations as BDla averages over α."""

import numpy as np
from scipy.special import gammaln

from ..loglinear import normalised

# A concentration is the sample size of a line's Dirichlet prior. The grid runs from a line that is all but
# deterministic to one that all but equals its mean.
_LOG_2_CONCENTRATIONS = np.arange(-6.0, 15.0, 2.0)
_CONCENTRATIONS = 2 ** _LOG_2_CONCENTRATIONS[:, None]  # (concentrations, 1)
# A line's concentration lies around its table's, by one step of the grid, so that some lines may be deterministic and
# others not. This is (the table's concentration, the line's).
_LINE_GIVEN_TABLE = normalised(-0.5 * (np.subtract.outer(_LOG_2_CONCENTRATIONS, _LOG_2_CONCENTRATIONS) / 2) ** 2)


class Dirichlets:
    """Lines of counts, each with a Dirichlet prior around its own mean, averaged over the concentrations.

    `n_jk` and `mean` are (lines, states), and no line is empty.
    """

    def __init__(self, n_jk: np.ndarray, mean: np.ndarray) -> None:
        self._n_jk = n_jk
        self._mean = mean
        log_likelihoods = _log_likelihoods(n_jk, mean)
        largest = log_likelihoods.max(axis=0)
        self._likelihoods = np.exp(log_likelihoods - largest)  # (a line's concentration, lines), over the largest
        self._given_table = _LINE_GIVEN_TABLE @ self._likelihoods  # (the table's concentration, lines)
        log_tables = np.log(self._given_table).sum(axis=1)  # (the table's concentration,)
        log_total = np.logaddexp.reduce(log_tables)
        self._table_posterior = np.exp(log_tables - log_total)
        self.log_evidence = float(log_total + largest.sum() - np.log(len(log_tables)))

    def posterior_means(self) -> np.ndarray:
        """(lines, states)"""
        alpha = _CONCENTRATIONS
        n_j = self._n_jk.sum(axis=1)
        from_other_lines = _LINE_GIVEN_TABLE.T @ (self._table_posterior[:, None] / self._given_table)
        line_posterior = self._likelihoods * from_other_lines  # (a line's concentration, lines)
        line_posterior /= line_posterior.sum(axis=0)
        weight_of_mean = (line_posterior * alpha / (alpha + n_j)).sum(axis=0)
        weight_of_a_count = (line_posterior / (alpha + n_j)).sum(axis=0)
        return np.asarray(weight_of_mean[:, None] * self._mean + weight_of_a_count[:, None] * self._n_jk)


def _log_likelihoods(n_jk: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The log of each line's Dirichlet evidence under each concentration, (concentrations, lines)."""
    alpha = _CONCENTRATIONS
    j, k = np.nonzero(n_jk)
    counts = n_jk[j, k]
    # A count of 1 adds ln(a), which is far cheaper than two lnΓ, and most counts of a sparse table are 1.
    cells = np.log(alpha) + np.log(mean[j, k])
    others = np.flatnonzero(counts != 1)
    a = alpha * mean[j[others], k[others]]
    cells[:, others] = gammaln(a + counts[others]) - gammaln(a)

    line_starts = np.searchsorted(j, np.arange(len(n_jk)))
    totals, total_of_line = np.unique(n_jk.sum(axis=1), return_inverse=True)
    of_totals = gammaln(alpha) - gammaln(alpha + totals)
    return np.asarray(np.add.reduceat(cells, line_starts, axis=1) + of_totals[:, total_of_line])
