"""The large move: new listed families for a block of nodes, all at once (after Goudie and Mukherjee, 2016).

With the rest of the graph fixed, a family matters to acyclicity only by its mask: the nodes of the block that its
parents descend from. So the block is a small problem of its own, which is summed over its orders. Those favour a
graph by the number of orders that it fits, and a Metropolis test takes exactly that favour back.

Each node has a *list* of likely families, heaviest first, with the indices `starts[v]` to `starts[v + 1]` − 1. A
family's *value* is its local score plus its arcs' log prior, and its *weight* is exp(value). Weights are *wide* numbers
(`wide.py`), which cannot overflow, and `share` divides two of them. `find_masks` sets `graph.masks`: for each node, the
block's nodes that reach it by paths outside the block. A node of the block has its own bit alone.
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

    masks: np.ndarray  # (families,) The union of the masks of the family's parents.
    ends: np.ndarray  # (MOST_NODES,) The index of each node's first negligible family.
    within: np.ndarray  # (MOST_NODES, subsets) The weight of the node's families whose masks lie in the subset, wide.
    order_weights: np.ndarray  # (subsets,) The weight of all orders of the subset, wide.
    n_orders: np.ndarray  # (subsets,) For `_count_orders`.
    order: np.ndarray  # (MOST_NODES,) The order drawn.
    chosen: np.ndarray  # (MOST_NODES,) The families drawn.
    old_masks: np.ndarray  # (MOST_NODES,) Those of the present families.
    new_masks: np.ndarray  # (MOST_NODES,) Those of the families drawn.


def new_block_move(families: Families) -> BlockMove:
    n_subsets = 1 << MOST_NODES
    return BlockMove(
        masks=np.zeros(len(families.values), np.uint16),
        ends=np.zeros(MOST_NODES, np.int64),
        within=np.empty((MOST_NODES, n_subsets), np.complex128),
        order_weights=np.empty(n_subsets, np.complex128),
        n_orders=np.empty(n_subsets, np.int64),
        order=np.zeros(MOST_NODES, np.int64),
        chosen=np.zeros(MOST_NODES, np.int64),
        old_masks=np.zeros(MOST_NODES, np.int64),
        new_masks=np.zeros(MOST_NODES, np.int64),
    )


@inner
def sum_weights(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove) -> None:
    """Set `masks`, `ends` and `within` for the block `nodes`. Unsigned indices spare numba's test for negative ones."""
    find_masks(graph, nodes)
    n_subsets = 1 << len(nodes)
    for i in range(len(nodes)):
        within = move.within[i]
        for subset in range(n_subsets):
            within[subset] = ZERO

        # 1. Add each family's weight at its own mask, from the heaviest on.
        most_parents = families.most_parents[nodes[i]]
        f = np.uint64(families.starts[nodes[i]])
        end = np.uint64(families.starts[nodes[i] + 1])
        least_value = -inf
        while f < end and families.values[f] > least_value:
            mask = np.uint16(0)
            for p in range(most_parents):  # A shorter family's padding has the mask 0.
                mask |= graph.masks[families.parents[f, p]]
            move.masks[f] = mask
            if not (mask >> i) & 1:  # Otherwise a parent descends from the node itself.
                within[mask] = plus_smaller(within[mask], families.weights[f])
            if not mask and least_value == -inf:  # This family is possible in every order of the block.
                least_value = families.values[f] - _NEGLIGIBLE
            f += np.uint64(1)
        move.ends[i] = f

        # 2. Add each subset's weight to its supersets, one other node j at a time.
        for j in range(len(nodes)):
            if j == i:
                continue
            both = np.uint64((1 << i) | (1 << j))
            smaller = np.uint64(0)
            while smaller < np.uint64(n_subsets):
                larger = smaller | np.uint64(1 << j)
                within[larger] = plus(within[larger], within[smaller])
                smaller = ((smaller | both) + np.uint64(1)) & ~both  # The next subset that has neither i nor j.


@inline
def descendants(graph: Graph, nodes: np.ndarray) -> int:
    """After `find_masks`: the subset of the block's first node, and of those that descend from it."""
    found = 1
    found_before = 0
    while found != found_before:
        found_before = found
        for i in range(1, len(nodes)):
            if mask_of_parents(graph, nodes[i]) & found:
                found |= 1 << i
    return found


@inline
def _draw_order(move: BlockMove, size: int, draws: np.ndarray) -> None:
    """Sum over the orders of each subset, and then draw `move.order` from the last node to the first."""
    totals = move.order_weights
    within = move.within
    for subset in range(1 << size):
        totals[subset] = ZERO if subset else ONE
    for subset in range(1 << size):
        for i in range(size):
            if not (subset >> i) & 1:
                larger = np.uint64(subset | (1 << i))
                totals[larger] = plus(totals[larger], times(totals[subset], within[i, subset]))
    unplaced = (1 << size) - 1
    for place in range(size - 1, -1, -1):
        left = draws[place]  # The node whose probability takes this below 0 is drawn.
        for i in range(size):
            if (unplaced >> i) & 1 and left >= 0:
                earlier = unplaced ^ (1 << i)
                probability = share(times(totals[earlier], within[i, earlier]), totals[unplaced])
                if probability > 0:
                    move.order[place] = i
                    left -= probability
        unplaced ^= 1 << move.order[place]


@inline
def _draw_family(families: Families, move: BlockMove, first: int, i: int, earlier: int, left: float) -> int:
    """One of node i's families whose masks lie in `earlier`, by their weights.

    Its list begins at `first`. `left` is a uniform number, and the family that takes it below 0 is drawn.
    """
    chosen = first
    for f in range(first, move.ends[i]):
        if not signed(move.masks[f]) & ~earlier:
            chosen = f
            left -= share(families.weights[f], move.within[i, earlier])
            if left < 0:
                break
    return chosen


@inner
def _count_orders(masks: np.ndarray, n_orders: np.ndarray) -> int:
    """How many orders put each node after the nodes in its mask. `n_orders` is working space, for each subset."""
    n_subsets = 1 << len(masks)
    for subset in range(n_subsets):
        n_orders[subset] = 0
    n_orders[0] = 1
    for subset in range(n_subsets):
        if n_orders[subset]:
            for i in range(len(masks)):
                may_come_next = not (subset >> i) & 1 and not masks[i] & ~subset
                if may_come_next:
                    n_orders[subset | (1 << i)] += n_orders[subset]
    return n_orders[n_subsets - 1]


@inner
def move_block(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove, draws: np.ndarray) -> None:
    """Make the move on `nodes`, which hold listed families and have been through `sum_weights`.

    `draws` has `N_DRAWS` uniform numbers, or more.
    """
    size = len(nodes)
    old_masks = move.old_masks[:size]
    new_masks = move.new_masks[:size]

    # 1. Draw an order, and for each node a family that fits it.
    _draw_order(move, size, draws)
    earlier = 0
    have_masks_changed = False
    for i in move.order[:size]:
        move.chosen[i] = _draw_family(families, move, families.starts[nodes[i]], i, earlier, draws[MOST_NODES + i])
        old_masks[i] = mask_of_parents(graph, nodes[i])
        new_masks[i] = move.masks[move.chosen[i]]
        have_masks_changed |= old_masks[i] != new_masks[i]
        earlier |= 1 << i

    # 2. Accept them with the probability (orders that fit the old families) / (orders that fit the new ones).
    if have_masks_changed:
        n_old_orders = _count_orders(old_masks, move.n_orders)
        n_new_orders = _count_orders(new_masks, move.n_orders)
        if draws[N_DRAWS - 1] * n_new_orders >= n_old_orders:
            return

    # 3. Change the families, and then mend the graph's order for those nodes and all that now descend from them.
    changed = 0
    for i in range(size):
        if move.chosen[i] != graph.family[nodes[i]]:
            _take_family(families, graph, nodes[i], move.chosen[i])
            changed |= 1 << i
    for i in move.order[:size]:
        if changed & ((1 << i) | new_masks[i]):
            put_last(graph, 1 << i)  # Move the nodes whose masks have this bit to the end of the order.
            changed |= 1 << i


@inline
def _take_family(families: Families, graph: Graph, child: int, f: int) -> None:
    """Give a node the parents of the listed family f."""
    count_arc_steps(graph, child)  # Record how long the old arcs have lasted.
    graph.family[child] = f
    graph.values[child] = families.values[f]
    n_parents = 0
    for parent in families.parents[f]:
        if parent < len(graph.n_parents):  # The rest is padding.
            graph.parents[child, n_parents] = parent
            n_parents += 1
    graph.n_parents[child] = n_parents
