"""The parent sets that the search over orders has met: for each node, those that beat all their known subsets.

Each node has up to 63 *candidate* parents, and a set of them is an integer with one bit for each. Required parents are
in every set, and have no bit. A node's sets are sorted, best first, and a set's *rank* is its index among them. A set
is *explored* once all its neighbours, with one parent more or less, have been scored.

On the board, `scores[slot, x]` is the score of a slot's family with the parent x added or removed, and `scores[slot,
child]` is its own.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, has
from ...jit.kernels import in_python, inline, inner, signed

_MOST_CANDIDATES = 63  # The bits of an int64 below its sign.
_MOST_SETS = 1024  # For each node. This bounds the memory.
# How many of a family's best additions may become candidates: in a node's first family, and in each later one.
_FIRST_CANDIDATES = 16
_NEW_CANDIDATES = 4
_PRECISION = 2.0**-14  # Values are multiples of this, so that their sums are exact and ties are ties.
_LOWEST = -1e30  # It stands for −∞, since the difference of two infinities is NaN.
_NO_BIT = -1
_NOBODY = -1


class Store(NamedTuple):
    """Each node's sets. The last of them is the empty one, which every order allows."""

    sets: np.ndarray  # (nodes, _MOST_SETS)
    values: np.ndarray  # (nodes, _MOST_SETS) The local score, plus the log prior of the arcs.
    explored: np.ndarray  # (nodes, _MOST_SETS) Whether the set's neighbours have been requested.
    n_sets: np.ndarray  # (nodes,)
    candidates: np.ndarray  # (nodes, _MOST_CANDIDATES) The parent that each bit stands for.
    n_candidates: np.ndarray  # (nodes,)
    bit_index: np.ndarray  # (children, parents) The inverse of `candidates`, or _NO_BIT for any other parent.
    related: np.ndarray  # (nodes, nodes) Whether one is a candidate or required parent of the other.
    has_required: np.ndarray  # (nodes,) Whether a required arc begins or ends at the node.


def new_store(limits: SearchLimits) -> Store:
    """A store without sets or candidates."""
    n_nodes = len(limits.free)
    must_be_joined = limits.required | limits.required.T
    return Store(
        sets=np.empty((n_nodes, _MOST_SETS), np.int64),
        values=np.empty((n_nodes, _MOST_SETS)),
        explored=np.empty((n_nodes, _MOST_SETS), np.bool_),
        n_sets=np.zeros(n_nodes, np.int64),
        candidates=np.zeros((n_nodes, _MOST_CANDIDATES), np.int64),
        n_candidates=np.zeros(n_nodes, np.int64),
        bit_index=np.full((n_nodes, n_nodes), _NO_BIT, np.int8),
        related=must_be_joined,
        has_required=must_be_joined.any(axis=1),
    )


def arcs_of(store: Store, sets: np.ndarray) -> np.ndarray:
    """The free arcs of a graph, as a (children, parents) matrix, given each node's set."""
    bits = 1 << np.arange(_MOST_CANDIDATES)
    children, indices = (sets[:, None] & bits).nonzero()
    arcs = np.zeros(store.related.shape, np.bool_)
    arcs[children, store.candidates[children, indices]] = True
    return arcs


@inline
@in_python(lambda number: int(number))
def as_index(number: int) -> int:
    """The same number. Knowing that it is not negative spares numba's test at each use, a tenth of a walk's time."""
    return number & 0x7FFFFFFF  # The low 31 bits, which hold any index.


@inline
def bit(store: Store, child: int, parent: int) -> int:
    """The set of this one parent, which is empty if it is no candidate."""
    index = store.bit_index[child, parent]
    return signed(index >= 0) << (index & 63)  # 0 for _NO_BIT, and the mask keeps that shift defined.


@inline
def best_within(store: Store, v: int, allowed: int, first_rank: int) -> int:
    """The rank of v's best subset of `allowed`, which is known to be at least `first_rank`."""
    sets = store.sets[v]
    rank = np.uint64(first_rank)  # Unsigned, it spares numba's test for a negative index.
    while sets[rank] & ~allowed:
        rank += np.uint64(1)
    return as_index(signed(rank))


@inner
def _insert(store: Store, v: int, members: int, value: float, is_explored: bool) -> None:
    """Insert the set `members`, unless one of its subsets is as good. Drop those of its supersets that are worse."""
    sets = store.sets[v]
    values = store.values[v]
    explored = store.explored[v]
    n_sets = store.n_sets[v]
    value = np.floor(max(value, _LOWEST) / _PRECISION + 0.5) * _PRECISION  # To the nearest multiple.

    # 1. Pass the sets that are as good, and look for a subset among them.
    rank = 0
    while rank < n_sets and values[rank] >= value:
        is_subset = sets[rank] & ~members == 0
        if is_subset:
            if is_explored and sets[rank] == members:
                explored[rank] = True
            return
        rank += 1

    # 2. Shift the worse sets down, but for the supersets. One set always waits for its place: at first the new one.
    waiting = members, value, is_explored
    for old_rank in range(rank, n_sets):
        is_superset = sets[old_rank] & members == members
        if not is_superset:
            displaced = sets[old_rank], values[old_rank], explored[old_rank]
            sets[rank], values[rank], explored[rank] = waiting
            waiting = displaced
            rank += 1
    rank = min(rank, len(sets) - 1)  # In a full list, the empty set takes the place of the one before it.
    sets[rank], values[rank], explored[rank] = waiting
    store.n_sets[v] = rank + 1


@inner
def _add_candidate(store: Store, child: int, parent: int) -> bool:
    """Give a parent the child's next bit. Return False if there is none left."""
    index = store.n_candidates[child]
    if index == store.candidates.shape[1]:
        return False
    store.candidates[child, index] = parent
    store.bit_index[child, parent] = index
    store.n_candidates[child] = index + 1
    store.related[child, parent] = True
    store.related[parent, child] = True
    return True


@inner
def insert_scores(store: Store, limits: SearchLimits, board: Board, slot: int) -> None:
    """Insert a slot's family, the sets with one parent fewer, and the better ones with one more."""
    v = board.child[slot]
    size = board.size[slot]
    parents = board.parents[slot]
    scores = board.scores[slot]
    value = scores[v] + size * limits.log_arc
    members = 0
    for x in parents[:size]:
        members |= bit(store, v, x)

    # 1. Find the local score with which one more parent would beat this set and all its known subsets.
    is_first = store.n_sets[v] == 0
    best_subset = -inf if is_first else store.values[v, best_within(store, v, members, 0)]
    to_beat = inf
    if size < limits.max_parents:
        to_beat = max(value, best_subset) + _PRECISION - (size + 1) * limits.log_arc

    # 2. The best of the additions that do so become candidates. The family is useful if it or any addition gains.
    is_useful = is_first or value > best_subset - _PRECISION
    for _ in range(_FIRST_CANDIDATES if is_first else _NEW_CANDIDATES):
        # Find the best such addition that has no bit yet.
        newcomer = _NOBODY
        highest = to_beat
        for x in range(len(scores)):
            if scores[x] > highest and limits.free[v, x] and not has(parents, size, x):
                is_useful = True
                if store.bit_index[v, x] == _NO_BIT:
                    newcomer = x
                    highest = scores[x] + _PRECISION
        if newcomer == _NOBODY:
            break
        _add_candidate(store, v, signed(newcomer))

    # 3. A parent that was tried at random has no bit yet. It gets one only if the family is useful.
    for x in parents[:size]:
        if limits.free[v, x] and store.bit_index[v, x] == _NO_BIT:
            is_added = is_useful and _add_candidate(store, v, x)
            if not is_added:
                return
        members |= bit(store, v, x)

    # 4. Insert the family and its neighbours.
    _insert(store, v, members, value, True)
    for index in range(store.n_candidates[v]):
        score = scores[store.candidates[v, index]]
        changed = 1 << index
        is_removal = members & changed != 0
        if is_removal or score > to_beat:
            new_size = size - 1 if is_removal else size + 1
            _insert(store, v, members ^ changed, score + new_size * limits.log_arc, False)
