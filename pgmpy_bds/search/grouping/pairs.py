"""How strongly a variable's states depend on the groups of each other variable, by their cross-tables.

A *partner* is a variable that v is crossed with. A *bundle* is a run of variables that are counted as one. `rows.raw`
has the states, `rows.table` the groups, and `rows.groups[x]` the group of each state of x. `starts_of(sizes)` gives
where each of some runs begins, if they lie end to end.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...core.table import Table
from .families import DIGITS, TINY, starts_of
from .rows import GroupedRows, joint_codes

_MOST_CROSSED = 2**17  # Cells in the table of two variables, and codes that are counted at a time. They fit the cache.
_MOST_STATES_FOR_ALL_PAIRS = 2048  # Of all variables together. The counts of all their pairs then take 32 MB.
_MOST_JOINT_STATES = 128  # In a bundle. The table of two bundles then fits the second-level cache.
_LEAST_ROWS_FOR_ALL_PAIRS = 5000  # With fewer, NumPy's calls take longer than their counting.


class Crossed(NamedTuple):
    """A variable's cross-tables with some partners, side by side."""

    partners: np.ndarray  # (partners,)
    sizes: np.ndarray  # (partners,) Their numbers of groups.
    residuals: np.ndarray  # (the variable's states, the partners' groups) (observed − expected) / √expected

    def strengths(self) -> np.ndarray:
        """Each table's χ², as a standard normal."""
        by_group = (self.residuals * self.residuals).sum(axis=0)
        chi_squared = np.add.reduceat(by_group, starts_of(self.sizes))
        return as_normal(chi_squared, (len(self.residuals) - 1) * (self.sizes - 1))


def as_normal(chi_squared: np.ndarray, freedom: Any) -> np.ndarray:
    """χ² as a standard normal, by Wilson and Hilferty's cube root. It is rounded, so that equal tables tie."""
    variance = 2 / (9 * freedom)  # That of ∛(χ² / freedom), whose mean is 1 less this.
    normal = (np.cbrt(chi_squared / freedom) - 1 + variance) / np.sqrt(variance)
    return np.asarray(normal.round(DIGITS))


class Pairs:
    """Makes cross-tables under the present groups of `rows`.

    At first it counts the rows for each request. Once that has taken as many passes as it takes to count all pairs of
    states, it does that, and needs the rows no more.
    """

    def __init__(self, rows: GroupedRows) -> None:
        self._rows = rows
        self._bundles = _bundles(rows.raw)
        self._all_pairs: np.ndarray | None = None
        # Counting all pairs takes a pass over the rows for each pair of bundles, and for each bundle with itself.
        self._n_passes_left: float = math.comb(len(self._bundles) + 1, 2)
        if rows.raw.n_states.sum() > _MOST_STATES_FOR_ALL_PAIRS or len(rows.raw.rows) < _LEAST_ROWS_FOR_ALL_PAIRS:
            self._n_passes_left = math.inf

    def crossed(self, v: int, among: np.ndarray) -> Crossed:
        """The tables of v with each variable that the mask `among` marks, unless it has one group or too many."""
        n_groups = self._rows.table.n_states
        is_partner = among & (n_groups > 1) & (self._rows.raw.n_states[v] * n_groups <= _MOST_CROSSED)
        partners = np.flatnonzero(is_partner)
        self._n_passes_left -= len(partners)
        if self._n_passes_left < 0 and len(partners):
            counts = self._from_all_pairs(v, partners)
        else:
            counts = self._from_rows(v, partners)
        shares = counts.sum(axis=1) / (counts.sum() + TINY)
        expected = np.outer(shares, counts.sum(axis=0)) + TINY
        return Crossed(partners=partners, sizes=n_groups[partners], residuals=(counts - expected) / np.sqrt(expected))

    def _from_rows(self, v: int, partners: np.ndarray) -> np.ndarray:
        """The counts, (v's states, the partners' groups). A slice of the rows is counted for all partners at once."""
        raw, table = self._rows.raw, self._rows.table
        r = int(raw.n_states[v])
        sizes = table.n_states[partners]
        width = int(sizes.sum())
        first_columns = starts_of(sizes)[:, None]
        counts = np.zeros(r * width)
        n_at_a_time = max(_MOST_CROSSED, r * width) // max(len(partners), 1) + 1
        for first in range(0, len(raw.weights), n_at_a_time):
            rows = slice(first, first + n_at_a_time)
            cells = table.codes[partners, rows] + first_columns  # (partners, rows)
            cells += np.multiply(raw.codes[v, rows], width, dtype=np.intp)
            counts += np.bincount(cells.ravel(), np.tile(raw.weights[rows], len(partners)), r * width)
        return counts.reshape(r, width)

    def _from_all_pairs(self, v: int, partners: np.ndarray) -> np.ndarray:
        """The same counts, by adding up those of each group's states."""
        raw = self._rows.raw
        if self._all_pairs is None:
            self._all_pairs = _count_all_pairs(raw, self._bundles)
        first_states = starts_of(raw.n_states)
        own_lines = self._all_pairs[first_states[v] : first_states[v] + raw.n_states[v]]
        is_partner = np.isin(np.arange(len(raw.n_states)), partners)
        by_state = own_lines[:, is_partner.repeat(raw.n_states)]

        sizes = self._rows.table.n_states[partners]
        groups = np.concatenate([self._rows.groups[x] for x in partners.tolist()])
        columns = groups + starts_of(sizes).repeat(raw.n_states[partners])  # For each of the partners' states.
        counts = np.zeros((len(own_lines), sizes.sum()))
        np.add.at(counts.T, columns, by_state.T)
        return counts


def _bundles(table: Table) -> list[list[int]]:
    """Runs of variables that are counted as one, by their joint states. One pass then serves many pairs."""
    most_states = min(_MOST_JOINT_STATES, math.isqrt(len(table.rows)))  # Two bundles have no more cells than rows.
    bundles: list[list[int]] = []
    n_joint = math.inf  # The joint states of the last bundle. So the first variable starts one.
    for v, r in enumerate(table.n_states.tolist()):
        if n_joint * r > most_states:
            bundles.append([])
            n_joint = 1
        bundles[-1].append(v)
        n_joint *= r
    return bundles


def _count_all_pairs(table: Table, bundles: list[list[int]]) -> np.ndarray:
    """(states, states), with the states of all variables in one sequence: the weight of the rows that have both."""
    codes = [joint_codes(table, bundle) for bundle in bundles]
    indicators = [_indicators(table.n_states[bundle]) for bundle in bundles]
    stride = max(map(len, indicators))  # The most joint states of any bundle.
    cells = np.empty(len(table.rows), np.intp)
    blocks: list[list[Any]] = [[None] * len(bundles) for _ in bundles]
    for a in range(len(bundles)):
        first_cells = np.multiply(codes[a], stride, dtype=np.intp)
        for b in range(a, len(bundles)):
            np.add(first_cells, codes[b], out=cells)
            joint = np.bincount(cells, table.weights, len(indicators[a]) * stride).reshape(-1, stride)
            blocks[a][b] = indicators[a].T @ joint[:, : len(indicators[b])] @ indicators[b]
            blocks[b][a] = blocks[a][b].T
    return np.block(blocks)


def _indicators(n_states: np.ndarray) -> np.ndarray:
    """(a bundle's joint states, the states of its variables): 1 where the joint state has that state."""
    joint_states = np.arange(n_states.prod())
    strides = n_states.prod() // n_states.cumprod()  # The last variable varies fastest.
    states = joint_states // strides[:, None] % n_states[:, None]  # (variables, joint states)
    indicators = np.zeros((len(joint_states), n_states.sum()))
    indicators[joint_states, states + starts_of(n_states)[:, None]] = 1.0
    return indicators
