"""Hill climbing over DAGs: make the best move, post the families that it changes, and repeat.

A move leaves only a family or two to score. So idle threads score the families that the next best moves would
need, in the spare slots. That changes the wait, and never a move.

Node y's family is in slot y of the board, and the *spare* slots follow. To *toggle* an arc is to add it if it is
absent, and to remove it if it is present. `best_toggle[y]` is the parent whose toggle gains most, `gain[y]`. It is
NOBODY if there is none, and STALE if it must be chosen anew: both are negative. A spare slot holds its child's family
with the parent `spare_toggle[spare]` toggled. `reaches(ancestors, x, y)` says whether x is y or its ancestor.
"""

from math import isnan

import numpy as np

from ...engine.board import copy, post, toggle
from ...engine.crew import Crew, end_search, offer_board, score_posted, take_tasks
from ...jit.kernels import inner, kernel
from .moves import best_move, can_reverse
from .state import (
    MUST_LOAD,
    N_MOVES,
    N_SPARE_SLOTS,
    NEXT_SPARE,
    NOBODY,
    SINCE_BEST,
    STALE,
    Climb,
    find_ancestors,
    inherit,
    reaches,
)

_SLOTS_FOR_A_THREAD = 2  # Spare slots are posted until there are so many slots for each thread.


@inner
def _toggle_parent(state: Climb, x: int, y: int) -> None:
    """Toggle x → y in the arcs and on the board. Post y's new family, unless a spare slot has its scores."""
    board = state.board
    n_nodes = len(state.arcs)
    state.arcs[y, x] = not state.arcs[y, x]
    board.size[y] = toggle(board.parents[y], board.size[y], x)
    is_scored = False
    for spare in range(N_SPARE_SLOTS):
        slot = n_nodes + spare
        if board.child[slot] == y:
            if state.spare_toggle[spare] == x:
                copy(board.scores[slot], n_nodes, board.scores[y])
                is_scored = True
            state.spare_toggle[spare] = NOBODY  # It was relative to the family that y has just left.
    if not is_scored:
        post(board, y)


@inner
def _post_ahead(state: Climb) -> bool:
    """Post in a spare slot the family of the best toggle that no slot has yet, and return whether there is one."""
    board = state.board
    n_nodes = len(state.arcs)
    child = NOBODY
    best_gain = state.stopping.epsilon
    for y in range(n_nodes):
        x = state.best_toggle[y]
        if x >= 0 and state.gain[y] > best_gain + state.limits.tolerance and not reaches(state.ancestors, y, x):
            is_new = True
            for spare in range(N_SPARE_SLOTS):
                its_child = board.child[n_nodes + spare]
                its_parent = state.spare_toggle[spare]
                is_same = its_child == y and its_parent == x
                is_reverse = its_child == x and its_parent == y  # At most one of the two will be made.
                is_new &= not (is_same or is_reverse)
            if is_new:
                child = y
                best_gain = state.gain[y]
    if child == NOBODY:
        return False

    spare = state.counters[NEXT_SPARE] % N_SPARE_SLOTS
    state.counters[NEXT_SPARE] = spare + 1
    state.spare_toggle[spare] = state.best_toggle[child]
    slot = n_nodes + spare
    size = copy(board.parents[child], board.size[child], board.parents[slot])
    board.child[slot] = child
    board.size[slot] = toggle(board.parents[slot], size, state.best_toggle[child])
    post(board, slot)
    return True


@inner
def _toggle(state: Climb, x: int, y: int) -> None:
    """Toggle x → y, and bring the ancestors and the best toggles up to date."""
    _toggle_parent(state, x, y)
    state.best_toggle[y] = STALE
    was_added = state.arcs[y, x]
    if was_added:
        for v in range(len(state.arcs)):
            if reaches(state.ancestors, y, v):
                inherit(state.ancestors, x, v)  # y and its descendants gain x and its ancestors.
    else:
        for v in range(len(state.arcs)):
            if reaches(state.ancestors, v, x):
                state.best_toggle[v] = STALE  # It loses descendants, which may now become its parents.
        find_ancestors(state, y)


@inner
def _make_move(state: Climb) -> bool:
    """Make the best move, or return False at the end."""
    counters = state.counters
    stopping = state.stopping
    gain, x, y, is_reversal = best_move(state)
    if x == NOBODY or counters[N_MOVES] >= stopping.max_moves:
        return False
    if gain >= state.deficit[0] + stopping.epsilon:  # A new best graph. The deficit is the lag behind the best.
        counters[SINCE_BEST] = 0
        state.deficit[0] = 0.0
    elif counters[SINCE_BEST] < stopping.tabu_steps:  # A tabu step: go on, though the best graph is not beaten.
        if counters[SINCE_BEST] == 0:  # It leaves the best graph.
            for v in range(len(state.arcs)):
                for u in range(len(state.arcs)):
                    state.best_arcs[v, u] = state.arcs[v, u]
        counters[SINCE_BEST] += 1
        state.deficit[0] -= gain
    else:
        return False
    counters[N_MOVES] += 1
    if stopping.tabu_steps > 0:
        state.tabu_until[x, y] = counters[N_MOVES] + stopping.tabu_length
        state.tabu_until[y, x] = state.tabu_until[x, y]
    _toggle(state, x, y)
    if is_reversal:
        _toggle(state, y, x)
    return True


@inner
def _load(state: Climb) -> None:
    """Change the graph to `next_arcs`, which `go_to` has set, and post the families that have no scores."""
    wanted = state.next_arcs
    for y in range(len(wanted)):
        state.best_toggle[y] = STALE
        for is_present in (True, False):  # Removing first keeps the parents within their limit.
            for x in range(len(wanted)):
                if state.arcs[y, x] == is_present and wanted[y, x] != is_present:
                    _toggle_parent(state, x, y)
        if isnan(state.board.scores[y, y]):  # The family's own score is NaN until it is first scored.
            post(state.board, y)
    state.counters[MUST_LOAD] = False
    state.counters[SINCE_BEST] = 0
    state.deficit[0] = 0.0
    find_ancestors(state, NOBODY)  # Those of all nodes.


@inner
def _next_stage(state: Climb, crew: Crew) -> None:
    """Make the moves that the board's scores allow, and post the families that they change."""
    n_posted = state.board.n_posted
    n_posted[0] = 0
    if state.counters[MUST_LOAD]:
        _load(state)
    while n_posted[0] == 0:
        if not _make_move(state):
            end_search(crew)
            return
    if crew.sharing.n_threads > 1:
        n_wanted = min(_SLOTS_FOR_A_THREAD * crew.sharing.n_threads, N_SPARE_SLOTS)
        while n_posted[0] < n_wanted:
            if not _post_ahead(state):
                break
    offer_board(crew, state.board)


@kernel
def climb(state: Climb, crew: Crew) -> int:
    """One thread's share of a climb."""
    return take_tasks(state, crew, score_posted, _next_stage)


@kernel
def perturb(state: Climb, parents: np.ndarray, children: np.ndarray) -> None:
    """Load the graph given to `go_to`. Reverse or else remove each arc `parents[i]` → `children[i]`, if allowed."""
    _load(state)
    for i in range(len(parents)):
        x = parents[i]
        y = children[i]
        is_reversible = can_reverse(state, x, y)
        if state.limits.free[y, x]:
            _toggle(state, x, y)
        if is_reversible:
            _toggle(state, y, x)
