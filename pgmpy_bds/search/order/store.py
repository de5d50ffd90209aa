"""The parent sets that the search over orders has met: for each node, those that beat all their known subsets.

Each node has up to 63 candidate parents, and a set of them is an integer with one bit for each. Required parents are
in every set, and have no bit. A node's sets are sorted, best first, and a set's rank is its index among them.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, has
from ...jit.kernels import in_python, inline, inner, signed

_MOST_CANDIDATES, _MOST_SETS = 63, 1024  # The bits of an int64 below its sign; and a bound on memory.
# How many of a family's best additions may become candidates: in a node's first family, and in each later one.
_FIRST_CANDIDATES, _NEW_CANDIDATES = 16, 4
_PRECISION = 2.0**-14  # Values are multiples of this, so that their sums are exact and ties are ties.
_LOWEST = -1e30  # It stands for −∞, which has no differences.


class Store(NamedTuple):
    """The last of a node's sets is the empty one, which every order allows."""

    sets: np.ndarray  # (nodes, _MOST_SETS)
    values: np.ndarray  # (nodes, _MOST_SETS) The local score, plus the graph prior's price of the arcs.
    explored: np.ndarray  # (nodes, _MOST_SETS) Whether the set's one-parent changes have been requested.
    n_sets: np.ndarray  # (nodes,)
    candidates: np.ndarray  # (nodes, _MOST_CANDIDATES) The parent that each bit stands for.
    n_candidates: np.ndarray  # (nodes,)
    bit_index: np.ndarray  # (children, parents) The inverse of `candidates`, or −1 for any other parent.
    related: np.ndarray  # (nodes, nodes) Whether one is a candidate or required parent of the other.
    has_required: np.ndarray  # (nodes,) Whether a required arc begins or ends at the node.


def new_store(limits: SearchLimits) -> Store:
    n, required = len(limits.free), limits.required | limits.required.T
    return Store(
        sets=np.empty((n, _MOST_SETS), np.int64),
        values=np.empty((n, _MOST_SETS)),
        explored=np.empty((n, _MOST_SETS), np.bool_),
        n_sets=np.zeros(n, np.int64),
        candidates=np.zeros((n, _MOST_CANDIDATES), np.int64),
        n_candidates=np.zeros(n, np.int64),
        bit_index=np.full((n, n), -1, np.int8),
        related=required,
        has_required=required.any(axis=1),
    )


def arcs_of(store: Store, sets: np.ndarray) -> np.ndarray:
    """The free arcs of a graph, given each node's set."""
    children, indices = (sets[:, None] & 1 << np.arange(_MOST_CANDIDATES)).nonzero()
    arcs = np.zeros(store.related.shape, np.bool_)
    arcs[children, store.candidates[children, indices]] = True
    return arcs


@inline
@in_python(lambda number: int(number))
def as_index(number: int) -> int:
    """The same number. Knowing that it is not negative spares numba's test at each use, a tenth of a walk's time."""
    return number & 0x7FFFFFFF


@inline
def bit(store: Store, child: int, parent: int) -> int:
    """The set of this one parent, which is empty if it is no candidate."""
    index = store.bit_index[child, parent]
    return signed(index >= 0) << (index & 63)  # A shift by −1 is undefined.


@inline
def best_within(store: Store, v: int, allowed: int, first_rank: int) -> int:
    """The rank of v's best subset of `allowed`, which is known to be at least `first_rank`."""
    sets, rank = store.sets[v], np.uint64(first_rank)  # Unsigned, it spares numba's test for a negative index.
    while sets[rank] & ~allowed:
        rank += np.uint64(1)
    return as_index(signed(rank))


@inner
def _insert(store: Store, v: int, members: int, value: float, is_explored: bool) -> None:
    """Insert a set, unless one of its subsets is as good. Drop those of its supersets that are worse."""
    sets, values, explored, n_sets = store.sets[v], store.values[v], store.explored[v], store.n_sets[v]
    value, rank = np.floor(max(value, _LOWEST) / _PRECISION + 0.5) * _PRECISION, 0
    while rank < n_sets and values[rank] >= value:
        if sets[rank] & ~members == 0:
            explored[rank] |= is_explored and sets[rank] == members
            return
        rank += 1
    carried = members, value, is_explored
    for i in range(rank, n_sets):
        worse = sets[i], values[i], explored[i]
        if worse[0] & members != members:
            sets[rank], values[rank], explored[rank] = carried
            carried, rank = worse, rank + 1
    rank = min(rank, len(sets) - 1)  # In a full list, the empty set takes the place of the one before it.
    sets[rank], values[rank], explored[rank] = carried
    store.n_sets[v] = rank + 1


@inner
def _add_candidate(store: Store, child: int, parent: int) -> bool:
    """Return False if the child has no bit left."""
    index = store.n_candidates[child]
    fits = index < store.candidates.shape[1]
    if fits:
        store.candidates[child, index], store.bit_index[child, parent] = parent, index
        store.n_candidates[child] = index + 1
        store.related[child, parent] = store.related[parent, child] = True
    return fits


@inner
def insert_scores(store: Store, limits: SearchLimits, board: Board, slot: int) -> None:
    """Insert a slot's family, the sets with one parent fewer, and the better ones with one more."""
    v, size, parents, scores = board.child[slot], board.size[slot], board.parents[slot], board.scores[slot]
    members, value = 0, scores[v] + size * limits.log_arc
    for x in parents[:size]:
        members |= bit(store, v, x)
    is_first = store.n_sets[v] == 0
    best_subset = -inf if is_first else store.values[v, best_within(store, v, members, 0)]
    # The local score with which one more parent would beat this set and all its subsets.
    to_beat = max(value, best_subset) + _PRECISION - (size + 1) * limits.log_arc if size < limits.max_parents else inf
    is_useful = is_first or value > best_subset - _PRECISION
    for _ in range(_FIRST_CANDIDATES if is_first else _NEW_CANDIDATES):
        newcomer, highest = -1, to_beat
        for x in range(len(scores)):
            if scores[x] > highest and limits.free[v, x] and not has(parents, size, x):
                is_useful = True
                if store.bit_index[v, x] < 0:
                    newcomer, highest = x, scores[x] + _PRECISION
        if newcomer < 0:
            break
        _add_candidate(store, v, signed(newcomer))
    for x in parents[:size]:  # A parent that was tried at random gets a bit only if it led somewhere.
        if limits.free[v, x] and store.bit_index[v, x] < 0 and not (is_useful and _add_candidate(store, v, x)):
            return
        members |= bit(store, v, x)
    _insert(store, v, members, value, True)
    for index in range(store.n_candidates[v]):
        score, is_member = scores[store.candidates[v, index]], members >> index & 1
        if is_member or score > to_beat:
            new_size = size - 1 if is_member else size + 1
            _insert(store, v, members ^ 1 << index, score + new_size * limits.log_arc, False)
