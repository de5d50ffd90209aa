"""How closely two columns go together, whether one rises or falls with the other, and whether that may be chance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincc, ndtr

from ..inference.network import MISSING

_CODE_BITS = 16  # A code is a uint16.
_LEAST_TREND_Z = 2  # A rank correlation within so many standard errors of 0 gives no sign.


class Association(NamedTuple):
    """How strong a link is, and which way it goes."""

    size: float  # From 0 to 1.
    sign: int  # 1 or −1, or 0 if a column has no order or there is no steady trend.

    def __str__(self) -> str:
        symbol = {1: "+", -1: "-", 0: ""}[self.sign]
        return f"{symbol}{self.size:.2f}"


class CodedColumn(NamedTuple):
    """A column's states in some rows."""

    codes: np.ndarray  # uint16, one for each row.
    n_ordered: int  # So many of its first states lie in order.


class CrossTable(NamedTuple):
    """The cells of two columns' cross-table that have rows."""

    j: np.ndarray  # (cells,), the state of the first column
    k: np.ndarray  # (cells,), the state of the second
    counts: np.ndarray  # (cells,), above 0
    n_ordered: tuple[int, int]  # So many of each column's first states lie in order.

    def ordered_part(self) -> "CrossTable":
        """The cells in which both states have a place in their column's order."""
        kept = (self.j < self.n_ordered[0]) & (self.k < self.n_ordered[1])
        return self._replace(j=self.j[kept], k=self.k[kept], counts=self.counts[kept])


def association(x: CodedColumn, y: CodedColumn, weights: np.ndarray | None = None) -> Association:
    """`table_association` of the rows. A row with a hole in either column does not count."""
    return table_association(_cross(x, y, weights))


def table_association(table: CrossTable) -> Association:
    """The larger of Cramér's V and, where both columns have an order, the size of Spearman's rank correlation.

    V alone understates a trend across many states, and the rank correlation alone misses a U shape.
    """
    v = _cramers_v(table)
    ordered = table.ordered_part()
    rho = _rank_correlation(ordered)
    # By chance, rho has a standard error of about 1 / √rows.
    may_be_chance = rho**2 * ordered.counts.sum() < _LEAST_TREND_Z**2
    # People who refuse one question often refuse the next. That adds to V, but says nothing against a trend.
    ordered_v = v if len(ordered.counts) == len(table.counts) else _cramers_v(ordered)
    is_minor_part = abs(rho) < ordered_v / 2  # The trend is then too small a part of the link to give it a sign.
    if may_be_chance or is_minor_part:
        return Association(size=v, sign=0)
    return Association(size=max(v, abs(rho)), sign=int(np.sign(rho)))


def p_value(table: CrossTable) -> float:
    """The probability that independent columns would seem as closely linked, by χ² or by their rank correlation."""
    by_cells = _chi_squared_p(table)
    ordered = table.ordered_part()
    rho = _rank_correlation(ordered)
    is_two_by_two = len(np.unique(table.j)) == len(np.unique(table.k)) == 2  # The two tests are then the same.
    if rho == 0 or is_two_by_two:
        return by_cells
    z = abs(rho) * np.sqrt(max(ordered.counts.sum() - 1, 0))
    by_trend = 2 * float(ndtr(-z))  # Both tails of the normal distribution.
    return min(1.0, 2 * min(by_cells, by_trend))  # Bonferroni's correction for taking the better of two tests.


def _cross(x: CodedColumn, y: CodedColumn, weights: np.ndarray | None) -> CrossTable:
    """Count the rows by a key that holds both codes."""
    keys = np.left_shift(x.codes, _CODE_BITS, dtype=np.uint32)
    keys |= y.codes
    if weights is None:
        keys, counts = np.unique(keys, return_counts=True)
    else:
        cells, keys = pd.factorize(keys)
        counts = np.bincount(cells, weights)
    j, k = np.divmod(keys, 2**_CODE_BITS)
    seen = (counts > 0) & (j != MISSING) & (k != MISSING)
    return CrossTable(j=j[seen], k=k[seen], counts=counts[seen].astype(float), n_ordered=(x.n_ordered, y.n_ordered))


def _margin(states: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The rows in each state that has some."""
    totals = np.bincount(states, counts)
    return np.asarray(totals[totals > 0])


def _phi_squared(table: CrossTable) -> float:
    """Pearson's χ², divided by the number of rows."""
    j, k, counts, _ = table
    n_j = np.bincount(j, counts)
    n_k = np.bincount(k, counts)
    return float((counts / n_j[j] * counts / n_k[k]).sum() - 1)


def _cramers_v(table: CrossTable) -> float:
    """Cramér's V of an r × c table, less the part that chance gives a sparse one (Bergsma, 2013)."""
    n = table.counts.sum()
    r = len(_margin(table.j, table.counts))
    c = len(_margin(table.k, table.counts))
    if min(r, c) < 2 or n <= max(r, c):
        return 0.0
    beyond_chance = _phi_squared(table) - (r - 1) * (c - 1) / (n - 1)
    # The largest φ² possible, min(r, c) − 1, with the same correction.
    most = min(size - 1 - (size - 1) ** 2 / (n - 1) for size in (r, c))
    return float(np.sqrt(np.clip(beyond_chance / most, 0, 1)))


def _chi_squared_p(table: CrossTable) -> float:
    """From the gamma distribution with the mean and the variance that χ² has when one column is shuffled.

    The usual χ² distribution would take one coincidence of two rare states for proof. The moments are Haldane's (1940).
    """
    n = table.counts.sum()
    n_j = _margin(table.j, table.counts)
    n_k = _margin(table.k, table.counts)
    r, c = len(n_j), len(n_k)
    if min(r, c) < 2 or n <= max(r, c, 3):
        return 1.0
    mean = (r - 1) * (c - 1) * n / (n - 1)
    # σ and τ are 0 for even margins, and grow with rare states.
    sigma = ((n / n_j).sum() - r**2) / (n - 2)
    tau = ((n / n_k).sum() - c**2) / (n - 2)
    nu = (r - 1) * (n - r) / (n - 1)
    mu = (c - 1) * (n - c) / (n - 1)
    variance = 2 * n / (n - 3) * (nu - sigma) * (mu - tau) + n * n / (n - 1) * sigma * tau
    if variance <= 0:  # Every shuffle gives the same χ².
        return 1.0
    chi_squared = max(n * _phi_squared(table), 0)
    # The upper tail, for the shape mean² / variance and the scale variance / mean.
    return float(gammaincc(mean**2 / variance, chi_squared * mean / variance))


def _rank_correlation(table: CrossTable) -> float:
    """Spearman's, in which tied rows share their mean rank."""
    if not len(table.counts) or not (np.ptp(table.j) and np.ptp(table.k)):  # No rows, or a column with one state.
        return 0.0
    shares = table.counts / table.counts.sum()
    x = _centred_ranks(table.j, shares)
    y = _centred_ranks(table.k, shares)
    return float(np.clip(shares @ (x * y) / np.sqrt((shares @ x**2) * (shares @ y**2)), -1, 1))


def _centred_ranks(states: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """For each cell the mean rank of its state, on a scale from −½ to ½."""
    margin = np.bincount(states, shares)
    return np.asarray((np.cumsum(margin) - margin / 2 - 0.5)[states])
