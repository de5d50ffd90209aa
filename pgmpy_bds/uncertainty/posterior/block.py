"""The large move: new listed families for a block of nodes, all at once (after Goudie and Mukherjee, 2016).

With the rest of the graph fixed, a family matters to acyclicity only by its mask: the nodes of the block that its
parents descend from. So the block is a small problem of its own, which is summed over its orders. Those favour a
graph by the number of orders that it fits, and a Metropolis test takes exactly that favour back.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...core.jit import inline, inner, signed
from .families import Families
from .graph import Graph, leave, mark, put_last, reaching
from .wide import ONE, ZERO, plus, plus_smaller, share, times

MOST_NODES = 8
N_DRAWS = 2 * MOST_NODES + 1
_NEGLIGIBLE = 20.0  # Nats below a family that is always possible.


class Block(NamedTuple):
    """Room for one move. Node i of the block is bit i of a set."""

    masks: np.ndarray  # One for each listed family.
    ends: np.ndarray  # Where each node's list stops to matter.
    within: np.ndarray  # [i, U]: the weight of the node's families whose masks lie in U, wide.
    orders: np.ndarray  # The weight of all orders of each set, wide.
    ways: np.ndarray
    sequence: np.ndarray  # The order drawn.
    chosen: np.ndarray
    needs: np.ndarray  # The masks of the present families, and those of the chosen ones.


def new_block(families: Families) -> Block:
    ends, sequence, chosen = np.zeros((3, MOST_NODES), np.int64)
    within, orders = np.empty((MOST_NODES, 1 << MOST_NODES), np.complex128), np.empty(1 << MOST_NODES, np.complex128)
    masks, needs = np.zeros(len(families.values), np.uint16), np.zeros((2, MOST_NODES), np.int64)
    return Block(masks, ends, within, orders, np.empty(len(orders), np.int64), sequence, chosen, needs)


@inner
def weigh(families: Families, graph: Graph, nodes: np.ndarray, block: Block) -> None:
    """Find the masks and the sums of the block `nodes`."""
    mark(graph, nodes)
    n_sets = 1 << len(nodes)
    for i in range(len(nodes)):
        within, width, least = block.within[i], families.widths[nodes[i]], -inf
        for subset in range(n_sets):
            within[subset] = ZERO
        f, last = np.uint64(families.starts[nodes[i]]), np.uint64(families.starts[nodes[i] + 1])
        while f < last and families.values[f] > least:
            mask = np.uint16(0)
            for p in range(width):
                mask |= graph.marks[families.parents[f, p]]
            block.masks[f] = mask
            if not mask >> i & 1:
                within[mask] = plus_smaller(within[mask], families.weights[f])
            if not mask and least == -inf:
                least = families.values[f] - _NEGLIGIBLE
            f += np.uint64(1)
        block.ends[i] = f
        for j in range(len(nodes)):
            both = np.uint64(1 << i | 1 << j)
            members = np.uint64(0 if j != i else n_sets)
            while members < np.uint64(n_sets):  # Each set that has neither i nor j.
                larger = members | np.uint64(1 << j)
                within[larger] = plus(within[larger], within[members])
                members = (members | both) + np.uint64(1) & ~both


@inline
def descendants(graph: Graph, nodes: np.ndarray) -> int:
    """The first node of a weighed block, and those of the block that descend from it."""
    below, before = 1, 0
    while below != before:
        before = below
        for i in range(1, len(nodes)):
            below |= (reaching(graph, nodes[i]) & below > 0) << i
    return below


@inline
def _draw_order(block: Block, size: int, draws: np.ndarray) -> None:
    orders, within = block.orders, block.within
    orders[0] = ONE
    for members in range(1, 1 << size):
        orders[members] = ZERO
    for members in range(1 << size):
        for i in range(size):
            if not members >> i & 1:
                larger = np.uint64(members | 1 << i)
                orders[larger] = plus(orders[larger], times(orders[members], within[i, members]))
    members = (1 << size) - 1
    for place in range(size - 1, -1, -1):
        left = draws[place]
        for i in range(size):
            if members >> i & 1 and left >= 0:
                chance = share(times(orders[members ^ 1 << i], within[i, members ^ 1 << i]), orders[members])
                if chance > 0:
                    block.sequence[place], left = i, left - chance
        members ^= 1 << block.sequence[place]


@inline
def _draw_family(families: Families, block: Block, first: int, i: int, earlier: int, left: float) -> int:
    chosen = first
    for f in range(first, block.ends[i]):
        if not signed(block.masks[f]) & ~earlier:
            chosen, left = f, left - share(families.weights[f], block.within[i, earlier])
            if left < 0:
                break
    return chosen


@inner
def _count_orders(needs: np.ndarray, ways: np.ndarray) -> int:
    """How many orders put each node after those that it needs."""
    n_sets = 1 << len(needs)
    for members in range(n_sets):
        ways[members] = members == 0
    for members in range(n_sets):
        for i in range(len(needs) if ways[members] else 0):
            if not (members >> i & 1 or needs[i] & ~members):
                ways[members | 1 << i] += ways[members]
    return ways[n_sets - 1]


@inner
def redraw(families: Families, graph: Graph, nodes: np.ndarray, block: Block, draws: np.ndarray) -> None:
    """Make the move on `nodes`, which hold listed families and have been weighed."""
    size, earlier, same = len(nodes), signed(0), True
    old, new = block.needs[0, :size], block.needs[1, :size]
    _draw_order(block, size, draws)
    for i in block.sequence[:size]:
        block.chosen[i] = _draw_family(families, block, families.starts[nodes[i]], i, earlier, draws[MOST_NODES + i])
        old[i], new[i] = reaching(graph, nodes[i]), block.masks[block.chosen[i]]
        earlier, same = earlier | 1 << i, same and old[i] == new[i]
    if not same and draws[N_DRAWS - 1] * _count_orders(new, block.ways) >= _count_orders(old, block.ways):
        return
    changed = 0
    for i in range(size):
        child, f = nodes[i], block.chosen[i]
        if f != graph.family[child]:
            leave(graph, child)
            graph.family[child], graph.values[child], graph.sizes[child] = f, families.values[f], 0
            changed |= 1 << i
            for parent in families.parents[f]:
                if parent < len(graph.sizes):
                    graph.parents[child, graph.sizes[child]] = parent
                    graph.sizes[child] += 1
    for i in block.sequence[:size]:
        if changed & (1 << i | new[i]):
            put_last(graph, 1 << i)
            changed |= 1 << i
