"""Rounds of the search over orders: score some families, insert them in the store, and walk on it.

Scoring is the costly part, so the walks never wait for it. They make do with what is known, and each round explores
only the sets that came closest to being chosen.

The *store* keeps each node's known sets of parents, best first, and a set's *rank* is its index there. A *walk*
improves an order of the nodes with those sets. In a walk, each node may *request* one set to be *explored*: scored with
each parent added or removed. The request's *priority* is the score of an order that would use the set.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits
from ...engine.crew import Crew, end_search, offer, offer_board, score_posted, take_tasks
from ...jit.kernels import inline, inner, kernel
from .state import NO_REQUEST, Walk, parents_of, random_below, uniform
from .store import Store, bit, insert_scores
from .walk import improve_order

# The noise is the most nats that a walk adds at random to an order's score, and falls evenly over the rounds.
# All three were tuned on benchmarks/accuracy.py.
N_ROUNDS = 20
_FIRST_NOISE = 3.0
_LAST_NOISE = 0.5

_INSERTING_TASKS = 4  # Each inserts the scores of a range of nodes.
_LEAST_PRIORITY = -1e200  # Below the score of any order, and still finite.
_NOBODY = -1
_STAGE, _ROUND, _N_SCORED = range(3)  # Indices of `Rounds.counters`.
_SCORING, _INSERTING, _WALKING = range(3)  # The stages of a round.


class Rounds(NamedTuple):
    """The state of one run of the walks."""

    n_steps: int  # For each walk, in each round.
    n_requests: int  # Likewise.
    limits: SearchLimits
    board: Board  # A round uses the slots from 0 on, with no gaps.
    store: Store
    walks: tuple[Walk, ...]
    counters: np.ndarray  # (3,) The stage, the round, and how many slots it scored. All begin at 0.


@inner
def _keep_best_requests(walk: Walk, n_requests: int) -> None:
    """Keep the `n_requests` highest priorities, and make the rest −∞. Nodes with no request come last, at random."""
    priority = walk.priority
    n_nodes = len(priority)
    for v in range(n_nodes):
        if walk.request[v] == NO_REQUEST:
            priority[v] = _LEAST_PRIORITY * (1 + uniform(walk))
    n_ahead = walk.gaps.related  # A borrowed array: for each node, how many others have a higher priority.
    for v in range(n_nodes):
        count = 0
        for u in range(n_nodes):
            count += priority[u] > priority[v]
        n_ahead[v] = count
    for v in range(n_nodes):
        if n_ahead[v] >= n_requests:
            priority[v] = -inf


@inline
def _post_by_size(board: Board, slot: int) -> None:
    """Post a slot, keeping the largest families last. Those are claimed first, so no stage ends with a long task."""
    place = board.n_posted[0]
    board.n_posted[0] = place + 1
    while place > 0 and board.size[board.posted[place - 1]] > board.size[slot]:
        board.posted[place] = board.posted[place - 1]
        place -= 1
    board.posted[place] = slot


@inner
def _post_request(state: Rounds, walk: Walk, v: int) -> None:
    """Post the set that v requests. With no request, post its parents and a random one: some help only in pairs."""
    limits = state.limits
    board = state.board
    store = state.store
    rank = walk.request[v]
    extra = random_below(walk, len(limits.free))
    if rank == NO_REQUEST:
        members = parents_of(store, walk, v)  # A set of parents is an integer, and `bit` gives each one's bit.
        if not limits.free[v, extra] or bit(store, v, extra) & members:
            return
    else:
        if store.explored[v, rank]:  # Another walk has just posted it.
            return
        store.explored[v, rank] = True
        members = store.sets[v, rank]
        extra = _NOBODY

    slot = board.n_posted[0]
    size = 0
    n_cells = float(limits.n_states[v])
    for x in range(len(limits.free)):
        if limits.required[v, x] or bit(store, v, x) & members or x == extra:
            board.parents[slot, size] = x
            size += 1
            n_cells *= limits.n_states[x]
    # The random family is worth scoring only if it is within the limits, with room for one more parent.
    can_grow = size < limits.max_parents and n_cells <= limits.most_cells
    if rank != NO_REQUEST or can_grow:
        board.child[slot] = v
        board.size[slot] = size
        _post_by_size(board, slot)


@inner
def _next_stage(state: Rounds, crew: Crew) -> None:
    """Begin the next stage of a round, or the next round, or end the search."""
    counters = state.counters
    board = state.board
    if counters[_STAGE] == _SCORING:
        counters[_STAGE] = _INSERTING
        counters[_N_SCORED] = board.n_posted[0]
        board.n_posted[0] = 0
        offer(crew, _INSERTING_TASKS)
    elif counters[_STAGE] == _INSERTING:
        counters[_STAGE] = _WALKING
        offer(crew, len(state.walks))
    elif counters[_ROUND] + 1 < N_ROUNDS:
        counters[_STAGE] = _SCORING
        counters[_ROUND] += 1
        for walk in state.walks:
            for v in range(len(walk.priority)):
                if walk.priority[v] > -inf:
                    _post_request(state, walk, v)
        offer_board(crew, board)
    else:
        end_search(crew)


@inner
def _do_task(state: Rounds, crew: Crew, task: int) -> None:
    """Score a piece of a slot, insert the scores of a range of nodes, or run one walk, as the stage requires."""
    counters = state.counters
    if counters[_STAGE] == _SCORING:
        score_posted(state, crew, task)
    elif counters[_STAGE] == _INSERTING:
        n_nodes = len(state.limits.free)
        for slot in range(counters[_N_SCORED]):
            if state.board.child[slot] * _INSERTING_TASKS // n_nodes == task:
                insert_scores(state.store, state.limits, state.board, slot)
    else:
        walk = state.walks[task]
        noise = _FIRST_NOISE + (_LAST_NOISE - _FIRST_NOISE) * counters[_ROUND] / N_ROUNDS
        improve_order(state.store, state.limits, walk, state.n_steps, noise)
        _keep_best_requests(walk, state.n_requests)


@kernel
def explore(state: Rounds, crew: Crew) -> int:
    """One thread's share of the rounds."""
    return take_tasks(state, crew, _do_task, _next_stage)
