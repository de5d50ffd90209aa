"""Rounds of the search over orders: score some families, enter them in the store, and walk on it.

Scoring is the dear part, so the walks never wait for it. They make do with what is known, and each round explores
only the sets that came closest to being chosen.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from ...core.jit import inner, kernel, signed
from ...engine.board import Board, SearchLimits
from ...engine.crew import Crew, offer, offer_board, take_tasks
from ...engine.neighbours import Workspace
from .store import Store, is_member, take_answer
from .walk import Walk, members_of, roll, wander

_FIRST_NOISE, _LAST_NOISE = 3.0, 0.5  # In nats.
_PARTS = 4  # Tasks that enter the answers, each for a range of nodes.
_STAGE, _ROUND, _ASKED = range(3)
_SCORING, _ENTERING, _WALKING = range(3)


class Effort(NamedTuple):
    n_rounds: int
    n_steps: int  # For each walk, in each round.
    n_wishes: int  # Likewise.


class Rounds(NamedTuple):
    effort: Effort
    limits: SearchLimits
    board: Board  # The slots that are posted are always the first.
    store: Store
    walks: tuple[Walk, ...]
    counters: np.ndarray


@inner
def _choose_wishes(state: Rounds, walk: Walk) -> None:
    """Keep the best wishes, and leave the others with a merit of −∞. Nodes without one draw lots for what is left."""
    merit, ranks = walk.merit, walk.near
    for v in range(len(merit)):
        if walk.wish[v] < 0:
            merit[v] = -1e200 * (1 + roll(walk))
    for v in range(len(merit)):
        rank = 0
        for u in range(len(merit)):
            rank += merit[u] > merit[v]
        ranks[v] = rank
    for v in range(len(merit)):
        if ranks[v] >= state.effort.n_wishes:
            merit[v] = -inf


@inner
def _ask(state: Rounds, walk: Walk, v: int) -> None:
    """Post v's wish. Without one, post its parents and one more at random: some parents help only in pairs."""
    limits, board, store, wish = state.limits, state.board, state.store, walk.wish[v]
    members, extra = members_of(store, walk, v), signed(roll(walk) * len(limits.free))
    if wish >= 0:
        if store.explored[v, wish]:
            return
        members, extra, store.explored[v, wish] = store.sets[v, wish], -1, True
    elif not limits.free[v, extra] or is_member(store, v, members, extra):
        return
    slot, size, n_cells = board.posted[0], 0, float(limits.n_states[v])
    for x in range(len(limits.free)):
        if limits.required[v, x] or is_member(store, v, members, x) or x == extra:
            board.parents[slot, size] = x
            size, n_cells = size + 1, n_cells * limits.n_states[x]
    if wish >= 0 or (size < limits.max_parents and n_cells <= limits.most_cells):
        board.child[slot], board.size[slot], board.posted[slot + 1], board.posted[0] = v, size, slot, slot + 1


@inner
def _next_stage(state: Rounds, crew: Crew) -> None:
    counters, board = state.counters, state.board
    counters[_STAGE] = (counters[_STAGE] + 1) % 3
    if counters[_STAGE] == _ENTERING:
        counters[_ASKED], board.posted[0] = board.posted[0], 0
        offer(crew, _PARTS)
    elif counters[_STAGE] == _WALKING:
        offer(crew, len(state.walks))
    elif counters[_ROUND] + 1 == state.effort.n_rounds:
        offer(crew, 0)
    else:
        counters[_ROUND] += 1
        for walk in state.walks:
            for v in range(len(walk.merit)):
                if walk.merit[v] > -inf:
                    _ask(state, walk, v)
        offer_board(crew, board)


@inner
def _own_task(state: Rounds, task: int) -> None:
    limits, board, counters = state.limits, state.board, state.counters
    if counters[_STAGE] == _ENTERING:
        for slot in range(counters[_ASKED]):
            if board.child[slot] * _PARTS // len(limits.free) == task:
                take_answer(state.store, limits, board, slot)
    else:
        noise = _FIRST_NOISE + (_LAST_NOISE - _FIRST_NOISE) * counters[_ROUND] / state.effort.n_rounds
        wander(state.store, limits, state.walks[task], state.effort.n_steps, noise)
        _choose_wishes(state, state.walks[task])


@kernel
def explore(state: Rounds, workspace: Workspace | None, crew: Crew) -> int:
    return take_tasks(state, workspace, crew, _own_task, _next_stage)
