"""The best of all orders of a few nodes, by dynamic programming (Silander and Myllymäki, 2006).

Sets of nodes are integers, with bit v for node v.
"""

from collections.abc import Iterator

import numpy as np

from ...engine.board import SearchLimits, new_board
from ...engine.engines import Engine
from ..graphs import parent_lists

MOST_NODES = 10  # Each node has 2⁹ families then, which take about as long as the walks.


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
        within[is_no_better], larger[is_no_better] = without[is_no_better], smaller[is_no_better]

    # Each set's best network, and which of its nodes comes last.
    totals, last = np.zeros(1 << n), np.zeros(1 << n, np.int64)
    for size in range(1, n + 1):
        layer = sets[members.sum(axis=1) == size]
        before = layer[:, None] & ~(1 << nodes)
        options = np.where(members[layer], totals[before] + values[nodes, before], -np.inf)
        totals[layer] = options.max(axis=1)
        last[layer] = (members[layer] & (options >= totals[layer, None] - limits.tolerance)).argmax(axis=1)

    arcs, remaining = np.zeros((n, n), np.bool_), sets[-1]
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

    `members` is (sets, nodes), and says which nodes each set has.
    """
    sizes = members.sum(axis=1)
    legal = ((members == limits.required[:, None]) | limits.free[:, None]).all(axis=2) & (sizes <= limits.max_parents)
    cells = limits.n_states[:, None] * np.where(members, limits.n_states, 1.0).prod(axis=1)
    legal &= (cells <= limits.most_cells) | (sizes == limits.required.sum(axis=1)[:, None])
    children, sets = legal.nonzero()
    board = new_board(len(sets), limits)
    board.child[:], board.size[:] = children, sizes[sets]
    board.parents[:] = parent_lists(members, len(limits.free))[sets, : board.parents.shape[1]]
    engine.answer(board, np.arange(len(sets)), limits._replace(free=np.zeros_like(limits.free)))  # No neighbours.
    values = np.full(legal.shape, -np.inf)
    values[children, sets] = board.scores[np.arange(len(sets)), children] + sizes[sets] * limits.log_arc
    return values
