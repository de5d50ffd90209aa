"""A table's rows under a grouping, and the counts of its families."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.table import Table
from ..problem import Problem
from .families import MemberView
from .kinds import Groups

_MOST_COUNTS = 2**22  # In one family, for memory's sake. A variable with a larger one keeps the groups that it has.
# A family's counts by its states are kept if they have fewer cells than both of these. Then they take about the memory
# of one column, and are far sooner merged into groups than the rows are counted again.
_MOST_KEPT_CELLS = 2**14
_MOST_KEPT_CELLS_PER_ROW = 0.25


def grouped(problem: Problem, group_of: Sequence[Any]) -> Problem:
    """The same problem on the groups. Its constraints still count the cells of the states' own tables."""
    return problem._replace(table=grouped_table(problem.table, group_of))


def grouped_table(table: Table, group_of: Sequence[Any]) -> Table:
    """The same rows, with each state replaced by its group."""
    return GroupedRows(table, group_of).table


class _FamilyRows(NamedTuple):
    """The rows of one family, with only its own variables. Equal rows may have been merged."""

    states: dict[int, np.ndarray]  # For each member, (rows,).
    weights: np.ndarray  # (rows,)


class GroupedRows:
    """`table` has the rows of `raw`, with each state replaced by its group. To be counted, `raw` must skip no row.

    `group_of` has each state's group for each variable. If it is empty, every state starts as a group of its own.
    """

    def __init__(self, raw: Table, group_of: Sequence[Any]) -> None:
        self.raw = raw
        self.table = raw._replace(codes=raw.codes.copy(), n_states=raw.n_states.copy())
        self.groups: list[Groups] = [tuple(range(r)) for r in raw.n_states.tolist()]
        self._merged_families: dict[tuple[int, ...], _FamilyRows] = {}
        self.regroup_all([tuple(np.asarray(groups).tolist()) for groups in group_of])

    @cached_property
    def masses(self) -> list[np.ndarray]:
        """For each variable, the weight of each state in the rows of its own family."""
        return [np.bincount(self.raw.codes[v], self._weights(v), r) for v, r in enumerate(self.raw.n_states)]

    def group_masses(self) -> list[np.ndarray]:
        """Like `masses`, for each group."""
        return [np.bincount(groups, mass) for groups, mass in zip(self.groups, self.masses, strict=True)]

    def _weights(self, child: int) -> np.ndarray:
        """The rows' weights in a child's family. A row in which an experiment set the child has none."""
        marks = self.raw.flags[child]  # The line of `codes` that is 1 in such rows, or −1 if there are none.
        if marks < 0:
            return self.raw.weights
        return self.raw.weights * (self.raw.codes[marks] == 0)

    def regroup(self, v: int, groups: Groups) -> None:
        """Give a variable other groups."""
        if groups != self.groups[v]:
            self.groups[v] = groups
            self.table.n_states[v] = max(groups) + 1
            # "clip" spares NumPy a buffer. No code is out of range.
            np.array(groups, np.uint16).take(self.raw.codes[v], out=self.table.codes[v], mode="clip")

    def regroup_all(self, groups: Sequence[Groups]) -> None:
        for v, own in enumerate(groups):
            self.regroup(v, own)

    def family(self, v: int, child: int, parents: Sequence[int], is_raw: bool = True) -> MemberView | None:
        """A family's counts, (v's states, the child's groups, the other parents' observed configurations).

        v is one of its members. If it is the child, the middle axis has length 1. Unless `is_raw`, the first axis has
        v's groups. The result is None if the family is too large, or has no rows.
        """
        states, weights = self._family_rows(child, parents)
        n_groups = self.table.n_states.tolist()

        def groups_in_rows(x: int) -> np.ndarray:
            return np.array(self.groups[x], np.intp).take(states[x])

        others = [x for x in parents if x != v]
        cells = np.zeros(len(weights), np.intp)  # At first, each row's configuration of the other parents.
        q = 1
        for x in others:
            cells *= n_groups[x]
            cells += groups_in_rows(x)
            q *= n_groups[x]
            if q > len(weights):  # Number only the configurations that occur.
                observed, cells = np.unique(cells, return_inverse=True)
                q = len(observed)

        r = int(self.raw.n_states[v]) if is_raw else n_groups[v]
        r_child = 1 if child == v else n_groups[child]
        if r * r_child * q > _MOST_COUNTS:
            return None
        if child != v:
            cells += groups_in_rows(child) * q
        own_codes = states[v] if is_raw else groups_in_rows(v)
        cells += np.multiply(own_codes, q * r_child, dtype=np.intp)
        counts = np.bincount(cells, weights, r * r_child * q).reshape(r, r_child, q)
        is_observed = counts.any(axis=(0, 1))
        if not is_observed.any():
            return None
        q_possible = math.prod(float(n_groups[x]) for x in others)
        return MemberView(counts=counts[:, :, is_observed], q=q_possible, is_own=child == v)

    def _family_rows(self, child: int, parents: Sequence[int]) -> _FamilyRows:
        """A small family is counted once, and its cells then stand in for the rows, for each member and each round."""
        members = (child, *parents)
        if members in self._merged_families:
            return self._merged_families[members]
        rows = _FamilyRows(states={x: self.raw.codes[x] for x in members}, weights=self._weights(child))
        sizes = self.raw.n_states[list(members)].tolist()
        if math.prod(sizes) > min(_MOST_KEPT_CELLS, _MOST_KEPT_CELLS_PER_ROW * len(rows.weights)):
            return rows
        counts = np.bincount(joint_codes(self.raw, members), rows.weights)
        filled = np.flatnonzero(counts)
        states = np.array(np.unravel_index(filled, sizes), np.uint16)
        merged = _FamilyRows(states=dict(zip(members, states, strict=True)), weights=counts[filled])
        self._merged_families[members] = merged
        return merged


def joint_codes(table: Table, variables: Sequence[int]) -> np.ndarray:
    """The number of each row's joint state of some variables, of which the last varies fastest. It must fit 16 bits."""
    codes = table.codes[variables[0]].copy()
    for v in variables[1:]:
        codes *= int(table.n_states[v])
        codes += table.codes[v]
    return codes
