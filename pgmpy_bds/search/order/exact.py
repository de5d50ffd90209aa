"""The best of all orders of a few nodes, by dynamic programming (Silander and Myllymäki, 2006).

Sets of nodes are integers, with bit v for node v.
"""

import numpy as np

from ...engine.board import SearchLimits, new_board
from ...engine.engines import Engine

MOST_NODES = 10


def best_arcs(engine: Engine) -> np.ndarray:
    """The best DAG under the engine's limits."""
    limits, n = engine.limits, len(engine.limits.free)
    nodes, sets = np.arange(n), np.arange(1 << n)
    members = (sets[:, None] >> nodes & 1).astype(np.bool_)
    values = family_values(engine, limits, members)

    # Each node's best parents within each set. Of equals, the subset wins.
    parents = np.tile(sets, (n, 1))
    for v in nodes:
        (without, within), (smaller, larger) = (
            table.reshape(n, -1, 2, 1 << v).transpose(2, 0, 1, 3) for table in (values, parents)
        )
        no_use = without >= within - limits.tolerance
        within[no_use], larger[no_use] = without[no_use], smaller[no_use]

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


def family_values(engine: Engine, limits: SearchLimits, members: np.ndarray) -> np.ndarray:
    """The score of each node with each set as its parents, or −∞ where that is not allowed."""
    sizes = members.sum(axis=1)
    legal = ((members == limits.required[:, None]) | limits.free[:, None]).all(axis=2) & (sizes <= limits.max_parents)
    cells = limits.n_states[:, None] * np.where(members, limits.n_states, 1.0).prod(axis=1)
    legal &= (cells <= limits.most_cells) | (sizes == limits.required.sum(axis=1)[:, None])
    children, sets = legal.nonzero()
    board = new_board(len(sets), limits)
    board.child[:], board.size[:] = children, sizes[sets]
    board.parents[:] = np.argsort(~members, axis=1, kind="stable")[sets, : board.parents.shape[1]]
    engine.answer(board, np.arange(len(sets)), limits._replace(free=np.zeros_like(limits.free)))  # No neighbours.
    values = np.full(legal.shape, -np.inf)
    values[children, sets] = board.scores[np.arange(len(sets)), children] + sizes[sets] * limits.log_arc
    return values
