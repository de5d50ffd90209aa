"""The last step of the search for groups: groups are undone unless their arcs repay their price.

A grouping's *price* is minus its log prior, less a rebate. The *strict* price gives no rebate to groups that are not
runs of neighbouring states. A family's *gain* is what its parents add to its child's score.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..problem import Problem
from .families import gains
from .kinds import StateKinds, price
from .regroup import tolerance_of
from .rows import GroupedRows

_CLEAR = 1.5  # Among n independent variables, chance seldom gives a gain of this plus ln n.


class Climbed(NamedTuple):
    """A graph on the present groups."""

    arcs: np.ndarray  # [child, parent]
    gains: np.ndarray  # (variables,) What each one's parents add to the score of its groups, less their arcs' price.


def ungroup_unpaid(problem: Problem, kinds: Sequence[StateKinds], rows: GroupedRows, graph: Climbed) -> None:
    """Undo the groups of the variables that have no arcs, or whose arcs gain less than their groups cost.

    Among many pairs, some pay by chance. So each connected part of the graph must also pay the strict price, and
    unless one part does so clearly, no variable stays grouped. A part with a required arc always counts as paid.
    """
    required = problem.constraints.required
    has_required_arc = (required | required.T).any(axis=1)
    graph = _without_unpaid(problem, kinds, rows, graph, has_required_arc)
    _, part_of = connected_components(csr_array(graph.arcs), directed=False)
    strict_prices = [price(kind, groups, is_strict=True) for kind, groups in zip(kinds, rows.groups, strict=True)]
    net_gains = np.bincount(part_of, np.where(has_required_arc, np.inf, graph.gains - strict_prices))  # (parts,)
    is_all_chance = net_gains.max() < _CLEAR + math.log(len(kinds))
    is_unpaid = net_gains[part_of] <= tolerance_of(problem)
    for v in np.flatnonzero(is_unpaid | is_all_chance).tolist():
        rows.regroup(v, tuple(range(rows.raw.n_states[v])))


def _without_unpaid(
    problem: Problem, kinds: Sequence[StateKinds], rows: GroupedRows, graph: Climbed, has_required_arc: np.ndarray
) -> Climbed:
    """The graph without the arcs of each variable whose groups cost more than those arcs gain."""
    arcs = graph.arcs.copy()
    family_gains = graph.gains.copy()
    joined = arcs | arcs.T
    prices = np.array([price(kind, groups) for kind, groups in zip(kinds, rows.groups, strict=True)])
    tolerance = tolerance_of(problem)
    has_changed = True
    while has_changed:
        has_changed = False
        for v in np.flatnonzero(joined.any(axis=1) & ~has_required_arc).tolist():
            neighbours = np.flatnonzero(joined[v])
            leaves = neighbours[joined[neighbours].sum(axis=1) == 1]  # They would lose their groups with v.
            # What the gains have yet to repay. v's own family pays first, and then what v adds to each child's.
            owed = prices[v] + prices[leaves].sum() - family_gains[v] - tolerance
            gains_without_v = {v: 0.0}
            for child in np.flatnonzero(arcs[:, v]).tolist():
                if owed > 0:
                    other_parents = [x for x in np.flatnonzero(arcs[child]).tolist() if x != v]
                    gains_without_v[child] = _gain(problem, rows, child, other_parents)
                    owed -= family_gains[child] - gains_without_v[child]
            if owed > 0:
                has_changed |= len(neighbours) > 0  # v may have lost its arcs earlier in this pass.
                for matrix in arcs, joined:
                    matrix[v] = False
                    matrix[:, v] = False
                for child, gain in gains_without_v.items():
                    family_gains[child] = gain
    return Climbed(arcs, family_gains)


def _gain(problem: Problem, rows: GroupedRows, child: int, parents: list[int]) -> float:
    """What some parents add to the score of a child's groups, less their arcs' price."""
    # The counts by the child's groups, or None if they are too many or there are no rows.
    family = rows.family(child, child, parents, is_raw=False) if parents else None
    if family is None:
        return 0.0
    as_they_are = np.arange(len(family.counts))[None]  # (1, groups) One grouping, which merges nothing more.
    return float(gains(problem.rule, [family], as_they_are)[0, 0]) + len(parents) * problem.log_arc
