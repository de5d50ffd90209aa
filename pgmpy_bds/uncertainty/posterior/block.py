"""The large move: new listed families for a block of nodes, all at once (after Goudie and Mukherjee, 2016).

With the rest of the graph fixed, a family matters to acyclicity only by its mask: the nodes of the block that its
parents descend from. So the block is a small problem of its own, which is summed over its orders. Those favour a
graph by the number of orders that it fits, and a Metropolis test takes exactly that favour back.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...jit.kernels import inline, inner, signed
from .families import Families
from .graph import Graph, count_arc_steps, find_masks, mask_of_parents, put_last
from .wide import ONE, ZERO, plus, plus_smaller, share, times

MOST_NODES = 8
# Uniform numbers for one move: one for each place in the order, then one for each node's family, and one to accept.
N_DRAWS = 2 * MOST_NODES + 1
_NEGLIGIBLE = 20.0  # Families this many nats below one that is always possible are left out of the sums.


class BlockMove(NamedTuple):
    """Working space. Node i of the block is bit i of a subset, and there are 2 ** MOST_NODES subsets."""

    masks: np.ndarray  # (families,)
    ends: np.ndarray  # (MOST_NODES,) The index of each node's first negligible family.
    within: np.ndarray  # (MOST_NODES, subsets) The weight of the node's families whose masks lie in the subset, wide.
    order_weights: np.ndarray  # (subsets,) The weight of all orders of the subset, wide.
    n_orders: np.ndarray  # (subsets,) For `_count_orders`.
    order: np.ndarray  # (MOST_NODES,) The order drawn.
    chosen: np.ndarray  # (MOST_NODES,) The families drawn.
    old_masks: np.ndarray  # (MOST_NODES,) Those of the present families.
    new_masks: np.ndarray  # (MOST_NODES,) Those of the families drawn.


def new_block_move(families: Families) -> BlockMove:
    (ends, *drawn), n_subsets = np.zeros((5, MOST_NODES), np.int64), 1 << MOST_NODES
    weights = np.empty((MOST_NODES, n_subsets), np.complex128), np.empty(n_subsets, np.complex128)
    return BlockMove(np.zeros(len(families.values), np.uint16), ends, *weights, np.empty(n_subsets, np.int64), *drawn)


@inner
def sum_weights(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove) -> None:
    """Set `masks`, `ends` and `within` for the block `nodes`."""
    find_masks(graph, nodes)
    n_subsets = 1 << len(nodes)
    for i in range(len(nodes)):
        within, width, cutoff = move.within[i], families.most_parents[nodes[i]], -inf
        for subset in range(n_subsets):
            within[subset] = ZERO
        f, last = np.uint64(families.starts[nodes[i]]), np.uint64(families.starts[nodes[i] + 1])
        while f < last and families.values[f] > cutoff:
            mask = np.uint16(0)
            for p in range(width):
                mask |= graph.masks[families.parents[f, p]]
            move.masks[f] = mask
            if not mask >> i & 1:
                within[mask] = plus_smaller(within[mask], families.weights[f])
            if not mask and cutoff == -inf:
                cutoff = families.values[f] - _NEGLIGIBLE
            f += np.uint64(1)
        move.ends[i] = f
        for j in range(len(nodes)):  # So far a weight stands at its own mask. Add it to every superset.
            both = np.uint64(1 << i | 1 << j)
            smaller = np.uint64(0 if j != i else n_subsets)
            while smaller < np.uint64(n_subsets):  # Each subset that has neither i nor j.
                larger = smaller | np.uint64(1 << j)
                within[larger] = plus(within[larger], within[smaller])
                smaller = (smaller | both) + np.uint64(1) & ~both


@inline
def descendants(graph: Graph, nodes: np.ndarray) -> int:
    """After `find_masks`: the block's first node, and those of the block that descend from it."""
    below, before = 1, 0
    while below != before:
        before = below
        for i in range(1, len(nodes)):
            below |= (mask_of_parents(graph, nodes[i]) & below > 0) << i
    return below


@inline
def _draw_order(move: BlockMove, size: int, draws: np.ndarray) -> None:
    """Sum over the orders of each subset, and then draw the nodes from the last to the first."""
    totals, within = move.order_weights, move.within
    for subset in range(1 << size):
        totals[subset] = ZERO if subset else ONE
    for subset in range(1 << size):
        for i in range(size):
            if not subset >> i & 1:
                larger = np.uint64(subset | 1 << i)
                totals[larger] = plus(totals[larger], times(totals[subset], within[i, subset]))
    subset = (1 << size) - 1
    for place in range(size - 1, -1, -1):
        left = draws[place]
        for i in range(size):
            if subset >> i & 1 and left >= 0:
                probability = share(times(totals[subset ^ 1 << i], within[i, subset ^ 1 << i]), totals[subset])
                if probability > 0:
                    move.order[place], left = i, left - probability
        subset ^= 1 << move.order[place]


@inline
def _draw_family(families: Families, move: BlockMove, first: int, i: int, earlier: int, left: float) -> int:
    """One of node i's families whose masks lie in `earlier`, by their weights. `left` is a uniform number."""
    chosen = first
    for f in range(first, move.ends[i]):
        if not signed(move.masks[f]) & ~earlier:
            chosen, left = f, left - share(families.weights[f], move.within[i, earlier])
            if left < 0:
                break
    return chosen


@inner
def _count_orders(masks: np.ndarray, n_orders: np.ndarray) -> int:
    """How many orders put each node after the nodes in its mask."""
    n_subsets = 1 << len(masks)
    for subset in range(n_subsets):
        n_orders[subset] = subset == 0
    for subset in range(n_subsets):
        for i in range(len(masks) if n_orders[subset] else 0):
            if not (subset >> i & 1 or masks[i] & ~subset):
                n_orders[subset | 1 << i] += n_orders[subset]
    return n_orders[n_subsets - 1]


@inner
def move_block(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove, draws: np.ndarray) -> None:
    """Make the move on `nodes`, which hold listed families and have been through `sum_weights`."""
    size, earlier, same = len(nodes), 0, True
    old, new = move.old_masks[:size], move.new_masks[:size]
    _draw_order(move, size, draws)
    for i in move.order[:size]:
        move.chosen[i] = _draw_family(families, move, families.starts[nodes[i]], i, earlier, draws[MOST_NODES + i])
        old[i], new[i] = mask_of_parents(graph, nodes[i]), move.masks[move.chosen[i]]
        earlier, same = earlier | 1 << i, same and old[i] == new[i]
    if not same and draws[N_DRAWS - 1] * _count_orders(new, move.n_orders) >= _count_orders(old, move.n_orders):
        return
    changed = 0
    for i in range(size):
        child, f = nodes[i], move.chosen[i]
        if f != graph.family[child]:
            count_arc_steps(graph, child)
            graph.family[child], graph.values[child], graph.n_parents[child] = f, families.values[f], 0
            changed |= 1 << i
            for parent in families.parents[f]:
                if parent < len(graph.n_parents):  # The rest is padding.
                    graph.parents[child, graph.n_parents[child]] = parent
                    graph.n_parents[child] += 1
    for i in move.order[:size]:
        if changed & (1 << i | new[i]):
            put_last(graph, 1 << i)
            changed |= 1 << i
