"""Iterated local search over node orders, on the parent sets in the store.

Each node takes the best set that the order allows. A step moves one node to its best place (as in BOSS: Andrews et
al., 2023). A kick turns two arcs round, the nodes that it touched take steps, and the result stays unless it is worse.
On the way each node notes a wish: its unexplored set in the best order that the walk has weighed.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...core.jit import inline, inner, signed
from ...engine.board import SearchLimits
from .store import Store, bit, first_within, is_member

_ORDER, _PLACE, _BEFORE, _PICK = range(4)
_HEAD, _TAIL, _DICE = range(3)
_NOW, _SAVED, BEST = range(3)


class Walk(NamedTuple):
    # Four lines: the order; each node's place; which of its candidates come before it; and the number of its set.
    now: np.ndarray
    saved: np.ndarray
    best: np.ndarray  # Each node's set in the best graph.
    totals: np.ndarray  # The scores of these three.
    wish: np.ndarray  # The number of a set, or −1.
    merit: np.ndarray  # The score of the order that called for it.
    queue: np.ndarray  # A ring of the nodes that may want to move.
    queued: np.ndarray
    counters: np.ndarray
    # For a node v, the related nodes in order. In gap g it follows the first g of them, has the set `mine[g]`, and
    # the network has `gain[g]`, up to a constant. If v passes node g, that has the set `theirs[g]`.
    near: np.ndarray
    mine: np.ndarray
    theirs: np.ndarray
    gain: np.ndarray


def new_walk(order: np.ndarray, seed: int) -> Walk:
    n = len(order)
    now, saved = np.zeros((2, 4, n), np.int64)
    now[_ORDER], now[_PLACE, order] = order, np.arange(n)
    best, wish, queue, near, mine, theirs = np.zeros((6, n + 1), np.int64)
    # The spare room keeps two walks' busiest numbers out of one cache line.
    totals, counters = np.full(16, -inf), np.full(16, seed, np.int64)
    counters[_HEAD] = counters[_TAIL] = 0
    merit, queued, gain = np.empty(n), np.zeros(n, np.bool_), np.empty(n + 1)
    return Walk(now, saved, best[:n], totals, wish, merit, queue, queued, counters, near, mine, theirs, gain)


@inline
def roll(walk: Walk) -> float:
    """A uniform number below 1, from Knuth's linear congruential generator."""
    walk.counters[_DICE] = walk.counters[_DICE] * 6364136223846793005 + 1442695040888963407
    return (walk.counters[_DICE] >> 32 & 0xFFFFFFFF) * 2.0**-32


@inline
def members_of(store: Store, walk: Walk, v: int) -> int:
    return store.sets[v, walk.now[_PICK, v]]


@inline
def _enqueue(walk: Walk, v: int) -> None:
    if not walk.queued[v]:
        tail = walk.counters[_TAIL]
        walk.queued[v], walk.queue[tail], walk.counters[_TAIL] = True, v, tail + 1 if tail < len(walk.queued) else 0


@inline
def _wish(store: Store, walk: Walk, v: int, number: int, merit: float) -> None:
    if merit > walk.merit[v] and not store.explored[v, number]:
        walk.wish[v], walk.merit[v] = number, merit


@inner
def _pick(store: Store, walk: Walk, v: int) -> None:
    """Give v its best set. If that is new, all concerned may want to move."""
    old, new = walk.now[_PICK, v], first_within(store, v, walk.now[_BEFORE, v], signed(0))
    if new != old:
        walk.now[_PICK, v] = new
        walk.totals[_NOW] += store.values[v, new] - store.values[v, old]
        concerned, number = store.sets[v, new] | store.sets[v, old], 0
        while concerned:
            if concerned & 1:
                _enqueue(walk, store.candidates[v, number])
            concerned, number = concerned >> 1, number + 1
        _enqueue(walk, v)


@inner
def _move(store: Store, limits: SearchLimits, walk: Walk, v: int, goal: int) -> None:
    """Slide v to the place `goal`, or as far as the required arcs allow."""
    order, place, before = walk.now[_ORDER], walk.now[_PLACE], walk.now[_BEFORE]
    at = place[v]
    step = 1 if goal > at else -1
    while at != goal:
        u = order[at + step]
        if store.related[v, u]:
            if limits.required[v, u] or limits.required[u, v]:
                break
            before[v] ^= bit(store, v, u)
            before[u] ^= bit(store, u, v)
            if bit(store, u, v) and (step < 0 or is_member(store, u, members_of(store, walk, u), v)):
                _pick(store, walk, u)
        order[at], place[u], at = u, at, at + step
    order[at], place[v] = v, at
    _pick(store, walk, v)


@inline
def _line_up(store: Store, walk: Walk, v: int) -> tuple[int, int]:
    """Fill `near`. Return its length, and the gap that v is in."""
    n_near = home = 0
    related = store.related[v]
    for u in walk.now[_ORDER]:
        walk.near[np.uint64(n_near)] = u
        n_near += related[np.uint64(u)]
        home = n_near if u == v else home
    return n_near, home


@inline
def _weigh_gaps(store: Store, walk: Walk, v: int, n_near: int, home: int) -> None:
    """From the last gap to the first, v only loses candidates, so one pass over its sets serves all."""
    allowed, mine, others = signed(-1), signed(0), 0.0
    walk.mine[n_near], walk.gain[n_near] = mine, store.values[v, mine]
    for g in range(n_near - 1, -1, -1):
        u = walk.near[g]
        allowed &= ~bit(store, v, u)
        mine = first_within(store, v, allowed, mine)
        theirs = old = walk.now[_PICK, u]
        change = bit(store, u, v)
        if change and g < home:
            theirs = first_within(store, u, walk.now[_BEFORE, u] ^ change, signed(0))
            others += store.values[u, theirs] - store.values[u, old]
        elif change & store.sets[u, old]:
            theirs = first_within(store, u, walk.now[_BEFORE, u] ^ change, old)
            others += store.values[u, old] - store.values[u, theirs]
        walk.mine[g], walk.theirs[g], walk.gain[g] = mine, theirs, others + store.values[v, mine]


@inner
def _step(store: Store, limits: SearchLimits, walk: Walk, v: int, noise: float) -> None:
    """Move v to its best gap, after adding up to `noise` to each. That lets it drift among orders that nearly tie."""
    n_near, home = _line_up(store, walk, v)
    _weigh_gaps(store, walk, v, n_near, home)
    base, best, top = walk.totals[_NOW] - walk.gain[home], home, -inf
    for side in (-1, 1):
        end = home
        while 0 <= end + side <= n_near:
            u = walk.near[min(end, end + side)]
            if limits.required[v, u] or (side > 0 and limits.required[u, v]):
                break
            end += side
        beyond = -inf
        for g in range(end, home - (side > 0), -side):  # The gap at home has its turn on the second side.
            gain = walk.gain[g]
            beyond = max(beyond, gain)
            _wish(store, walk, v, walk.mine[g], base + gain)
            if g != home:
                passed = g - (side > 0)
                _wish(store, walk, walk.near[passed], walk.theirs[passed], base + beyond)
            if gain + noise >= top:
                gain += noise * roll(walk)
                best, top = (g, gain) if gain >= top else (best, top)
    if best != home or noise > 0:
        first = walk.now[_PLACE, walk.near[best - 1]] + (best <= home) if best else 0
        last = walk.now[_PLACE, walk.near[best]] - (best >= home) if best < n_near else len(walk.queued) - 1
        _move(store, limits, walk, v, first + signed(roll(walk) * (last - first + 1)))


@inner
def _settle(store: Store, limits: SearchLimits, walk: Walk, noise: float, most: int) -> int:
    """Empty the queue, with steps for the first `most` nodes. Return the number of steps."""
    n_steps, counters = 0, walk.counters
    while counters[_HEAD] != counters[_TAIL]:
        v = walk.queue[counters[_HEAD]]
        counters[_HEAD] = counters[_HEAD] + 1 if counters[_HEAD] < len(walk.queued) else 0
        if n_steps < most:
            _step(store, limits, walk, v, noise)
            n_steps += 1
        walk.queued[v] = False
    return n_steps


@inline
def _push(store: Store, limits: SearchLimits, walk: Walk, v: int) -> int:
    """Move v past one of its neighbours in the graph, or past any node if it has none. Return that node."""
    n, n_neighbours, members = len(walk.queued), 0, members_of(store, walk, v)
    for u in range(n):
        if store.related[v, u] and (
            is_member(store, v, members, u) or is_member(store, u, members_of(store, walk, u), v)
        ):
            walk.near[n_neighbours] = u
            n_neighbours += 1
    other = walk.near[signed(roll(walk) * n_neighbours)] if n_neighbours else signed(roll(walk) * n)
    _move(store, limits, walk, v, walk.now[_PLACE, other])
    return other


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for line in range(len(source)):
        for v in range(source.shape[1]):
            target[line, v] = source[line, v]


@inner
def wander(store: Store, limits: SearchLimits, walk: Walk, n_steps: int, noise: float) -> None:
    """Catch up with the store, give every node a noisy step, and kick until about `n_steps` are spent."""
    n, place, totals = len(walk.queued), walk.now[_PLACE], walk.totals
    totals[_NOW] = 0.0
    for v in range(n):
        before = signed(0)
        for number in range(store.n_candidates[v]):
            before |= signed(place[store.candidates[v, number]] < place[v]) << number
        walk.now[_BEFORE, v], walk.now[_PICK, v] = before, first_within(store, v, before, signed(0))
        totals[_NOW] += store.values[v, walk.now[_PICK, v]]
        walk.wish[v], walk.merit[v] = -1, -inf
        _enqueue(walk, v)
    n_steps -= _settle(store, limits, walk, noise, 3 * n)
    while n_steps > 0:
        _copy(walk.now, walk.saved)
        totals[_SAVED], v = totals[_NOW], signed(roll(walk) * n)
        for _ in range(2):
            v = _push(store, limits, walk, v)
        n_steps -= 1 + _settle(store, limits, walk, np.float64(0), n)
        if totals[_NOW] < totals[_SAVED]:
            _copy(walk.saved, walk.now)
            totals[_NOW] = totals[_SAVED]
    for v in range(n):
        _wish(store, walk, v, walk.now[_PICK, v], inf)
        if totals[_NOW] > totals[BEST]:
            walk.best[v] = members_of(store, walk, v)
    totals[BEST] = max(totals[BEST], totals[_NOW])
