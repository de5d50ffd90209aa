"""One step of a walk: a node moves to its best place in the order (as in BOSS: Andrews et al., 2023).

Each node takes the best of its stored sets that the order allows. Choosing the place scores many orders, and each of
those would give some node a set. If that set is unexplored, the node requests it, with the order's score as the
priority.

A set of parents is an integer with one bit for each of the node's *candidate* parents, and `bit(store, child, parent)`
is that bit, or 0. A node's sets are stored best first, and a set's *rank* is its index. `best_within(store, v, allowed,
rank)` gives the rank of v's best subset of `allowed`, looking from `rank` on. A set is *unexplored* until it has been
scored with each parent added or removed.

Two nodes are *related* if one is a candidate or a required parent of the other. In *gap* g, v comes after the first g
of its related nodes, so related node g lies between the gaps g and g + 1. `walk.current` has each place's NODE and each
node's PLACE, its EARLIER candidates as a set, and the RANK of its set. `as_index` and `np.uint64` only tell numba that
an index is not negative.
"""

from math import inf

import numpy as np

from ...engine.board import SearchLimits
from ...jit.kernels import inline, inner
from .state import CURRENT, EARLIER, NODE, PLACE, RANK, Walk, enqueue, parents_of, random_below, request, uniform
from .store import Store, as_index, best_within, bit

_ALL_CANDIDATES = -1  # A set with every bit.


@inner
def _choose_parents(store: Store, walk: Walk, v: int) -> None:
    """Give v its best set. If that changes, queue v and its old and new parents, which may now gain by a step."""
    v = as_index(v)
    old_rank = walk.current[RANK, v]
    new_rank = best_within(store, v, walk.current[EARLIER, v], 0)
    if new_rank != old_rank:
        walk.current[RANK, v] = new_rank
        walk.scores[CURRENT] += store.values[v, new_rank] - store.values[v, old_rank]
        parents = store.sets[v, new_rank] | store.sets[v, old_rank]
        index = 0
        while parents:
            if parents & 1:
                enqueue(walk, store.candidates[v, index])
            parents >>= 1
            index += 1
        enqueue(walk, v)


@inner
def move(store: Store, limits: SearchLimits, walk: Walk, v: int, goal: int) -> None:
    """Slide v to the place `goal`, past one node at a time, or as far as the required arcs allow."""
    nodes = walk.current[NODE]
    places = walk.current[PLACE]
    earlier = walk.current[EARLIER]
    v = as_index(v)
    place = places[v]
    direction = 1 if goal > place else -1
    while place != goal:
        u = as_index(nodes[place + direction])
        if store.related[v, u]:
            if limits.required[v, u] or limits.required[u, v]:
                break
            v_for_u = bit(store, u, v)
            earlier[v] ^= bit(store, v, u)
            earlier[u] ^= v_for_u
            # The best set of u can change if it gains a candidate, or if it loses a parent.
            that_matter = _ALL_CANDIDATES if direction < 0 else parents_of(store, walk, u)
            if v_for_u & that_matter:
                _choose_parents(store, walk, u)
        nodes[place] = u
        places[u] = place
        place += direction
    nodes[place] = v
    places[v] = place
    _choose_parents(store, walk, v)


@inline
def _list_related(store: Store, walk: Walk, v: int) -> tuple[int, int]:
    """List v's related nodes, in order, in `gaps.related`. Return their number, and the gap that v is in."""
    is_related = store.related[v]
    n_related = 0
    own_gap = 0
    for u in walk.current[NODE]:  # Every node is written, and overwritten if unrelated: a branch would cost more.
        walk.gaps.related[np.uint64(n_related)] = u
        n_related += is_related[np.uint64(u)]
        own_gap = n_related if u == v else own_gap
    return n_related, own_gap


@inline
def _score_gaps(store: Store, walk: Walk, v: int, n_related: int, own_gap: int) -> None:
    """Fill `gaps` with each gap's score, v's rank in it, and each related node's rank if v moves past that node.

    From the last gap to the first v only loses candidates, so its rank never falls.
    """
    gaps = walk.gaps
    allowed = _ALL_CANDIDATES
    rank = 0
    others_score = 0.0  # What the other nodes gain, against having v in the last gap.
    gaps.rank[n_related] = rank
    gaps.scores[n_related] = store.values[v, rank]
    for gap in range(n_related - 1, -1, -1):
        u = as_index(gaps.related[gap])  # Here v comes before u for the first time.
        allowed &= ~bit(store, v, u)
        rank = best_within(store, v, allowed, rank)

        at_present = as_index(walk.current[RANK, u])
        if_passed = at_present
        v_for_u = bit(store, u, v)
        if v_for_u and gap < own_gap:  # At present u is before v. If passed, it would gain v as a candidate.
            if_passed = best_within(store, u, walk.current[EARLIER, u] ^ v_for_u, 0)
            others_score += store.values[u, if_passed] - store.values[u, at_present]
        elif v_for_u & store.sets[u, at_present]:  # At present v is a parent of u. If passed, u would lose it.
            if_passed = best_within(store, u, walk.current[EARLIER, u] ^ v_for_u, at_present)
            others_score += store.values[u, at_present] - store.values[u, if_passed]

        gaps.rank[gap] = rank
        gaps.rank_if_passed[gap] = if_passed
        gaps.scores[gap] = others_score + store.values[v, rank]


@inline
def _allowed_gaps(store: Store, limits: SearchLimits, walk: Walk, v: int, n_related: int) -> tuple[int, int]:
    """The first gap after v's required parents, and the last before its required children."""
    lowest = 0
    highest = n_related
    if store.has_required[v]:
        for gap in range(n_related):
            u = walk.gaps.related[gap]
            if limits.required[v, u]:
                lowest = gap + 1
            elif limits.required[u, v]:
                highest = min(highest, gap)
    return lowest, highest


@inline
def _choose_gap(store: Store, walk: Walk, v: int, lowest: int, highest: int, own_gap: int, noise: float) -> int:
    """The best gap from `lowest` to `highest`, after adding up to `noise` to each. This also makes the requests.

    The gaps are visited from the lowest up towards v, then from the highest down towards v, and v's own comes last.
    """
    gaps = walk.gaps
    offset = walk.scores[CURRENT] - gaps.scores[own_gap]  # It turns a gap's score into that of the whole network.
    best_gap = own_gap
    best_score = -inf
    best_beyond = -inf  # The best score from this gap outwards, on the same side of v.
    for turn in range(lowest, highest + 1):
        gap = as_index(turn if turn < own_gap else highest + own_gap - turn)
        score = gaps.scores[gap]
        request(store, walk, v, gaps.rank[gap], offset + score)
        if gap != own_gap:
            # The last node that v passes on its way here has its other set in this gap, and in all beyond it.
            passed = as_index(gap - 1 if gap > own_gap else gap)
            begins_other_side = gap == highest
            best_beyond = score if begins_other_side else max(best_beyond, score)
            request(store, walk, as_index(gaps.related[passed]), gaps.rank_if_passed[passed], offset + best_beyond)
        if score + noise >= best_score:  # Otherwise no draw could make it the best.
            score += noise * uniform(walk)
            is_best = score >= best_score
            best_gap = gap if is_best else best_gap
            best_score = score if is_best else best_score
    return best_gap


@inline
def step(store: Store, limits: SearchLimits, walk: Walk, v: int, noise: float) -> None:
    """Move v to a random place in its best gap. `noise`, in nats, lets it drift among orders that nearly tie."""
    n_related, own_gap = _list_related(store, walk, v)
    _score_gaps(store, walk, v, n_related, own_gap)
    lowest, highest = _allowed_gaps(store, limits, walk, v, n_related)
    gap = _choose_gap(store, walk, v, lowest, highest, own_gap, noise)
    if gap == own_gap and noise == 0:
        return
    # Find the places in the gap. A node that v passes shifts by one, and v can then take the place that it had.
    places = walk.current[PLACE]
    first = 0
    last = len(places) - 1
    if gap > 0:
        is_passed = gap > own_gap
        first = places[walk.gaps.related[gap - 1]] + (0 if is_passed else 1)
    if gap < n_related:
        is_passed = gap < own_gap
        last = places[walk.gaps.related[gap]] - (0 if is_passed else 1)
    move(store, limits, walk, v, first + random_below(walk, last - first + 1))
