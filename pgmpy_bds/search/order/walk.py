"""One round of a walk: iterated local search over node orders, on the parent sets in the store.

A perturbation reverses two arcs, the nodes that it touched take steps, and the result stays unless it is worse.

The *store* keeps each node's known sets of parents, best first, and a set's *rank* is its index. A set is an integer
with one bit for each of the node's *candidate* parents, and `bit(store, child, parent)` is that bit, or 0.
`walk.current` has each node's PLACE, its EARLIER candidates as a set, and the RANK of its best set among those. A
*step* moves a node to its best place, after adding up to `noise` nats to each place's score, and queues the nodes that
this may help. A node *requests* a set to have it *explored*: scored with each parent added or removed.
"""

from math import inf

import numpy as np

from ...engine.board import SearchLimits
from ...jit.kernels import inline, inner, signed
from .state import (
    BEST,
    CURRENT,
    EARLIER,
    NO_REQUEST,
    PLACE,
    RANK,
    SAVED,
    Walk,
    dequeue,
    enqueue,
    has_queued,
    parents_of,
    random_below,
    request,
)
from .step import move, step
from .store import Store, best_within, bit

_NOISY_STEPS = 3  # The most for each node, on average. With noise the queue might never run empty.
_REVERSED_ARCS = 2  # In one perturbation.


@inner
def _empty_queue(store: Store, limits: SearchLimits, walk: Walk, noise: float, most_steps: int) -> int:
    """Let the queued nodes take steps, up to `most_steps` in all, and return how many they took."""
    n_steps = 0
    while has_queued(walk):
        v = dequeue(walk)
        if n_steps < most_steps:
            step(store, limits, walk, v, noise)
            n_steps += 1
        walk.is_queued[v] = False
    return n_steps


@inline
def _reverse_an_arc(store: Store, limits: SearchLimits, walk: Walk, v: int) -> int:
    """Move v past one of its parents or children, or past any node if it has none. Return that node."""
    n_nodes = len(walk.is_queued)
    parents = parents_of(store, walk, v)
    adjacent = walk.gaps.related  # A borrowed array, for v's parents and children.
    n_adjacent = 0
    for u in range(n_nodes):
        if store.related[v, u]:  # One is a candidate or a required parent of the other.
            is_parent = bit(store, v, u) & parents
            is_child = bit(store, u, v) & parents_of(store, walk, u)
            if is_parent or is_child:
                adjacent[n_adjacent] = u
                n_adjacent += 1
    other = adjacent[random_below(walk, n_adjacent)] if n_adjacent else random_below(walk, n_nodes)
    move(store, limits, walk, v, walk.current[PLACE, other])
    return other


@inline
def _copy_order(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        for v in range(source.shape[1]):
            target[row, v] = source[row, v]


@inline
def _begin_round(store: Store, walk: Walk) -> None:
    """The store has new candidates and sets: choose every node's set anew, forget the requests, and queue all nodes."""
    places = walk.current[PLACE]
    walk.scores[CURRENT] = 0.0
    for v in range(len(places)):
        earlier = 0
        for index in range(store.n_candidates[v]):
            comes_before = places[store.candidates[v, index]] < places[v]
            earlier |= signed(comes_before) << index
        rank = best_within(store, v, earlier, 0)
        walk.current[EARLIER, v] = earlier
        walk.current[RANK, v] = rank
        walk.scores[CURRENT] += store.values[v, rank]
        walk.request[v] = NO_REQUEST
        walk.priority[v] = -inf
        enqueue(walk, v)


@inner
def improve_order(store: Store, limits: SearchLimits, walk: Walk, n_steps: int, noise: float) -> None:
    """Give every node a noisy step, and then perturb the order until about `n_steps` are spent."""
    n_nodes = len(walk.is_queued)
    scores = walk.scores
    _begin_round(store, walk)
    n_steps -= _empty_queue(store, limits, walk, noise, _NOISY_STEPS * n_nodes)

    while n_steps > 0:
        _copy_order(walk.current, walk.saved)
        scores[SAVED] = scores[CURRENT]
        v = random_below(walk, n_nodes)
        for _ in range(_REVERSED_ARCS):
            v = _reverse_an_arc(store, limits, walk, v)
        n_steps -= 1 + _empty_queue(store, limits, walk, 0.0, n_nodes)  # The perturbation counts as a step.
        if scores[CURRENT] < scores[SAVED]:
            _copy_order(walk.saved, walk.current)
            scores[CURRENT] = scores[SAVED]

    for v in range(n_nodes):
        request(store, walk, v, walk.current[RANK, v], inf)  # A set in use is explored before any other.
    if scores[CURRENT] > scores[BEST]:
        scores[BEST] = scores[CURRENT]
        for v in range(n_nodes):
            walk.best_sets[v] = parents_of(store, walk, v)
