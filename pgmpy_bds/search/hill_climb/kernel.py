"""Hill climbing over DAGs by adding, removing and reversing arcs. Node y has slot y of the board.

A move leaves only a family or two to score. So spare threads score the families that the next best moves would
need, in further slots. That changes the wait, and never a move.
"""

from math import inf, isnan, nan
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, copy, new_board, post, toggle
from ...engine.crew import Crew, offer, offer_board, take_tasks
from ...jit.kernels import inline, inner, kernel

_STALE, _NONE = -2, -1  # In place of a parent: it must be chosen anew, or there is none.
MOVES, SINCE_BEST, _NEXT_SPARE, _MUST_LOAD = range(4)  # Indices of `Climb.counters`.
_SPARE_SLOTS = 16  # After the nodes' own. They are used in turn.


class Stopping(NamedTuple):
    """When to stop."""

    epsilon: float  # The least gain that counts.
    max_moves: int
    tabu_steps: int  # How many moves in a row may fail to beat the best graph.
    tabu_length: int  # For how many moves a pair of nodes is left alone after it changes.


class Climb(NamedTuple):
    """A DAG, and what makes choosing its next move cheap. To toggle an arc is to add or remove it."""

    limits: SearchLimits
    stopping: Stopping
    board: Board
    arcs: np.ndarray  # (children, parents)
    next_arcs: np.ndarray  # (children, parents) The graph to go on from, if the flag _MUST_LOAD is set.
    ancestors: np.ndarray  # (nodes, words) Node x is bit x % 64 of word x // 64. A node counts as its own ancestor.
    best_toggle: np.ndarray  # (nodes,) The parent that is best to toggle, _NONE or _STALE.
    gain: np.ndarray  # (nodes,) What that toggle adds to the score.
    counters: np.ndarray  # (4,) The moves made, those since the best graph, the next spare slot, and a flag.
    deficit: np.ndarray  # (1,) How far the score is below that of the best graph.
    best_arcs: np.ndarray  # (children, parents) The best graph, if there have been moves since.
    tabu_until: np.ndarray  # (nodes, nodes) The move from which the pair may change again.
    spare_toggle: np.ndarray  # (_SPARE_SLOTS,) The parent by which the slot differs from its child's own, or _NONE.


def new_climb(limits: SearchLimits, stopping: Stopping) -> Climb:
    n = len(limits.free)
    board = new_board(n + _SPARE_SLOTS, limits)
    np.fill_diagonal(board.scores, nan)  # No node's family has been scored.
    return Climb(
        limits=limits,
        stopping=stopping,
        board=board,
        arcs=np.zeros((n, n), np.bool_),
        next_arcs=np.empty((n, n), np.bool_),
        ancestors=np.empty((n, (n + 63) // 64), np.int64),
        best_toggle=np.empty(n, np.int64),
        gain=np.empty(n),
        counters=np.zeros(4, np.int64),
        deficit=np.zeros(1),
        best_arcs=np.empty((n, n), np.bool_),
        tabu_until=np.zeros((n, n), np.int64),
        spare_toggle=np.full(_SPARE_SLOTS, _NONE),
    )


def go_to(state: Climb, arcs: np.ndarray) -> None:
    """Let the next kernel begin from another DAG."""
    state.next_arcs[:], state.counters[_MUST_LOAD] = arcs, True


@inline
def _reaches(ancestors: np.ndarray, x: int, y: int) -> bool:
    """Whether x is y or one of its ancestors."""
    return ancestors[y, x >> 6] >> (x & 63) & 1 != 0


@inline
def _inherit(ancestors: np.ndarray, parent: int, child: int) -> bool:
    """Give the child its parent's ancestors, and return whether any were new."""
    gained = 0
    for w in range(ancestors.shape[1]):
        gained |= ancestors[parent, w] & ~ancestors[child, w]
        ancestors[child, w] |= ancestors[parent, w]
    return gained != 0


@inner
def _find_ancestors(state: Climb, root: int) -> None:
    """Find anew the ancestors of `root` and its descendants, or of all nodes if it is −1."""
    ancestors, board = state.ancestors, state.board
    for y in range(len(ancestors)):
        if root < 0 or _reaches(ancestors, root, y):
            for w in range(ancestors.shape[1]):
                ancestors[y, w] = 0
            ancestors[y, y >> 6] = 1 << (y & 63)
    grown = True
    while grown:
        grown = False
        for y in range(len(ancestors)):
            for i in range(board.size[y]):
                grown |= _inherit(ancestors, board.parents[y, i], y)


@inner
def _toggle_parent(state: Climb, x: int, y: int) -> None:
    """Toggle x → y in the arcs and on the board. Post y's new family, unless a spare slot has its scores."""
    board, n, is_scored = state.board, len(state.arcs), False
    state.arcs[y, x] = not state.arcs[y, x]
    board.size[y] = toggle(board.parents[y], board.size[y], x)
    for spare in range(_SPARE_SLOTS):
        if board.child[n + spare] == y:
            if state.spare_toggle[spare] == x:
                is_scored = True
                for v in range(n):
                    board.scores[y, v] = board.scores[n + spare, v]
            state.spare_toggle[spare] = _NONE
    if not is_scored:
        post(board, y)


@inner
def _post_ahead(state: Climb) -> bool:
    """Post in a spare slot the family of the best toggle that no slot has yet, and return whether there is one."""
    board, n, y, best = state.board, len(state.arcs), _NONE, state.stopping.epsilon
    for v in range(n):
        x = state.best_toggle[v]
        if x >= 0 and state.gain[v] > best + state.limits.tolerance and not _reaches(state.ancestors, v, x):
            is_new = True
            for spare in range(_SPARE_SLOTS):
                child, parent = board.child[n + spare], state.spare_toggle[spare]
                is_new &= not (child == v and parent == x or child == x and parent == v)
            if is_new:
                y, best = v, state.gain[v]
    if y != _NONE:
        spare = state.counters[_NEXT_SPARE] % _SPARE_SLOTS
        slot, state.spare_toggle[spare], state.counters[_NEXT_SPARE] = n + spare, state.best_toggle[y], spare + 1
        size = copy(board.parents[y], board.size[y], board.parents[slot])
        board.child[slot], board.size[slot] = y, toggle(board.parents[slot], size, state.best_toggle[y])
        post(board, slot)
    return y != _NONE


@inner
def _toggle(state: Climb, x: int, y: int) -> None:
    """Toggle x → y, and bring the ancestors and the best toggles up to date."""
    _toggle_parent(state, x, y)
    state.best_toggle[y] = _STALE
    for v in range(len(state.arcs)):
        if state.arcs[y, x]:
            if _reaches(state.ancestors, y, v):
                _inherit(state.ancestors, x, v)
        elif _reaches(state.ancestors, v, x):
            state.best_toggle[v] = _STALE  # It loses descendants, which may now become its parents.
    if not state.arcs[y, x]:
        _find_ancestors(state, y)


@inline
def _can_reverse(state: Climb, x: int, y: int) -> bool:
    limits, board = state.limits, state.board
    legal = limits.free[y, x] and limits.free[x, y] and board.size[x] < limits.max_parents
    for i in range(board.size[y] if legal else 0):
        if board.parents[y, i] != x and _reaches(state.ancestors, x, board.parents[y, i]):
            return False
    return legal


@inline
def _is_tabu(state: Climb, x: int, y: int, gain: float) -> bool:
    """A move that gives a new best graph is never tabu."""
    if state.stopping.tabu_steps == 0 or gain >= state.deficit[0] + state.stopping.epsilon:
        return False
    return state.tabu_until[x, y] > state.counters[MOVES]


@inner
def _find_best_toggle(state: Climb, y: int) -> None:
    limits, scores = state.limits, state.board.scores[y]
    is_full = state.board.size[y] >= limits.max_parents
    choice, best = _NONE, -inf
    for x in range(len(scores)):
        present = state.arcs[y, x]
        gain = scores[x] - scores[y] + (-limits.log_arc if present else limits.log_arc)
        if gain > best + limits.tolerance and limits.free[y, x]:
            legal = present or not (is_full or _reaches(state.ancestors, y, x))
            if legal and not _is_tabu(state, x, y, gain):
                choice, best = x, gain
    state.best_toggle[y], state.gain[y] = choice, best


@inner
def _best_move(state: Climb) -> tuple[float, int, int, bool]:
    """The best move: its gain, its arc, and whether it is a reversal. Of equals, the first wins."""
    board, tolerance = state.board, state.limits.tolerance
    best, source, target, reverse = -inf, _NONE, _NONE, False
    for y in range(len(state.arcs)):
        x = state.best_toggle[y]
        closes_cycle = x >= 0 and _reaches(state.ancestors, y, x)
        if x == _STALE or closes_cycle or state.stopping.tabu_steps > 0:
            _find_best_toggle(state, y)
        if state.gain[y] > best + tolerance:
            best, source, target, reverse = state.gain[y], state.best_toggle[y], y, False
        for i in range(board.size[y]):
            x = board.parents[y, i]
            gain = board.scores[y, x] - board.scores[y, y] + board.scores[x, y] - board.scores[x, x]
            if gain > best + tolerance and _can_reverse(state, x, y) and not _is_tabu(state, x, y, gain):
                best, source, target, reverse = gain, x, y, True
    return best, source, target, reverse


@inner
def _make_move(state: Climb) -> bool:
    """Make the best move, or return False at the end."""
    gain, x, y, reverse = _best_move(state)
    counters, stopping = state.counters, state.stopping
    if x == _NONE or counters[MOVES] >= stopping.max_moves:
        return False
    if gain >= state.deficit[0] + stopping.epsilon:
        counters[SINCE_BEST], state.deficit[0] = 0, 0.0
    elif counters[SINCE_BEST] >= stopping.tabu_steps:
        return False
    else:
        for v in range(len(state.arcs) if counters[SINCE_BEST] == 0 else 0):
            for u in range(len(state.arcs)):
                state.best_arcs[v, u] = state.arcs[v, u]
        counters[SINCE_BEST] += 1
        state.deficit[0] -= gain
    counters[MOVES] += 1
    if stopping.tabu_steps > 0:
        state.tabu_until[x, y] = state.tabu_until[y, x] = counters[MOVES] + stopping.tabu_length
    _toggle(state, x, y)
    if reverse:
        _toggle(state, y, x)
    return True


@inner
def _load(state: Climb) -> None:
    """Carry out `go_to`, and post the families that have no scores."""
    arcs = state.next_arcs
    for y in range(len(arcs)):
        state.best_toggle[y] = _STALE
        for present in (True, False):  # Removing first keeps the parents within their limit.
            for x in range(len(arcs)):
                if state.arcs[y, x] == present and arcs[y, x] != present:
                    _toggle_parent(state, x, y)
        if isnan(state.board.scores[y, y]):
            post(state.board, y)
    state.counters[_MUST_LOAD], state.counters[SINCE_BEST], state.deficit[0] = False, 0, 0.0
    _find_ancestors(state, -1)


@inner
def _next_stage(state: Climb, crew: Crew) -> None:
    """Make the moves that the board's scores allow, and post the families that they change."""
    state.board.posted[0] = 0
    if state.counters[_MUST_LOAD]:
        _load(state)
    while state.board.posted[0] == 0 and _make_move(state):
        pass
    n_wanted = min(2 * crew.n_threads, _SPARE_SLOTS) if crew.n_threads > 1 else 0  # Two slots for each thread.
    while 0 < state.board.posted[0] < n_wanted and _post_ahead(state):
        pass
    if state.board.posted[0]:
        offer_board(crew, state.board)
    else:
        offer(crew, 0)


@kernel
def climb(state: Climb, crew: Crew) -> int:
    return take_tasks(state, crew, None, _next_stage)


@kernel
def perturb(state: Climb, sources: np.ndarray, targets: np.ndarray) -> None:
    """After `go_to`, reverse each of some distinct arcs or else remove it, as far as the limits allow."""
    _load(state)
    for i in range(len(sources)):
        x, y = sources[i], targets[i]
        reverse = _can_reverse(state, x, y)
        if state.limits.free[y, x]:
            _toggle(state, x, y)
        if reverse:
            _toggle(state, y, x)
