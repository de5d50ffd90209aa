"""The best of all orders of a few nodes, by dynamic programming (Silander and Myllymäki, 2006).

Sets of nodes are integers, with bit v for node v.
"""

from collections.abc import Iterator

import numpy as np

from ...engine.board import SearchLimits, new_board
from ...engine.engines import Engine
from ..graphs import parent_lists

MOST_NODES = 10  # Each node then has 2⁹ families to score.


def best_arcs(engine: Engine) -> np.ndarray:
    """The best DAG under the engine's limits."""
    limits, n = engine.limits, len(engine.limits.free)
    nodes, sets = np.arange(n), np.arange(1 << n)
    members = (sets[:, None] >> nodes & 1).astype(np.bool_)
    values = family_values(engine, limits, members)

    # Each node's best parents within each set. Of equals, the subset wins.
    parents = np.tile(sets, (n, 1))
    for (without, within), (smaller, larger) in zip(halves(values), halves(parents), strict=True):
        is_no_better = without >= within - limits.tolerance
        np.copyto(within, without, where=is_no_better)
        np.copyto(larger, smaller, where=is_no_better)

    # Each set's best network: that of the set without its last node, and the last node's best family within that.
    before, sizes = sets ^ 1 << nodes[:, None], np.bitwise_count(sets)
    as_last, totals = np.where(members.T, values[nodes[:, None], before], -np.inf), np.zeros(1 << n)
    for size in range(1, n + 1):
        layer = np.flatnonzero(sizes == size)
        totals[layer] = (totals.take(before.take(layer, axis=1)) + as_last.take(layer, axis=1)).max(axis=0)
    last = (members.T & (totals.take(before) + as_last >= totals - limits.tolerance)).argmax(axis=0).tolist()

    arcs, remaining = np.zeros((n, n), np.bool_), len(sets) - 1
    while remaining:
        v = last[remaining]
        remaining ^= 1 << v
        arcs[v] = members[parents[v, remaining]]
    return arcs


def halves(table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each node, two views of a (nodes, sets) table: at the sets that lack the node, and at the same with it."""
    for v in range(len(table)):
        pairs = table.reshape(len(table), -1, 2, 1 << v)
        yield pairs[:, :, 0], pairs[:, :, 1]


def family_values(engine: Engine, limits: SearchLimits, members: np.ndarray) -> np.ndarray:
    """(nodes, sets): each family's local score plus the price of its arcs, or −∞ where it is not allowed.

    `members` is (sets, nodes), and says which nodes each set has. It lists all sets, in order.
    """
    sets, bits, sizes = np.arange(len(members)), 1 << np.arange(members.shape[1]), members.sum(axis=1)
    free, required = (limits.free @ bits)[:, None], (limits.required @ bits)[:, None]
    n_cells = limits.n_states[:, None] * np.where(members, limits.n_states, 1.0).prod(axis=1)
    legal = (sets & ~free == required) & (sizes <= limits.max_parents)
    legal &= (n_cells <= limits.most_cells) | (sets == required)
    children, sets = legal.nonzero()
    board, slots = new_board(len(sets), limits), np.arange(len(sets))
    board.child[:], board.size[:] = children, sizes[sets]
    board.parents[:] = parent_lists(members, len(bits))[:, : board.parents.shape[1]].take(sets, axis=0)
    engine.answer(board, slots, limits._replace(free=np.zeros_like(limits.free)))  # No neighbours.
    values = np.full(legal.shape, -np.inf)
    values[legal] = board.scores[slots, children] + board.size * limits.log_arc
    return values
