"""Rounds of the search over orders: score some families, insert them in the store, and walk on it.

Scoring is the costly part, so the walks never wait for it. They make do with what is known, and each round explores
only the sets that came closest to being chosen.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits
from ...engine.crew import Crew, offer, offer_board, take_tasks
from ...jit.kernels import inner, kernel, signed
from .store import Store, bit, insert_scores
from .walk import Walk, improve_order, parents_of, uniform

N_ROUNDS = 20
_FIRST_NOISE, _LAST_NOISE = 3.0, 0.5  # In nats.
_INSERTING_TASKS = 4  # Each inserts the scores of a range of nodes.
_LEAST_PRIORITY = -1e200  # Below the score of any order, and still finite.
_STAGE, _ROUND, _N_SCORED = range(3)  # Indices of `Rounds.counters`.
_SCORING, _INSERTING, _WALKING = range(3)  # The stages of a round.


class Rounds(NamedTuple):
    n_steps: int  # For each walk, in each round.
    n_requests: int  # Likewise.
    limits: SearchLimits
    board: Board  # The slots that are posted are always the first.
    store: Store
    walks: tuple[Walk, ...]
    counters: np.ndarray  # (3,) The stage, the round, and how many slots it scored.


@inner
def _keep_best_requests(walk: Walk, n_requests: int) -> None:
    """Give the other nodes a priority of −∞. Nodes without a request draw lots for any places that are left."""
    priority, n_ahead = walk.priority, walk.related  # The walk has no use for this array between steps.
    for v in range(len(priority)):
        if walk.request[v] < 0:
            priority[v] = _LEAST_PRIORITY * (1 + uniform(walk))
    for v in range(len(priority)):
        count = 0
        for u in range(len(priority)):
            count += priority[u] > priority[v]
        n_ahead[v] = count
    for v in range(len(priority)):
        if n_ahead[v] >= n_requests:
            priority[v] = -inf


@inner
def _post_request(state: Rounds, walk: Walk, v: int) -> None:
    """If v has no request, post its parents and one more at random: some parents help only in pairs."""
    limits, board, store, rank = state.limits, state.board, state.store, walk.request[v]
    members, extra = parents_of(store, walk, v), signed(uniform(walk) * len(limits.free))
    if rank >= 0:
        if store.explored[v, rank]:  # Another walk has just posted it.
            return
        members, extra, store.explored[v, rank] = store.sets[v, rank], -1, True
    elif not limits.free[v, extra] or bit(store, v, extra) & members:
        return
    slot, size, n_cells = board.posted[0], 0, float(limits.n_states[v])
    for x in range(len(limits.free)):
        if limits.required[v, x] or bit(store, v, x) & members or x == extra:
            board.parents[slot, size] = x
            size, n_cells = size + 1, n_cells * limits.n_states[x]
    if rank >= 0 or (size < limits.max_parents and n_cells <= limits.most_cells):
        board.child[slot], board.size[slot], board.posted[slot + 1], board.posted[0] = v, size, slot, slot + 1


@inner
def _next_stage(state: Rounds, crew: Crew) -> None:
    counters, board = state.counters, state.board
    counters[_STAGE] = (counters[_STAGE] + 1) % 3
    if counters[_STAGE] == _INSERTING:
        counters[_N_SCORED], board.posted[0] = board.posted[0], 0
        offer(crew, _INSERTING_TASKS)
    elif counters[_STAGE] == _WALKING:
        offer(crew, len(state.walks))
    elif counters[_ROUND] + 1 == N_ROUNDS:
        offer(crew, 0)
    else:
        counters[_ROUND] += 1
        for walk in state.walks:
            for v in range(len(walk.priority)):
                if walk.priority[v] > -inf:
                    _post_request(state, walk, v)
        offer_board(crew, board)


@inner
def _own_task(state: Rounds, task: int) -> None:
    limits, board, counters = state.limits, state.board, state.counters
    if counters[_STAGE] == _INSERTING:
        for slot in range(counters[_N_SCORED]):
            if board.child[slot] * _INSERTING_TASKS // len(limits.free) == task:
                insert_scores(state.store, limits, board, slot)
    else:
        noise = _FIRST_NOISE + (_LAST_NOISE - _FIRST_NOISE) * counters[_ROUND] / N_ROUNDS
        improve_order(state.store, limits, state.walks[task], state.n_steps, noise)
        _keep_best_requests(state.walks[task], state.n_requests)


@kernel
def explore(state: Rounds, crew: Crew) -> int:
    return take_tasks(state, crew, _own_task, _next_stage)
