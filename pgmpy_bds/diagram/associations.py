"""How closely two columns go together, and whether one rises or falls with the other."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..inference.network import MISSING
from ..search.grouping import StateKinds, state_kinds

_N_DRAWS = 200_000  # The standard error of a size is then about 0.002.


class Association(NamedTuple):
    size: float  # From 0 to 1.
    sign: int  # 1 or −1, or 0 if a column has no order or there is no steady trend.

    def __str__(self) -> str:
        return f"{['', '+', '-'][self.sign]}{self.size:.2f}"


class CodedColumn(NamedTuple):
    codes: np.ndarray  # uint16, one for each row.
    n_ordered: int  # So many of its first states lie in order.


def association(x: CodedColumn, y: CodedColumn, weights: np.ndarray | None = None) -> Association:
    """The larger of Cramér's V and, where both columns have an order, the size of Spearman's rank correlation.

    V alone understates a trend across many states, and the rank correlation alone misses a U shape.
    """
    j, k, counts = _cross(x.codes, y.codes, weights)
    ordered = (j < x.n_ordered) & (k < y.n_ordered)
    v = _cramers_v(j, k, counts)
    rho = _rank_correlation(j[ordered], k[ordered], counts[ordered])
    if rho**2 * counts[ordered].sum() < 4 or abs(rho) < v / 2:  # Within two standard errors of 0, or a minor part.
        return Association(v, 0)
    return Association(max(v, abs(rho)), int(np.sign(rho)))


def _cross(x: np.ndarray, y: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two states and the weight of each cell that has rows. A row with a hole is in none."""
    keys = np.left_shift(x, 16, dtype=np.uint32)
    keys |= y
    if weights is None:
        keys, counts = np.unique(keys, return_counts=True)
    else:
        cells, keys = pd.factorize(keys)
        counts = np.bincount(cells, weights)
    j, k = keys >> 16, keys & 0xFFFF
    seen = (counts > 0) & (j != MISSING) & (k != MISSING)
    return j[seen], k[seen], counts[seen].astype(float)


def _cramers_v(j: np.ndarray, k: np.ndarray, counts: np.ndarray) -> float:
    """Less the part that chance gives a sparse table (Bergsma, 2013). Cell (j, k) has `counts` rows."""
    n, n_j, n_k = counts.sum(), np.bincount(j, counts), np.bincount(k, counts)
    r, c = np.count_nonzero(n_j), np.count_nonzero(n_k)
    if min(r, c) < 2 or n <= max(r, c):
        return 0.0
    phi_squared = (counts / n_j[j] * counts / n_k[k]).sum() - 1 - (r - 1) * (c - 1) / (n - 1)
    most = min(size - 1 - (size - 1) ** 2 / (n - 1) for size in (r, c))
    return float(np.sqrt(np.clip(phi_squared / most, 0, 1)))


def _rank_correlation(j: np.ndarray, k: np.ndarray, counts: np.ndarray) -> float:
    if not len(counts) or not (np.ptp(j) and np.ptp(k)):
        return 0.0
    shares, ranks = counts / counts.sum(), []
    for states in (j, k):
        margin = np.bincount(states, shares)
        ranks.append((np.cumsum(margin) - margin / 2 - 0.5)[states])  # Ties share their mean rank, centred on 0.
    x, y = ranks
    return float(np.clip(shares @ (x * y) / np.sqrt((shares @ x**2) * (shares @ y**2)), -1, 1))


def in_model(model: Any, kinds: Mapping[Hashable, StateKinds] | None = None) -> dict[frozenset, Association]:
    """Each arc's association among rows that are drawn from a fitted network, which is quick however dense it is.

    Without `kinds`, a column has an order if its states are ascending numbers.
    """
    rng, cpds = np.random.default_rng(0), {cpd.variable: cpd for cpd in model.cpds}
    columns: dict[Hashable, CodedColumn] = {}
    for name in nx.lexicographical_topological_sort(model, str):
        cpd, configuration = cpds[name], np.zeros(_N_DRAWS, np.int64)
        for parent, size in zip(cpd.variables[1:], cpd.cardinality[1:], strict=True):
            configuration = configuration * size + columns[parent].codes
        table = np.asarray(cpd.get_values())
        # The running sum over configuration j rises from j to j + 1, so one search serves all configurations.
        cells = np.searchsorted(np.cumsum((table / table.sum(axis=0)).T), configuration + rng.random(_N_DRAWS))
        codes = np.clip(cells - configuration * len(table), 0, len(table) - 1)
        own = kinds[name] if kinds else state_kinds(cpd.state_names[name], False)
        columns[name] = CodedColumn(codes.astype(np.uint16), own.n_ordered)
    return {frozenset((x, y)): association(columns[x], columns[y]) for x, y in model.edges()}
