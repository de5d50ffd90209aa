"""What one walk over orders keeps: its order, its best graph, its requests, its queue and its random numbers.

The *store* keeps each node's known sets of parents, best first, and a set's *rank* is its index there. A set is an
integer with one bit for each of the node's *candidate* parents. Two nodes are *related* if one is a candidate or a
required parent of the other. A *step* moves one node in the order. To *explore* a set is to score it with each parent
added or removed. Arrays are `padded` so that the threads of two walks share no cache line.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.padding import padded
from ...jit.kernels import inline, signed
from .store import Store, as_index

NO_REQUEST = -1

# The lines of an order, which is a (4, nodes) array.
NODE = 0  # The node at each place.
PLACE = 1  # The place of each node.
EARLIER = 2  # For each node, the set of its candidates that come before it.
RANK = 3  # For each node, the rank of its best set among those.

CURRENT, SAVED, BEST = range(3)  # Indices of `Walk.scores`.
_HEAD, _TAIL, _RANDOM = range(3)  # Indices of `Walk.counters`.

# Knuth's 64-bit linear congruential generator (MMIX).
_MULTIPLIER = 6364136223846793005
_INCREMENT = 1442695040888963407


class Gaps(NamedTuple):
    """Working space for a step of one node v.

    Only v's place among its related nodes bears on the score. In *gap* g, v comes after the first g of them. So
    related node g lies between the gaps g and g + 1.
    """

    related: np.ndarray  # (nodes + 1,) The nodes that are related to v, in order.
    rank: np.ndarray  # (nodes + 1,) The rank of v's set in each gap.
    rank_if_passed: np.ndarray  # (nodes + 1,) The rank of each related node's set, if v moves past that node.
    scores: np.ndarray  # (nodes + 1,) The network's score with v in each gap, up to a constant.


class Walk(NamedTuple):
    current: np.ndarray  # (4, nodes) The order.
    saved: np.ndarray  # (4, nodes) The order before a random change, to go back to if that proves worse.
    best_sets: np.ndarray  # (nodes,) Each node's parents in the best graph.
    scores: np.ndarray  # (3,) The scores of those three.
    request: np.ndarray  # (nodes,) The rank of the set that the node wants explored, or NO_REQUEST.
    priority: np.ndarray  # (nodes,) The score of the order in which the node would have that set.
    least_priority: np.ndarray  # (2,) What a request must beat if its set is unexplored, and if not: −∞ and +∞.
    queue: np.ndarray  # (nodes + 1,) A ring buffer of the nodes that may gain by a step.
    is_queued: np.ndarray  # (nodes,)
    counters: np.ndarray  # (3,) The ends of the queue, and the state of the random numbers.
    gaps: Gaps


def new_walk(order: np.ndarray, seed: int) -> Walk:
    """A walk that begins from `order`, which lists the nodes from first to last."""
    n_nodes = len(order)
    current = padded(4 * n_nodes, np.int64).reshape(4, n_nodes)
    current[NODE] = order
    current[PLACE, order] = np.arange(n_nodes)
    counters = padded(3, np.int64)
    counters[_RANDOM] = seed
    scores = padded(3)
    scores[:] = -inf
    return Walk(
        current=current,
        saved=padded(4 * n_nodes, np.int64).reshape(4, n_nodes),
        best_sets=padded(n_nodes, np.int64),
        scores=scores,
        request=padded(n_nodes, np.int64),
        priority=padded(n_nodes),
        least_priority=np.array([-inf, inf]),
        queue=padded(n_nodes + 1, np.int64),
        is_queued=padded(n_nodes, np.bool_),
        counters=counters,
        gaps=Gaps(
            related=padded(n_nodes + 1, np.int64),
            rank=padded(n_nodes + 1, np.int64),
            rank_if_passed=padded(n_nodes + 1, np.int64),
            scores=padded(n_nodes + 1),
        ),
    )


@inline
def uniform(walk: Walk) -> float:
    """A random number from 0 to below 1."""
    walk.counters[_RANDOM] = walk.counters[_RANDOM] * _MULTIPLIER + _INCREMENT
    upper_half = walk.counters[_RANDOM] >> 32 & 0xFFFFFFFF  # The lower bits are less random.
    return upper_half * 2.0**-32


@inline
def random_below(walk: Walk, n: int) -> int:
    """A random whole number from 0 to n − 1."""
    return signed(uniform(walk) * n)


@inline
def parents_of(store: Store, walk: Walk, v: int) -> int:
    """The set that v has in the current order."""
    return store.sets[v, as_index(walk.current[RANK, v])]  # `as_index` only tells numba that it is not negative.


@inline
def enqueue(walk: Walk, v: int) -> None:
    """Put v at the end of the queue, unless it is in it."""
    if not walk.is_queued[v]:
        tail = walk.counters[_TAIL]
        walk.is_queued[v] = True
        walk.queue[tail] = v
        walk.counters[_TAIL] = tail + 1 if tail + 1 < len(walk.queue) else 0


@inline
def has_queued(walk: Walk) -> bool:
    return walk.counters[_HEAD] != walk.counters[_TAIL]


@inline
def dequeue(walk: Walk) -> int:
    """Take the first node out of the queue. It cannot be queued again until the caller clears its `is_queued`."""
    head = walk.counters[_HEAD]
    walk.counters[_HEAD] = head + 1 if head + 1 < len(walk.queue) else 0
    return as_index(walk.queue[head])


@inline
def request(store: Store, walk: Walk, v: int, rank: int, priority: float) -> None:
    """Let v ask for one of its sets to be explored, unless that is done or v has a request of higher priority."""
    # One comparison, which seldom holds, is quicker than two that the processor cannot predict.
    to_beat = max(walk.priority[v], walk.least_priority[np.uint64(store.explored[v, as_index(rank)])])
    if priority > to_beat:
        walk.request[v] = rank
        walk.priority[v] = priority
