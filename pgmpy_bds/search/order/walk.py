"""Iterated local search over node orders, on the parent sets in the store.

Each node takes the best set that the order allows. A step moves one node to its best place (as in BOSS: Andrews et
al., 2023). A perturbation reverses two arcs, the nodes that it touched take steps, and the result stays unless it is
worse. On the way the walk notes a request for each node: of the node's unexplored sets, the one that it would have
in the best order that the walk has scored.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.board import SearchLimits
from ...jit.kernels import inline, inner, signed
from .store import Store, as_index, best_within, bit

# The rows of an order: the node at each place; and for each node its place, the set of its candidates that come
# before it, and the rank of its best set among those.
_NODE, _PLACE, _EARLIER, _RANK = range(4)
_CURRENT, _SAVED, BEST = range(3)  # Indices of `Walk.scores`.
_HEAD, _TAIL, _RANDOM = range(3)  # Indices of `Walk.counters`.
_PADDED = 16  # Arrays of 128 bytes keep two walks' busiest numbers out of one cache line.
_NOISY_STEPS = 3  # The most for each node, on average. With noise the queue might never run empty.


class Walk(NamedTuple):
    """The last four arrays serve a step of one node v. In gap g, v comes after the first g of its related nodes."""

    current: np.ndarray  # (4, nodes) The order.
    saved: np.ndarray  # (4, nodes) The order before a perturbation.
    best_sets: np.ndarray  # (nodes,) Each node's parents in the best graph.
    scores: np.ndarray  # (_PADDED,) The scores of those three.
    request: np.ndarray  # (nodes,) The rank of the set that the node wants explored, or −1.
    priority: np.ndarray  # (nodes,) The score of the order in which the node would have that set.
    queue: np.ndarray  # (nodes + 1,) A ring buffer of the nodes that may gain by a step.
    is_queued: np.ndarray  # (nodes,)
    counters: np.ndarray  # (_PADDED,) The ends of the queue, and the state of the random numbers.
    related: np.ndarray  # (nodes + 1,) The nodes related to v, in order. Node g lies between gaps g and g + 1.
    rank_in_gap: np.ndarray  # (nodes + 1,) The rank of v's set in each gap.
    rank_if_passed: np.ndarray  # (nodes + 1,) The rank of each related node's set, if v moves past it.
    gap_scores: np.ndarray  # (nodes + 1,) The network's score with v in each gap, up to a constant.


def new_walk(order: np.ndarray, seed: int) -> Walk:
    n = len(order)
    current, saved = np.zeros((2, 4, n), np.int64)
    current[_NODE], current[_PLACE, order] = order, np.arange(n)
    best_sets, request = np.zeros((2, n), np.int64)
    queue, related, in_gap, if_passed = np.zeros((4, n + 1), np.int64)
    scores, counters = np.full(_PADDED, -inf), np.zeros(_PADDED, np.int64)
    counters[_RANDOM] = seed
    gaps = related, in_gap, if_passed, np.empty(n + 1)
    return Walk(current, saved, best_sets, scores, request, np.empty(n), queue, np.zeros(n, np.bool_), counters, *gaps)


@inline
def uniform(walk: Walk) -> float:
    """A random number below 1: the upper half of Knuth's 64-bit linear congruential generator."""
    walk.counters[_RANDOM] = walk.counters[_RANDOM] * 6364136223846793005 + 1442695040888963407
    return (walk.counters[_RANDOM] >> 32 & 0xFFFFFFFF) * 2.0**-32


@inline
def parents_of(store: Store, walk: Walk, v: int) -> int:
    return store.sets[v, as_index(walk.current[_RANK, v])]


@inline
def _enqueue(walk: Walk, v: int) -> None:
    if not walk.is_queued[v]:
        tail = walk.counters[_TAIL]
        walk.is_queued[v], walk.queue[tail] = True, v
        walk.counters[_TAIL] = tail + 1 if tail < len(walk.is_queued) else 0


@inline
def _request(store: Store, walk: Walk, v: int, rank: int, priority: float) -> None:
    if (priority > walk.priority[v]) & (not store.explored[v, as_index(rank)]):  # One branch, seldom taken.
        walk.request[v], walk.priority[v] = rank, priority


@inner
def _choose_parents(store: Store, walk: Walk, v: int) -> None:
    """Give v its best set. If that changes, v and its old and new parents may gain by a step."""
    v = as_index(v)
    old, new = walk.current[_RANK, v], best_within(store, v, walk.current[_EARLIER, v], 0)
    if new != old:
        walk.current[_RANK, v] = new
        walk.scores[_CURRENT] += store.values[v, new] - store.values[v, old]
        parents, index = store.sets[v, new] | store.sets[v, old], 0
        while parents:
            if parents & 1:
                _enqueue(walk, store.candidates[v, index])
            parents, index = parents >> 1, index + 1
        _enqueue(walk, v)


@inner
def _move(store: Store, limits: SearchLimits, walk: Walk, v: int, goal: int) -> None:
    """Slide v to the place `goal`, or as far as the required arcs allow."""
    nodes, places, earlier = walk.current[_NODE], walk.current[_PLACE], walk.current[_EARLIER]
    v, place = as_index(v), places[v]
    direction = 1 if goal > place else -1
    while place != goal:
        u = as_index(nodes[place + direction])
        if store.related[v, u]:
            if limits.required[v, u] or limits.required[u, v]:
                break
            earlier[v] ^= bit(store, v, u)
            earlier[u] ^= bit(store, u, v)
            if bit(store, u, v) & (-1 if direction < 0 else parents_of(store, walk, u)):
                _choose_parents(store, walk, u)  # It has gained a candidate, or lost a parent.
        nodes[place], places[u], place = u, place, place + direction
    nodes[place], places[v] = v, place
    _choose_parents(store, walk, v)


@inline
def _list_related(store: Store, walk: Walk, v: int) -> tuple[int, int]:
    """Fill `walk.related`. Return its length, and the gap that v is in."""
    n_related = own_gap = 0
    is_related = store.related[v]
    for u in walk.current[_NODE]:  # Every node is written, and overwritten if unrelated: a branch would cost more.
        walk.related[np.uint64(n_related)] = u
        n_related += is_related[np.uint64(u)]
        own_gap = n_related if u == v else own_gap
    return n_related, own_gap


@inline
def _score_gaps(store: Store, walk: Walk, v: int, n_related: int, own_gap: int) -> None:
    """From the last gap to the first, v only loses candidates, so one pass over its sets serves all."""
    allowed, rank, others_score = -1, 0, 0.0
    walk.rank_in_gap[n_related], walk.gap_scores[n_related] = rank, store.values[v, rank]
    for gap in range(n_related - 1, -1, -1):
        u = as_index(walk.related[gap])
        allowed &= ~bit(store, v, u)
        rank = best_within(store, v, allowed, rank)
        if_passed = at_present = as_index(walk.current[_RANK, u])
        v_bit = bit(store, u, v)
        if v_bit and gap < own_gap:  # u would gain v as a candidate.
            if_passed = best_within(store, u, walk.current[_EARLIER, u] ^ v_bit, 0)
            others_score += store.values[u, if_passed] - store.values[u, at_present]
        elif v_bit & store.sets[u, at_present]:  # u would lose v as a parent.
            if_passed = best_within(store, u, walk.current[_EARLIER, u] ^ v_bit, at_present)
            others_score += store.values[u, at_present] - store.values[u, if_passed]
        walk.rank_in_gap[gap], walk.rank_if_passed[gap] = rank, if_passed
        walk.gap_scores[gap] = others_score + store.values[v, rank]


@inline
def _allowed_gaps(store: Store, limits: SearchLimits, walk: Walk, v: int, n_related: int) -> tuple[int, int]:
    """The first gap after v's required parents, and the last before its required children."""
    lowest, highest = 0, n_related
    for gap in range(n_related if store.has_required[v] else 0):
        if limits.required[v, walk.related[gap]]:
            lowest = gap + 1
        elif limits.required[walk.related[gap], v]:
            highest = min(highest, gap)
    return lowest, highest


@inline
def _step(store: Store, limits: SearchLimits, walk: Walk, v: int, noise: float) -> None:
    """Move v to its best gap, after adding up to `noise` to each. That lets it drift among orders that nearly tie."""
    n_related, own_gap = _list_related(store, walk, v)
    _score_gaps(store, walk, v, n_related, own_gap)
    offset, best_gap, best_score = walk.scores[_CURRENT] - walk.gap_scores[own_gap], own_gap, -inf
    (lowest, highest), best_beyond = _allowed_gaps(store, limits, walk, v, n_related), -inf
    for turn in range(lowest, highest + 1):  # From each end towards v, whose own gap comes last.
        gap = as_index(turn if turn < own_gap else highest + own_gap - turn)
        score = walk.gap_scores[gap]
        _request(store, walk, v, walk.rank_in_gap[gap], offset + score)
        if gap != own_gap:  # A passed node has its other set in every gap beyond it.
            passed, best_beyond = as_index(gap - (gap > own_gap)), score if gap == highest else max(best_beyond, score)
            _request(store, walk, as_index(walk.related[passed]), walk.rank_if_passed[passed], offset + best_beyond)
        if score + noise >= best_score:
            score += noise * uniform(walk)
            best_gap, best_score = (gap, score) if score >= best_score else (best_gap, best_score)
    if best_gap != own_gap or noise > 0:  # Go to any place in the gap. The nodes that v passes shift by one.
        places, n = walk.current[_PLACE], len(walk.is_queued)
        first = places[walk.related[best_gap - 1]] + (best_gap <= own_gap) if best_gap else 0
        last = places[walk.related[best_gap]] - (best_gap >= own_gap) if best_gap < n_related else n - 1
        _move(store, limits, walk, v, first + signed(uniform(walk) * (last - first + 1)))


@inner
def _empty_queue(store: Store, limits: SearchLimits, walk: Walk, noise: float, most_steps: int) -> int:
    """Let the queued nodes take steps, up to `most_steps` in all, and return how many they took."""
    n_steps, counters = 0, walk.counters
    while counters[_HEAD] != counters[_TAIL]:
        v = as_index(walk.queue[counters[_HEAD]])
        counters[_HEAD] = counters[_HEAD] + 1 if counters[_HEAD] < len(walk.is_queued) else 0
        if n_steps < most_steps:
            _step(store, limits, walk, v, noise)
            n_steps += 1
        walk.is_queued[v] = False
    return n_steps


@inline
def _reverse_an_arc(store: Store, limits: SearchLimits, walk: Walk, v: int) -> int:
    """Move v past one of its parents or children, or past any node if it has none. Return that node."""
    n, n_adjacent, parents = len(walk.is_queued), 0, parents_of(store, walk, v)
    for u in range(n):
        if store.related[v, u] and (bit(store, v, u) & parents or bit(store, u, v) & parents_of(store, walk, u)):
            walk.related[n_adjacent] = u
            n_adjacent += 1
    other = walk.related[signed(uniform(walk) * n_adjacent)] if n_adjacent else signed(uniform(walk) * n)
    _move(store, limits, walk, v, walk.current[_PLACE, other])
    return other


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        for v in range(source.shape[1]):
            target[row, v] = source[row, v]


@inner
def improve_order(store: Store, limits: SearchLimits, walk: Walk, n_steps: int, noise: float) -> None:
    """Catch up with the store, give every node a noisy step, and perturb until about `n_steps` are spent."""
    n, places, scores = len(walk.is_queued), walk.current[_PLACE], walk.scores
    scores[_CURRENT] = 0.0
    for v in range(n):
        earlier = 0
        for index in range(store.n_candidates[v]):
            earlier |= signed(places[store.candidates[v, index]] < places[v]) << index
        walk.current[_EARLIER, v], walk.current[_RANK, v] = earlier, best_within(store, v, earlier, 0)
        scores[_CURRENT] += store.values[v, walk.current[_RANK, v]]
        walk.request[v], walk.priority[v] = -1, -inf
        _enqueue(walk, v)
    n_steps -= _empty_queue(store, limits, walk, noise, _NOISY_STEPS * n)
    while n_steps > 0:
        _copy(walk.current, walk.saved)
        scores[_SAVED], v = scores[_CURRENT], signed(uniform(walk) * n)
        for _ in range(2):
            v = _reverse_an_arc(store, limits, walk, v)
        n_steps -= 1 + _empty_queue(store, limits, walk, 0.0, n)
        if scores[_CURRENT] < scores[_SAVED]:
            _copy(walk.saved, walk.current)
            scores[_CURRENT] = scores[_SAVED]
    for v in range(n):
        _request(store, walk, v, walk.current[_RANK, v], inf)  # A set in use is explored before any other.
        if scores[_CURRENT] > scores[BEST]:
            walk.best_sets[v] = parents_of(store, walk, v)
    scores[BEST] = max(scores[BEST], scores[_CURRENT])
