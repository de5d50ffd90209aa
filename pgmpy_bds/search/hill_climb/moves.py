"""Which move of hill climbing gains most: adding, removing or reversing an arc. The board has all the scores.

`board.scores[y, x]` is the score of y's family with the arc x → y *toggled*, that is added or removed, and
`board.scores[y, y]` is its score as it stands. `best_toggle[y]` is the parent whose toggle gains most. It is NOBODY if
there is none, and STALE if it must be chosen anew: both are negative. `reaches(ancestors, x, y)` says whether x is y or
its ancestor. `deficit[0]` is how far the score is below that of the best graph so far.
"""

from math import inf

from ...jit.kernels import inline, inner
from .state import N_MOVES, NOBODY, STALE, Climb, reaches


@inline
def can_reverse(state: Climb, x: int, y: int) -> bool:
    """Whether the arc x → y may become y → x."""
    limits = state.limits
    board = state.board
    if not (limits.free[y, x] and limits.free[x, y]) or board.size[x] >= limits.max_parents:
        return False
    for i in range(board.size[y]):
        other = board.parents[y, i]
        if other != x and reaches(state.ancestors, x, other):  # A second path from x to y would become a cycle.
            return False
    return True


@inline
def _is_tabu(state: Climb, x: int, y: int, gain: float) -> bool:
    """Whether the pair changed too recently. A move that gives a new best graph is never tabu."""
    if state.stopping.tabu_steps == 0 or gain >= state.deficit[0] + state.stopping.epsilon:
        return False
    return state.tabu_until[x, y] > state.counters[N_MOVES]


@inner
def _find_best_toggle(state: Climb, y: int) -> None:
    """Set `best_toggle[y]` and `gain[y]`."""
    limits = state.limits
    scores = state.board.scores[y]
    is_full = state.board.size[y] >= limits.max_parents
    best_parent = NOBODY
    best_gain = -inf
    for x in range(len(scores)):
        is_removal = state.arcs[y, x]
        prior_gain = -limits.log_arc if is_removal else limits.log_arc
        gain = scores[x] - scores[y] + prior_gain
        if gain > best_gain + limits.tolerance and limits.free[y, x]:
            is_legal = is_removal or not (is_full or reaches(state.ancestors, y, x))
            if is_legal and not _is_tabu(state, x, y, gain):
                best_parent = x
                best_gain = gain
    state.best_toggle[y] = best_parent
    state.gain[y] = best_gain


@inner
def best_move(state: Climb) -> tuple[float, int, int, bool]:
    """The best move: its gain, its arc's parent and child, and whether it is a reversal. Of equals, the first wins.

    The parent is NOBODY if no move is legal.
    """
    board = state.board
    scores = board.scores
    tolerance = state.limits.tolerance
    best_gain = -inf
    parent = NOBODY
    child = NOBODY
    is_reversal = False
    for y in range(len(state.arcs)):
        x = state.best_toggle[y]
        closes_cycle = x >= 0 and reaches(state.ancestors, y, x)
        if x == STALE or closes_cycle or state.stopping.tabu_steps > 0:  # What is tabu changes with every move.
            _find_best_toggle(state, y)
        if state.gain[y] > best_gain + tolerance:
            best_gain = state.gain[y]
            parent = state.best_toggle[y]
            child = y
            is_reversal = False
        for i in range(board.size[y]):
            x = board.parents[y, i]
            gain = scores[y, x] - scores[y, y] + scores[x, y] - scores[x, x]  # y loses x, and x gains y.
            if gain > best_gain + tolerance and can_reverse(state, x, y) and not _is_tabu(state, x, y, gain):
                best_gain = gain
                parent = x
                child = y
                is_reversal = True
    return best_gain, parent, child, is_reversal
