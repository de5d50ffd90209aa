"""The parent sets that the search over orders has met: for each node, those that beat all their known subsets.

A set is a word with a bit for each of the node's candidates. Required parents are in every set, and have no bit.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...core.jit import boolean, inline, inner, signed
from ...engine.board import Board, SearchLimits, has

_MOST_CANDIDATES, _MOST_SETS = 63, 1024
_FIRST_CANDIDATES, _NEW_CANDIDATES = 16, 4  # How many of a family's best additions may become candidates.
_GRAIN = 2.0**-14  # Values are multiples of this, so that their sums are exact and ties are ties.
_LOWEST = -1e30  # It stands for −∞, which has no differences.


class Store(NamedTuple):
    """Node v has `n_sets[v]` sets, best first. The last is the empty one, which every order allows."""

    sets: np.ndarray
    values: np.ndarray  # The local score, plus the price of the arcs.
    explored: np.ndarray  # Whether the set's neighbours have been asked for.
    n_sets: np.ndarray
    candidates: np.ndarray
    n_candidates: np.ndarray
    number: np.ndarray  # [child, parent]: which candidate it is, or −1.
    related: np.ndarray  # Whether the order of two nodes matters.


def new_store(limits: SearchLimits) -> Store:
    n = len(limits.free)
    return Store(
        sets=np.empty((n, _MOST_SETS), np.int64),
        values=np.empty((n, _MOST_SETS)),
        explored=np.empty((n, _MOST_SETS), np.bool_),
        n_sets=np.zeros(n, np.int64),
        candidates=np.zeros((n, _MOST_CANDIDATES), np.int64),
        n_candidates=np.zeros(n, np.int64),
        number=np.full((n, n), -1, np.int8),
        related=limits.required | limits.required.T,
    )


def arcs_of(store: Store, members: np.ndarray) -> np.ndarray:
    """The free arcs of a graph, given each node's set."""
    children, numbers = (members[:, None] >> np.arange(_MOST_CANDIDATES) & 1).nonzero()
    arcs = np.zeros_like(store.related)
    arcs[children, store.candidates[children, numbers]] = True
    return arcs


@inline
def bit(store: Store, child: int, parent: int) -> int:
    number = store.number[child, parent]
    return signed(number >= 0) << (number & 63)


@inline
def first_within(store: Store, v: int, allowed: int, start: int) -> int:
    """The best of v's sets, from number `start` on, that has only allowed candidates."""
    sets, at = store.sets[v], np.uint64(start)
    while sets[at] & ~allowed:
        at += np.uint64(1)
    return signed(at)


@inner
def _enter(store: Store, v: int, members: int, value: float, explored: bool) -> None:
    sets, values, marks, n_sets = store.sets[v], store.values[v], store.explored[v], store.n_sets[v]
    value, at = np.floor(max(value, _LOWEST) / _GRAIN + 0.5) * _GRAIN, 0
    while at < n_sets and values[at] >= value:
        if sets[at] & ~members == 0:
            marks[at] |= explored and sets[at] == members
            return
        at += 1
    carried = members, value, explored
    for i in range(at, n_sets):  # The later sets move down, but for those that the new one makes useless.
        other = sets[i], values[i], marks[i]
        if other[0] & members != members:
            sets[at], values[at], marks[at] = carried
            carried, at = other, at + 1
    at = min(at, len(sets) - 1)
    sets[at], values[at], marks[at] = carried
    store.n_sets[v] = at + 1


@inner
def _nominate(store: Store, child: int, parent: int) -> bool:
    """Make `parent` a candidate, if there is room."""
    number = store.n_candidates[child]
    has_room = number < store.candidates.shape[1]
    if has_room:
        store.candidates[child, number], store.number[child, parent] = parent, number
        store.n_candidates[child] = number + 1
        store.related[child, parent] = store.related[parent, child] = True
    return has_room


@inner
def take_answer(store: Store, limits: SearchLimits, board: Board, slot: int) -> None:
    """Enter a slot's family, the sets with one parent fewer, and the better ones with one more."""
    v, size, parents, scores = board.child[slot], board.size[slot], board.parents[slot], board.scores[slot]
    members, own = signed(0), scores[v] + size * limits.log_arc
    for x in parents[:size]:
        members |= bit(store, v, x)
    is_first = store.n_sets[v] == 0
    known = -inf if is_first else store.values[v, first_within(store, v, members, signed(0))]
    least = max(own, known) + _GRAIN - (size + 1) * limits.log_arc if size < limits.max_parents else inf
    is_useful = is_first or own > known - _GRAIN
    for _ in range(_FIRST_CANDIDATES if is_first else _NEW_CANDIDATES):
        best, top = -1, least
        for x in range(len(scores)):
            if scores[x] > top and limits.free[v, x] and not has(parents, size, x):
                is_useful = True
                if store.number[v, x] < 0:
                    best, top = x, scores[x] + _GRAIN
        if best < 0:
            break
        _nominate(store, v, signed(best))
    for x in parents[:size]:
        if limits.free[v, x] and store.number[v, x] < 0 and not (is_useful and _nominate(store, v, x)):
            return
        members |= bit(store, v, x)
    _enter(store, v, members, own, boolean(True))
    for number in range(store.n_candidates[v]):
        score, present = scores[store.candidates[v, number]], members >> number & 1
        if present or score > least:
            _enter(store, v, members ^ 1 << number, score + (size + 1 - 2 * present) * limits.log_arc, boolean(False))


@inline
def is_member(store: Store, child: int, members: int, parent: int) -> bool:
    return bit(store, child, parent) & members != 0
