"""A table's rows under a grouping, and their counts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...core.table import Table
from ..problem import Problem
from .families import TINY, MemberView
from .kinds import Groups

_MOST_COUNTS = 2**22  # In one family. A variable with a larger one keeps the groups that it has.
_MOST_CROSSED = 2**17  # Cells in the table of two variables, and codes that are counted at a time.


def grouped(problem: Problem, group_of: Sequence[Any]) -> Problem:
    """The same problem on the groups. Its constraints still count the cells of the states' own tables."""
    return problem._replace(table=grouped_table(problem.table, group_of))


def grouped_table(table: Table, group_of: Sequence[Any]) -> Table:
    """The same rows, with each state replaced by its group."""
    return GroupedRows(table, group_of).table


class GroupedRows:
    """`table` has the rows of `raw`, with each state replaced by its group. To be counted, `raw` must be compact."""

    def __init__(self, raw: Table, group_of: Sequence[Any]) -> None:
        self.raw, self.table = raw, raw._replace(codes=raw.codes.copy(), n_states=raw.n_states.copy())
        self.groups: list[Groups] = [tuple(range(r)) for r in raw.n_states.tolist()]
        self.regroup_all([tuple(np.asarray(groups).tolist()) for groups in group_of])

    @cached_property
    def masses(self) -> list[np.ndarray]:
        """For each variable, the weight of each state in the rows of its own family."""
        return [np.bincount(self.raw.codes[v], self._weights(v), r) for v, r in enumerate(self.raw.n_states)]

    def group_masses(self) -> list[np.ndarray]:
        return list(map(np.bincount, self.groups, self.masses))

    def _weights(self, child: int) -> np.ndarray:
        """A row in which an experiment set the child does not count in its family."""
        codes, _, flags, _, weights = self.raw
        return weights if flags[child] < 0 else weights * (codes[flags[child]] == 0)

    def regroup(self, v: int, groups: Groups) -> None:
        if groups != self.groups[v]:
            self.groups[v], self.table.n_states[v] = groups, max(groups) + 1
            np.array(groups, np.uint16).take(self.raw.codes[v], out=self.table.codes[v], mode="clip")

    def regroup_all(self, groups: Sequence[Groups]) -> None:
        for v, own in enumerate(groups):
            self.regroup(v, own)

    def family(self, v: int, child: int, parents: Sequence[int], is_raw: bool = True) -> MemberView | None:
        """A family's counts by the states of its member v, or by v's groups. None if they are too many, or none."""
        codes, sizes, weights = self.table.codes, self.table.n_states, self._weights(child)
        own, others = self.raw if is_raw else self.table, [x for x in parents if x != v]
        r, r_child, q = int(own.n_states[v]), 1 if child == v else int(sizes[child]), 1
        cell = np.zeros(len(weights), np.intp)
        for x in others:
            cell *= sizes[x]
            cell += codes[x]
            if (q := q * int(sizes[x])) > len(weights):
                observed, cell = np.unique(cell, return_inverse=True)
                q = len(observed)
        if r * r_child * q > _MOST_COUNTS:
            return None
        if child != v:
            cell += np.multiply(codes[child], q, dtype=np.intp)
        cell += np.multiply(own.codes[v], q * r_child, dtype=np.intp)
        counts = np.bincount(cell, weights, r * r_child * q).reshape(r, r_child, q)
        counts = counts[:, :, counts.any(axis=(0, 1))]
        return MemberView(counts, math.prod(float(sizes[x]) for x in others), child == v) if counts.size else None

    def crossed(self, v: int, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The variables `among` a mask, and v's standardised residuals against their groups: states × all groups."""
        r, weights = int(self.raw.n_states[v]), self.raw.weights
        is_partner = among & (self.table.n_states > 1) & (r * self.table.n_states <= _MOST_CROSSED)
        partners = np.flatnonzero(is_partner)
        sizes = self.table.n_states[partners]
        starts, width = sizes.cumsum() - sizes, int(sizes.sum())
        counts, step = np.zeros(r * width), max(_MOST_CROSSED, r * width) // max(len(partners), 1) + 1
        for first in range(0, len(weights), step):
            rows = slice(first, first + step)
            cells = self.table.codes[partners, rows] + starts[:, None]
            cells += np.multiply(self.raw.codes[v, rows], width, dtype=np.intp)
            counts += np.bincount(cells.ravel(), np.tile(weights[rows], len(partners)), r * width)
        table = counts.reshape(r, width)
        expected = np.outer(table.sum(axis=1) / (counts.sum() + TINY), table.sum(axis=0)) + TINY
        return partners, (table - expected) / np.sqrt(expected)


def strengths(residuals: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For each of several tables that stand side by side, its χ² as a standard normal."""
    squares = np.add.reduceat((residuals * residuals).sum(axis=0), sizes.cumsum() - sizes)
    return as_normal(squares, (len(residuals) - 1) * (sizes - 1))


def as_normal(chi_squared: np.ndarray, freedom: Any) -> np.ndarray:
    """By Wilson and Hilferty's cube root. It is rounded, so that equal tables tie."""
    variance = 2 / (9 * freedom)
    return np.asarray(((np.cbrt(chi_squared / freedom) - 1 + variance) / np.sqrt(variance)).round(6))
