"""The best of all orders of a few nodes, by dynamic programming (Silander and Myllymäki, 2006).

A set of nodes is an integer, with bit v for node v. A family's *value* is its local score plus the log prior
of its arcs, which is `limits.log_arc` for each.
"""

from collections.abc import Iterator
from functools import cache
from math import inf, prod

import numpy as np

from ...engine.board import SearchLimits, new_board
from ...engine.engines import Engine, Found
from ...jit.kernels import kernel
from ..graphs import parent_lists

MOST_NODES = 10  # Each node then has 2⁹ families to score.


def best_graph(scores: np.ndarray, limits: SearchLimits) -> Found:
    """The best DAG, from what `family_scores` gives."""
    n_nodes, n_sets = scores.shape
    values = scores + _sizes(n_nodes) * limits.log_arc
    chosen = np.empty(n_nodes, np.int64)
    _choose_parents(values, limits.tolerance, np.empty(values.shape, np.int64), np.empty(n_sets), chosen)
    return Found(arcs=_members(n_nodes)[chosen], local_scores=scores[np.arange(n_nodes), chosen])


def has_scores(scores: np.ndarray, arcs: np.ndarray) -> bool:
    """Whether all the families of a graph are legal, so that `family_scores` has scored them."""
    nodes = np.arange(len(arcs))
    return bool(scores[nodes, arcs @ (1 << nodes)].min() > -inf)  # The product gives each node's parents as a set.


@cache
def _sizes(n_nodes: int) -> np.ndarray:
    """(sets,): the number of nodes in each set."""
    return _members(n_nodes).sum(axis=1)


@cache
def _members(n_nodes: int) -> np.ndarray:
    """(sets, nodes): whether each set has each node."""
    sets = np.arange(1 << n_nodes)
    return (sets[:, None] >> np.arange(n_nodes) & 1).astype(np.bool_)


@kernel
def _choose_parents(
    values: np.ndarray, tolerance: float, best_parents: np.ndarray, totals: np.ndarray, chosen: np.ndarray
) -> None:
    """Fill `chosen`, (nodes,), with each node's set of parents in the best DAG.

    `values`, (nodes, sets), is overwritten. `best_parents`, (nodes, sets), and `totals`, (sets,), are working space.
    """
    n_nodes, n_sets = values.shape

    # 1. Find each node's best parents within each set, by letting sets do without one member after another. Of equals,
    # the subset wins.
    for v in range(n_nodes):
        own_values = values[v]
        own_parents = best_parents[v]
        for within in range(n_sets):
            own_parents[within] = within
        own_bit = np.uint64(1 << v)
        for member in range(n_nodes):
            if member == v:
                continue
            bit = np.uint64(1 << member)  # Unsigned indices spare numba's test for a negative one.
            holding = bit  # It runs over the sets that have the member.
            while holding < np.uint64(n_sets):
                without = holding ^ bit
                best = without if own_values[without] >= own_values[holding] - tolerance else holding
                own_values[holding] = own_values[best]
                own_parents[holding] = own_parents[best]
                # Go to the next set that has the member and lacks v. With both bits set, the carry passes over them.
                holding = (((holding | own_bit) + np.uint64(1)) | bit) & ~own_bit

    # 2. A set's best network has some last node, with its best parents among the others, after their best network.
    totals[0] = 0.0
    for nodes in range(1, n_sets):
        total = -inf
        for last in range(n_nodes):
            others = nodes & ~(1 << last)
            if others != nodes:
                total = max(total, totals[others] + values[last, others])
        totals[nodes] = total

    # 3. Take the last nodes off, one by one. Of equals, the lowest number comes last.
    nodes = n_sets - 1
    for _ in range(n_nodes):
        for last in range(n_nodes):
            others = nodes & ~(1 << last)
            if others != nodes and totals[others] + values[last, others] >= totals[nodes] - tolerance:
                chosen[last] = best_parents[last, others]
                nodes = others
                break


def halves(table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each node, two views of a (nodes, sets) table: at the sets that lack the node, and at the same with it.

    For node v, each view is (nodes, the sets' bits above v, their bits below v).
    """
    for v in range(len(table)):
        pairs = table.reshape(len(table), -1, 2, 1 << v)
        yield pairs[:, :, 0], pairs[:, :, 1]


def family_values(engine: Engine, limits: SearchLimits, members: np.ndarray) -> np.ndarray:
    """`family_scores` plus the price of the arcs. `members`, (sets, nodes), says which nodes each set has."""
    return family_scores(engine, limits) + members.sum(axis=1) * limits.log_arc


def family_scores(engine: Engine, limits: SearchLimits) -> np.ndarray:
    """(nodes, sets): the local score of each node with each set as its parents, or −∞ where that is not legal."""
    is_legal = _legal_families(limits)
    scores = engine.score_by_subsets(is_legal)
    if scores is None:  # This engine cannot share counts between families.
        scores = np.full(is_legal.shape, -np.inf)
        scores[is_legal] = _score_on_board(engine, limits, is_legal)
    return scores


def _legal_families(limits: SearchLimits) -> np.ndarray:
    """(nodes, sets): whether the limits let the node have the set as its parents."""
    n_nodes = len(limits.free)
    sets = np.arange(1 << n_nodes)
    bits = 1 << np.arange(n_nodes)
    free = limits.free @ bits  # (nodes,) Each node's free parents, as a set.
    required = limits.required @ bits
    is_legal = (sets & ~free[:, None]) == required[:, None]  # Beside free parents, a set has just the required ones.
    if limits.max_parents < n_nodes - 1:
        is_legal &= _sizes(n_nodes) <= limits.max_parents
    if prod(limits.n_states.tolist()) > limits.most_cells:
        q = np.ones(len(sets))  # Each set's number of configurations.
        for v, r in enumerate(limits.n_states.tolist()):  # The sets whose highest node is v follow all the lower ones.
            q[1 << v : 2 << v] = r * q[: 1 << v]
        is_legal &= limits.n_states[:, None] * q <= limits.most_cells
        is_legal[np.arange(n_nodes), required] = True  # However large its table is.
    return is_legal


def _score_on_board(engine: Engine, limits: SearchLimits, is_legal: np.ndarray) -> np.ndarray:
    """The local scores of the legal families, each counted from the rows by itself."""
    n_nodes = len(is_legal)
    children, sets = is_legal.nonzero()
    slots = np.arange(len(sets))
    board = new_board(len(slots), limits)
    board.child[:] = children
    board.size[:] = _sizes(n_nodes)[sets]
    board.parents[:] = parent_lists(_members(n_nodes), n_nodes)[sets, : board.parents.shape[1]]
    without_neighbours = limits._replace(free=np.zeros_like(limits.free))  # With no free arc, none is added or removed.
    engine.answer(board, slots, without_neighbours)
    return board.scores[slots, children]  # The child's place holds the family's own score.
